# SPDX-License-Identifier: GPL-3.0-or-later
"""Families of curves: swept keywords, pairs of keys, distributions, pilots, and their figures."""

import json
import unittest

import numpy as np
from gnuradio import movant
from gnuradio.movant._study.pilots import estimated
from fixtures.small_study import SCENARIO, SNR, SPREAD, SUM_RATE, StudyCase, column, drop, rates
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from support import naive_channel

QUICK = {"layout": "optimized", "effort": 0.02}
GIVEN = {"positions_m": SPREAD}


def solved(**keywords):
    return movant.optimize(drop(0), **{"effort": 0.02, **keywords})


class Keywords(StudyCase):
    def swept(self, key, values, *schemes, name="min_sinr_db", **keys):
        """Each scheme's figures for one drop. What run.json holds must be the same work."""
        sweep = {"key": key, "values": values}
        tables = self.run_study(*schemes, sweep=sweep, drops=1, out=key, **keys)
        stored = json.loads((self.folder / key / "run.json").read_text())["study"]
        self.assertEqual(movant.run_study(stored, self.folder / key), tables)
        return np.reshape(column(tables["drops"], name), (len(values), -1)).T

    def test_it_goes_to_the_schemes_that_have_a_use_for_it_and_do_not_set_it(self):
        analog = {**QUICK, "name": "analog", "architecture": "analog"}
        ideal = {**analog, "name": "ideal", "phase_bits": 0}
        figures_db = self.swept("phase_bits", [1, 3], analog, ideal, QUICK)
        expected = [solved(architecture="analog", phase_bits=n).min_sinr_db for n in (1, 3, 0)]
        in_sub_bands = np.take(expected, [[0, 1], [2, 2]]) + 10 * np.log10(2)
        self.assertClose(figures_db, [*in_sub_bands, [solved().min_sinr_db] * 2])
        self.assertEqual(len(self.journal("phase_bits")), 4)

        figures_db = self.swept("effort", [0.01, 0.3], "optimized", GIVEN, "bound")
        self.assertClose(figures_db[0], [solved(effort=each).min_sinr_db for each in (0.01, 0.3)])
        self.assertEqual(len(self.journal("effort")), 4)

    def test_swept_errors_score_every_scheme(self):
        robust = {**QUICK, "drop_count": 9}
        plain = {**robust, "name": "plain", "position_error_m": 0}
        figures_db = self.swept("position_error_m", [0, 0.1], robust, plain, GIVEN, "bound")
        errors, still = {"position_error_m": 0.1, "drop_count": 9}, solved()
        given = [movant.evaluate(drop(0), SPREAD, position_error_m=each) for each in (0, 0.1)]
        missed = movant.evaluate(drop(0), still.positions, **errors)
        results = [[still, solved(**errors)], [still, missed], given]
        self.assertClose(figures_db[:3], [[each.min_sinr_db for each in row] for row in results])
        self.assertEqual(self.legend()[-1], "bound (without errors)")

    def test_the_sum_rates_defaults_follow_a_swept_precoder_or_architecture(self):
        def rate(scenario=drop(0), **keywords):
            return movant.evaluate(scenario, SPREAD, **keywords).sum_rate_bps_per_hz

        keys, best = {"metric": "sum_rate", "name": SUM_RATE}, rate(objective="sum_rate")
        (figures,) = self.swept("regularization", ["none", "auto"], GIVEN, **keys)
        self.assertClose(figures, [rates(drop(0), SPREAD).sum(), best])
        (figures,) = self.swept("architecture", ["digital", "analog"], GIVEN, **keys)
        sub_band = drop(0).replace(noise_dbm=-10 * np.log10(2))
        self.assertClose(figures, [best, rate(sub_band, architecture="analog")])

    def test_mistakes_are_named_before_any_work(self):
        for scheme, sweep, expected in [
            (QUICK, {"key": "phase_bits", "values": [1]}, "has no use for it"),
            (QUICK, {"key": "effort", "values": [1]}, "sets effort itself"),
            (QUICK, {"key": "seed", "values": [1]}, "cannot be swept"),
            ("optimized", {"key": "effort", "values": [1, -1]}, "effort"),
            (QUICK, {"key": "position_error_m", "values": ["far"]}, r"values\[0\].*number"),
            (QUICK, {"key": ["snr_db", "pilots"], "values": [[1, 20], [1, 20]]}, "comes twice"),
            (QUICK, {**SNR, "log": True}, "values above 0"),
            (QUICK, {"key": "pilots", "values": [20, 3]}, "has 3 samples"),
            ({"layout": "start", "pilots": 20}, SNR, "pilots has no use"),
            ({**QUICK, "pilot_power_dbm": 20}, SNR, "pilot_power_dbm has no use"),
            ({**QUICK, "pilots": 20, "bandwidth_hz": 1e6}, SNR, "other frequencies"),
        ]:
            with self.subTest(expected), self.assertRaisesRegex(ValueError, expected):
                self.run_study(scheme, sweep=sweep)
            self.assertFalse((self.folder / "out").exists())


