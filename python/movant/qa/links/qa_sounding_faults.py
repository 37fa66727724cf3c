# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounding receiver behind fades, lost samples, bursts and lagging chains."""

import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, running
from links.qa_sounding import FRAME, PAYLOAD, ROOM, delayed, over_the_air, receive, transmit
from support import Stream, TestCase, qpsk, room, wait_until

SLOT, FRAMES = 288, 16
SENT = qpsk(3, FRAMES * PAYLOAD)
RADIATED = transmit(SENT)
DELAYS = [3, 300, FRAME + 3000]
HEARD = over_the_air(RADIATED, DELAYS)
TRUE_DB = movant.evaluate(ROOM).sinr_db


def noise(*shape, power_w=ROOM.noise_w):
    return np.random.default_rng(2).normal(size=(*shape, 2)) @ [1, 1j] * np.sqrt(power_w / 2)


def span(user, first, end):
    """A user's samples from one frame to before another."""
    return slice(DELAYS[user] + round(first * FRAME), DELAYS[user] + round(end * FRAME))


def faded(user, first, end, heard=HEARD):
    rows = [row.copy() for row in heard]
    gone = rows[user][span(user, first, end)]
    gone[:] = noise(len(gone))
    return rows


def cut(user, first, end, heard=HEARD):
    return [np.delete(r, span(user, first, end)) if k == user else r for k, r in enumerate(heard)]


