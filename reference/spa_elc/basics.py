"""What every layer shares: types, the error for bad input, and where the data lies."""

import importlib
import logging
import numbers
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = "int | np.random.Generator | None"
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


def check_integer(name: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def check_number(name: str, value: Any, least: float, most: float) -> None:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")


def generator_from(rng: Seed) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a seed (an integer of at least 0) or a Generator, not {rng!r}"
        ) from None


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f'this needs {package}: pip install {package} (or ".[{extra}]" in a clone of spa-elc)'
        ) from None
