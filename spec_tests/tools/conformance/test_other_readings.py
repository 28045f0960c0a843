"""Another reading of the paper is called one, with its cost and its flag."""

import json
from itertools import islice
from pathlib import Path

import pytest

from made_once import questions
from spa_elc.conformance import check
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import ask
from spa_elc.conformance.explaining.readings import READINGS
from spa_elc.conformance.protocol import effort_of
from support import EXAMPLES, saved
from variants import mistake, right, variant

PRINTED = variant(**mistake("printed-schedule"))


def former_from_channel(self, graph, mu, x, L, alpha, former):
    missed = {(u, former): L[former] for u in range(len(graph))}
    return right.line_13(graph, missed | mu, x, L, alpha, former)


def reader(flag):
    if flag == "former-systematic-from-channel":
        return variant(line_13=former_from_channel)
    return variant(**mistake(flag))


def bits_of(decoder):
    return lambda q: {"bits": decoder(q)["bits"]}


@pytest.mark.long
@pytest.mark.parametrize("flag", READINGS)
def test_a_reading_is_named_from_the_bits_alone(flag):
    decoder = bits_of(reader(flag))
    short = (
        q for q in questions("spa-pd" if "Theta" in flag else "spa-elc") if effort_of(q) < 4000
    )
    telling = islice((q for q in short if decoder(q) != bits_of(right)(q)), 6)
    report = ask(decoder, telling, Tolerance())
    assert report.first_failure.divergence.flag == flag
    assert "behaves as another reading" in str(report) and "Cost:" in str(report)
    assert "another reading" in str(report).splitlines()[-1]


def test_bits_that_fail_on_the_vectors_are_also_asked_the_generated_questions(monkeypatch):
    monkeypatch.setattr("spa_elc.conformance.checker.MOST_FAILURES", 8)
    report = check(lambda q: {"bits": [1] * len(q["llr"])}, only=["spa"], max_length=8)
    assert "-s0-" in report.verdicts[-1].case


def test_a_slip_is_not_called_a_reading():
    assert "reading" not in str(check(variant(**mistake("constant-alpha")), only=["schedule"]))


@pytest.mark.long
def test_the_printed_schedule_passes_under_its_flag_in_a_python_file(cli):
    source = (EXAMPLES / "student.py").read_text().replace("* i /", "* I3 * (i > 0) /")
    command = f"check --python {saved(source, 'mine.py')} --only spa-elc-golay24-fails"
    cli(f"{command} spa-elc-golay24-restarts --schedule printed")
    assert "linear" in cli(f"{command} --schedule misread", status=2).err


def test_dividing_by_zero_as_printed_is_explained():
    assert "use alpha0 alone for I3 = 1" in str(
        check(lambda q: {"alphas": [1 / (q["I3"] - 1)]}, only=["schedule-1-restarts"])
    )


@pytest.mark.parametrize("when_written", [True, False])
def test_the_printed_schedule_offline(cli, when_written):
    flag = "--schedule printed"
    cli(f"check --write-questions q --only schedule spa-pd-golay24-fails {flag * when_written}")
    questions = map(json.loads, Path("q/questions.jsonl").read_text().splitlines())
    saved(
        "\n".join(json.dumps({"id": q["id"], **PRINTED(q)}) for q in questions), "q/answers.jsonl"
    )
    cli("check --answers q", status=0 if when_written else 1)
    cli(f"check --answers q {flag}")
