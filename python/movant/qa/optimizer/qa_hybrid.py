# SPDX-License-Identifier: GPL-3.0-or-later
"""Hybrid arrays, against plain formulas, other solvers, and the architectures on either side."""

import itertools
import unittest

import numpy as np
from fixtures import two_ends
from fixtures.feeds import HYBRID, shifter_feed, subarrays, zf_sinr_db
from gnuradio import movant
from scipy import optimize
from support import TestCase, naive_sinr

BY_RATE = {"objective": "sum_rate"}


class Hybrid(TestCase):
    def test_shifters_of_so_many_bits_make_the_reported_weights(self):
        scenario = subarrays()
        choices = [{"regularization": kind} for kind in ("none", "mmse", "max_min")] + [BY_RATE]
        for keywords, bits in itertools.product(choices, (0, 2)):
            with self.subTest(bits=bits, **keywords):
                keywords = {**keywords, **HYBRID, "phase_bits": bits}
                result = movant.optimize(scenario, effort=0.2, **keywords)
                weights = shifter_feed(result.phases_rad, 4) @ result.chain_weights
                self.assertClose(result.weights, weights, 1e-9)
                self.assertClose(np.sum(abs(weights) ** 2), scenario.tx_power_w)
                sinr = naive_sinr(movant.downlink_matrix(scenario, result.positions), weights, 1)
                self.assertClose(result.rates_bps_per_hz, np.log2(1 + sinr))
                if bits:
                    self.assertClose(np.exp(4j * result.phases_rad), np.ones(16), 1e-9)
                fixed = movant.evaluate(scenario, **keywords)
                self.assertGreater(result.objective_value, fixed.objective_value + 1)

    def test_one_user_gets_each_subarrays_waves_in_phase(self):
        scenario = subarrays(users=1)
        for link in ("downlink", "uplink"):
            result = movant.evaluate(scenario, link=link, **HYBRID)
            gain = np.sum(abs(result.channel).reshape(4, 4).sum(axis=1) ** 2) / 4
            self.assertAlmostEqual(result.min_sinr_db, 10 + 10 * np.log10(gain), 6)

    def test_its_phases_are_as_good_as_a_general_solvers(self):
        rng = np.random.default_rng(0)
        for seed in range(3):
            scenario = subarrays(seed, count=3)
            result = movant.evaluate(scenario, **HYBRID)

            def loss(phases_rad):
                return -zf_sinr_db(scenario, result.channel @ shifter_feed(phases_rad, 3))

            best = min(optimize.minimize(loss, rng.uniform(0, 7, 12)).fun for _ in range(4))
            self.assertGreater(result.min_sinr_db, -best - 0.01)

    def test_one_bit_comes_close_to_the_best_of_all_states(self):
        short_db = []
        for seed in range(8):
            scenario = subarrays(seed, count=2, users=2)
            result = movant.evaluate(scenario, phase_bits=1, **HYBRID)
            signs = [(0, *rest) for rest in itertools.product((0, np.pi), repeat=3)]
            feeds = (shifter_feed(both, 2) for both in itertools.product(signs, signs))
            best_db = max(zf_sinr_db(scenario, result.channel @ feed) for feed in feeds)
            short_db.append(best_db - result.min_sinr_db)
        self.assertTrue(-1e-9 < min(short_db) and np.mean(short_db) < 0.1, short_db)

    def test_with_one_element_each_it_is_digital(self):
        scenario = subarrays(elements=(1, 1))
        for keywords in ({}, BY_RATE, {"link": "uplink"}, {"method": "paper"}):
            digital = movant.optimize(scenario, **keywords)
            hybrid = movant.optimize(scenario, phase_bits=1, **keywords, **HYBRID)
            np.testing.assert_array_equal(hybrid.positions, digital.positions)
            np.testing.assert_array_equal(hybrid.weights, digital.weights)

    def test_its_sum_rate_lies_between_analog_and_digital(self):
        for seed, (users, snr_db) in enumerate(itertools.product((1, 3, 6), (-10, 10))):
            scenario = subarrays(seed, users=users, snr_db=snr_db)
            # An analog user has a K-th of the band, and so of the noise.
            shared = scenario.replace(noise_dbm=scenario.noise_dbm - 10 * np.log10(users))
            for solve in (movant.evaluate, movant.optimize):
                results = solve(shared, architecture="analog"), solve(scenario, **HYBRID, **BY_RATE)
                results += (solve(scenario, **BY_RATE),)
                rates = [each.sum_rate_bps_per_hz for each in results]
                print(f"{users} users, {snr_db} dB, {solve.__name__}:", np.round(rates, 2))
                # For one user, movable subarrays need hardly any of the digital precoder.
                self.assertTrue(rates[0] - 1e-3 < rates[1] < rates[2], (users, snr_db, rates))

    def test_users_with_arrays_get_the_reported_rates(self):
        scenario = two_ends.drawn(two_ends.array(4, 5, elements=[2, 1]), [2, 2])
        result = movant.optimize(scenario, effort=0.2, **HYBRID, **BY_RATE)
        weights = shifter_feed(result.phases_rad, 4) @ result.chain_weights
        rates = two_ends.downlink_rates(result.channel, weights, [2, 2])
        self.assertClose(result.rates_bps_per_hz, rates)
        fixed = movant.evaluate(scenario, **HYBRID, **BY_RATE)
        self.assertGreater(rates.sum(), fixed.objective_value)

    def test_it_refuses_what_needs_more_chains(self):
        with self.assertRaisesRegex(ValueError, "3 users for 2 subarrays"):
            movant.optimize(subarrays(count=2), **HYBRID)
        with self.assertRaisesRegex(ValueError, "bandwidth_hz: needs an RF chain"):
            movant.optimize(subarrays(), bandwidth_hz=1e6, **HYBRID)


class HeldPhases(TestCase):
    def test_the_view_and_a_replay_must_give_a_phase_for_each_antenna(self):
        for count in (0, 15):
            with self.assertRaisesRegex(ValueError, "phases_rad .their number"):
                movant.movant_python.evaluate_anywhere(
                    subarrays(), phases_rad=np.zeros(count), **HYBRID
                )


if __name__ == "__main__":
    unittest.main()
