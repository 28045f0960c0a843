"""The vectors catch wrong decoders, name the cause, and raise no false alarm."""

import json
from functools import cache

import jsonschema
import pytest

from made_once import cases, short_cases
from make_vectors import HardCases, as_cases
from oracle import Oracle
from spa_elc.conformance import answer, check
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import ask
from spa_elc.conformance.explaining.causes import MISTAKES, ONLY_DIAGNOSED, SLIPS
from spa_elc.conformance.judge import judge
from spa_elc.conformance.judging.one_answer import verdict_on
from spa_elc.conformance.questions.cases import Cases
from spa_elc.conformance.questions.vectors import SEED, STORED, read_cases, stored_groups
from variants import CORRECT, WRONG, min_sum, remembering, right, variant

FLAGS = [flag for flag in MISTAKES if flag not in (*SLIPS, *ONLY_DIAGNOSED)]


def verdicts(implementation, chosen):
    for case in chosen:
        yield verdict_on(case["question"], implementation(case["question"]), Tolerance())


@pytest.mark.long
def test_the_search_finds_the_stored_questions():
    """Of the long runs, which take most of its time, only the first is searched for."""
    basic, hard = Cases(SEED), HardCases(SEED)
    drafts = [
        *basic.units(),
        *basic.runs(),
        *hard.corners(),
        *hard.ladder(),
        next(hard.full_size()),
    ]
    stored = [case for group in stored_groups().values() for case in group]
    for found, case in zip(as_cases(drafts), stored, strict=False):
        assert json.dumps(found) == json.dumps({name: case[name] for name in found})


@pytest.mark.long
def test_the_stored_vectors_are_what_the_command_writes(cli, tmp_path):
    cli("vectors fresh")
    fresh = read_cases(tmp_path / "fresh")
    for new, old in zip(fresh, cases(), strict=True):
        assert [key for key in new if key != "expected" and new[key] != old[key]] == []
        for ours, stored in zip(
            *([*one.get("steps", []), one] for one in (new["expected"], old["expected"])),
            strict=True,
        ):
            assert all(
                Tolerance(2e-6).agree(key, stored[key], ours[key])
                for key in ours.keys() - {"steps"}
            )
    assert sum(path.stat().st_size for path in STORED.iterdir()) < 5e6


@pytest.mark.long
def test_the_vectors_follow_their_schema():
    validator = jsonschema.Draft202012Validator(json.loads((STORED / "schema.json").read_text()))
    for path in STORED.glob("[0-9]*.json"):
        document = json.loads(path.read_text())
        # The validator takes seconds over the long arrays of the two large codes.
        document["cases"] = [c for c in document["cases"] if len(str(c)) < 30_000]
        validator.validate(document)
    assert not validator.is_valid({**document, "version": 2})
    assert len({case["id"] for case in cases()}) == len(cases())


@pytest.mark.long
@pytest.mark.parametrize("name", CORRECT)
def test_a_correct_variant_passes_every_short_case(name):
    assert {verdict.status for verdict in verdicts(CORRECT[name], short_cases())} == {"passed"}


@pytest.mark.long
@pytest.mark.parametrize("kind", ["spa", "spa-pd", "spa-elc"])
def test_the_oracle_in_float32_passes_a_long_run_with_and_without_its_steps(kind):
    name = "spa-golay24-T-2100" if kind == "spa" else f"{kind}-golay24-late"
    (case,) = [case for case in cases() if case["id"] == name]
    given = CORRECT["Phi-float32-14"](case["question"])
    for one in (given, {**given, "steps": []}):
        assert next(verdicts(lambda q, one=one: one, [case])).status == "passed"


def differs(implementation, question, right_answer):
    try:
        return implementation(question) != right_answer
    except Exception:  # A mistake may make the oracle crash, which `ask` reports.
        return True


@cache
def small_questions():
    """Each with the right answer."""
    small = [c["question"] for c in short_cases() if len(c["question"].get("H", [])) <= 12]
    return [(q, right(q)) for q in small]


