# SPDX-License-Identifier: GPL-3.0-or-later
"""What the windows of the USRP examples show of a good link and of a bad one."""

import os
import re
import subprocess
import unittest
import warnings
from contextlib import contextmanager
from unittest import mock

from runners.compiled import comes_true, opened
from gnuradio import movant
from PyQt5 import QtWidgets
from support import ROOT, grc_home, paper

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
        if hasattr(self.top, "figures"):
            return self.top._figures_label.text()
        return f"{self.top.link0_label}; {self.top.link1_label}"

    def wait(self, condition):
        if not comes_true(condition, 30):
            raise AssertionError(f"the window still shows {self.text()!r}")

    def wait_for_a_good_link(self):
        self.wait(
            lambda: not re.search("Predicted|heard|silent|no payload", self.text())
            and min(numbers(r"dB(?:,| on)", self.text()), default=0) > 9
        )

    def wait_for_samples(self, samples):
        receiver = getattr(self.top, "meter", None) or self.top.receiver0
        until = receiver.nitems_read(0) + samples
        self.wait(lambda: receiver.nitems_read(0) > until)


def numbers(unit, text):
    return [float(each) for each in re.findall(rf"(-?[\d.]+) {unit}", text)]


def expected_mbps(*result):
    """Of both users together."""
    found = movant.simulate_downlink(paper("bench"), *result, sample_rate_hz=500e3)
    return found["goodput_bps"].sum() / 1e6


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
            window.wait_for_samples(100_000)
            self.assertRegex(window.text(), one_deaf)
            if all_deaf:
                fade(0, FOR_GOOD)
                window.wait(lambda: window.text() == all_deaf)
                fade(0, 0)
            fade(1, 0)
            window.wait_for_a_good_link()
            window.wait_for_samples(100_000)

    def test_a_fade_in_usrp_sounding(self):
        self.check_fades("usrp_sounding", r"user 0: [\d.]+ dB on the pilots; user 1: not heard")

    def test_a_fade_in_usrp_downlink(self):
        deaf = "0.00 Mbit/s, no payload"
        self.check_fades("usrp_downlink", rf"^1\.\d+ Mbit/s at 2.*; {deaf}", f"{deaf}; {deaf}")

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

    def test_usrp_downlink_shows_the_goodput_and_names_chains_that_drift(self):
        with self.window("usrp_downlink") as window:
            expected = expected_mbps()
            window.wait(lambda: 0.85 < sum(numbers("Mbit/s", window.text())) / expected < 1.15)
        make = movant.usrp_radios
        apart = {"tx_clock_source": "internal", "tx_time_source": "external"}

        def radios(*arguments, **keywords):
            return make(*arguments, **{**keywords, **apart})

        with mock.patch.object(movant, "usrp_radios", radios), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with self.window("usrp_downlink", board_clocks_ppm=[0, 2 / 5200]) as window:
                window.wait(lambda: re.search("chains 2, 3 by about 2", window.top.radio_label))

    def test_usrp_stages_shows_the_goodput_before_and_after_the_move(self):
        before, after = expected_mbps(), expected_mbps(movant.optimize(paper("bench")))

        def shown():
            figures = numbers("(?:and|Mbit/s)", window.top.goodput_label)
            return sum(figures[:2]), sum(figures[2:])

        # A delay of half a sample, which a link without an equaliser would not survive.
        with self.window("usrp_stages", user_delays_samples=[0, 0.5]) as window:
            window.wait(lambda: 0.9 < shown()[1] / after < 1.1)
            self.assertAlmostEqual(shown()[0] / before, 1, delta=0.25)


if __name__ == "__main__":
    passed = unittest.main(exit=False).result.wasSuccessful()
    os._exit(not passed)  # GRC's probe threads never end, and would outlive Qt's widgets
