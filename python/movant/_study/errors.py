# SPDX-License-Identifier: GPL-3.0-or-later
"""The position errors of users and antennas, under which all schemes are scored."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import movant_python as native

KEYS = ("user_error_m", "position_error_m")
Errors = dict[str, Any]


def read_errors(field: native.Field) -> Errors:
    """Those of a study or of a scheme that are not 0."""
    errors: Errors = {}
    for key in KEYS:
        if (given := field.find(key)) and given.value() is not None:
            errors[key] = given.numbers(3) if key == "user_error_m" else given.number()
    return {key: value for key, value in errors.items() if np.any(value)}


def overlaid(errors: Errors, keywords: Mapping[str, Any]) -> Errors:
    """With those that are among the keywords in their place."""
    changes = {key: keywords[key] for key in KEYS if key in keywords}
    return read_errors(native.Document({**errors, **changes}).root())


def largest(all_errors: list[Errors]) -> Errors:
    columns = {key: [errors[key] for errors in all_errors if key in errors] for key in KEYS}
    return {key: np.max(values, axis=0).tolist() for key, values in columns.items() if values}


def in_words(errors: Mapping[str, Any]) -> str:
    return " and ".join(f"{key} = {value}" for key, value in errors.items())
