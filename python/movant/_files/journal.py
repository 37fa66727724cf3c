# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder that belongs to one long job, and holds each of its results as soon as it is known."""

from __future__ import annotations

import fcntl
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from .._scenario import without_walls
from .writing import naming, write_atomically

_FORMAT = 1
_DAMAGE_ERRORS = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
# What comes of using a run.json that is absent or damaged.
RECORD_ERRORS = (OSError, *_DAMAGE_ERRORS)
_MAX_INDENTED = 1_000_000  # characters; to indent takes many times the time and the memory


def read_record(folder: Path) -> Any:
    """run.json. Equal pattern tables become one object, since many users may have a large one."""
    tables: list[dict[str, Any]] = []

    def shared(keys: dict[str, Any]) -> dict[str, Any]:
        if "e_theta" not in keys:
            return keys
        if keys not in tables:
            tables.append(keys)
        return tables[tables.index(keys)]

    return json.loads((folder / "run.json").read_bytes(), object_hook=shared)


def write_record(folder: Path, record: dict[str, Any]) -> None:
    text = json.dumps(record)
    if len(text) < _MAX_INDENTED:
        text = json.dumps(record, indent=2)
    write_atomically(folder / "run.json", text + "\n")


def _first_version(folder: Path, kind: str, identity: dict[str, Any]) -> str | None:
    """The release that began the folder; None if it is new. Refuses another job's folder."""
    advice = "choose another --out"
    try:
        record = read_record(folder)
        newer = record.get("format", 1) > _FORMAT
        version, stored = str(record["version"]), dict(record.get(kind, {}))
    except FileNotFoundError:
        if any(folder.glob("*.csv")) or (folder / "journal.jsonl").stat().st_size:
            raise ValueError(f"{folder} holds results that are not this {kind}'s; {advice}")
        return None
    except _DAMAGE_ERRORS:
        raise ValueError(f"{folder / 'run.json'} is damaged; {advice}") from None
    if newer:
        raise ValueError(f"{folder} is of a newer format; install gr-movant {version} or later")
    keys = {*stored, *identity} - {"title"}
    if stored.get("scenario") == without_walls(identity.get("scenario") or {}):
        keys.discard("scenario")
    if differences := sorted(key for key in keys if stored.get(key) != identity.get(key)):
        raise ValueError(
            f"{folder} holds a different {kind} (other {', '.join(differences)}); {advice}"
        )
    return version


def _has_form(value: Any, form: Any) -> bool:
    if isinstance(form, dict):
        return (
            isinstance(value, dict)
            and all(name in value for name in form if not name.endswith("?"))
            and all(
                _has_form(value[name], form.get(name, form.get(f"{name}?", ...)))
                for name in value.keys() - {"version"}
            )
        )
    if form == [0.0]:  # quickly, since layouts hold most of a journal's numbers
        return isinstance(value, list) and {*map(type, value)} <= {float, int}
    if isinstance(form, list):
        return isinstance(value, list) and all(_has_form(each, form[0]) for each in value)
    return type(value) is type(form) or (type(value), type(form)) == (int, float)


def read_results(
    folder: Path, first_version: str, forms: Sequence[dict[str, Any]]
) -> dict[str, dict[str, Any]]:
    path, results = folder / "journal.jsonl", {}
    with open(path, "rb") as lines:
        for number, line in enumerate(lines, 1):
            try:
                key, result = json.loads(line)
            except (ValueError, TypeError):
                continue  # cut short by a kill, so that work is done again
            if not any(_has_form(result, form) for form in forms):
                raise ValueError(
                    f"{path}:{number}: this result is damaged; delete the line to go on"
                )
            # The journal's only migration: version 0.1.0 named itself in run.json alone.
            results[str(key)] = {"version": first_version, **result}
    return results


class Journal:
    """Results by key, appended a line at a time so that a kill loses none.

    `identity` is all that decides the results, and `forms` has an example of each form of result,
    in which a name that ends in "?" may be absent. Each result gains the `version` that made it.
    """

    def __init__(
        self,
        folder: Path,
        kind: str,
        forms: Sequence[dict[str, Any]],
        identity: dict[str, Any],
    ) -> None:
        self._path = folder / "journal.jsonl"
        with naming(self._path):
            folder.mkdir(parents=True, exist_ok=True)
            self._file = open(self._path, "a+b", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another {kind} is running in {folder}") from None
        except OSError:
            pass  # some cluster file systems have no locks
        version = _first_version(folder, kind, identity) or __version__
        record = {"format": _FORMAT, "version": version, "seed": identity["seed"], kind: identity}
        write_record(folder, record)
        self.results = read_results(folder, version, forms)
        size = self._file.seek(0, os.SEEK_END)
        if size and os.pread(self._file.fileno(), 1, size - 1) != b"\n":
            self._append(b"\n")

    def _append(self, data: bytes) -> None:
        with naming(self._path):
            while data:
                data = data[self._file.write(data) :]

    def add(self, key: str, result: dict[str, Any]) -> None:
        self.results[key] = {"version": __version__, **result}
        self._append(json.dumps([key, self.results[key]]).encode() + b"\n")

    def close(self) -> None:
        self._file.close()
