"""`spa-elc check --python` on what a student writes, and what its verdict says."""

import json
import os
import shlex
import sys
from pathlib import Path

import pytest

from made_once import one_question
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.questions.plan import Plan
from spa_elc.conformance.transport.patience import seconds_for
from support import EXAMPLES, saved

STUDENT = (EXAMPLES / "student.py").read_text()
FEW = "--only spa-elc-toy-fails spa-elc-golay24-restarts spa-elc-s0-size64"


def checked(cli, source, flags=FEW, status=0):
    return cli(f"check --python {saved(source, 'mine.py')} {flags}", status=status)


@pytest.mark.long
def test_the_example_passes_quickly_as_the_manual_shows(cli, shared_default_round):
    out = cli("check --quick --python", EXAMPLES / "student.py").out
    page = (EXAMPLES.parent / "conformance.md").read_text()
    assert out in page and STUDENT.partition("\n\n")[2] in page
    last = out.splitlines()[-1]
    assert last.startswith("PASS (quick)") and "the long runs" in last and "spa-elc replay" in last


@pytest.mark.long
def test_helpers_defaults_prints_and_a_script_part_do_no_harm(cli):
    source = STUDENT.replace("alpha0, edges):", "alpha0, edges, verbose=True):\n    print('hello')")
    source += """
import os
os.chdir("/")
def elc(graph, u, v): raise SystemExit
def permute(pi, L): raise SystemExit
def spa(H, L, mu): raise SystemExit
if __name__ == "__main__":
    raise SystemExit("run as a script")
"""
    here = os.getcwd()
    run = checked(cli, source, f"{FEW} elc-toy --json")
    assert run.json["counts"]["passed"] == 3 and "elc" in run.json["not_judged"]
    assert run.err.count("taken for a helper") == 3 and os.getcwd() == here
    assert "'graph' is no input" in checked(cli, source, "--only elc", status=2).err


@pytest.mark.long
def test_steps_return_a_value_a_tuple_or_a_mapping(cli):
    source = """
import numpy as np
def decision(x): return x < 0
def permute(pi, L, Theta): return L[pi], Theta[pi]
def schedule(**q): return {"alphas": np.linspace(q["alpha0"], 1, q["I3"]), "mine": object()}
def channel(n, k, ebn0_db, y): raise NotImplementedError
"""
    report = checked(cli, source, "--only decision permute schedule channel --json").json
    assert report["not_judged"] == ["channel", "your 'mine' (no output has that name)"]
    assert report["counts"]["passed"] > 60


@pytest.mark.long
@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            STUDENT.replace("alpha0", "alpha_0"),
            "'alpha_0' is no input; the inputs of spa-elc are H,",
        ),
        ("def spa(H, llrs, iterations): pass", "line 1, in spa: its parameter 'llrs' is no input"),
        ("def spa_elc(H, llr, rng=None): pass", "must take the next of `edges`"),
        ("def decode(llr): pass", "no function to check (it has: decode)"),
        ("def spa(:", "mine.py, line 1"),
        ("\nimport nowhere", "mine.py, line 2"),
    ],
)
def test_a_file_that_cannot_be_checked_gets_one_message(cli, source, message):
    assert message in checked(cli, source, "", status=2).err


@pytest.mark.long
@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("return 1 // 0", "mine.py, line 2, in spa: ZeroDivisionError"),
        ("return llr", "return the bits as 0 and 1"),
        ("return llr < 0, 1", "return the bits as 0 and 1"),
        ("pass", "spa returned None"),
        ("import os; os.abort()", "mine.py, line 2, in spa: it crashed"),
        ("while True: pass", "line 2, in spa: still running after its time was up; if it is only"),
    ],
)
def test_a_function_that_misbehaves_fails_with_its_line(cli, body, problem):
    flags = (
        f"--code qr7 --decoder spa --frames 1 --only spa --timeout {0.2 if 'while' in body else 30}"
    )
    assert problem in checked(cli, f"def spa(H, llr, iterations):\n    {body}", flags, 1).out


@pytest.mark.long
def test_the_command_of_a_failure_asks_the_file_again(cli):
    run = checked(cli, "def decision(x): return x < 1", "--only decision-signs --json", status=1)
    assert "is a helper" in run.json["advice"][0]
    again = shlex.split(run.json["smallest"]["command"])[1:]
    assert "FAIL: 1 failed" in cli(*again, status=1).out


@pytest.mark.parametrize("flags", ["", "--code qr7", "-- true"])
def test_a_function_named_as_the_decoder_is_pointed_to_python(cli, flags):
    assert "--python FILE.py" in cli(f"check --decoder mine.py:f {flags}", status=2).err


@pytest.mark.long
def test_a_program_that_has_answered_is_not_asked_whether_it_flushes(cli):
    program = """import json, time
q = json.loads(input())
print(json.dumps({"id": q["id"], "c": [int(x < 0) for x in q["x"]]}), flush=True)
time.sleep(60)"""
    flags = "--only decision-signs decision-tie --timeout 1.5"
    out = cli(f"check {flags} --", sys.executable, "-c", program, status=1).out
    assert "--timeout" in out and "--quick" in out and "flush its" not in out


def test_a_long_run_gets_more_time_and_quick_leaves_it_out():
    short, long = map(one_question, ("spa-elc-toy-fails", "spa-elc-eqr104-walk"))
    assert seconds_for(short, 30) == 30 < seconds_for(long, 30)
    assert Plan(Tolerance(), given=[short, long], quick=True).fixed == [short]


def test_a_folder_remembers_that_it_is_quick(cli):
    cli("check --write-questions q --quick --only decision-signs")
    Path("q/answers.jsonl").write_text(json.dumps({"id": "decision-signs", "c": [0, 1, 0, 1]}))
    assert "PASS (quick)" in cli("check --answers q").out


@pytest.mark.long
def test_the_last_line_names_a_misspelt_output_and_functions_that_were_not_called(cli):
    source = STUDENT.replace("return c", 'return {"bits": c, "apps": x}')
    source += "def SPA_PD(llr): pass\ndef spa(H, llr, T): pass\n"
    last = checked(cli, source).out.splitlines()[-1]
    assert last.startswith("PASS") and "your 'apps' (no output has that name)" in last
    assert "SPA_PD (name it spa_pd)" in last and "spa (taken for a helper)" in last
