# SPDX-License-Identifier: GPL-3.0-or-later
"""The workers: threads and processes on this machine, or MPI ranks."""

from __future__ import annotations

import functools
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import cast

from .._progress import mute
from ..movant_python import become_worker
from .functions import Function, fingerprint_of

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Workers:
    count: int
    for_solvers: Executor
    """On one machine threads will do, since the solvers release the GIL."""
    here: Executor
    """One thread of the caller's process."""
    processes: Callable[[], Executor] | None
    """For a user's functions, which hold the GIL. None if there is only one worker."""

    def can_send(self, function: Function) -> bool:
        """It may not pickle, or its module may be another in a new process than it is here."""
        assert self.processes
        executor = self.processes()
        try:
            arrived = executor.submit(fingerprint_of, function.pickled).result()
        except Exception:  # to pickle runs the objects' own code
            return False
        return arrived == function.fingerprint


def _start_process(parent: int) -> None:
    """The study's own process takes Ctrl-C and ends this one, unless it is killed first."""

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    mute()
    become_worker()


def _threads(count: int, stack: ExitStack) -> Executor:
    executor = ThreadPoolExecutor(count, initializer=become_worker)
    stack.callback(executor.shutdown, wait=False, cancel_futures=True)
    return executor


def _processes(count: int, stack: ExitStack) -> Executor:
    from joblib.externals.loky import ProcessPoolExecutor

    one_thread = {name: os.environ.get(name, "1") for name in _BLAS_THREADS}
    executor = ProcessPoolExecutor(
        count, initializer=_start_process, initargs=(os.getpid(),), env=one_thread
    )
    stack.callback(executor.shutdown, kill_workers=True)
    return executor


@contextmanager
def workers(count: int | None) -> Iterator[Workers | None]:
    """Under mpirun, all ranks but the first serve tasks in here, and then get None."""
    if count is not None and not (isinstance(count, int) and 1 <= count <= 4096):
        raise ValueError(f"workers is {count!r}, but must be a whole number from 1 to 4096")
    ranks = int(os.environ.get("OMPI_COMM_WORLD_SIZE") or os.environ.get("PMI_SIZE") or 1)
    with ExitStack() as stack:
        here = _threads(1, stack)
        if ranks == 1:
            count = count or len(os.sched_getaffinity(0))
            processes = functools.cache(functools.partial(_processes, count, stack))
            many = Workers(count, _threads(count, stack), here, processes)
            yield many if count > 1 else Workers(1, here, here, None)
            return
        try:
            from mpi4py.futures import MPICommExecutor
        except ImportError:
            raise ValueError("running under mpirun needs mpi4py (Debian: python3-mpi4py)") from None
        become_worker()  # rank 0 too, since the ranks fill the cores
        mute()  # only rank 0 gets past the next line before the work is done
        mpi = stack.enter_context(MPICommExecutor())
        mute(False)
        yield Workers(ranks - 1, mpi, here, lambda: cast(Executor, mpi)) if mpi else None
