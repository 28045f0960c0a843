"""Section IV: Table I, and the searches behind it."""

import json
import os
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from spa_elc import (
    Code,
    InputError,
    catalog,
    four_cycles,
    is_standard_form,
    load_code,
    reduce_matrix,
    reduce_standard_form,
    weight,
)
from spa_elc.codes import gf2
from spa_elc.experiments.table1 import table1, verified_figures
from spa_elc.graphs.cycle_bound import least_overlap
from spa_elc.graphs.metrics import dense_four_cycles
from spa_elc.graphs.standard_form import standard_form
from spa_elc.registry.catalog import SEARCHES
from support import EXAMPLES, all_words, matrices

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
def test_every_printed_cell_has_a_matrix(name):
    suffixes = ("initial", "paper-reduced", "paper-reduced-ip")
    assert [by_brute_force(f"{name}:{suffix}") for suffix in suffixes] == PRINTED[name]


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
    assert rows[-1]["result"] == "beaten and matched"
    for style, mark in (
        ("plain", "*1040"),
        ("github", "|--"),
        ("latex", r"\hline"),
        ("csv", "1040,"),
    ):
        assert mark in cli(f"table1 --format {style}").out.replace("|:-", "|--")


def test_the_table_opens_in_the_papers_layout(cli):
    rows = [
        line.partition("]")[2].replace("|", "").split() for line in cli("table1").out.split("\n")
    ]
    assert rows[3:6] == [
        ["*96", "366", "*96", "147", "*96", "366"],
        ["320", "4936", "*288", "897", "*288", "2672"],
        ["1344", "89138", "1112", "16946", "1172", "49839"],
    ]


def test_a_matrix_is_verified_before_it_is_counted():
    code = load_code("golay24:initial")
    with pytest.raises(InputError, match="not a parity-check matrix"):
        verified_figures(code.H[:, np.r_[1, 0, 2:24]], code, "reduced")
    with pytest.raises(InputError, match="not in standard form"):
        verified_figures(load_code("golay24:reduced").H, code, "reduced-ip")
    initial = {(n, m): load_code(f"{n}:initial").H for n in PRINTED for m in SEARCHES}
    assert "worse" in [cell.verdict for cell in table1(initial)]


@pytest.mark.long
@pytest.mark.parametrize(("matrix", "printed"), [("reduced", 897), ("reduced-ip", 2672)])
def test_a_short_search_beats_the_paper_and_a_seed_fixes_it(matrix, printed):
    code = load_code("eqr48:initial")
    H, again = (SEARCHES[matrix](code.H, code.automorphisms, steps=4000, rng=1) for _ in range(2))
    assert (again == H).all()
    assert verified_figures(H, code, matrix) < (288, printed)


@pytest.mark.long
def test_table1_search_finds_all_twelve_matrices_from_nothing(cli, monkeypatch):
    with monkeypatch.context() as without_data:
        without_data.setattr(catalog, "DATA", Path("nowhere"))
        rows = json.loads(cli("table1 --search --save found --format json").out)
    assert sorted(os.listdir("found")) == sorted(os.listdir(catalog.DATA / "matrices"))
    assert rows == json.loads(cli("table1 --format json").out)
    assert by_figures(load_code("found/eqr104-reduced-ip.alist").H) == (1040, 27638)


def test_a_printed_pair_that_the_search_misses_is_marked_and_fails(cli, monkeypatch):
    missed = {("eqr48", "paper-reduced-ip"): load_code("eqr48:initial").H}
    monkeypatch.setattr("spa_elc.cli.commands.table1.search_matrices", lambda *_: missed)
    assert "4936!" in cli("table1 --search", status=1).out


@pytest.mark.long
def test_reduce_finds_a_light_standard_form_of_eqr104_without_its_automorphisms():
    assert weight(reduce_standard_form(load_code("eqr104:initial").H, steps=4000)) < 1190


def by_figures(H):
    return weight(H), four_cycles(H)


@pytest.mark.long
def test_four_of_our_six_matrices_meet_the_bound(cli):
    cells = [cell for cell in table1() if cell.matrix != "initial"]
    assert [cell.four_cycle_bound for cell in cells] == [106, 366, 711, 2628, 6421, 25974]
    assert [cell.optimal for cell in cells] == [True] * 4 + [False] * 2
    facts = cli("info eqr104 --json").json
    assert (facts["four_cycle_bound"], facts["four_cycle_bound_ip"]) == (6421, 25974)


