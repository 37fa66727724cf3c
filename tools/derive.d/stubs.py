# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stub of the compiled module, from that module as it was built."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Iterator
from typing import Any

from gnuradio.movant import movant_python as native
from gnuradio.movant._api.signatures import is_native, read_docstring

_COLUMNS = 100
_SELF = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
_HEAD = '''\
# SPDX-License-Identifier: GPL-3.0-or-later
# Written by tools/derive from the built module. Change the bindings, and run it again.

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NoReturn, Protocol, SupportsFloat

import numpy as np
from gnuradio import gr, movant
from numpy.typing import ArrayLike, NDArray

class Positioner(Protocol):
    """What a stage's `driver` must have. Only type checkers know this name."""
    def position_m(self, subarray: int, /) -> ArrayLike: ...
    def move_to(self, subarray: int, x_m: float, y_m: float, /) -> object: ...
    def halt(self) -> object: ...
'''
# Set on each error as it is raised, so the class does not show it.
_ATTRIBUTES = {"SingularChannelError": ["users: list[int]"]}


def _summary(docstring: str | None) -> list[str]:
    """The first paragraph, for an editor to show."""
    first = (docstring or "").split("\n\n")[0].strip()
    return textwrap.wrap(f'"""{first}"""', _COLUMNS - 8) if first else []


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _arguments(signature: inspect.Signature) -> Iterator[str]:
    before: Any = None
    for each in signature.parameters.values():
        if before == each.POSITIONAL_ONLY != each.kind:
            yield "/"
        if each.kind == each.KEYWORD_ONLY != before:
            yield "*"
        yield str(each)
        before = each.kind
    if before == inspect.Parameter.POSITIONAL_ONLY:
        yield "/"


def _definition(qualified_name: str, signature: inspect.Signature, doc: str | None) -> list[str]:
    opening = f"def {qualified_name.rpartition('.')[2]}("
    arguments, closing = list(_arguments(signature)), f") -> {signature.return_annotation}:"
    lines = [opening + ", ".join(arguments) + closing]
    if len(lines[0]) > _COLUMNS - 8:
        lines = [opening, *_indented([f"{each}," for each in arguments]), closing]
    body = _indented(_summary(doc))
    return lines + body if body else [*lines[:-1], f"{lines[-1]} ..."]


def _function(function: Any, qualified_name: str) -> list[str]:
    return _definition(qualified_name, *read_docstring(inspect.unwrap(function), qualified_name))


def _member(member: Any, qualified_name: str) -> list[str]:
    if isinstance(member, property):
        signature = read_docstring(member.fget, qualified_name)[0]
        getter = signature.replace(parameters=[_SELF])
        return ["@property", *_definition(qualified_name, getter, member.__doc__)]
    if isinstance(member, staticmethod):
        return ["@staticmethod", *_function(member.__func__, qualified_name)]
    return _function(member, qualified_name) if is_native(inspect.unwrap(member)) else []


def _class(kind: type) -> list[str]:
    base, name = kind.__bases__[0], kind.__name__
    prefix = "gr." * base.__module__.startswith("gnuradio.gr")
    bases = "" if base.__name__ == "pybind11_object" else f"({prefix}{base.__name__})"
    body = _summary(kind.__doc__) + _ATTRIBUTES.get(name, [])
    for member_name, member in vars(kind).items():
        if member_name == "__init__" or member_name[0] != "_":
            body += _member(member, f"{name}.{member_name}")
    return [f"class {name}{bases}:", *_indented(body or ["..."])]


def _declaration(name: str, value: Any) -> list[str]:
    if inspect.isclass(value):
        return _class(value)
    if is_native(value):
        return _function(value, name)
    items = f"[{type(value[0]).__name__}]" if isinstance(value, list) else ""
    return [f"{name}: {type(value).__name__}{items}"]


def stub() -> str:
    names = sorted(name for name in vars(native) if name == "__version__" or name[0] != "_")
    parts = ("\n".join(_declaration(name, getattr(native, name))) + "\n" for name in names)
    return "\n".join([_HEAD, *parts])
