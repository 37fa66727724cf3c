# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps over schemes and seeded drops, behind `movant study` and `run_study`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._files.writing import FilePath


def run_study(
    study: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    more_schemes: Iterable[Any] = (),
    quick: bool = False,
    workers: int | None = None,
) -> dict[str, list[dict[str, Any]]]:
    """Run, resume or extend a study in the folder `out`, as `movant study` does.

    `study` is a file, "example:NAME", or a dict of a study file's keys. In that dict and in
    `more_schemes`, a scheme's layout may be a function from a drop's scenario to positions, or
    to a pair of positions and weights, and its objective a function as for `optimize`.

    Returns the tables by name, such as "summary" and "drops", each as a list of rows.
    """
    # Only now, so that a flowgraph need not load Matplotlib.
    from . import definition, pool, runner

    with pool.workers(workers) as team:
        if team is None:
            return {}
        loaded = definition.load_study(study, quick, more_schemes)
        tables, remarks = runner.run(loaded, Path(out), team, Path(out).name, {})
    for remark in remarks:
        warnings.warn(f"{out}: {remark}", stacklevel=2)
    return tables
