"""A hash of what a function does, so that an edited one never continues the old one's counts."""

import contextlib
import functools
import inspect
import numbers
import pickle
import re
import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import numpy as np

from spa_elc.formats.results import digest

PLAIN = (type(None), bool, int, float, str)
_ATOMS = (*PLAIN, bytes, numbers.Number, np.generic, range, slice, type(...))


def innermost(function: Any) -> Any:
    """The plain function behind a partial, a decorator, a method or a callable object, if any."""
    function = inspect.unwrap(function)
    if isinstance(function, functools.partial):
        return innermost(function.func)
    if inspect.ismethod(function):
        return innermost(function.__func__)
    call = inspect.getattr_static(type(function), "__call__", None)
    return innermost(call) if inspect.isfunction(call) else function


@dataclass
class _Description:
    """Code is followed into the module `home` and the user's script, and into no other."""

    home: str | None
    seen: dict[int, Any] = field(default_factory=dict)

    def of(self, value: Any) -> Iterator[Any]:
        yield type(value).__name__
        if isinstance(value, _ATOMS):
            yield value
        elif id(value) not in self.seen:
            self.seen[id(value)] = value  # keeps the id from being used again
            for part in self._parts(value):
                yield from self.of(part)
            del self.seen[id(value)]

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, np.ndarray):
            entries = value.tolist() if value.dtype.hasobject else digest(value.tobytes())
            return [str(value.dtype), value.shape, entries]
        if isinstance(value, list | tuple):
            return [len(value), *value]
        if isinstance(value, set | frozenset):
            return sorted(repr(list(self.of(one))) for one in value)
        if isinstance(value, Mapping):
            return [len(value), *value.items()]
        if isinstance(value, types.CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, types.ModuleType):
            return [value.__name__]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if inspect.isfunction(value):
            return self._function(value)
        if inspect.isclass(value):
            return self._class(value)
        return self._object(value)

    def _is_at_home(self, value: Any) -> bool:
        return value.__module__ in (self.home, "__main__", None)

    def _function(self, function: types.FunctionType) -> list[Any]:
        closure = []
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not yet assigned
                closure.append(cell.cell_contents)
        if not self._is_at_home(function):
            return [function.__module__, function.__qualname__, function.__code__, closure]
        known = function.__globals__
        used = [(name, known[name]) for name in _names(function.__code__) if name in known]
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, *defaults, closure, used, vars(function)]

    def _class(self, cls: type) -> list[Any]:
        if not self._is_at_home(cls):
            return [cls.__module__, cls.__qualname__]
        own = [one for one in vars(cls).items() if inspect.isfunction(one[1]) or one[0][:2] != "__"]
        return [cls.__bases__, own]

    def _object(self, value: Any) -> list[Any]:
        for inner in ("__wrapped__", "py_func", "fget"):  # a cache, numba, a property
            if callable(inspect.getattr_static(value, inner, None)) or isinstance(value, property):
                return [getattr(value, inner, None) or value.fget]
        if self._is_at_home(type(value)) and hasattr(value, "__dict__"):
            return [type(value), vars(value)]
        try:  # what would make it again; nothing is loaded from that
            return [type(value), value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)]
        except Exception:  # a file or a lock, say, which holds no parameter
            return [type(value)]


def _names(code: types.CodeType) -> list[str]:
    inner = (_names(one) for one in code.co_consts if isinstance(one, types.CodeType))
    return sorted({*code.co_names, *(name for names in inner for name in names)})


def fingerprint(value: Any) -> str:
    """Of a function: its code, its defaults, and the values and functions that it names.

    >>> scaled = lambda factor: lambda mu: factor * mu
    >>> fingerprint(scaled(0.5)) == fingerprint(scaled(0.5)) != fingerprint(scaled(0.75))
    True
    """
    home = getattr(innermost(value), "__module__", None) if callable(value) else None
    return digest(repr(list(_Description(home).of(value))).encode())


def as_word(value: Any) -> Any:
    """A parameter's value for a results file: a number, or one word that tells it from others.

    >>> [as_word(value) for value in (0.5, "two words", "3", [1, 2])]
    [0.5, 'two%20words', "'3'", '[1,2]']
    """
    if isinstance(value, str):
        is_like_other = re.fullmatch(r"[-+.\d].*|True|False|None|inf|nan", value)
        return f"'{quote(value, safe=':')}'" if is_like_other else quote(value, safe=":")
    if isinstance(value, np.generic):
        return as_word(value.item())
    if isinstance(value, PLAIN):
        return value
    is_numbers = isinstance(value, list | tuple) and all(type(one) in (int, float) for one in value)
    if is_numbers and len(value) <= 8:
        return repr(value).replace(" ", "")
    return f"{type(value).__name__}:{fingerprint(value)}"
