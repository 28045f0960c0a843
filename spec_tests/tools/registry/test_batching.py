"""A user's decoder gets one frame a call, unless it rejects one frame."""

import numpy as np
import pytest

from spa_elc import InputError, decode_spa, load_code, simulate
from spa_elc.registry.user_code import decoders
from support import saved

GOLAY = load_code("golay24")


def counts(decoder, **options):
    (row,) = simulate(GOLAY, decoder, 7, errors=10**6, max_frames=200, **options)
    return row["frame_errors"], row["bit_errors"]


def noisy(llr, H, rng):
    """Given a batch, it would take the range of all its frames."""
    return llr + rng.normal(0, 0.1 * np.ptp(llr), llr.shape) < 0


class Stopping:
    """Given a batch, it would go on until all its frames are codewords."""

    def __call__(self, llr, H):
        return self.iterate(llr, H)

    def iterate(self, llr, H):
        for flipped in (None, *np.argsort(abs(llr), axis=None)[:3]):
            bits = (llr < 0) ^ (np.arange(llr.size).reshape(llr.shape) == flipped)
            if not (bits @ H.T % 2).any():
                break
        return bits


@pytest.mark.parametrize("decode", [noisy, lambda llr, H, rng: Stopping()(llr, H)])
def test_a_decoder_that_could_take_a_batch_gets_one_frame(decode):
    def insisting(llr, H, rng):
        assert llr.ndim == 1
        return decode(llr, H, rng)

    assert counts(decode) == counts(insisting)


def test_an_assertion_asks_for_batches_without_a_note(caplog):
    shapes = []

    def decode(llr, H):
        assert llr.ndim == 2
        shapes.append(llr.shape)
        return llr < 0

    assert counts(decode) == counts(lambda llr, H: llr < 0)
    assert max(shapes) >= (64, 24) and not caplog.text


@pytest.mark.long
@pytest.mark.parametrize("workers", [1, 2])
def test_any_other_rejection_brings_batches_and_one_note(caplog, workers):
    assert counts(lambda llr, H: llr[:, :] < 0, workers=workers) == counts(lambda llr: llr < 0)
    (note,) = caplog.messages
    assert "gets batches" in note and "test_batching.py, line" in note and "IndexError" in note


def test_a_path_for_batches_that_would_raise_is_never_taken(caplog):
    assert counts(lambda y: np.lesss(y, 0) if y.ndim == 2 else y < 0) == counts(lambda y: y < 0)
    assert not caplog.text


def test_a_decoder_that_takes_neither_is_told_both_faults():
    with pytest.raises(InputError, match=r"(?s)IndexError.*with many frames at once.*Zero"):
        counts(lambda llr, H: llr[0, 0] > 1 // 0)


def test_a_slow_run_is_told_once_how_to_get_batches(cli, monkeypatch):
    monkeypatch.setattr(decoders, "SLOW_SECONDS", 1e-9)
    saved("def f(llr, H): return llr < 0", "a.py")
    err = cli("simulate golay24 --decoder a.py:f --ebn0 2 3 --errors 5 --workers 1").err
    assert err.count("assert llr.ndim == 2") == 1


@pytest.mark.parametrize(
    ("decode", "words"),
    [
        (lambda llr, H: decode_spa(-llr, H, 5).bits, "the sign"),
        (lambda llr, H: decode_spa(llr, H, 5).bits[::-1], "another bit order"),
        (lambda llr, H: llr < 0, None),
    ],
)
def test_a_decoder_that_changes_clean_codewords_is_told_why(caplog, decode, words):
    simulate(GOLAY, decode, 8, max_frames=16)
    assert [words in note for note in caplog.messages] == ([True] if words else [])
