# SPDX-License-Identifier: GPL-3.0-or-later
"""The optimizer, its bounds and studies, with antennas that have patterns and may turn."""

import json
import pickle
import unittest

import numpy as np
from fixtures.antenna_scenes import (
    COSINE,
    DIPOLE,
    SECTOR,
    dipole_users,
    rotations,
    scene,
    turning_scene,
)
from gnuradio import movant
from scipy.optimize import minimize
from fixtures.small_study import StudyCase, column
from support import TestCase

GOALS = [
    {},
    {"architecture": "analog"},
    {"objective": "sum_rate"},
    {"bandwidth_hz": 3e6, "frequencies": 2},
    {"position_error_m": 0.02, "drop_count": 20},
    {"objective": lambda channel, _: np.log(np.sum(abs(channel) ** 2))},
]


def misses_deg(result, spot_m):
    ways = np.subtract(spot_m, np.pad(result.positions, [(0, 0), (0, 1)]))
    cosines = np.sum(rotations(result.orientations_rad).apply([0, 0, 1]) * ways, axis=1)
    return np.degrees(np.arccos(np.minimum(cosines / np.linalg.norm(ways, axis=1), 1)))


class Pointing(TestCase):
    def test_with_one_user_every_element_points_at_it(self):
        spot_m = [6, -3, 5]
        for antenna in (SECTOR, COSINE):
            scenario = scene([spot_m], 6, antenna=antenna, max_turn_deg=85)
            for keywords in [{"max_move_m": 0}, *GOALS]:
                with self.subTest(antenna=antenna, keywords=keywords):
                    result = movant.optimize(scenario, effort=0.2, **keywords)
                    self.assertLess(misses_deg(result, spot_m).max(), 0.5)

    def test_a_user_behind_a_blind_element_is_found(self):
        scenario = scene([[9, 0, -2]], 3, antenna=COSINE, max_turn_deg=[120, 0, 0])
        result = movant.optimize(scenario, max_move_m=0)
        self.assertClose(
            result.orientations_rad[:, 0], np.arctan2(9 - result.positions[:, 0], -2), 0.01
        )

    def test_limits_hold_and_other_angles_stay(self):
        given_deg = [[0, 10, 20], [0, -10, 0], [5, 0, 0]]
        keys = {"max_turn_deg": [25, 0, 0], "orientations_deg": given_deg}
        result = movant.optimize(scene([[30, 0, 10]], 3, antenna=SECTOR, **keys))
        self.assertClose(np.degrees(result.orientations_rad), [[25, *row[1:]] for row in given_deg])

    def test_a_dipole_rolls_to_its_users_polarisation(self):
        user = {"position_m": [0, 0, 500], "antenna": {**DIPOLE, "axis": [-1, 1, 0]}}
        result = movant.optimize(scene([user], 2, 1, antenna=DIPOLE, max_turn_deg=[0, 0, 80]))
        self.assertClose(np.degrees(result.orientations_rad[:, 2]), [45, 45], 0.01)

    def test_staying_put_keeps_the_angles(self):
        scenario = turning_scene(orientations_deg=[[5, 5, 5]] * 5)
        for keywords in ({"min_gain_db": 100}, {"method": "paper"}):
            result = movant.optimize(scenario, **keywords)
            np.testing.assert_array_equal(result.orientations_rad, scenario.orientations_rad)


