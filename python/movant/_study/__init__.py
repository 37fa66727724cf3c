# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps over schemes and seeded drops, behind `movant study` and `run_study`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files.writing import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Tables(dict[str, list[dict[str, Any]]]):
    """A study's tables by name. Its `figures` go by their files' names, such as "plot"."""

    def __init__(self) -> None:
        super().__init__()
        self.figures: dict[str, Figure] = {}


def run_study(
    study: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    more_schemes: Iterable[Any] = (),
    quick: bool = False,
    workers: int | None = None,
) -> Tables:
    """Run, resume or extend a study in the folder `out`, as `movant study` does.

    A study scores each scheme (a way to place the antennas) on the same seeded drops (draws of
    the users), at each value of a sweep.

    study: a study file, "example:NAME", or a dict of a study file's keys. There, `metric` may be
        a function from a drop's scenario and result to a number, or a list of metrics.
    out: the folder for the tables (CSV), the plot (PNG and PDF) and the journal. Each result is
        stored at once, so the same call goes on after an interruption, and one with more drops,
        values or schemes does only what is new. A folder of another study is refused.
    more_schemes: schemes to add to the study's own, each a name or a dict as in the file. Here
        and in a dict `study`, a scheme's layout may be a function from a drop's scenario to
        positions (M x 2, in metres), or to a pair of positions and weights (MN x K), and its
        objective a function as for `optimize`.
    quick: use few drops, for a first look.
    workers: by default one for each core. With more than one, copies of your functions run in
        other processes. Under mpirun the ranks work.

    Returns the tables by name, such as "summary" and "drops", each as a list of rows, which are
    dicts by column. Their attribute `figures` has the Matplotlib figures by name, such as "plot".
    Under mpirun all ranks but the first get no tables.

    >>> study = {"scenario": "example:paper", "drops": 20, "schemes": ["bound", "sparse_upa"]}
    >>> tables = movant.run_study(study, "first_study")
    >>> means_db = {row["scheme"]: row["mean_db"] for row in tables["summary"]}
    >>> tables.figures["plot"].savefig("first_study.svg")
    """
    # Only now, so that a flowgraph need not load them.
    from . import folder, pool, runner

    with pool.workers(workers) as worker_pool:
        if worker_pool is None:
            return Tables()
        loaded = folder.load_study(study, quick, more_schemes, Path(out))
        tables, remarks = runner.run(loaded, Path(out), worker_pool, Path(out).name, {})
    for remark in remarks:
        warnings.warn(f"{out}: {remark}", stacklevel=2)
    return tables
