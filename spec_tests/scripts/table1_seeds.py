"""On ten seeds: what the two searches of `python -m spa_elc.paper` find with no target."""

import numpy as np

from spa_elc.paper import __main__ as paper
from spa_elc.paper.eqr import automorphism_generators, parity_check_matrix
from spa_elc.paper.search import fewest_cycles

if __name__ == "__main__":
    reduced, places = ({prime: [] for prime in paper.DISTANCE} for _ in range(2))
    for seed in range(10):
        rng = np.random.default_rng(seed)  # used in the same order as there
        for prime, printed in paper.PRINTED_REDUCED_IP.items():
            H = fewest_cycles(parity_check_matrix(prime), automorphism_generators(prime), rng)
            reduced[prime].append(paper.figures_of(H))
            pairs = paper.lightest_pairs(prime, rng)
            places[prime].append(pairs.index(printed) + 1 if printed in pairs else None)
    for prime in paper.DISTANCE:
        print(f"n = {prime + 1}: Reduced from {min(reduced[prime])} to {max(reduced[prime])}")
        print(f"  the place of the paper's Reduced IP in the list: {places[prime]}")
