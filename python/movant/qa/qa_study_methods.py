# SPDX-License-Identifier: GPL-3.0-or-later
"""Studies from Python: metrics, a user's own layouts and functions, and extension."""

import csv
import functools
import itertools
import json
import os
import shutil
import subprocess
import sys
import unittest
import warnings
from unittest import mock

import numpy as np
from gnuradio import movant
from gnuradio.movant._study import reports
from gnuradio.movant._study.definition import load_study
from gnuradio.movant._study.functions import Function
from gnuradio.movant._study.statistics import summarize_outage, summarize_sum_rate
from scipy.stats import binom
from support import RELEASED, TestCase, naive_zf

STORED = RELEASED / "0.1.0/studies"
SCENARIO = movant.Scenario(
    carrier_hz=299_792_458,  # so that a metre is a wavelength
    tx_power_dbm=10,
    noise_dbm=0,
    array={"subarrays": 3, "region_m": [2, 2]},
    user_distribution={"count": 2, "multipath": {"paths": 4}},
)
SPREAD = [[-1, -1], [0, 1], [1, 0]]
SNR = {"key": "snr_db", "values": [0, 10]}
SUM_RATE = "sum_rate_bps_per_hz"


def drop(number, snr_db=10):
    return SCENARIO.replace(users=movant.draw_users(SCENARIO, number), tx_power_dbm=snr_db)


def rates(scenario, positions_m, weights=None):
    """Shannon's formula, by default under zero forcing."""
    channel = movant.downlink_matrix(scenario, positions_m)
    powers_w = abs(channel @ (naive_zf(scenario, channel) if weights is None else weights)) ** 2
    wanted_w = np.diag(powers_w)
    return np.log2(1 + wanted_w / (powers_w.sum(axis=1) - wanted_w + scenario.noise_w))


def column(rows, name, scheme=None):
    return [row[name] for row in rows if scheme in (None, row["scheme"])]


class StudyCase(TestCase):
    def setUp(self):
        super().setUp()
        # To render a plot takes longer than to run these studies.
        patch = mock.patch.object(reports, "save_figure")
        self.saved = patch.start()
        self.addCleanup(patch.stop)

    def run_study(self, *schemes, out="out", **keys):
        study = {"scenario": SCENARIO, "drops": 3, "schemes": schemes, **keys}
        return movant.run_study(study, self.folder / out, workers=2)

    def journal(self, out="out"):
        return (self.folder / out / "journal.jsonl").read_text().splitlines()

    def files(self, out="out"):
        return {path.name: path.read_text() for path in (self.folder / out).glob("*.csv")}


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
        _, low, high = summarize_outage([0.0] * 3 + [9.0] * 17, 5).values()
        self.assertClose([binom.sf(2, 20, low), binom.cdf(3, 20, high)], [0.025, 0.025])
        self.assertClose(list(summarize_outage([9.0] * 20, 5).values()), [0, 0, 1 - 0.025**0.05])
        samples = np.random.default_rng(1).normal(10, 1, 400)
        mean, *ends = summarize_sum_rate(list(samples)).values()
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


