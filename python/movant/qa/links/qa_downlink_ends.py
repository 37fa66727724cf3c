# SPDX-License-Identifier: GPL-3.0-or-later
"""Each end of the packet downlink by itself: corrupt recordings, moves and bad input."""

import functools
import unittest
from itertools import product

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import post, running
from blocks.qa_restarts import relock, restart
from scipy import signal
from mocks.stock_air import FRAME, PACKETS, SLOT, TRAINING, End, Link, feed, replay, scene
from support import TestCase, message, paper, wait_until


@functools.cache
def recording():
    """Twelve frames that serve user 0, from just before the first one's start."""
    link = Link(ppm=0)
    link.run(24)
    return np.array(link.heard[0].data()[10 * FRAME: 22 * FRAME + SLOT], np.complex64)


def noise(count, seed=0):
    return (np.random.default_rng(seed).normal(size=(count, 2)) @ [1, 1j]).astype(np.complex64)


class Receiver(TestCase):
    def frames_of(self, end):
        """Those with a report, and those with all their packets, counted from the first."""
        first = min(replay(recording()).packets())
        heard = np.bincount([(offset - first) // (PACKETS * 730) for offset in end.packets()])
        return [r["frame"] - 10 for r in end.reports()], list(np.flatnonzero(heard == PACKETS))

    def test_output_does_not_depend_on_the_schedulers_cuts_or_the_level(self):
        whole, cut = replay(recording()), replay(recording(), max_items=777)
        self.assertEqual(self.frames_of(whole), ([*range(12)], [*range(12)]))
        np.testing.assert_array_equal(cut.symbols(), whole.symbols())
        for level in (1e-7, 3e4):
            self.assertClose(replay(level * recording()).symbols(), whole.symbols(), 1e-2)

    def test_a_gap_costs_only_the_frames_that_it_falls_in(self):
        for length in (3, 40, 364, 20_000, FRAME + 5):
            with self.subTest(length):
                first = 4 * FRAME + 9000
                end = replay(np.delete(recording(), slice(first, first + length)))
                touched = range(4, (first + length) // FRAME + 1)
                whole = self.frames_of(end)[1]
                self.assertLessEqual(set(range(12)) - set(touched), set(whole))
                lost = 1 - len(end.packets()) / 60
                self.assertAlmostEqual(end.receiver.packet_loss(), lost)

    def test_corrupt_training_symbols_give_no_report(self):
        start = 4 * FRAME + TRAINING
        at = start + 2 * SLOT + 100
        corrupt = {gap: np.delete(recording(), slice(at, at + gap)) for gap in (1, 7, 364)}
        for name, first, count, burst in [
            ("a step", at, 100, 2 * noise(100)),
            ("the repeat", start + 4 * SLOT + 100, 100, 2 * noise(100)),
            ("all slots", start, 6 * SLOT, 0.4 * noise(6 * SLOT)),
            ("not a number", at, 1, np.nan),
        ]:
            corrupt[name] = recording().copy()
            corrupt[name][first: first + count] += burst
        for name, samples in corrupt.items():
            with self.subTest(name):
                reported, whole = self.frames_of(replay(samples))
                self.assertEqual(reported, [0, 1, 2, 3, *range(5, 12)])
                self.assertEqual(whole, [*range(12)])

    def test_it_follows_a_retuned_radio_and_a_new_dc_offset(self):
        for bins in (0.3, -2):
            samples = recording().copy()
            later = samples[5 * FRAME:]
            rotation = np.exp(2j * np.pi * bins / 256 * np.arange(len(later)))
            later[:] = (later - 0.2 + 0.1j) * rotation + 1j
            self.assertLessEqual(set(range(6, 12)), set(self.frames_of(replay(samples))[1]))

    def test_figures_expire_when_payloads_stop(self):
        self.assertAlmostEqual(replay(recording()).receiver.sinr_db(), 21.5, delta=0.7)
        receiver = replay(np.r_[recording(), noise(4 * FRAME)]).receiver
        self.assertTrue(np.isnan([receiver.sinr_db(), receiver.packet_loss()]).all())

    def test_noise_tones_and_silence_are_no_frames(self):
        tone = np.exp(2.3j * np.arange(10 * FRAME))
        end = replay(np.r_[noise(60 * FRAME), tone, np.zeros(3 * FRAME)])
        self.assertEqual((end.reports(), end.served()), ([], []))

    def test_nobody_takes_anothers_packets(self):
        self.assertEqual(replay(recording(), user=1).packets(), {})


class Transmitter(TestCase):
    def connect(self, scenario, sources=None, **keywords):
        keywords.setdefault("modulation", "qpsk")
        self.top, self.sender = gr.top_block(), movant.downlink_transmitter(scenario, **keywords)
        return feed(self.top, self.sender, sources or [blocks.null_source(1)] * scenario.user_count)

    def on_emulator(self, scenario, sources=None, **keywords):
        antennas = self.connect(scenario, sources, dac=False, coded=True, **keywords)
        emulator = movant.channel_emulator(scenario)
        emulator.set_max_output_buffer(8192)
        for antenna, port in enumerate(antennas):
            self.top.connect(port, (emulator, antenna))
        ends = [End(self.top, (emulator, k), scenario, user=k) for k in range(2)]
        for end in ends:
            self.top.msg_connect(end.receiver, "reports", self.sender, "reports")
        return ends

    def frame_after(self, reports, **keywords):
        """The frame before which `reports` are due."""
        sinks = [blocks.vector_sink_c() for _ in range(4)]
        for port, sink in zip(self.connect(scene(), **keywords), sinks):
            self.top.connect(port, blocks.head(gr.sizeof_gr_complex, 5 * FRAME), sink)
        for report in reports:
            post(self.sender, "reports", report)
        self.top.run()
        return np.array([sink.data()[4 * FRAME:] for sink in sinks])

    @staticmethod
    def report(user=0, frame=0, antennas=4, scale=10, at_sample=4 * FRAME):
        rows = [scale * row * np.ones(192, np.complex64) for row in noise(antennas, 7 + user)]
        return message(at_sample, user=user, frame=frame, channel=rows)

    def test_zeros_go_out_at_the_back_off_in_the_middle_of_the_band(self):
        samples = self.frame_after([self.report(0), self.report(1)])
        self.assertAlmostEqual(10 * np.log10(np.mean(abs(samples) ** 2)), -15, delta=0.1)
        frequencies, powers = signal.welch(samples, nperseg=1024, return_onesided=False)
        self.assertLess(powers[:, abs(frequencies) > 0.4].sum() / powers.sum(), 3e-3)
        self.assertEqual(self.sender.clips(), 0)

    def test_peaks_are_scaled_down_and_counted(self):
        samples = self.frame_after([self.report(0)], backoff_db=6)
        peaks = np.maximum(abs(samples.real), abs(samples.imag)).max(axis=0)
        self.assertLessEqual(peaks.max(), 1)
        self.assertGreaterEqual(self.sender.clips(), np.sum(peaks > 0.99999))
        self.assertGreater(np.sum(peaks > 0.99999), 100)

    def test_bytes_wait_through_bad_and_stale_reports(self):
        for modulation in "qpsk", "adaptive":
            with self.subTest(modulation):
                self.check_bad_reports(modulation)

    def check_bad_reports(self, modulation):
        samples = self.frame_after(
            [
                pmt.intern("hello"),
                message(user=0),
                self.report(user=2),
                self.report(antennas=3),
                self.report(scale=np.nan),
                self.report(scale=0),
                self.report(frame=4),
                self.report(frame=65535),
                *(
                    message(user=0, frame=0, channel=[np.ones(192, np.complex64)] * 4, **keys)
                    for keys in [
                        {"session": 1, "received": np.array([0.0, 5, 3, 9])},
                        {"session": 1, "received": np.array([0, np.nan])},
                        {"session": 1, "received": "all"},
                        {"received": np.array([0.0, 0])},
                        {"effective_sinr_db": "high"},
                    ]
                ),
            ],
            modulation=modulation,
        )
        self.assertGreater(abs(samples[:, TRAINING:]).min(axis=0).max(), 0.1)
        self.assertEqual(abs(samples[:, :TRAINING]).max(), 0)

    def test_of_two_users_alike_one_is_served(self):
        twin = pmt.dict_add(self.report(0), pmt.intern("user"), pmt.from_long(1))
        np.testing.assert_array_equal(
            self.frame_after([self.report(0), twin]), self.frame_after([self.report(0)])
        )

    def test_a_move_reaches_the_emulator_and_no_old_beam_follows_it(self):
        scenario = paper("bench")
        moved = movant.optimize(scenario).positions
        end = self.on_emulator(scenario)[0]
        post(self.sender, "positions", message(14 * FRAME + 1, positions_m=moved))
        with running(self.top):
            wait_until(lambda: end.stores["reports"].num_messages() > 30)
        figures = np.array([report["sinr_db"] for report in end.reports()])
        self.assertTrue(np.isnan(figures[15]))
        for part, layout in [(figures[:15], scenario.positions_m), (figures[15:], moved)]:
            ideal_db = movant.evaluate(scenario, layout).min_sinr_db - 10 * np.log10(0.75)
            # Until the other user's report has come too, this one has all the power.
            self.assertGreater(np.nanmin(part), ideal_db - 0.7)
            np.testing.assert_allclose(part[-4:], ideal_db, atol=0.7)
        self.assertEqual(end.receiver.packet_loss(), 0)

    def test_bytes_arrive_and_the_sinr_follows_a_users_antenna(self):
        rail = {"subarrays": 1, "region_m": [0.1, 0.1]}
        scenario = paper("bench").replace(users={0: {"array": rail}})
        best, sent = movant.optimize(scenario, move="users"), np.random.default_rng(0).bytes(20_000)
        sources = [blocks.vector_source_b(list(sent), True) for _ in range(2)]
        end = self.on_emulator(scenario, sources)[0]
        layouts = [each.ravel() for each in best.user_positions]
        move = message(14 * FRAME + 1, positions_m=best.positions, user_positions_m=layouts)
        post(self.sender, "positions", move)
        with running(self.top):
            wait_until(lambda: end.stores["reports"].num_messages() > 30)
        figures = np.array([report["sinr_db"] for report in end.reports()])
        ideal_db = np.array([movant.evaluate(scenario).min_sinr_db, best.min_sinr_db])
        self.assertGreater(ideal_db[1], ideal_db[0] + 2)
        self.assertTrue(np.isnan(figures[15]))  # no old beam follows the move
        np.testing.assert_allclose(figures[[14, -1]], ideal_db - 10 * np.log10(0.75), atol=0.7)
        copy = b"".join(end.packets().values())
        self.assertGreater(len(copy), 5000)
        self.assertEqual(copy, (9 * sent)[: len(copy)])

    def test_a_restart_ends_a_copy_with_no_wrong_byte_and_the_link_comes_back(self):
        for interrupt, modulation in product((relock, restart), ("qpsk", "adaptive")):
            sent = np.random.default_rng(0).bytes(100_003)
            sources = [blocks.vector_source_b(list(sent), True) for _ in range(2)]
            end = self.on_emulator(paper("bench"), sources, modulation=modulation)[0]
            path = self.folder / "copy.bin"
            sink = movant.packet_file_sink(path)
            self.top.msg_connect(end.receiver, "packets", sink, "packets")
            with self.subTest(interrupt.__name__, modulation=modulation):
                with running(self.top):
                    wait_until(lambda: sink.bytes_written() > 5000)
                    interrupt(self.top)
                    wait_until(lambda: sink.interrupted() and None in end.packets())
                copy = np.fromfile(path, np.uint8)
                self.assertEqual(len(copy), sink.bytes_written() + sink.bytes_missing())
                wrong = (copy != np.resize(list(sent), len(copy))) & (copy != 0)
                self.assertEqual(wrong.sum(), 0)

    def test_an_adaptive_one_works_little_ahead_unless_it_is_told_to(self):
        def lead(rate_hz, wanted=0):
            top = gr.top_block()
            sender = movant.downlink_transmitter(scene(), sample_rate_hz=rate_hz)
            for antenna in range(4):
                if wanted:
                    sender.set_min_output_buffer(antenna, wanted)
                top.connect((sender, antenna), blocks.head(8, 1), blocks.null_sink(8))
            for user in range(2):
                top.connect(blocks.null_source(1), (sender, user))
            top.run()
            return sender.nitems_written(0)

        self.assertLessEqual(lead(1e6), 4096)
        self.assertTrue(4096 < lead(10e6) <= 20_480)
        self.assertGreater(lead(1e6, 65_536), 20_480)

    def test_bad_arguments_are_named(self):
        qpsk = {"modulation": "qpsk"}
        for block, scenario, keywords, words in [
            (movant.downlink_receiver, scene(), {"user": 2}, "user: is 2"),
            (movant.downlink_receiver, scene(), {"modulation": "8psk"}, "qpsk, qam16 or qam64"),
            (movant.downlink_receiver, scene(65), {}, "antennas: is 65"),
            (movant.downlink_transmitter, scene(), {"sample_rate_hz": 0}, "sample_rate_hz"),
            (movant.downlink_transmitter, scene(), {"backoff_db": -1}, "backoff_db"),
            (movant.downlink_transmitter, scene(2, 3), qpsk, "more users than antennas"),
        ]:
            with self.assertRaisesRegex(ValueError, words):
                block(scenario, **keywords)


if __name__ == "__main__":
    unittest.main()
