# SPDX-License-Identifier: GPL-3.0-or-later
"""Movable antennas in the near field: channel, precoders, placement and GNU Radio blocks."""

from typing import Any as _Any

from . import movant_python  # or mypy asks __getattr__ for it
from ._files.packet_sink import packet_file_sink
from ._files.rays import export_rays, import_rays
from ._files.results import save_result
from ._files.scans import load_scan
from ._radios.radios import usrp_radios
from ._radios.standin import usrp_standin
from ._radios.usrp import schedule_usrps
from ._scenario import Scenario, example_path, load_scenario
from ._study import run_study
from .movant_python import (
    Result,
    Scan,
    ScanFit,
    SingularChannelError,
    UserFit,
    __version__,
    analog_beamformer,
    antenna_positions,
    apv_optimizer,
    beam_pattern,
    bound_db,
    ceiling_db,
    channel_emulator,
    choose_points,
    coherent_scan,
    dac_scaler,
    downlink_matrix,
    downlink_receiver,
    downlink_transmitter,
    draw_users,
    evaluate,
    fit,
    focus_weights,
    layout_names,
    link_meter,
    named_layout,
    ofdm_precoder,
    ofdm_receiver,
    ofdma_mapper,
    ofdma_receiver,
    optimize,
    sounding_framer,
    sounding_receiver,
    stage,
    wideband_latency_samples,
    zf_precoder,
)


def __getattr__(name: str) -> _Any:
    if name == "array_view":  # only it needs Qt
        from ._view import array_view

        return array_view
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
