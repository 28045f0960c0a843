"""The ladder: sets of short runs on a small code, each of which switches on one thing more.

The first rung on which a decoder's bits differ from ours names the lines, with no model of any
mistake. The frames are those with an APP close to 0, so that the bits show a small error in it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.protocol import RUN_INPUTS, QuestionJson, as_question, loops_of
from spa_elc.conformance.questions.cases import KNOWN_BIT
from spa_elc.conformance.questions.shapes import Graph, walk_on
from spa_elc.conformance.questions.values import Draws
from spa_elc.conformance.reference import decode_frames
from spa_elc.decoders.frames import Result
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.registry.parameters import Parameters

LENGTH, CYCLIC_BITS = 17, 15
PAIR = 3
"""The check on the last two bits. They are in no other check, so an ELC there moves no edge."""
GROUPS, TRIED, KEPT = 4, 400, 16
"""A group of runs has one list of choices. Of the frames that are tried with it, some are kept."""
ONE_ITERATION = {"p": 0, "I1": 1, "I2": 1, "I3": 1, "alpha0": 1.0, "iterations": 1}


@dataclass(frozen=True)
class Rung:
    switches_on: str
    lines: tuple[int, ...]
    parameters: Parameters = field(default_factory=dict)
    """Those that differ from `ONE_ITERATION`."""
    frames: Literal["clean", "one error", "noisy", "zeros", "large", "known"] = "noisy"
    ends: Literal["at once", "at T", "early"] = "at T"
    acts: tuple[bool, ...] = (False,)
    """Whether each choice of line 11 changes anything. The last entry holds for all the rest."""
    has_lone_bits: bool = False


def _first_rungs(send: int, passes: int, loops: tuple[int, ...]) -> list[Rung]:
    """The first pass, in which the listings differ only in the numbers of their lines."""
    room = {"I2": 3, "I3": 3, "iterations": 3}
    return [
        Rung("a frame with no error", (5, 8, 9), room, "clean", "at once"),
        Rung("a clean frame and T = 1", loops, {}, "clean", "at once"),
        Rung("one weak error", (send, 8, 9), room, "one error", "at once"),
        Rung("one weak error and T = 1", (passes, send, 8), {}, "one error", "at once"),
        Rung("one iteration on noisy frames", (5, send, 8), ends="at once"),
        Rung("large LLRs", (5, 8), {}, "large", "at once"),
        Rung("an iteration that finds no codeword", (2, passes, 8)),
    ]


def _unusual_inputs(send: int) -> list[Rung]:
    two = {"I1": 2, "iterations": 2}
    return [
        Rung("LLRs of 0", (send, 8), two, "zeros"),
        Rung("large messages", (5, 8), two, "large"),
        Rung("known bits", (5, 8), two, "known"),
        Rung("another H, with nodes of degree 0 and 1", (send, 8, 9), two, has_lone_bits=True),
    ]


ALL, FIRST_IDLE = (True,), (False, True)
DAMPED = {"p": 1, "I2": 3, "alpha0": 0.3}
RESTARTED = DAMPED | {"I3": 3}
RUNGS = {
    "spa": [
        *_first_rungs(send=6, passes=7, loops=(7,)),
        Rung("more iterations", (7, 8, 9), {"iterations": 3}),
        *_unusual_inputs(send=6),
        Rung("a stop before iteration T", (9,), {"iterations": 4}, ends="early"),
    ],
    "spa-pd": [
        *_first_rungs(send=7, passes=6, loops=(4, 6, 14)),
        Rung("I1 > 1", (8, 9), {"I1": 3}),
        *_unusual_inputs(send=7),
        Rung("more passes, undamped and with the identity for pi", (7, 9, 10), {"I2": 3}),
        Rung("damping", (3, 10, 14), DAMPED),
        Rung("one permutation", (2, 11, 12), {"I2": 2}, acts=ALL),
        Rung("several permutations", (2, 11, 12), {"I2": 4}, acts=ALL),
        Rung("damping between permutations", (10, 12), DAMPED, acts=ALL),
        Rung("passes with I1 > 1", (6, 8, 11), DAMPED | {"I1": 2}, acts=ALL),
        Rung("a restart, with alpha = 1", (4, 5, 6), {"I2": 2, "I3": 2}),
        Rung("a restart after permutations", (4, 5, 11), {"I2": 2, "I3": 2}, acts=ALL),
        Rung("an alpha that rises once", (3, 10, 14), DAMPED | {"I3": 2}, acts=ALL),
        Rung("an alpha that rises twice", (4, 6, 14), RESTARTED, acts=ALL),
        Rung("a stop before iteration T", (9,), RESTARTED, ends="early", acts=ALL),
    ],
    "spa-elc": [
        *_first_rungs(send=6, passes=7, loops=(4, 7, 16)),
        Rung("I1 > 1", (8, 9), {"I1": 3}),
        *_unusual_inputs(send=6),
        Rung("more passes, with p = 0", (6, 7, 9), {"I2": 3}),
        Rung(
            "ELCs at a bit of degree 1, which must leave H and mu as they are",
            (11, 12, 13),
            {"p": 1, "I2": 2},
        ),
        Rung(
            "p = 1, where only the first listed edge may be used",
            (10, 11),
            {"p": 1, "I2": 2},
            acts=FIRST_IDLE,
        ),
        Rung("one ELC, undamped", (10, 12, 13), {"p": 1, "I2": 2}, acts=ALL),
        Rung("an ELC in each of several passes", (11, 12, 13), {"p": 1, "I2": 4}, acts=ALL),
        Rung("damping of the new edges", (3, 13, 16), DAMPED, acts=ALL),
        Rung("passes with I1 > 1", (7, 8, 11), DAMPED | {"I1": 2}, acts=ALL),
        Rung("LLRs of 0 at an ELC", (12, 13), DAMPED, "zeros", acts=ALL),
        Rung(
            "p = 2, where only the second ELC changes H",
            (10, 11),
            {"p": 2, "I2": 2},
            acts=FIRST_IDLE,
        ),
        Rung("several ELCs in a pass", (11, 12, 13), DAMPED | {"p": 3}, acts=ALL),
        Rung("a restart, with alpha = 1 and p = 0", (5, 6, 7), {"I2": 2, "I3": 2}),
        Rung("a restart after an ELC", (4, 5, 6), {"p": 1, "I3": 2}, acts=ALL),
        Rung("ELCs after a restart", (6, 11, 13), {"p": 1, "I2": 2, "I3": 2}, acts=ALL),
        Rung("an alpha that rises once", (3, 13, 16), DAMPED | {"I3": 2}, acts=ALL),
        Rung("an alpha that rises twice", (4, 10, 16), RESTARTED, acts=ALL),
        Rung("a stop before iteration T", (9,), RESTARTED, ends="early", acts=ALL),
    ],
}


def _graph() -> tuple[Array, Array]:
    """A cyclic [15, 8] code beside a repetition code, in standard form; and the systematic bits."""
    word = np.isin(np.arange(CYCLIC_BITS), (0, 4, 6, 7, 8))
    shifts = np.array([np.roll(word, shift) for shift in range(7)], np.uint8)
    H = np.pad(gf2.row_reduce(shifts, packed=True), [(0, 0), (0, 2)])
    H = np.insert(H, PAIR, np.arange(LENGTH) >= CYCLIC_BITS, axis=0)
    return H, H.argmax(axis=1)


def _automorphism(d: Draws, acts: bool) -> list[int]:
    """i -> a i + b modulo 15, where a is a power of 2."""
    a, b = (d.one_of(1, 2, 4, 8), d.rng.integers(1, CYCLIC_BITS)) if acts else (1, 0)
    moved = (a * np.arange(CYCLIC_BITS) + b) % CYCLIC_BITS
    return [*moved.tolist(), *range(CYCLIC_BITS, LENGTH)]


def _edge(d: Draws, graph: Graph, acts: bool) -> Array:
    edges = list_edges_of_G(*graph)
    fitting = edges[(edges[:, 0] != PAIR) == acts]
    return np.asarray(d.rng.choice(fitting if len(fitting) else edges))


def _all_but_the_frame(kind: str, rung: Rung, d: Draws) -> QuestionJson:
    H, systematic = _graph()
    if rung.has_lone_bits:
        H[PAIR, -1] = 0
    inputs = ONE_ITERATION | rung.parameters | {"H": H.tolist(), "systematic": systematic.tolist()}
    q = as_question({"kind": kind} | {n: inputs[n] for n in RUN_INPUTS[kind] if n in inputs})
    loops = loops_of(q)
    # Choices are left over, so that a loop which overruns shows in the bits of its own rung.
    count = (loops.p + 1) * (loops.I2 + 1) * (loops.I3 + 1)
    acts = [*rung.acts, *[rung.acts[-1]] * count]
    if kind == "spa-pd":
        q["permutations"] = [_automorphism(d, one) for one in acts]
    if kind == "spa-elc":
        q["edges"] = walk_on((H, systematic), len(acts), lambda now, i: _edge(d, now, acts[i]))
    return q


def _frames(rung: Rung, H: Array, d: Draws) -> Array:
    """Where a size is negative, the channel is wrong."""
    shape = TRIED, LENGTH
    if rung.frames == "clean":
        size = d.rng.uniform(1, 2, shape)
    elif rung.frames == "one error":
        size = d.rng.uniform(3, 4, shape)
        size[np.arange(TRIED), d.rng.integers(LENGTH, size=TRIED)] = -0.5
    else:
        size = d.rng.normal(2, 2, shape)
    if rung.frames == "zeros":
        size[d.rng.random(shape) < 0.15] = 0
    if rung.frames == "large":
        size *= d.rng.uniform(2, 8, (TRIED, 1))
    if rung.frames == "known":
        size[d.rng.random(shape) < d.rng.random((TRIED, 1))] = d.one_of(40, KNOWN_BIT)
    return np.asarray(((1 - 2.0 * d.codewords(H, TRIED)) * size).round(3) + 0.0)


def _telling(rung: Rung, q: QuestionJson, llr: Array, ours: Result, least_app: float) -> list[int]:
    """Of the frames that end as the rung wants, those whose bits the least error would change."""
    if rung.ends == "at once":
        fits = ours.converged & (ours.iterations == 1)
    elif rung.ends == "at T":
        fits = ours.iterations == loops_of(q).T
    else:
        unstopped = decode_frames(q | {"early_stop": False}, llr)
        fits = (unstopped.bits != ours.bits).any(axis=1)
    margin = abs(ours.app).min(axis=1)
    fits &= margin > least_app
    rows = np.argsort(margin)
    with_a_codeword = rows[(fits & ours.converged)[rows]]
    without = rows[(fits & ~ours.converged)[rows]]
    if not len(without):
        return list(with_a_codeword[:KEPT])
    return [*with_a_codeword[: KEPT // 2], *without[: KEPT // 2]]


def rung_questions(
    kind: str, rung: Rung, tolerance: Tolerance, readings: Parameters
) -> Iterator[QuestionJson]:
    """The runs of one rung."""
    choices, frames = (Draws(np.random.default_rng(seed)) for seed in (0, 1))
    for _ in range(GROUPS):
        inputs = _all_but_the_frame(kind, rung, choices)
        q = as_question({"id": f"{kind}-ladder", **inputs, **readings})
        llr = _frames(rung, np.array(q["H"], np.uint8), frames)
        ours = decode_frames(tolerance.posed(q), llr)
        for row in _telling(rung, tolerance.posed(q), llr, ours, 3 * tolerance.error):
            yield q | {"llr": llr[row].tolist()}
            if rung.frames == "clean":  # What one frame leaves to the next shows on a later rung.
                return
