# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits and scans as scenarios, JSON and CSV."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import Scan, ScanFit, Scenario
from .writing import FilePath
from .tables import write_table

_ANTENNA_KEYS = ["element_cosine_power", "antenna", "coupling"] + [
    f"{name}_{unit}" for name in ("orientations", "max_turn") for unit in ("rad", "deg")
]


def fitted_scenario(template: Scenario, fit: ScanFit) -> Scenario:
    """The template with the fitted users. Each is placed at its strongest source."""
    users = [
        {
            "position_m": user.paths[0]["source_m"],
            "line_of_sight": False,
            "paths": user.paths,
            "number": user.user,
            "trusted_m": user.trusted_m,
        }
        for user in fit.users
    ]
    # The fit's waves have one amplitude everywhere, and hold what the antennas did to them.
    array = dict.fromkeys(_ANTENNA_KEYS)
    fitted = template.replace(
        users=users, user_distribution=None, amplitude_falloff=None, array=array
    )
    if fitted.min_spacing_m == template.min_spacing_m:
        return fitted
    return fitted.replace(  # the real dipoles still need their clearance
        array={"min_spacing_m": template.min_spacing_m}
    )


def fit_summary(fit: ScanFit) -> dict[str, Any]:
    fields = ["user", "paths", "trusted_m"] + [
        part + score for part in ("", "held_out_", "border_") for score in ("coherence", "error_db")
    ]
    return {
        "users": [{name: getattr(user, name) for name in fields} for user in fit.users],
        "chain_gains": as_pairs(fit.chain_gains),
        "warnings": fit.warnings,
    }


def as_pairs(values: np.ndarray) -> list[Any]:
    """Complex values as JSON holds them: [real, imaginary]."""
    return np.stack([values.real, values.imag], axis=-1).tolist()


def save_scan(scan: Scan, path: FilePath) -> None:
    columns: dict[str, Any] = {
        "x_m": scan.positions_m[:, 0],
        "y_m": scan.positions_m[:, 1],
        "real": scan.values.real,
        "imag": scan.values.imag,
        "user": scan.users,
        "chain": scan.chains,
    }
    rows = (
        {**dict(zip(columns, cells)), "frequency_hz": scan.carrier_hz, "format": 1}
        for cells in zip(*columns.values())
    )
    write_table(path, [*columns, "frequency_hz", "format"], rows)
