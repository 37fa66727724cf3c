# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say how to take a scan's file."""

from __future__ import annotations

from collections.abc import Callable

import click

from ... import movant
from .flag_groups import with_flags


def scan_flags(command: Callable[..., None]) -> Callable[..., None]:
    flags = [
        click.option(
            "--parameter",
            metavar="Sij",
            help="Which one to take from the scan's Touchstone files or arrays.  [default: S21]",
        ),
        click.option("--plane-z-m", type=float, help="Pick one plane of a scan that has several."),
        click.option("--conjugate", is_flag=True, help="Reverse the sign of the scan's phases."),
    ]
    return with_flags(command, flags)


def read_scan(
    file: str, carrier_hz: float, parameter: str | None, plane_z_m: float | None, conjugate: bool
) -> movant.Scan:
    """`load_scan`, which also tells the user of the points that were left out."""
    scan = movant.load_scan(
        file, carrier_hz, parameter=parameter, plane_z_m=plane_z_m, conjugate=conjugate
    )
    if scan.skipped:
        points = scan.skipped + len(scan.values)
        click.echo(f"{file}: skipped {scan.skipped} of {points} points, which failed", err=True)
    return scan
