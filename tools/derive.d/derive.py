# SPDX-License-Identifier: GPL-3.0-or-later
"""Rewrites what follows from the built module. With --check it only names what is out of date."""

from __future__ import annotations

import math
import re
import sys
import textwrap
from pathlib import Path
from typing import Any

from gnuradio.movant import movant_python as native
from gnuradio.movant._api.keywords import key_help
from stubs import stub

ROOT = Path(__file__).resolve().parents[2]
Key = dict[str, Any]
# The first heading of each record's table. Keywords have their values shown as in Python.
_HEADINGS = {
    "options": "Keyword",
    "emulator": "Keyword",
    "array": "Under `array`",
    "waveguides": "Under `waveguides`",
    "user_distribution": "Under `user_distribution`",
    "multipath": "Under `multipath`",
    "hotspot": "Of a hotspot",
    "user": "Of a user",
    "path": "Of a path",
}


def _number(value: float) -> str:
    short = f"{value:g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", short) if float(short) == value else f"{value:.15g}"


def _shown(value: Any, in_python: bool) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_number, value))}]"
    if isinstance(value, str):
        return f'"{value}"'
    if value is None or isinstance(value, bool):
        return str(value) if in_python else str(value).lower()
    return _number(value)


def _allowed(key: Key, in_python: bool) -> str:
    if key["choices"]:
        return ", ".join(f'`"{word}"`' for word in key["choices"])
    if isinstance(key["sample"], bool):
        return ", ".join(f"`{_shown(value, in_python)}`" for value in (True, False))
    if isinstance(key["sample"], dict):
        return "keys"
    if not key["range"]:
        return "a list" if isinstance(key["sample"], list) else "a number"
    lowest, highest = map(_number, key["range"])
    span = f"{lowest} or more" if highest == "inf" else f"{lowest} to {highest}"
    if key["is_complex"]:
        return f"`[real, imag]`, of magnitude {span}"
    if isinstance(key["sample"], list):
        form = {0: "a list", 2: "two numbers", 3: "`[x, y, z]`"}[len(key["sample"])]
        return f"{form}, each {span}"
    return f"0, or {span}" if key["allows_zero"] else span


def _default(key: Key, in_python: bool) -> str:
    if key["default_help"]:
        return key["default_help"]
    if key["needed"]:
        return "needed"
    if key["default"] is None and not in_python:
        return "absent"
    return f"`{_shown(key['default'], in_python)}`"


def table(record: str) -> str:
    in_python = _HEADINGS[record] == "Keyword"
    rows = [f"| {_HEADINGS[record]} | Default | Allowed | Meaning |", "|---|---|---|---|"]
    for key in native.declared_keys()[record]:
        names = ", ".join(f"`{name}`" for name in (key["name"], key["other_name"]) if name)
        cells = names, _default(key, in_python), _allowed(key, in_python), key_help(key)
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows) + "\n"


def _takes_variable(key: Key) -> bool:
    """A chooser can drive these words. A GRC field of type enum cannot name a variable."""
    return key["name"] in ("objective", "regularization")


def _is_for(key: Key, holds: bool = True) -> str:
    """A key is for the architectures with phase shifters, or for those with a precoder."""
    if key["architecture"] == "analog":
        return f"architecture {'in' if holds else 'not in'} ('analog', 'hybrid')"
    return f"architecture {'!=' if holds else '=='} 'analog'"


def _shown_if(key: Key, objective: str) -> str:
    """In the downlink the sum rate has a precoder of its own."""
    chooses = f" and (link, {objective}) != ('downlink', 'sum_rate')"
    return _is_for(key) + chooses * (key["name"] == "regularization")


def _parameter(key: Key) -> str:
    fields = {"id": key["name"], "label": key["label"]}
    if key["choices"]:
        fields.update(dtype="string" if _takes_variable(key) else "enum", default=key["default"])
        fields["options"] = f"[{', '.join(key['choices'])}]"
        fields["option_labels"] = f"[{', '.join(key['choices'].values())}]"
    elif isinstance(key["default"], bool):
        fields.update(dtype="bool", default=f"'{key['default']}'")
    elif key["default"] is None:
        fields.update(dtype="raw", default="None")
    elif isinstance(key["default"], list):
        fields.update(dtype="real_vector", default=f"'{_shown(key['default'], True)}'")
    else:
        fields["dtype"] = "int" if isinstance(key["default"], int) else "real"
        fields["default"] = f"'{_number(key['default'])}'"
    if key["architecture"]:
        fields["hide"] = f"${{ 'part' if {_shown_if(key, 'objective')} else 'all' }}"
    elif key["name"] in ("link", "move"):
        fields["hide"] = f"${{ 'part' if {key['name']} == '{key['default']}' else 'none' }}"
    elif not key["choices"]:
        fields["hide"] = "part"
    return "-   " + "\n    ".join(f"{name}: {value}" for name, value in fields.items())


