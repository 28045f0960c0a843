"""Matrix Market files. SciPy's reader names no line, and allocates whatever the header says."""

import io
from itertools import islice

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.codes.matrix import SparseMatrix, check_dense_size, check_size
from spa_elc.decoders.frames import blocks
from spa_elc.formats.numbers import PLAIN_TABLE_BYTES, Line, parse_lines, plain_table

BANNER = "%%matrixmarket"
FIELDS = ("integer", "unsigned-integer", "real", "double", "pattern")


def format_matrix_market(H: SparseMatrix) -> str:
    head = "%%MatrixMarket matrix coordinate integer general"
    parts = [f"{head}\n{H.shape[0]} {H.shape[1]} {len(H.rows)}\n"]
    for block in blocks(len(H.rows), 2**16):
        ones = zip(H.rows[block].tolist(), H.columns[block].tolist(), strict=True)
        parts.append("".join(f"{i + 1} {j + 1} 1\n" for i, j in ones))
    return "".join(parts)


def _entries(text: str) -> tuple[Line, Array | list[Line]]:
    """The line of sizes, and the rest: one table if the file is large and plain, else its lines."""
    if plain := plain_table(text.encode(), head=1):
        return parse_lines(text[: text.find("\n", PLAIN_TABLE_BYTES // 2)])[0][0], plain[0]
    head, *body = parse_lines(text)[0]
    return head, body


def parse_matrix_market(text: str) -> SparseMatrix:
    banner = text[:1000].lstrip().partition("\n")[0].lower().split()
    layout, field, symmetry = (*banner[2:], "", "", "")[:3]
    if layout not in ("coordinate", "array") or field not in FIELDS:
        raise InputError(f"line 1: expected a coordinate or array matrix: {', '.join(FIELDS)}")
    if symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a binary matrix is general or symmetric, not {symmetry!r}")
    head, body = _entries(text)

    def error(entry: int | np.integer, cause: str) -> InputError:
        numbered = (i for i, one in enumerate(io.StringIO(text), 1) if one.strip()[:1] not in "%#")
        return InputError(
            f"line {next(islice(numbered, int(entry) + 1, None), head.number)}: {cause}"
        )

    if len(head.values) != 2 + (layout == "coordinate"):
        raise head.error("expected the numbers of rows, columns and (for coordinates) entries")
    m, n, *declared = head.integers().tolist()
    with head.blamed():
        check_size(m, n, sum(declared))
        if layout == "array":
            check_dense_size(m, n)
        if symmetry == "symmetric" and m != n:
            raise InputError(f"a symmetric matrix is square, not {m} x {n}")
    count = declared[0] if declared else m * n if symmetry == "general" else m * (m + 1) // 2
    if len(body) != count:
        raise error(len(body) - 1, f"the file has {len(body)} entries, the header says {count}")
    width = 2 * (layout == "coordinate") + (field != "pattern")
    found = [len(line.values) for line in body] if isinstance(body, list) else [body.shape[1]]
    for wrong in np.flatnonzero(np.array(found) != width):
        raise error(wrong, f"expected {width} numbers, found {found[wrong]}")
    table = (
        np.array([line.values for line in body]).reshape(count, width)
        if isinstance(body, list)
        else body
    )
    values = np.ones(count, bool) if field == "pattern" else table[:, -1]
    for wrong in np.flatnonzero((values != 0) & (values != 1)):
        raise error(wrong, f"the matrix is not binary: found {values[wrong]:g}")
    if layout == "array":  # column by column, and only the lower triangle if symmetric
        at = np.flatnonzero(values)
        columns, rows = np.divmod(at, m) if count == m * n else np.array(np.triu_indices(m))[:, at]
    else:
        for index, size in ((table[:, 0], m), (table[:, 1], n)):
            for wrong in np.flatnonzero(
                ~((index >= 1) & (index <= size) & (index == index.round()))
            ):
                raise error(wrong, f"the entry lies outside the {m} x {n} matrix")
        places, ones = ((table[:, 0] - 1) * n + table[:, 1] - 1).astype(np.int64), values == 1
        del table, body, values, index  # for a large file, most of the memory
        if not np.diff(np.sort(places)).all():
            first = np.unique(places, return_index=True)[1]
            raise error(np.setdiff1d(np.arange(count), first)[0], "this entry was given before")
        rows, columns = np.divmod(places[ones], n)
    if symmetry == "symmetric":
        mirror = rows != columns
        rows, columns = np.r_[rows, columns[mirror]], np.r_[columns, rows[mirror]]
    return SparseMatrix.from_ones((m, n), rows, columns)
