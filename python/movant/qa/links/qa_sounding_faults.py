# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sounding receiver's ports give in fades. lib/dsp/qa tests the other faults."""

import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, running
from links.qa_sounding import FRAME, PAYLOAD, ROOM, over_the_air, transmit
from support import Stream, TestCase, qpsk, room, wait_until

SLOT, FRAMES = 288, 16
SENT = qpsk(3, FRAMES * PAYLOAD)
DELAYS = [3, 300, FRAME + 3000]
RECEIVED = over_the_air(transmit(SENT), DELAYS)
TRUE_DB = movant.evaluate(ROOM).sinr_db


def noise(count):
    return np.random.default_rng(2).normal(size=(count, 2)) @ [1, 1j] * np.sqrt(ROOM.noise_w / 2)


def span(user, first, end):
    """A user's samples from one frame to before another."""
    return slice(DELAYS[user] + round(first * FRAME), DELAYS[user] + round(end * FRAME))


def faded(user, first, end, received=RECEIVED):
    rows = [row.copy() for row in received]
    gone = rows[user][span(user, first, end)]
    gone[:] = noise(len(gone))
    return rows


class Bench:
    """A receiver on rows of any lengths."""

    def __init__(self, rows, scenario=ROOM, **keywords):
        self.receiver = movant.sounding_receiver(
            scenario, **{"payload_samples": PAYLOAD, **keywords}
        )
        self.top, self.inbox, self.rows = gr.top_block(), Inbox(), rows  # Python blocks must live
        self.sinks = [blocks.vector_sink_c() for _ in rows]
        for user, row in enumerate(rows):
            is_block = hasattr(row, "to_basic_block")
            source = row if is_block else blocks.vector_source_c(row)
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
    def assertLoses(self, rows, lost):
        """Every output has every payload in its place: as sent, or else zeros and a tag."""
        for max_items in (100_000, 333):
            bench = Bench(rows).run(max_items)
            for user, sink in enumerate(bench.sinks):
                self.assertEqual(len(sink.data()), SENT.shape[1])
                self.assertEqual(bench.lost(user), list(lost.get(user, [])))
                self.assertEqual(
                    bench.tagged(user, "frame"), [(n * PAYLOAD, n) for n in range(FRAMES)]
                )
                payloads = np.reshape(sink.data(), (-1, PAYLOAD))
                errors = np.mean(abs(payloads - SENT[user].reshape(-1, PAYLOAD)) ** 2, axis=1)
                self.assertFalse(payloads[bench.lost(user)].any())
                self.assertLess(np.delete(errors, bench.lost(user)).max(initial=0), 0.1)
            missed = {frame for frames in lost.values() for frame in frames}
            self.assertEqual(bench.reported, [n for n in range(FRAMES) if n not in missed])

    def test_a_fade_a_late_lock_and_an_early_end(self):
        rows = faded(0, 3, 11, faded(2, 0, 5))
        rows[1] = rows[1][: span(1, 0, 13.5).stop]
        self.assertLoses(rows, {0: range(3, 11), 1: range(13, 16), 2: range(5)})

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
        bench = Bench([RECEIVED[0], Stalled(), RECEIVED[2]])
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
        np.testing.assert_allclose(Bench(RECEIVED).run().receiver.sinr_db(), TRUE_DB, atol=0.7)
        one_deaf = Bench(faded(1, 8, 99)).run().receiver.sinr_db()
        np.testing.assert_allclose(one_deaf, [TRUE_DB[0], -200, TRUE_DB[2]], atol=0.7)
        all_deaf = faded(0, 8, 99, faded(1, 8, 99, faded(2, 8, 99)))
        self.assertEqual(Bench(all_deaf).run().receiver.sinr_db(), [])

    def test_old_reports_do_not_return_with_their_numbers(self):
        # User 1 hears frames 0 to 3 once. The others hear those numbers come round again.
        rows = [np.tile(row[span(user, 0, 4)], 3) for user, row in enumerate(RECEIVED)]
        rows[1][4 * FRAME :] = 0
        self.assertEqual(Bench(rows).run().reported, [0, 1, 2, 3])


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
