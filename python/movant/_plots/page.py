# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole picture: the layouts, a cell for each beam, and their legend."""

from __future__ import annotations

import math

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._progress import Step
from .._scenario import Scenario, turned
from .._user_arrays import array_alone
from ..movant_python import Result, downlink_matrix
from . import panels
from .beams import Beam, chosen_users, decibels
from .cuts import cut_through
from .layout import close_up, draw_layout
from .saving import Picture

_GAIN_RANGE_DB = 35
_BARS_BELOW_DB = 25  # under the noise, or under the weakest beam if that is lower

# In inches: a cell, and the left, bottom, width and height of each part within it. A layout
# engine would take most of the time, and part the bars from their maps.
_CELL = np.array([4.1, 4.6])
_MAP = (0.7, 1.75, 3.2, 2.35)
_BARS = (0.7, 0.5, 3.2, 0.75)
_LAYOUT = (0.7, 1.0, 3.2, 3.1)
_BARS_ALONE = (0.7, 0.5, 3.2, 3.6)
_COLOUR_BAR = (_CELL[0], _MAP[1], 0.15, _MAP[3])
_RIGHT_MARGIN, _LEGEND_HEIGHT = 0.85, 1.7


def _is_modelled(scenario: Scenario, result: Result) -> bool:
    """Whether the scenario's users are those whom the result serves."""
    try:
        model = downlink_matrix(
            scenario,
            result.positions,
            user_positions=result.user_positions,
            user_orientations_rad=result.user_orientations_rad,
        )
    except ValueError:  # its users' layouts do not fit them
        return False
    channel = result.channel
    return model.shape == channel.shape and np.allclose(model, channel, 0, 1e-6 * abs(model).max())


def _bar_limits_db(beams: list[Beam]) -> tuple[float, float]:
    peaks_db = [float(decibels(beam.over_noise.max())) for beam in beams if beam.weights.any()]
    return min([0, *peaks_db]) - _BARS_BELOW_DB, max([0, *peaks_db]) + 5


def _legend_entries(markers: set[str], beams: list[Beam]) -> dict[str, Line2D]:
    def handle(marker: str, colour: str = panels.OTHERS, filled: bool = False) -> Line2D:
        fill = colour if filled else "none"
        return Line2D([], [], linestyle="", marker=marker, color=colour, markerfacecolor=fill)

    meanings = panels.MEANINGS.items()
    entries = {words: handle(marker) for marker, words in meanings if marker in markers}
    if markers and beams[0].highlighted:
        is_analog = beams[0].served_user is None
        ringed = "a user that you chose" if is_analog else "the user whose beam it is"
        entries[ringed] = handle("o", panels.SERVED)
    if any(decibels(beam.over_noise).min() <= _bar_limits_db(beams)[0] for beam in beams):
        entries["receives too little for the scale"] = handle("v", filled=True)
    return entries


def _notes(modelled: bool, beams: list[Beam], result: Result) -> list[str]:
    notes = ["Received levels are over the noise, at the carrier, for these users, with no errors."]
    users = len(result.sinr_db)
    if beams[0].is_uplink:
        notes.append("In the uplink they are what the base station's combiner passes of each user.")
    elif len(result.channel) > users:
        notes.append("They are summed over a user's antennas, before it combines them.")
    if beams[0].served_user is not None and len(beams) < (streams := result.weights.shape[1]):
        what = "users" if streams == users else "streams"
        notes.append(f"The beams of {len(beams)} of the {streams} {what} are shown.")
    if not modelled:
        notes.append("There are no maps: the result's channel is measured, or another scenario's.")
    return notes


def _arrays(
    scenario: Scenario, result: Result, users: set[int]
) -> dict[str, tuple[Scenario, np.ndarray]]:
    """By title, the base station's array and those of these users, each with its layout."""
    arrays = {
        f"User {number}'s antennas": (array_alone(scenario, user), result.user_positions[number])
        for number, user in enumerate(scenario.users)
        if number in users and "array" in user
    }
    title = "The base station's antennas" if arrays else "The antennas"
    return {title: (scenario, result.positions), **arrays}


@matplotlib.rc_context({"font.size": 9, "axes.titlesize": 10, "text.usetex": False})
def draw_page(
    scenario: Scenario, result: Result, beams: list[Beam], figure: Figure | None
) -> Figure:
    scenario = turned(scenario, result.orientations_rad)
    modelled, shown = _is_modelled(scenario, result), {k for b in beams for k in b.highlighted}
    shown = shown or set(chosen_users(None, scenario.user_count))
    arrays = _arrays(scenario, result, shown if modelled else set())
    cells = len(arrays) + len(beams)
    columns = cells if cells <= 3 else math.ceil(math.sqrt(cells))
    rows = math.ceil(cells / columns)
    size = _CELL * (columns, rows) + (_RIGHT_MARGIN, _LEGEND_HEIGHT)
    page = Picture() if figure is None else figure
    page.set_layout_engine("none")
    page.set_size_inches(*size)

    def axes_at(cell: int, box: tuple[float, float, float, float]) -> Axes:
        corner = _CELL * (cell % columns, rows - 1 - cell // columns) + (0, _LEGEND_HEIGHT)
        return page.add_axes((*(corner + box[:2]) / size, *box[2:] / size))

    for cell, (title, (alone, positions_m)) in enumerate(arrays.items()):
        layout = axes_at(cell, _LAYOUT)
        draw_layout(layout, alone, positions_m, alone.positions_m)
        layout.set_title(title + close_up(layout, alone, positions_m))
        layout.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncol=3, frameon=False)

    full_db = float(decibels(scenario.antenna_count))
    colours = ScalarMappable(Normalize(full_db - _GAIN_RANGE_DB, full_db), "viridis")
    markers: set[str] = set()
    for number, beam in enumerate(beams):
        cell = len(arrays) + number
        top = bars = axes_at(cell, _BARS if modelled else _BARS_ALONE)
        panels.draw_bars(bars, beam, _bar_limits_db(beams))
        if modelled:
            top = axes_at(cell, _MAP)
            cut = cut_through(scenario, result.user_positions, beam.served_user, _MAP[2] / _MAP[3])
            with Step(f"beam {number + 1} of {len(beams)}"):
                markers |= panels.draw_map(top, scenario, result.positions, beam, cut, colours)
        top.set_title(panels.title_of(beam))
    if modelled:
        bar = axes_at(columns - 1, _COLOUR_BAR)
        page.colorbar(colours, bar, extend="min", label="gain over one antenna (dB)")
    entries = _legend_entries(markers, beams)
    notes = "\n".join(_notes(modelled, beams, result))
    corner = tuple((_MAP[0] / 2, _LEGEND_HEIGHT) / size)
    placing = {"alignment": "left", "loc": "upper left", "bbox_to_anchor": corner}
    page.legend(entries.values(), entries, title=notes, **placing).set_frame_on(False)
    return page
