"""What line 8 must do under any check rule and any schedule, and what it seldom does rightly."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.bounds import Bounds
from spa_elc.conformance.protocol import Answer, QuestionJson, Variables
from spa_elc.decoders.frames import CHANNEL_LIMIT
from spa_elc.paper.check_rules import min_sum, sum_product

TOO_LARGE = "a check sends more than the least of its other messages"
OWN_MESSAGE = "what a check sends on an edge depends on that edge's own message"
SILENT = "a check sends 0 although all its other messages are large"
LARGE_ANSWER = 3.0


def _with_sign(sign: Array, least: Array) -> Bounds:
    """Values v with sign * v >= least; any, where the sign is 0."""
    return np.where(sign > 0, least, -CHANNEL_LIMIT), np.where(sign < 0, -least, CHANNEL_LIMIT)


def answer_bounds(low: Array, high: Array, edges: Array, tolerance: Tolerance) -> Bounds:
    """An answer has the sign of the product of the others, or is 0. A table may miss by a step."""
    r = sum_product(np.where(edges, np.clip(0, low, high), np.inf))
    return _with_sign(np.sign(r), -tolerance.resolution * (abs(r) < tolerance.resolution))


def isolated_checks(H: Array) -> Array:
    """The edges of the checks that share no bit. There every schedule is flooding."""
    is_shared = H.sum(axis=0) > 1
    return np.asarray(H & ~(H & is_shared).any(axis=1, keepdims=True))


def flood_bounds(low: Variables, high: Variables, tolerance: Tolerance) -> dict[str, Bounds]:
    """Only two cases bound x: a codeword that all messages support, and an isolated check."""
    H = low.H
    top, step = tolerance.saturation, tolerance.resolution
    L, mu = np.clip(0, low.L, high.L), np.clip(0, low.mu, high.mu)  # the weakest that they may be
    least, most = _with_sign(np.zeros(len(L)), np.zeros(len(L)))
    if L.all() and (mu * L > 0)[H].all() and gf2.is_codeword(H, L < 0):  # every answer supports L
        least, most = _with_sign(np.sign(L), np.minimum(abs(L), top) - step * H.sum(axis=0))
    may_equal_L = (low.mu <= high.L) & (high.mu >= low.L)
    edges = isolated_checks(H) & (may_equal_L | ~H).all(axis=1, keepdims=True)
    r_low, r_high = answer_bounds(
        H * np.minimum(low.mu, low.L), H * np.maximum(high.mu, high.L), edges, tolerance
    )
    is_known = edges.any(axis=0) | ~H.any(axis=0)
    least = np.where(is_known, np.minimum(low.L, top) + (edges * r_low).sum(axis=0), least)
    most = np.where(is_known, np.maximum(high.L, -top) + (edges * r_high).sum(axis=0), most)
    return {"x": (least, most), "mu": _with_sign(np.zeros(H.shape), np.zeros(H.shape))}


def _checks_shown(question: QuestionJson, answer: Answer, top: float) -> list[tuple[Array, Array]]:
    """The messages and the answers of each check that can be read from an answer."""
    q, outputs = Variables.of(question), answer.outputs
    if "out" in outputs and outputs["out"].size == q.mu.size:
        return [(q.mu, outputs["out"].ravel())]
    first_x = next((step for step in answer.steps if step.line == 8 and "x" in step.values), None)
    if first_x and first_x.iteration == 1:
        L, x = q.llr, first_x.values["x"].ravel()
    elif "x" in outputs and q.H.size and (q.mu == q.H * q.L).all():
        L, x = q.L, outputs["x"].ravel()
    else:
        return []
    if x.size != L.size:
        return []
    rows = [row for row in isolated_checks(q.H) if row.any()]
    return [(L[row], (x - L)[row]) for row in rows if abs(np.r_[x[row], L[row]]).max() < top]


@dataclass
class RuleWarnings:
    """Collects warnings over many answers. Some designs do these things on purpose."""

    tolerance: Tolerance
    warnings: dict[str, str] = field(default_factory=dict)
    """Each with the first case that showed it."""
    has_sent: dict[str, bool] = field(default_factory=dict)
    """For each kind that showed a check's messages: was any of them not 0?"""
    _sent: dict[tuple[int, bytes], float] = field(default_factory=dict)
    """What was first sent on an edge, by its place and by the other messages of its check."""

    def watch(self, question: QuestionJson, answer: Answer) -> None:
        kind = question["kind"]
        unsaturated = self.tolerance.saturation - self.tolerance.resolution
        for mu, r in _checks_shown(question, answer, unsaturated):
            self.has_sent[kind] = self.has_sent.get(kind, False) or bool(r.any())
            for warning in self._warnings_on(mu, r):
                self.warnings.setdefault(warning, question["id"])

    def _warnings_on(self, mu: Array, r: Array) -> Iterator[str]:
        """For one check, which answers the messages mu with r."""
        top = self.tolerance.saturation
        margin = self.tolerance.resolution + 5 * self.tolerance.error * (1 + abs(r))
        size = abs(r).clip(max=top)
        if (size > abs(min_sum(mu)) + margin).any():
            yield TOO_LARGE
        if ((size == 0) & (abs(sum_product(mu)) > LARGE_ANSWER)).any():
            yield SILENT
        for i, sent in enumerate(r.clip(-top, top)):
            sent_before = self._sent.setdefault((i, np.delete(mu, i).tobytes()), sent)
            if abs(sent - sent_before) > margin[i]:
                yield OWN_MESSAGE
