# SPDX-License-Identifier: GPL-3.0-or-later
"""The adaptive downlink: behind flawed radios and feedback, and in lock step."""

import unittest

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, gr, movant
from mocks.stock_air import FRAME, Link, scene
from scipy import stats
from support import TestCase, paper

FRAMES = 50
CELLS_PER_SAMPLE = 80 * 186 / FRAME
TOP_BITS = 5 * 2461 * 8 / FRAME  # 256-QAM at 5/6


def expected_bits(sinr_db):
    """For each sample. A convolutional code on QAM comes within some 6 dB of Shannon's limit."""
    return np.minimum(CELLS_PER_SAMPLE * np.log2(1 + 10 ** ((sinr_db - 6) / 10)), TOP_BITS)


def with_noise_db(*distortions_db):
    """The SINR of a link at 28 dB, with these on top."""
    return -10 * np.log10(np.sum(10 ** (np.array([-28, *distortions_db]) / 10)))


class Adaptive(Link):
    def __init__(self, *counts, ideal_db=28, **keywords):
        keywords.update(modulation="adaptive", sent_bytes=1_000_000, walk_rad=3e-4)
        super().__init__(*counts, ideal_db=ideal_db, **keywords)

    def chain(self, *stages):
        self.top.connect(*stages)
        return stages[-1]


class Compressed(Adaptive):
    """y = x (1 - |x|^2), whose distortion is 2 P^2 of the signal: -27 dB at the DACs' power P."""

    def amplifier(self, port):
        return self.chain(port, channels.distortion_3_gen(-1))


class Mirrored(Adaptive):
    """Each chain and each receiver has an image at -30 dB."""

    def mirror(self, port):
        total = blocks.add_cc()
        self.chain(port, blocks.conjugate_cc(), blocks.multiply_const_cc(10**-1.5), (total, 1))
        return self.chain(port, total)

    amplifier = mirror

    def radio(self, *arguments):
        return self.mirror(super().radio(*arguments))


class Stepping(Adaptive):
    """An AGC steps by 3 or 6 dB within every frame. It comes before the DC offset."""

    def air(self, user):
        self.gains = np.repeat(10 ** (np.array([0, -6, -3, 3, 0, 6]) / 20), 19_001)
        return super().air(user)

    def radio(self, *arguments):
        stepped = blocks.multiply_cc()
        self.chain(blocks.vector_source_c(self.gains, True), (stepped, 1))
        return self.chain(super().radio(*arguments), blocks.add_const_cc(0.1j - 0.2), stepped)


class Jammed(Adaptive):
    """A tone, 6 dB below the signal and between two subcarriers."""

    def air(self, user):
        total = blocks.add_cc()
        self.chain(analog.sig_source_c(256, analog.GR_COS_WAVE, 40.5, 0.5), (total, 1))
        return self.chain(super().air(user), total)


class Feedback(gr.basic_block):
    """Loses a third of the reports, and repeats another third, at once and much later."""

    def __init__(self):
        super().__init__("feedback", None, None)
        self.rng, self.seen = np.random.default_rng(0), []
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.relay)

    def relay(self, report):
        self.seen.append(report)
        for each in [[], [report], [report, report, self.seen[-9:][0]]][self.rng.integers(3)]:
            self.message_port_pub(pmt.intern("out"), each)


class Unreliable(Stepping):
    """The AGC is there so that packets are lost too."""

    relays = ()

    def feed_back(self, receiver):
        self.relays += (Feedback(),)
        self.top.msg_connect(receiver, "reports", self.relays[-1], "in")
        self.top.msg_connect(self.relays[-1], "out", self.sender, "reports")


