"""NumPy and MATLAB files. Sizes are checked from the headers, and no pickle is ever loaded."""

import io
import math
import zipfile
from collections.abc import Callable, Sequence
from typing import IO, Any

import numpy as np

from spa_elc.basics import Array, InputError, LimitError, import_extra
from spa_elc.codes.matrix import MAX_DENSE_ENTRIES, SparseMatrix, as_binary, check_size


def binary_form(content: bytes) -> str | None:
    """ "npy", "npz" or "mat", by the file's first bytes."""
    if content.startswith(b"\x93NUMPY"):
        return "npy"
    if content.startswith(b"PK") and b".npy" in content[:400]:
        return "npz"
    is_mat = content[126:128] in (b"IM", b"MI") and content.startswith(b"MATLAB")
    return "mat" if is_mat or content.startswith(b"MATLAB 5.0 MAT") else None


def _check_entries(shape: Sequence[int]) -> None:
    if math.prod(shape) > MAX_DENSE_ENTRIES:
        raise LimitError(f"shape {tuple(shape)} is past the limit of {MAX_DENSE_ENTRIES:,} entries")


def _read_npy(file: IO[bytes], size: int) -> Array:
    npy = np.lib.format
    first_version = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
        file
    )
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded")
    _check_entries(shape)
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise InputError(f"the file is truncated: it is too short for shape {shape}")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def pick(
    names: list[str], variable: str | None, preferred: Callable[[str], int], notes: list[str]
) -> str:
    """The `variable`, or else the only name, or the one that is most `preferred`."""
    if variable is not None:
        if not any(names):
            raise InputError(
                f"there is no array {variable!r}: the file has no names for --variable to pick"
            )
        if variable not in names:
            raise InputError(f"there is no array {variable!r}, only: {', '.join(names)}")
    most = max(map(preferred, names), default=0)
    matches = [
        name for name in names if (name == variable if variable else preferred(name) == most)
    ]
    if len(matches) != 1:
        if len(set(matches)) == 1:
            raise InputError(f"{len(matches)} arrays have the name {matches[0]}; keep one of them")
        raise InputError(
            f"choose an array with --variable; there are: {', '.join(names) or 'none'}"
        )
    if len(names) > 1 and variable is None:
        notes.append(f"the variable {matches[0]} (--variable picks another)")
    return matches[0]


def _sparse_from_parts(parts: dict[str, Array]) -> SparseMatrix:
    """The arrays that scipy.sparse.save_npz writes, as a matrix."""
    layout, (m, n) = parts["format"].astype(str).item(), parts["shape"].tolist()
    check_size(m, n, parts["data"].size)
    ones = as_binary(parts["data"], "the list of stored values") == 1
    if layout == "coo":
        rows, columns = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
    elif layout in ("csr", "csc"):
        counts = np.diff(parts["indptr"])
        if counts.sum() != len(ones) or (counts < 0).any():
            raise InputError("its index pointers do not fit its data")
        rows, columns = np.repeat(np.arange(len(counts)), counts), parts["indices"]
        rows, columns = (rows, columns) if layout == "csr" else (columns, rows)
    else:
        raise InputError(f"sparse format {layout!r} is not read; save it after .tocsr()")
    return SparseMatrix.from_ones((m, n), rows[ones], columns[ones])


def _read_npz(content: bytes, *picking: Any) -> tuple[Any, str]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {info.filename.removesuffix(".npy"): info for info in archive.infolist()}

    def member(name: str) -> Array:
        return _read_npy(archive.open(members[name]), members[name].file_size)

    if {"format", "shape", "data"} <= members.keys():
        return _sparse_from_parts({name: member(name) for name in members}), pick([""], *picking)
    name = pick(list(members), *picking)
    return member(name), name


def _read_mat(content: bytes, *picking: Any) -> tuple[Any, str]:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MAT-files of version 7.3 are not read; save it with -v7")
    matlab = import_extra("scipy.io", "formats")
    arrays = {
        name: (shape, kind)
        for name, shape, kind in matlab.whosmat(io.BytesIO(content))
        if kind not in ("char", "cell", "struct", "object")
    }
    arrays = {name: one for name, one in arrays.items() if one[0] != (1, 1)} or arrays  # not n or k
    name = pick(list(arrays), *picking)
    shape, kind = arrays[name]
    if kind in ("sparse", "logical"):  # a logical array may be sparse too
        check_size(*shape[:2])
    else:
        _check_entries(shape)
    return matlab.loadmat(io.BytesIO(content), variable_names=[name])[name], name


def read_array(
    content: bytes, variable: str | None, preferred: Sequence[str]
) -> tuple[Any, list[str]]:
    """The one array of a binary file (or the one with a `preferred` name), and what was assumed."""
    array, _, notes = read_named_array(content, variable, lambda name: name.lower() in preferred)
    return array, notes


def read_named_array(
    content: bytes, variable: str | None, preferred: Callable[[str], int]
) -> tuple[Any, str, list[str]]:
    form, notes = binary_form(content), list[str]()
    try:
        if form == "npy":
            name = pick([""], variable, preferred, notes)
            return _read_npy(io.BytesIO(content), len(content)), name, notes
        read = _read_npz if form == "npz" else _read_mat
        return *read(content, variable, preferred, notes), notes
    except InputError:
        raise
    except Exception as error:  # the libraries raise a dozen types for a damaged file
        raise InputError(f"a damaged or truncated .{form} file ({error})") from None


def format_array(array: Array, suffix: str, name: str) -> bytes:
    """The bytes of a .npy, .npz or .mat file that holds `array` as `name`."""
    file = io.BytesIO()
    if suffix == ".npy":
        np.save(file, array, allow_pickle=False)
    elif suffix == ".npz":
        named: dict[str, Any] = {name: array}
        np.savez_compressed(file, **named)
    else:
        import_extra("scipy.io", "formats").savemat(file, {name: array.astype(np.float64)})
    return file.getvalue()


def format_sparse(H: SparseMatrix, suffix: str) -> bytes:
    """A .mat file with a sparse H, or a .npz file as scipy.sparse.save_npz writes it."""
    file, ones = io.BytesIO(), np.ones(len(H.rows), np.uint8)
    if suffix == ".npz":
        np.savez_compressed(
            file, format=b"coo", shape=H.shape, data=ones, row=H.rows, col=H.columns
        )
    else:
        matrix = import_extra("scipy.sparse", "formats").csc_array(
            (1.0 * ones, (H.rows, H.columns)), H.shape
        )
        import_extra("scipy.io", "formats").savemat(file, {"H": matrix})
    return file.getvalue()
