"""A matrix from a file in any form, and a matrix to a file in the form of its extension."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spa_elc.basics import InputError, LimitError, check_integer, log, takes_whole_floats
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_dense, as_sparse
from spa_elc.formats.alist import format_alist
from spa_elc.formats.arrays import ARRAYS, binary_form, format_sparse, read_named_array
from spa_elc.formats.consistency import (
    check_no_polynomial,
    check_one_matrix,
    check_other_part,
    check_stated_length,
    check_stated_sizes,
    without_left_out_bits,
)
from spa_elc.formats.files import decode_text, naming, read_bytes, read_unzipped
from spa_elc.formats.frames import format_frames, write_frames
from spa_elc.formats.matrix_market import BANNER, format_matrix_market, parse_matrix_market
from spa_elc.formats.numbers import Line, parse_lines
from spa_elc.formats.picking import Picker, member_name
from spa_elc.formats.quasi_cyclic import lift, parse_qc
from spa_elc.formats.roles import (
    hints_at_G,
    is_named_G,
    leaves_role_open,
    role_in_name,
    role_in_title,
)
from spa_elc.formats.source_code import notes_on
from spa_elc.formats.text_forms import BY_NAME, Ambiguous, Parsed, if_it_reads, recognize
from spa_elc.formats.variables import Part, loose_rows, parts_of, strings_as_rows
from spa_elc.formats.writing import PathLike, check_writable, write_atomically

FORMS = tuple(BY_NAME)
EXTENSIONS = (".alist", ".npy", ".npz", ".mat", ".mtx", ".txt", ".csv")
ROWS_ARE_CHECKS = "# spa-elc: the header is n m, and there are more checks than bits"
IS_H = "spa-elc: the parity-check matrix H, whatever the name of the file"
NEAL_MAGIC = (b"\x80P\0\0", b"\x80G\0\0")
HOW_TO_SAVE = (
    "source code is not run, and a polynomial or rows packed into integers are not expanded. "
    'Save the matrix as rows of zeros and ones, with np.savetxt("H.txt", H, fmt="%d") in Python or '
    'dlmwrite("H.txt", full(H)) in MATLAB and Octave; docs/files.md lists the other forms'
)
IN_WORDS = {
    "array": "an array",
    "dense": "dense text",
    "alist": "an alist",
    "marked alist": "an alist",
    "mtx": "Matrix Market",
    "qc": "a quasi-cyclic base matrix",
    "coordinates": "coordinates",
}


class Stored(NamedTuple):
    """A matrix as it stands in a file, with what the file says about it."""

    matrix: SparseMatrix
    form: str
    notes: list[str]
    evidence_of_G: str = ""
    """What calls it a generator matrix, if anything does."""
    name: str = ""
    """Its variable, or the G or H of its title."""
    doubt: str = ""
    """Why it may be G, although we take it for H."""

    @property
    def is_dense(self) -> bool:
        return self.form in ("array", "dense")


class Reading(NamedTuple):
    matrix: SparseMatrix
    is_G: bool
    description: str
    """How the file was read, in words."""


class Options(NamedTuple):
    form: str | None = None
    variable: str | None = None
    lifting: int | None = None
    generator: bool | None = None
    """Whether the file holds G. If None, the file is believed."""
    transpose: bool | None = None

    def preference(self, name: str) -> int:
        """H ranks above code.H, that above a name such as pcm, and that above any other."""
        wanted = "G" if self.generator else "H"
        spellings = [name.upper(), member_name(name).upper(), role_in_name(name)]
        return spellings.count(wanted)

    def picker(self) -> Picker:
        return Picker(self.variable, self.preference, "--variable")


@contextlib.contextmanager
def _looking_for_a_matrix() -> Iterator[None]:
    """We cannot know what an unknown file is, so we say where reading stopped, and the way out."""
    try:
        yield
    except (Ambiguous, LimitError):
        raise
    except InputError as error:
        raise InputError(
            f"found no matrix in a form that we read ({error}); {HOW_TO_SAVE}"
        ) from None


def _from_array(array: MatrixLike, options: Options) -> Stored:
    if options.form not in (None, "dense"):
        raise InputError(f"--form {options.form} does not apply: the file gives its own form")
    if options.lifting is not None:
        if not isinstance(array, np.ndarray) or array.ndim != 2 or array.dtype.kind not in "iuf":
            raise InputError("--lifting does not apply: the file holds no table of shifts")
        if not array.size:
            raise InputError("its table of shifts is empty")
        rows = [Line(number, row.astype(float)) for number, row in enumerate(array, start=1)]
        H, notes = lift(rows, options.lifting)
        return Stored(H, "qc", notes)
    if isinstance(array, np.ndarray) and array.dtype.kind in "if" and array.min(initial=0) == -1:
        raise InputError("with its -1 this looks like a base matrix, which needs --lifting Z")
    return Stored(as_sparse(array), "array", [])


def _as_plain_numbers(text: str, is_base_matrix: bool) -> str:
    """Rewrite a printed sparse matrix, strings of bits, and the "-" of a base matrix."""
    text = re.sub(r"^[ \t]*\((\d+), *(\d+)\)(?=\s+\S+\s*$)", r"\1 \2", text, flags=re.M)
    if is_base_matrix:
        text = re.sub(r"(?<![^\s,;])-(?![^\s,;])(?=.*\d|[ \t-]*$)", "-1", text)
    return strings_as_rows(text)


def _lifted(lines: list[Line], Z: int) -> Parsed:
    """A base matrix with the user's Z. If the file has a header, its Z must be the same."""
    head, *body = lines
    has_header = len(head.values) == 3 and bool(body) and len(body[0].values) != 3
    if not has_header:
        return lift(lines, Z)
    if head.values[2] != Z:
        raise head.error(
            f'a header is read as "columns rows Z", so this one gives Z = {head.values[2]:g}, and '
            f"not --lifting {Z}; put it in that order, or delete it"
        )
    return parse_qc(lines)


