"""What a user's class depends on beside its instances' attributes, so that an edit in a notebook is no stale result."""

import dis
import sys
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

_CHANGING = {"append", "extend", "add", "update", "setdefault", "insert"}


def dependencies(cls: type, private: dict[str, Any]) -> list[Any]:
    """The code and constants that its methods reach by name, and an instance's `private` attributes.

    What that code itself changes, such as a counter or a log, is no input.
    """
    members = {
        name: member for base in cls.__mro__[::-1] if _is_users(base.__module__) for name, member in vars(base).items()
    }
    todo = [
        (name, getattr(member, "__func__", member)) for name, member in members.items() if not name.startswith("__")
    ]
    found = [(name, value) for name, value in private.items() if _is_plain(value)]
    written: set[str] = set()
    seen: set[int] = set()
    while todo:
        name, value = todo.pop()
        if isinstance(value, FunctionType) and _is_users(value.__module__ or "") and id(value) not in seen:
            seen.add(id(value))
            code, read, changed = _parsed(value.__code__)
            found.append(("", (code, value.__defaults__ if _is_plain(value.__defaults__) else None)))
            written |= changed if name not in ("fit", "fit_cells") else set()
            todo += _reached(value, read)
        elif _is_plain(value):
            found.append((name, value))
        elif isinstance(value, pd.Series | pd.DataFrame):
            found.append((name, pd.util.hash_pandas_object(value).to_numpy()))
        elif id(value) not in seen:
            seen.add(id(value))
            found.append((name, id(value)))  # which shows that the name was given to another object
            todo += [(name, inner) for inner in _wrapped(value)]
    return [item for item in found if item[0] not in written]


def _wrapped(value: Any) -> list[Any]:
    """The functions and arguments inside a property, a partial, a vectorised or a decorated function."""
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    inner = (getattr(value, name, None) for name in ("fget", "func", "pyfunc", "py_func", "__wrapped__"))
    return [each for each in inner if isinstance(each, FunctionType)]


def _reached(function: FunctionType, read: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            yield name, cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    for name in read:
        value = function.__globals__.get(name)
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            yield from ((inner, vars(value)[inner]) for inner in read if inner in vars(value))
        elif value is not None:
            yield name, value


@lru_cache(256)
def _parsed(code: CodeType) -> tuple[tuple, tuple[str, ...], set[str]]:
    """The code as plain values, the names that it reads, and those that it assigns or adds to."""
    inner = [_parsed(each) for each in code.co_consts if isinstance(each, CodeType)]
    constants = [repr(each) for each in code.co_consts if not isinstance(each, CodeType)]
    changed = {name for _, _, names in inner for name in names}
    last = ""
    for step in dis.get_instructions(code):
        if step.opname in ("STORE_GLOBAL", "STORE_ATTR", "STORE_DEREF"):
            changed.add(step.argval)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_ATTR", "LOAD_METHOD"):
            changed |= {last} if step.argval in _CHANGING else set()
            last = step.argval
    read = dict.fromkeys([*code.co_names, *(name for _, names, _ in inner for name in names)])
    return (code.co_code, code.co_names, constants, [each[0] for each in inner]), tuple(read), changed - {""}


def _is_plain(value: Any) -> bool:
    if type(value) in (list, tuple, dict):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | int | float | np.generic | np.ndarray)


@lru_cache(None)
def _is_users(module: str) -> bool:
    """Whether a module is neither this package nor an installed library."""
    if module.split(".")[0] in ("skbrainheart", *sys.stdlib_module_names):
        return False
    return not {"site-packages", "dist-packages"} & set(
        Path(getattr(sys.modules.get(module), "__file__", None) or "").parts
    )
