# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink as a whole, behind GNU Radio's own channel blocks."""

import unittest
import zlib

import numpy as np
from gnuradio import digital
from mocks.stock_air import CELLS, Link
from support import TestCase


class Downlink(TestCase):
    def assertWhole(self, link, user, min_bytes=20_000):
        """The packets are an unbroken start of what was sent."""
        packets = link.ends[user].packets()
        copy = b"".join(packets.values())
        self.assertEqual(list(packets), [0, *np.cumsum([*map(len, packets.values())])[:-1]])
        self.assertEqual(copy, link.sent[user][: len(copy)])
        self.assertGreater(len(copy), min_bytes)

    def assertNear(self, end, ideal_db, levels=2, loss_db=1):
        self.assertTrue(-0.2 < ideal_db - end.true_db(levels) < loss_db, end.true_db(levels))
        self.assertAlmostEqual(end.reported_db(), end.true_db(levels), delta=0.3)

    def test_an_impaired_link_nears_the_ideal_at_the_largest_cfo(self):
        link = Link(cfo_cycles=0.04, ppm=50)
        for user, end in enumerate(link.run()):
            self.assertWhole(link, user)
            self.assertNear(end, 22)
            last = end.reports()[-1]
            self.assertEqual((last["user"], last["packet_loss"]), (user, 0))
            self.assertAlmostEqual(last["offset_hz"], 40e3 * (1 - 2 * user), delta=50)

    def test_eight_antennas_serve_four_users_in_64_qam(self):
        link = Link(8, 4, ideal_db=31, modulation="qam64", walk_rad=3e-4, seed=1)
        for user, end in enumerate(link.run(20)):
            self.assertWhole(link, user, 60_000)
            self.assertNear(end, 31, levels=8, loss_db=1.2)

    def test_stock_constellations_and_zlib_read_the_packets(self):
        for modulation, size in [("qpsk", 4), ("qam16", 16), ("qam64", 64)]:
            stock = digital.qam_constellation(size, False, "gray")
            link = Link(2, 1, ideal_db=35, modulation=modulation, walk_rad=0, ppm=0)
            points, bits = np.array(stock.points()), stock.bits_per_symbol()
            points /= np.sqrt(np.mean(abs(points) ** 2))
            symbols = link.run(8)[0].symbols()[: 2 * CELLS]
            values = np.argmin(abs(symbols[:, None] - points), axis=1).astype(np.uint8)
            heard = np.packbits(np.unpackbits(values[:, None], axis=1)[:, -bits:]).reshape(2, -1)
            size, expected = heard.shape[1] - 14, []
            for index in range(2):
                body = b"".join(
                    value.to_bytes(width, "little")
                    for value, width in [(index * size, 6), (index, 2), (size, 2)]
                ) + link.sent[0][index * size:][:size]
                expected.append(list(body + zlib.crc32(body).to_bytes(4, "little")))
            # All of a user's packets are whitened alike.
            np.testing.assert_array_equal(heard[0] ^ heard[1], np.bitwise_xor(*expected))

    def test_the_other_precoders_serve_everyone(self):
        for kind in ("mmse", "max_min"):
            with self.subTest(kind):
                link = Link(sending={"regularization": kind})
                for user, end in enumerate(link.run(16)):
                    self.assertWhole(link, user, 10_000)
                    self.assertAlmostEqual(end.true_db(), 22, delta=2.5)
                    self.assertAlmostEqual(end.reported_db(), end.true_db(), delta=0.3)


if __name__ == "__main__":
    unittest.main()
