"""Known mistakes, each as a model of an implementation that makes it.

A mistake whose model fits all that was reported is its likely cause. One whose model differs
from the right answer is a flag of that case.
"""

import math
from collections.abc import Callable, Container, Iterator

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.explaining.checkpoints import Checkpoint
from spa_elc.conformance.judging.tracker import LINE_8, Habit, Model
from spa_elc.conformance.operations import (
    OPERATIONS,
    Operation,
    as_listed,
    damped,
    gain_of,
    line_13,
    output_of,
    select_by,
    unit_state,
)
from spa_elc.conformance.protocol import UNITS, Values, Variables
from spa_elc.paper.check_rules import CheckRule, min_sum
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
    "own-message-at-check": "a check's message to a bit includes that bit's own message",
    "tight-clamp": "messages are clamped too tightly; the limit should be at least 14",
    "own-message-at-bit": "a bit's message to a check includes that check's own message",
    "channel-left-out": "the APP leaves out the input L",
    "layered": "the schedule is layered; flooding updates all checks before any bit",
    "schedule-over-I3": "alpha rises by (1 - alpha0) / I3; the divisor is I3 - 1",
    "constant-alpha": "alpha is never raised",
    "undamped-new-edges": "new edges start at the APP, without alpha",
    "damping-all-edges": "line 13 is applied to all edges; surviving edges keep their messages",
    "damped-app": "the whole APP is scaled by alpha; only the extrinsic part x - L is",
    "damping-from-channel": "line 10 uses the channel's L, not the current one",
    "L-not-reset": "L is not reset to the channel's at a restart",
    "Theta-not-reset": "Theta is not reset to the identity at a restart",
    "messages-not-reset": "the messages are not reset to L",
    "inverse-permutation": "pi is applied the other way round; pi(L)[i] is L[pi[i]]",
    "Theta-backwards": "Theta is composed backwards; it is permuted just as L is",
    "Theta-not-inverted": "the output is not Theta^-1(x): out[Theta[i]] = x[i]",
    "initial-syndrome-check": "the syndrome is checked before the first iteration",
    "messages-both-ways": "an iteration costs one message per edge, not two",
    "messages-of-first-graph": "messages are counted on the first H, not on the current graph",
    "least-gain": "the candidate with the least gain is taken, not the largest",
    "penalty-ignored": "the weight penalty is left out of the gain",
}
"""The words for the mistakes that are no reading of the paper. `readings` has the others."""
SLIPS = {
    "column-major": "mu and H are listed column by column, as MATLAB does; list them row by row",
    "indices-from-1": "indices are reported from 1, as in MATLAB; they start at 0",
    "matlab-conventions": "mu is listed by columns and indices start at 1; use rows, and 0",
}
"""Mistakes in answering, not in decoding."""
ONLY_DIAGNOSED = ("former-systematic-from-channel",)
"""The vectors carry no flag for these."""
OF_SUM_PRODUCT = ("check-factor-2", "min-sum")
"""These are no mistakes of any other rule."""
Predictions = Iterator[tuple[str, Values]]
CLAMPS = (4, 5, 6, 7, 2 * math.atanh(0.999), 8, 10)


def _changed(operation: str, change: Callable[[Variables, Values], Values]) -> Model:
    """`change` gets the state and the right result, and gives the values that differ."""

    def wrong(s: Variables) -> Values:
        right = OPERATIONS[operation](s)
        return right | change(s, right)

    return Model({operation: wrong})


def _check_rule(change: Callable[[CheckRule, Array], Array]) -> Model:
    return Model.misreading(lambda s: s.but(rule=lambda mu: change(s.rule, mu)), *LINE_8)


def _flipped(rule: CheckRule, mu: Array) -> Array:
    return -rule(np.where(np.isinf(mu), mu, -mu))


def _with_own_message(rule: CheckRule, mu: Array) -> Array:
    of_all = rule(np.concatenate([mu, np.full_like(mu[..., :1], np.inf)], axis=-1))[..., -1:]
    return np.broadcast_to(of_all, mu.shape)


def _clamps(limit: float) -> list[Model]:
    def clip(mu: Array) -> Array:
        return np.where(np.isinf(mu), mu, mu.clip(-limit, limit))

    return [
        _check_rule(lambda rule, mu: rule(mu).clip(-limit, limit)),
        _check_rule(lambda rule, mu: rule(clip(mu)).clip(-1e3, 1e3)),
        _check_rule(lambda rule, mu: rule(clip(mu)).clip(-limit, limit)),
    ]


def _at_bits(*, layered: bool = False, adds_L: bool = True, takes_off_r: bool = True) -> Model:
    """Line 8 with one of its three decisions made wrongly."""

    def flood(s: Variables) -> Values:
        H, mu = s.H, s.mu.copy()
        checks = np.arange(len(H))
        layers = checks[:, None] if layered else checks[None]
        for _ in range(s.floods):
            r = np.zeros(H.shape)
            for rows in layers:
                answers = s.rule(np.where(H[rows], mu[rows], np.inf)).clip(-1e3, 1e3)
                r[rows] = H[rows] * answers
                mu[rows[-1] + 1 :] += r[rows[-1]]  # The later layers see these answers at once.
            x = r.sum(axis=0) + (s.L if adds_L else 0)
            mu = H * (x - r if takes_off_r else x)
        return {"x": x, "mu": mu}

    return Model({"flood": flood})


