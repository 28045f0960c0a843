"""The paper on plain arrays, in its own order. These files need only NumPy, galois and each other.

    I      tanner.py       weight and its bound, 4-cycles, standard form
    II     elc.py          ELC on the simple graph G, and on the Tanner graph TG(H)
           orbits.py       the ELC-orbit, the s-orbit and the iso-orbits
    III-A  channel.py      BPSK over Gaussian noise, and L = 2 y / sigma^2
           check_rules.py  the tanh rule
           spa.py          a flooding iteration, the stop, and plain SPA
    III-B  celler.py       random elements of a group
           spa_pd.py       Algorithm 1
    III-C  spa_elc.py      Algorithm 2, and its undamped form
    IV     eqr.py          the three codes, and the generators of their groups
           search.py       Table I: light matrices with few 4-cycles
           monte_carlo.py  a point of Figs. 3-5
           __main__.py     runs them all: python -m spa_elc.paper

Bits are 0 and 1, and a log-likelihood ratio (LLR) is log P(0)/P(1). A check is u, and a bit v.
The decoders take many frames at once, on the first axis: there L, x and c have the shape
(frames, n), and H and mu have (frames, m, n), with m = n - k.

The listings do not check their arguments, and want finite LLRs. `decode_spa` and the other three
names below do check, and then call the listings. You can skip harness/: its `@watchable` adds
keywords such as `trace=` to a listing, and what runs is always the listing's own source.

An edit here changes this folder's decoders and `spa-elc trace`. `spa-elc simulate` runs the fast
forms in decoders/; to measure an edit, make it in a copy of docs/examples/my_spa_elc.py.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spa_elc.decoders.plain import (
        decode_spa,
        decode_spa_elc,
        decode_spa_elc_undamped,
        decode_spa_pd,
    )

__all__ = ["decode_spa", "decode_spa_elc", "decode_spa_elc_undamped", "decode_spa_pd"]


def __getattr__(name: str) -> object:
    """These four need the rest of the package, so they are loaded only when they are asked for."""
    if name in __all__:
        return getattr(import_module("spa_elc.decoders.plain"), name)
    if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
