# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a finished study into its tables and its plot."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import movant
from .._files.plotting import save_figure
from .._files.tables import write_table
from . import plots
from .definition import Study
from .runner import Series
from .statistics import mean_history_db, summarize

Results = dict[str, dict[str, Any]]
Row = dict[str, Any]


def _write(path: Path, rows: list[Row]) -> None:
    write_table(path, list(rows[0]) if rows else [], rows)


def _drop_tables(
    study: Study, all_series: list[Series], results: Results, folder: Path
) -> list[Row]:
    drops, summary = [], []
    for series in all_series:
        labels = {study.sweep_key: series.point.value} if study.sweep_label else {}
        labels["scheme"] = series.scheme.name
        figures_db = [results[task.key]["min_sinr_db"] for task in series.drops]
        drops += [
            {
                **labels,
                "drop": drop,
                "singular": int(figure is None),
                "min_sinr_db": None if figure is None else round(figure, 6),
            }
            for drop, figure in enumerate(figures_db)
        ]
        summary.append({**labels, **summarize(figures_db)})
    _write(folder / "drops.csv", drops)
    _write(folder / "summary.csv", summary)
    return summary


def _sweep(study: Study, all_series: list[Series], results: Results, folder: Path) -> Figure:
    return plots.sweep(study, _drop_tables(study, all_series, results, folder))


def _convergence(study: Study, all_series: list[Series], results: Results, folder: Path) -> Figure:
    summary = _drop_tables(study, all_series, results, folder)
    curves_db = {}
    for series in all_series:
        solves = [
            results[task.key] for task in ([series.design] if series.design else series.drops)
        ]
        if histories_db := [solve["history_db"] for solve in solves if solve.get("history_db")]:
            curves_db[series.scheme.name] = mean_history_db(histories_db)
    _write(
        folder / "history.csv",
        [
            {"scheme": name, "iteration": step, "objective_db": round(value, 4)}
            for name, curve in curves_db.items()
            for step, value in enumerate(curve)
        ],
    )
    return plots.convergence(study, curves_db, summary)


def _layouts(all_series: list[Series], results: Results, folder: Path) -> dict[str, np.ndarray]:
    layouts = {
        series.scheme.name: np.array(results[series.design.key]["positions_m"])
        for series in all_series
        if series.design
    }
    _write(
        folder / "positions.csv",
        [
            {"scheme": name, "subarray": index, "x_m": x_m, "y_m": y_m}
            for name, layout in layouts.items()
            for index, (x_m, y_m) in enumerate(layout)
        ],
    )
    return layouts


def _geometry(study: Study, all_series: list[Series], results: Results, folder: Path) -> Figure:
    return plots.geometry(study, _layouts(all_series, results, folder))


def _beam(study: Study, all_series: list[Series], results: Results, folder: Path) -> Figure:
    scenario, beam = study.points[0].scenario, study.beam
    axes = [
        np.linspace(beam[axis][0], beam[axis][1], beam["points"])
        if isinstance(beam[axis], list)
        else [beam[axis]]
        for axis in ("x_m", "y_m", "z_m")
    ]
    points_m = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).squeeze()
    gains = {
        name: movant.beam_pattern(
            scenario, layout, movant.focus_weights(scenario, layout, beam["focus_m"]), points_m
        )
        for name, layout in _layouts(all_series, results, folder).items()
    }
    places = points_m.reshape(-1, 3).round(6).tolist()
    write_table(
        folder / "pattern.csv",
        ["scheme", "x_m", "y_m", "z_m", "gain"],
        (
            {"scheme": name, "x_m": x_m, "y_m": y_m, "z_m": z_m, "gain": gain}
            for name, pattern in gains.items()
            for (x_m, y_m, z_m), gain in zip(places, pattern.ravel().round(5).tolist())
        ),
    )
    return plots.beams(study, gains)


def write_reports(study: Study, all_series: list[Series], results: Results, folder: Path) -> None:
    report = {"sweep": _sweep, "convergence": _convergence, "geometry": _geometry, "beam": _beam}
    figure = report[study.kind](study, all_series, results, folder)
    if study.title:
        figure.suptitle(plots.literal(study.title))
    for suffix in ("png", "pdf"):
        save_figure(figure, folder / f"plot.{suffix}")
