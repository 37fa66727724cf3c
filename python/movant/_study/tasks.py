# SPDX-License-Identifier: GPL-3.0-or-later
"""The units of work. Each is a pure function of its fields, so any worker may run it."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import movant
from .._scenario import DrawnScenario
from .._user_arrays import has_arrays
from .designs import evaluate_design, given_design, poses_of, search, unserved
from .functions import Function
from .keywords import for_scoring, for_search
from .metrics import ALWAYS_TABULATED, MIN_SINR, OBJECTIVE, OWN_KEY, Metric, is_singular
from .schemes import BOUNDS, Scheme
from .sweep import draws_users
from .traced_users import TracedUsers, drop_seed

Stored = dict[str, Any]  # what a task gives, as plain data
Results = dict[str, Stored]  # by their tasks' keys
_DESIGN: Stored = {
    "positions_m?": [[0.0]],
    "orientations_rad?": [[0.0]],
    "user_positions?": [[[0.0]]],
    "user_orientations_rad?": [[[0.0]]],
    "phases_rad?": [0.0],
    "weights?": [[[0.0]]],
    "history_db?": [0.0],
    "history?": [0.0],
}
# By example. A singular drop has no SINR. A bound has no rates, and nor has a result of 0.1.0.
RESULT_FORMS: list[Stored] = [
    {**{metric.key: 0.0 for metric in ALWAYS_TABULATED}, f"{OBJECTIVE.key}?": 0.0, **_DESIGN},
    {MIN_SINR.key: 0.0, "history_db?": [0.0]},
    {MIN_SINR.key: None, **_DESIGN},
    {"positions_m": [[0.0]], **_DESIGN},
    {OWN_KEY: 0.0},
]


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
    needs: tuple[str, ...] = ()
    """The keys of the tasks that it goes on from."""
    metric: Function | None = None
    """If given, the task is to call this on the drop's stored solve."""

    @property
    def functions(self) -> list[Function]:
        return [*self.scheme.functions, *filter(None, [self.metric])]

    def needed(self, results: Results) -> Stored:
        return {name: value for key in self.needs for name, value in results[key].items()}


def can_replay(scheme: Scheme, stored: Stored) -> bool:
    """Releases before 0.3.0 kept neither a drop's layout nor the value of a user's objective."""
    has_own_layout = not scheme.statistical and (scheme.searches or scheme.layout == "function")
    lacks_objective = scheme.goal == "custom" and OBJECTIVE.key not in stored
    return ("positions_m" in stored or not has_own_layout) and (
        is_singular(stored) or not lacks_objective
    )


def serves(task: Task, stored: Stored, metrics: list[Metric]) -> bool:
    """Whether a stored result has all that these metrics need."""
    if task.drop is None or task.metric or task.scheme.layout in BOUNDS:
        return True
    return all(
        can_replay(task.scheme, stored) if each.function else each.key in stored
        for each in metrics
        if each.function or not is_singular(stored)
    )


def with_drop(scenario: movant.Scenario, traced: TracedUsers | None, seed: int) -> movant.Scenario:
    if traced:
        return scenario.replace(users=traced.drop(scenario.user_count, seed))
    if draws_users(scenario):
        return DrawnScenario(scenario, seed)
    return scenario


def history_key(scheme: Scheme) -> str:
    return "history_db" if scheme.goal == "min_sinr" else "history"


def _design(task: Task) -> Stored:
    scenario, scheme = task.scenario, task.scheme
    if not scheme.searches:
        return {"positions_m": given_design(scenario, scheme, task.seed)["positions_m"]}
    keywords = for_search(scheme)
    if task.traced:
        keywords = task.traced.design_keywords(keywords, scenario.user_count, task.seed)
    result = search(scenario, scheme, task.seed, keywords)
    # A statistical design is scored on other users, whose arrays it does not place.
    poses = poses_of(result, has_arrays(scenario) and not scheme.statistical)
    return {**poses, history_key(scheme): result.objective_history}


def _drop_of(task: Task) -> tuple[movant.Scenario, int]:
    """And its seed. Every scheme and point sees the same drops; a statistical design, others."""
    assert task.drop is not None
    seed = drop_seed(task.seed, task.drop)
    return with_drop(task.scenario, task.traced, seed), seed


def _score(task: Task, common_design: Stored) -> Stored:
    """The drop's figures, and its design where only a solve or a function can give that."""
    (scenario, seed), scheme = _drop_of(task), task.scheme
    design: Stored = {}
    if scheme.layout == "bound":
        return {MIN_SINR.key: movant.bound_db(scenario)}
    try:
        result = None
        if scheme.layout == "ceiling":
            positions_m = movant.optimize(scenario, seed=seed).positions
            return {MIN_SINR.key: movant.ceiling_db(scenario, positions_m)}
        if scheme.searches and not scheme.statistical:
            design = {"positions_m": scenario.positions_m.tolist()}  # should no layout serve
            found = search(scenario, scheme, seed, for_search(scheme))
            design = poses_of(found, bool(task.traced) or has_arrays(task.scenario))
            if task.keeps_history:
                design[history_key(scheme)] = found.objective_history
            if scheme.design_errors == scheme.errors and not scheme.keywords.get("pilots"):
                result = found
                if found.phases_rad is not None and not scheme.errors:
                    design["phases_rad"] = found.phases_rad.tolist()
        elif scheme.layout == "function":
            design = given_design(scenario, scheme, seed)
        if result is None:
            used = design or common_design or given_design(scenario, scheme, seed)
            result = evaluate_design(scenario, used, seed, for_scoring(scheme))
    except movant.SingularChannelError:
        return {MIN_SINR.key: None, **design}
    kept = [*ALWAYS_TABULATED, *[OBJECTIVE] * (scheme.goal in ("custom", "weighted"))]
    return {**{each.key: each.measure(scenario, result) for each in kept}, **design}


def replay(task: Task, stored: Stored) -> tuple[movant.Scenario, movant.Result]:
    """A drop as it was scored, with no search, and no call of its scheme's functions."""
    (scenario, seed), scheme = _drop_of(task), task.scheme
    design = stored if "positions_m" in stored else given_design(scenario, scheme, seed)
    if is_singular(stored):
        return scenario, unserved(scenario, design)
    if scheme.goal == "custom":
        known = {"objective": lambda *_: stored[OBJECTIVE.key], "vectorized": None}
        scheme = replace(scheme, overrides={**scheme.overrides, **known})
    return scenario, evaluate_design(scenario, design, seed, for_scoring(scheme))


class _MeansOverErrors:
    """A result without the members that ignore the errors, lest a metric should too."""

    def __init__(self, result: movant.Result) -> None:
        self._result = result

    def __getattr__(self, name: str) -> Any:
        if name == "channel" or name.endswith("weights"):
            raise ValueError(
                f"result.{name} ignores the errors; give the schemes your function of the channel "
                "as their objective, and the study metric: objective"
            )
        return getattr(self._result, name)


def _measure(task: Task, metric: Function, stored: Stored) -> float:
    scenario, result = replay(task, stored)
    value = metric(scenario, _MeansOverErrors(result) if task.scheme.errors else result)
    number = np.asarray(value).item() if np.size(value) == 1 else value
    if not (isinstance(number, numbers.Real) and math.isfinite(number)):
        raise ValueError(f"it must return one finite real number, and not {value!r}")
    return float(number)


def perform(task: Task, needed: Stored) -> Stored:
    if task.metric:
        return {OWN_KEY: _measure(task, task.metric, needed)}
    return _design(task) if task.drop is None else _score(task, needed)
