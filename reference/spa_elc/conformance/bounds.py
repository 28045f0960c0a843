"""How far an operation's result may lie from ours, through rounding and clipping alone.

Each function takes the least and the greatest value that its inputs may have, and gives the
same for its results. In fixed point every result may be rounded to either neighbouring step.
"""

from typing import Any

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.operations import Operation, Record
from spa_elc.frames import CHANNEL_LIMIT, finite
from spa_elc.paper.check_rules import over_others, signed, sum_product

Bounds = tuple[Any, Any]
COARSEST_ALPHA = 1 / 4
FINEST_ALPHA = 1 / 256


def to_steps(low: Any, high: Any, step: float) -> Bounds:
    if not step:
        return low, high
    # The margin keeps a value that is on the grid, but for the last bit, where it is.
    return np.floor(low / step + 1e-6) * step, np.ceil(high / step - 1e-6) * step


def stored(low: Any, high: Any, tolerance: Tolerance) -> Bounds:
    """After a fixed-point design has rounded a value, and perhaps saturated it."""
    if not tolerance.resolution:
        return low, high
    low, high = np.minimum(low, tolerance.clip), np.maximum(high, -tolerance.clip)
    return to_steps(low, high, tolerance.resolution)


def alpha_bounds(alpha: Any, tolerance: Tolerance) -> Bounds:
    """A fixed-point design holds alpha on the LLRs' grid, or on a finer one of its own."""
    if not tolerance.resolution:
        return alpha, alpha
    low, high = to_steps(alpha, alpha, min(tolerance.resolution, COARSEST_ALPHA))
    return np.minimum(low, alpha - FINEST_ALPHA), np.maximum(high, alpha + FINEST_ALPHA)


def answer_bounds(low: Array, high: Array, edges: Any, rule: Any, tolerance: Tolerance) -> Bounds:
    """The answers of checks. Their sizes rise with the size of every message."""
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


def _least_sums(L: Array, r: Array, greatest_r: Array, tolerance: Tolerance) -> Bounds:
    """The least x and mu, from the least L and r."""
    x, mu = L + r.sum(axis=0), L + over_others(np.add, r.T, 0).T
    if not tolerance.resolution:
        return x, mu
    # An accumulator may saturate before the negative terms come, and mu may be taken from it.
    saturated = tolerance.clip + np.minimum(L, 0) + np.minimum(r, 0).sum(axis=0)
    return np.minimum(x, saturated), np.minimum(mu, saturated - greatest_r)


def flood_bounds(low: Record, high: Record, tolerance: Tolerance) -> dict[str, Bounds]:
    mu, step = (low["mu"], high["mu"]), tolerance.resolution
    for _ in range(low.get("floods", 1)):
        r = answer_bounds(*mu, low["H"], low["rule"], tolerance)
        least = _least_sums(low["L"], r[0], r[1], tolerance)
        negated = _least_sums(-high["L"], -r[1], -r[0], tolerance)
        x, mu = (to_steps(a, -b, step) for a, b in zip(least, negated, strict=True))
    return {"x": x, "mu": mu}


def rising_bounds(
    operation: Operation,
    low: Record,
    high: Record,
    names: list[str],
    tolerance: Tolerance,
    damps: bool,
) -> dict[str, Bounds]:
    """For an operation that only moves LLRs, or that damps them: it rises with each of them."""
    corners = [low, high]
    if damps:
        low, high = dict(low), dict(high)
        if tolerance.resolution:  # x - L may saturate
            low["x"] = np.minimum(low["x"], low["L"] + tolerance.clip)
            high["x"] = np.maximum(high["x"], high["L"] - tolerance.clip)
        corners = [low, high, {**low, "alpha": high["alpha"]}, {**high, "alpha": low["alpha"]}]
    results = [operation(corner) for corner in corners]
    values = {name: np.array([result[name] for result in results]) for name in names}
    return {name: stored(v.min(axis=0), v.max(axis=0), tolerance) for name, v in values.items()}


def unbounded(like: Array) -> Bounds:
    return np.full(like.shape, -CHANNEL_LIMIT), np.full(like.shape, CHANNEL_LIMIT)
