# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated USRP, or stand-in: a UHD device to rehearse on."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._live import LayoutHolder, Layouts
from .._scenario import Scenario, turned
from ..movant_python import require_single_antennas, rf_chains


class usrp_standin(LayoutHolder, gr.basic_block):
    """A block that offers UHD a simulated radio, whose air is the scenario's channel.

    While it exists, the device arguments "type=standin" open that radio, so make it before the
    USRP blocks. A message on `positions` moves the antennas. It follows UHD's source and manual,
    and has not been compared with a real radio.

    backoff_db: Samples this far below full scale radiate the scenario's power, at 0 dB of gain.
    seed: Chooses the noise, the chains' phases, and what a rough radio draws.
    serial: Tells several stand-ins apart.
    rough: An impaired radio: draw the impairments that are left at None, which are otherwise
        absent.
    real_time: Run by the wall clock, with overflows and underflows, instead of waiting for a
        slow host.
    board_clocks_ppm: A transmit board for each value, with that error on its own reference.
    architecture: Under "analog" and "hybrid" it has a channel for each RF chain, and uncalibrated
        phase shifters behind them, whose driver it is. Every GPIO pin is their latch.
    phase_bits: Their resolution.
    switch_time_s: They switch late by half to all of this.

    >>> from gnuradio import uhd
    >>> standin = movant.usrp_standin(movant.load_scenario("example:bench"), serial="7")
    >>> source = uhd.usrp_source("type=standin,serial=7", uhd.stream_args("fc32"))
    >>> source.get_center_freq()
    5200000000.0
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        backoff_db: float = 15,
        seed: int = 0,
        serial: str = "0",
        rough: bool = False,
        real_time: bool = False,
        chain_delays_samples: Sequence[float] | NDArray[Any] | None = None,
        user_delays_samples: Sequence[float] | NDArray[Any] | None = None,
        user_clocks_ppm: Sequence[float] | NDArray[Any] | None = None,
        linewidth_hz: float | None = None,
        dc_power_w: float | None = None,
        board_clocks_ppm: Sequence[float] | NDArray[Any] = (0,),
        architecture: str = "digital",
        phase_bits: int = 6,
        switch_time_s: float = 5e-6,
    ) -> None:
        super().__init__("usrp_standin", None, None)
        require_single_antennas(scenario, "usrp_standin")
        native = importlib.import_module("..standin_python", __package__)
        rf_chains(scenario, architecture)  # refuses one that no radio has
        options = native.Options()
        for name, value in {
            "backoff_db": backoff_db,
            "seed": seed,
            "rough": rough,
            "real_time": real_time,
            "chain_delays_samples": chain_delays_samples,
            "user_delays_samples": user_delays_samples,
            "user_clocks_ppm": user_clocks_ppm,
            "linewidth_hz": linewidth_hz,
            "dc_power_w": dc_power_w,
            "board_clocks_ppm": board_clocks_ppm,
            "architecture": getattr(native.Architecture, architecture),
            "phase_bits": phase_bits,
            "switch_time_s": switch_time_s,
        }.items():
            try:
                setattr(options, name, value)
            except TypeError:
                raise TypeError(f"{name} cannot be {value!r}") from None
        self._air = native.Air(scenario, options)
        self._air.offer_to_uhd(serial)
        # Unless it runs in real time, no write has to meet a deadline.
        self.depth = 1 if real_time else 1 << 16
        self._hold(scenario)
        self.message_port_register_in(pmt.intern("positions"))
        self.set_msg_handler(pmt.intern("positions"), self.move)

    def move(self, message: Any) -> None:
        """Move and turn the antennas as a `message` says, as the port does."""
        try:
            keys = pmt.to_python(message)
            positions_m = np.reshape(keys["positions_m"], (-1, 2))
            with self._changing:
                scenario = turned(self._scenario, keys.get("orientations_rad"))
                # The air keeps its own users, whatever the sender believes.
                moves = pmt.dict_delete(message, pmt.intern("users"))
                scenario, layouts_m = self._users_after(scenario, moves)
                self._air.set_scene(scenario, positions_m, layouts_m)
                self._scenario, self._positions_m = scenario, positions_m.astype(float)
                self._user_positions_m = layouts_m
        except (ValueError, LookupError, TypeError, RuntimeError) as error:
            self._log.warn(f"dropped a 'positions' message: {error}")

    def _adopt(self, scenario: Scenario, positions_m: np.ndarray, layouts_m: Layouts) -> None:
        self._air.set_scene(scenario, positions_m, layouts_m)

    def write(self, codes: Sequence[int]) -> None:
        """Load the phase shifters' holding registers with `codes`, a state for each antenna."""
        self._air.write_codes(codes)

    def latch(self) -> None:
        """Switch the phase shifters to what was written."""
        self._air.latch()

    def fade(self, user: int, samples: int, *, at_sample: int | None = None) -> None:
        """Let one user hear only noise for a while. It replaces that user's earlier fade.

        user: Counted from 0.
        samples: How long the fade lasts.
        at_sample: Where in that user's stream it begins; by default now.
        """
        for name, value in {"user": user, "samples": samples, "at_sample": at_sample or 0}.items():
            if value < 0:
                raise ValueError(f"{name}: is {value}, but cannot be negative")
        self._air.fade(user, int(samples), None if at_sample is None else int(at_sample))