class FlawedRadios(TestCase):
    def assertDelivers(self, link, sinr_db, frames=FRAMES):
        """Each user gets an unbroken start of its bytes, and the mean is worth `sinr_db`."""
        delivered = []
        for user, end in enumerate(link.run(frames)):
            packets = end.packets()
            copy = b"".join(packets.values())
            self.assertEqual(list(packets), [0, *np.cumsum([*map(len, packets.values())])[:-1]])
            self.assertEqual(copy, link.sent[user][: len(copy)])
            self.assertEqual(end.receiver.counts()["bytes_delivered"], len(copy))
            self.assertLessEqual(link.sender.counts(user)["bytes_acknowledged"], len(copy))
            # From its first payload on, since the threads decide how soon that comes.
            delivered.append(8 * len(copy) / (frames - end.served()[0]) / FRAME)
        # In so short a run the rates settle, and bytes wait for lost ones, for much of the time.
        self.assertGreater(np.mean(delivered), 0.7 * expected_bits(sinr_db))
        self.assertGreater(min(delivered), np.mean(delivered) / 2)

    def test_compressing_amplifiers(self):
        self.assertDelivers(Compressed(), with_noise_db(-27))

    def test_an_image_at_minus_30_db(self):
        self.assertDelivers(Mirrored(), with_noise_db(-30, -30))

    def test_agc_steps(self):
        self.assertDelivers(Stepping(), 28)

    def test_a_strong_tone(self):
        # Its sidelobes are above the noise on half of the subcarriers.
        self.assertDelivers(Jammed(), 18)

    def test_lost_and_repeated_reports(self):
        link = Unreliable()
        self.assertDelivers(link, 28)
        self.assertGreater(sum(link.sender.counts(k)["bytes_resent"] for k in range(2)), 0)

    def test_eight_antennas_serve_four_users(self):
        self.assertDelivers(Adaptive(8, 4, ideal_db=20, seed=1), 20, frames=40)


def goodput(scenario, *result, **keywords):
    """In bits for each sample."""
    return movant.simulate_downlink(scenario, *result, **keywords)["goodput_bps"] / 1e6


def at_snr(scenario, sinr_db):
    """With the power at which zero forcing gives that."""
    shift_db = sinr_db - movant.evaluate(scenario).min_sinr_db
    return scenario.replace(tx_power_dbm=scenario.tx_power_dbm + shift_db)


