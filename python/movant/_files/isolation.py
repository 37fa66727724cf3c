# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a reader that a damaged file can crash, in a child process."""

from __future__ import annotations

import faulthandler
import os
import pickle
import resource
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

_MAX_CPU_S = 60

T = TypeVar("T")


def _answer(read: Callable[[], Any], pipe: int) -> NoReturn:
    try:
        faulthandler.disable()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, _MAX_CPU_S)  # ends an endless loop
        outcome: tuple[Any, str | None]
        try:
            outcome = read(), None
        except Exception as error:
            outcome = None, str(error) or type(error).__name__
        with open(pipe, "wb") as out:
            pickle.dump(outcome, out, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)


def isolated(read: Callable[[], T]) -> T:
    """What `read` returns. However it fails, that becomes a ValueError."""
    source, sink = os.pipe()
    with open(source, "rb") as answer:
        try:
            with warnings.catch_warnings():
                # About other threads' locks, of which a reader needs none.
                warnings.simplefilter("ignore", DeprecationWarning)
                child = os.fork()
            if not child:
                _answer(read, sink)
        finally:
            os.close(sink)
        try:
            result, reason = pickle.load(answer)
        except (EOFError, pickle.UnpicklingError):
            result, reason = None, "it is damaged"
        except BaseException:  # such as Ctrl-C
            os.kill(child, signal.SIGKILL)
            raise
        finally:
            with suppress(ChildProcessError):  # the program may reap its own children
                os.waitpid(child, 0)
    if reason:
        raise ValueError(reason)
    return result
