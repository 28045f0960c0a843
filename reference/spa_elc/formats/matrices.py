"""A matrix from a file in any form, and a matrix to a file in the form of its extension."""

import contextlib
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spa_elc.basics import InputError, check_integer, log
from spa_elc.codes import gf2
from spa_elc.codes.matrix import SparseMatrix, as_dense, as_sparse
from spa_elc.formats.alist import format_alist
from spa_elc.formats.arrays import binary_form, format_sparse, pick, read_named_array
from spa_elc.formats.files import (
    PathLike,
    check_writable,
    decode_text,
    naming,
    read_unzipped,
    write_atomically,
)
from spa_elc.formats.frames import write_frames
from spa_elc.formats.matrix_market import BANNER, format_matrix_market, parse_matrix_market
from spa_elc.formats.numbers import Line, parse_lines
from spa_elc.formats.quasi_cyclic import lift
from spa_elc.formats.text_forms import BY_NAME, Parsed, recognize
from spa_elc.formats.variables import name_says, parts_of, says

FORMS = tuple(BY_NAME)
EXTENSIONS = (".alist", ".npy", ".npz", ".mat", ".mtx", ".txt", ".csv")
ROWS_ARE_CHECKS = "# spa-elc: the header is n m, and there are more checks than bits"
NEAL_MAGIC = b"\x80P\0\0"


class Stored(NamedTuple):
    matrix: SparseMatrix
    form: str
    notes: list[str]
    says_G: str = ""
    """What calls it a generator matrix, if anything does."""


class Options(NamedTuple):
    form: str | None
    variable: str | None
    lifting: int | None
    wants_G: bool

    def preference(self, name: str) -> int:
        wanted = "G" if self.wants_G else "H"
        return 2 * (name.upper() == wanted) + (name_says(name) == wanted)


def _from_array(array: Any, options: Options) -> Parsed:
    if options.form not in (None, "dense"):
        raise InputError(f"--form {options.form} does not apply: the file gives its own form")
    if options.lifting is not None:
        if not isinstance(array, np.ndarray) or array.ndim != 2 or array.dtype.kind not in "iuf":
            raise InputError("--lifting does not apply: the file holds no table of shifts")
        return lift([Line(i, row.astype(float)) for i, row in enumerate(array, 1)], options.lifting)
    if (
        isinstance(array, np.ndarray)
        and array.dtype.kind in "if"
        and array.size
        and array.min() == -1
    ):
        raise InputError("with its -1 this looks like a base matrix, which needs --lifting Z")
    return as_sparse(array), []


def _from_lines(text: str, suffix: str, options: Options) -> Stored:
    text = re.sub(
        r"^[ \t]*\((\d+), *(\d+)\)(?=\s+\S+\s*$)", r"\1 \2", text, flags=re.M
    )  # printed sparse
    text = (
        re.sub(r"(?<![^\s,;])-(?![^\s,;])(?=.*\d|[ \t-]*$)", "-1", text)
        if options.lifting
        else text
    )
    form = options.form
    lines, notes = parse_lines(text, bits=form in (None, "dense") and options.lifting is None)
    start = [len(line.values) for line in lines[:2]]
    if form is None and ((suffix, start) == (".alist", [2, 2]) or (suffix, start[0]) == (".qc", 3)):
        form = suffix[1:]  # the extension and the first lines agree
    if options.lifting is not None:
        head, body = lines[0].values, lines[1:]
        if options.form not in (None, "qc") or suffix == ".alist":
            raise InputError("--lifting does not apply: this is no base matrix")
        if not (body and len(head) == 3 != len(body[0].values)):
            H, more_notes = lift(lines, options.lifting)
            return Stored(H, "qc", notes + more_notes)
        if head[2] != options.lifting:
            raise lines[0].error(f"the file gives Z = {head[2]:g}, not --lifting {options.lifting}")
        form = "qc"
    if form is None:
        H, more_notes, form = recognize(lines)
        if suffix in (".alist", ".qc") and form == "indices":  # the extension says otherwise
            raise lines[0].error(f"not the head of a {suffix} file; for lists, say --form indices")
    else:
        H, more_notes = BY_NAME[form](lines)
    return Stored(H, form, notes + more_notes)


def _from_text(text: str, suffix: str, options: Options) -> tuple[Stored, str]:
    """The matrix, and the name or title that it has."""
    if text[:1000].lstrip().lower().startswith(BANNER):
        pick([""], options.variable, options.preference, [])
        if options.form or options.lifting:
            raise InputError("--form and --lifting do not apply to a Matrix Market file")
        comments = re.findall(r"^%[^%].*", text[:2000], re.M)
        name = next(filter(None, map(says, comments)), "")
        return Stored(parse_matrix_market(text), "mtx", [], "its title" * (name == "G")), name
    if suffix == ".mtx" and options.form is None:
        raise InputError("line 1: a Matrix Market file begins with %%MatrixMarket")
    parts, notes = parts_of(text), list[str]()
    name = pick([part.name for part in parts], options.variable, options.preference, notes)
    part = next(part for part in parts if part.name == name)
    if isinstance(content := part.read(), str):
        stored = _from_lines(content, suffix, options)
    else:
        H, more_notes = _from_array(content, options)
        stored = Stored(H, "array", more_notes)
    form = "marked alist" if ROWS_ARE_CHECKS in text else stored.form
    return Stored(stored.matrix, form, notes + stored.notes, "its name or title" * part.is_G), name


