# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's functions in other processes: the same tables, and nothing left running."""

import os
import signal
import subprocess
import sys
import threading
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
from fixtures import small_study
from fixtures.small_study import SPREAD, StudyCase, column
from support import wait_until

# As in a notebook, all is defined in __main__. While the file "hold" exists, late drops never end.
SCRIPT = """
import dataclasses, os, sys, numpy as np
from gnuradio import movant
from gnuradio.movant._study import reports
reports.save_figure = lambda *_: None

@dataclasses.dataclass
class Power:
    scale: float
    def __call__(self, channel, positions_m, scenario):
        while scenario.tx_power_dbm > 5 and os.path.exists("hold"):
            open(f"busy{os.getpid()}", "w").close()
        return self.scale * np.sum(abs(channel) ** 2)

movant.run_study({
    "scenario": "scenario.yaml",
    "metric": ["objective", lambda scenario, result: result.positions.std()],
    "sweep": {"key": "snr_db", "values": [0, 10]},
    "drops": 3,
    "schemes": [{"layout": "optimized", "objective": Power(2), "effort": 0.02}, "random"],
}, sys.argv[1], workers=int(sys.argv[2]))
"""


def running_in(session):
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, its_session = stat.read_text().rpartition(")")[2].split()[:4]
        except OSError:
            continue
        if int(its_session) == session and state != "Z":
            yield stat


class Processes(StudyCase):
    def start(self, out, workers):
        small_study.SCENARIO.save(self.folder / "scenario.yaml")
        command = [sys.executable, "-W", "error::UserWarning", "-c", SCRIPT, out, str(workers)]
        run = subprocess.Popen(
            command, cwd=self.folder, start_new_session=True, stderr=subprocess.PIPE, text=True
        )
        self.addCleanup(run.kill)
        return run

    def finish(self, run, status=0):
        said = run.communicate(timeout=100)[1]
        self.assertEqual(run.returncode, status, said)
        wait_until(lambda: not any(running_in(run.pid)))
        return said

    def test_tables_are_the_same_for_any_workers_and_after_ctrl_c_or_a_kill(self):
        self.finish(self.start("one", 1))
        hold = self.write("hold", "")
        for end, number in [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)]:
            run, earlier = self.start("out", 2), len(list(self.folder.glob("busy*")))
            wait_until(lambda: len(list(self.folder.glob("busy*"))) == earlier + 2)
            wait_until(lambda: len(self.journal()) >= 6)
            self.assertGreater(len(list(running_in(run.pid))), 2)
            end(run.pid, number)
            self.assertLessEqual(self.finish(run, -number).count("Traceback"), 1)
        hold.unlink()
        self.assertEqual(self.finish(self.start("out", 3)), "")
        self.assertEqual(self.files(), self.files("one"))
        self.assertEqual(len(self.journal()), len(self.journal("one")))

    def test_a_function_stays_here_if_asked_or_if_no_true_copy_can_be_made(self):
        lock = threading.Lock()

        def locked(*_):
            with lock:
                return os.getpid()

        def patched(*_):  # another process would import the module as its file has it
            return os.getpid() * small_study.SPREAD[0][0]

        def plain(*_):
            return os.getpid()

        tables = self.run_study("start", metric=plain, out="one", workers=1)
        self.assertEqual(tables["summary"][0]["mean"], os.getpid())
        with mock.patch.object(small_study, "SPREAD", [[2]]):
            tables, said = self.remarks("start", metric=[locked, patched, plain], workers=2)
        self.assertEqual(column(tables["drops"], "locked"), [os.getpid()] * 3)
        self.assertEqual(column(tables["drops"], "patched"), [2 * os.getpid()] * 3)
        self.assertNotIn(os.getpid(), column(tables["drops"], "plain"))
        self.assertRegex(said, "Only one core.*'locked'.*\n.*'patched'.*$")

    def test_a_function_that_keeps_state_gives_what_it_gives_on_one_worker(self):
        def run(workers):
            random = np.random.default_rng(0)
            scheme = {"layout": lambda _: random.uniform(0.5, 1) * np.array(SPREAD)}
            keys = {"drops": 20, "metric": "sum_rate", "out": str(workers), "workers": workers}
            return self.remarks(scheme, "start", **keys)

        (alone, _), (shared, said) = run(1), run(2)
        self.assertEqual(shared, alone)
        self.assertIn("keeps state", said)

    def test_a_failure_or_a_crash_in_another_process_is_named(self):
        with self.assertRaisesRegex(ValueError, "'<lambda>', drop 0: KeyError") as caught:
            self.run_study(lambda _: {}["gap"], workers=2, drops=1)
        self.assertIsInstance(caught.exception.__cause__, KeyError)
        with self.assertRaisesRegex(ValueError, "'<lambda>', drop 0: TerminatedWorkerError"):
            self.run_study(lambda _: os._exit(1), workers=2, drops=1)


if __name__ == "__main__":
    unittest.main()
