# SPDX-License-Identifier: GPL-3.0-or-later
"""A plot for each kind of study."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._scenario import Scenario
from .._study.definition import Study
from .._study.metrics import COLUMNS, Metric
from .._study.schemes import Scheme
from .._study.sweep import Sweep
from .layout import close_up, draw_layout

Row = dict[str, Any]
# By user, and None for the base station: a scenario with that array, and its subarrays' centres.
PlacedArrays = dict[int | None, tuple[Scenario, np.ndarray]]
_MAX_USER_PANELS = 4
_MARKERS = "osD^v<>Ph*"
_CLOSE_UP_DB = 10
_ZERO_DB = -1000
_GOALS = {
    "min_sinr": "the worst SINR",
    "sum_rate": "the sum rate",
    "weighted": "a weighted sum rate",
    "custom": "its own objective",
}


def literal(text: str) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    shown = "".join(each if each.isprintable() or each == "\n" else " " for each in text)
    return shown.replace("$", r"\$")


def _row_of_panels(count: int, width_in: float, height_in: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def _sweep_label(scheme: Scheme, metric: str) -> str:
    plotted = "sum_rate" if metric == "sum_rate" else "min_sinr"
    if scheme.searches and scheme.goal != plotted:
        scheme = replace(scheme, notes=(f"maximises {_GOALS[scheme.goal]}", *scheme.notes))
    return literal(scheme.label)


def _style(study: Study, scheme: Scheme) -> dict[str, Any]:
    if scheme.layout == "bound":
        return {"color": "black", "linestyle": "--", "marker": "_"}
    index = [each.name for each in study.schemes if each.layout != "bound"].index(scheme.name)
    return {
        "color": f"C{index % 10}",
        "marker": _MARKERS[index % 10],
        "markersize": 4,
        "linestyle": "-" if index < 10 else ":",
    }


def _label_metric_axis(study: Study, axes: Axes) -> None:
    axes.set_ylabel(study.metric.label(study.architecture))
    if study.metric.name == "sum_rate":
        axes.set_ylim(bottom=0)
    elif study.metric.name == "outage":
        # Logarithmic down to about one drop, and linear from there, so that zero has a place.
        one_drop = 10.0 ** -np.ceil(np.log10(max(study.drops, 10)))
        axes.set_yscale("symlog", linthresh=one_drop, linscale=0.4)
        lowest = axes.dataLim.y0
        bottom = 10 ** np.floor(np.log10(lowest)) if lowest > one_drop else -0.1 * one_drop
        axes.set_ylim(bottom, 1.2)
    axes.grid(alpha=0.3)


def _column(rows: list[Row], key: str) -> np.ndarray:
    return np.array([row[key] for row in rows], float)


def _draw_scheme(
    axes: Axes,
    x: np.ndarray,
    rows: list[Row],
    metric: str,
    style: dict[str, Any],
    lost_row: int,
) -> None:
    """Points with only singular drops have no value in dB, and go in a row along the bottom."""
    means, lows, highs = (_column(rows, column) for column in COLUMNS[metric])
    rising = np.argsort(x)
    axes.plot(x[rising], means[rising], linewidth=1.2, **style)
    known = ~np.isnan(lows)
    axes.vlines(x[known], lows[known], highs[known], color=style["color"], linewidth=1)
    if (reaches_zero := ~known & ~np.isnan(highs)).any():  # an SINR of zero has no value in dB
        x_there, tops = x[reaches_zero], highs[reaches_zero]
        bars = [[(at, _ZERO_DB), (at, top)] for at, top in zip(x_there, tops)]
        axes.add_collection(LineCollection(bars, color=style["color"], linewidth=1), autolim=False)
        axes.update_datalim(np.column_stack([x_there, tops]))
    singular = _column(rows, "singular_drops") > 0
    axes.plot(x[singular], means[singular], "x", color="black", markersize=7)
    x_lost = x[np.isnan(means)]
    axes.plot(
        x_lost,
        np.full(len(x_lost), 0.03 * lost_row),
        "X",
        color=style["color"],
        markersize=7,
        in_layout=False,
        transform=axes.get_xaxis_transform(),
    )


def sweep(study: Study, swept: Sweep, summary: list[Row]) -> Figure:
    """All schemes and, if they lie far apart, a close-up of the best ones."""
    values, metric = [point.value for point in swept.points], study.metric.name
    named = any(isinstance(value, str) for value in values)
    x = np.arange(len(values)) if named else np.array(values)
    means = _column(summary, COLUMNS[metric][0]).reshape(len(values), -1)
    best = np.max(np.nan_to_num(means, nan=-300), axis=1)
    floor_db = best.min() - _CLOSE_UP_DB
    has_close_up = metric == "min_sinr" and bool((means < floor_db - 15).any())

    figure, panels = _row_of_panels(1 + has_close_up, 10 if has_close_up else 7, 4)
    handles, labels, lost_row = [], [], 0
    for scheme in study.schemes:
        rows = [row for row in summary if row["scheme"] == scheme.name]
        style = _style(study, scheme)
        lost_row += any(row["mean_db"] is None for row in rows)
        for axes in panels:
            _draw_scheme(axes, x, rows, metric, style, lost_row)
        share = _column(rows, "singular_drops").sum() / _column(rows, "drops").sum()
        handles.append(Line2D([], [], **style))
        labels.append(
            " "
            + _sweep_label(scheme, metric)
            + (f" ({100 * share:.2g}% singular)".replace("1e+02", "100") if share else "")
        )
    if _column(summary, "singular_drops").any():
        handles.append(Line2D([], [], color="black", marker="x", linestyle=""))
        labels.append(" some drops singular")
    if np.isnan(means).any():
        handles.append(Line2D([], [], color="0.5", marker="X", linestyle=""))
        unserved = _column(summary, "singular_drops") < _column(summary, "drops")
        also = " or with a user unserved" * bool(np.isnan(means.ravel()[unserved]).any())
        labels.append(f" all drops singular{also}")
    for axes in panels:
        _label_metric_axis(study, axes)
        axes.set_xlabel(literal(swept.label))
        if named or len(values) <= 9:
            axes.set_xticks(x, [literal(v) if isinstance(v, str) else f"{v:g}" for v in values])
    if has_close_up:
        panels[1].set(ylim=(floor_db, best.max() + 1), ylabel="Close-up (dB)")
    panels[-1].legend(
        handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8, frameon=False
    )
    return figure


def _draw_convergence(
    study: Study, axes: Axes, goal: str, curves: dict[str, np.ndarray], summary: list[Row]
) -> None:
    for scheme, row in zip(study.schemes, summary):
        color, label = _style(study, scheme)["color"], " " + literal(scheme.label)
        has_curve = scheme.name in curves and scheme.goal == goal
        if has_curve:
            seen = ", design drops" if scheme.statistical else ""
            axes.plot(curves[scheme.name], color=color, label=label + seen)
        final = row[COLUMNS[goal][0]] if goal in COLUMNS else None
        if final is not None and (scheme.statistical or not has_curve):
            unseen = ", unseen drops" if scheme.statistical else ""
            end = ", at the end" if scheme.name in curves else ""
            axes.axhline(final, color=color, linestyle="--", label=label + unseen + end)
    axes.grid(alpha=0.3)
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Iteration", xlim=(0, None), ylabel=Metric(goal).label(study.architecture))
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncol=2, frameon=False)


def convergence(study: Study, curves: dict[str, np.ndarray], summary: list[Row]) -> Figure:
    """A panel for each objective that some scheme maximises."""
    maximised = [scheme.goal for scheme in study.schemes if scheme.name in curves]
    goals = list(dict.fromkeys(maximised or [study.metric.name]))
    figure, panels = _row_of_panels(len(goals), 6 * len(goals), 4)
    for axes, goal in zip(panels, goals):
        _draw_convergence(study, axes, goal, curves, summary)
    return figure


def geometry(study: Study, layouts: dict[str, PlacedArrays]) -> Figure:
    """A column for each scheme: the base station, and below it the first users' arrays."""
    rows = min(max(map(len, layouts.values())), 1 + _MAX_USER_PANELS)
    figure = Figure(figsize=(4.5 * len(layouts), 4.5 * rows), layout="constrained")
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
    figure, panels = _row_of_panels(len(gains), 4 * len(gains) + 1.5, 3.2)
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