def assert_bounds_hold_for_every_basis(code):
    """Returns the fewest 4-cycles of any basis of the dual, and of any in standard form."""
    words = (all_words(code.rank)[1:] @ gf2.row_reduce(code.H) % 2).astype(np.uint8)
    chosen = np.array(list(combinations(range(len(words)), code.rank)))
    sums = all_words(code.rank)[1:] @ all_words(code.rank)[1:][chosen] % 2
    bases = words[chosen[sums.any(axis=2).all(axis=1)]]
    cycles = dense_four_cycles(bases)
    standard = (bases & (bases.sum(axis=1, keepdims=True) == 1)).any(axis=2).all(axis=1)
    assert code.four_cycle_bound() <= cycles.min()
    assert code.four_cycle_bound(standard_form=True) <= cycles[standard].min()
    return cycles.min(), cycles[standard].min()


@pytest.mark.long
@settings(max_examples=200)
@given(matrices(4, 9).filter(np.any))
def test_no_matrix_of_a_small_code_is_below_the_bound(H):
    assert_bounds_hold_for_every_basis(Code.from_matrix(H))


@pytest.mark.parametrize("name", ["qr7", "eqr8"])
def test_the_bound_is_the_minimum_for_the_hamming_codes(name):
    code = load_code(name)
    bounds = code.four_cycle_bound(), code.four_cycle_bound(standard_form=True)
    assert assert_bounds_hold_for_every_basis(code) == bounds


@pytest.mark.parametrize("columns", [3, 4, 5])
def test_the_least_overlap_equals_an_exhaustive_search_over_column_weights(columns):
    w = np.array(list(product(range(7), repeat=columns)))
    for odd, rows in product(range(1, columns), range(1, 5)):
        allowed = (w.sum(axis=1) >= rows * odd) & ((w % 2).sum(axis=1) >= odd)
        assert least_overlap(rows * odd, columns, odd) == (w * (w - 1) // 2).sum(1)[allowed].min()


@pytest.mark.parametrize("flags", ["", "--standard-form"])
def test_a_search_stops_at_the_bound(cli, flags):
    out = cli(f"reduce golay24:initial --steps 1000000000 -o H.alist {flags}").out
    assert "optimal" in out


@pytest.mark.long
def test_aiming_finds_the_printed_figures(cli):
    cli("reduce eqr48:initial --target 288 897 -o aimed.alist")
    assert (load_code("aimed.alist").H == load_code("eqr48:paper-reduced").H).all()


@pytest.mark.parametrize("flags", ["", "--standard-form"])
def test_reduce_needs_no_automorphisms(cli, flags):
    cli(f"reduce --steps 200 -o less.npy {flags}", EXAMPLES / "bch_63_45.alist")
    before, after = load_code(EXAMPLES / "bch_63_45.alist").H, load_code("less.npy").H
    assert gf2.same_row_space(before, after) and after.sum() < 0.8 * before.sum()


@pytest.mark.long
@settings(max_examples=15)
@given(matrices())
def test_the_searches_keep_any_code(H):
    reduced, standard = reduce_matrix(H, steps=5), reduce_standard_form(H, steps=5)
    assert gf2.same_row_space(H, reduced) and reduced.sum() <= H.sum()
    assert gf2.same_row_space(H, standard) and is_standard_form(standard)


def test_each_column_says_what_it_is_worth_as_evidence(cli):
    rows = json.loads(cli("table1 --format json").out)
    assert [row["evidence"] for row in rows] == ["derived", "matched", "rediscovered"] * 3


@pytest.mark.long
def test_any_code_gets_a_row_with_the_matrices_of_its_suffixes(cli):
    Path("[my]_code.txt").write_text("1 1 0 1 1 0 0\n1 0 1 1 0 1 0\n0 1 1 1 0 0 1\n")
    for row in json.loads(cli("table1 eqr48 bch15-7 [my]_code.txt --format json").out):
        facts = cli("info --json", f"{row['code']}:{row['matrix']}").json
        bound = facts["four_cycle_bound" if row["matrix"] == "reduced" else "four_cycle_bound_ip"]
        assert (row["ours_weight"], row["ours_four_cycles"]) == (
            facts["weight"],
            facts["four_cycles"],
        )
        assert (row["weight_bound"], row["four_cycle_bound"]) == (facts["weight_bound"], bound)
    assert r"{[my]\_code.txt} $[7, 4, 3]$" in cli("table1 [my]_code.txt --format latex").out


@pytest.mark.long
@pytest.mark.parametrize("which", ["--alone", "golay24 qr7"])
def test_a_table_can_stand_alone(cli, which):
    assert "\n\n" not in cli(f"table1 {which}").out
    assert all(line[0] == "|" for line in cli(f"table1 {which} --format github").out.splitlines())
    latex = cli(f"table1 {which} --format latex").out
    assert latex.count(r"\begin") == 1 and latex.endswith("\\end{tabular}\n")


def test_the_tabu_search_alone_makes_a_heavy_matrix_lighter():
    heavy = standard_form(load_code("eqr48:initial").H)
    found = reduce_standard_form(heavy, steps=300)
    assert weight(found) < weight(heavy) - 15
