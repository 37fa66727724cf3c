# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme's design for one scenario, as plain data: where all stands, and any beams it holds."""

from __future__ import annotations

from typing import Any

import numpy as np

from ... import movant
from .._scenario import guides_m
from .._user_arrays import antennas_and_streams
from ..movant_python import evaluate_anywhere, unchecked_layout
from .pilots import estimated
from .schemes import Scheme, allowed_layout

Design = dict[str, Any]


def fixed_layout(scenario: movant.Scenario, name: str, seed: int) -> np.ndarray:
    return scenario.positions_m if name == "start" else unchecked_layout(scenario, name, seed)


def _call_layout_function(scenario: movant.Scenario, scheme: Scheme, seed: int) -> Design:
    try:
        positions_m = scheme.custom_layout.call(estimated(scenario, scheme.keywords, seed))
    except movant.SingularChannelError as error:
        raise ValueError(str(error)) from error  # the function failed; the drop is not singular
    design = {}
    if isinstance(positions_m, tuple) and len(positions_m) == 2 and np.ndim(positions_m[0]) == 2:
        positions_m, weights = positions_m[0], np.asarray(positions_m[1], complex)
        weights = np.atleast_2d(weights.T).T  # one stream's may be a vector
        design["weights"] = [weights.real.tolist(), weights.imag.tolist()]
    return {"positions_m": allowed_layout(scenario, scheme, positions_m).tolist(), **design}


def given_design(scenario: movant.Scenario, scheme: Scheme, seed: int) -> Design:
    """Of a scheme that does not search: its positions, and a function's weights if it has any."""
    if scheme.layout == "function":
        return _call_layout_function(scenario, scheme, seed)
    if scheme.layout == "positions":
        return {"positions_m": allowed_layout(scenario, scheme, scheme.custom_layout).tolist()}
    return {"positions_m": fixed_layout(scenario, scheme.layout, seed).tolist()}


def _held_at(scenario: movant.Scenario, positions_m: np.ndarray) -> movant.Scenario:
    """With the base station there, and free of the rules that a fixed array need not keep."""
    rules = ["ports", "step_m", "step_wavelengths", "travel_m", "travel_wavelengths", "mechanics"]
    held = {"positions_m": positions_m, "min_spacing_m": 0}
    if not guides_m(scenario).size:
        held["region_m"] = np.maximum(scenario.region_m, 2 * abs(positions_m).max(axis=0))
    return scenario.replace(array={**dict.fromkeys(rules), **held})


def search(
    scenario: movant.Scenario, scheme: Scheme, seed: int, keywords: dict[str, Any]
) -> movant.Result:
    if scheme.layout not in ("optimized", "start"):
        design = given_design(scenario, scheme, seed)
        if "weights" in design:
            raise ValueError("a function's weights cannot be kept with move: users; remove one")
        scenario = _held_at(scenario, np.array(design["positions_m"]))
    return movant.optimize(estimated(scenario, scheme.keywords, seed), seed=seed, **keywords)


def poses_of(result: movant.Result, of_users: bool) -> Design:
    """Where the arrays stand and face, as plain data. A user with no angles has an empty list."""
    poses = {"positions_m": result.positions.tolist()}
    if result.orientations_rad is not None:
        poses["orientations_rad"] = result.orientations_rad.tolist()
    if of_users:
        poses["user_positions"] = [each.tolist() for each in result.user_positions]
        poses["user_orientations_rad"] = [
            [] if each is None else each.tolist() for each in result.user_orientations_rad
        ]
    return poses


def evaluate_design(
    scenario: movant.Scenario, design: Design, seed: int, keywords: dict[str, Any]
) -> movant.Result:
    if "weights" in design:  # they take the place of the precoder, and of what it would maximise
        keywords = {**keywords, "weights": np.tensordot([1, 1j], design["weights"], 1)}
        for key in ("regularization", "user_weights"):
            keywords.pop(key, None)
    held = design.keys() & {"orientations_rad", "user_positions", "phases_rad"}
    return evaluate_anywhere(
        scenario,
        design["positions_m"],
        user_orientations_rad=[each or None for each in design.get("user_orientations_rad", [])],
        seed=seed,
        **{key: design[key] for key in held},
        **keywords,
    )


def unserved(scenario: movant.Scenario, design: Design) -> movant.Result:
    """The result if nothing is sent, which no channel can make fail."""
    zeros = np.zeros((2, scenario.antenna_count, sum(antennas_and_streams(scenario)[1])))
    keywords = {"objective": "sum_rate", "extrapolate": True}
    return evaluate_design(scenario, {**design, "weights": zeros}, 0, keywords)
