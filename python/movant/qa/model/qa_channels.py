# SPDX-License-Identifier: GPL-3.0-or-later
"""Plane waves, random multipath and grids of ports."""

import collections
import itertools
import pickle
import unittest

import numpy as np
import pmt
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from scipy import stats
from scipy.spatial.distance import pdist
from support import Stream, TestCase, message, naive_channel, random_layout, room, wait_until

LIGHT = 299_792_458
RING = {"half_ring_m": [5, 20], "ground_y_m": -3}
BOX = {"x": [-8, 6], "y": [-2, 3], "z": [4, 9]}


def normalised(array=None, **keys):
    """The wavelength is 1 m, and the power is that of the noise."""
    array = {"subarrays": 4, "region_m": [4, 4], **(array or {})}
    return movant.Scenario(carrier_hz=LIGHT, tx_power_dbm=0, noise_dbm=0, array=array, **keys)


def far_user(*waves, **keys):
    paths = [{"direction": direction, "gain": gain, **keys} for direction, gain in waves]
    return {"line_of_sight": False, "paths": paths}


def fading(count=3, array=None, places=None, **multipath):
    distribution = {"count": count, "multipath": {"paths": 5, **multipath}, **(places or {})}
    return normalised(array, user_distribution=distribution)


def mixed_room(**changes):
    users = room().users
    users[1]["paths"].append(
        {"direction": [0.6, -0.48, 0.64], "gain": [3e-5, -8e-5], "excess_delay_s": 3e-8}
    )
    users[2] = far_user(([-0.8, 0.6, 0], 1e-4j), ([0, 0.28, -0.96], 5e-5))
    return room(**changes).replace(users=users)


