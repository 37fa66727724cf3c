# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's folder, which takes the same study again, or one that extends it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from .._files.journal import Journal
from .._files.writing import write_atomically
from . import metrics
from .definition import Study
from .functions import is_record
from .schemes import without_defaults
from .tasks import RESULT_FORMS

_ONLY_SHOWN = {"title", metrics.KEY, metrics.THRESHOLD_KEY}
_MAY_GROW = {"drops", "sweep", "schemes"}
_DEFAULTS = {"kind": "sweep", "architecture": "digital"}


def _work(scheme: dict[str, Any]) -> dict[str, Any]:
    """A scheme but for its name. Its functions may change, and their results are made again."""
    return {
        key: "a function" if is_record(value) else value
        for key, value in without_defaults(scheme).items()
        if key != "name"
    }


def _swept(source: dict[str, Any]) -> list[tuple[Any, Any]]:
    sweeps = source.get("sweep") or []
    sweeps = sweeps if isinstance(sweeps, list) else [sweeps]
    return [(sweep["key"], value) for sweep in sweeps for value in sweep["values"]]


def _differences(stored: dict[str, Any], study: Study) -> Iterator[str]:
    """What keeps the study from holding every row of the stored one."""
    source = study.source
    if stored["seed"] != source["seed"]:
        yield "other seed"
    for key in sorted({*stored, *source} - _ONLY_SHOWN - _MAY_GROW - {"seed"}):
        if stored.get(key, _DEFAULTS.get(key)) != source.get(key, _DEFAULTS.get(key)):
            yield f"other {key}"
    if stored["drops"] > study.drops and stored["drops"] != study.former_drops:
        yield f"it has {stored['drops']} drops"
    before, now = _swept(stored), _swept(source)
    if now and not before:
        yield "it has no sweep"
    for key, value in [each for each in before if each not in now][:1]:
        yield f"it has {key} = {value}"
    unmatched = [_work(scheme) for scheme in source["schemes"]]
    for scheme in stored["schemes"]:
        if _work(scheme) in unmatched:
            unmatched.remove(_work(scheme))
        else:
            own = any(map(is_record, scheme.values()))
            hint = ", and only movant.run_study can give its function" if own else ""
            yield f"its scheme {scheme['name']!r} is missing or changed{hint}"


@contextmanager
def opened(study: Study, folder: Path) -> Iterator[Journal]:
    """An extension goes on record only once it is done, so that it can be given up."""
    try:
        record = json.loads((folder / "run.json").read_bytes())
        identity = record["study"]
        differences = list(_differences(identity, study))
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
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
            write_atomically(folder / "run.json", json.dumps(record, indent=2) + "\n")
