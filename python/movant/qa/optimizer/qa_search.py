# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import json
import unittest

import numpy as np
from gnuradio import movant
from support import Stream, TestCase, naive_channel, naive_sinr, paper, qpsk, random_layout, room


def sinr_db(channel, weights, noise_w=1e-11):
    return 10 * np.log10(naive_sinr(channel, weights, noise_w))


def lattice_scene(seed):
    """Three antennas on 5 x 5 steps, few enough to try every layout."""
    step = (0.7 + seed % 3) * 299_792_458 / 28e9
    scenario = room(
        seed,
        users=2 + seed % 2,
        subarrays=3,
        elements=(1, 1),
        array={"region_m": [4 * step] * 2, "step_m": step},
    )
    points = step * np.array(list(itertools.product(range(-2, 3), repeat=2)))
    columns = naive_channel(scenario, points).T[list(itertools.combinations(range(25), 3))]
    return (
        scenario,
        points,
        90 - 10 * np.log10(np.sum(np.linalg.svd(columns)[1] ** -2.0, axis=1).min()),
    )


class Quality(TestCase):
    def test_auto_meets_the_true_optimum_and_the_ceiling_stays_above_it(self):
        for seed in range(30):
            scenario, _, best_db = lattice_scene(seed)
            self.assertAlmostEqual(movant.optimize(scenario).min_sinr_db, best_db, delta=0.1)
            self.assertGreaterEqual(movant.ceiling_db(scenario), best_db - 1e-9)

    def test_the_ceiling_holds_for_subarrays_on_rails_of_their_own(self):
        for seed in range(6):
            xs, ys = 0.02 * np.arange(-4, 5), (-0.05, 0.05)
            scenario = room(
                seed,
                subarrays=2,
                array={"step_m": 0.02, "travel_m": [{"x": [-0.08, 0.08], "y": [y, y]} for y in ys]},
            )
            best_db = max(
                movant.evaluate(scenario, np.c_[pair, ys]).min_sinr_db
                for pair in itertools.product(xs, xs)
            )
            self.assertAlmostEqual(movant.optimize(scenario).min_sinr_db, best_db, delta=0.1)
            self.assertGreaterEqual(movant.ceiling_db(scenario), best_db - 1e-9)

    def test_on_the_ring_auto_beats_the_paper_and_the_ceiling_beats_the_bound(self):
        scenario = paper("ring")
        result = movant.optimize(scenario)
        ceiling_db = movant.ceiling_db(scenario, result.positions, points=4000)
        self.assertGreater(
            result.min_sinr_db, movant.optimize(scenario, method="paper").min_sinr_db + 1
        )
        self.assertTrue(result.min_sinr_db <= ceiling_db < result.bound_db - 1)

    def test_shortlists_beat_the_paper_at_its_own_size_and_keep_to_the_stages(self):
        gains_db = []
        for seed in range(4):
            scenario = paper(users=movant.draw_users(paper(), seed))
            gains_db.append(
                movant.optimize(scenario).min_sinr_db
                - movant.optimize(scenario, method="paper").min_sinr_db
            )
        self.assertGreater(np.mean(gains_db), 0.4)
        rails = [{"x": [-0.45, 0.45], "y": [y, y]} for y in np.linspace(-0.4, 0.4, 40).round(3)]
        scenario = room(
            users=12, subarrays=40, array={"region_m": [1, 1], "travel_m": rails, "step_m": 0.001}
        )
        result = movant.optimize(scenario)
        self.assertClose(result.positions[:, 1], [rail["y"][0] for rail in rails], 1e-9)
        self.assertGreater(
            result.min_sinr_db, movant.optimize(scenario, method="paper").min_sinr_db + 0.1
        )

    def test_auto_beats_the_paper_in_rooms_and_keeps_elements_apart(self):
        for architecture in ("digital", "analog"):
            gains_db = []
            for seed in range(6):
                scenario = room(
                    seed, subarrays=6, elements=(3, 3), array={"region_wavelengths": [6, 5]}
                )
                result = movant.optimize(scenario, architecture=architecture)
                antennas = (
                    movant.antenna_positions(scenario, result.positions) / scenario.wavelength_m
                )
                gaps = np.linalg.norm(antennas[:, None] - antennas, axis=-1) + np.eye(54)
                self.assertGreater(gaps.min(), 0.5 - 1e-6)
                gains_db.append(
                    result.min_sinr_db
                    - movant.optimize(
                        scenario, architecture=architecture, method="paper"
                    ).min_sinr_db
                )
            self.assertGreater(np.mean(gains_db), 0.1)

    def test_a_seed_gives_one_result_and_a_time_limit_a_feasible_one(self):
        first, again, other = (movant.optimize(paper(), seed=seed).positions for seed in (1, 1, 2))
        np.testing.assert_array_equal(first, again)
        self.assertFalse(np.allclose(first, other))
        for limit_s in (0, 0.05):
            result = movant.optimize(paper(), effort=1e4, time_limit_s=limit_s)
            self.assertEqual(result.stop_reason, "time limit")
            self.assertGreaterEqual(
                result.min_sinr_db,
                movant.evaluate(paper(array={"positions_m": result.positions})).min_sinr_db - 1e-9,
            )
            self.assertGreaterEqual(result.min_sinr_db, movant.evaluate(paper()).min_sinr_db - 1e-9)

    def test_designs_that_know_their_phase_bits_beat_rounding(self):
        gains_db = []
        for seed, bits in itertools.product(range(4), (1, 2)):
            scenario = room(seed)
            aware = movant.optimize(scenario, architecture="analog", phase_bits=bits)
            self.assertClose((aware.weights * np.sqrt(10)) ** 2**bits, np.ones(10))
            ideal, step = movant.optimize(scenario, architecture="analog"), 2 * np.pi / 2**bits
            field = naive_channel(scenario, ideal.positions) @ np.exp(
                1j * step * np.round(np.angle(ideal.weights) / step)
            )
            gains_db.append(aware.min_sinr_db - 80 + 10 * np.log10(np.sum(abs(field) ** -2.0)))
        self.assertGreater(min(gains_db), 0)
        self.assertGreater(np.mean(gains_db), 0.5)


