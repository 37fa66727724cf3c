# SPDX-License-Identifier: GPL-3.0-or-later
"""A program may drop a window with a view, or end, at any time, and must not crash."""

import gc
import os
import subprocess
import sys
import unittest

from runners import drop_window
from runners.compiled import pump_until
from PyQt5 import QtWidgets, sip

os.environ["QT_QPA_PLATFORM"] = "offscreen"
APPLICATION = QtWidgets.QApplication([])
drop_window.import_the_view()


class Lifetime(unittest.TestCase):
    def assertSurvives(self, moment, *histories):
        for history in histories:
            with self.subTest(history):
                done = subprocess.run(
                    [sys.executable, "-B", drop_window.__file__, history, moment],
                    capture_output=True,
                    text=True,
                )
                self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
                self.assertIn("watching", done.stdout)
                self.assertNotIn("Traceback", done.stderr)

    def test_a_window_is_not_freed_while_it_draws(self):
        self.assertSurvives("events", *drop_window.HISTORIES)

    def test_the_plots_are_gone_before_pyqt_clears_up_at_the_exit(self):
        self.assertSurvives("exit", "open", "closed")

    def test_a_window_that_is_not_open_lets_go_of_its_flowgraph_at_once(self):
        for history in ("new", "never_shown", "closed"):
            with self.subTest(history):
                window = drop_window.dropped(history)
                gc.collect()
                self.assertIsNone(window())

    def test_an_open_window_stays_until_it_is_closed_or_deleted(self):
        for end in (QtWidgets.QWidget.close, sip.delete):
            with self.subTest(end.__name__):
                window = drop_window.dropped("open")
                gc.collect()
                self.assertTrue(window().isVisible())
                end(window())
                gc.collect()
                self.assertIsNone(window())

    def test_a_view_that_is_deleted_lets_go_of_its_open_window(self):
        window = drop_window.dropped("open")
        sip.delete(window().view)

        def is_freed():
            gc.collect()
            return window() is None

        pump_until(is_freed)


if __name__ == "__main__":
    unittest.main()
