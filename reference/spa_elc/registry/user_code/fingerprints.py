"""A hash of a Python value: of a function, its code and all that it names.

pickle does the walk, and meets each object once. We only tell it to take the user's functions,
classes and modules by their content, where it would take their names. Nothing is ever loaded.
"""

import contextlib
import functools
import hashlib
import importlib.util
import pickle
import re
import sys
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from spa_elc.formats.results import digest
from spa_elc.registry.user_code.supervision import is_library

PLAIN = (type(None), bool, int, float, str)
METHODS = (types.FunctionType, staticmethod, classmethod)


class Opaque(Exception):
    """A value holds something that cannot be looked into. The message says what."""


def _users_file(module: str) -> str | None:
    """Of a module that is loaded or could be. A script is known by its functions alone, so that
    one which only asks for more errors goes on."""
    if module == "__main__" or ("." in module and module not in sys.modules):
        return None
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    file = spec.origin if spec and spec.has_location else None
    return file if file and not is_library(file) else None


def _text_of(module: str) -> bytes | None:
    file = _users_file(module)
    return Path(file).read_bytes() if file and Path(file).is_file() else None


def _is_the_users(module: str) -> bool:
    return module == "__main__" or module not in sys.modules or _users_file(module) is not None


def _names(code: types.CodeType) -> list[str]:
    inner = (_names(one) for one in code.co_consts if isinstance(one, types.CodeType))
    return sorted({*code.co_names, *(name for names in inner for name in names)})


def _function_parts(function: types.FunctionType) -> list[object]:
    parts: list[object] = [function.__code__, function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # not yet assigned
            parts.append(cell.cell_contents)
    if is_library(function.__code__.co_filename):
        return [function.__module__, function.__qualname__, parts]
    for name in _names(function.__code__):
        if name in function.__globals__:
            parts.append([name, function.__globals__[name]])
        else:  # it may be a module that the function imports
            parts.append(_text_of(name))
    return [*parts, vars(function), _text_of(function.__module__ or "__main__")]


def _parts(value: object) -> list[object] | None:
    """What a value is known by. None leaves it to pickle."""
    match value:
        case types.FunctionType():
            return _function_parts(value)
        case types.CodeType():
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        case types.ModuleType() if _is_the_users(value.__name__):
            named = [item for item in vars(value).items() if not item[0].startswith("__")]
            return [named, _text_of(value.__name__)]
        case types.ModuleType():
            return [value.__name__]
        case type() if _is_the_users(value.__module__):
            members = [
                (name, member)
                for name, member in vars(value).items()
                if isinstance(member, METHODS) or not name.startswith(("__", "_abc_"))
                if not name.startswith("__annotate")  # from Python 3.14 on, a function
            ]
            return [value.__bases__, members]
        case property():
            return [value.fget]
        case functools.cached_property():
            return [value.func]
        case types.MappingProxyType():
            return [dict(value)]
    if not _is_the_users(type(value).__module__) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]  # a cache, a static method, or what numba compiles
    return None


class _Hasher(pickle.Pickler):
    def __init__(self) -> None:
        self.hash, self.latest = hashlib.sha256(), "value"
        super().__init__(types.SimpleNamespace(write=self.hash.update), protocol=4)

    def persistent_id(self, value: Any) -> object:
        """The same for equal constants, whether or not they happen to be one object."""
        if type(value) in (str, bytes):
            content = ascii(value).encode() if isinstance(value, str) else value
            return hashlib.sha256(content).digest()
        if type(value) is tuple:
            return list(value)
        if type(value) in (set, frozenset) and all(isinstance(one, PLAIN) for one in value):
            return sorted(map(repr, value))
        return None

    def reducer_override(self, value: object) -> Any:
        if not isinstance(value, type):
            self.latest = type(value).__name__
        parts = _parts(value)
        return NotImplemented if parts is None else (list, (), parts)


def fingerprint(value: object) -> str:
    """
    >>> scaled = lambda factor: lambda mu: factor * mu
    >>> fingerprint(scaled(0.5)) == fingerprint(scaled(0.5)) != fingerprint(scaled(0.75))
    True
    """
    hasher = _Hasher()
    try:
        hasher.dump(value)
    except RecursionError:
        raise Opaque("objects that are nested too deeply") from None
    except Exception:  # a compiled object refuses in a way of its own
        raise Opaque(f"an object of type {hasher.latest}") from None
    return digest(hasher.hash.digest())


def module_states(names: Iterable[str]) -> dict[str, str | None]:
    """A hash of the values in each of these modules that is loaded and the user's; None if we
    cannot look into it."""
    states: dict[str, str | None] = {}
    for name in list(names):
        file = getattr(sys.modules.get(name), "__file__", None)
        if isinstance(file, str) and not is_library(file) and _users_file(name):
            try:
                states[name] = fingerprint(sys.modules[name])
            except Opaque:
                states[name] = None
    return states


def as_word(value: object) -> object:
    """A parameter's value for a results file: a number, or one word that tells it from others.

    >>> [as_word(value) for value in (0.5, "two words", "3", [1, 2])]
    [0.5, 'two%20words', "'3'", '[1,2]']
    """
    if isinstance(value, str):
        word = quote(value, safe=":")
        is_like_other = re.fullmatch(r"[-+.\d].*|True|False|None|inf|nan", value)
        return f"'{word}'" if is_like_other else word
    if isinstance(value, np.generic):
        return as_word(value.item())
    if isinstance(value, PLAIN):
        return value
    if isinstance(value, list | tuple) and len(value) <= 8 and {*map(type, value)} <= {int, float}:
        return repr(value).replace(" ", "")
    return f"{type(value).__name__}:{fingerprint(value)}"
