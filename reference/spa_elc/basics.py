"""What every layer shares: types, the error for bad input, and where the data lies."""

import atexit
import functools
import importlib
import inspect
import logging
import numbers
import operator
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, ParamSpec, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Record: TypeAlias = dict[str, Any]
"""A JSON object whose names are not known in advance, or have not been checked yet."""
Instance = TypeVar("Instance")
Arguments = ParamSpec("Arguments")
EBN0_RANGE = (-50.0, 100.0)
"""In dB."""


class FrameStreams(Protocol):
    """What a simulation gives a decoder as `rng`: see `decoders.streams`."""

    def fractions(self, frames: Array, start: int, count: int) -> Array: ...


Seed: TypeAlias = int | np.integer | list[int] | np.random.Generator | FrameStreams | None
Progress: TypeAlias = Callable[[int], object]
"""Told how many more steps of a long job are done."""

log = logging.getLogger("spa_elc")
"""Says what was assumed or converted. The command line prints it on standard error."""

_PACKAGE = Path(__file__).parent
# A wheel carries data/ inside the package; a checkout has it at the top.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1] / "data"


class InputError(ValueError):
    """Bad input. The message names the cause."""


class LimitError(InputError):
    """Valid input that is past one of the limits in docs/limits.md."""


def no_progress(steps: int) -> None:
    """The `Progress` that shows nothing."""


def check_integer(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def as_int_if_whole(value: object) -> object:
    """
    >>> as_int_if_whole(1e4), as_int_if_whole(1.5)
    (10000, 1.5)
    """
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    return value


def takes_whole_floats(function: Callable[Arguments, Instance]) -> Callable[Arguments, Instance]:
    """A parameter that is annotated as `int` also takes 1e4, which to Python is a float."""
    parameters = signature_of(function).parameters
    integers = (int, int | None, "int", "int | None")
    counts = [name for name, one in parameters.items() if one.annotation in integers]
    places = [place for place, name in enumerate(parameters) if name in counts]

    @functools.wraps(function)
    def converting(*values: Any, **keywords: Any) -> Instance:
        in_order: list[Any] = [
            as_int_if_whole(value) if place in places else value
            for place, value in enumerate(values)
        ]
        for name in keywords.keys() & counts:
            keywords[name] = as_int_if_whole(keywords[name])
        return function(*in_order, **keywords)

    return converting


def check_number(name: str, value: object, least: float, most: float) -> None:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")


def generator_from(rng: Any) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a seed (an integer of at least 0) or a Generator, not {rng!r}"
        ) from None


def formerly(**fields: str) -> Callable[[type[Instance]], type[Instance]]:
    """For a dataclass: each of these fields also answers to the name that it was released under."""
    renamed = {former: name for name, former in fields.items()}

    def decorate(cls: type[Instance]) -> type[Instance]:
        initialize = cls.__init__

        @functools.wraps(initialize)
        def __init__(self: Instance, *values: object, **keywords: object) -> None:
            for former in keywords.keys() & renamed:
                keywords[renamed[former]] = keywords.pop(former)
            initialize(self, *values, **keywords)

        cls.__init__ = __init__  # type: ignore[method-assign, assignment]
        for former, name in renamed.items():
            setattr(cls, former, property(operator.attrgetter(name)))
        return cls

    return decorate


def signature_of(function: Callable[..., object], follow_wrapped: bool = True) -> inspect.Signature:
    """With the annotations unevaluated, since they may name what only a type checker imports."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(
            function, follow_wrapped=follow_wrapped, annotation_format=Format.FORWARDREF
        )
    return inspect.signature(function, follow_wrapped=follow_wrapped)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f'this needs {package}: pip install {package} (or ".[{extra}]" in a clone of spa-elc)'
        ) from None


def import_galois() -> ModuleType:
    """galois is slow to import, and fails if its compiler finds no folder to cache in."""
    try:
        return importlib.import_module("galois")
    except RuntimeError as error:
        if "cannot cache" not in str(error):
            raise
    try:
        folder = tempfile.mkdtemp(prefix="spa-elc-")
    except OSError:
        raise InputError("galois needs a folder to cache in: set NUMBA_CACHE_DIR to one") from None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = folder  # for the workers too
    importlib.import_module("numba.core.config").reload_config()
    for name in [name for name in sys.modules if name.partition(".")[0] == "galois"]:
        del sys.modules[name]
    return importlib.import_module("galois")
