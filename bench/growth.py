# SPDX-License-Identifier: GPL-3.0-or-later
"""What ten times the antennas, users, paths or drops cost, for each link and feed."""

import multiprocessing
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import movant
from measure import header, row

START = {"antennas": 20, "users": 2, "paths": 5, "drops": 0}
FEW_DROPS = 500
KINDS: dict[str, dict[str, Any]] = {
    "Downlink, ZF": {},
    "Downlink, sum rate": {"objective": "sum_rate"},
    "Uplink": {"link": "uplink"},
    "Users with arrays": {"objective": "sum_rate"},
    "Unprecoded": {"architecture": "unprecoded"},
    "Analog": {"architecture": "analog"},
    "Hybrid": {"architecture": "hybrid"},
    "Waveguides": {},
}


def _scenario(kind: str, antennas: int, users: int, paths: int) -> movant.Scenario:
    """Random multipath, and a region that grows with the array."""
    drawn: dict[str, Any] = {"count": users, "multipath": {"paths": paths}}
    # With no precoder each user has one antenna, so its ports grow in their place.
    count = users if kind == "Unprecoded" else antennas
    side = (4 if kind == "Hybrid" else 2) * count**0.5
    array: dict[str, Any] = {"subarrays": count, "region_wavelengths": [side, side]}
    if kind == "Users with arrays":
        drawn["array"] = {"subarrays": 2, "region_wavelengths": [2, 2]}
    elif kind == "Unprecoded":
        drawn["array"] = {"subarrays": 1, "region_wavelengths": [4, 0], "ports": [antennas, 1]}
    elif kind == "Hybrid":
        array["elements"] = [2, 2]
    elif kind == "Waveguides":
        y_m = np.linspace(-3, 3, users)
        array = {"waveguides": {"x_m": [-10, 10], "y_m": y_m, "antennas": antennas // 2}}
    return movant.Scenario(
        carrier_hz=28e9, tx_power_dbm=10, noise_dbm=0, array=array, user_distribution=drawn
    )


def _peak_mb() -> float:
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def _solve(kind: str, sizes: dict[str, int]) -> tuple[float, float]:
    """Seconds on one core, and the memory that the solve adds to a new process."""
    keywords: dict[str, Any] = {**KINDS[kind], "threads": 1}
    if drops := sizes.pop("drops"):
        keywords |= {"csi": "statistical", "drop_count": drops, "move": "base"}
    scenario = _scenario(kind, **sizes)
    drawn = [scenario.replace(users=movant.draw_users(scenario, seed)) for seed in range(3)]
    before_mb, times_s = _peak_mb(), []
    for each in [scenario] if drops else drawn:
        began = time.process_time()
        movant.optimize(each, **keywords)
        times_s.append(time.process_time() - began)
    return float(np.median(times_s)), _peak_mb() - before_mb


def _in_new_process(kind: str, sizes: dict[str, int]) -> tuple[float, float]:
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        return fresh.apply(_solve, [kind, sizes])


def report() -> None:
    grown = ["antennas", "users", "paths"]
    header("Link or feed", "Start", *(f"10x {name}" for name in grown), "500 drops", "10x drops")
    for kind in KINDS:
        cells = []
        for start, names in (START, grown), ({**START, "drops": FEW_DROPS}, ["drops"]):
            start_s, megabytes = _in_new_process(kind, start)
            cells.append(f"{start_s:.2g} s, {megabytes:.0f} MB")
            for name in names:
                grown_s, megabytes = _in_new_process(kind, {**start, name: 10 * start[name]})
                cells.append(f"{grown_s / start_s:.2g}x, {megabytes:.0f} MB")
        row(kind, *cells)
