# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel of users with arrays, against images, reciprocity and Jakes's model."""

import unittest

import numpy as np
from fixtures.two_ends import CARRIER_HZ, array, drawn
from gnuradio import movant
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from scipy.special import j0

BASE = np.array([[-0.9, 0.2], [0.4, -0.7], [1.1, 0.8]])
OFFSETS = np.array([[-0.6, 0.3], [0.7, -0.2]])
USER = np.array([1.0, -0.5, 6.0])
WALLS = np.array([[0.8, 0, 0.6], [0, -0.6, 0.8]])


def scenario(users, base=None, **keys):
    return movant.Scenario(carrier_hz=CARRIER_HZ, tx_power_dbm=0, noise_dbm=-60,
                           array=base or array(3, 3, positions_m=BASE), users=users, **keys)


def in_space(points, origin=0):
    return np.c_[points, np.zeros(len(points))] + origin


def image(points, walls):
    for normal in walls[::-1]:
        points = points - 2 * (points @ normal - 9)[..., None] * normal
    return points


class Paths(unittest.TestCase):
    def test_each_kind_of_path_is_spherical_at_both_ends_across_a_band(self):
        scatterer, arrival = np.array([4.0, 1, 3]), np.array([0, 0.6, -0.8])
        direction, leg = np.array([0.6, 0, 0.8]), np.linalg.norm(USER - scatterer)
        user = {"position_m": USER, "gain": 1, "array": array(2), "paths": [
            {"source_m": image(USER, WALLS), "walls": WALLS, "gain": 0.5j},
            {"source_m": scatterer, "gain": 0.3},
            {"direction": direction, "arrival": arrival, "gain": -0.2}]}
        here, there = in_space(BASE), in_space(OFFSETS, USER)
        direct, mirrored = cdist(there, here), cdist(image(there, WALLS), here)
        last_leg = cdist(there, [scatterer])
        first_leg = cdist([scatterer], here)
        lengths = [direct, mirrored, first_leg + last_leg - leg,
                   -(in_space(OFFSETS) @ arrival)[:, None] - here @ direction]
        falloff = [np.linalg.norm(USER) / direct, np.linalg.norm(image(USER, WALLS)) / mirrored,
                   np.linalg.norm(scatterer) / first_leg * leg / last_leg, 1]
        for falls, share in (False, 0), (True, 0), (False, 0.1):
            truth = sum(gain * (amplitude if falls else 1) * np.exp(-2j * np.pi * (1 + share) * way)
                        for gain, amplitude, way in zip([1, 0.5j, 0.3, -0.2], falloff, lengths))
            ours = movant.downlink_matrix(scenario([user], amplitude_falloff=falls), BASE,
                                          user_positions=[OFFSETS], offset_hz=share * CARRIER_HZ)
            assert_allclose(ours, truth, atol=1e-10)

    def test_a_plane_wave_takes_its_arrival_from_its_walls(self):
        def channel(**keys):
            echo = {"direction": [0.6, 0, 0.8], "gain": 1, **keys}
            user = {"line_of_sight": False, "array": array(2), "paths": [echo]}
            return movant.downlink_matrix(scenario([user]), BASE)

        assert_allclose(channel(walls=[[1, 0, 0]]), channel(arrival=[0.6, 0, -0.8]))

    def test_a_horn_hears_an_echo_from_the_wall_and_not_from_behind_the_array(self):
        def heard(facing):
            echo = {"source_m": [12, 0, 5], "walls": [[1, 0, 0]], "gain": 1}
            user = {"position_m": [0, 0, 5], "gain": 1e-9, "paths": [echo],
                    "antenna": {"kind": "cosine", "cosine_power": 20, "facing": facing}}
            return abs(movant.downlink_matrix(scenario([user]), [[0, 0]] * 3)[0, 0])

        self.assertAlmostEqual(heard([12, 0, -5]), np.sqrt(42), 5)
        self.assertLess(heard([12, 0, 5]), 0.2)

    def test_a_users_error_moves_its_mirror_image(self):
        """Along z a side wall's echo and the direct path keep in step, so no error shows."""
        echo = {"source_m": [2, 0, 400], "walls": [[1, 0, 0]], "gain": 1e-3}
        room = scenario([{"position_m": [0, 0, 400], "gain": 1e-3, "paths": [echo]}])
        self.assertAlmostEqual(movant.evaluate(room, user_error_m=[0, 0, 0.5]).min_sinr_db,
                               movant.evaluate(room).min_sinr_db, 2)

    def test_swapping_two_arrays_of_coupled_dipoles_transposes_the_channel(self):
        """Half a turn about y puts either array where the other stood."""
        flip = [-1, 1]

        def channel(base, base_rad, user, user_rad):
            def dipoles(places, turned_rad):
                return array(len(places), 3, positions_m=places, orientations_rad=turned_rad,
                             antenna={"kind": "dipole"})

            far = {"position_m": [0, 0, 7], "gain": 1, "array": dipoles(user, user_rad)}
            return movant.downlink_matrix(scenario([far], dipoles(base, base_rad)), base)

        rng = np.random.default_rng(1)
        base_rad, user_rad = rng.uniform(-0.5, 0.5, (3, 3)), rng.uniform(-0.5, 0.5, (2, 3))
        assert_allclose(
            channel(OFFSETS * flip, user_rad * [1, -1, -1], BASE * flip, base_rad * [1, -1, -1]),
            channel(BASE, base_rad, OFFSETS, user_rad).T, atol=1e-6)

    def test_rows_follow_the_users_order_with_their_elements(self):
        link = drawn(3, [{}, {"array": array(2, 3, elements=[2, 1])}, 1])
        whole = movant.downlink_matrix(link, BASE, user_positions=[None, OFFSETS, [[0.2, 0]]])
        elements = (OFFSETS[:, None] + [[-0.25, 0], [0.25, 0]]).reshape(4, 2)
        for row, k, offset in zip(whole, [0, 1, 1, 1, 1, 2], [[0, 0], *elements, [0.2, 0]]):
            assert_allclose(row, sum(
                complex(*path["gain"]) * np.exp(2j * np.pi * (
                    BASE @ path["direction"][:2] + np.dot(offset, path["arrival"][:2])))
                for path in link.users[k]["paths"]))


