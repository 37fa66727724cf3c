# SPDX-License-Identifier: GPL-3.0-or-later
"""With no further key or keyword, a figure is right or is refused."""

import pickle
import unittest

import numpy as np
from fixtures.antenna_scenes import COSINE, DIPOLE, scene
from gnuradio import movant
from fixtures.scanned_fields import WAVELENGTH, field, square
from support import TestCase, fading_drop, naive_channel, paper, room

ISOTROPIC, FLAT_DIPOLE = {"kind": "isotropic"}, {**DIPOLE, "axis": [1, 0, 0]}
USERS = [[3, 1, 12], [-5, 0, 14], [0, -4, 16]]


def strength(channel, positions_m):
    return np.sum(abs(channel) ** 2)


class Echoes(TestCase):
    def test_naming_isotropic_antennas_leaves_the_bench_as_it_is(self):
        best_m = movant.optimize(paper("bench")).positions
        named = movant.evaluate(paper("bench", array={"antenna": ISOTROPIC}), best_m)
        self.assertAlmostEqual(named.min_sinr_db, 19.18, delta=0.005)
        self.assertClose(named.channel, naive_channel(paper("bench"), best_m), 1e-9)

    def test_a_ray_off_the_ground_keeps_its_sign(self):
        dip_rad, gains = np.arctan2(5, 30), np.array([2e-4, -1.5e-4]) * np.exp(1j)
        rays = {"user": [0, 0], "azimuth_deg": [0, 0], "zenith_rad": np.pi / 2 + np.r_[0, dip_rad]}
        rays.update(delay_s=np.r_[30, np.hypot(30, 5)] / 299_792_458, gain=gains)
        like = scene([[0, 0, 1]], antenna=ISOTROPIC)
        traced = movant.import_rays(rays, like, axes="+y+z+x", carrier_phase=True)
        self.assertClose(movant.downlink_matrix(traced, [[0, 0]]), [[gains.sum()]], 1e-9)

    def test_an_echo_from_straight_below_stays_in_its_plane_of_incidence(self):
        echo = {"source_m": [0, -60, 80], "gain": 1}
        user = {"position_m": [0, 0, 80], "line_of_sight": False, "paths": [echo]}
        across = scene([{**user, "antenna": FLAT_DIPOLE}], antenna=FLAT_DIPOLE)
        self.assertClose(movant.downlink_matrix(across, [[0, 0]]), [[1.641]], 1e-3)


class Dipoles(TestCase):
    def test_those_that_cannot_be_coupled_open_and_ask_for_the_key_when_solved(self):
        for array, cause in [
            ({"elements": [1, 2]}, "within subarray 0 would touch"),
            ({"antenna": [DIPOLE, DIPOLE, COSINE]}, "subarray 2 has none"),
            ({"elements": [200, 1], "region_m": [400, 400]}, "limited to 512"),
            ({"positions_m": [[0, 0], [0.5, 0], [1, 0]]}, "closer than the minimum spacing"),
            ({"region_m": [1, 0]}, ""),
        ]:
            scenario = scene(USERS[:2], 3, **{"antenna": DIPOLE, **array})
            scenario.save(self.folder / "saved.yaml")
            scenario = movant.load_scenario(self.folder / "saved.yaml")
            for solve in (
                movant.optimize,
                movant.evaluate,
                movant.bound_db,
                movant.channel_emulator,
                movant.zf_precoder,
                lambda it: movant.focus_weights(it, it.positions_m, USERS[0]),
            ):
                with self.subTest(cause, solve=solve):
                    with self.assertRaisesRegex(ValueError, f"{cause}.*set coupling: false"):
                        solve(scenario)
            uncoupled = scenario.replace(array={"coupling": False})
            self.assertGreater(movant.evaluate(uncoupled).min_sinr_db, 0)

    def test_a_lone_dipole_has_nothing_to_couple_with(self):
        for antennas in ([DIPOLE], [DIPOLE, COSINE]):
            lone = scene(USERS[:1], len(antennas), antenna=antennas)
            stated = lone.replace(array={"coupling": False})
            self.assertEqual(movant.bound_db(lone), movant.bound_db(stated))


