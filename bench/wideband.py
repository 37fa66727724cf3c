# SPDX-License-Identifier: GPL-3.0-or-later
"""The wideband emulator against banks of stock filters that have the same taps."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr, movant
from gnuradio import filter as filters
from measure import header, median_and_range, row, sized_scenario
from streams import REPEATS, rate, rate_alone


def _emulator(scenario: movant.Scenario) -> Any:
    return movant.channel_emulator(scenario, wideband=True, sample_rate_hz=400e6, noise=False)


def _taps(scenario: movant.Scenario, antenna: int) -> list[np.ndarray]:
    """Our own impulse response to each user, without the zeros at either end."""
    top, emulator = gr.top_block(), _emulator(scenario)
    sinks = [blocks.vector_sink_c() for _ in range(scenario.user_count)]
    for port in range(scenario.antenna_count):
        top.connect(blocks.vector_source_c([port == antenna] + [0] * 8191), (emulator, port))
    for port, sink in enumerate(sinks):
        top.connect((emulator, port), sink)
    top.run()
    responses = [np.array(sink.data()) for sink in sinks]
    spans = [np.flatnonzero(abs(taps) > 1e-5 * abs(taps).max()) for taps in responses]
    return [taps[span[0] : span[-1] + 1] for taps, span in zip(responses, spans)]


def _bank_rate(taps: list[list[np.ndarray]], make_filter: Any) -> float:
    top, adders = gr.top_block(), [blocks.add_cc() for _ in taps[0]]
    bank = [[make_filter(1, response) for response in responses] for responses in taps]
    for antenna, per_user in enumerate(bank):
        for stock, adder in zip(per_user, adders):
            top.connect(stock, (adder, antenna))
    return rate(
        top,
        [(stock, 0) for per_user in bank for stock in per_user],
        [(adder, 0) for adder in adders],
    )


def report() -> None:
    scenario = sized_scenario(8, 4, paths=5)
    taps = [_taps(scenario, antenna) for antenna in range(8)]
    header("Wideband 8 x 4, 5 paths, against", "Mean taps", "Ours, MS/s", "Ratio")
    for make_filter in (filters.fir_filter_ccc, filters.fft_filter_ccc):
        pairs = []
        for _ in range(REPEATS):
            pairs.append((rate_alone(_emulator(scenario)), _bank_rate(taps, make_filter)))
        ours, stock = np.transpose(pairs)
        row(
            f"32 `{make_filter.__name__}` and 4 adders",
            round(np.mean([len(t) for each in taps for t in each])),
            f"{np.median(ours) / 1e6:.3g}",
            median_and_range(ours / stock),
        )
