# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own tags pass through every stream block."""

import unittest

import numpy as np
import pmt
from gnuradio import movant
from support import Stream, TestCase, qpsk, room, tag

ROOM = room(subarrays=3)
PAYLOAD = 1000
HEADER = 20 * 288


def passed(chain, length, tags_by_port, max_items=100_000):
    """Each output's tags, without those that the sounding blocks and the scaler add."""
    ports = chain[0].input_signature().min_streams()
    stream = Stream(chain, qpsk(ports, length), tags_by_port=tags_by_port)
    stream.top.run(max_items)
    return [
        [each for each in stream.tags(port) if each[1] not in ("frame", "sounding", "full_scale_w")]
        for port in range(len(stream.sinks))
    ]


def marks(*offsets, key="mine"):
    return [tag(offset, key, pmt.PMT_T) for offset in offsets]


class Tags(TestCase):
    def test_a_tag_on_one_input_or_on_all_reaches_every_output_once(self):
        # Of each block: where the tags on input samples 100 and 700 must come out.
        for make, keywords, offsets in [
            (movant.zf_precoder, {}, (100, 700)),
            (movant.channel_emulator, {}, (100, 700)),
            (movant.dac_scaler, {}, (100, 700)),
            (movant.ofdm_precoder, {"sample_rate_hz": 1e6}, (0, 3 * 320)),
            (movant.ofdm_receiver, {}, (0, 2 * 192)),
            (movant.ofdm_receiver, {"skip_samples": 150}, (0, 192)),
            (movant.ofdma_mapper, {}, (6, 43)),
            (movant.ofdma_receiver, {}, (16, 160)),
            (movant.sounding_framer, {"payload_samples": 500}, (HEADER + 100, 2 * HEADER + 700)),
        ]:
            for max_items in (400, 100_000):
                block = make(ROOM, **keywords)
                last = block.input_signature().min_streams() - 1
                tags = {port: marks(700, key="all") for port in range(last + 1)}
                tags[last] = marks(100) + tags[last]
                with self.subTest(make.__name__, **keywords):
                    for found in passed([block], 2000, tags, max_items):
                        self.assertEqual(found, list(zip(offsets, ("mine", "all"))))

    def test_a_tag_stays_on_its_payload_sample_through_the_sounding_link(self):
        link = [
            movant.sounding_framer(ROOM, payload_samples=PAYLOAD),
            movant.zf_precoder(ROOM),
            movant.channel_emulator(ROOM),
            movant.sounding_receiver(ROOM, payload_samples=PAYLOAD),
        ]
        offsets = [0, 999, 1000, 2345]
        self.assertEqual(
            passed(link, 5 * PAYLOAD, {1: marks(*offsets)}),
            [[(offset, "mine") for offset in offsets]] * 3,
        )

    def test_a_tag_outside_a_payload_moves_to_that_users_next_payload(self):
        transmitter = [movant.sounding_framer(ROOM, payload_samples=PAYLOAD)]
        transmitter += [movant.zf_precoder(ROOM), movant.channel_emulator(ROOM)]
        heard = np.pad(Stream(transmitter, qpsk(3, 4 * PAYLOAD)).run(), ((0, 0), (9000, 0)))
        receiver = movant.sounding_receiver(ROOM, payload_samples=PAYLOAD)
        stream = Stream([receiver], heard, tags_by_port={2: marks(5, 9000 + HEADER + PAYLOAD + 7)})
        stream.top.run()
        self.assertEqual(
            [[offset for offset, key in stream.tags(port) if key == "mine"] for port in range(3)],
            [[], [], [0, PAYLOAD]],
        )


if __name__ == "__main__":
    unittest.main()
