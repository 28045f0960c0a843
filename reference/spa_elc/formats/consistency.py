"""Checks that a matrix agrees with the rest of its file."""

import re
from collections.abc import Callable

import numpy as np

from spa_elc.basics import InputError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import SparseMatrix, as_dense
from spa_elc.formats.numbers import Line
from spa_elc.formats.variables import Part

MAX_ENTRIES = 2**22
"""Past this, matrices are not multiplied to see whether they belong together."""
POLYNOMIAL = (
    "this seems to be a polynomial, which is not read; save a matrix alone in a file, "
    "such as the polynomial's shifts, or name the code, as in bch15-7"
)
_POLYNOMIAL = re.compile(r"(?i)polyn[oô]m|poly(?![a-z])|\b[gh] ?\([xzd]\)")
_LEFT_OUT = re.compile(r"(?im)^[ \t]*(punctur|shorten)\w*(?: *\[\d+\])? *[:=]([\d \t,]*)$")
_STATED = re.compile(r"(?im)^[ \t]*(nc|mc|columns|cols|rows|nnz|ones) *[:=]\s*?(\d{1,9})[ \t]*$")


def without_left_out_bits(text: str) -> tuple[str, list[str]]:
    """Header lines such as "puncture [2]: 5 6" become notes."""
    notes = []
    for match in _LEFT_OUT.finditer(text):
        if match[2].strip():
            line = text.count("\n", 0, match.start()) + 1
            notes.append(f"{match[1].lower()}ing in line {line}, which is not applied")
    return _LEFT_OUT.sub("", text), notes


def check_stated_sizes(text: str, H: SparseMatrix) -> None:
    """Check the matrix against header lines such as "rows: 3"."""
    for keyword, number in _STATED.findall(text[:10_000]):
        found = [len(H.rows)] if keyword.lower() in ("nnz", "ones") else H.shape
        if int(number) not in found:
            raise InputError(
                f"the header says {keyword}: {number}, but the matrix is {H.shape[0]} x "
                f"{H.shape[1]} with {len(H.rows)} ones"
            )


def check_stated_length(text: str, H: SparseMatrix) -> None:
    """Index lists cannot show that the last bits are in no check, but a variable n can."""
    stated = {int(n) for n in re.findall(r"""(?m)(?:^ *n *=|["']n["'] *:) *(\d{1,9})\b""", text)}
    if len(stated) == 1 and min(stated) > H.shape[1]:
        raise InputError(
            f"the file says n = {min(stated)}, but its lists reach only {H.shape[1]} bits; save "
            "the matrix as an alist, or in full"
        )


def _speaks_of_polynomials(words: str) -> bool:
    return bool(_POLYNOMIAL.search(words)) and not re.search(r"(?i)matri", words)


def _is_row_of_coefficients(H: SparseMatrix) -> bool:
    """Is H one row with a 0 in it? A code's matrix of one row has only ones."""
    return H.shape[0] == 1 and len(H.rows) < H.shape[1]


def check_no_polynomial(H: SparseMatrix, name: str, words: str, is_G: bool) -> None:
    """Refuse the coefficients of a polynomial.

    `name` is the name of the variable, and `words` are the file's name and its text.
    """
    words = f"{name} {words}"
    is_one_polynomial = _is_row_of_coefficients(H) and (
        is_G or name in ("g", "h") or _POLYNOMIAL.search(words)
    )
    are_polynomials = H.shape[0] <= 2 and name not in ("G", "H") and _speaks_of_polynomials(words)
    if is_one_polynomial:
        raise InputError(POLYNOMIAL)
    if are_polynomials:
        raise InputError(f"{POLYNOMIAL}; say --form dense if it is a matrix")


def _rows_of_G_above_H(H: SparseMatrix) -> int | None:
    """k, if the first k rows generate the code that the others check; or the other way round."""
    m, n = H.shape
    if not (m >= n > 6 and m * m <= MAX_ENTRIES and H.row_weights().min() > 1):
        return None
    rows = as_dense(H)
    products = gf2.multiply(rows, rows.T)
    if not products.any():  # orthogonal rows check one code, wherever they are split
        return None
    # reach[i] is the last row that is not orthogonal to all of the rows 0 .. i.
    reach = np.maximum.accumulate((products * np.arange(m)).max(axis=1))
    for k in range(2, m - 1):
        if reach[k - 1] >= k:
            continue
        if gf2.rank(rows[:k], packed=True) + gf2.rank(rows[k:], packed=True) == n:
            return k
    return None


def check_one_matrix(H: SparseMatrix, lines: list[Line]) -> list[str]:
    """Refuse dense rows that are a G above its H, and note blank lines between blocks of rows."""
    m = H.shape[0]
    k = _rows_of_G_above_H(H)
    if k is not None:
        raise lines[k - m].error(
            f"the {k} rows above and the {m - k} from here seem to be a code's G and H; "
            'keep H, or put "G =" and "H =" above them (--form dense takes them as one)'
        )
    steps = np.diff([line.number for line in lines[-m:]])
    if len(steps) < 2:
        return []
    gaps = np.count_nonzero(steps > max(1, steps.min()))
    return [f"{gaps + 1} blocks of rows as one matrix"] if gaps else []


def _is_of_the_code(other: SparseMatrix, H: SparseMatrix) -> bool:
    """Does it hold codewords, or checks that follow from those of H?"""
    if other.shape[1] != H.shape[1]:
        return False
    A, B = as_dense(H), as_dense(other)
    if gf2.is_codeword(A, B).all():
        return True
    return gf2.rank(np.vstack([A, B]), packed=True) == gf2.rank(A, packed=True)


def check_other_part(
    part: Part, H: SparseMatrix, matrix_in: Callable[[Part], SparseMatrix | None]
) -> list[str]:
    """Notes on another `part` of the file that H was read from. Unexplained numbers are refused."""
    if _is_row_of_coefficients(H):
        raise InputError(POLYNOMIAL)
    if (part.name and part.role != "G") or H.shape[0] * H.shape[1] > MAX_ENTRIES:
        return []
    other = matrix_in(part)
    if other and _is_of_the_code(other, H):
        return []
    if part.name:
        is_alike = other and other.shape[1] == H.shape[1]
        return [f"that {part.name} is not meant, as it is of another code"] if is_alike else []
    return _check_unnamed_part(part, H, is_matrix=other is not None and other.shape[0] > 1)


def _check_unnamed_part(part: Part, H: SparseMatrix, is_matrix: bool) -> list[str]:
    """Numbers without a name pass if they are the sizes of H, or have a title and are no matrix."""
    text = part.read()
    assert isinstance(text, str)  # only a variable can be an array
    rows = list(re.finditer(r"(?m)^[^\w\n]*\d[^A-Za-z\n]*$", text))
    numbers = re.findall(r"\d+", " ".join(row[0] for row in rows))
    if not rows or (len(numbers) <= 5 and str(H.shape[1]) in numbers):  # only the sizes
        return []
    line = text.count("\n", 0, rows[0].start()) + 1
    if part.has_title and not is_matrix:
        return [f"that the numbers from line {line} on are no part of the matrix"]
    raise InputError(
        f"line {line}: these numbers belong neither to the matrix nor to its code; remove them, "
        "or name the matrix with --variable"
    )
