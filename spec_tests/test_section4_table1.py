"""Section IV: Table I, and the searches behind it."""

import json
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from spa_elc import (
    InputError,
    four_cycles,
    is_standard_form,
    load_code,
    reduce_matrix,
    reduce_standard_form,
    weight,
)
from spa_elc.catalog import SEARCHES
from spa_elc.codes import gf2
from spa_elc.experiments.table1 import table1, verified_figures
from support import EXAMPLES, matrices

PRINTED = {
    "golay24": [(96, 366), (96, 147), (96, 366)],
    "eqr48": [(320, 4936), (288, 897), (288, 2672)],
    "eqr104": [(1344, 89138), (1112, 16946), (1172, 49839)],
}
TO_REACH = {
    "golay24": [(96, 106), (96, 366)],
    "eqr48": [(288, 711), (288, 2628)],
    "eqr104": [(1040, 6768), (1040, 27638)],
}


def by_brute_force(name):
    code = load_code(name)
    assert gf2.same_row_space(code.H, load_code(f"{code.name}:initial").H)
    assert is_standard_form(code.H) or name.endswith("reduced")
    rows = [np.flatnonzero(row).tolist() for row in code.H]
    cycles = sum(
        a in other and b in other
        for row, other in combinations(map(set, rows), 2)
        for a, b in combinations(row, 2)
    )
    assert (weight(code.H), four_cycles(code.H)) == (sum(map(len, rows)), cycles)
    return sum(map(len, rows)), cycles


@pytest.mark.parametrize("name", PRINTED)
def test_every_printed_cell_has_a_matrix_but_one(name):
    found = [
        by_brute_force(f"{name}:{m}") for m in ("initial", "paper-reduced", "paper-reduced-ip")
    ]
    assert found[:2] == PRINTED[name][:2]
    if name == "eqr104":  # the bounded search met W but not C
        assert found[2][0] == 1172 and found[2] != PRINTED[name][2]
    else:
        assert found[2] == PRINTED[name][2]


@pytest.mark.parametrize("name", TO_REACH)
def test_our_matrices_are_as_good_as_the_best_known(name):
    for matrix, goal in zip(("reduced", "reduced-ip"), TO_REACH[name], strict=True):
        assert by_brute_force(f"{name}:{matrix}") <= goal


def test_the_table_and_its_asterisks(cli):
    rows = json.loads(cli("table1 --format json").out)
    printed = [cell for cells in PRINTED.values() for cell in cells]
    assert [(row["paper_weight"], row["paper_four_cycles"]) for row in rows] == printed
    assert [row["paper_meets_bound"] for row in rows] == [1, 1, 1, 0, 1, 1, 0, 0, 0]
    assert [row["ours_meets_bound"] for row in rows] == [1, 1, 1, 0, 1, 1, 0, 1, 1]
    assert rows[-1]["result"] == "beaten, not matched"
    for style, mark in (
        ("plain", "*1040"),
        ("github", "|--"),
        ("latex", r"\hline"),
        ("csv", "1040,"),
    ):
        assert mark in cli(f"table1 --format {style}").out.replace("|:-", "|--")


def test_a_matrix_is_verified_before_it_is_counted():
    code = load_code("golay24:initial")
    with pytest.raises(InputError, match="not a parity-check matrix"):
        verified_figures(code.H[:, np.r_[1, 0, 2:24]], code, "reduced")
    with pytest.raises(InputError, match="not in standard form"):
        verified_figures(load_code("golay24:reduced").H, code, "reduced-ip")
    initial = {(n, m): load_code(f"{n}:initial").H for n in PRINTED for m in SEARCHES}
    assert "worse" in [cell.verdict for cell in table1(initial)]


@pytest.mark.parametrize("matrix", SEARCHES)
def test_a_short_search_beats_the_paper_and_a_seed_fixes_it(matrix):
    code = load_code("eqr48:initial")
    H, again = (SEARCHES[matrix](code.H, code.automorphisms, steps=1500, rng=1) for _ in range(2))
    assert (again == H).all()
    assert verified_figures(H, code, matrix) < (288, 897 if matrix == "reduced" else 2672 + 400)


def test_aiming_finds_the_printed_figures(cli):
    cli("reduce eqr48:initial --target 288 897 -o aimed.alist")
    assert (load_code("aimed.alist").H == load_code("eqr48:paper-reduced").H).all()


@pytest.mark.parametrize("flags", ["", "--standard-form"])
def test_reduce_needs_no_automorphisms(cli, flags):
    cli(f"reduce --steps 200 -o less.npy {flags}", EXAMPLES / "bch_63_45.alist")
    before, after = load_code(EXAMPLES / "bch_63_45.alist").H, load_code("less.npy").H
    assert gf2.same_row_space(before, after) and after.sum() < 0.8 * before.sum()


@settings(max_examples=15)
@given(matrices())
def test_the_searches_keep_any_code(H):
    reduced, standard = reduce_matrix(H, steps=5), reduce_standard_form(H, steps=5)
    assert gf2.same_row_space(H, reduced) and reduced.sum() <= H.sum()
    assert gf2.same_row_space(H, standard) and is_standard_form(standard)
