# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that feeds the plots."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray
from PyQt5 import QtWidgets

from ... import movant
from .._live import LayoutHolder
from .._scenario import turned
from ..movant_python import evaluate_anywhere
from .canvas import Canvas
from .panels import ArrayPanel, GroundPanel, SinrPanel

_MEASUREMENT_LASTS_S = 3


class array_view(LayoutHolder, gr.basic_block, QtWidgets.QWidget):
    """Shows the antennas, the users under their beams, and each user's SINR.

    It takes messages on `positions`, `users` and `sinr`, and sends `users` when one is dragged.
    It is a Qt widget, and draws the beams of the precoder that it is told of. While it shows, it
    keeps its window alive, so close that to free the flowgraph.

    parent: The Qt widget that holds it.

    >>> from PyQt5 import QtWidgets
    >>> application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    >>> scenario = movant.load_scenario("example:plaza")
    >>> top, view = gr.top_block(), movant.array_view(scenario)
    >>> optimizer = movant.apv_optimizer(scenario)
    >>> top.msg_connect(optimizer, "positions", view, "positions")
    >>> view.show()  # then top.start() and application.exec()
    """

    def __init__(
        self,
        scenario: movant.Scenario,
        *,
        regularization: str = "none",
        user_weights: Sequence[float] | NDArray[Any] = (),
        parent: Any = None,
    ) -> None:
        gr.basic_block.__init__(self, "array_view", None, None)
        QtWidgets.QWidget.__init__(self, parent)
        self._hold(scenario)
        self._precoder: Any = {"regularization": regularization, "user_weights": user_weights}
        self._waiting: dict[str, Any] = {}
        self._lock = threading.Lock()
        self._users = scenario.users
        self._phases: dict[str, Any] = {}
        self._dragged = self._users_reported = self._measured = False
        self._outdated = True
        self._bound_db, self._expiry_s = movant.bound_db(scenario), math.inf

        self._array, self._sinr = ArrayPanel(scenario), SinrPanel(scenario.user_count)
        self._ground = GroundPanel(scenario, self._drag)
        self._canvas = Canvas(self._refresh)
        self._canvas.addItem(self._ground, row=0, col=0, rowspan=2)
        self._canvas.addItem(self._array, row=0, col=1)
        self._canvas.addItem(self._sinr, row=1, col=1)
        self._canvas.ci.layout.setColumnStretchFactor(0, 2)
        self._canvas.ci.layout.setColumnStretchFactor(1, 1)
        QtWidgets.QVBoxLayout(self).addWidget(self._canvas)
        self.setMinimumSize(900, 440)
        self._canvas.follow_window()

        for port in ("positions", "users", "sinr"):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), getattr(self, f"store_{port}"))
        self.message_port_register_out(pmt.intern("users"))

    def current_scenario(self) -> movant.Scenario:
        """The scenario last given, with the users where they are drawn."""
        with self._changing:
            return self._scenario.replace(users=self._users)

    def set_regularization(
        self, regularization: str, user_weights: Sequence[float] | NDArray[Any] = ()
    ) -> bool:
        """Draw another precoder's beams, with the `user_weights` of a sum rate.

        It returns False if the block refuses the change, and the log then says why.
        """

        def change() -> None:
            precoder: Any = {"regularization": regularization, "user_weights": user_weights}
            with suppress(movant.SingularChannelError):  # the users may yet move apart
                scenario = self.current_scenario()
                evaluate_anywhere(scenario, self._positions_m, extrapolate=True, **precoder)
            self._precoder, self._outdated = precoder, True

        return self._setting(change)

    def _adopt(self, scenario: movant.Scenario, positions_m: np.ndarray) -> None:
        self._users, self._outdated = scenario.users, True

    # GNU Radio finds handlers by name, and calls them on the block's thread.
    def store_positions(self, message: Any) -> None:
        """Take a `message` as the port `positions` does."""
        self._store("positions", message)

    def store_users(self, message: Any) -> None:
        """Take a `message` as the port `users` does."""
        self._store("users", message)

    def store_sinr(self, message: Any) -> None:
        """Take a `message` as the port `sinr` does."""
        self._store("sinr", message)

    def _store(self, port: str, message: Any) -> None:
        with self._lock:
            self._waiting[port] = message

    def _drag(self, index: int, x_m: float, z_m: float) -> None:
        with self._changing:
            position_m = self._users[index]["position_m"]
            self._users[index]["position_m"] = [x_m, position_m[1], z_m]
            self._dragged = True

    def _refresh(self) -> None:
        with self._changing:
            if self._outdated:
                self._outdated = False
                self._show_scenario()
            self._show_messages()

    def _show_scenario(self) -> None:
        scenario = self.current_scenario()
        self._array.show_region(scenario)
        self._ground.frame_users(scenario)
        self._ground.show_users(self._users)
        try:
            self._show_positions({"positions_m": self._positions_m, **self._phases})
        except ValueError as error:
            self._log.warn(f"cannot draw the beams: {error}")

    def _show_messages(self) -> None:
        with self._lock:
            waiting, self._waiting = self._waiting, {}
        self._ground.allow_dragging(not pmt.is_null(self.message_subscribers(pmt.intern("users"))))
        if self._dragged:
            self._dragged = False
            self.message_port_pub(pmt.intern("users"), pmt.to_pmt({"users": self._users}))
        for port, message in waiting.items():
            try:
                getattr(self, f"_show_{port}")(pmt.to_python(message))
            except (ValueError, LookupError, TypeError, RuntimeError) as error:
                self._log.warn(f"dropped a '{port}' message: {error}")
        if time.monotonic() > self._expiry_s:
            self._expiry_s = math.inf
            self._sinr.show_nothing()
        self._array.glide_to(self._positions_m)

    def _with_users(self, base: movant.Scenario, keys: dict[str, Any]) -> movant.Scenario:
        scenario = base.replace(users=keys.get("users", self._users))
        if scenario.user_count != len(self._users):
            raise ValueError(f"it has {scenario.user_count} users, and not {len(self._users)}")
        return scenario

    def _place_users(self, scenario: movant.Scenario) -> None:
        # A user that is being dragged is newer than any message.
        self._users = [
            drawn if marker.moving else reported
            for drawn, reported, marker in zip(self._users, scenario.users, self._ground.markers)
        ]
        self._ground.show_users(self._users)

    def _show_positions(self, keys: dict[str, Any]) -> None:
        positions_m = np.reshape(keys["positions_m"], (-1, 2))
        oriented = turned(self._scenario, keys.get("orientations_rad"))
        scenario, analog = self._with_users(oriented, keys), "phases_rad" in keys
        keywords = {"architecture": "analog"} if analog else self._precoder
        result = evaluate_anywhere(scenario, positions_m, extrapolate=True, **keywords)
        weights = np.exp(1j * np.array(keys["phases_rad"])) if analog else result.weights
        self._ground.show_beams(scenario, positions_m, weights)
        self._scenario = oriented
        self._array.show_region(oriented)
        self._positions_m, self._bound_db = positions_m, result.bound_db
        self._phases = {"phases_rad": keys["phases_rad"]} if analog else {}
        if not self._users_reported:
            self._place_users(scenario)
        if not self._measured:
            source = "Extrapolated" if result.trust == "outside" else "Predicted"
            self._sinr.show_sinr(result.sinr_db, result.bound_db, source)

    def _show_users(self, keys: dict[str, Any]) -> None:
        self._place_users(self._with_users(self._scenario, {"users": keys["users"]}))
        self._users_reported = True

    def _show_sinr(self, keys: dict[str, Any]) -> None:
        sinr_db = np.asarray_chkfinite(keys["sinr_db"], float).reshape(len(self._users))
        self._sinr.show_sinr(sinr_db, self._bound_db, "Measured")
        self._measured, self._expiry_s = True, time.monotonic() + _MEASUREMENT_LASTS_S