class LockStep(TestCase):
    def test_one_seed_gives_the_same_figures_and_another_does_not(self):
        radios = {"user_clocks_ppm": [2, -2], "linewidth_hz": 1, "wideband": True, "frames": 20}
        first, again, other = (
            movant.simulate_downlink(paper("bench"), seed=seed, **radios) for seed in (1, 1, 2)
        )
        np.testing.assert_equal(first, again)
        self.assertFalse(np.array_equal(first["goodput_bps"], other["goodput_bps"]))

    def test_uncoded_qpsk_loses_what_the_closed_form_says(self):
        bench = at_snr(paper("bench"), 10.5)
        found = movant.simulate_downlink(bench, modulation="qpsk", frames=200)
        # The signal fills three quarters of the band, and the estimates cost up to 0.4 dB.
        low, high = 1 - stats.norm.cdf(np.sqrt(10 ** np.array([1.05, 1.01]) / 0.75)) ** 5952
        for lost, goodput_bps in zip(found["packet_error_rate"], found["goodput_bps"]):
            self.assertTrue(low < lost < high, (low, lost, high))
            self.assertAlmostEqual(goodput_bps, (1 - lost) * 5 * 730 * 8 * 1e6 / FRAME)

    def test_no_users_goodput_falls_as_the_power_rises(self):
        sinrs_db = np.arange(-9, 34, 3)
        goodputs = np.array([goodput(at_snr(paper("bench"), each)) for each in sinrs_db])
        self.assertTrue((np.diff(goodputs, axis=0) >= 0).all(), goodputs)
        self.assertTrue((goodputs.mean(1) > 0.9 * expected_bits(sinrs_db)).all(), goodputs)
        self.assertClose(goodputs[-1], [TOP_BITS] * 2)

    def test_a_weak_user_that_comes_into_reach_takes_at_most_its_share(self):
        room = paper("bench").replace(users={1: {"gain": [3e-4, 0]}})
        powers_dbm = room.tx_power_dbm + np.arange(-16, 9, 4)
        scenarios = [room.replace(tx_power_dbm=each) for each in powers_dbm]
        both = np.array([goodput(each) for each in scenarios])
        alone = np.array([goodput(each.replace(users=each.users[:1]))[0] for each in scenarios])
        self.assertTrue(both[0, 1] == 0 and both[-1, 1] > 0.5, both)
        self.assertTrue((both[:, 0] > alone / 2).all(), (both, alone))
        self.assertTrue((np.diff(both.prod(axis=1)) >= 0).all(), both)

    def test_a_weak_user_is_not_starved_by_a_crowd(self):
        bench = at_snr(paper("bench"), 25)
        weak = {"position_m": bench.users[0]["position_m"], "gain": [4.5e-5, 0]}
        alone = goodput(bench.replace(users=[weak]))[0]
        crowded = goodput(bench.replace(users=[weak] + [bench.users[0]] * 7), frames=120)
        self.assertTrue(0.2 < alone < 0.6, alone)
        self.assertGreater(crowded[0], alone / 8 / 2)

    def test_users_take_turns_where_nulls_fail(self):
        bench = at_snr(paper("bench"), 25)
        first = bench.users[0]
        walking = [{**user, "velocity_m_per_s": [x, 0, 1]} for user, x in zip(bench.users, (1, -1))]
        for name, users in [("alike", [first] * 2), ("crowd", [first] * 5), ("walking", walking)]:
            with self.subTest(name):
                slow = {"sample_rate_hz": 5e6, "feedback_s": 0.03}
                shares = goodput(bench.replace(users=users), **slow) / 5 / TOP_BITS
                np.testing.assert_allclose(shares, 1 / len(users), rtol=0.15)

    def test_a_round_trip_longer_than_the_count_does_not_sway_the_figure(self):
        bench = at_snr(paper("bench"), 6)
        fast = [goodput(bench, frames=20, sample_rate_hz=1e8, seed=k).sum() / 100 for k in range(4)]
        np.testing.assert_allclose(fast, goodput(bench, frames=200).sum(), rtol=0.12)

    def test_a_result_places_both_ends_antennas(self):
        rail = {"subarrays": 1, "region_m": [0.1, 0.1]}
        scenario = paper("bench").replace(users={0: {"array": rail}})
        best = movant.optimize(scenario)
        users = {0: {"array": {"positions_m": best.user_positions[0]}}}
        placed = scenario.replace(array={"positions_m": best.positions}, users=users)
        np.testing.assert_array_equal(goodput(scenario, best, frames=9), goodput(placed, frames=9))

    def test_a_path_that_outgrows_the_emulators_filter_gives_no_figure(self):
        user = {"position_m": [0, 0, 150], "velocity_m_per_s": [0, 0, 1e5]}
        leaving = scene(1, 1).replace(carrier_hz=1e8, users=[user])
        with self.assertRaisesRegex(ValueError, "frames: .*outgrown"):
            movant.simulate_downlink(leaving, wideband=True, sample_rate_hz=1e8, feedback_s=0)

    def test_bad_arguments_are_named(self):
        bench = paper("bench")
        for arguments, keywords, words in [
            ([bench], {"frames": 0}, "frames"),
            ([bench], {"feedback_s": -1}, "feedback_s"),
            ([bench], {"regularization": "sum_rate"}, "sum_rate"),
            ([bench, movant.evaluate(bench, link="uplink")], {}, "for a downlink"),
            ([bench, movant.evaluate(scene(6))], {}, "positions"),
            ([paper("pinching")], {}, "waveguides"),
        ]:
            with self.assertRaisesRegex(ValueError, words):
                movant.simulate_downlink(*arguments, **keywords)


if __name__ == "__main__":
    unittest.main()
