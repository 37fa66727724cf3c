# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a study for a folder that version 0.2.0 or earlier began.

Such a folder keeps the defaults under which it was made, and its schemes go on even where a new
study's would be refused. No other module asks for a folder's version. Results that were wrong
need no migration, since corrections.py gives their tasks other keys.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import Scenario
from .._files.journal import RECORD_ERRORS, read_record
from . import errors
from .checks import Finding, checked, refuse
from .corrections import couples_by_default
from .definition import DEFAULT_DROPS, QUICK_DROPS, QUICK_EFFORT, Study, StudyInput, read_study
from .schemes import Scheme, identity_of
from .sweep import Point

_UNCOUPLED = (
    "The dipoles stay uncoupled, as they were by default when this folder was begun. "
    "A new folder couples them."
)
_MMSE_FALLBACK = Finding(
    note="MMSE where zero forcing fails",
    fault="zero forcing cannot serve so many users, and MMSE stands in",
    overrides={"regularization": None},
)


@dataclass(frozen=True)
class OldFolder:
    scheme_identities: list[dict[str, Any]]
    states_coupling: bool
    drops: int

    def has(self, scheme: Scheme) -> bool:
        return identity_of(scheme.source) in self.scheme_identities


def read_old_folder(folder: Path) -> OldFolder | None:
    """run.json keeps its first version, so the answer is the same on every later run."""
    try:
        record = read_record(folder)
        if [int(part) for part in record["version"].split(".")[:2]] > [0, 2]:
            return None
        study = record["study"]
        return OldFolder(
            scheme_identities=list(map(identity_of, study["schemes"])),
            states_coupling="coupling" in study["scenario"]["array"],
            drops=study["drops"],
        )
    except RECORD_ERRORS:
        return None  # it is new, or else the journal says what is wrong with it


class _UncoupledScheme(Scheme):
    """Its dipoles have no mutual coupling unless the scenario asks for it."""

    def scenario_at(self, point: Point) -> Scenario:
        scenario = self.stated_scenario_at(point)
        if couples_by_default(scenario):
            return scenario.replace(array={"coupling": False})
        return scenario


def _as_stored(scenario: Scenario, old: OldFolder) -> Scenario:
    """A file that has since come to say `coupling: false` is still the same study."""
    if scenario._keys["array"].get("coupling") is False and not old.states_coupling:
        return scenario.replace(array={"coupling": None})
    return scenario


def _with_quick_effort(scheme: Scheme, old: OldFolder) -> Scheme:
    """--quick gave an effort to the paper's method too, which has no use for one."""
    then = scheme.with_keywords(effort=QUICK_EFFORT)
    return then if scheme.statistical and old.has(then) else scheme


def _has_old_default_drops(given: StudyInput, old: OldFolder) -> bool:
    """Version 0.1.0 took many drops wherever the scenario had a distribution, even one unused."""
    if given.root.find("drops") or "user_distribution" not in given.scenario._keys:
        return False
    return old.drops == (QUICK_DROPS if given.quick else DEFAULT_DROPS)


def _relied_on_mmse(scheme: Scheme, study: Study) -> bool:
    """Under a custom objective, zero forcing gave way to MMSE for more users than antennas."""
    if scheme.goal != "custom" or scheme.keywords.get("regularization") != "none":
        return False
    scenarios = map(scheme.scenario_at, study.points)
    return any(each.user_count > each.antenna_count for each in scenarios)


def migrated_study(given: StudyInput, old: OldFolder) -> Study:
    """The checked study that goes on with this folder. Its remarks say what was kept as it was."""
    remarks: list[str] = []

    def waive_if_stored(scheme: Scheme, finding: Finding) -> Scheme:
        if not old.has(scheme):
            refuse(scheme, finding)
        remarks.append(f"Scheme {scheme.name!r} goes on as it was stored, though {finding.fault}.")
        return replace(scheme, overrides={**scheme.overrides, **finding.overrides})

    given = replace(given, scenario=_as_stored(given.scenario, old))
    study = read_study(given)
    schemes: list[Scheme] = [_UncoupledScheme(**vars(scheme)) for scheme in study.schemes]
    if given.quick:
        schemes = [_with_quick_effort(scheme, old) for scheme in schemes]
    study = replace(study, schemes=schemes, may_have_fewer_drops=_has_old_default_drops(given, old))

    if study.errors is None and study.has_unlike_errors:
        if all(old.has(scheme) for scheme in study.scored_schemes if scheme.errors):
            remarks.append(f"All schemes are now scored under {errors.in_words(study.max_errors)}.")
            study = replace(study, errors=study.max_errors)
    for index, scheme in enumerate(schemes):
        if old.has(scheme) and _relied_on_mmse(scheme, study):
            schemes[index] = waive_if_stored(scheme, _MMSE_FALLBACK).with_note(_MMSE_FALLBACK.note)

    study = checked(replace(study, schemes=schemes), given, on_fault=waive_if_stored)
    stated = (scheme.stated_scenario_at(point) for scheme in schemes for point in study.points)
    if any(map(couples_by_default, stated)):
        remarks.append(_UNCOUPLED)
    return replace(study, remarks=[*remarks, *study.remarks])
