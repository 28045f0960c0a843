"""Matrix Market files. SciPy's reader names no line, and allocates whatever the header says."""

import io
from dataclasses import dataclass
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


@dataclass(frozen=True)
class _Header:
    """What the banner and the line of sizes say."""

    has_coordinates: bool
    """Otherwise the file lists every value, column by column."""
    has_values: bool
    is_symmetric: bool
    m: int
    n: int
    entries: int


def _parse_banner(text: str) -> tuple[str, str, str]:
    """The layout, the field and the symmetry."""
    banner = text[:1000].lstrip().partition("\n")[0].lower().split()
    layout, field, symmetry = (*banner[2:], "", "", "")[:3]
    if layout not in ("coordinate", "array") or field not in FIELDS:
        raise InputError(f"line 1: expected a coordinate or array matrix: {', '.join(FIELDS)}")
    if symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a binary matrix is general or symmetric, not {symmetry!r}")
    return layout, field, symmetry


def _parse_header(sizes: Line, layout: str, field: str, symmetry: str) -> _Header:
    has_coordinates = layout == "coordinate"
    is_symmetric = symmetry == "symmetric"
    if len(sizes.values) != (3 if has_coordinates else 2):
        raise sizes.error("expected the numbers of rows, columns and (for coordinates) entries")
    m, n, *declared = sizes.integers().tolist()
    with sizes.blamed():
        if has_coordinates:
            entries = declared[0]
            check_size(m, n, entries)
        else:
            entries = m * (m + 1) // 2 if is_symmetric else m * n
            check_size(m, n)
            check_dense_size(m, n)
        if is_symmetric and m != n:
            raise InputError(f"a symmetric matrix is square, not {m} x {n}")
    return _Header(has_coordinates, field != "pattern", is_symmetric, m, n, entries)


def _sizes_and_entries(text: str) -> tuple[Line, Array | list[Line]]:
    """The line of sizes, and the rest: one table if the file is large and plain, else its lines."""
    if plain := plain_table(text.encode(), head=1):
        lines, _ = parse_lines(text[: text.find("\n", PLAIN_TABLE_BYTES // 2)])
        return lines[0], plain[0]
    lines, _ = parse_lines(text)
    return lines[0], lines[1:]


class _BadEntry(Exception):
    """An entry is known by its index. Its line is looked up only for the message."""

    def __init__(self, index: int | np.integer, cause: str) -> None:
        super().__init__(cause)
        self.index = int(index)


def _as_table(entries: Array | list[Line], header: _Header) -> Array:
    """One entry a row, checked to be as many and as wide as the header says."""
    count = len(entries)
    if count != header.entries:
        raise _BadEntry(
            count - 1, f"the file has {count} entries, the header says {header.entries}"
        )
    width = (2 if header.has_coordinates else 0) + (1 if header.has_values else 0)
    widths = (
        [len(one.values) for one in entries] if isinstance(entries, list) else entries.shape[1:]
    )
    for index, found in enumerate(widths):
        if found != width:
            raise _BadEntry(index, f"expected {width} numbers, found {found}")
    if isinstance(entries, list):
        return np.array([line.values for line in entries]).reshape(count, width)
    return entries


def _are_ones(table: Array, header: _Header) -> Array:
    if not header.has_values:
        return np.ones(len(table), bool)
    values = table[:, -1]
    wrong = np.flatnonzero((values != 0) & (values != 1))
    if wrong.size:
        raise _BadEntry(wrong[0], f"the matrix is not binary: found {values[wrong[0]]:g}")
    return np.asarray(values == 1)


def _places(table: Array, m: int, n: int) -> Array:
    """row * n + column for each pair of coordinates, from 0."""
    for index, size in ((table[:, 0], m), (table[:, 1], n)):
        is_inside = (index >= 1) & (index <= size) & (index == index.round())
        if not is_inside.all():
            raise _BadEntry(is_inside.argmin(), f"the entry lies outside the {m} x {n} matrix")
    return np.asarray((table[:, 0] - 1) * n + table[:, 1] - 1, np.int64)


def _check_distinct(places: Array) -> None:
    if not np.diff(np.sort(places)).all():
        first = np.unique(places, return_index=True)[1]
        repeated = np.setdiff1d(np.arange(len(places)), first)
        raise _BadEntry(repeated[0], "this entry was given before")


def _listed_ones(are_ones: Array, header: _Header) -> tuple[Array, Array]:
    """The rows and columns of the ones in an array. A symmetric one lists its lower triangle."""
    at = np.flatnonzero(are_ones)
    if header.is_symmetric:
        columns, rows = np.triu_indices(header.m)
        return rows[at], columns[at]
    return at % header.m, at // header.m


def _line_of_entry(text: str, index: int, default: int) -> int:
    lines = enumerate(io.StringIO(text), start=1)
    numbers = (number for number, line in lines if line.strip()[:1] not in ("", "%", "#"))
    return next(islice(numbers, index + 1, None), default)  # the sizes come first


def parse_matrix_market(text: str) -> SparseMatrix:
    banner = _parse_banner(text)
    sizes, entries = _sizes_and_entries(text)
    header = _parse_header(sizes, *banner)
    try:
        table = _as_table(entries, header)
        are_ones = _are_ones(table, header)
        if header.has_coordinates:
            places = _places(table, header.m, header.n)
            del table, entries  # for a large file, most of the memory
            _check_distinct(places)
            rows, columns = np.divmod(places[are_ones], header.n)
        else:
            rows, columns = _listed_ones(are_ones, header)
    except _BadEntry as error:
        line = _line_of_entry(text, error.index, sizes.number)
        raise InputError(f"line {line}: {error}") from None
    if header.is_symmetric:
        mirror = rows != columns
        rows, columns = np.r_[rows, columns[mirror]], np.r_[columns, rows[mirror]]
    return SparseMatrix.from_ones((header.m, header.n), rows, columns)
