# SPDX-License-Identifier: GPL-3.0-or-later
"""Moving and measuring, with a record of what each layout gave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import movant
from .. import movant_python as native
from .flowgraph import Testbed
from .scan_log import ScanLog, channels
from .sounders import Sounding

_FRAMES_PER_VISIT = 4


@dataclass(frozen=True)
class Trial:
    """A long measurement of one layout, with the SINR on the precoded pilots."""

    targets_m: np.ndarray
    reached_m: np.ndarray
    pilots_db: np.ndarray
    soundings: list[Sounding]


class Surveyor:
    """Compares layouts by the SINR of their sounded channels, which is all that a scan has."""

    def __init__(self, testbed: Testbed, belief: movant.Scenario, log: ScanLog) -> None:
        self.testbed, self.belief, self.log = testbed, belief, log
        self.design = testbed.link.design
        self._latest_db: dict[tuple[float, ...], float] = {}
        for visit in log.visits:
            self._record_sinr(np.array(visit["targets_m"]), list(channels(visit)))

    def move(self, targets_m: np.ndarray) -> np.ndarray:
        reached_m = self.testbed.move(targets_m)
        self.log.confirm()
        return reached_m

    def visit(self, index: int, targets_m: np.ndarray, clocked: bool = False) -> None:
        reached_m, soundings = self.move(targets_m), self.testbed.sound(_FRAMES_PER_VISIT)
        clock = {"time_s": soundings[0].time_s, "stream": soundings[0].stream} if clocked else {}
        self.log.add(index, targets_m, reached_m, soundings, **clock)
        self._record_sinr(targets_m, [sounding.channel for sounding in soundings])

    def try_out(self, targets_m: np.ndarray) -> Trial:
        trial = Trial(targets_m, self.move(targets_m), *self.testbed.measure())
        self._record_sinr(targets_m, [sounding.channel for sounding in trial.soundings])
        return trial

    def with_noise(self) -> movant.Scenario:
        """The belief, with the noise that the scan measured."""
        noise_w = max(np.mean([visit["noise_w"] for visit in self.log.visits]), 1e-30)
        return self.belief.replace(noise_dbm=30 + 10 * np.log10(noise_w))

    def measured(self) -> tuple[np.ndarray, np.ndarray]:
        """Every layout so far, and its latest SINR in dB."""
        layouts_m = np.reshape(list(self._latest_db), (len(self._latest_db), -1, 2))
        quieter_db = 10 * np.log10(self.belief.noise_w / self.with_noise().noise_w)
        return layouts_m, np.array(list(self._latest_db.values())) + quieter_db

    def sounded_db(self, trial: Trial) -> float:
        frames = [sounding.channel for sounding in trial.soundings]
        return native.sounded_sinr_db(self.with_noise(), frames, **self.design)

    def _record_sinr(self, targets_m: np.ndarray, frames: Sequence[np.ndarray]) -> None:
        sinr_db = native.sounded_sinr_db(self.belief, frames, **self.design)
        self._latest_db[tuple(targets_m.flat)] = sinr_db
