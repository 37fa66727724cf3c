# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes code for the GRC blocks' templates. That code itself uses only public names."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from ._scenario import Scenario, example_path, load_scenario

# What a typed-in scenario has where a field is empty.
_TYPED_DEFAULTS: dict[str, Any] = {
    "carrier_hz": 2.4e9,
    "tx_power_dbm": 0,
    "noise_dbm": -80,
    "array": {"subarrays": 4, "region_m": [1, 1]},
    "users": [{"position_m": [-4, -2, 9]}, {"position_m": [3, -2, 6]}],
}
_TOP_FIELDS = ("carrier_hz", "tx_power_dbm", "noise_dbm")
_ARRAY_FIELDS = ("subarrays", "elements", "region_m")
_FIELDS = (*_TOP_FIELDS, *_ARRAY_FIELDS, "users", "other_keys")
# A string, or a name before its member. The counts never change, and setting one again would
# put a block such as Keep 1 in N out of step.
_STRING_OR_OBJECT = re.compile(
    r"""(['"])(?:\\.|.)*?\1|(?<![\w.])(?P<name>\w+)(?=\.(?!\w+_count\b))"""
)


class _ForCallback(ast.NodeTransformer):
    """GRC puts `self.` before each word of a callback that is a variable's name.

    It misses `scenario.member`, and it wrongly takes the keyword in `f(power=power)`.
    """

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.value, ast.Name) and node.value.id not in ("self", "movant"):
            node.value = ast.Name(f"({node.value.id})")
        return node

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, str) and "'" in node.value:  # GRC cannot follow \'
            return ast.Name(repr(node.value + '"').replace("\\'", "\\x27")[:-2] + "'")
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        named = [each for each in node.keywords if each.arg]
        if named:
            keys = ast.Dict([ast.Constant(each.arg) for each in named], [k.value for k in named])
            node.keywords = [ast.keyword(None, keys), *(k for k in node.keywords if not k.arg)]
        return node


def callback(block_id: str, call: str) -> str:
    """The code that makes `call` on a block when a variable in it changes."""
    return _guarded(block_id, f"self.{block_id}.{call}")


def _guarded(block_id: str, call: str) -> str:
    code = ast.unparse(_ForCallback().visit(ast.parse(call, mode="eval")))
    # PyQt ends the program when an exception leaves a slider's slot.
    return (
        f"try:\n    {code}\nexcept Exception as _refusal:\n"
        f"    gr.logger({str(block_id)!r}).warn('refused a change: ' + str(_refusal))"
    )


def _changes(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The filled fields as keywords of `replace`, from their values or from their code."""
    changes = {name: fields[name] for name in (*_TOP_FIELDS, "users") if name in fields}
    array = {name: fields[name] for name in _ARRAY_FIELDS if name in fields}
    return {**changes, "array": array} if array else changes


def scenario_value(fields: Mapping[str, Any]) -> Scenario:
    """The Scenario block's value in the editor, from its fields' values."""
    filled = {name: fields[name] for name in _FIELDS if fields[name] is not None}
    if fields["source"] == "typed":
        scenario = Scenario(**_TYPED_DEFAULTS)
    elif fields["source"] == "file":
        scenario = load_scenario(fields["file"])
    else:
        scenario = load_scenario(example_path(fields["example"]))
    for changes in (_changes(filled), filled.get("other_keys", {})):
        if not isinstance(changes, Mapping):
            raise ValueError('Other Keys must be a dict, such as {"amplitude_falloff": True}')
        if changes:
            scenario = scenario.replace(**changes)
    return scenario


def _filled_code(context: Any) -> dict[str, str]:
    return {name: code for name in _FIELDS if (code := context[name].strip()) not in ("", "None")}


def _code(value: Any) -> str:
    if not isinstance(value, dict):
        return str(value)
    return "{" + ", ".join(f"{key!r}: {_code(each)}" for key, each in value.items()) + "}"


def scenario_code(context: Any) -> str:
    """The same scenario as an expression, from a template's context."""
    if context["source"] == "typed":
        code = f"movant.Scenario(**{_TYPED_DEFAULTS!r})"
    elif context["source"] == "file":
        code = f"self._{context['id']}_load_scenario({context['file']})"
    else:
        code = f"movant.load_scenario(movant.example_path({context['example']}))"
    filled = _filled_code(context)
    if changes := _changes(filled):
        # As text, since GRC would take a keyword for a variable on which this one depends.
        code += f".replace(**{_code(changes)})"
    if "other_keys" in filled:
        code += f".replace(**({filled['other_keys']}))"
    return code


def scenario_callback(context: Any) -> str:
    """The code that makes the Scenario block's value anew."""
    return _guarded(context["id"], f"self.set_{context['id']}({scenario_code(context)})")


def follow_members(context: Any) -> str:
    """Makes the callbacks of Variables and stock blocks follow `scenario.member`. Gives no code.

    GRC takes that for one word, and so for no variable, but it does follow `(scenario).member`.
    It has no hook for other blocks' code, and asks for their callbacks after each `make`.
    """
    flowgraph = context["id"]._param.parent_flowgraph
    names = [name for name, value in flowgraph.namespace.items() if isinstance(value, Scenario)]
    for block in flowgraph.blocks:
        block.get_callbacks = partial(_callbacks_following, block, names)
    return ""


def _callbacks_following(block: Any, names: list[str]) -> list[str]:
    def bracketed(found: re.Match[str]) -> str:
        return f"({found['name']})" if found["name"] in names else found[0]

    return [_STRING_OR_OBJECT.sub(bracketed, code) for code in type(block).get_callbacks(block)]


def scenario_file(context: Any) -> str:
    """A flowgraph in C++ knows its scenario by a file's name."""
    if context["source"] == "typed" or _filled_code(context):
        raise ValueError(
            "a flowgraph in C++ takes its scenario from a file alone; write the typed fields"
            " into one"
        )
    return context["file"]() if context["source"] == "file" else example_path(context["example"]())
