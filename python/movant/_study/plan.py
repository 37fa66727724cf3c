# SPDX-License-Identifier: GPL-3.0-or-later
"""From a study to its tasks."""

from __future__ import annotations

from dataclasses import dataclass

from .corrections import corrections
from .definition import Study
from .schemes import Scheme
from .sweep import Point, Sweep
from .tasks import Task


@dataclass(frozen=True)
class Series:
    """What one scheme needs at one point of the sweep."""

    sweep: Sweep
    point: Point
    scheme: Scheme
    design: Task | None
    drops: list[Task]

    @property
    def tasks(self) -> list[Task]:
        return [self.design, *self.drops] if self.design else self.drops

    def where(self, task: Task) -> str:
        value = f" at {self.sweep.key} = {self.point.value}" if self.sweep.label else ""
        drop = "" if task.drop is None else f", drop {task.drop}"
        return f"scheme {self.scheme.name!r}{value}{drop}"


def _series(study: Study, sweep: Sweep, point: Point, scheme: Scheme) -> Series:
    scenario, drawn = scheme.scenario_at(point), study.kind in ("geometry", "beam")
    design = None
    if drawn or scheme.statistical:
        of_design = corrections(scenario, scheme, False)
        design = Task(scenario, scheme, study.seed, None, of_design, traced=point.traced)
    of_drops = corrections(scenario, scheme, True)
    keeps_history = study.kind == "convergence"
    drops = [
        Task(scenario, scheme, study.seed, drop, of_drops, keeps_history, point.traced)
        for drop in range(0 if drawn else study.drops)
    ]
    return Series(sweep, point, scheme, design, drops)


def plan(study: Study) -> list[Series]:
    return [
        _series(study, sweep, point, scheme)
        for sweep in study.sweeps
        for point in sweep.points
        for scheme in study.schemes
    ]
