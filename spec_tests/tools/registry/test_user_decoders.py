"""A user's decoder or rule: in the simulator, on the command line, and when it is wrong."""

import json
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import spa_elc
from spa_elc import InputError, Result, load_code, make_decoder, paper, simulate
from spa_elc.decoders.changing_graph import Edge
from spa_elc.experiments.experiment import Experiment
from spa_elc.formats.results import read_results
from spa_elc.paper.elc import edges_of_G
from spa_elc.registry import presets
from spa_elc.registry.user_code.decoders import kind_of_function
from support import EXAMPLES, SPA_ELC, assert_same, noisy_frames, saved

COUNTS = ("frames", "frame_errors", "undetected_errors", "ml_errors", "bit_errors")
MINE = EXAMPLES / "mine.py"
GOLAY = load_code("golay24:reduced-ip")


def counts(rows):
    return [[row[name] for name in COUNTS] for row in rows]


def spa_5(llr, H, iterations=5):
    assert llr.ndim == 2
    return spa_elc.decode_spa(llr, H, iterations)


def dithered(llr, H, rng):
    assert llr.ndim == 2
    return spa_elc.decode_spa(llr + rng.normal(0, 0.5, llr.shape), H, 3).bits


def least_reliable(H, systematic, x, L):
    score = np.where(edges_of_G(H, systematic), abs(x - 0.3 * L)[:, None, :], np.inf)
    return np.stack(np.divmod(score.reshape(len(H), -1).argmin(axis=1), H.shape[2]), axis=1)


def test_a_function_gets_the_frames_of_our_decoders_and_reports_what_it_knows():
    ours = simulate("golay24", "spa", [2, 4], iterations=5)
    whole, bare = (simulate("golay24", f, [2, 4]) for f in (spa_5, lambda y, H: spa_5(y, H).bits))
    assert counts(whole) == counts(bare) == counts(ours)
    assert whole[0].keys() == ours[0].keys() and whole[0]["messages"] == ours[0]["messages"]
    assert [bare[0][name] for name in ("iterations", "mean_iterations", "mean_messages")] == [
        None
    ] * 3
    assert Experiment.of(GOLAY, spa_5).run(2, range(5, 50)).per_frame.shape[1] == 45


def test_a_code_is_a_name_a_path_a_code_or_a_matrix(tmp_path):
    spa_elc.write_matrix(tmp_path / "H.alist", GOLAY.H)
    codes = ("golay24:reduced-ip", tmp_path / "H.alist", GOLAY, GOLAY.H, GOLAY.H.tolist())
    found = [counts(simulate(code, spa_5, np.array([3.0]), errors=20)) for code in codes]
    made = make_decoder(GOLAY, spa_5)
    assert found == [counts(simulate(GOLAY, made, 3, errors=20))] * 5
    with pytest.raises(InputError, match="not for this code"):
        simulate(GOLAY.H[:, np.r_[1, 0, 2:24]], made, 3)


def test_a_function_that_changes_its_input_harms_nobody():
    def vandal(llr, H, automorphisms):
        bits = spa_5(llr, H).bits
        llr[...], H[...], automorphisms[...] = -7, 0, 0
        return bits

    (row,), alone = simulate(GOLAY, vandal, 2, versus=spa_5), simulate(GOLAY, spa_5, 2)
    assert counts([row]) == counts([row["versus"]]) == counts(alone) and GOLAY.H.sum() == 96


@pytest.mark.long
@pytest.mark.parametrize(
    "decoder",
    [
        dithered,
        make_decoder(GOLAY, "spa-elc", iterations=10, select_edge=lambda H, s, x, L, rng: (
            paper.spa_elc.random_edge(edges_of_G(H, s), rng)
        )),
    ],
)  # fmt: skip
def test_counts_that_depend_on_rng_are_the_same_for_any_workers_and_resume(decoder, scratch):
    whole = counts(simulate(GOLAY, decoder, 4, errors=150))
    for limit in ({"errors": 7}, {"max_frames": 333}):
        simulate(GOLAY, decoder, 4, out="r.csv", **limit)
    assert counts(simulate(GOLAY, decoder, 4, errors=150, out="r.csv", workers=2)) == whole
    assert len(read_results("r.csv")) == 1


