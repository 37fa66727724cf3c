# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenarios from files and from code. Both go through the one reader, in C++."""

from __future__ import annotations

import copy
import functools
import inspect
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from . import movant_python as native
from ._api.signatures import Source
from ._files.writing import FilePath, write_atomically
from ._pattern_tables import PatternTable, with_tables, with_tables_shared
from ._progress import as_step

_EXAMPLES = Path(__file__).with_name("scenarios")
_Method = TypeVar("_Method", bound=Callable[..., Any])
_UNCHANGED: Any = Source("...")
_ANTENNA_KEYS = ["element_cosine_power", "antenna", "coupling"] + [
    f"{name}_{unit}" for name in ("orientations", "max_turn") for unit in ("rad", "deg")
]
_KEYS_OF_SUBARRAYS = ["subarrays", "elements", "mechanics"] + [
    f"{name}_{unit}" for name in ("region", "travel") for unit in ("m", "wavelengths")
]


def _implemented_by(body: Callable[..., Any]) -> Callable[[_Method], _Method]:
    """The decorated method only declares the keys. `body` gets them as they were given, so that
    the reader can name a wrong or missing one, as it does for a file."""
    return lambda declared: cast(Any, functools.wraps(declared)(body))


def _read_keys(scenario: Scenario, /, **keys: Any) -> None:
    users = keys.get("users")
    if isinstance(users, (list, tuple)) and any(isinstance(u, native.UserFit) for u in users):
        keys = _keys_of_fitted(keys)
    scenario._read(native.Document(with_tables_shared(keys)).root())


def _replace_keys(scenario: Scenario, /, **changes: Any) -> Scenario:
    if changes.get("user_distribution") and "users" not in changes:
        changes["users"] = None
    if isinstance(users := changes.get("users"), Mapping):
        changes["users"] = _with_changed_users(arrays_as_given(scenario, scenario.users), users)
    elif isinstance(users, (list, tuple, np.ndarray)):
        changes["users"] = arrays_as_given(scenario, map(_user_keys, users))
    return Scenario(**merged_keys(scenario._keys, changes))


class Scenario(native.Scenario):
    """The carrier, the powers, the array and the users, from the keys of a scenario file.

    It never changes, so blocks and threads can share it; `replace` makes a changed copy. The
    array lies in the plane z = 0 with y upwards, and faces +z. formats.md in the manual lists
    every key.

    carrier_hz: The carrier frequency.
    tx_power_dbm: The transmit power, over all antennas.
    noise_dbm: The noise power at each user.
    array: A dict with the number of `subarrays`, and `region_m`, the width and height in which
        their centres may move. It may have `elements` (across and up in each subarray),
        `min_spacing_m`, `positions_m` (M x 2), and the stages' `travel_m` and `step_m`.
        Real elements have an `antenna`, and may have `coupling` and `max_turn_deg`. Pinching
        antennas have `waveguides` in place of subarrays and a region.
    users: A dict for each, with its `position_m` as [x, y, z], and perhaps further `paths`
        and an `antenna`, or an `array` of its own with some `streams`. A ScanFit's `users` will
        do too; since they hold what the real antennas did, the array then loses its `antenna`.
    user_distribution: A dict from which users are drawn, with their `count`, and
        `half_ring_m`, `hotspots`, `box_m` or `multipath`. Without `users`, the draw of seed 0
        is taken.
    amplitude_falloff: Let a path's amplitude follow each antenna's own distance. Along
        waveguides it always does.
    format: The version of the file format.

    >>> movant.Scenario(
    ...     carrier_hz=28e9,
    ...     tx_power_dbm=10,
    ...     noise_dbm=-80,
    ...     array={"subarrays": 4, "elements": [2, 1], "region_m": [0.4, 0.3]},
    ...     users=[{"position_m": [1, -1.5, 6]}, {"position_m": [-2, -1.5, 8]}],
    ... )
    <Scenario: 28 GHz, 8 antennas in 4 subarrays, 2 users>
    """

    @_implemented_by(_read_keys)
    def __init__(
        self,
        *,
        carrier_hz: float,
        tx_power_dbm: float,
        noise_dbm: float,
        array: Mapping[str, Any],
        users: Sequence[Mapping[str, Any] | native.UserFit] | None = None,
        user_distribution: Mapping[str, Any] | None = None,
        amplitude_falloff: bool = False,
        format: int = 1,
    ) -> None:
        """Raises a ValueError that names the key that is wrong, unknown or missing."""

    def _read(self, source: native.Field) -> None:
        super().__init__(source)
        self._keys: dict[str, Any] = with_tables(source.at_carrier(self.carrier_hz))

    def to_dict(self) -> dict[str, Any]:
        """The keys as they were given, without defaults, and with any pattern table's numbers."""
        return copy.deepcopy(self._keys)

    @_implemented_by(_replace_keys)
    def replace(
        self,
        *,
        carrier_hz: float = _UNCHANGED,
        tx_power_dbm: float = _UNCHANGED,
        noise_dbm: float = _UNCHANGED,
        array: Mapping[str, Any] = _UNCHANGED,
        users: Sequence[Any] | NDArray[Any] | Mapping[int, Any] | None = _UNCHANGED,
        user_distribution: Mapping[str, Any] | None = _UNCHANGED,
        amplitude_falloff: bool | None = _UNCHANGED,
        format: int | None = _UNCHANGED,
    ) -> Scenario:
        """A copy with some keys changed. Those that are not given stay as they are.

        carrier_hz, tx_power_dbm, noise_dbm, amplitude_falloff, format: As for a new Scenario.
            None removes a key, at any depth.
        users: A list replaces them all, and a dict by index changes only some. Each entry is a
            user's keys, or its position alone. The list may also be a ScanFit's `users`.
        array, user_distribution: A dict changes only the keys that it has. A new distribution
            also draws new users, and an antenna with a `kind` replaces the old one whole.

        >>> plaza = movant.load_scenario("example:plaza")
        >>> changed = plaza.replace(array={"subarrays": 16}, users={0: [1, -2, 9]})
        >>> changed.subarray_count, changed.users[0]["position_m"]
        (16, [1.0, -2.0, 9.0])
        """
        raise AssertionError("only declared; see _implemented_by")

    @as_step("saving the scenario")
    def save(self, path: FilePath) -> None:
        """Write a file that `load_scenario` reads back exactly: JSON if `path` says so, or YAML."""
        keys = {"format": 1, **self.to_dict()}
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


