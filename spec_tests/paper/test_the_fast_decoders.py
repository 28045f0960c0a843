"""The error rates in this folder come from the fast decoders, so those are held to the listings."""

import pytest

from spa_elc import load_code, make_decoder
from spa_elc.conformance.arithmetic import Tolerance
from support import assert_same_lines, noisy_frames

SHORT_RUNS = {
    "spa": {"iterations": 6},
    "spa-pd": {"I2": 3, "I3": 2},
    "spa-elc": {"I2": 3, "I3": 2},
    "spa-elc-undamped": {"iterations": 6},
}


@pytest.mark.parametrize("code_name", ["golay24", "eqr48", "eqr104"])
@pytest.mark.parametrize(
    ("name", "variant"),
    [
        *((name, {}) for name in SHORT_RUNS),
        ("spa-elc", {"new_edges": "neutral"}),
        ("spa-elc-undamped", {"early_stop": False}),
    ],
)
def test_the_fast_decoders_equal_the_listings_line_by_line(code_name, name, variant):
    code = load_code(code_name)
    decoder = make_decoder(code, name, **SHORT_RUNS[name], **variant)
    assert_same_lines(decoder, noisy_frames(code, 2, 200 // code.n + 1)[1], Tolerance(1e-7, 15))
