"""What browsers do differently: Space on a button, and how often the address may change."""

import os

import numpy as np
import pytest

from other_browsers import FIREFOX, WEBKIT, XVFB, Firefox, WebKit, wait_for
from spa_elc import load_code, make_decoder
from spa_elc.walkthrough.page import render_page

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(os.name != "posix", reason="needs process groups"),
]
needs_firefox = pytest.mark.skipif(not FIREFOX, reason="needs `firefox-esr`")
needs_webkit = pytest.mark.skipif(not (WEBKIT and XVFB), reason="needs `WebKitWebDriver`, `Xvfb`")


@pytest.fixture(
    scope="module",
    params=[pytest.param(Firefox, marks=needs_firefox), pytest.param(WebKit, marks=needs_webkit)],
)
def started(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("home")) as browser:
        browser.start()
        yield browser


@pytest.fixture
def browser(started, tmp_path):
    decoder = make_decoder(load_code("golay24"), "spa-elc", I2=2, I3=2)
    path = tmp_path / "page.html"
    path.write_text(render_page(decoder, np.random.default_rng(5).normal(1, 2, 24), 1, ""), "utf-8")
    started.open(path.as_uri())
    return started


@pytest.mark.parametrize("button", ["back", "play", "next"])
def test_space_plays_and_does_not_press_the_focused_button(browser, button):
    browser.value("(window.clicks = 0, onclick = () => clicks++, null)")
    browser.value(f"document.getElementById({button!r}).focus()")
    for label in ("Pause", "Play"):
        browser.press(" ")
        assert browser.text("#play") == label
    assert browser.value("[document.activeElement.id, clicks, errors]") == [button, 0, []]


def test_the_address_is_right_after_fast_stepping(browser):
    browser.press(*["ArrowRight"] * 7)
    # A browser refuses a burst of changes of address, and the driver's keys are too slow for one.
    browser.value("(() => { for (let i = 0; i < 1100; i++) writeAddress() })()")
    browser.press(*["ArrowRight", "ArrowLeft"] * 10, "ArrowLeft")
    wait_for(lambda: browser.value("location.hash") == "#6", seconds=5)
    assert browser.value("errors") == []
    browser.call("Refresh")
    assert browser.text("#caption").startswith("Step 6 of")
