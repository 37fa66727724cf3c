# SPDX-License-Identifier: GPL-3.0-or-later
"""The `movant` command."""

from __future__ import annotations

import errno
import functools
import gc
import io
import os
import sys
import warnings
from typing import Any

import click

from .. import __version__
from .._files.writing import naming
from .._progress import SWITCH, write_above
from ..movant_python import protect_inputs
from .demo import demo
from .fit import fit
from .import_rays import import_rays
from .optimize import optimize
from .study import study
from .testbed import testbed


@click.group(
    commands=[demo, fit, import_rays, optimize, study, testbed],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="gr-movant")
def movant() -> None:
    """Movable antennas in the near field."""


def _switch_progress(_context: click.Context, _flag: click.Parameter, off: bool) -> None:
    if off:
        os.environ[SWITCH] = "0"


for _command in movant.commands.values():
    click.option(
        "--no-progress",
        is_flag=True,
        expose_value=False,
        callback=_switch_progress,
        help=f"Show no progress on standard error, as with {SWITCH}=0.",
    )(_command)

# These are the machine's trouble, and no fault of the input.
_RUNNING_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


class _StandardOutput(io.FileIO):
    """Names itself in a write error. It drops later writes, or the flush at exit would fail too."""

    failed = False

    def write(self, data: Any) -> int:
        if self.failed:
            return len(data)
        try:
            with naming("to standard output"):
                return super().write(data)
        except OSError:
            self.failed = True
            raise


def _send_native_logs_to_stderr() -> None:
    """GNU Radio logs to standard output by default, where it would spoil the results."""
    results = io.BufferedWriter(_StandardOutput(os.dup(1), "w"))
    sys.stdout = io.TextIOWrapper(results, errors="replace", line_buffering=True)
    os.dup2(2, 1)


@functools.cache
def _warn_once(text: str) -> None:
    write_above(f"movant: warning: {text}")


def main() -> None:
    """Bad input exits with 2 and a short message; a failure while running exits with 1."""
    gc.freeze()  # the imports left no garbage, and to search them slows the exit
    _send_native_logs_to_stderr()
    protect_inputs()
    warnings.showwarning = lambda message, *_, **__: _warn_once(str(message))
    try:
        sys.exit(movant.main(prog_name="movant", standalone_mode=False))
    except click.ClickException as error:
        problem, status = error.format_message(), 2
    except click.Abort:
        problem, status = "interrupted", 130
    except (RuntimeError, TimeoutError) as error:
        problem, status = str(error), 1
    except ValueError as error:
        problem, status = str(error), 2
    except OSError as error:
        problem = f"{error.filename or ''}: {error.strerror or error}".lstrip(": ")
        status = 1 if error.errno in _RUNNING_FAILURES else 2
    click.echo(f"movant: {problem}", err=True)
    sys.exit(status)
