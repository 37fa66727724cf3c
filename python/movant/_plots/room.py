# SPDX-License-Identifier: GPL-3.0-or-later
"""Pinching antennas' room, from above. It is thousands of wavelengths long, and so in metres."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .._scenario import Scenario, guides_m
from .user_positions import has_position

_ONE_MARK_SHARE = 0.04  # of a guide's length; the marks of antennas this close overlap


def draw_guides(axes: Axes, scenario: Scenario, positions_m: np.ndarray, colour: str) -> None:
    """Each guide with its feed and its antennas, and how many stand under one mark."""
    guides = guides_m(scenario)
    axes.plot(*guides.T, color="0.6", linewidth=1, zorder=2)
    axes.plot(*guides[:, 0].T, ">", color="0.6", markersize=5, label="feed")
    axes.plot(*positions_m.T, "s", markersize=4, color=colour, label="antenna", zorder=3)
    for ((low_m, y_m), (high_m, _)), x_m in zip(guides, positions_m[:, 0].reshape(len(guides), -1)):
        x_m = np.sort(x_m)
        gaps = np.flatnonzero(np.diff(x_m) > _ONE_MARK_SHARE * (high_m - low_m)) + 1
        for group in (each for each in np.split(x_m, gaps) if len(each) > 1):
            count, at_m = f"\N{MULTIPLICATION SIGN}{len(group)}", (group[-1], y_m)
            axes.annotate(count, at_m, (4, 3), textcoords="offset points", color=colour, size=7)


def draw_room(axes: Axes, scenario: Scenario, positions_m: np.ndarray) -> None:
    draw_guides(axes, scenario, positions_m, "C0")
    users = enumerate(scenario.users)
    placed = {number: user["position_m"][:2] for number, user in users if has_position(user)}
    axes.plot(*np.reshape([*placed.values()], (-1, 2)).T, "o", color="C3", mfc="none", label="user")
    for number, at_m in placed.items():
        axes.annotate(str(number), at_m, xytext=(-9, -9), textcoords="offset points", color="C3")
    axes.set(xlabel="x (m), from above", ylabel="y (m)")
    axes.margins(0.06, 0.2)
