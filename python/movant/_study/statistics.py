# SPDX-License-Identifier: GPL-3.0-or-later
"""How drops are averaged."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import betaincinv

from .metrics import COLUMNS

AVERAGING = "dB of the mean linear SINR, singular drops as 0; 95% percentile bootstrap"
_RESAMPLES = 10_000
_BATCH = 100


def _db(linear: float) -> float | None:
    return round(10 * float(np.log10(linear)), 4) if linear > 0 else None


def _interval(values: np.ndarray) -> list[float]:
    """The mean's 95% percentile bootstrap interval."""
    random = np.random.RandomState(0)  # whose stream NumPy keeps fixed
    means = [
        random.choice(values, (_BATCH, len(values))).mean(axis=1)
        for _ in range(_RESAMPLES // _BATCH)
    ]
    return np.percentile(means, [2.5, 97.5]).tolist()


def summarize(figures_db: list[float | None]) -> dict[str, Any]:
    """A singular drop is None. So is each figure of the summary that would be minus infinity."""
    linear = np.array([0 if figure is None else 10 ** (figure / 10) for figure in figures_db])
    regular_db = [figure for figure in figures_db if figure is not None]
    mean_of_db = float(np.mean(regular_db)) if regular_db else -np.inf
    low, high = _interval(linear) if len(linear) > 1 else (0, 0)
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


def summarize_sum_rate(rates: list[float | None]) -> dict[str, Any]:
    mean = mean_rate(rates)
    ends: list[Any] = [None, None]
    if mean is not None and len(rates) > 1:
        ends = [round(end, 6) for end in _interval(np.array(rates))]
    return dict(zip(COLUMNS["sum_rate"], [mean, *ends]))


def summarize_outage(figures_db: list[float | None], threshold_db: float) -> dict[str, Any]:
    """With Clopper and Pearson's interval, since a bootstrap has no width if no drop is out."""
    out = sum(figure is None or figure < threshold_db for figure in figures_db)
    served = len(figures_db) - out
    low = betaincinv(out, served + 1, 0.025) if out else 0
    high = betaincinv(out + 1, served, 0.975) if served else 1
    shares = out / len(figures_db), low, high
    return {column: round(float(share), 8) for column, share in zip(COLUMNS["outage"], shares)}


def mean_history(histories: list[list[float]], in_db: bool) -> np.ndarray:
    """A solve that has stopped keeps its last value."""
    steps = max(map(len, histories))
    padded = np.array([np.pad(history, (0, steps - len(history)), "edge") for history in histories])
    return 10 * np.log10(np.mean(10 ** (padded / 10), axis=0)) if in_db else padded.mean(axis=0)
