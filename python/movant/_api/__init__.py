# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the public names answer `help` and `inspect.signature` as plain Python ones would."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, NoReturn

from .. import movant_python as native
from .keywords import with_keywords_explained
from .signatures import is_native, read_docstring

_PACKAGE = "gnuradio.movant"


def _with_signature(function: Callable[..., Any], qualified_name: str) -> Callable[..., Any]:
    """A compiled function cannot hold a signature, so this wraps it. It checks no argument."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **keywords)

    signature, call.__doc__ = read_docstring(function, qualified_name)
    call.__module__, call.__qualname__ = _PACKAGE, qualified_name
    setattr(call, "__signature__", signature)
    return call


def _explain(value: Any, function: Callable[..., Any]) -> None:
    signature = inspect.signature(function)
    value.__doc__ = with_keywords_explained(value.__name__, value.__doc__ or "", signature)


def published(value: Any) -> Any:
    """What to offer for a function or a class. A class is changed in place."""
    if not inspect.isclass(value):
        function = _with_signature(value, value.__name__) if is_native(value) else value
        _explain(function, function)
        return function
    if value.__module__ == native.__name__:
        value.__module__ = _PACKAGE
    for name, member in list(vars(value).items()):
        if is_native(member) and (name in ("__init__", "__repr__") or name[0] != "_"):
            method = _with_signature(member, f"{value.__name__}.{name}")
            if name != "__init__":
                _explain(method, method)
            setattr(value, name, method)
    if inspect.isfunction(constructor := vars(value).get("__init__")):
        _explain(value, constructor)
    return value


def unavailable(name: str, cause: ImportError) -> Callable[..., NoReturn]:
    """Stands for a name that cannot be loaded, so that only using it fails, and not listing it."""

    def refuse(*arguments: Any, **keywords: Any) -> NoReturn:
        raise ImportError(refuse.__doc__) from cause

    refuse.__doc__ = f"{name} cannot be loaded: {cause}"
    refuse.__module__, refuse.__name__, refuse.__qualname__ = _PACKAGE, name, name
    return refuse
