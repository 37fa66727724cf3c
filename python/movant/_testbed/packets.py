# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet downlink, sending random bytes to learn what a layout delivers."""

from __future__ import annotations

import math
import time
import warnings
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks

from ... import movant
from .. import movant_python as native
from .._radios.drift_watch import FRAME_NUMBERS
from .._radios.flowgraphs import Inbox
from .radios import Rig

# Weights last 10 ms, each with its own estimation error, so a fast radio needs more frames.
_MIN_FRAMES, _FRAMES_PER_HZ = 32, 1.6e-6


def connect_downlink(
    rig: Rig, modulation: Any, reports: Inbox, sends_bytes: bool = True
) -> movant.downlink_transmitter:
    top, belief, radio = rig.top, rig.belief, rig.radio
    rate_hz, random = radio.sample_rate_hz, np.random.default_rng(0)
    sender = movant.downlink_transmitter(
        belief, sample_rate_hz=rate_hz, modulation=modulation, dac=False, **radio.link.sending
    )
    chains = native.rf_chains(belief, radio.link.architecture)
    for user, port in enumerate(rig.connect_radio([(sender, n) for n in range(chains)])):
        data = random.integers(0, 256, 4093 * sends_bytes).tolist()
        receiver = movant.downlink_receiver(
            belief, user=user, sample_rate_hz=rate_hz, **radio.link.receiving
        )
        top.connect(blocks.vector_source_b(data, sends_bytes), (sender, user))
        top.connect(port, receiver)
        top.msg_connect(receiver, "reports", sender, "reports")
        top.msg_connect(receiver, "reports", reports, "in")
    return sender


class PacketTrial:
    """Its blocks are new, so nothing of another layout is in its beams or its figures."""

    def __init__(self, rig: Rig, modulation: Any) -> None:
        self._users, self._rate_hz = rig.belief.user_count, rig.radio.sample_rate_hz
        self._reports = Inbox()
        self._frames = max(_MIN_FRAMES, round(_FRAMES_PER_HZ * self._rate_hz))
        connect_downlink(rig, modulation, self._reports)

    def figures(self, timeout_s: float) -> dict[str, list[float | None]]:
        """Each user's median payload SINR and packet loss; None for one that dropped out."""
        users = range(self._users)
        heard = self._collect(self._frames, "sinr_db", timeout_s)
        if short := [user for user in users if user not in heard]:
            warnings.warn(f"users {short} heard no packets for {timeout_s:g} s")
        # The last frames, since the first user to be served has the others' power at first.
        sinrs_db = {
            user: float(np.median([report_value(r, "sinr_db") for r in reports[-self._frames :]]))
            for user, reports in heard.items()
        }
        losses = {user: report_value(each[-1], "packet_loss") for user, each in heard.items()}
        return {
            "sinr_db": [sinrs_db.get(user) for user in users],
            "packet_loss": [losses.get(user) for user in users],
        }

    def goodputs_bps(self, timeout_s: float) -> list[float | None]:
        """Each user's under the adaptive modulation, once its rates have settled."""
        goodputs: list[float | None] = [None] * self._users
        heard = self._collect(3 * self._frames // 2, "session", timeout_s)
        for user, reports in heard.items():
            first, last = reports[-self._frames - 1], reports[-1]
            frames = (report_value(last, "frame") - report_value(first, "frame")) % FRAME_NUMBERS
            time_s = frames * report_value(last, "frame_samples") / self._rate_hz
            goodputs[user] = 8 * (_bytes_received(last) - _bytes_received(first)) / time_s
        return goodputs

    def _collect(self, count: int, key: str, timeout_s: float) -> dict[int, list[Any]]:
        """The reports whose `key` is a number, of those users that give `count` in time."""
        heard: dict[int, list[Any]] = {user: [] for user in range(self._users)}
        deadline = time.monotonic() + timeout_s
        while any(len(each) < count for each in heard.values()) and time.monotonic() < deadline:
            try:
                report = self._reports.take(max(deadline - time.monotonic(), 0))
            except TimeoutError:
                break
            if (figure := report_value(report, key)) is not None and not math.isnan(figure):
                heard[user := report_value(report, "user")].append(report)
                if len(heard[user]) <= count:
                    deadline = time.monotonic() + timeout_s
        return {user: reports for user, reports in heard.items() if len(reports) >= count}


def report_value(report: Any, key: str) -> Any:
    return pmt.to_python(pmt.dict_ref(report, pmt.intern(key), pmt.PMT_NIL))


def _bytes_received(report: Any) -> float:
    """With those that wait for a lost one, which would otherwise sway so short a trial."""
    return float(np.diff(report_value(report, "received"))[::2].sum())
