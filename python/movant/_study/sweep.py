# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's sweep: from dotted keys and their values to scenarios."""

from __future__ import annotations

import copy
import dataclasses
from dataclasses import dataclass
from typing import Any

from .. import Scenario
from .. import movant_python as native
from .._pattern_tables import with_tables
from .._scenario import merged_keys
from .._user_arrays import array_alone
from . import errors, pilots, traced_users
from .traced_users import TracedUsers

_OF_THE_STUDY, _OF_A_FUNCTION = {"seed", "drops", "threads"}, {"gradient", "vectorized"}
# Those that a scheme may have.
KEYWORDS = {*_OF_A_FUNCTION, *pilots.KEYS, *native.option_keys()} - _OF_THE_STUDY
_REGIONS = ("array.region_m", "array.region_wavelengths")
_SNR_KEY = "snr_db"
# A sweep may name one item of a list that is left to its default, as in array.elements.0.
# A list with two units is left out, since its default would replace what the other unit gives.
_ARRAY_DEFAULTS = {
    key["name"]: key["default"]
    for key in native.declared_keys()["array"]
    if isinstance(key["default"], list) and key["default"] and not key["other_name"]
}
# The keys of an antenna that only some kinds have.
_KINDS_WITH = {
    "facing": ("cosine", "tr38901", "table"),
    "cosine_power": ("cosine",),
    "table": ("table",),
    "gain_dbi": ("table",),
}


@dataclass(frozen=True)
class Point:
    """One value of the sweep: a number, or else text."""

    value: float | str
    scenario: Scenario
    traced: TracedUsers | None = None
    """If given, each drop has as many of these as the scenario has users."""
    keywords: dict[str, Any] = dataclasses.field(default_factory=dict)
    """The schemes' keywords that are swept."""
    family: dict[str, float | str] = dataclasses.field(default_factory=dict)
    """Where the sweep's first key repeats a value, the others, which choose among its curves."""


@dataclass(frozen=True)
class Sweep:
    key: str
    label: str
    """Empty if the study has no sweep, but only this one point."""
    points: list[Point]
    log: bool = False

    @property
    def keys(self) -> set[str]:
        return {self.key, *self.points[0].keywords, *self.points[0].family}


def draws_users(scenario: Scenario) -> bool:
    """As everywhere, a scenario's own users come before its distribution."""
    return "users" not in scenario._keys


def leaves_distribution_unused(scenario: Scenario) -> bool:
    return {"users", "user_distribution"} <= scenario._keys.keys()


def _copy_at(scenario: Scenario, names: list[str]) -> Any:
    """A copy of what is under these keys, also where the scenario leaves it to a default."""
    given = scenario.to_dict()
    given["array"] = {
        **copy.deepcopy(_ARRAY_DEFAULTS),
        "positions_m": scenario.positions_m.tolist(),
        "region_m": list(scenario.region_m),
        "region_wavelengths": [side_m / scenario.wavelength_m for side_m in scenario.region_m],
        **given["array"],
    }
    for name in names:
        given = given.get(name, {})
    return given


def _put(container: Any, steps: list[str], value: Any) -> None:
    """Sets what a dotted key's `steps` lead to, within nested dicts and lists."""
    step, *rest = steps
    if isinstance(container, list) and not step.isdigit():  # as for an antenna on each subarray
        for item in container:
            _put(item, steps, value)
        return
    if step.isdigit() != isinstance(container, list):
        raise LookupError(step)
    index = int(step) if step.isdigit() else step
    if rest:
        _put(container[index] if step.isdigit() else container.setdefault(step, {}), rest, value)
    elif value is None and isinstance(container, dict) and "kind" in container:
        container.pop(step, None)
    else:
        container[index] = value
    if step == "kind":
        for key, kinds in _KINDS_WITH.items():
            if value not in kinds:
                container.pop(key, None)


def _changes(scenario: Scenario, swept: dict[str, Any]) -> dict[str, Any]:
    """From dotted keys to the keywords of `replace`."""
    changes: dict[str, Any] = {}
    # A kind comes last, and then removes the keys that this kind cannot have.
    for key, value in sorted(swept.items(), key=lambda pair: pair[0].endswith(".kind")):
        if key in _REGIONS and isinstance(value, (int, float)):
            is_rail = scenario.region_m.count(0) == 1
            value = [0 if is_rail and side_m == 0 else value for side_m in scenario.region_m]
        steps, container = key.split("."), changes
        for depth, (step, next_step) in enumerate(zip(steps, steps[1:]), 1):
            # A list or an antenna can only be replaced whole, by a changed copy.
            if step in ("antenna", "users") or next_step.isdigit():
                if step not in container:
                    container[step] = _copy_at(scenario, steps[:depth])
                _put(container[step], steps[depth:], value)
                break
            container = container.setdefault(step, {})
        else:
            container[steps[-1]] = value
    return changes


