# SPDX-License-Identifier: GPL-3.0-or-later
"""Metrics of the user's own, and any drop's scenario and result from a study's folder."""

import csv
import json
import shutil
import unittest
from unittest import mock

import numpy as np
from gnuradio import movant
from fixtures.feeds import PINCHING
from fixtures.small_study import SCENARIO, SNR, SPREAD, SUM_RATE, StudyCase, column, drop, rates
from support import STORED, naive_channel

QUICK = {"layout": "optimized", "effort": 0.02}


def harvested_w(scenario, result):
    return np.sum(abs(result.channel @ result.weights) ** 2)


def span_m(_, result):
    return np.ptp(result.positions[:, 0])


def power(channel, positions_m, scenario):
    return scenario.tx_power_w * np.sum(abs(channel) ** 2)


class OwnMetrics(StudyCase):
    def test_a_function_has_a_mean_and_an_interval_at_any_scale(self):
        def tiny(scenario, result):
            return 1e-20 * scenario.tx_power_w * np.sum(abs(result.channel) ** 2)

        tables = self.run_study({"positions_m": SPREAD}, metric=tiny, sweep=SNR, drops=200)
        for row, snr_db in zip(tables["summary"], SNR["values"]):
            drops = [drop(number, snr_db) for number in range(200)]
            values = [1e-20 * power(naive_channel(each, SPREAD), 0, each) for each in drops]
            self.assertClose(row["mean"], np.mean(values))
            ends = np.array([row["ci95_low"], row["ci95_high"]]) - row["mean"]
            self.assertClose(ends, np.array([-1.96, 1.96]) * np.std(values) / np.sqrt(200), 0.1)
        self.assertClose(column(tables["drops"], "tiny")[200:], values)

    def test_more_metrics_need_no_new_solve_and_each_has_its_plot(self):
        schemes = [QUICK, lambda _: SPREAD, "bound"]
        before = self.run_study(*schemes, sweep=[SNR, SNR])
        energy = {"value": harvested_w, "name": "energy", "label": "Harvested (W)", "log": True}
        metrics = ["min_sinr", energy, span_m, "sum_rate"]
        with mock.patch.object(movant, "optimize", side_effect=AssertionError):
            tables, said = self.remarks(*schemes, sweep=[SNR, SNR], metric=metrics)
        self.assertEqual(said, "")
        for old, new in zip(before["drops"], tables["drops"]):
            self.assertEqual({key: new[key] for key in old}, old)
        solved = [movant.optimize(drop(number), seed=number, effort=0.02) for number in range(3)]
        optimized, given, bound = tables["summary"][3:]
        self.assertClose(optimized["mean_energy"], np.mean([harvested_w(0, r) for r in solved]))
        self.assertEqual((given["span_m_ci95_low"], bound["mean_span_m"]), (2, None))

        endings = ["", "_energy", "_span_m", "_sum_rate"]
        names = [f"plot{sweep}{ending}" for sweep in ("", "_2") for ending in endings]
        self.assertEqual(list(tables.figures), names)
        (axes,) = tables.figures["plot_energy"].axes
        self.assertEqual((axes.get_ylabel(), axes.get_yscale()), ("Harvested (W)", "log"))
        self.assertEqual(axes.lines[0].get_ydata()[1], optimized["mean_energy"])
        self.assertEqual(len(axes.get_legend().get_texts()), 2)

    def test_the_objective_follows_a_swept_power_and_scores_fixed_layouts_too(self):
        schemes = {**QUICK, "objective": power}, {"positions_m": SPREAD}
        tables = self.run_study(*schemes, metric="objective", sweep=SNR)
        drops = [drop(number, snr_db) for snr_db in SNR["values"] for number in range(3)]
        fixed = [power(naive_channel(each, SPREAD), 0, each) for each in drops]
        self.assertClose(column(tables["drops"], "objective", "positions"), fixed)
        self.assertClose(tables["summary"][-1]["mean"], np.mean(fixed[3:]))
        for row in tables["drops"]:
            scenario, result = movant.load_result(self.folder / "out", row)
            own = power(naive_channel(scenario, result.positions), 0, scenario)
            self.assertClose([row["objective"], result.objective_value], [own, own])

    def test_the_objective_may_be_one_of_ours(self):
        weighted = {"objective": "sum_rate", "user_weights": [2, 2]}
        for out, keys, name, scale in [
            ("a", {}, "mean_db", 1),
            ("b", {"objective": "sum_rate"}, f"mean_{SUM_RATE}", 1),
            ("c", weighted, f"mean_{SUM_RATE}", 2),
        ]:
            (row,) = self.run_study({**QUICK, **keys}, metric="objective", out=out)["summary"]
            self.assertClose(row["mean"], scale * row[name])

    def test_in_a_singular_drop_nothing_is_sent(self):
        users = [{"position_m": [x_m, 0, 9]} for x_m in (-1, 1)]
        mirrored = SCENARIO.replace(users=users, user_distribution=None)
        upright = [[0, -1], [0, 0], [0, 1]]
        metrics = [harvested_w, lambda _, r: r.positions[2, 1] + r.sum_rate_bps_per_hz]
        (row,) = self.run_study(lambda _: upright, scenario=mirrored, metric=metrics)["summary"]
        figures = row["singular_drops"], row["mean_harvested_w"], row["mean_metric"]
        self.assertEqual(figures, (3, 0, 1))

    def test_under_errors_a_metric_reads_only_means_over_them(self):
        keys = {"position_error_m": 0.1, "drops": 1}
        (row,) = self.run_study("start", metric=lambda _, r: r.min_sinr_db, **keys)["drops"]
        self.assertAlmostEqual(row["metric"], row["min_sinr_db"], 5)
        with self.assertRaisesRegex(ValueError, "result.channel ignores the errors"):
            self.run_study("start", metric=harvested_w, **keys)

    def test_a_bad_metric_is_named_and_the_solves_are_kept(self):
        for metric, expected in [
            (lambda *_: np.nan, "finite real number, and not nan"),
            (lambda *_: 1j, "finite real number"),
            (lambda *_: None, "finite real number"),
            (lambda _, result: result.sinr_db, "one finite real number"),
            (lambda *_: 1 / 0, "ZeroDivisionError"),
        ]:
            with self.assertRaisesRegex(ValueError, f"'start', drop 0, metric .*{expected}"):
                self.run_study("start", metric=metric, drops=1)
            self.assertEqual(len(self.journal()), 1)

    def test_mistakes_are_named_before_any_work(self):
        own = {**QUICK, "name": "own", "objective": power}
        for schemes, metric, expected in [
            (["bound"], span_m, "not the span_m"),
            ([own, QUICK], "objective", "'own' and 'optimized' have objectives of different units"),
            (["start"], [lambda *_: 1, lambda *_: 2], "two metrics called 'metric'"),
            (["start"], {"value": span_m, "name": "../up"}, "one word"),
            (["start"], {"value": span_m, "name": "scheme"}, "column 'scheme' already"),
            (["start"], {"value": "sum_rate", "lable": "x"}, "'label'"),
            (["start"], {"function": "os.abort", "fingerprint": "0"}, "no file can give"),
            (["start"], [], "from 1 to 20"),
        ]:
            with self.subTest(expected), self.assertRaisesRegex(ValueError, expected):
                self.run_study(*schemes, metric=metric)
            self.assertFalse((self.folder / "out").exists())


