# SPDX-License-Identifier: GPL-3.0-or-later
"""Named arrays in NumPy's .npz and MATLAB's .mat files."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..movant_python import note_input
from .isolation import isolated
from .matlab_hdf5 import import_h5py, matrices, read_matrix
from .writing import FilePath, write_atomically

SUFFIXES = (".npz", ".mat")
_FORMAT = 1
_MAX_VALUES = 16_000_000


def array_suffix(path: FilePath) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise ValueError(f"{path}: the name must end in {' or '.join(SUFFIXES)}")
    return suffix


def save_arrays(path: FilePath, arrays: Mapping[str, Any]) -> None:
    content, named = io.BytesIO(), {"format": _FORMAT, **arrays}
    if array_suffix(path) == ".npz":
        np.savez(content, **named)
    else:
        from scipy.io import savemat

        savemat(content, named, oned_as="column")
    write_atomically(path, content.getvalue())


def _check_size(values: float) -> None:
    if values > _MAX_VALUES:
        raise ValueError(f"it holds more than the limit of {_MAX_VALUES} values")


def _read_npz(file: io.BufferedReader) -> dict[str, np.ndarray]:
    _check_size(sum(entry.file_size for entry in zipfile.ZipFile(file).infolist()) / 16)
    file.seek(0)
    entries = np.load(file, allow_pickle=False).items()
    return {name: values for name, values in entries if isinstance(values, np.ndarray)}


def _read_mat_7(file: io.BufferedReader) -> dict[str, np.ndarray]:
    from scipy.io import loadmat, whosmat

    numeric = {
        name: np.prod(shape, dtype=float)
        for name, shape, kind in whosmat(file)
        if kind not in ("cell", "struct", "object", "sparse")
    }
    _check_size(sum(numeric.values()))
    file.seek(0)
    return {
        name: values
        for name, values in loadmat(file, variable_names=list(numeric)).items()
        if name in numeric
    }


def _read_mat_7_3(file: io.BufferedReader) -> dict[str, np.ndarray]:
    with import_h5py().File(file, "r") as content:
        found = matrices(content)
        _check_size(sum(math.prod(matrix.shape) for matrix in found.values()))
        return {name: read_matrix(matrix) for name, matrix in found.items()}


def _read(path: FilePath, file: io.BufferedReader) -> dict[str, np.ndarray]:
    if array_suffix(path) == ".npz":
        return _read_npz(file)
    from scipy.io.matlab import matfile_version

    if is_hdf5 := matfile_version(file)[0] == 2:
        import_h5py()  # once, and not in each child
    # One wrong byte is enough to crash either library.
    return isolated(lambda: _read_mat_7_3(file) if is_hdf5 else _read_mat_7(file))


def load_arrays(path: FilePath) -> dict[str, np.ndarray]:
    note_input(path)
    with open(path, "rb") as file:
        try:
            arrays = _read(path, file)
        except Exception as error:  # these readers raise many kinds for a damaged file
            raise ValueError(f"{path}: cannot be read: {error}") from error
    version = arrays.pop("format", np.array(1))
    if version.dtype.kind in "iuf" and np.any(version > _FORMAT):  # a lab's may be such as "RI"
        raise ValueError(f"{path}: is of a format above {_FORMAT}; install a newer gr-movant")
    return arrays
