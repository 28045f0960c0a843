"""The keywords that the variants of SPA-ELC pass on to `decode_spa_elc`, for type checkers."""

from collections.abc import Callable
from typing import TypedDict

from numpy.typing import ArrayLike

from spa_elc.basics import Seed
from spa_elc.decoders.choices import SelectEdge
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.state import Observer, State
from spa_elc.paper.check_rules import CheckRule


class CommonOptions(TypedDict, total=False):
    systematic: ArrayLike | None
    schedule: str
    new_edges: str
    early_stop: bool
    check_rule: str | CheckRule
    observer: Observer | None


class VariantOptions(CommonOptions, total=False):
    state: Callable[..., State[ElcGraph]]


class ElcOptions(CommonOptions, total=False):
    rng: Seed
    select_edge: Callable[..., ArrayLike] | None
    edges: ArrayLike | SelectEdge | None


class LoopOptions(CommonOptions, total=False):
    p: int
    I1: int
    I2: int
    I3: int
    alpha0: float


class SelectiveOptions(LoopOptions, total=False):
    K: int
    beta: float
    weight_penalty: float
    candidates: ArrayLike | None
    edges: ArrayLike | None
