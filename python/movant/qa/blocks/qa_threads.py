# SPDX-License-Identifier: GPL-3.0-or-later
"""Every call that a user's thread may make on a running block. See tools/sanitize-threads."""

import itertools
import unittest
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import TestCase, message, qpsk, room, wait_until

ROOM = room(subarrays=3)


class Threads(TestCase):
    def test_getters_setters_and_messages_while_the_link_runs(self):
        framer, precoder = movant.sounding_framer(ROOM), movant.zf_precoder(ROOM)
        scaler, emulator = movant.dac_scaler(ROOM), movant.channel_emulator(ROOM)
        receiver, meter = movant.sounding_receiver(ROOM), movant.link_meter(ROOM, window=1000)
        optimizer = movant.apv_optimizer(ROOM, effort=0.05)
        stage, arrivals = movant.stage(ROOM, speed_m_per_s=1e3, settle_s=0), Inbox()
        top = gr.top_block()
        for user, symbols in enumerate(qpsk(3, 997)):
            top.connect(blocks.vector_source_c(symbols, True), (framer, user))
            top.connect((framer, user), (precoder, user))
            top.connect((framer, user), (meter, user))
            top.connect((emulator, user), (meter, 3 + user))
            top.connect((emulator, user), (receiver, user))
            top.connect((receiver, user), blocks.null_sink(8))
        for antenna in range(6):
            top.connect((precoder, antenna), (emulator, antenna))
            top.connect((precoder, antenna), (scaler, antenna))
            top.connect((scaler, antenna), blocks.null_sink(8))
        top.msg_connect(optimizer, "positions", stage, "positions")
        top.msg_connect(stage, "positions", precoder, "positions")
        top.msg_connect(stage, "positions", arrivals, "in")

        powers_dbm = itertools.cycle([10, 10.01])

        def all_have_figures():
            emulator.set_noise(framer.frames() % 2 == 0)
            scaler.clips()
            now = ROOM.replace(tx_power_dbm=next(powers_dbm))
            for block in (framer, precoder, scaler, emulator, receiver, meter, optimizer, stage):
                self.assertTrue(block.set_scenario(now))
                block.current_scenario()
            for block in (precoder, emulator, optimizer, stage):
                block.positions_m()
            precoder.set_regularization("mmse")
            emulator.set_gain_db(0)
            scaler.set_backoff_db(20)
            optimizer.set_options(seed=1)
            return all([*receiver.locked(), receiver.sinr_db(), meter.sinr_db()])

        with running(top):
            for seed in range(6):
                arrivals.take()
                post(optimizer, "users", message(users=room(seed).users))
                post(stage, "positions", message(positions_m=np.zeros((3, 2))))  # it is refused
                frames = framer.frames()
                wait_until(lambda: all_have_figures() and framer.frames() > frames + 3)
        self.assertEqual(len(meter.sinr_db()), 3)

    def test_solves_side_by_side_give_what_they_give_alone(self):
        def solve(seed):
            return movant.optimize(room(users=24, subarrays=16), seed=seed, effort=0.1).weights

        with ThreadPoolExecutor(3) as pool:
            np.testing.assert_array_equal(list(pool.map(solve, range(6))), [*map(solve, range(6))])


if __name__ == "__main__":
    unittest.main()