class DrawnScenario(Scenario):
    """`replace(users=draw_users(scenario, seed))`, with no keys made until they are asked for.

    To convert many paths takes longer than a small solve, and holds up the other threads.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        native.Scenario.__init__(self, scenario, seed)
        self._source = scenario

    @functools.cached_property
    def _keys(self) -> dict[str, Any]:  # type: ignore[override]
        return self._source.replace(users=self.users)._keys


def scenario_in(source: native.Field) -> Scenario:
    """From a part of a document, whose errors name its file and line."""
    scenario = Scenario.__new__(Scenario)
    scenario._read(source)
    return scenario


def turned(scenario: Scenario, orientations_rad: Any) -> Scenario:
    """With the angles of a result or a message, which an array with no antenna ignores."""
    if orientations_rad is None or scenario.orientations_rad is None:
        return scenario
    rows = np.reshape(orientations_rad, (-1, 3))
    if np.array_equal(rows, scenario.orientations_rad):
        return scenario
    return scenario.replace(array={"orientations_rad": rows})


def with_scenario(function: Callable[..., Any], scenario: Scenario | None) -> Callable[..., Any]:
    """A user's function, with its parameter `scenario` filled unless it has one of its own."""
    try:
        asked = inspect.signature(function).parameters["scenario"]
    except (KeyError, ValueError):  # a compiled function may have no signature
        return function
    if asked.default is not None and asked.default is not asked.empty:
        return function
    if scenario is None:
        raise ValueError(
            "objective: cannot ask a block for the scenario, which changes as it runs; "
            "give it one with functools.partial"
        )
    return functools.partial(function, scenario=scenario)


def guides_m(scenario: Scenario) -> NDArray[np.float64]:
    """Each waveguide's feed and far end, as guides x 2 x 2. Other arrays have none."""
    guides = scenario._keys["array"].get("waveguides") or {"y_m": []}
    ends_m = [[[x_m, y_m] for x_m in guides["x_m"]] for y_m in guides["y_m"]]
    return np.reshape(ends_m, (-1, 2, 2)).astype(float)


def _completed_arrays(scenario: Scenario) -> list[tuple[Any, Mapping[str, Any]]]:
    """Each user's array with its defaults, and that user's keys. Then the distribution's."""
    keys = scenario._keys
    pairs = list(zip(scenario.users, keys["users"])) if keys.get("users") else []
    if (distribution := keys.get("user_distribution") or {}).get("array"):
        pairs.append((native.draw_users(scenario)[0], distribution))
    return [(user.get("array"), given) for user, given in pairs]


def arrays_as_given(scenario: Scenario, users: Iterable[Any]) -> list[Any]:
    """Users from the scenario's `users` or `draw_users`, without the defaults in their arrays.

    Those must follow a later change of the carrier, the region or the antennas.
    """
    users, known = list(users), None
    for index, user in enumerate(users):
        if not (isinstance(user, Mapping) and user.get("array")):
            continue
        known = _completed_arrays(scenario) if known is None else known
        array = native.Document(user["array"]).root().value()
        for completed, given in [*known[index : index + 1], *known]:
            if array == completed:
                antenna = {"antenna": given["antenna"]} if given.get("antenna") else {}
                users[index] = {**antenna, **user, "array": given["array"]}
                break
    return users