class Families(StudyCase):
    def test_a_distribution_changes_on_the_same_random_numbers(self):
        more = {"user_distribution": {"count": 3, "multipath": {"paths": 9}}}
        rows = self.run_study(GIVEN, {**GIVEN, "name": "more", "scenario": more}, drops=1)["drops"]
        few, many = (movant.load_result(self.folder / "out", row)[0] for row in rows)
        self.assertClose(rows[1][SUM_RATE], rates(many, SPREAD).sum())
        self.assertEqual([len(user["paths"]) for user in many.users], [9] * 3)
        for first, second in zip(few.users[1]["paths"], many.users[1]["paths"]):
            self.assertEqual(first["direction"], second["direction"])
            self.assertClose(np.multiply(second["gain"], 1.5), first["gain"])

    def test_a_first_key_that_repeats_gives_a_curve_for_each_value_of_the_second(self):
        key, pairs = "user_distribution.multipath.paths", [[0, 2], [10, 2], [0, 4], [10, 4]]
        sweep = {"key": ["snr_db", key], "values": pairs}
        tables = self.run_study(GIVEN, sweep=sweep, metric="sum_rate")
        self.assertEqual([[row["snr_db"], row[key]] for row in tables["summary"]], pairs)
        self.assertEqual(self.legend(), ["positions, paths = 2", "positions, paths = 4"])
        lines = [line for line in tables.figures["plot"].axes[0].lines if len(line.get_xdata())]
        means = column(tables["summary"], f"mean_{SUM_RATE}")
        self.assertEqual([list(line.get_ydata()) for line in lines], [means[:2], means[2:]])
        scenario = movant.load_result(self.folder / "out", tables["drops"][-1])[0]
        self.assertEqual(scenario.to_dict(), drop(2).to_dict())

    def test_a_cdf_is_drawn_from_a_sweeps_drops(self):
        def fickle(scenario):  # it leaves a user unserved in some drops
            lucky = scenario.users[0]["paths"][0]["gain"][0] > 0
            return SPREAD, np.eye(3, 2) * [0.01, 0.01 * lucky]

        keys = {"drops": 10, "sweep": SNR}
        rows, journal = self.run_study(fickle, **keys)["drops"], self.journal()
        (axes,) = self.run_study(fickle, kind="cdf", **keys).figures["plot"].axes
        self.assertEqual(self.journal(), journal)
        self.assertEqual(self.legend(), ["fickle, snr_db = 0", "fickle, snr_db = 10"])
        sinrs_db = np.array([row["min_sinr_db"] or -np.inf for row in rows[10:]])
        x_db, shares = axes.lines[1].get_data()
        self.assertClose(shares[1:], [np.mean(sinrs_db <= each + 1e-6) for each in x_db[1:]])
        self.assertTrue(0 < shares[0] == np.mean(np.isinf(sinrs_db)))

    def test_a_figure_fits_one_column_and_needs_no_colour(self):
        names = ["A name that is far too long for one line of a legend in one column", *"bcdefg"]
        schemes = [{"name": name, "layout": "random"} for name in names]
        for size_in in (None, [7, 4]):
            keys = {"title": "A long title " * 8, **({"size_in": size_in} if size_in else {})}
            figure = self.run_study(*schemes, sweep=SNR, **keys).figures["plot"]
            FigureCanvasAgg(figure).draw()
            width_in, height_in = figure.get_size_inches()
            self.assertEqual([width_in, height_in], size_in or [3.5, height_in])
            left, bottom, right, top = figure.get_tightbbox(figure.canvas.get_renderer()).extents
            self.assertTrue(0 <= left < right <= width_in and 0 <= bottom < top <= height_in)
            self.assertGreater(figure.axes[0].get_position().height * height_in, 1.5)
            sizes = {text.get_fontsize() for text in figure.findobj(Text) if text.get_text()}
            self.assertEqual(sizes, {7, 8})
        marks = {line.get_marker() for line in figure.axes[0].get_legend().get_lines()}
        self.assertEqual(len(marks), len(names))
        figure.savefig(self.folder / "own.pdf")
        self.assertNotIn(b"/Type3", (self.folder / "own.pdf").read_bytes())


class Pilots(StudyCase):
    def test_an_estimates_error_is_near_the_least_squares_bound(self):
        """One path has four real unknowns, so its error is twice the noise over the pilots."""
        one_path = SCENARIO.replace(user_distribution={"multipath": {"paths": 1}}, noise_dbm=-30)
        places_m = np.random.default_rng(0).uniform(-1, 1, (50, 2))
        for keywords, snr_db in [({}, 40), ({"pilot_power_dbm": 20}, 50)]:
            errors = []
            for seed in range(40):
                truth = one_path.replace(users=movant.draw_users(one_path, seed))
                belief = estimated(truth, {"pilots": 40, **keywords}, seed)
                errors.append(naive_channel(belief, places_m) - naive_channel(truth, places_m))
            ratio = np.mean(np.abs(errors) ** 2) / (2 * 10 ** (-snr_db / 10) / 40)
            self.assertTrue(0.8 < ratio < 1.6, ratio)

    def test_a_scheme_designs_on_the_estimate_and_is_scored_on_the_truth(self):
        def steered(belief):
            return movant.optimize(belief, effort=0.02).positions

        noisy = {"pilots": 30, "pilot_power_dbm": -30}
        schemes = [{**QUICK, **noisy}, {"layout": steered, **noisy}, {**QUICK, "name": "perfect"}]
        tables = self.run_study(*schemes, drops=6)
        for row in tables["drops"]:
            positions_m = movant.load_result(self.folder / "out", row)[1].positions
            self.assertClose(row[SUM_RATE], rates(drop(row["drop"]), positions_m).sum())
        *blind, perfect = column(tables["summary"], "mean_db")
        self.assertLess(max(blind), perfect - 2)


if __name__ == "__main__":
    unittest.main()
