"""The report names the lines that may hold a fault, and none that it does not know."""

import json
import re
import sys
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from made_once import one_question
from slips import RIGHT, SLIPS, source
from spa_elc import load_code, make_decoder
from spa_elc.conformance import check
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import Check, ask
from spa_elc.conformance.explaining.suspects import by_the_ladder
from spa_elc.conformance.protocol import RUN_INPUTS
from spa_elc.conformance.questions.plan import Plan
from spa_elc.conformance.questions.rungs import RUNGS, rung_questions
from spa_elc.conformance.transport.asking import Conversation
from support import EXAMPLES, saved
from variants import CORRECT, mistake, right, variant

STUDENT = (EXAMPLES / "student.py").read_text()
UNDAMPED = STUDENT.replace("(x[w] - L[w]) * alpha + L[w]", "x[w]")
PAGE = (EXAMPLES.parent / "conformance.md").read_text()
FAILING = "spa-elc-golay24-first-check"
ZERO_SLIP = RIGHT["spa"].replace(
    "2 * np.arctanh(product)", "np.where(t == 0, product, 2 * np.arctanh(product))"
)


def answering(kind, text):
    names = {}
    exec(text, names)
    function = names[kind.replace("-", "_")]

    def implementation(q):
        inputs = {n: np.array(q[n]) if isinstance(q[n], list) else q[n] for n in RUN_INPUTS[kind]}
        with warnings.catch_warnings(action="ignore"):
            return {"bits": function(**inputs)}

    return implementation


def climbed(kind, implementation):
    return by_the_ladder(Conversation(implementation, Tolerance()), {"kind": kind})


def reporting(decoder, **variables):
    """Only its bits, and these variables of the lines `at5`, `at8` and so on."""

    def implementation(q):
        whole, steps = decoder(q), []
        for step in whole["steps"]:
            if names := variables.get(f"at{step['line']}"):
                steps.append({name: step[name] for name in ("iteration", "line", *names.split())})
        return {"bits": whole["bits"], "steps": steps}

    return implementation


@pytest.mark.parametrize("kind", RUNGS)
def test_every_rung_has_runs_and_names_at_most_three_lines(kind):
    for rung in RUNGS[kind]:
        assert next(rung_questions(kind, rung, Tolerance(), {})) and len(rung.lines) <= 3


@pytest.mark.long
@pytest.mark.parametrize("kind", RUNGS)
def test_a_right_decoder_in_float32_reaches_the_top(kind):
    assert "all the short runs" in climbed(kind, CORRECT["Phi-float32-14"]).why


@pytest.mark.long
@pytest.mark.parametrize("kind", RUNGS)
def test_of_every_fourth_slip_all_but_one_are_among_the_suspects(kind):
    slips = [slip for slip in SLIPS if slip.kind == kind][::4]
    found = [set(s.lines) & set(climbed(kind, answering(kind, source(s))).lines) for s in slips]
    assert found.count(set()) <= 1


@pytest.mark.long
def test_a_python_file_gets_the_report_that_the_manual_shows(cli):
    out = cli("check --quick --fail-fast --python", saved(UNDAMPED, "mine.py"), status=1).out
    assert out.partition("\n\n")[0] in PAGE and out.startswith("Suspect lines")
    assert "shows at   line 2 of Algorithm 2" in out


@pytest.mark.long
def test_a_program_is_asked_too_and_the_verdicts_stay(cli):
    loop = """
import json, sys, numpy
for q in map(json.loads, sys.stdin):
    name, _, _ = q.pop("id"), q.pop("kind"), q.pop("systematic")
    bits = spa_elc(**q | {"llr": numpy.array(q["llr"]), "edges": numpy.array(q["edges"])})
    print(json.dumps({"id": name, "bits": bits}), flush=True)
"""
    program = saved(UNDAMPED + loop, "mine.py")
    report = cli(f"check --only {FAILING} --json --", sys.executable, program, status=1).json
    assert report["suspect_lines"] == [3, 13, 16] and len(report["cases"]) == 1
    assert report["first_failure"]["divergence"]["line"] == 2


def test_a_pass_asks_nothing_more():
    asked = []
    report = check(lambda q: asked.append(q["id"]) or reporting(right)(q), only=[FAILING])
    assert report.passed and asked == [FAILING] and report.as_json()["suspect_lines"] == []


@pytest.mark.long
def test_the_ladder_follows_a_reading_that_a_flag_names():
    printed = mistake("printed-schedule")
    stops_late = reporting(variant(**printed))
    failed = {"kind": "spa-elc", "schedule": "printed"}
    assert not by_the_ladder(Conversation(stops_late, Tolerance()), failed).lines
    assert 16 in climbed("spa-elc", stops_late).lines


@pytest.mark.long
@pytest.mark.parametrize(
    ("flag", "case", "line"),
    [
        ("undamped-new-edges", FAILING, 13),
        ("constant-alpha", "spa-elc-golay24-fails", 16),
        ("damping-from-channel", "spa-pd-golay24-fails", 10),
        ("L-not-reset", "spa-pd-golay24-fails", 5),
    ],
)
def test_with_x_at_line_8_the_unreported_lines_are_suspects_too(flag, case, line):
    decoder = reporting(variant(**mistake(flag)), at8="x")
    live, offline = check(decoder, only=[case]), ask(decoder, [one_question(case)], Tolerance())
    assert live.first_failure.divergence.line == 8
    assert line in live.suspect_lines and len(live.suspect_lines) <= 3
    assert {line, 8} <= set(offline.suspect_lines)


