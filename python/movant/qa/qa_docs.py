# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the docs' code blocks marked `run`, and writes those that are named as files."""

import re
import subprocess
import sys
import unittest

from gnuradio import movant
from support import ROOT, TestCase

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


class Docs(TestCase):
    def test_the_code_runs(self):
        ran = 0
        for page in PAGES:
            script = ""
            for language, name, code in re.findall(
                r"^```(\w+) (\S+)\n(.*?)^```", page.read_text(), re.S | re.M
            ):
                if name != "run":
                    self.write(name, code)
                elif language == "python":
                    script += code
                else:
                    self.check(page, "bash", "-ec", code)
                ran += 1
            if script:
                self.check(page, sys.executable, "-c", script)
        self.assertGreater(ran, 10)

    def test_what_follows_from_the_declared_keys_is_up_to_date(self):
        script = ROOT / "tools/derive.d/derive.py"
        self.check(script, sys.executable, "-B", script, "--check")

    def check(self, page, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, f"{page.name}: {done.stderr}")

    def test_links_lead_somewhere_and_every_public_name_is_documented(self):
        for page in PAGES:
            for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")
        words = set(re.findall(r"\w+", "".join(page.read_text() for page in PAGES)))
        public = {name for name in dir(movant) if not name.startswith("_")} - {"movant_python"}
        self.assertEqual((public | set(movant.movant_python.option_keys())) - words, set())


if __name__ == "__main__":
    unittest.main()
