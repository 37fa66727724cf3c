# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole flowgraphs against the same built from stock blocks, and the cost of changes."""

import threading
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import post, running
from machine import CORES, peak_samples_per_s
from measure import header, median_and_range, row, sized_scenario

REPEATS = 5
FEED_SAMPLES = 1 << 19  # in the source's buffers, for us and the baseline alike
Port = tuple[Any, int]


def ports(block: Any, count: int) -> list[Port]:
    return [(block, index) for index in range(count)]


def rate(top: gr.top_block, inputs: list[Port], outputs: list[Port], run_s: float = 1) -> float:
    """Samples a second. One source feeds all inputs, and one sink drains all outputs."""
    source = blocks.null_source(inputs[0][0].input_signature().sizeof_stream_item(0))
    sink = blocks.null_sink(outputs[0][0].output_signature().sizeof_stream_item(0))
    feeds = len(inputs) if len({block for block, _ in inputs}) == 1 else 1
    for index, port in enumerate(inputs):
        source.set_min_output_buffer(
            index % feeds,
            FEED_SAMPLES // feeds // (port[0].input_signature().sizeof_stream_item(0) // 8),
        )
        top.connect((source, index % feeds), port)
    for index, port in enumerate(outputs):
        top.connect(port, (sink, index))
    with running(top):
        time.sleep(0.3 * run_s)
        before, began = sink.nitems_read(0), time.perf_counter()
        time.sleep(0.7 * run_s)
        return (sink.nitems_read(0) - before) / (time.perf_counter() - began)


def our_link(
    scenario: movant.Scenario, vector: bool = False, emulator_threads: int = 1
) -> tuple[gr.top_block, list[Port], list[Port]]:
    forms: dict[str, Any] = {"vector_input": vector, "vector_output": vector}
    top, precoder, emulator = (
        gr.top_block(),
        movant.zf_precoder(scenario, **forms),
        movant.channel_emulator(scenario, threads=emulator_threads, **forms),
    )
    for antenna in range(1 if vector else scenario.antenna_count):
        top.connect((precoder, antenna), (emulator, antenna))
    users = 1 if vector else scenario.user_count
    return top, ports(precoder, users), ports(emulator, users)


def _stock_link(scenario: movant.Scenario) -> tuple[gr.top_block, list[Port], list[Port]]:
    top, channel = gr.top_block(), movant.downlink_matrix(scenario, scenario.positions_m)
    precoder, emulator = (
        blocks.multiply_matrix_cc(matrix.tolist(), gr.TPP_DONT)
        for matrix in (np.linalg.pinv(channel), channel)
    )
    for antenna in range(scenario.antenna_count):
        top.connect((precoder, antenna), (emulator, antenna))
    adders = [blocks.add_cc() for _ in channel]
    for user, adder in enumerate(adders):
        top.connect((emulator, user), adder)
        top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 1, user + 1), (adder, 1))
    return top, ports(precoder, len(adders)), [(adder, 0) for adder in adders]


def rate_alone(block: Any, run_s: float = 1) -> float:
    inputs, outputs = block.input_signature().min_streams(), block.output_signature().min_streams()
    return rate(gr.top_block(), ports(block, inputs), ports(block, outputs), run_s)


def _beamformers() -> tuple[float, float]:
    ours = movant.analog_beamformer(sized_scenario(64, 2))
    stock = [(blocks.multiply_const_cc(np.exp(1j * n)), 0) for n in range(64)]
    return rate_alone(ours), rate(gr.top_block(), stock, stock)


def report_links() -> None:
    header(
        "Work",
        "Ours, MS/s",
        "Against stock blocks",
        "Of two cores' peak",
        "Vector ports against a port each",
        "Precoder alone, MS/s",
    )
    for antennas, users in [(4, 2), (7, 3), (8, 4), (16, 8), (64, 32), (256, 64)]:
        scenario = sized_scenario(antennas, users)
        peak, ours, stock = np.transpose(
            [
                (
                    peak_samples_per_s(2 * antennas * users, min(CORES, 2)),
                    rate(*our_link(scenario)),
                    rate(*_stock_link(scenario)),
                )
                for _ in range(REPEATS)
            ]
        )
        # These differ by less than the machine varies, so they take many short turns.
        each, vector = np.transpose(
            [
                [rate(*our_link(scenario, form), run_s=0.25) for form in (False, True)]
                for _ in range(5 * REPEATS)
            ]
        )
        row(
            f"link with noise, {antennas} x {users}",
            f"{np.median(ours) / 1e6:.3g}",
            median_and_range(ours / stock),
            median_and_range(100 * ours / peak, "%"),
            median_and_range(vector / each),
            f"{np.median([rate_alone(movant.zf_precoder(scenario)) for _ in range(3)]) / 1e6:.3g}",
        )
    ours, stock = np.transpose([_beamformers() for _ in range(REPEATS)])
    row(
        "analog beamformer, 64 outputs",
        f"{np.median(ours) / 1e6:.3g}",
        median_and_range(ours / stock),
        *[""] * 3,
    )


def _changes(scenario: movant.Scenario, port: str) -> list[Any]:
    layouts = [movant.named_layout(scenario, "random", seed) for seed in range(2)]
    if port == "positions":
        return [
            pmt.to_pmt({"positions_m": layout.ravel(), "users": scenario.users})
            for layout in layouts
        ]
    return [
        pmt.to_pmt(list(movant.downlink_matrix(scenario, layout).astype(np.complex64)))
        for layout in layouts
    ]


def _latencies_ms(scenario: movant.Scenario, port: str) -> list[float]:
    """From posting a message until a sample with the new weights has left the precoder."""
    top, precoder, probe = gr.top_block(), movant.zf_precoder(scenario), blocks.probe_signal_c()
    source, sink = blocks.vector_source_c([1] * 1024, True), blocks.null_sink(8)
    for user in range(scenario.user_count):
        top.connect(source, (precoder, user))
    for antenna in range(scenario.antenna_count):
        top.connect((precoder, antenna), (sink, antenna))
    top.connect(precoder, probe)
    latencies = []
    with running(top):
        for change in _changes(scenario, port) * 50:
            time.sleep(0.003)
            before, began = probe.level(), time.perf_counter()
            post(precoder, port, change)
            while probe.level() == before:
                time.sleep(2e-5)
            latencies.append(1e3 * (time.perf_counter() - began))
    return latencies[1:]


def _rate_under_changes(scenario: movant.Scenario, port: str) -> float:
    link, changes, done = our_link(scenario), _changes(scenario, port), threading.Event()

    def send() -> None:
        began, sent = time.perf_counter(), 0
        while not done.wait(max(began + sent / 1000 - time.perf_counter(), 0)):
            post(link[1][0][0], port, changes[sent % 2])
            sent += 1

    sender = threading.Thread(target=send)
    sender.start()
    try:
        return rate(*link)
    finally:
        done.set()
        sender.join()


def report_messages() -> None:
    header("Message", "To the first new sample", "Rate kept at 1,000 a second")
    for antennas, users in [(8, 4), (64, 32)]:
        scenario = sized_scenario(antennas, users)
        for port in ("positions", "csi"):
            kept = [
                100 * _rate_under_changes(scenario, port) / rate(*our_link(scenario))
                for _ in range(3)
            ]
            row(
                f"{port}, {antennas} x {users}",
                median_and_range(_latencies_ms(scenario, port), " ms"),
                median_and_range(kept, "%"),
            )
