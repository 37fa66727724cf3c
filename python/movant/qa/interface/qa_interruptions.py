# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C ends long calls, and a file that cannot be written loses no result."""

import json
import os
import re
import resource
import signal
import subprocess
import sys
import threading
import unittest

import numpy as np
from gnuradio import movant
from support import TestCase, paper, room

# Left alone, each of these takes from many minutes to hours.
LONG_CALLS = [
    "movant.evaluate(big, architecture='analog', phase_bits=8)",
    "movant.evaluate(big, regularization='max_min')",
    "movant.evaluate(big, bandwidth_hz=1e9, frequencies=256)",
    "movant.optimize(big, architecture='analog', phase_bits=8, time_limit_s=0)",
    "movant.analog_beamformer(big, phase_bits=8)",
    "movant.zf_precoder(big, regularization='max_min')",
]
INTERRUPTED = """
import os, signal, sys
from gnuradio import movant
big = movant.load_scenario("example:paper").replace(
    array={"subarrays": 4096, "region_wavelengths": [900, 900]}, user_distribution={"count": 2048}
)
signal.signal(signal.SIGALRM, signal.default_int_handler)
for call in sys.argv[1:]:
    try:
        signal.setitimer(signal.ITIMER_REAL, 1)
        eval(call)
    except KeyboardInterrupt:
        print(call, flush=True)
"""


class CtrlC(TestCase):
    def test_it_ends_each_long_call(self):
        done = subprocess.run(
            [sys.executable, "-c", INTERRUPTED, *LONG_CALLS],
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertEqual(done.stdout.splitlines(), LONG_CALLS, done.stderr)


class Unwritable(TestCase):
    def setUp(self):
        super().setUp()
        room().save(self.folder / "room.yaml")
        points = np.random.default_rng(0).uniform(-0.1, 0.1, (40, 2))
        field = np.exp(-2j * np.pi * np.hypot(np.hypot(*points.T), 0.5) / 0.299792458 * 5)
        rows = np.column_stack([points, field.real, field.imag])
        self.write("scan.csv", "x_m,y_m,real,imag\n" + "%f,%f,%f,%f\n" * 40 % tuple(rows.ravel()))
        self.fit = ["fit", "scan.csv", "--carrier-hz", "5e9"]

    def on_a_full_disk(self, *arguments, room_bytes=100):
        """A limit on the size of files makes writes fail as a full disk does."""

        def limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))

        done = subprocess.run(
            ["movant", *arguments],
            cwd=self.folder,
            capture_output=True,
            text=True,
            preexec_fn=limit,
        )
        self.assertEqual(done.returncode, 1, done.stderr)
        return done

    def test_a_place_that_cannot_be_written_is_refused_before_the_work(self):
        (self.folder / "folder.npz").mkdir()
        endless = ["optimize", "example:paper", "--effort", "1e5", "--out"]
        for *arguments, out in [
            (*endless, "absent/result.npz"),
            (*endless, "folder.npz"),
            (*self.fit, "--like", "room.yaml", "--out", "room.yaml/fitted.yaml"),
            ("demo", "--picture", "absent/demo.png"),
        ]:
            self.assertIn(f"cannot write {out}", self.command(*arguments, out, status=2))

    def test_the_result_is_printed_though_the_disk_is_full(self):
        for arguments, out in [(["optimize", "room.yaml"], "result.npz"), (self.fit, "fit.yaml")]:
            self.write(out, "older")
            like = ["--like", "room.yaml"] * (arguments is self.fit)
            done = self.on_a_full_disk(*arguments, *like, "--json", "--out", out)
            self.assertEqual(done.stdout, self.command(*arguments, "--json"))
            self.assertIn(f"cannot write {out}", done.stderr)
            self.assertEqual((self.folder / out).read_text(), "older")
        self.assertEqual(list(self.folder.glob(".*")), [])

    def test_a_result_is_kept_elsewhere_if_its_own_disk_is_full(self):
        (self.folder / "full.npz").symlink_to(self.folder / "pipe")
        os.mkfifo(self.folder / "pipe")
        # A pipe that nobody reads takes no more than its buffer, and the result is larger.
        threading.Thread(target=lambda: open(self.folder / "pipe").close(), daemon=True).start()
        paper(user_distribution={"count": 60}).save(self.folder / "large.yaml")
        said = self.command("optimize", "large.yaml", "--out", "full.npz", status=1)
        kept = re.search(r"it was saved as (\S+)", said)[1]
        self.addCleanup(os.unlink, kept)
        expected = movant.optimize(paper(user_distribution={"count": 60}))
        self.assertClose(np.load(kept)["weights"], expected.weights, 0)
        self.assertTrue((self.folder / "pipe").is_fifo())

    def test_a_study_names_its_journal_and_goes_on_later(self):
        study = {"scenario": "example:paper", "schemes": ["bound"], "drops": 200}
        self.write("study.json", json.dumps(study))
        done = self.on_a_full_disk("study", "study.json", "--out", "out", room_bytes=4000)
        self.assertIn("cannot write out/journal.jsonl", done.stderr)
        self.assertNotIn("Traceback", done.stderr)
        self.command("study", "study.json", "--out", "out")
        self.assertEqual(len((self.folder / "out/drops.csv").read_text().splitlines()), 201)

    def test_a_full_standard_output_is_named(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run(
                ["movant", "optimize", "room.yaml", "--out", "result.npz"],
                cwd=self.folder,
                stdout=full,
                stderr=subprocess.PIPE,
                text=True,
            )
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, r"\Amovant: cannot write to standard output: .*\n\Z")
        self.assertTrue((self.folder / "result.npz").exists())


if __name__ == "__main__":
    unittest.main()