class Focus(TestCase):
    def gain(self, scenario, **turned):
        placed, focus_m = (scenario, scenario.positions_m), [0, 0, 3000]
        weights = movant.focus_weights(*placed, focus_m, **turned)
        self.assertClose(abs(weights), np.full(4, 0.5))
        return movant.beam_pattern(*placed, weights, [focus_m], **turned)[0]

    def test_rolled_dipoles_add_up(self):
        upright = scene(USERS, 4, antenna=DIPOLE, coupling=False)
        for rolls_deg, gain in [([0, 180, 0, 180], 4), ([0, 90, 180, 270], 2)]:
            angles = np.radians([[0, 0, roll] for roll in rolls_deg])
            rolled = upright.replace(array={"orientations_rad": angles})
            self.assertAlmostEqual(self.gain(rolled), gain, delta=1e-4)
            self.assertAlmostEqual(self.gain(upright, orientations_rad=angles), gain, delta=1e-4)

    def test_coupled_dipoles_arrive_in_phase(self):
        line, spot_m = [[0, 0], [0.15, 0], [0.4, 0], [1, 0]], [9e3, 0, 5e3]
        near = scene([spot_m], 4, antenna=DIPOLE, coupling=True)
        arriving = movant.downlink_matrix(near, line)[0] * movant.focus_weights(near, line, spot_m)
        self.assertLess(abs(np.angle(arriving / arriving[0])).max(), 1e-3)


class Precoders(TestCase):
    def test_antennas_that_start_across_the_users_are_turned_for_every_objective(self):
        users = [{"position_m": [x_m, 0, 12], "antenna": FLAT_DIPOLE} for x_m in (-4, 5)]
        array = {"region_m": [8, 0], "coupling": False, "max_turn_deg": [0, 0, 90]}
        crossed = scene(users, 4, antenna=DIPOLE, **array)
        zf_db = movant.optimize(crossed).min_sinr_db
        self.assertGreater(zf_db, 30)
        for effort in (0.01, 1):
            for keywords in (
                {},
                {"objective": "sum_rate"},
                {"regularization": "mmse"},
                {"regularization": "max_min"},
                {"objective": "sum_rate", "position_error_m": 1e-3, "drop_count": 4},
            ):
                with self.subTest(effort=effort, **keywords):
                    found = movant.optimize(crossed, effort=effort, **keywords)
                    self.assertAlmostEqual(found.sinr_db.mean(), zf_db, delta=0.5)

    def test_zero_forcing_that_was_asked_for_and_is_impossible_is_refused(self):
        crowd = fading_drop(4, 6, 10)
        for call in (movant.optimize, movant.evaluate):
            with self.assertRaisesRegex(ValueError, "6 users for 4 antennas"):
                call(crowd, objective=strength, regularization="none")
        with self.assertRaises(movant.SingularChannelError):
            movant.evaluate(room(), np.zeros((5, 2)), objective=strength, regularization="none")
        with self.assertRaisesRegex(ValueError, "has its own precoder"):
            movant.apv_optimizer(crowd, objective="sum_rate", regularization="none")

    def test_a_result_names_the_precoder_that_made_its_weights(self):
        crowd, few = fading_drop(4, 6, 10), fading_drop(4, 2, 10)
        for scenario, keywords, name in [
            (crowd, {"objective": strength}, "mmse"),
            (few, {"objective": strength}, "none"),
            (few, {"regularization": "auto"}, "none"),
            (few, {"regularization": "max_min"}, "max_min"),
            (crowd, {"objective": "sum_rate"}, "sum_rate"),
        ]:
            result = pickle.loads(pickle.dumps(movant.evaluate(scenario, **keywords)))
            self.assertEqual(result.regularization, name)
            named = movant.evaluate(scenario, regularization=name)
            self.assertClose(result.weights, named.weights, 0)
        movant.save_result(self.folder / "result.npz", crowd, result)
        self.assertEqual(np.load(self.folder / "result.npz")["regularization"], "sum_rate")
        for keywords in ({"architecture": "analog"}, {"weights": np.full((4, 2), 1e-3)}):
            self.assertIsNone(movant.evaluate(few, **keywords).regularization)
        unprecoded = movant.evaluate(crowd, architecture="analog", regularization="none")
        self.assertClose(unprecoded.sinr_db, movant.evaluate(crowd, architecture="analog").sinr_db)


