"""Section II's orbits: every graph that ELC can reach, labelled or up to isomorphism."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spa_elc.basics import (
    Array,
    LimitError,
    Progress,
    Seed,
    check_integer,
    generator_from,
    no_progress,
)
from spa_elc.codes.matrix import MatrixLike, as_sparse
from spa_elc.codes.systematic import systematic_bits
from spa_elc.graphs.automorphisms import incidence_graph
from spa_elc.graphs.search import figures
from spa_elc.graphs.standard_form import list_edges_of_G, other_bits, standard_form
from spa_elc.paper import elc, orbits
from spa_elc.paper.search import weight_changes
from spa_elc.paper.spa_elc import random_edge

MAX_LENGTH = 512
MAX_LABELLED = 100_000
STEPS_A_BIT = 8


@dataclass(frozen=True, eq=False)
class Structure:
    """One Tanner graph of the s-orbit, standing for all that are isomorphic to it."""

    H: Array
    systematic: Array
    weight: int
    four_cycles: int
    symmetries: int
    """Of G, with its sides in place. The iso-orbit holds |Aut(C)| / this many labelled graphs."""


@dataclass(frozen=True)
class SOrbit:
    structures: list[Structure]
    complete: bool
    """If not, the structures are a sample that leans to the light ones."""


class _Untried(NamedTuple):
    """A structure's lightest ELC that is yet to be tried. These sort by the weight they leave."""

    weight: int
    age: int
    edge: Array
    structure: Structure
    later_moves: Iterator[Array]


def _moves(structure: Structure) -> Iterator[Array]:
    """(W, u, v) for ELC on each edge (u, v), by rising weight W of the result."""
    u, v = list_edges_of_G(structure.H, structure.systematic).T
    W = structure.weight + weight_changes(structure.H)[u, v]
    moves = np.column_stack([W, u, v]).astype(np.int32)
    return iter(moves[np.argsort(W, kind="stable")])


def _start(H: MatrixLike) -> tuple[Array, Array]:
    n = as_sparse(H).shape[1]
    if n > MAX_LENGTH:
        raise LimitError(f"orbits are explored up to n = {MAX_LENGTH}, not {n}")
    matrix = standard_form(H)
    return matrix, systematic_bits(matrix)


def canonical_form(P: Array) -> bytes:
    """Equal for two matrices of one shape exactly when row and column swaps make them equal."""
    graph, colours = incidence_graph(P)
    graph.vs["node"] = range(len(colours))
    # permute_vertices is the documented way to apply the labelling, whichever way round it is.
    order = np.array(graph.permute_vertices(graph.canonical_permutation(color=colours)).vs["node"])
    k = P.shape[1]
    return np.packbits(P[np.ix_(order[order >= k] - k, order[order < k])]).tobytes()


def default_steps(H: MatrixLike) -> int:
    """As many steps as take a few seconds."""
    m, n = as_sparse(H).shape
    return max(20, min(10_000, 12_000_000 // max(1, m * n)))


def s_orbit(H: MatrixLike, steps: int | None = None, progress: Progress = no_progress) -> SOrbit:
    """The structures that at most `steps` ELC operations reach, always trying the lightest next.

    >>> hamming = [[1, 0, 0, 0, 0, 1, 1, 1], [0, 1, 0, 0, 1, 0, 1, 1],
    ...            [0, 0, 1, 0, 1, 1, 0, 1], [0, 0, 0, 1, 1, 1, 1, 0]]
    >>> [(one.weight, one.four_cycles) for one in s_orbit(hamming).structures]
    [(16, 6)]
    """
    steps = default_steps(H) if steps is None else steps
    check_integer("steps", steps)
    found: dict[bytes, Structure] = {}
    frontier: list[_Untried] = []
    age = itertools.count()

    def queue_next(structure: Structure, moves: Iterator[Array]) -> None:
        move = next(moves, None)
        if move is not None:
            heapq.heappush(frontier, _Untried(int(move[0]), next(age), move[1:], structure, moves))

    def visit(H: Array, systematic: Array) -> None:
        P = H[:, other_bits(systematic, H.shape[1])]
        key = canonical_form(P)
        if key not in found:
            graph, colours = incidence_graph(P)
            symmetries = int(graph.count_automorphisms(color=colours))
            found[key] = Structure(H, systematic, *figures(H), symmetries)
            queue_next(found[key], _moves(found[key]))

    visit(*_start(H))
    for _ in range(steps):
        if not frontier:
            break
        _, _, edge, structure, moves = heapq.heappop(frontier)
        queue_next(structure, moves)
        visit(*elc.elc_on_matrix(structure.H, structure.systematic, *edge))
        progress(1)
    structures = sorted(found.values(), key=lambda one: (one.weight, one.four_cycles))
    return SOrbit(structures, complete=not frontier)


def elc_orbit(H: MatrixLike, most: int = MAX_LABELLED) -> dict[tuple[int, ...], Array]:
    """Every labelled graph of the code: a matrix for each information set."""
    matrix, _ = _start(H)
    most = min(most, 2**27 // max(1, matrix.size))
    graphs = list(itertools.islice(orbits.elc_orbit(matrix), most + 1))
    if len(graphs) > most:
        raise LimitError(f"the labelled ELC-orbit has more than {most:,} graphs")
    n = matrix.shape[1]
    return {tuple(other_bits(bits, n).tolist()): H[np.argsort(bits)] for H, bits in graphs}


def mean_walk_weight(H: MatrixLike, rng: Seed = 0) -> float:
    """The mean weight of the graphs of SPA-ELC's random walk, once it has forgotten its start."""
    matrix, bits = _start(H)
    rng = generator_from(rng)
    if not len(list_edges_of_G(matrix, bits)):
        return float(matrix.sum())
    walks = max(1, min(32, 2**16 // matrix.size))
    weights = []
    graphs, systematic = np.tile(matrix, (walks, 1, 1)), np.tile(bits, (walks, 1))
    for _ in range(max(400, STEPS_A_BIT * matrix.shape[1])):
        e = random_edge(elc.edges_of_G(graphs, systematic), rng)
        graphs, systematic, _ = elc.elc(graphs, systematic, e)
        weights.append(graphs.sum() / walks)
    return float(np.mean(weights[len(weights) // 2 :]))
