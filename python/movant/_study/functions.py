# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's Python functions in a study, and how a folder tells that one has changed."""

from __future__ import annotations

import copyreg
import dis
import hashlib
import importlib.util
import io
import pickle
import sys
import sysconfig
import threading
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from .. import movant_python as native

_PACKAGE_FOLDERS = ("/site-packages/", "/dist-packages/")
_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
_NOT_VALUES = ("LOAD_CONST", "LOAD_CLOSURE")
_STATELESS_TYPES = (io.IOBase, type(threading.Lock()), type(threading.RLock()))


def _is_installed(module_name: str | None, path: str | None = None) -> bool:
    path = path or str(getattr(sys.modules.get(module_name or ""), "__file__", ""))
    return module_name != "__main__" and (
        str(module_name).split(".")[0] in ("gnuradio", *sys.builtin_module_names)
        or path.startswith((sysconfig.get_path("stdlib"), "frozen"))
        or any(folder in path for folder in _PACKAGE_FOLDERS)
    )


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _reachable(
    value: Any, names: list[str], passed_on: set[str], within: tuple[ModuleType, ...] = ()
) -> Any:
    """What code that uses these names can read of a user's module. Other values stay whole."""
    if not isinstance(value, ModuleType) or value in within or _is_installed(value.__name__):
        return value
    members = {name: vars(value)[name] for name in names if name in vars(value)}
    within = (*within, value)
    return {
        name: member if name in passed_on else _reachable(member, names, passed_on, within)
        for name, member in members.items()
    }


def _user_module(name: str, package: str | None) -> ModuleType | None:
    """Imports it as the function will, unless it is of an installed package."""
    try:
        name = importlib.util.resolve_name(name, package)
        top = name.split(".")[0]
        if top not in sys.modules:
            spec: Any = importlib.util.find_spec(top)
            if _is_installed(top, spec.origin or next(iter(spec.submodule_search_locations))):
                return None
        elif _is_installed(top):
            return None
        return importlib.import_module(name)
    except Exception:  # the function will raise it too, if it reaches that import
        return None


def _imported(steps: list[dis.Instruction], package: str | None) -> list[ModuleType]:
    """The user's modules that this code imports as it runs."""
    names, constants = [], [step.argval for step in steps if step.opname == "LOAD_CONST"]
    operations = [step for step in steps if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(operations, operations[1:], operations[2:]):
        if step.opname == "IMPORT_NAME":
            name = "." * level.argval + step.argval
            dot = "." * bool(step.argval)
            names += [name, *(name + dot + member for member in members.argval or ())]
    if any(step.argval in ("import_module", "__import__") for step in steps):
        names += [each for each in constants if isinstance(each, str)]
    return [module for name in names if (module := _user_module(name, package))]


def _function_state(function: FunctionType) -> Any:
    code, namespace = function.__code__, function.__globals__
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    keyword_defaults = function.__kwdefaults__ or {}
    arguments = code.co_varnames[code.co_argcount - len(function.__defaults__ or ()) :]
    named = [*zip(code.co_freevars, cells), *zip(arguments, function.__defaults__ or ())]
    named += keyword_defaults.items()
    if _is_installed(namespace.get("__name__")):
        return code, list(keyword_defaults), [value for _, value in named]
    steps = list(_instructions(code))
    names = [step.argval for step in steps if step.opcode in dis.hasname]
    named += [(s.argval, namespace.get(s.argval)) for s in steps if s.opname in _GLOBAL_LOADS]
    # A module that is passed on whole, and not just asked for an attribute, counts whole.
    passed_on = {
        name
        for step, then in zip(steps, steps[1:])
        if step.opname.startswith("LOAD_") and step.opname not in _NOT_VALUES
        if then.opname not in ("LOAD_ATTR", "LOAD_METHOD")
        for name in (step.argval if isinstance(step.argval, tuple) else [step.argval])
    }
    used = [
        value if name in passed_on else _reachable(value, names, passed_on) for name, value in named
    ]
    imported = _imported(steps, namespace.get("__package__"))
    return code, list(keyword_defaults), [*used, vars(function), *imported]


def _module_state(module: ModuleType) -> Any:
    if _is_installed(module.__name__):
        return module.__name__
    if (path := str(getattr(module, "__file__", ""))).endswith(".so"):
        return Path(path).read_bytes()
    # Importing a package's module adds it to the package, which must not count as a change.
    return {
        name: value
        for name, value in vars(module).items()
        if not name.startswith("__") and sys.modules.get(f"{module.__name__}.{name}") is not value
    }


def _state_of(value: Any) -> Any:
    """What decides how an object behaves. Line numbers and file names do not."""
    if isinstance(value, FunctionType):
        return _function_state(value)
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, ModuleType):
        return _module_state(value)
    if isinstance(value, _STATELESS_TYPES):
        return None
    if isinstance(value, (type, BuiltinFunctionType)) and _is_installed(value.__module__):
        return value.__module__, value.__name__
    if isinstance(value, BuiltinFunctionType) and value.__module__ in sys.modules:
        return sys.modules[value.__module__], value.__name__
    if isinstance(value, type):
        hidden = ("__", "_abc_")
        members = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith(hidden)}
        return value.__bases__, members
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


