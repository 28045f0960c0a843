"""`spa-elc check` on programs: ours, the examples, and some that misbehave."""

import shutil
import subprocess
import sys

import pytest

from spa_elc.conformance.questions.generated import KINDS
from spa_elc.conformance.questions.vectors import read_cases
from support import EXAMPLES, SPA_ELC


@pytest.mark.long
def test_our_own_end_of_the_protocol_passes_every_kind(cli):
    names = [f"{kind}-s1-{i}" for kind in KINDS for i in range(8)]
    report = cli("check --json --only", *names, "--", *SPA_ELC, "answer").json
    assert report["counts"]["passed"] == len(names)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_example_passes(cli, shared_default_round):
    subprocess.run(["cc", "-O2", "-o", "spa_elc", EXAMPLES / "spa_elc.c", "-lm"], check=True)
    report = cli("check --json -- ./spa_elc").json
    assert {case["status"] for case in report["cases"] if case["kind"] == "spa-elc"} == {"passed"}
    assert report["counts"]["passed"] > 1000 and all(report["events"].values())


@pytest.mark.long
def test_the_ldpc_package_passes_the_spa_vectors_but_skips_the_iteration_of_a_clean_frame(
    cli, shared_default_round
):
    adapter = sys.executable, EXAMPLES / "ldpc_adapter.py"
    report = cli("check --only spa --fail-fast --json --", *adapter, status=1).json
    assert report["counts"]["passed"] >= len(read_cases(only=["spa"]))
    assert report["first_failure"]["divergence"]["variable"] == "iterations"
    assert min(report["smallest"]["questions"][0]["llr"]) >= 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("program", "problem"),
    [
        ("import time; time.sleep(60)", "no answer within"),
        ("import sys; sys.exit('out of luck')", "out of luck"),
        ("while True: print('x' * 9999, end='')", "flood of output"),
        ("while True: print('iteration 1')", "is not JSON"),
        ("""print('{"id": "other"}')""", "it has the id"),
    ],
)
def test_a_misbehaving_program_gets_a_clear_report(cli, program, problem):
    timeout = 0.3 if "sleep" in program else 30
    # Shrinking starts a program again and again, and each time waits for one that does not end.
    # The questions about a given code are not shrunk.
    never_ends = "sleep" in program or "while" in program
    asked = "--code qr7 --decoder spa --only spa --frames 3" if never_ends else "--only schedule"
    out = cli(f"check {asked} --timeout {timeout} --", sys.executable, "-c", program, status=1).out
    assert problem in out and "5 not run" in out
