"""What every decoder takes and what it returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spa_elc.basics import Array, InputError
from spa_elc.paper.spa import KNOWN

CHANNEL_LIMIT = KNOWN
"""The LLR of a known bit. Larger ones are clipped here, so that x - L is never inf - inf."""
NOT_REPORTED: Any = None


@dataclass(frozen=True, eq=False)
class Result:
    """What a decoder returns, for each frame. For an `llr` of shape (n,) there is no frame axis.

    Our decoders give all five. Yours may leave out all but `bits`, and they are then None.

    Attributes:
        bits: The hard decisions, uint8 of shape (frames, n).
        app: The a posteriori LLRs that were decided on, in the same shape.
        converged: Whether `bits` is a codeword, of shape (frames,). It need not be the one sent.
        iterations: The flooding iterations done, of shape (frames,).
        messages: The edges of the graph of each iteration, summed, of shape (frames,).

    Examples:
        >>> Result(np.zeros((2, 3)), iterations=np.array([1, 4]))[1].iterations.item()
        4
    """

    bits: Array
    app: Array = NOT_REPORTED
    converged: Array = NOT_REPORTED
    iterations: Array = NOT_REPORTED
    messages: Array = NOT_REPORTED

    @classmethod
    def blank(cls, llr: Array) -> Result:
        frames = len(llr)
        return cls(
            bits=np.zeros(llr.shape, np.uint8),
            app=np.zeros(llr.shape, llr.dtype),
            converged=np.zeros(frames, bool),
            iterations=np.zeros(frames, np.int64),
            messages=np.zeros(frames, np.int64),
        )

    @classmethod
    def from_codewords(cls, bits: Array, dtype: DTypeLike) -> Result:
        """The result of a decoder with a hard output and no iterations."""
        none = np.zeros(len(bits), np.int64)
        return cls(bits, 1 - 2 * bits.astype(dtype), np.ones(len(bits), bool), none, none.copy())

    def __getitem__(self, frames: int | slice | Array) -> Result:
        outputs = (getattr(self, field.name) for field in fields(self))
        return Result(*(NOT_REPORTED if one is None else one[frames] for one in outputs))

    def shaped_like(self, llr: ArrayLike) -> Result:
        return self[0] if np.ndim(llr) == 1 else self


def as_frames(llr: ArrayLike, n: int) -> Array:
    """`llr`, verified, with shape (frames, n). float32 stays float32; all else is float64."""
    try:
        array = np.asarray(llr)
    except ValueError:
        raise InputError(f"llr has frames of different lengths; each needs n = {n}") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"llr must hold real numbers, not {array.dtype} values")
    if array.ndim not in (1, 2) or array.shape[-1] != n:
        raise InputError(
            f"llr has shape {array.shape}, but the code has length n = {n}: "
            f"expected ({n},) or (frames, {n})"
        )
    single = array.dtype.kind == "f" and array.itemsize == 4
    frames = np.atleast_2d(array).astype(np.float32 if single else np.float64, copy=False)
    if frames.size and np.isnan(frames.min()):
        frame, position = np.argwhere(np.isnan(frames))[0]
        raise InputError(f"llr is NaN at frame {frame}, position {position}")
    return frames


def blocks(count: int, most: int) -> list[slice]:
    """range(count) in as few slices of at most `most` as possible, all of nearly one size."""
    parts = math.ceil(count / max(1, most))
    return [slice(i * count // parts, (i + 1) * count // parts) for i in range(parts)]


def finite(llr: Array) -> Array:
    """A copy of `llr` in which the infinite LLRs of known bits are merely huge."""
    return llr.clip(-CHANNEL_LIMIT, CHANNEL_LIMIT)
