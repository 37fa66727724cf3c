# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams through waveguides and through a hybrid array's phase shifters."""

import unittest

import numpy as np
from fixtures.feeds import HYBRID, PINCHING, guides, shifter_feed, subarrays
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import Stream, TestCase, message, naive_zf, paper, qpsk, wait_until

UPLINK = {"link": "uplink"}
CASES = {
    "pinching": (PINCHING, {}),
    "pinching, sum rate": (PINCHING, {"objective": "sum_rate"}),
    "pinching on ports": (PINCHING.replace(array={"ports": [99, 1]}), {"regularization": "mmse"}),
    "pinching, lossy uplink": (guides(loss_db_per_m=0.7), UPLINK),
    "hybrid": (subarrays(), HYBRID),
    "hybrid, sum rate": (subarrays(1), {**HYBRID, "objective": "sum_rate"}),
    "hybrid, 1 bit": (subarrays(2, elements=(4, 2)), {**HYBRID, "phase_bits": 1}),
    "hybrid, uplink": (subarrays(3), {**HYBRID, **UPLINK, "phase_bits": 2}),
}


def first_answer(scenario, **keywords):
    top, optimizer, inbox = gr.top_block(), movant.apv_optimizer(scenario, **keywords), Inbox()
    top.msg_connect(optimizer, "positions", inbox, "in")
    with running(top):
        return inbox.take()


class Feeds(TestCase):
    def test_the_streams_measure_the_reported_sinrs(self):
        sent = qpsk(3, 40_000)
        for vector, (name, (scenario, keywords)) in enumerate(CASES.items()):
            ports = dict.fromkeys(("vector_input", "vector_output"), bool(vector % 2))
            link = keywords.get("link", "downlink")
            for moves in (False, True):
                blocks = [
                    movant.zf_precoder(scenario, **keywords, **ports),
                    movant.channel_emulator(scenario, link=link, **ports),
                    movant.combiner(scenario, **keywords, **ports),
                ]
                result = movant.evaluate(scenario, **keywords)
                if moves:
                    result = movant.optimize(scenario, effort=0.1, **keywords)
                    post(blocks[0], "positions", first_answer(scenario, effort=0.1, **keywords))
                errors = np.mean(abs(Stream(blocks, sent).run() - sent) ** 2, axis=1)
                gap_db = abs(10 * np.log10(errors) + result.sinr_db).max()
                print(f"{name}{', moved' * moves}: {gap_db:.3f} dB")
                self.assertLess(gap_db, 0.1, name)

    def test_a_messages_phases_hold_until_the_channel_changes(self):
        scenario, phases_rad = subarrays(), np.arange(16) * np.pi / 2
        precoder = movant.zf_precoder(scenario, phase_bits=2, **HYBRID)

        def weights():
            return Stream([precoder], np.eye(3)).run()

        def expected(now):
            feed = shifter_feed(phases_rad, 4)
            return feed @ naive_zf(now, movant.downlink_matrix(now, now.positions_m) @ feed)

        for given in (phases_rad + 0.3, [np.nan] * 16, [1.0]):  # rounded, and twice dropped
            post(precoder, "positions", message(positions_m=scenario.positions_m, phases_rad=given))
        self.assertClose(weights(), expected(scenario))
        self.assertTrue(precoder.set_scenario(louder := scenario.replace(tx_power_dbm=50)))
        self.assertClose(weights(), expected(louder))
        self.assertTrue(precoder.set_scenario(others := subarrays(1)))
        self.assertClose(weights(), movant.evaluate(others, phase_bits=2, **HYBRID).weights)

    def test_stages_take_pinching_antennas_to_their_places(self):
        stage = movant.stage(PINCHING, speed_m_per_s=1e3)
        top, optimizer = gr.top_block(), movant.apv_optimizer(PINCHING, effort=0.1)
        top.msg_connect(optimizer, "positions", stage, "positions")
        targets_m = movant.optimize(PINCHING, effort=0.1).positions
        with running(top):
            wait_until(lambda: np.allclose(stage.positions_m(), targets_m))
        self.assertGreater(abs(targets_m - PINCHING.positions_m).max(), 5)

    def test_blocks_with_a_chain_for_each_antenna_refuse_waveguides(self):
        for block in movant.analog_beamformer, movant.sounding_framer, movant.downlink_transmitter:
            self.assertRaisesRegex(ValueError, f"waveguides.*{block.__name__}", block, PINCHING)
        plaza = paper("plaza", users=PINCHING.users)
        self.assertEqual(plaza.antenna_count, PINCHING.antenna_count)
        self.assertFalse(movant.analog_beamformer(plaza).set_scenario(PINCHING))


if __name__ == "__main__":
    unittest.main()
