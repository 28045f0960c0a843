"""ML stays exact on each of its paths, and no batch changes how ML or OSD break a tie."""

import pytest

from spa_elc import decode_ml, decode_osd, load_code
from spa_elc.decoders import osd
from spa_elc.decoders.frames import blocks
from support import all_words, noisy_frames


@pytest.mark.parametrize("name", ["bch31-16", "bch127-15", "hamming15"])
def test_ml_finds_the_least_discrepancy_of_all_codewords(name):
    code = load_code(name)
    sent, llr = noisy_frames(code, -4, 20)
    llr[:5, :3] = 1e30 * (1 - 2.0 * sent[:5, :3])
    words = code.encoder.encode(all_words(code.k))
    costs = words @ llr.clip(min=0).T + (1 - words) @ (-llr).clip(min=0).T
    assert (decode_ml(llr, code.H).bits == words[costs.argmin(axis=0)]).all()


@pytest.mark.parametrize("decode", [decode_ml, decode_osd])
@pytest.mark.parametrize("name", ["hamming15", "bch31-16"])
@pytest.mark.parametrize("step", [1, 0.1])
def test_tied_frames_decode_alike_in_any_batch(decode, name, step, monkeypatch):
    code = load_code(name)
    llr = step * noisy_frames(code, 0, 1000)[1].round()
    whole = decode(llr, code.H).bits
    assert (whole[:500] == decode(llr[:500], code.H).bits).all()
    assert (whole[:20] == [decode(frame, code.H).bits for frame in llr[:20]]).all()
    # In small blocks, the search meets some patterns of many flips before others of few.
    monkeypatch.setattr(
        osd, "blocks", lambda count, most: blocks(count, 3 if most > 5000 else most)
    )
    assert (whole[:200] == decode(llr[:200], code.H).bits).all()
