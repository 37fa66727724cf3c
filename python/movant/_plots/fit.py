# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of a scan, its fit, and the residual."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import Scan, ScanFit

_TITLES = ("Measured", "Fitted", "Measured - fitted")
_LEVEL, _PHASE = "level (dB)", "phase (degrees)"
_RANGE_DB = 50
_MAX_USERS = 8
_PANEL_POINTS = 170  # about a panel's side, as markers are sized
_LINE_ASPECT = 0.01  # a scan that is narrower than this is drawn as a line


def _draw_maps(
    figure: Figure, panels: list[Axes], points_mm: np.ndarray, values: np.ndarray, label: str
) -> None:
    top = values[0].max()
    colours = (
        {"cmap": "viridis", "vmin": top - _RANGE_DB, "vmax": top}
        if label == _LEVEL
        else {"cmap": "twilight", "vmin": -180, "vmax": 180}
    )
    extent_mm = np.ptp(points_mm, axis=0)
    pitch = np.sqrt(extent_mm.prod() / len(points_mm)) / extent_mm.max()
    for axes, shown in zip(panels, values):
        dots = axes.scatter(
            *points_mm.T,
            c=shown,
            s=min(pitch * _PANEL_POINTS, 12) ** 2,
            marker="s",
            linewidths=0,
            rasterized=True,
            **colours,
        )
        axes.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    figure.colorbar(dots, ax=panels, label=label)


def _draw_curves(panels: list[Axes], along_mm: np.ndarray, values: np.ndarray, label: str) -> None:
    top = values[0].max()
    bottom = min(top - _RANGE_DB, max(np.median(values[2]) - 10, top - 200))
    limits = (bottom, top + 5) if label == _LEVEL else (-190, 190)
    for axes, shown in zip(panels, values):
        axes.plot(along_mm, shown, ".", markersize=3)
        axes.set(xlabel="along the line (mm)", ylabel=label, ylim=limits)


def fit_figure(scan: Scan, fit: ScanFit) -> Figure:
    """Level and phase for each user; of many users, for those that fit worst."""
    worst = sorted(fit.users, key=lambda user: -user.error_db)[:_MAX_USERS]
    users = sorted(worst, key=lambda user: user.user)
    figure = Figure(figsize=(11, 6.4 * len(users)), layout="constrained")
    grid = figure.subplots(2 * len(users), 3, squeeze=False)
    user_of_point = np.array(scan.users or [0] * len(scan.values))
    fields = np.array([scan.values, fit.values, scan.values - fit.values])
    for user, level_row, phase_row in zip(users, grid[::2], grid[1::2]):
        of_user = user_of_point == user.user
        points_mm, field = 1e3 * scan.positions_m[of_user], fields[:, of_user]
        _, spreads, directions = np.linalg.svd(points_mm - points_mm.mean(0), full_matrices=False)
        direction = directions[0] * np.sign(directions[0][abs(directions[0]).argmax()])
        for row, values, label in [
            (level_row, 20 * np.log10(abs(field) + 1e-300), _LEVEL),
            (phase_row, np.angle(field, deg=True), _PHASE),
        ]:
            if spreads[1] < _LINE_ASPECT * spreads[0]:
                _draw_curves(list(row), points_mm @ direction, values, label)
            else:
                _draw_maps(figure, list(row), points_mm, values, label)
        paths = f"{len(user.paths)} path{'s' * (len(user.paths) > 1)}"
        notes = [f"user {user.user}", paths, f"{user.error_db:.1f} dB"]
        for axes, title, note in zip(level_row, _TITLES, notes):
            axes.set_title(f"{title}: {note}")
    return figure
