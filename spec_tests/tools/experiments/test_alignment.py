"""A file of bits that does not stay with its frames to its last row is refused."""

import numpy as np
import pytest

from spa_elc import decode_ml


@pytest.fixture
def bench(cli):
    """Gives back what `change` makes of the right rows."""

    def run(change, code="golay24", ebn0_db=4, status=0):
        cli(f"simulate {code} --ebn0 {ebn0_db} --max-frames 600 --write-frames d")
        bits = decode_ml(np.loadtxt(f"d/llr_{ebn0_db}dB.txt"), np.loadtxt("d/H.txt")).bits
        np.save(f"d/bits_{ebn0_db}dB.npy", change(bits))
        return cli("simulate --read-bits d", status=status).err

    return run


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (np.r_[:100, 101:600], "row 101 on: there are 1 too few"),
        (np.r_[:500, 504:600], "row 501 on: there are 4 too few"),
        (np.r_[:595, 599:600], "row 596 on: there are 4 too few"),
        (np.r_[:300, 400:500], "100 too few"),
        (np.r_[:300, 298:598], "2 too many"),
        (np.r_[:100, 101:300, 299:600], "1 too few"),
        (np.r_[:100, 300:400, 200:600], "200 too few"),
    ],
)
def test_rows_that_are_lost_or_doubled_anywhere(bench, rows, words):
    assert words in bench(lambda bits: bits[rows], status=2)


@pytest.mark.parametrize("code", ["golay24", "hamming7", "rm1-4", "bch15-1"])
@pytest.mark.parametrize("ebn0_db", [-3, 6])
def test_a_decoder_that_often_gives_up_or_stops_early_is_not_refused(bench, code, ebn0_db):
    gives_up = np.random.default_rng(0).random((590, 1)) < 0.5
    assert "590 of 600" in bench(lambda bits: bits[:590] * ~gives_up, code, ebn0_db)


@pytest.mark.parametrize("code", ["golay24", "hamming7"])
def test_inverted_bits_are_put_down_to_the_sign(bench, code):
    assert "the sign" in bench(lambda bits: 1 - bits, code)


def test_reversed_bits_are_put_down_to_the_order(bench):
    assert "bit order" in bench(lambda bits: bits[:, ::-1])
