"""The forms in which lines of numbers can be a matrix: one table, with the evidence for each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array, InputError, LimitError
from spa_elc.codes.matrix import MAX_SIDE, SparseMatrix, as_sparse
from spa_elc.formats.alist import check_not_cut_short, ones_from_lists, parse_alist
from spa_elc.formats.numbers import Line, as_table
from spa_elc.formats.quasi_cyclic import parse_qc

Parsed = tuple[SparseMatrix, list[str]]
Lines = list[Line]
LIFTING = "a base matrix needs its lifting size: give --lifting Z"
LINES_THAT_SHOW_A_HABIT = 8
"""Among fewer, a length may occur just once by chance."""


class Ambiguous(InputError):
    """The file has a form that we read, but it takes a flag to say how."""


def _lengths(lines: Lines) -> list[int]:
    return [len(line.values) for line in lines]


def _values(lines: Lines) -> Array:
    return np.concatenate([np.empty(0), *(line.values for line in lines)])


def _head(lines: Lines) -> tuple[list[float], Lines]:
    """The sizes in the first line, without padding, or on lines of their own; and the rest."""
    lone_numbers = next((i for i, length in enumerate(_lengths(lines[:6])) if length > 1), 1)
    count = max(1, lone_numbers)
    return np.trim_zeros(_values(lines[:count]), "b").tolist(), lines[count:]


def _is_binary(lines: Lines) -> bool:
    """Nothing but zeros and ones, after at most a size."""
    sizes, body = _head(lines)
    return bool(np.isin(_values(body if len(sizes) == 2 and body else lines), (0, 1)).all())


def if_it_reads(lines: Lines, form: str, advice: str) -> str:
    """A refusal names a flag only if the file reads with it."""
    try:
        BY_NAME[form](lines)
    except InputError:
        return ""
    return f"; {advice} --form {form}"


def _looks_dense(lines: Lines) -> bool:
    """A list of indices holds 1 at most once; a matrix, even a damaged one, holds it more often."""
    values = _values(lines[:50])
    repeats = any(np.count_nonzero(line.values == 1) > 1 for line in lines[:50])
    return _is_binary(lines) or bool(
        repeats and np.isin(values, (0, 1)).mean() > 0.5 and -1 not in values
    )


def _dense(lines: Lines) -> Parsed:
    sizes, body = _head(lines)
    notes = []
    if len(sizes) == 2 and body and (max(sizes) > 1 or len(body[0].values) != len(lines[0].values)):
        if sorted(sizes) != sorted((len(body), len(body[0].values))):
            raise lines[0].error(f"this size does not fit the {len(body)} rows that follow")
        notes.append(f"the size in line {lines[0].number}")
        lines = body
    lines, more_notes = as_table(lines)
    for line in lines:
        wrong = line.values[(line.values != 0) & (line.values != 1)]
        if wrong.size:
            raise line.error(f"the matrix is not binary: found {wrong[0]:g}")
    return as_sparse(np.array([line.values == 1 for line in lines])), notes + more_notes


def _looks_like_alist(lines: Lines) -> bool:
    lengths = _lengths(lines)
    return lengths[:2] == [2, 2] and len(lines) > 2 and _values(lines[:50]).max() > 1


def _looks_like_qc(lines: Lines) -> bool:
    if _lengths(lines[:1]) != [3] or len(lines) < 2 or lines[0].values.min() < 1:
        return False
    columns, rows, _ = lines[0].values
    fits = len(lines[1].values) == columns != 3 and len(lines) - 1 in (rows, rows + 1)
    return bool(fits or -1 in _values(lines[1:50]))


def _rises(line: Line) -> bool:
    return bool((np.diff(np.trim_zeros(line.values, "b")) > 0).all())


def _looks_sized(lines: Lines) -> bool:
    """Is the start less like a check than like n and m, with perhaps the width of a line?"""
    sizes, body = _head(lines)
    length = len(lines[0].values)
    if len(sizes) not in (2, 3, 5) or not body or max(sizes[:2]) < _values(body).max():
        return False
    if sizes[0] < 2 or min(sizes) < 1:
        return False
    if len(sizes) == 2:
        is_laid_out = length <= 2
    elif len(sizes) == 3:  # the third is the width of a line
        is_laid_out = sizes[0] > sizes[1] >= min(length, 2) and sizes[2] == max(_lengths(body))
    else:  # each of the five has a line of its own
        is_laid_out = length == 1
    if not is_laid_out:
        return False
    # One that does not fit is still a size, of a damaged file, if it falls where most lines rise.
    falls = sizes[0] > sizes[1] and (length == 1 or np.mean([*map(_rises, body[:50])]) > 0.75)
    return bool(len(body) in sizes[:2] or (falls and max(_lengths(body)) > 2))


def _sized_lists(lines: Lines) -> Parsed:
    """n, m and perhaps the width, then one check per line: the PEG generator's output."""
    sizes, body = _head(lines)
    if len(sizes) == 5:  # n, k, m and the two widths: the generator matrix comes first
        sizes, body = [sizes[0], sizes[2], sizes[4]], body[int(sizes[3]) :]
    if len(sizes) not in (2, 3) or len(body) not in sizes[:2]:
        way_out = if_it_reads(lines, "indices", "if it is a check, say")
        raise lines[0].error(f"this size does not fit the {len(body)} lists that follow{way_out}")
    other = int(sizes[0] if len(body) == sizes[1] else sizes[1])
    of_bits = len(body) > other  # then each list holds the checks of a bit
    if len(sizes) == 3 and body:
        check_not_cut_short(body, width=sizes[2])
    base = _first_index(body, largest=other)
    owners, indices = ones_from_lists(body, other, "row" if of_bits else "column", base)
    H = SparseMatrix.from_ones((len(body), other), owners, indices)
    lists = "one bit per line, as rows" if of_bits else "one check per line, as columns"
    return H.T if of_bits else H, [f"the size in line {lines[0].number}, then {lists} from {base}"]


