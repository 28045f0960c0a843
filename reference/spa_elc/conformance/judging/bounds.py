"""How far an operation's result may lie from ours, through rounding and clipping alone.

Each function takes the least and the greatest value that its inputs may have, and gives the
same for its results. In fixed point every result may be rounded to either neighbouring step.
"""

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import APPS, Tolerance
from spa_elc.conformance.operations import Operation
from spa_elc.conformance.protocol import Variables
from spa_elc.decoders.frames import CHANNEL_LIMIT, finite
from spa_elc.paper.check_rules import CheckRule, over_others, signed, sum_product

Bounds = tuple[Array, Array]
"""The least and the greatest value."""
COARSEST_ALPHA = 1 / 4
FINEST_ALPHA = 1 / 256
CORNERS = 8
"""A user's rule is tried on so many random mixtures of the least and the greatest messages."""
LAST_BITS = 2.0**-20
"""The relative error of float32 after a few operations."""


def to_steps(low: Array, high: Array, step: float) -> Bounds:
    if not step:
        return low, high
    # The margin keeps a value that is on the grid, but for the last bit, where it is.
    return np.floor(low / step + 1e-6) * step, np.ceil(high / step - 1e-6) * step


def stored(low: Array, high: Array, tolerance: Tolerance, name: str) -> Bounds:
    """After a fixed-point design has rounded a value, and perhaps saturated it."""
    if not tolerance.resolution:
        return low, high
    clip = tolerance.app_clip if name in APPS else tolerance.clip
    return to_steps(np.minimum(low, clip), np.maximum(high, -clip), tolerance.resolution)


def channel_bounds(L: Array, tolerance: Tolerance) -> Bounds:
    """An L that we find on the grid may be a last bit beside it for others, and be cut off."""
    last_bits = 1e-4 * tolerance.resolution
    return stored(L - last_bits, L + last_bits, tolerance, "L")


def alpha_bounds(alpha: Array, tolerance: Tolerance) -> Bounds:
    """A fixed-point design holds alpha on the LLRs' grid, or on a finer one of its own."""
    if not tolerance.resolution:
        return alpha, alpha
    low, high = to_steps(alpha, alpha, min(tolerance.resolution, COARSEST_ALPHA))
    return np.minimum(low, alpha - FINEST_ALPHA), np.maximum(high, alpha + FINEST_ALPHA)


def _stated_answers(
    low: Array, high: Array, edges: Array, rule: CheckRule, tolerance: Tolerance
) -> Bounds:
    """Under a user's rule, which need not rise with its messages, or treat both signs alike.

    Where we know the messages, we know the answers. Elsewhere we try some, and add a margin.
    """
    least = low.clip(-tolerance.clip, tolerance.clip)
    most = high.clip(-tolerance.clip, tolerance.clip)
    is_open = (edges & (least != most)).any(axis=-1, keepdims=True)
    tried = [least, np.where(low + high < 0, low, high)]
    if is_open.any():
        weakest = np.clip(0, least, most)
        takes_the_least = np.random.default_rng(0).random((CORNERS, *low.shape)) < 0.5
        tried += [most, weakest, *np.where(takes_the_least, least, most)]
    r = finite(rule(np.where(edges, tried, np.inf)))
    margin = np.where(is_open, 2 * tolerance.resolution, 0)
    low, high = r.min(axis=0) - margin, r.max(axis=0) + margin
    if is_open.any():
        other = _rising_answers(least, most, edges, rule, tolerance)
        low = np.where(is_open, np.minimum(low, other[0]), low)
        high = np.where(is_open, np.maximum(high, other[1]), high)
    low, high = np.minimum(low, tolerance.clip), np.maximum(high, -tolerance.clip)
    low, high = to_steps(low, high, tolerance.resolution)
    return np.where(edges, low, 0), np.where(edges, high, 0)


def answer_bounds(
    low: Array, high: Array, edges: Array, rule: CheckRule, tolerance: Tolerance
) -> Bounds:
    """The answers of checks, given the least and the greatest of their messages."""
    bounds = _stated_answers if callable(tolerance.check_rule) else _rising_answers
    return bounds(low, high, edges, rule, tolerance)


