# SPDX-License-Identifier: GPL-3.0-or-later
"""Where an earlier release's figures were wrong.

A correction's name becomes part of a task's key, so that a stored result from before it is
made again, while every other stored result still counts.
"""

from __future__ import annotations

import math

import numpy as np

from ... import movant
from .schemes import Scheme
from .sweep import leaves_distribution_unused


def _left_its_room(scenario: movant.Scenario, name: str) -> bool:
    """Fixed arrays used to be centred, and the planar ones square, wherever that put them."""
    if not name.endswith(("_upa", "_ula")):
        return False
    layout = movant.named_layout(scenario, name)
    centred = np.allclose(layout.min(axis=0), -layout.max(axis=0), rtol=0, atol=1e-12)
    square = len(set(layout[:, 0])) == math.ceil(math.sqrt(len(layout)))
    return not centred or (name.endswith("_upa") and not square)


def _stood_still(scheme: Scheme) -> bool:
    """The paper's method used to take no step where zero forcing had no SINR.

    Whether it has one depends on the drop, so all schemes that may have met that are made again.
    """
    keywords = scheme.keywords
    regularized = keywords.get("regularization", "none") != "none"
    return scheme.layout == "optimized" and keywords.get("method") == "paper" and regularized


def _ignored_the_order(scenario: movant.Scenario, name: str) -> bool:
    """Optimized and random layouts used to include some that the stages could not get to."""
    staged = {"travel_m", "travel_wavelengths"} & scenario.to_dict()["array"].keys()
    return bool(staged) and name in ("optimized", "random")


def _lost_its_digits(scenario: movant.Scenario, scheme: Scheme) -> bool:
    """MMSE and max-min used to fail for more than eight users that were alike, at a high SNR."""
    return scenario.user_count > 8 and scheme.keywords.get("regularization") in ("mmse", "max_min")


def corrections(scenario: movant.Scenario, scheme: Scheme, for_drops: bool) -> tuple[str, ...]:
    applying = {
        "own users": for_drops and leaves_distribution_unused(scenario),
        "fixed array": _left_its_room(scenario, scheme.layout),
        "paper's method": _stood_still(scheme),
        "stages' order": _ignored_the_order(scenario, scheme.layout),
        "stable inverse": _lost_its_digits(scenario, scheme),
    }
    return tuple(name for name, applies in applying.items() if applies)
