"""The generated questions are legal and varied, and find bugs that the vectors do not."""

import json
import shlex
import sys
from functools import reduce
from itertools import islice, pairwise

import numpy as np
import pytest

from made_once import questions, runs
from many_seeds import EVERY
from oracle import Oracle
from spa_elc.codes import gf2
from spa_elc.conformance import answer, check
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import ask
from spa_elc.conformance.judging.one_answer import verdict_on
from spa_elc.conformance.protocol import RUN_KINDS, loops_of
from spa_elc.conformance.questions.generated import (
    KINDS,
    SIZE,
    WIDTH,
    Round,
    origin_of,
    possible_events,
)
from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from support import ROOT, saved
from variants import CORRECT, DESIGNS, arithmetic, design, min_sum, right, variant


def rank(H):
    return gf2.rank(H, packed=True)


def question_with_id(name, first_llr, limits):
    """An id holds a position in a round, so the LLR makes sure that the question is the same."""
    its_round, part = origin_of(name)
    question = next(q for q in its_round.part(part, limits) if q["id"] == name)
    assert question["llr"][0] == first_llr, f"{name} has become another question"
    return question


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_the_questions_are_legal_and_within_the_stated_sizes(kind):
    built = [*Round().part(SIZE, Tolerance()), *Round().part(WIDTH, arithmetic("8-bit"))]
    for q in questions(kind) + [q for q in built if q["kind"] == kind]:
        H, systematic = np.array(q.get("H", [[1]])), np.array(q.get("systematic", []), int)
        assert len(H) <= 52 and H.shape[1] <= 104 and H.sum(axis=1).max() <= 40
        if "llr" in q:
            assert max(loops_of(q)) <= 260 and np.prod(loops_of(q)[1:]) <= 2100
        assert q.get("K", 1) <= 8
        assert max(len(q.get(name, [])) for name in ("edges", "candidates", "permutations")) <= 1040
        assert not len(systematic) or (H[:, systematic] == np.eye(len(H))).all()
        for pi in q.get("permutations", [])[:3]:
            assert rank(np.vstack([H, H[:, pi]])) == rank(H)
        for u, v in q.get("edges", []):
            assert edges_of_G(H, systematic)[u, v]
            H, systematic = elc_on_matrix(H, systematic, u, v)
            assert H.sum(axis=1).max() <= 40


@pytest.mark.long
@pytest.mark.parametrize("kind", RUN_KINDS)
def test_the_runs_reach_every_event(kind):
    assert set().union(*(events for _, events in runs(kind))) >= set(possible_events(kind))


@pytest.mark.long
def test_the_shapes_include_what_an_implementation_might_rule_out():
    matrices = [np.array(q["H"]) for q in questions("spa") + questions("flood")]
    for holds in (
        lambda H: len(H) > H.shape[1],
        lambda H: 2 * rank(H) > H.shape[1] + 4,
        lambda H: len(np.unique(H, axis=0)) < len(H),
        lambda H: {0, 1} <= {*H.sum(axis=0)},
        lambda H: {0, 1} <= {*H.sum(axis=1)},
        lambda H: H.shape[1] == 65,
        lambda H: H.sum() > 2048,
    ):
        assert any(map(holds, matrices))
    longer = list(Round(max_length=200).part("weight", Tolerance()))
    assert 128 < max(len(q["H"][0]) for q in longer) <= 200


@pytest.mark.long
@pytest.mark.parametrize("kind", ["spa", "spa-pd", "spa-elc"])
def test_some_large_matrices_differ_from_the_one_before_only_at_their_far_end(kind):
    matrices = [np.array(q["H"]) for q in questions(kind)]
    pairs = [(a, b) for a, b in pairwise(matrices) if a.shape == b.shape and (a != b).any()]
    assert any((a[:32] == b[:32]).all() for a, b in pairs)
    assert any((a[:, :64] == b[:, :64]).all() for a, b in pairs)
    assert any((a.sum(0) == b.sum(0)).all() and (a.sum(1) == b.sum(1)).all() for a, b in pairs)


def test_some_matrices_are_the_first_rows_of_the_one_before():
    assert any(b["H"] == a["H"][: len(b["H"])] != a["H"] for a, b in pairwise(questions("spa")))


@pytest.mark.long
def test_a_run_fills_a_sparse_graph(shared_default_round):
    q = question_with_id("spa-elc-s0-529", -3.626, Tolerance())
    graph = np.array(q["H"]), np.array(q["systematic"])
    for u, v in q["edges"][: q["p"]]:
        graph = elc_on_matrix(*graph, u, v)
    assert np.sum(q["H"], axis=1).max() == 4 and graph[0].sum(axis=1).max() > 24


