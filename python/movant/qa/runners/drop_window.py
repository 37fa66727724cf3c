# SPDX-License-Identifier: GPL-3.0-or-later
"""Drops a window with a view, and watches Qt's calls back into Python.

Usage: drop_window.py HISTORY events    Collects garbage in each, and fails if that frees the window
       drop_window.py HISTORY exit      Fails if there is one while PyQt deletes what is left
"""

import atexit
import gc
import os
import re
import sys
import weakref

from runners.compiled import pump_until
from gnuradio import gr, movant
from PyQt5 import QtWidgets
from support import paper

COLLECTIONS = 200


class Window(gr.top_block, QtWidgets.QWidget):
    """As GRC writes it. Its widgets' callbacks make a cycle, which only the collector frees."""

    def __init__(self):
        gr.top_block.__init__(self)
        QtWidgets.QWidget.__init__(self)
        self.callback = lambda: self
        self.view, self.tabs = movant.array_view(paper("plaza")), QtWidgets.QTabWidget()
        self.tabs.addTab(self.view, "view")
        self.tabs.addTab(QtWidgets.QLabel(), "other")
        QtWidgets.QVBoxLayout(self).addWidget(self.tabs)


def import_the_view():
    """Ahead of any window, since pyqtgraph's import keeps the frames that called it."""
    return movant.array_view


def draw(window):
    pump_until(lambda: "Predicted" in window.view._sinr.titleLabel.text)


def change(window):
    """As a repaint does, it leaves Qt with work for later."""
    window.view.set_scenario(paper("plaza").replace(tx_power_dbm=7))
    window.view._refresh()


def cover(window):
    window.tabs.setCurrentIndex(1)


HISTORIES = {
    "new": [],
    "never_shown": [draw],
    "opening": [Window.show],
    "open": [Window.show, draw, change],
    "closed": [Window.show, draw, change, Window.close],
    "behind_a_tab": [Window.show, draw, change, cover],
}


def dropped(history):
    window = Window()
    for step in HISTORIES[history]:
        step(window)
    return weakref.ref(window)


def in_callbacks(action):
    def watch(frame, event, _):
        if event == "call" and re.search(r"pyqtgraph|movant/_view", frame.f_code.co_filename):
            action(frame.f_code)

    print("watching", flush=True)
    sys.setprofile(watch)


def fail(*words):
    print(*words, flush=True)
    os._exit(1)


def collect_in_callbacks(window):
    collections = []

    def collect(code):
        if "pyqtgraph" in code.co_filename and len(collections) < COLLECTIONS:
            collections.append(gc.collect())
            if window() is None:
                fail("the window was freed under", code.co_name)

    in_callbacks(collect)
    pump_until(lambda: len(collections) == COLLECTIONS)
    sys.setprofile(None)


if __name__ == "__main__":
    history, moment = sys.argv[1:]
    application = QtWidgets.QApplication([])
    if moment == "exit":
        # Handlers run last to first, so this one comes just before PyQt deletes the windows.
        atexit.register(in_callbacks, lambda code: fail("the exit called", code.co_name))
    import_the_view()
    gc.freeze()  # so that collections are quick
    gc.disable()
    window = dropped(history)
    if moment == "events":
        collect_in_callbacks(window)
