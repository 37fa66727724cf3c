# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a finished study into its tables and its plot."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import movant
from .._files.results import ANGLE_COLUMNS
from .._files.tables import write_table
from .._plots import curves
from .._plots import study as plots
from .._plots.saving import save_figure
from .._scenario import turned
from .._user_arrays import array_alone
from . import Tables, metrics
from .definition import Study
from .metrics import ALWAYS_TABULATED, MIN_SINR, SUM_RATE, Metric, is_singular
from .plan import Series
from .schemes import BOUNDS
from .statistics import Values, mean_history, sinr_details, summarize
from .sweep import Point, leaves_distribution_unused
from .tasks import Results, history_key
from .traced_users import drop_seed

Row = dict[str, Any]
Rows = dict[str, list[Row]]  # by their tables' names
Report = tuple[Rows, dict[str, Figure]]  # the figures go by the endings of their files' names


def _versions(series: Series, results: Results) -> str:
    return " and ".join(sorted({results[task.key]["version"] for task in series.tasks}))


def _drawn_users(point: Point, seed: int) -> Row:
    if not point.traced:
        return {}
    return {"users": " ".join(map(str, point.traced.numbers(point.scenario.user_count, seed)))}


def _values(metric: Metric, series: Series, results: Results) -> Values:
    if series.scheme.layout in BOUNDS and metric.key != MIN_SINR.key:
        return [None] * len(series.drops)
    tasks = series.measures[metric.name] if metric.function else series.drops
    return [metric.value_in(results[task.key]) for task in tasks]


def _cell(metric: Metric, value: float | None) -> float | None:
    if value is None or value == -np.inf:
        return None
    return value if metric.digits is None else round(value, 6)


def _drop_tables(study: Study, all_series: list[Series], results: Results) -> Rows:
    in_drops = {metric.key: metric for metric in ALWAYS_TABULATED}
    outage = [] if study.threshold_db is None else [metrics.outage(study.threshold_db, "")]
    standing = {column for metric in (*ALWAYS_TABULATED, *outage) for column in metric.columns}
    own = [metric for metric in study.metrics if metric.columns[0] not in standing]
    in_drops.update({metric.name: metric for metric in own})
    all_values = {
        name: [_values(metric, series, results) for series in all_series]
        for name, metric in in_drops.items()
    }
    summarized = [(each, each.key) for each in (*ALWAYS_TABULATED, *outage)]
    summarized += [(each, each.name) for each in own]
    sinr_cells, *other_cells = [summarize(metric, all_values[name]) for metric, name in summarized]
    drops, summary = [], []
    for index, series in enumerate(all_series):
        scored, labels = [results[task.key] for task in series.drops], series.labels
        singular = list(map(is_singular, scored))
        values = {name: each[index] for name, each in all_values.items()}
        drops += [
            {
                **labels,
                "drop": drop,
                "singular": int(singular[drop]),
                MIN_SINR.key: None,  # which holds its place
                "version": stored["version"],
                **_drawn_users(series.point, drop_seed(study.seed, drop)),
                **{name: _cell(metric, values[name][drop]) for name, metric in in_drops.items()},
            }
            for drop, stored in enumerate(scored)
        ]
        summary.append(
            {
                **labels,
                "drops": len(scored),
                "singular_drops": sum(singular),
                **sinr_cells[index],
                **sinr_details(values[MIN_SINR.key], singular),
                "version": _versions(series, results),
                **{name: cell for cells in other_cells for name, cell in cells[index].items()},
            }
        )
    return {"drops": drops, "summary": summary}


def _metrics(study: Study, all_series: list[Series], results: Results) -> Report:
    tables = _drop_tables(study, all_series, results)
    figures: dict[str, Figure] = {}
    for metric in study.metrics:
        if study.kind == "cdf":
            values = [_values(metric, series, results) for series in all_series]
            figure = curves.cdf(study, metric, all_series, values)
        else:
            figure = curves.sweep(study, metric, all_series, tables["summary"])
        figures[f"_{metric.name}" if figures else ""] = figure
    return tables, figures


def _convergence(study: Study, all_series: list[Series], results: Results) -> Report:
    tables = _drop_tables(study, all_series, results)
    means, tables["history"] = {}, []
    goals = {scheme.goal for scheme in study.schemes if scheme.searches}
    for series in all_series:
        name, in_db = series.scheme.name, series.scheme.goal == "min_sinr"
        solves = [series.design] if series.design else series.drops
        histories = [results[task.key].get(history_key(series.scheme)) for task in solves]
        if not any(histories):
            continue
        means[name] = mean_history([history for history in histories if history], in_db)
        version = _versions(series, results)
        for step, value in enumerate(means[name].tolist()):
            value_db = round(value, 4) if in_db else None
            row = {"scheme": name, "iteration": step, "objective_db": value_db, "version": version}
            if goals != {"min_sinr"}:  # not rounded, since a custom objective may have any scale
                row["objective"] = None if in_db or value == -np.inf else value
            tables["history"].append(row)
    return tables, {"": curves.convergence(study, means, tables["summary"])}


