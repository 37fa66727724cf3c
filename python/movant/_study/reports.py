# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a finished study into its tables and its plot."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import movant
from .._files.results import ANGLE_COLUMNS
from .._files.tables import write_table
from .._plots import study as plots
from .._plots.saving import save_figure
from .._scenario import turned
from .._user_arrays import array_alone
from .definition import Study
from .plan import Series
from .schemes import BOUNDS
from .statistics import (
    mean_history,
    mean_rate,
    summarize,
    summarize_outage,
    summarize_sum_rates,
)
from .sweep import Point, leaves_distribution_unused
from .tasks import MIN_RATE, SUM_RATE, Results, history_key, lacks_rates
from .traced_users import drop_seed

Row = dict[str, Any]
Tables = dict[str, list[Row]]
Report = tuple[Tables, Figure]
_UNSERVED_DB = -1000  # what the core gives for an SINR of zero


def _versions(series: Series, results: Results) -> str:
    return " and ".join(sorted({results[task.key]["version"] for task in series.tasks}))


def _drawn_users(point: Point, seed: int) -> Row:
    if not point.traced:
        return {}
    return {"users": " ".join(map(str, point.traced.numbers(point.scenario.user_count, seed)))}


def _min_sinr_db(result: dict[str, Any]) -> float | None:
    """None for a singular drop, and minus infinity if a user is left unserved."""
    sinr_db = result["min_sinr_db"]
    return -np.inf if sinr_db is not None and sinr_db <= _UNSERVED_DB else sinr_db


def _rounded(value: float | None) -> float | None:
    return None if value is None or value == -np.inf else round(value, 6)


def _rate(series: Series, result: dict[str, Any], name: str) -> float | None:
    """A singular drop has a rate of 0. None if the rate is unknown."""
    singular = result["min_sinr_db"] is None and series.scheme.layout not in BOUNDS
    return 0.0 if singular else result.get(name)


def _drop_tables(study: Study, all_series: list[Series], results: Results) -> Tables:
    drops, summary = [], []
    all_scored = [[results[task.key] for task in series.drops] for series in all_series]
    all_sinrs_db = [list(map(_min_sinr_db, scored)) for scored in all_scored]
    all_rates = [
        {name: [_rate(series, result, name) for result in scored] for name in (SUM_RATE, MIN_RATE)}
        for series, scored in zip(all_series, all_scored)
    ]
    sinr_rows = summarize(all_sinrs_db)
    rate_rows = summarize_sum_rates([rates[SUM_RATE] for rates in all_rates])
    for index, series in enumerate(all_series):
        labels: Row = {series.sweep.key: series.point.value} if series.sweep.label else {}
        labels["scheme"] = series.scheme.name
        scored, sinrs_db, rates = all_scored[index], all_sinrs_db[index], all_rates[index]
        drops += [
            {
                **labels,
                "drop": drop,
                "singular": int(sinr_db is None),
                "min_sinr_db": _rounded(sinr_db),
                "version": scored[drop]["version"],
                **_drawn_users(series.point, drop_seed(study.seed, drop)),
                **{name: _rounded(rates[name][drop]) for name in rates},
            }
            for drop, sinr_db in enumerate(sinrs_db)
        ]
        threshold_db = study.metric.threshold_db
        summary.append(
            {
                **labels,
                **sinr_rows[index],
                "version": _versions(series, results),
                **rate_rows[index],
                f"mean_{MIN_RATE}": mean_rate(rates[MIN_RATE]),
                **({} if threshold_db is None else summarize_outage(sinrs_db, threshold_db)),
            }
        )
    return {"drops": drops, "summary": summary}


def _sweep(study: Study, all_series: list[Series], results: Results) -> Report:
    tables = _drop_tables(study, all_series, results)
    return tables, plots.sweep(study, all_series[0].sweep, tables["summary"])


def _convergence(study: Study, all_series: list[Series], results: Results) -> Report:
    tables = _drop_tables(study, all_series, results)
    curves, tables["history"] = {}, []
    goals = {scheme.goal for scheme in study.schemes if scheme.searches}
    for series in all_series:
        name, in_db = series.scheme.name, series.scheme.goal == "min_sinr"
        solves = [series.design] if series.design else series.drops
        histories = [results[task.key].get(history_key(series.scheme)) for task in solves]
        if not any(histories):
            continue
        curves[name] = mean_history([history for history in histories if history], in_db)
        version = _versions(series, results)
        for step, value in enumerate(curves[name].tolist()):
            value_db = round(value, 4) if in_db else None
            row = {"scheme": name, "iteration": step, "objective_db": value_db, "version": version}
            if goals != {"min_sinr"}:  # not rounded, since a custom objective may have any scale
                row["objective"] = None if in_db or value == -np.inf else value
            tables["history"].append(row)
    return tables, plots.convergence(study, curves, tables["summary"])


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
) -> tuple[Tables, dict[str, plots.PlacedArrays]]:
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
    return tables, plots.geometry(study, layouts)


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
    return tables, plots.beams(study, gains)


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
    if superseded := results.keys() - _used_keys(all_series):
        yield (
            f"The tables leave out {len(superseded)} stored results from before a correction, or "
            "of another function or an unfinished extension. The journal keeps them."
        )
    rated = [series for series in all_series if series.scheme.layout not in BOUNDS]
    if unrated := sum(lacks_rates(results[key]) for key in _used_keys(rated)):
        yield f"{unrated} results were stored without rates, so their cells are empty."
    if notice := _mixed_versions(all_series, results):
        yield notice


def write_reports(study: Study, all_series: list[Series], results: Results, folder: Path) -> Tables:
    """The files of every sweep but the first have its number in their names."""
    reports: dict[str, Callable[[Study, list[Series], Results], Report]] = {
        "sweep": _sweep,
        "convergence": _convergence,
        "geometry": _geometry,
        "beam": partial(_beam, folder=folder),
    }
    written: Tables = {}
    for number, sweep in enumerate(study.sweeps, 1):
        sweep_series = [series for series in all_series if series.sweep is sweep]
        tables, figure = reports[study.kind](study, sweep_series, results)
        ending = f"_{number}" if number > 1 else ""
        for name, rows in tables.items():
            write_table(folder / f"{name}{ending}.csv", list(rows[0]) if rows else [], rows)
            written[name + ending] = rows
        if study.title:
            figure.suptitle(plots.literal(study.title))
        if notice := _mixed_versions(sweep_series, results):
            figure.supxlabel(plots.literal(notice), fontsize=8)
        for suffix in ("png", "pdf"):
            save_figure(figure, folder / f"plot{ending}.{suffix}")
    return written
