"""The page under a reader's hands: its address, its keys, and what fits on a screen."""

import os
import re
from itertools import combinations

import numpy as np
import pytest

from browser import CHROMIUM, Browser
from spa_elc import load_code, make_decoder
from spa_elc.codes.matrix import as_dense
from spa_elc.paper.check_rules import sum_product
from spa_elc.walkthrough import page

pytestmark = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="needs `chromium`")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


@pytest.fixture
def address(tmp_path):
    def of_a_page(name, kind, scale=1, **parameters):
        decoder = make_decoder(load_code(name), kind, **parameters)
        llr = scale * np.random.default_rng(5).normal(1, 2, decoder.H.shape[1])
        path = tmp_path / "page.html"
        path.write_text(page.render_page(decoder, llr, 1, "a frame"), "utf-8")
        return path.as_uri()

    return of_a_page


def step(browser):
    return int(re.match(r"Step (\d+) of", browser.text("#caption"))[1])


@pytest.mark.long
def test_the_address_follows_the_step_and_the_step_the_address(browser, address):
    browser.open(url := address("golay24", "spa-elc", I2=2, I3=2))
    browser.press(*["ArrowRight"] * 7)
    assert browser.value("location.href") == f"{url}#7"
    browser.reload()
    assert step(browser) == 7
    last = int(browser.each("#position", "one.max")[0])
    for typed, expected in (("3", 3), ("1.5", 1), ("x", 0), ("999", last), ("-2", 0)):
        browser.value(
            f"new Promise((done) => {{ onhashchange = done; location.hash = {typed!r} }})"
        )
        assert (step(browser), browser.value("location.hash")) == (expected, f"#{expected}")
    browser.open(f"{url}#1.5")
    assert step(browser) == 1
    browser.value("for (let i = 0; i < 250; i++) writeAddress(); go(6)")  # too fast for a browser
    browser.value("new Promise((done) => setTimeout(done, 500))")
    assert browser.value("location.hash") == "#6"


@pytest.mark.long
def test_the_keys_work_wherever_the_focus_is(browser, address):
    browser.open(address("golay24", "spa-elc", I2=2, I3=2))
    browser.click("#next")
    for label in ("Pause", "Play"):
        browser.press(" ")
        assert browser.text("#play") == label
    assert browser.value("document.activeElement.id") == "next"
    for typed in (["2", "Enter"], ["3"]):
        browser.click("#iteration", times=3)
        browser.press(*typed, "ArrowRight")
        assert browser.each("#iteration", "one.value") == typed[:1]
        assert "line 8b" in browser.text("#caption")


def test_a_tip_names_the_bit_by_the_label_of_its_node(browser, address):
    browser.open(address("golay24", "spa-pd", I2=2, I3=1))
    browser.value("jump(2)")
    labels = browser.each("#graph rect.node + text", "[one.getAttribute('x'), one.textContent]")[
        :24
    ]
    assert [label for _, label in labels] != [str(v) for v in range(24)]
    edges = browser.each("#graph [data-tip]", "[one.getAttribute('x1'), one.dataset.tip]")
    assert all(f"bit {dict(labels)[x]}:" in tip for x, tip in edges)
    assert browser.each("#matrix [data-tip]", "one.dataset.tip") == [tip for _, tip in edges]


@pytest.mark.long
@pytest.mark.parametrize("kind", ["spa-pd", "spa-elc"])
def test_the_key_lists_only_what_the_step_draws(browser, address, kind):
    browser.open(address("golay24", kind, I2=2, I3=1))
    marks = {"violated": "violated", "pale": "faint", "systematic": "systematic"}
    marks |= {"created": "created", "removed": "removed"}
    for position in range(int(browser.each("#position", "one.max")[0]) + 1):
        browser.value(f"go({position})")
        for word, mark in marks.items():
            assert (word in browser.text("#key")) == bool(browser.each(f"#graph .{mark}"))
        assert position or not re.search("positive|negative", browser.text("#key"))


def test_a_tiny_message_keeps_its_sign_and_two_digits(browser, address):
    browser.open(address("eqr104", "spa-elc", I2=1, I3=1))
    browser.value("jump(1)")
    H = as_dense(make_decoder(load_code("eqr104"), "spa-elc").H)
    llr = np.random.default_rng(5).normal(1, 2, 104)
    r = sum_product(np.where(H == 1, llr, np.inf))[H == 1]
    assert ((r > -0.00005) & (r < 0)).sum() > 50
    drawn = browser.each(
        "#matrix .cell", "[one.classList.contains('one'), one.nextSibling.dataset.tip]"
    )
    expected = {f"check {u}, bit {v}": one for u, v, one in zip(*np.nonzero(H), r, strict=True)}
    assert len(drawn) == len(expected)
    for is_negative, tip in drawn:
        edge, value = tip.split(": r = ")
        assert is_negative == (expected[edge] < 0)
        assert float(value) == pytest.approx(expected[edge], rel=0.051, abs=0)


