# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' arrays, and the rows and columns that each user has in a result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ._scenario import Scenario
from .movant_python import Result


def has_arrays(scenario: Scenario) -> bool:
    keys = scenario._keys
    return any(user.get("array") for user in keys.get("users") or [keys["user_distribution"]])


def array_alone(scenario: Scenario, user: Mapping[str, Any]) -> Scenario:
    """With this user's array in the base station's place, for what works on that one."""
    antenna = {"antenna": user["antenna"]} if user.get("antenna") else {}
    return Scenario(
        carrier_hz=scenario.carrier_hz,
        tx_power_dbm=scenario.tx_power_dbm,
        noise_dbm=scenario.noise_dbm,
        array={**user["array"], **antenna},
        users=[{"position_m": [0, 0, 1]}],
    )


def antennas_and_streams(scenario: Scenario) -> tuple[list[int], list[int]]:
    """Each user's rows of the channel, and its columns of the weights."""
    users = scenario.users
    arrays = [user.get("array", {"subarrays": 1, "elements": []}) for user in users]
    antennas = [array["subarrays"] * math.prod(array["elements"]) for array in arrays]
    return antennas, [user.get("streams", count) for user, count in zip(users, antennas)]


def counts_in(result: Result, scenario: Scenario) -> tuple[list[int], list[int]]:
    """The same for a result. One from a scan has the scan's users, and not the scenario's."""
    users, rows = len(result.sinr_db), len(result.channel)
    if rows == users:
        return [1] * users, [1] * users
    antennas, streams = antennas_and_streams(scenario)
    found = users, rows, result.weights.shape[1]
    if found != (expected := (len(antennas), sum(antennas), sum(streams))):
        raise ValueError(
            "result: has {} users with {} antennas and {} streams, but the scenario has {} with "
            "{} and {}".format(*found, *expected)
        )
    return antennas, streams
