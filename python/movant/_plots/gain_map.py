# SPDX-License-Identifier: GPL-3.0-or-later
"""What one antenna would gain at each place of the region."""

from __future__ import annotations

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .._scenario import Scenario, turned
from ..movant_python import Result, antenna_positions, downlink_matrix
from .beams import decibels
from .saving import Picture

_POINTS_PER_WAVELENGTH = 12
_MIN_POINTS, _MAX_POINTS = 201, 1001  # on a side
_RANGE_DB = 25


def _one_antenna(scenario: Scenario, result: Result | None) -> Scenario:
    """With the first subarray's kind of element and angles, and free to stand anywhere."""
    scenario = turned(scenario, result.orientations_rad if result else None)
    given = scenario._keys["array"]
    array = dict.fromkeys(given.keys() - {"element_cosine_power"})
    array.update(subarrays=1, region_m=scenario.region_m)
    if scenario.orientations_rad is not None:
        antenna = given["antenna"]
        array["antenna"] = antenna[0] if isinstance(antenna, list) else antenna
        array["orientations_rad"] = scenario.orientations_rad[:1]
    falloff = "waveguides" in given or scenario._keys.get("amplitude_falloff")
    return scenario.replace(array=array, amplitude_falloff=falloff)


@matplotlib.rc_context({"font.size": 8, "text.usetex": False})
def draw_gain_maps(
    scenario: Scenario, result: Result | None, users: list[int], figure: Figure | None
) -> Figure:
    """A panel for each user. On a rail it is a curve."""
    sides = np.divide(scenario.region_m, scenario.wavelength_m)
    if not sides.any():
        raise ValueError("gain_map: the base station's region is a single point")
    counts = np.clip(sides * _POINTS_PER_WAVELENGTH, _MIN_POINTS, _MAX_POINTS) ** (sides > 0)
    x, y = (np.linspace(-side / 2, side / 2, int(count)) for side, count in zip(sides, counts))
    points_m = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) * scenario.wavelength_m
    positions_m = result.positions if result else scenario.positions_m
    antennas = antenna_positions(scenario, positions_m) / scenario.wavelength_m
    alone = _one_antenna(scenario, result)

    columns = math.ceil(math.sqrt(len(users)))
    rows = math.ceil(len(users) / columns)
    page = Picture(dpi=300) if figure is None else figure
    page.set_layout_engine("constrained")
    page.set_size_inches(3.5 * columns, 2.8 * rows)
    for cell, user in enumerate(users, 1):
        poses: dict[str, Any] = {
            name: [getattr(result, name)[user]] if result else None
            for name in ("user_positions", "user_orientations_rad")
        }
        channel = downlink_matrix(alone.replace(users=[scenario.users[user]]), points_m, **poses)
        gains_db = decibels(np.sum(abs(channel) ** 2, axis=0)).reshape(len(y), len(x))
        top_db, label = gains_db.max(), "Channel gain of one antenna (dB)"
        bottom_db = max(gains_db.min(), top_db - _RANGE_DB) - 0.5
        axes = page.add_subplot(rows, columns, cell, title=f"User {user}")
        if sides.all():
            extent = x[0], x[-1], y[0], y[-1]
            image = axes.imshow(gains_db, origin="lower", extent=extent, vmin=bottom_db)
            page.colorbar(image, label=label, extend="min" if gains_db.min() < bottom_db else None)
            axes.plot(*antennas.T, "s", color="white", mec="black", markersize=4, clip_on=False)
            axes.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)")
        else:
            axis = int(sides[1] > 0)
            along, at = (x, y)[axis], antennas[:, axis]
            axes.plot(along, gains_db.ravel(), linewidth=1)
            axes.plot(at, np.interp(at, along, gains_db.ravel()), "s", color="white", mec="black")
            axes.set(xlabel=f"{'xy'[axis]} (wavelengths)", ylabel=label, ylim=(bottom_db, None))
    return page