class PlaneWaves(TestCase):
    def test_they_add_to_spherical_ones_at_any_frequency(self):
        scenario, positions = mixed_room(), random_layout(room(), 1)
        for offset_hz in (0, -2e9):
            self.assertClose(
                movant.downlink_matrix(scenario, positions, offset_hz=offset_hz),
                naive_channel(scenario, positions, offset_hz),
                1e-10,
            )

    def test_one_is_the_limit_of_a_distant_source_whatever_the_amplitudes(self):
        direction, positions = np.array([0.6, -0.48, 0.64]), random_layout(fading(), 2)
        distant = {"position_m": 1e7 * direction, "gain": 2j}
        for falloff, cosine_power in [(False, 0), (True, 3)]:
            plane, spherical = (
                normalised(
                    {"element_cosine_power": cosine_power}, users=[user], amplitude_falloff=falloff
                )
                for user in (far_user((direction, 2j)), distant)
            )
            self.assertClose(*(movant.downlink_matrix(s, positions) for s in (plane, spherical)))
            self.assertAlmostEqual(movant.bound_db(plane), 10 * np.log10(4 * 2**2))

    def test_two_paths_of_amplitude_1_and_a_half_give_3_5218_db(self):
        user = far_user(([0.6, 0, 0.8], 1), ([-0.28, 0, 0.96], 0.5j))
        scenario = normalised({"subarrays": 1}, users=[user])
        self.assertLess(movant.evaluate(scenario, scenario.positions_m).min_sinr_db, 1)
        for method in ("auto", "paper"):
            result = movant.optimize(scenario, method=method)
            self.assertAlmostEqual(result.min_sinr_db, 3.5218, 4 if method == "auto" else 2)

    def test_theorem_1_makes_two_of_them_orthogonal(self):
        users = [far_user(([0.6, 0, 0.8], 1)), far_user(([0, -0.28, 0.96], 1))]
        scenario = normalised(users=users)
        channel = naive_channel(scenario, movant.named_layout(scenario, "theorem_1"))
        self.assertClose(channel @ channel.conj().T, 4 * np.eye(2), 1e-9)

    def test_only_users_with_the_same_waves_are_inseparable(self):
        one, other = far_user(([0.6, 0, 0.8], 1)), far_user(([0, 0.6, 0.8], 1))
        self.assertAlmostEqual(movant.optimize(normalised(users=[one, other])).min_sinr_db, 3.01, 2)
        with self.assertRaisesRegex(ValueError, "users 0 and 2 have the same paths"):
            movant.optimize(normalised(users=[one, other, one]))

    def test_they_survive_files_pickles_and_messages(self):
        scenario = mixed_room()
        scenario.save(self.folder / "saved.yaml")
        top, optimizer, inbox = gr.top_block(), movant.apv_optimizer(room()), Inbox()
        top.msg_connect(optimizer, "positions", inbox, "in")
        sent = []
        with running(top):
            post(optimizer, "users", message(users=scenario.users))
            wait_until(
                lambda: sent.extend(pmt.to_python(each)["users"] for each in inbox.drain())
                or (sent and "line_of_sight" in sent[-1][2])
            )
        for copy in (
            movant.load_scenario(self.folder / "saved.yaml"),
            pickle.loads(pickle.dumps(scenario)),
            room().replace(users=sent[-1]),
        ):
            self.assertEqual(copy.users, scenario.users)
        self.assertEqual(
            scenario.users[2]["paths"][0],
            {"direction": [-0.8, 0.6, 0], "gain": [0, 1e-4], "excess_delay_s": 0},
        )

    def test_the_wideband_emulator_carries_waves_that_come_before_the_origin(self):
        # The aperture is 16 samples wide, and so is more than the interpolator's reach.
        scenario, rate_hz = mixed_room(array={"region_m": [12, 12]}), 400e6
        time, antennas = np.arange(3000), np.exp(1j * np.arange(10))
        for cycles in (-0.37, 0, 0.21):
            emulator = movant.channel_emulator(
                scenario, wideband=True, sample_rate_hz=rate_hz, noise=False
            )
            tone = np.exp(2j * np.pi * cycles * time)
            received = Stream([emulator], np.outer(antennas, tone)).run()
            late = np.exp(-2j * np.pi * cycles * emulator.latency_samples())
            exact = naive_channel(scenario, scenario.positions_m, cycles * rate_hz) @ antennas
            self.assertClose(received[:, -1], exact * late * tone[-1], 1e-3)
        self.assertEqual(
            emulator.latency_samples(), movant.wideband_latency_samples(scenario, rate_hz)
        )

    def test_only_a_wideband_emulator_made_with_them_takes_early_ones_later(self):
        array, early = {"region_m": [12, 12]}, [far_user(([0, -0.6, 0.8], 1e-4))] * 3
        plain, mixed = room(array=array), mixed_room(array=array)
        for scenario, carried in [(mixed, mixed.replace(users=early)), (plain, plain)]:
            emulator = movant.channel_emulator(
                scenario, wideband=True, sample_rate_hz=400e6, noise=False
            )
            post(emulator, "users", message(users=early, at_sample=0))
            received = Stream([emulator], np.ones((10, 3000))).run()
            self.assertClose(received[:, -1], naive_channel(carried, plain.positions_m).sum(axis=1))

    def test_a_receding_source_and_a_doppler_shift_turn_the_phase(self):
        user = far_user(([0.6, 0, 0.8], 1), velocity_m_per_s=[10, 7, 5], doppler_hz=3)
        scenario = normalised({"subarrays": 1}, users=[user])
        emulator = movant.channel_emulator(scenario, sample_rate_hz=1e4, noise=False)
        received = Stream([emulator], np.ones((1, 5000))).run()[0]
        self.assertClose(received, np.exp(2j * np.pi * (3 - 10) * np.arange(5000) / 1e4), 1e-3)

    def test_bad_ones_are_refused_by_name(self):
        wave = {"direction": [0.71, 0, 0.71], "gain": 1}
        normalised(users=[{"line_of_sight": False, "paths": [wave]}])
        for path, complaint in [
            ({**wave, "direction": [1, 0, 1]}, r"paths\[0\].direction: has a length of 1.41"),
            ({**wave, "direction": [0, 0, 0]}, "must be a unit vector"),
            ({**wave, "source_m": [0, 0, 1]}, "takes the place of source_m"),
            ({"gain": 1}, r"'source_m' \(or 'direction'"),
        ]:
            with self.assertRaisesRegex(ValueError, complaint):
                normalised(users=[{"line_of_sight": False, "paths": [path]}])
        with self.assertRaisesRegex(ValueError, "'position_m' is missing.*line_of_sight: false"):
            normalised(users=[{"paths": [wave]}])
        with self.assertRaisesRegex(ValueError, r"users\[1\]: has a plane wave"):
            movant.export_rays(
                self.folder / "rays.csv", mixed_room(), axes="+x+y+z", carrier_phase=True
            )


