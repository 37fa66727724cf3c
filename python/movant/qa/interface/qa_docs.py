# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows each page of the manual from an empty folder, and checks its links.

A code block marked `run` is run, and a page's Python blocks make one script. One marked `prints`
has lines that the command before it must print, each number right to its last digit. Where a
figure scatters, the mark says by how much: `prints+-0.3`. Any other mark names a file to write.
"""

import re
import subprocess
import sys
import unittest

from gnuradio import movant
from support import ROOT, TestCase

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
NUMBER = r"-?\d+\.?\d*"


def reads_as(shown, printed, scatter=0):
    """The same words and whole numbers. Another CPU may round a last decimal the other way."""
    if re.sub(NUMBER, "#", shown).split() != re.sub(NUMBER, "#", printed).split():
        return False
    for ours, theirs in zip(re.findall(NUMBER, shown), re.findall(NUMBER, printed)):
        decimals = len(ours.partition(".")[2])
        allowed = max(10**-decimals, scatter) if decimals else 0
        if round(abs(float(ours) - float(theirs)), 9) > allowed:
            return False
    return True


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.S | re.M)


def defined_names(text):
    """Names that head a section or a table's row, or that are shown with their arguments."""
    heads = re.findall(r"^(?:#+ .*|\|[^|]*)", text, re.M)
    called = re.findall(r"`(?:movant\.)?(\w+)\(", text)
    return {*re.findall(r"`(\w+)`", " ".join(heads)), *called}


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

    def test_a_figure_that_is_a_little_off_is_noticed(self):
        shown = "18.29 dB, 0.0% lost, 24 stops"
        self.assertTrue(reads_as(shown, "18.30 dB, 0.0% lost, 24 stops"))
        self.assertTrue(reads_as(shown, "18.59 dB, 0.0% lost, 24 stops", scatter=0.3))
        for change in ("18.29", "18.31"), ("0.0%", "2.0%"), ("24", "25"), ("dB", "dBm"):
            self.assertFalse(reads_as(shown, shown.replace(*change)), change)

    def follow(self, page):
        folder = self.folder / page.stem
        folder.mkdir()
        script = printed = ""
        marked = re.findall(r"^```(\w+) (\S+)\n(.*?)^```", page.read_text(), re.S | re.M)
        for language, mark, code in marked:
            if mark.startswith("prints"):
                scatter = float(mark.partition("+-")[2] or 0)
                for shown in code.splitlines():
                    found = any(reads_as(shown, line, scatter) for line in printed.splitlines())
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
        public = {name for name in dir(movant) if not name.startswith("_")} - {"movant_python"}
        documented = {name for page in PAGES for name in defined_names(prose(page))}
        self.assertEqual((public | set(movant.movant_python.option_keys())) - documented, set())

    def test_a_passing_word_documents_nothing(self):
        text = "## `fit`\n| `plot`, `seed` | See `stage` |\nA Scan or `Scan`. `optimize(a)` moves."
        self.assertEqual(defined_names(text), {"fit", "plot", "seed", "optimize"})


if __name__ == "__main__":
    unittest.main()
