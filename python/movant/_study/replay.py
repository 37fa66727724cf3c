# SPDX-License-Identifier: GPL-3.0-or-later
"""Any one drop of a study's folder, for `load_result`."""

from __future__ import annotations

import functools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

from .. import Result, Scenario
from .._files.journal import RECORD_ERRORS, read_record, read_results
from .definition import read_input
from .folder import study_from
from .functions import Function, is_record
from .plan import Series, plan
from .schemes import BOUNDS
from .tasks import RESULT_FORMS, Results, can_replay, replay


def _absent(*_: Any) -> NoReturn:
    raise AssertionError("a replay calls no function of the user's")


@functools.lru_cache(1)
def _stored_study(folder: Path, _state: tuple[int, ...]) -> tuple[list[Series], Results]:
    """The last one is kept, for a loop over its drops."""
    try:
        record = read_record(folder)
        keys, version = dict(record["study"]), str(record["version"])
    except RECORD_ERRORS:
        raise ValueError(f"{folder / 'run.json'} is damaged, or is no study's") from None
    given = read_input(keys, False, ())

    def note_function(value: dict[str, Any]) -> None:
        if is_record(value):
            fingerprint = str(value.get("fingerprint"))
            given.functions[fingerprint] = Function(_absent, value["function"], fingerprint)

    json.loads(json.dumps([keys.get("schemes"), keys.get("metric")]), object_hook=note_function)
    return plan(study_from(given, folder)), read_results(folder, version, RESULT_FORMS)


def _is_row_of(series: Series, row: dict[str, Any]) -> bool:
    """Its cells may be text, as drops.csv has them."""
    return all(row.get(key) in (cell, str(cell), f"'{cell}") for key, cell in series.labels.items())


def stored_drop(folder: Path, row: Mapping[str, Any]) -> tuple[Scenario, Result]:
    files = [(folder / name).stat() for name in ("run.json", "journal.jsonl")]
    state = tuple(number for file in files for number in (file.st_mtime_ns, file.st_size))
    all_series, results = _stored_study(folder.resolve(), state)
    if not all_series[0].drops:
        raise ValueError(f"{folder} has no drops; its layouts are in positions.csv")
    matches = [series for series in all_series if _is_row_of(series, dict(row))]
    drops = {str(task.drop): task for series in matches for task in series.drops}
    task = drops.get(str(row.get("drop")))
    if not task or len({series.drops[0].key for series in matches}) > 1:
        last = {**all_series[-1].labels, "drop": all_series[-1].drops[-1].drop}
        raise ValueError(f"row: must name one drop of {folder}, as {last} names its last")
    where = f"{folder}: {matches[0].where(task)}"
    if task.scheme.layout in BOUNDS:
        raise ValueError(f"{where}: the {task.scheme.layout} has no layout, and so no result")
    if not all(key in results for key in (*task.needs, task.key)):
        raise ValueError(f"{where}: is not solved yet; run the study again")
    if not can_replay(task.scheme, results[task.key]):
        raise ValueError(
            f"{where}: an earlier release stored it without its layout; run the study with a "
            "metric of your own, which solves such drops again"
        )
    return replay(task, {**task.needed(results), **results[task.key]})
