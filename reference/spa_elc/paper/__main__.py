"""Run the paper from this folder alone, with no stored data. It takes about a minute."""

import argparse
import signal
from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np

from spa_elc.paper.eqr import automorphism_generators, generator_matrix, parity_check_matrix
from spa_elc.paper.monte_carlo import measure
from spa_elc.paper.orbits import s_orbit
from spa_elc.paper.search import fewest_cycles, lightest_first, random_standard_form
from spa_elc.paper.spa import Output, spa
from spa_elc.paper.spa_elc import random_edges, spa_elc, spa_elc_undamped
from spa_elc.paper.spa_pd import random_automorphisms, spa_pd
from spa_elc.paper.tanner import Array, four_cycles, systematic_bits, weight, weight_bound

GOLAY = 23
DISTANCE = {23: 8, 47: 12, 103: 20}
"""From Section IV, by the prime."""
PRINTED_REDUCED = {23: (96, 147), 47: (288, 897), 103: (1112, 16946)}
PRINTED_REDUCED_IP = {23: (96, 366), 47: (288, 2672), 103: (1172, 49839)}
"""The paper's (W, C). They are only shown beside ours, and no search is told them."""
STRUCTURES, LISTED = 12_000, 6
EBN0_DB = 2.0


def figures_of(H: Array) -> tuple[int, int]:
    return weight(H), four_cycles(H)


def lightest_pairs(prime: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """The least few (W, C) that the search in standard form meets."""
    start = random_standard_form(parity_check_matrix(prime), rng)
    met = {figures_of(H) for H in islice(lightest_first(start), STRUCTURES)}
    return sorted(met)[:LISTED]


def table_1(rng: np.random.Generator) -> None:
    print("Table I, by searches that do not know the printed figures.")
    print("W: weight. C: 4-cycles. *: the least possible weight.\n")
    print(f"{'':14}{'Initial':>14}{'Reduced':>14}{'Reduced IP':>14}")
    print(f"{'':14}" + f"{'W':>7}{'C':>7}" * 3)
    reduced, reduced_ip = {}, {}
    for prime, d in DISTANCE.items():
        k, n = generator_matrix(prime).shape
        initial = parity_check_matrix(prime)
        name = f"[{n}, {k}, {d}]".ljust(14)
        ours = figures_of(fewest_cycles(initial, automorphism_generators(prime), rng))
        pairs = lightest_pairs(prime, rng)
        row = name
        for W, C in (figures_of(initial), ours, pairs[0]):
            is_least = weight_bound(n, k, d) == W  # these codes are their own duals
            starred = f"*{W}" if is_least else W
            row += f"{starred:>7}{C:>7}"
        print(row, flush=True)
        reduced[name] = f"{ours}, where the paper has {PRINTED_REDUCED[prime]}"
        reduced_ip[name] = listed(pairs, PRINTED_REDUCED_IP[prime])
    for title, lines in (("Reduced", reduced), ("Reduced IP, the lightest pairs met", reduced_ip)):
        print(f"\n{title}:")
        for name, line in lines.items():
            print(name + line)


def listed(pairs: list[tuple[int, int]], printed: tuple[int, int]) -> str:
    marked = [f"{pair} <- the paper's" if pair == printed else str(pair) for pair in pairs]
    if printed not in pairs:
        marked.append(f"but not the paper's {printed}")
    return ("\n" + " " * 14).join(marked)


def golay_structures() -> None:
    print("\nThe structures in the s-orbit of the Golay code.")
    print("The paper's W = 102 is a misprint: the weight of every row is a multiple of 4.\n")
    for H in s_orbit(parity_check_matrix(GOLAY)):
        print(f"W = {weight(H)}, C = {four_cycles(H)}", flush=True)


def golay_decoders(rng: np.random.Generator) -> dict[str, Callable[[Array], Output]]:
    """All on the Initial matrix, with T = 600 as in the paper. The other parameters are ours."""
    matrix = parity_check_matrix(GOLAY)
    H = matrix[None]  # for one frame
    systematic = systematic_bits(matrix)[None]
    draw = random_automorphisms(automorphism_generators(GOLAY), rng)
    select_edge = random_edges(rng)
    damped = partial(spa_elc, H=H, systematic=systematic, select_edge=select_edge)
    undamped = partial(spa_elc_undamped, H=H, systematic=systematic, select_edge=select_edge)
    return {
        "SPA": partial(spa, H=H, T=600),
        "SPA-PD": partial(spa_pd, H=H, I1=1, I2=30, I3=20, alpha0=0.15, draw_permutation=draw),
        "SPA-ELC": partial(damped, p=1, I1=1, I2=120, I3=5, alpha0=0.08),
        "SPA-ELC undamped": partial(undamped, p=1, I1=1, T=600),
    }


def figure_3(rng: np.random.Generator) -> None:
    print(f"\nFig. 3 at {EBN0_DB:g} dB: the Golay code's Initial matrix, to 100 frame errors.\n")
    print(f"{'':18}{'frames':>8}{'FER':>8}{'messages':>10}")
    for name, decode in golay_decoders(rng).items():
        point = measure(decode, generator_matrix(GOLAY), EBN0_DB, rng)
        print(f"{name:18}{point.frames:8}{point.fer:8.3f}{point.mean_messages:10.0f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m spa_elc.paper", description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of all random choices; default: 0")
    seed = parser.parse_args().seed
    if seed < 0:
        parser.error(f"a seed is an integer of at least 0, not {seed}")
    rng = np.random.default_rng(seed)
    table_1(rng)
    golay_structures()
    figure_3(rng)


if __name__ == "__main__":
    for name in {"SIGINT", "SIGPIPE"} & set(dir(signal)):  # Ctrl-C and `| head` end it quietly
        signal.signal(getattr(signal, name), signal.SIG_DFL)
    main()