def test_a_long_run_moves_its_apps_but_no_decision(shared_default_round):
    q = question_with_id("spa-s0-522", 9, Tolerance())
    early, late = right(q | {"iterations": 50}), right(q)
    assert early["bits"] == late["bits"] == right.decide(q["llr"]) and not late["converged"]
    assert not Tolerance().agree("app", early["app"], late["app"])


def test_checks_that_send_only_zeros_confirm_no_sign():
    report = check(lambda q: {"out": [0] * len(q["mu"])}, only="check-rule", check_rule="any")
    assert not report.passed and "only ever sent 0" in str(report)


def test_a_wrong_sign_under_any_rule_is_not_asked_for_our_size():
    report = check(lambda q: {"out": [1] * len(q["mu"])}, only="check-rule", check_rule="any")
    assert "its size is not required" in report.first_failure.notes[0]


def test_a_seed_fixes_the_questions_and_an_id_asks_one_again():
    asked = []
    for seed in (0, 5):
        check(lambda q: asked.append(q) or answer(q), only=["decision"], seed=seed)
    first, second = np.split(np.array([q["x"] for q in asked], object), 2)
    assert list(first[-12:]) == [q["x"] for q in questions("decision")] != list(second[-12:])
    check(lambda q: asked.append(q) or answer(q), only=[asked[-1]["id"]])
    assert asked[-1] == asked[-2]


