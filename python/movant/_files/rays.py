# SPDX-License-Identifier: GPL-3.0-or-later
"""Rays from and to other tools."""

from __future__ import annotations

import itertools
import operator
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .. import movant_python as native
from .._progress import as_step
from .._scenario import Scenario
from ..movant_python import max_users, pick_users, rays_of
from .arrays import SUFFIXES, save_arrays
from .ray_columns import EXPORTED, MAX_ROWS
from .tables import write_table
from .tracers import Request, tracer_for
from .writing import FilePath

_MAX_RUNS_LISTED = 20
_MAX_CSV_CELLS = 2_600_000  # of at most 25 bytes, within the 64 MiB that a table may have


def listed(numbers: Collection[int]) -> str:
    """Such as "1, 4-9", and cut short if that would fill the screen."""
    runs = [
        [number for _, number in run]
        for _, run in itertools.groupby(enumerate(sorted(numbers)), lambda at: at[1] - at[0])
    ]
    shown = runs[:_MAX_RUNS_LISTED]
    words = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in shown)
    rest = len(numbers) - sum(map(len, shown))
    return f"{words} and {rest} more" if rest else words


def _whole(name: str, value: int, limit: int) -> int:
    if not 0 <= operator.index(value) < limit:
        raise ValueError(f"{name}: is {value}, but must be from 0 to {limit - 1}")
    return operator.index(value)


def _carrier_phase(name: str, given: bool | None, implied: bool | None) -> bool:
    """`implied` is what the tracer is known to do."""
    if implied is None and given is None:
        raise ValueError(
            f"{name}: a table does not tell whether its gains hold the carrier's phase; give "
            "--carrier-phase (in Python, carrier_phase), or the tracer"
        )
    if implied is not None and given is not None and bool(given) != implied:
        word = "included in" if implied else "absent from"
        raise ValueError(f"{name}: the carrier's phase is {word} this tracer's gains; give none")
    return bool(given if implied is None else implied)


def _by_number(
    name: str, users: Iterable[int], reached: set[int], lost: dict[str, set[int]]
) -> set[int]:
    chosen = {operator.index(number) for number in users}
    for reason, numbers in {**lost, "are not in it": chosen - reached}.items():
        if chosen & numbers:
            raise ValueError(f"{name}: these receivers {reason}: {listed(chosen & numbers)}")
    return chosen


def _at_random(name: str, count: int, seed: int, reached: set[int]) -> set[int]:
    if not 1 <= count <= len(reached):
        raise ValueError(f"{name}: cannot give {count} users, since rays reach {len(reached)}")
    numbers = sorted(reached)
    indices = pick_users(count, len(numbers), _whole("seed", seed, 2**64), False)
    return {numbers[index] for index in indices}


