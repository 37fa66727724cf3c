# SPDX-License-Identifier: GPL-3.0-or-later
"""What more threads give each block, and the link."""

import os
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import movant
from machine import CORES
from measure import header, median_and_range, row, sized_scenario
from streams import REPEATS, our_link, rate, rate_alone

RUN_S = 0.4


def _in_batch(work: Callable[[], float]) -> float:
    """As under `chrt --batch 0`. The blocks' threads inherit the policy."""
    before = os.sched_getscheduler(0), os.sched_getparam(0)
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    try:
        return work()
    finally:
        os.sched_setscheduler(0, *before)


def _compare(work: str, rate_with: Callable[[int], float]) -> None:
    for threads in sorted({2, max(CORES, 2)}):
        shared = partial(rate_with, threads)
        turns = [(rate_with(1), shared(), _in_batch(shared)) for _ in range(5 * REPEATS)]
        one, more, batched = np.transpose(turns)
        row(
            work,
            threads,
            f"{np.median(more) / 1e6:.3g}",
            median_and_range(more / one),
            median_and_range(batched / one),
        )


def report() -> None:
    header("Work", "Threads", "MS/s", "Against one thread", "With batch scheduling")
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
        "link, 64 x 32, threads for the emulator",
        lambda threads: rate(*our_link(scenario, emulator_threads=threads), run_s=RUN_S),
    )
