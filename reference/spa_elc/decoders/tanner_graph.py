"""A Tanner graph with the messages of many frames on it. Frames are the last axis."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.decoders.arithmetic import Llrs, Ratios
from spa_elc.decoders.node_rules import to_ratio

CACHE_BYTES = 2**19
BLOCK_ENTRIES = 2**20


class TannerGraph(ABC):
    """What the listings ask of a graph. Between iterations it holds the messages mu(v -> u)."""

    values: Array
    """The message of each edge and frame, in the form of `arithmetic`."""
    arithmetic: Ratios | Llrs = Ratios()
    block_size: int
    """How many frames to decode together: enough to share NumPy's overhead, in bounded memory."""

    @property
    def ratio(self) -> Array:
        """e^mu for each edge and frame."""
        return self.values if isinstance(self.arithmetic, Ratios) else to_ratio(self.values)

    @ratio.setter
    def ratio(self, ratio: Array) -> None:
        self.values = ratio if isinstance(self.arithmetic, Ratios) else np.log(ratio)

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

    @abstractmethod
    def keep(self, frames: Array) -> None:
        """Drop all frames but these."""

    @abstractmethod
    def edges(self, frame: int) -> tuple[Array, Array, tuple[Array, ...]]:
        """One frame's edges as u and v, in the order of H's ones, and their places in `values`."""

    def messages(self, frame: int) -> tuple[Array, Array, Array]:
        """One frame's edges (u, v), and mu(v -> u) on each as an LLR."""
        u, v, places = self.edges(frame)
        return u, v, self.arithmetic.decode(self.values[..., frame][places])

    def set_messages(self, mu: Array) -> None:
        """Put a single frame on the graph, with these messages."""
        self.start(1)
        self.values = np.ones(self.values.shape, mu.dtype)
        self.values[..., 0][self.edges(0)[2]] = self.arithmetic.encode(mu)


def cache_blocks(ratio: Array) -> Iterator[slice]:
    """Slices of axis 1 so small that a rule's temporary arrays stay in the processor's cache."""
    step = max(1, CACHE_BYTES * ratio.shape[1] // max(1, ratio.nbytes))
    return (slice(first, first + step) for first in range(0, ratio.shape[1], step))


def _edges_by_degree(node_of_edge: Array, nodes: int) -> Iterator[tuple[Array, Array]]:
    """For each degree d > 0: the nodes of that degree, and their edges as a (d, nodes) array."""
    degree = np.bincount(node_of_edge, minlength=nodes)
    order, first = np.argsort(node_of_edge, kind="stable"), np.cumsum(degree) - degree
    for d in np.unique(degree[degree > 0]):
        group = np.flatnonzero(degree == d)
        yield group, order[first[group] + np.arange(d)[:, None]]


class FixedGraph(TannerGraph):
    """One graph for all frames, as a list of edges: time and memory follow their number."""

    def __init__(self, H: SparseMatrix) -> None:
        m, n = H.shape
        # Checks of one degree lie together, so a plain reshape lines up their edges.
        groups = [edges for _, edges in _edges_by_degree(H.rows, m)]
        order = np.concatenate([np.empty(0, np.intp), *(edges.ravel() for edges in groups)])
        self.u, self.v = H.rows[order], H.columns[order]
        self.check_shapes = [edges.shape for edges in groups]
        self.bit_groups: list[tuple[Array, slice, Array]] = []
        self.back_to_checks, first = np.empty(len(order), np.intp), 0
        for bits, edges in _edges_by_degree(self.v, n):
            self.bit_groups.append((bits, slice(first, first + edges.size), edges))
            self.back_to_checks[edges.ravel()] = first + np.arange(edges.size)
            first += edges.size
        self.block_size = max(1, BLOCK_ENTRIES // (len(order) + n))

    def _by_check(self, values: Array) -> Iterator[Array]:
        """Views of per-edge values with the axes (edge of the check, check, frame)."""
        first = 0
        for degree, checks in self.check_shapes:
            yield values[first : first + degree * checks].reshape(degree, checks, -1)
            first += degree * checks

    def start(self, frames: int) -> None:
        self.values = np.broadcast_to(1.0, (len(self.v), frames))

    def send(self, L: Array) -> None:
        self.values = self.arithmetic.encode(L).take(self.v, axis=0)

    def flood(self, L: Array) -> Array:
        for values in self._by_check(self.values):
            for block in cache_blocks(values):
                self.arithmetic.at_checks(values[:, block])
        x, sent = L.copy(), np.empty_like(self.values)
        for bits, place, edges in self.bit_groups:
            values = sent[place].reshape(*edges.shape, -1)
            self.values.take(edges, axis=0, out=values, mode="clip")  # "raise" would buffer
            x[bits] = self.arithmetic.at_bits(L[bits], values)
        sent.take(self.back_to_checks, axis=0, out=self.values, mode="clip")
        return x

    def is_codeword(self, c: Array) -> Array:
        violated = np.zeros(c.shape[1], bool)
        for bits in self._by_check(c.take(self.v, axis=0).view(np.uint8)):
            violated |= np.bitwise_xor.reduce(bits, axis=0).any(axis=0)
        return ~violated

    def weight(self) -> int:
        return len(self.v)

    def keep(self, frames: Array) -> None:
        self.values = self.values.take(frames, axis=-1)

    def edges(self, frame: int) -> tuple[Array, Array, tuple[Array, ...]]:
        order = np.lexsort((self.v, self.u))
        return self.u[order], self.v[order], (order,)
