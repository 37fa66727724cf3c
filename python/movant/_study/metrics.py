# SPDX-License-Identifier: GPL-3.0-or-later
"""What a study compares its schemes by: a number for each drop, from its scenario and result."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import Result, Scenario
from .. import movant_python as native
from .functions import Function, has_keys, is_record, read_function

KEY, THRESHOLD_KEY = "metric", "outage_threshold_db"
OWN_KEY = "value"  # a user's metric is stored apart from the solve, under this key
_UNSERVED_DB = -1000  # what the core gives for an SINR of zero
_LONE_COLUMNS = ("mean", "ci95_low", "ci95_high")
_TAKEN_NAMES = {"scheme", "drop", "singular", "version", "users", "db", "of_regular_db"}


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    key: str
    """Of its value in a stored result. A built-in one's column of drops.csv too."""
    columns: tuple[str, ...]
    """The summary's: the mean, and the two ends of its interval."""
    measure: Callable[[Scenario, Result], float]
    singular_value: float | None = None
    in_db: bool = False
    """The mean is then that of the linear values."""
    digits: int | None = None
    """None for one that may have any scale."""
    threshold_db: float | None = None
    """The summary then has the share of drops below it, in place of the mean."""
    log: bool = False

    @property
    def function(self) -> Function | None:
        """The user's. It is called on a replay, and not with the solve."""
        return self.measure if isinstance(self.measure, Function) else None

    def value_in(self, stored: dict[str, Any]) -> float | None:
        """None if it is unknown."""
        if is_singular(stored):
            return self.singular_value
        value = stored.get(self.key)
        return -np.inf if self.in_db and value is not None and value <= _UNSERVED_DB else value


def is_singular(stored: dict[str, Any]) -> bool:
    return stored.get(MIN_SINR.key, 0) is None


MIN_SINR = Metric(
    name="min_sinr",
    label="Worst user's SINR (dB)",
    key="min_sinr_db",
    columns=("mean_db", "ci95_low_db", "ci95_high_db"),
    measure=lambda _, result: result.min_sinr_db,
    singular_value=-np.inf,
    in_db=True,
    digits=4,
)
SUM_RATE = Metric(
    name="sum_rate",
    label="Sum rate (bit/s/Hz)",
    key="sum_rate_bps_per_hz",
    columns=(
        "mean_sum_rate_bps_per_hz",
        "sum_rate_ci95_low_bps_per_hz",
        "sum_rate_ci95_high_bps_per_hz",
    ),
    measure=lambda _, result: result.sum_rate_bps_per_hz,
    singular_value=0.0,
    digits=6,
)
MIN_RATE = replace(
    SUM_RATE,
    name="min_rate",
    key="min_rate_bps_per_hz",
    columns=("mean_min_rate_bps_per_hz",),
    measure=lambda _, result: float(result.rates_bps_per_hz.min()),
)
OBJECTIVE = Metric(
    name="objective",
    label="Own objective",
    key="objective",
    columns=(),
    measure=lambda _, result: result.objective_value,
)
ALWAYS_TABULATED = (MIN_SINR, SUM_RATE, MIN_RATE)


def _ratio(architecture: str) -> str:
    return "SNR" if architecture == "analog" else "SINR"


def of_goal(goal: str, architecture: str) -> Metric:
    """What a scheme with this `goal` maximises."""
    return {
        "min_sinr": replace(MIN_SINR, label=f"Worst user's {_ratio(architecture)} (dB)"),
        "sum_rate": SUM_RATE,
        "weighted": replace(OBJECTIVE, label="Weighted sum rate (bit/s/Hz)", singular_value=0.0),
        "custom": OBJECTIVE,
    }[goal]


def outage(threshold_db: float, architecture: str) -> Metric:
    return replace(
        MIN_SINR,
        name="outage",
        label=f"Outage: P(worst {_ratio(architecture)} < {threshold_db:g} dB)",
        columns=("outage", "outage_ci95_low", "outage_ci95_high"),
        digits=8,
        threshold_db=threshold_db,
        log=True,
    )


def read_threshold_db(root: native.Field) -> float | None:
    threshold = root.find(THRESHOLD_KEY)
    if threshold and not abs(threshold.number()) <= 300:
        threshold.fail("must be from -300 to 300")
    return threshold.number() if threshold else None


def _items(root: native.Field) -> list[native.Field]:
    if not (given := root.find(KEY)):
        return []
    items = given.items() if isinstance(given.value(), list) else [given]
    if not 1 <= len(items) <= 20:
        given.fail("must hold from 1 to 20 metrics")
    return items


def built_in_names(root: native.Field) -> list[str | None]:
    """Of each metric, with None for a user's function."""
    names = ["min_sinr", "sum_rate", "outage", "objective"]
    values = [item.at("value") if has_keys(item) else item for item in _items(root)]
    return [None if is_record(v.value()) else names[v.choice(names)] for v in values] or [names[0]]


def _own_name(item: native.Field, default: str, taken: set[str]) -> str:
    given = item.find("name") if has_keys(item) else None
    name = given.word() if given else default.strip("_").replace("<lambda>", "metric")
    if not re.fullmatch(r"[^\W\d]\w{0,99}", name):
        item.fail(f"{name!r} names a column and a file, so it must be one word; give it a label")
    if name in taken:
        item.fail(f"the tables have a column {name!r} already; give the metric another name")
    return name


def read_metrics(
    root: native.Field,
    architecture: str,
    goal: str,
    swept: set[str],
    functions: dict[str, Function],
) -> list[Metric]:
    """`goal` is what the schemes maximise, and `swept` has the keys of the sweeps."""
    taken = {*_TAKEN_NAMES, *swept, *(metric.key for metric in ALWAYS_TABULATED)}
    taken.update(["outage"] if root.find(THRESHOLD_KEY) else [])
    metrics: list[Metric] = []
    for item, built_in in zip(_items(root), built_in_names(root)):
        keys = item.value() if has_keys(item) else {}
        if has_keys(item):
            named = ["name"] * (built_in in (None, "objective"))
            item.allow_keys(["value", "label", "log", *named])
        if built_in == "outage":
            metric = outage(root.at(THRESHOLD_KEY).number(), architecture)
        elif built_in in ("min_sinr", "sum_rate"):
            metric = of_goal(built_in, architecture)
        else:
            value = item.at("value") if keys else item
            function = None if built_in else read_function(value, functions)
            name = _own_name(item, built_in or str(value.value()["function"]), taken)
            metric = of_goal(goal, architecture)
            if function:
                metric = Metric(name, name, OWN_KEY, (), function)
            columns = f"mean_{name}", f"{name}_ci95_low", f"{name}_ci95_high"
            is_alone = not isinstance(root.at(KEY).value(), list)
            metric = replace(metric, name=name, columns=_LONE_COLUMNS if is_alone else columns)
        if metric.name in [other.name for other in metrics]:
            item.fail(f"there are two metrics called {metric.name!r}; give each a name")
        label = item.at("label").word() if "label" in keys else metric.label
        log = item.at("log").boolean() if "log" in keys else metric.log
        metrics.append(replace(metric, label=label, log=log))
    return metrics or [of_goal("min_sinr", architecture)]
