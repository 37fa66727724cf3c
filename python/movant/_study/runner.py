# SPDX-License-Identifier: GPL-3.0-or-later
"""Does those of a study's tasks that its folder lacks, and writes its reports."""

from __future__ import annotations

from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

from .._files.journal import Journal
from .._progress import Step
from . import Tables
from .definition import Study
from .folder import opened
from .plan import Series, plan
from .pool import Workers
from .tasks import Results, Stored, Task, perform, serves


def _perform_on_copies(task: Task, needed: Stored) -> Stored | set[str]:
    """A function that keeps state would give each worker other results. In place of the result,
    this gives the fingerprints of any such."""
    stored = perform(task, needed)
    return {each.fingerprint for each in task.functions if each.keeps_state} or stored


def _result(future: Future[Stored | set[str]], series: Series, task: Task) -> Stored | set[str]:
    try:
        return future.result()
    except Exception as error:
        if not (task.functions or isinstance(error, ValueError)):
            raise
        kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
        raise ValueError(f"{series.where(task)}: {kind}{error}") from error


def _run_pending(
    study: Study, all_series: list[Series], journal: Journal, pool: Workers
) -> list[str]:
    """Returns the names of the functions that had to stay in this process."""
    # The long designs go first, and each task after those that it needs. Sweeps may share tasks.
    everything = [(series, task) for series in all_series for task in series.tasks]
    everything.sort(key=lambda each: (each[1].drop is not None, len(each[1].needs)))
    queue = {task.key: (series, task) for series, task in everything}
    pending = {
        key: (series, task)
        for key, (series, task) in queue.items()
        if key not in journal.results or not serves(task, journal.results[key], study.metrics)
    }
    used = {each.fingerprint: each for _, task in pending.values() for each in task.functions}
    kept = {key for key, each in used.items() if pool.processes and not pool.can_send(each)}
    running: dict[Future[Stored | set[str]], tuple[Series, Task]] = {}

    def submit(task: Task) -> Future[Stored | set[str]]:
        needed, fingerprints = task.needed(journal.results), {f.fingerprint for f in task.functions}
        if fingerprints and pool.processes and not fingerprints & kept:
            return pool.processes().submit(_perform_on_copies, task, needed)
        return (pool.here if fingerprints else pool.for_solvers).submit(perform, task, needed)

    with Step(total=len(queue), done=len(queue) - len(pending), unit="solves") as step:

        def collect() -> None:
            wait(running, return_when=FIRST_COMPLETED)
            done = [each for each in running if each.done()]  # in order, which a set is not
            # A failure comes last, so that what was finished beside it is kept.
            for future in sorted(done, key=lambda each: each.exception() is not None):
                series, task = running.pop(future)
                if isinstance(result := _result(future, series, task), set):
                    kept.update(result)
                    continue
                journal.add(task.key, result)
                del pending[task.key]
                step.done += 1

        while pending:  # it begins again, in order, when a function turns out to keep state
            kept_before = len(kept)
            for series, task in list(pending.values()):
                while running and (len(running) >= 4 * pool.count or pending.keys() & task.needs):
                    collect()
                if len(kept) > kept_before:
                    break
                running[submit(task)] = series, task
            while running:
                collect()
    return sorted({used[key].name for key in kept})


def run(
    study: Study, folder: Path, pool: Workers, name: str, shared: Results
) -> tuple[Tables, list[str]]:
    """The tables, and remarks on them. `shared` gathers the results of several studies."""
    with Step(f"{name}: reading stored results") as step, opened(study, folder) as journal:
        from .reports import remarks, write_reports  # so that no refusal waits for Matplotlib

        step.say(f"{name}: planning")
        all_series = plan(study)
        for task in (task for series in all_series for task in series.tasks):
            if task.key in shared and task.key not in journal.results:
                journal.add(task.key, shared[task.key])
        step.say(name)
        slow = [
            f"Only one core ran {function!r}, since it keeps state or cannot be copied."
            for function in _run_pending(study, all_series, journal, pool)
        ]
        shared.update(journal.results)
        step.say(f"{name}: reports")
        tables = write_reports(study, all_series, journal.results, folder)
    return tables, [*study.remarks, *slow, *remarks(all_series, journal.results)]
