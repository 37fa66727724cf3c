# SPDX-License-Identifier: GPL-3.0-or-later
"""The workers: threads on this machine, or MPI ranks."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from .._progress import mute


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int
    for_functions: Executor
    """A user's functions may keep state, so they get several threads only on request."""


@contextmanager
def workers(threads: int | None) -> Iterator[Workers | None]:
    """Under mpirun, all ranks but the first serve tasks in here, and then get None."""
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= 4096):
        raise ValueError(f"workers is {threads!r}, but must be a whole number from 1 to 4096")
    ranks = int(os.environ.get("OMPI_COMM_WORLD_SIZE") or os.environ.get("PMI_SIZE") or 1)
    if ranks == 1:
        # Threads will do, since the solvers release the GIL. They can also run any function.
        count = threads or len(os.sched_getaffinity(0))
        executor = ThreadPoolExecutor(count)
        for_functions = executor if threads else ThreadPoolExecutor(1)
        try:
            yield Workers(executor, count, for_functions)
        finally:
            for each in (executor, for_functions):
                each.shutdown(wait=False, cancel_futures=True)
        return
    try:
        from mpi4py.futures import MPICommExecutor
    except ImportError:
        raise ValueError("running under mpirun needs mpi4py (Debian: python3-mpi4py)") from None
    mute()  # only rank 0 gets past the next line before the work is done
    with MPICommExecutor() as mpi:
        mute(False)
        yield Workers(mpi, ranks - 1, mpi) if mpi else None
