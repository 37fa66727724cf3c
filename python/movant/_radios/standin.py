# SPDX-License-Identifier: GPL-3.0-or-later
"""A UHD device to rehearse on."""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._scenario import Scenario


class usrp_standin(gr.basic_block):
    """While it exists, UHD's "type=standin" is a radio whose air is the scenario's channel.

    Make it before the USRP blocks. A message on `positions` moves the antennas.
    """

    def __init__(
        self, scenario: Scenario, *, backoff_db: float = 15, seed: int = 0, serial: str = "0"
    ) -> None:
        super().__init__("usrp_standin", None, None)
        native = importlib.import_module("..standin_python", __package__)
        self._air = native.Air(scenario, backoff_db, seed)
        self._air.offer_to_uhd(serial)
        self._log = gr.logger(self.alias())
        self.message_port_register_in(pmt.intern("positions"))
        self.set_msg_handler(pmt.intern("positions"), self.move)

    def move(self, message: Any) -> None:
        try:
            self._air.move(np.reshape(pmt.to_python(message)["positions_m"], (-1, 2)))
        except (ValueError, LookupError, TypeError, RuntimeError) as error:
            self._log.warn(f"dropped a 'positions' message: {error}")