def _form_by_extension(suffix: str, lines: list[Line]) -> str | None:
    """The form that the extension names, if the first lines agree with it."""
    lengths = [len(line.values) for line in lines[:2]]
    if suffix == ".alist" and lengths == [2, 2]:
        return "alist"
    if suffix == ".qc" and lengths[0] == 3:
        return "qc"
    return None


def _recognized(text: str, lines: list[Line], suffix: str) -> tuple[SparseMatrix, list[str], str]:
    """`recognize`, checked against the extension and the rest of the text."""
    with _looking_for_a_matrix():
        H, notes, form = recognize(lines)
    if suffix in (".alist", ".qc") and form == "indices":
        form = "indices" if if_it_reads(lines, "indices", "") else "indices0"
        raise lines[0].error(f"not the head of a {suffix} file; for lists, say --form {form}")
    if form == "dense":
        notes += check_one_matrix(H, lines)
    if form != "qc":
        check_stated_sizes(text, H)
    return H, notes, form


def _from_lines(text: str, suffix: str, options: Options) -> Stored:
    is_base_matrix = options.lifting is not None
    text, notes = without_left_out_bits(_as_plain_numbers(text, is_base_matrix))
    may_be_bits = options.form in (None, "dense") and not is_base_matrix
    with _looking_for_a_matrix():
        lines, headings = parse_lines(text, bits=may_be_bits)
    notes += headings if len(headings) < 3 else [f"a header above line {lines[0].number}"]

    form = options.form or _form_by_extension(suffix, lines)
    if options.lifting is not None:
        if options.form not in (None, "qc") or suffix == ".alist":
            raise InputError("--lifting does not apply: this is no base matrix")
        form = "qc"
        H, more_notes = _lifted(lines, options.lifting)
    elif form is None:
        H, more_notes, form = _recognized(text, lines, suffix)
    else:
        H, more_notes = BY_NAME[form](lines)
    return Stored(H, form, notes + more_notes)


def _from_part(part: Part, suffix: str, options: Options) -> Stored:
    with _looking_for_a_matrix():
        content = part.read()
    if not isinstance(content, str):
        return _from_array(content, options)
    return _from_lines(content, suffix, options)


