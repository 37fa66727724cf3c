# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a result's beams to draw, and what each user gets of them."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._scenario import Scenario
from .._user_arrays import counts_in
from ..movant_python import Result

# With the layout's panel, these numbers of beams fill their grids.
_MAX_ALL_DRAWN = 8
_BEAMS_OF_A_CROWD = 5
_MAX_BEAMS = 48


@dataclass(frozen=True)
class Beam:
    """Its gains and levels are power ratios, one for each user, over all that user's antennas.

    In the uplink it is a combiner, and they are of what the users send.
    """

    served_user: int | None  # None for the analog beam, which serves all
    stream: int | None  # among that user's, if it has several
    is_uplink: bool
    highlighted: list[int]
    weights: np.ndarray  # of unit norm, or zero for a user that is left unserved
    gains: np.ndarray  # over what one antenna would give that user with the same power
    over_noise: np.ndarray


def decibels(ratio: np.ndarray | float) -> np.ndarray:
    return np.asarray(10 * np.log10(np.maximum(ratio, 1e-100)))


def chosen_users(users: Iterable[int] | None, count: int) -> list[int]:
    if users is None:
        return list(range(count if count <= _MAX_ALL_DRAWN else _BEAMS_OF_A_CROWD))
    try:
        chosen = list(dict.fromkeys(map(operator.index, users)))
    except TypeError:
        raise ValueError(f"users: is {users!r}, but must be a list such as [0, 2]") from None
    for user in chosen:
        if not 0 <= user < count:
            raise ValueError(f"users: there is no user {user}; they count from 0 to {count - 1}")
    if not 1 <= len(chosen) <= _MAX_BEAMS:
        raise ValueError(f"users: has {len(chosen)}, but a picture holds 1 to {_MAX_BEAMS}")
    return chosen


def beams_of(scenario: Scenario, result: Result, users: Iterable[int] | None) -> list[Beam]:
    channel, weights = result.channel, result.weights
    if (len(result.positions), len(weights)) != (scenario.subarray_count, scenario.antenna_count):
        raise ValueError(
            f"result: has {len(weights)} antennas in {len(result.positions)} subarrays, but the "
            f"scenario has {scenario.antenna_count} in {scenario.subarray_count}"
        )
    at_chains = weights if result.chain_weights is None else result.chain_weights
    antennas, streams = counts_in(result, scenario)
    chosen, is_uplink = chosen_users(users, len(antennas)), result.link == "uplink"
    # From the base station's antennas to each user's, or in the uplink from each of its streams.
    channels = np.split(channel, np.cumsum(antennas)[:-1])
    if is_uplink:
        channels = [sent.T @ own for sent, own in zip(result.user_precoders, channels)]
    path_gains = np.array([np.mean(abs(own) ** 2, axis=1).sum() for own in channels])

    def beam(user: int | None, stream: int | None, index: int) -> Beam:
        column = weights.reshape(len(weights), -1)[:, index]
        unit = column / (np.linalg.norm(column) or 1)
        received = np.array([np.sum(abs(own @ unit) ** 2) for own in channels])
        gains = received / np.where(path_gains > 0, path_gains, 1)
        if user is None:  # each user has a sub-band, and so a power, of its own
            powers_w, highlighted = result.powers_w, [] if users is None else chosen
        else:
            powers_w, highlighted = np.sum(abs(column) ** 2), [user]
            if is_uplink:  # the noise is that of the RF chains
                powers_w /= np.sum(abs(at_chains[:, index]) ** 2) or 1
        over_noise = received * powers_w / scenario.noise_w
        return Beam(user, stream, is_uplink, highlighted, unit, gains, over_noise)

    if result.architecture == "analog":
        return [beam(None, None, 0)]
    drawn = [(user, stream) for user in chosen for stream in range(streams[user])]
    if users is None and len(drawn) > _MAX_ALL_DRAWN:
        drawn = drawn[:_BEAMS_OF_A_CROWD]
    if len(drawn) > _MAX_BEAMS:
        raise ValueError(f"users: have {len(drawn)} streams, but a picture holds {_MAX_BEAMS}")
    return [
        beam(user, stream if streams[user] > 1 else None, sum(streams[:user]) + stream)
        for user, stream in drawn
    ]
