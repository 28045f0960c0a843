"""Line 11 as printed may draw a check's edge to its own systematic bit, an ELC that is idle."""

import json
import random

import numpy as np
import pytest

from made_once import one_question
from oracle import Oracle, edges_of
from spa_elc import load_code
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.one_answer import verdict_on
from support import noisy_frames, saved


class AsPrinted(Oracle):
    """It draws its own edges, from all of TG(H)."""

    def __init__(self):
        self.rng = random.Random(0)

    def select(self, graph, *_):
        return self.rng.choice(edges_of(graph))


def log_of(H, llrs, with_steps):
    decoder, parameters = AsPrinted(), {"p": 8, "I1": 1, "I2": 6, "I3": 2, "alpha0": 0.5}
    graph = {"H": H.tolist(), "systematic": systematic_bits(H).tolist()}
    frames = []
    for llr in llrs:
        out = decoder({"kind": "spa-elc", "llr": llr, "edges": [None] * 96} | graph | parameters)
        edges = [step["e"] for step in out["steps"] if step["line"] == 11]
        frames.append(
            {"llr": llr, "edges": edges, **(out if with_steps else {"bits": out["bits"]})}
        )
    log = {"format": "spa-elc-log", "version": 1, "decoder": "spa-elc", "parameters": parameters}
    return saved(json.dumps(log | graph | {"frames": frames}), "log.json")


@pytest.mark.long
@pytest.mark.parametrize(
    ("frames", "with_steps", "status"), [(40, False, "passed"), (3, True, "too few to tell")]
)
def test_replay_passes_a_decoder_written_from_the_paper(cli, frames, with_steps, status):
    code = load_code("golay24:reduced-ip")
    log = log_of(code.H, noisy_frames(code, -1, frames)[1].tolist(), with_steps)
    report = cli("replay --json", log).json
    edges = report["randomness"][1]
    assert report["counts"]["passed"] == frames
    assert edges["status"] == status and "TG(H)" in edges["detail"]


def test_idle_steps_may_be_reported_where_G_has_no_edge():
    class GoesOn(AsPrinted):
        def is_codeword(self, graph, c):
            return self.iterations == 2

    q = {"kind": "spa-elc", "H": [[1, 0]], "systematic": [0], "llr": [2.0, 1.0]}
    q |= {"p": 1, "I1": 1, "I2": 2, "I3": 1, "alpha0": 1.0, "edges": [[0, 0]], "early_stop": False}
    assert verdict_on(q, GoesOn()(q), Tolerance()).status == "passed"


@pytest.mark.parametrize("kind", ["elc", "line-13", "select-edge"])
def test_a_single_step_may_take_an_idle_edge(kind):
    q = one_question(f"{kind}-golay24")
    idle = [3, q["systematic"][3]]
    q = q | ({"candidates": [idle]} if kind == "select-edge" else {"edge": idle})
    given = Oracle()(q)
    assert verdict_on(q, given, Tolerance()).status == "passed"
    assert all(given[name] == q[name] for name in given.keys() & q.keys())


def test_the_allowed_edges_may_hold_all_idle_edges_but_not_just_some():
    q = one_question("sparse-edges-golay24")
    allowed = np.array(Oracle()(q)["allowed"])
    for rows, status in ((5, "failed"), (12, "passed")):
        allowed[range(rows), q["systematic"][:rows]] = 1
        assert verdict_on(q, {"allowed": allowed}, Tolerance()).status == status
