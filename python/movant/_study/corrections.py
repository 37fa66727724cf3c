# SPDX-License-Identifier: GPL-3.0-or-later
"""Where an earlier release's results were wrong.

A correction's name becomes part of a task's key, so that a stored result from before it is
made again, while every other stored result still counts. So these names must never change.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ... import movant
from .._scenario import without_walls
from .._user_arrays import has_arrays
from .designs import fixed_layout
from .functions import Function
from .schemes import Scheme
from .sweep import leaves_distribution_unused
from .traced_users import TracedUsers, is_polarised, needs_of_arrivals

# Above the angle within which the channel takes a direction for the y axis.
_Y_AXIS_MARGIN_RAD = 2e-3
_on_y_axis: WeakKeyDictionary[TracedUsers, bool] = WeakKeyDictionary()


def _antennas_of(scenario: movant.Scenario) -> list[dict[str, Any]]:
    named = scenario._keys["array"].get("antenna", [])
    return named if isinstance(named, list) else [named] * scenario.subarray_count


def couples_by_default(scenario: movant.Scenario) -> bool:
    subarrays = sum(antenna["kind"] == "dipole" for antenna in _antennas_of(scenario))
    dipoles = subarrays * scenario.antenna_count // scenario.subarray_count
    return dipoles > 1 and "coupling" not in scenario._keys["array"]


def _fixed_array_was_misplaced(scenario: movant.Scenario, name: str) -> bool:
    """Fixed arrays used to be centred, and the planar ones square, wherever that put them."""
    if not name.endswith(("_upa", "_ula")):
        return False
    layout = fixed_layout(scenario, name, 0)
    centred = np.allclose(layout.min(axis=0), -layout.max(axis=0), rtol=0, atol=1e-12)
    square = len(set(layout[:, 0])) == math.ceil(math.sqrt(len(layout)))
    return not centred or (name.endswith("_upa") and not square)


def _paper_method_stalled(scheme: Scheme) -> bool:
    """The paper's method used to take no step where zero forcing had no SINR.

    Whether it has one depends on the drop, so all schemes that may have met that are made again.
    """
    keywords = scheme.keywords
    regularized = keywords.get("regularization", "none") != "none"
    return scheme.layout == "optimized" and keywords.get("method") == "paper" and regularized


def _ignored_stage_order(scenario: movant.Scenario, name: str) -> bool:
    """Optimized and random layouts used to include some that the stages could not reach."""
    staged = {"travel_m", "travel_wavelengths"} & scenario._keys["array"].keys()
    return bool(staged) and name in ("optimized", "random")


def _inverse_was_unstable(scenario: movant.Scenario, scheme: Scheme) -> bool:
    """MMSE and max-min used to fail for more than eight users that were alike, at a high SNR."""
    return scenario.user_count > 8 and scheme.keywords.get("regularization") in ("mmse", "max_min")


def _has_path_along_y(users: Iterable[dict[str, Any]]) -> bool:
    """Whether a path may leave the array or reach its user along y, or start at its user."""
    for user in users:
        at_m = user.get("position_m", [0, 0, 0])
        for path in [*user.get("paths", []), *[{"source_m": at_m}] * any(at_m)]:
            directions = [path[key] for key in ("direction", "arrival") if path.get(key)]
            if any(math.hypot(x, z) <= _Y_AXIS_MARGIN_RAD * abs(y) for x, y, z in directions):
                return True
            if source_m := not path.get("direction") and path.get("source_m"):
                x, y, z = (there - here for there, here in zip(source_m, at_m))
                near_m = _Y_AXIS_MARGIN_RAD * max(math.hypot(*source_m), abs(y))
                if abs(source_m[2]) <= near_m or ("gain" in path and math.hypot(x, z) <= near_m):
                    return True
    return False


def _polarisation_was_reversed(scenario: movant.Scenario, traced: TracedUsers | None) -> bool:
    """Where "vertical" has no meaning, the polarisation used to get the wrong sign."""
    users = scenario.users
    polarised = traced.polarised if traced else is_polarised(users)
    if not (polarised or _antennas_of(scenario)):
        return False
    if traced and traced not in _on_y_axis:
        _on_y_axis[traced] = _has_path_along_y(traced.all_users())
    return _on_y_axis[traced] if traced else _has_path_along_y(users)


def _orientation_search_stalled(scenario: movant.Scenario, scheme: Scheme) -> bool:
    """A search that began cross-polarised often ended there."""
    array = scenario._keys["array"]
    turns = np.array(array.get("max_turn_deg", array.get("max_turn_rad", 0)), float).any()
    return scheme.layout == "optimized" and bool(turns)


def _elements_overlapped(scenario: movant.Scenario, scheme: Scheme) -> bool:
    """The paper's method and random layouts used to keep only the centres apart."""
    sides = sorted(map(float, scenario._keys["array"].get("elements", [1, 1])))
    too_close = scenario.min_spacing_m < (1 - 1e-9) * sides[1] * scenario.wavelength_m / 2
    by_paper = scheme.layout == "optimized" and scheme.keywords.get("method") == "paper"
    may_overlap = sides[1] > 1 and (sides[0] > 1 or too_close)
    return (by_paper or scheme.layout == "random") and may_overlap


