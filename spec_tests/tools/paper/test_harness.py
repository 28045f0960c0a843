"""`paper/` stands alone, its listings are clean, and watching or hooks change nothing."""

import ast
import inspect
import re
import runpy
import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from spa_elc import LimitError, SparseMatrix, load_code, paper
from spa_elc.basics import DATA
from spa_elc.decoders import plain_extensions as extensions
from spa_elc.experiments.statistics import p_value
from spa_elc.formats.results import read_results
from spa_elc.paper import __main__ as whole_paper
from spa_elc.paper.check_rules import min_sum, sum_product
from spa_elc.paper.elc import elc_on_graph, elc_on_matrix
from spa_elc.paper.eqr import automorphism_generators, parity_check_matrix
from spa_elc.paper.orbits import elc_orbit, s_orbit
from spa_elc.paper.search import fewest_cycles, lightest_first
from spa_elc.paper.spa import linear, printed, send, spa, stop
from spa_elc.paper.spa_elc import random_edges, spa_elc
from spa_elc.paper.spa_pd import random_automorphisms, spa_pd
from spa_elc.paper.tanner import systematic_bits
from support import TOY, graphs_with_edge

RNG = np.random.default_rng(0)
FOLDER = Path(paper.__file__).parent
PARTS = re.findall(r"^    .{7}(\w+\.py) ", paper.__doc__, re.MULTILINE)
LINES = {spa: [5, 6, 7, 8, 9], spa_pd: [*range(3, 13), 14], spa_elc: [*range(3, 14), 16]}


def test_the_contents_name_every_part():
    assert {*PARTS, "__init__.py"} == {path.name for path in FOLDER.glob("*.py")}


@pytest.mark.parametrize("name", [name for name in PARTS if name != "__main__.py"])
def test_every_function_of_a_part_has_an_example(name):
    for node in ast.parse((FOLDER / name).read_text()).body:
        assert not isinstance(node, ast.FunctionDef) or ">>>" in ast.get_docstring(node)


@pytest.mark.long
def test_the_plain_monte_carlo_point_agrees_with_the_simulator():
    rng = np.random.default_rng(0)
    decode = whole_paper.golay_decoders(rng)["SPA-PD"]
    plain = whole_paper.measure(decode, whole_paper.generator_matrix(23), 2.0, rng, errors=60)
    (stored,) = [
        point.counts
        for point in read_results(DATA / "results" / "figures.csv")
        if (point.code, point.setup.decoder, point.ebn0_db) == ("golay24:reduced", "spa-pd", 2)
    ]
    assert p_value(60, plain.frames, stored.frame_errors, stored.frames) > 0.05


def test_importing_the_decoders_does_not_load_galois():
    script = "import sys, spa_elc.api, spa_elc.paper.__main__; assert 'galois' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("listing", LINES)
def test_a_listing_has_each_printed_line_once_and_no_hook(listing):
    source = inspect.getsource(listing)
    found = re.findall(r"^ +[^;\n]+? +# (\d+)$", source, re.MULTILINE)
    assert list(map(int, found)) == LINES[listing]
    assert not re.search(r"trace|go_on|send_new|\*\*|:=|lambda", source)


def runs(case, I1, I2, I3, seed, **shared):
    """For each listing, a call with everything but the hooks, and its usual line 9."""
    H, systematic = (np.tile(one, (3, *[1] * one.ndim)) for one in case[:2])
    llr = np.random.default_rng(seed).normal(0, 1, (3, H.shape[2]))
    shift, T, loops = np.roll(np.arange(H.shape[2]), 1)[None], I1 * I2 * I3, (I1, I2, I3, 0.3)

    def algorithm_1(**hooks):
        draw = random_automorphisms(shift, np.random.default_rng(seed))
        return spa_pd(llr, H, *loops, draw_permutation=draw, **shared, **hooks)

    def algorithm_2(**hooks):
        select = random_edges(np.random.default_rng(seed))
        return spa_elc(llr, H, systematic, 2, *loops, select_edge=select, **shared, **hooks)

    line_9 = partial(stop, I1=I1, T=T)
    return [
        (partial(spa, llr, H, T, check_rule=shared["check_rule"]), {"stop": partial(line_9, I1=1)}),
        (algorithm_1, {"stop": line_9}),
        (algorithm_2, {"stop": line_9}),
        (algorithm_2, {"send_new": send, "go_on": lambda H, L, x, mu: (x, mu)}),
    ]


def steps_and_output(run, **hooks):
    steps = []
    return steps, run(trace=lambda line, **values: steps.append((line, values)), **hooks)