class OwnMethods(StudyCase):
    def test_a_method_sees_every_schemes_drops_and_is_scored_by_us(self):
        def matched(scenario):
            weights = movant.downlink_matrix(scenario, SPREAD).conj().T
            return SPREAD, weights * np.sqrt(scenario.tx_power_w) / np.linalg.norm(weights)

        ports = {"name": "ports", "scenario": {"array": {"ports": [3, 3], "region_m": [4, 2]}}}
        on_ports = [[-2, -1], [0, 1], [2, 0]]
        rows = self.run_study(matched, {**ports, "layout": lambda _: on_ports}, sweep=SNR)["drops"]
        drops = [drop(number, snr_db) for snr_db in SNR["values"] for number in range(3)]
        self.assertClose(
            column(rows, SUM_RATE, "matched"), [rates(each, *matched(each)).sum() for each in drops]
        )
        self.assertClose(
            column(rows, SUM_RATE, "ports"), [rates(each, on_ports).sum() for each in drops]
        )

    def test_an_own_objective_places_the_antennas(self):
        def corner(_, positions_m):
            return positions_m.sum(axis=1).max()

        scheme = {"layout": "optimized", "objective": corner, "effort": 0.1}
        rows = self.run_study(scheme, kind="geometry")["positions"]
        self.assertAlmostEqual(max(row["x_m"] + row["y_m"] for row in rows), 2, 2)

    def test_a_method_cannot_cheat(self):
        rails = [{"x": [-1, 1], "y": [y_m, y_m]} for y_m in (-1, 0, 1)]
        blocked = {
            "travel_m": [rails[1], {"x": [0, 0], "y": [0, 0]}, rails[1]],
            "positions_m": [[-1, 0], [0, 0], [1, 0]],
        }
        for number, (answer, array, expected) in enumerate(
            [
                ([[-1, -1], [0, 1], [1.01, 0]], {}, "outside"),
                ([[-1, -1], [0, 1], [0.4, 1]], {}, "spacing"),
                (SPREAD, {"travel_m": rails}, "outside"),
                ([[-1, -1], [0, 1], [0.9, 0]], {"ports": [3, 3]}, "port"),
                ([[-1, -1], [0, 1], [0.9, 0]], {"step_m": 0.25}, "steps"),
                ([[-1, -1], [0, 1], [np.nan, 0]], {}, "finite"),
                ([[0.5, 0], [0, 0], [1, 0]], blocked, "no way"),
                (None, {}, "no positions"),
                ([], {}, "no positions"),
                ((SPREAD, np.ones((3, 2))), {}, "power"),
                ((SPREAD, np.zeros((2, 3))), {}, "weights"),
            ]
        ):
            scheme = {"name": "mine", "layout": lambda _: answer, "scenario": {"array": array}}
            with self.subTest(expected):
                with self.assertRaisesRegex(ValueError, f"'mine', drop 0: .*{expected}"):
                    self.run_study(scheme, out=str(number), drops=1)
                self.assertEqual(self.journal(str(number)), [])

    def test_rounding_in_a_methods_positions_is_forgiven(self):
        rounded = [[-1 - 1e-6, -1], [-0.5 - 2e-6, -1], [1, 1 + 1e-6]]
        rows = self.run_study({"layout": lambda _: rounded}, drops=1)["drops"]
        self.assertClose(column(rows, SUM_RATE, "<lambda>"), [rates(drop(0), rounded).sum()], 1e-4)

    def test_a_method_keeps_to_the_trusted_places_and_the_largest_move(self):
        scenario = drop(0)
        users = [{**user, "trusted_m": [{"x": [-1, 0.5], "y": [-1, 1]}]} for user in scenario.users]
        own = {"layout": lambda _: [[-1, -1], [0, 1], [1, 0]]}
        for out, keys, more in [("a", {"users": users}, {}), ("b", {}, {"max_move_m": 0.1})]:
            with self.assertRaisesRegex(ValueError, "trusted places, or beyond max_move_m"):
                self.run_study({**own, **more}, out=out, scenario=scenario.replace(**keys), drops=1)

    def test_a_failure_is_named_and_only_a_changed_function_runs_again(self):
        unlucky = drop(1).to_dict()

        def fragile(scenario):
            return {}["gap"] if scenario.to_dict() == unlucky else SPREAD

        self.run_study("random", sweep=SNR)
        journal, files = self.journal(), self.files()
        with self.assertRaisesRegex(
            ValueError, "scheme 'fragile' at snr_db = 10, drop 1: KeyError: 'gap'"
        ) as caught:
            self.run_study("random", fragile, sweep=SNR)
        self.assertIsInstance(caught.exception.__cause__, KeyError)
        self.assertEqual((self.journal()[:6], self.files()), (journal, files))

        for scale, added in [(1, 6), (0.5, 6), (1, 0)]:
            stored, layout = len(self.journal()), np.multiply(SPREAD, scale)
            with self.assertWarnsRegex(UserWarning, "another function"):
                rows = self.run_study("random", lambda _: layout, sweep=SNR)["drops"]
            self.assertEqual(len(self.journal()) - stored, added)
            self.assertClose(rows[-1][SUM_RATE], rates(drop(2), layout).sum())

        # No file can stand in for the function, or take its rows out of the tables.
        study, files = json.loads((self.folder / "out/run.json").read_text())["study"], self.files()
        for schemes in (study["schemes"], ["random"]):
            path = self.write("study.json", json.dumps({**study, "schemes": schemes}))
            self.assertIn("movant.run_study", self.command("study", path, "--out", "out", status=2))
        self.assertEqual(self.files(), files)

    def test_a_fingerprint_follows_all_that_a_function_uses_and_nothing_else(self):
        script = (
            "import dataclasses, functools, threading, numpy as np\n"
            "from numpy import exp, zeros\n"
            "from gnuradio.movant import optimize\n"
            "GRID, LOCK, size = np.arange(11), threading.Lock(), 12\n"
            "@functools.cache\n"
            "def helper(n): return 13 if n in {'a', 'b', 'c'} else helper(exp(zeros(n)))\n"
            "@dataclasses.dataclass\n"
            "class Method:\n"
            "    gain: int\n"
            "    def solve(self, scenario, rounds=14):\n"
            "        with LOCK: return [helper(15) for _ in GRID], optimize, scenario.size\n"
            "method = functools.partial(Method(16).solve, rounds=17)\n"
        )

        def fingerprint(text):
            space = {"__name__": "__main__"}
            exec(text, space)
            return Function.of(space["method"]).fingerprint

        usual = fingerprint(script)
        for number in range(11, 18):
            changed = fingerprint("\n" + script.replace(str(number), "99"))
            self.assertEqual(changed == usual, number == 12, number)
        script += "from gnuradio.movant._study.functions import Function\n"
        elsewhere = subprocess.check_output(
            [sys.executable, "-c", script + "print(Function.of(method).fingerprint)"],
            env={**os.environ, "PYTHONHASHSEED": "1"},
        )
        self.assertEqual(elsewhere.decode().strip(), usual)
        results = [movant.evaluate(drop(0), layout) for layout in (SPREAD, None)]
        opaque = {Function.of(lambda _, held=each: held.positions).fingerprint for each in results}
        self.assertEqual(len(opaque), 2)

    def test_a_fingerprint_sees_values_wherever_they_are_kept(self):
        modules = "collections", "functools", "types", "typing"
        imports = "".join(f"from {module} import *\n" for module in modules)
        for script in [
            "def method(s): return method.k\nmethod.k = K",
            "def method(s):\n class Local: k = K\n return Local.k",
            "method = update_wrapper(partial(max, K), max)",
            "class Scaled:\n def __init__(self, f): update_wrapper(self, f).k = K\n"
            "method = Scaled(max)",
            "class Method:\n @cache\n def solve(self, s): return self.k\n"
            "one = Method()\none.k = K\nmethod = one.solve",
            "class Method(dict):\n def __call__(self, s): return K\nmethod = Method()",
            "class Method(NamedTuple):\n def __call__(self, s): return K\nmethod = Method()",
            "table = defaultdict(lambda: K)\ndef method(s): return table[0]",
            "mine = ModuleType('mine')\nmine.k = K\ndef method(s, m=mine): return m.k",
        ]:
            fingerprints = []
            for value in "112":
                space = {"__name__": "__main__"}
                exec(imports + script.replace("K", value), space)
                fingerprints.append(Function.of(space["method"]).fingerprint)
            with self.subTest(script):
                self.assertEqual(fingerprints[0], fingerprints[1])
                self.assertNotEqual(fingerprints[0], fingerprints[2])

    def test_two_settings_of_one_method_are_two_curves(self):
        def scaled(_, scale):
            return np.multiply(SPREAD, scale)

        methods = [functools.partial(scaled, scale=scale) for scale in (1, 0.5)]
        named = [functools.update_wrapper(method, scaled) for method in methods]
        schemes = [{"name": name, "layout": method} for name, method in zip("ab", named)]
        rows = self.run_study(*schemes, drops=1)["drops"]
        self.assertClose(column(rows, SUM_RATE), [rates(drop(0), f(0)).sum() for f in methods])


