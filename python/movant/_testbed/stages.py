# SPDX-License-Identifier: GPL-3.0-or-later
"""The stage block, as something that one can ask to move and wait for."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._radios.flowgraphs import Inbox, post


class StageFault(RuntimeError):
    """The stages have stopped, and may not stand where they last said."""


class MoveRefused(RuntimeError):
    """Nothing has moved."""


class Stages:
    """In a flowgraph of its own, so that restarting the radio leaves the stages alone."""

    def __init__(self, block: Any) -> None:
        self._block, self._status, self._top = block, Inbox(), gr.top_block()
        self._top.msg_connect(block, "status", self._status, "in")

    def start(self) -> None:
        self._top.start()
        self._positions_once("ready")

    def stop(self) -> None:
        self._top.stop()
        self._top.wait()

    def move(self, targets_m: np.ndarray) -> np.ndarray:
        """Returns the positions reached."""
        post(self._block, "positions", pmt.to_pmt({"positions_m": np.ravel(targets_m)}))
        return self._positions_once("arrived")

    def require_no_fault(self) -> None:
        for message in self._status.drain():
            _checked(message)

    def _positions_once(self, state: str) -> np.ndarray:
        while (status := _checked(self._status.take(timeout_s=None)))["state"] != state:
            pass
        return status["positions_m"].reshape(-1, 2)


def _checked(message: Any) -> dict[str, Any]:
    status = pmt.to_python(message)
    if failure := {"fault": StageFault, "refused": MoveRefused}.get(status["state"]):
        raise failure(status["reason"])
    return status