def _from_matrix_market(text: str, options: Options) -> Stored:
    options.picker().pick([""])  # refuses --variable, since the file has no names
    if options.form or options.lifting:
        raise InputError("--form and --lifting do not apply to a Matrix Market file")
    comments = re.findall(r"^%[^%].*", text[:2000], re.M)
    name = next(filter(None, map(role_in_title, comments)), "")
    evidence_of_G = "its title" if name == "G" else ""
    return Stored(parse_matrix_market(text), "mtx", [], evidence_of_G, name)


def _matrix_in(part: Part) -> SparseMatrix | None:
    try:
        matrix = _from_part(part, "", Options()).matrix
    except InputError:
        return None
    return matrix if matrix.fits_dense else None


def _check_other_parts(text: str, parts: list[Part], chosen: Part, H: SparseMatrix) -> list[str]:
    """Notes on the numbers in the file that are not in the `chosen` part."""
    others = [part for part in parts if part is not chosen and not part.role == chosen.role == "G"]
    loose = loose_rows(text) if chosen.name else None
    if loose:
        others.append(loose)
    return [note for part in others for note in check_other_part(part, H, _matrix_in)]


def _doubt_about(variable: str, form: str, is_called_H: bool = False) -> str:
    """A name that we do not understand may well mean G. A base matrix is always H."""
    is_named = variable not in ("", "arr_0")  # np.savez's name for an array that was given none
    if is_named and form != "qc" and leaves_role_open(variable, is_called_H):
        return f"the name {variable} does not tell G from H"
    return ""


def _from_text(text: str, suffix: str, options: Options) -> Stored:
    if text[:1000].lstrip().lower().startswith(BANNER):
        return _from_matrix_market(text, options)
    if suffix == ".mtx" and options.form is None:
        raise InputError("line 1: a Matrix Market file begins with %%MatrixMarket")
    with _looking_for_a_matrix():
        parts = parts_of(text)
        if not parts:
            raise InputError("none of its variables is an array of numbers")
    picker = options.picker()
    name = picker.pick([part.name for part in parts])
    part = next(part for part in parts if part.name == name)
    H, form, notes, *_ = _from_part(part, suffix, options)
    if options.form is None and options.lifting is None and options.transpose is None:
        flag = "dense" if form == "array" else form
        way_out = f"save the result, or say --form {flag} to take them as such"
        notes += notes_on(part.effects, way_out, is_wide=1 < H.shape[0] < H.shape[1])
    if options.variable is None and options.form is None:
        notes += _check_other_parts(text, parts, part, H)
    if form == "indices" and options.form is None:
        check_stated_length(text, H)
    if ROWS_ARE_CHECKS in text:
        form = "marked alist"
    if IS_H in text:
        name = "H"
    evidence_of_G = "its name or title" if part.role == "G" else ""
    doubt = _doubt_about(name, form, is_called_H=part.role == "H")
    return Stored(H, form, picker.notes + notes, evidence_of_G, name, doubt)


def _from_binary(content: bytes, options: Options) -> Stored:
    picker = options.picker()
    array, name = read_named_array(content, picker)
    H, form, notes, *_ = _from_array(array, options)
    evidence_of_G = "its name" if role_in_name(name) == "G" else ""
    return Stored(H, form, picker.notes + notes, evidence_of_G, name, _doubt_about(name, form))


def _read(content: bytes, path: Path, options: Options) -> Stored:
    suffix = path.suffix.lower()
    text = ""
    if binary_form(content):
        stored = _from_binary(content, options)
    elif suffix in (".npy", ".npz"):
        raise InputError(f"this is not a {suffix} file (a pickle is never loaded)")
    elif content.startswith(NEAL_MAGIC):
        raise InputError(
            "this is Radford Neal's binary format; his pchk-to-alist converts a .pchk file"
        )
    else:
        with _looking_for_a_matrix():
            text = decode_text(content)
        stored = _from_text(text, suffix, options)
    if not role_in_name(stored.name) and not stored.evidence_of_G:
        if is_named_G(path, dense=stored.is_dense):
            stored = stored._replace(evidence_of_G="the file's name")
        elif hints_at_G(path, stored.matrix.shape, dense=stored.is_dense):
            stored = stored._replace(doubt="the file's name suggests G")
    if options.form is None and stored.form in ("array", "dense", "indices"):
        words = f"{path.stem} {text[:10_000]}"
        check_no_polynomial(stored.matrix, stored.name, words, bool(stored.evidence_of_G))
    return stored


