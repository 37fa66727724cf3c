# SPDX-License-Identifier: GPL-3.0-or-later
"""Fluid-antenna multiple access, against its formula and exhaustive searches."""

import itertools
import unittest

import numpy as np
from fixtures.two_ends import array, downlink_rates, drawn
from gnuradio import movant
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from support import Stream, qpsk

UNPRECODED = {"architecture": "unprecoded"}
FLUID = {"array": {"subarrays": 1, "region_m": [2, 0], "ports": [9, 1]}}
LINE = [[[x, 0]] for x in np.linspace(-1, 1, 9)]
COMBINING = {"array": array(2), "streams": 1}


class Unprecoded(unittest.TestCase):
    def test_each_antenna_sends_one_stream_with_an_equal_share(self):
        result = movant.evaluate(drawn(3, [{}, COMBINING, 1]), **UNPRECODED)
        assert_allclose(result.weights, np.sqrt(10 / 3) * np.eye(3))
        assert_allclose(result.rates_bps_per_hz,
                        downlink_rates(result.channel, result.weights, [1, 2, 1], [1, 1, 1]))

    def test_every_user_gets_its_best_port_and_not_only_the_worst_user(self):
        for seed in range(30):
            link = drawn(3, [FLUID] * 3, seed=seed)
            best_db = np.max([movant.evaluate(link, user_positions=[port] * 3, **UNPRECODED).sinr_db
                              for port in LINE], 0)
            assert_allclose(movant.optimize(link, move="users", **UNPRECODED).sinr_db, best_db)

    def test_antennas_keep_their_users_when_the_base_station_moves(self):
        for seed in range(5):
            link = drawn(array(2, 2, ports=[3, 3]), [{}, {}], seed=seed)
            pairs = itertools.permutations(itertools.product((-1, 0, 1), repeat=2), 2)
            best_db = max(movant.evaluate(link, pair, **UNPRECODED).min_sinr_db for pair in pairs)
            self.assertAlmostEqual(movant.optimize(link, **UNPRECODED).min_sinr_db, best_db)

    def test_the_ascent_ends_where_finite_differences_find_no_more(self):
        link = drawn(array(2, 6), [{"array": array(2, 6), "streams": 1}, {"array": array(1, 6)}], 0)
        keywords = {"objective": "sum_rate", "user_weights": [1, 2], **UNPRECODED}
        result = movant.optimize(link, effort=0.02, **keywords)

        def loss(x):
            channel = movant.downlink_matrix(link, x[:4].reshape(2, 2),
                                             user_positions=[x[4:8].reshape(2, 2), [x[8:]]])
            return -downlink_rates(channel, result.weights, [2, 1], [1, 1]) @ [1, 2]

        start = np.vstack([result.positions, *result.user_positions]).ravel()
        near = np.c_[start - 0.02, start + 0.02].clip(-3, 3)
        self.assertAlmostEqual(-minimize(loss, start, bounds=near).fun, result.objective_value, 4)

    def test_streams_through_the_blocks_measure_the_reported_rates(self):
        link, sent = drawn(3, [{}, COMBINING, 1]), qpsk(3, 100_000)
        chain = [movant.zf_precoder(link, **UNPRECODED), movant.channel_emulator(link),
                 movant.combiner(link, **UNPRECODED)]
        errors = np.mean(abs(Stream(chain, sent).run() - sent) ** 2, axis=1)
        assert_allclose(np.log2(1 + 1 / errors),
                        movant.evaluate(link, **UNPRECODED).rates_bps_per_hz, atol=0.03)

    def test_what_it_cannot_mean_is_refused(self):
        for users, keywords, cause in [([1], {}, "2 antennas, 1 users"), ([2], {}, "2 streams"),
                                       ([1, 1], {"link": "uplink"}, "uplink"),
                                       ([1, 1], {"regularization": "mmse"}, "regularization"),
                                       ([1, 1], {"bandwidth_hz": 1e6}, "bandwidth_hz")]:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                movant.optimize(drawn(2, users), **UNPRECODED, **keywords)


if __name__ == "__main__":
    unittest.main()
