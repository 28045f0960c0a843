"""The page of `spa-elc trace -o`, used in headless Chromium."""

import html
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from browser import CHROMIUM, FLAGS
from doc_tables import EXAMPLE_PAGE, example_page
from spa_elc import Code, load_code, make_decoder
from spa_elc.basics import LimitError
from spa_elc.codes.matrix import as_dense
from spa_elc.paper.check_rules import sum_product
from spa_elc.registry.kinds import PLAIN_SPA, SPA_ELC, SPA_PD
from spa_elc.walkthrough import page
from spa_elc.walkthrough.listings import listing_rows
from spa_elc.walkthrough.tracing import choices_of_seed, trace_frame

in_a_browser = pytest.mark.skipif(not CHROMIUM, reason="needs the browser `chromium`")
NUMBER = re.compile(r"-?[\d.]+(?:e[-+]\d+)?")
CATCH = "<script>const errors = []; onerror = (text) => errors.push(text);</script>"


def use(text, folder, width=1440):
    driver = Path(__file__).with_name("walk_driver.js").read_text("utf-8")
    text = text.replace("<body>", f"<body>{CATCH}")
    path = folder / "driven.html"
    path.write_text(text.replace("</body>", f"<script>{{{driver}}}</script></body>"), "utf-8")
    flags = [*FLAGS, "--enable-logging=stderr", "--virtual-time-budget=4000"]
    flags += [f"--window-size={width},768", f"--user-data-dir={folder}"]
    command = [CHROMIUM, *flags, "--dump-dom", path.as_uri()]
    done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=150)
    assert "CONSOLE" not in done.stderr
    seen = json.loads(html.unescape(done.stdout.split("SEEN")[1]))
    assert seen["errors"] == []
    return seen


def noisy_frame(n):
    return np.random.default_rng(5).normal(1, 2, n)


@in_a_browser
@pytest.mark.parametrize(
    ("name", "kind"), [("golay24", "spa-elc"), ("golay24", "spa-pd"), ("eqr48", "selective-elc")]
)
def test_the_page_steps_and_shows_the_recorded_values(name, kind, tmp_path):
    decoder = make_decoder(load_code(name), kind, I2=2, I3=2)
    H, llr = as_dense(decoder.H), noisy_frame(decoder.H.shape[1])
    title = '</script><b>$title & "x"'
    seen = use(page.render_page(decoder, llr, 1, title), tmp_path)
    steps = []

    def take(step):
        steps.extend([{"iteration": step["iteration"], "line": "8a"}] * (step["line"] == 8))
        steps.append(step | {"line": "8b" if step["line"] == 8 else str(step["line"])})

    trace_frame(decoder, llr, take, **choices_of_seed(decoder, llr, 1))
    assert len(steps) > 12
    Theta = np.arange(len(llr))
    for step, shown in zip(steps, seen["steps"], strict=True):
        assert (shown["lines"], shown["iteration"]) == ([step["line"]], step["iteration"])
        assert not re.search("undefined|NaN", shown["caption"])
        if "H" in step:
            before, H = H, np.array(step["H"])
            changed = (shown["counts"]["created"], shown["counts"]["removed"])
            assert changed == ((before < H).sum(), (before > H).sum())
        if "c" in step:
            assert shown["counts"]["violated"] == (H @ step["c"] % 2).sum()
        Theta = np.array(step.get("Theta", Theta))
        if "pi" in step:
            assert shown["wires"] == len(llr)
        if "mu" in step:
            mu = np.full(H.shape, np.inf)
            mu[H == 1] = step["mu"]
        if "mu" in step or step["line"] == "8a":
            messages = (mu if "mu" in step else sum_product(mu))[H == 1]
            tips = sorted(tuple(map(float, NUMBER.findall(t))) for t in shown["matrix"])
            checks, columns = np.nonzero(H)
            expected = sorted(zip(checks, Theta[columns], messages, strict=True))
            np.testing.assert_allclose(tips, expected, atol=0.0051)
            assert shown["graph"] == (shown["matrix"] if name == "golay24" else [])
    first = {i: [step["iteration"] for step in steps].index(i) for i in (1, 2)}
    assert seen["positions"] == {
        "Home": [0, 0],
        "ArrowDown": [first[1], 1],
        "ArrowLeft": [first[1] - 1, 0],
        "End": [len(steps) - 1, steps[-1]["iteration"]],
        "jump": [first[2], 2],
        "played": [2, steps[2]["iteration"]],
    }
    assert seen["pointer"][:2] == [False, seen["pointer"][2]]
    assert title in seen["heading"]
    assert ("thicker" in seen["steps"][first[1]]["key"]) == (name == "golay24")


@pytest.mark.long
@in_a_browser
@pytest.mark.parametrize(("width", "least_font"), [(500, 12), (1024, 13)])
def test_the_page_fits_a_narrow_screen_with_legible_code(width, least_font, tmp_path):
    decoder = make_decoder(load_code("golay24"), "spa-elc", I2=2, I3=1)
    seen = use(page.render_page(decoder, noisy_frame(24), 0, ""), tmp_path, width)
    assert seen["width"] <= width and seen["codeSize"] >= least_font


@pytest.mark.long
@in_a_browser
def test_a_long_run_is_cut_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MAX_ITERATIONS", 3)
    decoder = make_decoder(load_code("golay24"), "spa", iterations=9, early_stop=False)
    seen = use(page.render_page(decoder, noisy_frame(24), 0, "long"), tmp_path)
    assert seen["steps"][-1]["iteration"] == 3
    assert re.search("after 9 iterations.*cut after iteration 3", seen["ending"])


def test_every_formula_stands_beside_its_line_of_python():
    for listing in (PLAIN_SPA, SPA_PD, SPA_ELC):
        rows = listing_rows(listing, {})
        assert sorted(map(int, re.findall(r'data-line="(\d+)"', rows))) == sorted(listing.lines)
        assert "r = at_checks(" in rows and "x, mu = at_bits(" in rows
        assert ("our correction" in rows) == listing.restarts
        assert "our correction" not in listing_rows(listing, {"schedule": "printed"})


def test_the_example_page_is_current_and_refers_to_nothing_else():
    text = EXAMPLE_PAGE.read_text("utf-8")
    assert text == example_page(), "run: python spec_tests/scripts/doc_tables.py"
    assert not re.search(r"src=|href=|url\(|@import|fetch\(", text)


def test_a_matrix_too_large_to_show_is_refused():
    decoder = make_decoder(Code.from_matrix(np.eye(512, 513, dtype=int)), "spa")
    with pytest.raises(LimitError, match="512 x 513"):
        page.render_page(decoder, np.ones(513), 0, "")


def test_the_command_says_that_it_cut_the_page(cli, monkeypatch):
    monkeypatch.setattr(page, "MAX_ITERATIONS", 3)
    np.savetxt("llr.txt", noisy_frame(24))
    err = cli("trace golay24 llr.txt --decoder spa --iterations 5 -o page.html").err
    assert re.search("cut after iteration 3.*no codeword after 5", err)
