# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's Python functions in a study, and how a folder tells that one has changed."""

from __future__ import annotations

import copyreg
import dis
import hashlib
import io
import sys
import sysconfig
import threading
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_PACKAGE_FOLDERS = ("/site-packages/", "/dist-packages/")
_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
_WITHOUT_VALUE = (io.IOBase, type(threading.Lock()), type(threading.RLock()))


def _is_installed(module_name: str | None) -> bool:
    module = sys.modules.get(module_name or "")
    path = str(getattr(module, "__file__", ""))
    return module_name != "__main__" and (
        str(module_name).split(".")[0] in ("gnuradio", *sys.builtin_module_names)
        or path.startswith(sysconfig.get_path("stdlib"))
        or any(folder in path for folder in _PACKAGE_FOLDERS)
    )


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _reached(value: Any, names: list[str], within: tuple[ModuleType, ...] = ()) -> Any:
    """Of a module of the user's, what code with these names can read."""
    if not isinstance(value, ModuleType) or value in within or _is_installed(value.__name__):
        return value
    space = vars(value)
    return {name: _reached(space[name], names, (*within, value)) for name in names if name in space}


def _function_parts(function: FunctionType) -> Any:
    code, space = function.__code__, function.__globals__
    used = [cell.cell_contents for cell in function.__closure__ or ()]
    keyword_defaults = function.__kwdefaults__ or {}
    used += [*(function.__defaults__ or ()), *keyword_defaults.values()]
    if not _is_installed(space.get("__name__")):
        steps = [step for step in _instructions(code) if step.opcode in dis.hasname]
        used += [space.get(step.argval) for step in steps if step.opname in _GLOBAL_LOADS]
        used += [vars(function)]
        used = [_reached(value, [step.argval for step in steps]) for value in used]
    return code, list(keyword_defaults), used


def _parts(value: Any) -> Any:
    """What decides how an object behaves. Line numbers and file names do not."""
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, _WITHOUT_VALUE):
        return None
    if isinstance(value, (type, BuiltinFunctionType)) and _is_installed(value.__module__):
        return value.__module__, value.__name__
    if isinstance(value, type):
        hidden = ("__", "_abc_")
        own = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith(hidden)}
        return value.__bases__, own
    if isinstance(value, property):
        return value.fget
    # A package's cache or compiler adds nothing to a function, but these two add arguments.
    is_wrapper = hasattr(value, "__wrapped__") and _is_installed(type(value).__module__)
    if is_wrapper and not isinstance(value, (partial, MethodType)):
        return value.__wrapped__
    # All else as a pickle would take it apart.
    reduce: Any = copyreg.dispatch_table.get(type(value))
    parts = reduce(value) if reduce else value.__reduce_ex__(2)
    if isinstance(parts, str):
        return parts
    return parts[:3], [list(items or ()) for items in parts[3:5]]


def _described(value: Any, seen: dict[int, Any]) -> str:
    """The same in every process, which a pickle is not. `seen` ends cycles."""
    if value is None or isinstance(value, (int, float, complex, str, bytes)):
        return repr(value)
    if id(value) in seen:
        return seen[id(value)][1]
    seen[id(value)] = value, "itself"  # which also keeps its id from being used again
    if isinstance(value, (set, frozenset)):
        items = sorted(_described(item, seen) for item in value)
    elif type(value) in (list, tuple, dict):
        listed = value.items() if isinstance(value, dict) else value
        items = [_described(item, seen) for item in listed]
    else:
        try:
            items = [_described(_parts(value), seen)]
        except Exception:  # there is no telling, so it counts as changed
            items = [uuid.uuid4().hex]
    seen[id(value)] = value, hashlib.sha256(repr(items).encode()).hexdigest()
    return seen[id(value)][1]


@dataclass(frozen=True)
class Function:
    call: Callable[..., Any]
    name: str
    fingerprint: str

    @classmethod
    def of(cls, call: Callable[..., Any]) -> Function:
        name = getattr(call, "__name__", type(call).__name__)
        return cls(call, name, _described(call, {})[:24])

    @property
    def record(self) -> dict[str, str]:
        """What stands for it in a study's keys. Nothing can be run from that."""
        return {"function": self.name, "fingerprint": self.fingerprint}


def is_record(value: Any) -> bool:
    return isinstance(value, dict) and "function" in value
