"""The definition: the paper's algorithms on plain arrays of LLRs, log P(0)/P(1).

Read check_rules, spa, spa_pd and spa_elc, in that order; decode calls the listings.
Frames are the first axis. L, x and c have the shape (frames, n); H and mu, (frames, m, n).
"""

from spa_elc.paper.decode import decode_spa, decode_spa_elc, decode_spa_pd

__all__ = ["decode_spa", "decode_spa_elc", "decode_spa_pd"]
