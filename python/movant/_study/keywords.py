# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a scheme's keywords its search takes, which its scoring, and which neither."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .. import movant_python as native
from . import errors, pilots
from .schemes import BOUNDS, Scheme
from .sweep import Point

_DECLARED = {key["name"]: key for key in native.declared_keys()["options"]}
_ARCHITECTURES = {"analog": ("analog", "hybrid"), "digital": ("digital", "hybrid", "unprecoded")}
_PAPER_ONLY = {"max_iterations", "tolerance", "initial_step_wavelengths"}
_PAPER_ONLY |= {"step_shrink", "armijo_fraction"}
_SEARCH_ONLY = {"csi", "method", "move", "effort", "time_limit_s", "max_move_m", "min_gain_db"}
_SEARCH_ONLY |= {"gradient"}


def _without(scheme: Scheme, names: set[str]) -> dict[str, Any]:
    names = {*names, *pilots.KEYS}
    if not scheme.keywords.get("bandwidth_hz"):
        names.add("frequencies")
    return {key: value for key, value in scheme.arguments.items() if key not in names}


def for_search(scheme: Scheme) -> dict[str, Any]:
    unused = {"effort"} if scheme.keywords.get("method") == "paper" else set(_PAPER_ONLY)
    draws = scheme.statistical or scheme.design_errors
    return _without(scheme, unused if draws else unused | {"drop_count"})


def for_scoring(scheme: Scheme) -> dict[str, Any]:
    unused = {*_SEARCH_ONLY, *_PAPER_ONLY, *errors.KEYS}
    kept = _without(scheme, unused if scheme.errors else unused | {"drop_count"})
    return {**kept, **scheme.errors}


def _used(scheme: Scheme) -> set[str]:
    used = set(for_scoring(scheme))
    if scheme.layout == "bound":
        used &= {"architecture", "drop_count", *errors.KEYS}
    if scheme.searches:
        used |= for_search(scheme).keys()
    elif scheme.design_errors != scheme.errors:
        used -= {*errors.KEYS}
    if scheme.layout in ("positions", "function"):
        used.add("max_move_m")
    sees_each_drop = scheme.layout in ("optimized", "function") and not scheme.statistical
    if sees_each_drop and scheme.keywords.get("pilots") is not None:
        used.update(pilots.KEYS)
    return used


def idle(scheme: Scheme) -> list[str]:
    """The keywords that have no effect on this scheme, and differ from their defaults."""
    used = _used(scheme)
    return [
        key
        for key, value in scheme.keywords.items()
        if key not in used and value not in (None, _DECLARED.get(key, {}).get("default"))
    ]


def swept_for(scheme: Scheme, point: Point) -> dict[str, Any]:
    """Those of the point's keywords that the scheme has a use for, and does not set itself."""
    offered = {key: value for key, value in point.keywords.items() if key not in scheme.source}
    if not offered or scheme.layout in BOUNDS:
        return {}
    tried = replace(scheme.with_swept(offered), errors=errors.overlaid(scheme.errors, offered))
    used, architecture = _used(tried), tried.keywords["architecture"]

    def has_use(key: str) -> bool:
        only_for = _ARCHITECTURES.get(_DECLARED.get(key, {}).get("architecture"), [architecture])
        return architecture in only_for and (key in used or key not in tried.keywords)

    return {key: value for key, value in offered.items() if has_use(key)}


def at_point(scheme: Scheme, point: Point) -> Scheme:
    """The scheme as it runs there. Swept errors score it, whatever it is designed for."""
    if not point.keywords:
        return scheme
    scheme = replace(scheme, errors=errors.overlaid(scheme.errors, point.keywords))
    return scheme.with_swept(swept_for(scheme, point))
