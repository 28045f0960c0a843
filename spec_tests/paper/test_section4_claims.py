"""What Sections III and IV say of the decoders, each sentence measured afresh."""

import numpy as np
import pytest

import spa_elc
from spa_elc import load_code, make_decoder, paper, weight
from support import noisy_frames

CODES = ["golay24", "eqr48", "eqr104"]


def errors_and_messages(code, name, ebn0_db, frames, **parameters):
    sent, llr = noisy_frames(code, ebn0_db, frames)
    result = make_decoder(code, name, **parameters)(llr, 0)
    return (result.bits != sent).any(axis=1).sum(), result.messages.mean()


def test_line_13_touches_only_new_edges():
    code, steps = load_code("golay24:reduced-ip"), []
    llr = noisy_frames(code, 0, 1)[1]
    options = {"p": 2, "I2": 3, "I3": 2, "alpha0": 0.5, "early_stop": False, "rng": 0}
    paper.decode_spa_elc(llr, code.H, **options, trace=lambda n, **v: steps.append((n, v)))
    now, visits = {"H": code.H[None] == 1}, 0
    for line, values in steps:
        if line == 12:
            old_H = now["H"]
        if line == 13:
            kept, new = now["H"] & old_H, now["H"] & ~old_H
            damped = (now["x"] - llr) * now["alpha"] + llr
            assert kept.any() and (values["mu"][kept] == now["mu"][kept]).all()
            assert new.any() and (values["mu"][new] == damped[0, np.nonzero(new)[2]]).all()
            assert not values["mu"][~now["H"]].any()
            visits += 1
        now |= values
    assert visits == 10


@pytest.mark.parametrize("package", [paper, spa_elc])
def test_there_is_no_syndrome_check_before_the_first_iteration(package):
    code, clean = load_code("golay24:reduced-ip"), np.full(24, 3.0)
    for result in (
        package.decode_spa(clean, code.H),
        package.decode_spa_pd(clean, code.H, code.automorphisms, rng=0),
        package.decode_spa_elc(clean, code.H, rng=0),
        package.decode_spa_elc_undamped(clean, code.H, rng=0),
    ):
        assert (result.iterations, result.messages) == (1, 96) and (result.app > clean).all()


@pytest.mark.parametrize("name", ["spa", "spa-pd", "spa-elc", "spa-elc-undamped"])
@pytest.mark.parametrize("code_name", CODES)
def test_at_high_ebn0_the_messages_tend_to_the_weight(code_name, name):
    code = load_code(f"{code_name}:reduced-ip")
    means = [errors_and_messages(code, name, dB, 1000, iterations=60)[1] for dB in (5, 7, 12)]
    assert means[0] > means[1] > means[2] == pytest.approx(weight(code.H), rel=0.002)


def test_neutral_messages_on_new_edges_dilute_the_information():
    code = load_code("golay24")
    damped = errors_and_messages(code, "spa-elc", 4, 6000)
    neutral = errors_and_messages(code, "spa-elc", 4, 6000, new_edges="neutral")
    assert neutral[0] > 2 * damped[0] > 20 and neutral[1] > 2 * damped[1]


@pytest.mark.parametrize(("name", "frames"), [("golay24", 1500), ("eqr48", 600), ("eqr104", 150)])
def test_spa_elc_beats_spa_in_error_rate_and_in_messages(name, frames):
    code = load_code(name)
    plain, with_elc = (errors_and_messages(code, one, 4, frames) for one in ("spa", "spa-elc"))
    assert plain[0] > max(40, 5 * with_elc[0]) and plain[1] > 2 * with_elc[1]
