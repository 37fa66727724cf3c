# SPDX-License-Identifier: GPL-3.0-or-later
"""What every way of finding a layout has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ... import movant
from .. import movant_python as native
from .._progress import Step
from .surveyor import Surveyor

# Two for each half of a scan, between which its reference antenna or its purpose changes.
MIN_SCAN_POSITIONS = 4


@dataclass(frozen=True)
class Model:
    fit: movant.ScanFit
    scenario: movant.Scenario


@dataclass(frozen=True)
class Proposal:
    targets_m: np.ndarray
    predicted_db: float
    basis: str


class Survey(ABC):
    """Where a scan goes, and which layout it then proposes."""

    reference: str  # what its phases are referred to
    proposes_by_fit = True  # if it has a model

    def __init__(self, surveyor: Surveyor, seed: int) -> None:
        self.surveyor, self.seed = surveyor, seed
        self._belief, self._log = surveyor.belief, surveyor.log
        self.samples: movant.Scan | None = None
        self.model: Model | None = None
        self.slip: str | None = None  # why a shared clock's phases did not hold

    @staticmethod
    def min_scan_positions(belief: movant.Scenario) -> int:
        return MIN_SCAN_POSITIONS

    def scan(self, count: int) -> None:
        """Goes on until the log has so many scan positions."""
        if self._log.count >= count:
            return
        self._begin()
        with Step("scan", count, self._log.count, "stops") as step:
            for index in range(self._log.count, count):
                if (targets_m := self._next_layout(index, count)) is None:
                    break
                self._visit(index, targets_m)
                step.done += 1

    def add(self, targets_m: np.ndarray) -> None:
        """Adds the layout at which the subarrays stand as a scan position."""
        self._begin()
        self._visit(self._log.count, targets_m)

    def propose(self) -> Proposal:
        layouts_m, sinrs_db = self.surveyor.measured()
        return Proposal(layouts_m[sinrs_db.argmax()], sinrs_db.max(), "measured")

    @abstractmethod
    def _next_layout(self, index: int, count: int) -> np.ndarray | None:
        """None ends the scan early."""

    def _begin(self) -> None:
        if not self._log.visits:
            self._visit(0, self._belief.positions_m)

    def _visit(self, index: int, targets_m: np.ndarray) -> None:
        self.surveyor.visit(index, targets_m)

    def _last_layout(self) -> np.ndarray:
        return np.array(self._log.visits[-1]["targets_m"])

    def _seed_of(self, index: int) -> int:
        return (self.seed << 20) + index

    def _random_layout(self, index: int, reference: int | None = None) -> np.ndarray:
        seed = self._seed_of(index)
        return native.next_scan_layout(self._belief, self._last_layout(), reference, seed)

    def _unvisited_layout(self, index: int) -> np.ndarray | None:
        visited_m = [visit["targets_m"] for visit in self._log.visits]
        return native.next_tour_layout(self._belief, visited_m, self._seed_of(index))

    def _fit(self, scan: movant.Scan) -> Model | None:
        """None for too few samples, as when a small reach repeats its positions."""
        self.samples = scan
        if len(scan.values) >= native.min_samples_to_fit * self._belief.user_count:
            fit = movant.fit(scan, diagnose=False)
            self.model = Model(fit, self.surveyor.with_noise().replace(users=fit.users))
        return self.model

    def _propose_by_fit(self, scan: movant.Scan) -> Proposal:
        if not (model := self._fit(scan)):
            return Survey.propose(self)
        start = model.scenario.replace(array={"positions_m": self._log.visits[-1]["targets_m"]})
        # The proposal is measured before it is reported, so it may lie beyond the scan.
        design = self.surveyor.design
        # One thread leaves the other cores to the radios.
        best = movant.optimize(start, seed=self.seed, extrapolate=True, threads=1, **design)
        channel = best.channel * model.fit.chain_gains
        return Proposal(best.positions, native.sounded_sinr_db(start, [channel], **design), "fit")
