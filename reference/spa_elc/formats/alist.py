"""MacKay's alist format: sizes, largest degrees, degrees, then the lists of columns and of rows."""

import itertools

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.matrix import SparseMatrix, check_size
from spa_elc.formats.numbers import Line


def format_alist(H: SparseMatrix) -> str:
    """Columns first, indices from 1, every list padded with zeros to the largest degree."""
    m, n = H.shape
    degrees = [H.column_weights().tolist(), H.row_weights().tolist()]
    widths = [max(half, default=0) for half in degrees]
    lines = [[n, m], widths, *degrees]
    for half, width in zip((H.T, H), widths, strict=True):
        for indices in half.row_lists():
            padding = [0] * (max(1, width) - len(indices))
            lines.append((indices + 1).tolist() + padding)
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def ones_from_lists(lines: list[Line], limit: int, what: str, base: int = 1) -> tuple[Array, Array]:
    """(list, index) of every entry, from 0. With base 1, zeros are padding."""
    owners = np.repeat(np.arange(len(lines)), [len(line.values) for line in lines])
    values = np.concatenate([np.empty(0), *(line.values for line in lines)])
    if base:
        owners, values = owners[values != 0], values[values != 0]
    valid = (base <= values) & (values < limit + base) & (values == values.round())
    if not valid.all():
        at = valid.argmin()
        raise lines[owners[at]].error(
            f"{what} {values[at]:g} is outside {base}, {base + 1}, ... {limit + base - 1}"
        )
    indices = values.astype(np.int64) - base
    places = np.sort(owners * limit + indices)
    repeated = places[1:][np.diff(places) == 0]
    if repeated.size:
        owner, index = divmod(repeated[0], limit)
        raise lines[owner].error(f"{what} {index + base} is listed twice")
    return owners, indices


def _take_lists(
    lines: list[Line], end: Line, degrees: Array, limit: int, what: str, base: int
) -> tuple[Array, Array, list[Line]]:
    """The ones in the column lists or in the row lists, and the lines after it, up to the `end`."""
    # Without padding, a node of degree 0 has an empty line, which is not among `lines`.
    empty = np.count_nonzero(degrees == 0)
    padded = not empty or sum(not line.values.any() for line in lines[: len(degrees)]) >= empty
    nodes = np.arange(len(degrees)) if padded and base else np.flatnonzero(degrees)
    if len(lines) < len(nodes):
        half = "column" if what == "row" else "row"
        raise end.error(f"the file is truncated: it ends within the {len(degrees)} {half} lists")
    owners, indices = ones_from_lists(lines[: len(nodes)], limit, what, base)
    counts = np.bincount(owners, minlength=len(nodes))
    differs = counts != degrees[nodes]
    if differs.any():
        wrong = differs.argmax()
        raise lines[wrong].error(
            f"{counts[wrong]} entries, but the line of degrees says {degrees[nodes[wrong]]}"
        )
    return nodes[owners], indices, lines[len(nodes) :]


def _take_degrees(lines: list[Line], count: int, largest: int) -> tuple[Array, list[Line]]:
    """`count` degrees, which may be wrapped over several lines, and the lines after them."""
    totals = [0, *itertools.accumulate(len(line.values) for line in lines[:count])]
    if count not in totals:
        raise lines[0].error(f"expected {count} degrees, found {len(lines[0].values)}")
    used = totals.index(count)
    degrees = np.concatenate([np.empty(0, np.int64), *(line.integers() for line in lines[:used])])
    if ((degrees < 0) | (degrees > largest)).any():
        raise lines[0].error(f"a degree is outside 0 .. {largest}, the stated largest degree")
    return degrees, lines[used:]


def _is_shortened(body: list[Line], n: int, m: int, widths: Array) -> bool:
    """Do column lists follow the head directly, with no lines of degrees?"""
    degree_lines = len(body) > 1 and (len(body[0].values), len(body[1].values)) == (n, m)
    if degree_lines and len(body) != n:
        return False
    return all(len(line.values) <= max(widths[0], 1) for line in body[:2]) and len(body) <= n + m