class Replay(StudyCase):
    def test_every_kind_of_scheme_gives_its_tables_figures_back_with_no_search(self):
        def matched(scenario):
            weights = movant.downlink_matrix(scenario, SPREAD).conj().T
            return SPREAD, weights * np.sqrt(scenario.tx_power_w) / np.linalg.norm(weights)

        panels = {"array": {"elements": [2, 2], "region_m": [5, 5]}}
        turning = {"antenna": {"kind": "cosine"}, "max_turn_deg": 40}
        devices = {"array": {"subarrays": 2, "region_m": [2, 2], **turning}, "streams": 1}
        arrays = {"user_distribution": devices}
        kinds = [
            QUICK,
            {"layout": "random"},
            {"layout": matched},
            {**QUICK, "objective": "sum_rate", "user_weights": [1, 3]},
            {**QUICK, "architecture": "analog", "phase_bits": 2},
            {**QUICK, "architecture": "analog", "method": "paper", "effort": 1},
            {**QUICK, "architecture": "hybrid", "scenario": panels},
            {**QUICK, "csi": "statistical", "drop_count": 4},
            {**QUICK, "bandwidth_hz": 1e7},
            {**QUICK, "pilots": 12},
            {**QUICK, "scenario": {"array": turning}},
            {**QUICK, "scenario": arrays, "link": "uplink"},
            {"layout": "dense_ula", "scenario": arrays, "move": "users", "effort": 0.02},
        ]
        robust = {**QUICK, "drop_count": 5}
        errors = {"position_error_m": 0.05}
        for out, schemes, keys in [
            ("kinds", kinds, {}),
            ("errors", [robust, {**robust, **errors, "architecture": "analog"}], errors),
            ("guides", [QUICK], {"scenario": PINCHING}),
        ]:
            named = [{**scheme, "name": f"={number}"} for number, scheme in enumerate(schemes)]
            self.remarks(*named, out=out, drops=2, **keys)
            for row in csv.DictReader((self.folder / out / "drops.csv").read_text().splitlines()):
                with self.subTest(row), mock.patch.object(movant, "optimize", None):
                    result = movant.load_result(self.folder / out, row)[1]
                    self.assertAlmostEqual(result.sum_rate_bps_per_hz, float(row[SUM_RATE]), 5)

    def test_a_row_names_the_drop(self):
        self.run_study("random", "bound", sweep=SNR)
        row = {"scheme": "random", "snr_db": 0.0, "drop": 2}
        scenario, result = movant.load_result(self.folder / "out", row)
        self.assertEqual(scenario.to_dict(), drop(2, 0).to_dict())
        self.assertClose(result.rates_bps_per_hz, rates(drop(2, 0), result.positions))
        for change, expected in [
            ({"drop": 3}, "must name one drop"),
            ({"snr_db": 5}, "must name one drop.*'snr_db': 10"),
            ({"scheme": "bound"}, "no layout"),
        ]:
            with self.assertRaisesRegex(ValueError, expected):
                movant.load_result(self.folder / "out", {**row, **change})
        self.write("out/journal.jsonl", self.journal()[0] + "\n")
        with self.assertRaisesRegex(ValueError, "not solved"):
            movant.load_result(self.folder / "out", row)

    def test_a_released_folder_solves_again_only_what_it_has_no_layout_for(self):
        stored = STORED / "0.2.0/studies"
        out = shutil.copytree(stored / "sweep", self.folder / "out")
        rows = list(csv.DictReader((out / "drops.csv").read_text().splitlines()))
        study = json.loads((stored / "sweep.json").read_text())
        fixed = [row for row in rows if row["scheme"] == "dense_upa"][-1]
        result = movant.load_result(out, fixed)[1]
        self.assertAlmostEqual(result.min_sinr_db, float(fixed["min_sinr_db"]), 5)

        moved = {"name": "moved", "layout": "optimized", "effort": 0.01}
        with self.assertWarnsRegex(UserWarning, "mixed"):
            row = movant.run_study(study, out, more_schemes=[moved])["drops"][-1]
        lines = [json.loads(line) for line in self.journal()]
        for _, result in lines[14:]:
            del result["positions_m"]
        self.write("out/journal.jsonl", "".join(json.dumps(line) + "\n" for line in lines))
        self.assertRaisesRegex(ValueError, "without its layout", movant.load_result, out, row)
        with mock.patch.object(movant, "optimize", wraps=movant.optimize) as solve:
            with self.assertWarnsRegex(UserWarning, "mixed"):
                study["metric"] = ["min_sinr", span_m]
                movant.run_study(study, out, more_schemes=[moved], workers=1)
        self.assertEqual(solve.call_count, len(lines) - 14)
        self.assertAlmostEqual(movant.load_result(out, row)[1].min_sinr_db, row["min_sinr_db"], 5)


if __name__ == "__main__":
    unittest.main()