@pytest.mark.long
def test_a_lambda_goes_to_workers_from_a_script_with_no_main_guard(scratch):
    script = "import spa_elc\nprint('once')\n"
    script += "print(spa_elc.simulate('golay24', lambda y, H: y < 0, 3, workers=2)[0]['frames'])"
    out = subprocess.check_output([sys.executable, saved(script, "run.py")], text=True)
    assert out.split() == ["once", str(simulate("golay24", lambda y: y < 0, 3)[0]["frames"])]


@pytest.mark.long
def test_an_edited_file_or_another_setting_never_continues_old_counts(cli):
    job = "simulate golay24 --decoder mine.py:decode --ebn0 3 --errors 9 --workers 1 --out r.csv"
    saved("def decode(llr, H, mode='a b'):\n    print('noise')\n    return llr < 0\n", "mine.py")
    assert cli(f"{job} --json").json[0]["decoder"] == "mine.py:decode"
    saved("def decode(llr, H, mode='a b'):\n    return llr < 1\n", "mine.py")
    assert "from before a change to its source" in cli(job).err
    assert "iterations" not in cli(job, "--set", "mode==x, y").out
    assert len(read_results("r.csv")) == 3
    cli("plot r.csv -o r.svg")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda llr: (llr < 0)[..., :12], r"shape \(\d+, 12\), not \(\d+, 24\)"),
        (lambda llr: llr, "0 or 1, not .*return `x < 0`"),
        (lambda llr: np.full(llr.shape, np.nan), "0 or 1, not nan"),
        (lambda llr: None, "must be numbers, not None"),
        (lambda llr: (llr < 0, 3), "return the bits alone"),
        (lambda llr: Result(llr < 0, iterations=-1), "whole numbers"),
        (lambda llr: 1 // 0, "ZeroDivisionError"),
        (lambda llr: sys.exit(0), "SystemExit"),
        (lambda llr: time.sleep(20), "still running after"),
    ],
)
def test_a_bad_answer_names_the_users_line_and_keeps_the_counts(answer, cause, scratch):
    def decode(llr, H):
        assert llr.ndim == 2
        return llr < 0 if len(llr) < 100 else answer(llr)

    with pytest.raises(
        InputError, match=rf"test_user_decoders.py, line \d+, in .*{cause}"
    ) as caught:
        simulate(GOLAY, decode, 3, errors=10**6, out="r.csv", timeout=0.5)
    assert caught.value.rows[0]["frames"] == read_results("r.csv")[0].counts.frames == 256


