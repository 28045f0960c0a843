"""The questions that end a round catch what an implementation keeps from one to the next."""

from contextlib import nullcontext
from functools import cache

import numpy as np
import pytest

from made_once import generate_mixed
from spa_elc.conformance import answer, check
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import Check, ask
from spa_elc.conformance.judging.one_answer import verdict_on
from spa_elc.conformance.questions.generated import Round
from spa_elc.conformance.questions.plan import Plan
from variants import right

EXACT = Tolerance()


@cache
def all_mixed():
    return list(generate_mixed(Round(), EXACT))


def mixed(*kinds):
    return [q for q in all_mixed() if q["kind"] in kinds]


def caching(names, key):
    """It keeps these inputs for as long as the key stays the same."""
    last = {}

    def implementation(q):
        if not last or key(q) != key(last):
            last.update(q)
        return right(q | {name: last[name] for name in names.split()})

    return implementation


def keeping_the_changed_graph():
    """Its SPA decodes on whatever graph the last SPA-ELC run ended with."""
    graphs = {}

    def implementation(q):
        if q["kind"] == "spa":
            return right(q | {"H": graphs.get(str(q["H"]), q["H"])})
        first = right(q | {"kind": "elc", "edge": q["edges"][0]})
        graphs[str(q["H"])] = np.reshape(first["H"], np.shape(q["H"])).tolist()
        return right(q)

    return implementation


def fails_on(wrong, questions):
    return any(verdict_on(q, wrong(q), EXACT).status == "failed" for q in questions)


@pytest.mark.parametrize(
    ("kind", "names", "key"),
    [
        ("flood", "H", lambda q: (sorted(q["H"]), len(q["mu"]))),
        ("spa", "H llr", lambda q: np.argwhere(q["H"]).tolist()),
        ("elc", "systematic", lambda q: q["H"]),
        ("channel", "k", lambda q: (q["n"], q["ebn0_db"])),
        ("schedule", "alpha0", lambda q: q["I3"]),
        ("spa-pd", "alpha0", lambda q: (q["H"], q["I1"], q["I2"], q["I3"])),
    ],
    ids=["order of rows", "n", "systematic", "k", "alpha0", "alpha0 of a run"],
)
def test_a_cache_whose_key_lacks_one_thing_fails(kind, names, key):
    assert fails_on(caching(names, key), mixed(kind))


def test_a_graph_that_one_kind_leaves_to_another_fails():
    assert fails_on(keeping_the_changed_graph(), mixed("spa", "spa-elc"))


def test_one_frame_is_a_codeword_of_one_matrix_and_not_of_the_next():
    a, b = mixed("spa")[6:8]
    assert a["llr"] == b["llr"] and np.not_equal(a["H"], b["H"]).sum() == 1
    assert right(a)["iterations"] == 1 < right(b)["iterations"]


@pytest.mark.long
@pytest.mark.parametrize("max_length", [4, 5, 104])
def test_they_fit_the_length_and_a_right_implementation_passes(max_length):
    questions = list(Round(1, 0, max_length).mixed(EXACT))
    assert max(len(q["H"][0]) for q in questions if "H" in q) <= max_length
    ask(right, questions, EXACT).assert_passed()


def test_their_ids_ask_them_again_in_the_order_given():
    wanted, asked = [mixed("spa")[-1], mixed("elc")[0]], []
    check(lambda q: asked.append(q) or answer(q), only=[q["id"] for q in wanted])
    assert asked == wanted


def test_a_failure_that_needs_two_questions_before_it_names_all_three():
    def start():
        seen = []

        def wrong_on_coming_back(q):
            seen.append(q["H"])
            comes_back = len(seen) > 2 and seen[-3] == seen[-1] != seen[-2]
            return right(q) | ({"weight": 0} if comes_back else {})

        return nullcontext(wrong_on_coming_back)

    report = Check(start, Plan(EXACT, given=mixed("weight")), fail_fast=True).report()
    assert report.smallest.names == [q["id"] for q in mixed("weight")[1:4]]
