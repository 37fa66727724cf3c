# SPDX-License-Identifier: GPL-3.0-or-later
"""A result in a file, which other tools can read too."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import movant_python as native
from .._progress import as_step
from .._scenario import Scenario
from .._user_arrays import counts_in
from .arrays import load_arrays, save_arrays
from .writing import FilePath

ANGLE_COLUMNS = ("pan_rad", "tilt_rad", "roll_rad")
# A result's members, with the number of axes of each.
_MEMBERS = {
    **dict.fromkeys(("architecture", "link", "regularization", "trust", "stop_reason"), 0),
    **dict.fromkeys(("min_sinr_db", "bound_db", "sum_rate_bps_per_hz", "objective_value"), 0),
    **dict.fromkeys(("phases_rad", "powers_w", "sinr_db", "sounded_sinr_db"), 1),
    **dict.fromkeys(("rates_bps_per_hz", "objective_history"), 1),
    **dict.fromkeys(("orientations_rad", "channel", "weights", "chain_weights"), 2),
}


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
    objective_is_sinr = result.objective_value == result.min_sinr_db
    save_arrays(
        path,
        {
            "version": native.__version__,
            "scenario": json.dumps(scenario.to_dict()),
            "carrier_hz": scenario.carrier_hz,
            "positions_m": result.positions,
            "antenna_positions_m": native.antenna_positions(scenario, result.positions),
            **{name: value for name in _MEMBERS if (value := getattr(result, name)) is not None},
            **_of_users(scenario, result),
            "history_db": result.objective_history if objective_is_sinr else [],
        },
    )


def _users_in(arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    """What `_of_users` joined."""

    def split(name: str, counts: str) -> list[np.ndarray]:
        return np.split(arrays[name], np.cumsum(arrays[counts])[:-1])

    parts = {"user_positions": split("user_positions_m", "user_subarrays")}
    parts["user_orientations_rad"] = [np.empty((0, 3))] * len(parts["user_positions"])
    if "user_orientations_rad" in arrays:
        angles_rad = split("user_orientations_rad", "user_subarrays")
        parts["user_orientations_rad"] = [each[np.isfinite(each[:, 0])] for each in angles_rad]
    if "user_precoders" in arrays:
        ends, rows = np.cumsum(arrays["user_streams"]), split("user_precoders", "user_antennas")
        parts["user_precoders"] = [np.hsplit(each, ends)[k] for k, each in enumerate(rows)]
    return parts


def _result_in(arrays: dict[str, np.ndarray]) -> native.Result:
    """By way of a pickle's state. A figure that an early release did not store is NaN."""
    state: dict[str, Any] = dict.fromkeys(("bound_db", "sum_rate_bps_per_hz"), np.nan)
    state.update(trust="unlimited", rates_bps_per_hz=np.full(arrays["sinr_db"].size, np.nan))
    early = {"objective_value": arrays["min_sinr_db"], "objective_history": arrays["history_db"]}
    for name, values in {**early, **arrays}.items():
        if (axes := _MEMBERS.get(name)) is not None:
            state[name] = values.item() if axes == 0 else values.ravel() if axes == 1 else values
    words = {key["name"]: list(key["choices"]) for key in native.declared_keys()["options"]}
    words["trust"] = ["unlimited", "inside", "outside"]
    state.update({name: words[name].index(state[name]) for name in state.keys() & words.keys()})
    state["weights"] = state["weights"].reshape(state["channel"].shape[1], -1)
    if not state["weights"].size:
        raise ValueError("it has no weights")
    state.update(_users_in(arrays) if "user_positions_m" in arrays else {})
    result: Any = native.Result.__new__(native.Result)
    result.__setstate__({**state, "positions": arrays["positions_m"]})
    return result


@as_step("reading the result")
def load_result(
    path: FilePath, row: Mapping[str, Any] | None = None
) -> tuple[Scenario, native.Result]:
    """Read back a scenario and its result, from a file or from one drop of a study.

    path: A file that `save_result` wrote, or a study's folder.
    row: For a study, a row of its table "drops", or a dict with that row's `scheme`, `drop` and
        swept values. The drop's stored layout is scored again, with no search, so the result has
        no history. In a singular drop nothing is sent.

    >>> study = {"scenario": "example:paper", "drops": 5, "schemes": ["random"]}
    >>> rows = movant.run_study(study, "draws")["drops"]
    >>> worst = min(rows, key=lambda row: row["min_sinr_db"])
    >>> scenario, result = movant.load_result("draws", worst)
    >>> round(result.min_sinr_db, 6) == worst["min_sinr_db"]
    True
    """
    if row is not None or Path(path).is_dir():
        from .._study.replay import stored_drop  # only now, so that a flowgraph need not load it

        return stored_drop(Path(path), {} if row is None else row)
    arrays = load_arrays(path)
    try:
        return Scenario(**json.loads(arrays["scenario"].item())), _result_in(arrays)
    except KeyError as error:
        raise ValueError(f"{path}: has no {error}, so it is not from save_result") from None
    except (ValueError, TypeError, IndexError, RuntimeError) as error:
        raise ValueError(f"{path}: is damaged: {error}") from None
