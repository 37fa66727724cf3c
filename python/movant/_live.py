# SPDX-License-Identifier: GPL-3.0-or-later
"""Live changes for the blocks that are written in Python, by the rules of those in C++."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from . import movant_python as native
from ._scenario import Scenario, turned

Layouts = list[NDArray[np.float64]]


class ScenarioHolder:
    """A block whose scenario may change while it runs."""

    _log: Any
    _changing: threading.RLock
    _given: Scenario
    _scenario: Scenario
    _positions_m: NDArray[np.float64]
    _user_positions_m: Layouts  # which need not keep the scenario's rules; empty until they move

    def _hold(self: Any, scenario: Scenario) -> None:
        self._log = gr.logger(self.alias())
        self._changing = threading.RLock()
        self._given = self._scenario = scenario
        self._positions_m, self._user_positions_m = scenario.positions_m, []

    def set_scenario(self, scenario: Scenario) -> bool:
        """Take a scenario with the same numbers of users, antennas and streams.

        Only what differs from the scenario last given changes. Any thread may call it. It
        returns False if the block refuses the change, and the log then says why.
        """

        def change() -> None:
            (users, layouts_m), positions_m, orientations_rad = native.changed_scene(
                self._given,
                scenario,
                self.current_scenario(),
                self._positions_m,
                self._user_positions_m,
            )
            now = scenario if users == scenario.users else scenario.replace(users=users)
            now = turned(now, orientations_rad)
            self._adopt(now, positions_m, layouts_m)
            self._given, self._scenario, self._positions_m = scenario, now, positions_m
            self._user_positions_m = layouts_m

        return self._setting(change)

    def current_scenario(self) -> Scenario:
        """The scenario last given, with the users as they are now."""
        return self._scenario

    def _adopt(self, scenario: Scenario, positions_m: Any, layouts_m: Layouts) -> None:
        """Raises ValueError, having changed nothing, to refuse them."""
        raise NotImplementedError

    def _setting(self, change: Callable[[], None]) -> bool:
        try:
            with self._changing:
                change()
        except (ValueError, RuntimeError, TimeoutError) as error:
            self._log.warn(f"refused a change: {error}")
            return False
        return True


class LayoutHolder(ScenarioHolder):
    """A block that also follows where the antennas stand."""

    def positions_m(self) -> NDArray[np.float64]:
        """The layout that the block holds now: M x 2 subarray centres in metres."""
        return self._positions_m.copy()

    def user_positions_m(self) -> Layouts:
        """The same for each user's array, as a list like `Result.user_positions`."""
        with self._changing:
            return self._users_after(self.current_scenario(), pmt.make_dict())[1]

    def _users_after(self, present: Scenario, message: Any) -> tuple[Scenario, Layouts]:
        """With any users that the message has, and then their arrays' layouts."""
        users, layouts_m = native.users_after(present, self._user_positions_m, message)
        return present if users == present.users else present.replace(users=users), layouts_m
