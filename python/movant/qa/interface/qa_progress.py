# SPDX-License-Identifier: GPL-3.0-or-later
"""Long work says what it is doing, and quick work says nothing."""

import _thread
import contextlib
import io
import multiprocessing
import os
import re
import subprocess
import sys
import threading
import unittest
from unittest import mock

import numpy as np
from gnuradio import movant
from gnuradio.movant import _progress
from gnuradio.movant._progress import Step
from support import TestCase, paper, room

line = _progress._line


class Log(io.StringIO):
    """It calls `then` once, when something that matches `awaited` is written."""

    def __init__(self, awaited=None, then=None):
        super().__init__()
        self.awaited, self.then = awaited, then

    def write(self, text):
        super().write(text)
        if self.awaited and re.search(self.awaited, text):
            self.awaited = None
            self.then()


class Terminal(Log):
    def isatty(self):
        return True

    def shown(self):
        """What a terminal's last line would hold."""
        row = ""
        for part in self.getvalue().split("\n")[-1].split("\r"):
            row = part + row[len(part) :]
        return row.rstrip()


class Shown(TestCase):
    def setUp(self):
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ, MOVANT_PROGRESS=""))


class TheLine(Shown):
    """The clock stands still, and the test draws at the times that it chooses."""

    def setUp(self):
        super().setUp()
        self.enterContext(mock.patch.object(_progress, "monotonic", lambda: 0.0))

    def test_a_terminal_has_one_line_from_two_seconds_on_which_is_erased(self):
        screen = self.enterContext(contextlib.redirect_stderr(Terminal()))
        with Step("study"), Step(total=50, done=10, unit="solves") as step:
            line.draw(1.9)
            self.assertEqual(screen.getvalue(), "")
            step.done = 20
            line.draw(65)
            self.assertEqual(screen.shown(), "01:05 study: 20 of 50 solves, about 03:15 left")
            step.done = 50
            line.draw(66)
            self.assertEqual(screen.shown(), "01:06 study: 50 of 50 solves")
            _progress.write_above("note")
            self.assertRegex(screen.getvalue(), r"\r +\rnote\n\Z")
            line.draw(67)
        self.assertEqual(screen.shown(), "")

    def test_the_line_fits_the_terminal_also_in_wide_characters(self):
        screen = self.enterContext(contextlib.redirect_stderr(Terminal()))
        with mock.patch.object(_progress, "_DEFAULT_COLUMNS", 13), Step("天線陣列"):
            line.draw(2)
            self.assertEqual(screen.shown(), "00:02 天線陣")

    def test_a_log_gets_few_and_plain_lines(self):
        log = self.enterContext(contextlib.redirect_stderr(Log()))
        with Step("writing a\nb\x1b.csv"):
            for second in range(200):
                line.draw(second)
        times = "00:02 00:04 00:08 00:16 00:32 01:04 02:04 03:04".split()
        self.assertEqual(log.getvalue(), "".join(f"movant: {t} writing a?b?.csv\n" for t in times))

    def test_it_can_be_turned_off(self):
        log = self.enterContext(contextlib.redirect_stderr(Log()))
        os.environ["MOVANT_PROGRESS"] = "0"
        with Step("work"):
            line.draw(100)
        self.assertEqual(log.getvalue(), "")

    def test_other_threads_and_worker_processes_show_nothing(self):
        log = self.enterContext(contextlib.redirect_stderr(Log()))

        def work():
            with Step("inner"):
                line.draw(100)

        with Step("outer"):
            with mock.patch.object(multiprocessing, "parent_process", object):
                work()
            self.assertEqual(log.getvalue(), "")
            thread = threading.Thread(target=work)
            thread.start()
            thread.join()
        self.assertEqual(log.getvalue(), "movant: 01:40 outer\n")


class LongCalls(Shown):
    def setUp(self):
        super().setUp()
        eager = mock.patch.multiple(_progress, _QUIET_S=0, _TICK_S=0.005, _DEFAULT_COLUMNS=300)
        self.enterContext(eager)

    def test_each_tells_its_step_until_ctrl_c_ends_it(self):
        """Left alone, each takes minutes. The awaited words bring the Ctrl-C."""
        scene, crowd = room(), paper(array={"subarrays": 256}, user_distribution={"count": 128})
        rng = np.random.default_rng(0)
        points_m = rng.uniform(-0.1, 0.1, (2000, 2))
        noise = movant.Scan(28e9, points_m, rng.normal(size=(2000, 2)) @ [1, 1j])
        single = room(users=1, elements=(1, 1))

        def nested(channel, positions_m):
            return movant.evaluate(scene, positions_m).min_sinr_db

        for awaited, call in [
            (r"optimize: round \d+ of \d+", lambda: movant.optimize(scene, effort=1e5)),
            (
                r"\d optimize: round \d+ of \d+(: polishing step \d+)? *$",
                lambda: movant.optimize(scene, objective=nested, effort=100),
            ),
            (
                r"optimize: search \d+ of 200000",
                lambda: movant.optimize(paper("walkers"), csi="statistical", effort=1e5),
            ),
            (
                r"evaluate: drop \d+ of 500",
                lambda: movant.evaluate(crowd, position_error_m=1e-3, regularization="max_min"),
            ),
            (r"ceiling: iteration \d+ of 150", lambda: movant.ceiling_db(crowd, points=10_000)),
            (r"fit: user 0: ", lambda: [movant.fit(noise) for _ in range(1000)]),
            (
                r"choose points: round \d+ of \d+",
                lambda: movant.choose_points(single, noise, effort=1e5),
            ),
        ]:
            screen = Terminal(awaited, _thread.interrupt_main)
            with self.subTest(awaited), contextlib.redirect_stderr(screen):
                self.assertRaises(KeyboardInterrupt, call)
                self.assertEqual((screen.shown(), line._steps), ("", []))

    def test_a_study_counts_its_solves_while_one_is_under_way(self):
        seen = threading.Event()
        self.enterContext(contextlib.redirect_stderr(Terminal("out: 0 of 2 solves", seen.set)))

        def slow(scenario):
            self.assertTrue(seen.wait(60))
            return scenario.positions_m

        schemes = [{"name": "slow", "layout": slow}]
        study = {"scenario": "example:paper", "drops": 2, "schemes": schemes}
        self.assertEqual(len(movant.run_study(study, self.folder / "out")["drops"]), 2)

    def test_the_command_keeps_its_output_and_has_a_switch(self):
        program = (
            "from gnuradio.movant import _progress, cli\n"
            "_progress._QUIET_S = 0\n"
            "say = _progress.Step.say\n"
            "_progress.Step.say = lambda *said: (say(*said), _progress._line.draw(1e12))\n"
            "cli.main()"
        )
        arguments = ["optimize", "example:paper", "--effort", "10", "--json"]
        loud, quiet = (
            subprocess.run([sys.executable, "-c", program, *arguments, *flag], capture_output=True)
            for flag in ([], ["--no-progress"])
        )
        self.assertRegex(loud.stderr, rb"\Amovant: \d+:\d\d optimize")
        self.assertEqual((quiet.stderr, quiet.stdout), (b"", loud.stdout))


if __name__ == "__main__":
    unittest.main()