def _rank_of_tall(H: SparseMatrix) -> int | None:
    return gf2.rank(H.T) if H.fits_dense else None


def _is_overcomplete(H: SparseMatrix, rank: int | None) -> bool:
    """Would the columns, taken as checks, be too dependent for an ordinary matrix?"""
    k = 0 if rank is None else H.shape[1] - rank
    return k >= 3 and 4 * k >= H.shape[1]


def _orient(stored: Stored, transpose: bool | None, is_G: bool) -> Parsed:
    """The matrix, transposed if the user says so or if an alist seems to give m before n."""
    H = stored.matrix
    m, n = H.shape
    if transpose is not None or m <= n or stored.form == "marked alist":
        return H.T if transpose else H, []
    if stored.form != "alist":
        if is_G and _rank_of_tall(H) == n:
            raise InputError(f"G has more rows ({m}) than columns ({n}): say --transpose")
        return H, [f"{m} rows on only {n} bits (--transpose if the rows are the bits)"]
    # Redundant rows can outnumber the columns, but many alists just put m before n.
    rank = _rank_of_tall(H)
    if rank is None or rank == n or is_G:
        return H.T, [f'a header "m n", as n = {n} is below m = {m} (--no-transpose keeps it)']
    kept = f"(n, k) = ({n}, {n - rank})"
    turned = f"(n, k) = ({m}, {m - rank})"
    if _is_overcomplete(H, rank):
        return H, [f"{m} checks of rank {rank}, so {kept}; --transpose gives {turned}"]
    return H.T, [
        f'a header "m n", so {turned}; but --no-transpose gives {kept}, which may be meant'
    ]


def _describe(stored: Stored, H: SparseMatrix, is_G: bool, is_believed: bool) -> str:
    form = IN_WORDS.get(stored.form, "index lists")
    name = f" ({stored.name})" if stored.name not in ("", "G", "H") else ""
    role = "generator matrix G" if is_G else "parity-check matrix H"
    reason = (
        f" as {stored.evidence_of_G} says (--no-generator takes it for H)," if is_believed else ""
    )
    return f"{form}{name}: the {role},{reason} {H.shape[0]} x {H.shape[1]}"


def read_matrix_or_G(path: PathLike, options: Options) -> Reading:
    """The matrix in a file, and whether it is G."""
    form, _, lifting, generator, transpose = options
    if form not in (None, *FORMS):
        raise InputError(f"unknown form {form!r}; choose from {', '.join(FORMS)}")
    if lifting is not None:
        check_integer("lifting", lifting)
    with naming(path):
        stored = _read(*read_unzipped(path), options)
        is_G = bool(stored.evidence_of_G) if generator is None else generator
        H, notes = _orient(stored, transpose, is_G)
    if generator is None and not is_G and stored.doubt:
        notes.append(f"H, but {stored.doubt}: say --generator if it is G")
    for note in stored.notes + notes:
        log.info("%s: assumed %s", path, note)
    return Reading(H, is_G, _describe(stored, H, is_G, is_G and generator is None))


@takes_whole_floats
def read_matrix(
    path: PathLike,
    *,
    form: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    holds_G: bool = False,
    lifting: int | None = None,
) -> SparseMatrix:
    """The matrix in a file, as it stands there; `load_code` turns a G into its code.

    What had to be assumed goes to the logger `spa_elc`.

    Args:
        path: A file in one of the forms of docs/files.md.
        form: The form of a text file, such as "alist" or "dense"; by default it is inferred.
        transpose: Swap rows and columns, or do not; by default as the file suggests.
        variable: Which of several arrays in the file; by default H.
        holds_G: Look for a generator matrix in it, and not for H.
        lifting: Z, if the file is a base matrix of shifts.

    Returns:
        A `SparseMatrix`, which every function takes as H.

    Raises:
        InputError: If the file cannot be read, or not without guessing. The message says why.
        LimitError: For over 1,000,000 rows or columns, 20,000,000 ones, or a file of 1 GiB.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_matrix(path := pathlib.Path(folder, "H.alist"), [[1, 1, 0], [0, 1, 1]])
        ...     read_matrix(path).shape
        (2, 3)
    """
    reading = read_matrix_or_G(path, Options(form, variable, lifting, holds_G or None, transpose))
    if reading.is_G and not holds_G:
        log.info("%s: read as %s", path, reading.description)
    return reading.matrix


