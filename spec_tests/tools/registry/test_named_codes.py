"""Hamming, BCH and Reed-Muller codes by name, and the survey of which codes suit SPA-ELC."""

import math
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from spa_elc import InputError, load_code, make_decoder, weight
from spa_elc.codes import gf2
from spa_elc.codes.groups import group_order
from spa_elc.experiments import survey
from spa_elc.formats.results import read_results
from spa_elc.graphs.orbits import elc_orbit, mean_walk_weight
from support import EXAMPLES, TOY, all_words, noisy_frames


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("hamming7", {3: 7, 4: 7, 7: 1}),
        ("ehamming8", {4: 14, 8: 1}),
        ("bch15-7", {5: 18, 6: 30, 7: 15, 8: 15, 9: 30, 10: 18, 15: 1}),
        ("ebch16-7", {6: 48, 8: 30, 10: 48, 16: 1}),
        ("rm1-4", {8: 30, 16: 1}),
        ("rm2-5", {8: 620, 12: 13888, 16: 36518, 20: 13888, 24: 620, 32: 1}),
    ],
)
def test_the_weight_distributions_are_the_known_ones(name, weights):
    code = load_code(name)
    words = code.encoder.encode(all_words(code.k)[1:])
    assert Counter(words.sum(axis=1).tolist()) == weights
    assert code.distance_bound == min(weights)


def test_bch_63_45_is_the_cyclic_code_of_the_example():
    example = load_code(str(EXAMPLES / "bch_63_45.alist")).H
    H = load_code("bch63-45").H
    assert gf2.rank(H) == gf2.rank(np.vstack([H, example])) == 18


@pytest.mark.parametrize(
    ("name", "order"),
    [("bch31-21", 31 * 5), ("ebch32-21", 32 * 31 * 5), ("rm1-4", 16 * 15 * 14 * 12 * 8)],
)
def test_the_generators_give_the_known_groups(name, order):
    assert group_order(load_code(name).automorphisms) == order


@pytest.mark.parametrize(("name", "k"), [("bch127-64", 64), ("rm3-7", 64), ("ehamming256", 247)])
def test_long_codes_bring_automorphisms_that_spa_pd_decodes_with(name, k):
    code = load_code(f"{name}:initial")
    sent, llr = noisy_frames(code, 7, 20)
    assert code.k == k
    for pi in code.automorphisms:
        assert not (sent[:, pi] @ code.H.T % 2).any()
    assert (make_decoder(code, "spa-pd")(llr, 0).bits == sent).all()


@pytest.mark.parametrize(
    ("name", "hint"),
    [("bch63-44", "57, 51, 45, 39"), ("hamming8", "7, 15, 31"), ("rm7-3", "below M")],
)
def test_a_wrong_name_says_what_would_be_right(name, hint):
    with pytest.raises(InputError, match=hint):
        load_code(name)


def test_the_mean_weight_of_a_walk_is_that_of_its_stationary_distribution(cli):
    H = TOY
    W = np.array([weight(one) for one in elc_orbit(H).values()])
    # ELC undoes itself, so a walk is at a graph in proportion to that graph's edges in G.
    assert mean_walk_weight(H) == pytest.approx(np.average(W, weights=W - len(H)), abs=0.1)
    golay = cli("orbit golay24 --json").json
    assert golay["weight_bound"] == golay["least_weight"] == 96 < golay["mean_walk_weight"] < 100


@pytest.mark.long
def test_the_survey_brackets_its_error_rate_and_draws(cli):
    out = cli("figures --families ehamming8 --simulate quick --workers 1 -o here").out
    ((weights, needs),) = survey.read_survey(Path("here"))
    assert (weights.bound, weights.least, weights.walk) == (16, 16, 16)
    for decoder, ebn0_db in needs.items():
        points = [p for p in read_results("here/families.csv") if p.setup.decoder == decoder]
        fer = {point.ebn0_db: point.counts.fer for point in points}
        below = math.floor(2 * ebn0_db) / 2
        assert fer[below] > 1e-2 >= fer[below + 0.5]
        assert f"{ebn0_db:.1f}" in out
    assert Path("here/families.png").stat().st_size


def test_the_manual_gives_the_polynomials_and_the_order_of_the_bits():
    manual = (EXAMPLES.parent / "commands.md").read_text("utf-8")
    listed = re.findall(r"\| (\d+) \| (x\^[x^\d +]+) (?=\|)", manual)
    golay = re.search(r"g\(x\) = (1[x^\d +]+)", manual)[1]
    assert len(listed) == 9
    for name, polynomial in [*((f"hamming{n}", one) for n, one in listed), ("qr23", golay)]:
        H = load_code(name).H
        powers = [int({"1": 0, "x": 1}.get(term, term[2:])) for term in polynomial.split(" + ")]
        assert not (H[:, powers].sum(axis=1) % 2).any(), name
