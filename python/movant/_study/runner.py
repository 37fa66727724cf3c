# SPDX-License-Identifier: GPL-3.0-or-later
"""Does those of a study's tasks that its folder lacks, and writes its reports."""

from __future__ import annotations

import pickle
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files.journal import Journal
from .._progress import Step
from .definition import Study
from .folder import opened
from .plan import Series, plan
from .pool import Workers
from .tasks import Results, Task, lacks_rates, perform

if TYPE_CHECKING:
    from .reports import Tables


def _check_picklable(study: Study) -> None:
    for scheme in study.schemes:
        try:
            pickle.dumps(scheme)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise ValueError(
                f"scheme {scheme.name!r}: under mpirun, a function must be defined by name at the "
                "top of a script or module"
            ) from None


def _result(future: Future[dict[str, Any]], series: Series, task: Task) -> dict[str, Any]:
    try:
        return future.result()
    except Exception as error:
        if not (series.scheme.functions or isinstance(error, ValueError)):
            raise
        kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
        raise ValueError(f"{series.where(task)}: {kind}{error}") from error


def _run_pending(study: Study, all_series: list[Series], journal: Journal, pool: Workers) -> None:
    # The long designs go first, and the drops that wait for them last. Sweeps may share tasks.
    queue = {s.design.key: (s, s.design) for s in all_series if s.design}
    for series in sorted(all_series, key=lambda s: s.design is not None):
        queue.update({task.key: (series, task) for task in series.drops})
    needs_rates = study.metric.name == "sum_rate"
    pending = [
        queue[key]
        for key in queue
        if key not in journal.results or (needs_rates and lacks_rates(journal.results[key]))
    ]
    running: dict[Future[dict[str, Any]], tuple[Series, Task]] = {}

    with Step(total=len(queue), done=len(queue) - len(pending), unit="solves") as step:

        def collect() -> None:
            done = wait(running, return_when=FIRST_COMPLETED).done
            # A failure comes last, so that what was finished beside it is kept.
            for future in sorted(done, key=lambda each: each.exception() is not None):
                series, task = running.pop(future)
                journal.add(task.key, _result(future, series, task))
                step.done += 1

        for series, task in pending:
            design = series.design if task.drop is not None else None
            while len(running) >= 4 * pool.count or (design and design.key not in journal.results):
                collect()
            designed = journal.results[design.key] if design else None
            executor = pool.for_functions if series.scheme.functions else pool.executor
            running[executor.submit(perform, task, designed)] = series, task
        while running:
            collect()


def run(
    study: Study, folder: Path, pool: Workers, name: str, shared: Results
) -> tuple[Tables, list[str]]:
    """The tables, and remarks on them. `shared` gathers the results of several studies."""
    if not isinstance(pool.executor, ThreadPoolExecutor):
        _check_picklable(study)
    with Step(f"{name}: reading stored results") as step, opened(study, folder) as journal:
        from .reports import remarks, write_reports  # so that no refusal waits for Matplotlib

        step.say(f"{name}: planning")
        all_series = plan(study)
        for task in (task for series in all_series for task in series.tasks):
            if task.key in shared and task.key not in journal.results:
                journal.add(task.key, shared[task.key])
        step.say(name)
        _run_pending(study, all_series, journal, pool)
        shared.update(journal.results)
        step.say(f"{name}: reports")
        tables = write_reports(study, all_series, journal.results, folder)
    return tables, [*study.remarks, *remarks(all_series, journal.results)]
