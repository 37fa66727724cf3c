# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's schemes: each is a method of placing the antennas and of precoding."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import Scenario, layout_names
from .. import movant_python as native
from .._pattern_tables import with_tables
from .errors import Errors, overlaid, read_errors
from .functions import Function, has_keys, is_record, read_function
from .sweep import KEYWORDS, Point

BOUNDS = ("bound", "ceiling")
_KEYS_OF_THE_DROPS = ("users", "carrier_hz")
_KEYS_THAT_DECIDE_DEFAULTS = {"architecture", "objective", "regularization", "bandwidth_hz", "link"}
OVERHANG_KEY = "beyond_region"


@dataclass(frozen=True)
class Defaults:
    """What a scheme takes from its study."""

    architecture: str
    by_sum_rate: bool
    """Whether that is the first metric."""

    def completing(self, given: dict[str, Any]) -> dict[str, Any]:
        scheme = {"architecture": self.architecture, **given}
        if not self.by_sum_rate or scheme["architecture"] == "analog" or scheme.get("bandwidth_hz"):
            return scheme  # the last two have no choice
        if is_record(scheme.get("objective")):
            return {"regularization": "sum_rate", **scheme}
        other_precoder = scheme.get("regularization", "auto") not in ("auto", "sum_rate")
        # In the uplink, `regularization` chooses the combiner, and the objective the users' powers.
        keeps_precoder = other_precoder and scheme.get("link") != "uplink"
        return scheme if keeps_precoder else {"objective": "sum_rate", **scheme}


@dataclass(frozen=True)
class Scheme:
    name: str
    layout: str
    """A layout's name, or else "positions" or "function", which `custom_layout` then holds."""
    keywords: dict[str, Any]
    scenario_changes: dict[str, Any]
    custom_layout: Any
    source: dict[str, Any]
    """The scheme in a form that stands alone."""
    design_errors: Errors
    """Those that its layout is designed for."""
    errors: Errors
    """Those under which it is scored."""
    overrides: dict[str, Any]
    """They replace keywords in the solve, but not in its tasks' keys. None removes one."""
    defaults: Defaults
    whole_band: bool = False
    """The scenario's noise is that of the whole band, of which each analog user has a K-th."""
    notes: tuple[str, ...] = ()
    """For the legend."""

    @property
    def label(self) -> str:
        return self.name + (f" ({'; '.join(self.notes)})" if self.notes else "")

    @property
    def statistical(self) -> bool:
        return self.keywords.get("csi") == "statistical"

    @property
    def is_analog(self) -> bool:
        return bool(self.keywords["architecture"] == "analog")

    @property
    def is_uplink(self) -> bool:
        return self.keywords.get("link") == "uplink"

    @property
    def searches(self) -> bool:
        """For the base station's layout, or for the users' alone while it has another."""
        moves_users = self.keywords.get("move") == "users" and self.layout not in BOUNDS
        return self.layout == "optimized" or moves_users

    @property
    def goal(self) -> str:
        """What its search maximises: "min_sinr", "sum_rate", "weighted" or "custom"."""
        objective = self.keywords.get("objective", "min_sinr")
        if isinstance(objective, Function):
            return "custom"
        return "weighted" if self.keywords.get("user_weights") else objective

    @property
    def functions(self) -> list[Function]:
        values = self.custom_layout, *self.keywords.values()
        return [value for value in values if isinstance(value, Function)]

    @property
    def own_objective(self) -> dict[str, Any]:
        """The keywords that give it, if it has one."""
        keys = ("objective", "gradient", "vectorized") if self.goal == "custom" else ()
        return {key: self.keywords[key] for key in keys if key in self.keywords}

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords as `optimize` takes them."""
        given = {**self.keywords, **self.overrides}.items()
        return {
            key: value.call if isinstance(value, Function) else value
            for key, value in given
            if value is not None or key not in self.overrides
        }

    def with_keywords(self, **keywords: Any) -> Scheme:
        source = {**self.source, **keywords}
        return replace(self, keywords={**self.keywords, **keywords}, source=source)

    def with_swept(self, swept: dict[str, Any]) -> Scheme:
        keywords = _keywords_in(self.defaults.completing({**swept, **self.source}))
        keywords.update(self.own_objective)
        design_errors = overlaid(self.design_errors, swept)
        return replace(self, keywords=keywords, design_errors=design_errors)

    def with_note(self, note: str) -> Scheme:
        return replace(self, notes=(*self.notes, note))

    def stated_scenario_at(self, point: Point) -> Scenario:
        """The scenario that goes into its tasks' keys."""
        changes = self.scenario_changes
        scenario = point.scenario.replace(**changes) if changes else point.scenario
        if not (self.whole_band and self.is_analog):
            return scenario
        return scenario.replace(noise_dbm=scenario.noise_dbm - 10 * math.log10(scenario.user_count))

    def scenario_at(self, point: Point) -> Scenario:
        """The scenario that is solved."""
        return self.stated_scenario_at(point)


