"""Small codes, frames and strategies that several test files use."""

import sys
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from oracle import Oracle
from spa_elc import channel_llr, noise_sigma, transmit
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.paper import tanner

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


def all_words(n):
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def codewords(H):
    """By trying every word."""
    words = all_words(H.shape[1])
    return words[~(words @ H.T % 2).any(axis=1)]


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


def saved(text, name="file.txt", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name