@pytest.mark.long
@pytest.mark.parametrize(("flag", "line", "mistake"), WRONG, ids=[w[0] for w in WRONG])
def test_a_wrong_decoder_is_caught_at_its_line_and_named(flag, line, mistake):
    wrong = remembering(variant(**mistake))
    # A kind whose answers are all the right ones has no part in the failure or in its cause.
    kinds = {q["kind"] for q, ours in small_questions() if differs(wrong, q, ours)}
    asked = [q for q, _ in small_questions() if q["kind"] in kinds]
    first = ask(wrong, asked, Tolerance()).first_failure
    assert (first.divergence.line, first.divergence.flag) == (line, flag)


def test_every_known_cause_has_a_wrong_decoder_and_a_flagged_case():
    assert {flag for flag, _, _ in WRONG} - {"not-finite"} == set(FLAGS)
    assert {flag for case in cases() for flag in case["flags"]} == set(FLAGS)


@pytest.mark.parametrize("flag", FLAGS)
def test_a_flagged_case_catches_its_bug(flag):
    mistakes = [variant(**mistake) for name, _, mistake in WRONG if name == flag]
    flagged = [case for case in cases() if flag in case["flags"]]
    for case in sorted(flagged, key=lambda case: len(case["question"].get("H", [])))[:8]:
        assert any(next(verdicts(one, [case])).status == "failed" for one in mistakes), case["id"]


def test_one_answer_alone_is_judged_with_its_cause():
    (case,) = [case for case in cases() if case["id"] == "check-rule-even"]
    given = variant(check_rule=min_sum)(case["question"])
    assert (
        judge(case["question"], case["expected"], given, Tolerance()).divergence.flag == "min-sum"
    )


@pytest.mark.long
def test_a_decoder_that_shows_only_its_output_is_still_diagnosed():
    wrong = variant(check_rule=min_sum)
    runs = [case["id"] for case in short_cases() if case["question"]["kind"] == "spa"]
    report = check(lambda q: {**wrong(q), "steps": []}, only=runs)
    assert report.first_failure.divergence.flag == "min-sum"


def test_other_answers_that_the_paper_allows_are_accepted_and_named():
    def elc(self, graph, systematic, u, v):
        return tuple(part[::-1] for part in right.elc(graph, systematic, u, v))

    other = variant(elc=elc, decide=lambda _, x: [int(value <= 0) for value in x], limit=20)
    report = check(other, only=["elc", "decision", "check-rule"])
    report.assert_passed()
    for words in ("another order", "exactly 0 decides 1", "saturates at 19.3"):
        assert words in str(report)


@pytest.mark.long
def test_a_fixed_point_decoder_passes_with_a_wider_tolerance():
    def quantized(self, incoming):
        return [round(value * 64) / 64 for value in Oracle.check_rule(self, incoming)]

    fixed, kinds = variant(check_rule=quantized, limit=7.98), ["check-rule", "flood"]
    assert not check(fixed, only=kinds, fail_fast=True).passed
    check(fixed, only=kinds, tolerance=0.1, saturation=5).assert_passed()


def test_the_report_gives_the_place_and_both_values():
    neutral = variant(**next(mistake for flag, _, mistake in WRONG if flag == "neutral-new-edges"))
    report = check(neutral, only=["spa-elc-toy-fails"])
    found = report.as_json()["first_failure"]["divergence"]
    assert (found["algorithm"], found["iteration"], found["line"], found["got"]) == (2, 1, 13, 0)
    with pytest.raises(
        AssertionError, match=r"(?s)line +13 of Algorithm 2.*edge \(check \d, bit \d\)"
    ):
        report.assert_passed()


@pytest.mark.long
def test_skipping_is_allowed_but_skipping_everything_is_no_pass():
    assert check(lambda q: answer(q) if q["kind"] == "elc" else None).passed
    assert not check(lambda q: None).passed


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        ({}, '"bits" is missing'),
        ([1], "JSON object"),
        ({"bits": "none"}, "not a number"),
        ({"steps": [{"line": 8}]}, '"iteration"'),
        ({"error": "no memory"}, "no memory"),
    ],
)
def test_an_empty_or_malformed_answer_fails(reply, problem):
    assert problem in check(lambda q: reply, only=["spa-qr7-fails"]).first_failure.problem
