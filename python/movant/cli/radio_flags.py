# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that set up the radios of `movant testbed`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from .flag_groups import with_flags

# A resumed scan must keep these: its levels, and which port is which antenna or user.
_SAMPLING = ("sample_rate_hz", "tx_gain_db", "rx_gain_db", "backoff_db")
_WIRING = ("tx_channels", "tx_subdev", "rx_channels", "rx_subdev")


def whole_numbers(_: click.Context, __: click.Parameter, text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",")] if text else []
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 1,0") from None


def _side_flags(side: str, ports: str) -> list[Any]:
    def flag(name: str, **details: Any) -> Any:
        return click.option(f"--{side}-{name}", show_default=False, **{"default": "", **details})

    source = "Such as gpsdo; one for all boxes, or one for each. Several default to external."
    return [
        flag(
            "channels", metavar="N,N,...", callback=whole_numbers, help=f"The channel of {ports}."
        ),
        flag("antenna", metavar="NAME[,...]", help="The port; one for all channels, or for each."),
        flag("subdev", metavar="SPEC[,...]", help='Such as "A:0 B:0"; for all boxes, or for each.'),
        flag("clock-source", metavar="NAME[,...]", help=source),
        flag("time-source", metavar="NAME[,...]", help=source),
        flag("master-clock-hz", default=0.0, help="By default the radio's own choice is pinned."),
        flag("lo-offset-hz", default=0.0, help="Moves the LO's leakage off the carrier."),
    ]


def radio_flags(command: Callable[..., None]) -> Callable[..., None]:
    flags = [
        click.option(
            "--tx",
            metavar="UHD_ARGS",
            help="The transmitter, with a channel for each antenna; type=standin to rehearse.",
        ),
        click.option(
            "--rx",
            metavar="UHD_ARGS",
            multiple=True,
            help="A receiver; the users are shared out evenly.",
        ),
        click.option("--sample-rate-hz", type=click.FloatRange(1e3), default=1e6),
        click.option("--tx-gain-db", default=0.0),
        click.option("--rx-gain-db", default=20.0),
        click.option("--backoff-db", default=15.0, help="Of the DACs."),
        click.option(
            "--external-clock",
            is_flag=True,
            help="The transmitter takes 10 MHz and PPS from outside.",
        ),
        *_side_flags("tx", "each antenna"),
        *_side_flags("rx", "each of a receiver's users"),
    ]
    return with_flags(command, flags)


def radio_keywords(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags, with --external-clock spelt out."""
    keywords = dict(flags)
    if keywords.pop("external_clock"):
        for key in ("tx_clock_source", "tx_time_source"):
            if keywords[key] not in ("", "external"):
                raise click.UsageError(
                    f"--external-clock contradicts --{key.replace('_', '-')} {keywords[key]}"
                )
            keywords[key] = "external"
    return keywords


def radio_identity(flags: dict[str, Any]) -> dict[str, Any]:
    """What a scan must keep in order to be resumed."""
    return {key: flags[key] for key in (*_SAMPLING, *_WIRING)}
