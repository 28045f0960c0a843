"""Generated runs of selective ELC and its list.

The candidates of a step are edges only after our own earlier winners. So these runs are kept short
and well conditioned, and two gains are either far apart or exactly equal in any precision.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.protocol import Record
from spa_elc.conformance.questions.cases import DECISION_MARGIN
from spa_elc.conformance.questions.events import OF_THE_LIST, Steering, happened, of_the_ending
from spa_elc.conformance.questions.runs import Run
from spa_elc.conformance.questions.torn_frames import torn_inputs
from spa_elc.conformance.questions.units import MOST_CANDIDATES, listed, selecting
from spa_elc.conformance.questions.values import Draws
from spa_elc.decoders.arguments import SUM_PRODUCT
from spa_elc.decoders.likelihood import discrepancy, log_odds_against, provably_likeliest
from spa_elc.decoders.plain_extensions import decode_selective_elc, decode_selective_elc_list, gains
from spa_elc.paper.elc import edges_of_G, elc
from spa_elc.paper.spa import is_codeword

COUNT, TRIED, MOST_TRIED = 60, 2, 12
MOST_ROUNDS, ENOUGH = 120, 3
"""The list gets so many more tries, until each of its events was reached so often."""
LARGEST = 11.0
"""No clipping reaches a value below this."""
GAIN_MARGIN = 0.1


class Course(NamedTuple):
    """A run that never stops early."""

    candidates: list[list[int]]
    choosing: list[set[str]]
    """The events of each visit of line 11."""
    words: list[Array | None]
    """For each pass, its codeword."""
    sound: int
    """How many passes are well conditioned."""


def _course(q: Record, d: Draws, keeps_a_list: bool) -> Course:
    candidates: list[list[int]] = []
    choosing: list[set[str]] = []
    words: list[Array | None] = []
    soundness, graph = [True], [np.array([q["H"]], bool), np.array([q["systematic"]])]

    def select(H: Array, systematic: Array, x: Array, L: Array) -> Array:
        gain = gains(H, systematic, x, L, q["beta"], q["weight_penalty"])[0]
        edges = np.argwhere(edges_of_G(H, systematic)[0])
        drawn = edges[d.rng.integers(len(edges), size=q["K"])]
        if "candidates" in q:
            drawn = np.array(q["candidates"][len(candidates) :][: q["K"]])
        worth = gain[tuple(drawn.T)]
        winner, behind = drawn[worth.argmax()].copy(), worth.max() - worth
        is_exact = q["beta"] == 0 or (x == L).all()
        drawn[(behind < GAIN_MARGIN) & ((behind > 0) | (not is_exact))] = winner
        wins = (drawn == winner).all(axis=1)
        candidates.extend(drawn.tolist())
        choosing.append(
            happened(
                two_candidates_tie=(~wins & (behind == 0)).any(),
                the_first_candidate_wins=wins[0] and not wins.all(),
                the_last_candidate_wins=wins[-1] and wins.sum() == 1 < q["K"],
            )
        )
        return np.asarray(winner[None])

    def trace(line: int, **values: Any) -> None:
        if line == 12:
            graph[:] = values["H"], values["systematic"]
        if line == 8:
            size = abs(values["x"])
            is_small = max(size.max(), abs(values["mu"]).max()) < LARGEST
            soundness.append(soundness[-1] and is_small and size.min() > DECISION_MARGIN)
            soundness[-1] &= graph[0].sum(axis=2).max() <= d.max_degree
            words.append(values["x"][0] < 0 if is_codeword(graph[0], values["x"] < 0)[0] else None)

    options = {name: q[name] for name in ("p", "I1", "I2", "I3", "alpha0", "systematic")}
    options["check_rule"] = d.tolerance.posed({}).get("check_rule", SUM_PRODUCT)
    decode = decode_selective_elc_list if keeps_a_list else decode_selective_elc
    decode(q["llr"], q["H"], select_edge=select, early_stop=False, trace=trace, **options)
    H, systematic = graph
    for _ in range(q["p"]):  # for a last pass as it is printed; no output depends on it
        e = np.argwhere(edges_of_G(H, systematic)[0])[:1]
        candidates.extend(e.tolist() * q["K"])
        H, systematic, _ = elc(H, systematic, e)
    return Course(candidates, choosing, words, sum(soundness) - 1)


def _list_ending(q: Record, words: list[Array | None]) -> tuple[int, set[str]]:
    """The passes that the list decoder does, and its events."""
    L, events = np.array(q["llr"]), set[str]()
    best, least, times, last = L < 0, math.inf, 0, L < 0
    for done, c in enumerate(words, start=1):
        if c is None:
            continue
        cost, is_same = float(discrepancy(c, L)), times > 0 and (c == best).all()
        events |= happened(
            finds_a_likelier_word=times and cost < least,
            finds_a_less_likely_word=cost > least,
            finds_a_word_as_likely=cost == least and not is_same,
            repeats_the_best_after_another=is_same and (last != c).any(),
        )
        best, least, times = (c, cost, 1) if cost < least else (best, least, times + is_same)
        odds, last = math.exp(log_odds_against(best, L, len(q["H"]))), c
        shifted = [
            np.where(best != (L < 0), L + more * np.sign(L), L) for more in (0, 1 / 8, -1 / 2)
        ]
        proofs = [
            provably_likeliest(best[:, None], one[:, None], q["distance"])[0] for one in shifted
        ]
        by_distance = [
            provably_likeliest(best[:, None], L[:, None], max(1, q["distance"] + more))[0]
            for more in (-1, 1)
        ]
        by_ends = [
            provably_likeliest(best[:, None], one[:, None], q["distance"])[0]
            for one in (np.r_[LARGEST * L[0], L[1:]], np.r_[L[:-1], LARGEST * L[-1]])
        ]
        reasons = happened(
            is_proved=proofs[0], is_probable=odds < q["risk"], is_repeated=times >= q["repeats"]
        )
        if abs(odds - q["risk"]) < 0.01 * odds:
            return len(words) + 1, set()  # too near to ask
        if len(reasons) == 1:
            events |= reasons | happened(
                is_only_just_proved=proofs[0] and not proofs[1],
                needs_all_the_distance=proofs[0] and not by_distance[0],
            )
        if reasons:
            return done, events
        if done < len(words):
            events |= happened(
                is_nearly_proved=proofs[2],
                is_nearly_probable=odds < 1.1 * q["risk"],
                lacks_one_in_distance=by_distance[1],
                is_unproved_for_its_first_bit=by_ends[0],
                is_unproved_for_its_last_bit=by_ends[1],
            )
    return len(words), events | happened(ends_at_T_with_a_word=times)


def _distance(d: Draws, H: Array) -> int:
    """Of a code so small that a thousand random codewords are surely all of them; else 1."""
    if H.shape[1] - len(H) > 5:
        return 1
    weights = gf2.packed_weight(gf2.pack(d.codewords(H, 1024)))
    return int(weights[weights > 0].min())


def _any_inputs(d: Draws, large: bool) -> Record:
    H, _ = graph = d.graph(large)
    llr = d.frames(H, 1, tame=True)[0]
    for end in d.one_of((), (0,), (-1,)):  # a loop that misses an end shows if that bit is weak
        llr[end] = np.copysign(1 / 8, llr[end])
    q = listed(graph) | {"llr": llr.tolist(), "alpha0": d.alpha()}
    q |= {"p": d.one_of(1, 1, 2, 3), "I1": d.one_of(1, 1, 1, 2), "I2": d.one_of(1, 2, 3, 4)}
    return q | {"I3": d.one_of(1, 2, 3), "K": d.size(1, MOST_CANDIDATES, False), **selecting(d)}


def options_of(q: Record, d: Draws, keeps_a_list: bool) -> Iterator[Run]:
    H = np.array(q["H"], np.uint8)
    if H.sum(axis=1).min() == 1:  # that check's message is the limit of the implementation
        return
    course = _course(q, d, keeps_a_list)
    q["candidates"] = course.candidates
    first = next((i + 1 for i, c in enumerate(course.words) if c is not None), None)
    endings = [(q, first or len(course.words), set[str]())]
    if keeps_a_list:
        word, distance = course.words[(first or 1) - 1], _distance(d, H)
        odds = 0 if word is None else math.exp(log_odds_against(word, np.array(q["llr"]), len(H)))
        risks = {0.0, *(float(f"{min(1, odds * factor):.3g}") for factor in (0.96, 1.04))}
        asked = [
            q | {"repeats": repeats, "risk": risk, "distance": bound}
            for repeats, risk, bound in product((1, 2, 3, 9), sorted(risks), {1, distance})
        ]
        endings = [(one, *_list_ending(one, course.words)) for one in asked]
    for question, done, events in endings:
        if done <= course.sound:
            converged = first is not None and (not keeps_a_list or done < len(course.words))
            events = events.union(*course.choosing[: (done - 1) * int(q["p"])])
            yield question, events | of_the_ending(q, done, converged)


def selective_questions(keeps_a_list: bool, d: Draws) -> Iterator[Run]:
    steering = Steering()
    for i in range(COUNT):
        options: list[Run] = []
        for attempt in range(MOST_TRIED):
            options += options_of(_any_inputs(d, large=i % 6 == 5), d, keeps_a_list)
            if options and attempt + 1 >= TRIED:
                yield options[steering.rarest([events for _, events in options])]
                break
    for i in range(MOST_ROUNDS * keeps_a_list):
        if not (rare := {event for event in OF_THE_LIST if steering.counts[event] < ENOUGH}):
            return
        for q in torn_inputs(d) if i % 2 else [_any_inputs(d, large=False) for _ in range(3)]:
            if options := [one for one in options_of(q, d, keeps_a_list) if one[1] & rare]:
                yield options[steering.rarest([events for _, events in options])]
