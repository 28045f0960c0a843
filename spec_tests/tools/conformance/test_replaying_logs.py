"""`spa-elc replay` passes a right log, and says what is wrong with another."""

import json
from pathlib import Path

import numpy as np
import pytest

from made_once import one_question
from oracle import Oracle
from variants import mistake, variant


def write_log(implementation, case_id, **changes):
    q = one_question(case_id)
    choices = {key: q[key] for key in ("edges", "permutations") if key in q}
    log = {"format": "spa-elc-log", "version": 1, "decoder": q["kind"], "H": q["H"]}
    log["parameters"] = {key: q[key] for key in ("p", "I1", "I2", "I3", "alpha0") if key in q}
    log["frames"] = [{"llr": q["llr"], **choices, **implementation(q), **changes}]
    Path("log.json").write_text(json.dumps(log))


@pytest.mark.long
@pytest.mark.parametrize(
    ("case_id", "bug"),
    [("spa-elc-golay24-fails", "damping-all-edges"), ("spa-pd-golay24-fails", "Theta-backwards")],
)
def test_replay_passes_a_right_log_and_diagnoses_a_wrong_one(cli, case_id, bug):
    write_log(Oracle(), case_id)
    cli("replay log.json")
    write_log(variant(**mistake(bug)), case_id)
    assert (
        cli("replay log.json --json", status=1).json["first_failure"]["divergence"]["flag"] == bug
    )


def test_replay_reports_a_choice_that_line_11_cannot_make(cli):
    write_log(Oracle(), "spa-elc-toy-fails", edges=[[0, 1]] * 6, steps=[])
    assert "not an edge" in cli("replay log.json", status=1).out
    write_log(Oracle(), "spa-elc-toy-fails", llr=[1, 2])
    assert "frame 0: llr has shape" in cli("replay log.json", status=2).err


def test_a_wrong_log_of_a_decoder_with_no_listing_names_the_bit_and_no_line(cli):
    cli("simulate golay24 --decoder osd --ebn0 1 --errors 2 --workers 1 --save-failures log.json")
    cli("replay log.json")
    log = json.loads(Path("log.json").read_text())
    log["frames"][1]["bits"][3] ^= 1
    Path("log.json").write_text(json.dumps(log))
    report = cli("replay log.json", status=1).out
    assert "bits, position 3" in report and "Algorithm" not in report


def test_replay_calls_a_frame_by_one_number(cli):
    write_log(Oracle(), "spa-elc-toy-fails")
    log = json.loads(Path("log.json").read_text())
    for change, status in (
        ({"edges": [[0, 1]]}, 1),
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
