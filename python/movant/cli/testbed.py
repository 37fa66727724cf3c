# SPDX-License-Identifier: GPL-3.0-or-later
"""`movant testbed`."""

from __future__ import annotations

import json
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from ... import movant
from .._files.writing import save_or_rescue, write_atomically
from .radio_flags import radio_flags, radio_identity, radio_keywords

# Simulated stages are far faster than real ones, so that a simulated scan takes seconds.
_SIMULATED_STAGES = {"speed_m_per_s": 100, "settle_s": 0}
_SIMULATED_ERROR_WAVELENGTHS = 1e-3


def _port(text: str) -> dict[str, Any]:
    parts = text.split(",")
    if len(parts) not in (3, 4):
        raise click.UsageError(f"--stage {text}: expected DEVICE,X_MM,Y_MM[,AXES]")
    return {"device": parts[0], "origin_mm": parts[1:3], "axes": (parts + ["+X+Y"])[3]}


def _print(result: dict[str, Any]) -> None:
    click.echo(
        f"worst user's SINR on the pilots: {result['before_db']:.1f} dB before,"
        f" {result['after_db']:.1f} dB after (predicted {result['predicted_db']:.1f} dB), from"
        f" {result['stops']} stops"
    )
    for name, figures in result["packets"].items():
        users = [
            "nothing heard" if sinr_db is None else f"{sinr_db:.1f} dB with {loss:.1%} lost"
            for sinr_db, loss in zip(figures["sinr_db"], figures["packet_loss"])
        ]
        click.echo(f"packets {name}, by user: {', '.join(users)}")
    for user in result["fit"]["users"]:
        click.echo(
            f"user {user['user']}: {len(user['paths'])} paths, held-out error"
            f" {user['held_out_error_db']:.1f} dB"
        )
    for index, (x_m, y_m) in enumerate(result["positions_m"]):
        click.echo(f"subarray {index}: x {x_m:.5f} m, y {y_m:.5f} m")
    if troubles := [f"{kind} {count}" for kind, count in result["radio"].items() if count]:
        click.echo("radio: " + ", ".join(troubles))


def _report(result: dict[str, Any], out: Path | None, as_json: bool) -> None:
    try:
        if out:
            text = json.dumps(result, indent=2) + "\n"
            save_or_rescue(out / "result.json", lambda path: write_atomically(path, text))
    finally:
        if as_json:
            click.echo(json.dumps(result))
        else:
            _print(result)


@click.command(context_settings={"show_default": True})
@click.argument("scenario_file", metavar="SCENARIO")
@click.option("--stops", type=click.IntRange(4, 100_000), default=48, help="Layouts to scan.")
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Save each stop and the results here. Give it again to resume.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--record",
    type=click.Path(file_okay=False, path_type=Path),
    help="Record what each user hears in this folder, as SigMF.",
)
@radio_flags
@click.option("--rough", is_flag=True, help="Rehearse on a stand-in with a radio's impairments.")
@click.option(
    "--stage",
    "stages",
    metavar="DEVICE,X_MM,Y_MM[,AXES]",
    multiple=True,
    help=(
        "A GRBL port for each subarray in turn, the machine coordinates of the array's origin, "
        "and the machine axes along x and y, such as -Y+X."
    ),
)
@click.option("--speed-m-per-s", default=0.05, help="Of the GRBL stages.")
@click.option("--settle-s", default=0.2, help="Of the GRBL stages.")
@click.option("--home", is_flag=True, help="Home the GRBL stages first.")
@click.option(
    "--timeout-s",
    type=click.FloatRange(0.5, 3600),
    default=10.0,
    help="How long a radio or stage may be silent, or a radio may take to lock.",
)
def testbed(
    scenario_file: str,
    stops: int,
    seed: int,
    out: Path | None,
    as_json: bool,
    record: Path | None,
    rough: bool,
    stages: tuple[str, ...],
    speed_m_per_s: float,
    settle_s: float,
    home: bool,
    timeout_s: float,
    **usrp: Any,
) -> None:
    """Scan, fit, optimise, move, measure and send packets; simulated unless devices are named."""
    from .._testbed import flowgraph, procedure, radios, recording
    from .._testbed.stops import StopLog

    scenario = movant.load_scenario(scenario_file)
    simulated, keywords = usrp["tx"] is None, radio_keywords(usrp)
    real_radio = not simulated and not radios.is_standin(usrp["tx"])
    if simulated == bool(usrp["rx"]) or (real_radio and not stages):
        raise click.UsageError("a real radio needs --tx, --rx and real stages (--stage)")
    if rough and (simulated or real_radio):
        raise click.UsageError("--rough needs --tx type=standin")
    if not real_radio:
        movant.evaluate(scenario)
    belief = procedure.without_truth(scenario)
    ports = [_port(text) for text in stages]
    if ports:
        stage = movant.stage(
            belief,
            ports=ports,
            speed_m_per_s=speed_m_per_s,
            settle_s=settle_s,
            home=home,
            timeout_s=timeout_s,
        )
    else:
        error_m = _SIMULATED_ERROR_WAVELENGTHS * scenario.wavelength_m
        stage = movant.stage(belief, position_error_m=error_m, seed=seed, **_SIMULATED_STAGES)

    # Device names may change between runs; what shapes the measurements may not.
    identity = {
        "scenario": scenario.to_dict(),
        "seed": seed,
        "simulated": simulated,
        "rehearsal": not simulated and not real_radio,
        "stages": [
            [[float(mm) for mm in port["origin_mm"]], port["axes"].upper()] for port in ports
        ],
        "radio": radio_identity(usrp),
        **({"rough": True} if rough else {}),
    }
    with closing(StopLog(out, identity)) as log:
        radio: radios.Radio
        if simulated:
            radio = radios.SimulatedRadio(scenario, usrp["sample_rate_hz"], seed, log.run)
        else:
            radio = radios.UsrpRadio(scenario, seed, rough, lock_timeout_s=timeout_s, **keywords)
        recorders = (
            recording.open_recorders(record, radio.sample_rate_hz, radio.receivers())
            if record
            else []
        )
        with flowgraph.Testbed(belief, radio, stage, timeout_s, recorders) as running:
            report = partial(_report, out=out, as_json=as_json)
            procedure.run_experiment(running, belief, log, stops, seed, out, report)
