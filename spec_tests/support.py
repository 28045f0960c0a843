"""Small codes, frames and strategies that several test files use."""

import sys
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from oracle import Oracle
from spa_elc import channel_llr, noise_sigma, transmit
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.decoders.recording import Recorder
from spa_elc.paper import tanner
from spa_elc.registry.presets import DECODERS
from spa_elc.walkthrough.tracing import StepWriter, trace_frame

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs" / "examples"
SPA_ELC = [sys.executable, "-m", "spa_elc"]


def matrix(*rows):
    return np.array([[int(digit) for digit in row] for row in rows], np.uint8)


TOY = tanner.TOY.astype(np.uint8)
HAMMING = matrix("1101100", "1011010", "0111001")


def matrices(rows=6, columns=9):
    shapes = st.tuples(st.integers(1, rows), st.integers(1, columns))
    return arrays(np.uint8, shapes, elements=st.integers(0, 1), fill=st.nothing())


@st.composite
def graphs_with_edge(draw):
    """A standard-form H with shuffled columns, its systematic bits, and an edge (u, v) of G."""
    P = draw(matrices(5, 5).filter(np.any))
    order = np.array(draw(st.permutations(range(sum(P.shape)))))
    H = np.hstack([np.eye(len(P), dtype=np.uint8), P])[:, np.argsort(order)]
    u, column = draw(st.sampled_from(np.argwhere(P).tolist()))
    return H, order[: len(P)], u, int(order[len(P) + column])


standard_forms = matrices(3, 4).map(lambda P: np.hstack([P, np.eye(len(P), dtype=np.uint8)]))


def all_words(n):
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def codewords(H):
    """By trying every word."""
    words = all_words(H.shape[1])
    return words[~(words @ H.T % 2).any(axis=1)]


def same_code(A, B):
    return np.array_equal(codewords(A), codewords(B))


def group_of(generators):
    """All its elements, as tuples."""
    elements = frontier = {tuple(range(generators.shape[1]))}
    while frontier:
        products = np.array(list(frontier))[:, generators].reshape(-1, generators.shape[1])
        frontier = set(map(tuple, products.tolist())) - elements
        elements = elements | frontier
    return elements


def noisy_frames(code, ebn0_db, count, seed=0):
    rng = np.random.default_rng(seed)
    sent = code.encoder.encode(rng.integers(2, size=(count, code.k)))
    sigma = noise_sigma(ebn0_db, code.k / code.n)
    return sent, channel_llr(transmit(sent, sigma, rng), sigma)


def assert_same(a, b):
    for name in ("bits", "app", "converged", "iterations", "messages"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), err_msg=name)


def assert_equals_oracle(question, ours):
    """The same lines in the same order, with every variable equal after each."""
    theirs, tight = Oracle()(question), Tolerance(1e-7, saturation=15)
    for got, expected in zip([*ours["steps"], ours], [*theirs["steps"], theirs], strict=True):
        for name in got.keys() - {"steps"}:
            assert tight.agree(name, expected[name], got[name]), (got.get("line"), name)


def assert_equals_oracle_on(visits, out, **inputs):
    """The same for the visits and the output of a listing that ran on one frame."""
    steps, question = [], {name: np.asarray(value).tolist() for name, value in inputs.items()}
    write = StepWriter(steps.append, inputs["H"], inputs.get("I1", 1))
    for line, _, after in visits:
        write(
            line,
            **{
                name: after[name]
                for name in DECODERS[inputs["kind"]].listing.variables[line].split()
            },
        )
    choices = [step.get("e") or step["pi"] for step in steps if step["line"] == 11]
    question |= {"edges": choices, "permutations": choices}
    outputs = {
        name: getattr(out, name)[0] for name in ("app", "converged", "iterations", "messages")
    }
    assert_equals_oracle(question, outputs | {"steps": steps})


def assert_same_lines(decoder, llr, tolerance, **options):
    """Decode a batch with the fast decoder, then each frame by definition with its choices."""
    recorder, key = (
        Recorder(decoder.kind.listing.variables, range(len(llr))),
        DECODERS[decoder.name].choices,
    )
    fast = decoder(llr, 0, observer=recorder, **options)
    for f, frame in enumerate(llr):
        steps, choices = [], {key: recorder.choices(f)} if key else {}
        defined = trace_frame(decoder, frame, steps.append, **choices, **options)
        ours, theirs = [*recorder.steps[f], vars(fast[f])], [*steps, vars(defined)]
        for got, expected in zip(ours, theirs, strict=True):
            assert got.keys() == expected.keys()
            for name in got:
                assert tolerance.agree(name, expected[name], got[name]), (got.get("line"), name)


def saved(text, name="file.txt", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name
