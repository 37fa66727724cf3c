# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks a study's schemes, before hours are spent on them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .. import Scenario, layout_names
from .. import movant_python as native
from .._scenario import guides_m
from .._user_arrays import has_arrays
from . import errors, keywords
from .definition import Study, StudyInput
from .designs import fixed_layout, unserved
from .metrics import MIN_SINR
from .pilots import estimated
from .schemes import BOUNDS, OVERHANG_KEY, Scheme, allowed_layout
from .sweep import Point, draws_users
from .tasks import with_drop
from .traced_users import drop_seed


class Finding(NamedTuple):
    """A note for a scheme's legend, a fault, or both."""

    note: str = ""
    fault: str = ""
    advice: str = ""
    overrides: Mapping[str, Any] = {}
    """The keywords with which the scheme could run in spite of the fault."""


def _check_keywords(scheme: Scheme, scenario: Scenario, point: Point) -> None:
    if scheme.layout == "bound":
        native.check_options(scenario, regularization="mmse")  # which serves any users
        return
    known = estimated(scenario, scheme.arguments, 0)
    if scheme.searches:
        search = keywords.for_search(scheme)
        if point.traced:
            search = point.traced.design_keywords(search, scenario.user_count, 0)
        native.check_options(known, **search)
        native.check_movable(known, **search)
    native.check_options(scenario, **keywords.for_scoring(scheme))


def _check_bound_holds(layout: str, study: Study) -> None:
    """For every scheme that is drawn beside it."""
    for other in study.schemes:
        if any(each.is_uplink for each in study.variants(other)):
            raise ValueError(
                f"the {layout} is for the downlink, and scheme {other.name!r} has link: uplink; "
                f"leave out the {layout}"
            )
        if any(has_arrays(other.scenario_at(point)) for point in study.points):
            raise ValueError(
                f"the {layout} is for users with one fixed antenna, and those of scheme "
                f"{other.name!r} have arrays; leave out the {layout}"
            )


def _check_runnable(scheme: Scheme, study: Study) -> None:
    layout, first = scheme.layout, study.metrics[0]
    if layout in BOUNDS and first.key != MIN_SINR.key:
        name = first.name.replace("sum_rate", "sum rate")
        raise ValueError(f"the {layout} limits the worst user's SINR, and not the {name}")
    if layout in BOUNDS and not study.scored_drops:
        raise ValueError(f"the {layout} has no layout to draw")
    if layout in BOUNDS:
        _check_bound_holds(layout, study)
    if layout == "ceiling" and scheme.keywords != {"architecture": "digital"}:
        raise ValueError("the ceiling is for plain zero forcing only")
    plots_outage = any(metric.threshold_db is not None for metric in study.metrics)
    for point, scheme in zip(study.points, study.variants(scheme)):
        if scheme.statistical and layout != "optimized":
            raise ValueError("only an optimized layout can use statistical CSI")
        if "user_distribution" in scheme.scenario_changes and not draws_users(point.scenario):
            raise ValueError("cannot change user_distribution, as the scenario has its own users")
        scenario = scheme.scenario_at(point)
        _check_keywords(scheme, scenario, point)
        if study.beam and guides_m(scenario).size:
            raise ValueError("a beam focuses each antenna by its own phase, which waveguides lack")
        if layout == "ceiling":
            native.check_ceiling(scenario)
        elif layout in layout_names():
            native.check_wires(scenario, fixed_layout(scenario, layout, 0))
        elif layout == "positions":
            allowed_layout(scenario, scheme, scheme.custom_layout)
        if plots_outage and scheme.errors and layout != "bound":
            raise ValueError("with errors a drop's SINR is a mean over them, which tells no outage")


def _overhangs(scheme: Scheme, study: Study) -> Iterator[str | None]:
    for point in study.points if scheme.layout in layout_names() else []:
        scenario = scheme.scenario_at(point)
        yield native.overhang_notice(scenario, fixed_layout(scenario, scheme.layout, 0))


def _has_fitted_users(point: Point) -> bool:
    if point.traced:
        return point.traced.has_trusted_places
    return any("trusted_m" in user for user in point.scenario._keys.get("users", []))


def _stands_untrusted(scheme: Scheme, point: Point, study: Study) -> bool:
    """Optimized and custom layouts need no check here, since placement rules bind them."""
    if scheme.layout not in ("start", *layout_names()):
        return False
    at_point, varies = scheme.scenario_at(point), point.traced or scheme.layout == "random"
    for drop in range(study.scored_drops if varies else min(study.scored_drops, 1)):
        seed = drop_seed(study.seed, drop)
        scenario = with_drop(at_point, point.traced, seed)
        layout = fixed_layout(scenario, scheme.layout, seed)
        if unserved(scenario, {"positions_m": layout}).trust == "outside":
            return True
    return False


