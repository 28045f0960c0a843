"""Real designs pass in their own arithmetic, and a planted bug fails at its line."""

from functools import cache

import numpy as np
import pytest

from made_once import cases, one_question
from oracle import Oracle, edges_of
from spa_elc import load_code, make_decoder
from spa_elc.conformance import answer, check
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.checker import ask
from spa_elc.conformance.judging.one_answer import verdict_on
from spa_elc.conformance.questions.vectors import default_questions
from variants import DESIGNS, arithmetic, design, mistake, remembering, right, variant

PLANTED = {
    "elc-without-swap": {12},
    "neutral-new-edges": {13},
    "undamped-new-edges": {13},
    "damping-all-edges": {13},
    "former-systematic-forgotten": {13},
    "damping-from-channel": {10},
    "schedule-over-I3": {16},
    "L-not-reset": {5},
    "messages-not-reset": {6},
    "graph-reset": {6},
    "Theta-backwards": {12},
    "Theta-not-inverted": {2},
}
OF_ALGORITHM_1 = (
    "damping-from-channel",
    "L-not-reset",
    "Theta-backwards",
    "Theta-not-inverted",
    "schedule-over-I3",
)
"""These bugs show first in SPA-PD, and the others only in SPA-ELC."""
LONG = {case["id"] for case in cases() if "Full size" in case["comment"]}


@cache
def questions(limits, most_bits=48):
    """The short ones on the smaller codes, since the oracle is slow."""
    asked = (q for q in default_questions(limits) if q["id"] not in LONG)
    return [on_grid(q, limits) for q in asked if len(q.get("H", [[]])[0]) <= most_bits]


def without_steps(implementation):
    return lambda q: {name: v for name, v in implementation(q).items() if name != "steps"}


@pytest.mark.long
@pytest.mark.parametrize("name", DESIGNS)
def test_a_correct_design_passes(name):
    limits = arithmetic(name)
    long = [on_grid(one_question(f"{kind}-golay24-late"), limits) for kind in ("spa-pd", "spa-elc")]
    correct = remembering(design(**DESIGNS[name]))
    report = ask(correct, questions(limits, 104) + long, limits)
    assert report.counts["passed"] > 90 and report.passed, str(report)
    assert ("taken as given" in str(report)) == ("layered" in name)
    blind = ask(without_steps(correct), questions(limits), limits)
    assert not blind.counts["failed"] and blind.passed == ("layered" not in name), str(blind)


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("flag", PLANTED)
def test_a_bug_in_a_design_fails_at_its_line_also_without_the_unit_cases(name, flag):
    limits, planted = arithmetic(name), design(**DESIGNS[name], **mistake(flag))
    kind = "spa-pd" if flag in OF_ALGORITHM_1 else "spa-elc"
    runs = (q for q in questions(limits, 24) if q["kind"] == kind)
    first = next(v for q in runs if (v := verdict_on(q, planted(q), limits)).status == "failed")
    assert first.divergence.line in PLANTED[flag] | ({14} if "schedule" in flag else set())


@pytest.mark.long
def test_fixed_point_allows_what_rounding_explains_and_no_more():
    limits, q = arithmetic("8-bit"), one_question("line-13-golay24")
    exact = np.array(answer(q := on_grid(q, limits))["mu"])
    new = np.flatnonzero(exact * 8 % 1)[0]
    for shift, status in ((0, "passed"), (2, "failed")):
        for rounding in (np.floor, np.ceil):
            mu = rounding(exact * 8)
            mu[new] += shift * (1 if rounding is np.ceil else -1)
            assert verdict_on(q, {"mu": mu / 8}, limits).status == status
    halved = design(**DESIGNS["8-bit"], **mistake("channel-factor-2"))
    assert ask(halved, questions(limits), limits).first_failure.divergence.line == 5


@pytest.mark.long
def test_the_check_rule_must_be_the_one_that_was_named():
    other = design("normalized:0.8")
    assert check(other, only=["flood"], check_rule="normalized:0.8").passed
    assert (
        check(other, only=["flood"], check_rule="normalized:0.75").first_failure.divergence.line
        == 8
    )


