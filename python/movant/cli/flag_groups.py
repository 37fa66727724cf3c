# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives a command a whole group of flags."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any


def with_flags(command: Callable[..., None], flags: Sequence[Any]) -> Callable[..., None]:
    """Its help lists them in this order."""
    for flag in reversed(flags):
        command = flag(command)
    return command
