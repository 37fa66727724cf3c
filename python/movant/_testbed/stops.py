# SPDX-License-Identifier: GPL-3.0-or-later
"""The stops of a scan, each saved as soon as it is measured."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ... import movant
from .._files.fitted import as_pairs
from .._files.journal import Journal
from .flowgraph import Sounding

Stop = dict[str, Any]

_STOP_FORM: Stop = {
    "index": 0,
    "run": 0,
    "targets_m": [[0.0]],
    "positions_m": [[0.0]],
    "channels": [[[[0.0]]]],
    "noise_w": 0.0,
}
_CLOCKED_FORM = {**_STOP_FORM, "time_s": 0.0, "stream": 0}
# Under a stop's key, it takes that stop back.
_FAULT_FORM = {"run": 0, "fault": ""}


def channels(stop: Stop) -> np.ndarray:
    """Frames x users x antennas."""
    return np.array(stop["channels"]) @ [1, 1j]


class StopLog:
    def __init__(self, folder: Path | None, identity: dict[str, Any]) -> None:
        forms: list[Stop] = [_STOP_FORM, _CLOCKED_FORM, _FAULT_FORM]
        self._journal = Journal(folder, "scan", forms, identity) if folder else None
        entries = list(self._journal.results.values()) if self._journal else []
        self.stops = [entry for entry in entries if "fault" not in entry]
        self.run = 1 + max((entry["run"] for entry in entries), default=0)
        self._unconfirmed_key: str | None = None
        self._sealed = False

    @property
    def count(self) -> int:
        """The layouts visited. A stop that is repeated for its phases counts once."""
        return 1 + max((stop["index"] for stop in self.stops), default=-1)

    def add(
        self,
        index: int,
        targets_m: np.ndarray,
        reached_m: np.ndarray,
        soundings: list[Sounding],
        **more: float,
    ) -> None:
        stop = {
            "index": index,
            "run": self.run,
            "targets_m": targets_m.tolist(),
            "positions_m": reached_m.tolist(),
            "channels": as_pairs(np.array([sounding.channel for sounding in soundings])),
            "noise_w": float(np.mean([sounding.noise_w for sounding in soundings])),
            **more,
        }
        if self._journal and not self._sealed:
            key = f"{self.run}/{index}"
            while key in self._journal.results:
                key += "+"
            self._journal.add(key, stop)
            self._unconfirmed_key = key
        self.stops.append(stop)

    def confirm(self) -> None:
        """The stages have answered since the last stop, so they stood where they said."""
        self._unconfirmed_key = None

    def doubt(self, fault: str) -> None:
        """A fault is noticed late, so a resumed scan measures an unconfirmed stop again."""
        if self._journal and self._unconfirmed_key:
            self._journal.add(self._unconfirmed_key, {"run": self.run, "fault": fault})

    def seal(self) -> None:
        """Later stops stay out of the journal, which holds what --stops asked for."""
        self._sealed = True

    def coherent(self, scenario: movant.Scenario, places: str = "positions_m") -> movant.Scan:
        return movant.coherent_scan(
            scenario,
            [
                {
                    "positions_m": stop[places],
                    "channel": channel,
                    "restarted": frame == 0 and stop["run"] != self.stops[max(place - 1, 0)]["run"],
                }
                for place, stop in enumerate(self.stops)
                for frame, channel in enumerate(channels(stop))
            ],
        )

    def close(self) -> None:
        if self._journal:
            self._journal.close()
