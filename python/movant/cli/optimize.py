# SPDX-License-Identifier: GPL-3.0-or-later
"""`movant optimize`."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import click
import numpy as np

from ... import movant
from .. import movant_python as native
from .._files.arrays import array_suffix
from .._files.fitted import as_pairs
from .._files.results import ANGLE_COLUMNS
from .._files.writing import check_writable, save_or_rescue
from .._plots.beams import chosen_users
from .number_lists import user_numbers
from .scan_flags import read_scan, scan_flags

_TRUST = {
    "inside": "every antenna stands where the scan supports the fit",
    "outside": "some antennas stand outside the scan, so these figures rest on no measurement",
}


class _Numbers(click.ParamType):
    name = "A,B,..."

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[float]:
        try:
            return [float(each) for each in (value.split(",") if isinstance(value, str) else value)]
        except ValueError:
            self.fail(f"{value!r} is not a list of numbers with commas between them", param, ctx)


def _flag_type(key: dict[str, Any]) -> Any:
    if key["choices"]:
        return click.Choice(list(key["choices"]))
    return _Numbers() if isinstance(key["sample"], list) else type(key["sample"])


def _keyword_flags(command: Callable[..., None]) -> Callable[..., None]:
    """A flag for each keyword that the library offers."""
    for key in reversed(native.declared_keys()["options"]):
        if key["label"]:
            command = click.option(
                "--" + key["name"].replace("_", "-"),
                type=_flag_type(key),
                is_flag=isinstance(key["default"], bool) or None,
                default=key["default"],
                show_default=True,
                help=key["help"],
            )(command)
    return command


def _print_json(result: movant.Result, context: dict[str, Any]) -> None:
    printed = {
        **context,
        "version": movant.__version__,
        "regularization": result.regularization or context["regularization"],
        "min_sinr_db": result.min_sinr_db,
        "bound_db": result.bound_db,
        "sum_rate_bps_per_hz": result.sum_rate_bps_per_hz,
        "objective_value": result.objective_value,
        "stop_reason": result.stop_reason,
        "trust": result.trust,
        "positions_m": result.positions.tolist(),
        "user_positions_m": [each.tolist() for each in result.user_positions],
        "sinr_db": result.sinr_db.tolist(),
        "sounded_sinr_db": result.sounded_sinr_db.tolist(),
        "rates_bps_per_hz": result.rates_bps_per_hz.tolist(),
        "powers_w": result.powers_w.tolist(),
    }
    if result.orientations_rad is not None:
        printed["orientations_rad"] = result.orientations_rad.tolist()
    angles_rad = [each if each is None else each.tolist() for each in result.user_orientations_rad]
    if any(angles_rad):
        printed["user_orientations_rad"] = angles_rad
    if result.phases_rad is not None:
        printed["phases_rad"] = result.phases_rad.tolist()
    if result.chain_weights is not None:
        printed["chain_weights"] = as_pairs(result.chain_weights)
    if result.user_precoders:
        printed["user_precoders"] = list(map(as_pairs, result.user_precoders))
    click.echo(json.dumps(printed))


def _print_layout(positions_m: np.ndarray, orientations_rad: np.ndarray | None) -> None:
    columns = dict(zip(("x_m", "y_m"), positions_m.T))
    if orientations_rad is not None:
        columns.update(zip(ANGLE_COLUMNS, orientations_rad.T))
    click.echo(f"{'subarray':>8}" + "".join(f" {name:>11}" for name in columns))
    for index, values in enumerate(zip(*columns.values())):
        click.echo(f"{index:8d}" + "".join(f" {value:11.6f}" for value in values))


def _print_text(result: movant.Result, context: dict[str, Any], users: list[Any]) -> None:
    ratio = "SNR" if result.architecture == "analog" else "SINR"
    if result.weights.ndim == 2 and result.weights.shape[1] > len(result.sinr_db):
        ratio += ", as one stream of its rate"
    mean = " (mean over unseen drops)" if context["csi"] == "statistical" else ""
    if any(context["user_error_m"]) or context["position_error_m"]:
        mean = mean or " (mean over unseen errors)"
    unserved = (result.rates_bps_per_hz == 0).nonzero()[0]
    if unserved.size and context["csi"] != "statistical":
        click.echo(f"users left unserved: {', '.join(map(str, unserved))}")
    else:
        click.echo(f"worst user's {ratio}: {result.min_sinr_db:.2f} dB{mean}")
    if not np.allclose(result.sounded_sinr_db, result.sinr_db, rtol=0, atol=0.01):
        worst_db = np.delete(result.sounded_sinr_db, unserved).min()
        click.echo(f"once sounded there: {worst_db:.2f} dB, since the fit's error then drops out")
    if result.bound_db is not None:
        click.echo(f"bound: {result.bound_db:.2f} dB")
    if result.link == "uplink":
        click.echo(f"the users send: {', '.join(f'{each:.3g}' for each in result.powers_w)} W")
    click.echo(f"sum rate: {result.sum_rate_bps_per_hz:.2f} bit/s/Hz{mean}")
    if context["user_weights"]:
        click.echo(f"weighted sum rate: {result.objective_value:.2f} bit/s/Hz{mean}")
    if "ceiling_db" in context:
        click.echo(
            f"ceiling: {context['ceiling_db']:.2f} dB (proven on its own points, an estimate beyond"
            " them)"
        )
    if result.trust in _TRUST:
        kept = result.trust == "inside" and not context["extrapolate"]
        hint = "; they were kept there, and --extrapolate lets them go" if kept else ""
        click.echo(f"trust: {_TRUST[result.trust]}{hint}")
    click.echo(f"stopped: {result.stop_reason}, after {len(result.objective_history[1:])} steps")
    click.echo()
    _print_layout(result.positions, result.orientations_rad)
    for number, user in enumerate(users):
        if "array" in user:
            click.echo(f"\nuser {number}, from its position_m:")
            _print_layout(result.user_positions[number], result.user_orientations_rad[number])


@click.command()
@click.argument("scenario_file", metavar="SCENARIO")
@_keyword_flags
@click.option("--ceiling", is_flag=True, help="Also estimate the best that ZF could reach.")
@click.option(
    "--scan",
    "scan_file",
    metavar="SCAN",
    help="Choose among this scan's points, with no model.",
)
@scan_flags
@click.option("--out", metavar="FILE", help="Save positions, channel and weights as .npz or .mat.")
@click.option("--picture", metavar="FILE", help="Draw the layout and beams as .png, .pdf or .svg.")
@click.option(
    "--picture-users",
    metavar="NUMBERS",
    callback=user_numbers,
    help="Whose beams to draw, such as 0,4-6. By default all of up to 8, or else the first 5.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def optimize(
    scenario_file: str,
    ceiling: bool,
    scan_file: str | None,
    parameter: str | None,
    plane_z_m: float | None,
    conjugate: bool,
    out: str | None,
    picture: str | None,
    picture_users: list[int] | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Choose antenna positions for a scenario file."""
    plain_zf = {
        "architecture": "digital",
        "link": "downlink",
        "csi": "instantaneous",
        "bandwidth_hz": 0,
        "objective": "min_sinr",
        "user_error_m": [0, 0, 0],
        "position_error_m": 0,
    }
    regularized = keywords["regularization"] not in ("auto", "none")
    if ceiling and (scan_file or regularized or not plain_zf.items() <= keywords.items()):
        raise click.UsageError(
            "--ceiling is for plain zero forcing of the scenario's own users, in the downlink"
        )
    if not scan_file and (parameter or plane_z_m is not None or conjugate):
        raise click.UsageError("--parameter, --plane-z-m and --conjugate need --scan")
    if picture_users and not picture:
        raise click.UsageError("--picture-users needs --picture")
    scenario, scan = movant.load_scenario(scenario_file), None
    if ceiling:
        native.check_ceiling(scenario)
    if scan_file:
        scan = read_scan(scan_file, scenario.carrier_hz, parameter, plane_z_m, conjugate)
    if out:
        array_suffix(out)
        check_writable(out)
    if picture:
        from .._plots.saving import check_figure_path, save_figure  # Matplotlib is slow to load

        check_figure_path(picture)
    if scan:
        chosen_users(picture_users, len(set(scan.users)) or 1)
        result = movant.choose_points(scenario, scan, **keywords)
    else:
        chosen_users(picture_users, scenario.user_count)
        result = movant.optimize(scenario, **keywords)
    try:
        if out:
            save_or_rescue(out, lambda path: movant.save_result(path, scenario, result))
        if picture:
            figure = movant.plot(scenario, result, users=picture_users)
            save_or_rescue(picture, lambda path: save_figure(figure, path))
    finally:
        extra = {"ceiling_db": movant.ceiling_db(scenario, result.positions)} if ceiling else {}
        if as_json:
            _print_json(result, {**keywords, **extra})
        else:
            _print_text(result, {**keywords, **extra}, [] if scan else scenario.users)
