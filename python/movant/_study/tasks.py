# SPDX-License-Identifier: GPL-3.0-or-later
"""The units of work. Each is a pure function of its fields, so any worker may run it."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import movant
from .._scenario import DrawnScenario, guides_m
from .._user_arrays import has_arrays
from ..movant_python import evaluate_anywhere, unchecked_layout
from .keywords import for_scoring, for_search
from .schemes import Scheme, allowed_layout
from .sweep import draws_users
from .traced_users import TracedUsers, drop_seed

Results = dict[str, dict[str, Any]]  # by their tasks' keys
SUM_RATE, MIN_RATE = "sum_rate_bps_per_hz", "min_rate_bps_per_hz"
_Forms = list[dict[str, Any]]
_ANGLES: _Forms = [{}, {"orientations_rad": [[0.0]]}]
_USERS: _Forms = [{}, {"user_positions": [[[0.0]]], "user_orientations_rad": [[[0.0]]]}]
_HISTORIES: _Forms = [{}, {"history_db": [0.0]}, {"history": [0.0]}]
# What `perform` gives, by example. A singular drop has no SINR. A bound has no rates, and nor
# has a result of version 0.1.0.
RESULT_FORMS: _Forms = [
    {"min_sinr_db": 0.0},
    {"min_sinr_db": None},
    {"min_sinr_db": 0.0, "history_db": [0.0]},
    {"min_sinr_db": 0.0, SUM_RATE: 0.0, MIN_RATE: 0.0},
    {"min_sinr_db": 0.0, SUM_RATE: 0.0, MIN_RATE: 0.0, "history_db": [0.0]},
    {"min_sinr_db": 0.0, SUM_RATE: 0.0, MIN_RATE: 0.0, "history": [0.0]},
    *(
        {"positions_m": [[0.0]], **angles, **users, **history}
        for angles, users, history in itertools.product(_ANGLES, _USERS, _HISTORIES)
    ),
]


def lacks_rates(result: dict[str, Any]) -> bool:
    return result.get("min_sinr_db") is not None and SUM_RATE not in result


@dataclass(frozen=True)
class Task:
    """One drop under one scheme, or with `drop` None the scheme's layout for all drops."""

    key: str
    """A hash of all that decides the result, so that studies can share it."""
    scenario: movant.Scenario
    scheme: Scheme
    seed: int
    drop: int | None
    keeps_history: bool
    traced: TracedUsers | None


def with_drop(scenario: movant.Scenario, traced: TracedUsers | None, seed: int) -> movant.Scenario:
    if traced:
        return scenario.replace(users=traced.drop(scenario.user_count, seed))
    if draws_users(scenario):
        return DrawnScenario(scenario, seed)
    return scenario


def fixed_layout(scenario: movant.Scenario, name: str, seed: int) -> np.ndarray:
    return scenario.positions_m if name == "start" else unchecked_layout(scenario, name, seed)


def _call_layout_function(scenario: movant.Scenario, scheme: Scheme) -> tuple[Any, dict[str, Any]]:
    try:
        positions_m, weights = scheme.custom_layout.call(scenario), {}
    except movant.SingularChannelError as error:
        raise ValueError(str(error)) from error  # the function failed; the drop is not singular
    if isinstance(positions_m, tuple) and len(positions_m) == 2 and np.ndim(positions_m[0]) == 2:
        positions_m, weights = positions_m[0], {"weights": positions_m[1]}
    return allowed_layout(scenario, scheme, positions_m), weights


def _layout(scenario: movant.Scenario, scheme: Scheme, seed: int) -> tuple[Any, dict[str, Any]]:
    """Positions, and a function's weights if it gives any, as a keyword of `evaluate`."""
    if scheme.layout == "function":
        return _call_layout_function(scenario, scheme)
    if scheme.layout == "positions":
        return allowed_layout(scenario, scheme, scheme.custom_layout), {}
    return fixed_layout(scenario, scheme.layout, seed), {}


def _metrics(result: movant.Result) -> dict[str, Any]:
    return {
        "min_sinr_db": result.min_sinr_db,
        SUM_RATE: result.sum_rate_bps_per_hz,
        MIN_RATE: float(result.rates_bps_per_hz.min()),
    }


def history_key(scheme: Scheme) -> str:
    return "history_db" if scheme.goal == "min_sinr" else "history"