def _changed(scenario: Scenario, swept: dict[str, Any]) -> Scenario:
    """A user's array is swept as the base station's is."""
    given, others = scenario._keys, {}
    by_owner: dict[str, dict[str, Any]] = {}
    for key, value in swept.items():
        owner, _, within = key.partition(".array.")
        if not within:
            others[key] = value
            continue
        everyone = enumerate(given["users"] if owner == "users" else [])
        for name in [f"users.{k}" for k, user in everyone if user.get("array")] or [owner]:
            by_owner.setdefault(name, {})[f"array.{within}"] = value
    changes = _changes(scenario, others)
    for owner, own in by_owner.items():
        if owner == "user_distribution":
            alone = array_alone(scenario, given[owner])
            changes.setdefault(owner, {}).update(_changes(alone, own))
        elif (index := owner.removeprefix("users.")).isdigit():
            users, k = changes.setdefault("users", list(given["users"])), int(index)
            users[k] = merged_keys(users[k], _changes(array_alone(scenario, users[k]), own))
        else:
            raise LookupError(owner)
    return scenario.replace(**changes)


def _swept(base: Point, changes: dict[str, Any]) -> Scenario:
    scenario, keys = base.scenario, list(changes)
    if base.traced:
        if any(key.split(".")[0] in ("users", "user_distribution") for key in keys):
            raise ValueError(f"with {traced_users.KEY}, a sweep cannot change the users themselves")
        count = changes.pop(traced_users.KEY, scenario.user_count)
        scenario = base.traced.sample(scenario, count)
    elif traced_users.KEY in keys:
        raise ValueError(f"to sweep {traced_users.KEY}, give the study that key too")
    if _SNR_KEY not in changes:
        return _changed(scenario, changes)
    if "tx_power_dbm" in changes:
        raise ValueError(f"{_SNR_KEY} sets tx_power_dbm, so a sweep cannot have both")
    snr_db = native.Document(changes).root().at(_SNR_KEY).number()
    del changes[_SNR_KEY]
    scenario = _changed(scenario, changes)
    return scenario.replace(tx_power_dbm=scenario.noise_dbm + snr_db)


def last_name(key: str) -> str:
    """Of a dotted key, without the indices after it."""
    return [step for step in ["", *key.split(".")] if not step.isdigit()][-1]


def _shown(key: str, value: Any) -> float | str:
    if isinstance(value, list):
        return (" to " if key.endswith("ring_m") else " x ").join(str(item) for item in value)
    return value if isinstance(value, (int, float)) else str(value)


def _read_sweep(field: native.Field, base: Point) -> Sweep:
    field.allow_keys(["key", "values", "label", "log"])
    together = isinstance(field.at("key").value(), list)
    keys = [item.word() for item in (field.at("key").items() if together else [field.at("key")])]
    if not 1 <= len(field.at("values").items()) <= 1000:
        field.at("values").fail("must hold from 1 to 1000 values")
    for key in {*keys} & (_OF_THE_STUDY | _OF_A_FUNCTION):
        field.at("key").fail(f"{key} cannot be swept")
    names = list(map(last_name, keys))
    points: list[Point] = []
    for item in field.at("values").items():
        parts = item.items() if together else [item]
        if len(parts) != len(keys) or not keys:
            item.fail(f"has {len(parts)} values for {len(keys)} keys")
        carrier = dict(zip(keys, parts)).get("carrier_hz")
        carrier_hz = carrier.number() if carrier else base.scenario.carrier_hz
        values = [with_tables(part.at_carrier(carrier_hz), key) for part, key in zip(parts, names)]
        shown, *others = [_shown(key, part.value()) for key, part in zip(keys, parts)]
        family = dict(zip(keys[1:], others))
        if (shown, family) in [(point.value, point.family) for point in points]:
            item.fail(f"{', '.join(map(str, [shown, *others]))} comes twice")
        changes = dict(zip(keys, values))
        keywords = {key: changes.pop(key) for key in list(changes) if key in KEYWORDS}
        try:
            errors.overlaid({}, keywords)
            points.append(Point(shown, _swept(base, changes), base.traced, keywords, family))
        except ValueError as error:
            item.fail(str(error))
        except (LookupError, TypeError, AttributeError):
            field.at("key").fail("names nothing in the scenario")
    if len({point.value for point in points}) == len(points):
        points = [dataclasses.replace(point, family={}) for point in points]

    label, log = field.find("label"), field.find("log")
    positive = all(not isinstance(point.value, str) and point.value > 0 for point in points)
    if log and log.boolean() and not positive:
        log.fail("a logarithmic axis needs values above 0")
    default_label = "Transmit SNR (dB)" if keys[0] == _SNR_KEY else keys[0]
    text = label.word() if label else default_label
    return Sweep(keys[0], text, points, bool(log and log.boolean()))


def read_sweeps(field: native.Field, base: Point) -> list[Sweep]:
    items = field.items() if isinstance(field.value(), list) else [field]
    if not 1 <= len(items) <= 20:
        field.fail("must hold from 1 to 20 sweeps")
    return [_read_sweep(item, base) for item in items]
