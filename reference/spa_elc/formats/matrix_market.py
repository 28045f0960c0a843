"""Matrix Market files. SciPy's reader names no line, and allocates whatever the header says."""

import io
from itertools import islice

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.codes.matrix import SparseMatrix, check_dense_size, check_size
from spa_elc.decoders.frames import blocks
from spa_elc.formats.numbers import PLAIN_TABLE_BYTES, Line, check_lengths, parse_lines, plain_table

BANNER = "%%matrixmarket"
FIELDS = ("integer", "unsigned-integer", "real", "double", "pattern")


def format_matrix_market(H: SparseMatrix) -> str:
    head = "%%MatrixMarket matrix coordinate integer general"
    parts = [f"{head}\n{H.shape[0]} {H.shape[1]} {len(H.rows)}\n"]
    for block in blocks(len(H.rows), 2**16):
        ones = zip(H.rows[block].tolist(), H.columns[block].tolist(), strict=True)
        parts.append("".join(f"{i + 1} {j + 1} 1\n" for i, j in ones))
    return "".join(parts)


def _parse_banner(text: str) -> tuple[str, str, str]:
    """The layout, the field and the symmetry."""
    banner = text[:1000].lstrip().partition("\n")[0].lower().split()
    layout, field, symmetry = (*banner[2:], "", "", "")[:3]
    if layout not in ("coordinate", "array") or field not in FIELDS:
        raise InputError(f"line 1: expected a coordinate or array matrix: {', '.join(FIELDS)}")
    if symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a binary matrix is general or symmetric, not {symmetry!r}")
    return layout, field, symmetry


def _parse_sizes(sizes: Line, has_coordinates: bool, is_symmetric: bool) -> tuple[int, int, int]:
    """m, n and the number of entries. Without coordinates, every value is listed."""
    if len(sizes.values) != (3 if has_coordinates else 2):
        raise sizes.error("expected the numbers of rows, columns and (for coordinates) entries")
    m, n, *declared = sizes.integers().tolist()
    with sizes.blamed():
        check_size(m, n, *declared)
        if is_symmetric and m != n:
            raise InputError(f"a symmetric matrix is square, not {m} x {n}")
        if has_coordinates:
            return m, n, declared[0]
        check_dense_size(m, n)
    return m, n, m * (m + 1) // 2 if is_symmetric else m * n


def _sizes_and_entries(text: str, width: int) -> tuple[Line, Array]:
    """The line of sizes, and a table with one entry a row."""
    plain = plain_table(text.encode(), head=1)
    if plain and plain[0].shape[1] == width:
        lines, _ = parse_lines(text[: text.find("\n", PLAIN_TABLE_BYTES // 2)])
        return lines[0], plain[0]
    (sizes, *entries), _ = parse_lines(text)
    check_lengths(entries, width, "numbers, but an entry has")
    return sizes, np.array([line.values for line in entries]).reshape(len(entries), width)


def _error_at(text: str, entry: int | np.integer, cause: str) -> InputError:
    """A large file is read without its line numbers, so that of an entry is looked up here."""
    lines = enumerate(io.StringIO(text), start=1)
    numbers = (number for number, line in lines if line.strip()[:1] not in ("", "%", "#"))
    return InputError(f"line {next(islice(numbers, entry + 1, None), 1)}: {cause}")


def _places(text: str, table: Array, m: int, n: int) -> Array:
    """row * n + column for each pair of coordinates, from 0."""
    for index, size in ((table[:, 0], m), (table[:, 1], n)):
        is_inside = (index >= 1) & (index <= size) & (index == index.round())
        if not is_inside.all():
            cause = f"the entry lies outside the {m} x {n} matrix"
            raise _error_at(text, is_inside.argmin(), cause)
    places = np.asarray((table[:, 0] - 1) * n + table[:, 1] - 1, np.int64)
    if not np.diff(np.sort(places)).all():
        repeated = np.setdiff1d(np.arange(len(places)), np.unique(places, return_index=True)[1])
        raise _error_at(text, repeated[0], "this entry was given before")
    return places


def parse_matrix_market(text: str) -> SparseMatrix:
    layout, field, symmetry = _parse_banner(text)
    has_coordinates, has_values = layout == "coordinate", field != "pattern"
    sizes, table = _sizes_and_entries(text, width=2 * has_coordinates + has_values)
    m, n, count = _parse_sizes(sizes, has_coordinates, symmetry == "symmetric")
    if len(table) != count:
        cause = f"the file has {len(table)} entries, the header says {count}"
        raise _error_at(text, len(table) - 1, cause)
    values = table[:, -1] if has_values else np.ones(count, np.uint8)
    if (wrong := np.flatnonzero((values != 0) & (values != 1))).size:
        raise _error_at(text, wrong[0], f"the matrix is not binary: found {values[wrong[0]]:g}")
    ones = values == 1
    if has_coordinates:
        places = _places(text, table, m, n)
        del table, values  # for a large file, most of the memory
        rows, columns = np.divmod(places[ones], n)
    elif symmetry == "symmetric":  # its lower triangle, column by column
        columns, rows = (index[ones] for index in np.triu_indices(m))
    else:
        columns, rows = np.divmod(np.flatnonzero(ones), m)
    if symmetry == "symmetric":
        mirror = rows != columns
        rows, columns = np.r_[rows, columns[mirror]], np.r_[columns, rows[mirror]]
    return SparseMatrix.from_ones((m, n), rows, columns)
