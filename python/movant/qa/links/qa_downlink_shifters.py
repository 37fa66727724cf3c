# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink behind phase shifters, in the emulator."""

import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import post, running
from mocks.stock_air import FRAME, End, feed
from scipy import optimize
from support import TestCase, message, naive_channel, paper, wait_until

ANALOG = paper("bench", tx_power_dbm=-2, array={"subarrays": 8})
ALONE = ANALOG.replace(users=ANALOG.users[:1])
HYBRID = paper("bench", tx_power_dbm=5, array={"subarrays": 2, "elements": [2, 2]})
BAND_DB = -10 * np.log10(0.75)


def best_db(scenario, chains=1, positions_m=None):
    """Every user's payload SINR behind the best ideal phases, by SciPy."""
    channel = naive_channel(scenario, scenario.positions_m if positions_m is None else positions_m)
    users, antennas = channel.shape

    def cost_db(phases_rad):
        fed = (channel * np.exp(1j * phases_rad)).reshape(users, chains, -1).sum(-1)
        fed = fed * np.sqrt(chains / antennas)
        inverse = 1 / fed if chains == 1 else np.linalg.pinv(fed)
        return 10 * np.log10(np.sum(abs(inverse) ** 2))

    starts = np.random.default_rng(0).uniform(0, 7, (6, antennas))
    least_db = min(optimize.minimize(cost_db, start).fun for start in starts)
    return 10 * np.log10(scenario.tx_power_w / scenario.noise_w) - least_db + BAND_DB


