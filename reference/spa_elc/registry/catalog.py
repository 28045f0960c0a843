"""Codes by name or by file: `load_code`."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import DATA, Array, InputError, LimitError, log, takes_whole_floats
from spa_elc.codes import gf2
from spa_elc.codes.encoder import Encoder
from spa_elc.codes.families import NAMES, Construction, construct
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_dense, as_sparse
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.codes.quadratic_residue import psl2_generators, qr_parity_check_matrix
from spa_elc.codes.words import MAX_ENUMERATED_LENGTH, minimum_distance
from spa_elc.formats.matrices import Options, read_matrix, read_matrix_or_G
from spa_elc.graphs.automorphisms import automorphism_group
from spa_elc.graphs.cycle_bound import bound_of
from spa_elc.graphs.reduce import reduce_matrix
from spa_elc.graphs.reduce_standard import quick_standard_form, reduce_standard_form
from spa_elc.paper.tanner import weight_bound

PAPER_CODES = {"golay24": 23, "eqr48": 47, "eqr104": 103}
PAPER_DISTANCES = {"golay24": 8, "eqr48": 12, "eqr104": 20}
CODE_NAMES = f"golay24, eqr48, eqr104, eqrN, qrN, {NAMES}"
MATRICES = ("initial", "reduced", "reduced-ip", "paper-reduced", "paper-reduced-ip")
SHORT_SEARCH_STEPS = 2000
CHEAP_RANK_ENTRIES = 2**23
SEARCHES = {"reduced": reduce_matrix, "reduced-ip": reduce_standard_form}


@dataclass(frozen=True, eq=False)
class Code:
    """A binary linear code with one parity-check matrix. Costly figures are computed on demand.

    `load_code` and `Code.from_matrix` make one.

    Attributes:
        H: The matrix, a uint8 array of shape (m, n).
        n: The length; `k` is the dimension, and `rate` is k / n.
        m: The rows of H, of which `rank` are independent.
        label: The name with its suffix, as in results.
        encoder: Its `Encoder`.
        automorphisms: Generators of a group of automorphisms, of shape (count, n).

    Examples:
        >>> code = Code.from_matrix([[1, 1, 0], [0, 1, 1]])
        >>> code.n, code.k, code.minimum_distance
        (3, 1, 3)
    """

    name: str
    checks: SparseMatrix = field(repr=False)
    prime: int | None = None
    """p, for a quadratic residue code."""
    matrix: str | None = None
    """The suffix that picked the matrix, if there was one."""
    given_automorphisms: Array | None = field(default=None, repr=False)
    construction: Construction | None = field(default=None, repr=False)
    """For a Hamming, BCH or Reed-Muller code."""
    given_G: SparseMatrix | None = field(default=None, repr=False)
    """The generator matrix, if that is what its file held."""

    @classmethod
    def from_matrix(
        cls, H: MatrixLike, automorphisms: ArrayLike | None = None, name: str = "code"
    ) -> Code:
        """The code of your own matrix.

        Args:
            H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.
            automorphisms: Generators, of shape (count, n); by default they are computed if needed.
            name: For tables and results files.

        Returns:
            A `Code`.

        Raises:
            InputError: If H is not binary, or a generator is no automorphism.

        Examples:
            >>> Code.from_matrix([[1, 1, 1]], name="parity").k
            2
        """
        code = cls(name, as_sparse(H))
        return code if automorphisms is None else code.with_automorphisms(automorphisms)

    def with_automorphisms(self, generators: ArrayLike) -> Code:
        """The same code with these generators, of shape (count, n), which are verified."""
        return replace(self, given_automorphisms=as_automorphisms(generators, self.checks))

    @cached_property
    def H(self) -> Any:
        """A uint8 array; past the dense limit, the `SparseMatrix` that `decode_spa` also takes."""
        return as_dense(self.checks) if self.checks.fits_dense else self.checks

    @property
    def m(self) -> int:
        return self.checks.shape[0]

    @property
    def n(self) -> int:
        return self.checks.shape[1]

    @cached_property
    def rank(self) -> int:
        return gf2.rank(self.H)

    @property
    def k(self) -> int:
        return self.n - self.rank

    @cached_property
    def rate(self) -> float:
        """k / n. Where the code is too long for a rank, its checks are taken to be independent."""
        if self.checks.fits_dense:
            return self.k / self.n
        log.info("the code is too long to find its rank; assumed k = n - m = %d", self.n - self.m)
        return (self.n - self.m) / self.n

    @property
    def label(self) -> str:
        return f"{self.name}:{self.matrix}" if self.matrix else self.name

    @cached_property
    def encoder(self) -> Encoder:
        return Encoder(self.H)

    @cached_property
    def minimum_distance(self) -> int | None:
        """None where enumerating enough words is not cheap, or k = 0."""
        if self.n > MAX_ENUMERATED_LENGTH:
            return None
        try:
            return minimum_distance(self.encoder.G)
        except LimitError:
            return None

    @property
    def distance_bound(self) -> int | None:
        """A lower bound on the minimum distance that comes with a named code."""
        if self.construction:
            return self.construction.distance_bound
        if self.in_paper:
            return PAPER_DISTANCES[self.name]
        if self.prime is None:
            return None
        # The square-root bound. A cyclic quadratic residue code's distance is odd.
        bound = math.isqrt(self.prime - 1) + 1
        if bound % 2 == 0:
            bound += 1
        is_extended = self.n > self.prime
        return bound + 1 if is_extended else bound

    @cached_property
    def dual_distance(self) -> int | None:
        """For the bounds: enumerated where that is cheap, or as published; else None."""
        if self.in_paper:  # these are self-dual
            return PAPER_DISTANCES[self.name]
        if self.construction and self.construction.dual_distance:
            return self.construction.dual_distance
        try:
            return minimum_distance(self.checks)
        except LimitError:
            return None

    @property
    def weight_bound(self) -> int | None:
        """No matrix of the code is lighter. None without a `dual_distance`."""
        if self.dual_distance is None:
            return None
        return weight_bound(self.n, self.k, self.dual_distance)

    def four_cycle_bound(self, *, standard_form: bool = False) -> int | None:
        """No matrix of the code (in standard form) has fewer. None without a `dual_distance`."""
        if self.dual_distance is None:
            return None
        return bound_of(self.H, self.dual_distance, standard_form=standard_form)

    @cached_property
    def known_automorphisms(self) -> Array:
        """The generators that were given or that come with the construction; maybe none."""
        if self.given_automorphisms is not None:
            return self.given_automorphisms
        if self.construction:
            return as_automorphisms(self.construction.automorphisms, self.checks)
        if self.prime is None:
            return np.empty((0, self.n), np.intp)
        generators = psl2_generators(self.prime)
        return generators if self.n > self.prime else generators[:2, :-1]

    @cached_property
    def automorphisms(self) -> Array:
        """Generators, one a row: the known ones, or else those of Aut(C), computed."""
        if not self.is_named and self.given_automorphisms is None:
            return automorphism_group(self.checks).generators
        return self.known_automorphisms

    def with_matrix(self, matrix: str) -> Code:
        """The same code with the matrix that a suffix names, such as "reduced-ip"."""
        _check_suffix(matrix)
        H: Array | SparseMatrix
        if matrix == "initial":
            H = gf2.row_reduce(self.checks)
        elif self.in_paper:
            H = read_matrix(stored_path(self.name, matrix))
        elif matrix in SEARCHES:
            log.info("a short search for a %s matrix; `spa-elc reduce` looks longer", matrix)
            steps = min(self.n**2, SHORT_SEARCH_STEPS)
            search = reduce_matrix if matrix == "reduced" else quick_standard_form
            H = search(self.checks, self.known_automorphisms, steps=steps)
        else:
            raise InputError(f"':{matrix}' exists only for {', '.join(PAPER_CODES)}")
        return replace(self, checks=as_sparse(H), matrix=matrix)

    @property
    def is_named(self) -> bool:
        return self.prime is not None or self.construction is not None

    @property
    def in_paper(self) -> bool:
        return self.prime is not None and self.name in PAPER_CODES


def _check_suffix(matrix: str) -> None:
    if matrix not in MATRICES:
        raise InputError(f"unknown matrix ':{matrix}'; choose from {', '.join(MATRICES)}")


def stored_path(name: str, matrix: str) -> Path:
    return DATA / "matrices" / f"{name}-{matrix}.alist"


def _named_code(name: str, matrix: str | None) -> Code | None:
    if construction := construct(name):
        code = Code(name, as_sparse(construction.H), construction=construction)
        return code.with_matrix(matrix) if matrix else code
    match = re.fullmatch(r"(e?)qr(\d{1,9})", "eqr24" if name == "golay24" else name)
    if not match:
        return None
    extended = bool(match[1])
    p = int(match[2]) - extended
    name = "golay24" if extended and p == 23 else f"{match[1]}qr{p + extended}"
    if name in PAPER_CODES and matrix != "initial":
        return Code(name, read_matrix(stored_path(name, matrix or "reduced")), p, matrix)
    code = Code(name, as_sparse(qr_parity_check_matrix(p, extended=extended)), p)
    return code.with_matrix(matrix) if matrix else code


def named_code(label: object) -> Code | None:
    """The code of a `Code.label`, if that is a name of ours. It never opens a file."""
    name, _, suffix = str(label).partition(":")
    return _named_code(name, suffix or None) if suffix in ("", *MATRICES) else None


def _in_words(code: Code, has_full_rank: bool) -> str:
    if not has_full_rank and code.m * code.n > CHEAP_RANK_ENTRIES:
        return f"a code of length {code.n}"
    rank = code.m if has_full_rank else gf2.rank(code.H, packed=True)
    return f"a [{code.n}, {code.n - rank}] code"


def _split_suffix(text: str) -> tuple[str, str]:
    """A name or a path, and the matrix that follows its colon. A path may have a colon itself."""
    name, colon, suffix = text.rpartition(":")
    if not colon or os.path.exists(text) or not re.fullmatch(r"[\w-]+", suffix):
        return text, ""
    _check_suffix(suffix)
    return name, suffix


@takes_whole_floats
def load_code(
    code: str | os.PathLike[str],
    *,
    generator: bool | None = None,
    form: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    lifting: int | None = None,
) -> Code:
    """A code by its name, or from a file.

    Args:
        code: A name such as "golay24", "eqr48", "bch63-45" or "rm2-5", or a path. A suffix such as
            ":reduced", or ":reduced-ip" for standard form, picks the matrix.
        generator: Whether the file holds G and not H; by default as its contents and name say.
        form: The form of a text file, such as "alist" or "dense"; by default it is inferred.
        transpose: Swap rows and columns, or do not; by default as the file suggests.
        variable: Which of several arrays in the file; by default H.
        lifting: Z, if the file is a base matrix of shifts.

    Returns:
        A `Code`.

    Raises:
        InputError: For an unknown name, or a file that cannot be read without guessing.
        LimitError: For over 1,000,000 rows or columns, 20,000,000 ones, or a file of 1 GiB.

    Examples:
        >>> code = load_code("eqr48:reduced")
        >>> code.n, code.k, int(code.H.sum())
        (48, 24, 288)
    """
    if not isinstance(code, str | os.PathLike):
        raise InputError("load_code takes a name or a path; for a matrix, use Code.from_matrix")
    name, suffix = _split_suffix(os.fspath(code))
    # A file may have had a name such as bch63-45 before there was such a code.
    is_file = os.path.isfile(name) and not re.fullmatch(r"golay24|e?qr\d+", name.lower())
    may_be_a_name = isinstance(code, str) and not is_file
    named = _named_code(name.lower(), suffix or None) if may_be_a_name else None
    if named:
        if generator or form or variable or transpose is not None or lifting is not None:
            raise InputError(f"{name} is a built-in code; the options for files do not apply")
        return named
    if not os.path.exists(name):
        raise InputError(f"{name}: no such file, and not a code's name ({CODE_NAMES})")
    options = Options(form, variable, lifting, generator, transpose)
    matrix, is_G, description = read_matrix_or_G(name, options)
    label = os.fsencode(Path(name).name).decode(errors="replace")  # a name need not be UTF-8
    loaded = Code(label, matrix)
    if is_G:
        loaded = Code(label, as_sparse(gf2.null_space(matrix)), given_G=matrix)
    log.info("%s: read as %s, of %s", name, description, _in_words(loaded, is_G))
    return loaded.with_matrix(suffix) if suffix else loaded


def as_code(code: Code | str | os.PathLike[str] | MatrixLike) -> Code:
    """From a name, a path or a matrix."""
    if isinstance(code, str | os.PathLike):
        return load_code(code)
    return code if isinstance(code, Code) else Code.from_matrix(code)
