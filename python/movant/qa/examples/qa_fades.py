# SPDX-License-Identifier: GPL-3.0-or-later
"""What the windows of the USRP examples show when the link is not well."""

import os
import re
import subprocess
import unittest
from contextlib import contextmanager
from unittest import mock

from runners.compiled import comes_true, opened
from gnuradio import movant
from PyQt5 import QtWidgets
from support import ROOT, grc_home

os.environ["QT_QPA_PLATFORM"] = "offscreen"
APPLICATION = QtWidgets.QApplication([])
FOR_GOOD = 10**12
X410, B210 = "type=standin,product=x410", "type=standin,product=b210"


class Window:
    def __init__(self, top):
        self.top = top

    def text(self):
        if hasattr(self.top, "view"):
            return self.top.view._sinr.titleLabel.text
        return self.top._figures_label.text()

    def figures_db(self):
        return [float(each) for each in re.findall(r"(-?[\d.]+) dB(?:,| on)", self.text())]

    def wait(self, condition):
        if not comes_true(condition, 30):
            raise AssertionError(f"the window still shows {self.text()!r}")

    def wait_for_a_good_link(self):
        self.wait(
            lambda: not re.search("Predicted|heard|silent", self.text())
            and min(self.figures_db(), default=0) > 9
        )

    def wait_for_payloads(self, samples):
        until = self.top.meter.nitems_read(0) + samples
        self.wait(lambda: self.top.meter.nitems_read(0) > until)


class Examples(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = grc_home()
        names = ("sounding", "downlink", "stages", "files")
        subprocess.run(
            ["grcc", "-o", cls.folder, *(ROOT / f"examples/usrp_{name}.grc" for name in names)],
            env={**os.environ, "HOME": cls.folder},
            check=True,
            capture_output=True,
        )

    @contextmanager
    def window(self, name, devices=(), **impairments):
        make = movant.usrp_standin

        def impaired(scenario, **keywords):
            return make(scenario, **{**keywords, **impairments})

        with mock.patch.object(movant, "usrp_standin", impaired):
            with opened(f"{self.folder}/{name}.py", **dict(devices)) as top:
                yield Window(top)

    def check_fades(self, name, one_deaf, all_deaf=None):
        with self.window(name) as window:
            fade = window.top.standin.fade
            window.wait_for_a_good_link()
            fade(1, FOR_GOOD)
            window.wait(lambda: re.search(one_deaf, window.text()))
            window.wait_for_payloads(100_000)
            self.assertRegex(window.text(), one_deaf)
            if all_deaf:
                fade(0, FOR_GOOD)
                window.wait(lambda: window.text() == all_deaf)
                fade(0, 0)
            fade(1, 0)
            window.wait_for_a_good_link()
            window.wait_for_payloads(100_000)

    def test_a_fade_in_usrp_sounding(self):
        self.check_fades("usrp_sounding", r"user 0: [\d.]+ dB on the pilots; user 1: not heard")

    def test_a_fade_in_usrp_downlink(self):
        self.check_fades(
            "usrp_downlink", r"user 0: 1[\d.]+ dB on the payload.*1: not heard", "nobody is heard"
        )

    def test_a_fade_in_usrp_stages(self):
        self.check_fades("usrp_stages", "Measured: user 1 silent", "No recent measurement")

    def test_every_example_runs_on_an_x410(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)  # for the copies of the files
        for name, rx in ("sounding", X410), ("downlink", B210), ("stages", B210), ("files", X410):
            devices = {"tx_device": X410, "rx_device": rx}
            with self.subTest(name), self.window(f"usrp_{name}", devices) as window:
                if name == "files":
                    top = window.top
                    self.assertTrue(comes_true(lambda: top.written0 > 0 and top.written1 > 0))
                else:
                    window.wait_for_a_good_link()

    def test_a_payload_that_is_worse_than_its_pilots_is_shown_as_it_is(self):
        # Half a sample late, a white payload keeps 4 / pi^2 of its power in the right symbol.
        with self.window("usrp_downlink", user_delays_samples=[0, 0.5]) as window:
            window.wait(lambda: len(db := window.figures_db()) == 4 and min(db[:2] + db[3:]) > 10)
            self.assertAlmostEqual(window.figures_db()[2], -2, delta=1.5)
        with self.window("usrp_stages", user_delays_samples=[0, 0.5]) as window:
            window.wait(lambda: min(window.top.receiver.sinr_db(), default=0) > 10)
            window.wait_for_payloads(100_000)
            self.assertIn("Measured", window.text())
            self.assertLess(window.figures_db()[0], 1)


if __name__ == "__main__":
    passed = unittest.main(exit=False).result.wasSuccessful()
    os._exit(not passed)  # GRC's probe threads never end, and would outlive Qt's widgets
