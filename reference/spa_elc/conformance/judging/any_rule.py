"""What line 8 must do under any check rule and any schedule, and what it seldom does rightly."""

from dataclasses import dataclass, field

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.bounds import Bounds
from spa_elc.conformance.operations import Variables, is_codeword
from spa_elc.conformance.protocol import Answer, Question, Record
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
    H, top, step = low.H, tolerance.saturation, tolerance.resolution
    L, mu = np.clip(0, low.L, high.L), np.clip(0, low.mu, high.mu)  # the weakest that they may be
    least, most = _with_sign(np.zeros(len(L)), np.zeros(len(L)))
    if L.all() and (mu * L > 0)[H].all() and is_codeword(H, L < 0):  # every answer supports L
        least, most = _with_sign(np.sign(L), np.minimum(abs(L), top) - step * H.sum(axis=0))
    are_fresh = ((low.mu <= high.L) & (high.mu >= low.L) | ~H).all(axis=1, keepdims=True)
    edges = isolated_checks(H) & are_fresh
    r_low, r_high = answer_bounds(
        H * np.minimum(low.mu, low.L), H * np.maximum(high.mu, high.L), edges, tolerance
    )
    is_known = edges.any(axis=0) | ~H.any(axis=0)
    least = np.where(is_known, np.minimum(low.L, top) + (edges * r_low).sum(axis=0), least)
    most = np.where(is_known, np.maximum(high.L, -top) + (edges * r_high).sum(axis=0), most)
    return {"x": (least, most), "mu": _with_sign(np.zeros(H.shape), np.zeros(H.shape))}


def _checks_shown(question: Record, answer: Answer, top: float) -> list[tuple[Array, Array]]:
    """The messages and the answers of each check that an answer lays open."""
    q, outputs = Question.of(question), answer.outputs
    if "out" in outputs and outputs["out"].size == q.mu.size:
        return [(q.mu, outputs["out"].ravel())]
    first_x = next((step for step in answer.steps if step.line == 8 and "x" in step.values), None)
    if first_x and first_x.iteration == 1:
        L, x = q.llr, first_x.values["x"].ravel()
    elif "x" in outputs and q.H.size and (q.mu == q.H * q.L).all():
        L, x = q.L, outputs["x"].ravel()
    else:
        return []
    rows = [row for row in isolated_checks(q.H) if row.any() and x.size == L.size]
    return [(L[row], (x - L)[row]) for row in rows if abs(np.r_[x[row], L[row]]).max() < top]


@dataclass
class Habits:
    """Collects warnings over many answers. Some designs do these things on purpose."""

    tolerance: Tolerance
    warnings: dict[str, str] = field(default_factory=dict)
    """Each with the first case that showed it."""
    has_sent: dict[str, bool] = field(default_factory=dict)
    """For each kind that showed a check's messages: was any of them not 0?"""
    _answers: dict[tuple[int, bytes], float] = field(default_factory=dict)

    def watch(self, question: Record, answer: Answer) -> None:
        top, step, kind = self.tolerance.saturation, self.tolerance.resolution, question["kind"]
        for mu, r in _checks_shown(question, answer, top - step):
            self.has_sent[kind] = self.has_sent.get(kind, False) or bool(r.any())
            size, margin = abs(r).clip(max=top), step + 5 * self.tolerance.error * (1 + abs(r))
            found = {
                TOO_LARGE: (size > abs(min_sum(mu)) + margin).any(),
                SILENT: ((size == 0) & (abs(sum_product(mu)) > LARGE_ANSWER)).any(),
                OWN_MESSAGE: False,
            }
            for i, sent in enumerate(r.clip(-top, top)):
                before = self._answers.setdefault((i, np.delete(mu, i).tobytes()), sent)
                found[OWN_MESSAGE] |= abs(sent - before) > margin[i]
            for words in (words for words, is_found in found.items() if is_found):
                self.warnings.setdefault(words, question["id"])