@pytest.mark.long
@given(
    graphs_with_edge(),
    st.tuples(*[st.integers(1, 3)] * 3),
    st.integers(0, 99),
    st.sampled_from([sum_product, min_sum]),
    st.sampled_from([linear, printed]),
)
def test_watching_and_idle_hooks_leave_a_listing_as_it_is(case, loops, seed, rule, alpha):
    for run, hooks in runs(case, *loops, seed, check_rule=rule, schedule=alpha):
        steps, output = steps_and_output(run)
        np.testing.assert_equal(steps_and_output(run, **hooks), (steps, output))
        np.testing.assert_equal([run(), run(**hooks)], [output, output])
        assert steps[-1][0] == 9


def edited(tmp_path, old, new):
    """Algorithm 2 from a copy of its file, as a call on one frame that takes the hooks."""
    source = (FOLDER / "spa_elc.py").read_text()
    assert old in source
    path = tmp_path / f"edit{len(list(tmp_path.iterdir()))}.py"
    path.write_text(source.replace(old, new))
    listing = runpy.run_path(str(path))["spa_elc"]
    llr = np.random.default_rng(1).normal(0, 1, (1, 24))
    H = parity_check_matrix(23)[None]

    def run(**hooks):
        select = random_edges(np.random.default_rng(0))
        return listing(llr, H, np.arange(12)[None], 1, 1, 3, 1, 0.5, select_edge=select, **hooks)

    return run


def test_a_readers_edit_holds_under_every_hook(tmp_path):
    as_it_is = edited(tmp_path, "# 13", "# 13")().app
    run = edited(tmp_path, "damped = (x - L) * alpha + L", "damped = x")
    for hooks in ({"send_new": send}, {"go_on": lambda H, L, x, mu: (x, mu)}):
        assert (run(**hooks).app == run().app).all() and (run().app != as_it_is).any()


def test_a_hook_whose_place_was_edited_away_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no place for send_new"):
        edited(tmp_path, "send(H, damped)", "damped[:, None]")(send_new=send)


def test_a_number_on_an_if_line_is_reported_after_its_statement(tmp_path):
    line_13 = "mu = np.where(new, send(H, damped), kept)"
    run = edited(tmp_path, f"{line_13}       # 13", f"if p:  # 13\n{' ' * 20}{line_13}")
    np.testing.assert_equal(
        steps_and_output(run), steps_and_output(edited(tmp_path, "# 13", "# 13"))
    )


@pytest.mark.parametrize(
    ("slip", "wanted"),
    [
        (lambda: s_orbit(load_code("golay24").H), "standard form"),
        (lambda: next(elc_orbit(load_code("golay24").H)), "standard form"),
        (lambda: next(lightest_first(load_code("golay24").H)), "standard form"),
        (lambda: systematic_bits(TOY[None]), "one matrix"),
        (lambda: parity_check_matrix(24), "must be a prime"),
        (lambda: automorphism_generators(11), "1 or 7 modulo 8"),
        (lambda: elc_on_matrix(TOY, np.arange(4), 0, 1), "needs an edge"),
        (lambda: elc_on_graph(np.zeros((3, 3), int), 0, 1), "needs an edge"),
        (lambda: fewest_cycles(TOY, np.array([np.roll(range(8), 1)]), RNG), "automorphisms"),
    ],
)
def test_a_natural_slip_is_told_what_is_wanted(slip, wanted):
    with pytest.raises(ValueError, match=wanted):
        slip()


def test_an_error_in_a_trace_points_at_the_line_of_the_listing():
    with pytest.raises(ZeroDivisionError) as caught:
        paper.decode_spa(np.ones(8), TOY, trace=lambda line, **values: 1 / (line - 8))
    assert "flood(" in str(caught.traceback[-2].statement)


@pytest.mark.parametrize(
    "decode",
    [
        paper.decode_spa,
        partial(paper.decode_spa_pd, automorphisms=[]),
        paper.decode_spa_elc,
        paper.decode_spa_elc_undamped,
        extensions.decode_selective_elc,
        extensions.decode_selective_elc_list,
        partial(extensions.decode_sparse_elc, max_weight=10**6),
    ],
)
def test_a_matrix_too_large_is_refused_before_the_memory_is_taken(decode):
    shape, ones = (8000, 16000), np.arange(8000)
    forms = [SparseMatrix.from_ones(shape, ones, ones), scipy.sparse.eye_array(*shape)]
    tracemalloc.start()
    for H in (*forms, np.broadcast_to(np.uint8(1), shape)):
        with pytest.raises(LimitError, match="8,000 x 16,000"):
            decode(np.ones(16000), H)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_a_listing_counts_for_each_frame_also_if_all_stop_at_once():
    out = spa(np.full((3, 8), 2.0), TOY[None], 5)
    assert out.iterations.tolist() == [1] * 3 and out.messages.tolist() == [14] * 3


def test_the_check_rules_take_integers():
    mu = np.array([1, -2, 3])
    assert min_sum(mu).tolist() == [-2, 1, -1] and (sum_product(mu) == sum_product(mu / 1)).all()
