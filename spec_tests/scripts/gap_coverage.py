"""How often the 95% intervals of a gap hold the truth, for decoders whose curves are known exactly.

    python spec_tests/scripts/gap_coverage.py [SEEDS]

The code is the [3, 1] repetition code. Its decoders add the LLRs, or let the three bits vote.
"""

import sys
from statistics import NormalDist, mean

import numpy as np
from scipy.optimize import brentq
from tabulate import tabulate

import spa_elc

H = np.array([[1, 1, 0], [0, 1, 1]])


def by_vote(llr, H):
    assert llr.ndim == 2
    return np.repeat((llr < 0).sum(axis=1, keepdims=True) >= 2, 3, axis=1)


def by_sum(llr, H):
    assert llr.ndim == 2
    return np.repeat(llr.sum(axis=1, keepdims=True) < 0, 3, axis=1)


def exact_fer(decoder, ebn0_db):
    ebn0 = 10 ** (ebn0_db / 10)
    if decoder is by_sum:
        return NormalDist().cdf(-((2 * ebn0) ** 0.5))
    p = NormalDist().cdf(-((2 * ebn0 / 3) ** 0.5))
    return 3 * p**2 * (1 - p) + p**3


def exact_ebn0(decoder, fer):
    return brentq(lambda ebn0_db: exact_fer(decoder, ebn0_db) - fer, -40, 20)


def exact_gap(fer):
    return exact_ebn0(by_vote, fer) - exact_ebn0(by_sum, fer)


def at_fer(fer, errors, seed):
    result = spa_elc.ebn0_at_fer(H, by_vote, fer, versus=by_sum, errors=errors, seed=seed)
    return result, exact_gap(fer)


def at_a_point(ebn0_db, errors, seed):
    rows = spa_elc.simulate(H, by_vote, range(7), versus=by_sum, errors=errors, seed=seed)
    return rows[ebn0_db]["versus"], exact_gap(exact_fer(by_vote, ebn0_db))


def summary(trials):
    given = [(gap, truth) for gap, truth in trials if gap["gap_db"] is not None]
    held = sum(gap["gap_low"] <= truth <= gap["gap_high"] for gap, truth in given)
    found = mean(gap["gap_db"] for gap, _ in given)
    width = mean(gap["gap_high"] - gap["gap_low"] for gap, _ in given)
    return [f"{given[0][1]:.2f}", f"{found:.2f}", f"{width:.2f}", f"{held} of {len(given)}"]


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 200)
    rows = []
    for fer, errors in ((1e-1, 100), (1e-2, 20), (1e-2, 100), (1e-2, 1000), (1e-3, 100)):
        trials = [at_fer(fer, errors, seed) for seed in seeds]
        rows.append([f"`--at-fer {fer:g} --errors {errors}`", *summary(trials)])
    trials = [at_a_point(4, 100, seed) for seed in seeds]
    rows.append(["`--ebn0 0:6`, the gap at 4 dB", *summary(trials)])
    headers = ["run", "true gap", "mean gap", "mean width", "intervals that hold the true gap"]
    print(tabulate(rows, headers, "github", disable_numparse=True))