class Wiring(gr.sync_block):
    """Between the transmitter and the shifters. It keeps the tags that it saw."""

    def __init__(self, rewire):
        super().__init__("wiring", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.rewire, self.offsets = rewire, []

    def work(self, inputs, outputs):
        for tag in self.get_tags_in_window(0, 0, len(outputs[0])):
            value = tag.value
            if str(tag.key) == "codes":
                codes = [int(code) for code in self.rewire(np.array(pmt.u16vector_elements(value)))]
                value = pmt.init_u16vector(len(codes), codes)
                self.offsets.append(tag.offset)
            self.add_item_tag(0, tag.offset, tag.key, value)
        outputs[0][:] = inputs[0]
        return len(outputs[0])


class Link:
    def __init__(
        self, scenario, architecture="analog", rewire=np.copy, stated_s=1e-3, modulation="qpsk",
        deaf=(), **air
    ):
        self.top, users = gr.top_block(), range(scenario.user_count)
        both = {"architecture": architecture, "switch_time_s": stated_s}
        self.frame = FRAME * (len(users) if architecture == "analog" else 1)
        self.sender = movant.downlink_transmitter(scenario, modulation=modulation, **both)
        flaws = {"phase_error_rad": 0.05, "linewidth_hz": 1, "user_clocks_ppm": [3] * len(users)}
        self.air = movant.channel_emulator(scenario, sample_rate_hz=1e6, **{**both, **flaws, **air})
        self.air.set_max_output_buffer(8192)
        self.sent = [np.random.default_rng(user).bytes(900_000) for user in users]
        sources = [blocks.vector_source_b(list(each)) for each in self.sent]
        first, *others = feed(self.top, self.sender, sources)
        self.wiring = Wiring(rewire)
        self.top.connect(first, self.wiring)
        for chain, port in enumerate([self.wiring, *others]):
            self.top.connect(port, (self.air, chain))
        self.ends = [End(self.top, (self.air, k), scenario, user=k, **both) for k in users]
        for user, end in enumerate(self.ends):
            if user not in deaf:
                self.top.msg_connect(end.receiver, "reports", self.sender, "reports")

    def frames(self):
        return min(end.receiver.nitems_read(0) for end in self.ends) / self.frame

    def wait(self, frames):
        until = self.frames() + frames
        wait_until(lambda: self.frames() > until)

    def run(self, frames=40):
        with running(self.top):
            self.wait(frames)
        return self

    def sweeps(self):
        return sum("antenna_channel" in report for report in self.ends[0].reports())


class LinkCase(TestCase):
    def assertDelivers(self, link, sinr_db=None, within_db=0.8, users=None):
        for user in users or range(len(link.ends)):
            end, packets = link.ends[user], link.ends[user].packets()
            self.assertGreater(len(packets), 30)
            for offset, content in packets.items():
                self.assertEqual(content, link.sent[user][offset:offset + len(content)])
            if sinr_db is not None:
                self.assertAlmostEqual(end.true_db(), sinr_db, delta=within_db)


class Beams(LinkCase):
    def test_one_beam_gives_each_sub_band_what_the_best_phases_do(self):
        three = ANALOG.replace(tx_power_dbm=2, users=[*ANALOG.users, {"position_m": [-1, 0, 2]}])
        for scenario in ANALOG, three:
            link = Link(scenario).run(30)
            self.assertDelivers(link, best_db(scenario))
            self.assertEqual(link.sender.shifter_fault(), "")

    def test_the_hybrid_link_precodes_chains_that_lag(self):
        link = Link(HYBRID, "hybrid", chain_delays_samples=[0, 2.3]).run()
        self.assertDelivers(link, best_db(HYBRID, 2))

    def test_it_sounds_seldom_until_the_channel_changes(self):
        link, moved_m = Link(ALONE), ALONE.positions_m[::-1]
        with running(link.top):
            link.wait(30)
            settled = link.sweeps()
            link.wait(30)
            self.assertLessEqual(link.sweeps(), settled + 1)
            post(link.air, "positions", message(positions_m=moved_m))  # the sender is not told
            link.wait(40)
            reported_db = link.ends[0].receiver.sinr_db()
        self.assertAlmostEqual(reported_db, best_db(ALONE, 1, moved_m), delta=0.8)

    def test_a_noise_that_is_mostly_distortion_causes_no_sweeps(self):
        link = Link(ALONE.replace(tx_power_dbm=25)).run(50)
        self.assertLessEqual(link.sweeps(), 6)

    def test_a_user_that_never_reports_does_not_hold_the_other_up(self):
        link = Link(ANALOG, deaf=[1]).run(50)
        # It has all the power, and a beam of its own.
        self.assertDelivers(link, best_db(ALONE), users=[0])

    def test_silence_follows_each_tag(self):
        for scenario, architecture, chains in (ANALOG, "analog", 1), (HYBRID, "hybrid", 2):
            sender = movant.downlink_transmitter(
                scenario, architecture=architecture, switch_time_s=1.5e-3, phase_bits=3
            )
            self.assertEqual(sender.output_signature().max_streams(), chains)
            top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(chains)]
            for user in range(2):
                top.connect(blocks.null_source(1), (sender, user))
            for chain, sink in enumerate(sinks):
                top.connect((sender, chain), blocks.head(8, 6 * FRAME), sink)
            top.run()
            samples = np.array([sink.data() for sink in sinks])
            tags = [tag for tag in sinks[0].tags() if str(tag.key) == "codes"]
            self.assertGreater(len(tags), 15)
            for tag in tags:
                self.assertFalse(samples[:, tag.offset - 64:tag.offset + 1500].any())
                self.assertTrue(samples[:, tag.offset:tag.offset + 2100].any())
            codes = np.array([pmt.u16vector_elements(tag.value) for tag in tags])
            self.assertEqual((codes.shape[1], codes.max() < 8), (8, True))

    def test_goodput_in_lock_step_is_that_of_a_digital_link_with_the_same_snr(self):
        result = movant.evaluate(ALONE, architecture="analog")
        digital = movant.evaluate(ALONE).min_sinr_db
        same = ALONE.replace(tx_power_dbm=-2 + result.min_sinr_db - digital)
        flaws = {"switch_time_s": 2e-3, "phase_error_rad": 0.05, "linewidth_hz": 1}
        found = movant.simulate_downlink(ALONE, result, **flaws)["goodput_bps"]
        self.assertClose(found, movant.simulate_downlink(same)["goodput_bps"], relative=0.12)

    def test_absurd_sweeps_do_not_stop_the_flowgraph(self):
        for scenario, architecture in (ALONE, "analog"), (HYBRID, "hybrid"):
            link = Link(scenario, architecture, modulation="adaptive", deaf=[0, 1])

            def swept(number):
                return [
                    each
                    for each in link.ends[0].reports()
                    if each["frame"] >= number and "antenna_channel" in each
                ]

            with running(link.top):
                for scale in 0, 1e-36, 1e36, np.nan, 1:
                    number = link.sender.sound()
                    wait_until(lambda: swept(number))
                    report = swept(number)[-1]
                    for key in "channel", "antenna_channel":
                        report[key] = [(scale * row).astype(np.complex64) for row in report[key]]
                    post(link.sender, "reports", message(**report))
                    link.wait(4)
            self.assertGreater(link.frames(), 20)

    def test_bad_keywords_are_named(self):
        for keywords, cause in [
            ({"architecture": "unprecoded"}, "architecture"),
            ({"architecture": "analog", "switch_time_s": -1}, "switch_time_s"),
            ({"architecture": "analog", "switch_time_s": 2}, "switch_time_s"),
            ({"architecture": "analog", "phase_bits": 0}, "phase_bits"),
        ]:
            with self.assertRaisesRegex(ValueError, cause):
                movant.downlink_transmitter(ANALOG, **keywords)
        crowd = HYBRID.replace(users=[{"position_m": [k, 0, 3]} for k in range(3)])
        with self.assertRaisesRegex(ValueError, "more users than subarrays"):
            movant.downlink_transmitter(crowd, architecture="hybrid", modulation="qpsk")


