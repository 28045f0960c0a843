"""Other implementations, made by overriding the oracle: correct ones, and plausibly wrong ones."""

import math
import runpy
from functools import cache, reduce
from itertools import accumulate, combinations
from types import SimpleNamespace

import numpy as np

from oracle import Oracle, edges_of, others, sets_of
from spa_elc.conformance.arithmetic import Tolerance
from support import EXAMPLES


def variant(base=Oracle, **changes):
    return type("Variant", (base,), changes)()


def remembering(implementation):
    """It works out the answer to each id only once."""
    answers = {}

    def remembered(q):
        if q["id"] not in answers:
            answers[q["id"]] = implementation(q)
        return answers[q["id"]]

    return remembered


class Phi(Oracle):
    """Gallager's rule: phi of the sum of all phi, less the edge's own."""

    def phi(self, value):
        value = self.real(max(2 * math.exp(-self.limit), min(self.limit, value)))
        return self.real(math.log1p(2 / math.expm1(value)))

    def check_rule(self, incoming):
        phis = [self.phi(abs(mu)) for mu in incoming]
        sign = math.prod(-1 if mu < 0 else 1 for mu in incoming)
        return [
            sign * (-1 if mu < 0 else 1) * self.phi(sum(phis) - own)
            for mu, own in zip(incoming, phis, strict=True)
        ]


class BoxPlus(Oracle):
    def pair(self, a, b):
        least = math.copysign(min(abs(a), abs(b)), a) * math.copysign(1, b)
        return self.real(
            least + math.log1p(math.exp(-abs(a + b))) - math.log1p(math.exp(-abs(a - b)))
        )

    def check_rule(self, incoming):
        mu = [self.clip(value) for value in incoming]
        before = list(accumulate(mu, self.pair, initial=1e3))
        return [self.clip(reduce(self.pair, mu[i + 1 :], before[i])) for i in range(len(mu))]


CORRECT = {
    f"{rule.__name__}-{real.__name__}-{limit}": variant(rule, real=real, limit=limit)
    for rule in (Oracle, Phi, BoxPlus)
    for real, limit in ((float, 14), (float, 20), (float, 50), (np.float32, 14), (np.float32, 20))
}
right = Oracle()


def min_sum(self, incoming):
    rests = [others(incoming, i) or [self.limit] for i in range(len(incoming))]
    return [math.prod(-1 if mu < 0 else 1 for mu in rest) * min(map(abs, rest)) for rest in rests]


def by_division(self, incoming):
    t = np.tanh(np.array(incoming) / 2)
    with np.errstate(all="ignore"):
        return list(2 * np.arctanh(t.prod() / t))


def layered(self, graph, L, mu):
    mu, x = dict(mu), list(L)
    for u, bits in enumerate(map(sorted, graph)):
        for v, answer in zip(bits, self.check_rule([mu[u, v] for v in bits]), strict=True):
            x[v] += answer
            mu[u, v] = answer
            for later in range(u + 1, len(graph)):
                if v in graph[later]:
                    mu[later, v] += answer
    return x, {(u, v): x[v] - answer for (u, v), answer in mu.items()}


def elc_without_swap(self, graph, systematic, u, v):
    swap = {v: systematic[u], systematic[u]: v}
    graph, systematic = right.elc(graph, systematic, u, v)
    return [{swap.get(bit, bit) for bit in bits} for bits in graph], systematic


def new_edges(value):
    def line_13(self, graph, mu, x, L, alpha, former):
        return {(u, v): mu.get((u, v), value(x[v], L[v], alpha)) for u, v in edges_of(graph)}

    return line_13


def forgets_former(self, graph, mu, x, L, alpha, former):
    set_to_0 = {(u, former): 0.0 for u in range(len(graph))}
    return right.line_13(graph, set_to_0 | mu, x, L, alpha, former)


def inverse(pi):
    return np.argsort(pi).tolist()


def after_last_pass(self, Theta, x, q):
    return self.unpermute([Theta[i] for i in q["permutations"][-1]], x)


