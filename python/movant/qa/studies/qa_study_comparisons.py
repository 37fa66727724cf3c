# SPDX-License-Identifier: GPL-3.0-or-later
"""A study scores what was asked for, and all its schemes alike, or else it refuses."""

import csv
import io
import json
import unittest
import warnings

import numpy as np
from gnuradio import movant
from gnuradio.movant._plots.saving import image_bytes
from gnuradio.movant._study.definition import PAPER_STUDIES
from gnuradio.movant._study.folder import load_study
from fixtures.small_study import SCENARIO, SPREAD, SUM_RATE, StudyCase, column, drop, pattern_text
from support import ROOT, naive_channel, naive_sinr, naive_zf

PLACED = SCENARIO.replace(
    users=[{"position_m": [3, 1, 9]}, {"position_m": [-4, 2, 7]}],
    user_distribution=None,
    noise_dbm=-50,
)


def sinr_db(scenario, positions_m=None, **keywords):
    return movant.evaluate(scenario, positions_m, **keywords).min_sinr_db


def with_antenna(antenna):
    return PLACED.replace(array={"antenna": antenna, "coupling": False})


class Sweeps(StudyCase):
    def test_a_sweep_of_the_kind_keeps_what_each_kind_can_have(self):
        axis, facing = {"axis": [1, 0.2, 0]}, {"facing": [0.3, 0, 1]}
        cosine = {"kind": "cosine", "cosine_power": 9, **axis, **facing}
        expected = [{"kind": "dipole", **axis}, {"kind": "tr38901", **axis, **facing}, cosine]
        upright, kinds = {"kind": "isotropic"}, [each["kind"] for each in expected]
        for number, (key, given) in enumerate(
            [
                ("array.antenna.kind", lambda antenna: antenna),
                ("array.antenna.kind", lambda antenna: [antenna] * 3),
                ("array.antenna.1.kind", lambda antenna: [upright, antenna, upright]),
            ]
        ):
            with self.subTest(number):
                keys = {"sweep": {"key": key, "values": kinds}, "drops": 1, "out": str(number)}
                tables = self.run_study("start", scenario=with_antenna(given(cosine)), **keys)
                self.assertClose(
                    column(tables["drops"], "min_sinr_db"),
                    [sinr_db(with_antenna(given(antenna))) for antenna in expected],
                )

    def test_swept_tables_lie_beside_the_study(self):
        names = ["upright.csv", "slanted.csv"]
        files = [self.write(name, pattern_text(30, slant)) for slant, name in enumerate(names)]
        antennas = [{"kind": "table", "table": str(file)} for file in files]
        expected = [sinr_db(with_antenna(antenna)) for antenna in antennas]
        for key, values in [
            ("array.antenna.table", names),
            ("array.antenna", [{"kind": "table", "table": name} for name in names]),
            (["array.antenna.table", "noise_dbm"], [[name, -50] for name in names]),
        ]:
            study = {"scenario": with_antenna(antennas[0]).to_dict(), "schemes": ["start"]}
            study["sweep"] = {"key": key, "values": values}
            rows = movant.run_study(
                self.write("study.json", json.dumps(study)), self.folder / f"out {key}"
            )["drops"]
            self.assertClose(column(rows, "min_sinr_db"), expected)
        self.assertEqual(column(rows, "array.antenna.table"), names)

    def test_imported_paths_keep_their_carrier(self):
        traced = PLACED.replace(users={0: {"number": 7, "gain": 0.01}})
        cosine = {"layout": "start", "scenario": {"array": {"element_cosine_power": 2}}}
        with self.assertRaisesRegex(ValueError, "imported or fitted for another carrier_hz"):
            self.run_study("start", scenario=traced, sweep={"key": "carrier_hz", "values": [1e9]})
        with self.assertRaisesRegex(ValueError, "imported or fitted for another element_cosine"):
            self.run_study(cosine, scenario=traced)


