"""Section I: parity-check matrices and their Tanner graphs."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spa_elc.paper.search import random_standard_form
from spa_elc.paper.spa import is_codeword
from spa_elc.paper.tanner import (
    four_cycles,
    is_standard_form,
    standard_form,
    systematic_bits,
    weight,
    weight_bound,
)
from support import all_words, codewords, matrices, same_code
from trials import fer_ratio, measured


@given(matrices())
def test_the_code_is_the_null_space_of_H(H):
    words = all_words(H.shape[1])
    satisfies_every_check = [all(row @ word % 2 == 0 for row in H) for word in words]
    assert is_codeword(H[None], words).tolist() == satisfies_every_check


@given(matrices(), st.integers(0, 99))
def test_every_basis_of_the_dual_code_is_a_parity_check_matrix(H, seed):
    basis = standard_form(H)
    m = len(basis)
    invertible = np.tril(np.random.default_rng(seed).integers(2, size=(m, m)), -1) + np.eye(m)
    assert same_code((invertible @ basis % 2).astype(int), H)


def test_the_matrices_of_one_code_do_not_decode_alike():
    """Margin: at 3 dB, SPA loses over 1.2 times as many frames on the one as on the other."""
    one, other = (measured(f"golay24:{H}", "spa", 3, 4000) for H in ("reduced", "reduced-ip"))
    assert fer_ratio(one, other)[0] > 1.2


@given(matrices())
def test_H_is_in_standard_form_if_each_row_has_a_column_of_weight_1(H):
    """So there are n - k such columns. Where a row has several, the first is its systematic bit."""
    columns = H.T.tolist()
    unit_columns = np.eye(len(H), dtype=int).tolist()
    assert is_standard_form(H) == all(unit in columns for unit in unit_columns)
    if is_standard_form(H):
        assert systematic_bits(H).tolist() == [columns.index(unit) for unit in unit_columns]


@given(matrices(), st.integers(0, 99))
def test_every_code_has_matrices_in_standard_form(H, seed):
    for form in (standard_form(H), random_standard_form(H, np.random.default_rng(seed))):
        assert is_standard_form(form) and same_code(form, H)
        assert len(codewords(H)) == 2 ** (H.shape[1] - len(form))


@given(matrices())
def test_the_weight_is_the_number_of_edges_of_the_tanner_graph(H):
    edges = [(u, v) for u, v in np.ndindex(H.shape) if H[u, v] != 0]
    assert weight(H) == len(edges)


@given(matrices().filter(np.any))
def test_the_weight_is_at_least_n_minus_k_times_the_dual_distance(H):
    n, k = H.shape[1], len(codewords(H)).bit_length() - 1
    dual_weights = (all_words(len(H)) @ H % 2).sum(axis=1)
    d = dual_weights[dual_weights > 0].min()
    assert weight(H) >= weight_bound(n, k, d) == (n - k) * d


@given(matrices())
def test_a_4_cycle_is_two_checks_that_share_two_bits(H):
    corners = itertools.product(*(itertools.combinations(range(size), 2) for size in H.shape))
    assert four_cycles(H) == sum(H[np.ix_(checks, bits)].all() for checks, bits in corners)
