# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's curves, for one column of a journal that may print them in grey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import Formatter

from .._study.definition import Study
from .._study.metrics import MIN_SINR, SUM_RATE, Metric, of_goal
from .._study.plan import Series
from .._study.schemes import BOUNDS, Scheme
from .._study.statistics import Values
from .._study.sweep import last_name
from .saving import Picture
from .study import FONT_PT, LETTERS_PER_IN, literal

Row = dict[str, Any]
Style = dict[str, Any]
_COLUMN_IN, _PANEL_IN, _LEGEND_LINE_IN = 3.5, 2.3, 0.15
_MARKERS = "osD^v<>P*dp"
_DASHES = ["-", "--", "-.", ":"]
_CLOSE_UP_DB = 10
_ZERO_DB = -1000
_GOALS = {
    "min_sinr": "the worst SINR",
    "sum_rate": "the sum rate",
    "weighted": "a weighted sum rate",
    "custom": "its own objective",
}
_in_print = matplotlib.rc_context(
    {
        "font.size": FONT_PT,
        "lines.linewidth": 1,
        "lines.markersize": 4,
        "lines.markeredgewidth": 0.8,
        "axes.grid": True,
        "grid.alpha": 0.3,
    }
)


@dataclass(frozen=True)
class _Curve:
    label: str
    style: Style
    indices: list[int]
    """Of its series."""


def _column_of_panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = Picture(figsize=(_COLUMN_IN, _PANEL_IN * count), dpi=300, layout="constrained")
    panels = list(figure.subplots(count, 1, squeeze=False)[:, 0])
    for axes in panels:  # ticks are made as they are drawn, which may be under other settings
        axes.tick_params(which="both", labelsize=FONT_PT, grid_alpha=0.3)
    return figure, panels


