"""Sections I and IV: the codes, their parameters, and their groups."""

import functools
import itertools
import math
from collections import Counter

import galois
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given

from spa_elc import (
    Code,
    Encoder,
    InputError,
    LimitError,
    automorphism_group,
    four_cycles,
    girth,
    is_standard_form,
    load_code,
    standard_form,
    weight,
)
from spa_elc.codes import encoder, gf2, groups
from spa_elc.codes.matrix import as_sparse
from spa_elc.codes.permutations import ProductReplacement, as_automorphisms
from spa_elc.codes.quadratic_residue import psl2_generators, qr_generator_matrix
from spa_elc.codes.words import words_by_weight
from spa_elc.graphs import metrics
from spa_elc.graphs.automorphisms import incidence_graph
from spa_elc.graphs.reduce import light_words
from support import EXAMPLES, HAMMING, TOY, all_words, codewords, group_of, matrices


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("qr7", (7, 4, 3)),
        ("qr17", (17, 9, 5)),
        ("eqr18", (18, 9, 6)),
        ("eqr32", (32, 16, 8)),
        ("golay24", (24, 12, 8)),
        ("eqr42", (42, 21, 10)),
        ("eqr48", (48, 24, 12)),
    ],
)
def test_code_parameters(name, parameters):
    code = load_code(name)
    assert (code.n, code.k, code.minimum_distance) == parameters
    as_automorphisms(code.automorphisms, code.H)


def test_eqr104_has_no_word_below_weight_20():
    """Weights are multiples of 4, so a lighter word has at most 16 ones. The group moves one of
    them to infinity; then a cyclic shift leaves at most 15 * 52 // 103 = 7 in positions 0 .. 51."""
    G = gf2.row_reduce(qr_generator_matrix(103, extended=True))
    assert (G[:, :52] == np.eye(52)).all() and not (G.sum(axis=1) % 4).any()

    def sums(rows):
        by_count = [np.zeros(1, np.uint64)] + [np.zeros(0, np.uint64)] * 7
        for row in rows:
            by_count[1:] = [np.r_[by_count[i + 1], by_count[i] ^ row] for i in range(7)]
        return by_count

    left, right = map(sums, np.split(gf2.pack(G[:, 52:])[:, 0], 2))
    lightest = min(
        i + j + int(np.bitwise_count(block[:, None] ^ right[j]).min())
        for i in range(8)
        for j in range(i == 0, 8 - i)
        for block in np.array_split(left[i], min(len(left[i]), 100))
    )
    assert lightest == 20


@pytest.mark.parametrize("name", ["golay24", "eqr48", "eqr104"])
def test_the_papers_codes_are_self_dual(name):
    code = load_code(name)
    assert 2 * code.k == code.n and gf2.same_row_space(code.H, code.encoder.G)


@pytest.mark.parametrize(("name", "count"), [("golay24", 759), ("eqr48", 17_296)])
def test_minimum_weight_word_counts(name, count):
    assert len(next(words_by_weight(load_code(name).H))) == count


@pytest.mark.long
def test_the_search_finds_all_words_of_weight_20():
    code = load_code("eqr104:initial")
    _, words = light_words(code.H, code.automorphisms, np.random.default_rng(0))
    assert Counter(gf2.packed_weight(words).tolist()) == {20: 1_138_150}  # OEIS A084554


@pytest.mark.long
@pytest.mark.parametrize("p", [7, 17, 23, 47])
def test_the_three_generators_give_psl2(p):
    assert len(group_of(psl2_generators(p))) == p * (p * p - 1) // 2


def test_the_group_of_eqr104_has_the_order_of_psl2():
    """It moves any point to infinity and then any other to 0, and scales by 51 squares."""
    shift, scale, invert = as_automorphisms(psl2_generators(103), load_code("eqr104").H)
    assert (invert[103], shift[103], scale[103], scale[0]) == (0, 103, 103, 0)
    assert [len(group_of(pi[None])) for pi in (shift, scale)] == [103, 51]
    a, b = ProductReplacement(np.array([shift, scale, invert]), rng=0).draw(2).astype(int)
    cross = lambda w, x, y, z: (w - y) * (x - z) * pow(int((w - z) * (x - y)), -1, 103) % 103  # noqa: E731
    for pi in (a, b):  # and it keeps cross-ratios, so it is no larger than PGL(2, 103)
        points = np.flatnonzero(pi[:103] != 103)[:4]
        assert cross(*points) == cross(*pi[points])


@pytest.mark.parametrize("chains", [1, 256])
def test_the_sampler_is_uniform(chains):
    draws = ProductReplacement(psl2_generators(7), rng=1, chains=chains).draw(168 * 40)
    counts = Counter(map(tuple, draws.tolist()))
    assert counts.keys() == group_of(psl2_generators(7))
    chi_square = sum((count - 40) ** 2 / 40 for count in counts.values())
    assert abs(chi_square - 167) < 4 * math.sqrt(2 * 167)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "order"), [("eqr8", 1344), ("golay24", 244_823_040), ("eqr48", 51_888)]
)
def test_automorphism_group_orders(name, order):
    assert automorphism_group(load_code(name).H).order == order


