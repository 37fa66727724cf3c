# SPDX-License-Identifier: GPL-3.0-or-later
"""An antenna's gain: a map of all directions, and the two cuts through its peak."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes

from .. import movant_python as native
from .._pattern_tables import with_tables
from .beams import decibels
from .saving import Picture

_RANGE_DB = 40
_AZIMUTHS_DEG, _ELEVATIONS_DEG = np.arange(-180.0, 181), np.arange(-90.0, 91)
_CUT_DEG = np.linspace(-180, 180, 1439)  # It skips the zenith, where "vertical" has no meaning.


def _gains(antenna: native.Field, azimuth_deg: Any, elevation_deg: Any) -> np.ndarray:
    """The last axis has the vertical and the horizontal polarisation."""
    azimuth, elevation = np.radians(np.broadcast_arrays(azimuth_deg, elevation_deg))
    level = np.cos(elevation)
    towards = np.stack([level * np.sin(azimuth), np.sin(elevation), level * np.cos(azimuth)], -1)
    return np.reshape(antenna.antenna_gains(towards.reshape(-1, 3)), (*level.shape, 2))


def _draw_cut(axes: PolarAxes, title: str, gains: np.ndarray, top_db: float) -> None:
    for label, gain, style in [
        ("total", gains.sum(axis=1), {"color": "0.75", "linewidth": 4}),
        ("vertical polarisation", gains[:, 0], {"color": "C0"}),
        ("horizontal polarisation", gains[:, 1], {"color": "C3", "linestyle": "--"}),
    ]:
        levels_db = decibels(gain).clip(top_db - _RANGE_DB)
        axes.plot(np.radians(_CUT_DEG), levels_db, label=label, **style)
    axes.set_thetalim(-np.pi, np.pi)
    axes.set_thetagrids(range(-150, 181, 30))
    axes.set_ylim(top_db - _RANGE_DB, top_db)
    axes.set_rgrids(top_db - np.arange(5, _RANGE_DB, 10), angle=195)
    axes.set_title(title)


@matplotlib.rc_context({"font.size": 9, "axes.titlesize": 10, "text.usetex": False})
def draw_antenna(
    keys: Mapping[str, Any], carrier_hz: float | None, figure: Figure | None
) -> Figure:
    given = native.Document(keys).root()
    keys = with_tables(given if carrier_hz is None else given.at_carrier(carrier_hz), "antenna")
    antenna = native.Document(keys).root()
    total_db = decibels(_gains(antenna, _AZIMUTHS_DEG, _ELEVATIONS_DEG[:, None]).sum(axis=-1))
    # Of equal peaks, as all round a dipole, take the one nearest to the front.
    off_front = np.hypot(_AZIMUTHS_DEG, _ELEVATIONS_DEG[:, None])
    row, column = np.unravel_index(np.argmax(total_db - 1e-5 * off_front), total_db.shape)
    peak_db, azimuth, elevation = total_db[row, column], _AZIMUTHS_DEG[column], _ELEVATIONS_DEG[row]
    top_db = 5 * np.ceil(peak_db / 5 + 0.2)

    page = Picture() if figure is None else figure
    page.set_size_inches(8, 8)
    page.set_layout_engine("constrained")
    page.suptitle(
        f"Peak gain {round(peak_db, 2) + 0:.2f} dBi, at azimuth {azimuth:g}° and elevation "
        f"{elevation:g}°"
    )
    grid = page.add_gridspec(2, 2)
    sphere = page.add_subplot(grid[0, :])
    extent = (-180.5, 180.5, -90.5, 90.5)
    image = sphere.imshow(
        total_db, origin="lower", extent=extent, vmin=top_db - _RANGE_DB, vmax=top_db
    )
    sphere.set_xlabel("azimuth, from +z towards +x (degrees)")
    sphere.set_ylabel("elevation, towards +y (degrees)")
    sphere.set_xticks(range(-180, 181, 45))
    sphere.set_yticks(range(-90, 91, 45))
    page.colorbar(image, extend="min", label="total gain (dBi)")

    around, over = (page.add_subplot(grid[1, side], projection="polar") for side in (0, 1))
    around.set_theta_zero_location("N")
    title = f"dBi by azimuth, at elevation {elevation:g}°"
    _draw_cut(around, title, _gains(antenna, _CUT_DEG, elevation), top_db)
    title = f"dBi by elevation, at azimuth {azimuth:g}°"
    _draw_cut(over, title, _gains(antenna, azimuth, _CUT_DEG), top_db)
    around.legend(loc="upper left", bbox_to_anchor=(0, -0.08), frameon=False)
    return page
