# SPDX-License-Identifier: GPL-3.0-or-later
"""The view's plots. All run on the GUI thread."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from ... import movant
from .._plots.user_positions import drawn_position_m, has_position, plane_wave_range_m
from .._scenario import guides_m
from .._user_arrays import antennas_and_streams, array_alone, has_arrays
from ..movant_python import beam_patterns

Users = list[dict[str, Any]]
_MAP_POINTS = (240, 220)
_MAP_RANGE_DB = 12
_DEPTH_PER_WIDTH = 0.92
_ROOM_MARGIN = 0.06
_POINTER_SHARE = 0.2  # of the region, for a subarray that is rotated by 90 degrees
_SILENT_DB = -200  # what the meters give for a link with no signal


def _colours(count: int) -> list[Any]:
    return [pg.hsvColor(index / count, 0.7, 1) for index in range(count)]


class ArrayDrawing:
    """The antennas in their region. A line from each subarray shows its boresight."""

    def __init__(self, plot: pg.PlotItem, scenario: movant.Scenario, colour: Any = None) -> None:
        self._region = plot.plot(pen=colour or "gray")
        self.show_region(scenario)
        self.pointers = plot.plot(pen=pg.mkPen(colour or "y", width=2), connect="pairs")
        self.antennas = plot.plot(pen=None, symbol="s", symbolSize=7, symbolBrush=colour or "w")
        self._shown_m = scenario.positions_m

    def show_region(self, scenario: movant.Scenario) -> None:
        self._scenario = scenario
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) * scenario.region_m / 2
        if (guides := guides_m(scenario)).size:
            self._region.setData(guides.reshape(-1, 2), connect="pairs")
        else:
            self._region.setData(corners, connect="all")

    def glide_to(self, positions_m: np.ndarray) -> None:
        """Moves a fraction of the distance on each call, so that the eye can follow."""
        from_m = self._shown_m if self._shown_m.shape == positions_m.shape else positions_m
        self._shown_m = positions_m + 0.6 * (from_m - positions_m)
        self.antennas.setData(movant.antenna_positions(self._scenario, self._shown_m))
        ends_m = np.empty((0, 2))
        if (angles_rad := self._scenario.orientations_rad) is not None:
            pan, tilt, _ = angles_rad.T
            boresights = np.stack([np.sin(pan) * np.cos(tilt), np.sin(tilt)], axis=1)
            tips_m = self._shown_m + _POINTER_SHARE * max(self._scenario.region_m) * boresights
            ends_m = np.stack([self._shown_m, tips_m], axis=1).reshape(-1, 2)
        self.pointers.setData(*ends_m.T)


def array_plot(title: str) -> pg.PlotItem:
    plot = pg.PlotItem(title=title, labels={"bottom": "x (m)", "left": "y (m)"})
    plot.setAspectLocked()
    plot.getAxis("bottom").setStyle(maxTextLevel=0)  # the minor ticks' numbers would overlap
    return plot


class UserArrays:
    """The users' arrays in their users' colours, each about its own user's position."""

    def __init__(self, scenario: movant.Scenario) -> None:
        # A plot outside the canvas would leave Qt with events that the canvas cannot finish.
        self.plot = array_plot("Users' antennas") if has_arrays(scenario) else None
        self.drawings: dict[int, ArrayDrawing] = {}

    def show_regions(self, scenario: movant.Scenario) -> None:
        if self.plot is None:
            return
        users, colours = scenario.users, _colours(scenario.user_count)
        arrays = {k: array_alone(scenario, user) for k, user in enumerate(users) if "array" in user}
        if arrays.keys() != self.drawings.keys():
            self.plot.clear()
            self.drawings = {k: ArrayDrawing(self.plot, arrays[k], colours[k]) for k in arrays}
        for k, drawing in self.drawings.items():
            drawing.show_region(arrays[k])

    def glide_to(self, user_positions_m: Sequence[np.ndarray]) -> None:
        for k, drawing in self.drawings.items():
            drawing.glide_to(user_positions_m[k])


def _before_array(users_m: np.ndarray) -> QtCore.QRectF:
    near_m, end_m = min(0, 1.25 * users_m[:, 1].min()), max(0, 1.25 * users_m[:, 1].max())
    side_m = max(2.5 * abs(users_m[:, 0]).max(), (end_m - near_m) / _DEPTH_PER_WIDTH, 1e-3)
    return QtCore.QRectF(-side_m / 2, near_m, side_m, _DEPTH_PER_WIDTH * side_m)


def _around_room(points_m: np.ndarray) -> QtCore.QRectF:
    sides_m = np.ptp(points_m, axis=0)
    margin_m = _ROOM_MARGIN * sides_m.max()
    return QtCore.QRectF(*(points_m.min(axis=0) - margin_m), *(sides_m + 2 * margin_m))