# The name that the report should give, the line that it should point to, and the mistake.
WRONG = [
    ("cycles-counted-twice", None, {"four_cycles": lambda _, g: 2 * right.four_cycles(g)}),
    (
        "cycles-as-row-pairs",
        None,
        {"four_cycles": lambda _, g: sum(len(a & b) > 1 for a, b in combinations(g, 2))},
    ),
    ("systematic-not-updated", 12, {"elc": lambda _, g, s, u, v: (right.elc(g, s, u, v)[0], s)}),
    ("elc-without-swap", 12, {"elc": elc_without_swap}),
    ("flipped-sign", 5, {"channel": lambda _, y, sigma: [-2 * v / sigma**2 for v in y]}),
    (
        "flipped-sign",
        8,
        {"check_rule": lambda _, mu: [-a for a in right.check_rule([-m for m in mu])]},
    ),
    ("flipped-sign", 9, {"decide": lambda _, x: [int(value > 0) for value in x]}),
    ("channel-factor-2", 5, {"channel": lambda _, y, sigma: [v / sigma**2 for v in y]}),
    ("sigma-not-squared", 5, {"channel": lambda _, y, sigma: [2 * v / sigma for v in y]}),
    ("rate-left-out", 5, {"sigma": lambda _, ebn0_db, rate: right.sigma(ebn0_db, 1)}),
    ("check-factor-2", 8, {"check_rule": lambda _, mu: [a / 2 for a in right.check_rule(mu)]}),
    ("check-factor-2", 8, {"check_rule": lambda _, mu: right.check_rule([2 * m for m in mu])}),
    ("min-sum", 8, {"check_rule": min_sum}),
    (
        "own-message-at-check",
        8,
        {"check_rule": lambda _, mu: right.check_rule([*mu, 1e3])[-1:] * len(mu)},
    ),
    ("tight-clamp", 8, {"limit": 5}),
    ("tight-clamp", 8, {"limit": 8}),
    ("not-finite", 8, {"check_rule": by_division}),
    ("own-message-at-bit", 8, {"to_check": lambda _, x, answer: x}),
    ("channel-left-out", 8, {"app": lambda _, L, answers: sum(answers)}),
    ("layered", 8, {"flood": layered}),
    (
        "printed-schedule",
        16,
        {"alpha": lambda _, a, i, I3: a + (1 - a) * I3 / (I3 - 1) if i else a},
    ),
    ("schedule-over-I3", 16, {"alpha": lambda _, a, i, I3: a + (1 - a) * i / I3}),
    ("constant-alpha", 16, {"alpha": lambda _, a, i, I3: a}),
    ("neutral-new-edges", 13, {"line_13": new_edges(lambda x, L, alpha: 0.0)}),
    ("undamped-new-edges", 13, {"line_13": new_edges(lambda x, L, alpha: x)}),
    ("damped-app", 13, {"damp": lambda _, x, L, alpha: alpha * x}),
    ("damping-all-edges", 13, {"line_13": lambda _, g, mu, *rest: right.line_13(g, {}, *rest)}),
    ("former-systematic-forgotten", 13, {"line_13": forgets_former}),
    ("damping-from-channel", 10, {"line_10": lambda _, x, L, a, y: right.line_10(x, y, a, y)}),
    (
        "L-not-reset",
        5,
        {
            "restart": lambda _, y, L, T: (
                right.unpermute(T, L) if L else y,
                sorted(T or range(len(y))),
            )
        },
    ),
    ("Theta-not-reset", 5, {"restart": lambda _, y, L, T: (y, T or list(range(len(y))))}),
    ("messages-not-reset", 6, {"send": lambda _, g, L, mu: mu or right.send(g, L, None)}),
    ("graph-reset", 6, {"restart_graph": lambda _, g, s, q: (sets_of(q["H"]), q["systematic"])}),
    ("inverse-permutation", 12, {"permute": lambda _, pi, L, T: right.permute(inverse(pi), L, T)}),
    (
        "Theta-backwards",
        12,
        {"permute": lambda _, pi, L, T: ([L[i] for i in pi], [pi[i] for i in T])},
    ),
    ("Theta-not-inverted", 2, {"unpermute": lambda _, Theta, x: [x[i] for i in Theta]}),
    ("Theta-not-inverted", 2, {"unpermute": lambda _, Theta, x: x}),
    ("Theta-after-last-pass", 2, {"last_output": after_last_pass}),
    (
        "initial-syndrome-check",
        9,
        {"stops_at_once": lambda _, g, L: right.is_codeword(g, right.decide(L))},
    ),
    ("messages-both-ways", 8, {"cost": lambda _, g, q: 2 * right.cost(g, q)}),
    ("messages-of-first-graph", 8, {"cost": lambda _, g, q: right.cost(sets_of(q["H"]), q)}),
    ("least-gain", 11, {"gain": lambda _, *args: -right.gain(*args)}),
    (
        "penalty-ignored",
        11,
        {"gain": lambda _, g, s, x, penalty, u, v: right.gain(g, s, x, 0, u, v)},
    ),
]


