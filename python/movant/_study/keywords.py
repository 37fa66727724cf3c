# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a scheme's keywords its search takes, which its scoring, and which neither."""

from __future__ import annotations

from typing import Any

from .. import movant_python as native
from . import errors
from .schemes import Scheme

_DEFAULTS = {key["name"]: key["default"] for key in native.declared_keys()["options"]}
_PAPER_ONLY = {"max_iterations", "tolerance", "initial_step_wavelengths"}
_PAPER_ONLY |= {"step_shrink", "armijo_fraction"}
_SEARCH_ONLY = {"csi", "method", "move", "effort", "time_limit_s", "max_move_m", "min_gain_db"}
_SEARCH_ONLY |= {"gradient"}


def _without(scheme: Scheme, names: set[str]) -> dict[str, Any]:
    if not scheme.keywords.get("bandwidth_hz"):
        names = names | {"frequencies"}
    return {key: value for key, value in scheme.arguments.items() if key not in names}


def for_search(scheme: Scheme) -> dict[str, Any]:
    unused = {"effort"} if scheme.keywords.get("method") == "paper" else set(_PAPER_ONLY)
    draws = scheme.statistical or scheme.design_errors
    return _without(scheme, unused if draws else unused | {"drop_count"})


def for_scoring(scheme: Scheme) -> dict[str, Any]:
    unused = {*_SEARCH_ONLY, *_PAPER_ONLY, *errors.KEYS}
    kept = _without(scheme, unused if scheme.errors else unused | {"drop_count"})
    return {**kept, **scheme.errors}


def idle(scheme: Scheme) -> list[str]:
    """The keywords that have no effect on this scheme, and differ from their defaults."""
    used = set(for_scoring(scheme))
    if scheme.layout == "bound":
        used &= {"architecture", "drop_count", *errors.KEYS}
    if scheme.searches:
        used |= for_search(scheme).keys()
    elif scheme.design_errors != scheme.errors:
        used -= {*errors.KEYS}
    if scheme.layout in ("positions", "function"):
        used.add("max_move_m")
    return [
        key
        for key, value in scheme.keywords.items()
        if key not in used and value not in (None, _DEFAULTS.get(key))
    ]
