# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph that grcc has compiled, as its own main() would."""

import runpy
import time
from contextlib import contextmanager
from pathlib import Path

from PyQt5 import Qt


@contextmanager
def opened(script, **parameters):
    generated = runpy.run_path(str(script))
    top = generated[Path(script).stem](**parameters)
    generated.get("snippets_main_after_init", id)(top)
    top.resize(1000, 620)
    top.start()
    try:
        if hasattr(top, "flowgraph_started"):  # newer GRC's function probes wait for this
            top.flowgraph_started.set()
        top.show()
        yield top
    finally:
        top.stop()
        top.wait()


def comes_true(condition, timeout_s=60):
    """Keeps the windows alive until the condition holds or the time is up."""
    deadline, tick = time.monotonic() + timeout_s, Qt.QTimer()
    tick.start(20)  # a window that has fallen still gives no event to end the wait
    while not condition():
        if time.monotonic() > deadline:
            return False
        Qt.QApplication.processEvents(Qt.QEventLoop.WaitForMoreEvents)
    return True
