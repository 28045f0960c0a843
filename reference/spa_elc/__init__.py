"""The reference implementation of "Iterative Decoding on Multiple Tanner Graphs Using Random
Edge Local Complementation" (Knudsen, Riera, Danielsen, Parker and Rosnes, arXiv:0905.4164).

Start with `spa_elc.paper`. It is the reference: the whole paper on plain arrays, in the paper's
order, with Algorithm 2 in paper/spa_elc.py. Every other folder is a tool built on it.

To decode and to simulate, use the names exported here, such as `load_code`, `decode_spa_elc` and
`simulate`. To test a decoder of your own, use `spa_elc.conformance.check`.
"""

import importlib.util
import sys
from typing import TYPE_CHECKING

from spa_elc import former_names

if TYPE_CHECKING:
    from spa_elc.api import *  # noqa: F403

__version__ = "0.4.0"

sys.meta_path.insert(0, former_names.Finder())


def __getattr__(name: str) -> object:
    """Load the API on first use, so that `spa-elc --help` need not wait for NumPy."""
    if name.isalpha() and importlib.util.find_spec(f"spa_elc.{name}"):  # such as `paper`
        return importlib.import_module(f"spa_elc.{name}")
    if name == "__all__":
        return [one for one in dir(importlib.import_module("spa_elc.api")) if one[0] != "_"]
    if name not in __dir__():
        raise AttributeError(f"module 'spa_elc' has no attribute {name!r}")
    return getattr(importlib.import_module("spa_elc.api"), name)


def __dir__() -> list[str]:
    return [*sys.modules[__name__].__all__, "__all__", "__version__"]