class Multipath(TestCase):
    def test_rich_scattering_has_the_correlation_of_a_sinc(self):
        distances = np.arange(16) / 8
        scenario = fading(4096, {"subarrays": 16, "region_m": [8, 8]}, paths=40)
        for along in ([1, 0], [0.6, -0.8]):
            channel = movant.downlink_matrix(scenario, np.outer(distances, along))
            correlation = channel[:, 0].conj() @ channel / len(channel)
            # Three standard errors. Directions in one plane would be off by up to 0.3.
            self.assertClose(correlation, np.sinc(2 * distances), 3 / 64)

    def test_amplitudes_are_rician_with_the_stated_mean_power(self):
        for factor, places, box in itertools.product([0, 4], [None, RING], [None, BOX]):
            with self.subTest(factor=factor, places=places, box=box):
                keys = {"scatterers_m": box} if box else {}
                scenario = fading(
                    4096, {"subarrays": 1}, places, rician_factor=factor, gain_db=-6, **keys
                )
                amplitudes = abs(movant.downlink_matrix(scenario, [[0.3, -1.1]])[:, 0]) * 10**0.3
                if places:
                    ranges_m = np.linalg.norm([u["position_m"] for u in scenario.users], axis=1)
                    amplitudes *= 4 * np.pi * ranges_m
                law = stats.rice(np.sqrt(2 * factor), scale=np.sqrt(0.5 / (1 + factor)))
                self.assertGreater(stats.kstest(amplitudes, law.cdf).pvalue, 1e-3)
                self.assertAlmostEqual(np.mean(amplitudes**2), 1, delta=0.05)
                direct = scenario.users[0].get("line_of_sight", True)
                self.assertEqual(direct, bool(places and factor))

    def test_the_elements_pattern_weighs_each_path(self):
        # The mean of cos^2 over a half sphere is a third.
        scenario = fading(4096, {"subarrays": 1, "element_cosine_power": 2}, rician_factor=1)
        power = np.mean(abs(movant.downlink_matrix(scenario, [[0, 0]])) ** 2)
        self.assertAlmostEqual(power, 1 / 3, delta=0.02)

    def test_scatterers_fill_their_box_and_delay_by_the_way_to_the_user(self):
        user = fading(1, places=RING, paths=1000, scatterers_m=BOX).users[0]
        sources_m = np.array([path["source_m"] for path in user["paths"]])
        for values_m, (low_m, high_m) in zip(sources_m.T, BOX.values()):
            law = stats.uniform(low_m, high_m - low_m)
            self.assertGreater(stats.kstest(values_m, law.cdf).pvalue, 1e-3)
        self.assertClose(
            [path["excess_delay_s"] * LIGHT for path in user["paths"]],
            np.linalg.norm(sources_m - user["position_m"], axis=1),
        )

    def test_a_sweep_keeps_the_draws_that_it_does_not_change(self):
        def drawn(count=3, seed=7, **multipath):
            return movant.draw_users(fading(count, places=RING, **multipath), seed)

        def geometry(users):
            return [(u["position_m"], [p["direction"] for p in u["paths"][:5]]) for u in users]

        self.assertEqual(drawn(5)[:3], drawn())
        self.assertEqual(geometry(drawn(paths=9, rician_factor=2)), geometry(drawn()))
        self.assertNotEqual(geometry(drawn(seed=8)), geometry(drawn()))

    def test_a_statistical_design_reports_the_mean_over_such_drops(self):
        huddled = [[0, 0], [0.1, 0], [0, 0.1], [0.1, 0.1]]
        scenario = fading(2, {"min_spacing_m": 0.1, "positions_m": huddled}, paths=30)
        result = movant.optimize(scenario, csi="statistical", drop_count=300)
        drops = [scenario.replace(users=movant.draw_users(scenario, seed)) for seed in range(300)]
        before, after = (
            np.mean([10 ** (movant.evaluate(each, positions).min_sinr_db / 10) for each in drops])
            for positions in (huddled, result.positions)
        )
        self.assertGreater(after, 3 * before)
        self.assertAlmostEqual(result.min_sinr_db, 10 * np.log10(after), delta=0.6)

    def test_bad_ones_are_refused_by_name(self):
        for keys, complaint in [
            ({"paths": 0}, "multipath.paths: is 0"),
            ({"paths": 16384}, "multipath.paths: is 16384"),
            ({"rician_factor": -3}, "rician_factor: is -3"),
            ({"scatterers_m": {**BOX, "z": [2, 1]}}, "scatterers_m.z: runs from 2 down to 1"),
            ({"scatterers_m": {"x": [0, 1]}}, "'y' is missing"),
            ({"places": {"half_ring_m": [1, 2]}}, "'ground_y_m' is missing"),
        ]:
            with self.assertRaisesRegex(ValueError, complaint):
                fading(**keys)
        with self.assertRaisesRegex(ValueError, "hotspots, or else box_m or multipath"):
            normalised(user_distribution={"count": 2})