def holds_only_H(path: PathLike, form: str | None = None, variable: str | None = None) -> bool:
    """False if the file has more, even a comment, or holds G: writing H over it would lose that."""
    with contextlib.suppress(InputError):  # reading it for real will say what is wrong
        content, name = read_unzipped(path)
        stored = _read(content, name, Options(form, variable))
        if stored.evidence_of_G or stored.form in ("qc", "sized-indices"):
            return False
        if binary_form(content):  # the writer looks for other variables, but not through gzip
            return content == read_bytes(path)
        ours = rf"(?im)\A\s*{BANNER}.*|^{ROWS_ARE_CHECKS}$|^[#%] {IS_H}$|^%$|(?<=\d)e(?=[-+]?\d)"
        return not re.search(r"[^\d\s.,;+\[\]-]", re.sub(ours, "", decode_text(content)))
    return True


def check_matrix_path(path: PathLike) -> str:
    """The extension of a file that `write_matrix` can write."""
    suffix = Path(path).suffix.lower()
    if suffix not in EXTENSIONS:
        raise InputError(f"{path}: the extension must be one of {', '.join(EXTENSIONS)}")
    check_writable(path, results=False, arrays=["H"] if suffix in ARRAYS else [])
    return suffix


def _alist_comments(H: SparseMatrix, seems_G: bool) -> str:
    """Other programs may not take a comment, so there is one only where we would be misled."""
    comments = ""
    if H.shape[0] > H.shape[1] and not _is_overcomplete(H, _rank_of_tall(H)):
        comments += f"{ROWS_ARE_CHECKS}\n"
    if seems_G:
        comments += f"# {IS_H}\n"
    return comments


def write_matrix(path: PathLike, H: MatrixLike) -> None:
    """Write a parity-check matrix. After a failure, the file is as it was.

    Args:
        path: Its extension picks the format: .alist, .mtx, .txt, .csv, .npy, .npz or .mat.
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        Nothing.

    Raises:
        InputError: For another extension, if the file cannot be written, or if it may hold
            other variables than H.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_matrix(path := pathlib.Path(folder, "H.alist"), [[1, 1, 0], [0, 1, 1]])
        ...     read_matrix(path).shape
        (2, 3)
    """
    suffix = check_matrix_path(path)
    H = as_sparse(H)
    seems_G = is_named_G(Path(path), dense=suffix not in (".alist", ".mtx"))
    if suffix == ".alist":
        write_atomically(path, format_alist(H) + _alist_comments(H, seems_G))
    elif suffix == ".mtx":
        banner, _, rest = format_matrix_market(H).partition("\n")
        comment = f"% {IS_H}\n" if seems_G else ""
        write_atomically(path, f"{banner}\n{comment}{rest}")
    elif suffix in (".txt", ".csv"):
        if not H.shape[0]:
            raise InputError(f"{path}: dense text cannot hold a matrix without rows; use .alist")
        rows = format_frames(as_dense(H), "," if suffix == ".csv" else " ")
        comment = f"# {IS_H}\n" if seems_G else ""
        write_atomically(path, comment + rows)
    elif suffix in (".npz", ".mat") and not H.fits_dense:
        write_atomically(path, format_sparse(H, suffix), arrays=["H"])
    else:
        write_frames(path, as_dense(H), "H")
    if seems_G:
        is_nameless = suffix == ".npy" or (suffix == ".npz" and not H.fits_dense)
        way = "read it with --no-generator" if is_nameless else "the file says so"
        log.info("%s holds H, although its name suggests G; %s", path, way)
