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
from .._files.writing import check_writable, save_or_rescue, write_atomically
from .radio_flags import radio_flags, radio_identity, radio_keywords
from .shifter_flags import shifter_flags, take_link
from .stage_flags import StageFlags, stage_flags

_NOTABLE_DB = 1


def _print_check(check: dict[str, Any]) -> None:
    if len(check["tries"]) > 1 or check["fell_back"]:
        for number, each in enumerate(check["tries"], 1):
            click.echo(
                f"try {number}: {each['sounded_db']:.1f} dB sounded,"
                f" {each['predicted_db']:.1f} dB predicted"
            )
    if check["added_stops"]:
        click.echo(f"stops added after a miss: {check['added_stops']}")
    outcome = (
        "went back to the best layout that was measured"
        if check["fell_back"]
        else "no layout that was measured is better"
    )
    click.echo(
        f"check: the sounded channel gives {check['sounded_db']:.1f} dB,"
        f" {'as' if check['as_predicted'] else 'not as'} predicted; {outcome}"
    )


def _print_link(result: dict[str, Any]) -> None:
    def worst(name: str) -> str:
        if (sinr_db := result[f"payload_{name}_db"]) is not None:
            return f"{sinr_db:.1f} dB {name}"
        return f"{'no link' if name in result['packets'] else 'not measured'} {name}"

    click.echo(f"worst user's payload SINR: {worst('before')}, {worst('after')}")
    for name, figures in result["packets"].items():
        users = [
            "no link" if sinr_db is None else f"{sinr_db:.1f} dB with {loss:.1%} lost"
            for sinr_db, loss in zip(figures["sinr_db"], figures["packet_loss"])
        ]
        click.echo(f"packets {name}, by user: {', '.join(users)}")
    for name, figures in result["packets"].items():
        users = ["no link" if bps is None else f"{bps / 1e6:.2f}" for bps in figures["goodput_bps"]]
        click.echo(f"goodput {name}, by user: {', '.join(users)} Mbit/s")


def _print(result: dict[str, Any]) -> None:
    _print_link(result)
    click.echo(
        f"worst user's SINR on the pilots: {result['before_db']:.1f} dB before,"
        f" {result['after_db']:.1f} dB after (predicted {result['predicted_db']:.1f} dB), from"
        f" {result['stops']} stops"
    )
    _print_check(result["check"])
    if result["after_db"] < result["check"]["sounded_db"] - _NOTABLE_DB:
        click.echo("the pilots get less than that: chains lag one another, or something saturates")
    if slip := result["phases"]["slip"]:
        click.echo(f"the phases did not hold, so only power was used: {slip}")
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
@click.option("--stops", type=click.IntRange(1, 100_000), default=48, help="Layouts to scan.")
@click.option(
    "--phases",
    type=click.Choice(["antenna", "clock", "none"]),
    help=(
        "What makes phases comparable between stops: an antenna that stands still (the default"
        " for several subarrays), a shared clock, or nothing (the default for one)."
    ),
)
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
@click.option(
    "--rough", "impaired", is_flag=True, help="Rehearse on a stand-in with a radio's impairments."
)
@shifter_flags
@stage_flags
@click.option(
    "--timeout-s",
    type=click.FloatRange(0.5, 3600),
    default=10.0,
    help="How long a radio or stage may be silent, or a radio may take to lock.",
)
def testbed(
    scenario_file: str,
    stops: int,
    phases: str | None,
    seed: int,
    out: Path | None,
    as_json: bool,
    record: Path | None,
    impaired: bool,
    timeout_s: float,
    **usrp: Any,
) -> None:
    """Scan, fit, optimise, move, measure and send packets; simulated unless devices are named."""
    from .._testbed import flowgraph, procedure, radios, recording
    from .._testbed.scan_log import ScanLog
    from .._testbed.surveyor import Surveyor

    scenario, stages = movant.load_scenario(scenario_file), StageFlags.taken_from(usrp)
    link = take_link(usrp, scenario)
    simulated, keywords = usrp["tx"] is None, radio_keywords(usrp)
    real_radio = not simulated and not radios.is_standin(usrp["tx"])
    if simulated == bool(usrp["rx"]) or (real_radio and not stages.real):
        raise click.UsageError(
            "a real radio needs --tx, --rx and real stages (--stage or --driver)"
        )
    if impaired and (simulated or real_radio):
        raise click.UsageError("--rough needs --tx type=standin")
    if link.has_shifters and real_radio != bool(usrp["shifter_driver"]):
        raise click.UsageError("real phase shifters need both a real radio and --shifter-driver")
    if link.has_shifters and phases == "clock":
        raise click.UsageError("--phases clock needs the digital architecture")
    belief = procedure.without_truth(scenario)
    if not real_radio:
        movant.evaluate(scenario, **link.design)
    if out and out.is_dir():
        for name in ("scan.csv", "fitted.yaml", "result.json"):
            check_writable(out / name)
    resumed = bool(out and (out / "journal.jsonl").exists())
    if not resumed:  # a stored scan may be long enough already
        procedure.choose_survey(belief, phases, stops)
    stage, clocked = stages.block(belief, seed, timeout_s), phases == "clock"

    # Device names may change between runs; what shapes the measurements may not.
    identity = {
        "scenario": scenario.to_dict(),
        "seed": seed,
        "simulated": simulated,
        "rehearsal": not simulated and not real_radio,
        **stages.identity(),
        "radio": radio_identity(usrp),
        "rough": impaired,
        "phases": phases if clocked else None,
        "shifters": link.design,
    }
    keywords.update(shared_clock=clocked, link=link, lock_timeout_s=timeout_s)
    open_usrps = partial(radios.UsrpRadio, scenario, seed, impaired)
    # Before a new folder is claimed, so that a setting which they refuse can be mended.
    usrps = None if simulated or resumed else open_usrps(**keywords)
    with closing(ScanLog(out, identity)) as log:
        survey = procedure.choose_survey(belief, phases, max(stops, log.count))
        radio: radios.Radio
        if simulated:
            rate_hz = usrp["sample_rate_hz"]
            radio = radios.SimulatedRadio(scenario, rate_hz, seed, log.run, clocked, link)
        else:
            radio = usrps or open_usrps(resumed=True, **keywords)
        recorders = (
            recording.open_recorders(record, radio.sample_rate_hz, radio.receivers())
            if record
            else []
        )
        with flowgraph.Testbed(belief, radio, stage, timeout_s, recorders) as running:
            report = partial(_report, out=out, as_json=as_json)
            surveyor = Surveyor(running, belief, log)
            procedure.run_experiment(survey(surveyor, seed), stops, out, report)