def mistake(flag):
    return next(changes for name, _, changes in WRONG if name == flag)


def shifted(m):
    exact = min_sum(SimpleNamespace(limit=31), m)
    return [math.copysign((abs(r) >> 1) + (abs(r) >> 2), r) for r in exact]


TABLE = [round(4 * math.log1p(math.exp(-z / 4))) for z in range(64)]


def by_table(m):
    def pair(a, b):
        if None in (a, b):
            return b if a is None else a
        return (
            (-1 if a * b < 0 else 1) * min(abs(a), abs(b)) + TABLE[abs(a + b)] - TABLE[abs(a - b)]
        )

    before, after = (list(accumulate([None, *one][:-1], pair)) for one in (m, m[::-1]))
    return [31 if r is None else r for r in map(pair, before, after[::-1])]


# The scalar twins of the rules that docs/examples/fixed_point_rules.py states.
INTEGER_RULES = {"shifted_min_sum": shifted, "box_plus_table": by_table}


def design(rule="sum-product", step=0.0, top=None, rounding=round, narrow_app=False, **changes):
    """A decoder as built in hardware: `step` and `top` describe its fixed point, if it has one.

    `changes` plant a bug, which works in the design's arithmetic too.
    """
    base = type("Planted", (Oracle,), changes)
    name, _, value = rule.partition(":")

    def q(value, limit=top):
        return max(-limit, min(limit, rounding(value / step) * step)) if step else value

    def shrunk(r):
        if name == "offset":
            return math.copysign(max(abs(r) - float(value), 0), r)
        return r * float(value or 1)

    class Design(base):
        def check_rule(self, incoming):
            if name in INTEGER_RULES:
                integers = [round(q(mu) / step) for mu in incoming]
                return [q(r * step) for r in INTEGER_RULES[name](integers)]
            if name == "sum-product":
                return [q(r) for r in super().check_rule(incoming)]
            # Min-sum has no limit of its own, and overflows in a long run.
            return [q(max(-1e30, min(1e30, shrunk(r)))) for r in min_sum(self, incoming)]

        def app(self, L, answers):
            return q(super().app(L, answers), top and top * (1 if narrow_app else 8))

        def flood(self, graph, L, mu):
            x, mu = super().flood(graph, L, mu)
            return x, {edge: q(value) for edge, value in mu.items()}

        def damp(self, x, L, alpha):
            return q(super().damp(x, L, alpha))

        def channel(self, y, sigma):
            return [q(value) for value in super().channel(y, sigma)]

    return Design()


DESIGNS = {
    "8-bit": {"step": 1 / 8, "top": 127 / 8},
    "8-bit, truncating": {"step": 1 / 16, "top": 127 / 16, "rounding": math.floor},
    "6-bit, narrow APP": {"step": 1 / 4, "top": 31 / 4, "narrow_app": True},
    "6-bit offset": {"rule": "offset:0.5", "step": 1 / 2, "top": 31 / 2},
    "8-bit normalized": {"rule": "normalized:0.75", "step": 1 / 8, "top": 127 / 8, "rounding": int},
    "min-sum": {"rule": "min-sum"},
    "layered": {"flood": layered},
    "6-bit layered": {"flood": layered, "rule": "min-sum", "step": 1 / 4, "top": 31 / 4},
    "6-bit shifts": {"rule": "shifted_min_sum", "step": 1 / 4, "top": 31 / 4},
    "6-bit table": {"rule": "box_plus_table", "step": 1 / 4, "top": 31 / 4},
}


@cache
def arithmetic(name):
    """What the maker of a design tells `check`."""
    one = DESIGNS[name]
    rule = "any" if "flood" in one else one.get("rule", "sum-product")
    app_top = None
    if rule in INTEGER_RULES:
        rule, app_top = runpy.run_path(str(EXAMPLES / "fixed_point_rules.py"))[rule], 8 * one["top"]
    return Tolerance.of(None, one.get("top", 12), one.get("step", 0), rule, app_top)
