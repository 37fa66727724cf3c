# SPDX-License-Identifier: GPL-3.0-or-later
import unittest

import numpy as np
from gnuradio.movant.movant_python import ChainDrift
from support import TestCase

FRAME_S = 0.0075


def find(offsets_hz, seed=0, frames=range(64), noise=0.05, gains=1, jump_rad=0, min_hz=0.05):
    """Two users' rows, each with a phase of its own. Chain 1 jumps somewhere by `jump_rad`."""
    rng, chains = np.random.default_rng(seed), len(offsets_hz)
    channel = gains * np.exp(2j * np.pi * rng.random((2, chains)))
    drift, jump_at = ChainDrift(2, chains, min_hz), rng.integers(len(frames))
    for frame in frames:
        turns = np.exp(2j * np.pi * np.array(offsets_hz) * frame * FRAME_S)
        turns[1] *= np.exp(1j * jump_rad * (frame > jump_at))
        for user, row in enumerate(channel * turns):
            heard = row + noise * rng.normal(size=(chains, 2)) @ [1, 1j]
            drift.add(user, heard * np.exp(2j * np.pi * rng.random()), frame * FRAME_S)
    return drift.find()


class Drift(TestCase):
    def test_offsets_are_found_from_slow_to_half_the_frame_rate(self):
        for seed, hz in enumerate([1, -10, 40, -65]):
            found = find([0, 0, hz, hz], seed)
            np.testing.assert_allclose(found.offsets_hz, [0, 0, hz, hz], atol=0.1)
            self.assertIn(f"from chain 0: chains 2, 3 by about {hz} Hz", found.describe())

    def test_each_box_is_named_with_its_own_offset(self):
        said = find([0, 5, -20, 5]).describe()
        self.assertIn("chains 1, 3 by about 5 Hz, and chain 2 by about -20 Hz", said)

    def test_faster_drift_is_named_with_its_ambiguity(self):
        found = find([0, 2 / FRAME_S + 7])
        self.assertAlmostEqual(found.offsets_hz[1], 7, delta=0.1)
        self.assertIn("multiples of 133.3 Hz", found.describe())

    def test_lost_frames_and_a_dead_first_chain_do_not_hide_it(self):
        frames = [frame for frame in range(90) if frame % 10 < 6]
        found = find([0, 0, 30, 30], frames=frames, gains=np.array([0, 1, 1, 1]))
        self.assertEqual(found.reference, 1)
        np.testing.assert_allclose(found.offsets_hz, [0, 0, 30, 30], atol=0.1)

    def test_noise_a_jump_a_shared_offset_or_a_dead_chain_is_no_drift(self):
        for seed in range(40):
            for case in [{}, {"noise": 0.5}, {"jump_rad": 2}, {"gains": np.array([1, 1, 0, 1])}]:
                self.assertIsNone(find([9] * 4, seed, range(24), **case), (seed, case))
        self.assertIsNone(find([0, 2], min_hz=3))

    def test_bad_rows(self):
        drift = ChainDrift(1, 2, 0)
        self.assertIsNone(drift.find())
        for frame in range(60):
            row = [[0, 0], [np.nan, 1]][frame % 2] if frame % 9 < 2 else [1, 1j**(frame / 10)]
            drift.add(0, row, frame)
        self.assertAlmostEqual(drift.find().offsets_hz[1], 1 / 40)
        drift.add(0, [1, 1], 0)
        self.assertIsNone(drift.find())
        self.assertRaisesRegex(ValueError, "row: has 3 chains", drift.add, 0, [1, 1, 1], 0)
        self.assertRaisesRegex(ValueError, "user: is 1", drift.add, 1, [1, 1], 0)


if __name__ == "__main__":
    unittest.main()
