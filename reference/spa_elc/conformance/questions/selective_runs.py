"""Generated runs of selective ELC and its list.

The candidates of a step are edges only after our own earlier winners. So these runs are kept short
and well conditioned, and two gains are either far apart or exactly equal in any precision.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Final, NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.protocol import QuestionJson, keeps_a_list
from spa_elc.conformance.questions.ambiguous_frames import ambiguous_inputs
from spa_elc.conformance.questions.cases import DECISION_MARGIN
from spa_elc.conformance.questions.events import OF_THE_LIST, Steering, happened, of_the_ending
from spa_elc.conformance.questions.runs import Run
from spa_elc.conformance.questions.shapes import listed, walk_on
from spa_elc.conformance.questions.units import MOST_CANDIDATES, selecting
from spa_elc.conformance.questions.values import Draws
from spa_elc.decoders.likelihood import discrepancy, log_odds_against, provably_likeliest
from spa_elc.decoders.plain_extensions import decode_selective_elc, decode_selective_elc_list, gains
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.registry.parameters import Parameters

COUNT, TRIED, MOST_TRIED = 60, 2, 12
MOST_ROUNDS, ENOUGH = 120, 3
"""The list gets so many more tries, until each of its events was reached so often."""
LARGEST = 11.0
"""No clipping reaches a value below this."""
GAIN_MARGIN = 0.1
RUN_INPUTS: Final = ("p", "I1", "I2", "I3", "alpha0", "systematic")


class Course:
    """A run that never stops early. It draws its candidates as it goes."""

    def __init__(self, q: QuestionJson, d: Draws) -> None:
        self.q, self.d = q, d
        self.H, self.systematic = np.array([q["H"]], bool), np.array([q["systematic"]])
        self.candidates: list[list[int]] = []
        self.choosing: list[set[str]] = []
        """The events of each visit of line 11."""
        self.words: list[Array | None] = []
        """For each pass, its codeword."""
        self.sound = 0
        """How many passes are well conditioned."""
        decode = decode_selective_elc_list if keeps_a_list(q["kind"]) else decode_selective_elc
        options: Parameters = {name: q[name] for name in RUN_INPUTS}
        options |= {"check_rule": d.tolerance.our_rule, "early_stop": False}
        decode(q["llr"], q["H"], select_edge=self.select, trace=self.trace, **options)
        # These are for a last pass as printed. No output depends on them.
        graph = self.H[0], self.systematic[0]
        for e in walk_on(graph, q["p"], lambda now, _: list_edges_of_G(*now)[0]):
            self.candidates += [e] * q["K"]

    def select(self, H: Array, systematic: Array, x: Array, L: Array) -> Array:
        """Line 11. A candidate that rounding could make the winner is replaced by the winner."""
        q = self.q
        gain = gains(H, systematic, x, L, q["beta"], q["weight_penalty"])[0]
        edges = list_edges_of_G(H[0], systematic[0])
        drawn = edges[self.d.rng.integers(len(edges), size=q["K"])]
        if "candidates" in q:  # They were fixed in advance.
            drawn = np.array(q["candidates"][len(self.candidates) :][: q["K"]])
        worth = gain[tuple(drawn.T)]
        winner = drawn[worth.argmax()].copy()
        behind = worth.max() - worth
        is_too_close = behind < GAIN_MARGIN
        if q["beta"] == 0 or (x == L).all():  # Then a tie is one in any precision.
            is_too_close &= behind > 0
        drawn[is_too_close] = winner
        wins = (drawn == winner).all(axis=1)
        self.candidates += drawn.tolist()
        self.choosing.append(
            happened(
                two_candidates_tie=(~wins & (behind == 0)).any(),
                the_first_candidate_wins=wins[0] and not wins.all(),
                the_last_candidate_wins=wins[-1] and wins.sum() == 1 < q["K"],
            )
        )
        return np.asarray(winner[None])

    def trace(self, line: int, **values: Array) -> None:
        if line == 12:
            self.H, self.systematic = values["H"], values["systematic"]
        if line == 8:
            x = values["x"][0]
            if self.sound == len(self.words) and self._is_sound(x, values["mu"]):
                self.sound += 1
            self.words.append(x < 0 if gf2.is_codeword(self.H[0], x < 0) else None)

    def _is_sound(self, x: Array, mu: Array) -> bool:
        is_small = max(abs(x).max(), abs(mu).max()) < LARGEST
        is_clear = abs(x).min() > DECISION_MARGIN
        return bool(is_small and is_clear and self.H.sum(axis=2).max() <= self.d.max_degree)


def _is_proved(best: Array, L: Array, distance: int) -> bool:
    return bool(provably_likeliest(best[:, None], L[:, None], distance)[0])


def _costlier(best: Array, L: Array, more: float) -> Array:
    """L, larger by so much wherever the best word contradicts it."""
    return np.where(best != (L < 0), L + more * np.sign(L), L)


def _narrow_proofs(best: Array, L: Array, distance: int) -> set[str]:
    """The small changes that would undo the proof that a word is the likeliest."""
    return happened(
        is_only_just_proved=not _is_proved(best, _costlier(best, L, 1 / 8), distance),
        needs_all_the_distance=not _is_proved(best, L, max(1, distance - 1)),
    )


def _near_proofs(best: Array, L: Array, distance: int) -> set[str]:
    """The small changes that would prove a word to be the likeliest."""
    return happened(
        is_nearly_proved=_is_proved(best, _costlier(best, L, -1 / 2), distance),
        lacks_one_in_distance=_is_proved(best, L, distance + 1),
        is_unproved_for_its_first_bit=_is_proved(best, np.r_[LARGEST * L[0], L[1:]], distance),
        is_unproved_for_its_last_bit=_is_proved(best, np.r_[L[:-1], LARGEST * L[-1]], distance),
    )


class Entry(NamedTuple):
    """The list just after it was given a codeword."""

    done: int
    """The passes so far."""
    best: Array
    times: int
    """How often the best word was found."""
    odds: float
    """The odds against the best word."""
    events: set[str]


def _entries(L: Array, checks: int, words: list[Array | None]) -> Iterator[Entry]:
    best = last = L < 0
    least, times = math.inf, 0
    for done, c in enumerate(words, start=1):
        if c is None:
            continue
        cost = float(discrepancy(c, L))
        is_the_best = times > 0 and (c == best).all()
        events = happened(
            finds_a_likelier_word=times and cost < least,
            finds_a_less_likely_word=cost > least,
            finds_a_word_as_likely=cost == least and not is_the_best,
            repeats_the_best_after_another=is_the_best and (last != c).any(),
        )
        if cost < least:
            best, least, times = c, cost, 1
        elif is_the_best:
            times += 1
        last = c
        yield Entry(done, best, times, math.exp(log_odds_against(best, L, checks)), events)


def _list_ending(q: QuestionJson, entries: list[Entry], passes: int) -> tuple[int, set[str]]:
    """How many of the passes the list decoder does, and its events."""
    L, distance = np.array(q["llr"]), q["distance"]
    events = set[str]()
    for done, best, times, odds, of_the_word in entries:
        if abs(odds - q["risk"]) < 0.01 * odds:  # Rounding could decide, so no run may end so.
            return passes + 1, set()
        events |= of_the_word
        reasons = happened(
            is_proved=_is_proved(best, L, distance),
            is_probable=odds < q["risk"],
            is_repeated=times >= q["repeats"],
        )
        if len(reasons) == 1:
            events |= reasons
        if reasons == {"is proved"}:
            events |= _narrow_proofs(best, L, distance)
        if reasons:
            return done, events
        if done < passes:
            events |= _near_proofs(best, L, distance)
            events |= happened(is_nearly_probable=odds < 1.1 * q["risk"])
    return passes, events | happened(ends_at_T_with_a_word=entries)


def _distance(d: Draws, H: Array) -> int:
    """The minimum distance, if a thousand random codewords are surely all of them; else 1."""
    if H.shape[1] - len(H) > 5:
        return 1
    weights = gf2.packed_weight(gf2.pack(d.codewords(H, 1024)))
    return int(weights[weights > 0].min())


def _any_inputs(d: Draws, large: bool) -> QuestionJson:
    H, _ = graph = d.graph(large)
    llr = d.frames(H, 1, tame=True)[0]
    end = d.one_of(None, 0, -1)
    if end is not None:  # A loop that misses an end shows if that bit is weak.
        llr[end] = np.copysign(1 / 8, llr[end])
    q = listed(graph) | {"llr": llr.tolist(), "alpha0": d.alpha()}
    q |= {"p": d.one_of(1, 1, 2, 3), "I1": d.one_of(1, 1, 1, 2), "I2": d.one_of(1, 2, 3, 4)}
    q |= {"I3": d.one_of(1, 2, 3), "K": d.size(1, MOST_CANDIDATES, large=False)}
    return {**q, **selecting(d)}


def _list_endings(
    q: QuestionJson, d: Draws, words: list[Array | None]
) -> Iterator[tuple[QuestionJson, int, set[str]]]:
    """The question under several rules for stopping, each with its passes and its events."""
    H = np.array(q["H"], np.uint8)
    distance = _distance(d, H)
    entries = list(_entries(np.array(q["llr"]), len(H), words))
    odds = entries[0].odds if entries else 0
    risks = {0.0, *(float(f"{min(1, odds * factor):.3g}") for factor in (0.96, 1.04))}
    for repeats, risk, bound in product((1, 2, 3, 9), sorted(risks), {1, distance}):
        asked = q | {"repeats": repeats, "risk": risk, "distance": bound}
        yield asked, *_list_ending(asked, entries, len(words))


def run_options(inputs: QuestionJson, d: Draws) -> Iterator[Run]:
    """The well conditioned questions that these inputs give, once they have their candidates."""
    if np.sum(inputs["H"], axis=1).min() == 1:  # That check sends the implementation's limit.
        return
    course = Course(inputs, d)
    q = inputs | {"candidates": course.candidates}
    has_a_list, passes = keeps_a_list(q["kind"]), len(course.words)
    first = next((done for done, c in enumerate(course.words, start=1) if c is not None), None)
    if has_a_list:
        endings = list(_list_endings(q, d, course.words))
    else:
        endings = [(q, first or passes, set())]
    for question, done, events in endings:
        if done <= course.sound:
            converged = first is not None and (not has_a_list or done < passes)
            events = events.union(*course.choosing[: (done - 1) * q["p"]])
            yield question, events | of_the_ending(q, done, converged)


def _for_rare_events(kind: str, d: Draws, steering: Steering) -> Iterator[Run]:
    """More runs of the list decoder, until each of its events was reached often enough."""
    for i in range(MOST_ROUNDS):
        rare = {event for event in OF_THE_LIST if steering.counts[event] < ENOUGH}
        if not rare:
            return
        tried = ambiguous_inputs(d) if i % 2 else [_any_inputs(d, large=False) for _ in range(3)]
        for inputs in tried:
            options = run_options(inputs | {"kind": kind}, d)
            wanted = [(q, events) for q, events in options if events & rare]
            if wanted:
                yield wanted[steering.rarest([events for _, events in wanted])]


def selective_questions(kind: str, d: Draws) -> Iterator[Run]:
    steering = Steering()
    for i in range(COUNT):
        options: list[Run] = []
        for attempt in range(1, MOST_TRIED + 1):
            options += run_options(_any_inputs(d, large=i % 6 == 5) | {"kind": kind}, d)
            if options and attempt >= TRIED:
                yield options[steering.rarest([events for _, events in options])]
                break
    if keeps_a_list(kind):
        yield from _for_rare_events(kind, d, steering)
