# SPDX-License-Identifier: GPL-3.0-or-later
"""A tone from each transmit chain, for drift so fast that no sounding frame can be read."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from gnuradio import analog, blocks, fft, gr

from ... import movant
from .. import movant_python as native
from .._radios.flowgraphs import running
from .radios import Radio

# With more tones, a receiver's CFO could carry one into its neighbour's bin.
_MAX_CHAINS = 8
_BINS_APART = 4
_SPECTRA = 768
_STRIDES = (1, 8)  # the first has the range, and the second the resolution
_MIN_HZ = 2
_STARTING_S = 0.3  # gr-uhd starts a sink 0.15 s late
_POLL_S = 0.01


def fast_drift(belief: movant.Scenario, radio: Radio, timeout_s: float) -> Any:
    """A DriftFinding, or None. The tones' bins in each spectrum are a row of the channel."""
    chains, top = native.rf_chains(belief, radio.link.architecture), gr.top_block()
    if chains > _MAX_CHAINS or (chains == 1 and radio.link.has_shifters):
        return None
    tones = 1 << (chains - 1).bit_length()
    size = 2 * _BINS_APART * tones  # so they fill the middle half of the band
    bins = [_BINS_APART * (2 * n + 1 - tones) // 2 for n in range(chains)]
    level = (belief.tx_power_w / chains) ** 0.5
    sources = [(analog.sig_source_c(size, analog.GR_COS_WAVE, n, level), 0) for n in bins]
    gates, stores = [], []
    for port in radio.connect(top, sources):
        gates.append(blocks.copy(gr.sizeof_gr_complex))
        gates[-1].set_enabled(False)
        stores.append(blocks.vector_sink_c(size))
        top.connect(
            port,
            gates[-1],
            blocks.stream_to_vector(gr.sizeof_gr_complex, size),
            fft.fft_vcc(size, True, fft.window.hann(size)),
            blocks.head(gr.sizeof_gr_complex * size, _SPECTRA),
            stores[-1],
        )
        top.connect(port, blocks.null_sink(gr.sizeof_gr_complex))  # or the first head ends all
    with running(top):
        time.sleep(_STARTING_S)
        for gate in gates:
            gate.set_enabled(True)
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s and any(
            len(store.data()) < size * _SPECTRA for store in stores
        ):
            time.sleep(_POLL_S)
    top.disconnect_all()

    findings = []
    for stride in _STRIDES:
        drift = native.ChainDrift(len(stores), chains, _MIN_HZ)
        for user, store in enumerate(stores):
            for place, row in enumerate(np.reshape(store.data(), (-1, size))[::stride, bins]):
                drift.add(user, row, place * stride * size / radio.sample_rate_hz)
        if found := drift.find():
            findings.append(found)
    return max(findings, key=lambda each: np.count_nonzero(each.offsets_hz), default=None)
