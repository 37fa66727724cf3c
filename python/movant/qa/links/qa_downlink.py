# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink as a whole, behind GNU Radio's own channel blocks."""

import unittest
import zlib

import numpy as np
from gnuradio import digital
from mocks.stock_air import CELLS, PACKETS, Link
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

    def test_a_rough_link_nears_the_ideal_at_the_largest_offset(self):
        link = Link(offset=0.04, ppm=50)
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

    def test_a_sampling_clock_spoils_neither_the_first_beams_nor_a_very_good_link(self):
        for antennas in (4, 16):
            for end in Link(antennas, ideal_db=40, ppm=50, walk_rad=0).run(24):
                figures = np.array([report["sinr_db"] for report in end.reports()])
                # In the first payload the receiver is still learning the clock.
                self.assertGreater(figures[np.isfinite(figures)][1:].min(), 37.5, figures)

    def test_arrays_of_other_sizes(self):
        for antennas, users in [(1, 1), (3, 2)]:
            with self.subTest(antennas):
                link = Link(antennas, users, seed=3, ppm=5)
                link.run(16)
                self.assertWhole(link, 0, 10_000)

    def test_stock_constellations_and_zlib_read_the_packets(self):
        for modulation, stock in [
            ("qpsk", digital.constellation_qpsk()),
            ("qam16", digital.constellation_16qam()),
            ("qam64", digital.qam_constellation(64, False, "gray")),
        ]:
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

    def test_the_code_delivers_where_bare_symbols_fail_and_the_sinr_stays_true(self):
        for modulation, ideal_db in [("qpsk", 7), ("qam16", 15), ("qam64", 19)]:
            with self.subTest(modulation):
                bare = Link(ideal_db=ideal_db, modulation=modulation).run(16)[0]
                self.assertGreater(bare.true_loss(), 0.9)
                link = Link(ideal_db=ideal_db, modulation=modulation, coded=True)
                coded = link.run(16)[0]
                self.assertWhole(link, 0, 8_000)
                self.assertEqual(coded.true_loss(), 0)
                # Decisions would read 0.5 to 2 dB above the ideal here.
                self.assertTrue(-0.1 < ideal_db - coded.reported_db() < 1.3, coded.reported_db())
                # The median of eight frames' pilots scatters by 0.1 dB.
                self.assertTrue(-0.4 < ideal_db - bare.reported_db() < 1.3, bare.reported_db())

    def test_the_other_precoders_serve_everyone(self):
        for kind in ("mmse", "max_min"):
            with self.subTest(kind):
                link = Link(sending={"regularization": kind})
                for user, end in enumerate(link.run(16)):
                    self.assertWhole(link, user, 10_000)
                    self.assertAlmostEqual(end.true_db(), 22, delta=2.5)
                    self.assertAlmostEqual(end.reported_db(), end.true_db(), delta=0.3)

    def test_an_idle_user_leaves_its_power_to_the_other(self):
        rng = np.random.default_rng(5)
        link = Link(ideal_db=18, sent=[rng.bytes(400_000), rng.bytes(4321)])
        busy, idle = link.run()
        self.assertEqual(b"".join(idle.packets().values()), link.sent[1])
        self.assertEqual(len(idle.served()), 2)
        self.assertTrue(np.isnan([idle.reported_db(), idle.receiver.sinr_db()]).all())
        self.assertWhole(link, 0)
        self.assertGreater(link.alone_db(0), 21)
        self.assertNear(busy, link.alone_db(0))

    def test_a_deaf_user_loses_its_beam_and_its_bytes_wait(self):
        link = Link(ideal_db=18, levels={1: [1] * 10 + [0] * 24 + [1]})
        other, faded = link.run(48)
        self.assertWhole(link, 0, 100_000)
        by_frame = {report["frame"]: report["sinr_db"] for report in other.reports()}
        self.assertAlmostEqual(by_frame[8], 18, delta=1)
        self.assertAlmostEqual(by_frame[30], link.alone_db(0), delta=1)
        self.assertAlmostEqual(by_frame[44], 18, delta=1)
        packets = faded.packets()
        for offset, data in packets.items():
            self.assertEqual(data, link.sent[1][offset:][: len(data)])
        sent = max(packets) // 730 + 1
        self.assertTrue(0 < sent - len(packets) <= PACKETS * 12, "at most half of the fade")
        self.assertAlmostEqual(
            faded.reports()[-1]["packet_loss"], 1 - len(packets) / sent, delta=0.02
        )

    def test_a_user_out_of_reach_does_not_drag_the_other_down(self):
        link = Link(ideal_db=18, levels={1: [0.16]})
        near, far = link.run(16)
        self.assertGreater(len(far.reports()), 8)
        # If it reports first, it is served until there is somebody to drag down.
        self.assertLess(max(far.served(), default=0), near.served()[0])
        self.assertNear(near, link.alone_db(0))


if __name__ == "__main__":
    unittest.main()
