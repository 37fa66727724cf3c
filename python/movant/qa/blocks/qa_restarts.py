# SPDX-License-Identifier: GPL-3.0-or-later
"""What holds across lock() and unlock(), and across a stop and a new start."""

import threading
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from support import (
    TestCase,
    matrix_message,
    message,
    naive_channel,
    naive_zf,
    qpsk,
    random_layout,
    room,
    wait_until,
)

ROOM = room(subarrays=3)
TRUTH = naive_channel(ROOM, ROOM.positions_m)
PAYLOAD = 1000
FRAME = 20 * 288 + PAYLOAD


def relock(top):
    top.lock()
    top.unlock()


def restart(top):
    top.stop()
    top.wait()
    top.start()


class Valve(gr.sync_block):
    """Passes samples and tags on, but no more than the test has allowed."""

    def __init__(self, ports):
        super().__init__("valve", [np.complex64] * ports, [np.complex64] * ports)
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self.passed, self.allowed, self.opened = 0, 0, threading.Event()

    def allow(self, samples):
        self.allowed += samples
        self.opened.set()
        wait_until(lambda: self.passed == self.allowed)

    def work(self, inputs, outputs):
        count = min(len(outputs[0]), self.allowed - self.passed)
        if count == 0:
            self.opened.wait(0.01)
            self.opened.clear()
        for source, target in zip(inputs, outputs):
            target[:count] = source[:count]
        self.passed += count
        return count


def chain(*steps):
    """A flowgraph of endless QPSK through blocks in series."""
    top = gr.top_block()
    for port, symbols in enumerate(qpsk(steps[0].input_signature().min_streams(), 997)):
        top.connect(blocks.vector_source_c(symbols, True), (steps[0], port))
    for upstream, downstream in zip(steps, steps[1:]):
        for port in range(downstream.input_signature().min_streams()):
            top.connect((upstream, port), (downstream, port))
    for port in range(steps[-1].output_signature().min_streams()):
        top.connect((steps[-1], port), blocks.null_sink(8))
    return top


def listen(top, block, port):
    top.inboxes = [*getattr(top, "inboxes", []), Inbox()]
    top.msg_connect(block, port, top.inboxes[-1], "in")
    return top.inboxes[-1]


def first_of(weights):
    return pmt.to_python(weights)[0][0]