def _first_index(lines: Lines, largest: int | None = None) -> int:
    """Do index lists count from 0, or from 1 with zeros for padding?"""
    holders = [line.values for line in lines if 0 in line.values]
    if not holders or (largest is not None and largest in _values(lines)):
        return 1
    is_padding = all(not values[(values == 0).argmax() :].any() for values in holders)
    if not is_padding:
        return 0
    if any(np.count_nonzero(values == 0) > 1 for values in holders):
        return 1
    raise InputError(
        "cannot tell whether a 0 at the end of a line is padding or the first column"
        + if_it_reads(lines, "indices", "for lists from 1, say")
        + if_it_reads(lines, "indices0", "for lists from 0, say")
    )


def _index_lists(lines: Lines, base: int) -> Parsed:
    rows, columns = ones_from_lists(lines, MAX_SIDE, "column", base)
    n = int(columns.max(initial=0)) + 1
    note = f"one check per line, as columns from {base}, with n = {n} from the largest"
    return SparseMatrix.from_ones((len(lines), n), rows, columns), [note]


def _looks_like_lists(lines: Lines) -> bool:
    """Whole numbers, none twice in a line but for padding."""
    values = _values(lines)
    entries = (np.trim_zeros(line.values, "b") for line in lines)
    return bool(
        (values == abs(values).round()).all() and all(len(set(e)) == len(e) for e in entries)
    )


def _bare_lists(lines: Lines) -> Parsed:
    """Without a size, the evidence is that every column up to the largest is in some check."""
    base = _first_index(lines)
    H, notes = _index_lists(lines, base)
    if not H.column_weights().all():
        raise InputError(
            f"cannot tell the form: as index lists, column {H.column_weights().argmin()} (from 0) "
            f"would be in no check; say --form {'indices' if base else 'indices0'} if that is "
            f"meant; {LIFTING}"
        )
    return H, [f"{notes[0]} (--form overrides)"]


def _looks_like_coordinates(lines: Lines) -> bool:
    lengths = set(_lengths(lines[1:]))
    first = lines[0].values
    values = _values(lines)
    if len(first) not in (2, 3) or (values != abs(values).round()).any() or _is_binary(lines):
        return False
    if lengths == {2}:
        return len(first) == 2 or first[2] == len(lines) - 1
    return lengths == {3} and all(line.values[2] in (0, 1) for line in lines[1:])


def _begins_with_a_size(lines: Lines) -> bool:
    """Is the first line of a list of coordinates the size of the matrix?"""
    first = lines[0].values
    width = len(lines[-1].values)
    if len(lines) > 2 and width == len(first) == 2:  # the largest pair, above rising ones
        rest = np.array([line.values for line in lines[1:] if len(line.values) == 2])
        return bool((first >= rest.max(axis=0)).all() and (rest[0] <= rest[-1]).all())
    return len(lines) > 1 and bool(len(first) != width or (width == 3 and first[2] > 1))


def _coordinates(lines: Lines, *, named: bool = False) -> Parsed:
    """One entry a line: row, column and perhaps the value. A first line may give the size."""
    first = lines[0].values
    width = len(lines[-1].values)
    has_size = _begins_with_a_size(lines)
    body, _ = as_table(lines[1:] if has_size else lines)
    if width not in (2, 3):
        raise body[0].error(f"expected a row, a column and perhaps a value, not {width} numbers")
    if has_size and len(first) == 3 and first[2] not in (0, len(body)):
        raise lines[0].error(f"the file has {len(body)} entries, this line says {first[2]:g}")
    table = np.array([line.integers() for line in body])
    places, values = table[:, :2], table[:, 2:]
    is_binary = np.isin(values, (0, 1)).all(axis=1)
    if not is_binary.all():
        wrong = is_binary.argmin()
        raise body[wrong].error(f"the matrix is not binary: found {values[wrong, 0]}")
    base = 1 if places.min() > 0 else 0
    m, n = lines[0].integers()[:2] if has_size else places.max(axis=0) + 1 - base
    rows, columns = (places[values.all(axis=1)] - base).T
    H = SparseMatrix.from_ones((m, n), rows, columns)
    if not (named or has_size or (H.row_weights().all() and H.column_weights().all())):
        raise InputError(
            "cannot tell the form: as coordinates, a row or a column would be empty; "
            "say --form coordinates if that is meant"
        )
    return H, [f"one entry per line, as row and column from {base}, in a matrix of {m} x {n}"]