@pytest.mark.long
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ctypes.string_at(0)", "bad.py, line 5, in decode: it crashed"),
        ("os._exit(3)", "bad.py, line 2, in decode: its process exited with 3"),
        ("ctypes.PyDLL(None).sleep(30)", "bad.py, line 5, in decode: still running"),
    ],
)
@pytest.mark.skipif(sys.platform == "win32", reason="it calls the C library of POSIX")
def test_a_crash_or_a_hang_in_compiled_code_is_reported(cli, line, cause):
    text = "import ctypes, os\ndef decode(llr, H):\n    assert llr.ndim == 2\n"
    text += f"    if len(llr) > 100:\n        {line}\n"
    saved(text + "    return llr < 0\n", "bad.py")
    job = "golay24 --decoder bad.py:decode --ebn0 3 --errors 9999 --workers 1 --timeout 0.5"
    assert cause in cli(f"simulate {job} --out r.csv", status=2).err
    assert read_results("r.csv")[0].counts.frames >= 32


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--decoder none.py:f", "none.py: cannot be read"),
        ("--decoder a.py:g", "its functions are: f, needs"),
        ("--decoder a.py", "needs :NAME"),
        ("--decoder broken.py:f", "broken.py, line 1: "),
        ("--decoder no_such_module:f", "No module named"),
        ("--decoder a.py:f --set t=1", "no parameter t; its parameters are: s"),
        ("--decoder a.py:needs", "--set t=VALUE"),
        ("--decoder a.py:f --set s", "NAME=VALUE"),
        ("--decoder a.py:f --save-failures f.json", "no code of your own"),
        ("--decoder spa --select-edge a.py:f", "no parameter select_edge"),
        ("--decoder spb", "FILE.py:NAME"),
        ("--decoder spa -- true", "not both"),
        ("--set name=b", "no parameter name"),
        ("--set defaults=2", "no parameter defaults"),
        ("--versus spa --versus-set code=2", "no parameter code"),
        ("--set p={1,2} -- true", "p is a set, which cannot be sent"),
        ("--versus spa --versus ml", "--versus is given twice"),
    ],
)
def test_a_wrong_flag_is_explained(cli, flags, cause):
    saved("def f(llr, H, s=0): return llr < s\ndef needs(llr, H, t): pass\n", "a.py")
    saved("def f(:\n", "broken.py")
    assert cause in cli(f"simulate golay24 --ebn0 3 {flags}", status=2).err


@pytest.mark.long
def test_decode_compare_and_tune_take_a_function_and_trace_says_why_not(cli):
    decoder = "--decoder", f"{MINE}:flip_bits"
    np.save("llr.npy", [[-1.0] + [3.0] * 23])
    (frame,) = cli("decode golay24 llr.npy --json", *decoder).json
    assert (frame["bits"], frame["converged"], frame["app"]) == ([0] * 24, True, None)
    assert "has no listing" in cli("trace golay24 llr.npy", *decoder, status=2).err
    simulate("golay24", "ml", 2, out="ml.csv")
    assert "differs" in cli("compare ml.csv golay24 --workers 1", *decoder, status=1).out
    tuned = cli("tune golay24 --ebn0 3 --set flips=1 --grid flips=0,1,4 --workers 1", *decoder).out
    assert "best: --set flips=4" in tuned


def test_no_file_can_name_code_to_run(cli):
    saved("open('ran', 'w')\ndef f(mu): return mu\n", "evil.py")
    log = {"format": "spa-elc-log", "version": 1, "decoder": "spa", "H": [[1, 1]], "frames": []}
    for change in (
        {"decoder": "evil.py:f", "parameters": {}},
        {"parameters": {"iterations": 1, "check_rule": "evil.py:f"}},
    ):
        cli("replay", saved(json.dumps(log | change), "log.json"), status=2)
    question = {"kind": "decode", "H": [[1, 1]], "llr": [[1, 1]], "decoder": "evil.py:f"}
    with pytest.raises(InputError, match="unknown decoder"):
        spa_elc.conformance.answer(question)
    assert not Path("ran").exists()


def test_one_select_edge_serves_the_listing_and_the_fast_decoder():
    llr = noisy_frames(GOLAY, 2, 40)[1]
    options = {"p": 2, "I2": 3, "I3": 2, "select_edge": least_reliable}
    fast, plain = (one.decode_spa_elc(llr, GOLAY.H, **options) for one in (spa_elc, paper))
    assert (fast.messages == plain.messages).all() and fast.iterations.max() == 6
    np.testing.assert_allclose(fast.app.clip(-15, 15), plain.app.clip(-15, 15), atol=1e-6)

    def vandal(*arrays):
        e = least_reliable(*arrays)
        for array in arrays:
            array[...] = 0
        return e[:, 0], e[:, 1]

    for package, result in ((spa_elc, fast), (paper, plain)):
        assert_same(
            package.decode_spa_elc(llr, GOLAY.H, **options | {"select_edge": vandal}), result
        )


def a_zero(H, *_):
    return np.c_[np.zeros(len(H), int), H[:, 0].argmin(axis=1)]


