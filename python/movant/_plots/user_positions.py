# SPDX-License-Identifier: GPL-3.0-or-later
"""Where to draw a user."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._scenario import Scenario


def has_position(user: dict[str, Any]) -> bool:
    return bool(user.get("line_of_sight", True) or any(user["position_m"]))


def _strongest_path(user: dict[str, Any]) -> dict[str, Any]:
    path: dict[str, Any] = max(user["paths"], key=lambda path: np.hypot(*path["gain"]))
    return path


def is_only_a_direction(user: dict[str, Any]) -> bool:
    return not has_position(user) and "direction" in _strongest_path(user)


def drawn_position_m(user: dict[str, Any], range_m: float) -> np.ndarray:
    """Where a user stands. One with no position is put where its strongest path comes from."""
    if has_position(user):
        return np.array(user["position_m"])
    path = _strongest_path(user)
    return np.array(path.get("source_m") or np.multiply(path["direction"], range_m))


def plane_wave_range_m(scenario: Scenario) -> float:
    """How far away to draw a plane wave: with the farthest user, or else in the far field."""
    aperture_m = max(math.hypot(*scenario.region_m), scenario.wavelength_m)
    farthest_m = max(np.linalg.norm(user["position_m"]) for user in scenario.users)
    return float(farthest_m or 2 * aperture_m**2 / scenario.wavelength_m)