class Schemes(StudyCase):
    def test_the_studys_errors_score_every_scheme(self):
        errors, few = {"position_error_m": 0.1}, {"effort": 0.05, "drop_count": 400}
        robust = {"name": "robust", "layout": "optimized", **few, **errors}
        plain, fixed = {"layout": "optimized", **few}, {"positions_m": SPREAD}
        rows = self.run_study(robust, plain, fixed, "bound", drops=1, **errors)["drops"]
        designs = [movant.optimize(drop(0), **few, **errors), movant.optimize(drop(0), effort=0.05)]
        misses_m = np.random.default_rng(0).normal(0, 0.1, (1000, 3, 2))
        scenario = drop(0)
        for row, layout in zip(rows, [*(each.positions for each in designs), SPREAD]):
            channels = [naive_channel(scenario, layout + miss_m) for miss_m in misses_m]
            sinr = [naive_sinr(d, naive_zf(scenario, d), scenario.noise_w)[0] for d in channels]
            self.assertAlmostEqual(row["min_sinr_db"], 10 * np.log10(np.mean(sinr)), delta=0.25)
        self.assertLess(rows[1]["min_sinr_db"], designs[1].min_sinr_db - 0.5)
        self.assertEqual(self.legend()[-1], "bound (without errors)")

    def test_schemes_under_unlike_errors_are_refused_until_the_study_says_which(self):
        for key, some, more in [
            ("user_error_m", [0.1, 0, 0], [0.2, 0, 0]),
            ("position_error_m", 0.1, 0.2),
        ]:
            robust = {"name": "robust", "layout": "optimized", "effort": 0.01, "drop_count": 5}
            robust[key] = some
            for other in ("start", {**robust, "name": "other", key: more}):
                with self.assertRaisesRegex(ValueError, f"unlike errors.*give the study .*{key}"):
                    self.run_study(robust, other, scenario=PLACED, drops=1)
            alone = self.run_study(robust, scenario=PLACED, drops=1, out=key)["drops"]
            both = self.run_study(robust, "start", scenario=PLACED, drops=1, out=key, **{key: some})
            self.assertEqual((both["drops"][0], len(self.journal(key))), (alone[0], 2))
            self.assertClose(both["drops"][1]["min_sinr_db"], sinr_db(PLACED, **{key: some}))
            with self.assertRaisesRegex(ValueError, f"other {key}"):
                self.run_study(robust, "start", scenario=PLACED, drops=1, out=key, **{key: more})

    def test_the_plot_says_which_schemes_maximise_something_else(self):
        quick = {"layout": "optimized", "effort": 0.01}
        own = {**quick, "name": "wide", "objective": lambda _, positions_m: positions_m.var()}
        rate = {**quick, "name": "rate", "objective": "sum_rate"}
        said = self.remarks(own, rate, quick, drops=1)[1]
        self.assertEqual(
            self.legend()[:3],
            ["wide (maximises its own objective)", "rate (maximises the sum rate)", "optimized"],
        )
        self.assertRegex(said, "show the worst user's SINR, and not the objective of scheme 'wide'")

    def test_analog_and_digital_share_one_band_and_noise_density(self):
        analog = {"name": "analog", "positions_m": SPREAD, "architecture": "analog"}
        sweep = {"key": "user_distribution.count", "values": [2, 3]}
        keys = {"metric": "sum_rate", "sweep": sweep, "drops": 1}
        alone = self.run_study(analog, **keys)["drops"]
        mixed = self.run_study(analog, "start", **keys)["drops"]
        for count, own, shared in zip([2, 3], alone, mixed[::2]):
            scenario = SCENARIO.replace(user_distribution={"count": count})
            beam = movant.evaluate(scenario, SPREAD, architecture="analog")
            heard_w = abs(naive_channel(scenario, SPREAD) @ beam.weights) ** 2 * beam.powers_w
            for row, noise_w in [(own, scenario.noise_w), (shared, scenario.noise_w / count)]:
                self.assertClose(row[SUM_RATE], np.log2(1 + heard_w / noise_w).mean())

    def test_a_fixed_array_keeps_to_its_region_unless_the_scheme_asks(self):
        many = SCENARIO.replace(array={"subarrays": 16})
        with self.assertRaisesRegex(ValueError, "dense_ula spans 7.5 x 0 m.*beyond_region: true"):
            self.run_study("dense_ula", scenario=many)
        asked = {"layout": "dense_ula", "beyond_region": True}
        tables, said = self.remarks(asked, scenario=many, drops=1)
        wide = many.replace(array={"region_m": [8, 2]})
        line = [[x_m, 0] for x_m in np.arange(-3.75, 4, 0.5)]
        self.assertClose(tables["drops"][0]["min_sinr_db"], sinr_db(wide, line))
        self.assertEqual((said, self.legend()), ("", ["dense_ula (beyond the region)"]))

    def test_a_layout_keeps_to_the_trusted_places_unless_the_scheme_asks(self):
        patch = {"trusted_m": [{"x": [-0.4, 0.4], "y": [-0.4, 0.4]}]}
        fitted = PLACED.replace(users={1: patch})
        crowd = fitted.replace(users=[*[PLACED.users[0]] * 5, fitted.users[1]])
        for layout in ("sparse_upa", "random", "start"):
            for keys in ({"scenario": fitted}, {"scenario": crowd, "users_per_drop": 1}):
                with self.assertRaisesRegex(ValueError, "outside .*trusted_m.*extrapolate: true"):
                    self.run_study(layout, drops=30, **keys)
                self.assertFalse((self.folder / "out").exists())
        asked = {"layout": "sparse_upa", "extrapolate": True}
        self.assertEqual(self.remarks("dense_upa", asked, scenario=fitted, drops=1)[1], "")
        self.assertEqual(self.legend(), ["dense_upa", "sparse_upa (extrapolated)"])

    def test_a_keyword_has_an_effect_or_is_refused(self):
        for layout, idle in [
            ("start", {"effort": 2}),
            ("random", {"method": "paper"}),
            ("dense_upa", {"max_move_m": 0.1}),
            ("bound", {"regularization": "mmse"}),
            ("optimized", {"drop_count": 5}),
            ("optimized", {"frequencies": 2}),
            ("optimized", {"max_iterations": 2}),
            ("optimized", {"effort": 2, "method": "paper"}),
        ]:
            with self.subTest(idle), self.assertRaisesRegex(ValueError, f"{[*idle][0]} has no use"):
                self.run_study({"layout": layout, **idle}, out=f"{layout} {idle}", drops=1)
        self.run_study({"layout": "start", "effort": 1, "method": "auto"}, drops=1)

    def test_the_bundled_studies_need_no_waiver(self):
        for study in [*PAPER_STUDIES, ROOT / "docs/studies/optimizer.yaml"]:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                source = load_study(study, quick=True).source
            for scheme in source["schemes"]:
                self.assertFalse(scheme.get("method") == "paper" and "effort" in scheme, study)

    def test_a_name_is_one_cell_of_text_and_is_drawn_as_text(self):
        names = ["mine\r=1+1", "a\n=2", "b;=3", "c\t@4", '"d",=5', "\r-6", r"$\bad$ \$", "_e"]
        self.run_study(*({"name": name, "layout": "start"} for name in names), title="$\\x$\r")
        content = (self.folder / "out/summary.csv").read_bytes().decode()
        for separator in ",;\t":  # which spreadsheets take for one another
            rows = list(csv.reader(io.StringIO(content, newline=""), delimiter=separator))
            self.assertEqual(len(rows), 1 + len(names))
            self.assertFalse([cell for row in rows for cell in row if cell[:1] in ("=", "@")])
        rows = list(csv.DictReader(io.StringIO(content, newline="")))
        self.assertEqual([row["scheme"].removeprefix("'") for row in rows], names)
        self.assertEqual(rows[5]["scheme"], "'\r-6")
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "Glyph")
            image_bytes(self.saved.call_args.args[0], "png")
        self.assertEqual(len(self.legend()), len(names))


if __name__ == "__main__":
    unittest.main()
