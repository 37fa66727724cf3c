# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows each page of the manual from an empty folder, and checks its links.

A code block marked `run` is run, and a page's Python blocks make one script. One marked `prints`
has lines that the command before it must print. Any other mark names a file to write.
"""

import re
import subprocess
import sys
import unittest

from gnuradio import movant
from support import ROOT, TestCase

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
NUMBER = r"-?\d+\.?\d*"


def reads_as(shown, printed):
    """The same words, and numbers as close as noise and another CPU's rounding leave them."""
    shown, printed = (re.sub(NUMBER + "%", "%", line) for line in (shown, printed))  # lost packets
    if re.sub(NUMBER, "#", shown).split() != re.sub(NUMBER, "#", printed).split():
        return False
    pairs = zip(*(map(float, re.findall(NUMBER, line)) for line in (shown, printed)))
    return all(abs(ours - theirs) <= 0.002 + 0.05 * abs(ours) for ours, theirs in pairs)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.S | re.M)


def links(page):
    return re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class Docs(TestCase):
    def test_the_code_runs_and_prints_what_is_shown(self):
        ran = 0
        for page in PAGES:
            with self.subTest(page.name):
                ran += self.follow(page)
        self.assertGreater(ran, 10)

    def follow(self, page):
        folder = self.folder / page.stem
        folder.mkdir()
        script = printed = ""
        marked = re.findall(r"^```(\w+) (\S+)\n(.*?)^```", page.read_text(), re.S | re.M)
        for language, mark, code in marked:
            if mark == "prints":
                for shown in code.splitlines():
                    found = any(reads_as(shown, line) for line in printed.splitlines())
                    self.assertTrue(found, f"{shown}\nis not in\n{printed}")
            elif mark != "run":
                (folder / mark).write_text(code)
            elif language == "python":
                script += code
            else:
                printed = self.output(folder, "bash", "-ec", code)
        if script:
            self.output(folder, sys.executable, "-c", script)
        return len(marked)

    def output(self, folder, *command):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_what_follows_from_the_declared_keys_is_up_to_date(self):
        self.output(self.folder, sys.executable, "-B", ROOT / "tools/derive.d/derive.py", "--check")

    def test_links_lead_somewhere_and_every_page_and_picture_has_one(self):
        reached = {PAGES[0]}
        for page in PAGES:
            for link in links(page):
                with self.subTest(f"{page.name}: {link}"):
                    name, _, anchor = link.partition("#")
                    target = (page.parent / name).resolve() if name else page
                    reached.add(target)
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))
        self.assertEqual({*PAGES, *ROOT.glob("docs/figures/*")} - reached, set())

    def test_every_public_name_is_documented(self):
        words = set(re.findall(r"\w+", "".join(page.read_text() for page in PAGES)))
        public = {name for name in dir(movant) if not name.startswith("_")} - {"movant_python"}
        self.assertEqual((public | set(movant.movant_python.option_keys())) - words, set())


if __name__ == "__main__":
    unittest.main()
