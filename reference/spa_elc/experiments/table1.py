"""Table I: the paper's figures, ours, and the searches that find our matrices."""

from collections.abc import Iterator
from dataclasses import dataclass

from spa_elc.basics import Array, InputError, Progress, generator_from, no_progress
from spa_elc.codes import gf2
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.codes.systematic import is_standard_form
from spa_elc.formats.matrices import read_matrix
from spa_elc.graphs.cycle_bound import bound_of
from spa_elc.graphs.metrics import four_cycles, weight
from spa_elc.paper.tanner import weight_bound
from spa_elc.registry.catalog import (
    PAPER_CODES,
    PAPER_DISTANCES,
    SEARCHES,
    Code,
    load_code,
    stored_path,
)

# What the paper prints, to compare with: (W, C) in each column, and the codes' distances.
PAPER = {
    "golay24": {"initial": (96, 366), "reduced": (96, 147), "reduced-ip": (96, 366)},
    "eqr48": {"initial": (320, 4936), "reduced": (288, 897), "reduced-ip": (288, 2672)},
    "eqr104": {"initial": (1344, 89138), "reduced": (1112, 16946), "reduced-ip": (1172, 49839)},
}
DISTANCE = PAPER_DISTANCES
SEARCHED = 2 * len(PAPER) * len(SEARCHES)
MAX_ATTEMPTS = 20


@dataclass(frozen=True)
class Cell:
    """One code and one column of Table I."""

    code: str
    parameters: tuple[int, int, int]
    matrix: str
    weight_bound: int
    paper: tuple[int, int]
    ours: tuple[int, int]
    aimed: tuple[int, int]
    """Of our matrix that was aimed at the paper's figures."""
    four_cycle_bound: int = 0

    @property
    def optimal(self) -> bool:
        return self.ours == (self.weight_bound, self.four_cycle_bound)

    @property
    def verdict(self) -> str:
        if self.ours >= self.paper:
            return "equal" if self.ours == self.paper else "worse"
        return "beaten and matched" if self.aimed == self.paper else "beaten, not matched"


def verified_figures(H: Array | SparseMatrix, code: Code, matrix: str) -> tuple[int, int]:
    """(W, C) of a matrix that is first checked to be what its column of the table claims."""
    if H.shape[0] != code.rank or not gf2.same_row_space(H, code.H):
        raise InputError(f"the {matrix} matrix is not a parity-check matrix of {code.name}")
    if matrix != "reduced" and not is_standard_form(H):
        raise InputError(f"the {matrix} matrix of {code.name} is not in standard form")
    return weight(H), four_cycles(H)


def _aimed(code: Code, matrix: str, seed: int) -> Array:
    """A matrix with the printed figures. Annealing can miss them, and then tries again."""
    rng, target = generator_from(seed), PAPER[code.name][matrix]
    for _ in range(MAX_ATTEMPTS):
        H = SEARCHES[matrix](code.H, code.automorphisms, target=target, rng=rng)
        if (weight(H), four_cycles(H)) == target:
            break
    return H


def search_matrices(
    seed: int = 0, progress: Progress = no_progress
) -> dict[tuple[str, str], Array]:
    """All twelve matrices from nothing, by code and suffix. Seed 0 gives the stored ones.

    `progress` is told of each matrix.
    """
    found = {}
    for name in PAPER_CODES:
        code = load_code(f"{name}:initial")
        for matrix, search in SEARCHES.items():
            found[name, f"paper-{matrix}"] = _aimed(code, matrix, seed)
            progress(1)
            found[name, matrix] = search(code.H, code.automorphisms, rng=seed)
            progress(1)
    return found


def table1(found: dict[tuple[str, str], Array] | None = None) -> Iterator[Cell]:
    """The cells of Table I, from the stored matrices or from those just `found`."""

    def matrix_of(name: str, suffix: str) -> Array | SparseMatrix:
        H = (found or {}).get((name, suffix))
        return read_matrix(stored_path(name, suffix)) if H is None else H

    for name, columns in PAPER.items():
        code = load_code(f"{name}:initial")
        # These codes are self-dual, so the dual distance of the bound is their own.
        bound = weight_bound(code.n, code.k, DISTANCE[name])
        for matrix, paper in columns.items():
            ours = aimed = code.H
            if matrix != "initial":
                ours, aimed = matrix_of(name, matrix), matrix_of(name, f"paper-{matrix}")
            figures = [verified_figures(H, code, matrix) for H in (ours, aimed)]
            least_C = bound_of(code.H, DISTANCE[name], standard_form=matrix != "reduced")
            parameters = code.n, code.k, DISTANCE[name]
            yield Cell(name, parameters, matrix, bound, paper, figures[0], figures[1], least_C)