def _held_at(scenario: movant.Scenario, positions_m: np.ndarray) -> movant.Scenario:
    """With the base station there, and free of the rules that a fixed array need not keep."""
    rules = ["ports", "step_m", "step_wavelengths", "travel_m", "travel_wavelengths", "mechanics"]
    held = {"positions_m": positions_m, "min_spacing_m": 0}
    if not guides_m(scenario).size:
        held["region_m"] = np.maximum(scenario.region_m, 2 * abs(positions_m).max(axis=0))
    return scenario.replace(array={**dict.fromkeys(rules), **held})


def _search(
    scenario: movant.Scenario, scheme: Scheme, seed: int, keywords: dict[str, Any]
) -> movant.Result:
    if scheme.layout not in ("optimized", "start"):
        positions_m, weights = _layout(scenario, scheme, seed)
        if weights:
            raise ValueError("a function's weights cannot be kept with move: users; remove one")
        scenario = _held_at(scenario, positions_m)
    return movant.optimize(scenario, seed=seed, **keywords)


def _poses(result: movant.Result, of_users: bool) -> dict[str, Any]:
    """Where the arrays stand and face, as plain data. A user with no angles has an empty list."""
    poses = {"positions_m": result.positions.tolist()}
    if result.orientations_rad is not None:
        poses["orientations_rad"] = result.orientations_rad.tolist()
    if of_users:
        poses["user_positions"] = [each.tolist() for each in result.user_positions]
        poses["user_orientations_rad"] = [
            [] if each is None else each.tolist() for each in result.user_orientations_rad
        ]
    return poses


def _design(task: Task) -> dict[str, Any]:
    scenario, scheme = task.scenario, task.scheme
    if not scheme.searches:
        return {"positions_m": _layout(scenario, scheme, task.seed)[0].tolist()}
    keywords = for_search(scheme)
    if task.traced:
        keywords = task.traced.design_keywords(keywords, scenario.user_count, task.seed)
    result = _search(scenario, scheme, task.seed, keywords)
    # A statistical design is scored on other users, whose arrays it does not place.
    poses = _poses(result, has_arrays(scenario) and not scheme.statistical)
    return {**poses, history_key(scheme): result.objective_history}


def _evaluate(
    scenario: movant.Scenario, scheme: Scheme, seed: int, design: dict[str, Any]
) -> movant.Result:
    layout, weights = (design["positions_m"], {}) if design else _layout(scenario, scheme, seed)
    keywords = {**for_scoring(scheme), **weights}
    if weights:  # they take the place of the precoder, and of what it would maximise
        for key in ("regularization", "user_weights"):
            keywords.pop(key, None)
    return evaluate_anywhere(
        scenario,
        layout,
        orientations_rad=design.get("orientations_rad"),
        user_positions=design.get("user_positions"),
        user_orientations_rad=[each or None for each in design.get("user_orientations_rad", [])],
        seed=seed,
        **keywords,
    )


def _score(task: Task, drop: int, design: dict[str, Any]) -> dict[str, Any]:
    # Every scheme and point sees the same drops. A statistical design draws others.
    scheme, seed = task.scheme, drop_seed(task.seed, drop)
    scenario, history = with_drop(task.scenario, task.traced, seed), {}
    if scheme.layout == "bound":
        return {"min_sinr_db": movant.bound_db(scenario)}
    try:
        if scheme.layout == "ceiling":
            positions_m = movant.optimize(scenario, seed=seed).positions
            return {"min_sinr_db": movant.ceiling_db(scenario, positions_m)}
        if scheme.searches and not scheme.statistical:
            result = _search(scenario, scheme, seed, for_search(scheme))
            history = {history_key(scheme): result.objective_history} if task.keeps_history else {}
            if scheme.design_errors == scheme.errors:
                return {**_metrics(result), **history}
            design = _poses(result, of_users=True)
        return {**_metrics(_evaluate(scenario, scheme, seed, design)), **history}
    except movant.SingularChannelError:
        return {"min_sinr_db": None}


def perform(task: Task, design: dict[str, Any] | None = None) -> dict[str, Any]:
    """`design` is the statistical design that a drop is scored on."""
    return _design(task) if task.drop is None else _score(task, task.drop, design or {})
