# SPDX-License-Identifier: GPL-3.0-or-later
"""The running flowgraph, and the two things that one can ask of it: move, and sound."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ... import movant
from .._radios.flowgraphs import Inbox, post
from .radios import Radio

_FRAME_NUMBERS = 65536
# Frames that may pass before a message to a block downstream of the framer takes effect.
_SETTLING_FRAMES = 4
_RESTARTS = 2


@dataclass(frozen=True)
class Sounding:
    channel: np.ndarray
    sinr_db: np.ndarray
    noise_w: np.ndarray


class Testbed:
    """It knows the array and the number of users, and nothing of where they are."""

    def __init__(self, belief: movant.Scenario, radio: Radio, stage: Any, timeout_s: float) -> None:
        self._radio, self._stage, self._timeout_s = radio, stage, timeout_s
        self._framer, self._receiver = movant.sounding_framer(belief), movant.sounding_receiver(
            belief
        )
        self._reports, self._status = Inbox(keep=256), Inbox()
        self._restarts = self._lost_frames = 0
        self._stream, self._motion = gr.top_block(), gr.top_block()

        top, precoder = self._stream, movant.zf_precoder(belief)
        precoder.set_max_output_buffer(8192)  # so that measured weights reach the air soon
        random = np.random.default_rng(0)
        for user in range(belief.user_count):
            symbols = np.exp(0.5j * np.pi * (random.integers(0, 4, 4093) + 0.5))
            top.connect(blocks.vector_source_c(symbols, True), (self._framer, user))
            top.connect((self._framer, user), (precoder, user))
        received = radio.connect(top, [(precoder, n) for n in range(belief.antenna_count)])
        for user, port in enumerate(received):
            top.connect(port, (self._receiver, user))
            top.connect((self._receiver, user), blocks.null_sink(gr.sizeof_gr_complex))
        top.msg_connect(self._receiver, "csi", precoder, "csi")
        top.msg_connect(self._receiver, "csi", self._reports, "in")
        # A flowgraph of its own, so that restarting the radio leaves the stages alone.
        self._motion.msg_connect(stage, "status", self._status, "in")

    def __enter__(self) -> Testbed:
        self._motion.start()
        self._stream.start()
        return self

    def __exit__(self, *_: Any) -> None:
        for top in (self._motion, self._stream):
            top.stop()
            top.wait()

    def move(self, targets_m: np.ndarray) -> np.ndarray:
        """Returns the positions reached."""
        post(self._stage, "positions", pmt.to_pmt({"positions_m": np.ravel(targets_m)}))
        while (status := pmt.to_python(self._status.take(timeout_s=None)))["state"] == "ready":
            pass
        if status["state"] != "arrived":
            raise RuntimeError(status["reason"])
        self._radio.antennas_moved(pmt.to_pmt({"positions_m": status["positions_m"]}))
        return status["positions_m"].reshape(-1, 2)

    def sound(self, frames: int) -> list[Sounding]:
        """Frames sent after this call, without those that a glitch has spoilt."""
        for _ in range(_RESTARTS):
            try:
                return self._fresh_soundings(frames)
            except TimeoutError:
                # A sink that stamps its sends stays late once it has been starved.
                self._stream.stop()
                self._stream.wait()
                self._stream.start()
                self._restarts += 1
        return self._fresh_soundings(frames)

    def measure(self) -> np.ndarray:
        """Each user's SINR, precoded by what was sounded here."""
        self.sound(2)
        return np.median([sounding.sinr_db for sounding in self.sound(24)], axis=0)

    def counts(self) -> dict[str, int]:
        return {
            **self._radio.counts(),
            "lost_frames": self._lost_frames,
            "restarts": self._restarts,
        }

    def _fresh_soundings(self, frames: int) -> list[Sounding]:
        first, soundings, previous = (
            self._framer.frames() + _SETTLING_FRAMES,
            list[Sounding](),
            None,
        )
        deadline = time.monotonic() + self._timeout_s
        while len(soundings) < frames:
            try:
                message = self._reports.take(max(deadline - time.monotonic(), 0))
            except TimeoutError:
                deaf = [user for user, locked in enumerate(self._receiver.locked()) if not locked]
                raise TimeoutError(
                    f"no pilots were heard for {self._timeout_s:g} s"
                    + (f" by users {deaf}; check gains and cables" if deaf else "")
                ) from None
            number = (
                pmt.to_long(pmt.dict_ref(message, pmt.intern("frame"), pmt.PMT_NIL)) - first
            ) % _FRAME_NUMBERS
            if first + number < self._framer.frames():
                report = pmt.to_python(message)
                soundings.append(
                    Sounding(np.array(report["csi"], complex), report["sinr_db"], report["noise_w"])
                )
                self._lost_frames += 0 if previous is None else max(number - previous - 1, 0)
                previous, deadline = number, time.monotonic() + self._timeout_s
        quietest_w = np.min([sounding.noise_w for sounding in soundings], axis=0)
        excess = [
            np.max(sounding.noise_w / np.maximum(quietest_w, 1e-300)) for sounding in soundings
        ]
        return [sounding for sounding, ratio in zip(soundings, excess) if ratio <= 2 * min(excess)]
