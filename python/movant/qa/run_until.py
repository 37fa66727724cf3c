# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled example. Each line of input is a condition on `top`, answered once it holds.

Usage: run_until.py EXAMPLE.py [PARAMETER=VALUE...]
"""

import runpy
import sys
import time
from pathlib import Path

from PyQt5 import Qt


def main(script, *parameters):
    application = Qt.QApplication([])
    top = runpy.run_path(script)[Path(script).stem](**dict(p.split("=", 1) for p in parameters))
    top.resize(1000, 620)
    top.start()
    top.show()
    for condition in sys.stdin:
        deadline = time.monotonic() + 60
        while not (outcome := eval(condition, {"top": top})) and time.monotonic() < deadline:
            application.processEvents(Qt.QEventLoop.WaitForMoreEvents)
        print("\nanswer", bool(outcome), flush=True)
    top.stop()
    top.wait()


if __name__ == "__main__":
    main(*sys.argv[1:])
