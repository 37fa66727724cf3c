# SPDX-License-Identifier: GPL-3.0-or-later
"""A UHD device to rehearse on."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._scenario import Scenario


class usrp_standin(gr.basic_block):
    """While it exists, UHD's "type=standin" is a radio whose air is the scenario's channel.

    Make it before the USRP blocks. A message on `positions` moves the antennas. A `rough`
    radio draws the impairments that are left at None. One in `real_time` does not wait for the
    host.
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
        chain_delays_samples: Sequence[float] | None = None,
        user_delays_samples: Sequence[float] | None = None,
        user_clocks_ppm: Sequence[float] | None = None,
        linewidth_hz: float | None = None,
        dc_power_w: float | None = None,
        board_clocks_ppm: Sequence[float] = (0,),
    ) -> None:
        super().__init__("usrp_standin", None, None)
        native = importlib.import_module("..standin_python", __package__)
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
        }.items():
            try:
                setattr(options, name, value)
            except TypeError:
                raise TypeError(f"{name} cannot be {value!r}") from None
        self._air = native.Air(scenario, options)
        self._air.offer_to_uhd(serial)
        self._log = gr.logger(self.alias())
        self.message_port_register_in(pmt.intern("positions"))
        self.set_msg_handler(pmt.intern("positions"), self.move)

    def move(self, message: Any) -> None:
        try:
            self._air.move(np.reshape(pmt.to_python(message)["positions_m"], (-1, 2)))
        except (ValueError, LookupError, TypeError, RuntimeError) as error:
            self._log.warn(f"dropped a 'positions' message: {error}")

    def fade(self, user: int, samples: int, *, at_sample: int | None = None) -> None:
        """The user hears only noise for so many samples: from now, or from one of its stream's.

        It replaces that user's earlier fade.
        """
        for name, value in {"user": user, "samples": samples, "at_sample": at_sample or 0}.items():
            if value < 0:
                raise ValueError(f"{name}: is {value}, but cannot be negative")
        self._air.fade(user, int(samples), None if at_sample is None else int(at_sample))