@pytest.mark.long
def test_values_printed_with_three_decimals_pass():
    def printed(q):
        given = Oracle()(q)
        rounded = lambda step: {name: np.round(value, 3).tolist() for name, value in step.items()}  # noqa: E731
        return given | {"steps": list(map(rounded, given["steps"]))}

    runs = [q for q in questions(Tolerance(), 104) if q["kind"] in ("spa", "spa-pd", "spa-elc")]
    assert ask(printed, runs, Tolerance()).counts["passed"] == len(runs)


def judged(name, change):
    q = one_question(name)
    given = Oracle()(q)
    return verdict_on(q, given | {"steps": change(given["steps"])}, Tolerance())


def nth(steps, line, index):
    return [i for i, step in enumerate(steps) if step["line"] == line][index]


@pytest.mark.parametrize("line", [5, 6, 8, 9, 11, 12, 13, 16])
def test_a_missing_or_extra_visit_is_a_divergence_at_its_line(line):
    for index in (0, -1):
        drop = lambda s: s[: nth(s, line, index)] + s[nth(s, line, index) + 1 :]  # noqa: B023, E731
        twice = lambda s: s[: nth(s, line, index) + 1] + s[nth(s, line, index) :]  # noqa: B023, E731
        for change in (drop, twice):
            assert judged("spa-elc-golay24-fails", change).divergence.line == line


def test_steps_that_end_too_soon_go_on_or_are_out_of_order_fail():
    for name in ("spa-golay24-converges", "spa-pd-golay24-restarts", "spa-elc-golay24-restarts"):
        early = judged(name, lambda steps: [s for s in steps if s["iteration"] <= 2])
        more = judged(name, lambda steps: [*steps, {**steps[-2], "iteration": 99}])
        assert (early.divergence.place, more.divergence.place) == (
            "a missing visit",
            "an extra visit",
        )
    swapped = judged("spa-elc-toy-fails", lambda s: [*s[:3], s[4], s[3], *s[5:]])
    assert (swapped.divergence.line, swapped.divergence.place) == (9, "a visit out of order")


def test_every_way_to_report_that_the_specification_leaves_open_passes():
    def split(steps):
        return [
            {"iteration": step["iteration"], "line": step["line"], name: step[name]}
            for step in steps
            for name in step.keys() - {"iteration", "line"}
        ]

    for change in (
        split,
        lambda steps: [step for step in steps if step["line"] in (9, 13)],
        lambda steps: sorted(steps, key=lambda step: step["line"]),
        lambda steps: [{**s, "line": 16} if s["line"] == 3 else s for s in steps],
        lambda steps: [*steps, {"iteration": 9, "line": 16, "alpha": 1.375}],
    ):
        assert judged("spa-elc-golay24-fails", change).status == "passed"

    def floods(self, count, graph, L, mu, q):  # line 8 after each of the I1 iterations
        for _ in range(count):
            x, mu, done = Oracle.floods(self, 1, graph, L, mu, q)
            del self.steps[-1]
        return x, mu, done

    assert check(variant(floods=floods), only=["spa-elc-golay24-restarts"]).passed


def capped_degree(self, incoming):
    return right.check_rule(incoming[:32]) + [0.0] * len(incoming[32:])


def counted(change):
    return {"run": lambda self, q, graph: (out := Oracle.run(self, q, graph)) | change(out)}


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "line", "changes"),
    [
        ("spa-elc-golay24-I3-260", 16, {"alpha": lambda _, a, i, I3: right.alpha(a, i % 256, I3)}),
        ("spa-elc-eqr104-walk", 8, {"check_rule": capped_degree}),
        ("spa-eqr104-T-70", 8, counted(lambda out: {"messages": out["messages"] % 2**16})),
        ("spa-golay24-T-2100", 9, counted(lambda out: {"iterations": out["iterations"] % 2048})),
        (
            "spa-pd-golay24-late",
            9,
            {"is_codeword": lambda s, g, c: s.iterations < 256 and right.is_codeword(g, c)},
        ),
        ("spa-eqr104-last-check", 9, {"is_codeword": lambda _, g, c: right.is_codeword(g[:32], c)}),
    ],
)
def test_what_wraps_or_is_capped_shows_at_full_size(case, line, changes):
    q = one_question(case)
    assert verdict_on(q, variant(**changes)(q), Tolerance()).divergence.line == line


