# SPDX-License-Identifier: GPL-3.0-or-later
"""Beams for several streams and for the uplink, against closed forms and other solvers."""

import itertools
import unittest

import numpy as np
from fixtures.two_ends import (CARRIER_HZ, array, capacity, downlink_rates, drawn, gram,
                               joint_rates, spans, water_filling)
from gnuradio import movant
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, null_space
from scipy.optimize import brentq, minimize


def wmmse(channel, antennas, power):
    """The sum rate that the textbook's iteration reaches from a matched filter."""
    weights = channel.conj().T * np.sqrt(power) / np.linalg.norm(channel)
    for _ in range(500):
        heard = channel @ weights
        receivers = [np.linalg.solve(np.eye(r.stop - r.start) + gram(heard[r]), heard[r, r])
                     for r in spans(antennas)]
        u = block_diag(*receivers)
        w = block_diag(*[np.linalg.inv(np.eye(len(c)) - c.conj().T @ heard[r, r])
                         for c, r in zip(receivers, spans(antennas))])
        middle = u @ w @ u.conj().T
        weights = np.linalg.solve(
            channel.conj().T @ middle @ channel
            + np.trace(middle).real / power * np.eye(channel.shape[1]), channel.conj().T @ u @ w)
        weights *= np.sqrt(power) / np.linalg.norm(weights)
    return downlink_rates(channel, weights, antennas).sum()


def uplink_sinr(channel, powers):
    errors = np.linalg.inv(np.eye(len(channel)) + gram(channel * np.sqrt(powers)[:, None]))
    return 1 / np.diag(errors).real - 1


class Downlink(unittest.TestCase):
    def test_one_user_gets_the_capacity_of_water_filling_under_any_objective(self):
        for seed, (base, user, snr_db) in enumerate(
                itertools.product((2, 4, 7), (2, 4), (-30, -5, 10, 50))):
            link = drawn(base, [user], snr_db, seed)
            for keywords in {"objective": "sum_rate"}, {"regularization": "max_min"}, {}:
                if keywords or user <= base:
                    result = movant.evaluate(link, **keywords)
                    assert_allclose(result.sum_rate_bps_per_hz,
                                    capacity(result.channel, link.tx_power_w), rtol=1e-5)

    def test_fewer_streams_take_the_strongest_modes(self):
        result = movant.evaluate(drawn(5, [{"array": array(4), "streams": 2}]))
        gains = np.linalg.svd(result.channel, compute_uv=False)[:2] ** 2
        self.assertEqual(result.weights.shape, (5, 2))
        assert_allclose(result.rates_bps_per_hz, water_filling(gains, 10), rtol=1e-6)

    def test_reported_figures_are_those_of_the_weights(self):
        link = drawn(6, [2, {}, {"array": array(3), "streams": 2}])
        for kind in "none", "mmse", "max_min", "sum_rate":
            result = movant.evaluate(link, regularization=kind)
            rates = downlink_rates(result.channel, result.weights, [2, 1, 3], [2, 1, 2])
            assert_allclose(result.rates_bps_per_hz, rates, atol=1e-9)
            assert_allclose(10 ** (result.sinr_db / 10), 2 ** rates - 1, atol=1e-8)
            self.assertAlmostEqual(result.min_sinr_db, result.sinr_db.min())
            assert_allclose(result.powers_w, [np.sum(abs(result.weights[:, own]) ** 2)
                                              for own in spans([2, 1, 2])])
            self.assertAlmostEqual(result.powers_w.sum(), 10)
            self.assertIsNone(result.bound_db)
            given = movant.evaluate(link, weights=result.weights)
            assert_allclose(given.rates_bps_per_hz, rates, atol=1e-9)

    def test_zero_forcing_is_at_least_block_diagonalisation_with_one_rate_for_all(self):
        for seed in range(5):
            result = movant.evaluate(drawn(8, [2, 3, 1], 25, seed))
            d, rows = result.channel, spans([2, 3, 1])
            gains = [np.linalg.svd(d[r] @ null_space(np.delete(d, r, 0)), compute_uv=False) ** 2
                     for r in rows]
            common = brentq(lambda rate: sum(
                brentq(lambda p: water_filling(g, p) - rate, 1e-9, 1e15) for g in gains
            ) - 10 ** 2.5, 0.1, 30)
            self.assertGreater(result.rates_bps_per_hz.min(), common * (1 - 1e-4))
            assert_allclose(result.rates_bps_per_hz, result.rates_bps_per_hz[0], rtol=1e-3)
            if np.all(np.any(result.weights, axis=0)):  # no stream was given up
                assert_allclose(result.rates_bps_per_hz, common, rtol=1e-4)
                assert_allclose((d @ result.weights)[:2, 2:], 0, atol=1e-8)

    def test_users_in_line_of_sight_get_the_one_stream_that_they_can_have(self):
        users = [{"position_m": [x, 0, 900], "array": array(2)} for x in (-300, 400)]
        link = movant.Scenario(carrier_hz=CARRIER_HZ, tx_power_dbm=30, noise_dbm=-70,
                               array=array(4, 3), users=users)
        single = link.replace(users=[{**user, "streams": 1} for user in users])
        assert_allclose(movant.evaluate(link).rates_bps_per_hz,
                        movant.evaluate(single).rates_bps_per_hz, rtol=1e-4)

    def test_the_sum_rate_is_no_less_than_wmmse(self):
        for base, snr_db in (6, 15), (3, 10), (8, -5):
            results = [movant.evaluate(drawn(base, [2, 2, 2], snr_db, seed), objective="sum_rate")
                       for seed in range(4)]
            shares = [r.sum_rate_bps_per_hz / wmmse(r.channel, [2, 2, 2], 10 ** (snr_db / 10))
                      for r in results]
            self.assertGreater(min(shares), 0.99)
            self.assertGreater(np.mean(shares), 0.9999)

    def test_the_least_rate_is_that_of_a_general_solver(self):
        for seed, (base, snr_db) in enumerate(((4, 10), (3, 15), (5, 0))):
            result = movant.evaluate(drawn(base, [2, 2], snr_db, seed), regularization="max_min")

            def rates(x):
                weights = x[1:].view(complex).reshape(base, 4)
                scale = 10 ** (snr_db / 20) / np.linalg.norm(weights)
                return downlink_rates(result.channel, scale * weights, [2, 2])

            start = np.r_[0, result.channel.conj().T.copy().view(float).ravel()]
            best = minimize(lambda x: -x[0], start, method="SLSQP", options={"maxiter": 300},
                            constraints={"type": "ineq", "fun": lambda x: rates(x) - x[0]})
            self.assertGreater(result.rates_bps_per_hz.min(), 0.999 * rates(best.x).min())
            self.assertLess(result.rates_bps_per_hz.min(), 1.1 * rates(best.x).min())

    def test_a_rate_too_large_for_a_power_of_two_still_has_an_sinr(self):
        result = movant.evaluate(drawn(array(36, 5), [{"array": array(36, 5)}], 130, paths=200))
        self.assertGreater(result.sum_rate_bps_per_hz, 1024)
        assert_allclose(result.min_sinr_db, 10 * np.log10(2) * result.sum_rate_bps_per_hz)