class Bench:
    """A receiver on rows of any lengths. Those of the `endless` users repeat."""

    def __init__(self, rows, scenario=ROOM, endless=(), **keywords):
        self.receiver = movant.sounding_receiver(
            scenario, **{"payload_samples": PAYLOAD, **keywords}
        )
        self.top, self.inbox, self.rows = gr.top_block(), Inbox(), rows  # Python blocks must live
        self.sinks = [blocks.vector_sink_c() for _ in rows]
        for user, row in enumerate(rows):
            is_block = hasattr(row, "to_basic_block")
            source = row if is_block else blocks.vector_source_c(row, user in endless)
            self.top.connect(source, (self.receiver, user))
            self.top.connect((self.receiver, user), self.sinks[user])
        self.top.msg_connect(self.receiver, "csi", self.inbox, "in")

    def run(self, max_items=100_000):
        self.top.run(max_items)
        self.reports = [pmt.to_python(report) for report in self.inbox.drain()]
        self.reported = [report["frame"] for report in self.reports]
        return self

    def tagged(self, user, key):
        return [
            (tag.offset, pmt.to_python(tag.value))
            for tag in self.sinks[user].tags()
            if str(tag.key) == key
        ]

    def lost(self, user):
        return [offset // PAYLOAD for offset, _ in self.tagged(user, "lost")]


class Stalled(gr.sync_block):
    """A radio that neither delivers nor ends."""

    def __init__(self):
        super().__init__("stalled", None, [np.complex64])
        self.nothing = Inbox()

    def work(self, inputs, outputs):
        try:
            self.nothing.take(0.05)
        except TimeoutError:
            pass
        return 0


class Alignment(TestCase):
    def assertLoses(self, rows, lost, numbers=range(FRAMES), sent=SENT):
        """Every output has every payload in its place: as sent, or else zeros and a tag."""
        for max_items in (100_000, 333):
            bench = Bench(rows).run(max_items)
            for user, sink in enumerate(bench.sinks):
                self.assertEqual(len(sink.data()), sent.shape[1])
                self.assertEqual(bench.lost(user), list(lost.get(user, [])))
                self.assertEqual(
                    bench.tagged(user, "frame"), [(i * PAYLOAD, n) for i, n in enumerate(numbers)]
                )
                payloads = np.reshape(sink.data(), (-1, PAYLOAD))
                errors = np.mean(abs(payloads - sent[user].reshape(-1, PAYLOAD)) ** 2, axis=1)
                self.assertFalse(payloads[bench.lost(user)].any())
                self.assertLess(np.delete(errors, bench.lost(user)).max(initial=0), 0.1)
            missed = {frame for frames in lost.values() for frame in frames}
            self.assertEqual(bench.reported, [n for i, n in enumerate(numbers) if i not in missed])

    def test_a_fade_a_late_lock_and_an_early_end(self):
        rows = faded(0, 3, 11, faded(2, 0, 5))
        rows[1] = rows[1][: span(1, 0, 13.5).stop]
        self.assertLoses(rows, {0: range(3, 11), 1: range(13, 16), 2: range(5)})

    def test_a_user_that_never_hears(self):
        self.assertLoses([HEARD[0], noise(HEARD.shape[1]), HEARD[2]], {1: range(FRAMES)})

    def test_lost_samples_cost_only_their_frames(self):
        self.assertLoses(cut(0, 2.1, 7.7), {0: range(2, 8)})
        self.assertLoses(cut(1, 4, 6), {1: [4, 5]})
        # The first round of frame 3 is whole, and lies close before that of frame 4.
        self.assertLoses(cut(1, 3.4, 3.95), {1: [3]})
        self.assertLoses(cut(0, 2, 9, faded(1, 4, 6)), {0: range(2, 9), 1: [4, 5]})

    def test_a_user_returns_from_a_fade_in_which_the_others_lost_samples(self):
        others = cut(0, 5, 8, cut(2, 5, 8, faded(1, 3, 10)))
        for rows in (others, cut(1, 5, 8, others)):
            self.assertLoses(rows, {0: [5, 6, 7], 1: range(3, 10), 2: [5, 6, 7]})

    def test_frames_that_nobody_heard_are_filled(self):
        rows = cut(0, 5, 8, faded(1, 5, 8, faded(2, 5, 8)))
        self.assertLoses(rows, {user: [5, 6, 7] for user in range(3)})

    def test_a_transmitter_that_pauses_or_starts_anew_loses_nothing(self):
        paused = np.insert(RADIATED, [6 * FRAME] * 23456, 0, axis=1)
        self.assertLoses(over_the_air(paused, DELAYS), {})
        again = np.hstack([RADIATED[:, : 6 * FRAME], np.zeros((6, 999)), RADIATED[:, : 4 * FRAME]])
        sent = np.hstack([SENT[:, : 6 * PAYLOAD], SENT[:, : 4 * PAYLOAD]])
        self.assertLoses(over_the_air(again, DELAYS), {}, [*range(6), *range(4)], sent)

    def test_a_meter_that_also_takes_what_is_sent_runs_through_a_fade(self):
        frames, frame = 12, 20 * SLOT + 4096
        framer, precoder = movant.sounding_framer(ROOM), movant.zf_precoder(ROOM)
        emulator, receiver = movant.channel_emulator(ROOM), movant.sounding_receiver(ROOM)
        meter, inbox, top = movant.link_meter(ROOM, window=4096), Inbox(), gr.top_block()
        gains = np.ones((3, (frames + 1) * frame))
        gains[1, 2 * frame : 9 * frame] = 0
        for user, symbols in enumerate(qpsk(3, frames * 4096 + 1)):
            source, fader = blocks.vector_source_c(symbols), blocks.multiply_cc()
            top.connect(source, (framer, user))
            top.connect(source, (meter, user))
            top.connect((framer, user), (precoder, user))
            top.connect((emulator, user), fader, (receiver, user))
            top.connect(blocks.vector_source_c(gains[user]), (fader, 1))
            top.connect((receiver, user), (meter, 3 + user))
        for antenna in range(6):
            top.connect((precoder, antenna), (emulator, antenna))
        top.msg_connect(meter, "sinr", inbox, "in")
        with running(top):
            figures = [pmt.to_python(inbox.take(20))["sinr_db"] for _ in range(frames)]
        expected = np.tile(TRUE_DB, (frames, 1))
        expected[2:9, 1] = -200
        np.testing.assert_allclose(figures, expected, atol=1)

    def test_a_radio_that_stalls_holds_nobody_up_and_figures_lapse_without_samples(self):
        bench = Bench([HEARD[0], Stalled(), HEARD[2]])
        meter = movant.link_meter(ROOM, window=PAYLOAD)
        for user in range(3):
            bench.top.connect(blocks.vector_source_c(SENT[user], True), (meter, user))
            bench.top.connect((bench.receiver, user), (meter, 3 + user))
        with running(bench.top):
            readers = [meter, *bench.sinks]
            wait_until(lambda: all(each.nitems_read(0) == SENT.shape[1] for each in readers), 20)
            self.assertEqual(bench.lost(1), list(range(FRAMES)))
            wait_until(lambda: not (meter.sinr_db() or bench.receiver.sinr_db()), 20)
            self.assertEqual(bench.receiver.locked(), [False] * 3)


class Figures(TestCase):
    def test_the_sinr_is_that_of_users_who_still_hear(self):
        np.testing.assert_allclose(Bench(HEARD).run().receiver.sinr_db(), TRUE_DB, atol=0.7)
        one_deaf = Bench(faded(1, 8, 99)).run().receiver.sinr_db()
        np.testing.assert_allclose(one_deaf, [TRUE_DB[0], -200, TRUE_DB[2]], atol=0.7)
        all_deaf = faded(0, 8, 99, faded(1, 8, 99, faded(2, 8, 99)))
        self.assertEqual(Bench(all_deaf).run().receiver.sinr_db(), [])

    def test_old_reports_do_not_return_with_their_numbers(self):
        # User 1 hears frames 0 to 3 once. The others hear those numbers come round again.
        rows = [np.tile(row[span(user, 0, 4)], 3) for user, row in enumerate(HEARD)]
        rows[1][4 * FRAME :] = 0
        self.assertEqual(Bench(rows).run().reported, [0, 1, 2, 3])

    def test_a_spoilt_header_gives_no_report(self):
        short = HEARD[:, : 6 * FRAME]
        burst = noise(100, power_w=10 * np.mean(abs(HEARD[0, :FRAME]) ** 2))
        for slot in (0.5, 3.5, 7.3, 8, 11.5, 15.3, 16, 17.5, 19.3):
            first = DELAYS[0] + 2 * FRAME + round(slot * SLOT)
            struck = short[0].copy()
            struck[first : first + 100] += burst
            gaps = [np.delete(short[0], slice(first, first + length)) for length in (2, 150)]
            for kind, row in enumerate([struck, *gaps]):
                if (slot, kind) != (0.5, 1):  # half a slot two samples off spoils little
                    with self.subTest(slot=slot, kind=kind):
                        self.assertEqual(Bench([row, *short[1:]]).run().reported, [0, 1, 3])

    def test_a_burst_over_the_whole_header_gives_no_report(self):
        heard = HEARD[:, : 6 * FRAME].copy()
        heard[0, span(0, 2, 3)] += noise(FRAME, power_w=np.mean(abs(HEARD[0, :FRAME]) ** 2))
        self.assertEqual(Bench(heard).run().reported, [0, 1, 3])

    def test_weak_signals_and_phase_noise_are_not_taken_for_faults(self):
        walk = np.random.default_rng(3).normal(size=HEARD.shape).cumsum(axis=1)
        level_w = np.mean(abs(HEARD[:, 2 * FRAME : 9 * FRAME]) ** 2, axis=1, keepdims=True)
        weak = HEARD + noise(*HEARD.shape, power_w=1) * np.sqrt(4 * level_w)
        self.assertEqual(Bench(HEARD * np.exp(0.003j * walk)).run().reported, list(range(FRAMES)))
        # A weak frame's number counts once the next has borne it out.
        self.assertIn(Bench(weak).run().reported, [list(range(n, FRAMES)) for n in (0, 1)])


class Chains(TestCase):
    def delays(self, lags, radiated=RADIATED[:, : 3 * FRAME]):
        padded = np.pad(radiated, ((0, 0), (300, 0)))
        reports, _ = receive(over_the_air(delayed(padded, lags), [9, 20.3, 9]))
        self.assertEqual([report["frame"] for report in reports], [0, 1, 2])
        return reports[1]["chain_delays_samples"]

    def test_lags_are_right_up_to_the_guard(self):
        for lags in ([0, 4, 0, 0, 0, 0], [0, 16, -16, 2.5, -7.25, 11], [0, 3, 6, 9, 12, 15]):
            np.testing.assert_allclose(self.delays(lags), lags, atol=0.1)

    def test_a_longer_lag_or_a_dead_chain_is_not_a_number(self):
        for lag in (18, -40, 130, 250):
            found = self.delays([0, 1, lag, 0, 0, 0])
            np.testing.assert_allclose(found, [0, 1, np.nan, 0, 0, 0], atol=0.1)
        dead = RADIATED[:, : 3 * FRAME] * np.c_[[1, 1, 1, 0, 1, 1]]
        np.testing.assert_allclose(self.delays([0] * 6, dead), [0, 0, 0, np.nan, 0, 0], atol=0.1)


class Sizes(TestCase):
    def test_frames_of_any_size_are_found(self):
        for subarrays, pilot, payload in [(1, 64, 1), (2, 64, 5000), (64, 64, 10), (3, 4096, 100)]:
            scenario = room(users=1, subarrays=subarrays, elements=(1, 1))
            sizes = {"pilot_samples": pilot, "payload_samples": payload}
            link = [movant.sounding_framer(scenario, **sizes), movant.zf_precoder(scenario)]
            sent = qpsk(1, 4 * payload)
            heard = Stream([*link, movant.channel_emulator(scenario)], sent).run()
            heard = np.pad(heard, ((0, 0), (777, 20)))
            heard *= np.exp(2j * np.pi * 0.017 * np.arange(heard.shape[1]))
            with self.subTest(subarrays=subarrays, **sizes):
                bench = Bench(heard, scenario, **sizes).run()
                self.assertEqual(bench.reported, [0, 1, 2, 3])
                self.assertClose(bench.reports[2]["offsets_cycles_per_sample"], [0.017], 0.02)


if __name__ == "__main__":
    unittest.main()
