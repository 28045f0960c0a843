"""What earlier releases offered and wrote still works. The files beside this one are theirs."""

import dataclasses
import importlib
import inspect
import json
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path
from pkgutil import resolve_name

import pytest

import validation
from oracle import Oracle
from spa_elc import former_names, load_code, make_decoder
from spa_elc.basics import DATA
from spa_elc.conformance import answer, check
from spa_elc.experiments import survey
from spa_elc.experiments.experiment import Experiment
from spa_elc.formats.results import read_results
from spa_elc.registry import presets
from spa_elc.registry.kinds import Kind

RELEASED = Path(__file__).parent
LISTS = sorted(RELEASED.glob("interface-*.txt"))
INTERFACE = [line.split() for path in LISTS for line in path.read_text().splitlines()]


def test_every_function_and_class_takes_its_arguments():
    for name, *arguments in (line for line in INTERFACE if line[0] != "spa-elc"):
        module, path = name.split(":")
        found = reduce(getattr, path.split("."), importlib.import_module(module))
        if arguments:
            now = [one for one in inspect.signature(found).parameters if one not in ("self", "cls")]
            now = ["definition" if one == "plain_form" else one for one in now]  # see below
            positional = [one for one in arguments if not one.endswith("=")]
            assert now[: len(positional)] == positional, name
            assert {one.rstrip("=") for one in arguments} <= set(now), name


def test_a_kind_still_takes_and_gives_its_definition():
    spa = presets.DECODERS["spa"]
    kind = Kind(spa.function, None, {}, definition=spa.plain_form)
    assert kind.definition is kind.plain_form is spa.plain_form
    assert dataclasses.replace(kind, definition=print).plain_form is print


def test_every_former_module_and_name_leads_to_its_successor():
    for former, successor in former_names.MODULES.items():
        assert resolve_name(f"spa_elc.{former}:") is resolve_name(f"spa_elc.{successor}:")
    for former, successor in former_names.NAMES.items():
        assert resolve_name(f"spa_elc.{former}") is resolve_name(f"spa_elc.{successor}")


