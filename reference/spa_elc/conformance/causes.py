"""Known mistakes, each as a prediction of the values that it would give at a checkpoint.

A mistake whose prediction fits an answer is its likely cause. One whose prediction differs
from the right answer is a flag of that case.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.checkpoints import Checkpoint
from spa_elc.conformance.reference import Record, check_answers, on_edges
from spa_elc.graphs.elc import elc, weight_changes
from spa_elc.paper.spa import linear, printed

CAUSES = {
    "cycles-counted-twice": "each 4-cycle is counted once for each order of its two rows",
    "cycles-as-row-pairs": "two rows that share s columns close s (s - 1) / 2 cycles, not one",
    "systematic-not-updated": "after ELC on (u, v), v is the systematic bit of u",
    "elc-without-swap": "the edges are complemented, but u and v are not swapped",
    "flipped-sign": "the LLR sign is flipped: an LLR is log P(0)/P(1), and 0 is sent as +1",
    "channel-factor-2": "the factor 2 of L = (2 / sigma^2) y is missing",
    "sigma-not-squared": "L is divided by sigma, not by sigma^2",
    "rate-left-out": "Es/N0 is taken for Eb/N0: sigma^2 = 1 / (2 R Eb/N0) needs the rate R",
    "check-factor-2": "a factor 2 of 2 atanh(prod tanh(mu / 2)) is missing",
    "min-sum": "the check rule is min-sum, not sum-product",
    "own-message-at-check": "a check's answer includes the message of the edge that it goes to",
    "tight-clamp": "messages are clamped too tightly; the limit should be at least 14",
    "own-message-at-bit": "a bit's message includes the answer of the check that it goes to",
    "channel-left-out": "the APP leaves out the input L",
    "layered": "the schedule is layered; flooding updates all checks before any bit",
    "printed-schedule": "alpha follows the misprint; the numerator is the restart's index",
    "schedule-over-I3": "alpha rises by (1 - alpha0) / I3; the divisor is I3 - 1",
    "constant-alpha": "alpha is never raised",
    "neutral-new-edges": "new edges start at 0, not at (x - L) alpha + L",
    "undamped-new-edges": "new edges start at the APP, without alpha",
    "damping-all-edges": "line 13 is applied to all edges; surviving edges keep their messages",
    "former-systematic-forgotten": "the new edges of the former systematic bit are not set",
    "damped-app": "the whole APP is scaled by alpha; only the extrinsic part x - L is",
    "damping-from-channel": "line 10 uses the channel's L, not the current one",
    "L-not-reset": "L is not reset to the channel's at a restart",
    "Theta-not-reset": "Theta is not reset to the identity at a restart",
    "messages-not-reset": "the messages are not reset to L",
    "graph-reset": "the graph goes back to the first H at a restart; it should be kept",
    "inverse-permutation": "pi is applied the other way round; pi(L)[i] is L[pi[i]]",
    "Theta-backwards": "Theta is composed backwards; it is permuted just as L is",
    "Theta-not-inverted": "the output is not Theta^-1(x): out[Theta[i]] = x[i]",
    "Theta-after-last-pass": "the output undoes a Theta that was updated after x was computed",
    "initial-syndrome-check": "the syndrome is checked before the first iteration",
    "messages-both-ways": "an iteration costs one message an edge, not two",
    "messages-of-first-graph": "messages are counted on the first H, not on the current graph",
    "least-gain": "the candidate with the least gain is taken, not the largest",
    "penalty-ignored": "the weight penalty is left out of the gain",
}
Predictions = Iterator[tuple[str, Record]]
Rule = Callable[[Array], Array]
CLAMPS = (4, 5, 6, 7, 2 * math.atanh(0.999), 8, 10)


def _min_sum(mu: Array) -> Array:
    others = np.where(np.eye(len(mu), dtype=bool), 1e30, mu)
    return np.asarray(np.where(others < 0, -1, 1).prod(axis=1) * abs(others).min(axis=1))


def _clamped(limit: float) -> list[Rule]:
    return [
        lambda mu: check_answers(mu).clip(-limit, limit),
        lambda mu: check_answers(mu.clip(-limit, limit)),
    ]


WRONG_CHECK_RULES: list[tuple[str, Rule]] = [
    ("flipped-sign", lambda mu: -check_answers(-mu)),
    ("check-factor-2", lambda mu: check_answers(mu) / 2),
    ("check-factor-2", lambda mu: check_answers(2 * mu)),
    ("check-factor-2", lambda mu: check_answers(2 * mu) / 2),
    ("min-sum", _min_sum),
    ("own-message-at-check", lambda mu: np.full(len(mu), check_answers([*mu, 1e3])[-1])),
    *(("tight-clamp", rule) for limit in CLAMPS for rule in _clamped(limit)),
]


def _wrong_iterations(H: Array, L: Array, mu: Array, count: int) -> Predictions:
    rows = [np.flatnonzero(row) for row in H]
    at_bits = ["own-message-at-bit", "channel-left-out", "layered"]
    for flag, rule in WRONG_CHECK_RULES + [(flag, check_answers) for flag in at_bits]:
        to_checks, answers = mu.copy(), np.zeros(H.shape)
        for _ in range(count):
            for u, bits in enumerate(rows):
                old, answers[u, bits] = answers[u].copy(), rule(to_checks[u, bits])
                if flag == "layered":
                    to_checks[u + 1 :] += answers[u] - old
            x = answers.sum(axis=0) + (0 if flag == "channel-left-out" else L)
            to_checks = x - answers * (flag != "own-message-at-bit")
        yield flag, {"x": x, "mu": to_checks[H == 1]}


def _weight(s: Record, right: Record) -> Predictions:
    H = np.array(s["H"])
    yield "cycles-counted-twice", {"four_cycles": 2 * right["four_cycles"]}
    yield "cycles-as-row-pairs", {"four_cycles": (np.triu(H @ H.T, 1) > 1).sum()}


def _elc(s: Record, right: Record) -> Predictions:
    if s.get("systematic"):
        yield "systematic-not-updated", {"systematic": s["systematic"]}
        H, swapped = np.array(right["H"]), [s["edge"][1], s["systematic"][s["edge"][0]]]
        H[:, swapped] = H[:, swapped[::-1]]
        yield "elc-without-swap", {"H": H}


def _channel(s: Record, right: Record) -> Predictions:
    L, sigma, rate = np.array(right["L"]), right["sigma"], s["k"] / s["n"]
    yield "flipped-sign", {"L": -L}
    yield "channel-factor-2", {"L": L / 2}
    yield "sigma-not-squared", {"L": L * sigma}
    yield "rate-left-out", {"L": L / rate, "sigma": sigma * math.sqrt(rate)}


def _check_rule(s: Record, right: Record) -> Predictions:
    for flag, rule in WRONG_CHECK_RULES:
        yield flag, {"out": rule(np.array(s["mu"], float))}


def _flood(s: Record, right: Record) -> Predictions:
    H = np.array(s["H"])
    return _wrong_iterations(H, np.array(s["L"]), on_edges(H, s["mu"]), s.get("I1", 1))


def _decision(s: Record, right: Record) -> Predictions:
    yield "flipped-sign", {"c": np.array(s["x"]) > 0}


def _wrong_alphas(s: Record) -> Iterator[tuple[str, list[float]]]:
    alpha0, I3 = s["alpha0"], s["I3"]
    yield "printed-schedule", [printed(alpha0, i, I3) for i in range(I3)]
    yield "schedule-over-I3", [linear(alpha0, i, I3 + 1) for i in range(I3)]
    yield "constant-alpha", [alpha0] * I3


def _schedule(s: Record, right: Record) -> Predictions:
    return ((flag, {"alphas": alphas}) for flag, alphas in _wrong_alphas(s))


def _next_alpha(s: Record, right: Record) -> Predictions:
    restart = s["iteration"] // (s["I1"] * s["I2"])
    return ((flag, {"alpha": alphas[restart]}) for flag, alphas in _wrong_alphas(s))


def _line_13(s: Record, right: Record) -> Predictions:
    old_H, systematic = np.array(s.get("old_H", s["H"])), s.get("old_systematic", s["systematic"])
    (u, v), x, L, alpha = s["edge"], np.array(s["x"]), np.array(s["L"]), s["alpha"]
    H, damped = elc(old_H, u, v, systematic)[0] == 1, (x - L) * alpha + L
    new, mu = H & (old_H == 0), on_edges(H, right["mu"])
    former = new & (np.arange(len(x)) == (systematic[u] if systematic else -1))
    for flag, edges, values in (
        ("neutral-new-edges", new, 0),
        ("undamped-new-edges", new, x),
        ("damped-app", new, alpha * x),
        ("damping-all-edges", H, damped),
        ("former-systematic-forgotten", former, 0),
        ("former-systematic-forgotten", former, on_edges(old_H, s["mu"])[:, v, None]),
    ):
        yield flag, {"mu": np.where(edges, values, mu)[H]}


def _restart(s: Record, right: Record) -> Predictions:
    if "Theta" in s:
        yield "L-not-reset", {"L": s["L"]}
        yield "L-not-reset", {"L": np.array(s["L"])[np.argsort(s["Theta"])]}
        yield "Theta-not-reset", {"Theta": s["Theta"]}


def _send(s: Record, right: Record) -> Predictions:
    if "mu" in s and s["kind"] != "spa-pd":
        yield "messages-not-reset", {"mu": s["mu"]}
        yield "graph-reset", {"mu": np.array(s["L"])[np.nonzero(s["first_H"])[1]]}


def _damp(s: Record, right: Record) -> Predictions:
    x, channel = np.array(s["x"]), np.array(s["llr"])[s["Theta"]]
    yield "damped-app", {"L": s["alpha"] * x}
    yield "damping-from-channel", {"L": (x - channel) * s["alpha"] + channel}


def _permute(s: Record, right: Record) -> Predictions:
    pi, L, Theta = (np.array(s[name]) for name in ("pi", "L", "Theta"))
    yield "inverse-permutation", {"L": L[np.argsort(pi)], "Theta": Theta[np.argsort(pi)]}
    yield "Theta-backwards", {"Theta": pi[Theta]}


def _select(s: Record, right: Record) -> Predictions:
    (u, v), x, L = np.array(s["candidates"]).T, np.array(s["x"]), np.array(s["L"])
    reliability = abs((x - L) * s["beta"] + L)
    gain = reliability[np.array(s["systematic"])[u]] - reliability[v]
    penalty = s["weight_penalty"] * weight_changes(np.array(s["H"]))[u, v]
    yield "penalty-ignored", {"e": s["candidates"][gain.argmax()]}
    yield "least-gain", {"e": s["candidates"][(gain - penalty).argmin()]}


def _output(s: Record, right: Record) -> Predictions:
    if not isinstance(s["first_H"], list):  # a sparse matrix: too large for these dense guesses
        return
    H, llr, iterations = np.array(s["first_H"]), np.array(s["llr"]), right["iterations"]
    if not (H @ (llr < 0) % 2).any():
        yield "initial-syndrome-check", {"iterations": 0, "app": llr, "messages": 0}
    yield "messages-both-ways", {"messages": 2 * right["messages"]}
    yield "messages-of-first-graph", {"messages": iterations * H.sum()}
    wrong: list[tuple[str, Array]] = []
    if "Theta" in s:
        x, Theta, passes = np.array(s["x"]), np.array(s["Theta"]), iterations // s.get("I1", 1)
        wrong += [("Theta-not-inverted", x), ("Theta-not-inverted", x[Theta])]
        if not right["converged"] and len(s["permutations"]) >= passes:
            wrong += [
                ("Theta-after-last-pass", x[np.argsort(Theta[s["permutations"][passes - 1]])])
            ]
    if s["kind"] == "spa" and iterations <= 3:  # for decoders that show nothing but their output
        wrong += [(flag, one["x"]) for flag, one in _wrong_iterations(H, llr, H * llr, iterations)]
    for flag, app in wrong:
        yield flag, {"app": app, "bits": app < 0}


_PREDICTORS: dict[str, Callable[[Record, Record], Predictions]] = {
    "weight": _weight,
    "elc": _elc,
    "channel": _channel,
    "check-rule": _check_rule,
    "flood": _flood,
    "decision": _decision,
    "schedule": _schedule,
    "next-alpha": _next_alpha,
    "line-13": _line_13,
    "restart": _restart,
    "send": _send,
    "damp": _damp,
    "permute": _permute,
    "select-edge": _select,
    "output": _output,
}


def predictions(checkpoint: Checkpoint) -> Predictions:
    """(flag, values) for each known mistake that could show at this checkpoint."""
    if predictor := _PREDICTORS.get(checkpoint.operation):
        yield from predictor(checkpoint.before, checkpoint.expected)
