# SPDX-License-Identifier: GPL-3.0-or-later
"""How drops are averaged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._progress import Step
from .metrics import Metric

AVERAGING = "dB of the mean linear SINR, singular drops as 0; 95% percentile bootstrap"
_RESAMPLES = 10_000
_BATCH = 100
Values = list[float | None]  # of a series' drops; None is unknown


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


def _outage(values_db: np.ndarray, threshold_db: float) -> list[float]:
    """With the Clopper-Pearson interval, since a bootstrap has no width without an outage."""
    from scipy.special import betaincinv  # SciPy is slow to load

    outages = int(np.sum(values_db < threshold_db))
    served = len(values_db) - outages
    low = betaincinv(outages, served + 1, 0.025) if outages else 0
    high = betaincinv(outages + 1, served, 0.975) if served else 1
    return [outages / len(values_db), low, high]


def summarize(metric: Metric, all_values: list[Values]) -> list[dict[str, float | None]]:
    """The metric's cells of the summary, for each series.

    Minus infinity is None. So is all of a series with an unknown value, since the mean of the
    others would be of other drops.
    """
    known = {i: np.array(each, float) for i, each in enumerate(all_values) if None not in each}
    if metric.threshold_db is not None:
        cells = {i: _outage(values, metric.threshold_db) for i, values in known.items()}
    else:
        linear = {i: 10 ** (values / 10) if metric.in_db else values for i, values in known.items()}
        cells = {i: [values.mean()] for i, values in linear.items() if np.isfinite(values).all()}
        if len(all_values[0]) > 1 and len(metric.columns) > 1:
            for i, ends in zip(cells, _intervals([linear[i] for i in cells], metric.name)):
                cells[i] += ends

    def shown(value: float) -> float | None:
        if metric.in_db and metric.threshold_db is None:
            return _db(value)
        return float(value) if metric.digits is None else round(float(value), metric.digits)

    empty = dict.fromkeys(metric.columns)
    rows = (zip(metric.columns, map(shown, cells.get(i, []))) for i in range(len(all_values)))
    return [{**empty, **dict(row)} for row in rows]


def sinr_details(sinrs_db: Values, singular: list[bool]) -> dict[str, Any]:
    all_db = np.array(sinrs_db, float)
    regular_db = all_db[~np.array(singular)]
    mean_of_db = float(regular_db.mean()) if regular_db.size else -np.inf
    return {
        "median_db": _db(float(np.median(10 ** (all_db / 10)))),
        "mean_of_regular_db": round(mean_of_db, 4) if mean_of_db > -np.inf else None,
        "averaging": AVERAGING,
    }


def mean_history(histories: list[list[float]], in_db: bool) -> np.ndarray:
    """A solve that has stopped keeps its last value."""
    steps = max(map(len, histories))
    padded = np.array([np.pad(history, (0, steps - len(history)), "edge") for history in histories])
    return 10 * np.log10(np.mean(10 ** (padded / 10), axis=0)) if in_db else padded.mean(axis=0)