class Streams(TestCase):
    def test_a_framed_precoder_applies_messages_in_their_order(self):
        channels = [TRUTH * np.exp(1j * turn * np.arange(1, 7)) for turn in (1, 2)]
        for interrupt in (relock, restart):
            valve, precoder = Valve(3), movant.zf_precoder(ROOM)
            top = chain(valve, movant.sounding_framer(ROOM, payload_samples=PAYLOAD), precoder)
            weights = listen(top, precoder, "weights")
            with self.subTest(interrupt.__name__), running(top):
                valve.allow(50 * PAYLOAD)
                wait_until(lambda: precoder.nitems_written(0) == 50 * FRAME)
                # The first of these waits for a frame that the stream has not reached.
                valve.allow(1)
                wait_until(lambda: precoder.nitems_written(0) > 50 * FRAME)
                post(precoder, "csi", matrix_message(channels[0]))
                wait_until(lambda: precoder.empty_p(pmt.intern("csi")))
                interrupt(top)
                valve.allow(3 * PAYLOAD)
                wait_until(lambda: precoder.nitems_written(0) > 2 * FRAME)
                post(precoder, "csi", matrix_message(channels[1]))
                valve.allow(60 * PAYLOAD)
                wait_until(lambda: precoder.nitems_written(0) > 60 * FRAME)
                post(precoder, "positions", message(0, positions_m=ROOM.positions_m))
                applied = [first_of(weights.take()) for _ in range(5)]
                expected = [naive_zf(ROOM, channel)[0, 0] for channel in (*channels, TRUTH)]
                self.assertClose(applied[2:], expected)

    def test_a_planned_change_keeps_its_place_in_the_stream(self):
        valve, precoder, sink = Valve(3), movant.zf_precoder(ROOM), blocks.vector_sink_c()
        top = chain(valve, precoder)
        top.connect(precoder, sink)
        post(precoder, "positions", message(5000, positions_m=random_layout(ROOM, 1)))
        with running(top):
            valve.allow(4096)
            wait_until(lambda: len(sink.data()) == 4096)
            relock(top)
            valve.allow(8192)
            wait_until(lambda: len(sink.data()) == 4096 + 8192)
        self.assertEqual([tag.offset for tag in sink.tags()], [5000 - 4096])

    def test_the_emulator_learns_of_a_layout_whose_tag_was_under_way(self):
        for interrupt in (relock, restart):
            precoder, valve, sink = movant.zf_precoder(ROOM), Valve(6), blocks.vector_sink_c()
            emulator, layout = movant.channel_emulator(ROOM, noise=False), random_layout(ROOM, 1)
            top = chain(precoder, valve, emulator)
            top.connect(emulator, sink)
            post(precoder, "positions", message(positions_m=layout, users=room(1).users))
            with self.subTest(interrupt.__name__), running(top):
                wait_until(lambda: precoder.nitems_written(0) > 0)
                interrupt(top)
                valve.allow(400_000)
                wait_until(lambda: len(sink.data()) == 400_000)
                channel = naive_channel(room(1, subarrays=3), layout)
                gain = abs(channel @ naive_zf(ROOM, channel))[0, 0]
                self.assertClose(np.abs(sink.data()[-100:]), np.full(100, gain))

    def test_a_repeated_tag_does_not_undo_the_emulators_own_users(self):
        valve, precoder = Valve(3), movant.zf_precoder(ROOM)
        emulator, sink = movant.channel_emulator(ROOM, noise=False), blocks.vector_sink_c()
        top = chain(valve, precoder, emulator)
        top.connect(emulator, sink)
        post(precoder, "positions", message(positions_m=ROOM.positions_m, users=ROOM.users))
        post(emulator, "users", message(10, users=room(1).users))
        with running(top):
            valve.allow(8 * 997)
            wait_until(lambda: len(sink.data()) == 8 * 997)
            relock(top)
            valve.allow(997)
            wait_until(lambda: len(sink.data()) == 9 * 997)
        # A lock drops more of one user's symbols than of another's, so only the extremes stay.
        gains = naive_channel(room(1), ROOM.positions_m)[0] @ naive_zf(ROOM, TRUTH)
        expected = abs(gains @ qpsk(3, 997))
        for levels in np.abs(sink.data()).reshape(9, 997)[[1, 8]]:
            self.assertClose([levels.min(), levels.max()], [expected.min(), expected.max()])

    def test_sounding_stays_true(self):
        framer = movant.sounding_framer(ROOM, payload_samples=PAYLOAD)
        precoder, valve = movant.zf_precoder(ROOM), Valve(6)
        receiver = movant.sounding_receiver(ROOM, payload_samples=PAYLOAD)
        precoder.set_max_output_buffer(4096)
        top = chain(framer, precoder, valve, movant.channel_emulator(ROOM), receiver)
        reports = listen(top, receiver, "csi")
        with running(top):
            valve.allow(3 * FRAME)
            wait_until(lambda: framer.nitems_written(0) > precoder.nitems_written(0) + 1000)
            relock(top)
            valve.allow(20 * FRAME)
            while (report := pmt.to_python(reports.take()))["frame"] < 15:
                pass
        self.assertClose(np.abs(report["csi"]), abs(TRUTH), 0.03)

    def test_the_ofdm_receiver_finds_its_symbols_again(self):
        latency = movant.wideband_latency_samples(ROOM, 1e6)
        valve, sink = Valve(3), blocks.vector_sink_c()
        receiver = movant.ofdm_receiver(ROOM, skip_samples=latency)
        top = chain(
            valve,
            movant.ofdm_precoder(ROOM, sample_rate_hz=1e6),
            movant.channel_emulator(ROOM, noise=False, wideband=True, sample_rate_hz=1e6),
            receiver,
        )
        top.connect(receiver, sink)
        with running(top):
            for symbols in (18, 36):
                valve.allow(20 * 192)
                wait_until(lambda: len(sink.data()) >= symbols * 192)
                relock(top)
        levels = np.abs(sink.data())
        self.assertClose(levels[-5 * 192 :], np.full(5 * 192, levels[500]), 0.01)

    def test_the_meter_starts_a_new_window(self):
        valve, meter = Valve(6), movant.link_meter(ROOM, window=1000)
        top = chain(valve, meter)
        reports = listen(top, meter, "sinr")
        with running(top):
            valve.allow(1504)
            wait_until(lambda: meter.nitems_read(0) == 1504)
            relock(top)
            valve.allow(1000)
            starts = [pmt.to_python(reports.take())["first_sample"] for _ in range(2)]
        self.assertEqual(starts, [0, 0])


class Messages(TestCase):
    def test_the_optimizer_takes_no_further_step(self):
        top, optimizer = gr.top_block(), movant.apv_optimizer(ROOM, max_move_m=0.002)
        inbox = listen(top, optimizer, "positions")
        with running(top):
            first = pmt.to_python(inbox.take())
            relock(top)
            restart(top)
            post(optimizer, "users", message(users=room(1).users))
            repeated, new = (pmt.to_python(inbox.take()) for _ in range(2))
        self.assertEqual((repeated["id"], new["id"]), (first["id"], first["id"] + 1))
        self.assertClose(repeated["positions_m"], first["positions_m"], 0)

    def test_a_listener_added_under_the_lock_is_told_the_layout(self):
        top, optimizer = gr.top_block(), movant.apv_optimizer(ROOM, max_move_m=0.002)
        early = listen(top, optimizer, "positions")
        with running(top):
            first = pmt.to_python(early.take())
            top.lock()
            late = listen(top, optimizer, "positions")
            top.unlock()
            self.assertClose(pmt.to_python(late.take())["positions_m"], first["positions_m"], 0)

    def test_a_solve_and_a_move_that_a_lock_cut_short_are_finished(self):
        top, optimizer = gr.top_block(), movant.apv_optimizer(ROOM, effort=20)
        stage = movant.stage(ROOM, speed_m_per_s=1e3, settle_s=1)
        top.msg_connect(optimizer, "positions", stage, "positions")
        asked, reached = listen(top, optimizer, "positions"), listen(top, stage, "positions")
        with running(top):
            relock(top)
            layout = pmt.to_python(asked.take())["positions_m"]
            wait_until(lambda: stage.empty_p(pmt.intern("positions")))
            relock(top)
            self.assertClose(pmt.to_python(reached.take())["positions_m"], layout, 1e-9)
        self.assertClose(layout, movant.optimize(ROOM, effort=20).positions.ravel(), 1e-12)


if __name__ == "__main__":
    unittest.main()
