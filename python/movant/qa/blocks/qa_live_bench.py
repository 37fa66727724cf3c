# SPDX-License-Identifier: GPL-3.0-or-later
"""Live changes to the optimizer, the stages and the radios."""

import unittest
import warnings

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from mocks.stock_air import TRAINING
from support import (
    Stream,
    TestCase,
    message,
    naive_channel,
    naive_sinr,
    naive_zf,
    paper,
    qpsk,
    random_layout,
    room,
    sounding_link,
    wait_until,
)

ROOM, BENCH = room(), paper("bench")


class Optimizer(TestCase):
    def start(self, scenario, **keywords):
        self.block, self.inbox = movant.apv_optimizer(scenario, effort=0.05, **keywords), Inbox()
        top = gr.top_block()
        top.msg_connect(self.block, "positions", self.inbox, "in")
        self.addCleanup(self.inbox.drain)  # GNU Radio does not keep a Python block alive
        self.enterContext(running(top))
        return self.next()

    def next(self):
        return pmt.to_python(self.inbox.take())

    def test_a_new_power_moves_nothing_where_it_cannot_matter(self):
        for keywords in ({}, {"architecture": "analog"}, {"bandwidth_hz": 1e8}):
            first = self.start(ROOM, **keywords)
            self.block.set_scenario(ROOM.replace(tx_power_dbm=13, noise_dbm=-84))
            second = self.next()
            np.testing.assert_array_equal(second["positions_m"], first["positions_m"])
            for figure in ("min_sinr_db", "bound_db"):
                self.assertAlmostEqual(second[figure] - first[figure], 7, 6)
            np.testing.assert_array_equal(self.block.positions_m().ravel(), first["positions_m"])

    def test_other_changes_bring_the_search_that_optimize_would_make(self):
        for keywords, change, options in [
            ({"regularization": "max_min"}, {"noise_dbm": -50}, {}),
            ({}, {"users": {0: [2, 0, 3]}}, {}),
            ({"seed": 4}, {}, {"objective": "sum_rate", "user_weights": [1, 0, 3]}),
        ]:
            first = self.start(ROOM, **keywords)
            changed = ROOM.replace(**change)
            self.block.set_options(**options) if options else self.block.set_scenario(changed)
            start = changed.replace(array={"positions_m": first["positions_m"].reshape(-1, 2)})
            expected = movant.optimize(start, effort=0.05, **keywords, **options)
            self.assertClose(self.next()["positions_m"], expected.positions.ravel(), 1e-9)
            self.assertFalse(np.array_equal(expected.positions.ravel(), first["positions_m"]))

    def test_a_smaller_region_brings_the_antennas_in(self):
        pinned = ROOM.replace(array={"positions_m": ROOM.positions_m / 10})
        for scenario in (ROOM, pinned):
            self.assertGreater(abs(self.start(scenario)["positions_m"]).max(), 0.06)
            self.block.set_scenario(scenario.replace(array={"region_m": [0.1, 0.1]}))
            self.assertLessEqual(abs(self.next()["positions_m"]).max(), 0.05 + 1e-12)

    def test_a_new_power_keeps_the_users_of_a_message(self):
        self.start(ROOM)
        post(self.block, "users", message(users=room(7, users=2).users))
        self.next()
        self.block.set_scenario(ROOM.replace(tx_power_dbm=0))
        self.assertEqual(len(self.next()["users"]), 2)
        self.assertEqual(self.block.current_scenario().users, room(7, users=2).users)

    def test_users_on_one_spot_are_served_once_the_precoder_can(self):
        self.start(ROOM)
        twins = ROOM.replace(users=[ROOM.users[0]] * 3)
        self.assertTrue(self.block.set_scenario(twins))
        self.assertTrue(self.block.set_options(regularization="mmse"))
        self.assertClose(self.next()["users"][2]["position_m"], ROOM.users[0]["position_m"])

    def test_bad_options_are_refused_and_the_old_ones_stay(self):
        first = self.start(ROOM)
        for keywords in ({"effort": -1}, {"efort": 1}, {"phase_bits": 3}, {"csi": "statistical"}):
            self.assertIs(self.block.set_options(**keywords), False)
        self.assertTrue(self.block.set_options(max_move_m=0))
        np.testing.assert_array_equal(self.next()["positions_m"], first["positions_m"])

    def test_a_stage_says_where_it_stands_and_keeps_its_array(self):
        stage, inbox = movant.stage(ROOM, speed_m_per_s=1e3, settle_s=0), Inbox()
        top, targets_m = gr.top_block(), ROOM.positions_m + 0.001
        top.msg_connect(stage, "positions", inbox, "in")
        retuned = stage.current_scenario().replace(carrier_hz=29e9)
        with running(top):
            self.assertIs(stage.set_scenario(ROOM.replace(array={"step_m": 1e-3})), False)
            post(stage, "positions", message(positions_m=targets_m))
            inbox.take()
            self.assertTrue(stage.set_scenario(retuned))
            self.assertClose(stage.positions_m(), targets_m, 1e-9)


