# SPDX-License-Identifier: GPL-3.0-or-later
"""The running flowgraph, and what one can ask of it: move, sound, and send packets."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ... import movant
from .. import movant_python as native
from .._progress import as_step
from . import tones
from .packets import PacketTrial
from .radios import Port, Radio, Rig
from .recording import Recorder
from .sounders import PilotSounder, Sounding, SweepSounder
from .stages import Stages

_RESTARTS = 2
# The antennas stand still while drift is sought, and a scan is spoilt by far less than a precoder.
_MIN_DRIFT_HZ = 0.05


class Testbed:
    """Its `belief` is a scenario with the true array and number of users, but made-up users."""

    @as_step("checking the radios")
    def __init__(
        self,
        belief: movant.Scenario,
        radio: Radio,
        stage: Any,
        timeout_s: float,
        recorders: Sequence[Recorder] = (),
    ) -> None:
        self._belief, self._radio, self._timeout_s = belief, radio, timeout_s
        self._recorders, self._positions_m = recorders, belief.positions_m
        self._drift: Any = None
        if radio.settings():
            self._drift = tones.fast_drift(belief, radio, timeout_s)
        self._stages, self._stream, self._restarts = Stages(stage), gr.top_block(), 0
        self.link = radio.link
        parts = self._rig(), timeout_s
        self._sounder = SweepSounder(*parts) if self.link.has_shifters else PilotSounder(*parts)

    @as_step("starting the radios and stages")
    def __enter__(self) -> Testbed:
        try:
            self._stages.start()
            self._stream.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: Any) -> None:
        self._stages.stop()
        self._stream.stop()
        self._stream.wait()
        for recorder in self._recorders:
            recorder.close()

    @as_step("moving")
    def move(self, targets_m: np.ndarray) -> np.ndarray:
        """Returns the positions reached."""
        self._positions_m = self._stages.move(targets_m)
        self._radio.antennas_moved(pmt.to_pmt({"positions_m": self._positions_m.ravel()}))
        return self._positions_m

    def sound(self, frames: int) -> list[Sounding]:
        """Frames sent after this call, without those that a glitch has spoilt."""
        for _ in range(_RESTARTS):
            try:
                return self._fresh_soundings(frames)
            except TimeoutError:
                # For a radio that has fallen silent without a word.
                self._stream.stop()
                self._stream.wait()
                self._stream.start()
                self._restarts += 1
        return self._fresh_soundings(frames)

    @as_step("measuring")
    def measure(self) -> tuple[np.ndarray, list[Sounding]]:
        """Each user's SINR, precoded by what was sounded here, and the frames behind it."""
        self.sound(2)
        soundings = self.sound(32)
        if fault := self._sounder.fault():
            raise RuntimeError(fault)
        if not self.link.has_shifters:  # sweeps come too seldom to follow a drift
            self._look_for_drift(soundings)
        return np.median([sounding.sinr_db for sounding in soundings], axis=0), soundings

    def send_packets(self, targets_m: np.ndarray) -> dict[str, Any]:
        """Moves there, and measures the packet downlink. The sounding has then ended for good."""
        self._end_stream()
        reached_m = self.move(targets_m)
        # A fixed modulation gives all users one SINR, which is the figure that the fit predicts.
        with self._trial_of("qpsk", "packets") as trial:
            figures = trial.figures(self._timeout_s)
        self._end_stream()
        with self._trial_of("adaptive", "goodput") as trial:
            figures["goodput_bps"] = trial.goodputs_bps(self._timeout_s)
        self._stages.require_no_fault()
        return {"positions_m": reached_m.tolist(), **figures}

    def counts(self) -> dict[str, int]:
        counts = self._radio.counts()
        restarts = self._restarts + counts.get("restarts", 0)
        return {**counts, "lost_frames": self._sounder.lost_frames, "restarts": restarts}

    def settings(self) -> dict[str, Any] | None:
        return self._radio.settings()

    def drift_in_words(self) -> str:
        return self._drift.describe() if self._drift else ""

    def drift(self) -> dict[str, Any] | None:
        keys = ("reference", "offsets_hz", "ambiguity_hz")
        return {key: getattr(self._drift, key) for key in keys} if self._drift else None

    def _end_stream(self) -> None:
        self._stream.stop()
        self._stream.wait()
        self._stream.disconnect_all()  # frees the radio, but forgets no message connection
        self._stream = gr.top_block()

    @contextmanager
    def _trial_of(self, modulation: str, label: str) -> Iterator[PacketTrial]:
        self._trial = PacketTrial(self._rig(), modulation)
        self._stream.start()
        with self._annotated(label):
            yield self._trial

    def _rig(self) -> Rig:
        return Rig(self._stream, self._belief, self._radio, self._connect_radio)

    def _connect_radio(self, antennas: list[Port]) -> list[Port]:
        received = self._radio.connect(self._stream, antennas)
        for port, recorder in zip(received, self._recorders):
            self._stream.connect(port, recorder)
        return received

    @contextmanager
    def _annotated(self, label: str) -> Iterator[None]:
        firsts = [recorder.samples for recorder in self._recorders]
        yield
        for recorder, first in zip(self._recorders, firsts):
            recorder.annotate(first, label, f"positions_m: {self._positions_m.tolist()}")

    def _look_for_drift(self, soundings: list[Sounding]) -> None:
        users, chains = soundings[0].channel.shape
        drift = native.ChainDrift(users, chains, _MIN_DRIFT_HZ)
        for sounding in soundings:
            for user, row in enumerate(sounding.channel):
                drift.add(user, row, sounding.time_s)
        self._drift = self._drift or drift.find()

    def _fresh_soundings(self, frames: int) -> list[Sounding]:
        arriving = self._sounder.soundings(lambda: self.counts()["restarts"])
        try:
            soundings = [next(arriving)]
            with self._annotated("sounding"):
                soundings += itertools.islice(arriving, (frames - 1) // self._sounder.worth)
        except TimeoutError as error:
            advice = self.drift_in_words() or self._sounder.fault() or "check gains and cables"
            raise TimeoutError(f"{error}; {advice}") from None
        self._stages.require_no_fault()
        soundings = [each for each in soundings if each.stream == soundings[-1].stream]
        quietest_w = np.min([sounding.noise_w for sounding in soundings], axis=0)
        excess = [
            np.max(sounding.noise_w / np.maximum(quietest_w, 1e-300)) for sounding in soundings
        ]
        return [sounding for sounding, ratio in zip(soundings, excess) if ratio <= 2 * min(excess)]
