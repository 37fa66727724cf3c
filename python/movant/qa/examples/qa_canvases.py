# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples are tidy as GNU Radio Companion draws them. See them with tools/draw-canvas."""

import os
import subprocess
import sys
import tempfile
import unittest

from support import ROOT

SCREEN_PX = 1600  # the room for a canvas beside the list of blocks, on a screen of 1920


class Canvases(unittest.TestCase):
    def setUp(self):
        if not canvas.HAS_FONT:  # with none at all, GRC's blocks are a million pixels high
            self.skipTest(f"the font {canvas.FONT} is not installed")

    def test_every_example_is_tidy(self):
        examples = sorted(ROOT.glob("examples/*.grc"))
        self.assertGreater(len(examples), 10)
        for example in examples:
            with self.subTest(example.name):
                flowgraph = canvas.load(example)
                self.assertEqual(list(flowgraph.iter_error_messages()), [])
                self.assertEqual(canvas.faults(flowgraph), [])
                self.assertLess(flowgraph.get_extents()[2], SCREEN_PX)

    def test_each_fault_is_found(self):
        wire = "the wire from from_other to optimizer"
        tidy = {"from_other": (8, 400), "optimizer": (800, 392), "to_other": (1200, 400)}
        for moves, expected in [
            ({}, None),
            ({"scenario": (-4, 600)}, "scenario is off the edge"),
            ({"scenario": (820, 400)}, "optimizer overlaps scenario"),
            ({"scenario": (696, 400)}, "optimizer overlaps scenario"),  # only its port
            ({"scenario": (400, 400)}, f"{wire} passes behind scenario"),
            ({"what_to_try": (400, 372)}, f"{wire} passes behind what_to_try"),  # only its comment
            ({"from_other": (1000, 600)}, f"{wire} runs from right to left"),
            ({"optimizer": (48, 600)}, f"{wire} is off the edge"),
        ]:
            flowgraph = canvas.load(ROOT / "examples/split_optimizer.grc")
            for name, coordinate in {**tidy, **moves}.items():
                flowgraph.get_block(name).states["coordinate"] = coordinate
            with self.subTest(moves):
                found = canvas.faults(flowgraph)
                self.assertIn(expected, found or [None])


if __name__ == "__main__":
    if "MOVANT_OWN_DISPLAY" not in os.environ:
        with tempfile.TemporaryDirectory() as home:
            own = {**os.environ, "HOME": home, "MOVANT_OWN_DISPLAY": "1", "GDK_BACKEND": "x11"}
            sys.exit(subprocess.call(["xvfb-run", "-a", sys.executable, "-B", *sys.argv], env=own))
    from runners import canvas

    unittest.main()
