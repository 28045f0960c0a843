"""A Tanner graph with the messages of many frames on it. Frames are the last axis."""

import copy
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.decoders.arithmetic import Llrs, Ratios
from spa_elc.decoders.bit_sums import BitTable
from spa_elc.decoders.edge_table import EdgeTable, Runs
from spa_elc.decoders.frames import blocks
from spa_elc.decoders.node_rules import (
    answer_ratios,
    check_products,
    most_factors,
    tanh_of_half,
    to_ratio,
)

CACHE_BYTES = 2**18
LLR_BYTES = 2**20
"""A check rule on LLRs takes more steps than one on ratios, so it gets larger slices."""
BLOCK_ENTRIES = 2**18


class TannerGraph(ABC):
    """What the listings ask of a graph. Between iterations it holds the messages mu(v -> u)."""

    arithmetic: Ratios | Llrs = Ratios()
    block_size: int
    """How many frames to decode together: enough to share NumPy's overhead, few for the cache."""
    PER_FRAME: tuple[str, ...] = ()
    """The arrays that have a last axis of frames. They may be None."""

    @property
    def ratio(self) -> Array:
        """e^mu for each edge and frame."""
        return to_ratio(self.all_messages())

    @ratio.setter
    def ratio(self, ratio: Array) -> None:
        self.set_all_messages(np.log(ratio))

    @abstractmethod
    def all_messages(self) -> Array:
        """mu for each edge and frame, in the graph's own layout."""

    @abstractmethod
    def set_all_messages(self, mu: Array) -> None: ...

    @abstractmethod
    def start(self, frames: int) -> None:
        """Give each of `frames` new frames the graph of H."""

    @abstractmethod
    def send(self, L: Array) -> None:
        """mu(v -> u) <- L[v] on every edge."""

    @abstractmethod
    def flood(self, L: Array) -> Array:
        """One flooding iteration: all checks, then all bits. Returns the APPs."""

    @abstractmethod
    def is_codeword(self, c: Array) -> Array:
        """For each frame, is c H^T = 0?"""

    @abstractmethod
    def weight(self) -> Array | int:
        """The number of edges of each frame's graph."""

    def keep(self, frames: Array) -> None:
        """Drop all frames but these."""
        kept = {}
        for name in self.PER_FRAME:
            values = getattr(self, name)
            kept[name] = None if values is None else values.take(frames, -1, mode="wrap")
        self.load(kept)

    def load(self, arrays: dict[str, Array | None]) -> None:
        """Put other frames on the graph, given as their arrays of `PER_FRAME`."""
        for name, values in arrays.items():
            setattr(self, name, values)

    @abstractmethod
    def edges(self, frame: int) -> tuple[Array, Array, tuple[Array, ...]]:
        """One frame's edges as u and v, in the order of H's ones, and their places in an array."""

    def messages(self, frame: int) -> tuple[Array, Array, Array]:
        """One frame's edges (u, v), and mu(v -> u) on each as an LLR."""
        u, v, places = self.edges(frame)
        alone = copy.copy(self)
        alone.keep(np.array([frame]))
        return u, v, alone.all_messages()[..., 0][places]

    def set_messages(self, mu: Array) -> None:
        """Put a single frame on the graph, with these messages."""
        self.start(1)
        messages = np.zeros(self.all_messages().shape, mu.dtype)
        messages[..., 0][self.edges(0)[2]] = mu
        self.set_all_messages(messages)


