"""The manual is true: its examples run, its links lead somewhere, and its tables are current."""

import doctest
import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

import spa_elc
from doc_tables import CODES, PAGES, find, refreshed
from spa_elc import load_code, make_decoder
from spa_elc.cli.main import COMMANDS, parse
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.figures import FIGURE_DECODERS
from spa_elc.graphs import reduce
from support import ROOT

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
GUIDE = (ROOT / "docs" / "guide.md").read_text("utf-8")
# Later flags win, so these turn a long command into a short one.
QUICK = {
    "simulate": "--max-frames 128 --workers 1",
    "tune": "--iterations 20 --max-frames 128 --workers 1",
    "figures": "--codes golay24 --max-seconds 0 --workers 1",
    "reduce": "--steps 20",
    "orbit": "--steps 200",
}
# Run elsewhere: installing and testing by .ci/run, and the rest by their own tests.
ELSEWHERE = (
    "python3 -m venv",
    "dask ",
    "python spec_tests/",
    "spa-elc vectors vectors",
    "pip install",
    "python -m spa_elc.paper",
)
SLOW_WORDS = {"--scheduler", "--at-fer", "--search", "1172"}
WHOLE_CHECKS = (
    "spa-elc check -- spa-elc answer",
    "spa-elc check -- ./spa_elc",
    "spa-elc check --python docs/examples/student.py",
)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@every_page
@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
def test_the_commands_run(page, cli, monkeypatch):
    for folder in ("docs", "data"):
        Path(folder).symlink_to(ROOT / folder)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(reduce, "MAX_WORDS", 5000)
    for line in "".join(blocks(page, "sh")).splitlines():
        words = shlex.split(line, comments=True)
        if line.startswith("cc ") and not shutil.which("cc"):
            pytest.skip("needs a C compiler")
        if line.startswith((*ELSEWHERE, *WHOLE_CHECKS)) or SLOW_WORDS & set(words):
            assert words[0] != "spa-elc" or parse(words[1:]).run
        elif words[0] != "spa-elc" or {"|", "<", ">"} & set(words):
            subprocess.run(line, shell=True, check=True, capture_output=True)
        else:
            end = words.index("--") if "--" in words else len(words)
            cli(*words[1:end], *QUICK.get(words[1], "").split(), *words[end:])


@pytest.mark.long
@every_page
def test_the_python_examples_run(page, capsys, scratch):
    exec("\n".join(blocks(page, "python")), {})
    if page.name == "conformance.md":
        assert capsys.readouterr().out in blocks(page, "text")


def test_the_example_log_replays(cli):
    (log,) = blocks(ROOT / "docs" / "conformance.md", "json")
    Path("log.json").write_text(log)
    assert "PASS" in cli("replay log.json").out


def test_the_example_codes_are_what_their_script_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "docs" / "examples" / "make_codes.py"))
    for path in tmp_path.iterdir():
        assert path.read_text() == (ROOT / "docs" / "examples" / path.name).read_text()


@every_page
def test_the_tables_and_links_are_current(page):
    text = page.read_text("utf-8")
    assert refreshed(text) == text, "run: python spec_tests/scripts/doc_tables.py"
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [
                heading.lower().replace(",", "").replace(" ", "-") for heading in headings
            ]


def test_the_examples_of_the_guide_print_what_it_shows():
    failed, tried = doctest.testfile(str(ROOT / "docs" / "guide.md"), module_relative=False)
    assert failed == 0 < tried


def test_the_guide_names_real_code_and_real_tests():
    names = re.findall(r"`([\w/]+\.py)::(\w+)`", GUIDE)
    assert len(names) > 20
    for file, name in names:
        folder = "spec_tests/paper" if file.startswith("test_") else "reference/spa_elc"
        assert re.search(rf"(def|class) {name}\b", (ROOT / folder / file).read_text("utf-8")), name


def test_the_table_of_claims_names_real_functions_and_every_test_of_the_paper_in_order():
    table = (ROOT / "spec_tests" / "README.md").read_text("utf-8")
    rows = re.findall(r"\| `(\w+)\.(\w+)` \| \[`(\w+)`\]\(paper/(\S+)\) \|", table)
    for module, function, _, _ in rows:
        assert callable(resolve_name(f"spa_elc.paper.{module}:{function}"))
    assert [(file, test) for _, _, test, file in rows] == [
        (path.name, test)
        for path in sorted((ROOT / "spec_tests" / "paper").glob("test_*.py"))
        for test in re.findall(r"^def (test_\w+)", path.read_text("utf-8"), re.MULTILINE)
    ]


def test_every_command_and_public_name_is_documented():
    commands, api = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("commands.md", "api.md")
    )
    assert [name for name in COMMANDS if f"`{name}`" not in commands] == []
    assert [name for name in spa_elc.__all__ if name not in api] == []


@pytest.mark.parametrize("name", CODES)
def test_the_stored_figures_are_those_of_the_default_decoders(name):
    code = load_code(name)
    for decoder in (*FIGURE_DECODERS, "selective-elc", "selective-elc-list"):
        made = make_decoder(code, decoder)
        assert find(made.code_label, decoder, 3).setup == Experiment.of(code, made).setup


EXPORTED = [getattr(home, name) for home in (spa_elc, spa_elc.paper) for name in home.__all__]


@pytest.mark.parametrize("function", list(filter(inspect.isfunction, EXPORTED)))
def test_an_exported_function_has_typed_and_described_parameters_and_an_example(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    described = re.findall(r"^    \**(\w+): ", text.partition("Returns:")[0], re.MULTILINE)
    assert described == list(signature.parameters) and ">>> " in text.partition("Returns:")[2]
    assert not re.search(r"\bAny\b", str(signature))
