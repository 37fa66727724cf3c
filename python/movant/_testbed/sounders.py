# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ways to measure the antennas' channel: by their own chains, or through shifters."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ... import movant
from .. import movant_python as native
from .._radios.drift_watch import FRAME_NUMBERS
from .._radios.flowgraphs import Inbox
from .packets import connect_downlink, report_value
from .radios import Rig

# Frames that may pass before a message to a block downstream of the framer takes effect, or
# between two users' reports of one frame.
_SETTLING_FRAMES = 4
_USED_BAND = 0.75  # by the downlink, whose reports count only the noise in it


@dataclass(frozen=True)
class Sounding:
    channel: np.ndarray
    sinr_db: np.ndarray
    noise_w: np.ndarray
    time_s: float
    stream: int  # the number of restarts before it


class Sounder(ABC):
    worth: int  # of one sounding, in the frames of pilots that it stands for
    lost_frames = 0

    @abstractmethod
    def soundings(self, restarts: Callable[[], int]) -> Iterator[Sounding]:
        """Those that are sent from now on, as they come."""

    def fault(self) -> str:
        """Why they cannot be trusted, if that is known."""
        return ""


def _unheard(timeout_s: float, deaf: list[int]) -> TimeoutError:
    return TimeoutError(
        f"no pilots were heard for {timeout_s:g} s" + (f" by users {deaf}" if deaf else "")
    )


class PilotSounder(Sounder):
    worth = 1

    def __init__(self, rig: Rig, timeout_s: float) -> None:
        top, belief = rig.top, rig.belief
        self._rate_hz, self._timeout_s = rig.radio.sample_rate_hz, timeout_s
        self._framer, self._reports = movant.sounding_framer(belief), Inbox(keep=256)
        self._receiver, precoder = movant.sounding_receiver(belief), movant.zf_precoder(belief)
        precoder.set_max_output_buffer(8192)  # so that measured weights reach the air soon
        random = np.random.default_rng(0)
        for user in range(belief.user_count):
            symbols = np.exp(0.5j * np.pi * (random.integers(0, 4, 4093) + 0.5))
            top.connect(blocks.vector_source_c(symbols, True), (self._framer, user))
            top.connect((self._framer, user), (precoder, user))
        received = rig.connect_radio([(precoder, n) for n in range(belief.antenna_count)])
        for user, port in enumerate(received):
            top.connect(port, (self._receiver, user))
            top.connect((self._receiver, user), blocks.null_sink(gr.sizeof_gr_complex))
        top.msg_connect(self._receiver, "csi", precoder, "csi")
        top.msg_connect(self._receiver, "csi", self._reports, "in")

    def soundings(self, restarts: Callable[[], int]) -> Iterator[Sounding]:
        first = self._framer.frames() + _SETTLING_FRAMES
        previous, deadline = None, time.monotonic() + self._timeout_s
        while True:
            try:
                message = self._reports.take(max(deadline - time.monotonic(), 0))
            except TimeoutError:
                deaf = [user for user, locked in enumerate(self._receiver.locked()) if not locked]
                raise _unheard(self._timeout_s, deaf) from None
            frame = first + (report_value(message, "frame") - first) % FRAME_NUMBERS
            if frame < self._framer.frames():
                report = pmt.to_python(message)
                self.lost_frames += 0 if previous is None else max(frame - previous - 1, 0)
                time_s = frame * report["frame_samples"] / self._rate_hz
                channel = np.array(report["csi"], complex)
                yield Sounding(channel, report["sinr_db"], report["noise_w"], time_s, restarts())
                previous, deadline = frame, time.monotonic() + self._timeout_s


class SweepSounder(Sounder):
    """The packet downlink with no bytes to send. Its SINR is that behind the reference state."""

    worth = 3

    def __init__(self, rig: Rig, timeout_s: float) -> None:
        self._belief, self._radio, self._timeout_s = rig.belief, rig.radio, timeout_s
        self._reports = Inbox(keep=256)
        self._sender = connect_downlink(rig, "adaptive", self._reports, sends_bytes=False)

    def fault(self) -> str:
        return self._sender.shifter_fault()

    def soundings(self, restarts: Callable[[], int]) -> Iterator[Sounding]:
        belief, analog = self._belief, self._radio.link.architecture == "analog"
        ports = belief.user_count if analog else belief.subarray_count
        while True:
            reports = self._sweep()
            noise_w = np.array([report_value(each, "noise_power") for each in reports]) / _USED_BAND
            antennas, chains = (
                np.array([_at_the_centre(report_value(each, key)) for each in reports])
                * (_USED_BAND * ports / belief.tx_power_w) ** 0.5
                for key in ("antenna_channel", "channel")
            )
            chains = (np.diagflat(chains) if analog else chains) * belief.noise_w**0.5
            sinr_db = np.full(len(reports), native.sounded_sinr_db(belief, [chains]))
            yield Sounding(antennas * noise_w[:, None] ** 0.5, sinr_db, noise_w, 0, restarts())

    def _missed_writes(self) -> int:
        return sum(count for kind, count in self._radio.counts().items() if "_writes" in kind)

    def _sweep(self) -> list[Any]:
        """Each user's report of a sweep that began after this call, and met its deadlines."""
        users, deadline = range(self._belief.user_count), time.monotonic() + self._timeout_s
        missed, asked = self._missed_writes(), self._sender.sound()
        first, missed_before, swept = asked, missed, dict[int, Any]()
        while len(swept) < len(users):
            try:
                report = self._reports.take(max(deadline - time.monotonic(), 0))
            except TimeoutError:
                deadline = 0
            if time.monotonic() > deadline:
                if late := self._missed_writes() - missed_before:
                    raise TimeoutError(f"{late} writes to the phase shifters were late or failed")
                raise _unheard(self._timeout_s, [user for user in users if user not in swept])
            number = report_value(report, "frame")
            if report_value(report, "antenna_channel") and _is_from(number, first):
                if self._missed_writes() == missed:
                    swept[report_value(report, "user")] = report
            if _is_from(number, asked + _SETTLING_FRAMES):
                self.lost_frames += 1
                asked = self._sender.sound()
                if self._missed_writes() != missed:
                    first, missed = asked, self._missed_writes()
        return [swept[user] for user in users]


def _is_from(number: int, first: int) -> bool:
    return (number - first) % FRAME_NUMBERS < FRAME_NUMBERS // 2


def _at_the_centre(rows: list[np.ndarray]) -> list[complex]:
    return [row[len(row) // 2] for row in rows]
