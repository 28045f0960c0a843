"""Base matrices of quasi-cyclic codes: "columns rows Z", then one shift (or -1) for each block."""

import numpy as np

from spa_elc.codes.matrix import SparseMatrix, check_size
from spa_elc.formats.numbers import Line, check_lengths


def parse_qc(lines: list[Line]) -> tuple[SparseMatrix, list[str]]:
    head, *body = lines
    notes = []
    if len(head.values) != 3 or not body or head.values.min() < 1:
        raise head.error('a .qc file begins with "columns rows Z", and the shifts follow')
    columns, rows, Z = head.integers().tolist()
    if len(body[0].values) == rows != columns:
        columns, rows = rows, columns
        notes.append('a header in the order "rows columns Z"')
    nonzero_blocks = sum(np.count_nonzero(line.values >= 0) for line in body[:rows])
    with head.blamed():
        check_size(rows * Z, columns * Z, int(nonzero_blocks) * Z)
    check_lengths(body, columns, 'shifts, but the header, as "columns rows Z", says')
    if len(body) < rows:
        raise body[-1].error(f"the file is truncated: {len(body)} of {rows} rows")
    if len(body) == rows + 1 and np.isin(body[-1].values, (0, 1)).all():
        pattern = body.pop()
        notes.append(f"a puncturing pattern in line {pattern.number}, which is not applied")
    if len(body) > rows:
        raise body[rows].error(f"more rows than the {rows} of the header")
    H, more_notes = lift(body, Z)
    return H, notes + more_notes


def lift(lines: list[Line], Z: int) -> tuple[SparseMatrix, list[str]]:
    """Shift s stands for the Z x Z block in which row i holds column (i + s) mod Z."""
    check_lengths(lines, len(lines[0].values), "shifts, but the first row has")
    for line in lines:
        if line.integers().min() < -1:
            raise line.error(f"shift {line.values.min():g} is below -1, the zero block")
    base = np.array([line.integers() for line in lines])
    notes = [f"shifts that are meant modulo Z = {Z}"] if base.max() >= Z else []
    block_row, block_column = np.nonzero(base >= 0)
    m, n = len(base) * Z, base.shape[1] * Z
    check_size(m, n, len(block_row) * Z)
    i = np.arange(Z)
    shift = base[block_row, block_column, None]
    rows = block_row[:, None] * Z + i
    columns = block_column[:, None] * Z + (i + shift) % Z
    return SparseMatrix.from_ones((m, n), rows.ravel(), columns.ravel()), notes
