# SPDX-License-Identifier: GPL-3.0-or-later
"""Surveys with several subarrays, of which one stands still as the reference of phase."""

from __future__ import annotations

import itertools
from contextlib import suppress

import numpy as np

from ... import movant
from .. import movant_python as native
from .scan_log import channels
from .survey import MIN_SCAN_POSITIONS, Proposal, Survey


class ReferenceAntennaScan(Survey):
    """Random layouts, and a fit."""

    reference = "antenna"

    @staticmethod
    def min_scan_positions(belief: movant.Scenario) -> int:
        still = max(len(native.fixed_subarrays(belief)), 1)
        per_move = (belief.subarray_count - still) * belief.antenna_count // belief.subarray_count
        return next(
            count
            for count in itertools.count(MIN_SCAN_POSITIONS)
            if belief.antenna_count + (count - 1) * per_move >= native.min_samples_to_fit
        )

    def add(self, targets_m: np.ndarray) -> None:
        self._begin()
        bridge_m = native.bridge_layout(self._belief, self._last_layout(), targets_m)
        if bridge_m is None:
            self.surveyor.move(self._last_layout())
            return
        if not np.array_equal(bridge_m, targets_m):
            self._visit(self._log.count, bridge_m)
        self._visit(self._log.count, targets_m)

    def propose(self) -> Proposal:
        return self._propose_by_fit(self._log.coherent(self._belief))

    def _begin(self) -> None:
        super()._begin()
        if self._log.visits[-1]["run"] != self._log.run:
            # The chains' phases are new in each run, and a repeated visit tells by how much.
            self._visit(self._log.count - 1, self._last_layout())

    def _next_layout(self, index: int, count: int) -> np.ndarray | None:
        return self._random_layout(index, self._reference_subarray(index, count))

    def _reference_subarray(self, index: int, count: int) -> int:
        """The phase reference: a fixed subarray, or else the strongest. That hands over to the
        next strongest halfway, so that its own reach is scanned too."""
        if fixed := native.fixed_subarrays(self._belief):
            return fixed[0]
        strongest = int(np.argmax(self._power_shares(0)))
        if index <= count // 2:
            return strongest
        others = self._power_shares(count // 2)
        others[strongest] = -1
        return int(np.argmax(others))

    def _power_shares(self, index: int) -> np.ndarray:
        """Each subarray's share of a user's power at a scan position, for its worst user."""
        visit = next(visit for visit in self._log.visits if visit["index"] == index)
        power = np.mean(abs(channels(visit)) ** 2, axis=0)
        power = power.reshape(len(power), self._belief.subarray_count, -1).sum(axis=2)
        return np.min(power / power.sum(axis=1, keepdims=True), axis=0)


class ReferenceAntennaTour(ReferenceAntennaScan):
    """Every step of each reach, and the best choice among those measured."""

    proposes_by_fit = False

    def propose(self) -> Proposal:
        if self._belief.antenna_count > self._belief.subarray_count:
            return super().propose()  # choose_points takes only single antennas
        with suppress(ValueError):  # the choice needs no model, and ports may be too far apart
            self._fit(self._log.coherent(self._belief))
        scenario = self.surveyor.with_noise().replace(array={"positions_m": self._last_layout()})
        # By the targets, so that two visits to one step are one point.
        points = self._log.coherent(self._belief, "targets_m")
        best = movant.choose_points(scenario, points, seed=self.seed, **self.surveyor.design)
        return Proposal(best.positions, best.min_sinr_db, "measured")

    def _next_layout(self, index: int, count: int) -> np.ndarray | None:
        return self._unvisited_layout(index)
