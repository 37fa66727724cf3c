# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV tables that are safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .._progress import Step
from .writing import FilePath, write_atomically


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value  # or a spreadsheet would run it as a formula
    return value


def write_table(path: FilePath, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    with Step(f"writing {os.path.basename(path)}"):
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    write_atomically(path, content.getvalue())
