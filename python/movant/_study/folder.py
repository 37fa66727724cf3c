# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's folder, which takes the same study again, or one that extends it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from .._files.journal import RECORD_ERRORS, Journal, read_record, write_record
from .._files.writing import FilePath
from .._progress import as_step
from .._scenario import without_walls
from . import errors, metrics
from .checks import checked
from .definition import Study, StudyInput, read_input, read_study
from .functions import is_record
from .migration import migrated_study, read_old_folder
from .schemes import identity_of
from .tasks import RESULT_FORMS

_ONLY_SHOWN = {"title", "size_in", metrics.KEY, metrics.THRESHOLD_KEY}
_MAY_GROW = {"drops", "sweep", "schemes"}
_DEFAULTS = {"kind": "sweep", "architecture": "digital"}


@as_step("reading the study")
def load_study(
    study: FilePath | Mapping[str, Any],
    quick: bool = False,
    more_schemes: Iterable[Any] = (),
    out: Path | None = None,
) -> Study:
    """Read a study for the folder `out`, and check all that can be checked before it runs."""
    return study_from(read_input(study, quick, more_schemes), out)


def study_from(given: StudyInput, out: Path | None) -> Study:
    if out and (old := read_old_folder(out)):
        return migrated_study(given, old)
    return checked(read_study(given), given)


def _swept(source: dict[str, Any]) -> list[tuple[Any, Any]]:
    sweeps = source.get("sweep") or []
    sweeps = sweeps if isinstance(sweeps, list) else [sweeps]
    return [(sweep["key"], value) for sweep in sweeps for value in sweep["values"]]


def _differences(stored: dict[str, Any], study: Study) -> Iterator[str]:
    """What keeps the study from holding every row of the stored one."""
    source = study.source
    if stored["scenario"] == without_walls(source["scenario"]):
        source = {**source, "scenario": stored["scenario"]}
    if {stored.get("kind", "sweep"), study.kind} == {"sweep", "cdf"}:  # two plots of one table
        source, stored = {**source, "kind": "cdf"}, {**stored, "kind": "cdf"}
    if stored["seed"] != source["seed"]:
        yield "other seed"
    # Errors that only its schemes had may become the study's.
    given = any(key in scheme for key in errors.KEYS for scheme in stored["schemes"])
    gained = {*errors.KEYS} if given and not stored.keys() & errors.KEYS else set()
    for key in sorted({*stored, *source} - _ONLY_SHOWN - _MAY_GROW - gained - {"seed"}):
        if stored.get(key, _DEFAULTS.get(key)) != source.get(key, _DEFAULTS.get(key)):
            yield f"other {key}"
    if stored["drops"] > study.drops and not study.may_have_fewer_drops:
        yield f"it has {stored['drops']} drops"
    before, now = _swept(stored), _swept(source)
    if now and not before:
        yield "it has no sweep"
    for key, value in [each for each in before if each not in now][:1]:
        yield f"it has {key} = {value}"
    unmatched = [identity_of(scheme) for scheme in source["schemes"]]
    for scheme in stored["schemes"]:
        if identity_of(scheme) in unmatched:
            unmatched.remove(identity_of(scheme))
        else:
            has_function = any(map(is_record, scheme.values()))
            hint = ", and only movant.run_study can give its function" if has_function else ""
            yield f"its scheme {scheme['name']!r} is missing or changed{hint}"


@contextmanager
def opened(study: Study, folder: Path) -> Iterator[Journal]:
    """The folder's journal. run.json takes an extension only once that has finished."""
    try:
        record = read_record(folder)
        identity = record["study"]
        differences = list(_differences(identity, study))
    except RECORD_ERRORS:
        # It is new, or else the journal says what is wrong with it.
        record, identity, differences = None, study.source, []
    with closing(Journal(folder, "study", RESULT_FORMS, identity)) as journal:
        if differences:
            raise ValueError(
                f"{folder} holds a different study ({'; '.join(differences)}); choose another --out"
            )
        yield journal
        if record:
            record["study"] = study.source
            write_record(folder, record)
