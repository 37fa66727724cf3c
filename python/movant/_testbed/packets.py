# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink, sending random bytes to learn what a layout delivers."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ... import movant
from .._radios.flowgraphs import Inbox
from .radios import Port

# Weights last 10 ms, each with its own estimation error, so a fast radio needs more frames.
_MIN_FRAMES, _FRAMES_PER_HZ = 32, 1.6e-6


class PacketTrial:
    """Its blocks are new, so nothing of another layout is in its beams or its figures."""

    def __init__(
        self,
        top: gr.top_block,
        belief: movant.Scenario,
        sample_rate_hz: float,
        connect_radio: Callable[[list[Port]], list[Port]],
    ) -> None:
        self._users, self._reports = belief.user_count, Inbox()
        self._frames = max(_MIN_FRAMES, round(_FRAMES_PER_HZ * sample_rate_hz))
        sender = movant.downlink_transmitter(belief, sample_rate_hz=sample_rate_hz, dac=False)
        random = np.random.default_rng(0)
        received = connect_radio([(sender, n) for n in range(belief.antenna_count)])
        for user, port in enumerate(received):
            data = blocks.vector_source_b(random.integers(0, 256, 4093).tolist(), True)
            receiver = movant.downlink_receiver(belief, user=user, sample_rate_hz=sample_rate_hz)
            top.connect(data, (sender, user))
            top.connect(port, receiver)
            top.msg_connect(receiver, "reports", sender, "reports")
            top.msg_connect(receiver, "reports", self._reports, "in")

    def figures(self, timeout_s: float) -> dict[str, list[float | None]]:
        """Each user's median payload SINR and packet loss; None for one that dropped out."""
        sinrs_db: list[list[float]] = [[] for _ in range(self._users)]
        losses: list[float | None] = [None] * self._users
        frames, deadline = self._frames, time.monotonic() + timeout_s
        while min(map(len, sinrs_db)) < frames and (left_s := deadline - time.monotonic()) > 0:
            try:
                report = self._reports.take(left_s)
            except TimeoutError:
                break
            user, sinr_db = _value(report, "user"), _value(report, "sinr_db")
            if not math.isnan(sinr_db):
                sinrs_db[user].append(sinr_db)
                losses[user] = _value(report, "packet_loss")
                if len(sinrs_db[user]) <= frames:
                    deadline = time.monotonic() + timeout_s
        if short := [user for user in range(self._users) if len(sinrs_db[user]) < frames]:
            warnings.warn(f"users {short} heard no packets for {timeout_s:g} s")
        # The last frames, since the first user to be served has the others' power at first.
        return {
            "sinr_db": [
                None if user in short else float(np.median(user_sinrs_db[-frames:]))
                for user, user_sinrs_db in enumerate(sinrs_db)
            ],
            "packet_loss": [None if user in short else loss for user, loss in enumerate(losses)],
        }


def _value(report: Any, key: str) -> Any:
    return pmt.to_python(pmt.dict_ref(report, pmt.intern(key), pmt.PMT_NIL))
