# SPDX-License-Identifier: GPL-3.0-or-later
"""What every way of finding a layout has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ... import movant
from .. import movant_python as native
from .._files.fitted import fitted_scenario
from .._progress import Step
from .surveyor import Surveyor

# A scan's halves, between which its anchor or its purpose changes, have two stops or more.
FEWEST_STOPS = 4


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
        self.slip: str | None = None

    @staticmethod
    def min_stops(belief: movant.Scenario) -> int:
        return FEWEST_STOPS

    def scan(self, stops: int) -> None:
        """Goes on until the log has so many."""
        if self._log.count >= stops:
            return
        self._begin()
        with Step("scan", stops, self._log.count, "stops") as step:
            for index in range(self._log.count, stops):
                if (targets_m := self._next_layout(index, stops)) is None:
                    break
                self._visit(index, targets_m)
                step.done += 1

    def add(self, targets_m: np.ndarray) -> None:
        """Makes a stop of the layout at which the subarrays stand."""
        self._begin()
        self._visit(self._log.count, targets_m)

    def propose(self) -> Proposal:
        layouts_m, sinrs_db = self.surveyor.measured()
        return Proposal(layouts_m[sinrs_db.argmax()], sinrs_db.max(), "measured")

    @abstractmethod
    def _next_layout(self, index: int, stops: int) -> np.ndarray | None:
        """None ends the scan early."""

    def _begin(self) -> None:
        if not self._log.stops:
            self._visit(0, self._belief.positions_m)

    def _visit(self, index: int, targets_m: np.ndarray) -> None:
        self.surveyor.visit(index, targets_m)

    def _last_layout(self) -> np.ndarray:
        return np.array(self._log.stops[-1]["targets_m"])

    def _seed_of(self, index: int) -> int:
        return (self.seed << 20) + index

    def _random_layout(self, index: int, anchor: int | None = None) -> np.ndarray:
        seed = self._seed_of(index)
        return native.next_scan_layout(self._belief, self._last_layout(), anchor, seed)

    def _unvisited_layout(self, index: int) -> np.ndarray | None:
        visited_m = [stop["targets_m"] for stop in self._log.stops]
        return native.next_tour_layout(self._belief, visited_m, self._seed_of(index))

    def _fit(self, scan: movant.Scan) -> Model | None:
        """None for too few samples, as when a small reach repeats its places."""
        self.samples = scan
        if len(scan.values) >= native.fewest_samples_to_fit * self._belief.user_count:
            fit = movant.fit(scan, diagnose=False)
            self.model = Model(fit, fitted_scenario(self.surveyor.with_noise(), fit))
        return self.model

    def _propose_by_fit(self, scan: movant.Scan) -> Proposal:
        if not (model := self._fit(scan)):
            return Survey.propose(self)
        start = model.scenario.replace(array={"positions_m": self._log.stops[-1]["targets_m"]})
        # The proposal is measured before it is reported, so it may lie between the stops.
        best = movant.optimize(start, seed=self.seed, extrapolate=True)
        predicted_db = native.sounded_sinr_db(start, [best.channel * model.fit.chain_gains])
        return Proposal(best.positions, predicted_db, "fit")
