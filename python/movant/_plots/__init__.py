# SPDX-License-Identifier: GPL-3.0-or-later
"""All Matplotlib pictures: of a result, an antenna, a study, a fit and the demo."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from .._files.writing import FilePath
from .._progress import Step
from .._scenario import Scenario
from ..movant_python import Result
from .beams import beams_of, chosen_users

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _antenna_in(given: Scenario | Mapping[str, Any]) -> Mapping[str, Any]:
    antenna = given._keys["array"].get("antenna") if isinstance(given, Scenario) else given
    if not isinstance(antenna, Mapping):
        raise TypeError(
            "plot takes a Scenario and a Result, a Scenario whose array has one antenna, or an "
            "antenna's keys, such as {'kind': 'table', 'table': 'horn.ffs'}"
        )
    return antenna


def plot(
    scenario: Scenario | Mapping[str, Any],
    result: Result | FilePath | None = None,
    path: FilePath | None = None,
    *,
    users: Iterable[int] | None = None,
    figure: Figure | None = None,
    carrier_hz: float | None = None,
    gain_map: bool = False,
) -> Figure:
    """Draw a result's layout and beams, or an antenna's gain, and return the Matplotlib figure.

    Each beam is made by the result's own weights, at the carrier. Its map shows the gain in dB
    over one antenna, without path loss. A user's mark is filled with the gain that this user gets
    over all its paths, and the bars below give the power that it receives, in dB over the noise.
    Each stream has a beam, and each user's array a panel. In the uplink a beam is the base
    station's combiner, and the bars give what that passes of each user.
    A result of `choose_points` has no model of the room, so it gets the bars and no maps.

    `plot(antenna, path)` draws the gain in dBi of an antenna as it stands on an array: a map of
    all directions, and both polarisations in two cuts through the peak.

    scenario: the one that the result was made for. Or else an antenna's keys, or a scenario with
        no result, for the antenna of its array.
    result: from `optimize`, `evaluate` or `choose_points`. An antenna has none, so its `path` may
        stand here.
    path: a .png, .pdf or .svg file to save the picture in.
    users: the numbers of up to 48 users whose beams to draw. By default all of up to 8 beams, and
        the first 5 of more. An analog result has one beam, in which these users are singled out.
    figure: an empty figure to draw in, such as `pyplot.figure()` for a window.
    carrier_hz: for an antenna's keys, chooses among the frequencies in its pattern file.
    gain_map: in place of the beams, draw for each user the channel gain that one antenna has at
        each place of the region. It marks the result's antennas, or else the scenario's.

    >>> scenario = movant.load_scenario("example:plaza")
    >>> figure = movant.plot(scenario, movant.optimize(scenario), "beams.png", users=[0, 3])
    >>> figure = movant.plot({"kind": "tr38901", "facing": [0, -0.2, 1]}, "sector.png")
    """
    # Only now, so that a flowgraph need not load Matplotlib.
    from .antenna import draw_antenna
    from .gain_map import draw_gain_maps
    from .page import draw_page
    from .saving import check_figure_path, save_figure

    if path is None and isinstance(result, (str, os.PathLike)):
        result, path = None, result
    if carrier_hz is not None and not isinstance(scenario, Mapping):
        raise ValueError("carrier_hz: is for an antenna's keys, since a scenario has its own")
    if users is not None and result is None and not gain_map:
        raise ValueError("users: is for a result's beams, and there is no result")
    if path is not None:
        check_figure_path(path)
    if figure is not None and figure.axes:
        raise ValueError("figure: is not empty; give a new one, or call its clear()")
    with Step("plot"):
        if gain_map and isinstance(scenario, Scenario) and isinstance(result, Result | None):
            chosen = chosen_users(users, scenario.user_count)
            figure = draw_gain_maps(scenario, result, chosen, figure)
        elif result is None and not gain_map:
            figure = draw_antenna(_antenna_in(scenario), carrier_hz, figure)
        elif isinstance(scenario, Scenario) and isinstance(result, Result):
            figure = draw_page(scenario, result, beams_of(scenario, result, users), figure)
        else:
            raise TypeError(
                f"plot takes a Scenario and a Result, not {type(scenario).__name__} and "
                f"{type(result).__name__}; movant.evaluate(scenario, positions) gives a layout's"
            )
        if path is not None:
            save_figure(figure, path)
    return figure
