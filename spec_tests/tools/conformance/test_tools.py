"""The protocol, the offline mode, replay, and the comparison of curves."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from oracle import Oracle
from spa_elc.conformance.questions.generated import KINDS
from spa_elc.conformance.questions.vectors import STORED, basic_ids, read_cases
from spa_elc.experiments.comparison import compare, table_reference
from spa_elc.formats.curves import Curve, Measurement, read_curve
from support import EXAMPLES, SPA_ELC
from variants import WRONG, variant


def test_our_own_end_of_the_protocol_passes_every_kind(cli):
    names = [f"{kind}-s1-{i}" for kind in KINDS for i in range(8)]
    report = cli("check --json --only", *names, "--", *SPA_ELC, "answer").json
    assert report["counts"]["passed"] == len(names)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_example_passes(cli):
    subprocess.run(["cc", "-O2", "-o", "spa_elc", EXAMPLES / "spa_elc.c", "-lm"], check=True)
    report = cli("check --json -- ./spa_elc").json
    assert {case["status"] for case in report["cases"] if case["kind"] == "spa-elc"} == {"passed"}
    assert report["counts"]["passed"] > 1000 and all(report["events"].values())


def test_the_ldpc_package_passes_the_spa_vectors_but_skips_the_iteration_of_a_clean_frame(cli):
    adapter = sys.executable, EXAMPLES / "ldpc_adapter.py"
    report = cli("check --only spa --fail-fast --json --", *adapter, status=1).json
    assert report["counts"]["passed"] >= len(read_cases(only=["spa"]))
    assert report["first_failure"]["divergence"]["variable"] == "iterations"
    assert min(report["smallest"]["questions"][0]["llr"]) >= 0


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
    out = cli(
        f"check --only schedule --timeout {timeout} --", sys.executable, "-c", program, status=1
    ).out
    assert problem in out and "5 not run" in out


def test_offline_with_json_lines_and_no_answer_leaks(cli):
    cli("check --write-questions q --only elc spa-elc-toy-fails --max-length 24")
    questions = [json.loads(line) for line in Path("q/questions.jsonl").read_text().splitlines()]
    assert not {"expected", "flags", "bits", "steps"} & {key for q in questions for key in q}
    Path("a.jsonl").write_text(
        "\n".join(json.dumps({"id": q["id"], **Oracle()(q)}) for q in questions)
    )
    shutil.copy("a.jsonl", "q/mine.jsonl")  # beside its questions, which need not be named again
    assert cli("check --answers q/mine.jsonl --json").json["counts"]["passed"] == len(questions)
    assert "no answer" in cli("check --answers a.jsonl", status=1).out
    cli("check --answers a.jsonl --only elc spa-elc-toy-fails --max-length 24")
    assert "nothing is shown" in cli("check --answers q", status=1).out


def test_offline_with_flat_text(cli):
    (case,) = read_cases(only=["spa-elc-qr7-restarts"])
    cli("check --write-questions q --only", case["id"])
    folder, expected = Path("q", case["id"]), case["expected"]
    assert np.loadtxt(folder / "H.txt").tolist() == case["question"]["H"]
    np.savetxt(folder / "answer_bits.txt", expected["bits"])
    rows = [[s["iteration"], s["line"], *s["mu"]] for s in expected["steps"] if "mu" in s]
    for status in (0, 1):
        rows[3][2] += status
        (folder / "steps_mu.txt").write_text("\n".join(" ".join(map(str, row)) for row in rows))
        out = cli("check --answers q", status=status).out
    assert "13 of Algorithm 2" in out


def test_offline_an_unanswered_case_fails_unless_it_is_marked_as_skipped(cli):
    cli("check --write-questions q --only schedule decision --vectors", STORED)
    for case in read_cases(only=["schedule"])[1:]:
        np.savetxt(f"q/{case['id']}/answer_alphas.txt", case["expected"]["alphas"])
    assert "schedule-20-restarts" in cli("check --answers q", status=1).out
    Path("q/schedule-20-restarts/skip.txt").touch()
    assert "5 passed, 5 skipped" in cli("check --answers q").out
    assert "other questions" in cli("check --write-questions q --only elc", status=2).err


def test_answers_to_the_questions_of_the_first_release_are_judged_against_those(cli):
    old = [case for case in read_cases(only=["schedule"]) if case["id"] in basic_ids()]
    lines = [json.dumps({"id": case["id"], **case["expected"]}) for case in old]
    Path("a.jsonl").write_text("\n".join(lines))
    assert cli("check --answers a.jsonl --json").json["counts"]["passed"] == 4
    Path("a.jsonl").write_text("\n".join(lines[1:]))
    cli("check --answers a.jsonl", status=1)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_the_matlab_example_passes_in_octave(cli):
    cli("check --write-questions q --only flood spa-elc --max-length 24")
    command = ["octave", "--no-gui", "--norc", "--path", EXAMPLES, "--eval", "answer_offline q"]
    subprocess.run(command, check=True, capture_output=True)
    report = cli("check --answers q --json").json
    assert report["counts"]["passed"] > 0.98 * len(report["cases"]) > 500


def test_vectors_for_a_users_code_on_a_grid_also_as_flat_text(cli):
    own = "--code qr17 --decoder spa-elc --I2 4 --I3 2 --schedule printed --frames 3 --seed 5"
    grid = "--resolution 0.25 --saturation 7.75 --check-rule offset:0.5"
    cli(f"vectors v --flat {own} {grid}")
    schema = json.loads(Path("v/schema.json").read_text())
    for path in Path("v").glob("0*.json"):
        jsonschema.validate(json.loads(path.read_text()), schema)
    llr = np.loadtxt("v/flat/spa-elc-own-2/llr.txt")
    assert llr.shape == (17,) and not (llr * 4 % 1).any() and abs(llr).max() <= 7.75
    assert Path("v/flat/spa-elc-own-2/expected_bits.txt").exists()
    program = [*SPA_ELC, "answer", "--check-rule", "offset:0.5"]
    for source in (own, "--vectors v"):
        assert cli(f"check {source} {grid} --json --", *program).json["counts"]["skipped"] == 0
    assert "--p needs --code" in cli("check --p 2 -- true", status=2).err
    assert "another set" in cli("vectors v --code qr7 --decoder spa", status=2).err


def write_log(implementation, case_id, **changes):
    q = read_cases(only=[case_id])[0]["question"]
    choices = {key: q[key] for key in ("edges", "permutations") if key in q}
    log = {"format": "spa-elc-log", "version": 1, "decoder": q["kind"], "H": q["H"]}
    log["parameters"] = {key: q[key] for key in ("p", "I1", "I2", "I3", "alpha0") if key in q}
    log["frames"] = [{"llr": q["llr"], **choices, **implementation(q), **changes}]
    Path("log.json").write_text(json.dumps(log))


@pytest.mark.parametrize(
    ("case_id", "bug"),
    [("spa-elc-golay24-fails", "damping-all-edges"), ("spa-pd-golay24-fails", "Theta-backwards")],
)
def test_replay_passes_a_right_log_and_diagnoses_a_wrong_one(cli, case_id, bug):
    write_log(Oracle(), case_id)
    cli("replay log.json")
    write_log(variant(**next(mistake for flag, _, mistake in WRONG if flag == bug)), case_id)
    assert (
        cli("replay log.json --json", status=1).json["first_failure"]["divergence"]["flag"] == bug
    )


def test_replay_reports_a_choice_that_line_11_cannot_make(cli):
    write_log(Oracle(), "spa-elc-toy-fails", edges=[[0, 0]] * 6, steps=[])
    assert "not an edge" in cli("replay log.json", status=1).out
    write_log(Oracle(), "spa-elc-toy-fails", llr=[1, 2])
    assert "frame 0: llr has shape" in cli("replay log.json", status=2).err


def test_replay_calls_a_frame_by_one_number(cli):
    write_log(Oracle(), "spa-elc-toy-fails")
    log = json.loads(Path("log.json").read_text())
    for change, status in (
        ({"edges": [[0, 0]]}, 1),
        ({"edges": []}, 1),
        ({"llr": [np.nan] * 8}, 2),
    ):
        frames = [*log["frames"], log["frames"][0] | change]
        Path("bad.json").write_text(json.dumps(log | {"frames": frames}))
        run = cli("replay bad.json", status=status)
        assert "frame 1" in run.out + run.err and "frame 0" not in run.out + run.err


def test_replay_does_not_blame_clipping_in_an_ill_conditioned_frame(cli):
    q = {"kind": "spa", "H": [[1, 1]], "llr": [-20.0, 25.0], "iterations": 1}
    frames = [{"llr": q["llr"], **variant(limit=15)(q)}]
    log = {"format": "spa-elc-log", "version": 1, "decoder": "spa", "H": q["H"], "frames": frames}
    Path("log.json").write_text(json.dumps({**log, "parameters": {"iterations": 1}}))
    assert cli("replay log.json --json").json["counts"]["passed"] == 1
    q |= {"H": [[1, 1], [1, 1]], "llr": [-40.0, 50.0], "iterations": 3}
    frames = [{"llr": q["llr"], **variant(limit=15)(q), "steps": []}]
    log |= {"H": q["H"], "frames": frames, "parameters": {"iterations": 3}}
    Path("log.json").write_text(json.dumps(log))
    assert cli("replay log.json --json", status=1).json["counts"]["inconclusive"] == 1


TABLES = {
    "csv": "ebn0_db,frames,frame_errors\n-1.5,400,100\n2,25000,50\n",
    "spreadsheet": "My run\nEb/N0 (dB);Frames;FER\n-1,5;400;0,25\n2,0;25.000;2,0E-3\n",
    "kaiserslautern": "Some code\n\nEb/N0 (dB)   FER     error frames   total frames\n"
    " -1.50,   2.500e-01,  100,   400\n  2.00,   2.000e-03,  50,  25000\n\nSomewhere, 2014\n",
    "aff3ct": "[trace]\n# Es/N0 | Eb/N0 | FRA | BE | FE | BER | FER || SIM_THR\n# (dB) | (dB) |\n"
    " -4.5 | -1.50 | 400 | 9 | 100 | 1e-2 | 2.5e-01 || 1\n"
    " -1 | 2.00 | 25000 | 9 | 50 | 1e-3 | 2e-03 || 1\n",
    "sionna": "EbNo [dB] | BER | BLER | bit errors | block errors | num blocks | status\n-------\n"
    " -1.5 | 1e-2 | 2.5e-01 | 900 | 100 | 400 |done\n 2.0 | 1e-3 | 2e-03 | 90 | 50 | 25000 |done\n",
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_in_every_form(tmp_path, form):
    (tmp_path / "table").write_text(TABLES[form])
    expected = [Measurement(-1.5, 100, 400), Measurement(2, 50, 25000)]
    assert read_curve(tmp_path / "table").measurements == expected


def test_the_false_alarm_rate_is_below_the_level_and_a_factor_2_is_found():
    rng = np.random.default_rng(0)

    def curve(factor):  # each point runs to its 100th error, as simulators do
        fers = factor * np.logspace(-1, -5, 10)
        return Curve(
            [
                Measurement(i, 100, 100 + int(rng.negative_binomial(100, p)))
                for i, p in enumerate(fers)
            ]
        )

    def alarms(factor, runs):
        results = (
            compare(curve(factor), table_reference(curve(1)), None, 0.05) for _ in range(runs)
        )
        return sum(result.verdict == "differs" for result in results)

    assert alarms(1, 300) <= 0.05 * 300 and alarms(2, 20) == 20


def test_compare_agrees_hesitates_and_spots_a_shift(cli):
    def table(shift, errors):
        rows = cli(
            f"simulate eqr8 --decoder ml --ebn0 2:4 --errors {errors} --seed 7 --workers 1 --json"
        ).json
        lines = [f"{r['ebn0_db'] + shift},{r['frames']},{r['frame_errors']}" for r in rows]
        Path("theirs.csv").write_text("\n".join(["EbN0,frames,errors", *lines]))
        return "compare theirs.csv eqr8 --decoder ml --workers 1"

    out = cli(table(0, 100)).out
    assert "verdict: agrees" in out and out.startswith("ours: eqr8, ml")
    assert "verdict: agrees" in cli("compare theirs.csv theirs.csv").out
    assert "verdict: too few errors to tell" in cli(table(0, 3), status=1).out
    assert "Es/N0 and Eb/N0 look mixed up" in cli(table(-3.01, 100), status=1).out


def test_compare_spots_the_mix_up_where_the_true_points_are_too_deep_to_simulate(cli):
    rows = "2,300000,110\n3,1000000,15\n4,1000000,0\n"  # really 5, 6 and 7 dB
    Path("theirs.csv").write_text("ebn0,frames,errors\n" + rows)
    out = cli(
        "compare theirs.csv golay24 --decoder spa-pd --max-frames 1000 --workers 1", status=1
    ).out
    assert "Es/N0 and Eb/N0 look mixed up" in out
