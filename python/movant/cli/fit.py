# SPDX-License-Identifier: GPL-3.0-or-later
"""`movant fit`."""

from __future__ import annotations

import json
import warnings

import click
import numpy as np

from ... import movant
from .._files.fitted import fit_summary, fitted_scenario
from .._files.writing import check_writable, save_or_rescue
from .._progress import Step
from .scan_flags import read_scan, scan_flags


def _template(scan: movant.Scan, users: int) -> movant.Scenario:
    region_m = 2 * abs(scan.positions_m).max(axis=0)
    click.echo(
        "The scenario's array and powers are placeholders: edit them, or use --like.", err=True
    )
    return movant.Scenario(
        carrier_hz=scan.carrier_hz,
        tx_power_dbm=0,
        noise_dbm=-90,
        array={"subarrays": users, "region_m": region_m},
        users=[{"position_m": [0, 0, 1]}],
    )


def _fit(scan: movant.Scan, max_paths: int) -> movant.ScanFit:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they come after the figures
        return movant.fit(scan, max_paths=max_paths)


def _print_user(user: movant.UserFit) -> None:
    click.echo(
        f"user {user.user}: coherence {user.coherence:.3f}, error {user.error_db:.1f} dB; "
        f"on held-out points {user.held_out_coherence:.3f}, {user.held_out_error_db:.1f} dB"
    )
    if user.border_error_db is not None:
        click.echo(
            f"on the border, fitted without it: {user.border_coherence:.3f}, "
            f"{user.border_error_db:.1f} dB"
        )
    spans = ", ".join(
        f"{axis} {min(part[axis][0] for part in user.trusted_m):.4g} to "
        f"{max(part[axis][1] for part in user.trusted_m):.4g} m"
        for axis in "xy"
    )
    parts = f"{len(user.trusted_m)} parts of " if len(user.trusted_m) > 1 else ""
    click.echo(f"trusted in {parts}{spans}")
    click.echo(f"{'x_m':>11} {'y_m':>11} {'z_m':>11} {'gain_db':>9} {'phase_deg':>9}")
    for path in user.paths:
        gain = complex(*path["gain"])
        source = " ".join(f"{coordinate_m:11.4f}" for coordinate_m in path["source_m"])
        click.echo(f"{source} {20 * np.log10(abs(gain)):9.1f} {np.angle(gain, deg=True):9.1f}")


def _print(scan: movant.Scan, result: movant.ScanFit, as_json: bool) -> None:
    if as_json:
        summary: dict = {**fit_summary(result), "skipped": scan.skipped}
        click.echo(json.dumps({**summary["users"][0], **summary}))
    else:
        for user in result.users:
            _print_user(user)
    for warning in result.warnings:
        warnings.warn(warning)


@click.command()
@click.argument("scan_file", metavar="SCAN")
@click.option(
    "--carrier-hz",
    type=float,
    required=True,
    help="Also picks the rows of a scan with several frequencies.",
)
@scan_flags
@click.option("--max-paths", type=int, default=8, show_default=True, help="For each user.")
@click.option("--out", metavar="SCENARIO", help="Write the fitted users as a scenario file.")
@click.option("--like", metavar="SCENARIO", help="Take that file's array and powers from this one.")
@click.option("--plot", metavar="IMAGE", help="Draw the measured and fitted field, and the rest.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def fit(
    scan_file: str,
    carrier_hz: float,
    parameter: str | None,
    plane_z_m: float | None,
    conjugate: bool,
    max_paths: int,
    out: str | None,
    like: str | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """Recover the paths behind a measured scan."""
    if like and not out:
        raise click.UsageError("--like needs --out")
    if out:
        check_writable(out)
    if plot:
        from .._files import fit_plot, plotting  # matplotlib is slow to load

        plotting.check_figure_path(plot)
    template = movant.load_scenario(like).replace(carrier_hz=carrier_hz) if like else None
    scan = read_scan(scan_file, carrier_hz, parameter, plane_z_m, conjugate)
    try:
        result = _fit(scan, max_paths)
    except ValueError as error:
        raise ValueError(f"{scan_file}: {error}") from None
    try:
        if out:
            fitted = fitted_scenario(template or _template(scan, len(result.users)), result)
            save_or_rescue(out, fitted.save)
        if plot:
            with Step("plot"):
                plotting.save_figure(fit_plot.fit_figure(scan, result), plot)
    finally:
        _print(scan, result, as_json)