class GroundPanel(pg.PlotItem):
    """The users from above, under their beams."""

    _TITLE = "Users and their beams"

    def __init__(
        self, scenario: movant.Scenario, on_drag: Callable[[int, dict[int, float]], None]
    ) -> None:
        """`on_drag` gets a user's number, and its new coordinates by their axes."""
        # An array stands beside its users, and waveguides hang over them.
        self.has_guides = bool(guides_m(scenario).size)
        self._axes = [0, 1 if self.has_guides else 2]
        labels = {"bottom": "x (m)", "left": f"{'xyz'[self._axes[1]]} (m)"}
        super().__init__(title=self._TITLE, labels=labels)
        self._range_m = plane_wave_range_m(scenario)
        self._has_position = [has_position(user) for user in scenario.users]
        users_m = np.array([drawn_position_m(user, self._range_m) for user in scenario.users])
        self._colours, self._area = _colours(len(users_m)), QtCore.QRectF()
        self._image = pg.ImageItem(
            np.zeros((*_MAP_POINTS, 3)), levels=(0, 1), axisOrder="col-major"
        )
        self.addItem(self._image)
        self.setAspectLocked()
        self.frame_users(scenario)
        self.setMouseEnabled(False, False)
        self.markers = []
        for index, colour in enumerate(self._colours):
            marker = pg.TargetItem(
                users_m[index, self._axes].tolist(),
                size=16,
                symbol="o",
                pen=pg.mkPen("w", width=2),
                brush=colour,
                movable=False,
                label=str(index),
                labelOpts={"color": "w"},
            )
            marker.sigPositionChanged.connect(
                lambda item, k=index: item.moving and on_drag(k, dict(zip(self._axes, item.pos())))
            )
            self.addItem(marker)
            self.markers.append(marker)

    def frame_users(self, scenario: movant.Scenario) -> None:
        """The map keeps its frame until a user has left it."""
        users_m = np.array([drawn_position_m(user, self._range_m) for user in scenario.users])
        shown_m = users_m[:, self._axes]
        if self.has_guides:
            shown_m = np.vstack([shown_m, *guides_m(scenario)])
        if all(self._area.contains(*each) for each in shown_m):
            return
        area = (_around_room if self.has_guides else _before_array)(shown_m)
        self._points_m = np.tile(np.median(users_m, axis=0), (*_MAP_POINTS, 1))
        self._points_m[..., 0], self._points_m[..., self._axes[1]] = np.meshgrid(
            np.linspace(area.left(), area.right(), _MAP_POINTS[0]),
            np.linspace(area.top(), area.bottom(), _MAP_POINTS[1]),
            indexing="ij",
        )
        self._area = area
        self._image.setRect(area)
        self.setRange(area, padding=0)

    def allow_dragging(self, allowed: bool) -> None:
        movable = [allowed and placed for placed in self._has_position]
        if movable != [marker.movable for marker in self.markers]:
            self.setTitle(self._TITLE + " (drag a user)" * any(movable))
            for marker, may_move in zip(self.markers, movable):
                marker.movable = may_move

    def show_users(self, users: Users) -> None:
        self._has_position = [has_position(user) for user in users]
        for marker, user in zip(self.markers, users):
            if not marker.moving:
                marker.setPos(*drawn_position_m(user, self._range_m)[self._axes])

    def show_beams(
        self, scenario: movant.Scenario, positions_m: np.ndarray, weights: np.ndarray
    ) -> None:
        """Each place takes the colour of its strongest beam, fading over 12 dB from full gain."""
        beams = np.reshape(weights, (len(weights), -1))
        norms = np.linalg.norm(beams, axis=0)  # 0 for a user that is left unserved
        gains = beam_patterns(
            scenario, positions_m, beams / np.where(norms, norms, 1), self._points_m.reshape(-1, 3)
        ).reshape(-1, *_MAP_POINTS)
        level = 1 + 10 * np.log10(gains.max(axis=0) / len(weights) + 1e-12) / _MAP_RANGE_DB
        streams = antennas_and_streams(scenario)[1]
        palette = (
            np.repeat([colour.getRgbF()[:3] for colour in self._colours], streams, axis=0)
            if len(gains) > 1
            else np.array([[1, 0.9, 0.5]])
        )
        self._image.setImage(
            palette[gains.argmax(axis=0)] * level.clip(0, 1)[..., None] ** 2, levels=(0, 1)
        )


class SinrPanel(pg.PlotItem):
    """Each user's SINR against the bound, where the link has one."""

    def __init__(self, users: int) -> None:
        super().__init__(labels={"bottom": "User", "left": "SINR (dB)"})
        self.bars = pg.BarGraphItem(
            x=np.arange(users), height=np.zeros(users), width=0.7, brushes=_colours(users)
        )
        self._bound = pg.InfiniteLine(angle=0, pen=pg.mkPen("w", style=QtCore.Qt.PenStyle.DashLine))
        self._bound.hide()
        self.addItem(self.bars)
        self.addItem(self._bound)
        self.getAxis("bottom").setTicks([[(k, str(k)) for k in range(0, users, 1 + users // 12)]])
        self.setXRange(-0.5, users - 0.5)

    def show_sinr(self, sinr_db: np.ndarray, bound_db: float | None, source: str) -> None:
        top_db = sinr_db.max() if bound_db is None else bound_db
        floor_db = min(0, top_db - 15)
        self.bars.setOpts(y0=floor_db, height=np.maximum(sinr_db - floor_db, 0))
        self._bound.setVisible(bound_db is not None)
        self._bound.setValue(top_db)
        self.setYRange(floor_db, max(top_db, sinr_db.max()) + 2)
        worst = int(np.argmin(sinr_db))
        has_signal = sinr_db[worst] > _SILENT_DB
        reading = f"{sinr_db[worst]:.1f} dB" if has_signal else f"user {worst} silent"
        bound = "" if bound_db is None else f", bound {bound_db:.1f} dB"
        self.setTitle(f"{source}: {reading}{bound}")

    def show_nothing(self) -> None:
        self.bars.setOpts(height=np.zeros_like(self.bars.opts["height"]))
        self.setTitle("No recent measurement")
