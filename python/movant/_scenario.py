# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenarios from files and from code. Both go through the one reader, in C++."""

from __future__ import annotations

import copy
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import movant_python as native
from ._files.writing import FilePath, write_atomically

_EXAMPLES = Path(__file__).with_name("scenarios")


class Scenario(native.Scenario):
    """A scenario, built from the keys of a scenario file.

    It never changes, so blocks and threads can share it; `replace` makes a changed copy.
    """

    def __init__(self, _source: native.Field | None = None, /, **keys: Any) -> None:
        source = _source or native.Document(keys).root()
        super().__init__(source)
        self._keys: dict[str, Any] = source.value()

    def to_dict(self) -> dict[str, Any]:
        """The keys as they were given, without defaults."""
        return copy.deepcopy(self._keys)

    def replace(self, /, **changes: Any) -> Scenario:
        """A copy with some keys changed. A dict changes the keys that it has; None removes one.

        `users` may be a dict from a user's index to its new position, or to its changed keys.

        >>> scenario.replace(tx_power_dbm=10, array={"subarrays": 16}, users={0: [1, -2, 9]})
        """
        if changes.get("user_distribution") and "users" not in changes:
            changes["users"] = None
        if isinstance(changes.get("users"), Mapping):
            changes["users"] = _with_changed_users(self.users, changes["users"])
        return Scenario(**_merged(self._keys, changes))

    def save(self, path: FilePath) -> None:
        """Write a scenario file that `load_scenario` reads back exactly."""
        keys = {"format": 1, **self._keys}
        if Path(path).suffix.lower() == ".json":
            content = json.dumps(keys, indent=2)
        else:
            import yaml

            dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
            content = yaml.dump(
                keys, Dumper=dumper, sort_keys=False, default_flow_style=None, width=100
            )
        try:
            native.Document.parse(content, os.fsencode(path))
        except ValueError as error:
            raise ValueError(f"{error}; it is not written, since it could not be read") from None
        write_atomically(path, content)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_keys, (self._keys,)

    def __repr__(self) -> str:
        return (
            f"<Scenario: {self.carrier_hz / 1e9:g} GHz, {self.antenna_count} antennas in "
            f"{self.subarray_count} subarrays, {self.user_count} users>"
        )


def _from_keys(keys: dict[str, Any]) -> Scenario:
    return Scenario(**keys)


def _with_changed_users(users: list[Any], changes: Mapping[int, Any]) -> list[Any]:
    for index, change in changes.items():
        if index not in range(len(users)):
            raise ValueError(f"users: there is no user {index!r}; they are 0 to {len(users) - 1}")
        keys = change if isinstance(change, Mapping) else {"position_m": change}
        users[int(index)] = _merged(users[int(index)], keys)
    return users


def _rivals(key: str) -> set[str]:
    """The keys that cannot stand beside this one."""
    if key in ("half_ring_m", "hotspots"):
        return {"half_ring_m", "hotspots"}
    name, _, unit = key.rpartition("_")
    return {f"{name}_m", f"{name}_wavelengths"} if unit in ("m", "wavelengths") else set()


def _merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {
        rival
        for key, value in changes.items()
        if value is not None
        for rival in _rivals(key) - {key}
    }
    merged = {key: value for key, value in keys.items() if key not in displaced}
    for key, value in changes.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, Mapping):
            merged[key] = _merged(keys.get(key, {}), value)
        else:
            merged[key] = value
    return merged


def load_scenario(path: FilePath) -> Scenario:
    """Read a YAML or JSON file, or "example:NAME". A ValueError names the line that is wrong."""
    if isinstance(path, str) and path.startswith("example:"):
        path = example_path(path.removeprefix("example:"))
    return Scenario(native.Document.read(os.fsencode(path)).root())


def example_path(name: str) -> str:
    """The path of a scenario that comes with the module, such as "paper"."""
    names = sorted(path.stem for path in _EXAMPLES.glob("*.yaml"))
    if name not in names:
        raise ValueError(f"there is no example scenario {name!r}; there are {', '.join(names)}")
    return str(_EXAMPLES / f"{name}.yaml")