def _outdated_paths(scheme: Scheme, study: Study) -> Iterator[str]:
    """The keys that differ from those which an import or a fit put into its paths' gains."""

    def path_keys(scenario: Scenario) -> dict[str, float]:
        power = scenario._keys["array"].get("element_cosine_power", 0)
        return {"carrier_hz": scenario.carrier_hz, "element_cosine_power": float(power)}

    for point in study.points:
        if any("number" in user for user in point.scenario._keys.get("users", [])):
            before, now = path_keys(study.scenario), path_keys(scheme.scenario_at(point))
            yield from (key for key in before if now[key] != before[key])


def _findings(scheme: Scheme, study: Study) -> Iterator[Finding]:
    first, *others = map(keywords.idle, study.variants(replace(scheme, overrides={})))
    unused = [key for key in first if all(key in each for each in others)]
    # Without those keywords, so that a deeper fault is named first.
    _check_runnable(replace(scheme, overrides={**dict.fromkeys(unused), **scheme.overrides}), study)
    for key in unused:
        fault = f"{key} has no use with this layout and these keywords"
        yield Finding(fault=fault, advice="remove it", overrides={key: None})

    if overhang := next(filter(None, _overhangs(scheme, study)), None):
        yield Finding(
            note="beyond the region",
            fault="" if scheme.source.get(OVERHANG_KEY) else f"{scheme.layout} {overhang}",
            advice=f"to allow it, give the scheme {OVERHANG_KEY}: true",
        )
    fitted = list(filter(_has_fitted_users, study.points))
    if fitted and scheme.keywords.get("extrapolate"):
        yield Finding(note="extrapolated")
    elif any(_stands_untrusted(scheme, point, study) for point in fitted):
        yield Finding(
            note="extrapolated",
            fault=f"{scheme.layout} stands outside the users' trusted_m, where figures are "
            "extrapolated",
            advice="give the scheme a smaller region, or extrapolate: true",
            overrides={"extrapolate": True},
        )
    if key := next(_outdated_paths(scheme, study), ""):
        yield Finding(
            note=f"paths of another {key}",
            fault=f"the paths were imported or fitted for another {key}",
            advice="do that again, and run another study",
        )
    if scheme.layout in BOUNDS and any(each.errors for each in study.variants(scheme)):
        yield Finding(note="without errors")


def _scored_alike(study: Study, given: StudyInput) -> Iterator[Scheme]:
    """The schemes under the same errors, and with one band and noise density."""
    if study.errors is None and study.has_unlike_errors:
        given.root.at("schemes").fail(
            "have unlike errors, and cannot be compared; give the study itself the "
            f"{' and '.join(study.max_errors)} under which all are scored"
        )
    common_errors = study.max_errors if study.errors is None else study.errors
    analog = {each.is_analog for scheme in study.scored_schemes for each in study.variants(scheme)}
    mixes_architectures = len(analog) > 1
    for scheme in study.schemes:
        # The analog users' SNR is that of a sub-band, and so may pass a digital bound.
        if mixes_architectures and scheme.layout in BOUNDS and not scheme.is_analog:
            scheme = scheme.with_note("digital")
        yield replace(scheme, errors=common_errors, whole_band=mixes_architectures)


def _check_swept_keywords(study: Study, schemes: list[Scheme], given: StudyInput) -> None:
    for sweep in study.sweeps:
        used = {k for s in schemes for point in sweep.points for k in keywords.swept_for(s, point)}
        for key in sweep.points[0].keywords.keys() - used - {*errors.KEYS}:
            given.root.at("sweep").fail(f"every scheme sets {key} itself, or has no use for it")


def refuse(_scheme: Scheme, finding: Finding) -> Scheme:
    raise ValueError(f"{finding.fault}; {finding.advice}")


def checked(
    study: Study, given: StudyInput, on_fault: Callable[[Scheme, Finding], Scheme] = refuse
) -> Study:
    """The study, with its schemes ready to run. `on_fault` raises, or gives the scheme to run."""
    schemes = list(_scored_alike(study, given) if study.scored_drops else study.schemes)
    for index, field in enumerate(given.scheme_fields):
        try:
            for finding in _findings(schemes[index], study):
                if finding.fault:
                    schemes[index] = on_fault(schemes[index], finding)
                if finding.note:
                    schemes[index] = schemes[index].with_note(finding.note)
        except ValueError as error:
            field.fail(str(error))
    _check_swept_keywords(study, schemes, given)
    return replace(study, schemes=schemes)
