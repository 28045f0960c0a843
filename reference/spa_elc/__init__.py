"""The reference implementation of "Iterative Decoding on Multiple Tanner Graphs Using Random
Edge Local Complementation" (Knudsen, Riera, Danielsen, Parker and Rosnes, arXiv:0905.4164)."""

import importlib.util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spa_elc.api import *  # noqa: F403

__version__ = "0.3.0"


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that `spa-elc --help` need not wait for NumPy."""
    if name.isalpha() and importlib.util.find_spec(f"spa_elc.{name}"):  # such as `paper`
        return importlib.import_module(f"spa_elc.{name}")
    if name not in __dir__():
        raise AttributeError(f"module 'spa_elc' has no attribute {name!r}")
    return getattr(importlib.import_module("spa_elc.api"), name)


def __dir__() -> list[str]:
    return [*importlib.import_module("spa_elc.api").__all__, "__all__", "__version__"]
