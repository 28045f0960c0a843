"""Signs that frames are not what a decoder takes them for, or that it could not decide them."""

import numpy as np

from spa_elc.basics import Array, log
from spa_elc.codes import gf2
from spa_elc.codes.matrix import SparseMatrix, as_dense
from spa_elc.decoders.frames import Result

SAMPLE_EDGES = 2**22
LONGEST_SOLVED = 1024


def _note_one_sign(source: str, values: Array) -> None:
    least, most = values.min(), values.max()
    if least >= 0 and most == 1 and np.isin(values, (0, 1)).all():
        log.info("%s holds only 0 and 1, taken as LLRs; give a bit b as 1 - 2 b", source)
    elif least >= 0 < most:
        meant = (
            "probabilities p of a 1 become LLRs as log((1 - p) / p)"
            if most <= 1
            else "unsigned soft values need their neutral value, such as 128, subtracted"
        )
        log.info("%s: no value is negative, so all favour the same bit; %s", source, meant)
    elif least < 0 >= most:
        log.info("%s: no value is positive, so all favour the same bit; are they LLRs?", source)


def _fit_only_reversed(bits: Array, H: SparseMatrix) -> bool:
    """Are more of them codewords when reversed than chance explains, or do fewer checks fail?"""
    forward = gf2.syndrome(H, bits).sum(axis=1, dtype=int)
    backward = gf2.syndrome(H, bits[:, ::-1]).sum(axis=1, dtype=int)
    only_forward = np.count_nonzero((forward == 0) & (backward > 0))
    only_backward = np.count_nonzero((backward == 0) & (forward > 0))
    by_chance = len(bits) * 0.5 ** H.shape[0]
    gain = forward - backward
    fewer_fail = gain.sum() > 4 * np.linalg.norm(gain)
    return bool(fewer_fail or only_backward > 2 * max(float(only_forward), by_chance))


def note_doubts(source: str, values: Array, H: SparseMatrix, *, flip_sign: bool) -> None:
    _note_one_sign(source, values)
    sample = values[: max(1, SAMPLE_EDGES // max(1, len(H.rows)))]
    if len(H.rows) and _fit_only_reversed(sample > 0 if flip_sign else sample < 0, H):
        log.info(
            "%s: the frames fit the code better when reversed; a named code has the lowest power "
            "first, while galois has the highest",
            source,
        )


def undecided_bits(result: Result, llr: Array, H: SparseMatrix) -> Array:
    """In each frame: the APPs of 0 or, for a hard output, the erasures that no check resolves."""
    if result.app is not None and (abs(result.app) != 1).any():
        return np.asarray(np.count_nonzero(result.app == 0, axis=1))
    counts, has_erasures = np.zeros(len(llr), int), np.flatnonzero((llr == 0).any(axis=1))
    if len(has_erasures) and max(H.shape) <= LONGEST_SOLVED:
        dense = as_dense(H)
        for frame in has_erasures:  # A codeword that lies within the erasures leaves its bits open.
            within = gf2.null_space(dense[:, llr[frame] == 0], packed=True)
            counts[frame] = within.any(axis=0).sum()
    return counts
