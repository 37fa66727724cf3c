# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink through gr-uhd on the stand-in, and its examples."""

import os
import subprocess
import sys
import unittest
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import running
from mocks.stock_air import FRAME, PACKETS, End
from support import ROOT, TestCase, grc_home, message, paper, wait_until


class Mover(gr.basic_block):
    """Sends a move after so many reports."""

    def __init__(self, reports, move):
        super().__init__("mover", None, None)
        self.left, self.move = reports, move
        self.message_port_register_out(pmt.intern("positions"))
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self.count)

    def count(self, _):
        self.left -= 1
        if self.left == 0:
            self.message_port_pub(pmt.intern("positions"), self.move)


class StandIn(TestCase):
    def test_a_radio_that_does_not_wait_costs_at_most_three_frames(self):
        scenario, first, lost = paper("bench", noise_dbm=-78), 16 * FRAME, 31_000
        standin = movant.usrp_standin(scenario, rough=True, real_time=True)
        radios = movant.usrp_radios(
            scenario,
            rx=f"type=standin,overflow_at={first},overflow_samples={lost}",
            sample_rate_hz=250e3,
            tx_antenna="TX/RX",
            rx_antenna="RX2",
        )
        top = gr.top_block()
        sender = movant.downlink_transmitter(scenario, sample_rate_hz=250e3, modulation="qpsk")
        for antenna in range(4):
            top.connect((sender, antenna), (radios, antenna))
        ends = [End(top, (radios, k), scenario, user=k, sample_rate_hz=250e3) for k in range(2)]
        for user, end in enumerate(ends):
            top.connect(blocks.null_source(1), (sender, user))
            top.msg_connect(end.receiver, "reports", sender, "reports")
        with running(top):
            wait_until(lambda: all(end.receiver.nitems_read(0) > 24 * FRAME for end in ends))
            wait_until(lambda: all(end.all_stored() for end in ends))
        del standin
        self.assertEqual(radios.counts()["overflow"], 1, radios.counts())
        for end in ends:
            whole = np.bincount([offset // (PACKETS * 730) for offset in end.packets()]) == PACKETS
            broken = np.flatnonzero(~whole[:-1])
            # The gap itself covers two or three frames' worth of places, and nothing else is lost.
            self.assertTrue(2 <= len(broken) <= 3, broken)
            self.assertEqual(np.ptp(broken), len(broken) - 1)
            self.assertGreater(len(whole) - broken[-1], 4)
            self.assertGreater(end.reports()[-1]["sinr_db"], 19)

    def test_a_file_arrives_whole_across_a_fade_an_overflow_and_a_move(self):
        scenario, top = paper("bench"), gr.top_block()
        standin, best = movant.usrp_standin(scenario, rough=True), movant.optimize(scenario)
        overflow = f"overflow_at={36 * FRAME + 5000},overflow_samples=31000"
        radios = movant.usrp_radios(scenario, rx=f"type=standin,{overflow}")
        standin.fade(1, 12 * FRAME, at_sample=12 * FRAME)
        sender, rng = movant.downlink_transmitter(scenario), np.random.default_rng(0)
        sent, receivers, copies = [rng.bytes(600_000) for _ in range(2)], [], []
        for antenna in range(4):
            top.connect((sender, antenna), (radios, antenna))
        for user in range(2):
            receivers.append(movant.downlink_receiver(scenario, user=user))
            copies.append(movant.packet_file_sink(self.folder / f"copy{user}"))
            source = blocks.file_source(1, str(self.write(f"file{user}", sent[user])))
            top.connect(source, (sender, user))
            top.connect((radios, user), receivers[user])
            top.msg_connect(receivers[user], "reports", sender, "reports")
            top.msg_connect(receivers[user], "packets", copies[user], "packets")
        mover = Mover(56, message(positions_m=best.positions))
        top.msg_connect(receivers[0], "reports", mover, "reports")
        for block in standin, sender:
            top.msg_connect(mover, "positions", block, "positions")
        with running(top):
            wait_until(lambda: min(sender.counts(k)["bytes_acknowledged"] for k in (0, 1)) == 6e5)
            wait_until(lambda: all(copy.bytes_written() == 600_000 for copy in copies))
        self.assertEqual(radios.counts()["overflow"], 1)
        self.assertClose(standin.positions_m(), best.positions)
        for user, receiver in enumerate(receivers):
            self.assertEqual((self.folder / f"copy{user}").read_bytes(), sent[user])
            self.assertEqual(receiver.counts()["bytes_delivered"], 600_000)
            self.assertGreaterEqual(receiver.counts()["packets_lost"], [5, 25][user])
            self.assertEqual(sender.counts(user)["bytes_sent"], 600_000)
            self.assertGreater(sender.counts(user)["bytes_resent"], 2000)


class Examples(TestCase):
    @classmethod
    def setUpClass(cls):
        """Compiles all at once, since grcc is slow to start."""
        cls.compiled = Path(grc_home())
        cls.environment = {**os.environ, "HOME": grc_home(), "QT_QPA_PLATFORM": "offscreen"}
        names = ("usrp_files", "usrp_shifters", "split_downlink", "split_receiver")
        examples = [ROOT / "examples" / f"{name}.grc" for name in names]
        subprocess.run(
            ["grcc", "-o", cls.compiled, *examples],
            env=cls.environment,
            check=True,
            stdout=subprocess.DEVNULL,
        )

    @contextmanager
    def example(self, name, *parameters):
        """Gives a function that waits for a condition in the running example."""
        runner = ROOT / "python/movant/qa/runners/run_until.py"
        with subprocess.Popen(
            [sys.executable, runner, self.compiled / f"{name}.py", *parameters],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=self.folder,
            env=self.environment,
        ) as process:

            def await_condition(condition):
                print(condition, file=process.stdin, flush=True)
                answer = next(line for line in process.stdout if line.startswith("answer"))
                self.assertEqual(answer, "answer True\n", condition)

            yield await_condition
        self.assertEqual(process.returncode, 0)

    def test_each_user_gets_an_identical_copy_of_its_file(self):
        rng = np.random.default_rng(0)
        sent = [self.write(f"{k}.bin", rng.bytes(size)) for k, size in enumerate([120_001, 50_000])]
        for name in "usrp_files", "usrp_shifters":
            with self.example(name, f"file0={sent[0]}", f"file1={sent[1]}") as wait:
                wait("(top.written0, top.written1) == (120_001, 50_000)")
                wait("top.link0_label == top.link1_label == '0.00 Mbit/s, no payload'")
                if name == "usrp_shifters":
                    wait("top.shifter_label.endswith(' writes, 0 late, 0 failed')")
            for user, path in enumerate(sent):
                copy = self.folder / f"copy{user}.bin"
                self.assertEqual(copy.read_bytes(), path.read_bytes())
                copy.unlink()

    def test_a_fade_in_the_file_example_costs_only_that_users_time(self):
        with self.example("usrp_files") as wait:
            wait("top.sinr0_db > 17 and top.sinr1_db > 17")
            wait("top.standin.fade(1, 750_000) or True")
            wait("top.link1_label.endswith('no payload') and top.sinr0_db > 22")
            wait("top.sinr1_db > 17 and top.transmitter.counts(1)['bytes_resent'] > 10_000")
            wait("top.missing0 == top.missing1 == 0")

    def test_a_receiver_in_another_process_comes_and_goes(self):
        sockets = [f"{name}_address=ipc://{self.folder}/{name}" for name in ("samples", "reports")]
        with self.example("split_downlink", *sockets) as wait:
            alone = "top.sinr0_db > 16 and top.receiver0.goodput_bps() > 1.2e6"
            wait(alone)
            for _ in range(2):
                with self.example("split_receiver", *sockets) as wait_there:
                    wait_there("top.sinr1_db > 10 and top.receiver1.goodput_bps() > 0.5e6")
                    wait("0.5e6 < top.receiver0.goodput_bps() < 1e6")
            wait(alone)


def packet(offset, content):
    return pmt.cons(message(offset=offset), pmt.init_u8vector(len(content), list(content)))


class FileSink(TestCase):
    def test_lost_packets_leave_their_places_and_bad_messages_nothing(self):
        path = self.write("copy.bin", "what was there")
        sink = movant.packet_file_sink(path)
        for meta, content in [
            (message(offset=0), [1, 2]),
            (message(offset=-1), [9]),
            (message(user=0), [9]),
            (pmt.PMT_NIL, [9]),
            (message(offset=5), [3]),
        ]:
            sink.handle(pmt.cons(meta, pmt.init_u8vector(len(content), content)))
        sink.handle(pmt.PMT_T)
        self.assertEqual(path.read_bytes(), bytes([1, 2, 0, 0, 0, 3]))
        self.assertEqual((sink.bytes_written(), sink.bytes_missing()), (3, 3))
        with self.assertRaisesRegex(OSError, "nowhere"):
            movant.packet_file_sink(self.folder / "nowhere/copy.bin")

    def test_a_file_is_kept_until_the_first_packet(self):
        path = self.write("copy.bin", "what was there")
        sink = movant.packet_file_sink(path)
        sink.handle(pmt.PMT_T)
        self.assertEqual(path.read_bytes(), b"what was there")
        sink.handle(packet(2, b"new"))
        self.assertEqual(path.read_bytes(), b"\0\0new")

    def test_a_second_transmitter_does_not_write_into_the_copy(self):
        sink = movant.packet_file_sink(self.folder / "copy.bin")
        for offset, content in [(0, b"first"), (0, b"2nd"), (5, b"more")]:
            sink.handle(packet(offset, content))
        self.assertEqual((self.folder / "copy.bin").read_bytes(), b"first")
        self.assertTrue(sink.interrupted())


if __name__ == "__main__":
    unittest.main()