def test_former_names_work_as_the_first_import_and_as_attributes():
    script = (
        "from spa_elc.paper.check_rules import as_check_rule; import spa_elc;"
        "spa_elc.presets.FIRST_DEFAULTS, spa_elc.conformance.vectors, spa_elc.paper.decode;"
        "assert spa_elc.presets.with_iterations({'T': 5}, 3, {}) == {'T': 3};"
        "assert spa_elc.decoders.recording.listing_of('spa-pd')[11] == 'pi'"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_command_takes_its_flags(cli):
    for _, command, *flags in (line for line in INTERFACE if line[0] == "spa-elc"):
        words = cli(command, "--help").out.replace(",", " ").split()
        assert set(flags) <= set(words), command


def test_results_keep_their_hashes_and_resume(cli):
    shutil.copy(RELEASED / "results.csv", "r.csv")
    before, code = read_results("r.csv"), load_code("golay24")
    assert before[2].setup == Experiment.of(code, make_decoder(code, "spa"), float32=True).setup
    flags = "--iterations 20 --ebn0 3 --errors 30 --workers 1"  # as it was begun
    cli(f"simulate golay24 --decoder spa-elc {flags} --out r.csv")
    after = read_results("r.csv")
    assert after[1:] == before[1:] and after[0].key == before[0].key
    assert after[0].counts.frame_errors == 30 and after[0].counts.frames > before[0].counts.frames


@pytest.mark.parametrize("name", ["log.json", "log-float32.json"])
def test_logs_replay(cli, name):
    assert cli("replay --json", RELEASED / name).json["counts"]["passed"] == 4


@pytest.mark.parametrize("implementation", [answer, Oracle()])
def test_vectors_judge(implementation):
    assert check(implementation, vectors=RELEASED / "vectors").counts["passed"] == 15


def test_answers_to_the_questions_pass_and_the_report_keeps_its_fields(cli):
    old = json.loads((RELEASED / "report.json").read_text())
    only = [case["case"] for case in old["cases"]]
    new = cli("check --json --answers", RELEASED / "answers.jsonl", "--only", *only).json
    assert (new["passed"], new["counts"]) == (True, old["counts"]) and old.keys() <= new.keys()
    assert old["cases"][0].keys() <= new["cases"][0].keys()


def test_flat_questions_are_judged(cli):
    shutil.copytree(RELEASED / "questions", "q")
    Path("q/schedule-2-restarts/answer_alphas.txt").write_text("0.5 1")
    assert cli("check --answers q --json").json["counts"]["passed"] == 1


def test_permutations_a_matrix_and_defaults_open(cli, monkeypatch):
    files = RELEASED / "matrix.alist", "--automorphisms", RELEASED / "permutations.txt"
    assert cli("info --json", *files).json["minimum_distance"] == 4
    monkeypatch.setattr(presets, "TUNED", RELEASED / "defaults.json")
    assert make_decoder(load_code("eqr48"), "spa-pd").parameters["alpha0"] == 0.3


def test_family_weights_and_a_validation_open(monkeypatch):
    ((weights, needs),) = survey.read_survey(RELEASED / "families")
    assert weights == survey.Weights("ehamming8", n=8, k=4, bound=16, least=16, walk=16)
    assert needs["spa"] == pytest.approx(4.73, abs=0.005)
    monkeypatch.setattr(validation, "STORED", RELEASED / "validation.json")
    assert validation.stored()["Golay, ML"]["points"][0]["ours"] == [100, 171]


def test_a_row_of_the_former_eqr104_matrix_opens_and_stays_apart(cli):
    shutil.copy(RELEASED / "results-nearest.csv", "r.csv")
    job = "eqr104:paper-reduced-ip --decoder spa-elc --ebn0 3 --max-frames 2 --workers 1"
    cli(f"simulate {job} --out r.csv")
    old, new = read_results("r.csv")
    assert [old] == read_results(RELEASED / "results-nearest.csv") and new.counts.frames == 2


def test_a_suffix_gives_the_matrix_that_stored_results_are_filed_under():
    code = load_code("bch63-45")
    setup = Experiment.of(code, make_decoder(code, "spa-elc")).setup
    assert setup in [point.setup for point in read_results(DATA / "results" / "claims.csv")]


def test_frames_that_were_written_for_a_test_bench_are_counted(cli):
    (row,) = cli("simulate --json --read-bits", RELEASED / "frames").json
    assert (row["frames"], row["frame_errors"], row["bit_errors"]) == (12, 1, 4)


def test_a_pair_goes_on_from_its_counts(cli):
    for name in ("paired.csv", "paired.pairs.json"):
        shutil.copy(RELEASED / name, name)
    job = "golay24 --decoder spa --iterations 10 --versus ml --ebn0 3 --workers 1 --json"
    (row,) = cli(f"simulate {job} --errors 5 --out paired.csv").json
    assert (row["frames"], row["frame_errors"], row["versus"]["only_this"]) == (33, 10, 10)


def test_hex_questions_are_judged_under_their_stored_flags(cli):
    shutil.copytree(RELEASED / "hex", "q")
    case = Path("q/check-rule-odd")
    assert (case / "mu.hex").read_text().split()[-3:] == ["06", "08", "3d"]
    (case / "answer_out.hex").write_text("3d 3d 06")  # by min-sum, which only flags.json names
    assert cli("check --answers q --json").json["counts"]["passed"] == 1


def test_rows_with_the_hash_of_a_decoders_outputs_open_merge_and_plot(cli):
    stored = RELEASED / "results-outputs.csv"
    cli("merge -o all.csv", stored, RELEASED / "results-user.csv")
    assert all(row in read_results("all.csv") for row in read_results(stored))
    assert [row.counts.bit_errors for row in read_results(stored)] == [20, 21]
    cli("plot all.csv -o all.svg")
