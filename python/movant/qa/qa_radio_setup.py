# SPDX-License-Identifier: GPL-3.0-or-later
"""usrp_radios, on the stand-in."""

import unittest
import warnings
from contextlib import contextmanager
from unittest import mock

import numpy as np
from gnuradio import blocks, gr, movant, uhd
from gnuradio.movant._radios.flowgraphs import running
from support import TestCase, naive_channel, paper, sounding_link, wait_until


@contextmanager
def altered_sink(**methods):
    """The stand-in's sink with another radio's habits. Each method is given the true sink."""
    make = uhd.usrp_sink

    class Sink:
        def __init__(self, *arguments):
            self.true = make(*arguments)

        def __getattr__(self, name):
            if name in methods:
                return lambda *arguments: methods[name](self.true, *arguments)
            return getattr(self.true, name)

    with mock.patch.object(uhd, "usrp_sink", Sink):
        yield


class RadioCase(TestCase):
    def open(self, standin=(), scenario=None, **keywords):
        self.scenario = scenario or paper("bench")
        self.standin = movant.usrp_standin(self.scenario, **dict(standin))
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            radios = movant.usrp_radios(self.scenario, **keywords)
        self.warned = "\n".join(str(each.message) for each in warned)
        return radios

    def link(self, radios):
        """The sounding link through the radios. Returns the flowgraph and the receiver."""
        top, (*_, receiver) = sounding_link(self.scenario, radios)
        top.msg_connect(receiver, "csi", radios, "csi")
        return top, receiver


class SettingUp(RadioCase):
    def test_what_a_radio_changes_is_reported_and_what_it_has_is_recorded(self):
        radios = self.open(
            {"rough": True},
            sample_rate_hz=3e6,
            tx_gain_db=99,
            tx_clock_source="external",
            rx_antenna="RX2,TX/RX",
            rx_subdev="A:1 A:0",
        )
        settings = radios.settings()
        self.assertAlmostEqual(settings["sample_rate_hz"], 200e6 / 67)
        self.assertRegex(self.warned, "transmitter .* rate of 2985074.63 S/s, and not 3000000")
        self.assertRegex(self.warned, "transmitter .* gain of 60 dB, and not 99")
        self.assertNotRegex(self.warned, "receiver .* gain")
        self.assertIn("2.98507463 MS/s", radios.status())
        self.assertEqual(settings["tx"]["gains_db"], [60] * 4)
        self.assertEqual(settings["tx"]["clock_sources"], ["external"])
        self.assertEqual(settings["tx"]["carriers_hz"], [5.2e9] * 4)
        self.assertEqual(settings["rx"][0]["antennas"], ["RX2", "TX/RX"])
        self.assertEqual(settings["rx"][0]["subdevs"], ["A:1 A:0"])

    def test_the_channel_maps_and_the_lo_offset_reach_the_air(self):
        quiet = paper("bench", noise_dbm=-200, array={"elements": [1, 1]})
        quiet = quiet.replace(users=[quiet.users[0], {"position_m": [0.3, 0, 9]}])
        radios = self.open(
            {"dc_power_w": 1e-9, "user_clocks_ppm": [0, 0]},
            quiet,
            tx_channels=[2, 0, 1, 3],
            rx_channels=[1, 0],
            rx_lo_offset_hz=3e6,
        )
        top, heard = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
        # A tone for each antenna, since the receiver may start on any sample.
        for antenna, tone in enumerate(np.fft.ifft(np.eye(4))):
            top.connect(blocks.vector_source_c(0.1 * tone, True), (radios, antenna))
        for user, store in enumerate(heard):
            top.connect((radios, user), blocks.head(8, 4), store)
        with running(top):
            wait_until(lambda: all(len(store.data()) == 4 for store in heard))
        levels = abs(np.fft.fft([store.data() for store in heard]))
        expected = abs(naive_channel(quiet, quiet.positions_m))[np.ix_([1, 0], [2, 0, 1, 3])]
        self.assertClose(levels / levels.max(), expected / expected.max(), 1e-3)

    def test_a_lock_that_never_comes_is_named(self):
        for sensor, expected in [
            ("ref_locked", "board 0 of the transmitter .* did not lock to its external reference"),
            ("lo_locked", "the LO of channel 0 of the transmitter .* did not lock within 0.2 s"),
        ]:
            with self.assertRaisesRegex(TimeoutError, expected):
                self.open(
                    tx=f"type=standin,never_locks={sensor}",
                    tx_clock_source="external",
                    lock_timeout_s=0.2,
                )

    def test_the_master_clock_is_pinned_where_two_channels_of_a_b210_can_run(self):
        pinned_hz = []
        with altered_sink(
            get_usrp_info=lambda *_: {"mboard_id": "B210"},
            get_clock_rate=lambda *_: pinned_hz[-1] if pinned_hz else 32e6,
            set_clock_rate=lambda _, rate_hz, board: pinned_hz.append(rate_hz),
        ):
            self.open(scenario=paper("bench", array={"subarrays": 2}), rx=[])
        self.assertEqual(pinned_hz, [16e6])

    def test_ends_whose_master_clocks_give_different_rates_are_refused(self):
        with self.assertRaisesRegex(ValueError, "runs at 991032.258 S/s, but the rec.* 1000000"):
            self.open({"rough": True}, tx_master_clock_hz=30.722e6)

    def test_bad_options_are_refused_by_name(self):
        for keywords, expected in [
            ({"tx": " , "}, "would search the network"),
            ({"rx": ["type=standin"] * 3}, "3 rx devices cannot share 2 users"),
            ({"tx": None, "rx": []}, "name a transmitter"),
            ({"tx_channels": [0, 1]}, "tx_channels: has 2, for 4 antennas"),
            ({"tx_channels": [0, 1, 1, 2]}, "tx_channels: .* different"),
            ({"rx_channels": [0, 7]}, "receiver .* has no channel 7"),
            ({"rx_antenna": "RX9"}, "rx_antenna: is 'RX9', but .* offers RX2, TX/RX"),
            ({"tx_antenna": "TX/RX,RX2"}, "tx_antenna: has 2 values, but .* 4 channels"),
            ({"tx_time_source": "sundial"}, "tx_time_source: is 'sundial'"),
            ({"tx_subdev": "Q:9"}, "subdevice 'Q:9'"),
            ({"tx_gain_db": np.nan}, "tx_gain_db: is nan"),
            ({"sample_rate_hz": 0}, "sample_rate_hz: is 0"),
        ]:
            # Were the guard against empty arguments to fail, UHD still must not get them.
            sink = None if "tx" in keywords else uhd.usrp_sink
            unopened = mock.patch.object(uhd, "usrp_sink", sink)
            with self.subTest(keywords), unopened, self.assertRaisesRegex(ValueError, expected):
                self.open(**keywords)


