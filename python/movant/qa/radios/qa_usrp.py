# SPDX-License-Identifier: GPL-3.0-or-later
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant, uhd
from gnuradio.movant._radios.flowgraphs import running
from support import TestCase, message, naive_channel, paper, random_layout, wait_until


def channels(count):
    return uhd.stream_args("fc32", channels=list(range(count)))


class StandIn(TestCase):
    def setUp(self):
        self.scenario = paper("bench", noise_dbm=-200)
        self.standin = movant.usrp_standin(self.scenario, seed=3)
        self.sink = uhd.usrp_sink("type=standin", channels(4))
        self.source = uhd.usrp_source("type=standin", channels(2))
        self.sink.set_samp_rate(1e6)
        self.source.set_samp_rate(1e6)

    def sound(self):
        """D, from each antenna sending in turn, with each row referred to antenna 0."""
        top, heard = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
        for antenna, turn in enumerate(np.eye(4)):
            top.connect(blocks.vector_source_c(0.1 * turn, True), (self.sink, antenna))
        for user, store in enumerate(heard):
            top.connect((self.source, user), blocks.head(gr.sizeof_gr_complex, 8), store)
        with running(top):
            wait_until(lambda: all(len(store.data()) == 8 for store in heard))
        self.tags = {str(tag.key): pmt.to_python(tag.value) for tag in heard[0].tags()}
        samples = np.array([store.data() for store in heard])
        offsets_rad = np.angle(samples[:, 4:5] / samples[:, :1]) / 4
        self.assertGreater(abs(offsets_rad).min(), 1e-4)
        rows = samples[:, :4] * np.exp(-1j * offsets_rad * np.arange(4))
        return rows / (rows[:, :1] / abs(rows[:, :1]))

    def test_the_air_is_the_scenarios_channel_behind_the_chains(self):
        positions = random_layout(self.scenario, 1)
        for junk in (pmt.PMT_T, message(positions_m=[0, 0]), message(positions_m=[np.nan] * 8)):
            self.standin.move(junk)
        self.standin.move(message(positions_m=positions))
        movant.schedule_usrps(5.2e9, self.sink, self.source)
        chains = self.sound() / naive_channel(self.scenario, positions)
        self.assertClose(abs(chains), np.full((2, 4), abs(chains[0, 0])), 1e-4)
        self.assertClose(chains[0] / chains[0, 0], chains[1] / chains[1, 0], 1e-4)
        self.assertGreater(abs(np.angle(chains[0] / chains[0, 0])).max(), 0.5)

    def test_the_air_follows_a_users_antenna(self):
        movant.schedule_usrps(5.2e9, self.sink, self.source)
        scenario = self.scenario.replace(users={1: {"array": {"subarrays": 1, "region_m": [1, 1]}}})
        beyond_m, positions = np.array([0.6, -0.2]), self.scenario.positions_m
        self.assertTrue(self.standin.set_scenario(scenario))
        self.standin.move(message(positions_m=positions, user_positions_m=[[], beyond_m]))
        self.assertTrue(self.standin.set_scenario(scenario.replace(tx_power_dbm=1)))
        self.standin.move(message(positions_m=positions))
        self.assertEqual(self.standin.user_positions_m()[1].tolist(), [[0.6, -0.2]])
        channel = movant.downlink_matrix(scenario, positions, user_positions=[None, [beyond_m]])
        chains = self.sound() / channel
        self.assertClose(chains[0] / chains[0, 0], chains[1] / chains[1, 0], 1e-4)

    def test_what_the_scenario_cannot_serve_is_refused(self):
        self.assertRaisesRegex(
            ValueError, "backoff_db", movant.usrp_standin, self.scenario, backoff_db=-1
        )
        self.assertRaisesRegex(ValueError, "tunes to", movant.schedule_usrps, 1e14, self.sink)
        self.assertRaisesRegex(
            ValueError, "4 antennas", uhd.usrp_sink("type=standin", channels(2)).start
        )
        self.assertRaisesRegex(
            ValueError, "2 users", uhd.usrp_source("type=standin,first_user=1", channels(2)).start
        )

    def test_scheduling_times_the_start_and_makes_the_phases_repeat(self):
        self.sink.set_time_now(uhd.time_spec(100))
        movant.schedule_usrps(5.2e9, self.sink, self.source)
        first = self.sound()
        self.assertGreaterEqual(sum(self.tags["rx_time"]), 100.6)
        self.sink.set_center_freq(5.2e9, 2)
        self.sink.set_start_time(self.sink.get_time_now() + uhd.time_spec(0.3))
        self.source.set_start_time(uhd.time_spec(0))
        self.assertGreater(abs(np.angle(self.sound() / first)).max(), 0.1)
        movant.schedule_usrps(5.2e9, self.sink, self.source)
        self.assertClose(self.sound(), first, 1e-4)


if __name__ == "__main__":
    unittest.main()
