# SPDX-License-Identifier: GPL-3.0-or-later
"""Named arrays in NumPy's .npz and MATLAB's .mat files."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .writing import FilePath, write_atomically

SUFFIXES = (".npz", ".mat")
_FORMAT = 1
_MOST_VALUES = 16_000_000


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


def _read(path: FilePath, file: io.BufferedReader) -> dict[str, np.ndarray]:
    if array_suffix(path) == ".npz":
        if sum(entry.file_size for entry in zipfile.ZipFile(file).infolist()) > 16 * _MOST_VALUES:
            raise ValueError(f"it holds more than the limit of {_MOST_VALUES} values")
        file.seek(0)
        return dict(np.load(file, allow_pickle=False))
    from scipy.io import loadmat, whosmat

    numeric = {
        name: np.prod(shape, dtype=float)
        for name, shape, kind in whosmat(file)
        if kind not in ("cell", "struct", "object", "sparse")
    }
    if sum(numeric.values()) > _MOST_VALUES:
        raise ValueError(f"it holds more than the limit of {_MOST_VALUES} values")
    file.seek(0)
    return {
        name: values
        for name, values in loadmat(file, variable_names=list(numeric)).items()
        if name in numeric
    }


def load_arrays(path: FilePath) -> dict[str, np.ndarray]:
    with open(path, "rb") as file:
        try:
            arrays = _read(path, file)
            newer = np.any(arrays.pop("format", np.array(1)) > _FORMAT)
        except NotImplementedError:
            raise ValueError(f"{path}: is a MATLAB 7.3 file; save it with -v7") from None
        except Exception as error:  # these readers raise many kinds for a damaged file
            raise ValueError(f"{path}: cannot be read: {error}") from error
    if newer:
        raise ValueError(f"{path}: is of a format above {_FORMAT}; install a newer gr-movant")
    return arrays
