# SPDX-License-Identifier: GPL-3.0-or-later
"""Studies of the uplink, and of users with arrays."""

import json
import pickle
import unittest

import numpy as np
import yaml
from gnuradio import movant
from gnuradio.movant._scenario import without_walls
from gnuradio.movant._study.folder import load_study
from scipy.special import j0
from fixtures.small_study import SCENARIO, SPREAD, SUM_RATE, StudyCase, column, drop
from support import ROOT, paper

ARRAY = {"subarrays": 2, "region_wavelengths": [1, 1]}
MIMO = SCENARIO.replace(user_distribution={"count": 1, "array": ARRAY})
BRIEF = {"layout": "optimized", "effort": 0.02}


def mimo_drop(number):
    return MIMO.replace(users=movant.draw_users(MIMO, number))


def capacity(scenario, channel):
    """By water-filling."""
    floors = scenario.noise_w / np.linalg.svd(channel, compute_uv=False) ** 2
    level = min((scenario.tx_power_w + np.cumsum(floors)) / np.arange(1, len(floors) + 1))
    return np.log2(np.maximum(level / floors, 1)).sum()


class Schemes(StudyCase):
    def test_a_fixed_layout_leaves_the_users_arrays_and_scores_their_capacity(self):
        def spread(scenario):
            self.assertEqual(scenario.to_dict()["users"][0]["array"], ARRAY)
            self.assertEqual(pickle.loads(pickle.dumps(scenario)).users, scenario.users)
            return SPREAD

        rows = self.run_study({"positions_m": SPREAD}, spread, scenario=MIMO, metric="sum_rate")
        expected = [capacity(MIMO, movant.downlink_matrix(mimo_drop(n), SPREAD)) for n in range(3)]
        self.assertClose(column(rows["drops"], SUM_RATE), expected * 2, 1e-4)

    def test_the_uplink_of_one_user_is_combined_at_the_most_gain(self):
        alone = {"user_distribution": {"tx_power_dbm": 20}}
        scenario = SCENARIO.replace(user_distribution={"count": 1})
        scheme = {"positions_m": SPREAD, "link": "uplink", "scenario": alone}
        rows = self.run_study(scheme, scenario=scenario)["drops"]
        drawn = [scenario.replace(users=movant.draw_users(scenario, n)) for n in range(3)]
        gains = [np.sum(abs(movant.downlink_matrix(each, SPREAD)) ** 2) for each in drawn]
        self.assertClose(column(rows, "min_sinr_db"), 20 + 10 * np.log10(gains))

    def test_the_uplinks_powers_are_for_the_sum_rate_behind_either_combiner(self):
        scheme = {"positions_m": SPREAD, "link": "uplink", "regularization": "none"}
        rows = self.run_study(scheme, metric="sum_rate")["drops"]
        channels = [movant.downlink_matrix(drop(number), SPREAD) for number in range(3)]
        losses = [np.linalg.inv(each @ each.conj().T).diagonal().real for each in channels]
        self.assertClose(column(rows, SUM_RATE), np.log2(1 + 10 / np.array(losses)).sum(1), 1e-4)

    def test_users_take_their_best_port_while_the_base_has_a_fixed_array(self):
        fluid = MIMO.replace(
            array={"ports": [3, 3], "min_spacing_m": 1},  # neither binds a fixed array
            user_distribution={"array": {"subarrays": 1, "region_m": [1, 0], "ports": [5, 1]}},
        )
        rows = self.run_study({**BRIEF, "layout": "dense_upa", "move": "users"}, scenario=fluid)
        layout, best = movant.named_layout(fluid, "dense_upa"), []
        for number in range(3):
            drawn = fluid.replace(users=movant.draw_users(fluid, number))
            at_ports = [
                movant.downlink_matrix(drawn, layout, user_positions=[[[x_m, 0]]])
                for x_m in np.linspace(-0.5, 0.5, 5)
            ]
            best.append(max(np.sum(abs(each) ** 2) for each in at_ports))
        self.assertClose(column(rows["drops"], "min_sinr_db"), 10 + 10 * np.log10(best))

    def test_the_users_layouts_are_kept_when_a_design_is_scored_under_errors(self):
        turning = {**ARRAY, "antenna": {"kind": "cosine"}, "max_turn_deg": 40}
        keys = {"scenario": MIMO.replace(user_distribution={"array": turning}), "drops": 1}
        plain = self.run_study(BRIEF, **keys)["drops"]
        shaken = self.run_study(
            {**BRIEF, "drop_count": 2}, position_error_m=1e-7, out="shaken", **keys
        )["drops"]
        self.assertClose(column(shaken, SUM_RATE), column(plain, SUM_RATE), 1e-4)

    def test_drops_of_a_scenarios_own_users_keep_their_arrays_as_given(self):
        users = [{"position_m": [x_m, 0, 9], "array": ARRAY} for x_m in range(3)]
        seen = []

        def spread(scenario):
            seen.append(scenario.users[0]["array"]["region_m"])
            return SPREAD

        self.run_study(
            spread,
            scenario=SCENARIO.replace(users=users, user_distribution=None),
            users_per_drop=1,
            metric="sum_rate",
            sweep={"key": "carrier_hz", "values": [SCENARIO.carrier_hz * 2]},
        )
        self.assertClose(seen, np.full((3, 2), 0.5))

    def test_geometry_keeps_and_draws_the_users_layouts(self):
        scenario = mimo_drop(0).replace(user_distribution=None)
        for _ in range(2):  # the second reads the journal
            rows = self.run_study(BRIEF, "start", scenario=scenario, kind="geometry")["positions"]
        self.assertEqual(column(rows, "user", "start"), [None] * 3 + [0] * 2)
        places_m = [[row["x_m"], row["y_m"]] for row in rows if row["user"] == 0]
        moved_m = movant.optimize(scenario, effort=0.02).user_positions[0]
        self.assertClose(places_m, [*moved_m, *scenario.users[0]["array"]["positions_m"]])
        panels = {axes.get_title(): axes for axes in self.saved.call_args.args[0].axes}
        self.assertClose(panels["optimized: user 0"].lines[0].get_xydata(), moved_m)

    def test_what_does_not_hold_is_refused_by_name(self):
        def weighted(_):
            return SPREAD, np.eye(3, 2) * 0.01

        uplink, own = {"layout": "start", "link": "uplink"}, drop(0)
        devices = {"layout": "start", "scenario": {"user_distribution": {"array": ARRAY}}}
        for scenario, schemes, expected in [
            (SCENARIO, ["bound", uplink], "bound is for the downlink, and scheme 'start'"),
            (SCENARIO, [{**uplink, "layout": "ceiling"}], "ceiling is for the downlink"),
            (MIMO, ["bound"], "bound is for users with one fixed antenna"),
            (SCENARIO, ["ceiling", devices], "those of scheme 'start' have arrays"),
            (SCENARIO, [{**BRIEF, "move": "users"}], r"schemes\[0\]: move: .*no user has an array"),
            (MIMO, [{"layout": "start", "move": "base"}], "move has no use"),
            (MIMO, [{**BRIEF, "csi": "statistical"}], r"schemes\[0\]: csi: .*move=\"base\""),
            (own, [devices], "has its own users"),
            (MIMO, [{"layout": weighted, "move": "users"}], "weights cannot be kept"),
            (SCENARIO, [{**uplink, "layout": weighted}], "weights: are for the digital downlink"),
        ]:
            with self.subTest(expected), self.assertRaisesRegex(ValueError, expected):
                self.run_study(*schemes, scenario=scenario, out=expected[:24].replace("/", ""))