def _digest(value: Any, seen: dict[int, Any]) -> str:
    """The same in every process, which a pickle is not. `seen` ends cycles."""
    if value is None or isinstance(value, (int, float, complex, str, bytes)):
        return repr(value)
    if id(value) in seen:
        return seen[id(value)][1]
    seen[id(value)] = value, "itself"  # which also keeps its id from being used again
    if isinstance(value, (set, frozenset)):
        items = sorted(_digest(item, seen) for item in value)
    elif type(value) in (list, tuple, dict):
        listed = value.items() if isinstance(value, dict) else value
        items = [_digest(item, seen) for item in listed]
    else:
        try:
            items = [_digest(_state_of(value), seen)]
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
        return cls(call, name, _digest(call, {})[:24])

    def __call__(self, *arguments: Any) -> Any:
        return self.call(*arguments)

    @property
    def record(self) -> dict[str, str]:
        """What stands for it in a study's keys. Nothing can be run from that."""
        return {"function": self.name, "fingerprint": self.fingerprint}

    @cached_property
    def pickled(self) -> bytes:
        """With its code, if another process could not import it, as for a lambda."""
        from joblib import wrap_non_picklable_objects

        return pickle.dumps(wrap_non_picklable_objects([self.call], keep_wrapper=False))

    @cached_property
    def keeps_state(self) -> bool:
        """Whether its calls so far have changed what it uses, such as a random generator."""
        return Function.of(self.call).fingerprint != self.fingerprint

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.pickled,)


@cache
def _unpickled(pickled: bytes) -> Function:
    return Function.of(pickle.loads(pickled)[0])


def fingerprint_of(pickled: bytes) -> str:
    return _unpickled(pickled).fingerprint


def is_record(value: Any) -> bool:
    return isinstance(value, dict) and "function" in value


def has_keys(field: native.Field) -> bool:
    """Whether it is a map of the study's keys, and not a function's record."""
    return isinstance(field.value(), dict) and not is_record(field.value())


def with_records(value: Any, functions: dict[str, Function]) -> Any:
    """Keys from Python as plain data. Their functions go to `functions`, by fingerprint."""
    if callable(value):
        function = Function.of(value)
        functions[function.fingerprint] = function
        return function.record
    if isinstance(value, dict):
        return {k: v if k == "scenario" else with_records(v, functions) for k, v in value.items()}
    is_list = isinstance(value, (list, tuple))
    return [with_records(each, functions) for each in value] if is_list else value


def read_function(field: native.Field, functions: dict[str, Function]) -> Function:
    if (fingerprint := str(field.value().get("fingerprint"))) not in functions:
        field.fail("is a Python function, which no file can give; pass it to movant.run_study")
    return functions[fingerprint]
