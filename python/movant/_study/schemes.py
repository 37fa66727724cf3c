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
from .errors import Errors, read_errors
from .functions import Function, is_record
from .metrics import Metric
from .sweep import Point

BOUNDS = ("bound", "ceiling")
_KEYS_OF_THE_DROPS = ("users", "carrier_hz")
# Those of a distribution that change neither its users' places nor their paths.
_KEYS_OF_A_DEVICE = ("array", "antenna", "streams", "tx_power_dbm")
OVERHANG_KEY = "beyond_region"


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
    sub_bands: bool = False
    """The scenario's noise is that of the whole band, of which each user has a K-th."""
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

    def with_note(self, note: str) -> Scheme:
        return replace(self, notes=(*self.notes, note))

    def stated_scenario_at(self, point: Point) -> Scenario:
        """The scenario that goes into its tasks' keys."""
        changes = self.scenario_changes
        scenario = point.scenario.replace(**changes) if changes else point.scenario
        if not self.sub_bands:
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


def with_records(scheme: Any, functions: dict[str, Function]) -> Any:
    """A scheme from Python as plain data. Its functions go to `functions`, by fingerprint."""
    scheme = {"layout": scheme} if callable(scheme) else scheme
    if not isinstance(scheme, dict):
        return scheme
    by_key = {key: Function.of(value) for key, value in scheme.items() if callable(value)}
    functions.update({function.fingerprint: function for function in by_key.values()})
    return {**scheme, **{key: function.record for key, function in by_key.items()}}


def _read_value(field: native.Field, functions: dict[str, Function]) -> Any:
    if not is_record(value := field.value()):
        return value
    if str(value.get("fingerprint")) not in functions:
        field.fail("is a Python function, which no file can give; pass it to movant.run_study")
    return functions[value["fingerprint"]]


def _read_changes(field: native.Field) -> dict[str, Any]:
    if not isinstance(changes := with_tables(field), dict):
        field.fail("must be a map of the scenario's keys that this scheme changes")
    for key in changes.keys() & _KEYS_OF_THE_DROPS:
        field.fail(f"cannot change {key}, since all schemes see the same drops")
    distribution = changes.get("user_distribution", {})
    if not isinstance(distribution, dict) or distribution.keys() - _KEYS_OF_A_DEVICE:
        field.fail(
            f"cannot change user_distribution, but for its {', '.join(_KEYS_OF_A_DEVICE)}, since "
            "all schemes see the same drops"
        )
    return changes


def _read_layout(field: native.Field, functions: dict[str, Function]) -> tuple[str, Any]:
    if isinstance(field.value(), dict):
        if positions := field.find("positions_m"):
            if field.find("layout"):
                field.fail("has both a layout and positions_m; keep one")
            return "positions", positions.value()
        field = field.at("layout")
    if isinstance(function := _read_value(field, functions), Function):
        return "function", function
    names = ["optimized", *BOUNDS, "start", *layout_names()]
    return names[field.choice(names)], None


def _sum_rate_defaults(scheme: dict[str, Any]) -> dict[str, Any]:
    """A scheme's default keywords under the metric sum_rate."""
    if scheme["architecture"] == "analog" or scheme.get("bandwidth_hz"):
        return {}  # these have no choice
    if is_record(scheme.get("objective")):
        return {"regularization": "sum_rate"}
    other_precoder = scheme.get("regularization", "auto") not in ("auto", "sum_rate")
    # In the uplink, `regularization` chooses the combiner, and the objective the users' powers.
    return {} if other_precoder and scheme.get("link") != "uplink" else {"objective": "sum_rate"}


def read_scheme(
    field: native.Field, architecture: str, metric: Metric, functions: dict[str, Function]
) -> Scheme:
    given = field.value()
    options = {"gradient", *native.option_keys()} - {"seed", "drops", "threads"}
    if isinstance(given, dict):
        if "threads" in given:
            field.fail("cannot set threads, since a study's workers fill the cores; set those")
        field.allow_keys(["name", "layout", "positions_m", "scenario", OVERHANG_KEY, *options])
        if not isinstance(given.get(OVERHANG_KEY, False), bool):
            field.at(OVERHANG_KEY).fail("must be true or false")
    else:
        given = {"layout": given}
    layout, custom_layout = _read_layout(field, functions)
    name = field.at("name").word() if given.get("name") is not None else ""
    name = name or (custom_layout.name if layout == "function" else layout)
    source = {"architecture": architecture, **given, "name": name}
    if metric.name == "sum_rate":
        source = {**_sum_rate_defaults(source), **source}
    keywords = {
        key: _read_value(field.at(key), functions) if is_record(value) else value
        for key, value in _without_defaults(source).items()
        if key in options
    }
    changes = _read_changes(field.at("scenario")) if given.get("scenario") is not None else {}
    if changes:
        source["scenario"] = changes
    errors = read_errors(field) if isinstance(field.value(), dict) else {}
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
    )


def _without_defaults(source: dict[str, Any]) -> dict[str, Any]:
    """To spell out one of these defaults does not change a scheme's identity or its keys."""
    defaults = [("objective", "min_sinr"), ("regularization", "auto")]
    defaults += [("link", "downlink"), ("move", "both")]
    return dict(item for item in source.items() if item not in defaults)


def identity_of(source: dict[str, Any]) -> dict[str, Any]:
    """What a folder knows a scheme by. Its functions may change, and are then run again."""
    return {
        key: "a function" if is_record(value) else value
        for key, value in _without_defaults(source).items()
        if key not in ("name", OVERHANG_KEY)
    }
