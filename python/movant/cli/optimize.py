# SPDX-License-Identifier: GPL-3.0-or-later
"""`movant optimize`."""

from __future__ import annotations

import json
from typing import Any

import click

from ... import movant
from .._files.arrays import array_suffix


@click.command()
@click.argument("scenario_file", metavar="SCENARIO")
@click.option(
    "--architecture",
    type=click.Choice(["digital", "analog"]),
    default="digital",
    show_default=True,
    help="Zero forcing, or phase shifters with OFDMA.",
)
@click.option(
    "--csi",
    type=click.Choice(["instantaneous", "statistical"]),
    default="instantaneous",
    show_default=True,
    help="Design for the scenario's users, or for their distribution.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "paper"]),
    default="auto",
    show_default=True,
    help="Our best, or the paper's algorithms.",
)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option(
    "--regularization",
    type=click.Choice(["none", "mmse", "max_min"]),
    default="none",
    show_default=True,
    help="The digital precoder.",
)
@click.option("--phase-bits", default=0, help="Of the analog phase shifters; 0 for ideal ones.")
@click.option("--effort", default=1.0, show_default=True, help="Scales the search's work.")
@click.option("--time-limit-s", type=float, help="End the search early.")
@click.option("--max-move-m", type=float, help="The furthest that any subarray may move.")
@click.option("--min-gain-db", type=float, help="Stay put unless moving gains more.")
@click.option("--bandwidth-hz", default=0.0, help="Design for ZF on each frequency of this band.")
@click.option("--ceiling", is_flag=True, help="Also estimate the best that ZF could reach.")
@click.option(
    "--scan",
    "scan_file",
    metavar="SCAN.csv",
    help="Choose among this scan's points, with no model.",
)
@click.option("--out", metavar="FILE", help="Save positions, channel and weights as .npz or .mat.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def optimize(
    scenario_file: str,
    ceiling: bool,
    scan_file: str | None,
    out: str | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Choose antenna positions for a scenario file."""
    plain_zf = {
        "architecture": "digital",
        "csi": "instantaneous",
        "regularization": "none",
        "bandwidth_hz": 0,
    }
    if ceiling and (scan_file or not plain_zf.items() <= keywords.items()):
        raise click.UsageError("--ceiling is for plain zero forcing of the scenario's own users")
    if out:
        array_suffix(out)
    scenario = movant.load_scenario(scenario_file)
    if scan_file:
        result = movant.choose_points(
            scenario, movant.load_scan(scan_file, scenario.carrier_hz), **keywords
        )
    else:
        result = movant.optimize(scenario, **keywords)
    if out:
        movant.save_result(out, scenario, result)
    extra = {"ceiling_db": movant.ceiling_db(scenario, result.positions)} if ceiling else {}
    if as_json:
        click.echo(
            json.dumps(
                {
                    **keywords,
                    **extra,
                    "version": movant.__version__,
                    "min_sinr_db": result.min_sinr_db,
                    "bound_db": result.bound_db,
                    "stop_reason": result.stop_reason,
                    "positions_m": result.positions.tolist(),
                    "sinr_db": result.sinr_db.tolist(),
                    "powers_w": result.powers_w.tolist(),
                }
            )
        )
        return
    figure = "SINR" if result.architecture == "digital" else "SNR"
    mean = " (mean over unseen drops)" if keywords["csi"] == "statistical" else ""
    click.echo(f"worst user's {figure}: {result.min_sinr_db:.2f} dB{mean}")
    click.echo(f"bound: {result.bound_db:.2f} dB")
    if ceiling:
        click.echo(
            f"ceiling: {extra['ceiling_db']:.2f} dB (proven on its own points, an estimate beyond"
            " them)"
        )
    click.echo(f"stopped: {result.stop_reason}, after {len(result.history_db) - 1} steps")
    click.echo(f"\n{'subarray':>8} {'x_m':>11} {'y_m':>11}")
    for index, (x_m, y_m) in enumerate(result.positions):
        click.echo(f"{index:8d} {x_m:11.6f} {y_m:11.6f}")
