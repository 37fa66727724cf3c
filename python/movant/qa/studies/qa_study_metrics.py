# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's metrics: rates and outage, their intervals, and their plots."""

import functools
import itertools
import unittest

import numpy as np
from gnuradio import movant
from gnuradio.movant._study import metrics
from gnuradio.movant._study.folder import load_study
from gnuradio.movant._study.statistics import summarize
from scipy.stats import binom
from fixtures.small_study import SCENARIO, SPREAD, SUM_RATE, StudyCase, column, drop, rates


class Metrics(StudyCase):
    def test_rates_and_outage_are_those_of_the_drops(self):
        tables = self.run_study(
            {"positions_m": SPREAD}, "bound", drops=8, metric="outage", outage_threshold_db=9
        )
        expected = np.array([rates(drop(number), SPREAD) for number in range(8)])
        self.assertClose(column(tables["drops"], SUM_RATE, "positions"), expected.sum(axis=1))
        given, bound = tables["summary"]
        self.assertAlmostEqual(given[f"mean_{SUM_RATE}"], expected.sum(axis=1).mean(), 3)
        self.assertAlmostEqual(given["mean_min_rate_bps_per_hz"], expected.min(axis=1).mean(), 3)
        self.assertEqual(given["outage"], np.mean(expected.min(axis=1) < np.log2(1 + 10**0.9)))
        self.assertTrue(bound["outage"] < given["outage"] < 1)
        self.assertIsNone(bound[f"mean_{SUM_RATE}"])
        axes = self.saved.call_args.args[0].axes[0]
        self.assertEqual(axes.get_ylabel(), "Outage: P(worst SINR < 9 dB)")
        self.assertEqual(axes.lines[0].get_ydata(), [given["outage"]])

    def test_a_singular_drop_carries_nothing_and_is_out(self):
        users = [{"position_m": [x_m, 0, 9]} for x_m in (-1, 1)]
        mirrored = SCENARIO.replace(users=users, user_distribution=None)
        upright = {"positions_m": [[0, -1], [0, 0], [0, 1]]}
        (row,) = self.run_study(upright, scenario=mirrored, outage_threshold_db=-300)["summary"]
        self.assertEqual((row["singular_drops"], row[f"mean_{SUM_RATE}"], row["outage"]), (3, 0, 1))

    def test_an_unserved_user_has_no_sinr_in_db(self):
        tables = self.run_study(lambda _: (SPREAD, np.eye(3, 2) * [0.01, 0]))
        self.assertEqual(column(tables["drops"], "min_sinr_db"), [None] * 3)
        (row,) = tables["summary"]
        self.assertEqual((row["mean_db"], row["mean_of_regular_db"]), (None, None))
        self.assertEqual(row["singular_drops"], 0)
        self.assertGreater(row[f"mean_{SUM_RATE}"], 0)

    def test_an_interval_that_reaches_zero_has_a_bar_to_the_bottom(self):
        lucky = drop(0).to_dict()

        def fickle(scenario):
            return SPREAD, np.eye(3, 2) * [0.01, 0.01 * (scenario.to_dict() == lucky)]

        (row,) = self.run_study(fickle)["summary"]
        self.assertIsNone(row["ci95_low_db"])
        (axes,) = self.saved.call_args.args[0].axes
        ((low, high),) = [bar[:, 1] for bars in axes.collections for bar in bars.get_segments()]
        self.assertEqual(high, row["ci95_high_db"])
        self.assertTrue(-100 < axes.get_ylim()[0] < row["mean_db"] < high < axes.get_ylim()[1])
        self.assertLessEqual(low, axes.get_ylim()[0])

    def test_the_intervals(self):
        some, none = summarize(metrics.outage(5, ""), [[0.0] * 3 + [9.0] * 17, [9.0] * 20])
        _, low, high = some.values()
        self.assertClose([binom.sf(2, 20, low), binom.cdf(3, 20, high)], [0.025, 0.025])
        self.assertClose(list(none.values()), [0, 0, 1 - 0.025**0.05])
        samples = np.random.default_rng(1).normal(10, 1, 400)
        mean, *ends = summarize(metrics.SUM_RATE, [[None] * 400, list(samples)])[1].values()
        self.assertClose(np.subtract(ends, mean), np.array([-1.96, 1.96]) * samples.std() / 20, 0.1)

    def test_schemes_follow_the_sum_rate_unless_they_say_otherwise(self):
        zf = {"name": "zf", "positions_m": SPREAD, "regularization": "none"}
        fair = {"name": "fair", "layout": "optimized", "objective": "min_sinr"}
        rows = self.run_study({"positions_m": SPREAD}, zf, "optimized", fair, metric="sum_rate")
        got = functools.partial(column, rows["drops"], SUM_RATE)
        self.assertClose(got("zf"), [rates(drop(number), SPREAD).sum() for number in range(3)])
        self.assertTrue(np.greater(got("positions"), got("zf")).all())
        for name, objective in [("optimized", "sum_rate"), ("fair", "min_sinr")]:
            best = movant.optimize(drop(2), seed=2, objective=objective)
            self.assertClose(got(name)[2], rates(drop(2), best.positions, best.weights).sum())

    def test_what_each_scheme_takes_from_the_sum_rate(self):
        for keys, objective, precoder in [
            ({"regularization": "mmse"}, None, "mmse"),
            ({"regularization": "sum_rate"}, "sum_rate", "sum_rate"),
            ({"architecture": "analog"}, None, None),
            ({"bandwidth_hz": 1e6}, None, None),
            ({"objective": max, "gradient": min}, max, "sum_rate"),
        ]:
            study = {"scenario": SCENARIO, "metric": "sum_rate", "schemes": []}
            taken = load_study(study, False, [{"layout": "optimized", **keys}]).schemes[0].arguments
            self.assertEqual(taken.get("objective"), objective)
            self.assertEqual(taken.get("regularization"), precoder)

    def test_convergence_draws_each_objective_in_its_own_unit(self):
        def wide(_, positions_m):
            return positions_m.var()

        once = {"csi": "statistical", "drop_count": 4}
        keywords = {
            "rate": {"objective": "sum_rate"},
            "fair": {"objective": "min_sinr"},
            "weighted": {"objective": "sum_rate", "user_weights": [1, 3]},
            "wide": {"objective": wide},
            "once": {"objective": "sum_rate", **once},
        }
        schemes = [
            {"name": name, "layout": "optimized", "effort": 0.02, **keys}
            for name, keys in keywords.items()
        ]
        tables = self.run_study(*schemes, "start", kind="convergence", drops=2)
        curve = functools.partial(column, tables["history"])
        for name in ("rate", "weighted", "wide"):
            solve = functools.partial(movant.optimize, effort=0.02, **keywords[name])
            solves = [solve(drop(number), seed=number) for number in range(2)]
            ends = np.mean([np.take(each.objective_history, [0, -1]) for each in solves], axis=0)
            self.assertClose(np.take(curve("objective", name), [0, -1]), ends)
            self.assertEqual(set(curve("objective_db", name)), {None})
        self.assertEqual(set(curve("objective", "fair")), {None})
        self.assertTrue(curve("objective", "once"))

        rate, fair, weighted, own = self.saved.call_args.args[0].axes
        self.assertEqual(rate.get_ylabel(), "Sum rate (bit/s/Hz)")
        self.assertEqual(rate.lines[-1].get_ydata()[0], tables["summary"][-1][f"mean_{SUM_RATE}"])
        self.assertEqual(fair.lines[-1].get_ydata()[0], tables["summary"][-1]["mean_db"])
        self.assertEqual((len(weighted.lines), len(own.lines)), (1, 1))
        self.assertEqual(self.run_study(*schemes, "start", kind="convergence", drops=2), tables)

        tables = self.run_study("start", out="rates", kind="convergence", metric="sum_rate")
        (axes,) = self.saved.call_args.args[0].axes
        self.assertEqual(axes.lines[0].get_ydata()[0], tables["summary"][0][f"mean_{SUM_RATE}"])

    def test_the_bundled_study_ranks_its_curves(self):
        study = {**load_study("example:sum_rate").source, "drops": 3}
        study["sweep"]["values"] = [10]
        tables = movant.run_study(study, self.folder)
        means = column(tables["summary"], f"mean_{SUM_RATE}")
        self.assertEqual(means, sorted(set(means), reverse=True))

        # Its antenna selection is the best of all 70 choices.
        scenario = movant.Scenario(**study["scenario"]).replace(tx_power_dbm=10)
        scenario = scenario.replace(users=movant.draw_users(scenario, 0))
        ports = np.mgrid[-0.75:1:0.5, -0.25:0.5:0.5].reshape(2, -1).T * scenario.wavelength_m
        best = max(
            movant.evaluate(scenario, choice, objective="sum_rate").sum_rate_bps_per_hz
            for choice in itertools.combinations(ports, 4)
        )
        self.assertClose(column(tables["drops"], SUM_RATE, study["schemes"][1]["name"])[0], best)

    def test_mistakes_are_named_before_any_work(self):
        record = {"function": "os.abort", "fingerprint": "0"}
        robust = {"layout": "optimized", "position_error_m": 0.01}
        wordy = {"layout": "optimized", "user_error_m": "small"}
        for scheme, keys, expected in [
            ("bound", {"metric": "sum_rate"}, "not the sum rate"),
            ("start", {"metric": "outage"}, "outage_threshold_db"),
            (robust, {"metric": "outage", "outage_threshold_db": 0}, "tells no outage"),
            (wordy, {"metric": "outage", "outage_threshold_db": 0}, "user_error_m"),
            ("start", {"metric": "sum_rate", "kind": "geometry"}, "kind geometry cannot have"),
            ("start", {"sweep": {"key": "snr_db", "values": ["high"]}}, "snr_db.*number"),
            ({"positions_m": SPREAD[:2]}, {}, "2 positions for 3"),
            ({"positions_m": SPREAD, "layout": "start"}, {}, "keep one"),
            ({"layout": "start", "scenario": {"carrier_hz": 1e9}}, {}, "same drops"),
            ({"layout": record}, {}, "no file can give"),
            ({"layout": "optimized", "objective": record}, {}, "no file can give"),
        ]:
            with self.subTest(expected), self.assertRaisesRegex(ValueError, expected):
                self.run_study(scheme, **keys)
            self.assertFalse((self.folder / "out").exists())
        for lone in ("start", robust, max):
            with self.assertRaisesRegex(ValueError, "more_schemes: must be a list"):
                movant.run_study("example:sum_rate", self.folder / "out", more_schemes=lone)


class SharedResamples(unittest.TestCase):
    def test_each_series_gets_the_interval_that_it_would_get_alone(self):
        all_rates = np.random.default_rng(0).exponential(size=(3, 37))
        for series, row in zip(all_rates, summarize(metrics.SUM_RATE, all_rates.tolist())):
            means = np.random.RandomState(0).choice(series, (10_000, 37)).mean(axis=1)
            expected = [round(end, 6) for end in np.percentile(means, [2.5, 97.5]).tolist()]
            self.assertEqual(list(row.values())[1:], expected)


if __name__ == "__main__":
    unittest.main()
