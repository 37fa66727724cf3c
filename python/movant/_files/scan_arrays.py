# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a file's arrays make a scan, and along which axes of its values each one runs."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping

import numpy as np

Arrays = dict[str, np.ndarray]

_LENGTH_UNIT = r"_([mcu]?m|in)"
_FREQUENCY = r"(f|freq|frequency)_[kmgt]?hz"
_COORDINATE = rf"[xyz]{_LENGTH_UNIT}|{_FREQUENCY}|user|chain"
_WITHOUT_UNIT = r"(z|f|freq|frequency)(_[a-z]+)?"
_PART = r"real|imag|magnitude(_db)?|phase_(deg|rad)"
_MAX_AXES = 6


def is_frequency(name: str) -> bool:
    return bool(re.fullmatch(_FREQUENCY, name))


def _named(arrays: Mapping[str, np.ndarray], pattern: str) -> Arrays:
    """The real arrays of those names, in lower case. Of x_mm and X_mm, the larger is the grid."""
    found: Arrays = {}
    for name, values in sorted(arrays.items(), key=lambda item: item[1].size):
        key = name.lower()
        if not (re.fullmatch(pattern, key) and values.size):
            continue
        if values.dtype.kind in "US" and values.size == 1:  # a note, such as the user's name
            continue
        if values.dtype.kind not in "biuf":
            raise ValueError(f"{name} must hold real numbers")
        if key in found and found[key].size == values.size:
            if not np.array_equal(found[key].squeeze(), values.squeeze(), equal_nan=True):
                raise ValueError(f"has two arrays {key}, in different letter case; keep one")
        found[key] = values
    return found


def _values(arrays: Mapping[str, np.ndarray], parameter: str | None) -> Arrays:
    if not parameter and (parts := _named(arrays, _PART)):
        return parts
    names = [name for name, values in arrays.items() if values.dtype.kind == "c" and values.size]
    wanted = [parameter.lower()] if parameter else ["values", "s21"]
    chosen = [name for name in names if name.lower() in wanted]
    if parameter in chosen:
        chosen = [name for name in chosen if name == parameter]
    if not chosen and not parameter:
        chosen = names
    if len(chosen) == 1:
        return {"real": arrays[chosen[0]].real, "imag": arrays[chosen[0]].imag}
    if names:
        raise ValueError(f"choose among its complex arrays with --parameter: {', '.join(names)}")
    raise ValueError(
        "has no complex array, nor real and imag, nor magnitude and phase_deg; "
        "save the fields of a MATLAB struct with -struct"
    )


def _coordinates(arrays: Mapping[str, np.ndarray]) -> Arrays:
    found = _named(arrays, _COORDINATE)
    for name, positions in _named(arrays, "positions" + _LENGTH_UNIT).items():
        if positions.ndim < 2 or positions.shape[-1] not in (2, 3):
            raise ValueError(f"{name} has the shape {positions.shape}, but needs 2 or 3 columns")
        for axis, values in zip("xyz", np.moveaxis(positions, -1, 0)):
            if (key := name.replace("positions", axis)) in found:
                raise ValueError(f"has both {name} and {key}; keep one")
            found[key] = values
    return found


def _axes_of(name: str, array_shape: tuple[int, ...], shape: tuple[int, ...]) -> tuple[int, ...]:
    """By lengths alone, since files store vectors as rows or as columns at will."""
    fitting = [
        axes
        for axes in itertools.combinations(range(len(shape)), len(array_shape))
        if tuple(shape[axis] for axis in axes) == array_shape
    ]
    if len(fitting) != 1:
        fault = "could run along more than one axis of" if fitting else "does not fit"
        raise ValueError(
            f"{name}, of shape {array_shape}, {fault} the values, of shape {shape}; "
            "save it in the values' shape, as meshgrid or ndgrid makes it"
        )
    return fitting[0]


def scan_grids(arrays: Mapping[str, np.ndarray], parameter: str | None) -> Arrays:
    """The columns of a scan's table, as arrays that broadcast to one shape."""
    grids = {name: np.squeeze(values) for name, values in _values(arrays, parameter).items()}
    shape, *others = {values.shape for values in grids.values()}
    if others:
        raise ValueError(f"{' and '.join(grids)} must have the same shape")
    if len(shape) > _MAX_AXES:
        raise ValueError(f"the values have more axes than the limit of {_MAX_AXES}")
    coordinates = _coordinates(arrays)
    for letter in "xy":
        if not any(name.startswith(letter + "_") for name in coordinates):
            raise ValueError(f"has no array {letter}_mm or {letter}_m; the name gives the unit")
    unexplained = set(range(len(shape)))
    for name, values in coordinates.items():
        axes = _axes_of(name, np.squeeze(values).shape, shape)
        unexplained -= set(axes)
        grids[name] = values.reshape([n if axis in axes else 1 for axis, n in enumerate(shape)])
    if unexplained:
        raise ValueError(
            f"the values have the shape {shape}, but no array says what runs along the axis of "
            f"length {shape[min(unexplained)]}; add such as frequency_hz, z_mm or user"
        )
    # The table's reader refuses these if they may stand for several planes or frequencies.
    for name, values in arrays.items():
        if re.fullmatch(_WITHOUT_UNIT, name.lower()) and values.dtype.kind in "iuf":
            if np.squeeze(values).shape == shape:
                grids.setdefault(name.lower(), np.squeeze(values))
    return {name: np.atleast_1d(values) for name, values in grids.items()}