def ports_of(scenario):
    axes = [
        np.linspace(-side_m / 2, side_m / 2, count) if count > 1 else [0]
        for side_m, count in zip(scenario.region_m, scenario.to_dict()["array"]["ports"])
    ]
    return np.array(list(itertools.product(*axes)))


class Ports(TestCase):
    def taken(self, scenario, positions):
        """Which ports a layout stands on. It must keep to them, and to the spacing."""
        misses_m = np.linalg.norm(positions[:, None] - ports_of(scenario), axis=2)
        self.assertLess(misses_m.min(axis=1).max(), 1e-12)
        self.assertGreater(pdist(positions).min(initial=np.inf), scenario.min_spacing_m - 1e-9)
        return tuple(sorted(misses_m.argmin(axis=1)))

    def test_selection_finds_the_best_of_all_subsets(self):
        for ports, region_m in [([8, 1], [3.5, 0]), ([4, 3], [1.5, 2.2]), ([1, 12], [2, 3.3])]:
            base = fading(3, {"ports": ports, "region_m": region_m})
            subsets = [
                list(subset)
                for subset in itertools.combinations(range(np.prod(ports)), 4)
                if pdist(ports_of(base)[list(subset)]).min() > 0.5 - 1e-9
            ]
            for seed in range(10):
                scenario = base.replace(users=movant.draw_users(base, seed))
                channels = naive_channel(scenario, ports_of(base)).T[subsets]
                costs = (np.linalg.svd(channels, compute_uv=False) ** -2.0).sum(axis=1)
                result = movant.optimize(scenario)
                self.taken(scenario, result.positions)
                self.assertAlmostEqual(result.min_sinr_db, -10 * np.log10(costs.min()), 6)
                self.assertGreater(movant.ceiling_db(scenario), result.min_sinr_db - 1e-6)

    def test_every_solver_and_layout_keeps_to_them(self):
        for subarrays, ports, region_m in [
            (8, [8, 1], [3.5, 0]),
            (12, [4, 3], [1.5, 7]),
            (39, [2, 20], [9, 9.5]),
            (5, [6, 5], [1.5, 1.7]),
            (1, [1, 1], [3, 3]),
            (4, [1000, 300], [3, 2]),
        ]:
            scenario = fading(1, {"subarrays": subarrays, "ports": ports, "region_m": region_m})
            with self.subTest(ports=ports):
                self.taken(scenario, scenario.positions_m)
                self.taken(scenario, movant.named_layout(scenario, "random"))
                for keywords in [
                    {},
                    {"method": "paper"},
                    {"architecture": "analog"},
                    {"architecture": "analog", "method": "paper"},
                    {"csi": "statistical", "drop_count": 10, "effort": 0.1},
                    {"max_move_m": 0.8},
                ]:
                    self.taken(scenario, movant.optimize(scenario, **keywords).positions)

    def test_trusted_rectangles_keep_to_the_ports_within_them(self):
        users = [{**fading(1).users[0], "trusted_m": [{"x": [0.1, 1.4], "y": [0, 0]}]}]
        scenario = normalised({"subarrays": 3, "ports": [8, 1], "region_m": [3.5, 0]}, users=users)
        self.assertEqual(self.taken(scenario, movant.optimize(scenario).positions), (4, 5, 6))

    def test_a_random_layout_is_any_subset_with_equal_chance(self):
        scenario = fading(1, {"subarrays": 2, "ports": [3, 2], "region_m": [1, 3]})
        counts = collections.Counter(
            self.taken(scenario, movant.named_layout(scenario, "random", seed=seed))
            for seed in range(1500)
        )
        self.assertEqual(len(counts), 15)
        self.assertGreater(stats.chisquare(list(counts.values())).pvalue, 1e-3)

    def test_bad_ones_are_refused_by_name(self):
        for array, complaint in [
            ({"ports": [3, 1]}, "has 3 ports for 4 subarrays"),
            ({"ports": [0, 9]}, "ports: is 0"),
            ({"region_m": [4, 0]}, "has 3 along y, where the region spans only 0 m"),
            ({"region_m": [0.4, 0.4]}, "cannot fit 4 subarrays 0.5 m apart on 3 x 3 ports"),
            ({"step_m": 0.1}, "take no stage's step"),
            ({"mechanics": "ordered_x"}, "take no stage's step"),
            ({"travel_m": [{"x": [-2, 2], "y": [0, 0]}] * 4}, "take no stage's step"),
            (
                {"positions_m": [[0, 0], [2, 0], [0, 2], [-2, 1.9]]},
                r"positions_m\[3\]: is 0.1 m from the nearest port, which is at \(-2, 2\)",
            ),
        ]:
            with self.assertRaisesRegex(ValueError, complaint):
                fading(array={"ports": [3, 3], **array})
        with self.assertRaisesRegex(ValueError, "array.ports: .* no stage"):
            movant.stage(fading(array={"ports": [3, 3]}))


