# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled example. Each line of input is a condition on `top`, answered once it holds.

Usage: run_until.py EXAMPLE.py [PARAMETER=VALUE...]
"""

import sys

from runners.compiled import comes_true, opened
from PyQt5 import Qt


def main(script, *parameters):
    with opened(script, **dict(each.split("=", 1) for each in parameters)) as top:
        for condition in sys.stdin:
            print("\nanswer", comes_true(lambda: eval(condition, {"top": top})), flush=True)


if __name__ == "__main__":
    application = Qt.QApplication([])
    main(*sys.argv[1:])