class Precoders(TestCase):
    def test_max_min_gives_one_sinr_that_no_other_precoder_beats(self):
        rng = np.random.default_rng(0)
        for seed, power_dbm in itertools.product(range(5), (-40, -10, 10, 60)):
            scenario = room(seed, users=5, subarrays=3, tx_power_dbm=power_dbm)
            channel = naive_channel(scenario, scenario.positions_m)
            best = movant.evaluate(scenario, regularization="max_min")
            np.testing.assert_allclose(sinr_db(channel, best.weights), best.min_sinr_db, atol=1e-4)
            self.assertAlmostEqual(np.sum(abs(best.weights) ** 2) / scenario.tx_power_w, 1)
            for other in ("none", "mmse"):
                self.assertGreaterEqual(
                    best.min_sinr_db,
                    movant.evaluate(scenario, regularization=other).min_sinr_db - 1e-6,
                )
            for _ in range(50):
                nudged = best.weights * (1 + 0.01 * rng.normal(size=(6, 5, 2)) @ [1, 1j])
                nudged *= np.linalg.norm(best.weights) / np.linalg.norm(nudged)
                self.assertLess(sinr_db(channel, nudged).min(), best.min_sinr_db)

    def test_max_min_on_singular_channels(self):
        # Two users at one spot share a beam: each hears half of it, and the other half as noise.
        for power_dbm in (-20, 10, 80):
            twins = room(tx_power_dbm=power_dbm).replace(users=[{"position_m": [1, 0, 4]}] * 2)
            half = 10 ** (movant.bound_db(twins) / 10)
            self.assertAlmostEqual(
                movant.evaluate(twins, regularization="max_min").min_sinr_db,
                10 * np.log10(half / (half + 1)),
                5,
            )
        ring = paper("ring")
        dense = movant.named_layout(ring, "dense_upa")
        self.assertRaises(movant.SingularChannelError, movant.evaluate, ring, dense)
        result = movant.evaluate(ring, dense, regularization="max_min")
        np.testing.assert_allclose(
            sinr_db(naive_channel(ring, dense), result.weights), result.min_sinr_db, atol=1e-4
        )

    def test_the_block_and_the_optimizer_take_more_users_than_antennas(self):
        scenario, sent = room(users=4, subarrays=3, elements=(1, 1)), qpsk(4, 50)
        channel = naive_channel(scenario, scenario.positions_m)
        mmse = channel.conj().T @ np.linalg.inv(channel @ channel.conj().T + 4e-9 * np.eye(4))
        self.assertClose(
            Stream([movant.zf_precoder(scenario, regularization="mmse")], sent).run(),
            0.1 * mmse / np.linalg.norm(mmse) @ sent,
        )
        for kind in ("mmse", "max_min"):
            self.assertGreater(
                movant.optimize(scenario, regularization=kind).min_sinr_db,
                movant.evaluate(scenario, regularization=kind).min_sinr_db,
            )


