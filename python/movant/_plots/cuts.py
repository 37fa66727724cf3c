# SPDX-License-Identifier: GPL-3.0-or-later
"""The surface on which a beam is mapped: a plane through users, or all directions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._scenario import Scenario, guides_m
from .user_positions import drawn_position_m, has_position, is_only_a_direction, plane_wave_range_m

_MARGIN = 0.12  # of the users' spread, on each side
# So far that a wavefront is flat over any array, yet near enough to keep its phase in a double.
_FAR_WAVELENGTHS, _FARTHEST_M = 1e10, 9e7


@dataclass(frozen=True)
class Cut:
    """A pattern cut. A point on it has two coordinates, across and up the picture."""

    labels: tuple[str, str]
    corners: np.ndarray  # the lower left and the upper right
    marks: np.ndarray  # the users' coordinates, K x 2
    points_m: Callable[[np.ndarray], np.ndarray]  # from coordinates (..., 2) to space (..., 3)
    holds_array: bool = False  # whether the origin stands for the array
    holds_guides: bool = False


def _corners(coordinates: np.ndarray, min_side: float, aspect: float) -> np.ndarray:
    middle = (coordinates.min(axis=0) + coordinates.max(axis=0)) / 2
    width, height = np.ptp(coordinates, axis=0)
    half_width = max(width, height * aspect, min_side) * (0.5 + _MARGIN)
    # An array radiates alike to both sides, so spare room goes to the users' side.
    if coordinates[:, 1].min() == 0:
        middle[1] = half_width / aspect * (1 - _MARGIN)
    return np.asarray(middle + np.outer([-1, 1], [half_width, half_width / aspect]))


def _directions(scenario: Scenario, aspect: float) -> Cut:
    range_m = min(_FAR_WAVELENGTHS * scenario.wavelength_m, _FARTHEST_M)

    def points_m(coordinates: np.ndarray) -> np.ndarray:
        forward = 1 - np.sum(coordinates**2, axis=-1, keepdims=True)
        # Beyond the unit circle there are no directions, but a given one may be a little long.
        forward = np.sqrt(np.where(forward > -0.03, forward.clip(0), np.nan))
        return np.asarray(range_m * np.concatenate([coordinates, forward], axis=-1))

    marks = np.array([drawn_position_m(user, 1)[:2] for user in scenario.users])
    corners = 1.2 * np.outer([-1, 1], [aspect, 1])
    return Cut(("direction's x", "direction's y"), corners, marks, points_m)


def cut_through(
    scenario: Scenario, user_positions: list[np.ndarray], user: int | None, aspect: float
) -> Cut:
    """The plane through this user, or else the middle one, in which the users spread most.

    A user's mark is amid its subarrays. `aspect` is the picture's width over its height.
    """
    users = scenario.users
    guide_ends_m = guides_m(scenario).reshape(-1, 2)
    has_guides = guide_ends_m.size > 0
    if all(map(is_only_a_direction, users)):
        return _directions(scenario, aspect)
    range_m = plane_wave_range_m(scenario)
    users_m = np.array([drawn_position_m(each, range_m) for each in users], float)
    for user_m, each, offsets_m in zip(users_m, users, user_positions):
        user_m[:2] += offsets_m.mean(axis=0) * has_position(each)
    normal = min((1, 0, 2), key=lambda axis: np.ptp(users_m[:, axis]))  # from above, in a tie
    normal = 2 if has_guides else normal  # waveguides hang above their users
    across, up = [(2, 1), (0, 2), (0, 1)][normal]
    levels_m = users_m[:, normal]
    level_m = np.sort(levels_m)[len(users) // 2] if user is None else levels_m[user]

    def points_m(coordinates: np.ndarray) -> np.ndarray:
        points = np.full((*coordinates.shape[:-1], 3), level_m)
        points[..., [across, up]] = coordinates
        return points

    marks = users_m[:, [across, up]]
    labels = f"{'xyz'[across]} (m), in the plane {'xyz'[normal]} = {round(level_m, 4) + 0:g} m"
    array_m = guide_ends_m if has_guides else np.zeros(2)
    corners = _corners(np.vstack([marks, array_m]), scenario.wavelength_m, aspect)
    return Cut((labels, f"{'xyz'[up]} (m)"), corners, marks, points_m, not has_guides, has_guides)
