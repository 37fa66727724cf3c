# SPDX-License-Identifier: GPL-3.0-or-later
"""Scans from files of any format."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from .. import movant_python as native
from .._progress import as_step
from .arrays import SUFFIXES, load_arrays
from .scan_arrays import is_frequency, scan_grids
from .writing import FilePath

_MAX_ROWS = 1_000_000


def _as_list(path: FilePath, values: np.ndarray) -> list[float]:
    if values.size > _MAX_ROWS:
        raise ValueError(f"{path}: has more points than the limit of {_MAX_ROWS}")
    return values.astype(float).tolist()


def _columns(
    path: FilePath, grids: dict[str, np.ndarray], carrier_hz: float
) -> dict[str, list[float]]:
    """Other frequencies are dropped first, so that a long sweep stays within the limit."""
    columns = dict(zip(grids, np.broadcast_arrays(*grids.values())))
    chosen = np.ones(next(iter(columns.values())).shape, bool)
    for name in filter(is_frequency, grids):
        frequencies = np.unique(grids[name])
        indices = native.scan_rows_at(path, {name: _as_list(path, frequencies)}, carrier_hz)
        chosen &= np.isin(grids[name], frequencies[indices]) | np.isnan(grids[name])
    return {name: _as_list(path, values[chosen]) for name, values in columns.items()}


@as_step("reading the scan")
def load_scan(
    path: FilePath,
    carrier_hz: float,
    *,
    parameter: str | None = None,
    plane_z_m: float | None = None,
    conjugate: bool = False,
) -> native.Scan:
    """Read a scan: a CSV table of values or of Touchstone files, or arrays in .npz or .mat.

    path: The file. Its columns or arrays carry their units, as `x_mm` and `phase_deg` do.
    carrier_hz: Picks the samples of a file with several frequencies.
    parameter: Which one to take from Touchstone files, by default S21; or which complex array.
    plane_z_m: Picks one of several planes.
    conjugate: Reverses the sign of the phases, for a file in which they grow with distance.

    Returns a Scan, for `fit` or `choose_points`.

    >>> np.savez("scan.npz", x_mm=[0, 5, 0], y_mm=[0, 0, 5], real=[1, 0, -1], imag=[0, 1, 0])
    >>> movant.load_scan("scan.npz", 28e9)
    <Scan: 3 samples at 28 GHz>
    """
    if Path(name := os.fsdecode(path)).suffix.lower() not in SUFFIXES:
        return native.load_scan(path, carrier_hz, parameter or "", plane_z_m, conjugate)
    try:
        arrays = load_arrays(name)
    except ValueError as error:
        raise ValueError(f"{str(error).rstrip('.')}. {native.scan_formats}") from error
    try:
        grids = scan_grids(arrays, parameter)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    columns = _columns(name, grids, carrier_hz)
    return native.scan_from_columns(name, columns, carrier_hz, plane_z_m, conjugate)
