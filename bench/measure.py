# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing, and how it is shown."""

import time
from collections.abc import Callable

import numpy as np
from gnuradio import movant
from numpy.typing import ArrayLike


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_and_range(values: ArrayLike, unit: str = "x") -> str:
    """The median, then the lowest and the highest."""
    low, middle, high = np.percentile(np.asarray(values), [0, 50, 100])
    return f"{middle:.3g}{unit} ({low:.3g} to {high:.3g})"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def sized_scenario(antennas: int, users: int, paths: int = 1, seed: int = 0) -> movant.Scenario:
    """The paper's set-up at another size, with its antennas as far apart as there."""
    side = 100 * max(antennas / 64, 1) ** 0.5
    base = movant.load_scenario("example:paper").replace(
        array={"subarrays": antennas, "region_wavelengths": [side, side]},
        user_distribution={"count": users},
    )
    random, drop = np.random.default_rng(seed), movant.draw_users(base, seed)
    for user in drop:
        user["paths"] = [
            {
                "source_m": random.uniform([-30, -15, 5], [30, 5, 50]),
                "gain": random.normal(0, 3e-6, 2),
                "excess_delay_s": random.uniform(0, 1e-7),
            }
            for _ in range(paths - 1)
        ]
    return base.replace(users=drop)
