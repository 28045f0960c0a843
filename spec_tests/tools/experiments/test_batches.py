"""How frames are cut into batches changes no count, and bounds the time and the memory."""

import tracemalloc

import numpy as np
import pytest

from spa_elc import (
    load_code,
    make_decoder,
)
from spa_elc.experiments import pacing
from spa_elc.experiments.experiment import Experiment
from spa_elc.formats.results import Counts


def test_batches_grow_when_quick_and_shrink_when_slow(monkeypatch):
    monkeypatch.setattr(pacing.time, "monotonic", lambda: 0)
    pace = pacing.Pace(most=5000, began=0)
    sizes = []
    for seconds in (0.001, 0.001, 0.001, 100):
        pace.note(pace.size, seconds)
        sizes.append(pace.size)
    assert sizes == [64, 4096, 5000, 200]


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


@pytest.mark.long
def test_a_batch_takes_less_memory_than_its_llrs():
    code, frames = load_code("eqr104"), 60_000
    experiment = Experiment.of(code, make_decoder(code, "spa", iterations=2))
    tracemalloc.start()
    experiment.run(7, range(frames))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * frames * code.n
