# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's schemes: one way each to place the antennas and to precode."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import Scenario, layout_names, named_layout
from .. import movant_python as native
from .functions import Function, is_record
from .metrics import Metric
from .sweep import Point

BOUNDS = ("bound", "ceiling")
_KEYS_OF_THE_DROPS = ("users", "user_distribution", "carrier_hz")
_ERRORS = ("user_error_m", "position_error_m")


@dataclass(frozen=True)
class Scheme:
    name: str
    layout: str
    """A layout's name, or else "positions" or "function", which `own` then holds."""
    keywords: dict[str, Any]
    changes: dict[str, Any]
    """Of the scenario's keys."""
    own: Any
    source: dict[str, Any]
    """The scheme in a form that stands alone."""

    @property
    def statistical(self) -> bool:
        return self.keywords.get("csi") == "statistical"

    @property
    def goal(self) -> str:
        """What its search maximises: "min_sinr", "sum_rate", "weighted" or "own"."""
        objective = self.keywords.get("objective", "min_sinr")
        if isinstance(objective, Function):
            return "own"
        return "weighted" if self.keywords.get("user_weights") else objective

    @property
    def functions(self) -> list[Function]:
        return [each for each in (self.own, *self.keywords.values()) if isinstance(each, Function)]

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords as `optimize` takes them."""
        return {k: v.call if isinstance(v, Function) else v for k, v in self.keywords.items()}

    def scenario_at(self, point: Point) -> Scenario:
        return point.scenario.replace(**self.changes) if self.changes else point.scenario


def allowed_layout(scenario: Scenario, scheme: Scheme, positions_m: Any) -> np.ndarray:
    """These positions, if they keep the rules that bind our own optimizer."""
    if positions_m is None or not np.size(np.array(positions_m, object)):
        raise ValueError("there are no positions")
    return native.allowed_layout(scenario, positions_m, **scheme.arguments)


def with_records(scheme: Any, functions: dict[str, Function]) -> Any:
    """A scheme from Python as plain data. Its functions go to `functions`, by fingerprint."""
    scheme = {"layout": scheme} if callable(scheme) else scheme
    if not isinstance(scheme, dict):
        return scheme
    own = {key: Function.of(value) for key, value in scheme.items() if callable(value)}
    functions.update({function.fingerprint: function for function in own.values()})
    return {**scheme, **{key: function.record for key, function in own.items()}}


def _read_value(field: native.Field, functions: dict[str, Function]) -> Any:
    if not is_record(value := field.value()):
        return value
    if str(value.get("fingerprint")) not in functions:
        field.fail("is a Python function, which no file can give; pass it to movant.run_study")
    return functions[value["fingerprint"]]


def _read_changes(field: native.Field) -> dict[str, Any]:
    if not isinstance(changes := field.value_with_tables(), dict):
        field.fail("must be a map of the scenario's keys that this scheme changes")
    for key in changes.keys() & _KEYS_OF_THE_DROPS:
        field.fail(f"cannot change {key}, since all schemes see the same drops")
    return changes


def _read_layout(field: native.Field, functions: dict[str, Function]) -> tuple[str, Any]:
    if isinstance(field.value(), dict):
        if positions := field.find("positions_m"):
            if field.find("layout"):
                field.fail("has both a layout and positions_m; keep one")
            return "positions", positions.value()
        field = field.at("layout")
    if isinstance(own := _read_value(field, functions), Function):
        return "function", own
    names = ["optimized", *BOUNDS, "start", *layout_names()]
    return names[field.choice(names)], None


def _for_sum_rate(scheme: dict[str, Any]) -> dict[str, Any]:
    """What a scheme takes from that metric, for the keys that it does not give itself."""
    if scheme["architecture"] == "analog" or scheme.get("bandwidth_hz"):
        return {}  # these have no choice
    if is_record(scheme.get("objective")):
        return {"regularization": "sum_rate"}
    other_precoder = scheme.get("regularization", "sum_rate") != "sum_rate"
    return {} if other_precoder else {"objective": "sum_rate"}


def read_scheme(
    field: native.Field, architecture: str, metric: Metric, functions: dict[str, Function]
) -> Scheme:
    given = field.value()
    options = {"gradient", *native.option_keys()} - {"seed", "drops", "threads"}
    if isinstance(given, dict):
        if "threads" in given:
            field.fail("cannot set threads, since a study's workers fill the cores; set those")
        field.allow_keys(["name", "layout", "positions_m", "scenario", *options])
    else:
        given = {"layout": given}
    layout, own = _read_layout(field, functions)
    name = field.at("name").word() if given.get("name") is not None else ""
    name = name or (own.name if layout == "function" else layout)
    source = {"architecture": architecture, **given, "name": name}
    if metric.name == "sum_rate":
        source = {**_for_sum_rate(source), **source}
    keywords = {
        key: _read_value(field.at(key), functions) if is_record(value) else value
        for key, value in without_defaults(source).items()
        if key in options
    }
    changes = _read_changes(field.at("scenario")) if given.get("scenario") is not None else {}
    if changes:
        source["scenario"] = changes
    return Scheme(name, layout, keywords, changes, own, source)


def without_defaults(source: dict[str, Any]) -> dict[str, Any]:
    """So that work which was stored before there was a choice of objective is the same work."""
    return dict(item for item in source.items() if item != ("objective", "min_sinr"))


def check_scheme(scheme: Scheme, metric: Metric, points: list[Point]) -> None:
    layout = scheme.layout
    if layout in BOUNDS and metric.name == "sum_rate":
        raise ValueError(f"the {layout} limits the worst user's SINR, and not the sum rate")
    if layout == "ceiling" and scheme.keywords != {"architecture": "digital"}:
        raise ValueError("the ceiling is for plain zero forcing only")
    if scheme.statistical and layout != "optimized":
        raise ValueError("only an optimized layout can use statistical CSI")
    for point in points:
        scenario = scheme.scenario_at(point)
        checked = scheme.arguments if layout != "bound" else {"architecture": "analog"}
        if point.traced:
            checked = point.traced.design_keywords(checked, scenario.user_count, 0)
        native.check_options(scenario, **checked)
        if layout == "ceiling":
            native.check_ceiling(scenario)
        elif layout in layout_names():
            native.check_wires(scenario, named_layout(scenario, layout))
        elif layout == "positions":
            allowed_layout(scenario, scheme, scheme.own)
    errors = [scheme.keywords.get(key, 0) for key in _ERRORS if layout != "bound"]
    if metric.name == "outage" and any(map(np.any, errors)):
        raise ValueError("with errors a drop's SINR is a mean over them, which tells no outage")