def _read(content: bytes, path: Path, options: Options) -> Stored:
    suffix = path.suffix.lower()
    if binary_form(content):
        array, name, notes = read_named_array(content, options.variable, options.preference)
        H, more_notes = _from_array(array, options)
        stored = Stored(H, "array", notes + more_notes, "its name" * (name_says(name) == "G"))
    elif suffix in (".npy", ".npz"):
        raise InputError(f"this is not a {suffix} file (a pickle is never loaded)")
    elif content.startswith(NEAL_MAGIC):
        raise InputError("this is Radford Neal's binary format; his pchk-to-alist converts it")
    else:
        stored, name = _from_text(decode_text(content), suffix, options)
    # Sparse forms are made for parity checks, so a file's name alone does not outweigh them.
    if not name_says(name) and stored.form in ("array", "dense") and name_says(path.stem) == "G":
        return stored._replace(says_G=stored.says_G or "the file's name")
    return stored


def _rank_of_tall(H: SparseMatrix) -> int | None:
    return gf2.rank(H.T) if H.fits_dense else None


def _is_overcomplete(H: SparseMatrix, rank: int | None) -> bool:
    """Would the columns, taken as checks, be too dependent for an ordinary matrix?"""
    k = 0 if rank is None else H.shape[1] - rank
    return k >= 3 and 4 * k >= H.shape[1]


def _orient(stored: Stored, transpose: bool | None, is_G: bool) -> Parsed:
    H, (m, n) = stored.matrix, stored.matrix.shape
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
    kept, turned = f"(n, k) = ({n}, {n - rank})", f"(n, k) = ({m}, {m - rank})"
    if _is_overcomplete(H, rank):
        return H, [f"{m} checks of rank {rank}, so {kept}; --transpose gives {turned}"]
    return H.T, [
        f'a header "m n", so {turned}; but --no-transpose gives {kept}, which may be meant'
    ]


def read_matrix_or_G(
    path: PathLike,
    *,
    form: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    lifting: int | None = None,
    generator: bool | None = None,
) -> tuple[SparseMatrix, bool]:
    """The matrix in a file, and whether it is G. Without `generator`, the file is believed."""
    if form not in (None, *FORMS):
        raise InputError(f"unknown form {form!r}; choose from {', '.join(FORMS)}")
    if lifting is not None:
        check_integer("lifting", lifting)
    with naming(path):
        stored = _read(*read_unzipped(path), Options(form, variable, lifting, bool(generator)))
        is_G = bool(stored.says_G) if generator is None else generator
        H, notes = _orient(stored, transpose, is_G)
    if generator is None and is_G:
        notes.append(
            f"a generator matrix G, as {stored.says_G} says (--no-generator takes it for H)"
        )
    for note in stored.notes + notes:
        log.info("%s: assumed %s", path, note)
    return H, is_G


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

    What had to be assumed is logged, and the keywords override it. `form` is one of `FORMS`, for
    text. `variable` picks one of several arrays. `lifting` is the Z of a base matrix.
    """
    options: dict[str, Any] = {"form": form, "transpose": transpose, "variable": variable}
    return read_matrix_or_G(path, lifting=lifting, generator=holds_G or None, **options)[0]


def holds_only_H(path: PathLike) -> bool:
    """False if the file has other arrays too, or G: writing H over it would lose them."""
    names: set[str] = set()

    def note(name: str) -> int:
        names.add(name)
        return name_says(name) == "H"

    with contextlib.suppress(InputError):  # reading it for real will say what is wrong
        content, name = read_unzipped(path)
        if binary_form(content):
            read_named_array(content, None, note)
        else:
            names = {part.name for part in parts_of(decode_text(content))}
        names.add(name.stem if name_says(name.stem) == "G" else next(iter(names), ""))
    return len(names) <= 1 and not any(name_says(name) == "G" for name in names)


def check_matrix_path(path: PathLike) -> str:
    """The extension of a file that `write_matrix` can write."""
    suffix = Path(path).suffix.lower()
    if suffix not in EXTENSIONS:
        raise InputError(f"{path}: the extension must be one of {', '.join(EXTENSIONS)}")
    check_writable(path, results=False)
    return suffix


def write_matrix(path: PathLike, H: Any) -> None:
    """Write H atomically, in the format of the path's extension."""
    suffix, H = check_matrix_path(path), as_sparse(H)
    if suffix == ".alist":
        # Other programs may not take a comment, so it is there only if the rank would mislead us.
        misleads = H.shape[0] > H.shape[1] and not _is_overcomplete(H, _rank_of_tall(H))
        write_atomically(path, format_alist(H) + f"{ROWS_ARE_CHECKS}\n" * misleads)
    elif suffix == ".mtx":
        write_atomically(path, format_matrix_market(H))
    elif suffix in (".npz", ".mat") and not H.fits_dense:
        write_atomically(path, format_sparse(H, suffix))
    else:
        write_frames(path, as_dense(H), "H")
