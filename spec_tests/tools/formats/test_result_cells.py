"""Any text in any cell of a results file comes back."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from spa_elc.formats.curves import read_curve
from spa_elc.formats.results import Counts, Point, Setup, read_results, store_results

pytestmark = pytest.mark.usefixtures("scratch")
POINT = Point(Setup("x1", "", "spa", "I1=1", 0, "random", "float64", 7, 4), 2.0, Counts(9, 3))
texts = st.text() | st.text("\r\n\t ,;|\"'#=-1a\0\x1a\x85\xa0\ufeff\u2028")


@given(st.lists(texts, min_size=7, max_size=7))
@example(["a\r", " b ", "\r\n", "'-1", "\ufeff", '"', "x" * 200_000])
def test_any_text_comes_back_and_survives_the_next_save(cells):
    code, stopped, command, decoder, parameters, first, last = cells
    setup = replace(POINT.setup, decoder=decoder, parameters=parameters)
    extra = {name: cell for name, cell in (("first", first), ("last", last)) if cell}
    point = replace(POINT, setup=setup, code=code, stopped=stopped, command=command, extra=extra)
    Path("r.csv").write_text("first,format,experiment\n")
    store_results("r.csv", [point])
    store_results("r.csv", [other := replace(POINT, ebn0_db=3.0)])
    assert read_results("r.csv") == [point, other]


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_a_file_with_an_unquoted_carriage_return_opens_and_is_mended(line_end):
    points = [replace(POINT, ebn0_db=x, command="simulate --errors '5\r' -o r") for x in (1.0, 2.0)]
    store_results("r.csv", points)
    Path("r.csv").write_bytes(
        Path("r.csv").read_bytes().replace(b'"', b"").replace(b"\n", line_end)
    )
    assert read_results("r.csv") == points and len(read_curve("r.csv").measurements) == 2
    store_results("r.csv", [])
    with open("r.csv", newline="") as file:
        assert [row["command"] for row in csv.DictReader(file)] == [one.command for one in points]


def test_carriage_returns_alone_may_end_the_lines():
    store_results("r.csv", [POINT])
    Path("r.csv").write_bytes(Path("r.csv").read_bytes().replace(b"\n", b"\r"))
    assert read_results("r.csv") == [POINT]


def test_a_heading_of_two_lines_padding_and_the_notes_of_repeated_rows_stay():
    store_results("r.csv", [POINT])
    header, row = Path("r.csv").read_text().splitlines()
    Path("r.csv").write_text(f'{header},"my\nnote"\n{row}, one \n{row},two\n{row},\n')
    store_results("r.csv", [replace(POINT, counts=Counts(20, 5))])
    with open("r.csv", newline="") as file:
        rows = [(one["frames"], one["my\nnote"]) for one in csv.DictReader(file)]
    assert rows == [("20", " one "), ("20", "two")]