class Running(RadioCase):
    def test_errors_are_counted_and_a_late_sink_is_heard_again(self):
        radios = self.open(
            tx="type=standin,underflow_at=20000,stall_at=100000",
            rx="type=standin,overflow_at=50000",
        )
        top, receiver = self.link(radios)
        reports = blocks.message_debug()
        top.msg_connect(receiver, "csi", reports, "store")
        with running(top):
            wait_until(lambda: reports.num_messages() > 30, 20)  # 13 frames precede the stall
        self.assertEqual(
            radios.counts(),
            {"underflow": 1, "time_error": 1, "seq_error": 0, "restarts": 1, "overflow": 1},
        )
        self.assertIn("underflow 1, time_error 1, restarts 1, overflow 1", radios.status())

    def test_a_starved_sink_on_a_radio_that_does_not_wait_is_heard_again(self):
        radios = self.open(
            {"real_time": True}, tx="type=standin,underflow_at=40000", sample_rate_hz=2e5
        )
        top, receiver = self.link(radios)
        reports = blocks.message_debug()
        top.msg_connect(receiver, "csi", reports, "store")
        with running(top):
            wait_until(lambda: reports.num_messages() > 12, 20)  # 5 frames precede the underflow
        self.assertGreater(radios.counts()["restarts"], 0)

    def test_boxes_on_their_own_references_are_named_until_they_share_one(self):
        boxes = {"board_clocks_ppm": [0, 12 / 5200]}
        radios = self.open(boxes)
        self.assertIn("run on their own references", self.warned)
        self.assertIn("run on their own references", radios.status())
        with self.assertWarnsRegex(UserWarning, "chains drift"), running(self.link(radios)[0]):
            wait_until(lambda: "chains drift" in radios.status(), 20)
        self.assertIn("from chain 0: chains 2, 3 by about 12 Hz", radios.status())

        radios = self.open(boxes, tx_clock_source="external")
        self.assertEqual(self.warned, "")
        top, receiver = self.link(radios)
        reports = blocks.message_debug()
        top.msg_connect(receiver, "csi", reports, "store")
        with running(top):
            wait_until(lambda: reports.num_messages() > 48)
        self.assertNotIn("drift", radios.status())


if __name__ == "__main__":
    unittest.main()