def _rising_answers(
    low: Array, high: Array, edges: Array, rule: CheckRule, tolerance: Tolerance
) -> Bounds:
    """Under a rule whose sizes rise with the size of every message."""
    either_sign = edges & (low < 0) & (high > 0)
    least = np.where(either_sign, 0, np.minimum(abs(low), abs(high)).clip(max=tolerance.clip))
    most = np.maximum(abs(low), abs(high))
    least, most = finite(rule(np.where(edges, [least, most], np.inf)))
    if rule is sum_product:  # in float32, tanh(r / 2) is known to a few last bits only
        last_bits = (np.sum(edges, axis=-1, keepdims=True) + 32) * 2.0**-24
        with np.errstate(divide="ignore"):
            least = np.maximum(-np.log(np.exp(-least) + last_bits), 0)
            most = finite(-np.log(np.maximum(np.exp(-most) - last_bits, 0)))
    least = np.where(over_others(np.logical_or, either_sign, False), -most, least)
    ends = signed(np.where(edges, low + high, 1), np.array([least.clip(max=tolerance.clip), most]))
    low, high = to_steps(ends.min(axis=0), ends.max(axis=0), tolerance.resolution)
    return np.where(edges, low, 0), np.where(edges, high, 0)


def _least_sums(L: Array, r: Array, greatest_r: Array, tolerance: Tolerance) -> tuple[Array, Array]:
    """The least x and mu, from the least L and r."""
    x, mu = L + r.sum(axis=0), L + over_others(np.add, r, neutral=0, axis=0)
    if tolerance.app_clip == CHANNEL_LIMIT:
        return x, mu
    # An accumulator may saturate before the negative terms come, and mu may be taken from it.
    saturated = tolerance.app_clip + np.minimum(L, 0) + np.minimum(r, 0).sum(axis=0)
    return np.minimum(x, saturated), np.minimum(mu, saturated - greatest_r)


def _cancelled(mu: Bounds, s: Variables) -> Array:
    """In floating point, x - r keeps the last bits of r, which need not have been clipped."""
    weakest = np.where(s.H, np.clip(0, *mu), np.inf)
    return LAST_BITS * abs(finite(s.rule(weakest))) * s.H


def flood_bounds(low: Variables, high: Variables, tolerance: Tolerance) -> dict[str, Bounds]:
    step = tolerance.resolution
    mu = low.mu, high.mu
    for _ in range(low.floods):
        least_r, most_r = answer_bounds(*mu, low.H, low.rule, tolerance)
        slack = 0 if step else _cancelled(mu, low)
        least_x, least_mu = _least_sums(low.L, least_r, most_r, tolerance)
        # The greatest sums are the least ones of the negated terms, negated again.
        negated_x, negated_mu = _least_sums(-high.L, -most_r, -least_r, tolerance)
        x = to_steps(least_x, -negated_x, step)
        least_mu, most_mu = to_steps(least_mu, -negated_mu, step)
        mu = least_mu - slack, most_mu + slack
    return {"x": x, "mu": mu}


def rising_bounds(
    operation: Operation,
    low: Variables,
    high: Variables,
    names: list[str],
    tolerance: Tolerance,
    damps: bool,
) -> dict[str, Bounds]:
    """For an operation that only moves LLRs, or that damps them: it rises with each of them."""
    corners = [low, high]
    if damps:
        if tolerance.resolution:  # x - L may saturate
            low = low.but(x=np.minimum(low.x, low.L + tolerance.clip))
            high = high.but(x=np.maximum(high.x, high.L - tolerance.clip))
        corners = [low, high, low.but(alpha=high.alpha), high.but(alpha=low.alpha)]
    results = [operation(corner) for corner in corners]
    values = {name: np.array([result[name] for result in results]) for name in names}
    return {
        name: stored(one.min(axis=0), one.max(axis=0), tolerance, name)
        for name, one in values.items()
    }
