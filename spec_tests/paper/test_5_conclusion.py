"""Section V: the paper's verdict on SPA-ELC beside SPA-PD."""

import pytest

from trials import fer_ratio, measured


@pytest.mark.parametrize("which", ["", "paper-"])
def test_the_longer_the_code_the_less_well_spa_elc_compares_with_spa_pd(which):
    """Margin: at 3 dB it loses under twice the frames on EQR48, and over twice on EQR104. That is
    on our best matrices, and on those with the paper's figures."""

    def ratio(name, frames):
        with_elc = measured(f"{name}:{which}reduced-ip", "spa-elc", 3, frames)
        return fer_ratio(with_elc, measured(f"{name}:{which}reduced", "spa-pd", 3, frames))

    assert ratio("eqr48", 6000)[1] < 2 and ratio("eqr104", 800)[0] > 2
