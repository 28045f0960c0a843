"""What can happen in a run: each branch of the listings, at its first and at its last chance."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.protocol import QuestionJson, loops_of
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.elc import elc_on_matrix
from spa_elc.paper.spa import Output, spa
from spa_elc.paper.spa_elc import spa_elc
from spa_elc.paper.spa_pd import spa_pd
from spa_elc.registry.presets import kind_of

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
        best = int(np.argmax(worth))
        self.counts.update(options[best])
        return best


def happened(**conditions: object) -> set[str]:
    """The events whose conditions hold.

    >>> happened(stops_at_once=True, fails=False)
    {'stops at once'}
    """
    return {name.replace("_", " ") for name, holds in conditions.items() if holds}


def of_the_ending(q: QuestionJson, passes: int, converged: bool) -> set[str]:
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
    failing = np.flatnonzero(gf2.syndrome(H, x < 0))
    alone = int(failing[0]) if len(failing) == 1 else None
    return happened(
        only_the_first_check_fails=alone == 0 < len(H) - 1,
        only_the_last_check_fails=alone == len(H) - 1 > 0,
        only_a_check_past_k_fails=len(failing) and failing[0] >= k,
        two_checks_fail=len(failing) == 2,
        an_APP_is_0=(x == 0).any(),
        an_APP_is_large=((abs(x) > 16) & (abs(x) < 1e3)).any(),
    )


def _of_permutations(permutations: list[list[int]]) -> Iterator[set[str]]:
    before = None
    for pi in permutations:
        is_the_identity = pi == sorted(pi)
        yield happened(
            permutes_by_the_identity=is_the_identity,
            permutes_alike_twice=pi == before and not is_the_identity,
        )
        before = pi


def _of_edges(q: QuestionJson) -> Iterator[set[str]]:
    H, systematic = np.array(q["H"]), np.array(q["systematic"])
    m, n = H.shape
    edges = iter(q["edges"])
    back = None
    for _ in range(loops_of(q).passes):
        events = set[str]()
        lost = np.zeros(H.shape, bool)
        for u, v in islice(edges, q["p"]):
            after, new_systematic = elc_on_matrix(H, systematic, u, v)
            events |= happened(
                pivots_on_the_first_check=u == 0,
                pivots_on_the_last_check=u == m - 1,
                pivots_on_the_first_bit=v == 0,
                pivots_on_the_last_bit=v == n - 1,
                undoes_an_ELC=back == (u, v),
                pivots_on_a_bit_of_degree_1=H[:, v].sum() == 1,
                makes_again_an_edge_of_the_same_pass=(lost & (after == 1)).any(),
            )
            lost |= after < H
            back = u, int(systematic[u])
            H, systematic = after, new_systematic
        yield events


def _of_the_choices(q: QuestionJson) -> list[set[str]]:
    """For each pass, what the choices after it do."""
    choices = kind_of(q["kind"]).choices
    if choices == "permutations":
        return list(_of_permutations(q["permutations"]))
    if choices == "edges":
        return list(_of_edges(q))
    return []


def _alike_for_all(choices: Iterable[list[int]], frames: int) -> Callable[..., Array]:
    """A line 11 that takes these choices in turn, and gives each to all frames."""
    listed = iter(choices)
    return lambda *state: np.tile(next(listed), (frames, 1))


def by_the_listing(q: QuestionJson, llr: Array, **keywords: object) -> Output:
    """Many frames at once, each with the choices that the question lists."""
    H = np.array([q["H"]], bool)
    p, I1, I2, I3 = loops_of(q)
    choices = kind_of(q["kind"]).choices
    if choices == "permutations":
        draw = _alike_for_all(q["permutations"], len(llr))
        return spa_pd(llr, H, I1, I2, I3, q["alpha0"], draw_permutation=draw, **keywords)
    if choices == "edges":
        graphs = np.repeat(H, len(llr), axis=0), np.tile(q["systematic"], (len(llr), 1))
        select = _alike_for_all(q["edges"], len(llr))
        return spa_elc(llr, *graphs, p, I1, I2, I3, q["alpha0"], select_edge=select, **keywords)
    return spa(llr, H, q["iterations"], **keywords)


def events_of(q: QuestionJson, llr: Array, rule: CheckRule) -> list[set[str]]:
    """For each of these frames, what a run of `q` reaches. All are decoded at once."""
    H = first_H = np.array(q["H"], bool)
    k = H.shape[1] - gf2.rank(H, packed=True)
    passes: list[tuple[Array, Array]] = []

    def trace(line: int, **values: Array) -> None:
        nonlocal H
        if "H" in values:
            H = values["H"][0]
        if line == 8:
            passes.append((H, values["x"]))

    with np.errstate(under="ignore"):
        out = by_the_listing(q, llr, check_rule=rule, trace=trace)
    loops = loops_of(q)
    permutes = kind_of(q["kind"]).choices == "permutations"
    of_choices = _of_the_choices(q)
    found = []
    for frame, L in enumerate(llr):
        done = out.iterations[frame] // loops.I1
        converged = out.converged[frame]
        events = of_the_ending(q, done, converged).union(*of_choices[: done - 1])
        for graph, x in passes[: min(done, 3)]:
            events |= _of_a_pass(graph, x[frame], k)
        events |= happened(
            starts_at_a_codeword=gf2.is_codeword(first_H, L < 0),
            has_a_known_bit=abs(L).max() > 1e3,
            stops_after_two_permutations=permutes and converged and (done - 1) % loops.I2 > 1,
        )
        found.append(events)
    return found
