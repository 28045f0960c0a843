"""No empty pass, a user's own arithmetic held exactly, and a report that fits what was declared."""

import json
import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from oracle import Oracle, others
from spa_elc.conformance import check
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import ask
from spa_elc.conformance.questions.generated import Round
from spa_elc.conformance.questions.vectors import read_cases
from support import EXAMPLES, saved
from variants import DESIGNS, arithmetic, design, layered, min_sum, right, variant

SIX_BITS = {"resolution": 0.25, "saturation": 7.75}
GRID = "--resolution 0.25 --saturation 7.75"
SHORT_RUNS = [
    case["question"]
    for case in read_cases(only=["spa", "spa-elc"])
    if len(case["question"]["H"]) <= 12 and "Full size" not in case["comment"]
]


def test_all_zeros_for_every_run_is_no_pass_under_any_rule():
    def lazy(q):
        return {"bits": [0] * len(q["llr"])} if "llr" in q else right(q)

    units = [case["question"] for case in read_cases(only=["elc"])]
    report = ask(lazy, units + SHORT_RUNS, Tolerance(check_rule="any"))
    assert report.counts["passed"] and not report.passed
    assert str(report).splitlines()[-1].startswith("FAIL")


def test_offline_the_runs_that_were_asked_for_may_not_all_be_missing(cli):
    cli("check --write-questions q --code qr7 --decoder spa --frames 2")
    questions = map(json.loads, Path("q/questions.jsonl").read_text().splitlines())
    lines = [json.dumps({"id": q["id"], **right(q)}) for q in questions if "llr" not in q]
    saved("\n".join(lines), "q/answers.jsonl")
    assert "never confirmed: spa" in cli("check --answers q", status=1).out.splitlines()[-1]


def or_for_xor(self, mu):
    sizes = map(abs, min_sum(self, mu))
    return [-r if min(others(mu, i), default=0) < 0 else r for i, r in enumerate(sizes)]


@pytest.mark.parametrize("kind", ["check-rule", "flood", "spa"])
def test_a_wrong_sign_fails_under_any_rule_whichever_kind_shows_it(kind):
    wrong = variant(check_rule=or_for_xor, flood=layered)
    report = check(wrong, only=[kind], check_rule="any", max_length=12, fail_fast=True)
    assert report.first_failure.divergence.line == 8


@pytest.mark.parametrize(
    ("rule", "warning"),
    [
        (min_sum, None),
        (lambda self, mu: [1.5 * r for r in min_sum(self, mu)], "more than the least"),
        (
            lambda self, mu: [math.copysign(min(map(abs, mu)), r) for r in min_sum(self, mu)],
            "that edge's own message",
        ),
    ],
)
def test_under_any_rule_an_odd_size_passes_with_a_warning_in_the_last_line(rule, warning):
    report = check(variant(check_rule=rule), only=["check-rule"], check_rule="any")
    last = str(report).splitlines()[-1]
    assert report.passed and "not judged: line 8 beyond its signs" in last
    assert warning in last if warning else "warning" not in last


@pytest.mark.long
@pytest.mark.parametrize("name", ["6-bit shifts", "6-bit table"])
@pytest.mark.parametrize("kind", ["check-rule", "flood"])
def test_a_stated_rule_is_held_bit_for_bit(name, kind):
    rule = arithmetic(name).check_rule
    stated = {"only": [kind], "check_rule": rule, "app_saturation": 62, **SIX_BITS}
    check(design(**DESIGNS[name]), **stated).assert_passed()
    near = "normalized:0.75" if "shifts" in name else "sum-product"
    assert not check(design(near, 0.25, 7.75, int), **stated, fail_fast=True).passed


@pytest.mark.long
def test_an_app_as_narrow_as_the_messages_fails_if_it_is_said_to_be_wider():
    flags = {"only": ["flood"], "fail_fast": True, **SIX_BITS}
    narrow, wide = (design(step=0.25, top=7.75, narrow_app=one) for one in (True, False))
    assert check(narrow, **flags).passed and check(wide, app_saturation=62, **flags).passed
    assert check(narrow, app_saturation=62, **flags).first_failure.divergence.variable == "x"


