# SPDX-License-Identifier: GPL-3.0-or-later
"""`users_per_drop`: each drop takes a few of a ray-traced scenario's many users."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterator
from typing import Any

from .. import Scenario
from .. import movant_python as native
from .._scenario import arrays_as_given

KEY = "users_per_drop"
_MAX_DESIGN_PATHS = 1_000_000
_SHARED = ("antenna", "array")  # which may hold one table for many users
Drop = list[dict[str, Any]]


def is_polarised(users: Drop) -> bool:
    paths = (path for user in users for path in user.get("paths", []))
    return any("antenna" in user for user in users) or any("polarization" in each for each in paths)


def needs_of_arrivals(users: Drop) -> set[str]:
    """Those of "antenna" and "user_error_m" that need more than a path's source can tell."""
    needs = set()
    for user in users:
        numbered, paths = "number" in user, user.get("paths", [])
        if paths and numbered and "antenna" in user:
            needs.add("antenna")
        if any(numbered or "arrival" in path for path in paths):
            needs.add("user_error_m")
    return needs


class TracedUsers:
    def __init__(self, scenario: Scenario) -> None:
        users = arrays_as_given(scenario, scenario.users)
        # As text, since every task takes them all to its worker, and then needs only a few.
        self._users = [json.dumps({**user, **dict.fromkeys(_SHARED)}) for user in users]
        self._shared = [{key: user.get(key) for key in _SHARED} for user in users]
        self.polarised = is_polarised(users)
        self.needs_of_arrivals = needs_of_arrivals(users)
        self.has_trusted_places = any("trusted_m" in user for user in users)
        self._numbers = [user.get("number", index) for index, user in enumerate(users)]
        self._mean_paths = sum(1 + len(user.get("paths", [])) for user in users) / len(users)
        digest = hashlib.sha256()
        for user in users:
            digest.update(json.dumps(user, sort_keys=True).encode())
        self.digest = digest.hexdigest()

    def _user(self, index: int) -> dict[str, Any]:
        user = {**json.loads(self._users[index]), **self._shared[index]}
        return {key: value for key, value in user.items() if value is not None}

    def all_users(self) -> Iterator[dict[str, Any]]:
        return map(self._user, range(len(self._users)))

    def _indices(self, count: int, seed: int, for_design: bool = False) -> list[int]:
        return list(native.pick_users(count, len(self._users), seed, for_design))

    def numbers(self, count: int, seed: int) -> list[int]:
        """The tracer's numbers of a drop's users, or else their indices in the scenario."""
        return [self._numbers[index] for index in self._indices(count, seed)]

    def drop(self, count: int, seed: int, for_design: bool = False) -> Drop:
        return list(map(self._user, self._indices(count, seed, for_design)))

    def sample(self, scenario: Scenario, count: Any) -> Scenario:
        """The scenario with one drop, which stands for all of that size."""
        if type(count) is not int or not 1 <= count <= len(self._users):
            raise ValueError(
                f"{KEY} is {count}, but must be from 1 to the scenario's {len(self._users)} users"
            )
        return scenario.replace(users=self.drop(count, 0), user_distribution=None)

    def design_keywords(self, keywords: dict[str, Any], count: int, seed: int) -> dict[str, Any]:
        """For a statistical design, with its drops. The optimizer holds a fifth of them out."""
        if keywords.get("csi") != "statistical":
            return keywords
        declared = {key["name"]: key for key in native.declared_keys()["options"]}["drop_count"]
        given = native.Document(keywords.get("drop_count", declared["default"])).root()
        drops = math.ceil(given.whole_number(1, int(declared["range"][1])) * 5 / 4)
        if drops * count * self._mean_paths > _MAX_DESIGN_PATHS:
            raise ValueError(
                f"its drops have more paths than the limit of {_MAX_DESIGN_PATHS}; "
                "lower drop_count"
            )
        drawn = [self.drop(count, drop_seed(seed, drop), True) for drop in range(drops)]
        return {**keywords, "drop_count": declared["default"], "drops": drawn}


def drop_seed(seed: int, drop: int) -> int:
    return (seed << 20) + drop
