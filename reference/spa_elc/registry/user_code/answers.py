"""What a user's decoder gives back, verified and completed to a `Result`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array
from spa_elc.decoders.frames import Result
from spa_elc.registry.user_code.supervision import UserCodeError


def _numbers(name: str, values: object, shape: tuple[int, ...], where: str) -> Array:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError, RuntimeError) as error:
        hint = "; return the bits alone, or a Result" if isinstance(values, tuple) else ""
        raise UserCodeError(f"{where}: the {name} are no array ({error}){hint}") from None
    if array.dtype.kind not in "biuf":
        raise UserCodeError(f"{where}: the {name} must be numbers, not {values!r:.60}")
    if array.shape != shape:
        raise UserCodeError(f"{where}: the {name} have shape {array.shape}, not {shape}")
    return array


def _bits(values: object, shape: tuple[int, ...], where: str) -> Array:
    array = _numbers("bits", values, shape, where)
    if array.dtype != bool and (wrong := (array != 0) & (array != 1)).any():
        hint = "; for LLRs or +-1, return `x < 0`" if (array < 0).any() else ""
        raise UserCodeError(f"{where}: the bits must be 0 or 1, not {array[wrong][0]}{hint}")
    return array.astype(np.uint8)


def _counts(name: str, values: ArrayLike | None, shape: tuple[int, ...], where: str) -> Any:
    if values is None:
        return None
    array = _numbers(name, np.full(shape, values) if np.isscalar(values) else values, shape, where)
    if not ((array >= 0) & (array < 2**53) & (array == np.floor(array))).all():
        raise UserCodeError(f"{where}: the {name} must be whole numbers of at least 0")
    return array.astype(np.int64)


def verified(answer: Any, shape: tuple[int, ...], where: str) -> Result:
    """The bits of an answer to LLRs of this shape, with what else it reports."""
    if not isinstance(answer, Result):
        answer = Result(answer)
    app: Any = None if answer.app is None else _numbers("APPs", answer.app, shape, where) + 0.0
    return Result(
        _bits(answer.bits, shape, where),
        app,
        iterations=_counts("iterations", answer.iterations, shape[:-1], where),
        messages=_counts("messages", answer.messages, shape[:-1], where),
    )