def answered(folder, implementation):
    questions = map(json.loads, Path(folder, "questions.jsonl").read_text().splitlines())
    lines = [json.dumps({"id": q["id"], **implementation(q)}) for q in questions]
    return saved("\n".join(lines), f"{folder}/answers.jsonl")


@pytest.mark.long
def test_a_folder_remembers_its_arithmetic_but_runs_no_code(cli):
    own = "--code qr7 --decoder spa --iterations 3"
    cli(f"check --write-questions q {own} {GRID} --check-rule offset:0.5")
    answers = answered("q", design("offset:0.5", 0.25, 7.75))
    for path in ("q", answers):
        assert "--check-rule offset:0.5" in cli(f"check --answers {path}").err
    cli("check --answers q --check-rule min-sum", status=1)
    rule = f"{EXAMPLES / 'fixed_point_rules.py'}:box_plus_table"
    cli(f"check --write-questions t {own} {GRID} --check-rule", rule)
    answered("t", design(**DESIGNS["6-bit table"]))
    assert "give that flag again" in cli("check --answers t", status=2).err
    cli("check --answers t --check-rule", rule)


BENCH = """module bench;
  reg signed [5:0] x [0:{last}];
  reg c [0:{last}];
  integer i;
  initial begin
    $readmemh("{folder}/x.hex", x);
    for (i = 0; i <= {last}; i = i + 1) begin c[i] = x[i] < 0; $display("%0d", x[i]); end
    $writememh("{folder}/answer_c.hex", c);
  end
endmodule
"""


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_verilog_reads_the_hexadecimal_files_and_answers_in_them(cli):
    cli(f"check --write-questions q --hex {GRID} --only decision-s0-2")
    x = np.loadtxt("q/decision-s0-2/x.txt")
    saved(BENCH.format(last=len(x) - 1, folder="q/decision-s0-2"), "bench.v")
    subprocess.run(["iverilog", "-o", "bench", "bench.v"], check=True)
    shown = subprocess.run(["vvp", "bench"], check=True, capture_output=True, text=True).stdout
    assert min(x) < 0 and list(map(int, shown.split())) == (4 * x).tolist()
    assert "PASS: 1 passed" in cli("check --answers q").out


@pytest.mark.parametrize("name", ["version.txt", "cases.txt", "flags.json"])
def test_writing_questions_spares_a_file_that_is_not_ours(cli, name):
    saved("2.4.1\n", name)
    assert "is not ours" in cli("check --write-questions . --only decision", status=2).err
    assert [path.read_text() for path in Path().iterdir()] == ["2.4.1\n"]


def test_a_cause_must_fit_the_declared_rule():
    one_step_off = design("offset:0.75", 0.25, 7.75)
    for kind in ("check-rule", "flood", "spa"):
        flags = {"check_rule": "offset:0.5", "max_length": 8, "fail_fast": True, **SIX_BITS}
        assert check(one_step_off, only=[kind], **flags).first_failure.divergence.flag is None


@pytest.mark.long
def test_a_stop_that_a_restart_overrides_is_not_blamed_on_clamping():
    def floods(self, count, graph, L, mu, q):
        x, mu, done = Oracle.floods(self, count, graph, L, mu, q)
        return x, mu, done and self.iterations % (q.get("I2", 10**6) * count) > 0

    wrong = variant(floods=floods)
    asked = list(Round(max_length=12).part("spa-elc", Tolerance()))
    report = ask(lambda q: {"bits": wrong(q)["bits"]}, asked, Tolerance())
    assert not report.passed and report.first_failure.divergence.flag is None


def test_steps_that_were_reported_are_not_asked_for():
    wrong = variant(damp=lambda _, x, L, alpha: right.damp(x, L, alpha) + 0.3)
    assert "report in" not in str(ask(wrong, SHORT_RUNS, Tolerance()))


@pytest.mark.parametrize("text", ["1.5 -2 3\n", '{"frames": []}', "[1, 2]"])
def test_a_file_that_is_no_log_is_told_what_one_looks_like(cli, text):
    assert '"format": "spa-elc-log"' in cli("replay", saved(text), status=2).err