@pytest.mark.long
def test_a_cause_is_named_only_if_it_explains_all_that_was_reported():
    lagging = variant(alpha=lambda _, alpha0, i, I3: right.alpha(alpha0, max(0, i - 1), I3))
    assert (
        check(lagging, only=["schedule-2-restarts"]).first_failure.divergence.flag
        == "constant-alpha"
    )
    for only in (
        ["schedule"],
        ["spa-elc-golay24-fails"],
        ["schedule-2-restarts", "spa-pd-golay24-fails"],
    ):
        assert check(lagging, only=only).first_failure.divergence.flag is None


@pytest.mark.long
@pytest.mark.parametrize(
    ("flag", "kind", "line"),
    [
        ("messages-not-reset", "spa-elc", 6),
        ("undamped-new-edges", "spa-elc", 13),
        ("Theta-backwards", "spa-pd", 12),
    ],
)
def test_a_black_box_is_narrowed_down_and_told_what_to_report(flag, kind, line):
    report = check(without_steps(variant(**mistake(flag))), only=kind, max_length=24)
    assert line in report.suspect_lines and f"at line {line}" in report.advice[-1]
    assert report.first_failure.divergence.flag == flag


def as_matlab(by_columns, from_1):
    def note(self, line, **values):
        if by_columns and "mu" in values:
            order = sorted(values["mu"], key=lambda edge: edge[::-1])
            values["mu"] = dict(enumerate(values["mu"][edge] for edge in order))
        for name in values.keys() & {"e", "systematic"} if from_1 else ():
            values[name] = [index + 1 for index in values[name]]
        Oracle.note(self, line, **values)

    return variant(note=note)


@pytest.mark.long
@pytest.mark.parametrize(
    ("slips", "flag"),
    [((1, 0), "column-major"), ((0, 1), "indices-from-1"), ((1, 1), "matlab-conventions")],
)
def test_the_slips_of_matlab_users_are_named(slips, flag):
    report = check(as_matlab(*slips), only=["spa-elc-golay24-fails"])
    assert report.first_failure.divergence.flag == flag
    assert ("column by column" if slips[0] else "one too high") in str(report)


@pytest.mark.long
@pytest.mark.parametrize(
    ("code", "decoder", "parameters"),
    [
        ("qr17", "spa", {"iterations": 20}),
        ("qr17", "spa-pd", {"I1": 2, "I2": 3, "I3": 4}),
        ("eqr18", "spa-elc", {"p": 2, "I2": 5, "I3": 3}),
        ("eqr18", "spa-elc-undamped", {"iterations": 12}),
        ("eqr18", "sparse-elc", {"I2": 5, "I3": 2}),
        ("golay24", "selective-elc", {"p": 2, "K": 3}),
        ("golay24", "selective-elc-list", {"p": 2, "K": 3}),
    ],
)
def test_a_decoder_with_its_matrix_compiled_in_is_asked_about_that_matrix(
    code, decoder, parameters
):
    built, runs = make_decoder(load_code(code), decoder, **parameters), []

    def compiled_in(q):
        assert "H" not in q or edges_of_matrix(q["H"]) == list(
            zip(built.H.rows, built.H.columns, strict=True)
        )
        runs.extend([Oracle()(q)["iterations"]] if "llr" in q else [])
        return Oracle()(q)

    report = check(compiled_in, decoder=built, frames=5)
    assert report.counts["passed"] == len(report.verdicts), str(report)
    assert len(runs) == 5 if "selective" in decoder else len(runs) == 10 and len(set(runs[:5])) > 2
    assert not check(variant(**mistake("own-message-at-bit")), decoder=built, frames=2).passed


def edges_of_matrix(H):
    return edges_of([set(np.flatnonzero(row)) for row in H])
