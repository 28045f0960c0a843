"""The copies of the two listings in docs/examples, and the edits that the manual makes to one."""

import types

import numpy as np
import pytest

import edits
from spa_elc import load_code, paper
from spa_elc.codes.permutations import ProductReplacement
from support import EXAMPLES, noisy_frames

LOOPS = [(1, 4, 3), (2, 3, 2), (3, 1, 1)]


def module_of(text):
    module = types.ModuleType("mine")
    exec(text, vars(module))
    return module


def choices_of_each_frame(batches, iterations, I1, steps):
    """Each call drew for the frames that were still running, which their iterations tell."""
    choices = [[] for _ in iterations]
    for call, batch in enumerate(batches):
        done = (call // steps + 1) * I1
        (running,) = np.nonzero(iterations > done)
        if len(running) < len(batch):  # the draws after the last pass are of no use
            break
        for frame, choice in zip(running, batch, strict=True):
            choices[frame].append(choice)
    return choices


def assert_same_outputs(ours, listed):
    for name in ("bits", "iterations", "messages"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(listed, name), err_msg=name)


@pytest.mark.parametrize("FLOAT", [np.float32, np.float64])
@pytest.mark.parametrize(("p", "loops"), list(zip((1, 3, 0), LOOPS, strict=True)))
@pytest.mark.parametrize("name", ["golay24:reduced-ip", "eqr48:reduced-ip"])
def test_the_copy_of_algorithm_2_gives_what_the_listing_gives_on_its_edges(name, p, loops, FLOAT):
    code, mine = load_code(name), module_of((EXAMPLES / "my_spa_elc.py").read_text())
    _, llr = noisy_frames(code, 2, 30)
    llr[:, 0] = 0
    drawn, draw = [], mine.random_edge
    mine.random_edge = lambda edges, rng: drawn.append(draw(edges, rng)) or drawn[-1]
    mine.FLOAT = FLOAT
    ours = mine.spa_elc(llr, code.H, np.random.default_rng(0), p, *loops, alpha0=0.3)
    assert len(set(ours.iterations)) > 1 or p == 0
    for frame, edges in enumerate(choices_of_each_frame(drawn, ours.iterations, loops[0], p or 1)):
        listed = paper.decode_spa_elc(
            llr[frame], code.H, p, *loops, 0.3, select_edge=replaying(edges)
        )
        assert_same_outputs(ours_of(ours, frame), listed)


def replaying(edges):
    """After the listed edges any will do, since they come after the last pass."""
    edges = iter(edges)
    return lambda H, systematic, x, L: np.array([next(edges, (0, systematic[0, 0]))])


def ours_of(result, frame):
    names = ("bits", "iterations", "messages")
    return types.SimpleNamespace(**{name: getattr(result, name)[frame] for name in names})


@pytest.mark.parametrize("FLOAT", [np.float32, np.float64])
@pytest.mark.parametrize("loops", LOOPS)
@pytest.mark.parametrize("name", ["golay24", "bch15-7"])
def test_the_copy_of_algorithm_1_gives_what_the_listing_gives_on_its_permutations(
    name, loops, FLOAT
):
    code, mine = load_code(name), module_of((EXAMPLES / "my_spa_pd.py").read_text())
    _, llr = noisy_frames(code, 1, 30)
    llr[:, 0] = 0
    drawn = []

    class Recording(ProductReplacement):
        def draw(self, count):
            drawn.append(super().draw(count))
            return drawn[-1]

    mine.ProductReplacement, mine.FLOAT = Recording, FLOAT
    ours = mine.spa_pd(llr, code.H, np.random.default_rng(0), code.automorphisms, *loops, 0.3)
    for frame, listed in enumerate(choices_of_each_frame(drawn, ours.iterations, loops[0], 1)):
        theirs = paper.decode_spa_pd(
            llr[frame],
            code.H,
            code.automorphisms,
            *loops,
            0.3,
            permutations=[*listed, range(code.n)],
        )
        assert_same_outputs(ours_of(ours, frame), theirs)


def test_line_11_of_the_copy_draws_each_marked_edge_of_a_frame_equally_often():
    mine = module_of((EXAMPLES / "my_spa_elc.py").read_text())
    edges = np.tile([[[0, 1, 1], [1, 0, 0]], [[0, 0, 0], [0, 0, 1]]], (3000, 1, 1))
    e = mine.random_edge(edges == 1, np.random.default_rng(0))
    values, counts = np.unique(e[::2], axis=0, return_counts=True)
    assert values.tolist() == [[0, 1], [0, 2], [1, 0]] and abs(counts - 1000).max() < 100
    assert (e[1::2] == [1, 2]).all()


@pytest.mark.long
def test_each_edit_of_the_manual_applies_and_gives_another_decoder_that_works():
    code = load_code("golay24:reduced-ip")
    sent, llr = noisy_frames(code, 3, 300)
    messages = set()
    for text in edits.versions().values():
        result = module_of(text).spa_elc(llr, code.H, np.random.default_rng(0))
        assert (result.bits != sent).any(axis=1).mean() < 0.06
        messages.add(result.messages.sum())
    assert len(messages) == 4


def test_the_edited_line_11_never_goes_back_to_the_graph_before():
    code, mine = load_code("golay24:reduced-ip"), module_of(edits.versions()["never_undoes"])
    graphs, elc = [], mine.elc
    mine.elc = lambda H, *rest: graphs.append(H.tobytes()) or elc(H, *rest)
    llr = np.random.default_rng(0).normal(0, 0.1, (1, 24))
    mine.spa_elc(llr, code.H, np.random.default_rng(0), p=600, I2=1, I3=1)
    assert len(graphs) == 600 and all(a != b for a, b in zip(graphs, graphs[2:], strict=False))


@pytest.mark.long
@pytest.mark.parametrize("name", ["spa_elc", "spa_pd"])
def test_a_copy_is_a_decoder_for_simulate_that_gets_batches(cli, name):
    decoder = f"--decoder {EXAMPLES}/my_{name}.py:{name} --set I3=2"
    run = cli(f"simulate golay24 {decoder} --ebn0 2 --errors 20 --workers 1 --json")
    assert 0.04 < run.json[0]["fer"] < 0.25 and run.json[0]["mean_messages"] > 96
    assert "one frame" not in run.err
