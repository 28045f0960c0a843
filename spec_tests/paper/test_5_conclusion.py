"""Section V: the paper's verdict on SPA-ELC beside SPA-PD."""

from trials import fer_ratio, measured


def test_the_longer_the_code_the_less_well_spa_elc_compares_with_spa_pd():
    """Margin: at 3 dB it loses under twice the frames on EQR48, and over twice on EQR104."""
    names = "spa-elc", "spa-pd"
    assert fer_ratio(*(measured("eqr48", one, 3, 6000) for one in names))[1] < 2
    assert fer_ratio(*(measured("eqr104", one, 3, 800) for one in names))[0] > 2
