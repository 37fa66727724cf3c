# SPDX-License-Identifier: GPL-3.0-or-later
"""All Matplotlib pictures: of a result, a study, a fit and the demo."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._files.writing import FilePath
from .._progress import Step
from .._scenario import Scenario
from ..movant_python import Result
from .beams import beams_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    scenario: Scenario,
    result: Result,
    path: FilePath | None = None,
    *,
    users: Iterable[int] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw a result's layout and beams, and return the Matplotlib figure.

    Each beam is made by the result's own weights, at the carrier. Its map shows the gain in dB
    over one antenna, without path loss. A user's mark is filled with the gain that this user gets
    over all its paths, and the bars below give the power that it receives, in dB over the noise.
    A result of `choose_points` has no model of the room, so it gets the bars and no maps.

    scenario: the one that the result was made for.
    result: from `optimize`, `evaluate` or `choose_points`.
    path: a .png, .pdf or .svg file to save the picture in.
    users: the numbers of up to 48 users whose beams to draw. By default all of up to 8, and the
        first 5 of more. An analog result has one beam, and these users are singled out in it.
    figure: an empty figure to draw in, such as `pyplot.figure()` for a window.

    >>> scenario = movant.load_scenario("example:plaza")
    >>> figure = movant.plot(scenario, movant.optimize(scenario), "beams.png", users=[0, 3])
    """
    # Only now, so that a flowgraph need not load Matplotlib.
    from .page import draw_page
    from .saving import check_figure_path, save_figure

    if path is not None:
        check_figure_path(path)
    if figure is not None and figure.axes:
        raise ValueError("figure: is not empty; give a new one, or call its clear()")
    with Step("plot"):
        figure = draw_page(scenario, result, beams_of(scenario, result, users), figure)
        if path is not None:
            save_figure(figure, path)
    return figure
