# SPDX-License-Identifier: GPL-3.0-or-later
"""A Result's pickle opens whole, whether it holds its members by name or by position."""

import pickle
import unittest

import numpy as np
from gnuradio import movant
from support import TestCase

# In the order of the positional state. No two are alike, so any mix-up shows.
MEMBERS = {
    "positions": np.array([[0.1, 0.2], [0.3, 0.4]]),
    "channel": np.array([[1 + 2j, 3j], [4, 5 - 6j]]),
    "weights": np.array([[7j, 8], [9 - 1j, 2]]),
    "powers_w": np.array([0.25, 0.75]),
    "sinr_db": np.array([11.0, 12.0]),
    "min_sinr_db": 10.5,
    "bound_db": 13.0,
    "history_db": [1.0, 2.0],
    "stop_reason": "time limit",
    "rates_bps_per_hz": np.array([3.5, 4.0]),
    "sum_rate_bps_per_hz": 7.5,
    "objective_value": 15.0,
    "objective_history": [14.0, 14.5, 15.0],
    "orientations_rad": np.array([[0.5, 0.6, 0.7], [0.8, 0.9, 1.0]]),
}
VALUES = tuple(MEMBERS.values())
WHOLE = {name: value for name, value in MEMBERS.items() if name != "history_db"}


def opened(state: object) -> movant.Result:
    result = movant.Result.__new__(movant.Result)
    result.__setstate__(state)
    return result


class Pickles(TestCase):
    def assert_opens_as(self, state: object, expected: dict[str, object]) -> None:
        result = opened(state)
        for copy in (result, pickle.loads(pickle.dumps(result))):
            for name, value in expected.items():
                np.testing.assert_array_equal(getattr(copy, name), value, name)

    def test_a_state_by_name(self) -> None:
        state = {**WHOLE, "architecture": 0, "trust": 1, "regularization": 3}
        words = {"architecture": "digital", "trust": "inside", "regularization": "sum_rate"}
        self.assert_opens_as(state, {**WHOLE, **words})
        self.assert_opens_as(state, {"sounded_sinr_db": WHOLE["sinr_db"]})
        state["sounded_sinr_db"] = np.array([21.0, 22.0])
        self.assert_opens_as(state, {"sounded_sinr_db": [21, 22]})
        self.assert_opens_as(state, {"link": "downlink", "user_positions": np.zeros((2, 1, 2))})
        users = {
            "user_positions": [[[0.1, 0.3]], [[0.2, 0.4]]],
            "user_orientations_rad": [[[1, 2, 3]], [[4, 5, 6]]],
            "user_precoders": [[[1j]], [[2]]],
        }
        state.update(users, link=1)
        self.assert_opens_as(state, {**users, "link": "uplink"})
        self.assert_opens_as(state, {"chain_weights": None, "phases_rad": None})
        feed = {"chain_weights": [[1j, 2]], "phases_rad": [0.5, 1.5]}
        state.update(feed)
        self.assert_opens_as(state, feed)
        self.assertEqual(opened(state).__getstate__().keys(), state.keys())

    def test_a_state_by_position(self) -> None:
        words = {"architecture": "digital", "trust": "outside", "regularization": "mmse"}
        self.assert_opens_as((0, 2, VALUES, 1), {**WHOLE, **words})
        self.assert_opens_as((0, 0, VALUES, 0), {"regularization": "none"})
        self.assert_opens_as((1, 0, VALUES, -1), {"architecture": "analog", "regularization": None})

    def test_states_from_before_the_precoder_and_the_angles_were_kept(self) -> None:
        expected = {**WHOLE, "trust": "unlimited", "regularization": None}
        self.assert_opens_as((0, 0, VALUES), expected)
        self.assert_opens_as((0, 0, VALUES[:-1]), {**expected, "orientations_rad": None})


if __name__ == "__main__":
    unittest.main()