class RunningSystem(TestCase):
    def test_targets_go_to_the_subarrays_with_the_least_travel(self):
        for architecture in ("digital", "analog"):
            result = movant.optimize(room(), architecture=architecture)
            travel = [
                np.linalg.norm(order - room().positions_m, axis=1).sum()
                for order in itertools.permutations(result.positions)
            ]
            self.assertAlmostEqual(travel[0], min(travel), 5)
            self.assertAlmostEqual(result.min_sinr_db, result.objective_history[-1])

    def test_a_largest_move_and_a_least_gain(self):
        start = room().positions_m
        for method, architecture in itertools.product(("auto", "paper"), ("digital", "analog")):
            keywords = {"method": method, "architecture": architecture}
            short = movant.optimize(room(), max_move_m=0.002, **keywords)
            self.assertTrue(
                0 < np.linalg.norm(short.positions - start, axis=1).max() <= 0.002 + 1e-12
            )
            gain_db = (
                movant.optimize(room(), **keywords).min_sinr_db
                - movant.evaluate(room(), architecture=architecture).min_sinr_db
            )
            stayed = movant.optimize(room(), min_gain_db=gain_db + 0.01, **keywords)
            np.testing.assert_array_equal(stayed.positions, start)
            self.assertEqual(stayed.stop_reason, "stayed put")
            self.assertNotEqual(
                movant.optimize(room(), min_gain_db=gain_db - 0.01, **keywords).stop_reason,
                "stayed put",
            )


class MeasuredPoints(TestCase):
    def test_it_finds_the_best_of_them_with_no_model(self):
        for seed in range(6):
            scenario, points, best_db = lattice_scene(seed)
            rows = [
                f"{x!r},{y!r},{value.real},{value.imag},{user}"
                for user, values in enumerate(naive_channel(scenario, points))
                for (x, y), value in zip(points.tolist(), values)
            ]
            self.write("scan.csv", "\n".join(["x_m,y_m,real,imag,user", *rows]))
            scenario.replace(users=room(99).users).save(self.folder / "blind.yaml")
            printed = json.loads(
                self.command("optimize", "blind.yaml", "--scan", "scan.csv", "--json")
            )
            self.assertAlmostEqual(printed["min_sinr_db"], best_db, delta=0.1)
            self.assertAlmostEqual(
                movant.evaluate(scenario, printed["positions_m"]).min_sinr_db,
                printed["min_sinr_db"],
            )

    def test_one_analog_user_gets_the_strongest_points(self):
        scenario = room(users=1, subarrays=3, elements=(1, 1))
        points = random_layout(room(subarrays=20), 1)
        values = np.arange(1, 21) * 1e-5 * np.exp(1j * np.arange(20))
        result = movant.choose_points(
            scenario, movant.Scan(28e9, points, values), architecture="analog"
        )
        self.assertEqual(sorted(result.positions.tolist()), sorted(points[-3:].tolist()))
        self.assertRaisesRegex(
            ValueError,
            "too few",
            movant.choose_points,
            scenario,
            movant.Scan(28e9, points[:2], values[:2]),
        )


class ScansByManyChains(TestCase):
    def setUp(self):
        self.scenario = room(users=2, subarrays=3, elements=(1, 1))
        self.points = random_layout(room(subarrays=20), 1)
        self.truth = naive_channel(self.scenario, self.points)

    def choose(self, chain_gains, measures):
        """`measures(user, point, chain)` says which samples the scan has."""
        rows = [row for row in np.ndindex(2, 20, len(chain_gains)) if measures(*row)]
        users, points, chains = np.transpose(rows)
        values = self.truth[users, points] * np.array(chain_gains)[chains]
        scan = movant.Scan(28e9, self.points[points], values, users.tolist(), chains.tolist())
        result = movant.choose_points(self.scenario, scan)
        delivered = movant.evaluate(self.scenario, result.positions)
        self.assertAlmostEqual(result.min_sinr_db, delivered.min_sinr_db)
        return result

    def test_the_chains_gains_do_not_change_the_figure(self):
        best_db = self.choose([1], lambda *_: True).min_sinr_db
        for gains, measures in [
            ([1, -0.9 + 0.19**0.5 * 1j], lambda *_: True),
            (np.array([1.2, -0.6j, 1.2**0.5 * 1j]), lambda user, point, chain: point % 3 != chain),
            ([1, 1j, -1], lambda user, point, chain: point % 3 == chain),
            ([1, -1], lambda user, point, chain: user == chain),
            ([1, -1], lambda user, point, chain: point == 0 or (user * point) % 2 == chain),
        ]:
            self.assertAlmostEqual(self.choose(gains, measures).min_sinr_db, best_db)

    def test_a_point_whose_users_were_measured_by_unrelated_chains_is_left_out(self):
        # The second chain measured the second user alone, on every point but the last five.
        result = self.choose([1, -1], lambda user, point, chain: (user and point < 15) == chain)
        self.assertLessEqual({*map(tuple, result.positions)}, {*map(tuple, self.points[15:])})


if __name__ == "__main__":
    unittest.main()
