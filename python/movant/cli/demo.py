# SPDX-License-Identifier: GPL-3.0-or-later
"""`movant demo`: optimizer, precoder and channel in one flowgraph, against the theory."""

from __future__ import annotations

from typing import Any

import click
import numpy as np
import pmt
from gnuradio import gr

from ... import movant
from .._files.writing import check_writable
from .._progress import Step
from .._radios.flowgraphs import Inbox, post, running
from .._user_arrays import has_arrays

_WINDOW_SAMPLES = 100_000
_SOURCE_SYMBOLS = 4000
_SHOWN_SYMBOLS = 2000


def _first_positions(scenario: movant.Scenario) -> Any:
    top, optimizer, inbox = gr.top_block(), movant.apv_optimizer(scenario), Inbox()
    top.msg_connect(optimizer, "positions", inbox, "in")
    with running(top):
        return inbox.take(timeout_s=600)


def _run_link(scenario: movant.Scenario, message: Any) -> list[tuple[float, np.ndarray]]:
    """The worst SINR and some equalised symbols, before and after the message takes effect."""
    from gnuradio import blocks  # which the other commands need not load

    users = scenario.user_count
    quadrants = np.random.default_rng(0).integers(0, 4, _SOURCE_SYMBOLS * users)
    source = blocks.vector_source_c(np.exp(0.5j * np.pi * (quadrants + 0.5)), True, users)
    head = blocks.head(gr.sizeof_gr_complex * users, 2 * _WINDOW_SAMPLES)
    precoder = movant.zf_precoder(scenario, vector_input=True, vector_output=True)
    emulator = movant.channel_emulator(scenario, vector_input=True, vector_output=True)
    meter = movant.link_meter(scenario, window=_WINDOW_SAMPLES, vector_input=True)
    decimator = blocks.keep_one_in_n(gr.sizeof_gr_complex * users, 97)
    sink, reports = blocks.vector_sink_c(users), blocks.message_debug()

    top = gr.top_block()
    top.connect(source, head, precoder, emulator, (meter, 1))
    top.connect(head, (meter, 0))
    top.connect(emulator, decimator, sink)
    top.msg_connect(meter, "sinr", reports, "store")
    post(
        precoder,
        "positions",
        pmt.dict_add(message, pmt.intern("at_sample"), pmt.from_uint64(_WINDOW_SAMPLES)),
    )
    top.run()

    received = np.array_split(np.reshape(sink.data(), (-1, users)), 2)
    readings = [pmt.to_python(reports.get_message(index)) for index in range(2)]
    return [
        (reading["min_sinr_db"], (samples[1:-1] / reading["gains"]).ravel()[:_SHOWN_SYMBOLS])
        for reading, samples in zip(readings, received)
    ]


@click.command()
@click.argument("scenario_file", metavar="[SCENARIO]", required=False)
@click.option(
    "--picture",
    default="movant_demo.png",
    show_default=True,
    help="Where to save the layouts and constellations.",
)
def demo(scenario_file: str | None, picture: str) -> None:
    """Run a ZF link before and after moving the antennas; by default the paper's set-up."""
    scenario = movant.load_scenario(scenario_file or movant.example_path("paper"))
    if has_arrays(scenario):
        raise ValueError(
            "users: have arrays, and the demo is for users with one fixed antenna; "
            "`movant optimize --picture FILE` draws their layouts and beams"
        )
    check_writable(picture)
    # Only now, since Matplotlib is slow to load.
    from .._plots.demo import MeasuredLayout, demo_figure
    from .._plots.saving import save_figure

    with Step("optimising") as step:
        start = movant.evaluate(scenario)
        message = _first_positions(scenario)
        step.say("running the link")
        before, after = _run_link(scenario, message)
    moved = pmt.to_python(message)
    moved_m = moved["positions_m"].reshape(-1, 2)
    layouts = [
        MeasuredLayout("starting", start.positions, start.min_sinr_db, *before),
        MeasuredLayout("optimised", moved_m, moved["min_sinr_db"], *after),
    ]
    click.echo(
        f"Worst user's SINR: {scenario.antenna_count} antennas, {scenario.user_count} "
        f"users, {scenario.carrier_hz / 1e9:g} GHz, zero forcing"
    )
    click.echo(f"{'layout':<10} {'theory':>10} {'measured':>10} {'bound':>10}")
    for layout in layouts:
        click.echo(
            f"{layout.name:<10} {layout.theory_db:7.1f} dB {layout.measured_db:7.1f} dB "
            f"{start.bound_db:7.1f} dB"
        )
    with Step("plot"):
        save_figure(demo_figure(scenario, layouts), picture)
    click.echo(f"Picture: {picture}")
