# SPDX-License-Identifier: GPL-3.0-or-later
"""How drops are averaged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._progress import Step
from .metrics import COLUMNS

AVERAGING = "dB of the mean linear SINR, singular drops as 0; 95% percentile bootstrap"
_RESAMPLES = 10_000
_BATCH = 100


def _db(linear: float) -> float | None:
    return round(10 * float(np.log10(linear)), 4) if linear > 0 else None


def _intervals(all_values: Sequence[np.ndarray], name: str) -> list[list[float]]:
    """Each mean's 95% percentile bootstrap interval. All must have as many values.

    They share their resamples, which take far longer to draw than to use.
    """
    if not all_values:
        return []
    random = np.random.RandomState(0)  # whose stream NumPy keeps fixed
    drops, means = len(all_values[0]), np.empty((len(all_values), _RESAMPLES))
    with Step(f"{name} intervals", _RESAMPLES, unit="resamples") as step:
        for first in range(0, _RESAMPLES, _BATCH):
            picks = random.randint(drops, size=(_BATCH, drops))
            for values, series_means in zip(all_values, means):
                resamples = values.take(picks, mode="wrap")  # which skips the check of bounds
                series_means[first : first + _BATCH] = resamples.mean(axis=1)
            step.done += _BATCH
    return [np.percentile(series_means, [2.5, 97.5]).tolist() for series_means in means]


def summarize(all_sinrs_db: list[list[float | None]]) -> list[dict[str, Any]]:
    """A row for each series of drops.

    A singular drop is None. So is each cell of the summary that would be minus infinity.
    """
    all_linear = [
        np.array([0 if sinr_db is None else 10 ** (sinr_db / 10) for sinr_db in sinrs_db])
        for sinrs_db in all_sinrs_db
    ]
    return list(map(_summary, all_sinrs_db, all_linear, _intervals(all_linear, "SINR")))


def _summary(
    sinrs_db: list[float | None], linear: np.ndarray, interval: list[float]
) -> dict[str, Any]:
    regular_db = [sinr_db for sinr_db in sinrs_db if sinr_db is not None]
    mean_of_db = float(np.mean(regular_db)) if regular_db else -np.inf
    low, high = interval if len(linear) > 1 else (0, 0)
    return {
        "drops": len(linear),
        "singular_drops": len(linear) - len(regular_db),
        "mean_db": _db(linear.mean()),
        "ci95_low_db": _db(low),
        "ci95_high_db": _db(high),
        "median_db": _db(float(np.median(linear))),
        "mean_of_regular_db": round(mean_of_db, 4) if mean_of_db > -np.inf else None,
        "averaging": AVERAGING,
    }


def mean_rate(rates: list[float | None]) -> float | None:
    """None if any is unknown, since the mean of the others would be of other drops."""
    return None if None in rates else round(float(np.mean(np.array(rates))), 6)


def summarize_sum_rates(all_rates: list[list[float | None]]) -> list[dict[str, Any]]:
    """A row for each series of drops."""
    resampled = {
        index: np.array(rates)
        for index, rates in enumerate(all_rates)
        if len(rates) > 1 and None not in rates
    }
    intervals: dict[int, list[Any]] = {
        index: [round(end, 6) for end in interval]
        for index, interval in zip(resampled, _intervals(list(resampled.values()), "rate"))
    }
    return [
        dict(zip(COLUMNS["sum_rate"], [mean_rate(rates), *intervals.get(index, [None, None])]))
        for index, rates in enumerate(all_rates)
    ]


def summarize_outage(sinrs_db: list[float | None], threshold_db: float) -> dict[str, Any]:
    """With the Clopper-Pearson interval, since a bootstrap has no width without an outage."""
    from scipy.special import betaincinv  # SciPy is slow to load

    outages = sum(sinr_db is None or sinr_db < threshold_db for sinr_db in sinrs_db)
    served = len(sinrs_db) - outages
    low = betaincinv(outages, served + 1, 0.025) if outages else 0
    high = betaincinv(outages + 1, served, 0.975) if served else 1
    shares = outages / len(sinrs_db), low, high
    return {column: round(float(share), 8) for column, share in zip(COLUMNS["outage"], shares)}


def mean_history(histories: list[list[float]], in_db: bool) -> np.ndarray:
    """A solve that has stopped keeps its last value."""
    steps = max(map(len, histories))
    padded = np.array([np.pad(history, (0, steps - len(history)), "edge") for history in histories])
    return 10 * np.log10(np.mean(10 ** (padded / 10), axis=0)) if in_db else padded.mean(axis=0)
