# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph that grcc has compiled, as its own main() would."""

import runpy
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from gnuradio.movant._radios.flowgraphs import running
from PyQt5 import Qt
from support import wait_until


@contextmanager
def opened(script, **parameters):
    sys.path.append(str(Path(script).parent))  # where GRC writes embedded blocks
    generated = runpy.run_path(str(script))
    top = generated[Path(script).stem](**parameters)
    generated.get("snippets_main_after_init", id)(top)
    top.resize(1000, 620)
    with running(top):
        if hasattr(top, "flowgraph_started"):  # newer GRC's function probes wait for this
            top.flowgraph_started.set()
        top.show()
        yield top
    top.hide()  # close() would store the window's geometry in the user's home
    end_probes(top)


def end_probes(top):
    """GRC's function probes never end, and crash if they set a label as the window is freed."""
    type(top).__init__.__globals__["time"] = SimpleNamespace(sleep=lambda _: sys.exit())
    wait_until(lambda: not any("_probe" in thread.name for thread in threading.enumerate()))


def pump_until(condition, timeout_s=60):
    """Keeps the windows alive until the condition holds or the time is up."""
    wait_until(lambda: Qt.QApplication.processEvents() or condition(), timeout_s)


def comes_true(condition, timeout_s=60):
    try:
        pump_until(condition, timeout_s)
    except TimeoutError:
        return False
    return True
