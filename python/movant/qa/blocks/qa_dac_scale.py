# SPDX-License-Identifier: GPL-3.0-or-later
"""DAC values reach the emulator's users as the watts that they stand for."""

import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import running
from mocks.stock_air import End, feed
from support import Stream, TestCase, naive_channel, paper, qpsk, room, tag, wait_until

ROOM = room(subarrays=3)
CHANNEL = naive_channel(ROOM, ROOM.positions_m)
SENT = qpsk(6, 3000) * np.sqrt(ROOM.tx_power_w / 6)


def emulator(**keywords):
    return movant.channel_emulator(ROOM, noise=False, **keywords)


class Scale(TestCase):
    def test_the_transmitters_dac_values_give_the_sinr_of_the_model(self):
        scenario, top = paper("bench"), gr.top_block()
        sender = movant.downlink_transmitter(scenario, modulation="qpsk")
        air = movant.channel_emulator(scenario)
        for antenna, port in enumerate(feed(top, sender, [blocks.null_source(1)] * 2)):
            top.connect(port, (air, antenna))
        ends = [End(top, (air, user), scenario, user=user) for user in range(2)]
        for end in ends:
            top.msg_connect(end.receiver, "reports", sender, "reports")
        with running(top):
            wait_until(lambda: all(len(end.served()) > 24 for end in ends))
        ideal_db = movant.evaluate(scenario).min_sinr_db - 10 * np.log10(0.75)
        self.assertAlmostEqual(ends[0].reported_db(), ideal_db, delta=0.7)

    def test_scalers_change_nothing_that_the_users_hear(self):
        for backoffs_db in ([15], [30, 12]):
            scalers = [movant.dac_scaler(ROOM, backoff_db=each) for each in backoffs_db]
            stream = Stream([*scalers, emulator()], SENT)
            self.assertClose(stream.run(), CHANNEL @ SENT)
            self.assertEqual(stream.tags(), [], "a second emulator would scale them again")
        wide = {"wideband": True, "sample_rate_hz": 1e8}
        self.assertClose(
            Stream([movant.dac_scaler(ROOM), emulator(**wide)], SENT).run(),
            Stream([emulator(**wide)], SENT).run(),
        )

    def test_a_scaler_behind_the_transmitter_does_not_scale_twice(self):
        def sounding(**keywords):
            top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(6)]
            sender, scaler = movant.downlink_transmitter(ROOM, **keywords), movant.dac_scaler(ROOM)
            for n, port in enumerate(feed(top, sender, [blocks.null_source(1)] * 3)):
                top.connect(port, (scaler, n), blocks.head(8, 40_000), sinks[n])
            top.run()
            return np.array([sink.data() for sink in sinks])

        in_watts = sounding(dac=False)
        self.assertTrue(in_watts.any())
        self.assertClose(sounding(backoff_db=20), in_watts)

    def test_a_scale_holds_from_its_sample_and_a_bad_one_is_dropped(self):
        scales = {100: 4.0, 700: -1.0, 800: "watts", 900: float("nan"), 2000: 0.25}
        tags = [tag(at, "full_scale_w", pmt.to_pmt(value)) for at, value in scales.items()]
        factors = np.repeat([1, 2, 0.5], [100, 1900, 1000])
        for chain in ([emulator()], [movant.dac_scaler(ROOM), emulator()]):
            self.assertClose(Stream(chain, SENT, tags).run(333), CHANNEL @ SENT * factors)

    def test_a_new_start_takes_its_scale_from_the_new_stream(self):
        scaler, air = movant.dac_scaler(ROOM), emulator()
        for chain in ([scaler, air], [scaler, air], [air]):
            self.assertClose(Stream(chain, SENT).run(), CHANNEL @ SENT)

    def test_one_that_joins_late_learns_the_scale(self):
        sent, top = np.tile(SENT, 50), gr.top_block()
        scaler = movant.dac_scaler(ROOM, vector_output=True)
        chain = [scaler, blocks.skiphead(6 * 8, 10), emulator(vector_input=True)]
        heard = Stream(chain, sent, top=top).run()
        self.assertClose(heard[:, -3000:], CHANNEL @ SENT)


if __name__ == "__main__":
    unittest.main()
