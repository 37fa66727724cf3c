# SPDX-License-Identifier: GPL-3.0-or-later
"""Surveys with a single subarray, which has no reference antenna."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

from ... import movant
from .. import movant_python as native
from .scan_log import channels
from .survey import MIN_SCAN_POSITIONS, Proposal, Survey

# Home is the first scan position. More visits would follow a drift better, and add moves.
_POSITIONS_BETWEEN_VISITS_HOME = 8
_EXPLORING_SHARE = 1 / 6


class PowerSearch(Survey):
    """Random positions, and then those with the largest expected improvement."""

    reference = "none"

    def _next_layout(self, index: int, count: int) -> np.ndarray | None:
        if index < _EXPLORING_SHARE * count:
            return self._random_layout(index)
        layouts_m, sinrs_db = self.surveyor.measured()
        seed = self._seed_of(index)
        return native.next_search_layout(self._belief, layouts_m[:, 0], sinrs_db, seed)


class PowerTour(Survey):
    """Every step of the reach."""

    reference = "none"

    def _next_layout(self, index: int, count: int) -> np.ndarray | None:
        return self._unvisited_layout(index)


class ClockedScan(PowerSearch):
    """Random positions and a fit, while visits home show that the phases hold; else a search."""

    reference = "clock"

    @staticmethod
    def min_scan_positions(belief: movant.Scenario) -> int:
        needed_to_fit = math.ceil(native.min_samples_to_fit / belief.antenna_count)
        return max(needed_to_fit, MIN_SCAN_POSITIONS)

    def scan(self, count: int) -> None:
        self._look_for_slip()
        begun = self._log.count
        super().scan(count)
        if self._log.count > begun:
            self._go_home()

    def propose(self) -> Proposal:
        if self.slip:
            self.samples = self.model = None
            return super().propose()
        return self._propose_by_fit(native.clocked_scan(self._belief, self._clocked_visits()))

    def _begin(self) -> None:
        self._go_home()

    def _visit(self, index: int, targets_m: np.ndarray) -> None:
        self.surveyor.visit(index, targets_m, clocked=True)
        # At once after a restart, or a second one would leave this visit without a phase reference.
        restarted = self._log.visits[-1]["stream"] != self._log.visits[-2]["stream"]
        if restarted or index % _POSITIONS_BETWEEN_VISITS_HOME == 0:
            self._go_home()

    def _next_layout(self, index: int, count: int) -> np.ndarray | None:
        return super()._next_layout(index, count) if self.slip else self._random_layout(index)

    def _go_home(self) -> None:
        if not self.slip:
            self.surveyor.visit(max(self._log.count - 1, 0), self._belief.positions_m, clocked=True)
            self._look_for_slip()

    def _look_for_slip(self) -> None:
        if not self.slip and (slip := native.clock_slip(self._clocked_visits())):
            self.slip = slip
            warnings.warn(
                f"the phases do not hold: {slip}. Check that the receivers use the transmitter's"
                " clock. The search goes on by power alone."
            )

    def _clocked_visits(self) -> list[Any]:
        home_m, streams = self._belief.positions_m.tolist(), dict[tuple[int, int], int]()
        return [
            native.ClockedSounding(
                visit["positions_m"],
                list(channels(visit)),
                visit["time_s"],
                streams.setdefault((visit["run"], visit["stream"]), len(streams)),
                visit["targets_m"] == home_m,
            )
            for visit in self._log.visits
        ]
