# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled example until its link meter reports enough, and prints the worst SINR.

Usage: run_example.py EXAMPLE.py MIN_DB [PARAMETER=VALUE...]
"""

import sys

from runners.compiled import comes_true, opened
from PyQt5 import Qt


def main(script, min_db, *parameters):
    worst_db = -200

    def good_enough():
        nonlocal worst_db
        worst_db = min(top.meter.sinr_db(), default=-200)
        return worst_db >= float(min_db)

    with opened(script, **dict(each.split("=", 1) for each in parameters)) as top:
        comes_true(good_enough)
    print("worst_db", worst_db, flush=True)


if __name__ == "__main__":
    application = Qt.QApplication([])
    main(*sys.argv[1:])
