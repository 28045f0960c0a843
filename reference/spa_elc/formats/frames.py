"""Frames of LLRs, channel values or bits: one frame a row."""

import contextlib
import re
from pathlib import Path

import numpy as np

from spa_elc.basics import Array, InputError, log
from spa_elc.codes.matrix import MatrixLike, as_binary
from spa_elc.formats.arrays import ARRAYS, binary_form, format_array, read_named_array
from spa_elc.formats.files import ARCHIVES, decode_text, naming, read_unzipped
from spa_elc.formats.numbers import Line, as_table, counts_up, parse_lines, plain_table
from spa_elc.formats.picking import Picker, member_name
from spa_elc.formats.source_code import notes_on
from spa_elc.formats.variables import parts_of
from spa_elc.formats.writing import PathLike, write_atomically

VARIABLES = ("llr", "llrs", "l", "y", "bits", "u", "message", "frames")
RAW = {".f32": "<f4", ".float32": "<f4", ".f64": "<f8", ".float64": "<f8"}
RAW |= {".s8": "i1", ".i8": "i1", ".int8": "i1", ".u8": "u1", ".uint8": "u1"}
RAW |= {".s16": "<i2", ".i16": "<i2", ".int16": "<i2"}
FLAG = "--frames-variable"
SEEMS_RAW = "this seems to be binary; if it is raw values, name it .f32, .f64, .s8 (int8) or .s16"


def _parse_text(text: str, length: int, bits: bool) -> tuple[Array, list[str]]:
    lines, notes = parse_lines(text, bits=bits)
    if not bits and length != 2 and max(len(line.values) for line in lines) == 2:
        with contextlib.suppress(InputError):  # "1,5" in a single column is one number
            column, column_notes = parse_lines(text, decimal_comma=True)
            if all(len(line.values) == 1 for line in column):
                lines, notes = column, [*column_notes, "a single column with decimal commas"]
    if len(lines) > 1 and sum(len(line.values) for line in lines) == length > 1:
        wrapped = len(lines[-1].values) < len(lines[0].values)
        if wrapped:
            return np.hstack([line.values for line in lines]), [*notes, "one wrapped frame"]
    lines, more_notes = as_table(lines)
    table, index_notes = _without_index(np.array([line.values for line in lines]), length)
    _check_values(table, lines, bits)
    return table, notes + more_notes + index_notes


def _check_values(table: Array, lines: list[Line], bits: bool) -> None:
    has_nan = np.isnan(table).any(axis=1)
    if has_nan.any():
        line = lines[has_nan.argmax()]
        raise line.error(f"value {np.isnan(line.values).argmax() + 1} is NaN")
    if bits:
        wrong = np.argwhere((table != 0) & (table != 1))
        if len(wrong):
            row, column = wrong[0]
            raise lines[row].error(f"a bit is 0 or 1, not {table[row, column]:g}")


def _without_index(table: Array, length: int) -> tuple[Array, list[str]]:
    """Drop a column at either end that only counts the frames, or their positions."""
    if table.ndim != 2 or table.shape[1] < 2 or table.dtype.kind not in "iuf" or not length:
        return table, []
    rows, width = table.shape
    fits = width == length + 1 or rows == length or (width == 2 and rows % length == 0)
    for at, rest in ((0, table[:, 1:]), (width - 1, table[:, :-1])):
        if not (counts_up(table[:, at]) or counts_up(table[:, at], period=length)):
            continue
        if width != length and fits and (rows > 2 or (rows == 2 and width == length + 1)):
            return rest, [f"an index in column {at + 1}"]
        if width == length and rows > 5 and (rest != rest.round()).any():
            raise InputError(
                f"column {at + 1} looks like an index, which leaves {width - 1} values per row"
            )
    return table, []


def _raw_values(content: bytes, suffix: str) -> tuple[Array, list[str]] | None:
    """Values with no header, as GNU Radio writes: by the extension, or floats that fit LLRs."""
    if suffix in RAW:
        if len(content) % np.dtype(RAW[suffix]).itemsize:
            raise InputError(
                f"{len(content)} bytes are no whole number of values; is it truncated?"
            )
        return np.frombuffer(content, RAW[suffix]), []
    binary_bytes = rb"[\x00-\x08\x0e-\x19]|[\xbe-\xc2].{3}[\x3f-\x42\xbe-\xc2]"
    if not re.search(binary_bytes, content[:4096], re.S):
        return None
    for dtype in ("<f4", "<f8"):
        if len(content) % np.dtype(dtype).itemsize:
            continue
        values = np.frombuffer(content, dtype)
        if _could_be_llrs(values):
            if dtype == "<f4" and not values[::2].any():
                raise InputError("raw floats of 32 or 64 bits; name the file .f32 or .f64")
            return values, [f"raw float{8 * values.itemsize} values (.s8 names int8)"]
    return None


