"""Binary matrices, dense and sparse, and the checks that any given matrix passes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, LimitError, check_integer

MAX_SIDE = 1_000_000
MAX_ONES = 20_000_000
MAX_DENSE_ENTRIES = 2**27

Indices: TypeAlias = Sequence[int] | Array


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """A binary matrix as the positions of its ones. Every function takes one as H.

    Make one with `from_ones` or `from_row_lists`, which check and sort. `toarray` gives it in full.

    Attributes:
        shape: (m, n).
        rows: The row of each 1, from 0 and sorted.
        columns: Its column, sorted within each row.

    Examples:
        >>> H = SparseMatrix.from_row_lists([[0, 1], [1, 2]], n=3)
        >>> H.column_weights().tolist()
        [1, 2, 1]
    """

    shape: tuple[int, int]
    rows: Array
    columns: Array

    @classmethod
    def from_ones(cls, shape: tuple[int, int], rows: Indices, columns: Indices) -> SparseMatrix:
        """From the row and the column of each 1, from 0 and in any order."""
        m, n = map(int, shape)
        check_size(m, n, len(rows))
        rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
        if ((rows < 0) | (rows >= m) | (columns < 0) | (columns >= n)).any():
            raise InputError(f"an entry lies outside the {m} x {n} matrix")
        flat = np.sort(rows * n + columns)
        twice = flat[1:][np.diff(flat) == 0]
        if twice.size:
            raise InputError(f"entry {divmod(int(twice[0]), n)} (from 0) is given twice")
        return cls((m, n), flat // n, flat % n)

    @classmethod
    def from_row_lists(cls, lists: Sequence[Indices], n: int) -> SparseMatrix:
        """From the columns of each row's ones, counted from 0."""
        check_integer("n", n)
        rows = [u for u, bits in enumerate(lists) for _ in bits]
        columns = [v for bits in lists for v in bits]
        for v in columns:
            check_integer("each bit of a check", v, least=0)
        return cls.from_ones((len(lists), n), rows, columns)

    @property
    def T(self) -> SparseMatrix:
        return SparseMatrix.from_ones(self.shape[::-1], self.columns, self.rows)

    @property
    def fits_dense(self) -> bool:
        return self.shape[0] * self.shape[1] <= MAX_DENSE_ENTRIES

    def toarray(self) -> Array:
        """A uint8 array of shape (m, n)."""
        return as_dense(self)

    def row_weights(self) -> Array:
        return np.bincount(self.rows, minlength=self.shape[0])

    def column_weights(self) -> Array:
        return np.bincount(self.columns, minlength=self.shape[1])

    def row_lists(self) -> list[Array]:
        """The columns of each row's ones."""
        return np.split(self.columns, np.cumsum(self.row_weights()))[:-1]


class ScipyCoordinates(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def row(self) -> Array: ...
    @property
    def col(self) -> Array: ...
    @property
    def data(self) -> Array: ...


class ScipySparse(Protocol):
    def tocoo(self) -> ScipyCoordinates: ...


MatrixLike: TypeAlias = ArrayLike | SparseMatrix | ScipySparse
"""What a function takes as a binary matrix."""


def check_size(m: int, n: int, ones: int = 0) -> None:
    """Refuse a matrix by its header alone, before anything is allocated."""
    if m < 0 or n < 1:
        raise InputError(f"a matrix of {m} x {n} is empty")
    if max(m, n) > MAX_SIDE:
        raise LimitError(f"a {m} x {n} matrix is past the limit of {MAX_SIDE:,} rows or columns")
    if ones > MAX_ONES:
        raise LimitError(f"a matrix with {ones:,} ones is past the limit of {MAX_ONES:,}")


def check_dense_size(m: int, n: int) -> None:
    if m * n > MAX_DENSE_ENTRIES:
        raise LimitError(
            f"this needs a dense {m} x {n} matrix, past the limit of {MAX_DENSE_ENTRIES:,} entries"
        )


def as_binary(values: object, name: str) -> Array:
    """`values` as uint8, if every one is 0 or 1."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold the numbers 0 and 1, not {array.dtype} values")
    wrong = (array != 0) & (array != 1)
    if wrong.any():
        place = np.argwhere(wrong)[0].tolist()
        raise InputError(f"{name} is not binary: entry {place} (from 0) is {array[tuple(place)]}")
    return array.astype(np.uint8)


def as_dense(H: MatrixLike) -> Array:
    """A new uint8 array from an array, nested lists, or a sparse matrix (ours or SciPy's)."""
    if isinstance(H, SparseMatrix) or hasattr(H, "tocoo"):
        sparse = as_sparse(H)
        check_dense_size(*sparse.shape)
        dense = np.zeros(sparse.shape, np.uint8)
        dense[sparse.rows, sparse.columns] = 1
        return dense
    if hasattr(H, "checks"):
        raise InputError("H must be a matrix, and not a Code: pass code.H")
    matrix = as_binary(H, "H")
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise InputError(f"H must be a matrix with at least one column, not shape {matrix.shape}")
    return matrix


def as_sparse(H: MatrixLike) -> SparseMatrix:
    """The same inputs as `as_dense`, as a `SparseMatrix`."""
    if isinstance(H, SparseMatrix):
        return H
    if hasattr(H, "tocoo"):
        coo = H.tocoo()
        ones = as_binary(coo.data, "H (its list of stored values)") == 1
        return SparseMatrix.from_ones(coo.shape, coo.row[ones], coo.col[ones])
    dense = as_dense(H)
    check_size(len(dense), dense.shape[1], int(np.count_nonzero(dense)))
    return SparseMatrix.from_ones((len(dense), dense.shape[1]), *np.nonzero(dense))