class Keywords(TestCase):
    def test_one_that_has_no_use_must_keep_its_default(self):
        for call, name, value, usual, others in [
            (movant.optimize, "frequencies", 4, 8, {}),
            (movant.optimize, "drop_count", 9, 500, {}),
            (movant.optimize, "max_iterations", 5, 300, {}),
            (movant.optimize, "effort", 2, 1, {"method": "paper"}),
            (movant.apv_optimizer, "effort", 2, 1, {"method": "paper"}),
            (movant.evaluate, "effort", 2, 1, {}),
            (movant.evaluate, "max_move_m", 0.1, None, {}),
        ]:
            with self.subTest(name, call=call):
                call(room(), **others, **{name: usual})
                with self.assertRaisesRegex(ValueError, f"^{name}: "):
                    call(room(), **others, **{name: value})


class Bands(TestCase):
    def test_the_figure_holds_between_the_frequencies_that_were_searched(self):
        scenario = paper("room")
        best = movant.optimize(scenario, bandwidth_hz=2e9, effort=0.2)
        channels = [naive_channel(scenario, best.positions, f) for f in np.linspace(-1e9, 1e9, 999)]
        cost = np.mean([np.linalg.norm(np.linalg.pinv(each)) ** 2 for each in channels])
        true_db = 10 * np.log10(scenario.tx_power_w / scenario.noise_w / cost)
        self.assertAlmostEqual(best.min_sinr_db, true_db, delta=0.15)


class Places(TestCase):
    def test_chosen_points_lie_on_the_ports_or_steps(self):
        points = square(25, 0.002)
        values = field(points, [([0.1, 0.03, 0.5], 1e-3), ([-0.3, 0.2, 0.4], 9e-4)])
        scan = movant.Scan(28e9, points + 3e-7, values)
        base = room(users=1, subarrays=2, elements=(1, 1), array={"region_m": [0.048, 0.048]})
        allowed = np.flatnonzero((abs(points / 0.012 % 1 - 0.5) > 0.499).all(1))
        best = allowed[np.argsort(-abs(values[allowed]))[:2]]
        for array in ({"ports": [5, 5]}, {"step_m": 0.012}):
            chosen = movant.choose_points(base.replace(array=array), scan).positions
            self.assertClose(sorted(chosen.tolist()), sorted(points[best].tolist()), 1e-9)
        with self.assertRaisesRegex(ValueError, "has 0 points on the array's steps or ports"):
            movant.choose_points(
                base.replace(array={"step_m": 0.012}), movant.Scan(28e9, points + 0.001, values)
            )

    def test_square_subarrays_do_not_overlap(self):
        for seed in range(6):
            tight = room(seed, 3, 9, (4, 4), array={"region_wavelengths": [9, 9]})
            for name, layout in [
                ("paper", movant.optimize(tight, method="paper").positions),
                ("random", movant.named_layout(tight, "random", seed)),
            ]:
                apart = abs(layout[:, None] - layout)[np.triu_indices(9, 1)] / WAVELENGTH
                gaps = np.linalg.norm(np.maximum(apart - 1.5, 0), axis=1)
                with self.subTest(name, seed=seed):
                    self.assertGreater(gaps.min(), 0.5 - 1e-6)


if __name__ == "__main__":
    unittest.main()
