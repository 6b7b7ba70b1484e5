"""A digest of a function that changes when it is edited, and is the same in every process.

It covers the code, the defaults, the closure and the globals that the code names, and follows those into
the user's other functions, classes and modules. It does not go into installed libraries. Comments, docstrings
and line numbers do not count. A pickle would not do: it names an importable function without its code.
"""

from __future__ import annotations

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from hammer.model import Case
from hammer.model.base import Model, plain

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...))
_BOOKKEEPING = {"__doc__", "__module__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__"}
MOST_DEPTH = 100


def function_digest(function: Any) -> str:
    return _Walk().digest(function).hex()


class _Walk:
    def __init__(self) -> None:
        self._open: list[int] = []
        self._known: dict[int, tuple[Any, bytes]] = {}  # holding an object keeps its id from being reused

    def digest(self, item: Any) -> bytes:
        if type(item) in _PLAIN:
            return hashlib.sha256(repr(item).encode()).digest()
        if id(item) in self._open or len(self._open) > MOST_DEPTH:
            return b"within itself"
        if id(item) not in self._known:
            self._open.append(id(item))
            digest = hashlib.sha256(type(item).__name__.encode())
            for part in self._parts(item):
                digest.update(part if isinstance(part, memoryview) else self.digest(part))
            self._open.pop()
            self._known[id(item)] = item, digest.digest()
        return self._known[id(item)][1]

    def _parts(self, item: Any) -> Iterator[Any]:
        if type(item) in (list, tuple):
            yield from item
        elif isinstance(item, set | frozenset):
            yield from sorted(map(self.digest, item))
        elif type(item) is dict:
            yield from item.items()
        elif type(item) is np.ndarray and not item.dtype.hasobject:
            yield from (
                str(item.dtype),
                item.shape,
                np.ascontiguousarray(item).reshape(-1).view(np.uint8).data,
            )
        elif isinstance(item, ModuleType):
            yield item.__name__  # what is used of it counts where it is used
        elif isinstance(item, CodeType):
            yield from (item.co_code, item.co_names, item.co_consts, item.co_exceptiontable, item.co_argcount)
        elif isinstance(item, FunctionType):
            yield from _of_function(item)
        elif isinstance(item, type):
            yield item.__qualname__
            if _is_users(sys.modules.get(item.__module__)):
                yield from (item.__bases__, {k: v for k, v in vars(item).items() if k not in _BOOKKEEPING})
        elif isinstance(item, Model):
            yield item.to_dict() if isinstance(item, Case) else plain(item)  # without what it has cached
        elif isinstance(item, property):
            yield item.fget
        elif isinstance(item, cached_property):
            yield item.func
        elif hasattr(type(item), "__call__") and hasattr(item, "__wrapped__"):  # noqa: B004
            yield item.__wrapped__  # a static method, or a function that a library caches or compiles
        elif hasattr(item, "__func__"):
            yield from (item.__func__, getattr(item, "__self__", None))
        else:
            yield from _state_of(item)


def _state_of(item: Any) -> Iterator[Any]:
    """What a copy would be made from. Of a lock or an open file, only the type is known."""
    try:
        state = item.__reduce_ex__(4)
    except Exception:
        state = (dict(item),) if isinstance(item, Mapping) else (getattr(item, "__dict__", None),)
    yield type(item)
    if len(state) > 2 and isinstance(state[2], dict):
        cached = {
            name for name in state[2] if isinstance(getattr(type(item), str(name), None), cached_property)
        }
        state = (*state[:2], {k: v for k, v in state[2].items() if k not in cached}, *state[3:])
    yield from (
        [state] if isinstance(state, str) else (list(x) if isinstance(x, Iterator) else x for x in state)
    )


def _of_function(function: FunctionType) -> Iterator[Any]:
    code, cells = function.__code__, []
    for cell in function.__closure__ or ():
        try:
            cells.append(cell.cell_contents)
        except ValueError:  # not yet assigned
            cells.append(None)
    constants = code.co_consts
    if function.__doc__ is not None and constants[:1] == (function.__doc__,):
        code = code.replace(co_consts=(None, *constants[1:]))
    yield from (code, cells)  # the cells of a library's decorator hold the user's own function
    if _is_installed(function.__code__.co_filename):
        return
    scope = function.__globals__
    used = {name: scope[name] for name in _named(code, "LOAD_GLOBAL", "LOAD_NAME") if name in scope}
    yield from (function.__defaults__, function.__kwdefaults__, used, vars(function))
    held, modules = [*used.values(), *cells], list[ModuleType]()
    for name in _named(code, "IMPORT_NAME"):
        with suppress(Exception):  # the call will say what is wrong
            held.append(import_module(name))
    attributes = _named(code, "LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
    for item in held:
        if isinstance(item, ModuleType) and item not in modules and _is_users(item):
            modules.append(item)
            members = {name: vars(item)[name] for name in attributes if name in vars(item)}
            held += members.values()
            yield members


def _named(code: CodeType, *operations: str) -> list[str]:
    """The names that these instructions take, in the code or in the functions within it."""
    names = {each.argval for each in dis.get_instructions(code) if each.opname in operations}
    inner = (_named(each, *operations) for each in code.co_consts if isinstance(each, CodeType))
    return sorted(names.union(*inner))


def _is_users(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    return not _is_installed(file) if file else module.__name__ not in sys.builtin_module_names


@cache
def _is_installed(file: str) -> bool:
    folders = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), *site.getsitepackages()]
    folders += [site.getusersitepackages(), str(Path(__file__).parents[1])]
    return file.startswith("<frozen") or any(Path(file).is_relative_to(folder) for folder in folders)
