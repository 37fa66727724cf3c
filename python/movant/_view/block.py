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
from .._live import LayoutHolder, Layouts
from .._scenario import turned
from .._user_arrays import antennas_and_streams, has_arrays
from ..movant_python import evaluate_anywhere
from .canvas import Canvas
from .panels import ArrayDrawing, GroundPanel, SinrPanel, UserArrays, array_plot

_MEASUREMENT_LASTS_S = 3


def _without_layout(user: dict[str, Any]) -> dict[str, Any]:
    """As users are sent, since an array that has moved on must not be thrown back."""
    if "array" not in user:
        return user
    layout_keys = ("positions_m", "orientations_rad")
    return {**user, "array": {k: v for k, v in user["array"].items() if k not in layout_keys}}


def _joint_sinr_db(sinr_db: np.ndarray, streams: list[int]) -> np.ndarray:
    """What one stream would need to carry each user's rate, as in a result."""
    nats = np.add.reduceat(np.log1p(10 ** (sinr_db / 10)), np.cumsum([0, *streams[:-1]]))
    return np.array(10 * np.log10(np.expm1(nats)))


class array_view(LayoutHolder, gr.basic_block, QtWidgets.QWidget):
    """Shows the antennas, the users under their beams, and each user's SINR.

    It takes messages on `positions`, `users` and `sinr`, and sends `users` when one is dragged.
    It is a Qt widget, and draws the beams of the precoder that it is told of. While it shows, it
    keeps its window alive, so close that to free the flowgraph.

    link: The direction to draw, unless a `positions` message names another.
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
        link: str = "downlink",
        objective: str = "min_sinr",
        regularization: str = "auto",
        user_weights: Sequence[float] | NDArray[Any] = (),
        parent: Any = None,
    ) -> None:
        gr.basic_block.__init__(self, "array_view", None, None)
        QtWidgets.QWidget.__init__(self, parent)
        self._hold(scenario)
        self._link = link
        self._precoder: Any = {
            "objective": objective,
            "regularization": regularization,
            "user_weights": user_weights,
        }
        self._waiting: dict[str, Any] = {}
        self._lock = threading.Lock()
        self._users = scenario.users
        self._user_positions_m = self.user_positions_m()
        self._design: dict[str, Any] = {}  # the last message's link, architecture and phases
        self._dragged = self._users_reported = self._measured = False
        self._outdated = True
        has_bound = link == "downlink" and not has_arrays(scenario)
        self._bound_db = movant.bound_db(scenario) if has_bound else None
        self._expiry_s = math.inf

        self._ground, self._sinr = GroundPanel(scenario, self._drag), SinrPanel(scenario.user_count)
        # Pinching antennas are drawn in their room, over the users.
        in_room = self._ground.has_guides
        antennas = self._ground if in_room else array_plot("Antennas")
        self._array, self._user_arrays = ArrayDrawing(antennas, scenario), UserArrays(scenario)
        self._canvas = Canvas(self._refresh)
        self._canvas.addItem(self._ground, row=0, col=0, rowspan=2)
        if not in_room:
            self._canvas.addItem(antennas, row=0, col=1)
        tall = in_room and not has_arrays(scenario)
        self._canvas.addItem(self._sinr, 1 - tall, 1, 1 + tall, 1 + has_arrays(scenario))
        if has_arrays(scenario):
            self._canvas.addItem(self._user_arrays.plot, row=0, col=2)
            self._canvas.ci.layout.setColumnStretchFactor(2, 1)
        self._canvas.ci.layout.setColumnStretchFactor(0, 2 + in_room)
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
            precoder: Any = {**self._precoder, "regularization": regularization}
            precoder["user_weights"] = user_weights
            link = self._design.get("link", self._link)
            with suppress(movant.SingularChannelError):  # the users may yet move apart
                scenario, positions_m = self.current_scenario(), self._positions_m
                evaluate_anywhere(scenario, positions_m, extrapolate=True, link=link, **precoder)
            self._precoder, self._outdated = precoder, True

        return self._setting(change)

    def _adopt(self, scenario: movant.Scenario, positions_m: Any, layouts_m: Layouts) -> None:
        if self._design.get("architecture") == "hybrid" and scenario.users != self._users:
            self._design.pop("phases_rad", None)  # as the precoder then finds its own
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

    def _drag(self, index: int, moved_m: dict[int, float]) -> None:
        with self._changing:
            user = self._users[index]
            user["position_m"] = [moved_m.get(*each) for each in enumerate(user["position_m"])]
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
        self._user_arrays.show_regions(scenario)
        self._ground.frame_users(scenario)
        self._ground.show_users(self._users)
        try:
            keys = {"positions_m": self._positions_m.ravel(), **self._design}
            self._show_positions(pmt.to_pmt(keys))
        except ValueError as error:
            self._log.warn(f"cannot draw the beams: {error}")

    def _show_messages(self) -> None:
        with self._lock:
            waiting, self._waiting = self._waiting, {}
        self._ground.allow_dragging(not pmt.is_null(self.message_subscribers(pmt.intern("users"))))
        if self._dragged:
            self._dragged = False
            users = [_without_layout(user) for user in self._users]
            self.message_port_pub(pmt.intern("users"), pmt.to_pmt({"users": users}))
        for port, message in waiting.items():
            try:
                getattr(self, f"_show_{port}")(message)
            except (ValueError, LookupError, TypeError, RuntimeError) as error:
                self._log.warn(f"dropped a '{port}' message: {error}")
        if time.monotonic() > self._expiry_s:
            self._expiry_s = math.inf
            self._sinr.show_nothing()
        self._array.glide_to(self._positions_m)
        self._user_arrays.glide_to(self._user_positions_m)

    def _place_users(self, scenario: movant.Scenario) -> None:
        # A user that is being dragged is newer than any message.
        self._users = [
            drawn if marker.moving else reported
            for drawn, reported, marker in zip(self._users, scenario.users, self._ground.markers)
        ]
        self._ground.show_users(self._users)

    def _hold_arrays(self, scenario: movant.Scenario, layouts_m: Layouts) -> None:
        self._user_positions_m = layouts_m
        for drawn, user in zip(self._users, scenario.users):
            drawn.pop("array", None)
            drawn.update({"array": user["array"]} if "array" in user else {})
        self._user_arrays.show_regions(scenario)

    def _show_positions(self, message: Any) -> None:
        keys = pmt.to_python(message)
        positions_m = np.reshape(keys["positions_m"], (-1, 2)).astype(float)
        oriented = turned(self._scenario, keys.get("orientations_rad"))
        scenario, layouts_m = self._users_after(oriented.replace(users=self._users), message)
        architecture = keys.get("architecture", "analog" if "phases_rad" in keys else "digital")
        analog = architecture == "analog"
        design = {"architecture": architecture, "link": keys.get("link", self._link)}
        design.update({} if analog else self._precoder, extrapolate=True)
        if "phases_rad" in keys and not analog:
            design["phases_rad"] = keys["phases_rad"]
        result = evaluate_anywhere(scenario, positions_m, user_positions=layouts_m, **design)
        given_beam = analog and "phases_rad" in keys
        weights = np.exp(1j * np.array(keys["phases_rad"])) if given_beam else result.weights
        self._ground.show_beams(scenario, positions_m, weights)
        self._scenario = oriented
        self._array.show_region(oriented)
        self._positions_m, self._bound_db = positions_m, result.bound_db
        self._design = {key: keys[key] for key in {"link", "architecture", "phases_rad"} & {*keys}}
        if not self._users_reported:
            self._place_users(scenario)
        self._hold_arrays(scenario, layouts_m)
        if not self._measured:
            source = "Extrapolated" if result.trust == "outside" else "Predicted"
            self._sinr.show_sinr(result.sinr_db, result.bound_db, source)

    def _show_users(self, message: Any) -> None:
        if "users" not in pmt.to_python(message):
            raise ValueError("the key 'users' is missing")
        scenario, layouts_m = self._users_after(self.current_scenario(), message)
        self._place_users(scenario)
        self._hold_arrays(scenario, layouts_m)
        self._users_reported = True

    def _show_sinr(self, message: Any) -> None:
        streams = antennas_and_streams(self._scenario)[1]
        sinr_db = np.asarray_chkfinite(pmt.to_python(message)["sinr_db"], float)
        sinr_db = sinr_db.reshape(sum(streams))
        if len(sinr_db) > len(streams):
            sinr_db = _joint_sinr_db(sinr_db, streams)
        self._sinr.show_sinr(sinr_db, self._bound_db, "Measured")
        self._measured, self._expiry_s = True, time.monotonic() + _MEASUREMENT_LASTS_S