@pytest.mark.parametrize(
    ("name", "kind", "line", "sizes"),
    [
        ("golay24", "spa-pd", "5", "longer bar"),
        ("golay24", "spa-pd", "11", "thicker line or longer bar"),
        ("golay24", "spa-pd", "12", "thicker line or longer bar"),
        ("golay24", "spa-elc", "11", "longer bar"),
        ("eqr48", "spa-elc", "8a", "larger entry or longer bar"),
        ("eqr48", "spa-elc", "12", "longer bar"),
    ],
)
def test_the_key_says_what_shows_reliability(browser, address, name, kind, line, sizes):
    browser.open(address(name, kind, I2=2, I3=1))
    browser.value(f"go(states.findIndex((s) => s.label === {line!r}))")
    key = browser.each("#key span")
    assert key[:3] == ["positive: says 0", "negative: says 1", f"{sizes}: more reliable"]
    assert ("the edge e" in key) == (kind == "spa-elc" and line != "8a")


@pytest.mark.long
def test_play_does_not_overwrite_an_iteration_that_is_being_typed(browser, address):
    browser.open(address("golay24", "spa", iterations=15, early_stop=False))
    browser.press(" ")
    browser.click("#iteration", times=3)
    browser.press("1")
    browser.value("new Promise((done) => setTimeout(done, 1300))")  # longer than a step of Play
    browser.press("2", "Enter")
    assert (browser.value("states[position].iteration"), browser.text("#play")) == (12, "Play")


@pytest.mark.long
@pytest.mark.parametrize("I1", [1, 3])
def test_the_arrows_of_the_field_go_through_the_iterations(browser, address, I1):
    browser.open(address("golay24", "spa-elc", I1=I1, I2=3, I3=1, early_stop=False))
    browser.press("End")
    box = browser.boxes("#iteration")[0]
    down, up = box["bottom"] - 9, box["top"] + 9
    for arrow, passes in ((down, 2), (down, 1), (down, 0), (up, 1), (up, 2), (up, 3), (up, 3)):
        browser.click_at(box["right"] - 17, arrow)
        assert browser.value("states[position].iteration") == passes * I1


@pytest.mark.long
@pytest.mark.parametrize("kind", ["spa-pd", "spa-elc", "selective-elc"])
def test_a_phone_shows_all_of_the_golay_graph(browser, address, kind):
    browser.open(address("golay24", kind, I2=2, I3=2), 390, 664)
    for position in range(int(browser.each("#position", "one.max")[0]) + 1):
        browser.value(f"go({position})")
        top, bottom = browser.boxes("#now")[0]["bottom"], browser.boxes("nav")[0]["top"]
        nodes = browser.boxes("#graph .node")
        assert len(nodes) >= 36
        assert all(top <= box["top"] and box["bottom"] <= bottom for box in nodes)
        assert min(box["height"] for box in nodes) >= 13


@pytest.mark.long
@pytest.mark.parametrize("is_cut", [False, True])
def test_the_last_step_gives_the_outcome(browser, address, monkeypatch, is_cut):
    monkeypatch.setattr(page, "MAX_ITERATIONS", 3 if is_cut else 100)
    browser.open(address("golay24", "spa-elc", I1=1, I2=3, I3=2))
    browser.press("End")
    caption = browser.text("#caption")
    assert "ends with no codeword after 6 iterations" in caption
    assert ("cut here" in caption) == is_cut


@pytest.mark.parametrize("screen", [(1024, 768), (1280, 620), (360, 740)])
@pytest.mark.parametrize("name", ["golay24", "eqr104"])
def test_the_current_line_is_on_the_screen(browser, address, name, screen):
    browser.open(address(name, "spa-elc", I2=1, I3=2), *screen)
    for position in range(int(browser.each("#position", "one.max")[0]) + 1):
        browser.value(f"go({position})")
        assert any(box["bottom"] <= screen[1] for box in browser.boxes(".listing .current"))
    assert browser.value("document.documentElement.scrollWidth") <= screen[0]


@pytest.mark.parametrize("scale", [100, 1000, 1e6])
@pytest.mark.parametrize("screen", [(1024, 768), (360, 740)])
def test_large_values_are_legible(browser, address, scale, screen):
    browser.open(address("eqr32", "spa", scale, iterations=1), *screen)
    values = browser.each("#graph .value")
    assert len(values) == 32 and "+" not in "".join(values)
    assert ("e" in "".join(values)) == (scale == 1e6)
    for a, b in combinations(browser.boxes("#graph .value"), 2):
        side_by_side = a["right"] <= b["left"] or b["right"] <= a["left"]
        assert side_by_side or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
