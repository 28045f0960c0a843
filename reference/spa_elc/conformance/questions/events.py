"""What can happen in a run: each branch of the listings, at its first and at its last chance."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.protocol import Record, loops_of
from spa_elc.conformance.questions.shapes import echelon
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.elc import elc_on_matrix
from spa_elc.paper.spa import Output, spa
from spa_elc.paper.spa_elc import spa_elc
from spa_elc.paper.spa_pd import spa_pd

OF_ANY_RUN = (
    *("stops at once", "stops later", "stops at T", "fails", "starts at a codeword"),
    *("only the first check fails", "only the last check fails", "only a check past k fails"),
    *("two checks fail", "an APP is 0", "an APP is large", "has a known bit"),
)
OF_RESTARTS = (
    *("stops just before a restart", "stops in the last restart"),
    *("goes on after a restart", "restarts twice"),
)
OF_PERMUTATIONS = (
    "permutes by the identity",
    "permutes alike twice",
    "stops after two permutations",
)
OF_EDGES = (
    *("pivots on the first check", "pivots on the last check", "pivots on the first bit"),
    *("pivots on the last bit", "undoes an ELC", "pivots on a bit of degree 1"),
    "makes again an edge of the same pass",
    "stops just after a restart",  # SPA-PD cannot: it begins each restart as it began the first
)
OF_CANDIDATES = ("two candidates tie", "the first candidate wins", "the last candidate wins")
OF_THE_LIST = (
    *("is proved", "is only just proved", "is nearly proved", "is probable", "is nearly probable"),
    *("is repeated", "finds a likelier word", "finds a less likely word", "finds a word as likely"),
    *("ends at T with a word", "repeats the best after another"),
    *("needs all the distance", "lacks one in distance"),
    *("is unproved for its first bit", "is unproved for its last bit"),
)


@dataclass
class Steering:
    """Counts the events that the chosen runs reach, and prefers the rare ones."""

    counts: Counter[str] = field(default_factory=Counter)

    def rarest(self, options: list[set[str]]) -> int:
        worth = [sum(1 / (1 + self.counts[event]) ** 2 for event in sorted(one)) for one in options]
        self.counts.update(options[best := int(np.argmax(worth))])
        return best


def happened(**conditions: Any) -> set[str]:
    return {name.replace("_", " ") for name, holds in conditions.items() if holds}


def of_the_ending(q: Record, passes: int, converged: bool) -> set[str]:
    _, _, I2, I3 = loops_of(q)
    restart, place = divmod(passes - 1, I2)
    return happened(
        stops_at_once=converged and passes == 1,
        stops_later=converged and 1 < passes < I2 * I3,
        stops_at_T=converged and passes == I2 * I3 > 1,
        fails=not converged,
        stops_just_before_a_restart=converged and place == I2 - 1 > 0 and restart < I3 - 1,
        stops_just_after_a_restart=converged and restart and not place,
        stops_in_the_last_restart=converged and restart == I3 - 1 > 0,
        goes_on_after_a_restart=restart and place > 1,
        restarts_twice=restart > 1,
    )


def _of_a_pass(H: Array, x: Array, k: int) -> set[str]:
    failing = np.flatnonzero((H & (x < 0)).sum(axis=1) % 2)
    alone = int(failing[0]) if len(failing) == 1 else None
    return happened(
        only_the_first_check_fails=alone == 0 < len(H) - 1,
        only_the_last_check_fails=alone == len(H) - 1 > 0,
        only_a_check_past_k_fails=len(failing) and failing[0] >= k,
        two_checks_fail=len(failing) == 2,
        an_APP_is_0=(x == 0).any(),
        an_APP_is_large=((abs(x) > 16) & (abs(x) < 1e3)).any(),
    )


def _of_the_choices(q: Record) -> list[set[str]]:
    """For each pass, what the choices after it do."""
    p, _, I2, I3 = loops_of(q)
    found: list[set[str]] = [set() for _ in range(I2 * I3)]
    for i, pi in enumerate(q.get("permutations", ())):
        found[i] = happened(
            permutes_by_the_identity=pi == sorted(pi),
            permutes_alike_twice=i and pi == q["permutations"][i - 1] != sorted(pi),
        )
    H, systematic, back = np.array(q["H"]), np.array(q.get("systematic", ())), None
    for i, (u, v) in enumerate(q.get("edges", ())[: p * I2 * I3]):
        if i % p == 0:
            lost = np.zeros(H.shape, bool)
        after, new_systematic = elc_on_matrix(H, systematic, u, v)
        found[i // p] |= happened(
            pivots_on_the_first_check=u == 0,
            pivots_on_the_last_check=u == len(H) - 1,
            pivots_on_the_first_bit=v == 0,
            pivots_on_the_last_bit=v == H.shape[1] - 1,
            undoes_an_ELC=back == (u, v),
            pivots_on_a_bit_of_degree_1=H[:, v].sum() == 1,
            makes_again_an_edge_of_the_same_pass=(lost & (after == 1)).any(),
        )
        lost |= after < H
        H, systematic, back = after, new_systematic, (u, int(systematic[u]))
    return found


def alike_for_all(choices: Iterable[Any], frames: int) -> Callable[..., Array]:
    listed = iter(choices)
    return lambda *state: np.tile(next(listed), (frames, 1))


def _decode(q: Record, llr: Array, **keywords: Any) -> Output:
    H, (p, *loops) = np.array([q["H"]], bool), loops_of(q)
    if "permutations" in q:
        draw = alike_for_all(q["permutations"], len(llr))
        return spa_pd(llr, H, *loops, q["alpha0"], draw_permutation=draw, **keywords)
    if "edges" in q:
        graphs = np.repeat(H, len(llr), axis=0), np.tile(q["systematic"], (len(llr), 1))
        select = alike_for_all(q["edges"], len(llr))
        return spa_elc(llr, *graphs, p, *loops, q["alpha0"], select_edge=select, **keywords)
    return spa(llr, H, q["iterations"], **keywords)


def events_of(q: Record, llr: Array, rule: CheckRule) -> list[set[str]]:
    """For each of these frames, what a run of `q` reaches. All are decoded at once."""
    H = first_H = np.array(q["H"], bool)
    k, passes = H.shape[1] - len(echelon(H)), list[tuple[Array, Array]]()

    def trace(line: int, **values: Any) -> None:
        nonlocal H
        H = values["H"][0] if "H" in values else H
        if line == 8:
            passes.append((H, values["x"]))

    with np.errstate(under="ignore"):
        out = _decode(q, llr, check_rule=rule, trace=trace)
    of_choices, found = _of_the_choices(q), []
    for frame, L in enumerate(llr):
        done, converged = out.iterations[frame] // q.get("I1", 1), out.converged[frame]
        events = of_the_ending(q, done, converged).union(*of_choices[: done - 1])
        events = events.union(*(_of_a_pass(H, x[frame], k) for H, x in passes[: min(done, 3)]))
        events |= happened(
            starts_at_a_codeword=not ((first_H & (L < 0)).sum(axis=1) % 2).any(),
            has_a_known_bit=abs(L).max() > 1e3,
            stops_after_two_permutations="permutations" in q
            and converged
            and (done - 1) % q["I2"] > 1,
        )
        found.append(events)
    return found