class OnTheAir(TestCase):
    def test_the_measured_sinr_and_channel_follow_each_setting(self):
        standin, radios = movant.usrp_standin(BENCH), movant.usrp_radios(BENCH)
        top, chain = sounding_link(BENCH, radios)
        (framer, precoder, scaler, receiver), inbox = chain, Inbox()
        top.msg_connect(receiver, "csi", precoder, "csi")
        top.msg_connect(receiver, "csi", inbox, "in")

        def settles_at(scenario, gain_db=0):
            """The mean size of the measured D, once ten frames' SINR is the ideal one."""
            channel = naive_channel(scenario, scenario.positions_m)
            sinr = naive_sinr(channel, naive_zf(scenario, channel), scenario.noise_w)
            ideal_db, reports = 10 * np.log10(sinr[0]) + gain_db, []
            first_frame = framer.frames()  # earlier ones may have met only some of the setters
            while len(reports) < 10:
                self.assertLess(framer.frames() - first_frame, 2000, "it never settled")
                reports.append(pmt.to_python(inbox.take()))
                error_db = np.mean(reports[-1]["sinr_db"]) - ideal_db
                if reports[-1]["frame"] < first_frame or abs(error_db) > 1.2:
                    reports.clear()
            return np.mean([np.linalg.norm(report["csi"]) for report in reports])

        with running(top):
            size = settles_at(BENCH)
            for change in ({"tx_power_dbm": -6}, {"noise_dbm": -76}):
                for block in (*chain, standin, radios):
                    self.assertTrue(block.set_scenario(BENCH.replace(**change)))
                self.assertAlmostEqual(settles_at(BENCH.replace(**change)) / size, 1, delta=0.03)
            now = BENCH.replace(noise_dbm=-76, carrier_hz=3e9)
            self.assertTrue(all(block.set_scenario(now) for block in (*chain, standin, radios)))
            self.assertIs(radios.set_scenario(now.replace(carrier_hz=5e13)), False)
            size = settles_at(now)
            scaler.set_backoff_db(25)
            settles_at(now, -10)
            self.assertTrue(radios.set_tx_gain_db(5) and radios.set_rx_gain_db(14))
            weaker = settles_at(now, -5)
            self.assertAlmostEqual(20 * np.log10(weaker / size), -11, delta=0.5)
        self.assertEqual(radios.settings()["tx"]["gains_db"], [5] * 4)
        self.assertEqual(radios.settings()["rx"][0]["carriers_hz"], [3e9] * 2)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            self.assertIs(radios.set_rx_gain_db(float("nan")), False)

    def test_the_stand_in_keeps_its_layout_through_a_change(self):
        standin, layout_m = movant.usrp_standin(BENCH), random_layout(BENCH, 1)
        standin.move(message(positions_m=layout_m))
        standin.set_scenario(BENCH.replace(users={0: [1, 0, 2]}))
        np.testing.assert_array_equal(standin.positions_m(), layout_m)

    def test_an_analog_framer_and_receiver_follow_the_power(self):
        louder, analog = ROOM.replace(tx_power_dbm=16), {"architecture": "analog"}
        framer, receiver = (
            make(ROOM, **analog) for make in (movant.sounding_framer, movant.sounding_receiver)
        )
        self.assertTrue(framer.set_scenario(louder) and receiver.set_scenario(louder))
        sent = qpsk(1, 4 * 4096) * louder.tx_power_w**0.5
        link = [movant.analog_beamformer(louder), movant.channel_emulator(louder, noise=False)]
        heard = Stream([framer, *link, receiver], sent).run()
        self.assertClose(heard[:, :4096], np.repeat(sent[:, :4096], 3, 0), 1e-2)

    def test_the_downlinks_level_follows_the_back_off_and_the_power(self):
        def level_db(block):
            top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(4)]
            for user in range(2):
                top.connect(blocks.null_source(1), (block, user))
            for antenna, sink in enumerate(sinks):
                top.connect((block, antenna), blocks.head(8, TRAINING + 300), sink)
            with running(top):
                wait_until(lambda: all(len(sink.data()) == TRAINING + 300 for sink in sinks))
            return 10 * np.log10(np.mean(abs(np.array([sink.data() for sink in sinks])) ** 2))

        for dac, expected_db in [(True, -7), (False, -4)]:
            block = movant.downlink_transmitter(BENCH, dac=dac)
            before_db = level_db(block)
            self.assertTrue(block.set_scenario(BENCH.replace(tx_power_dbm=-4)))
            self.assertTrue(block.set_backoff_db(18) and block.set_regularization("mmse"))
            self.assertIs(block.set_regularization("sum_rate"), False)
            self.assertAlmostEqual(level_db(block) - before_db, expected_db, 3)


if __name__ == "__main__":
    unittest.main()
