# SPDX-License-Identifier: GPL-3.0-or-later
"""One beam's map, and the bars of what the users receive from it."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from .._scenario import Scenario
from ..movant_python import beam_pattern
from .beams import Beam, decibels
from .cuts import Cut
from .room import draw_guides
from .user_positions import has_position

SERVED, OTHERS = "#e8202a", "0.35"
ON_MAP, OFF_MAP, NO_POSITION, ARRAY = "o", "D", "s", "^"
MEANINGS = {
    ON_MAP: "a user, filled with the gain that it gets",
    OFF_MAP: "a user, filled with its own gain, not the map's (echoes, antennas, or off the plane)",
    NO_POSITION: "a user with no position, filled with its gain, "
    "where its strongest path comes from",
    ARRAY: "the array, as projected onto the plane",
}
_PIXELS_ACROSS = 440
_MAX_NUMBERED = 12
_NUMBER_AWAY_POINTS = 14
_SAME_GAIN = 1e-4  # of the full gain, and so below the colours' range
_BRIGHT_GAIN = 0.2  # of the full gain; a white edge is lost on the colours above it
_MIN_LEAKAGE_DB = -100  # a null's depth beyond this is only rounding


def _gains_on(
    cut: Cut, coordinates: np.ndarray, scenario: Scenario, positions_m: np.ndarray, beam: Beam
) -> np.ndarray:
    points_m = cut.points_m(coordinates)
    valid = np.isfinite(points_m).all(axis=-1)
    gains = np.full(valid.shape, np.nan)
    gains[valid] = beam_pattern(scenario, positions_m, beam.weights, points_m[valid])
    return gains


def draw_map(
    axes: Axes,
    scenario: Scenario,
    positions_m: np.ndarray,
    beam: Beam,
    cut: Cut,
    colours: ScalarMappable,
) -> set[str]:
    """Returns the markers that it used."""
    (left, bottom), (right, top) = cut.corners
    rows = round(_PIXELS_ACROSS * (top - bottom) / (right - left))
    across = np.linspace(left, right, 2 * _PIXELS_ACROSS + 1)[1::2]  # the pixels' middles
    up = np.linspace(bottom, top, 2 * rows + 1)[1::2]
    gains = _gains_on(cut, np.stack(np.meshgrid(across, up), axis=-1), scenario, positions_m, beam)
    shading = {"cmap": colours.cmap, "norm": colours.norm}
    axes.imshow(decibels(gains), origin="lower", extent=(left, right, bottom, top), **shading)
    axes.set(xlabel=cut.labels[0], ylabel=cut.labels[1])
    if cut.holds_array:
        axes.plot(0, 0, ARRAY, color="white", markeredgecolor="black", markersize=8)
    if cut.holds_guides:
        draw_guides(axes, scenario, positions_m, "white")

    # A null is far smaller than a pixel, and an echo fills it, so each mark has its own value.
    mapped = _gains_on(cut, cut.marks, scenario, positions_m, beam)
    markers = np.where(abs(mapped - beam.gains) < _SAME_GAIN * len(beam.weights), ON_MAP, OFF_MAP)
    markers[[not has_position(user) for user in scenario.users]] = NO_POSITION
    _draw_marks(axes, beam, cut, markers, shading)
    return {*markers, ARRAY} if cut.holds_array else set(markers)


def _label_direction(marks: np.ndarray, user: int) -> np.ndarray:
    """The unit vector that leads away from the nearest other mark."""
    offsets = [offset for offset in marks[user] - marks if offset.any()] or [np.ones(2)]
    nearest = min(offsets, key=lambda offset: np.hypot(*offset))
    return np.asarray(nearest / np.hypot(*nearest))


def _draw_marks(
    axes: Axes, beam: Beam, cut: Cut, markers: np.ndarray, shading: dict[str, Any]
) -> None:
    few = len(markers) <= _MAX_NUMBERED
    area = 55 if few else 22
    in_front = np.isin(np.arange(len(markers)), beam.highlighted)
    bright = beam.gains > _BRIGHT_GAIN * len(beam.weights)
    for front, marker in itertools.product((False, True), (ON_MAP, OFF_MAP, NO_POSITION)):
        if (group := (markers == marker) & (in_front == front)).any():
            axes.scatter(
                *cut.marks[group].T,
                area,
                decibels(beam.gains[group]),
                marker=marker,
                edgecolors=np.where(bright[group], "black", "white"),
                linewidths=1.2 if few else 0.8,
                zorder=4,  # a number must not hide a mark
                **shading,
            )
    ring = {"markersize": 2.2 * area**0.5, "color": SERVED, "fillstyle": "none", "mew": 2}
    axes.plot(*cut.marks[in_front].T, "o", zorder=5, **ring)
    for user in range(len(markers)) if few else beam.highlighted:
        axes.annotate(
            str(user),
            cut.marks[user],
            xytext=_label_direction(cut.marks, user) * _NUMBER_AWAY_POINTS,
            textcoords="offset points",
            ha="center",
            va="center",
            color="white",
            fontweight="bold",
            path_effects=[withStroke(linewidth=2, foreground="black")],
        )


def draw_bars(axes: Axes, beam: Beam, limits_db: tuple[float, float]) -> None:
    levels_db, floor_db = decibels(beam.over_noise), limits_db[0]
    users = np.arange(len(levels_db))
    colours = np.where(np.isin(users, beam.highlighted), SERVED, OTHERS)
    shown = levels_db > floor_db
    axes.bar(users[shown], levels_db[shown] - floor_db, 0.7, floor_db, color=colours[shown])
    axes.plot(
        users[~shown],
        np.full(np.count_nonzero(~shown), 0.09),
        "v",
        color=OTHERS,
        markersize=5 if len(users) <= _MAX_NUMBERED else 3,
        transform=axes.get_xaxis_transform(),
    )
    axes.axhline(0, color="black", linewidth=0.7, linestyle="--")
    axes.xaxis.set_major_locator(MaxNLocator(_MAX_NUMBERED, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.set(xlabel="user", ylabel="dB over noise", xlim=(-0.7, len(users) - 0.3), ylim=limits_db)


def title_of(beam: Beam) -> str:
    levels_db = decibels(beam.over_noise)
    if beam.served_user is None:
        return f"The shared beam\nThe worst user receives {levels_db.min():.1f} dB"
    heading = f"User {beam.served_user}'s {'combiner' if beam.is_uplink else 'beam'}"
    if beam.stream is not None:
        heading += f" for its stream {beam.stream}"
    if not beam.weights.any():
        return f"{heading}\n{'It sends nothing' if beam.is_uplink else 'It is given no power'}"
    verb = "is heard at" if beam.is_uplink else "receives"
    title = f"{heading}\nIt {verb} {levels_db[beam.served_user]:.1f} dB"
    if len(levels_db) == 1:
        return title
    leak_db = np.delete(levels_db, beam.served_user).max()
    if leak_db < _MIN_LEAKAGE_DB:
        return f"{title}, others under {_MIN_LEAKAGE_DB} dB"
    return f"{title}, others up to {leak_db:.1f} dB"
