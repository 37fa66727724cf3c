# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder that belongs to one long job, and holds each of its results as soon as it is known."""

from __future__ import annotations

import fcntl
import json
from pathlib import Path
from typing import Any

from .. import __version__
from .writing import write_atomically

_FORMAT = 1


def _check_owner(folder: Path, kind: str, identity: dict[str, Any], same_version: bool) -> None:
    advice = "choose another --out"
    try:
        found = json.loads((folder / "run.json").read_bytes())
        newer, version, owner = (
            found.get("format", 1) > _FORMAT,
            found["version"],
            dict(found.get(kind, {})),
        )
    except FileNotFoundError:
        if any(folder.glob("*.csv")) or (folder / "journal.jsonl").stat().st_size:
            raise ValueError(f"{folder} holds results that are not this {kind}'s; {advice}")
        return
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError(f"{folder / 'run.json'} is damaged; {advice}") from None
    if newer:
        raise ValueError(f"{folder} is of a newer format; install gr-movant {version} or later")
    if same_version and version != __version__:
        raise ValueError(
            f"{folder} was made by gr-movant {version}, whose numbers may differ from "
            f"those of {__version__}; {advice}"
        )
    changed = [
        key
        for key in sorted({*owner, *identity} - {"title"})
        if owner.get(key) != identity.get(key)
    ]
    if changed:
        raise ValueError(
            f"{folder} holds a different {kind} (other {', '.join(changed)}); {advice}"
        )


class Journal:
    """Results by key, appended a line at a time so that a kill loses none.

    `identity` is all that decides the results. With `same_version`, the release is part of it.
    """

    def __init__(
        self, folder: Path, kind: str, identity: dict[str, Any], same_version: bool = False
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.results: dict[str, dict[str, Any]] = {}
        self._file = open(folder / "journal.jsonl", "a+b")
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another {kind} is running in {folder}") from None
        except OSError:
            pass  # some cluster file systems have no locks
        _check_owner(folder, kind, identity, same_version)
        record = {
            "format": _FORMAT,
            "version": __version__,
            "seed": identity["seed"],
            kind: identity,
        }
        write_atomically(folder / "run.json", json.dumps(record, indent=2) + "\n")
        self._read()

    def _read(self) -> None:
        self._file.seek(0)
        line = b"\n"
        for line in self._file:
            try:
                key, result = json.loads(line)
                self.results[key] = result
            except (ValueError, TypeError):
                pass  # cut short by a kill, so that work is done again
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def add(self, key: str, result: dict[str, Any]) -> None:
        self.results[key] = result
        self._file.write(json.dumps([key, result]).encode() + b"\n")
        self._file.flush()

    def close(self) -> None:
        self._file.close()