@as_step("importing rays")
def import_rays(
    rays: Any,
    like: Scenario,
    *,
    axes: str,
    carrier_phase: bool | None = None,
    trust_carrier_phase: bool = False,
    tracer: str | None = None,
    transmitter: int | None = None,
    time_step: int = 0,
    traced_power_dbm: float | None = None,
    users: Iterable[int] | None = None,
    user_count: int | None = None,
    seed: int = 0,
) -> Scenario:
    """A scenario whose users are a ray tracer's receivers. Each keeps its `number`.

    rays: A table in CSV, .npz or .mat, Wireless InSite's .p2m paths, the NIST Q-D tracer's
        .json, a dict of arrays, or with `tracer` Sionna RT's or DeepMIMO's own object.
    like: Gives all but the users: the carrier, the powers and the array.
    carrier_phase: For a table, whether each gain already holds exp(-j 2 pi carrier delay).
    trust_carrier_phase: Go on though the gains seem to contradict that, or the tracer's rule.
    tracer: "sionna", "sionna-cir", "deepmimo-insite", "deepmimo-sionna", "insite" or "nist-qd".
    transmitter, time_step: Which to take where there are several; by default the first.
    traced_power_dbm: The power of Wireless InSite's transmitter, which its files need.
    users: The numbers of the receivers to take.
    user_count, seed: Or else how many of them to draw, and the seed of that draw.

    Returns a Scenario. Receivers that no ray reaches are left out, with a UserWarning.

    >>> rays = {"user": [7], "azimuth_deg": [20], "zenith_deg": [100], "delay_ns": [30]}
    >>> like = movant.load_scenario("example:bench")
    >>> traced = movant.import_rays(
    ...     {**rays, "gain": [5e-4j]}, like, axes="+y+z+x", carrier_phase=True
    ... )
    >>> traced.user_count, traced.users[0]["number"]
    (1, 7)
    """
    if users is not None and user_count is not None:
        raise ValueError("give the users by number or their count, and not both")
    if transmitter is not None:
        transmitter = _whole("transmitter", transmitter, 10**9)
    time_step = _whole("time_step", time_step, 10**9)
    request = Request(rays, like.carrier_hz, transmitter, time_step, traced_power_dbm)
    name, reader = request.name, tracer_for(request, tracer)
    if traced_power_dbm and not reader.gives_dbm:
        raise ValueError(f"{name}: holds gains, so the traced power is for InSite's files only")
    traced = reader.read(request)
    included = _carrier_phase(name, carrier_phase, reader.carrier_phase)
    if not trust_carrier_phase and traced.contradicts(included, like.carrier_hz):
        raise ValueError(
            f"{name}: the gains look as if the carrier's phase were "
            f"{'absent' if included else 'included'}, since that would make many of them real. "
            "Check --carrier-phase or --tracer, or give --trust-carrier-phase if they are right "
            "(in Python, carrier_phase, tracer and trust_carrier_phase)"
        )
    remarks = list(traced.remarks)

    receivers, reached = traced.receivers, traced.reached()
    traced.apply_pattern(like, axes)
    chosen = traced.reached()
    lost = {
        "have no paths": receivers - reached,
        "have paths only behind the array": reached - chosen,
    }
    if not chosen:
        cause = "all rays leave behind the array; check the axes" if reached else "has no rays"
        raise ValueError(f"{name}: {cause}")
    if users is not None:
        chosen = _by_number(name, users, chosen, lost)
    else:
        remarks += [
            f"left out {len(numbers)} of {len(receivers)} receivers, which {why}: {listed(numbers)}"
            for why, numbers in lost.items()
            if numbers
        ]
    if user_count is not None:
        chosen = _at_random(name, user_count, seed, chosen)
    if len(chosen) > max_users:
        raise ValueError(
            f"{name}: {len(chosen)} users are above the limit of {max_users}; choose some "
            "with --users or --user-count (in Python, users or user_count)"
        )
    scenario = like.replace(
        users=traced.users(chosen, like.carrier_hz, axes, included), user_distribution=None
    )
    for remark in remarks:
        warnings.warn(f"{name}: {remark}", stacklevel=3)
    return scenario


def _cells(ray: native.Ray) -> dict[str, float]:
    cells = {
        name: getattr(ray.gain if name in ("real", "imag") else ray, name) for name in EXPORTED
    }
    cells.update(format=1, pattern_included=int(ray.pattern_included))
    cells.update(zip(["arrival_azimuth_rad", "arrival_zenith_rad"], ray.arrival_rad or []))
    cells.update(zip(native.position_columns, ray.user_position_m or []))
    parts = (
        part for row in ray.polarization or [] for each in row for part in (each.real, each.imag)
    )
    return {**cells, **dict(zip(native.polarization_columns, parts))}


@as_step("exporting rays")
def export_rays(path: FilePath, scenario: Scenario, *, axes: str, carrier_phase: bool) -> None:
    """Write every path as a table that `import_rays` reads back.

    The users' velocities, antennas and arrays are left out. A user's rays are those at its
    position_m, with their arrivals.

    path: A CSV file, or one that ends in .npz or .mat.
    carrier_phase: Whether each gain is to hold exp(-j 2 pi carrier delay).

    >>> scenario = movant.load_scenario("example:bench")
    >>> movant.export_rays("rays.csv", scenario, axes="+y+z+x", carrier_phase=True)
    >>> movant.import_rays("rays.csv", scenario, axes="+y+z+x", carrier_phase=True).user_count
    2
    """
    rays = rays_of(scenario, axes, carrier_phase)
    rows = list(map(_cells, rays[: MAX_ROWS + 1]))
    names = list(dict.fromkeys(itertools.chain.from_iterable(rows)))
    as_arrays = Path(path).suffix.lower() in SUFFIXES
    if len(rays) > (limit := MAX_ROWS if as_arrays else _MAX_CSV_CELLS // len(names)):
        raise ValueError(f"{path}: {len(rays)} rays are above this format's limit of {limit}")
    if as_arrays:
        names.remove("format")  # which such a file holds once
        save_arrays(path, {key: np.array([row.get(key, np.nan) for row in rows]) for key in names})
    else:
        write_table(path, names, rows)
