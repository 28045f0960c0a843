"""Questions and answers as files: JSON lines, flat text, and vectors for a user's code."""

import json
import shutil
import subprocess
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from oracle import Oracle
from spa_elc.conformance.questions.vectors import STORED, basic_ids, read_cases
from support import EXAMPLES, SPA_ELC


@pytest.mark.long
def test_offline_with_json_lines_and_no_answer_leaks(cli):
    cli("check --write-questions q --only elc spa-elc-toy-fails --max-length 24")
    questions = [json.loads(line) for line in Path("q/questions.jsonl").read_text().splitlines()]
    assert not {"expected", "flags", "bits", "steps"} & {key for q in questions for key in q}
    Path("a.jsonl").write_text(
        "\n".join(json.dumps({"id": q["id"], **Oracle()(q)}) for q in questions)
    )
    shutil.copy("a.jsonl", "q/mine.jsonl")  # beside its questions, which need not be named again
    assert cli("check --answers q/mine.jsonl --json").json["counts"]["passed"] == len(questions)
    assert "no answer" in cli("check --answers a.jsonl --only elc", status=1).out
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


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_the_matlab_example_passes_in_octave(cli):
    cli("check --write-questions q --only flood spa-elc --max-length 24")
    command = ["octave", "--no-gui", "--norc", "--path", EXAMPLES, "--eval", "answer_offline q"]
    subprocess.run(command, check=True, capture_output=True)
    report = cli("check --answers q --json").json
    assert report["counts"]["passed"] > 0.98 * len(report["cases"]) > 500


@pytest.mark.long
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
