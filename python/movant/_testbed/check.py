# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks a survey's proposed layout against what the bench then measures."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .stages import MoveRefused
from .survey import Proposal, Survey
from .surveyor import Surveyor, Trial

# Either way: a model that is wrong in our favour has not found the best layout either.
_MISS_DB = 0.5
_MAX_TRIES = 3
# One scan position seldom mends a fit, so each further try extends the scan by this share.
_ADDED_SHARE = 1 / 4
# Two measurements of one layout differ by about this, so less is not worth a move.
_SAME_DB = 0.1


def check_proposals(
    survey: Survey, on_proposal: Callable[[], None]
) -> tuple[Trial, float, dict[str, Any]]:
    """The last measurement, what was predicted for it, and the result's `check`."""
    surveyor, scanned = survey.surveyor, survey.surveyor.log.count
    tried: list[tuple[Proposal, Trial]] = []
    try:
        while True:
            proposal = survey.propose()
            on_proposal()
            tried.append((proposal, trial := surveyor.try_out(proposal.targets_m)))
            best_db = surveyor.measured()[1].max()
            if _agrees(proposal, surveyor.sounded_db(trial), best_db) or len(tried) == _MAX_TRIES:
                break
            survey.add(proposal.targets_m)
            survey.scan(surveyor.log.count + math.ceil(_ADDED_SHARE * scanned))
        current: Trial | None = trial
    except MoveRefused as refusal:
        warnings.warn(f"the stages refused a layout, so the best one measured is taken: {refusal}")
        current = None

    last, predicted_db = _best_measured(surveyor, current)
    basis = "measured"
    for proposal, _ in tried:
        if np.array_equal(proposal.targets_m, last.targets_m):
            predicted_db, basis = proposal.predicted_db, proposal.basis
    tries = [
        {
            "positions_m": trial.reached_m.tolist(),
            "predicted_db": proposal.predicted_db,
            "sounded_db": surveyor.sounded_db(trial),
        }
        for proposal, trial in tried
    ]
    sounded_db = surveyor.sounded_db(last)
    check = {
        "tries": tries,
        "added_stops": surveyor.log.count - scanned,
        "fell_back": last is not current,
        "basis": basis,
        "sounded_db": sounded_db,
        "as_predicted": bool(abs(sounded_db - predicted_db) <= _MISS_DB),
    }
    return last, predicted_db, check


def _agrees(proposal: Proposal, sounded_db: float, best_db: float) -> bool:
    return max(abs(sounded_db - proposal.predicted_db), best_db - sounded_db) <= _MISS_DB


def _best_measured(surveyor: Surveyor, current: Trial | None) -> tuple[Trial, float]:
    """Goes to the best layout, and returns its new measurement and its earlier SINR. If it is
    no longer the best, the next is tried, until one comes out best for a second time."""
    seen: set[int] = set()
    refused: list[int] = []
    earlier_db = math.nan
    while True:
        layouts_m, sinrs_db = surveyor.measured()
        sinrs_db[refused] = -math.inf
        best = int(sinrs_db.argmax())
        if current and surveyor.sounded_db(current) >= sinrs_db[best] - _SAME_DB:
            return current, earlier_db
        if best in refused:
            raise MoveRefused("the stages refuse every layout that was measured")
        try:
            current, earlier_db = surveyor.try_out(layouts_m[best]), sinrs_db[best]
        except MoveRefused:
            refused.append(best)
            continue
        if best in seen:
            return current, earlier_db
        seen.add(best)