class AnyPoints(TestCase):
    def test_alike_subarrays_have_a_channel_at_any_number_of_points(self):
        scenario = room()
        for count in (1, 7, 3000):
            points_m = np.random.default_rng(0).uniform(-1, 1, (count, 2))
            channel = movant.downlink_matrix(scenario, points_m, offset_hz=1e6)
            self.assertClose(channel, naive_channel(scenario, points_m, 1e6))

    def test_real_antennas_stand_alone_at_each_point_or_are_refused(self):
        points_m = np.random.default_rng(0).uniform(-1, 1, (7, 2))
        dipoles, cosines = {"antenna": {"kind": "dipole"}}, {"antenna": {"kind": "cosine"}}
        for subarrays, array in [(1, dipoles), (2, cosines)]:
            turned = {"orientations_rad": [[0.3, 0.2, 0.1]]}
            alone = room(subarrays=1, array={**array, **turned})
            scenario = room(subarrays=subarrays, array=array)
            channel = movant.downlink_matrix(
                scenario, points_m, orientations_rad=turned["orientations_rad"] * subarrays
            )
            singly = [movant.downlink_matrix(alone, [point_m]) for point_m in points_m]
            self.assertClose(channel, np.hstack(singly))
        unlike = {"antenna": [{"kind": "cosine"}, {"kind": "isotropic"}]}
        apart = {**cosines, "orientations_rad": [[0, 0, 0], [0.1, 0, 0]], "max_turn_deg": 30}
        for array in (dipoles, unlike, apart):
            with self.assertRaisesRegex(ValueError, "coupled or unlike"):
                movant.downlink_matrix(room(subarrays=2, array=array), points_m)


if __name__ == "__main__":
    unittest.main()
