"""The small parts that every reported figure rests on."""

import gzip
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from spa_elc import (
    Encoder,
    InputError,
    decode_ml,
    decode_osd,
    elc_on_graph,
    load_code,
    make_decoder,
    read_matrix,
    transmit,
)
from spa_elc.basics import LimitError
from spa_elc.codes import encoder
from spa_elc.codes.matrix import as_dense
from spa_elc.decoders import shortcut
from spa_elc.decoders.packed_rows import place_of_one, running_sums
from spa_elc.experiments import figures, pacing
from spa_elc.experiments.comparison import table_reference
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator, summary
from spa_elc.formats.curves import Curve, Measurement, read_curve
from spa_elc.formats.results import Counts, read_results
from spa_elc.graphs.metrics import weight
from spa_elc.graphs.orbits import elc_orbit
from spa_elc.graphs.reduce_standard import reduce_standard_form
from spa_elc.graphs.standard_form import standard_form, to_tanner_graph
from support import TOY, all_words, noisy_frames, saved


def test_bpsk_sends_0_as_plus_one():
    np.testing.assert_allclose(transmit([0, 1, 1], 1e-9, rng=0), [1, -1, -1])


def test_a_large_generator_matrix_encodes_alike_while_packed(monkeypatch):
    plain = Encoder(TOY).encode(all_words(4))
    monkeypatch.setattr(encoder, "MAX_MULTIPLIED", 0)
    np.testing.assert_array_equal(Encoder(TOY).encode(all_words(4)), plain)
    np.testing.assert_array_equal(Encoder(TOY).encode(all_words(4)[5]), plain[5])


@pytest.mark.parametrize("decode", [decode_ml, lambda llr, H: decode_osd(llr, H, order=1)])
def test_sparing_the_baselines_their_easy_frames_changes_no_output(decode, monkeypatch):
    code = load_code("golay24")
    _, llr = noisy_frames(code, 2, 3000)
    assert 0 < len(shortcut.easy_frames(llr, code.H, 1)[1]) < len(llr)
    spared = decode(llr, code.H).bits
    monkeypatch.setattr(shortcut, "LONGEST", 0)
    np.testing.assert_array_equal(spared, decode(llr, code.H).bits)


def test_the_summary_has_the_means_of_the_frames():
    code = load_code("golay24")
    experiment = Experiment.of(code, spa := make_decoder(code, "spa", iterations=9))
    said = summary(Simulator().run(experiment, 2, Limits(frames=150)))
    sent, llr = experiment.frames_in(2, range(150))
    result = spa(llr)
    wrong = result.bits != sent
    assert said["fer_low"] < said["fer"] < said["fer_high"]
    expected = {
        "fer": wrong.any(axis=1).mean(),
        "ber": wrong.mean(),
        "information_ber": wrong[:, code.encoder.information_positions].mean(),
        "mean_iterations": result.iterations.mean(),
        "mean_messages": result.messages.mean(),
        "esn0_db": 2 + 10 * np.log10(0.5),
    }
    assert {name: said[name] for name in expected} == pytest.approx(expected)


def test_a_curve_of_a_figure_ends_at_its_first_low_or_unfinished_point(monkeypatch):
    monkeypatch.setitem(figures.FIGURES, "golay24", figures.Figure("", (0, 1, 2, 3, 4), 0.03))
    *early, last = figures.simulate_figure(Simulator(), "golay24", Limits(30), decoders=("ml",))
    assert min(point.counts.fer for point in early) > 0.03 >= last.counts.fer
    short = figures.simulate_figure(Simulator(), "golay24", Limits(30, 20), decoders=("ml",))
    assert [point.stopped for point in short] == ["frames"]


def test_batches_grow_when_quick_and_shrink_when_slow(monkeypatch):
    monkeypatch.setattr(pacing.time, "monotonic", lambda: 0)
    pace = pacing.Pace(most=5000, began=0)
    sizes = []
    for seconds in (0.001, 0.001, 0.001, 100):
        pace.note(pace.size, seconds)
        sizes.append(pace.size)
    assert sizes == [64, 4096, 5000, 200]


def test_a_table_is_interpolated_in_log_odds_and_only_between_its_points():
    curve = Curve([Measurement(1, 100, 1000), Measurement(3, 100, 100_000)])
    between = table_reference(curve, interpolate=True)
    odds = (1 / 9) ** 0.75 * (1 / 999) ** 0.25
    assert between(1.5).fer == pytest.approx(odds / (1 + odds), rel=1e-3)
    assert between(0.5) is between(3.5) is table_reference(curve)(2) is None


def test_our_results_and_tables_without_error_counts_read_as_curves(cli):
    cli("simulate golay24 --decoder ml --ebn0 1 --errors 7 --workers 1 --out ours.csv")
    (point,) = read_results("ours.csv")
    assert read_curve("ours.csv").measurements == [Measurement(1, 7, point.counts.frames)]
    for text in ("ebn0,fer,frames\n2,0.25,80\n", "sep=;\nebn0;fer;frame_errors\n2;0,25;20\n"):
        assert read_curve(saved(text, "t.csv")).measurements == [Measurement(2, 20, 80)]


