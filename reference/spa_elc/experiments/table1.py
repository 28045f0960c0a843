"""Table I: the paper's figures, ours, and the searches that find our matrices."""

from collections.abc import Iterator
from dataclasses import dataclass

from spa_elc.basics import Array, InputError, Progress, generator_from, no_progress
from spa_elc.codes import gf2
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.codes.systematic import is_standard_form
from spa_elc.graphs.metrics import four_cycles, weight
from spa_elc.registry.catalog import (
    PAPER_CODES,
    PAPER_DISTANCES,
    SEARCHES,
    Code,
    load_code,
)

# What the paper prints, to compare with: (W, C) in each column, and the codes' distances.
PAPER = {
    "golay24": {"initial": (96, 366), "reduced": (96, 147), "reduced-ip": (96, 366)},
    "eqr48": {"initial": (320, 4936), "reduced": (288, 897), "reduced-ip": (288, 2672)},
    "eqr104": {"initial": (1344, 89138), "reduced": (1112, 16946), "reduced-ip": (1172, 49839)},
}
EVIDENCE = {"initial": "derived", "reduced": "matched", "reduced-ip": "rediscovered"}
"""How we come by the paper's figures: by construction, by aiming at them, or with no target."""
SEARCHED = 2 * len(PAPER) * len(SEARCHES)
MAX_ATTEMPTS = 20


@dataclass(frozen=True)
class Cell:
    """One code and one column of Table I. What is not known, or not in the paper, is None."""

    code: str
    parameters: tuple[int, int, int | None]
    matrix: str
    weight_bound: int | None
    paper: tuple[int, int] | None
    ours: tuple[int, int]
    aimed: tuple[int, int] | None
    """Of our matrix that was aimed at the paper's figures."""
    four_cycle_bound: int | None = 0

    @property
    def optimal(self) -> bool:
        return self.ours == (self.weight_bound, self.four_cycle_bound)

    @property
    def evidence(self) -> str | None:
        return EVIDENCE[self.matrix] if self.paper else None

    @property
    def verdict(self) -> str | None:
        if self.paper is None:
            return None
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


def cells_of(code: Code, found: dict[tuple[str, str], Array] | None = None) -> Iterator[Cell]:
    """The row of any code: the matrices of its three suffixes, unless others were just `found`."""

    def figures(suffix: str) -> tuple[int, int]:
        H = (found or {}).get((code.name, suffix))
        H = code.with_matrix(suffix).H if H is None else H
        return verified_figures(H, code, suffix.removeprefix("paper-"))

    distance = PAPER_DISTANCES[code.name] if code.in_paper else code.minimum_distance
    parameters = code.n, code.k, distance
    for matrix in EVIDENCE:
        ours, paper, aimed = figures(matrix), None, None
        if code.in_paper:
            paper = PAPER[code.name][matrix]
            aimed = ours if matrix == "initial" else figures(f"paper-{matrix}")
        least_C = code.four_cycle_bound(standard_form=matrix != "reduced")
        yield Cell(code.name, parameters, matrix, code.weight_bound, paper, ours, aimed, least_C)


def table1(found: dict[tuple[str, str], Array] | None = None) -> Iterator[Cell]:
    """The cells of Table I, from the stored matrices or from those just `found`."""
    for name in PAPER:
        yield from cells_of(load_code(f"{name}:initial"), found)
