# SPDX-License-Identifier: GPL-3.0-or-later
"""The study file: from its keys to a Study, which checks.py has yet to check."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import Scenario, load_scenario
from .. import movant_python as native
from .._files.writing import FilePath
from .._pattern_tables import with_tables_shared
from .._scenario import scenario_in
from . import errors, metrics, traced_users
from .errors import Errors
from .functions import Function, with_records
from .keywords import at_point
from .metrics import Metric
from .schemes import BOUNDS, Defaults, Scheme, read_scheme
from .shared_objective import common_goal, with_one_objective
from .sweep import Point, Sweep, draws_users, read_sweeps

_PLOTTING_KINDS = ["sweep", "cdf"]  # of any metric
_SCORING_KINDS = [*_PLOTTING_KINDS, "convergence"]
_KINDS = [*_SCORING_KINDS, "geometry", "beam"]
_KEYS = [
    "format",
    "title",
    "kind",
    "scenario",
    "architecture",
    "sweep",
    "schemes",
    "drops",
    "seed",
    "beam",
    "size_in",
    metrics.KEY,
    metrics.THRESHOLD_KEY,
    traced_users.KEY,
    *errors.KEYS,
]
DEFAULT_DROPS = 100
QUICK_DROPS = 8
QUICK_EFFORT = 0.1
QUICK_DESIGN_DROPS = 12
_BUNDLED = {path.stem: path for path in sorted(Path(__file__).parents[1].glob("studies/*.yaml"))}
PAPER_STUDIES = [path for name, path in _BUNDLED.items() if name.startswith(("analog", "digital"))]


@dataclass(frozen=True)
class StudyInput:
    """What the caller gave. A field knows its file and line, for error messages."""

    root: native.Field
    more_schemes: native.Field
    functions: dict[str, Function]
    """The caller's Python functions, by fingerprint."""
    scenario: Scenario
    quick: bool

    @property
    def scheme_fields(self) -> list[native.Field]:
        return self.root.at("schemes").items() + self.more_schemes.items()


@dataclass(frozen=True)
class Study:
    title: str
    kind: str
    architecture: str
    seed: int
    drops: int
    metrics: list[Metric]
    threshold_db: float | None
    """For the outage in the summary."""
    size_in: list[float] | None
    scenario: Scenario
    sweeps: list[Sweep]
    schemes: list[Scheme]
    errors: Errors | None
    """Those under which all schemes are scored. None leaves that to the schemes."""
    beam: dict[str, Any]
    given_keys: dict[str, Any]
    remarks: list[str]
    may_have_fewer_drops: bool = False
    """Than the study that its folder holds."""

    @cached_property
    def source(self) -> dict[str, Any]:
        """A study file that stands alone, and gives these very results."""
        return {
            **self.given_keys,
            "format": 1,
            "scenario": self.scenario.to_dict(),
            "seed": self.seed,
            "drops": self.drops,
            "schemes": [scheme.source for scheme in self.schemes],
        }

    @property
    def points(self) -> list[Point]:
        return [point for sweep in self.sweeps for point in sweep.points]

    @property
    def scored_drops(self) -> int:
        """0 if layouts are only drawn."""
        return self.drops if self.kind in _SCORING_KINDS else 0

    @property
    def scored_schemes(self) -> list[Scheme]:
        """Those whose layouts are scored on drops, and so under errors."""
        return [each for each in self.schemes if self.scored_drops and each.layout not in BOUNDS]

    @property
    def max_errors(self) -> Errors:
        return errors.largest([scheme.errors for scheme in self.scored_schemes])

    @property
    def has_unlike_errors(self) -> bool:
        return any(
            errors.overlaid(scheme.errors, point.keywords)
            != errors.overlaid(self.max_errors, point.keywords)
            for scheme in self.scored_schemes
            if scheme.errors != self.max_errors
            for point in self.points
        )

    def variants(self, scheme: Scheme) -> list[Scheme]:
        """The scheme at each point."""
        return [at_point(scheme, point) for point in self.points]