class Extension(StudyCase):
    def test_an_extended_study_equals_one_run_whole(self):
        once = {"layout": "optimized", "csi": "statistical", "drop_count": 4, "effort": 0.01}
        users = {"key": "user_distribution.count", "values": [1, 2]}
        sweeps = [{**SNR, "values": [0, 10, 5]}, users]
        self.run_study(once, "random", sweep=SNR, drops=2)
        before = self.journal()
        whole = ["start", once, {"name": "Renamed", "layout": "random"}]
        tables = self.run_study(*whole, sweep=sweeps)
        self.assertEqual(tables, self.run_study(*whole, sweep=sweeps, out="whole"))
        self.assertEqual(self.files(), self.files("whole"))
        self.assertEqual(self.journal()[: len(before)], before)
        self.assertEqual(len(self.journal()), 4 * (3 * 3 + 1))  # the sweeps share one point
        self.assertEqual(column(tables["summary_2"], users["key"], "start"), [1, 2])
        figure, path = self.saved.call_args.args
        self.assertEqual((figure.axes[0].get_xlabel(), path.name), (users["key"], "plot_2.pdf"))

        files = {**self.files(), "run": (self.folder / "out/run.json").read_text()}
        for schemes, changes, expected in [
            (whole, {"drops": 2}, "it has 3 drops"),
            (whole, {"sweep": [SNR, users]}, "it has snr_db = 5"),
            (whole[1:], {}, "'start' is missing"),
            (whole, {"metric": "sum_rate"}, "'start' is missing or changed"),
            (whole, {"scenario": SCENARIO.replace(noise_dbm=1), "drops": 9}, "other scenario"),
        ]:
            with self.assertRaisesRegex(ValueError, f"different study .*{expected}"):
                self.run_study(*schemes, **{"sweep": sweeps, **changes})
        self.assertEqual({**self.files(), "run": (self.folder / "out/run.json").read_text()}, files)

    def test_a_released_folder_is_extended_and_gains_rates_when_they_are_needed(self):
        out = shutil.copytree(STORED / "sweep", self.folder / "out")
        study, before = json.loads((STORED / "sweep.json").read_text()), self.journal()
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            tables = movant.run_study({**study, "drops": 3}, out, more_schemes=["start"])
        self.assertIn("8 results were stored without rates", str([w.message for w in said]))
        self.assertEqual(self.journal()[:14], before)
        self.assertEqual(len(self.journal()), 14 + 2 * 3 + 2 * 3)
        old = [row for row in tables["drops"] if row["version"] == "0.1.0"]
        stored = csv.DictReader((STORED / "sweep/drops.csv").read_text().splitlines())
        self.assertEqual(column(old, "min_sinr_db"), [float(row["min_sinr_db"]) for row in stored])
        self.assertEqual(column(tables["summary"], f"mean_{SUM_RATE}", "dense_upa"), [None, None])

        # The same folder, had it held no scheme that a plot of the sum rate cannot have.
        record = json.loads((out / "run.json").read_text())
        record["study"]["schemes"] = record["study"]["schemes"][1:2]
        (out / "run.json").write_text(json.dumps(record))
        fixed = {"layout": "dense_upa", "objective": "min_sinr"}
        study.update(drops=3, metric="sum_rate", schemes=[fixed])
        with self.assertWarns(UserWarning):
            rows = movant.run_study(study, out)
        self.assertEqual(len(self.journal()), 26 + 2 * 2)
        sinr = 10 ** (np.array(column(tables["drops"], "min_sinr_db", "dense_upa")) / 10)
        self.assertClose(column(rows["drops"], SUM_RATE), 2 * np.log2(1 + sinr))


if __name__ == "__main__":
    unittest.main()
