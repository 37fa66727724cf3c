# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled example until its link meter reports enough, and prints the worst SINR.

Usage: run_example.py EXAMPLE.py MIN_DB [SCREENSHOT.png]
"""

import sys

from runners.compiled import comes_true, opened
from PyQt5 import Qt


def main(script, min_db, screenshot=None):
    worst_db = -200

    def good_enough():
        nonlocal worst_db
        worst_db = min(top.meter.sinr_db(), default=-200)
        return worst_db >= float(min_db)

    with opened(script) as top:
        if screenshot:
            comes_true(lambda: False, 3)  # so that the plots have something to show
        comes_true(good_enough)
        if screenshot:
            top.grab().save(screenshot)
    print("worst_db", worst_db, flush=True)


if __name__ == "__main__":
    application = Qt.QApplication([])
    main(*sys.argv[1:])
