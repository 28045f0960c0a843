"""Two check rules of six-bit hardware, stated so that `spa-elc check` can hold a design to them.

Give it --check-rule fixed_point_rules.py:box_plus_table --resolution 0.25 --saturation 7.75.

A rule gets LLRs, with each check's messages along the last axis and inf where there is no edge.
"""

import numpy as np

STEP, TOP, NO_EDGE = 0.25, 31, 10**6
CORRECTION = np.array([3, 2, 2, 2, 1, 1, 1, 1, 1, 0])  # log(1 + exp(-z)), in steps


def as_integers(mu):
    return np.where(np.isinf(mu), NO_EDGE, np.round(mu / STEP).clip(-TOP, TOP)).astype(int)


def box_plus(a, b):
    least = np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))
    return (
        least + CORRECTION.take(abs(a + b), mode="clip") - CORRECTION.take(abs(a - b), mode="clip")
    )


def box_plus_table(mu):
    """One sweep forwards and one backwards. With a table, the order of the sums matters."""
    m = as_integers(mu)
    before, after = np.full((2, *m.shape), NO_EDGE)
    for i in range(1, m.shape[-1]):
        before[..., i] = box_plus(before[..., i - 1], m[..., i - 1])
        after[..., -i - 1] = box_plus(after[..., -i], m[..., -i])
    return box_plus(before, after).clip(-TOP, TOP) * STEP


def shifted_min_sum(mu):
    """Min-sum times 3/4, in which each of the two shifts drops its own bits."""
    m = as_integers(mu)
    r = np.empty(m.shape)
    for i in range(m.shape[-1]):
        others = np.delete(m, i, axis=-1)
        least = abs(others).min(axis=-1, initial=TOP)
        r[..., i] = np.sign(others).prod(axis=-1) * ((least >> 1) + (least >> 2))
    return r * STEP