def _assertion(key: Key) -> str:
    if _takes_variable(key):
        return f"- ${{ {key['name']} in {tuple(key['choices'])} }}"
    name, (lowest, highest) = key["name"], key["range"]
    listed = isinstance(key["default"], list)
    test = f"{_number(lowest)} <= {'each' if listed else name}"
    test += f" <= {_number(highest)}" * math.isfinite(highest)
    if listed:
        test = f"len({name}) == {len(key['default'])} and all({test} for each in {name})"
    if key["default"] is None:
        test = f"{name} is None or {test}"
    if key["architecture"]:
        test = f"{_is_for(key, holds=False)} or {test}"
    return f"- ${{ {test} }}"


def _argument(key: Key, value: str, default: object) -> str:
    """A hidden field keeps what was typed, so the other architecture's is given its default."""
    if not key["architecture"]:
        return f"${{{value}}}"
    return f"${{{value} if {_is_for(key)} else {default!r}}}"


def _python(key: Key) -> str:
    if _takes_variable(key):
        value = _argument(key, key["name"], repr(key["default"]))
        if key["name"] == "regularization":  # a chooser may change the objective as it runs
            value += " if ('${link}', ${objective}) != ('downlink', 'sum_rate') else 'auto'"
        return f"{key['name']}={value}"
    quote = '"' * bool(key["choices"])
    return f"{key['name']}={quote}{_argument(key, key['name'], key['default'])}{quote}"


def _numbers_in_cpp(key: Key) -> str:
    numbers = f"', '.join(map(str, {key['name']}()))"
    if not key["architecture"]:
        return numbers
    return f"{numbers} if {_is_for(key)} else ''"


def _cpp(key: Key) -> str:
    value = _argument(key, key["name"] + "()" * _takes_variable(key), key["default"])
    if "auto" in key["choices"]:  # a reserved word in C++
        word = key["name"] + "()" * _takes_variable(key)
        chosen = f"{word} != 'auto'"
        if key["architecture"]:
            chosen += f" and {_shown_if(key, 'objective()')}"
        value = f"${{{word} if {chosen} else 'automatic'}}"
    if isinstance(key["default"], list):
        value = f"{{ ${{{_numbers_in_cpp(key)}}} }}"
    scope = f"movant::{key['name']}::" * bool(key["choices"])
    return f"options.{key['name']} = {scope}{value};"


def grc_block() -> str:
    keys = [key for key in native.declared_keys()["options"] if key["label"]]
    notes = [textwrap.fill(f"{key['label']}: {key['help']}", 84) for key in keys]
    checked = [key for key in keys if key["range"] or _takes_variable(key)]
    parts = {
        "parameters": "\n".join(map(_parameter, keys)),
        "asserts": "\n".join(map(_assertion, checked)),
        "python": textwrap.indent(",\n".join(map(_python, keys)), " " * 12),
        "cpp": textwrap.indent("\n".join(map(_cpp, keys)), " " * 12),
        "documentation": textwrap.indent("\n\n".join(notes), " " * 4),
    }
    template = Path(__file__).with_name("apv_optimizer.yml.in").read_text()
    return re.sub(r"@(\w+)@", lambda found: parts[found[1]], template)


def derived_files() -> dict[Path, str]:
    files = {
        ROOT / "grc/movant_apv_optimizer.block.yml": grc_block(),
        ROOT / "python/movant/movant_python.pyi": stub(),
    }
    for page in ROOT.glob("docs/*.md"):
        files[page] = re.sub(
            r"(<!-- tools/derive: (\w+) -->\n\n)(\|.*\n)+",
            lambda found: found[1] + table(found[2]),
            page.read_text(),
        )
    return files


def main() -> None:
    stale = {path: text for path, text in derived_files().items() if path.read_text() != text}
    if stale and "--check" in sys.argv:
        sys.exit(f"Run tools/derive, for {', '.join(path.name for path in stale)}")
    for path, text in stale.items():
        path.write_text(text)
        print(path.relative_to(ROOT))


if __name__ == "__main__":
    main()