class Sweeps(StudyCase):
    def swept(self, scenario, key, value):
        sweep = {"key": key, "values": [value]}
        study = {"scenario": scenario, "sweep": sweep, "schemes": ["start"], "metric": "sum_rate"}
        return load_study(study).points[0].scenario

    def test_each_key_of_a_users_array_can_be_swept(self):
        rail = {"subarrays": 2, "region_m": [1, 0]}
        drawn = MIMO.replace(user_distribution={"array": rail})
        own = drawn.replace(users=[{"position_m": [x_m, 0, 9], "array": rail} for x_m in (0, 3)])
        for key, value, expected in [
            ("array.region_wavelengths", 3, {"array": {**rail, "region_m": [3, 0]}}),
            ("array.region_wavelengths.1", 2, {"array": {**rail, "region_m": [1, 2]}}),
            ("array.subarrays", 3, {"array": {**rail, "subarrays": 3}}),
            ("array.elements.1", 2, {"array": {**rail, "elements": [1, 2]}}),
            ("array.ports", [4, 1], {"array": {**rail, "ports": [4, 1]}}),
            ("streams", 1, {"array": rail, "streams": 1}),
        ]:
            (fresh,) = SCENARIO.replace(users=[{"position_m": [0, 0, 9], **expected}]).users
            for scenario, owner, changed in [
                (drawn, "user_distribution", [True]),
                (own, "users.1", [False, True]),
                (own, "users", [True, True]),
            ]:
                users = self.swept(scenario, f"{owner}.{key}", value).users
                same = [all(user.get(name) == fresh[name] for name in expected) for user in users]
                self.assertEqual(same, changed, (owner, key))
        for scenario, key in [(SCENARIO, "user_distribution"), (own, "users.2")]:
            with self.assertRaisesRegex(ValueError, "names nothing in the scenario"):
                self.swept(scenario, f"{key}.array.subarrays", 2)

    def test_the_bundled_study_of_capacity_sweeps_both_regions(self):
        for point in load_study("example:mimo_capacity").points:
            scenario, side_m = point.scenario, point.value * point.scenario.wavelength_m
            regions_m = [scenario.region_m, scenario.users[0]["array"]["region_m"]]
            self.assertClose(regions_m, np.full((2, 2), side_m))

    def test_a_fluid_antennas_outage_is_that_of_jakes_correlation(self):
        study = yaml.safe_load((ROOT / "python/movant/studies/fluid_antenna.yaml").read_text())
        fixed, _, fluid, _ = study.pop("schemes")
        study.update(drops=500, sweep={**study["sweep"], "values": [5]})
        rows = self.run_study(fixed, {**fluid, **BRIEF}, **study)["summary"]
        ports = np.linspace(0, 1, 5)
        root = np.linalg.cholesky(j0(2 * np.pi * np.subtract.outer(ports, ports)) / 2)
        fields = np.random.default_rng(0).normal(size=(50_000, 5, 2)) @ [1, 1j] @ root.T
        for row, truth in zip(rows, [1 - np.exp(-1), np.mean(abs(fields).max(axis=1) < 1)]):
            self.assertTrue(row["outage_ci95_low"] < truth < row["outage_ci95_high"], (row, truth))


