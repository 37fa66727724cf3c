# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's pictures of layouts and beams, and what all of its plots share."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._scenario import Scenario
from .._study.definition import Study
from .layout import close_up, draw_layout
from .saving import Picture

# By user, and None for the base station: a scenario with that array, and its subarrays' centres.
PlacedArrays = dict[int | None, tuple[Scenario, np.ndarray]]
FONT_PT = 8
LETTERS_PER_IN = 15
_MAX_USER_PANELS = 4


def literal(text: str, width_in: float = 1000) -> str:
    """A user's text, in lines of this width, which Matplotlib must not read as mathematics."""
    shown = "".join(each if each.isprintable() or each == "\n" else " " for each in text)
    lines = (textwrap.fill(line, int(width_in * LETTERS_PER_IN)) for line in shown.split("\n"))
    return "\n".join(lines).replace("$", r"\$")


def finish(figure: Figure, study: Study, notice: str) -> None:
    width_in, height_in = study.size_in or figure.get_size_inches()
    for text, put in [(study.title, figure.suptitle), (notice, figure.supxlabel)]:
        if text:
            lines = literal(text, width_in)
            put(lines, fontsize=FONT_PT if width_in < 8 else None)
            height_in += 0.15 * len(lines.splitlines())
    figure.set_size_inches(study.size_in or (width_in, height_in))


def geometry(study: Study, layouts: dict[str, PlacedArrays]) -> Figure:
    """A column for each scheme: the base station, and below it the first users' arrays."""
    rows = min(max(map(len, layouts.values())), 1 + _MAX_USER_PANELS)
    figure = Picture(figsize=(4.5 * len(layouts), 4.5 * rows), layout="constrained")
    for column, scheme in enumerate(study.schemes):
        for row, (user, placed) in zip(range(rows), layouts[scheme.name].items()):
            axes = figure.add_subplot(rows, len(layouts), row * len(layouts) + column + 1)
            draw_layout(axes, *placed)
            title = literal(scheme.label) + ("" if user is None else f": user {user}")
            axes.set_title(title + close_up(axes, *placed), fontsize=10)
    return figure


def _outline_users(axes: Axes, distribution: dict[str, Any]) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 201))
    outlines = [radius_m * circle[:101] for radius_m in distribution.get("half_ring_m", [])]
    outlines += [
        hotspot["x_m"] + 1j * hotspot["z_m"] + hotspot["radius_m"] * circle
        for hotspot in distribution.get("hotspots", [])
    ]
    for outline in outlines:
        axes.plot(
            outline.real, outline.imag, color="red", linewidth=0.5, scalex=False, scaley=False
        )


def beams(study: Study, gains: dict[str, np.ndarray]) -> Figure:
    scenario = study.points[0].scenario
    across, along = [axis for axis in ("x_m", "y_m", "z_m") if isinstance(study.beam[axis], list)]
    figure = Picture(figsize=(4 * len(gains) + 1.5, 3.2), layout="constrained")
    panels = list(figure.subplots(1, len(gains), squeeze=False)[0])
    max_gain = max(scheme.scenario_at(study.points[0]).antenna_count for scheme in study.schemes)
    for axes, scheme in zip(panels, study.schemes):
        image = axes.imshow(
            gains[scheme.name].T,
            origin="lower",
            extent=study.beam[across] + study.beam[along],
            vmin=0,
            vmax=max_gain,
        )
        axes.set(xlabel=f"{across[0]} (m)", ylabel=f"{along[0]} (m)")
        axes.set_title(literal(scheme.label), fontsize=10)
        if (across, along) == ("x_m", "z_m"):
            _outline_users(axes, scenario._keys.get("user_distribution", {}))
    figure.colorbar(image, ax=panels, label="Beamforming gain", shrink=0.8)
    return figure
