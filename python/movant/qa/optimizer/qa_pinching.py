# SPDX-License-Identifier: GPL-3.0-or-later
"""Pinching antennas, against closed forms and plain searches."""

import itertools
import json
import pickle
import unittest

import numpy as np
from fixtures.feeds import PINCHING, free_space, guides, naive_feed, zf_sinr_db
from gnuradio import movant
from support import TestCase, naive_sinr

BRIEF = {"effort": 0.1}


def true_db(scenario, positions):
    return zf_sinr_db(scenario, free_space(scenario, positions) @ naive_feed(scenario, positions))


class Waveguides(TestCase):
    def assertOnGuides(self, scenario, positions):
        keys = scenario.to_dict()["array"]["waveguides"]
        x_m, y_m = positions.T.reshape(2, len(keys["y_m"]), -1)
        np.testing.assert_array_equal(y_m.T, np.broadcast_to(keys["y_m"], y_m.T.shape))
        self.assertTrue(keys["x_m"][0] <= x_m.min() and x_m.max() <= keys["x_m"][1])
        self.assertGreater(np.diff(x_m).min(initial=1), scenario.wavelength_m / 2 - 1e-9)

    def test_n_antennas_give_nearly_n_times_the_snr_of_one(self):
        room = guides(y_m=[0], loss_db_per_m=0).replace(users=[[2.3, 0, 3]])
        one_db = 100 + 20 * np.log10(room.wavelength_m / (4 * np.pi * 3))
        for count in (1, 2, 4, 8, 16):
            gain = 10 ** ((movant.optimize(guides(room, antennas=count)).min_sinr_db - one_db) / 10)
            print(f"{count} antennas: {gain:.4f} times")
            self.assertTrue(0.998 * count < gain < count + 1e-9, (count, gain))

    def test_loss_draws_one_antenna_towards_the_feed(self):
        """By the distance d at which the loss and the range fall alike: a (d^2 + h^2) = d."""
        room = guides(y_m=[0], antennas=1, loss_db_per_m=0.5).replace(users=[[4, 0, 3]])
        per_m = 0.5 * np.log(10) / 20
        short_m = (1 - np.sqrt(1 - (6 * per_m) ** 2)) / (2 * per_m)
        self.assertAlmostEqual(movant.optimize(room).positions[0, 0], 4 - short_m, delta=0.01)

    def test_each_precoder_reports_what_the_guides_deliver_from_the_chains_power(self):
        choices = [{"regularization": kind} for kind in ("none", "mmse", "max_min")]
        choices += [{"objective": "sum_rate", "user_weights": [1, 2, 1]}]
        for keywords in [*choices, {"architecture": "unprecoded"}]:
            with self.subTest(**keywords):
                result = movant.optimize(PINCHING, **keywords, **BRIEF)
                self.assertOnGuides(PINCHING, result.positions)
                channel, feed = (f(PINCHING, result.positions) for f in (free_space, naive_feed))
                self.assertClose(result.channel, channel, 1e-9)
                self.assertClose(movant.feed_matrix(PINCHING, result.positions), feed, 1e-9)
                self.assertClose(result.weights, feed @ result.chain_weights, 1e-9)
                self.assertClose(np.sum(abs(result.chain_weights) ** 2, axis=0), result.powers_w)
                self.assertClose(result.powers_w.sum(), PINCHING.tx_power_w)
                sinr = naive_sinr(channel, result.weights, PINCHING.noise_w)
                self.assertClose(result.sinr_db, 10 * np.log10(sinr))
                even = movant.evaluate(PINCHING, **keywords)
                self.assertGreater(result.objective_value, even.objective_value + 2)
                self.assertLess(result.min_sinr_db, result.bound_db)

    def test_the_uplink_has_the_noise_of_the_chains_behind_the_loss(self):
        lossy = guides(loss_db_per_m=0.5)
        result = movant.optimize(lossy, link="uplink", **BRIEF)
        heard = (free_space(lossy, result.positions) @ naive_feed(lossy, result.positions)).T
        heard = heard * np.sqrt(result.powers_w / lossy.noise_w)
        errors = np.linalg.inv(np.eye(3) + heard.conj().T @ heard).diagonal().real
        self.assertClose(result.sinr_db, 10 * np.log10(1 / errors - 1))

    def test_a_guides_antennas_go_together_to_the_user_that_it_suits(self):
        """They start in phase over the wrong users, which no single jump can mend."""
        room = guides(y_m=[-2, 2], loss_db_per_m=0).replace(users=[[-8, -2, 3], [8, 2, 3]])
        crossed = movant.optimize(room.replace(users=[[8, -2, 3], [-8, 2, 3]]), **BRIEF).positions
        start = movant.optimize(room.replace(array={"positions_m": crossed}), max_move_m=1, **BRIEF)
        result = movant.optimize(room.replace(array={"positions_m": start.positions}), **BRIEF)
        self.assertLess(abs(start.positions - crossed).max(), 1 + 1e-9)
        self.assertLess(abs(result.positions[:, 0] - np.repeat([-8, 8], 4)).max(), 0.7)
        self.assertGreater(result.min_sinr_db, start.min_sinr_db + 3)

    def test_on_ports_it_finds_the_best_of_all_choices(self):
        room = guides(x_m=[-3, 8], y_m=[-1, 1.5], antennas=2).replace(
            array={"ports": [9, 1]}, users=[[-1, 0, 3], [5, 1, 3]]
        )
        pairs = list(itertools.combinations(np.linspace(-3, 8, 9), 2))
        layouts = [np.c_[a + b, [-1, -1, 1.5, 1.5]] for a, b in itertools.product(pairs, pairs)]
        best = max(layouts, key=lambda layout: true_db(room, layout))
        self.assertClose(movant.optimize(room).positions, best, 1e-9)

    def test_an_own_objective_gets_the_antennas_channel(self):
        def zero_forcing(channel, positions):
            return zf_sinr_db(PINCHING, channel @ naive_feed(PINCHING, positions))

        result = movant.optimize(PINCHING, objective=zero_forcing, **BRIEF)
        self.assertAlmostEqual(result.objective_value, result.min_sinr_db, 6)
        self.assertGreater(result.min_sinr_db, movant.optimize(PINCHING).min_sinr_db - 0.3)

    def test_errors_move_an_antenna_along_its_guide_and_turn_its_phase(self):
        room = guides(y_m=[0], antennas=2, loss_db_per_m=0).replace(users=[[0, 2, 3]])
        placed, error_m = movant.optimize(room), 1e-3
        missed = movant.evaluate(room, placed.positions, position_error_m=error_m, drop_count=4000)
        spread_rad = 2 * np.pi * 1.4 * error_m / room.wavelength_m
        loss_db = -10 * np.log10((1 + np.exp(-(spread_rad**2))) / 2)
        self.assertAlmostEqual(placed.min_sinr_db - missed.min_sinr_db, loss_db, delta=0.1)

    def test_own_weights_must_come_from_the_guides(self):
        even = movant.evaluate(PINCHING)
        self.assertClose(movant.evaluate(PINCHING, weights=even.weights).sinr_db, even.sinr_db)
        with self.assertRaisesRegex(ValueError, "weights: have a power of 0.0102"):
            movant.evaluate(PINCHING, weights=1.01 * even.weights)
        with self.assertRaisesRegex(ValueError, "cannot come from the waveguides"):
            movant.evaluate(PINCHING, weights=even.weights * np.arange(12)[:, None] / 99)

    def test_the_fixed_layouts_keep_to_the_guides(self):
        room = guides(x_m=[2, 10], y_m=[1, 3])
        for name, x_m in [
            ("horizontal_sparse_ula", [3, 5, 7, 9]),
            ("dense_ula", 6 + np.arange(-1.5, 2) * room.wavelength_m / 2),
        ]:
            expected = np.c_[[*x_m, *x_m], np.repeat([1, 3], 4)]
            self.assertClose(movant.named_layout(room, name), expected)
        self.assertClose(room.positions_m, movant.named_layout(room, "sparse_upa"))
        self.assertOnGuides(room, movant.named_layout(room, "random"))
        full = guides(x_m=[0, 1.501 * room.wavelength_m])
        self.assertOnGuides(full, movant.optimize(full, **BRIEF).positions)

    def test_users_are_uniform_on_the_rectangle(self):
        crowd = PINCHING.replace(user_distribution={"count": 4000})
        x_m, y_m, z_m = np.transpose([user["position_m"] for user in crowd.users])
        counts = np.histogram2d(x_m, y_m, 4, [[-10, 10], [-3, 3]])[0]
        self.assertEqual((counts.sum(), set(z_m)), (4000, {3}))
        self.assertLess(abs(counts - 250).max(), 60)

    def test_the_map_of_a_beam_agrees_with_the_channel(self):
        weights = movant.optimize(PINCHING, **BRIEF).weights[:, 0]
        channel = free_space(PINCHING, PINCHING.positions_m)
        users_m = [user["position_m"] for user in PINCHING.users]
        self.assertClose(
            movant.beam_pattern(PINCHING, PINCHING.positions_m, weights, users_m),
            abs(channel @ weights) ** 2 / np.mean(abs(channel) ** 2, axis=1),
        )

    def test_files_and_pictures_hold_the_room(self):
        PINCHING.save(self.folder / "room.yaml")
        self.command("optimize", "room.yaml", "--effort", "0.1", "--out", "room.npz")
        result, stored = movant.optimize(PINCHING, **BRIEF), np.load(self.folder / "room.npz")
        self.assertEqual(json.loads(str(stored["scenario"])), PINCHING.to_dict())
        self.assertClose(stored["chain_weights"], result.chain_weights)
        self.assertClose(pickle.loads(pickle.dumps(result)).chain_weights, result.chain_weights)
        room = movant.plot(PINCHING, result, users=[0]).axes[0]
        drawn = {line.get_label(): line.get_xydata() for line in room.lines}
        self.assertClose(drawn["antenna"], result.positions)
        self.assertClose(drawn["feed"], [[-10, -2], [-10, 0], [-10, 2]])
        self.assertClose(drawn["user"], [user["position_m"][:2] for user in PINCHING.users])

    def test_what_cannot_be_is_refused_with_its_cause(self):
        def array(**keys):
            return lambda: PINCHING.replace(array=keys)

        on_guides = PINCHING.to_dict()["array"]
        fitted = {"trusted_m": [{"x": [0, 1], "y": [0, 1]}]}
        for cause, attempt in {
            "x_m: runs from 3 to -3": lambda: guides(x_m=[3, -3]),
            "y_m: is empty": lambda: guides(y_m=[]),
            "y_m: has guides at 0 and 0.001 m": lambda: guides(y_m=[0, 2, 0.001]),
            "cannot fit 4 antennas": lambda: guides(x_m=[0, 0.01]),
            "comes to 400 dB": lambda: guides(loss_db_per_m=20),
            "subarrays: follows from waveguides": array(subarrays=12),
            "elements: must be": array(elements=[2, 1]),
            "mechanics: has no use": array(mechanics="ordered_x"),
            "has 3 on each waveguide, for 4": array(ports=[3, 1]),
            "has 2 along y, but there are 3": array(ports=[9, 2]),
            "always fall": lambda: PINCHING.replace(amplitude_falloff=False),
            "for the base station": lambda: PINCHING.replace(users={0: {"array": on_guides}}),
            "fitted users": lambda: PINCHING.replace(users={0: fitted}),
            "ground_y_m: has no use": lambda: PINCHING.replace(user_distribution={"ground_y_m": 1}),
            "3 users for 2 waveguides": lambda: movant.optimize(guides(y_m=[0, 1])),
            "phase shifters": lambda: movant.evaluate(PINCHING, architecture="analog"),
            "bandwidth_hz: needs an RF chain": lambda: movant.evaluate(PINCHING, bandwidth_hz=1e6),
            "would leave the": lambda: movant.named_layout(PINCHING, "vertical_sparse_ula"),
            "focus_weights": lambda: movant.focus_weights(PINCHING, np.eye(12, 2), [0, 0, 3]),
        }.items():
            with self.subTest(cause):
                self.assertRaisesRegex(ValueError, cause, attempt)


if __name__ == "__main__":
    unittest.main()
