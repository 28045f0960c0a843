"""Values on their way from us to our own workers. Unlike pickle, this takes a notebook's lambda."""

import functools
import io
import marshal
import sys
import types
from collections.abc import Callable
from typing import Any

import cloudpickle

from spa_elc.basics import InputError

CACHED_FUNCTION = type(functools.cache(abs))
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def _code(compiled: bytes, python: str) -> object:
    if python != PYTHON:
        raise InputError(
            f"a worker has Python {PYTHON}, and cannot run a function that was compiled by Python "
            f"{python}; give every worker that version"
        )
    return marshal.loads(compiled)


def _cached(function: Callable[..., object], maxsize: int | None, typed: bool) -> object:
    return functools.lru_cache(maxsize, typed)(function)


def _is_importable(function: Any) -> bool:
    module = sys.modules.get(function.__module__) if function.__module__ != "__main__" else None
    return getattr(module, function.__qualname__, None) is function


def _without_annotations(function: types.FunctionType) -> types.FunctionType:
    copy = types.FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    for name in ("__name__", "__qualname__", "__module__", "__kwdefaults__", "__dict__"):
        setattr(copy, name, getattr(function, name))
    return copy


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.CodeType):  # cloudpickle drops its file's name
            return _code, (marshal.dumps(value), PYTHON)
        if isinstance(value, CACHED_FUNCTION) and not _is_importable(value):
            size = value.cache_parameters()
            return _cached, (value.__wrapped__, size["maxsize"], size["typed"])
        try:
            return super().reducer_override(value)
        except NameError:  # from Python 3.14 on, an annotation is evaluated only now
            if not isinstance(value, types.FunctionType):
                raise
            return super().reducer_override(_without_annotations(value))


class Parcel(bytes):
    @classmethod
    def of(cls, value: object) -> "Parcel":
        file = io.BytesIO()
        try:
            _Pickler(file).dump(value)
        except Exception as error:  # a user's object refuses in a way of its own
            raise InputError(
                f"the decoder cannot be sent to other processes ({error}); build such an object "
                "inside the function, or use one worker"
            ) from None
        return cls(file.getvalue())

    def unpack(self) -> Any:
        try:
            return cloudpickle.loads(self)
        except InputError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(
                f"a worker cannot rebuild the decoder ({cause}); each worker must be able to "
                "import the modules that it uses"
            ) from None
