"""A count may be written as 1e4, and a bad one is refused under the name that the user gave it."""

import numpy as np
import pytest

import spa_elc
from spa_elc import InputError, make_decoder, paper, simulate
from support import HAMMING

JOB = "simulate qr7:initial --ebn0 2 --workers 1"
H = spa_elc.standard_form(HAMMING)
LLR = np.random.default_rng(1).normal(1, 2, (9, 7))


@pytest.mark.parametrize(
    "line",
    [
        f"{JOB} --errors TEN --max-frames TEN --iterations TEN",
        f"{JOB} --decoder spa-elc --set I2=TEN --max-frames TEN",
        "tune qr7:initial --ebn0 2 --workers 1 --errors TEN --set iterations=TEN --grid p=1,TEN",
        "orbit qr7:initial --steps TEN",
    ],
)
def test_a_flag_takes_a_power_of_ten(cli, line):
    def counts(ten):
        out = cli(line.replace("TEN", ten) + " --json").out
        return [row for row in out.splitlines() if "second" not in row and "command" not in row]

    assert counts("1e1") == counts("10")


@pytest.mark.parametrize(
    "option",
    ["--max-frames 1.5", "--max-frames 0", "--errors inf", "--max-seconds -1", "--iterations 0"],
)
def test_a_refusal_names_the_flag(cli, option):
    assert option.split()[0] in cli(f"{JOB} {option}", status=2).err


@pytest.mark.parametrize(
    ("decode", "counts"),
    [
        (spa_elc.decode_spa, "iterations"),
        (paper.decode_spa, "iterations"),
        (spa_elc.decode_osd, "order"),
        (spa_elc.decode_spa_elc, "p I1 I2 I3"),
        (paper.decode_spa_elc, "p I1 I2 I3"),
        (spa_elc.decode_spa_elc_undamped, "p I1 T"),
        (spa_elc.decode_selective_elc_list, "repeats distance K I2"),
    ],
)
def test_a_decoder_takes_whole_floats(decode, counts):
    seed = {"rng": 0} if "elc" in decode.__name__ else {}
    a, b = (decode(LLR, H, **dict.fromkeys(counts.split(), two), **seed) for two in (2, 2e0))
    assert (a.bits == b.bits).all()
    with pytest.raises(InputError, match=r"must be an integer .* not 1\.5"):
        decode(LLR, H, **dict.fromkeys(counts.split(), 1.5), **seed)


def test_python_takes_whole_floats_and_names_its_own_arguments():
    (row,) = simulate(
        H, "spa", 2, errors=1e4, max_frames=1e2, iterations=np.float32(5), workers=1e0
    )
    assert row["frames"] == 100
    assert repr(make_decoder(H, "spa", iterations=1e4).parameters["iterations"]) == "10000"
    assert spa_elc.decode_spa(LLR, H, 1e1).iterations.max() <= 10
    assert spa_elc.weight(spa_elc.reduce_matrix(H, steps=1e1)) == 12
    for name, value in (("max_frames", 1.5), ("max_seconds", -1), ("errors", np.inf)):
        with pytest.raises(InputError, match=f"^{name} must"):
            simulate(H, "spa", 2, **{name: value})
