# SPDX-License-Identifier: GPL-3.0-or-later
"""Objectives in Python: called with many layouts at once, and in a study on two cores."""

import tempfile
from typing import Any

import numpy as np
from gnuradio import movant
from measure import header, median_and_range, row, seconds


def secrecy_rate(channel: np.ndarray, _: np.ndarray, scenario: movant.Scenario) -> np.ndarray:
    """Of user 0 against user 1, where the generalised eigenvalue is a quadratic's root."""
    snr = scenario.tx_power_w / scenario.noise_w
    served, listener = channel[..., 0, :], channel[..., 1, :]
    wanted, leaked = (snr * np.sum(abs(d) ** 2, axis=-1) for d in (served, listener))
    overlap = abs(snr * np.sum(served * listener.conj(), axis=-1)) ** 2
    trace = 2 + wanted + leaked + wanted * leaked - overlap
    root = np.sqrt(trace**2 - 4 * (1 + wanted) * (1 + leaked))
    return np.log2((trace + root) / (2 + 2 * leaked))


def gain_with_nulls(channel: np.ndarray, _: np.ndarray) -> np.ndarray:
    """Towards user 0. Most of its time goes into LAPACK, which no batch makes faster."""
    return 1 / np.linalg.inv(channel @ channel.conj().swapaxes(-1, -2))[..., 0, 0].real


def _fading(users: int) -> movant.Scenario:
    return movant.Scenario(
        carrier_hz=5e9,
        tx_power_dbm=10,
        noise_dbm=0,
        array={"subarrays": 4, "region_wavelengths": [3, 3]},
        user_distribution={"count": users, "multipath": {"paths": 10}},
    )


def _report_vectorized() -> None:
    header("Objective, 4 antennas", "Singly", "Vectorized", "Ratio", "Mean value of each")
    objective: Any
    for objective, base in [(secrecy_rate, _fading(2)), (gain_with_nulls, _fading(3))]:
        times_s, values = np.zeros((2, 2, 9))
        for seed, vectorized in np.ndindex(9, 2):
            drop = base.replace(users=movant.draw_users(base, seed))

            def solve() -> None:
                result = movant.optimize(drop, objective=objective, vectorized=bool(vectorized))
                values[vectorized, seed] = result.objective_value

            times_s[vectorized, seed] = seconds(solve)
        row(
            objective.__name__.replace("_", " ").capitalize(),
            *(f"{np.median(each):.2g} s" for each in times_s),
            median_and_range(times_s[0] / times_s[1]),
            " and ".join(f"{each.mean():.4f}" for each in values),
        )


def _study_seconds(drops: int, workers: int) -> float:
    schemes = [{"layout": "optimized", "objective": secrecy_rate}, "dense_upa"]
    study = {"scenario": _fading(2), "metric": "objective", "drops": drops, "schemes": schemes}
    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: movant.run_study(study, folder, workers=workers))


def report() -> None:
    _report_vectorized()
    print()
    header("A study of the first, called singly", "One worker", "Two", "Ratio")
    _study_seconds(1, 1)  # which loads Matplotlib
    drops = round(30 / (_study_seconds(10, 1) / 10))
    times_s = np.array([[_study_seconds(drops, workers) for workers in (1, 2)] for _ in range(3)])
    ratios = median_and_range(times_s[:, 0] / times_s[:, 1])
    row(f"{drops} drops", *(f"{np.median(each):.3g} s" for each in times_s.T), ratios)