@pytest.mark.long
def test_seconds_asks_further_rounds(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr("spa_elc.conformance.checker.time.monotonic", lambda: next(ticks))
    verdicts = check(answer, only=["decision"], seconds=60).verdicts
    assert any("-r2-" in one.case for one in verdicts)


@pytest.mark.long
@pytest.mark.parametrize(("seed", "name"), list(enumerate([*DESIGNS, *list(CORRECT)[3::5]], 100)))
def test_a_correct_design_passes_a_sample_of_the_generated_questions(seed, name):
    limits = arithmetic(name) if name in DESIGNS else Tolerance()
    kinds = ("check-rule", "flood", "line-13", ("spa", "spa-pd", "spa-elc")[seed % 3])
    parts = [Round(seed, 0, 20).part(kind, limits) for kind in kinds]
    asked = [q for part in parts for q in islice(part, 0, 180, 3)]
    ask(
        design(**DESIGNS[name]) if name in DESIGNS else CORRECT[name], asked, limits
    ).assert_passed()


def stale(name, *, after=0):
    """An implementation that keeps an input of the frame before, while the sizes stay the same."""
    seen, shapes = [], []

    def implementation(q):
        shapes.append(np.shape(q["H"]))
        is_alike = len(seen) > after and len(set(shapes[-after - 2 :])) == 1
        old = {name: seen[-1][name]} if is_alike else {}
        seen.append(q)
        return right(q | old)

    return implementation


def last_of_the_best(self, graph, systematic, x, L, q, candidates):
    return right.select(graph, systematic, x, L, q, candidates[::-1])


def listed(change):
    return variant(list_is_done=lambda _, found, q: right.list_is_done(found, q | change(q)))


def erasures_not_counted(_, found, q):
    erased_ones = sum(L == 0 and x < 0 for L, x in zip(q["llr"], found[-1], strict=True))
    return right.list_is_done(found, q | {"distance": q["distance"] + erased_ones})


def folded_syndrome(_, graph, c):
    return all(sum(c[v] for bits in graph[u::32] for v in bits) % 2 == 0 for u in range(32))


BUGS = {
    "a syndrome folded into 32 bits": ("spa", variant(is_codeword=folded_syndrome)),
    "partial sums that saturate at 127": (
        "spa",
        variant(app=lambda _, L, r: reduce(lambda a, b: max(-127, min(127, a + b)), r, L)),
    ),
    "a weight change in 8 bits": (
        "select-edge",
        variant(added_weight=lambda _, *args: (right.added_weight(*args) + 128) % 256 - 128),
    ),
    "no score below -1000": (
        "select-edge",
        variant(gain=lambda _, *args: max(-1000, right.gain(*args))),
    ),
    "2^m in 32 bits": ("selective-elc-list", listed(lambda q: {"H": q["H"][: len(q["H"]) % 32]})),
    "a syndrome loop to k": (
        "spa",
        variant(is_codeword=lambda _, g, c: right.is_codeword(g[: max(1, len(c) - len(g))], c)),
    ),
    "a syndrome that ends at an empty row": (
        "spa",
        variant(is_codeword=lambda _, g, c: right.is_codeword(g[: [*g, set()].index(set())], c)),
    ),
    "a syndrome without the tail of a long vector": (
        "spa",
        variant(is_codeword=lambda _, g, c: right.is_codeword(g[: max(32, len(g) & ~3)], c)),
    ),
    "equal rows counted once": (
        "spa",
        variant(cost=lambda _, g, q: right.cost(set(map(frozenset, g)), q)),
    ),
    "a check of degree 1 sends 0": (
        "flood",
        variant(check_rule=lambda _, mu: right.check_rule(mu) if len(mu) != 1 else [0.0]),
    ),
    "a message of 0 is taken for no edge": (
        "flood",
        variant(check_rule=lambda _, mu: right.check_rule([value or 1e3 for value in mu])),
    ),
    "an ELC on words of 32 bits that misses the last": (
        "elc",
        variant(elc=lambda _, g, s, u, v: right.elc(g, s, u, v) if v % 32 != 31 else (g, s)),
    ),
    "H cached by its sizes": ("spa", stale("H")),
    "a buffer that wraps after 256 frames": ("spa-elc", stale("llr", after=256)),
    "the last of tied candidates": ("select-edge", variant(select=last_of_the_best)),
    "a list that needs one more repeat": (
        "selective-elc-list",
        listed(lambda q: {"repeats": q["repeats"] + 1}),
    ),
    "a list with a distance one too small": (
        "selective-elc-list",
        listed(lambda q: {"distance": q["distance"] - 1}),
    ),
    "a list that leaves LLRs of 0 out of w": (
        "selective-elc-list",
        variant(list_is_done=erasures_not_counted),
    ),
    "a list with twice the risk": ("selective-elc-list", listed(lambda q: {"risk": 2 * q["risk"]})),
}
CAUGHT_LATE = ("a syndrome folded into 32 bits", "partial sums that saturate at 127")
"""The questions that are built for these come last in a round."""


@pytest.mark.long
@pytest.mark.parametrize("bug", BUGS)
def test_the_generated_questions_alone_catch(bug):
    kind, wrong = BUGS[bug]
    asked = questions(kind)[::-1] if bug in CAUGHT_LATE else questions(kind)
    assert any(verdict_on(q, wrong(q), Tolerance()).status == "failed" for q in asked)


PROGRAM = f"""import json, sys
sys.path.insert(0, {str(ROOT / "spec_tests")!r})
from oracle import Oracle
class Wrong(Oracle):
    def check_rule(self, mu):
        return Oracle.check_rule(self, mu) if len(mu) != 3 or 0 not in mu else [1.0] * 3
for line in sys.stdin:
    q = json.loads(line)
    print(json.dumps(dict(Wrong()(q), id=q["id"])), flush=True)
"""


@pytest.mark.long
def test_a_failure_is_shown_at_once_shrunk_and_asked_again_by_one_command(cli):
    program = sys.executable, saved(PROGRAM, "wrong.py")
    run = cli("check --only flood --fail-fast --json --", *program, status=1)
    assert "first failure" in run.err and run.json["counts"]["failed"] == 1
    smallest = run.json["smallest"]
    assert smallest["questions"][0]["H"] == [[1, 1, 1]]
    again = cli(*shlex.split(smallest["command"])[1:], status=1).out
    assert "FAIL: 1 failed" in again and json.dumps(smallest["questions"][0]["mu"]) in again


def test_a_failure_that_needs_the_questions_before_it_is_put_down_to_state():
    count = iter(range(10**6))

    def tiring(q):
        return Oracle()(q | ({"x": [-x for x in q["x"]]} if next(count) == 9 else {}))

    assert "some state outlives its frame" in str(check(tiring, only=["decision"]))


@pytest.mark.long
def test_min_sum_that_overflows_fails_and_is_told_why():
    limits = arithmetic("min-sum")
    long_run = question_with_id("spa-pd-s4-200", -1.041, limits)
    verdict = verdict_on(long_run, variant(check_rule=min_sum)(long_run), limits)
    assert verdict.status == "failed" and "holds NaN" in verdict.notes[0]
    assert verdict_on(long_run, design("min-sum")(long_run), limits).status != "failed"


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "first_llr", "name", "status"),
    [
        ("spa-s11-203", 0.635, "min-sum", "passed"),  # x - r cancels at 1e14
        ("spa-s14-199", 0.518, "min-sum", "passed"),
        ("spa-pd-s12-196", 1.275, "min-sum", "inconclusive"),  # the run from its own L is unstable
        ("spa-pd-s14-202", -1.304, "BoxPlus-float32-20", "inconclusive"),
        ("spa-pd-s77-199", -3, "min-sum", "inconclusive"),  # only its lone check is clipped
        ("spa-pd-s78-196", 0.811, "min-sum", "inconclusive"),  # chaos shows only within the pass
        ("spa-pd-s82-199", 0.704, "min-sum", "inconclusive"),  # its L passes 1e30
    ],
)
def test_a_correct_run_whose_messages_grow_without_bound_does_not_fail(
    case, first_llr, name, status
):
    correct, limits = EVERY[name]
    question = question_with_id(case, first_llr, limits)
    assert verdict_on(question, correct(question), limits).status == status