def _schedule(alpha: Callable[[float, int, int], float]) -> Model:
    return Model.misreading(lambda s: s.but(alpha_at=alpha), "schedule", "next-alpha")


def _stale_systematic(s: Variables) -> Values:
    u, v = s.edge
    other_checks_of_v = s.H[:, v] & (np.arange(len(s.H)) != u)
    return {"H": s.H ^ np.outer(other_checks_of_v, s.H[u]), "systematic": s.systematic}


def _without_swap(s: Variables, right: Values) -> Values:
    u, v = s.edge
    ends = [v, s.systematic[u]]
    H = right["H"].copy()
    H[:, ends] = H[:, ends[::-1]]
    return {"H": H}


def _new_edges(values: Callable[[Variables], ArrayLike]) -> Model:
    return Model({"line-13": lambda s: line_13(s, values(s))})


def _new_edges_but_former(values: Callable[[Variables], ArrayLike]) -> Model:
    """Line 13 sets the damped values, except for `values` at the former systematic bit."""

    def but_former(s: Variables) -> Array:
        is_former = np.arange(len(s.x)) == s.old_systematic[s.edge[0]]
        return np.where(is_former, values(s), damped(s))

    return _new_edges(but_former)


def _restart(keep: Callable[[Variables], Values]) -> Model:
    """Line 5 of Algorithm 1 keeps these values from the start before, if there was one."""
    return _changed("restart", lambda s, _: keep(s) if s.Theta.size else {})


def _resend(keep: Callable[[Variables], Values]) -> Model:
    """The same for line 6 of Algorithm 2."""
    return _changed("send", lambda s, _: keep(s) if s.mu.size and s.systematic.size else {})


def _first_graph(s: Variables) -> Values:
    return {"H": s.first_H, "systematic": s.first_systematic, "mu": s.first_H * s.L}


def _pd_output(app: Callable[[Variables], Array]) -> Model:
    return Model({"output": lambda s: output_of(s, app(s) if s.permutes else None)})


def _after_last_pass(s: Variables) -> Array:
    passes = s.I2 * s.I3
    at_T = s.done == s.I1 * passes and len(s.permutations) >= passes
    goes_on = at_T and not gf2.is_codeword(s.H, s.x < 0)
    Theta = s.Theta[s.permutations[passes - 1]] if goes_on else s.Theta
    return np.asarray(s.x[np.argsort(Theta)])


def _habits(*names: Habit) -> Model:
    return Model(habits=frozenset(names))


