# SPDX-License-Identifier: GPL-3.0-or-later
"""usrp_radios, on the stand-in."""

import warnings
from unittest import mock

import numpy as np
from fixtures import side_by_side
from gnuradio import blocks, gr, movant, uhd
from gnuradio.movant._radios.flowgraphs import running
from mocks.odd_radios import altered_sink
from support import TestCase, naive_channel, paper, sounding_link, wait_until

X410, B210 = "type=standin,product=x410", "type=standin,product=b210"
BOXES = {"board_clocks_ppm": [0, 12 / 5200]}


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
            tx_gain_db=59.6,
            tx_clock_source="external",
            rx_antenna="RX2,TX/RX",
            rx_subdev="A:1 A:0",
        )
        settings = radios.settings()
        self.assertAlmostEqual(settings["sample_rate_hz"], 200e6 / 67)
        self.assertRegex(self.warned, "transmitter .* rate of 2985074.63 S/s, and not 3000000")
        self.assertRegex(self.warned, "transmitter .* gain of 59.5 dB, and not 59.6")
        self.assertNotRegex(self.warned, "receiver .* gain")
        self.assertIn("2.98507463 MS/s", radios.status())
        self.assertEqual(settings["tx"]["gains_db"], [59.5] * 4)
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
        radios = self.open(scenario=paper("bench", array={"subarrays": 2}), tx=B210, rx=[])
        self.assertEqual(radios.settings()["tx"]["master_clocks_hz"], [16e6])  # it chose 32

    def test_ends_whose_master_clocks_give_different_rates_are_refused(self):
        with self.assertRaisesRegex(ValueError, "runs at 991032.258 S/s, but the rec.* 1000000"):
            self.open({"rough": True}, tx_master_clock_hz=30.722e6)

    def test_a_setting_far_from_what_a_radio_offers_is_refused(self):
        for keywords, expected in [
            ({"tx_gain_db": 99}, "tx_gain_db: is 99, but the transmitter .* 0 to 60 dB"),
            ({"tx": X410, "rx": X410, "sample_rate_hz": 1e5}, "sample_rate_hz: .* 240941"),
        ]:
            with self.subTest(keywords), self.assertRaisesRegex(ValueError, expected):
                self.open(**keywords)
        with altered_sink(get_clock_rate=lambda *_: 32e6):
            with self.assertRaisesRegex(ValueError, "tx_master_clock_hz: is 4e.07, but .*32000000"):
                self.open(tx_master_clock_hz=40e6)

    def test_a_gain_out_of_range_leaves_the_gain_as_it_was(self):
        radios = self.open(tx_gain_db=3)
        self.assertIs(radios.set_tx_gain_db(61), False)
        self.assertTrue(radios.set_scenario(self.scenario.replace(carrier_hz=5.3e9)))
        self.assertEqual(radios.settings()["tx"]["gains_db"], [3] * 4)

    def test_an_x410_takes_the_usual_port_names_and_a_b210_follows_its_rate(self):
        for wanted_hz, decimation in (5e5, 492), (1e6, 246):
            with self.subTest(wanted_hz):
                keywords = {"tx_antenna": "TX/RX", "sample_rate_hz": wanted_hz}
                settings = self.open({"rough": True}, tx=X410, rx=B210, **keywords).settings()
                self.assertEqual(settings["tx"]["antennas"], ["TX/RX0"] * 4)
                for end in settings["tx"], settings["rx"][0]:
                    self.assertAlmostEqual(end["sample_rate_hz"], 245.76e6 / decimation, 6)
                self.assertLessEqual(settings["rx"][0]["master_clocks_hz"][0], 30.72e6)

    def test_a_b210_is_not_asked_for_three_channels(self):
        pair = paper("bench", array={"subarrays": 2})
        lone = pair.replace(users=pair.users[:1])
        with self.assertRaisesRegex(ValueError, "B210 .* 2 transmit and 1 receive"):
            self.open(scenario=lone, tx=B210, rx=B210)
        self.open(scenario=pair, tx=B210, rx=B210)
        self.open(scenario=lone, tx=B210, rx=f"{B210},first_user=0")  # another box

    def test_a_box_with_a_time_of_its_own_is_named(self):
        for keywords in (
            {"tx": "type=standin,no_pps=1", "tx_time_source": "external"},
            {"tx_time_source": "internal"},
        ):
            with self.subTest(keywords):
                with self.assertRaisesRegex(RuntimeError, "board 1 of the transmitter .* PPS"):
                    self.open(BOXES, rx=[], tx_clock_source="external", **keywords)

    def test_a_single_transmit_channel_with_an_lo_offset_is_on_the_carrier(self):
        scenario = paper("bench", array={"subarrays": 1})
        scenario = scenario.replace(users=scenario.users[:1])
        radios = self.open({"user_clocks_ppm": [0]}, scenario, tx_lo_offset_hz=200e3)
        top, heard = gr.top_block(), blocks.vector_sink_c()
        top.connect(blocks.vector_source_c([0.1], True), radios, blocks.head(8, 1000), heard)
        with running(top):
            wait_until(lambda: len(heard.data()) == 1000)
        self.assertEqual(1e3 * np.argmax(abs(np.fft.fft(heard.data()))), 0)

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
        self.hear_frames(radios, 30)  # 13 frames precede the stall
        self.assertEqual(
            radios.counts(),
            {"underflow": 1, "time_error": mock.ANY, "seq_error": 0, "restarts": 1, "overflow": 1},
        )
        self.assertRegex(radios.status(), r"underflow 1, time_error \d+, restarts 1, overflow 1")

    def hear_frames(self, radios, frames):
        top, receiver = self.link(radios)
        reports = blocks.message_debug()
        top.msg_connect(receiver, "csi", reports, "store")
        with running(top):
            wait_until(lambda: reports.num_messages() > frames, 20)

    def test_a_sink_that_catches_up_by_itself_is_not_restarted(self):
        # Its buffer holds 0.52 s, behind which a new burst would be late in its turn.
        radios = self.open(
            {"real_time": True}, tx="type=standin,underflow_at=40000", sample_rate_hz=250e3
        )
        self.hear_frames(radios, 60)  # 5 frames precede the underflow
        self.assertGreater(radios.counts()["time_error"], 0)
        self.assertEqual(radios.counts()["restarts"], 0)

    def test_a_sink_that_stays_late_on_a_radio_that_does_not_wait_is_restarted(self):
        radios = self.open(
            {"real_time": True}, tx="type=standin,stall_at=40000", sample_rate_hz=250e3
        )
        self.hear_frames(radios, 30)
        self.assertEqual(radios.counts()["restarts"], 1)

    def test_a_retune_is_no_overflow(self):
        radios = self.open(rx="type=standin,overflow_at=5000,overflow_samples=1")
        top, _ = self.link(radios)
        heard = blocks.vector_sink_c()
        top.connect((radios, 0), heard)

        def stamps():
            return sum(str(tag.key) == "rx_time" for tag in heard.tags())

        with running(top):
            wait_until(lambda: stamps() == 2)
            self.assertTrue(radios.set_scenario(self.scenario.replace(carrier_hz=5.3e9)))
            wait_until(lambda: stamps() > 2)
            tagged = heard.nitems_read(0)
            wait_until(lambda: radios._gaps[0].nitems_read(0) > tagged)
        self.assertEqual(radios.counts()["overflow"], 1)

    def test_boxes_that_are_told_to_keep_their_own_references_are_named(self):
        radios = self.open(BOXES, tx_clock_source="internal", tx_time_source="external")
        self.assertIn("run on their own references", self.warned)
        with self.assertWarnsRegex(UserWarning, "chains drift"), running(self.link(radios)[0]):
            wait_until(lambda: "chains drift" in radios.status(), 20)
        self.assertIn("from chain 0: chains 2, 3 by about 12 Hz", radios.status())

    def test_several_boxes_share_a_reference_by_default_or_are_refused(self):
        with self.assertRaisesRegex(TimeoutError, "did not lock to its external reference"):
            self.open(BOXES, tx="type=standin,never_locks=ref_locked", lock_timeout_s=0.1)
        radios = self.open(BOXES)
        self.assertEqual(self.warned, "")
        self.hear_frames(radios, 48)
        self.assertNotIn("drift", radios.status())


if __name__ == "__main__":
    side_by_side.main()
