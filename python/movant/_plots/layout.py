# SPDX-License-Identifier: GPL-3.0-or-later
"""The antennas in their region, as most pictures show them."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .. import Scenario, antenna_positions
from .._scenario import guides_m
from .room import draw_room


def _draw_bounds(axes: Axes, scenario: Scenario) -> None:
    """The region, each stage's reach, and where a fit is trusted. A rail has no width."""
    width, height = np.array(scenario.region_m) / scenario.wavelength_m
    axes.add_patch(Rectangle((-width / 2, -height / 2), width, height, fill=False, color="0.6"))
    array = scenario.to_dict()["array"]
    unit = scenario.wavelength_m if "travel_m" in array else 1
    for index, stage in enumerate(array.get("travel_m") or array.get("travel_wavelengths", [])):
        x, y = np.divide(stage["x"], unit), np.divide(stage["y"], unit)
        label = None if index else "reach"
        axes.fill(x[[0, 1, 1, 0]], y[[0, 0, 1, 1]], color="C2", alpha=0.2, lw=3, label=label)
    trusted = (box for user in scenario.users for box in user.get("trusted_m", []))
    for index, sides_m in enumerate({(*box["x"], *box["y"]): None for box in trusted}):
        sides, label = np.divide(sides_m, scenario.wavelength_m), None if index else "trusted"
        axes.fill(sides[[0, 1, 1, 0]], sides[[2, 2, 3, 3]], "C1", fill=False, ls="--", label=label)


def draw_layout(
    axes: Axes, scenario: Scenario, positions_m: np.ndarray, before_m: np.ndarray | None = None
) -> None:
    """Every antenna inside the region, in wavelengths, and where it stood before."""
    if guides_m(scenario).size:
        return draw_room(axes, scenario, positions_m)
    _draw_bounds(axes, scenario)
    label = "antenna"
    if before_m is not None and not np.array_equal(before_m, positions_m):
        before = antenna_positions(scenario, before_m) / scenario.wavelength_m
        axes.plot(*before.T, "s", markersize=4, color="0.65", fillstyle="none", label="before")
        label = "after"
    antennas = antenna_positions(scenario, positions_m) / scenario.wavelength_m
    axes.plot(*antennas.T, "s", markersize=3, color="C0", label=label)
    axes.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)")
    axes.set_aspect("equal", adjustable="datalim")


def close_up(axes: Axes, scenario: Scenario, positions_m: np.ndarray) -> str:
    """Zooms in on a layout that is small against its region. Returns a suffix for the title."""
    antennas = antenna_positions(scenario, positions_m) / scenario.wavelength_m
    span = np.ptp(antennas, axis=0).max()
    half = 0.7 * span + 1
    side = max(scenario.region_m) / scenario.wavelength_m
    if not 0 < span < side / 3 or 2 * half >= side or guides_m(scenario).size:
        return ""
    x, y = (antennas.min(axis=0) + antennas.max(axis=0)) / 2
    axes.set(adjustable="box", xlim=(x - half, x + half), ylim=(y - half, y + half))
    return " (close-up)"
