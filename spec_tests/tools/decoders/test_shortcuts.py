"""The short cuts of the fast decoders give what the long way gives."""

import numpy as np
import pytest

from spa_elc import (
    decode_ml,
    decode_osd,
    load_code,
)
from spa_elc.decoders import shortcut
from spa_elc.decoders.packed_rows import place_of_one, running_sums
from support import noisy_frames


@pytest.mark.parametrize("decode", [decode_ml, lambda llr, H: decode_osd(llr, H, order=1)])
def test_sparing_the_baselines_their_easy_frames_changes_no_output(decode, monkeypatch):
    code = load_code("golay24")
    _, llr = noisy_frames(code, 2, 3000)
    assert 0 < len(shortcut.easy_frames(llr, code.H, 1)[1]) < len(llr)
    spared = decode(llr, code.H).bits
    monkeypatch.setattr(shortcut, "LONGEST", 0)
    np.testing.assert_array_equal(spared, decode(llr, code.H).bits)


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
