"""Every size is asked, and every declared width is driven past its limit."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from oracle import Oracle
from spa_elc import InputError, load_code, make_decoder
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import ask
from spa_elc.conformance.judging.one_answer import verdict_on
from spa_elc.conformance.questions.generated import SIZE, WIDTH, Round, is_about_a_limit
from spa_elc.conformance.questions.given_code import questions_about
from spa_elc.conformance.transport.hexadecimal import values_of, words_in_order
from spa_elc.conformance.transport.offline import read_answers
from support import saved
from variants import DESIGNS, arithmetic, design, right, variant

RUNS = ("spa", "spa-pd", "spa-elc")


@cache
def sized(kind):
    return [q for q in Round().part(SIZE, Tolerance()) if q["kind"] == kind]


def degree(q):
    return sum(q["H"][-1])


@pytest.mark.parametrize("kind", ["flood", *RUNS])
def test_every_size_is_asked(kind):
    assert {len(q["H"]) for q in sized(kind)} == set(range(1, 53))
    assert {len(q["H"][0]) for q in sized(kind)} == set(range(2, 105))
    assert {degree(q) for q in sized(kind)} == set(range(2, 41))


def without(graph, bit):
    return [bits - {bit} for bits in graph]


def flood_on(change):
    def flood(self, graph, L, mu):
        x, sent = right.flood(change(graph, len(L)), L, mu)
        return x, mu | sent

    return variant(flood=flood)


def elc_without_the_last_column(self, graph, systematic, u, v):
    new, systematic = right.elc(graph, systematic, u, v)
    last = {max(graph[-1])}
    return [(a - last) | (b & last) for a, b in zip(new, graph, strict=True)], systematic


DROPS = {
    "the last row of the syndrome": variant(
        is_codeword=lambda _, g, c: right.is_codeword(g[:-1], c)
    ),
    "the last column of the syndrome": variant(
        is_codeword=lambda _, g, c: right.is_codeword(without(g, len(c) - 1), c)
    ),
    "the last word of the decisions": variant(decide=lambda _, x: right.decide(x[:-4]) + [0] * 4),
    "the last row of an iteration": flood_on(lambda g, n: g[:-1]),
    "the last edge of an iteration": flood_on(lambda g, n: without(g, n - 1)),
    "the last column of an ELC": variant(elc=elc_without_the_last_column),
}


@pytest.mark.long
@pytest.mark.parametrize("drop", DROPS)
def test_the_bits_alone_show_what_is_dropped_at_any_one_size(drop):
    for kind in ["spa-elc"] if "ELC" in drop else RUNS:
        for q in sized(kind)[2:]:  # A single check has no other to settle its doubtful bit.
            if degree(q) > 4 or not ("word" in drop or "ELC" in drop):
                assert DROPS[drop](q)["bits"] != right(q)["bits"], q["id"]
        q = sized(kind)[62]
        assert verdict_on(q, {"bits": DROPS[drop](q)["bits"]}, Tolerance()).status == "failed"


@pytest.mark.long
@pytest.mark.parametrize(("first", "name"), list(enumerate(DESIGNS)))
def test_a_correct_design_passes_a_sample(first, name):
    limits = arithmetic(name)
    asked = [*Round().part(SIZE, limits), *Round().part(WIDTH, limits)][first::17]
    ask(design(**DESIGNS[name]), asked, limits).assert_passed()


def wrapping(what, direction, limits):
    """An offset min-sum design that saturates, but for one variable in one direction."""
    step, top, app_top = limits.resolution, limits.saturation, limits.app_saturation

    def stored(value, name):
        limit = app_top if name == "x" else top
        value = round(value / step) * step
        if name == what and direction * value > limit:
            return (value + limit + step) % (2 * (limit + step)) - limit - step
        return max(-limit, min(limit, value))

    class Wrapping(type(design("offset:0.5", step, top))):
        flood = Oracle.flood

        def app(self, L, answers):
            return stored(L + sum(answers), "x")

        def to_check(self, x, answer):
            return stored(x - answer, "mu")

        def damp(self, x, L, alpha):
            return stored((x - L) * alpha + L, "damped")

    return Wrapping()


@cache
def past_the_widths(decoder, limits):
    if decoder is None:
        return list(Round().part(WIDTH, limits))
    built = make_decoder(
        load_code("golay24"),
        decoder,
        iterations=12,
        **({} if decoder == "spa" else {"alpha0": 0.5}),
    )
    return [q for q in questions_about(built, limits, 1) if is_about_a_limit(q["id"])]


@pytest.mark.long
@pytest.mark.parametrize("widths", [(0.25, 7.75, 31.75), (0.5, 7.5, 15.5), (0.125, 15.875, 63.875)])
@pytest.mark.parametrize("decoder", [None, *RUNS])
def test_a_value_that_wraps_in_either_direction_fails(decoder, widths):
    step, top, app_top = widths
    limits = Tolerance.of(None, top, step, "offset:0.5", app_top)
    asked = past_the_widths(decoder, limits)

    def fails(what, direction):
        one = wrapping(what, direction, limits)
        return any(verdict_on(q, one(q), limits).status == "failed" for q in asked)

    assert not fails("nothing", 1)
    for what in ("x", "mu") if decoder == "spa" else ("x", "mu", "damped"):
        assert fails(what, 1) and fails(what, -1), what


@pytest.mark.long
def test_answers_from_before_these_questions_are_judged_without_them(cli):
    cli("check --write-questions q --only check-rule --max-length 8")
    questions = list(map(json.loads, Path("q/questions.jsonl").read_text().splitlines()))
    lines = [json.dumps({"id": q["id"], **right(q)}) for q in questions]
    command = "check --only check-rule --max-length 8 --json --answers"
    for dropped, status in ((0, 0), (1, 1), (8, 0)):
        answers = saved("\n".join(lines[: len(lines) - dropped]), "a.jsonl")
        assert cli(command, answers, status=status).json["counts"]["passed"] == len(lines) - dropped


SIX_BITS = Tolerance(resolution=0.25, saturation=7.75)


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        ("2c 1f", [-20, 31]),
        ("002c ffd4 0000012c", [44, -44, 300]),
        ("2c ec", [44, -20]),  # eight bits
        ("3ec 01f", [-20, 31]),  # ten bits
        ("/* 05\n06 */ 01 // 07 /*\n0_2", [1, 2]),
        ("@2 03 @0 01 02", [1, 2, 3]),
        ("@1 01 xx", [1, np.nan]),
    ],
)
def test_a_hex_word_has_the_sign_that_it_was_written_with(text, steps):
    np.testing.assert_equal(4 * parse_hex("x", text, SIX_BITS), steps)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01 @2 03", "no word for the address @1"),
        ("01 @0 02", "two words"),
        ("01 /* 02", "not a hexadecimal"),
        ("12c", "300 in 12 bits but -212 in 9"),
    ],
)
def test_a_hex_file_that_leaves_doubt_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_hex("x", text, SIX_BITS)


def parse_hex(name, text, tolerance):
    words = words_in_order(text)
    return np.array(list(map(values_of(name, words, tolerance).get, words)))


def test_the_files_of_one_name_show_its_width_together_and_a_stale_twin_is_refused(tmp_path):
    for case, words in (("a", "3f"), ("b", "c1")):
        (tmp_path / case).mkdir()
        (tmp_path / case / "answer_x.hex").write_text(words)
    six_bits = Tolerance(resolution=0.25, saturation=7.75)
    answers = read_answers(tmp_path, six_bits)
    assert [answers[case]["x"].tolist() for case in "ab"] == [[15.75], [-15.75]]
    (tmp_path / "a" / "answer_x.txt").write_text("1")
    with pytest.raises(InputError, match="remove the stale one"):
        read_answers(tmp_path, six_bits)