@pytest.mark.long
def test_a_step_that_differs_in_iteration_1_clears_the_loops():
    wrong = variant(**mistake("own-message-at-bit"))
    bits, steps = reporting(wrong), reporting(wrong, at8="x mu")
    assert check(bits, only="spa", fail_fast=True).suspect_lines == [7, 8, 9]
    assert check(steps, only="spa", fail_fast=True).suspect_lines == [8]


def test_with_every_step_there_is_one_suspect_and_no_ladder():
    asked, wrong = [], variant(**mistake("undamped-new-edges"))
    report = check(lambda q: asked.append(q["id"]) or wrong(q), only=[FAILING])
    assert report.suspect_lines == [13] and not any("ladder" in name for name in asked)


@pytest.mark.long
def test_no_line_is_claimed_where_the_ladder_cannot_be_asked(cli):
    wrong = reporting(variant(**mistake("undamped-new-edges")))
    plan = Plan(Tolerance(), given=[one_question(FAILING)])
    offline = Check(lambda: nullcontext(wrong), plan).report(can_ask_again=False)
    assert str(offline).startswith("No line is named. Offline") and not offline.suspect_lines
    fixed = UNDAMPED.replace("llr, p, I1,", "llr, I1,").replace("range(p)", "range(3)")
    report = cli(f"check --only {FAILING} --json --python", saved(fixed, "mine.py"), status=1).json
    assert report["suspect_lines"] == [] and "does not take p" in report["advice"][0]


def test_a_decoder_with_its_matrix_compiled_in_is_told_no_line():
    report = check(lambda q: {"bits": [1] * 24}, only=[FAILING])
    assert not report.passed and report.suspect_lines == []


@pytest.mark.long
def test_a_slip_at_punctured_bits_fails_on_a_given_code_and_is_found_at_line_8():
    wrong = answering("spa", ZERO_SLIP)
    decoder = make_decoder(load_code("golay24"), "spa", iterations=8)
    report = check(wrong, only="spa", decoder=decoder)
    assert "zero" in report.first_failure.case and report.suspect_lines == []
    assert "of plain SPA" in str(report) and "Algorithm 2" not in str(report)
    assert 8 in climbed("spa", wrong).lines


def test_answers_from_before_the_frames_with_zeros_are_still_complete(cli):
    flags = "--code qr7 --decoder spa --iterations 3"
    cli(f"check --write-questions q {flags}")
    questions = map(json.loads, Path("q/questions.jsonl").read_text().splitlines())
    answers = [{"id": q["id"], **right(q)} for q in questions if "zero" not in q["id"]]
    saved("\n".join(map(json.dumps, answers)), "answers.jsonl")
    assert "LLRs of 0" in cli(f"check --answers answers.jsonl {flags}").err


@pytest.mark.long
@pytest.mark.parametrize("name", ["H", "llr"])
def test_a_function_that_changes_its_callers_array_gets_a_warning(cli, name):
    text = f"{STUDENT}\nright = spa_elc\ndef spa_elc(H, llr, p, I1, I2, I3, alpha0, edges):\n"
    text += f"    c = right(H, llr, p, I1, I2, I3, alpha0, edges)\n    {name}[0] = 0\n    return c"
    last = cli(f"check --only {FAILING} --python", saved(text, "mine.py")).out.splitlines()[-1]
    assert last.startswith("PASS") and f"changes its caller's {name} " in last


def test_a_question_that_is_changed_in_place_gets_it_too_and_one_that_is_converted_does_not():
    def in_place(q):
        answer = right(q)
        q["H"][0].reverse()
        return answer

    def converting(q):
        answer = right(q)
        q["H"] = np.zeros_like(q["H"])
        return answer

    assert "caller's H " in check(in_place, only=[FAILING]).warnings[0]
    assert not check(converting, only=[FAILING]).warnings


@pytest.mark.long
def test_the_manuals_lines_report_steps(cli):
    start, listed, step, ending = re.search(r"```py\n(steps = .*?)\n```", PAGE, re.S)[1].split("\n")
    text = STUDENT.replace("    edges = iter", f"    {start}\n    edges = iter")
    text = text.replace("# line 8\n", f"\n{' ' * 16}{listed}\n{' ' * 16}{step}\n")
    text = text.replace("return c", ending)
    cli(f"check --only {FAILING} spa-elc-golay24-restarts --python", saved(text, "mine.py"))
    wrong = saved(text.replace("x[v] - message", "x[v]"), "mine.py")
    assert "shows at   line 8" in cli(f"check --only {FAILING} --python {wrong}", status=1).out


def test_a_pass_on_a_given_code_says_what_bits_alone_do_not_show():
    decoder = make_decoder(load_code("qr7"), "spa", iterations=3)
    assert "how a run came" in str(check(reporting(right), only="spa", decoder=decoder))
    assert "how a run came" not in str(check(right, only="spa", decoder=decoder))
