# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that name users, as in 2,10-14."""

from __future__ import annotations

import re

import click

from .. import movant_python as native


def user_numbers(
    _context: click.Context, _flag: click.Parameter, text: str | None
) -> list[int] | None:
    if text is None:
        return None
    numbers: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r" *(\d{1,10})(?:-(\d{1,10}))? *", part)
        run = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not run:
            raise click.BadParameter(f"{part!r} is neither a number nor a range such as 4-9")
        if len(numbers) + len(run) > native.max_users:
            raise click.BadParameter(f"these are more than the limit of {native.max_users}")
        numbers += run
    return numbers
