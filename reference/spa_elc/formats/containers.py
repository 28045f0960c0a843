"""A file of variables is replaced only if we know that it holds nothing but the array we write."""

import math
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import IO

from spa_elc.basics import InputError, import_extra
from spa_elc.formats.arrays import ARRAYS, binary_form, npy_header
from spa_elc.formats.matlab import NOT_NUMBERS

# What Octave's `save` writes, under any name.
OCTAVE_MARKS = (b"# Created by Octave", b"Octave-1-", b"\x89HDF")
SPARSE_PARTS = {"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "_is_array"}
UNNAMED = ""


def _is_one_array(file: IO[bytes], size: int) -> bool:
    """np.save can also pickle a dict, and add further arrays to an open file."""
    shape, dtype = npy_header(file)
    return dtype.kind in "biuf" and file.tell() + math.prod(shape) * dtype.itemsize == size


def _npz_variables(file: IO[bytes]) -> list[str] | None:
    archive = zipfile.ZipFile(file)
    members = archive.infolist()
    names = [member.filename.removesuffix(".npy") for member in members]
    if {"format", "shape"} <= set(names) <= SPARSE_PARTS:  # as scipy.sparse.save_npz writes it
        return ["H"]
    if len(members) == 1 and not _is_one_array(archive.open(members[0]), members[0].file_size):
        return None
    return names


def _mat_variables(file: IO[bytes]) -> list[str]:
    found = import_extra("scipy.io", "formats").whosmat(file)
    return [f"the {kind} {name}" if kind in NOT_NUMBERS else name for name, _, kind in found]


def _variables(path: Path, form: str | None) -> list[str] | None:
    """All that the file holds, or None if we cannot tell."""
    try:
        with path.open("rb") as file:
            if form == "npy":
                return [UNNAMED] if _is_one_array(file, path.stat().st_size) else None
            if form == "npz":
                return _npz_variables(file)
            return _mat_variables(file) if form == "mat" else None
    except InputError:
        raise
    except Exception:  # the libraries raise a dozen types for a damaged file
        return None


def start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(2**16)
    except OSError:
        return b""


def check_no_variable_is_lost(path: Path, replaceable: Collection[str]) -> None:
    """`replaceable` has the names that the array to be written may have. For text it is empty."""
    if not path.is_file() or not path.stat().st_size:
        return
    start = start_of(path)
    form = binary_form(start)
    if not (form or path.suffix.lower() in ARRAYS or start.startswith(OCTAVE_MARKS)):
        return
    names = _variables(path, form)
    if names is None:
        lost = "whatever it holds, which we cannot list"
    elif names in ([], *([name] for name in replaceable)) or (replaceable and names == [UNNAMED]):
        return
    else:
        lost = ", ".join(name or "its array" for name in names[:8])
    raise InputError(
        f"{path}: writing over it would lose {lost}; choose another name, or delete it first"
    )
