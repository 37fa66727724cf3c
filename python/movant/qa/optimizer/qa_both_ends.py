# SPDX-License-Identifier: GPL-3.0-or-later
"""The search where users' arrays move too."""

import itertools
import pickle
import unittest

import numpy as np
from fixtures.two_ends import CARRIER_HZ, array, capacity, drawn
from gnuradio import movant
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

PORTS = {"array": {"subarrays": 1, "region_m": [2, 0], "ports": [9, 1]}}
LINE = [[[x, 0]] for x in np.linspace(-1, 1, 9)]


def scored_again(link, result, /, **keywords):
    return movant.evaluate(link, result.positions, user_positions=result.user_positions,
                           orientations_rad=result.orientations_rad,
                           user_orientations_rad=result.user_orientations_rad, **keywords)


class BothEnds(unittest.TestCase):
    def test_every_design_gains_keeps_the_rules_and_is_what_evaluate_gives(self):
        single, several = drawn(4, [1, {}, 1]), drawn(5, [2, {"array": array(2), "streams": 1}])
        subarrays = drawn(array(2, 3, elements=[2, 1]), [{"array": array(2, 3, elements=[1, 2])}])
        kinds = [{}, {"objective": "sum_rate"}, {"regularization": "max_min"},
                 {"regularization": "mmse"}, {"link": "uplink"},
                 {"link": "uplink", "regularization": "none", "objective": "sum_rate"}]
        for link, keywords in [*itertools.product((single, several, subarrays), kinds),
                               (single, {"architecture": "analog", "phase_bits": 3}),
                               (single, {"bandwidth_hz": 1e7, "frequencies": 2})]:
            with self.subTest(keywords):
                result = movant.optimize(link, effort=0.05, **keywords)
                self.assertGreater(result.objective_value,
                                   movant.evaluate(link, **keywords).objective_value + 0.5)
                self.assertAlmostEqual(result.objective_history[-1], result.objective_value, 6)
                self.assertAlmostEqual(scored_again(link, result, **keywords).objective_value,
                                       result.objective_value,
                                       delta=0.5 if "phase_bits" in keywords else 1e-9)
                for offsets in result.user_positions:
                    self.assertLessEqual(abs(offsets).max(), 1.5 if link is subarrays else 1)
                    self.assertGreater(pdist(offsets).min(initial=1), 0.5 - 1e-9)

    def test_move_holds_the_other_end_and_both_beat_either(self):
        link, rates = drawn(3, [3]), {}
        still = movant.evaluate(link)
        for move in "base", "users", "both":
            result = movant.optimize(link, objective="sum_rate", move=move)
            rates[move] = capacity(result.channel, 10)
            self.assertEqual(np.array_equal(result.positions, still.positions), move == "users")
            self.assertEqual(np.array_equal(result.user_positions, still.user_positions),
                             move == "base")
        self.assertGreater(rates.pop("both"), max(rates.values()))
        self.assertGreater(min(rates.values()), capacity(still.channel, 10))

    def test_users_with_no_room_stay_put_and_so_does_the_base_station(self):
        link = drawn(3, [{"array": array(1, 0, elements=[2, 1])}])
        for keywords in {}, {"position_error_m": 0.01, "drop_count": 3}:
            result = movant.optimize(link, move="users", effort=0.05, **keywords)
            assert_array_equal(result.channel, movant.evaluate(link).channel)

    def test_ports_are_those_of_an_exhaustive_search(self):
        for seed, keywords in enumerate(({}, {"link": "uplink"}, {"objective": "sum_rate"})):
            link = drawn(3, [PORTS, PORTS], seed=seed)
            best = max(movant.evaluate(link, user_positions=pair, **keywords).objective_value
                       for pair in itertools.product(LINE, repeat=2))
            self.assertAlmostEqual(movant.optimize(link, move="users", **keywords).objective_value,
                                   best, 6)

    def test_two_lines_in_sight_of_each_other_find_the_spacing_of_full_rank(self):
        """With d^2 = wavelength x range / N, all N modes are equally strong."""
        rail = {"subarrays": 3, "region_m": [14, 0]}
        link = movant.Scenario(carrier_hz=CARRIER_HZ, tx_power_dbm=50, noise_dbm=30, array=rail,
                               users=[{"position_m": [0, 0, 100], "gain": 1, "array": rail}])
        self.assertAlmostEqual(movant.optimize(link).sum_rate_bps_per_hz, 3 * np.log2(101), 3)

    def test_a_horn_that_faces_away_turns_to_the_array(self):
        horn = {"kind": "cosine", "cosine_power": 8, "facing": [1, 0, 0.2]}
        user = {"position_m": [3, 0, 8], "gain": 1, "antenna": horn,
                "array": array(1, 0, max_turn_deg=[180, 40, 0])}
        link = movant.Scenario(carrier_hz=CARRIER_HZ, tx_power_dbm=30, noise_dbm=30,
                               array=array(1, 0), users=[user])
        result = movant.optimize(link)
        self.assertAlmostEqual(result.min_sinr_db, 10 * np.log10(18), 3)
        self.assertAlmostEqual(scored_again(link, result).min_sinr_db, result.min_sinr_db)

    def test_an_own_objective_moves_both_ends_with_its_gradient_or_without(self):
        link = drawn(1, [1], paths=3)
        peak = sum(np.hypot(*path["gain"]) for path in link.users[0]["paths"]) ** 2
        for gradient in None, lambda channel, _: (2 * channel, None):
            result = movant.optimize(link, objective=lambda channel, _: abs(channel[0, 0]) ** 2,
                                     gradient=gradient, effort=0.3)
            assert_allclose(result.objective_value, peak, rtol=1e-4)

    def test_the_scale_of_an_own_objective_does_not_matter(self):
        def best(scale):
            def volume(channel, _):
                return scale * abs(np.linalg.det(channel))

            return movant.optimize(drawn(3, [3]), objective=volume).objective_value / scale

        self.assertAlmostEqual(best(2.0 ** -40), best(1))

    def test_limits_on_a_move_bind_the_users_too(self):
        link = drawn(2, [2])
        still = movant.evaluate(link).user_positions[0]
        near = movant.optimize(link, max_move_m=0.1, effort=0.1).user_positions[0]
        self.assertTrue(0 < np.linalg.norm(near - still, axis=1).max() <= 0.1 + 1e-9)
        assert_array_equal(movant.optimize(link, min_gain_db=90, effort=0.1).user_positions[0],
                           still)

    def test_robust_and_statistical_designs_gain_on_unseen_drops(self):
        population = drawn(3, [1]).replace(users=None, user_distribution={
            "count": 2, "ground_y_m": -2, "half_ring_m": [5, 20], "array": array(2),
            "streams": 1}).replace(noise_dbm=-20, array=array(3, 12, positions_m=[
                [-0.5, 0], [0, 0], [0.5, 0]]))
        errors = {"position_error_m": 0.05, "user_error_m": [0.03] * 3, "drop_count": 30}
        for direction in "downlink", "uplink":
            link = drawn(3, [2, 1])
            robust = movant.optimize(link, link=direction, effort=0.05, **errors)
            self.assertGreater(robust.min_sinr_db,
                               movant.evaluate(link, link=direction, **errors).min_sinr_db + 2)
            self.assertAlmostEqual(scored_again(link, robust, link=direction, **errors).min_sinr_db,
                                   robust.min_sinr_db)
            spread = movant.optimize(population, link=direction, csi="statistical", move="base",
                                     effort=0.05, drop_count=40)
            self.assertGreater(spread.objective_history[-1], spread.objective_history[0] + 0.3)
            self.assertIsNone(spread.bound_db)

    def test_threads_and_pickles_change_nothing(self):
        link = drawn(array(24, 8), [2] * 6)
        one, two = (movant.optimize(link, link="uplink", effort=0.1, threads=n) for n in (1, 2))
        two = pickle.loads(pickle.dumps(two))
        self.assertEqual((two.link, two.bound_db), ("uplink", None))
        for name in "positions", "user_positions", "user_precoders", "weights":
            assert_array_equal(getattr(one, name), getattr(two, name))

    def test_what_is_not_defined_is_refused_by_name(self):
        link, crowd = drawn(3, [2, 1]), drawn(3, [2, 2])
        drops = [drawn(3, [2, 1], seed=seed).users for seed in range(3)]
        for call, cause in [
            (lambda: movant.optimize(link, architecture="analog"), "architecture.*one antenna"),
            (lambda: movant.optimize(drawn(3, [{}]), architecture="analog", link="uplink"),
             "architecture.*downlink"),
            (lambda: movant.optimize(link, bandwidth_hz=1e6), "bandwidth_hz.*one antenna"),
            (lambda: movant.optimize(link, method="paper"), 'method.*move="base"'),
            (lambda: movant.optimize(link, csi="statistical", drops=drops), 'csi.*move="base"'),
            (lambda: movant.optimize(link, csi="statistical", move="base",
                                     drops=[*drops, drawn(3, [1, 2]).users]), r"drops\[3\].*match"),
            (lambda: movant.optimize(drawn(3, [{}]), move="users"), "move.*no user has an array"),
            (lambda: movant.optimize(crowd), "streams.*4 for 3"),
            (lambda: movant.evaluate(link, move="base"), "move.*steers a search"),
            (lambda: movant.evaluate(link, link="uplink", weights=np.eye(3)), "weights.*downlink"),
            (lambda: movant.optimize(drawn(array(1, 0), [1]), objective=lambda d, _: d[0, 0].imag,
                                     gradient=lambda d, _: ([[-1j]], None)), "gradient.*not fit"),
            (lambda: movant.bound_db(link), "one fixed antenna"),
            (lambda: movant.ceiling_db(link), "one fixed antenna"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                call()


if __name__ == "__main__":
    unittest.main()