class Form(NamedTuple):
    name: str
    evidence: Callable[[Lines], bool]
    read: Callable[[Lines], Parsed]


WITH_STRUCTURE = [
    Form("alist", _looks_like_alist, parse_alist),
    Form("qc", _looks_like_qc, parse_qc),
    Form("coordinates", _looks_like_coordinates, _coordinates),
    Form("sized-indices", _looks_sized, _sized_lists),
    Form("dense", _looks_dense, _dense),
]
"""If a file has the marks of one of these but does not fit it, it is damaged: it is refused."""
BARE_LISTS = Form("indices", _looks_like_lists, _bare_lists)
BY_NAME: dict[str, Callable[[Lines], Parsed]] = {
    **{form.name: form.read for form in WITH_STRUCTURE},
    "coordinates": lambda lines: _coordinates(lines, named=True),
    "indices": lambda lines: _index_lists(lines, 1),
    "indices0": lambda lines: _index_lists(lines, 0),
}


def _first_line_could_be_a_check(lines: Lines) -> bool:
    """It could, unless the other lines keep a habit that it breaks: to rise, or their lengths.

    Among lines of one length it counts as a size too, but for a pair, which fits both.
    """
    first, *others = _lengths(lines)
    others_rise = np.mean([*map(_rises, lines[1:50])]) >= 1 / 2
    if first == 1 or (others_rise and not _rises(lines[0])):
        return False
    if len(set(others)) == 1:
        return first == others[0] == 2
    return first in others or len(others) < LINES_THAT_SHOW_A_HABIT


def _lists_could_be_meant(lines: Lines, marked: list[Form]) -> bool:
    """Lists have no marks, so they count only where nothing sets the first line apart."""
    names = {form.name for form in marked}
    first, *others = _lengths(lines)
    if "coordinates" in names:  # as checks, there would be more of them than bits
        return {first} == set(others) and len(lines) <= _values(lines).max() + 1
    return not names or (names == {"sized-indices"} and _first_line_could_be_a_check(lines))


def _unreadable_form(lines: Lines) -> InputError | None:
    """The error for an alist over a larger field, or for a base matrix without its Z."""
    first = lines[0].values
    if _lengths(lines[:3]) == [3, 2, first[0]] and first[2] > 2 and -1 not in _values(lines):
        return lines[0].error(
            f"an alist of a code over GF({first[2]:g}); only binary codes are read"
        )
    values = _values(lines)
    if len(set(_lengths(lines))) == 1 and values.min() == -1 and (values == values.round()).all():
        return Ambiguous(f"with its -1 this looks like shifts, and {LIFTING}")
    return None


def recognize(lines: Lines) -> tuple[SparseMatrix, list[str], str]:
    """The one reading that the evidence supports: the matrix, what was assumed, and its form."""
    marked = [form for form in WITH_STRUCTURE if form.evidence(lines)]
    if _lists_could_be_meant(lines, marked) and BARE_LISTS.evidence(lines):
        marked.append(BARE_LISTS)
    readings: list[tuple[SparseMatrix, list[str], str]] = []
    errors: list[InputError] = []
    for form in marked:
        try:
            readings.append((*form.read(lines), form.name))
        except LimitError:
            raise
        except InputError as error:
            errors.append(error)
    if len({(H.shape, H.rows.tobytes(), H.columns.tobytes()) for H, _, _ in readings}) > 1:
        ways = (f"--form {name} (n = {H.shape[1]}, {H.shape[0]} checks)" for H, _, name in readings)
        raise Ambiguous(f"the file can be read as different codes; say {' or '.join(ways)}")
    if readings:
        return readings[0]
    return _without_a_reading(lines, marked, errors)


def _without_a_reading(
    lines: Lines, marked: list[Form], errors: list[InputError]
) -> tuple[SparseMatrix, list[str], str]:
    """Raise the most helpful of the errors. If no form was even tried, dense rows are left."""
    if refusal := _unreadable_form(lines):
        raise refusal
    if marked == [BARE_LISTS] and len(set(_lengths(lines))) == 1 and LIFTING not in str(errors[0]):
        raise InputError(f"{errors[0]}; {LIFTING}")
    if errors:
        raise errors[0]
    try:
        return *_dense(lines), "dense"
    except InputError as error:
        raise InputError(f"{error}; {LIFTING}" if "binary" in str(error) else str(error)) from None
