"""The systematic bits of a matrix in standard form: one weight-1 column for each row."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError
from spa_elc.codes.matrix import MatrixLike, as_dense, as_sparse


def _first_weight_1_columns(H: MatrixLike) -> Array:
    """For each row, the first weight-1 column that it holds, or n if there is none."""
    H = as_sparse(H)
    has_weight_1 = H.column_weights()[H.columns] == 1
    first = np.full(H.shape[0], H.shape[1])
    np.minimum.at(first, H.rows[has_weight_1], H.columns[has_weight_1])
    return first


def is_standard_form(H: MatrixLike) -> bool:
    """Does every row hold a column of weight 1? Then the rows are independent, too.

    Args:
        H: A binary matrix of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        True if H is [I | P], up to the order of its columns.

    Raises:
        InputError: If H is not a binary matrix.

    Examples:
        >>> is_standard_form([[1, 1, 0], [0, 1, 1]]), is_standard_form([[1, 1], [0, 1]])
        (True, False)
    """
    H = as_sparse(H)
    return bool((_first_weight_1_columns(H) < H.shape[1]).all())


def systematic_bits(H: MatrixLike, given: ArrayLike | None = None) -> Array:
    """Each row's systematic bit: its first weight-1 column, or the `given` ones, verified."""
    H = as_dense(H)
    m, n = H.shape
    first = _first_weight_1_columns(H)
    if (first == n).any():
        raise InputError(
            f"H is not in standard form: row {first.argmax()} holds no weight-1 column. "
            "Convert it with spa_elc.standard_form(H), or search for a sparse one with "
            "`spa-elc reduce CODE --standard-form`"
        )
    if given is None:
        return first
    bits = np.asarray(given)
    in_range = bits.shape == (m,) and bits.dtype.kind in "iu" and ((bits >= 0) & (bits < n)).all()
    if not in_range or not np.array_equal(H[:, bits], np.eye(m)):
        raise InputError("systematic must name, for each row, a weight-1 column of that row")
    return bits.astype(np.intp)
