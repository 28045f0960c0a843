"""Frames of LLRs, channel values or bits: one frame a row."""

import contextlib
from pathlib import Path

import numpy as np

from spa_elc.basics import Array, InputError, log
from spa_elc.codes.matrix import as_binary
from spa_elc.formats.arrays import binary_form, format_array, read_array
from spa_elc.formats.files import PathLike, decode_text, naming, read_bytes, write_atomically
from spa_elc.formats.numbers import as_table, parse_lines

VARIABLES = ("llr", "llrs", "l", "y", "bits", "u", "message", "frames")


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
    for line in lines:
        if np.isnan(line.values).any():
            raise line.error(f"value {np.isnan(line.values).argmax() + 1} is NaN")
        for value in line.values[(line.values != 0) & (line.values != 1)] if bits else ():
            raise line.error(f"a bit is 0 or 1, not {value:g}")
    return np.array([line.values for line in lines]), notes + more_notes


def _as_rows(array: Array, length: int) -> tuple[Array, list[str]]:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
        raise InputError("frames must be a dense array of real numbers")
    if array.ndim not in (1, 2) or array.size == 0:
        raise InputError(f"expected one frame a row, not an array of shape {array.shape}")
    rows = np.atleast_2d(array)
    if rows.shape[1] == length:
        return rows, []
    if len(rows) == length:
        return rows.T, ["one frame a column"] * (rows.shape[1] > 1)
    if 1 in rows.shape and length and rows.size % length == 0:
        return rows.reshape(-1, length), [f"{rows.size // length} frames, one after another"]
    raise InputError(
        f"a frame has length {length}, but the file holds {len(rows)} x {rows.shape[1]} values"
    )


def read_frames(
    path: PathLike, length: int, *, bits: bool = False, variable: str | None = None
) -> Array:
    """An array of shape (frames, length), from a file or from standard input for "-"."""
    with naming(path):
        content = read_bytes(path)
        if binary_form(content):
            array, notes = read_array(content, variable, VARIABLES)
        else:
            array, notes = _parse_text(decode_text(content), length, bits)
        frames, more_notes = _as_rows(array, length)
        for frame, position in np.argwhere(np.isnan(frames))[:1]:
            raise InputError(f"frame {frame}, position {position} (from 0) is NaN")
        frames = as_binary(frames, "the array") if bits else frames
    for note in notes + more_notes:
        log.info("%s: assumed %s", path, note)
    return frames


def format_frames(frames: Array, separator: str = " ") -> str:
    return "".join(separator.join(map(str, frame.tolist())) + "\n" for frame in frames)


def write_frames(path: PathLike, frames: Array, name: str) -> None:
    """As .npy, .npz or .mat (the array `name`), as .csv, or else as text with spaces."""
    suffix = Path(path).suffix.lower()
    if suffix in (".npy", ".npz", ".mat"):
        write_atomically(path, format_array(frames, suffix, name))
    else:
        write_atomically(path, format_frames(frames, "," if suffix == ".csv" else " "))
