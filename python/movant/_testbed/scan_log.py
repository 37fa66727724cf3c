# SPDX-License-Identifier: GPL-3.0-or-later
"""A scan's measurements, each saved as soon as it is made.

A scan position is one layout of the scan; flags and stored keys call it a stop. A visit is one
measurement at a scan position, which is visited again to carry phases across a restart.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ... import movant
from .._files.fitted import as_pairs
from .._files.journal import Journal
from .sounders import Sounding

Visit = dict[str, Any]

_VISIT_FORM: Visit = {
    "index": 0,
    "run": 0,
    "targets_m": [[0.0]],
    "positions_m": [[0.0]],
    "channels": [[[[0.0]]]],
    "noise_w": 0.0,
}
_CLOCKED_FORM = {**_VISIT_FORM, "time_s": 0.0, "stream": 0}
# Under a visit's key, it retracts that visit.
_FAULT_FORM = {"run": 0, "fault": ""}
# The first release's run.json has none of these, which means that they were not given.
_LATER_SETTINGS = "rough phases shifters tx_channels tx_subdev rx_channels rx_subdev".split()


def _as_stored(identity: dict[str, Any]) -> dict[str, Any]:
    """The one form in which a scan of any release is compared with the run that resumes it."""

    def given(settings: dict[str, Any]) -> dict[str, Any]:
        return {key: each for key, each in settings.items() if each or key not in _LATER_SETTINGS}

    return {**given(identity), "radio": given(identity["radio"])}


def channels(visit: Visit) -> np.ndarray:
    """Frames x users x antennas."""
    return np.array(visit["channels"]) @ [1, 1j]


class ScanLog:
    def __init__(self, folder: Path | None, identity: dict[str, Any]) -> None:
        forms: list[Visit] = [_VISIT_FORM, _CLOCKED_FORM, _FAULT_FORM]
        self._journal = Journal(folder, "scan", forms, _as_stored(identity)) if folder else None
        entries = list(self._journal.results.values()) if self._journal else []
        self.visits = [entry for entry in entries if "fault" not in entry]
        self.run = 1 + max((entry["run"] for entry in entries), default=0)
        self._unconfirmed_key: str | None = None
        self._sealed = False

    @property
    def count(self) -> int:
        """The number of scan positions, however often each was visited."""
        return 1 + max((visit["index"] for visit in self.visits), default=-1)

    def add(
        self,
        index: int,
        targets_m: np.ndarray,
        reached_m: np.ndarray,
        soundings: list[Sounding],
        **clock: float,
    ) -> None:
        visit = {
            "index": index,
            "run": self.run,
            "targets_m": targets_m.tolist(),
            "positions_m": reached_m.tolist(),
            "channels": as_pairs(np.array([sounding.channel for sounding in soundings])),
            "noise_w": float(np.mean([sounding.noise_w for sounding in soundings])),
            **clock,
        }
        if self._journal and not self._sealed:
            key = f"{self.run}/{index}"
            while key in self._journal.results:
                key += "+"
            self._journal.add(key, visit)
            self._unconfirmed_key = key
        self.visits.append(visit)

    def confirm(self) -> None:
        """The stages have answered since the last visit, so they stood where they said."""
        self._unconfirmed_key = None

    def retract_unconfirmed(self, fault: str) -> None:
        """A fault is noticed late, so a resumed scan repeats an unconfirmed visit."""
        if self._journal and self._unconfirmed_key:
            self._journal.add(self._unconfirmed_key, {"run": self.run, "fault": fault})

    def seal(self) -> None:
        """Later visits stay out of the journal, which holds what --stops asked for."""
        self._sealed = True

    def coherent(self, scenario: movant.Scenario, key: str = "positions_m") -> movant.Scan:
        """All visits on one phase reference, at the positions that they hold under `key`."""
        runs = [visit["run"] for visit in self.visits]
        return movant.coherent_scan(
            scenario,
            [
                {
                    "positions_m": visit[key],
                    "channel": channel,
                    "restarted": frame == 0 and runs[n] != runs[max(n - 1, 0)],
                }
                for n, visit in enumerate(self.visits)
                for frame, channel in enumerate(channels(visit))
            ],
        )

    def close(self) -> None:
        if self._journal:
            self._journal.close()
