# SPDX-License-Identifier: GPL-3.0-or-later
"""Rays from and to other tools."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import movant_python as native
from .arrays import SUFFIXES, load_arrays, save_arrays
from .writing import FilePath
from .._scenario import Scenario
from .tables import write_table


def _rays_from_arrays(name: str, arrays: Mapping[str, Any]) -> Any:
    columns = {key.lower(): np.ravel(values) for key, values in arrays.items()}
    if "gain" in columns:
        gain = columns.pop("gain")
        columns.update(real=gain.real, imag=gain.imag)
    rows = len(columns.get("user", []))
    if rows > 1_000_000:
        raise ValueError(f"{name}: has more rows than the limit of 1000000")
    # Single values, such as a carrier, are notes beside the table.
    return native.rays_from_columns(
        name,
        {
            key: values.astype(float).tolist()
            for key, values in columns.items()
            if values.dtype.kind in "iuf" and (len(values) != 1 or rows == 1)
        },
    )


def import_rays(
    rays: FilePath | Mapping[str, Any], like: Scenario, *, axes: str, carrier_phase: bool
) -> Scenario:
    """`like`, with its users replaced by those of a CSV, .npz or .mat table, or a dict of columns.

    axes: the tracer's axes along the array's x, y and z, such as "+y+z+x".
    carrier_phase: whether each gain already holds exp(-j 2 pi carrier delay).
    """
    if isinstance(rays, Mapping):
        table = _rays_from_arrays("rays", rays)
    elif Path(rays).suffix.lower() in SUFFIXES:
        table = _rays_from_arrays(str(rays), load_arrays(rays))
    else:
        table = native.load_rays(rays)
    return like.replace(
        users=native.users_from_rays(table, like.carrier_hz, axes, carrier_phase),
        user_distribution=None,
    )


def export_rays(path: FilePath, scenario: Scenario, *, axes: str, carrier_phase: bool) -> None:
    """Write every path as a table that `import_rays` reads back. Velocities are left out."""
    names = ["user", "azimuth_rad", "zenith_rad", "delay_s", "range_m"]
    rows = [
        {
            **{name: getattr(ray, name) for name in names},
            "real": ray.gain.real,
            "imag": ray.gain.imag,
        }
        for ray in native.rays_of(scenario, axes, carrier_phase)
    ]
    if Path(path).suffix.lower() in SUFFIXES:
        save_arrays(path, {name: np.array([row[name] for row in rows]) for name in rows[0]})
    else:
        write_table(path, [*rows[0], "format"], ({**row, "format": 1} for row in rows))