class Draws(unittest.TestCase):
    def population(self, multipath, **keys):
        distribution = {"count": 1500, "multipath": multipath, **keys}
        return drawn(3, [1]).replace(users=None, user_distribution=distribution)

    def test_arrivals_change_no_other_draw(self):
        plain = self.population({"paths": 3}).users
        with_arrays = self.population({"paths": 3}, array=array(1)).users
        arrivals = np.array([path.pop("arrival") for u in with_arrays for path in u["paths"]])
        self.assertEqual([u["paths"] for u in with_arrays], [u["paths"] for u in plain])
        assert_allclose(arrivals.mean(0), [0, 0, -0.5], atol=0.03)

    def test_the_correlation_at_a_user_is_that_of_jakes_or_of_a_sphere(self):
        for directions, truth in ("horizontal", j0(2 * np.pi * 0.6)), ("half_sphere", np.sinc(1.2)):
            pair = array(2, positions_m=[[0, 0], [0.6, 0]])
            link = self.population({"paths": 20, "directions": directions}, array=pair)
            rows = movant.downlink_matrix(link, BASE)
            self.assertAlmostEqual(np.mean(rows[::2] * rows[1::2].conj()), truth, delta=0.05)


class Refusals(unittest.TestCase):
    def test_bad_users_are_refused_with_the_cause(self):
        plane = {"direction": [0, 0, 1], "gain": 1}
        mirror = {"source_m": [9, 0, 6], "gain": 1}
        for keys, cause in [
            ({"paths": [plane]}, "needs an arrival"),
            ({"paths": [mirror], "number": 3}, "where each path arrives from"),
            ({"paths": [{**mirror, "walls": [[2, 0, 0]]}]}, r"walls\[0\].*unit vector"),
            ({"paths": [{**mirror, "walls": [[1, 0, 0]], "arrival": [0, 1, 0]}]}, "keep one"),
            ({"streams": 3}, "streams.*it has 2"),
            ({"array": array(9, 0.2)}, r"users\[0\].array.subarrays.*cannot fit"),
            ({"array": array(1, element_cosine_power=2)}, "for the base station"),
            ({"array": array(1, antenna={"kind": "dipole"}),
              "antenna": {"kind": "dipole"}}, "keep one"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                scenario([{"position_m": USER, "array": array(2), **keys}])

    def test_bad_positions_are_refused_with_the_cause(self):
        link = drawn(3, [2, {}])
        for given, cause in [([OFFSETS], "1 entries for 2 users"),
                             ([BASE, None], "3 positions for 2 subarrays"),
                             ([None, [[0.1, 0]]], r"user_positions\[1\].*no array")]:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                movant.downlink_matrix(link, BASE, user_positions=given)


if __name__ == "__main__":
    unittest.main()
