# SPDX-License-Identifier: GPL-3.0-or-later
"""The one line on standard error that says what a long call is doing.

The work only keeps a list of its steps. A thread hands them to tqdm, so the clock runs on even
while a step has nothing new to say. It uses tqdm's formatter and printer but no tqdm bar, since
making one fixes the start method of the host program's `multiprocessing`. Quick work does not
even import tqdm.
"""

from __future__ import annotations

import functools
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, sleep
from typing import Any, TypeVar, cast

SWITCH = "MOVANT_PROGRESS"
_QUIET_S = 2.0  # work that ends sooner shows nothing
_TICK_S = 0.2
_MAX_LOG_GAP_S = 60.0
_DEFAULT_COLUMNS = 100

Function = TypeVar("Function", bound=Callable[..., Any])


def _is_wanted() -> bool:
    processes = sys.modules.get("multiprocessing")
    is_worker = processes is not None and processes.parent_process() is not None
    return os.environ.get(SWITCH, "").lower() not in ("0", "off", "no", "false") and not is_worker


def _columns() -> int | None:
    """The width of a line that can be written over; None for a log."""
    if sys.stderr.isatty():
        with suppress(OSError):
            return os.get_terminal_size(sys.stderr.fileno()).columns or _DEFAULT_COLUMNS
        return _DEFAULT_COLUMNS
    return _DEFAULT_COLUMNS if "ipykernel" in type(sys.stderr).__module__ else None


class Step:
    """A part of the work, for `with`. If it has a `total`, count `done` up to it."""

    def __init__(self, text: str = "", total: int = 0, done: int = 0, unit: str = "") -> None:
        self.text, self.done = text, done
        self._total, self._done_before, self._unit = total, done, unit
        self.began_s = monotonic()

    def __enter__(self) -> Step:
        _line.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        _line.remove(self)

    def say(self, text: str) -> None:
        self.text = text

    def described(self, now_s: float) -> str:
        if not self._total:
            return self.text
        from tqdm import tqdm

        meter: str = tqdm.format_meter(
            self.done,
            self._total,
            now_s - self.began_s,
            unit=self._unit,
            initial=self._done_before,
            bar_format="{n} of {total} {unit}"
            + ", about {remaining} left" * (self._done_before < self.done < self._total),
        )
        return f"{self.text}: {meter}" if self.text else meter


def as_step(text: str) -> Callable[[Function], Function]:
    """Makes each call of a function a Step."""

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def stepped(*arguments: Any, **keywords: Any) -> Any:
            with Step(text):
                return function(*arguments, **keywords)

        return cast(Function, stepped)

    return decorate


class _Line:
    def __init__(self) -> None:
        self.muted = False
        self._steps: list[Step] = []
        self._lock = threading.RLock()
        self._ticking = False
        self._overwrite: Callable[[str], None] | None = None  # while a terminal shows the line
        self._logged_s = 0.0  # how long the work had taken at the log's last line

    def add(self, step: Step) -> None:
        if self.muted or threading.current_thread() is not threading.main_thread():
            return
        with self._lock:
            if not self._ticking:
                with suppress(RuntimeError):  # the work matters more than its line
                    threading.Thread(target=self._tick, name="movant progress", daemon=True).start()
                    self._ticking = True
            self._steps.append(step)

    def remove(self, step: Step) -> None:
        if self.muted or step not in self._steps:
            return
        with self._lock:
            self._steps.remove(step)
            if not self._steps:
                self._logged_s = 0
                self._erase()

    def write_above(self, text: str) -> None:
        with self._lock:
            self._erase()
            print(text, file=sys.stderr)

    def _erase(self) -> None:
        overwrite, self._overwrite = self._overwrite, None
        if overwrite:
            with suppress(OSError, ValueError):
                overwrite("")  # which blanks the line
                overwrite("")  # which returns the cursor to its start

    def _tick(self) -> None:
        """This thread outlives a quick call, so that a loop of them starts few threads."""
        while True:
            sleep(_TICK_S)
            with self._lock:
                if not self._steps:
                    self._ticking = False
                    return
                with suppress(OSError, ValueError, AttributeError):  # a closed stream, or none
                    self.draw(monotonic())

    def draw(self, now_s: float) -> None:
        elapsed_s = now_s - self._steps[0].began_s
        if elapsed_s < _QUIET_S or not _is_wanted():
            return
        words = ": ".join(filter(None, (step.described(now_s) for step in self._steps)))
        # A file's name may hold a line break, or a code that the terminal would obey.
        words = "".join(letter if letter.isprintable() else "?" for letter in words)
        text = f"{int(elapsed_s) // 60:02}:{int(elapsed_s) % 60:02} {words or 'working'}"
        if columns := _columns():
            from tqdm import tqdm, utils

            self._overwrite = self._overwrite or tqdm.status_printer(sys.stderr)
            self._overwrite(utils.disp_trim(text, columns - 1))
        elif elapsed_s >= self._logged_s + min(self._logged_s, _MAX_LOG_GAP_S):
            self._logged_s = elapsed_s
            print(f"movant: {text}", file=sys.stderr, flush=True)


_line = _Line()
write_above = _line.write_above


def mute(muted: bool = True) -> None:
    """For a process that works for another, which shows the progress of both."""
    _line.muted = muted


os.register_at_fork(after_in_child=mute)
