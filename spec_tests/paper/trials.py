"""Two ways to try a sentence of the paper: watch a listing line by line, or count frame errors."""

from functools import cache
from typing import NamedTuple

import numpy as np

from spa_elc import load_code, make_decoder
from spa_elc.experiments.statistics import ratio_interval
from spa_elc.paper.channel import channel_llr, noise_sigma, transmit
from spa_elc.paper.eqr import generator_matrix, parity_check_matrix
from spa_elc.paper.tanner import systematic_bits

GOLAY = parity_check_matrix(23)


def golay_frames(count, ebn0_db, seed=0):
    """The codewords sent, and their LLRs."""
    rng = np.random.default_rng(seed)
    sent = rng.integers(2, size=(count, 12)) @ generator_matrix(23) % 2
    sigma = noise_sigma(ebn0_db, rate=1 / 2)
    return sent, channel_llr(transmit(sent, sigma, rng), sigma)


def for_each_frame(H, frames):
    """H and its systematic bits, as Algorithm 2 takes them."""
    return np.tile(H, (frames, 1, 1)), np.tile(systematic_bits(H), (frames, 1))


class Visit(NamedTuple):
    """A line was carried out. The variables are given by name, as they were before and after."""

    line: int
    before: dict
    after: dict


def watch(listing, llr, H, *arguments, **keywords):
    """Run a listing of `spa_elc.paper`. The result is its visits, in order, and its output."""
    visits, now = [], {"H": H}

    def trace(line, **values):
        visits.append(Visit(line, dict(now), now | values))
        now.update(values)

    return visits, listing(llr, H, *arguments, trace=trace, **keywords)


def visits_of(line, visits):
    found = [(visit.before, visit.after) for visit in visits if visit.line == line]
    assert found
    return found


class Measured(NamedTuple):
    lost: np.ndarray
    """For each frame, whether it was decoded wrongly."""
    messages: float
    """The mean for a frame."""
    iterations: float


@cache
def measured(code, decoder, ebn0_db, frames, group=None, **parameters):
    """By a fast decoder. For one code, Eb/N0 and number of frames, all get the same frames."""
    code, rng = load_code(code), np.random.default_rng(0)
    code = code if group is None else code.with_automorphisms(group)
    sent = code.encoder.encode(rng.integers(2, size=(frames, code.k)))
    sigma = noise_sigma(ebn0_db, code.k / code.n)
    llr = channel_llr(transmit(sent, sigma, rng), sigma)
    result = make_decoder(code, decoder, **parameters)(llr, rng=0)
    lost = (result.bits != sent).any(axis=1)
    return Measured(lost, result.messages.mean(), result.iterations.mean())


def fer_ratio(a, b):
    """The 99% interval of FER a / FER b. A claim holds if all of it lies within the margin."""
    both, only_a, only_b = a.lost & b.lost, a.lost & ~b.lost, b.lost & ~a.lost
    return ratio_interval(both.sum(), only_a.sum(), only_b.sum(), confidence=0.99)
