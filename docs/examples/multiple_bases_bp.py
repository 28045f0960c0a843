"""Multiple-bases belief propagation, after Hehn, Huber, Milenkovic and Laendner.

spa-elc simulate eqr48 --decoder docs/examples/multiple_bases_bp.py:decode --ebn0 3

The rows of a named code's H are light words of the dual, and so are their images under an
automorphism. So each automorphism gives another matrix of such words. A `stack` of several
has redundant rows, which help SPA.
"""

import numpy as np

from spa_elc import Result, decode_spa
from spa_elc.paper.celler import random_elements


def decode(llr, H, automorphisms, bases=20, stack=2, T=600):
    """SPA on each basis, for T iterations in all. The output is the likeliest codeword found."""
    assert llr.ndim == 2  # asks for many frames a call
    bits, best = llr < 0, np.full(len(llr), -np.inf)
    iterations = messages = 0
    elements = random_elements(automorphisms, np.random.default_rng(0))
    for _ in range(bases):
        basis = np.vstack([H[:, next(elements)] for _ in range(stack)])
        found = decode_spa(llr, basis, iterations=T // bases)
        correlation = np.where(found.bits, -llr, llr).sum(axis=1)
        is_better = found.converged & (correlation > best)
        bits[is_better], best[is_better] = found.bits[is_better], correlation[is_better]
        iterations, messages = iterations + found.iterations, messages + found.messages
    return Result(bits, iterations=iterations, messages=messages)
