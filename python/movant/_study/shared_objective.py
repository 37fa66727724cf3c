# SPDX-License-Identifier: GPL-3.0-or-later
"""What the metric `objective` needs: schemes that all maximise one kind of thing."""

from __future__ import annotations

from dataclasses import replace

from .. import movant_python as native
from .keywords import at_point
from .schemes import BOUNDS, Scheme
from .sweep import Point


def with_one_objective(schemes: list[Scheme]) -> list[Scheme]:
    """If the study has only one function, it also scores the layouts that do not search."""
    owners = {s.keywords["objective"].fingerprint: s for s in schemes if s.goal == "custom"}
    if len(owners) != 1:
        return schemes
    shared = {k: v for k, v in [*owners.values()][0].own_objective.items() if k != "gradient"}
    return [
        scheme
        if scheme.searches or "objective" in scheme.source or scheme.layout in BOUNDS
        else replace(scheme, keywords={**scheme.keywords, **shared})
        for scheme in schemes
    ]


def common_goal(metric: native.Field, schemes: list[Scheme], points: list[Point]) -> str:
    scored = [scheme for scheme in schemes if scheme.layout not in BOUNDS]
    goals = {at_point(scheme, point).goal: scheme.name for scheme in scored for point in points}
    if len(goals) > 1:
        names = " and ".join(map(repr, dict.fromkeys(goals.values())))
        metric.fail(
            f"{names} have objectives of different units; give all schemes one kind of "
            "objective, or make the metric a function"
        )
    return next(iter(goals), "min_sinr")