def _could_be_llrs(values: Array) -> bool:
    """Bytes that are taken for the wrong type give huge and tiny numbers."""
    sizes = abs(values[(values != 0) & ~np.isinf(values)])
    return bool(sizes.size and ((sizes > 1e-9) & (sizes < 1e9)).all() and np.median(sizes) > 0.01)


def _is_binary(content: bytes) -> bool:
    """Does it have control characters, or many bytes that are no UTF-8?"""
    try:
        text = decode_text(content[:4096])
    except InputError:
        return True
    is_foreign = 4 * len(re.findall(r"[\x80-\xff]", text)) > len(text)
    return is_foreign or bool(re.search(r"[\0-\x08\x0e-\x1a\x1c-\x1f]", text))


def _from_text(text: str, length: int, bits: bool, picker: Picker) -> tuple[MatrixLike, list[str]]:
    parts = parts_of(text, is_matrix=False)
    name = picker.pick([part.name for part in parts])
    part = next(part for part in parts if part.name == name)
    values = part.read()
    notes: list[str] = []
    if isinstance(values, str):
        values, notes = _parse_text(values, length, bits)
    return values, notes + notes_on(part.effects, "save the result")


def _read_values(
    content: bytes, suffix: str, length: int, bits: bool, picker: Picker
) -> tuple[MatrixLike, list[str]]:
    if binary_form(content):
        return read_named_array(content, picker)[0], []
    if picker.variable is None:
        found = _raw_values(content, suffix) or plain_table(content)
        if found:
            table, notes = found
            table, index_notes = _without_index(table, length)
            return table, notes + index_notes
    try:
        return _from_text(decode_text(content), length, bits, picker)
    except InputError:
        if picker.variable is None and not content.startswith(ARCHIVES) and _is_binary(content):
            raise InputError(SEEMS_RAW) from None
        raise


def _as_rows(array: MatrixLike, length: int) -> tuple[Array, list[str]]:
    """A frame runs along the last axis, as in NumPy, or else along the first, as in MATLAB."""
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
        raise InputError("frames must be a dense array of real numbers")
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"expected one frame per row, not an array of shape {array.shape}")
    batch = f"an array of shape {array.shape} as {array.size // max(1, length)} frames along its"
    if array.ndim > 2 and array.shape[-1] != length and array.squeeze().ndim <= 2:
        array = array.squeeze()
    rows = np.atleast_2d(array)
    if rows.shape[-1] == length:
        return rows.reshape(-1, length), [f"{batch} last axis"] if rows.ndim > 2 else []
    if len(rows) == length and rows.ndim > 2:
        return rows.T.reshape(-1, length), [f"{batch} first axis"]
    if len(rows) == length:
        return rows.T, ["one frame per column"] if rows.shape[1] > 1 else []
    if rows.ndim == 2 and 1 in rows.shape and length and rows.size % length == 0:
        return rows.reshape(-1, length), [f"{rows.size // length} frames, one after another"]
    sizes = " x ".join(map(str, rows.shape))
    raise InputError(f"a frame has length {length}, but the file holds {sizes} values")


def read_frames(
    path: PathLike, length: int, *, bits: bool = False, variable: str | None = None
) -> Array:
    """An array of shape (frames, length), from a file or from standard input for "-"."""
    picker = Picker(variable, lambda name: member_name(name).lower() in VARIABLES, FLAG)
    with naming(path):
        content, name = read_unzipped(path)
        array, notes = _read_values(content, name.suffix.lower(), length, bits, picker)
        del content
        frames, more_notes = _as_rows(array, length)
        if np.isnan(frames).any():
            frame, position = np.argwhere(np.isnan(frames))[0]
            raise InputError(f"frame {frame}, position {position} (from 0) is NaN")
        if bits:
            frames = as_binary(frames, "the array")
    for note in picker.notes + notes + more_notes:
        log.info("%s: assumed %s", path, note)
    return frames


def format_frames(frames: Array, separator: str = " ") -> str:
    return "".join(separator.join(map(str, frame.tolist())) + "\n" for frame in frames)


def write_frames(path: PathLike, frames: Array, name: str) -> None:
    """As .npy, .npz or .mat (the array `name`), raw, as .csv, or else as text with spaces."""
    suffix = Path(path).suffix.lower()
    if suffix in ARRAYS:
        write_atomically(path, format_array(frames, suffix, name), arrays=[name])
    elif suffix in RAW:
        if frames.dtype.kind == "f" and np.dtype(RAW[suffix]).kind != "f":
            raise InputError(f"{path}: {suffix} holds whole numbers; write LLRs as .f32 or .f64")
        write_atomically(path, frames.astype(RAW[suffix]).tobytes())
    else:
        write_atomically(path, format_frames(frames, "," if suffix == ".csv" else " "))