def cached_rows(values: Array) -> list[slice]:
    """Slices of axis 0 so small that a rule's temporary arrays stay in the processor's cache."""
    return blocks(len(values), CACHE_BYTES // max(1, values[:1].nbytes))


class FixedGraph(TannerGraph):
    """One graph for all frames, as a list of edges: time and memory follow their number."""

    PER_FRAME: tuple[str, ...] = ("total", "answers", "heard")
    total: Array
    answers: Array | None
    """None before the first iteration."""
    heard: Array | None
    """After an iteration on LLRs: its answers, as a `bit_table`. `total` is then its L."""

    def __init__(self, H: SparseMatrix) -> None:
        self.n, degree = H.shape[1], np.bincount(H.rows)
        self.checks = EdgeTable(np.argsort(H.rows, kind="stable"), degree[degree > 0])
        """An array over the edges has them in the order of this table."""
        self.u, self.v = H.rows[self.checks.edge_of_row], H.columns[self.checks.edge_of_row]
        self.runs_by_length: dict[int, Runs] = {}
        entries = len(self.v) + self.n
        self.block_size = max(BLOCK_ENTRIES // entries, min(32, 16 * BLOCK_ENTRIES // entries), 1)

    @cached_property
    def bit_table(self) -> BitTable:
        return BitTable(self.v, self.n, turn=np.arange(len(self.v)))

    @cached_property
    def check_groups(self) -> list[Array]:
        """For each degree, the numbers of the edges with the axes (edge of the check, check)."""
        numbers = np.arange(len(self.v))[:, None]
        return [edges[..., 0] for _, edges in self.checks.grouped(numbers)]

    def start(self, frames: int) -> None:
        self.send(np.broadcast_to(0.0, (self.n, frames)))

    def send(self, L: Array) -> None:
        self.total, self.answers, self.heard = L, None, None

    def all_messages(self) -> Array:
        if self.heard is not None:
            table = self.bit_table
            return table.messages(self.total, self.heard.copy()).take(table.row_of_edge, axis=0)
        mu = self.total.take(self.v, axis=0)
        return mu if self.answers is None else mu - self.arithmetic.decode(self.answers)

    def set_all_messages(self, mu: Array) -> None:
        self.send(np.zeros((self.n, mu.shape[-1]), mu.dtype))
        self.answers = self.arithmetic.encode(-mu)

    def flood(self, L: Array) -> Array:
        if isinstance(self.arithmetic, Llrs):
            return self._flood_llrs(L, self.arithmetic)
        if self.answers is None:  # every edge of a bit has the same message
            t = tanh_of_half(self.total).take(self.v, axis=0)
        else:
            t = self._tanh_in_place_of(self.answers, to_ratio(self.total))
        self._at_checks(t)
        self.answers, self.total = t, self._sum_at_bits(L, t)
        return self.total

    def _at_checks(self, t: Array) -> None:
        """Turn t = tanh(mu / 2) into the answers, in place."""
        for _, of_checks in self.checks.grouped(t):
            answer_ratios(of_checks, check_products(of_checks))

    def _tanh_in_place_of(self, answers: Array, totals: Array) -> Array:
        """tanh(mu / 2) = (e^total - e^r) / (e^total + e^r), a few edges at a time."""
        for edges in cached_rows(answers):
            r = answers[edges]
            total = totals.take(self.v[edges], axis=0)
            sums = total + r
            total -= r
            np.divide(total, sums, out=r)
        return answers

    def _runs(self, dtype: np.dtype[np.floating]) -> Runs:
        if (longest := most_factors(dtype)) not in self.runs_by_length:
            self.runs_by_length[longest] = Runs(self.v, self.n, longest)
        return self.runs_by_length[longest]

    def _sum_at_bits(self, L: Array, answers: Array) -> Array:
        runs = self._runs(L.dtype)
        products = runs.products(answers)
        sums = np.log(products, out=products)
        x: Array = sums.take(runs.of_bit, axis=0)
        for more in runs.of_long_bits[1:]:
            x[runs.long_bits[: len(more)]] += sums.take(more, axis=0)
        x += L
        return x

    def _flood_llrs(self, L: Array, llrs: Llrs) -> Array:
        """The checks fetch their messages a few at a time, so that those stay in the cache."""
        table = self.bit_table
        if self.heard is not None:  # each answer takes the place of its message
            source = r = table.messages(self.total, self.heard)
            rows = table.row_of_edge
        else:
            r = np.empty((len(table.edge_of_row), L.shape[1]), L.dtype)
            if self.answers is None:
                source, rows = self.total, self.v
            else:
                source, rows = self.all_messages(), np.arange(len(self.v))
        for edges in self.check_groups:
            for some in blocks(edges.shape[1], LLR_BYTES // r[: len(edges)].nbytes):
                mu = source.take(rows[edges[:, some]], axis=0)
                llrs.at_checks(mu)
                r[table.row_of_edge[edges[:, some]]] = mu
        self.total, self.answers, self.heard = L, None, r
        return table.apps(L, r)

    def is_codeword(self, c: Array) -> Array:
        violated = np.zeros(c.shape[1], bool)
        for _, bits in self.checks.grouped(c.take(self.v, axis=0).view(np.uint8)):
            violated |= np.bitwise_or.reduce(np.bitwise_xor.reduce(bits)).view(bool)
        return ~violated

    def weight(self) -> int:
        return len(self.v)

    def edges(self, frame: int) -> tuple[Array, Array, tuple[Array, ...]]:
        order = np.lexsort((self.v, self.u))
        return self.u[order], self.v[order], (order,)