def _read_scenario(field: native.Field, folder: Path) -> Scenario:
    if isinstance(field.value(), dict):
        return scenario_in(field)
    name = field.word()
    try:
        return load_scenario(name if name.startswith("example:") else folder / name)
    except OSError as error:
        field.fail(error.strerror)
        raise


def _base_point(root: native.Field, scenario: Scenario) -> Point:
    if not (count := root.find(traced_users.KEY)):
        return Point("", scenario)
    if draws_users(scenario):
        count.fail("picks among the scenario's own users, but it has none")
    traced = traced_users.TracedUsers(scenario)
    return Point("", traced.sample(scenario, count.whole_number(1, scenario.user_count)), traced)


def _read_beam(field: native.Field) -> dict[str, Any]:
    axes = ["x_m", "y_m", "z_m"]
    field.allow_keys(["focus_m", "points", *axes])
    beam: dict[str, Any] = {"focus_m": field.at("focus_m").numbers(3)}
    for axis in axes:
        given = field.at(axis)
        beam[axis] = given.numbers(2) if isinstance(given.value(), list) else given.number()
    if sum(isinstance(beam[axis], list) for axis in axes) != 2:
        field.fail("two of x_m, y_m and z_m must be ranges, and the third a number")
    beam["points"] = _whole_number(field, "points", 300, 2, 2000)
    return beam


def _whole_number(field: native.Field, key: str, default: int, lowest: int, highest: int) -> int:
    given = field.find(key)
    return given.whole_number(lowest, highest) if given else default


def _choice(field: native.Field, key: str, words: list[str]) -> str:
    given = field.find(key)
    return words[given.choice(words) if given else 0]


def _read_document(
    study: FilePath | Mapping[str, Any], functions: dict[str, Function]
) -> tuple[native.Field, Path]:
    """The study's keys, and the folder from which it names files."""
    if isinstance(study, Mapping):
        keys = dict(study)
        if isinstance(keys.get("scenario"), Scenario):
            keys["scenario"] = keys["scenario"]._keys
        elif "scenario" in keys:
            keys["scenario"] = with_tables_shared(keys["scenario"])
        for key in keys.keys() & {"schemes", metrics.KEY}:
            keys[key] = with_records(keys[key], functions)
        return native.Document(keys).root(), Path()
    if isinstance(study, str) and study.startswith("example:"):
        if (name := study.removeprefix("example:")) not in _BUNDLED:
            raise ValueError(f"there is no example study {name!r}; there are {', '.join(_BUNDLED)}")
        study = _BUNDLED[name]
    return native.Document.read(os.fsencode(study)).root(), Path(study).parent


def read_input(
    study: FilePath | Mapping[str, Any], quick: bool, more_schemes: Iterable[Any]
) -> StudyInput:
    if isinstance(more_schemes, (str, Mapping)) or not isinstance(more_schemes, Iterable):
        raise ValueError("more_schemes: must be a list, also of a single scheme")
    functions: dict[str, Function] = {}
    root, folder = _read_document(study, functions)
    more = native.Document({"more_schemes": with_records(list(more_schemes), functions)})
    root.check_format(1)
    root.allow_keys(_KEYS)
    scenario = _read_scenario(root.at("scenario"), folder)
    return StudyInput(root, more.root().at("more_schemes"), functions, scenario, quick)


def _quickened(scheme: Scheme) -> Scheme:
    scheme = scheme.with_keywords(drop_count=QUICK_DESIGN_DROPS)
    if scheme.keywords.get("method") == "paper":
        return scheme
    return scheme.with_keywords(effort=QUICK_EFFORT)