class Search(TestCase):
    def test_figures_are_those_of_the_pose_that_is_returned(self):
        mixed = [SECTOR, COSINE, DIPOLE, SECTOR, COSINE]
        rails = [{"x": [-2, 2], "y": [y, y]} for y in range(-2, 3)]
        for scenario in (
            turning_scene(coupling=True),
            turning_scene(1, mixed),
            turning_scene(2, mixed, mechanics="ordered_x"),
            turning_scene(3, SECTOR, travel_m=rails, step_m=0.05),
        ):
            for keywords in GOALS:
                with self.subTest(array=scenario.to_dict()["array"], keywords=keywords):
                    result = movant.optimize(scenario, effort=0.1, **keywords)
                    start = movant.evaluate(scenario, **keywords)
                    again = movant.evaluate(
                        scenario,
                        result.positions,
                        orientations_rad=result.orientations_rad,
                        **keywords
                    )
                    self.assertClose(again.channel, result.channel, 1e-12)
                    self.assertGreater(result.objective_value, start.objective_value + 0.5)
                    self.assertLessEqual(result.min_sinr_db, result.bound_db)
                    if "drop_count" not in keywords:
                        self.assertAlmostEqual(
                            result.objective_history[-1], result.objective_value, 3
                        )

    def test_another_solver_finds_nothing_better_nearby(self):
        scenario = turning_scene(coupling=True)
        result = movant.optimize(scenario)

        def loss(x):
            positions_m, angles_rad = x[:10].reshape(5, 2), x[10:].reshape(5, 3)
            channel = movant.downlink_matrix(scenario, positions_m, orientations_rad=angles_rad)
            return 10 * np.log10(np.sum(abs(np.linalg.pinv(channel)) ** 2))

        def spacing(x):
            first, second = np.triu_indices(5, 1)
            return np.hypot(*(x[:10].reshape(5, 2)[first] - x[:10].reshape(5, 2)[second]).T) - 0.56

        start = np.r_[result.positions.ravel(), result.orientations_rad.ravel()]
        bounds = [(-most, most) for most in [2] * 10 + [*np.radians([60, 60, 90])] * 5]
        found = minimize(loss, start, bounds=bounds, constraints={"type": "ineq", "fun": spacing})
        self.assertLess(loss(start) - found.fun, 0.02)

    def test_unlike_subarrays_each_find_their_own_best_ports(self):
        rolls_deg = [[0, 0, 0], [0, 0, 90], [0, 0, 45]]
        for seed in range(4):
            users = dipole_users(np.random.default_rng(seed), 2)
            array = {"antenna": DIPOLE, "coupling": False, "orientations_deg": rolls_deg}
            scenario = scene(users, 3, 3, ports=[3, 3], **array)
            ports = np.mgrid[-1.5:2:1.5, -1.5:2:1.5].reshape(2, -1).T
            best_db = max(
                movant.evaluate(scenario, ports[list(chosen)]).min_sinr_db
                for chosen in np.ndindex(9, 9, 9)
                if len(set(chosen)) == 3
            )
            result = movant.optimize(scenario)
            self.assertAlmostEqual(result.min_sinr_db, best_db, delta=0.05)
            ceiling_db = movant.ceiling_db(scenario)
            self.assertTrue(best_db <= ceiling_db <= result.bound_db)

    def test_threads_change_nothing(self):
        users = dipole_users(np.random.default_rng(0), 12)
        scenario = scene(users, 24, antenna=DIPOLE, coupling=True, max_turn_deg=40)
        keywords = {"effort": 0.05, "bandwidth_hz": 1e6, "frequencies": 2}
        one, two = (movant.optimize(scenario, threads=count, **keywords) for count in (1, 2))
        np.testing.assert_array_equal(one.channel, two.channel)

    def test_wires_stay_clear_in_a_tight_region(self):
        for seed in range(6):
            users = dipole_users(np.random.default_rng(seed), 2)
            scenario = scene(
                users, 3, antenna=DIPOLE, coupling=True, region_m=[0, 1.7], min_spacing_m=0.1
            )
            for keywords in (
                {},
                {"method": "paper"},
                {"method": "paper", "architecture": "analog"},
            ):
                heights_m = np.sort(movant.optimize(scenario, **keywords).positions[:, 1])
                self.assertGreater(np.diff(heights_m).min(), 0.5019 if keywords else 0.5499)

    def test_the_bound_follows_the_pattern(self):
        spot_m = 1e4 * np.array([np.sin(1), 0, np.cos(1)])
        for limit_deg in (0, 20, 80):
            scenario = scene([spot_m], 2, 1, antenna=SECTOR, max_turn_deg=[limit_deg, 0, 0])
            result = movant.optimize(scenario)
            self.assertTrue(0 <= result.bound_db - result.min_sinr_db < 0.01)
        with self.assertRaisesRegex(ValueError, "proof covers neither"):
            movant.ceiling_db(scenario)

    def test_a_user_that_hears_nothing_is_named(self):
        scenario = scene([[0, 0, 9], [1, 0, -9]], 3, antenna=COSINE)
        for call in (movant.evaluate, movant.optimize):
            for keywords in GOALS[:2] + [{"regularization": "max_min"}]:
                with self.subTest(keywords), self.assertRaisesRegex(ValueError, "user 1"):
                    call(scenario, **keywords)


class Results(TestCase):
    def test_files_pickles_plots_and_the_command_have_the_angles(self):
        scenario = turning_scene(antenna=SECTOR)
        scenario.save(self.folder / "scene.yaml")
        result = movant.optimize(scenario)
        printed = json.loads(self.command("optimize", "scene.yaml", "--json", "--out", "out.npz"))
        for angles_rad in (
            printed["orientations_rad"],
            np.load(self.folder / "out.npz")["orientations_rad"],
            pickle.loads(pickle.dumps(result)).orientations_rad,
        ):
            np.testing.assert_array_equal(angles_rad, result.orientations_rad)
        self.assertIn("tilt_rad", self.command("optimize", "scene.yaml"))
        maps = [axes for axes in movant.plot(scenario, result).axes if axes.images]
        self.assertEqual(len(maps), 3)


class Studies(StudyCase):
    def test_the_bundled_study_ranks_its_four_schemes(self):
        rows = movant.run_study("example:turning", self.folder / "out", quick=True)["summary"]
        both, moved, turned, fixed = (
            np.array(column(rows, "mean_db", name))
            for name in ("Moved and turned", "Moved", "Turned", "Fixed")
        )
        for better, worse in [(both, moved), (both, turned), (moved, fixed), (turned, fixed)]:
            np.testing.assert_array_less(worse, better)

    def test_a_statistical_design_is_scored_and_listed_with_its_angles(self):
        crowd = {"count": 2, "ground_y_m": 0, "hotspots": [{"x_m": 20, "z_m": 20, "radius_m": 5}]}
        scenario = scene([[0, 0, 1]], 3, 2, antenna=SECTOR, max_turn_deg=70)
        scenario = scenario.replace(user_distribution=crowd)
        scheme = {"layout": "optimized", "csi": "statistical", "effort": 0.1, "drop_count": 30}
        held = {**scheme, "name": "held", "scenario": {"array": {"max_turn_deg": 0}}}
        turned_db, held_db = column(
            self.run_study(scheme, held, scenario=scenario)["summary"], "mean_db"
        )
        self.assertGreater(turned_db, held_db + 3)
        rows = self.run_study(scheme, scenario=scenario, kind="geometry", out="drawn")["positions"]
        self.assertClose(np.degrees(column(rows, "pan_rad")), [45] * 3, 0.15)


if __name__ == "__main__":
    unittest.main()