def _add_legend(study: Study, axes: Axes, entries: list[tuple[str, Style]]) -> None:
    """Above the axes, where it hides nothing. The figure grows to hold it."""
    text_in = (study.size_in or [_COLUMN_IN])[0] - 0.6
    labels = [literal(label, text_in) for label, _ in entries]
    widest_in = max(map(len, labels), default=0) / LETTERS_PER_IN + 0.3
    columns = max(int(text_in / widest_in), 1)
    axes.legend(
        [Line2D([], [], **style) for _, style in entries],
        [f" {label}" for label in labels],  # since one that begins with "_" would be left out
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncol=columns,
        frameon=False,
        fontsize=FONT_PT - 1,
        handlelength=2.8,
        handletextpad=0.2,
        columnspacing=1,
        labelspacing=0.3,
        borderpad=0,
    )
    lines = -(-sum(len(label.splitlines()) for label in labels) // columns)
    axes.figure.set_figheight(axes.figure.get_figheight() + _LEGEND_LINE_IN * lines)


def _style(study: Study, scheme: Scheme, member: int = 0, members: int = 1) -> Style:
    """Each curve has a marker of its own, and those of one scheme's family share their dashes."""
    if scheme.layout == "bound" and members == 1:
        return {"color": "black", "linestyle": "--", "marker": "_"}
    others = [each.name for each in study.schemes if each.layout != "bound" or members > 1]
    number = others.index(scheme.name)
    index = number * members + member
    return {
        "color": f"C{index % 10}",
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "white" if number % 2 else f"C{index % 10}",
        "linestyle": _DASHES[number % len(_DASHES)],
    }


def _in_words(key: str, value: float | str) -> str:
    return f"{last_name(key)} = {value if isinstance(value, str) else format(value, 'g')}"


def _curves(study: Study, metric: Metric, all_series: list[Series], by_value: bool) -> list[_Curve]:
    """One for each scheme and member of its family. In a CDF, each swept value is a member."""
    members = []
    for series in all_series:
        keys = series.labels if by_value else series.point.family
        members.append(", ".join(_in_words(*pair) for pair in keys.items() if pair[0] != "scheme"))
    family, curves = list(dict.fromkeys(members)), []
    plotted = {MIN_SINR.key: "min_sinr", SUM_RATE.key: "sum_rate"}.get(metric.key)
    for scheme in study.schemes:
        if scheme.layout in BOUNDS and plotted != "min_sinr":
            continue
        own = [i for i, series in enumerate(all_series) if series.scheme.name == scheme.name]
        goals = {all_series[i].scheme.goal for i in own if all_series[i].scheme.searches}
        if plotted and len(goals) == 1 and plotted not in goals:
            scheme = replace(scheme, notes=(f"maximises {_GOALS[goals.pop()]}", *scheme.notes))
        for number, member in enumerate(family):
            style = _style(study, scheme, number, len(family))
            label = ", ".join(filter(None, [scheme.label, member]))
            curves.append(_Curve(label, style, [i for i in own if members[i] == member]))
    return curves


def _scale_metric_axis(study: Study, metric: Metric, axes: Axes) -> None:
    if metric.log and metric.threshold_db is not None:
        # Logarithmic down to about one drop, and linear from there, so that zero has a place.
        one_drop = 10.0 ** -np.ceil(np.log10(max(study.drops, 10)))
        axes.set_yscale("symlog", linthresh=one_drop, linscale=0.4)
        lowest = axes.dataLim.y0
        bottom = 10 ** np.floor(np.log10(lowest)) if lowest > one_drop else -0.1 * one_drop
        axes.set_ylim(bottom, 1.2)
    elif metric.log:
        axes.set_yscale("log")
    elif metric.key == SUM_RATE.key:
        axes.set_ylim(bottom=0)


def _column(rows: list[Row], key: str) -> np.ndarray:
    return np.array([row[key] for row in rows], float)


def _draw_means(
    axes: Axes, x: np.ndarray, rows: list[Row], metric: Metric, style: Style, lost_row: int
) -> None:
    """Points with only singular drops have no value in dB, and go in a row along the bottom."""
    means, lows, highs = (_column(rows, column) for column in metric.columns)
    rising = np.argsort(x)
    axes.plot(x[rising], means[rising], zorder=3, **style)
    known = ~np.isnan(lows)
    axes.vlines(x[known], lows[known], highs[known], color=style["color"], linewidth=0.7)
    if (reaches_zero := ~known & ~np.isnan(highs)).any():  # an SINR of zero has no value in dB
        x_there, tops = x[reaches_zero], highs[reaches_zero]
        bars = [[(at, _ZERO_DB), (at, top)] for at, top in zip(x_there, tops)]
        axes.add_collection(LineCollection(bars, color=style["color"], lw=0.7), autolim=False)
        axes.update_datalim(np.column_stack([x_there, tops]))
    singular = _column(rows, "singular_drops") > 0
    axes.plot(x[singular], means[singular], "x", color="black", markersize=6, zorder=4)
    x_lost = x[np.isnan(means)]
    axes.plot(
        x_lost,
        np.full(len(x_lost), 0.04 * lost_row),
        "X",
        color=style["color"],
        markersize=6,
        in_layout=False,
        transform=axes.get_xaxis_transform(),
    )


def _singular_share(rows: list[Row]) -> str:
    share = _column(rows, "singular_drops").sum() / _column(rows, "drops").sum()
    return f" ({100 * share:.2g}% singular)".replace("1e+02", "100") if share else ""


@_in_print
def sweep(study: Study, metric: Metric, all_series: list[Series], summary: list[Row]) -> Figure:
    """All schemes and, if they lie far apart, a close-up of the best ones."""
    swept = all_series[0].sweep
    values = list(dict.fromkeys(point.value for point in swept.points))
    named = any(isinstance(value, str) for value in values)
    ticks = np.arange(len(values)) if named else np.array(values)
    x = ticks[[values.index(series.point.value) for series in all_series]]
    means = _column(summary, metric.columns[0])
    best = np.array([np.nan_to_num(means[x == at], nan=-300).max() for at in ticks])
    floor_db = best.min() - _CLOSE_UP_DB
    has_close_up = metric.columns == MIN_SINR.columns and bool((means < floor_db - 15).any())

    figure, panels = _column_of_panels(1 + has_close_up)
    entries, lost = [], []
    for curve in _curves(study, metric, all_series, by_value=False):
        rows = [summary[i] for i in curve.indices]
        if own_lost := [row for row in rows if row[metric.columns[0]] is None]:
            lost.append(own_lost)
        for axes in panels:
            _draw_means(axes, x[curve.indices], rows, metric, curve.style, len(lost))
        entries.append((curve.label + _singular_share(rows), curve.style))
    if _column(summary, "singular_drops").any():
        entries.append(("some drops singular", {"color": "black", "marker": "x", "linestyle": ""}))
    if lost:
        unserved = any(row["singular_drops"] < row["drops"] for rows in lost for row in rows)
        why = "all drops singular" + " or with a user unserved" * unserved
        mark = {"color": "0.5", "marker": "X", "linestyle": ""}
        entries.append((why if metric.in_db else "some drop has no finite value", mark))
    for axes in panels:
        _scale_metric_axis(study, metric, axes)
        axes.set(xlabel=literal(swept.label), ylabel=literal(metric.label, _PANEL_IN + 0.2))
        if swept.log:
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter("")
        if named or len(values) <= 9:
            labels = [
                literal(v) if isinstance(v, str) else Formatter.fix_minus(f"{v:g}") for v in values
            ]
            crowded = len(values) * max(map(len, labels)) > 2.5 * LETTERS_PER_IN
            slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
            axes.set_xticks(ticks, labels, **slant)
    if has_close_up:
        panels[1].set(ylim=(floor_db, best.max() + 1), ylabel="Close-up (dB)")
    _add_legend(study, panels[0], entries)
    return figure


@_in_print
def cdf(study: Study, metric: Metric, all_series: list[Series], values: Sequence[Values]) -> Figure:
    """A curve begins above zero by its share of drops at minus infinity."""
    figure, (axes,) = _column_of_panels(1)
    entries = []
    for curve in _curves(study, metric, all_series, by_value=True):
        rising = np.sort(np.array(values[curve.indices[0]], float))
        shares = np.arange(len(rising) + 1) / len(rising)
        first = np.sum(rising == -np.inf)
        steps = np.concatenate([rising[first : first + 1], rising[first:]])
        every = len(rising) // 10 + 1
        marks = {"drawstyle": "steps-post", "markevery": (every // 2, every)}
        axes.plot(steps, shares[len(shares) - len(steps) :], **marks, **curve.style)
        entries.append((curve.label, curve.style))
    axes.set(xlabel=literal(metric.label), ylabel="Cumulative probability", ylim=(0, 1))
    axes.set_xscale("log" if metric.log else "linear")
    _add_legend(study, axes, entries)
    return figure


def _draw_convergence(
    study: Study, axes: Axes, goal: str, curves: dict[str, np.ndarray], summary: list[Row]
) -> None:
    metric, entries = of_goal(goal, study.architecture), []
    for scheme, row in zip(study.schemes, summary):
        style = {**_style(study, scheme), "linestyle": "-", "markevery": 0.15}
        has_curve = scheme.name in curves and scheme.goal == goal
        if has_curve:
            axes.plot(curves[scheme.name], **style)
            entries.append((scheme.label + ", design drops" * scheme.statistical, style))
        final = row[metric.columns[0]] if metric.columns else None
        if final is not None and (scheme.statistical or not has_curve):
            unseen, end = ", unseen drops" * scheme.statistical, scheme.name in curves
            level: Style = {**style, "linestyle": "--", "markevery": [1, 3]}
            across = axes.get_yaxis_transform()
            axes.plot(np.linspace(0, 1, 5), [final] * 5, transform=across, scalex=False, **level)
            entries.append((scheme.label + unseen + ", at the end" * end, level))
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Iteration", xlim=(0, None), ylabel=metric.label)
    _add_legend(study, axes, entries)


@_in_print
def convergence(study: Study, curves: dict[str, np.ndarray], summary: list[Row]) -> Figure:
    """A panel for each objective that some scheme maximises."""
    maximised = [scheme.goal for scheme in study.schemes if scheme.name in curves]
    goals = list(dict.fromkeys(maximised or [study.metrics[0].name]))
    figure, panels = _column_of_panels(len(goals))
    for axes, goal in zip(panels, goals):
        _draw_convergence(study, axes, goal, curves, summary)
    return figure