@pytest.mark.parametrize("package", [spa_elc, paper])
@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (a_zero, "is not an edge"),
        (lambda H, s, x, L: np.c_[0 * s[:, 0], s[:, 1]], "is not an edge"),
        (lambda *state: least_reliable(*state) - [12, 0], "is not an edge"),
        (lambda *state: np.add(least_reliable(*state), [0, 24]), "is not an edge"),
        (lambda *state: least_reliable(*state) / 1, "integers of shape"),
        (lambda *state: (0, 12), "integers of shape"),
    ],
)
def test_a_rule_that_returns_no_edge_is_refused(package, rule, cause):
    with pytest.raises(InputError, match=rf"test_user_decoders.py, line \d+, in .*{cause}"):
        package.decode_spa_elc(noisy_frames(GOLAY, 0, 9)[1], GOLAY.H, select_edge=rule)


def test_the_released_forms_of_a_rule_work_and_are_held_to_edges_too():
    llr = noisy_frames(GOLAY, 0, 9)[1]
    by_name = paper.decode_spa_elc(llr, GOLAY.H, I3=1, select_edge=least_reliable)
    assert_same(paper.decode_spa_elc(llr, GOLAY.H, I3=1, edges=least_reliable), by_name)
    with pytest.raises(InputError, match="not an edge"):
        paper.decode_spa_elc(llr, GOLAY.H, edges=a_zero)
    with pytest.raises(InputError, match="not an edge"):
        spa_elc.decode_spa_elc(
            llr, GOLAY.H, edges=lambda s: Edge(0 * s.frames, s.TG.P[0].argmin(0))
        )


@pytest.mark.long
def test_rules_come_from_files_for_simulate_and_trace(cli):
    rules = "--select-edge", f"{MINE}:weakest_bit", "--check-rule", f"{MINE}:six_bits"
    job = "simulate golay24 --decoder spa-elc --iterations 9 --ebn0 2 --errors 9 --workers 1 --json"
    assert "check_rule=mine.py:six_bits:x" in cli(job, *rules).json[0]["parameters"]
    assert "  11  e = " in cli("trace", EXAMPLES / "toy.txt", EXAMPLES / "frame.txt", *rules).out


@pytest.mark.long
def test_one_entry_in_the_table_adds_a_decoder_to_every_command(cli, monkeypatch):
    monkeypatch.setitem(presets.DECODERS, "dithered", kind_of_function(dithered))
    job = "golay24 --decoder dithered --ebn0 3 --errors 20 --workers 1 --json"
    assert counts(cli(f"simulate {job}").json) == counts(
        simulate("golay24", dithered, 3, errors=20)
    )
    cli("figures --codes golay24 --decoders dithered --simulate quick --max-seconds 0 --workers 1")
    assert "no stored counts" in cli("figures --decoders dithered", status=2).err
    np.save("llr.npy", np.ones(24))
    assert "has no listing" in cli("trace golay24 llr.npy --decoder dithered", status=2).err


@pytest.mark.long
def test_a_program_gets_the_same_frames(cli):
    job = "simulate golay24 --ebn0 2 3 --iterations 5 --json --workers 1"
    theirs, ours = cli(f"{job} --", *SPA_ELC, "answer").json, cli(job).json
    assert counts(theirs) == counts(ours) and theirs[0]["messages"] == ours[0]["messages"]
    assert counts(cli(f"{job.replace('golay24', '')} -- golay24").json) == counts(ours)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_example_decodes_frames(scratch):
    subprocess.run(["cc", "-O2", "-o", "c", EXAMPLES / "spa_elc.c", "-lm"], check=True)
    assert counts(simulate(GOLAY, ["./c"], 3, iterations=5)) == counts(simulate(GOLAY, spa_5, 3))
    (row,) = simulate("golay24", ["./c"], 2, errors=40, versus="spa-elc")
    assert 0.6 < row["versus"]["ratio"] < 1.6 and row["mean_messages"] is None


