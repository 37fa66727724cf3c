# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled example until its link meter reports enough, and prints the worst SINR.

Usage: run_example.py EXAMPLE.py LEAST_DB [SCREENSHOT.png]
"""

import sys

from compiled import comes_true, opened
from PyQt5 import Qt


def main(script, least_db, screenshot=None):
    seen_db = []

    def good_enough():
        seen_db.append(min(top.meter.sinr_db(), default=-200))
        return seen_db[-1] >= float(least_db)

    with opened(script) as top:
        comes_true(good_enough)
        if screenshot:
            comes_true(lambda: False, 3)  # so that the plots have something to show
            top.grab().save(screenshot)
    print("worst_db", seen_db[-1], flush=True)


if __name__ == "__main__":
    application = Qt.QApplication([])
    main(*sys.argv[1:])
