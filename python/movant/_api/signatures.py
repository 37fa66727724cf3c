# SPDX-License-Identifier: GPL-3.0-or-later
"""True signatures, from the line that pybind11 puts first in each docstring."""

from __future__ import annotations

import ast
import inspect
import re
from collections.abc import Iterator
from inspect import Parameter, Signature
from typing import Any

from .keywords import OPTIONS, VAGUE_ARGUMENTS, VAGUE_RESULTS, numbers_type

# pybind11's releases spell these differently.
_PLAIN_NAMES = {
    "handle": "Any",
    "object": "Any",
    "list": "list[Any]",
    "dict": "dict[str, Any]",
    "tuple": "tuple[Any, ...]",
    "ndarray": "NDArray[Any]",
    "SupportsInt": "int",
    "SupportsFloat": "float",
}


class Source(str):
    """A type or a default, which help() is to show without quotes."""

    def __repr__(self) -> str:
        return str(self)


def is_native(value: Any) -> bool:
    """Whether it is a compiled function or method."""
    return inspect.isbuiltin(getattr(value, "__func__", value))


def _last_name(node: ast.AST) -> str:
    return ast.unparse(node).rpartition(".")[2]


def _type(node: ast.AST, given: bool) -> str:
    """A type that is `given` to a function is wider than one that it returns."""
    if isinstance(node, ast.List):
        return f"[{', '.join(_type(item, not given) for item in node.elts)}]"
    if isinstance(node, ast.BinOp):
        return f"{_type(node.left, given)} | {_type(node.right, given)}"
    if not isinstance(node, ast.Subscript):
        return _PLAIN_NAMES.get(_last_name(node), _last_name(node))
    outer = _last_name(node.value)
    items = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
    if outer in ("ndarray", "NDArray"):
        scalar = items[0].value if isinstance(items[0], ast.Subscript) else items[0]
        return "ArrayLike" if given else f"NDArray[np.{_last_name(scalar)}]"
    if isinstance(items[0], ast.Constant):  # a fixed length, as in List[float[3]]
        return _type(node.value, given)
    if outer == "Annotated":
        return _type(items[0], given)
    inner = ", ".join(_type(item, given) for item in items)
    if given and outer in ("Dict", "dict"):
        return f"Mapping[{inner}]"
    if outer == "Optional":
        return f"{inner} | None"
    if given and outer in ("List", "list", "Sequence"):
        return numbers_type(inner) if inner in ("int", "float") else f"Sequence[{inner}]"
    return f"{outer.lower() if outer in ('List', 'Dict', 'Set', 'Tuple') else outer}[{inner}]"


def _default(node: ast.AST | None) -> Any:
    try:
        return ast.literal_eval(node) if isinstance(node, ast.expr) else Parameter.empty
    except ValueError:
        return Source("...")


def _parameter(argument: ast.arg, kind: Any, default: ast.AST | None) -> Parameter:
    if argument.arg == "self" or argument.annotation is None:
        return Parameter(argument.arg, kind)
    annotation, value = _type(argument.annotation, True), _default(default)
    if annotation in ("Any", "str"):
        annotation = VAGUE_ARGUMENTS.get(argument.arg, annotation)
    if annotation == "str" and kind == Parameter.POSITIONAL_ONLY:
        annotation = "str | bytes"  # private functions are given file names in that form
    if value is None and not annotation.endswith("| None"):
        annotation += " | None"
    return Parameter(argument.arg, kind, default=value, annotation=Source(annotation))


def _parameters(arguments: ast.arguments, is_setter: bool) -> Iterator[Parameter]:
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
    unnamed = arguments.posonlyargs or any(re.fullmatch(r"arg\d+", each.arg) for each in positional)
    kind = Parameter.POSITIONAL_ONLY if unnamed else Parameter.POSITIONAL_OR_KEYWORD
    for argument, default in zip(positional, defaults):
        yield _parameter(argument, kind, default)
    if arguments.vararg:
        yield _parameter(arguments.vararg, Parameter.VAR_POSITIONAL, None)
    for argument, default in zip(arguments.kwonlyargs, arguments.kw_defaults):
        yield _parameter(argument, Parameter.KEYWORD_ONLY, default)
    # In the bindings, py::kwargs always stands for the optimizer's options.
    for name, option in OPTIONS.items() if arguments.kwarg else ():
        shown = Source("...") if is_setter else option.default
        yield Parameter(name, Parameter.KEYWORD_ONLY, default=shown, annotation=Source(option.type))


def read_docstring(function: Any, qualified_name: str) -> tuple[Signature, str]:
    """A compiled function's signature, and the rest of its docstring."""
    line, _, rest = function.__doc__.partition("\n")
    (found,) = ast.parse(f"def f{line[line.index('('):]}: ...").body
    assert isinstance(found, ast.FunctionDef)
    stated = VAGUE_RESULTS.get(qualified_name) or VAGUE_RESULTS.get(qualified_name.split(".")[-1])
    result = stated or _type(found.returns or ast.Name("Any"), False)
    parameters = list(_parameters(found.args, is_setter=".set_" in qualified_name))
    return Signature(parameters, return_annotation=Source(result)), rest.strip()
