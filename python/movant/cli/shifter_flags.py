# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that set up the phase shifters of `movant testbed`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from .. import movant_python as native
from .._scenario import Scenario
from .._testbed.link import Link
from .flag_groups import with_flags
from .stage_flags import make_driver


def shifter_flags(command: Callable[..., None]) -> Callable[..., None]:
    flags = [
        click.option(
            "--architecture",
            type=click.Choice(["digital", "analog", "hybrid"]),
            default=Link.architecture,
            help="The last two sound and send through phase shifters.",
        ),
        click.option("--phase-bits", type=click.IntRange(1, 16), default=Link.phase_bits),
        click.option(
            "--switch-time-s",
            type=click.FloatRange(0, 1),
            default=Link.switch_time_s,
            help="The longest that the shifters take, with their driver's write.",
        ),
        click.option(
            "--shifter-driver",
            metavar="FILE.py:NAME",
            help="A class or function that gives their driver; also MODULE:NAME.",
        ),
        click.option(
            "--latch-pin", type=click.IntRange(0, 31), help="The GPIO pin that latches them."
        ),
        click.option("--gpio-bank", default="FP0", help="Of that pin."),
    ]
    return with_flags(command, flags)


def take_link(flags: dict[str, Any], scenario: Scenario) -> Link:
    link = Link(*(flags.pop(key) for key in ("architecture", "switch_time_s", "phase_bits")))
    chains = native.rf_chains(scenario, link.architecture)
    if link.has_shifters and chains == scenario.antenna_count:
        raise click.UsageError(
            f"--architecture {link.architecture} would give each antenna a chain, as digital does"
        )
    driver = flags["shifter_driver"]
    if not (link.has_shifters and flags["tx"]) and (driver or flags["latch_pin"] is not None):
        raise click.UsageError("--shifter-driver and --latch-pin need --architecture and --tx")
    if driver:
        flags["shifter_driver"] = make_driver("--shifter-driver", driver, {})
    return link