def parse_alist(lines: list[Line]) -> tuple[SparseMatrix, list[str]]:
    """The matrix as MacKay's layout defines it, and what had to be assumed."""
    if len(lines) < 3 or len(lines[0].values) != 2 or len(lines[1].values) != 2:
        raise lines[0].error('an alist begins with "n m", the two largest degrees, and more lines')
    n, m = lines[0].integers().tolist()
    widths = lines[1].integers()
    body = lines[2:]
    with lines[0].blamed():
        check_size(m, n)
    notes = []
    base = 1
    if _is_shortened(body, n, m, widths):
        column_degrees, row_degrees = _count_degrees(body, n, m)
        notes.append("a shortened alist, without degrees")
    else:
        column_degrees, body = _take_degrees(body, n, widths[0])
        if not body:
            raise lines[-1].error("the file is truncated after the column degrees")
        row_degrees, body = _take_degrees(body, m, widths[1])
        check_size(m, n, int(column_degrees.sum()))
        if _counts_from_zero(body, np.r_[column_degrees, row_degrees]):
            base = 0
            notes.append("indices that start at 0")
    columns, rows, body = _take_lists(body, lines[-1], column_degrees, m, "row", base)
    H = SparseMatrix.from_ones((m, n), rows, columns)
    if body and m:
        _check_row_lists(H, body, row_degrees, base)
    else:
        notes += _check_row_degrees(H, lines, row_degrees, widths[1])
    return H, notes


def _count_degrees(lists: list[Line], n: int, m: int) -> tuple[Array, Array]:
    """The degrees of the columns and of the rows, where the file has only the lists."""
    if len(lists) not in (n, n + m):
        raise lists[-1].error(f"the file is truncated or too long: {len(lists)} lists, n = {n}")
    _check_padding(lists[:n])
    degrees = np.array([np.count_nonzero(line.values) for line in lists], np.int64)
    return degrees[:n], degrees[n:]


def _check_row_degrees(
    H: SparseMatrix, lines: list[Line], degrees: Array, largest: int
) -> list[str]:
    """Without row lists, only the stated degrees can confirm the column lists."""
    if len(degrees):
        if not np.array_equal(H.row_weights(), degrees):
            raise lines[3].error("the row degrees disagree with the column lists")
        return ["a shortened alist, without row lists"]
    if H.row_weights().max(initial=0) > largest:
        raise lines[1].error("a row has more entries than the stated largest degree")
    return []


def _check_padding(lists: list[Line]) -> None:
    """Without degrees, only the padding can show indices from 0, or a last line cut short."""
    for line in lists:
        if not line.values[: np.count_nonzero(line.values)].all():
            raise line.error("a 0 before an index; an alist without degrees must count from 1")
    check_not_cut_short(lists, width=max(len(line.values) for line in lists))


def check_not_cut_short(lists: list[Line], width: float) -> None:
    """If all lists but the last are padded to the `width`, the last must be so too."""
    *others, last = (line.values for line in lists)
    are_padded = set(map(len, others)) == {width} and any(0 in values for values in others)
    if are_padded and len(last) != width:
        raise lists[-1].error("the file is truncated: this list is not padded like the others")


def _counts_from_zero(body: list[Line], degrees: Array) -> bool:
    """Is there a 0 that cannot be padding, since every list is just as long as its degree?"""
    unpadded = [len(line.values) for line in body] == degrees[degrees > 0].tolist()
    return unpadded and any(0 in line.values.tolist() for line in body)


def _check_row_lists(H: SparseMatrix, body: list[Line], degrees: Array, base: int) -> None:
    rows, columns, extra = _take_lists(body, body[-1], degrees, H.shape[1], "column", base)
    if extra:
        raise extra[0].error("unexpected numbers after the last row list")
    n = H.shape[1]
    unmatched = np.setxor1d(rows * n + columns, H.rows * n + H.columns)
    if unmatched.size:
        row, column = divmod(int(unmatched[0]), n)
        every_row_has_a_line = len(body) == len(degrees)
        line = body[row if every_row_has_a_line else np.count_nonzero(degrees[: row + 1]) - 1]
        raise line.error(
            f"the two halves disagree: row {row + base}, column {column + base} is in only one"
        )
