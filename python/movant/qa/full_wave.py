# SPDX-License-Identifier: GPL-3.0-or-later
"""Wires through nec2c's method of moments. Lengths are in wavelengths."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

SEGMENTS, FEED, RADIUS = 21, 11, 0.001


def dipole(centre, axis, length=0.5):
    half = np.multiply(axis, length / 2 / np.linalg.norm(axis))
    return np.add(centre, -half), np.add(centre, half)


def _solved(wires, cards):
    geometry = [
        f"GW {tag} {SEGMENTS} {' '.join(f'{value:.6f}' for value in np.ravel(ends))} {RADIUS}"
        for tag, ends in enumerate(wires, 1)
    ]
    deck = ["CE", *geometry, "GE 0", "FR 0 1 0 0 299.8 0", *cards, "EN", ""]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck").write_text("\n".join(deck))
        subprocess.run(["nec2c", "-ideck", "-oreport"], cwd=folder, check=True)
        return Path(folder, "report").read_text()


def _feed_currents(report, wires):
    """For each run, the current at the middle of each wire."""
    runs = []
    for section in report.split("CURRENTS AND LOCATION")[1:]:
        rows = [row for row in map(str.split, section.splitlines()) if len(row) == 10]
        amperes = [float(row[6]) + 1j * float(row[7]) for row in rows if row[0].isdigit()]
        runs.append(amperes[FEED - 1 :: SEGMENTS][:wires])
    return np.array(runs)


def _driving(tags):
    return [card for tag in tags for card in (f"EX 0 {tag} {FEED} 0 1 0", "XQ")]


def channel(array, users, ports=None):
    """D, with the load that matches a lone dipole at each port. Wires past `ports` have none."""
    lone = 1 / _feed_currents(_solved([dipole([0, 0, 0], [0, 0, 1])], _driving([1])), 1)[0, 0]
    last, ports = len(array) + 1, ports or len(array)
    load = f"{FEED} {FEED} {lone.real:.4f} {-lone.imag:.4f}"
    cards = [f"LD 4 {tag} {load}" for tag in (*range(1, ports + 1), last)] + _driving([last])
    # By reciprocity, one run in which the user sends gives its whole row.
    rows = [_feed_currents(_solved([*array, user], cards), ports) for user in users]
    return 2 * lone.real * np.vstack(rows)


def pattern(wires, step_deg):
    """With the first wire driven: theta, phi, the gain in dBi, and the size and phase of E_theta
    and of E_phi."""
    request = f"RP 0 {180 // step_deg + 1} {360 // step_deg + 1} 1000 0 0 {step_deg} {step_deg}"
    section = _solved(wires, [_driving([1])[0], request]).split("RADIATION PATTERNS")[1]
    rows = [row for row in map(str.split, section.splitlines()) if len(row) in (11, 12)]
    return np.array([[*row[:2], row[4], *row[-4:]] for row in rows if row[0][0].isdigit()], float)
