"""Noticing that a model has changed since its results were stored.

Each function, class and global variable that the model uses gets a checksum. Only the user's own
code is followed: an installed library is known by its name alone.
"""

import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

_DEEPEST = 8  # containers within containers; it also ends a cycle


def fingerprint(model: Any) -> dict[str, str]:
    """Return a checksum for the model, and for each name that its code depends on."""
    parts: dict[str, list[str]] = {}
    seen: set[int] = set()
    waiting = [("the model", model)]
    for name, value in waiting:
        parts.setdefault(name, []).append(_describe(value, waiting, seen, _DEEPEST))
    return {
        name: hashlib.sha256(ascii(sorted(set(texts))).encode()).hexdigest()[:16]
        for name, texts in parts.items()
    }


def _describe(value: Any, waiting: list[tuple[str, Any]], seen: set[int], depth: int) -> str:
    """Return text that changes if the value does, and add the names that it uses to `waiting`."""
    if value is None or isinstance(value, Number | str | bytes | range | PurePath):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv()
    if isinstance(value, FunctionType | type) and _is_own(value) and id(value) not in seen:
        seen.add(id(value))
        waiting += _names_in(value)
    inner = [_describe(part, waiting, seen, depth - 1) for part in _parts(value) if depth]
    kind = value if isinstance(value, FunctionType | type) else type(value)
    return f"{kind.__name__}{sorted(inner) if isinstance(value, set | frozenset) else inner}"


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return list(value)
    if isinstance(value, CodeType):  # without its line numbers, which a comment would change
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, FunctionType | type | staticmethod | classmethod):
        return [getattr(value, "__wrapped__", None)]
    if _is_own(type(value)) or is_dataclass(value):
        return [type(value), getattr(value, "__dict__", None)]
    return []


def _names_in(owner: Any) -> Iterator[tuple[str, Any]]:
    """Yield the code of a function or the members of a class, and the variables that it reads."""
    title = owner.__qualname__.rpartition("<locals>.")[2]
    if isinstance(owner, type):
        yield title, owner.__bases__
        for name, member in vars(owner).items():
            if not name.startswith("_") or isinstance(member, FunctionType):
                yield f"{title}.{name}", member
        return
    yield title, (owner.__code__, owner.__defaults__, owner.__kwdefaults__)
    for name, cell in zip(owner.__code__.co_freevars, owner.__closure__ or (), strict=True):
        with suppress(ValueError):  # the variable has no value yet
            yield name, cell.cell_contents
    used = list(_global_names(owner.__code__))
    found = [(name, owner.__globals__[name]) for name in used if name in owner.__globals__]
    for name, value in found:
        yield name, value
        if isinstance(value, ModuleType) and _is_own(value) and name.count(".") < 3:
            found += [(f"{name}.{each}", vars(value)[each]) for each in used if each in vars(value)]


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _is_own(thing: Any) -> bool:
    """Say whether a module, function or class is the user's, and not part of a library."""
    name = str(thing.__name__ if isinstance(thing, ModuleType) else thing.__module__)
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    installed = "-packages" in file or file.startswith(sysconfig.get_path("stdlib"))
    return not (installed or name.partition(".")[0] in ("simout", *sys.builtin_module_names))