_SCALED_AT_LINE_10: dict[str, Operation] = {"damp": lambda s: {"L": s.alpha * s.x}}
_SCALED_AT_LINE_13 = _new_edges(lambda s: s.alpha * s.x).operations
_FLIPPED_CHANNEL = _changed("channel", lambda s, right: {"L": -right["L"]})
_FLIPPED_CHECKS = _check_rule(_flipped)
_FLIPS = frozenset[Habit](["flips-decisions"])
_BY_COLUMNS: list[tuple[Habit, ...]] = [
    ("mu-by-columns",),
    ("H-by-columns",),
    ("mu-by-columns", "H-by-columns"),
    ("mu-by-columns", "reads-by-columns"),
    ("mu-by-columns", "H-by-columns", "reads-by-columns"),
]
MISTAKES: dict[str, list[Model]] = {
    "cycles-counted-twice": [
        _changed("weight", lambda s, r: {"four_cycles": 2 * r["four_cycles"]})
    ],
    "cycles-as-row-pairs": [
        _changed("weight", lambda s, _: {"four_cycles": (np.triu(1 * s.H @ s.H.T, 1) > 1).sum()})
    ],
    "systematic-not-updated": [Model({"elc": _stale_systematic})],
    "elc-without-swap": [_changed("elc", _without_swap)],
    "flipped-sign": [
        _FLIPPED_CHANNEL,
        _FLIPPED_CHECKS,
        Model(habits=_FLIPS),
        Model(_FLIPPED_CHANNEL.operations | _FLIPPED_CHECKS.operations, _FLIPS),
    ],
    "channel-factor-2": [_changed("channel", lambda s, r: {"L": r["L"] / 2})],
    "sigma-not-squared": [_changed("channel", lambda s, r: {"L": r["L"] * r["sigma"]})],
    "rate-left-out": [Model.misreading(lambda s: s.but(k=s.n), "channel")],
    "check-factor-2": [
        _check_rule(lambda rule, mu: rule(mu) / 2),
        _check_rule(lambda rule, mu: rule(2 * mu)),
        _check_rule(lambda rule, mu: rule(2 * mu) / 2),
    ],
    "min-sum": [_check_rule(lambda rule, mu: min_sum(mu))],
    "own-message-at-check": [_check_rule(_with_own_message)],
    "tight-clamp": [model for limit in CLAMPS for model in _clamps(limit)],
    "own-message-at-bit": [_at_bits(takes_off_r=False)],
    "channel-left-out": [_at_bits(adds_L=False)],
    "layered": [_at_bits(layered=True)],
    "printed-schedule": [_schedule(printed)],
    "schedule-over-I3": [_schedule(lambda alpha0, i, I3: linear(alpha0, i, I3 + 1))],
    "constant-alpha": [_schedule(lambda alpha0, i, I3: alpha0)],
    "neutral-new-edges": [_new_edges(lambda s: 0.0)],
    "undamped-new-edges": [_new_edges(lambda s: s.x)],
    "damping-all-edges": [Model({"line-13": lambda s: {"mu": s.H * damped(s)}})],
    "former-systematic-forgotten": [
        _new_edges_but_former(lambda s: 0.0),
        _new_edges_but_former(lambda s: s.mu[:, s.edge[1], None]),
    ],
    "former-systematic-from-channel": [_new_edges_but_former(lambda s: s.L)],
    "damped-app": [
        Model(_SCALED_AT_LINE_13 | _SCALED_AT_LINE_10),
        Model(_SCALED_AT_LINE_13),
        Model(_SCALED_AT_LINE_10),
    ],
    "damping-from-channel": [Model.misreading(lambda s: s.but(L=s.llr[s.Theta]), "damp")],
    "L-not-reset": [
        _restart(lambda s: {"L": s.L}),
        _restart(lambda s: {"L": s.L[np.argsort(s.Theta)]}),
    ],
    "Theta-not-reset": [_restart(lambda s: {"Theta": s.Theta})],
    "messages-not-reset": [_resend(lambda s: {"mu": s.mu})],
    # A decoder that resets H meets listed edges that its graph lacks, and may not notice.
    "graph-reset": [Model(_resend(_first_graph).operations, frozenset(["takes-any-edge"]))],
    "inverse-permutation": [Model.misreading(lambda s: s.but(pi=np.argsort(s.pi)), "permute")],
    "Theta-backwards": [_changed("permute", lambda s, _: {"Theta": s.pi[s.Theta]})],
    "Theta-not-inverted": [_pd_output(lambda s: s.x), _pd_output(lambda s: s.x[s.Theta])],
    "Theta-after-last-pass": [_pd_output(_after_last_pass)],
    "initial-syndrome-check": [_habits("checks-first")],
    "messages-both-ways": [_changed("output", lambda s, _: {"messages": np.array(2 * s.messages)})],
    "messages-of-first-graph": [
        _changed("output", lambda s, _: {"messages": s.done * s.first_H.sum()})
    ],
    "least-gain": [Model({"select-edge": lambda s: select_by(s, -gain_of(s))})],
    "penalty-ignored": [Model.misreading(lambda s: s.but(weight_penalty=0), "select-edge")],
    "column-major": [_habits(*habits) for habits in _BY_COLUMNS],
    "indices-from-1": [_habits("from-1")],
    "matlab-conventions": [_habits("from-1", *habits) for habits in _BY_COLUMNS],
}
"""The forms in which each mistake is known."""


def _variables_before(checkpoint: Checkpoint) -> Variables:
    before, right = checkpoint.before, checkpoint.expected
    s = unit_state(before) if before["kind"] in UNITS else Variables.of(before)
    if checkpoint.operation == "output":
        s.done, s.messages = right["iterations"], right["messages"]
        if s.keeps_a_list:  # The list puts out an earlier x.
            s.x = np.array(right["app"])
    elif checkpoint.iteration is not None:
        s.floods = s.I1
        s.first_systematic = s.systematic
        s.restart = checkpoint.iteration // (s.I1 * s.I2)
    return s


def predictions(checkpoint: Checkpoint, without: Container[str] = ()) -> Predictions:
    """(flag, values) for each known mistake that could show at this checkpoint.

    The models of the flags in `without` are not run.
    """
    operation = checkpoint.operation
    wrong_operations = [
        (flag, model.operations[operation])
        for flag, models in MISTAKES.items()
        for model in models
        if operation in model.operations and flag not in without and flag not in ONLY_DIAGNOSED
    ]
    if not wrong_operations and operation not in ("output", "decision"):
        return
    s = _variables_before(checkpoint)
    if operation == "output" and gf2.is_codeword(s.first_H, s.llr < 0):
        yield "initial-syndrome-check", {"iterations": np.array(0)}
    if operation == "decision":
        yield "flipped-sign", {"c": s.x > 0}
    for flag, wrong in wrong_operations:
        values = wrong(s)
        H = values.get("H", s.H)
        yield flag, {name: as_listed(name, value, H) for name, value in values.items()}
