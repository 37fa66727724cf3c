# SPDX-License-Identifier: GPL-3.0-or-later
"""A result, for other tools to read."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from .. import movant_python as native
from .._progress import as_step
from .._scenario import Scenario
from .._user_arrays import counts_in
from .arrays import save_arrays
from .writing import FilePath

ANGLE_COLUMNS = ("pan_rad", "tilt_rad", "roll_rad")


def _of_users(scenario: Scenario, result: native.Result) -> dict[str, Any]:
    """These files hold no lists of matrices, so the users' are joined, as their channels are."""
    antennas, streams = counts_in(result, scenario)
    layouts, angles_rad = result.user_positions, result.user_orientations_rad
    joined = {
        "user_subarrays": list(map(len, layouts)),
        "user_antennas": antennas,
        "user_streams": streams,
        "user_positions_m": np.vstack(layouts),
    }
    if any(each is not None for each in angles_rad):
        joined["user_orientations_rad"] = np.vstack(
            [
                np.full((len(layout), 3), np.nan) if each is None else each
                for layout, each in zip(layouts, angles_rad)
            ]
        )
    if result.user_precoders:
        from scipy.linalg import block_diag  # SciPy is slow to load

        joined["user_precoders"] = block_diag(*result.user_precoders)
    return joined


@as_step("saving the result")
def save_result(path: FilePath, scenario: Scenario, result: native.Result) -> None:
    """Write a result's positions, channel, weights and SINRs, for NumPy or MATLAB.

    path: Ends in .npz or .mat. The file is written whole or not at all.
    scenario: The one that was solved. It is stored too, as JSON.
    result: From `optimize`, `evaluate` or `choose_points`.

    >>> scenario = movant.load_scenario("example:bench")
    >>> movant.save_result("bench.npz", scenario, movant.evaluate(scenario))
    >>> np.load("bench.npz")["positions_m"].shape
    (4, 2)
    """
    fields = [
        "architecture",
        "link",
        "regularization",
        "orientations_rad",
        "channel",
        "weights",
        "chain_weights",
        "phases_rad",
        "powers_w",
        "sinr_db",
        "sounded_sinr_db",
        "min_sinr_db",
        "bound_db",
        "rates_bps_per_hz",
        "sum_rate_bps_per_hz",
        "objective_value",
        "objective_history",
        "trust",
    ]
    objective_is_sinr = result.objective_value == result.min_sinr_db
    save_arrays(
        path,
        {
            "version": native.__version__,
            "scenario": json.dumps(scenario.to_dict()),
            "carrier_hz": scenario.carrier_hz,
            "positions_m": result.positions,
            "antenna_positions_m": native.antenna_positions(scenario, result.positions),
            **{name: value for name in fields if (value := getattr(result, name)) is not None},
            **_of_users(scenario, result),
            "history_db": result.objective_history if objective_is_sinr else [],
        },
    )
