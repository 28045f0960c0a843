"""Matrix Market files. SciPy's reader names no line, and allocates whatever the header says."""

import numpy as np

from spa_elc.basics import InputError
from spa_elc.codes.matrix import SparseMatrix, check_dense_size, check_size
from spa_elc.formats.numbers import parse_lines

BANNER = "%%matrixmarket"


def format_matrix_market(H: SparseMatrix) -> str:
    entries = "".join(f"{i + 1} {j + 1} 1\n" for i, j in zip(H.rows, H.columns, strict=True))
    head = "%%MatrixMarket matrix coordinate integer general"
    return f"{head}\n{H.shape[0]} {H.shape[1]} {len(H.rows)}\n{entries}"


def parse_matrix_market(text: str) -> SparseMatrix:
    banner = text.lstrip().partition("\n")[0].lower().split()
    layout, field, symmetry = (*banner[2:], "", "", "")[:3]
    if layout not in ("coordinate", "array") or field not in ("integer", "real", "pattern"):
        raise InputError("line 1: expected a coordinate or array matrix: integer, real or pattern")
    if symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a binary matrix is general or symmetric, not {symmetry!r}")
    (head, *body), _ = parse_lines(text)
    if len(head.values) != 2 + (layout == "coordinate"):
        raise head.error("expected the numbers of rows, columns and (for coordinates) entries")
    m, n, *declared = head.integers().tolist()
    with head.blamed():
        check_size(m, n, sum(declared))
        if layout == "array":
            check_dense_size(m, n)
    count = declared[0] if declared else m * n if symmetry == "general" else m * (m + 1) // 2
    if len(body) != count:
        raise [head, *body][-1].error(f"the file has {len(body)} entries, the header says {count}")
    width = 2 * (layout == "coordinate") + (field != "pattern")
    for line in body:
        if len(line.values) != width:
            raise line.error(f"expected {width} numbers, found {len(line.values)}")
    table = np.array([line.values for line in body]).reshape(count, width)
    values = np.ones(count) if field == "pattern" else table[:, -1]
    if layout == "coordinate":
        rows, columns = table[:, :2].T - 1
    else:  # column by column, and only the lower triangle if symmetric
        columns, rows = np.divmod(np.arange(count), m) if count == m * n else np.triu_indices(m)
    inside = np.isin(rows, np.arange(m)) & np.isin(columns, np.arange(n))
    for wrong in np.flatnonzero(~inside):
        raise body[wrong].error(f"the entry lies outside the {m} x {n} matrix")
    for wrong in np.flatnonzero(~np.isin(values, (0, 1))):
        raise body[wrong].error(f"the matrix is not binary: found {values[wrong]:g}")
    first = np.unique(rows * n + columns, return_index=True)[1]
    for wrong in np.setdiff1d(np.arange(count), first):
        raise body[wrong].error("this entry was given before")
    rows, columns = rows[values == 1], columns[values == 1]
    if symmetry == "symmetric":
        mirror = rows != columns
        rows, columns = np.r_[rows, columns[mirror]], np.r_[columns, rows[mirror]]
    return SparseMatrix.from_ones((m, n), rows, columns)
