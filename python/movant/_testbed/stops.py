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

_STOP_FORM = {
    "index": 0,
    "run": 0,
    "targets_m": [[0.0]],
    "positions_m": [[0.0]],
    "channels": [[[[0.0]]]],
    "noise_w": 0.0,
}


class StopLog:
    def __init__(self, folder: Path | None, identity: dict[str, Any]) -> None:
        self._journal = Journal(folder, "scan", [_STOP_FORM], identity) if folder else None
        self.stops: list[dict[str, Any]] = (
            list(self._journal.results.values()) if self._journal else []
        )
        self.run = 1 + max((stop["run"] for stop in self.stops), default=0)

    @property
    def count(self) -> int:
        """The layouts visited. A resumed scan visits its last one twice."""
        return 1 + max((stop["index"] for stop in self.stops), default=-1)

    def add(
        self, index: int, targets_m: np.ndarray, reached_m: np.ndarray, soundings: list[Sounding]
    ) -> None:
        stop = {
            "index": index,
            "run": self.run,
            "targets_m": targets_m.tolist(),
            "positions_m": reached_m.tolist(),
            "channels": as_pairs(np.array([sounding.channel for sounding in soundings])),
            "noise_w": float(np.mean([sounding.noise_w for sounding in soundings])),
        }
        if self._journal:
            self._journal.add(f"{self.run}/{index}", stop)
        self.stops.append(stop)

    def channels(self, place: int) -> np.ndarray:
        """Frames x users x antennas."""
        return np.array(self.stops[place]["channels"]) @ [1, 1j]

    def coherent(self, scenario: movant.Scenario) -> movant.Scan:
        return movant.coherent_scan(
            scenario,
            [
                {
                    "positions_m": stop["positions_m"],
                    "channel": channel,
                    "restarted": frame == 0 and stop["run"] != self.stops[max(place - 1, 0)]["run"],
                }
                for place, stop in enumerate(self.stops)
                for frame, channel in enumerate(self.channels(place))
            ],
        )

    def close(self) -> None:
        if self._journal:
            self._journal.close()
