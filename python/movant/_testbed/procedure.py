# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole experiment, step by step."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ... import movant
from .. import movant_python as native
from .._files.fitted import fit_summary, fitted_scenario, save_scan
from .flowgraph import Testbed
from .stops import StopLog

_FRAMES_PER_STOP = 4
_POOR_FIT_DB = -6


def without_truth(scenario: movant.Scenario) -> movant.Scenario:
    """The same array with made-up users, which the first sounding replaces."""
    if scenario.subarray_count < 2:
        raise ValueError(
            "a scan needs two or more subarrays: one stands still as the phase reference"
        )
    reach_m = max(*scenario.region_m, scenario.wavelength_m)
    spots = np.random.default_rng(0).uniform([-3, -3, 1], [3, 3, 3], (scenario.user_count, 3))
    return scenario.replace(
        users=[{"position_m": spot * reach_m} for spot in spots], user_distribution=None
    )


def _anchor(log: StopLog, subarrays: int, index: int, stops: int) -> int:
    """The subarray that stands still: the one heard best, and another for the second half,
    so that its own reach is scanned too."""

    def strengths(stop: int) -> np.ndarray:
        place = [entry["index"] for entry in log.stops].index(stop)
        power = np.mean(abs(log.channels(place)) ** 2, axis=0)
        power = power.reshape(len(power), subarrays, -1).sum(axis=2)
        return np.min(power / power.sum(axis=1, keepdims=True), axis=0)

    first = int(np.argmax(strengths(0)))
    if index <= stops // 2:
        return first
    return int(np.argmax(np.where(np.arange(subarrays) == first, -1, strengths(stops // 2))))


def _scan(testbed: Testbed, belief: movant.Scenario, log: StopLog, stops: int, seed: int) -> None:
    def visit(index: int, targets_m: np.ndarray) -> None:
        reached_m = testbed.move(targets_m)
        log.add(index, targets_m, reached_m, testbed.sound(_FRAMES_PER_STOP))

    if log.count < stops:
        # The chains' phases are new in each run, and a repeated stop tells by how much.
        visit(
            max(log.count - 1, 0),
            np.array(log.stops[-1]["targets_m"]) if log.stops else belief.positions_m,
        )
    for index in tqdm(
        range(log.count, stops),
        desc="scan",
        unit="stop",
        initial=log.count,
        total=stops,
        mininterval=0.2 if sys.stderr.isatty() else 30,
    ):
        anchor = _anchor(log, belief.subarray_count, index, stops)
        visit(
            index,
            native.next_scan_layout(
                belief, np.array(log.stops[-1]["targets_m"]), anchor, (seed << 20) + index
            ),
        )


def run_experiment(
    testbed: Testbed,
    belief: movant.Scenario,
    log: StopLog,
    stops: int,
    seed: int,
    out: Path | None,
    report: Callable[[dict[str, Any]], None],
) -> None:
    """`report` gets the result, even if the packets at the end cannot be sent."""
    if log.stops:
        testbed.move(np.array(log.stops[-1]["targets_m"]))
    testbed.move(belief.positions_m)
    before_db = testbed.measure()
    _scan(testbed, belief, log, stops, seed)

    scan = log.coherent(belief)
    fit = movant.fit(scan)
    noise_dbm = 30 + 10 * np.log10(max(np.mean([stop["noise_w"] for stop in log.stops]), 1e-30))
    fitted = fitted_scenario(belief, fit).replace(noise_dbm=noise_dbm)
    if out:
        save_scan(scan, out / "scan.csv")
        fitted.save(out / "fitted.yaml")
    if (error_db := max(user.held_out_error_db for user in fit.users)) > _POOR_FIT_DB:
        print(
            (
                f"warning: the fit predicts poorly ({error_db:.1f} dB). Check that transmit channel"
                " n feeds antenna n, each stage's origin and axes, and that nothing in the room"
                " moved."
            ),
            file=sys.stderr,
        )

    optimized = movant.optimize(
        fitted.replace(array={"positions_m": log.stops[-1]["targets_m"]}), seed=seed
    )
    reached_m = testbed.move(optimized.positions)
    after_db = testbed.measure()
    result: dict[str, Any] = {
        "format": 1,
        "version": movant.__version__,
        "seed": seed,
        "stops": log.count,
        "positions_m": reached_m.tolist(),
        "before_db": before_db.min(),
        "after_db": after_db.min(),
        "predicted_db": optimized.min_sinr_db,
        "sinr_before_db": before_db.tolist(),
        "sinr_after_db": after_db.tolist(),
        "fit": fit_summary(fit),
        "radio": testbed.counts(),
        "radio_settings": testbed.settings(),
        "drift": testbed.drift(),
        "packets": {},
    }
    try:
        for name, layout_m in (("before", belief.positions_m), ("after", optimized.positions)):
            result["packets"][name] = testbed.send_packets(layout_m)
        result.update(positions_m=result["packets"]["after"]["positions_m"], radio=testbed.counts())
    finally:
        report(result)
