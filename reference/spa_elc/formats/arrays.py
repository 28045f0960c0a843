"""NumPy and MATLAB files. Sizes are checked from the headers, and no pickle is ever loaded."""

import io
import math
import zipfile
from collections.abc import Sequence
from typing import IO

import numpy as np

from spa_elc.basics import Array, InputError, import_extra
from spa_elc.codes.matrix import ScipySparse, SparseMatrix, as_binary, check_size
from spa_elc.formats.matlab import read_mat
from spa_elc.formats.picking import Picker, check_entries, member_name

ARRAYS = (".npy", ".npz", ".mat")


def binary_form(content: bytes) -> str | None:
    """The format that the first bytes show: "npy", "npz", "mat" or none."""
    if content.startswith(b"\x93NUMPY"):
        return "npy"
    if content.startswith(b"PK") and b".npy" in content[:400]:
        return "npz"
    is_mat = content[126:128] in (b"IM", b"MI") and content.startswith(b"MATLAB")
    return "mat" if is_mat or content.startswith(b"MATLAB 5.0 MAT") else None


def npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[np.generic]]:
    npy = np.lib.format
    if npy.read_magic(file) == (1, 0):
        shape, _, dtype = npy.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy.read_array_header_2_0(file)
    return shape, dtype


def _read_npy(file: IO[bytes], size: int) -> Array:
    shape, dtype = npy_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded")
    check_entries(shape)
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise InputError(f"the file is truncated: it is too short for shape {shape}")
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _sparse_from_parts(parts: dict[str, Array]) -> SparseMatrix:
    """The arrays that scipy.sparse.save_npz writes, as a matrix."""
    layout = parts["format"].astype(str).item()
    m, n = parts["shape"].tolist()
    check_size(m, n, parts["data"].size)
    ones = as_binary(parts["data"], "the list of stored values") == 1
    if layout == "coo":
        rows, columns = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
    elif layout in ("csr", "csc"):
        counts = np.diff(parts["indptr"])
        if counts.sum() != len(ones) or (counts < 0).any():
            raise InputError("its index pointers do not fit its data")
        rows = np.repeat(np.arange(len(counts)), counts)
        columns = parts["indices"]
        if layout == "csc":
            rows, columns = columns, rows
    else:
        raise InputError(f"sparse format {layout!r} is not read; save it after .tocsr()")
    return SparseMatrix.from_ones((m, n), rows[ones], columns[ones])


def _read_npz(content: bytes, picker: Picker) -> tuple[Array | SparseMatrix, str]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {info.filename.removesuffix(".npy"): info for info in archive.infolist()}

    def member(name: str) -> Array:
        return _read_npy(archive.open(members[name]), members[name].file_size)

    if {"format", "shape", "data"} <= members.keys():
        return _sparse_from_parts({name: member(name) for name in members}), picker.pick([""])
    name = picker.pick(list(members))
    return member(name), name


def read_array(
    content: bytes, variable: str | None, preferred: Sequence[str], flag: str = ""
) -> tuple[Array | SparseMatrix | ScipySparse, list[str]]:
    """The one array of a binary file (or the one with a `preferred` name), and what was assumed."""
    picker = Picker(variable, lambda name: member_name(name).lower() in preferred, flag)
    return read_named_array(content, picker)[0], picker.notes


def read_named_array(
    content: bytes, picker: Picker
) -> tuple[Array | SparseMatrix | ScipySparse, str]:
    form = binary_form(content)
    try:
        if form == "npy":
            name = picker.pick([""])
            return _read_npy(io.BytesIO(content), len(content)), name
        if form == "npz":
            return _read_npz(content, picker)
        return read_mat(content, picker)
    except InputError:
        raise
    except Exception as error:  # the libraries raise a dozen types for a damaged file
        message = f"a damaged or truncated .{form} file ({error})"
        if form == "mat":
            message += "; if it is whole, save the matrix again as double(H)"
        raise InputError(message) from None


def format_array(array: Array, suffix: str, name: str) -> bytes:
    """The bytes of a .npy, .npz or .mat file that holds `array` as `name`."""
    file = io.BytesIO()
    if suffix == ".npy":
        np.save(file, array, allow_pickle=False)
    elif suffix == ".npz":
        np.savez_compressed(file, **{name: array})  # type: ignore[arg-type]
    else:
        import_extra("scipy.io", "formats").savemat(file, {name: array.astype(np.float64)})
    return file.getvalue()


def format_sparse(H: SparseMatrix, suffix: str) -> bytes:
    """A .mat file with a sparse H, or a .npz file as scipy.sparse.save_npz writes it."""
    ones = np.ones(len(H.rows), np.uint8)
    if suffix == ".mat":
        csc_array = import_extra("scipy.sparse", "formats").csc_array
        return format_array(csc_array((ones, (H.rows, H.columns)), H.shape), suffix, "H")
    file = io.BytesIO()
    np.savez_compressed(file, format=b"coo", shape=H.shape, data=ones, row=H.rows, col=H.columns)
    return file.getvalue()
