# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole experiment, step by step."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ... import movant
from .. import movant_python as native
from .._files.fitted import fit_summary, save_scan
from .._progress import as_step
from .check import check_proposals
from .reference_antenna import ReferenceAntennaScan, ReferenceAntennaTour
from .scan_log import channels
from .single_subarray import ClockedScan, PowerSearch, PowerTour
from .stages import StageFault
from .survey import Model, Survey
from .surveyor import Surveyor

_POOR_FIT_DB = -6
_UNHEARD_SHARE = 0.05  # of the median antenna's power, over a whole scan
# A tour visits every step of each reach. It suits a switch's ports, but not a fine stage.
_MAX_TOUR_POSITIONS = 1024
# By the reference of phase: for a reach with few steps, and for any other.
_SURVEYS: dict[str, tuple[type[Survey], type[Survey]]] = {
    "antenna": (ReferenceAntennaTour, ReferenceAntennaScan),
    "clock": (PowerTour, ClockedScan),
    "none": (PowerTour, PowerSearch),
}


def without_truth(scenario: movant.Scenario) -> movant.Scenario:
    """The same array with made-up users, which the first sounding replaces.

    They have no arrays, so no design moves a user's antenna, as the testbed could not.
    """
    native.require_single_antennas(scenario, "the testbed")
    reach_m = max(*scenario.region_m, scenario.wavelength_m)
    spots = np.random.default_rng(0).uniform([-3, -3, 1], [3, 3, 3], (scenario.user_count, 3))
    return scenario.replace(
        users=[{"position_m": spot * reach_m} for spot in spots], user_distribution=None
    )


def choose_survey(belief: movant.Scenario, phases: str | None, count: int) -> type[Survey]:
    """Refuses what could not end in a layout."""
    several = belief.subarray_count > 1
    phases = phases or ("antenna" if several else "none")
    if several != (phases == "antenna"):
        needed = "a single subarray" if several else "two or more subarrays"
        raise ValueError(f"--phases {phases} needs {needed}, not {belief.subarray_count}")
    if len(native.fixed_subarrays(belief)) == belief.subarray_count:
        raise ValueError("no subarray can move: each reach holds only one place")
    tour, other = _SURVEYS[phases]
    if (tour_count := native.tour_size(belief)) <= min(count, _MAX_TOUR_POSITIONS):
        return tour
    if count < (needed_count := other.min_scan_positions(belief)):
        raise ValueError(
            f"--stops {count} is too few: this array needs {min(needed_count, tour_count):g}"
            " or more"
        )
    return other


def _save(survey: Survey, out: Path | None) -> None:
    if out and survey.samples:
        save_scan(survey.samples, out / "scan.csv")
    if out and survey.model:
        survey.model.scenario.save(out / "fitted.yaml")


def _refuse_stuck_shifters(surveyor: Surveyor) -> None:
    """A link works around them, but a fit would take their antennas' signal for another's."""
    powers = np.mean([abs(channels(visit)[0]) ** 2 for visit in surveyor.log.visits], axis=(0, 1))
    if stuck := np.flatnonzero(powers < _UNHEARD_SHARE * np.median(powers)).tolist():
        raise RuntimeError(
            f"the phase shifters {stuck} change nothing: they are stuck, or their antennas are not"
            " heard. Once that is mended, begin a new scan."
        )


def _warn_of_poor_fit(model: Model, shifted: bool) -> None:
    if (error_db := max(user.held_out_error_db for user in model.fit.users)) > _POOR_FIT_DB:
        warnings.warn(
            f"the fit predicts poorly ({error_db:.1f} dB). Check that"
            f" {'phase shifter' if shifted else 'transmit channel'} n feeds antenna n, each"
            " stage's origin and axes, and that nothing in the room moved."
        )


def run_experiment(
    survey: Survey, count: int, out: Path | None, report: Callable[[dict[str, Any]], None]
) -> None:
    """`report` gets the result, even if the packets at the end cannot be sent."""
    try:
        result, last_m = _find_layout(survey, count, out)
    except StageFault as fault:
        survey.surveyor.log.retract_unconfirmed(str(fault))
        raise
    try:
        _send_packets(survey.surveyor, last_m, result)
    except StageFault as fault:
        result["fault"] = str(fault)
        raise
    finally:
        report(result)


@as_step("testbed")
def _find_layout(survey: Survey, count: int, out: Path | None) -> tuple[dict[str, Any], np.ndarray]:
    surveyor = survey.surveyor
    testbed, log = surveyor.testbed, surveyor.log
    if log.visits:
        surveyor.move(np.array(log.visits[-1]["targets_m"]))
    first = surveyor.try_out(surveyor.belief.positions_m)
    if drift := testbed.drift_in_words():  # it would spoil the whole scan
        raise RuntimeError(drift)
    survey.scan(count)
    log.seal()
    if testbed.link.has_shifters:
        _refuse_stuck_shifters(surveyor)
    scanned = log.count
    last, predicted_db, check = check_proposals(survey, partial(_save, survey, out))
    if drift := testbed.drift_in_words():
        warnings.warn(drift)
    if survey.model and survey.proposes_by_fit:
        _warn_of_poor_fit(survey.model, testbed.link.has_shifters)
    return {
        "format": 1,
        "version": movant.__version__,
        "seed": survey.seed,
        "architecture": testbed.link.architecture,
        "stops": scanned,
        "positions_m": last.reached_m.tolist(),
        "payload_before_db": None,
        "payload_after_db": None,
        "before_db": first.pilots_db.min(),
        "after_db": last.pilots_db.min(),
        "predicted_db": predicted_db,
        "sinr_before_db": first.pilots_db.tolist(),
        "sinr_after_db": last.pilots_db.tolist(),
        "fit": fit_summary(survey.model.fit) if survey.model else {"users": [], "chain_gains": []},
        "phases": {"reference": survey.reference, "slip": survey.slip},
        "check": check,
        "radio": testbed.counts(),
        "radio_settings": testbed.settings(),
        "drift": testbed.drift(),
        "fault": None,
        "packets": {},
    }, last.targets_m


@as_step("testbed: sending packets")
def _send_packets(surveyor: Surveyor, last_m: np.ndarray, result: dict[str, Any]) -> None:
    testbed = surveyor.testbed
    for name, layout_m in (("before", surveyor.belief.positions_m), ("after", last_m)):
        result["packets"][name] = testbed.send_packets(layout_m)
        if None not in (sinr_db := result["packets"][name]["sinr_db"]):
            result[f"payload_{name}_db"] = min(sinr_db)
    result.update(positions_m=result["packets"]["after"]["positions_m"], radio=testbed.counts())
