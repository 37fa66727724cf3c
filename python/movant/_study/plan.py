# SPDX-License-Identifier: GPL-3.0-or-later
"""From a study to its tasks."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from .corrections import corrections, deciding_keys
from .definition import Study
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

    @property
    def tasks(self) -> list[Task]:
        return [self.design, *self.drops] if self.design else self.drops

    def where(self, task: Task) -> str:
        value = f" at {self.sweep.key} = {self.point.value}" if self.sweep.label else ""
        drop = "" if task.drop is None else f", drop {task.drop}"
        return f"scheme {self.scheme.name!r}{value}{drop}"


def _json(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, default=lambda function: function.fingerprint).encode()


def _series(study: Study, sweep: Sweep, point: Point, scheme: Scheme) -> Series:
    scenario, traced = scheme.scenario_at(point), point.traced
    # A key is the hash of one JSON list. The scenario, which may be large, is hashed once.
    keys = deciding_keys(scheme.stated_scenario_at(point), scheme)
    scenario_hash = hashlib.sha256(b"[" + _json(keys) + b", ")
    ending = [traced.digest] if traced else []
    if scheme.custom_layout:
        ending.append(scheme.custom_layout)
    rescored = scheme.errors != scheme.design_errors and scheme.layout not in BOUNDS

    def task(drop: int | None, keeps_history: bool, variant: list[Any]) -> Task:
        """`variant` holds the corrections that apply, and errors other than the design's."""
        key = scenario_hash.copy()
        fields = [scheme.layout, scheme.keywords, study.seed, drop, keeps_history]
        key.update(_json([*fields, *variant, *ending])[1:])
        return Task(key.hexdigest()[:24], scenario, scheme, study.seed, drop, keeps_history, traced)

    design = None
    if scheme.statistical or not study.scored_drops:
        design = task(None, False, [*corrections(scenario, scheme, False, traced)])
    variant = [*corrections(scenario, scheme, True, traced), *[scheme.errors] * rescored]
    keeps_history = study.kind == "convergence"
    drops = [task(drop, keeps_history, variant) for drop in range(study.scored_drops)]
    return Series(sweep, point, scheme, design, drops)


def plan(study: Study) -> list[Series]:
    return [
        _series(study, sweep, point, scheme)
        for sweep in study.sweeps
        for point in sweep.points
        for scheme in study.schemes
    ]
