# SPDX-License-Identifier: GPL-3.0-or-later
"""Movable antennas in the near field: channel, precoders, placement and GNU Radio blocks.

A base station has M subarrays of N antennas each, which can move in the plane z = 0, and
serves K users. This package finds where they should stand, and runs the link.

>>> from gnuradio import movant
>>> scenario = movant.load_scenario("example:plaza").replace(tx_power_dbm=0)
>>> still = movant.evaluate(scenario)
>>> moved = movant.optimize(scenario, effort=0.1)
>>> moved.min_sinr_db > still.min_sinr_db + 10  # the worst user gains over 10 dB
True
>>> moved.positions.shape  # x and y of each subarray, in metres
(12, 2)

Ask for help() on any of these names:

Describe a scene     Scenario, load_scenario, example_path, draw_users
Place the antennas   optimize, evaluate, Result, SingularChannelError, plot, save_result,
                     load_result
Compare              named_layout, layout_names, bound_db, ceiling_db, run_study
Look at the channel  downlink_matrix, feed_matrix, antenna_positions, focus_weights, beam_pattern
Bring measurements   Scan, load_scan, coherent_scan, fit, ScanFit, UserFit, choose_points
Bring traced rays    import_rays, export_rays
Blocks for a link    apv_optimizer, zf_precoder, analog_beamformer, channel_emulator,
                     combiner, link_meter, array_view
Blocks for OFDM      ofdm_precoder, ofdm_receiver, ofdma_mapper, ofdma_receiver,
                     wideband_latency_samples
Blocks for packets   downlink_transmitter, downlink_receiver, packet_file_sink,
                     simulate_downlink
Blocks for a bench   sounding_framer, sounding_receiver, dac_scaler, stage, usrp_radios,
                     usrp_standin, schedule_usrps, phase_shifters, adar1000

A name ends in its unit. D is the K x MN channel, SINR the signal to interference and noise
ratio, and CSI what the transmitter knows of the channel. The examples take for granted
`import numpy as np` and `from gnuradio import blocks, gr, movant`.
"""

import typing as _typing

from . import movant_python
from ._api import published as _published
from ._api import unavailable as _unavailable
from ._files.packet_sink import packet_file_sink
from ._files.rays import export_rays, import_rays
from ._files.results import load_result, save_result
from ._files.scans import load_scan
from ._plots import plot
from ._radios.adar1000 import adar1000
from ._radios.radios import usrp_radios
from ._radios.shifters import phase_shifters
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
    combiner,
    dac_scaler,
    downlink_matrix,
    downlink_receiver,
    downlink_transmitter,
    draw_users,
    evaluate,
    feed_matrix,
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
    simulate_downlink,
    sounding_framer,
    sounding_receiver,
    stage,
    wideband_latency_samples,
    zf_precoder,
)

__all__ = [
    "Result",
    "Scan",
    "ScanFit",
    "Scenario",
    "SingularChannelError",
    "UserFit",
    "adar1000",
    "analog_beamformer",
    "antenna_positions",
    "apv_optimizer",
    "array_view",
    "beam_pattern",
    "bound_db",
    "ceiling_db",
    "channel_emulator",
    "choose_points",
    "coherent_scan",
    "combiner",
    "dac_scaler",
    "downlink_matrix",
    "downlink_receiver",
    "downlink_transmitter",
    "draw_users",
    "evaluate",
    "example_path",
    "export_rays",
    "feed_matrix",
    "fit",
    "focus_weights",
    "import_rays",
    "layout_names",
    "link_meter",
    "load_result",
    "load_scan",
    "load_scenario",
    "named_layout",
    "ofdm_precoder",
    "ofdm_receiver",
    "ofdma_mapper",
    "ofdma_receiver",
    "optimize",
    "packet_file_sink",
    "phase_shifters",
    "plot",
    "run_study",
    "save_result",
    "schedule_usrps",
    "simulate_downlink",
    "sounding_framer",
    "sounding_receiver",
    "stage",
    "usrp_radios",
    "usrp_standin",
    "wideband_latency_samples",
    "zf_precoder",
]

globals().update({name: _published(value) for name, value in globals().items() if name in __all__})

if _typing.TYPE_CHECKING:
    from ._view import array_view
else:

    def __getattr__(name):
        if name != "array_view":  # only it needs Qt, so only it is loaded on demand
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            from ._view import array_view
        except ImportError as error:
            return _unavailable(name, error)
        return globals().setdefault(name, _published(array_view))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