def without_walls(keys: dict[str, Any]) -> dict[str, Any]:
    """A scenario's keys as they were before the bundled rooms' echoes gained their walls."""

    def user_without(user: dict[str, Any]) -> dict[str, Any]:
        if not any("walls" in path for path in user.get("paths") or []):
            return user
        return {**user, "paths": [merged_keys(path, {"walls": None}) for path in user["paths"]]}

    users = keys.get("users")
    return {**keys, "users": list(map(user_without, users))} if users else keys


def _from_keys(keys: dict[str, Any]) -> Scenario:
    return Scenario(**keys)


def _user_keys(user: Any) -> Any:
    return {"position_m": user} if isinstance(user, (list, tuple, np.ndarray)) else user


def _fitted_user(fit: native.UserFit) -> dict[str, Any]:
    """It is placed at its strongest source, unless that is a plane wave."""
    keys = {name: getattr(fit, name) for name in ("paths", "trusted_m", "channel_error_rms")}
    position = {"position_m": keys["paths"][0].get("source_m")}
    return merged_keys({"number": fit.user, "line_of_sight": False, **keys}, position)


def _keys_of_fitted(keys: dict[str, Any]) -> dict[str, Any]:
    """A fit's waves have one amplitude everywhere, and hold what the antennas did to them."""
    fits = keys["users"]
    if not all(isinstance(fit, native.UserFit) for fit in fits):
        raise ValueError("users: fitted ones hold real antennas, so cannot be mixed with others")
    template = _from_keys({**keys, "users": [{"position_m": [0, 0, 1]}]})
    for fit in fits:
        if not math.isclose(fit.carrier_hz, template.carrier_hz, rel_tol=1e-6):
            raise ValueError(
                f"carrier_hz: is {template.carrier_hz:.9g}, but the users were fitted at "
                f"{fit.carrier_hz:.9g}; give that too"
            )
    array: dict[str, Any] = dict.fromkeys(_ANTENNA_KEYS)
    if "antenna" in keys["array"]:  # real dipoles still need their clearance
        array["min_spacing_m"] = template.min_spacing_m
    users = [_fitted_user(fit) for fit in fits]
    return merged_keys(
        keys, {"users": users, "array": array, "user_distribution": None, "amplitude_falloff": None}
    )


def _with_changed_users(users: list[Any], changes: Mapping[int, Any]) -> list[Any]:
    for index, change in changes.items():
        if index not in range(len(users)):
            raise ValueError(f"users: there is no user {index!r}; they are 0 to {len(users) - 1}")
        if isinstance(change, native.UserFit):
            users[int(index)] = change
            continue
        if not isinstance(keys := _user_keys(change), Mapping):
            raise ValueError(f"users[{index}]: is {change!r}, but must be [x, y, z] or a dict")
        users[int(index)] = merged_keys(users[int(index)], keys)
    return users


def _exclusive_keys(key: str) -> set[str]:
    """The keys that this one takes the place of."""
    if key in ("half_ring_m", "hotspots"):
        return {"half_ring_m", "hotspots", "box_m"}
    if key == "box_m":
        return {"half_ring_m", "hotspots", "ground_y_m"}
    if key == "waveguides":
        return set(_KEYS_OF_SUBARRAYS)
    name, _, unit = key.rpartition("_")
    unit_pairs = [units for units in (("m", "wavelengths"), ("rad", "deg")) if unit in units]
    return {f"{name}_{each}" for units in unit_pairs for each in units}


def merged_keys(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {
        excluded
        for key, value in changes.items()
        if value is not None
        for excluded in _exclusive_keys(key) - {key}
    }
    merged = {key: value for key, value in keys.items() if key not in displaced}
    for key, value in changes.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, Mapping) and not isinstance(value, PatternTable):
            is_whole = "kind" in value or {"e_theta", "e_phi"} <= value.keys()
            kept = None if is_whole else keys.get(key)
            merged[key] = merged_keys(kept if isinstance(kept, Mapping) else {}, value)
        else:
            merged[key] = value
    return merged


@as_step("reading the scenario")
def load_scenario(path: FilePath) -> Scenario:
    """Read a scenario file.

    path: A YAML or JSON file with the keys of a Scenario, or "example:NAME" for one that
        comes with the module; see `example_path`.

    Returns a Scenario. A ValueError names the line that is wrong, and an OSError a file that
    cannot be read.

    >>> movant.load_scenario("example:paper")
    <Scenario: 30 GHz, 64 antennas in 64 subarrays, 32 users>
    """
    if isinstance(path, str) and path.startswith("example:"):
        path = example_path(path.removeprefix("example:"))
    return scenario_in(native.Document.read(os.fsencode(path)).root())


def example_path(name: str) -> str:
    """The path of a scenario file that comes with the module, to read or to copy.

    name: Such as "paper", "plaza" or "bench". The error for an unknown one lists them all.

    >>> movant.example_path("plaza").endswith("plaza.yaml")
    True
    """
    names = sorted(path.stem for path in _EXAMPLES.glob("*.yaml"))
    if name not in names:
        raise ValueError(f"there is no example scenario {name!r}; there are {', '.join(names)}")
    return str(_EXAMPLES / f"{name}.yaml")