def allowed_layout(scenario: Scenario, scheme: Scheme, positions_m: Any) -> np.ndarray:
    """These positions, if they keep the rules that bind our own optimizer."""
    if positions_m is None or not np.size(np.array(positions_m, object)):
        raise ValueError("there are no positions")
    limits = {k: v for k, v in scheme.arguments.items() if k in ("max_move_m", "extrapolate")}
    return native.allowed_layout(scenario, positions_m, **limits)


def _read_changes(field: native.Field) -> dict[str, Any]:
    if not isinstance(changes := with_tables(field), dict):
        field.fail("must be a map of the scenario's keys that this scheme changes")
    for key in changes.keys() & _KEYS_OF_THE_DROPS:
        field.fail(f"cannot change {key}, since all schemes see the same drops")
    return changes


def _read_layout(field: native.Field, functions: dict[str, Function]) -> tuple[str, Any]:
    if has_keys(field):
        if positions := field.find("positions_m"):
            if field.find("layout"):
                field.fail("has both a layout and positions_m; keep one")
            return "positions", positions.value()
        field = field.at("layout")
    if is_record(field.value()):
        return "function", read_function(field, functions)
    names = ["optimized", *BOUNDS, "start", *layout_names()]
    return names[field.choice(names)], None


def _keywords_in(source: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in _without_defaults(source).items() if key in KEYWORDS}


def read_scheme(
    field: native.Field, defaults: Defaults, swept: set[str], functions: dict[str, Function]
) -> Scheme:
    """`swept` has the keys of the study's sweeps."""
    given = field.value()
    if has_keys(field):
        if "threads" in given:
            field.fail("cannot set threads, since a study's workers fill the cores; set those")
        field.allow_keys(["name", "layout", "positions_m", "scenario", OVERHANG_KEY, *KEYWORDS])
        if overhang := field.find(OVERHANG_KEY):
            overhang.boolean()
    else:
        given = {"layout": given}
    layout, custom_layout = _read_layout(field, functions)
    name = field.at("name").word() if given.get("name") is not None else ""
    name = name or (custom_layout.name if layout == "function" else layout)
    source = defaults.completing({**given, "name": name})
    keywords = {
        key: read_function(field.at(key), functions) if is_record(value) else value
        for key, value in _keywords_in(source).items()
    }
    if swept & _KEYS_THAT_DECIDE_DEFAULTS:  # a default that is written out would beat the sweep
        source = {**given, "name": name}
    changes = _read_changes(field.at("scenario")) if given.get("scenario") is not None else {}
    if changes:
        source["scenario"] = changes
    errors = read_errors(field) if has_keys(field) else {}
    return Scheme(
        name=name,
        layout=layout,
        keywords=keywords,
        scenario_changes=changes,
        custom_layout=custom_layout,
        source=source,
        design_errors=errors,
        errors=errors,
        overrides={},
        defaults=defaults,
    )


def _without_defaults(source: dict[str, Any]) -> dict[str, Any]:
    """To spell out one of these defaults does not change a scheme's identity or its keys."""
    defaults = [("objective", "min_sinr"), ("regularization", "auto"), ("vectorized", False)]
    defaults += [("link", "downlink"), ("move", "both")]
    return dict(item for item in source.items() if item not in defaults)


def identity_of(source: dict[str, Any]) -> dict[str, Any]:
    """What a folder knows a scheme by. Its functions may change, and are then run again."""
    return {
        key: "a function" if is_record(value) else value
        for key, value in _without_defaults(source).items()
        if key not in ("name", OVERHANG_KEY)
    }