def _placed_arrays(series: Series, results: Results) -> plots.PlacedArrays:
    assert series.design
    design = results[series.design.key]
    scenario = turned(series.design.scenario, design.get("orientations_rad"))
    placed: plots.PlacedArrays = {None: (scenario, np.array(design["positions_m"]))}
    for number, user in enumerate(scenario.users):
        if "array" not in user:
            continue
        alone = array_alone(scenario, user)
        if "user_positions" in design:
            alone = turned(alone, design["user_orientations_rad"][number])
            placed[number] = alone, np.array(design["user_positions"][number])
        else:
            placed[number] = alone, alone.positions_m
    return placed


def _layouts(
    all_series: list[Series], results: Results
) -> tuple[Rows, dict[str, plots.PlacedArrays]]:
    layouts = {series.scheme.name: _placed_arrays(series, results) for series in all_series}
    rows = []
    for series in all_series:
        name, version = series.scheme.name, _versions(series, results)
        for user, (alone, positions_m) in layouts[name].items():
            for index, (x_m, y_m) in enumerate(positions_m):
                row = dict(scheme=name, subarray=index, x_m=x_m, y_m=y_m, version=version)
                if alone.orientations_rad is not None:
                    row.update(zip(ANGLE_COLUMNS, alone.orientations_rad[index]))
                rows.append(row if user is None else {**row, "user": user})
    columns = dict.fromkeys(column for row in rows for column in row)
    return {"positions": [{**columns, **row} for row in rows]}, layouts


def _geometry(study: Study, all_series: list[Series], results: Results) -> Report:
    tables, layouts = _layouts(all_series, results)
    return tables, {"": plots.geometry(study, layouts)}


def _beam(study: Study, all_series: list[Series], results: Results, folder: Path) -> Report:
    beam = study.beam
    axes = [
        np.linspace(beam[axis][0], beam[axis][1], beam["points"])
        if isinstance(beam[axis], list)
        else [beam[axis]]
        for axis in ("x_m", "y_m", "z_m")
    ]
    points_m = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).squeeze()
    tables, layouts = _layouts(all_series, results)
    gains = {}
    for series in all_series:
        scenario, layout = layouts[series.scheme.name][None]
        weights = movant.focus_weights(scenario, layout, beam["focus_m"])
        gains[series.scheme.name] = movant.beam_pattern(scenario, layout, weights, points_m)
    # This table may have millions of rows, so it goes straight to its file.
    coordinates_m = points_m.reshape(-1, 3).round(6).tolist()
    write_table(
        folder / "pattern.csv",
        ["scheme", "x_m", "y_m", "z_m", "gain"],
        (
            {"scheme": name, "x_m": x_m, "y_m": y_m, "z_m": z_m, "gain": gain}
            for name, pattern in gains.items()
            for (x_m, y_m, z_m), gain in zip(coordinates_m, pattern.ravel().round(5).tolist())
        ),
    )
    return tables, {"": plots.beams(study, gains)}


def _used_keys(all_series: list[Series]) -> set[str]:
    return {task.key for series in all_series for task in series.tasks}


def _mixed_versions(all_series: list[Series], results: Results) -> str:
    """Empty if one version made all results."""
    counts = Counter(results[key]["version"] for key in _used_keys(all_series))
    shares = ", ".join(f"{counts[version]} by gr-movant {version}" for version in sorted(counts))
    return f"The results are of mixed versions: {shares}." if len(counts) > 1 else ""


def remarks(all_series: list[Series], results: Results) -> Iterator[str]:
    """What a reader of the tables should know of them."""
    if any(each.drops and leaves_distribution_unused(each.point.scenario) for each in all_series):
        yield "Every drop has the scenario's own users. Remove them to draw from its distribution."
    solves = {key for key, stored in results.items() if metrics.OWN_KEY not in stored}
    if superseded := solves - _used_keys(all_series):
        yield (
            f"The tables leave out {len(superseded)} stored results from before a correction, or "
            "of another function or an unfinished extension. The journal keeps them."
        )
    rated = {task.key for s in all_series if s.scheme.layout not in BOUNDS for task in s.drops}
    if unrated := sum(SUM_RATE.value_in(results[key]) is None for key in rated):
        yield f"{unrated} results were stored without rates, so their cells are empty."
    if notice := _mixed_versions(all_series, results):
        yield notice


def write_reports(study: Study, all_series: list[Series], results: Results, folder: Path) -> Tables:
    """The files of every sweep but the first have its number in their names."""
    written = Tables()
    for number, sweep in enumerate(study.sweeps, 1):
        sweep_series = [series for series in all_series if series.sweep is sweep]
        if study.kind == "beam":
            tables, figures = _beam(study, sweep_series, results, folder)
        else:
            report = {"convergence": _convergence, "geometry": _geometry}.get(study.kind, _metrics)
            tables, figures = report(study, sweep_series, results)
        ending = f"_{number}" if number > 1 else ""
        for name, rows in tables.items():
            write_table(folder / f"{name}{ending}.csv", list(rows[0]) if rows else [], rows)
            written[name + ending] = rows
        for metric_ending, figure in figures.items():
            plots.finish(figure, study, _mixed_versions(sweep_series, results))
            written.figures[name := f"plot{ending}{metric_ending}"] = figure
            for suffix in ("png", "pdf"):
                save_figure(figure, folder / f"{name}.{suffix}")
    return written