class Feeds(StudyCase):
    def bundled(self, name, **changes):
        study = yaml.safe_load((ROOT / f"python/movant/studies/{name}.yaml").read_text())
        given = study.pop("schemes")
        schemes = [{**each, **BRIEF} if each["layout"] == "optimized" else each for each in given]
        sweep = {**study["sweep"], "values": [10]}
        return self.run_study(*schemes, **{**study, "drops": 3, "sweep": sweep, **changes})

    def test_pinching_antennas_beat_the_fixed_ones_and_the_study_goes_on(self):
        rows = self.bundled("pinching")
        rates = np.reshape(column(rows["drops"], SUM_RATE), (5, 3))
        pinching, ports, even, hybrid, digital = rates.mean(axis=1)
        self.assertTrue(even < hybrid < digital < pinching and even < ports < pinching, rows)
        done = len(self.journal())
        self.assertEqual((self.bundled("pinching"), len(self.journal())), (rows, done))

    def test_hybrid_rates_lie_between_analog_and_digital_in_every_drop(self):
        rates = np.reshape(column(self.bundled("hybrid")["drops"], SUM_RATE), (6, 3))
        digital, hybrid, coarse, fixed_digital, fixed_hybrid, analog = rates
        for lower, higher in [(analog, coarse), (hybrid, digital), (fixed_hybrid, fixed_digital)]:
            np.testing.assert_array_less(lower, higher)

    def test_the_guides_can_be_swept_and_their_users_moved_alone(self):
        fluid = {"count": 1, "array": {"subarrays": 1, "region_wavelengths": [2, 0]}}
        room = paper("pinching").replace(user_distribution=fluid)
        sweep = {"key": "array.waveguides.antennas", "values": [1, 4]}
        moved = {"name": "moved", "layout": "dense_ula", "move": "users"}
        rows = self.run_study("dense_ula", moved, scenario=room, sweep=sweep, drops=1)["drops"]
        still_db, moved_db = np.reshape(column(rows, "min_sinr_db"), (2, 2)).T
        np.testing.assert_array_less(still_db, moved_db)
        self.assertNotAlmostEqual(*still_db, delta=1)


class Walls(StudyCase):
    def test_results_from_before_a_rooms_walls_stand_unless_the_walls_change_them(self):
        room = paper("bench")
        before = movant.Scenario(**without_walls(room.to_dict()))
        for out, errors in [("still", {}), ("moved", {"user_error_m": [0.02, 0, 0.02]})]:
            keys = {"drops": 1, **errors}
            old = self.run_study("start", scenario=before, out=out, **keys)["drops"]
            new, said = self.remarks("start", scenario=room, out=out, **keys)
            fresh = self.run_study("start", scenario=room, out=f"fresh_{out}", **keys)["drops"]
            self.assertEqual(new["drops"], fresh)
            self.assertEqual([old != fresh, "before a correction" in said], [bool(errors)] * 2)
            self.assertEqual(len(self.journal(out)), 1 + bool(errors))
            record = json.loads((self.folder / out / "run.json").read_text())
            self.assertEqual(record["study"]["scenario"], room.to_dict())


if __name__ == "__main__":
    unittest.main()