def test_bch_63_45_has_more_than_the_usual_378_automorphisms():
    assert automorphism_group(load_code(EXAMPLES / "bch_63_45.alist").H).order == 10_584


@given(matrices(4, 5))
def test_the_computed_group_is_every_permutation_that_keeps_the_code(H):
    words = codewords(H)
    keys = set(map(bytes, words))
    every = itertools.permutations(range(H.shape[1]))
    keeping = {pi for pi in every if set(map(bytes, words[:, pi].copy())) == keys}
    group = automorphism_group(H)
    assert group.order == len(keeping)
    assert group_of(group.generators) == keeping if group.order > 1 else not len(group.generators)


@pytest.mark.parametrize("entries", [2**22, 100])
def test_the_sampling_tables_give_each_element_once(monkeypatch, entries):
    monkeypatch.setattr(groups, "TABLE_ENTRIES", entries)
    groups._sampling_tables.cache_clear()
    tables = groups.sampling_tables(psl2_generators(7))
    products = functools.reduce(lambda a, b: a[:, b].reshape(-1, 8), tables)
    assert sorted(map(tuple, products.tolist())) == sorted(group_of(psl2_generators(7)))
    assert (len(tables) > 1) == (entries == 100)
    groups._sampling_tables.cache_clear()


@pytest.mark.long
def test_a_trivial_group_is_reported_and_a_large_code_refused(cli):
    assert "trivial" in cli("automorphisms", EXAMPLES / "random_48_24.alist").out
    with pytest.raises(LimitError, match="--automorphisms"):
        automorphism_group(load_code("eqr104").H)


@pytest.mark.long
@given(matrices())
def test_rank_null_space_and_encoder_with_redundant_rows(H):
    code, words = Code.from_matrix(H), codewords(H)
    assert 2**code.k == len(words)
    assert code.minimum_distance == min(words[1:].sum(axis=1), default=None)
    messages, encoder = all_words(code.k), Encoder(H)
    encoded = encoder.encode(messages)
    assert sorted(encoded.tolist()) == sorted(words.tolist())
    assert (encoded[:, encoder.information_positions] == messages).all()
    assert is_standard_form(standard_form(H)) and (codewords(standard_form(H)) == words).all()


@pytest.mark.long
@given(matrices(8, 140))
def test_the_packed_elimination_equals_galois(H):
    assert (gf2.row_reduce_packed(H) == np.array(galois.GF2(H).row_reduce())).all()


@given(matrices())
def test_weight_four_cycles_and_girth_equal_their_definitions(H):
    quadruples = itertools.product(*(itertools.combinations(range(size), 2) for size in H.shape))
    cycles = sum(H[np.ix_(rows, columns)].all() for rows, columns in quadruples)
    assert (weight(H), four_cycles(H)) == (H.sum(), cycles)
    assert metrics.pairs(metrics._sparse_overlaps(as_sparse(H))).sum() == cycles
    expected = incidence_graph(H)[0].girth()
    assert girth(H) == (expected if 0 < expected < math.inf else None)


def test_the_girth_is_that_of_the_shortest_ring_not_of_the_first():
    rings = [np.eye(length) + np.roll(np.eye(length), 1, axis=1) for length in (7, 4, 5)]
    assert girth(scipy.linalg.block_diag(*rings)) == 8


@pytest.mark.parametrize("length", [3, 4, 7])
def test_the_girth_of_a_ring(length):
    ring = np.eye(length, dtype=int)
    assert girth(ring + np.roll(ring, 1, axis=1)) == 2 * length


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("eqr20", "p = 19"),
        ("eqr16", "p = 15"),
        ("eqr48:best", "':best'"),
        ("golay", "no such file"),
        ("eqr32:paper-reduced", "only for"),
        ("eqr99999998", "up to"),
    ],
)
def test_a_wrong_name_is_explained(name, cause):
    with pytest.raises(InputError, match=cause):
        load_code(name)


def test_the_encoder_refuses_a_wrong_message():
    for message, cause in (([1, 0], "k = 4"), ([0, 2, 0, 0], "not binary")):
        with pytest.raises(InputError, match=cause):
            Encoder(HAMMING).encode(message)


def test_a_large_generator_matrix_encodes_alike_while_packed(monkeypatch):
    plain = Encoder(TOY).encode(all_words(4))
    monkeypatch.setattr(encoder, "MAX_MULTIPLIED", 0)
    np.testing.assert_array_equal(Encoder(TOY).encode(all_words(4)), plain)
    np.testing.assert_array_equal(Encoder(TOY).encode(all_words(4)[5]), plain[5])