def _antennas_passed_on_rail(scenario: movant.Scenario, name: str) -> bool:
    """Unlike antennas used to pass each other in a region that has no room for that."""
    antennas, turns_rad = _antennas_of(scenario), scenario.orientations_rad
    unlike = any(antenna != antennas[0] for antenna in antennas)
    unlike |= turns_rad is not None and bool((turns_rad != turns_rad[0]).any())
    narrow = min(scenario.region_m) < scenario.min_spacing_m
    return unlike and narrow and name in ("optimized", "random")


def _fell_back_to_mmse(scheme: Scheme) -> bool:
    """Zero forcing that was asked for used to give way, under a custom objective."""
    return scheme.keywords.get("regularization") == "none" and isinstance(
        scheme.keywords.get("objective"), Function
    )


def _arrivals_were_guessed(
    scenario: movant.Scenario, scheme: Scheme, traced: TracedUsers | None
) -> bool:
    """At the user, an imported or fitted path used to be taken for a scatterer's.

    Under user_error_m, so was one that has an arrival.
    """
    needs = traced.needs_of_arrivals if traced else needs_of_arrivals(scenario.users)
    moved = np.array(scheme.keywords.get("user_error_m", 0), float).any()
    return "antenna" in needs or (bool(moved) and "user_error_m" in needs)


def _table_was_cut_off(scenario: movant.Scenario) -> bool:
    """A pattern that ends at a ground used to ring there, and to lose power beyond it."""
    keys = scenario._keys
    ends = [*keys.get("users", []), keys.get("user_distribution", {})]
    antennas = [*_antennas_of(scenario), *(end.get("antenna", {}) for end in ends)]
    tables = {id(each["table"]): each["table"] for each in antennas if "table" in each}
    for table in tables.values():
        numbers = table._as_pairs or table
        sizes = np.abs([numbers["e_theta"], numbers["e_phi"]])
        if sizes[:, -2:].max() <= 1e-7 * sizes.max():
            return True
    return False


def _bound_ignored_trust(
    scenario: movant.Scenario, name: str, traced: TracedUsers | None
) -> bool:
    """The bound and the ceiling used to count places at which fitted users are not trusted."""
    if name not in ("bound", "ceiling"):
        return False
    return traced.has_trusted_places if traced else any("trusted_m" in u for u in scenario.users)


def deciding_keys(scenario: movant.Scenario, scheme: Scheme) -> dict[str, Any]:
    """Walls count only where a path's arrival does, so other results from without them stand."""
    keys = scenario._keys
    moved = "user_error_m" in {*scheme.errors, *scheme.design_errors}
    if moved or has_arrays(scenario) or _antennas_of(scenario) or is_polarised(scenario.users):
        return keys
    return without_walls(keys)


def corrections(
    scenario: movant.Scenario, scheme: Scheme, for_drops: bool, traced: TracedUsers | None = None
) -> tuple[str, ...]:
    applying = {
        "own users": for_drops and leaves_distribution_unused(scenario),
        "fixed array": _fixed_array_was_misplaced(scenario, scheme.layout),
        "paper's method": _paper_method_stalled(scheme),
        "stages' order": _ignored_stage_order(scenario, scheme.layout),
        "stable inverse": _inverse_was_unstable(scenario, scheme),
        "echo's sign": _polarisation_was_reversed(scenario, traced),
        "turning": _orientation_search_stalled(scenario, scheme),
        "elements apart": _elements_overlapped(scenario, scheme),
        "rail's order": _antennas_passed_on_rail(scenario, scheme.layout),
        "chosen precoder": for_drops and _fell_back_to_mmse(scheme),
        "band": "bandwidth_hz" in scheme.keywords and "frequencies" not in scheme.keywords,
        "arrivals": _arrivals_were_guessed(scenario, scheme, traced),
        "table's edge": _table_was_cut_off(scenario),
        "trusted bound": _bound_ignored_trust(scenario, scheme.layout, traced),
        "coupling": couples_by_default(scenario),
    }
    return tuple(name for name, applies in applying.items() if applies)