def test_tuning_at_two_points_prefers_the_setting_that_is_better_at_both(cli):
    flags = (
        "--ebn0 2 3 --errors 60 --grid alpha0=0.15,1 --I3 1 --iterations 50 --workers 1 --out t.csv"
    )
    assert "--alpha0 0.15" in cli(f"tune golay24 --decoder spa-pd {flags}").out
    tried = {(p.ebn0_db, float(p.setup.settings["alpha0"])) for p in read_results("t.csv")}
    assert tried == {(ebn0_db, alpha0) for ebn0_db in (2, 3) for alpha0 in (0.08, 0.15, 1)}


@pytest.mark.parametrize(
    ("shifts", "cause"),
    [
        ("0 1 2\n2 3 0\n3 2 2", "more rows"),
        ("0 1 2\n2 3", "2 shifts"),
        ("0 1 2\n-2 0 1", "below -1"),
    ],
)
def test_a_faulty_base_matrix_is_refused(shifts, cause, scratch):
    with pytest.raises(InputError, match=cause):
        read_matrix(saved(f"3 2 4\n{shifts}\n", "base.qc"))


def test_a_compressed_file_is_read_by_its_inner_extension(scratch):
    Path("base.qc.gz").write_bytes(gzip.compress(b"2 1 2\n0 1\n"))
    assert as_dense(read_matrix("base.qc.gz")).tolist() == [[1, 0, 0, 1], [0, 1, 1, 0]]


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/null")
def test_a_device_is_written_to_and_not_replaced(cli):
    Path("null.alist").symlink_to(os.devnull)
    cli("export golay24 -o null.alist")
    assert Path("null.alist").is_char_device()


def test_graphs_that_are_not_what_an_operation_needs_are_refused():
    triangle = 1 - np.eye(3, dtype=int)
    for G in (np.triu(triangle), np.ones((3, 3))):
        with pytest.raises(InputError, match="undirected graph with no loops"):
            elc_on_graph(G, 0, 1)
    with pytest.raises(InputError, match="not an edge"):
        elc_on_graph(triangle, 0, 3)
    with pytest.raises(InputError, match="bipartite"):
        to_tanner_graph(triangle, [0])
    with pytest.raises(LimitError, match="more than 5 graphs"):
        elc_orbit(TOY, most=5)
    with pytest.raises(InputError, match="frames"):
        Limits(frames=0)


def test_tuning_with_a_margin_keeps_its_setting_unless_the_gain_exceeds_it(cli):
    command = "tune golay24 --decoder spa-pd --ebn0 3 --errors 60 --iterations 50 --workers 1"
    command += " --I3 1 --alpha0 0.6 --grid alpha0=0.15,0.6"
    assert "--alpha0 0.15" in cli(command).out
    assert "--alpha0 0.6" in cli(f"{command} --margin 0.9").out


@pytest.mark.parametrize("float32", [False, True])
@pytest.mark.parametrize("name", ["spa", "spa-pd", "spa-elc", "selective-elc-list", "ml"])
@pytest.mark.parametrize("ebn0_db", [3, 11])
def test_frames_drawn_piece_by_piece_end_as_they_do_in_one_array(name, ebn0_db, float32):
    """Frames wait across pieces; at 11 dB in float32, some go through the other arithmetic."""
    code, span = load_code("golay24"), range(70, 6000)
    decoder = make_decoder(code, name, **({} if name == "ml" else {"iterations": 20}))
    experiment = Experiment.of(code, decoder, float32=float32)
    sent, llr = experiment.frames_in(ebn0_db, span)
    result = decoder(llr, experiment._choices(ebn0_db, span.start))
    counts = Counts(*experiment.run(ebn0_db, span).per_frame)
    np.testing.assert_array_equal(counts.bit_errors, (result.bits != sent).sum(axis=1))
    np.testing.assert_array_equal(counts.iterations, result.iterations)
    np.testing.assert_array_equal(counts.messages, result.messages)


def test_a_batch_takes_less_memory_than_its_llrs():
    code, frames = load_code("eqr104"), 60_000
    experiment = Experiment.of(code, make_decoder(code, "spa", iterations=2))
    tracemalloc.start()
    experiment.run(7, range(frames))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * frames * code.n


def test_place_of_one_finds_every_one_of_a_word():
    words = np.random.default_rng(0).integers(2**64, size=20, dtype=np.uint64).tolist()
    for word in [*words, 1, 2**63, 2**64 - 1]:
        places = [place for place in range(64) if word >> place & 1]
        found = place_of_one(np.full(len(places), word, np.uint64), np.arange(len(places)))
        assert found.tolist() == places


@pytest.mark.parametrize("frames", [1, 7, 8, 13])
@pytest.mark.parametrize(("rows", "dtype"), [(1023, np.uint16), (1500, np.uint32)])
def test_running_sums_of_frames_that_share_a_word_stay_apart(rows, dtype, frames):
    counts = np.random.default_rng(0).integers(63, 65, (rows, frames), dtype=np.uint8)
    np.testing.assert_array_equal(running_sums(counts, dtype), counts.cumsum(axis=0))


def test_the_tabu_search_alone_makes_a_heavy_matrix_lighter():
    heavy = standard_form(load_code("eqr48:initial").H)
    found = reduce_standard_form(heavy, steps=300)
    assert weight(found) < weight(heavy) - 15
