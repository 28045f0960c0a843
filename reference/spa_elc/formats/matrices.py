"""A matrix from a file in any form, and a matrix to a file in the form of its extension."""

from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import InputError, log
from spa_elc.codes.matrix import MAX_SIDE, SparseMatrix, as_dense, as_sparse
from spa_elc.formats.alist import format_alist, ones_from_lists, parse_alist
from spa_elc.formats.arrays import binary_form, read_array
from spa_elc.formats.files import (
    PathLike,
    check_writable,
    decode_text,
    naming,
    read_bytes,
    write_atomically,
)
from spa_elc.formats.frames import write_frames
from spa_elc.formats.matrix_market import BANNER, format_matrix_market, parse_matrix_market
from spa_elc.formats.numbers import Line, as_table, parse_lines
from spa_elc.formats.quasi_cyclic import parse_qc

FORMS = ("alist", "dense", "qc", "indices", "indices0")
EXTENSIONS = (".alist", ".npy", ".npz", ".mat", ".mtx", ".txt", ".csv")
Parsed = tuple[SparseMatrix, list[str]]


def _parse_dense(lines: list[Line]) -> Parsed:
    notes = []
    if len(lines) > 1 and len(lines[0].values) == 2 != len(lines[1].values):
        head, *lines = lines
        if sorted(head.values) != sorted((len(lines), len(lines[0].values))):
            raise head.error(f"this size does not fit the {len(lines)} rows that follow")
        notes.append(f"the size in line {head.number}")
    lines, more_notes = as_table(lines)
    for line in lines:
        for value in line.values[(line.values != 0) & (line.values != 1)]:
            raise line.error(f"the matrix is not binary: found {value:g}")
    return as_sparse(np.array([line.values == 1 for line in lines])), notes + more_notes


def _parse_indices(lines: list[Line], base: int) -> Parsed:
    rows, columns = ones_from_lists(lines, MAX_SIDE, "column", base)
    n = int(columns.max(initial=0)) + 1
    note = f"one check a line, as columns from {base}, with n = {n} from the largest"
    return SparseMatrix.from_ones((len(lines), n), rows, columns), [note]


def _infer_form(lines: list[Line], suffix: str) -> str:
    lengths = [len(line.values) for line in lines[:3]]
    sample = np.concatenate([line.values for line in lines[1:50] or lines])
    binary = np.isin(sample, (0, 1))
    if suffix == ".qc":
        return "qc"
    if lengths[:2] == [2, 2] and (suffix == ".alist" or max(lines[0].values.max(), *sample) > 1):
        return "alist"
    # A list of indices repeats no number in a line; a matrix, even a damaged one, does.
    if binary.all() or (binary.mean() > 0.5 and len(set(lines[-1].values)) < len(lines[-1].values)):
        return "dense"
    if lengths[0] == 3 and len(lengths) > 1 and (-1 in sample or _fits_qc_header(lines)):
        return "qc"
    if suffix == ".alist" or (lengths[0] == 2 and lines[0].values.max() >= sample.max() > 1):
        return "alist"
    for line in lines:
        entries = line.values[line.values != 0]
        if len(set(entries)) < len(entries):
            return "dense"
    zeros = [np.flatnonzero(line.values == 0) for line in lines]
    if not any(map(len, zeros)):
        return "indices"
    padding = [
        not line.values[at[0] :].any() for line, at in zip(lines, zeros, strict=True) if len(at)
    ]
    if max(map(len, zeros)) > 1:
        return "indices" if all(padding) else "dense"
    if all(padding):
        raise InputError(
            "cannot tell whether a 0 at the end of a line is padding or the first column; "
            "say --form indices (from 1) or --form indices0 (from 0)"
        )
    return "indices0"


def _fits_qc_header(lines: list[Line]) -> bool:
    columns, rows, _ = lines[0].values
    return bool(len(lines[1].values) == columns != 3 and len(lines) - 1 in (rows, rows + 1))


def _parse_text(text: str, suffix: str, form: str | None) -> tuple[SparseMatrix, list[str], str]:
    if text.lstrip().lower().startswith(BANNER):
        return parse_matrix_market(text), [], "mtx"
    if suffix == ".mtx" and form is None:
        raise InputError("line 1: a Matrix Market file begins with %%MatrixMarket")
    lines, notes = parse_lines(text, bits=form in (None, "dense"))
    inferred = form is None
    form = form or _infer_form(lines, suffix)
    if form.startswith("indices"):
        H, more_notes = _parse_indices(lines, base=int(form == "indices"))
        if inferred and not H.column_weights().all():
            raise InputError(
                f"cannot tell the form: as index lists, column {H.column_weights().argmin()} "
                f"(from 0) would be in no check; say --form {form} if that is meant"
            )
        more_notes[0] += " (--form overrides)" * inferred
    else:
        H, more_notes = {"alist": parse_alist, "qc": parse_qc, "dense": _parse_dense}[form](lines)
    return H, notes + more_notes, form


def _orient(H: SparseMatrix, form: str, transpose: bool | None) -> Parsed:
    m, n = H.shape
    if transpose is not None or m <= n:
        return H.T if transpose else H, []
    # Redundant rows can outnumber the columns, but many alists just put m before n.
    if form == "alist":
        return H.T, [f'a header "m n", as n = {n} is below m = {m} (--no-transpose keeps it)']
    return H, [f"{m} checks on only {n} bits (--transpose if the rows are the bits)"]


def read_matrix(
    path: PathLike,
    *,
    form: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    holds_G: bool = False,
) -> SparseMatrix:
    """The matrix in a file. What had to be assumed is logged, and the keywords override it.

    `form` is one of `FORMS`, for text. `variable` names an array of a .npz or .mat file.
    """
    if form not in (None, *FORMS):
        raise InputError(f"unknown form {form!r}; choose from {', '.join(FORMS)}")
    with naming(path):
        content, suffix = read_bytes(path), Path(path).suffix.lower()
        if binary := binary_form(content):
            array, notes = read_array(content, variable, ["g"] if holds_G else ["h", "pcm"])
            H, form = as_sparse(array), binary
        elif suffix in (".npy", ".npz"):
            raise InputError(f"this is not a {suffix} file (a pickle is never loaded)")
        else:
            H, notes, form = _parse_text(decode_text(content), suffix, form)
        H, more_notes = _orient(H, form, transpose)
    for note in notes + more_notes:
        log.info("%s: assumed %s", path, note)
    return H


def check_matrix_path(path: PathLike) -> str:
    """The extension of a file that `write_matrix` can write."""
    suffix = Path(path).suffix.lower()
    if suffix not in EXTENSIONS:
        raise InputError(f"{path}: the extension must be one of {', '.join(EXTENSIONS)}")
    check_writable(path)
    return suffix


def write_matrix(path: PathLike, H: Any) -> None:
    """Write H atomically, in the format of the path's extension."""
    suffix, H = check_matrix_path(path), as_sparse(H)
    if suffix == ".alist":
        write_atomically(path, format_alist(H))
        if H.shape[0] > H.shape[1]:
            log.info("%s has more rows than columns: read it with --no-transpose", path)
    elif suffix == ".mtx":
        write_atomically(path, format_matrix_market(H))
    else:
        write_frames(path, as_dense(H), "H")
