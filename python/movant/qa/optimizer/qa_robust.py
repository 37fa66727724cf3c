# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs for users and subarrays that are not quite where they were thought to be."""

import unittest

import numpy as np
from gnuradio import movant
from support import TestCase, fading_drop, naive_channel, naive_sinr, naive_zf, room

ERROR_M = [0.8, 0, 0.8]


def square():
    spots = np.random.default_rng(5).uniform([-10, -3, 4], [10, -3, 20], (4, 3))
    return movant.Scenario(
        carrier_hz=2.4e9,
        tx_power_dbm=-10,
        noise_dbm=-80,
        array={"subarrays": 8, "region_wavelengths": [10, 10]},
        users=[{"position_m": spot} for spot in spots],
    )


def true_sinr(scenario, positions, user_error_m=0, position_error_m=0, weights=None, count=1500):
    """Each user's SINR under ZF, or the given weights, in each of many errors."""
    rng, sinr = np.random.default_rng(1), []
    spots = np.array([user["position_m"] for user in scenario.users])
    for _ in range(count):
        users = spots + rng.normal(size=spots.shape) * user_error_m
        antennas = positions + rng.normal(size=positions.shape) * position_error_m
        ways = np.linalg.norm(users[:, None] - np.pad(antennas, [(0, 0), (0, 1)]), axis=2)
        level = scenario.wavelength_m / (4 * np.pi * np.linalg.norm(users, axis=1, keepdims=True))
        channel = level * np.exp(-2j * np.pi * ways / scenario.wavelength_m)
        used = naive_zf(scenario, channel) if weights is None else weights
        sinr.append(naive_sinr(channel, used, scenario.noise_w))
    return np.array(sinr)


def mean_db(sinr):
    return 10 * np.log10(sinr.min(1).mean())


class Robust(TestCase):
    def test_it_gains_under_errors_and_reports_what_they_leave(self):
        scenario = square()
        plain, careful = movant.optimize(scenario), movant.optimize(scenario, user_error_m=ERROR_M)
        before, after = (true_sinr(scenario, r.positions, ERROR_M) for r in (plain, careful))
        self.assertGreater(mean_db(after), mean_db(before) + 0.25)
        self.assertAlmostEqual(careful.min_sinr_db, mean_db(after), delta=0.15)
        self.assertClose(careful.rates_bps_per_hz, np.log2(1 + after).mean(0), 0.015)
        self.assertAlmostEqual(careful.sum_rate_bps_per_hz, careful.rates_bps_per_hz.sum())
        self.assertClose(careful.channel, naive_channel(scenario, careful.positions))
        judged = movant.evaluate(scenario, plain.positions, user_error_m=ERROR_M)
        self.assertAlmostEqual(judged.min_sinr_db, mean_db(before), delta=0.15)
        self.assertLess(judged.min_sinr_db, plain.min_sinr_db - 0.5)
        again = movant.evaluate(scenario, careful.positions, user_error_m=ERROR_M)
        self.assertEqual(again.min_sinr_db, careful.min_sinr_db)

    def test_subarrays_miss_their_places_and_given_weights_do_not_follow(self):
        scenario, error_m = square(), 0.03
        plain = movant.optimize(scenario)
        for weights, scatter_db in [(None, 0.1), (plain.weights, 0.4)]:
            judged = movant.evaluate(
                scenario, plain.positions, weights=weights, position_error_m=error_m
            )
            truth = true_sinr(scenario, plain.positions, 0, error_m, weights)
            self.assertAlmostEqual(judged.min_sinr_db, mean_db(truth), delta=scatter_db)
            self.assertLess(judged.min_sinr_db, plain.min_sinr_db - 0.4)

    def test_a_broad_peak_is_preferred_to_a_higher_narrow_one(self):
        def peaks(channel, positions_m):
            x = positions_m[0, 0]
            return 2 * np.exp(-(((x - 0.1) / 0.004) ** 2)) + np.exp(-(((x + 0.1) / 0.05) ** 2))

        scenario = fading_drop(1, 1, 0).replace(array={"region_wavelengths": [4, 0]})
        bold = movant.optimize(scenario, objective=peaks, effort=0.1)
        careful = movant.optimize(scenario, objective=peaks, effort=0.1, position_error_m=0.02)
        self.assertAlmostEqual(bold.positions[0, 0], 0.1, 4)
        self.assertAlmostEqual(careful.positions[0, 0], -0.1, delta=0.012)
        self.assertAlmostEqual(careful.objective_value, (1 + 2 * 0.4**2) ** -0.5, delta=0.05)

    def test_an_echo_turns_by_the_change_in_its_way_to_the_user(self):
        # Under a Gaussian step s along a wave, its mean shrinks by exp(-(k s)^2 / 2).
        scenario = fading_drop(1, 1, 0)
        step_m = scenario.wavelength_m / (2 * np.pi)
        for path in ({"direction": [1, 0, 0]}, {"source_m": [50, 0, 3]}):
            user = {"position_m": [0, 0, 3], "line_of_sight": False, "paths": [{**path, "gain": 1}]}
            lone = scenario.replace(users=[user])
            still = movant.evaluate(lone).channel[0, 0]
            for error_m, expected in [([step_m, 0, 0], np.exp(-0.5)), ([0, step_m, step_m], 1)]:
                mean = movant.evaluate(
                    lone,
                    objective=lambda channel, _: (channel[0, 0] / still).real,
                    user_error_m=error_m,
                    drop_count=4000,
                )
                self.assertAlmostEqual(mean.objective_value, expected, delta=0.02)

    def test_tiny_errors_lose_nothing(self):
        errors = {"user_error_m": [1e-7] * 3, "position_error_m": 1e-7}
        careful = movant.optimize(room(), effort=0.2, **errors)
        plain = movant.optimize(room(), effort=0.2)
        self.assertGreater(careful.min_sinr_db, plain.min_sinr_db - 1e-3)

    def test_other_designs_gain_too(self):
        for keywords, min_gain in [
            ({"architecture": "analog"}, 0),
            ({"objective": "sum_rate"}, 0.1),
            ({"regularization": "mmse"}, 0.1),
            ({"method": "paper", "max_iterations": 40}, 0),
        ]:
            errors = {"user_error_m": ERROR_M, "drop_count": 200, **keywords}
            plain = movant.optimize(square(), **keywords)
            careful = movant.optimize(square(), **errors)
            scoring = {key: errors[key] for key in errors.keys() - {"method", "max_iterations"}}
            judged = movant.evaluate(square(), plain.positions, **scoring)
            gain = careful.objective_value - judged.objective_value
            self.assertGreater(gain, min_gain, keywords)

    def test_bad_errors_are_refused_by_name(self):
        for keywords, complaint in [
            ({"user_error_m": 1}, "user_error_m: "),
            ({"user_error_m": [1, -1, 0]}, "user_error_m: is -1"),
            ({"position_error_m": -1}, "position_error_m: is -1"),
            ({"position_error_m": 1e-3, "bandwidth_hz": 1e6}, "bandwidth_hz: .* no errors"),
        ]:
            with self.assertRaisesRegex(ValueError, complaint):
                movant.optimize(room(), **keywords)


if __name__ == "__main__":
    unittest.main()
