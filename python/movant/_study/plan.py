# SPDX-License-Identifier: GPL-3.0-or-later
"""From a study to its tasks."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any

from .corrections import corrections, deciding_keys
from .definition import Study
from .functions import Function
from .keywords import at_point
from .schemes import BOUNDS, Scheme
from .sweep import Point, Sweep
from .tasks import Task


@dataclass(frozen=True)
class Series:
    """What one scheme needs at one point of the sweep."""

    sweep: Sweep
    point: Point
    scheme: Scheme
    design: Task | None
    """It finds the one layout for all drops, if the scheme has one."""
    drops: list[Task]
    measures: dict[str, list[Task]]
    """For each of the user's own metrics by name, one for each drop. A bound has none."""

    @property
    def tasks(self) -> list[Task]:
        measures = [task for tasks in self.measures.values() for task in tasks]
        return [*filter(None, [self.design]), *self.drops, *measures]

    @property
    def labels(self) -> dict[str, Any]:
        """What tells its rows of the tables from the others."""
        swept = {self.sweep.key: self.point.value, **self.point.family} if self.sweep.label else {}
        return {**swept, "scheme": self.scheme.name}

    def where(self, task: Task) -> str:
        values = " and ".join(f"{k} = {v}" for k, v in self.labels.items() if k != "scheme")
        drop = "" if task.drop is None else f", drop {task.drop}"
        metric = f", metric {task.metric.name!r}" if task.metric else ""
        return f"scheme {self.scheme.name!r}{values and ' at '}{values}{drop}{metric}"


def _json(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, default=lambda function: function.fingerprint).encode()


def _measure(drop: Task, metric: Function) -> Task:
    key = hashlib.sha256(_json([drop.key, metric])).hexdigest()[:24]
    return replace(drop, key=key, needs=(*drop.needs, drop.key), metric=metric)


def _series(study: Study, sweep: Sweep, point: Point, scheme: Scheme) -> Series:
    scenario, traced = scheme.scenario_at(point), point.traced
    # A key is the hash of one JSON list. The scenario, which may be large, is hashed once.
    keys = deciding_keys(scheme.stated_scenario_at(point), scheme)
    scenario_hash = hashlib.sha256(b"[" + _json(keys) + b", ")
    ending = [traced.digest] if traced else []
    if scheme.custom_layout:
        ending.append(scheme.custom_layout)
    rescored = scheme.errors != scheme.design_errors and scheme.layout not in BOUNDS

    def task(drop: int | None, keeps_history: bool, variant: list[Any], *needs: str) -> Task:
        """`variant` holds the corrections that apply, and errors other than the design's."""
        key = scenario_hash.copy()
        fields = [scheme.layout, scheme.keywords, study.seed, drop, keeps_history]
        key.update(_json([*fields, *variant, *ending])[1:])
        digest = key.hexdigest()[:24]
        return Task(digest, scenario, scheme, study.seed, drop, keeps_history, traced, needs)

    design = None
    if scheme.statistical or not study.scored_drops:
        design = task(None, False, [*corrections(scenario, scheme, False, traced)])
    variant = [*corrections(scenario, scheme, True, traced), *[scheme.errors] * rescored]
    keeps_history = study.kind == "convergence"
    needs = [design.key] if design else []
    drops = [task(drop, keeps_history, variant, *needs) for drop in range(study.scored_drops)]
    measures = {
        metric.name: [_measure(drop, metric.function) for drop in drops]
        for metric in study.metrics
        if metric.function and scheme.layout not in BOUNDS
    }
    return Series(sweep, point, scheme, design, drops, measures)


def plan(study: Study) -> list[Series]:
    return [
        _series(study, sweep, point, at_point(scheme, point))
        for sweep in study.sweeps
        for point in sweep.points
        for scheme in study.schemes
    ]
