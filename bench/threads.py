# SPDX-License-Identifier: GPL-3.0-or-later
"""What more threads give each block, and the link."""

from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import movant
from machine import CORES
from measure import header, median_and_range, row, sized_scenario
from streams import REPEATS, our_link, rate, rate_alone

RUN_S = 0.5


def _compare(work: str, rate_with: Callable[[int], float]) -> None:
    for threads in sorted({2, max(CORES, 2)}):
        turns = [(rate_with(1), rate_with(threads)) for _ in range(3 * REPEATS)]
        one, more = np.transpose(turns)
        row(
            work,
            threads,
            f"{np.median(more) / 1e6:.3g}",
            median_and_range(more / one),
        )


def report() -> None:
    header("Work", "Threads", "MS/s", "Against one thread")
    wideband = partial(movant.channel_emulator, wideband=True, sample_rate_hz=20e6)
    on_vectors = partial(movant.zf_precoder, vector_input=True, vector_output=True)
    cases: list[tuple[str, Callable[..., object], int, int]] = [
        ("precoder", movant.zf_precoder, 32, 8),
        ("precoder", movant.zf_precoder, 64, 32),
        ("precoder with vector ports", on_vectors, 64, 32),
        ("emulator", movant.channel_emulator, 64, 32),
        ("wideband emulator", wideband, 64, 32),
    ]
    for name, make, antennas, users in cases:
        scenario = sized_scenario(antennas, users)
        _compare(
            f"{name}, {antennas} x {users}",
            lambda threads: rate_alone(make(scenario, threads=threads), RUN_S),
        )
    scenario = sized_scenario(64, 32)
    _compare(
        "link, 64 x 32", lambda threads: rate(*our_link(scenario, threads=threads), run_s=RUN_S)
    )