@pytest.mark.long
@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ("sys.exit('out of cheese')", "exited with 1 before answering\n    stderr: out of cheese"),
        ("time.sleep(20)", "no answer within"),
        ("a = {'skip': True}", 'the kind "decode"'),
        ("a['bits'].pop()", "the bits have shape"),
        ("a['bits'][0][0] = 2", "0 or 1, not 2"),
    ],
)
def test_a_programs_fault_is_named_and_the_counts_are_kept(reply, cause, scratch):
    program = f"""import json, sys, time
for number, line in enumerate(sys.stdin):
    q = json.loads(line)
    a = {{"bits": [[int(value < 0) for value in frame] for frame in q["llr"]]}}
    if number == 3:  # after the fixed frames, and two calls
        {reply}
    print(json.dumps(a | {{"id": q["id"]}}), flush=True)
"""
    with pytest.raises(InputError, match=f"(?s)bad.py: .*{cause}") as caught:
        simulate(GOLAY, [sys.executable, saved(program, "bad.py")], 3, errors=999, timeout=1.5)
    assert caught.value.rows[0]["frames"] == 32


@pytest.mark.long
@pytest.mark.parametrize("example", ["adaptive_bp", "multiple_bases_bp", "layered_spa"])
def test_a_relative_in_the_examples_loses_fewer_frames_than_spa_of_three_iterations(example):
    decode = runpy.run_path(str(EXAMPLES / f"{example}.py"))["decode"]
    (row,) = simulate(
        "golay24",
        decode,
        3,
        max_frames=300,
        versus=make_decoder(load_code("golay24"), "spa", iterations=3),
    )
    assert row["frame_errors"] < row["versus"]["frame_errors"]


@pytest.mark.long
def test_bits_handed_back_give_the_row_of_a_live_run(cli):
    job = "simulate eqr48 --ebn0 -1 3.5 --seed 4"
    cli(f"{job} --max-frames 700 --write-frames d")
    assert "has no bits" in cli("simulate --read-bits d", status=2).err
    H = np.loadtxt("d/H.txt")
    np.savetxt("d/bits_-1dB.txt", spa_5(np.loadtxt("d/llr_-1dB.txt"), H).bits, "%d")
    np.save("d/bits_3.5dB.npy", spa_5(np.loadtxt("d/llr_3.5dB.txt"), H).bits)
    for limit in ("--errors 50", "--errors 9999 --max-frames 700"):
        live = cli(f"{job} --iterations 5 {limit} --workers 1 --json").json
        back = cli(f"simulate --read-bits d {limit} --name bench --out r.csv --json").json
        assert counts(back) == counts(live) and back[0]["decoder"] == "bench"
    versus = "--versus spa --versus-set iterations=5 --workers 1"
    pair = cli(f"simulate --read-bits d --ebn0 3.5 {versus} --json").json[0]["versus"]
    assert (pair["only_this"], pair["only_versus"], pair["both"]) == (0, 0, 100)
    assert "use a new folder" in cli(f"{job} --seed 5 --write-frames d", status=2).err
    assert "another code" in cli("simulate golay24 --read-bits d", status=2).err
    np.save("d/bits_3.5dB.npy", np.zeros((701, 48)))
    assert "701 frames" in cli("simulate --read-bits d", status=2).err


def test_a_decoder_that_chooses_its_own_edges_refuses_select_edge():
    H = load_code("golay24:reduced-ip").H
    with pytest.raises(InputError, match="select_edge does not apply"):
        spa_elc.decode_selective_elc(np.ones(24), H, select_edge=lambda *_: None)


def test_make_decoder_takes_a_name_or_a_matrix_as_simulate_does():
    assert make_decoder("golay24", "spa-elc").code_label == "golay24:reduced-ip"
    assert make_decoder([[1, 1, 0], [0, 1, 1]], "spa").H.toarray().tolist()[0] == [1, 1, 0]