class Uplink(unittest.TestCase):
    LIMITS_DBM = [40, 33, 45, 38]
    LIMITS_W = 10 ** (np.array(LIMITS_DBM) / 10 - 3)

    def link(self, base, seed):
        return drawn(base, [{"tx_power_dbm": limit} for limit in self.LIMITS_DBM], seed=seed)

    def test_the_worst_sinr_is_that_of_a_plain_iteration(self):
        for seed, base in enumerate((2, 3, 4, 6, 9)):
            result, powers = movant.evaluate(self.link(base, seed), link="uplink"), self.LIMITS_W
            for _ in range(3000):
                powers = powers / np.sqrt(uplink_sinr(result.channel, powers))
                powers /= max(powers / self.LIMITS_W)
            assert_allclose(result.powers_w, powers, rtol=1e-5)
            assert_allclose(10 ** (result.sinr_db / 10), uplink_sinr(result.channel, powers),
                            rtol=1e-6)
            self.assertIsNone(result.bound_db)

    def test_zero_forcing_has_its_closed_form(self):
        result = movant.evaluate(self.link(5, 1), link="uplink", regularization="none")
        sinr = min(self.LIMITS_W / np.diag(np.linalg.inv(gram(result.channel))).real)
        assert_allclose(10 ** (result.sinr_db / 10), sinr, rtol=1e-6)
        sent = result.channel.T @ block_diag(*result.user_precoders)
        assert_allclose(result.weights.T @ sent, np.eye(4), atol=1e-9)

    def test_a_far_weaker_user_is_not_given_up(self):
        users = [{"array": array(2), "tx_power_dbm": limit} for limit in (-70, 60, -60)]
        for seed, kind in itertools.product(range(6), ("none", "mmse")):
            result = movant.evaluate(drawn(7, users, seed=seed, paths=2), link="uplink",
                                     regularization=kind)
            assert_allclose(result.rates_bps_per_hz, result.rates_bps_per_hz.max(), rtol=0.01)

    def test_the_sum_rate_is_that_of_a_search_from_every_corner(self):
        weights, shares = np.array([1, 2, 1, 0.5]), []
        for seed, base in enumerate((1, 2, 2, 3, 3, 4, 4, 6) * 2):
            result = movant.evaluate(self.link(base, seed), link="uplink", objective="sum_rate",
                                     user_weights=weights)
            self.assertTrue(np.all(result.powers_w <= self.LIMITS_W * (1 + 1e-12)))
            best = -min(minimize(
                lambda x: -weights @ np.log2(1 + uplink_sinr(result.channel, x * self.LIMITS_W)),
                corner, bounds=[(0, 1)] * 4).fun for corner in itertools.product((0, 1), repeat=4))
            shares.append(result.objective_value / best)
        assert_allclose(shares, 1, atol=2e-3)

    def test_several_streams_reach_the_capacity_and_report_their_precoders_rates(self):
        alone = movant.evaluate(drawn(4, [3], 3), link="uplink")
        assert_allclose(alone.rates_bps_per_hz, capacity(alone.channel, 10 ** 0.3), rtol=1e-5)
        link = drawn(5, [2, {}, {"array": array(3), "streams": 2}])
        for objective in "min_sinr", "sum_rate":
            result = movant.evaluate(link, link="uplink", objective=objective)
            sent = result.channel.T @ block_diag(*result.user_precoders)
            assert_allclose(result.rates_bps_per_hz, joint_rates([sent] * 3, [2, 1, 2]), atol=1e-8)
            assert_allclose(result.powers_w, [np.sum(abs(p) ** 2) for p in result.user_precoders])
            self.assertAlmostEqual(result.powers_w.max(), 10)


if __name__ == "__main__":
    unittest.main()