def reversed_bits(codes):
    return [int(f"{code:06b}"[::-1], 2) for code in codes]


class Faults(LinkCase):
    def assertNamed(self, link, cause):
        with running(link.top):
            wait_until(lambda: cause in link.sender.shifter_fault())
            wait_until(lambda: link.sender.counts(0)["bytes_acknowledged"] > 20_000)

    def test_another_order_or_sense_costs_nothing(self):
        for rewire in (lambda codes: codes[[3, 0, 7, 1, 2, 6, 5, 4]], lambda codes: -codes % 64):
            link = Link(ALONE, rewire=rewire).run(50)
            self.assertDelivers(link, best_db(ALONE))
            self.assertEqual(link.sender.shifter_fault(), "")

    def test_the_others_make_a_beam_around_a_stuck_shifter(self):
        link = Link(ALONE, rewire=lambda codes: np.where(np.arange(8) == 5, 11, codes)).run()
        # At worst its antenna cancels the first one.
        self.assertDelivers(link, best_db(ALONE) - 1.5, within_db=1.8)

    def test_shifters_that_are_all_stuck_or_have_reversed_bits_are_named(self):
        for rewire, cause in (np.zeros_like, "stuck"), (reversed_bits, "bits"):
            self.assertNamed(Link(ALONE, rewire=rewire, modulation="adaptive"), cause)

    def test_shifters_on_the_wrong_chain_are_named(self):
        def rewire(codes):
            return codes[[0, 4, 1, 5, 2, 6, 3, 7]]

        self.assertNamed(Link(HYBRID, "hybrid", rewire, modulation="adaptive"), "other chains")

    def test_slow_shifters_are_named(self):
        for stated_s, true_s in (1e-3, 2e-3), (1e-3, 5e-3), (1e-5, 2e-3), (1e-5, 0.05):
            with self.subTest(stated_s=stated_s, true_s=true_s):
                link = Link(ALONE, stated_s=stated_s, switch_time_s=true_s, modulation="adaptive")
                self.assertNamed(link, "slower than switch_time_s")


if __name__ == "__main__":
    unittest.main()
