# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph that grcc has compiled, as its own main() would."""

import runpy
from contextlib import contextmanager
from pathlib import Path

from gnuradio.movant._radios.flowgraphs import running
from PyQt5 import Qt
from support import wait_until


@contextmanager
def opened(script, **parameters):
    generated = runpy.run_path(str(script))
    top = generated[Path(script).stem](**parameters)
    generated.get("snippets_main_after_init", id)(top)
    top.resize(1000, 620)
    with running(top):
        if hasattr(top, "flowgraph_started"):  # newer GRC's function probes wait for this
            top.flowgraph_started.set()
        top.show()
        yield top


def comes_true(condition, timeout_s=60):
    """Keeps the windows alive until the condition holds or the time is up."""
    try:
        wait_until(lambda: Qt.QApplication.processEvents() or condition(), timeout_s)
    except TimeoutError:
        return False
    return True
