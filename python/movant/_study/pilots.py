# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme's `pilots`: what it knows of a drop, if it has only noisy samples of the channel."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ... import movant
from .. import movant_python as native
from .._scenario import guides_m
from .._user_arrays import has_arrays

KEYS = ("pilots", "pilot_power_dbm")


def estimated(scenario: movant.Scenario, keywords: dict[str, Any], seed: int) -> movant.Scenario:
    """With the users that `fit` finds. More pilots add to those of fewer, noise and all."""
    if keywords.get("pilots") is None:
        return scenario
    given = native.Document({k: keywords[k] for k in KEYS if keywords.get(k) is not None}).root()
    pilots, power = given.at("pilots").whole_number(1, 100_000), given.find("pilot_power_dbm")
    snr_db = (power.number() if power else scenario.tx_power_dbm) - scenario.noise_dbm
    if has_arrays(scenario) or guides_m(scenario).size or keywords.get("bandwidth_hz"):
        raise ValueError("pilots: a fit knows no users' arrays, waveguides or other frequencies")

    random = np.random.RandomState(divmod(seed, 2**32))  # whose stream NumPy keeps fixed
    places_m, samples = [], []
    for _ in range(math.ceil(pilots / scenario.antenna_count)):
        layout = native.unchecked_layout(scenario, "random", random.randint(2**62))
        channel = movant.downlink_matrix(scenario, layout).T
        noise = random.standard_normal((*channel.shape, 2)) @ [1, 1j] / np.sqrt(2)
        places_m.append(movant.antenna_positions(scenario, layout))
        samples.append(channel + noise * 10 ** (-snr_db / 20))
    users = np.arange(scenario.user_count)
    scan = movant.Scan(
        scenario.carrier_hz,
        np.vstack(places_m)[:pilots].repeat(len(users), axis=0),
        np.vstack(samples)[:pilots].ravel(),
        np.tile(users, pilots),
    )
    fitted = scenario.replace(users=movant.fit(scan, diagnose=False).users)
    # The truth scores the layout, so it may stand anywhere, and needs no allowance for errors.
    believed = {"trusted_m": None, "channel_error_rms": None}
    own = [{**believed, "tx_power_dbm": user.get("tx_power_dbm")} for user in scenario.users]
    return fitted.replace(users=dict(enumerate(own)))