def _read_schemes(given: StudyInput, defaults: Defaults, swept: set[str]) -> list[Scheme]:
    if not 1 <= len(given.scheme_fields) <= 50:
        given.root.at("schemes").fail("must hold from 1 to 50 schemes")
    schemes: list[Scheme] = []
    for field in given.scheme_fields:
        tuned = field.at_carrier(given.scenario.carrier_hz)
        scheme = read_scheme(tuned, defaults, swept, given.functions)
        if scheme.name in [other.name for other in schemes]:
            field.fail(f"there are two schemes called {scheme.name!r}; give each a name")
        schemes.append(_quickened(scheme) if given.quick and scheme.statistical else scheme)
    return schemes


def _read_size_in(root: native.Field) -> list[float] | None:
    size = root.find("size_in")
    if size and not all(1 <= side_in <= 20 for side_in in size.numbers(2)):
        size.fail("must be a width and a height from 1 to 20 inches")
    return size.numbers(2) if size else None


def _read_common_errors(root: native.Field, kind: str) -> Errors | None:
    keys = sorted(root.value().keys() & errors.KEYS)
    if keys and kind not in _SCORING_KINDS:
        root.at(keys[0]).fail(f"a study of kind {kind} scores nothing")
    return errors.read_errors(root) if keys else None


def _unplotted_objectives(schemes: list[Scheme]) -> list[str]:
    return [
        "The plot and tables show the worst user's SINR, and not the objective of scheme "
        f"{scheme.name!r}. The metric objective shows that."
        for scheme in schemes
        if scheme.goal == "custom" and scheme.searches
    ]


def read_study(given: StudyInput) -> Study:
    root = given.root
    kind = _choice(root, "kind", _KINDS)
    declared = {key["name"]: key for key in native.declared_keys()["options"]}
    architecture = _choice(root, "architecture", list(declared["architecture"]["choices"]))
    seed = _whole_number(root, "seed", 0, 0, 2**32 - 1)

    names = metrics.built_in_names(root)
    if kind == "cdf" and "outage" in names:
        root.at(metrics.KEY).fail("the CDF of min_sinr is the outage at every threshold; use that")
    if kind not in _PLOTTING_KINDS and names != ["min_sinr"]:
        if (kind, names) != ("convergence", ["sum_rate"]):
            root.at(metrics.KEY).fail(f"a study of kind {kind} cannot have this metric")

    base = _base_point(root, given.scenario)
    sweeps = [Sweep("point", "", [base])]
    if sweep := root.find("sweep"):
        if kind not in _PLOTTING_KINDS:
            sweep.fail(f"a study of kind {kind} has no sweep")
        sweeps = read_sweeps(sweep, base)
    points = [point for sweep in sweeps for point in sweep.points]
    draws = any(point.traced or draws_users(point.scenario) for point in points)
    drops = _whole_number(root, "drops", DEFAULT_DROPS if draws else 1, 1, 100_000)
    drops = min(drops, QUICK_DROPS) if given.quick else drops

    swept = {key for sweep in sweeps for key in sweep.keys}
    schemes = _read_schemes(given, Defaults(architecture, names[0] == "sum_rate"), swept)
    goal = "min_sinr"
    if "objective" in names:
        schemes = with_one_objective(schemes)
        goal = common_goal(root.at(metrics.KEY), schemes, points)
    if drops * len(points) * len(schemes) > 5_000_000:
        root.fail("drops x values x schemes is above the limit of 5,000,000")
    plots_sinr_by_default = kind in _PLOTTING_KINDS and not root.find(metrics.KEY)
    return Study(
        title=root.at("title").word() if root.find("title") else "",
        kind=kind,
        architecture=architecture,
        seed=seed,
        drops=drops,
        metrics=metrics.read_metrics(root, architecture, goal, swept, given.functions),
        threshold_db=metrics.read_threshold_db(root),
        size_in=_read_size_in(root),
        scenario=given.scenario,
        sweeps=sweeps,
        schemes=schemes,
        errors=_read_common_errors(root, kind),
        beam=_read_beam(root.at("beam")) if kind == "beam" else {},
        given_keys=root.value(),
        remarks=_unplotted_objectives(schemes) if plots_sinr_by_default else [],
    )
