"""Simulation results: counts in a versioned CSV, one row for each experiment and Eb/N0."""

import contextlib
import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict, astuple, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from spa_elc.basics import InputError
from spa_elc.formats.files import decode_verbatim, naming, read_bytes
from spa_elc.formats.tables import Row, Table, as_text, column_key, csv_line, find_table, stays_text
from spa_elc.formats.writing import FileInUse, PathLike, write_atomically

FORMAT = "spa-elc-results-1"
SOURCE = "source.hash"
"""Among the parameters of a user's decoder: the hash of its code."""
OPTIONAL = ("iterations", "messages")
"""The counts that such a decoder need not report."""


def digest(content: bytes) -> str:
    """A short hash. The letter in front keeps a spreadsheet from reading it as a number."""
    return "x" + hashlib.sha256(content).hexdigest()[:12]


def format_parameters(parameters: dict[str, Any]) -> str:
    """One spelling for each set of values, since it goes into the experiment's hash."""
    values = {k: int(v) if v == 0 or v == 1 else v for k, v in sorted(parameters.items())}
    return " ".join(f"{name}={value}" for name, value in values.items())


@dataclass(frozen=True)
class Setup:
    """Everything that the counts depend on, but Eb/N0 and the number of frames."""

    matrix: str
    generators: str
    decoder: str
    parameters: str
    seed: int
    codewords: str
    precision: str
    n: int
    k: int

    @property
    def experiment(self) -> str:
        return digest(json.dumps(astuple(self)).encode())

    @property
    def settings(self) -> dict[str, str]:
        return dict(one.partition("=")[::2] for one in self.parameters.split())


@dataclass(frozen=True)
class Counts:
    """Sums over frames, so the counts of disjoint frames add up."""

    frames: int = 0
    frame_errors: int = 0
    undetected_errors: int = 0
    ml_errors: int = 0
    bit_errors: int = 0
    information_bit_errors: int = 0
    iterations: int = 0
    messages: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def fer(self) -> float:
        return self.frame_errors / max(1, self.frames)

    @property
    def mean_messages(self) -> float:
        return self.messages / max(1, self.frames)


@dataclass(frozen=True)
class Point:
    """The counts of the first `counts.frames` frames of one experiment at one Eb/N0."""

    setup: Setup
    ebn0_db: float
    counts: Counts = Counts()
    code: str = ""
    stopped: str = "interrupted"
    seconds: float = 0.0
    command: str = ""
    extra: dict[str, str] = field(default_factory=dict)
    """Columns that a user added, which are kept."""

    @property
    def key(self) -> tuple[str, float]:
        return self.setup.experiment, self.ebn0_db

    @property
    def unreported(self) -> list[str]:
        is_own = SOURCE in self.setup.settings
        return [name for name in OPTIONAL if is_own and not getattr(self.counts, name)]

    def row(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "experiment": self.setup.experiment,
            "code": self.code,
            "ebn0_db": self.ebn0_db,
            "fer": float(f"{self.counts.fer:.4g}"),
            **(asdict(self.counts) | dict.fromkeys(self.unreported, "")),
            "stopped": self.stopped,
            "seconds": round(self.seconds, 3),
            **asdict(self.setup),
            "command": self.command,
            **self.extra,
        }


COLUMNS = list(Point(Setup("", "", "", "", 0, "", "", 0, 0), 0).row())
_KEYS = set(map(column_key, COLUMNS))


def _own_cells(row: Row) -> dict[str, str]:
    """Those in the columns that the user added."""
    return {key: cell for key, cell in row.typed.items() if cell and key not in _KEYS}


def _parse_point(row: Row) -> Point:
    if row.text("format") != FORMAT:
        raise row.error("format", f"but this release reads {FORMAT}")
    for name in COLUMNS:
        if column_key(name) not in row.cells and name not in ("fer", "command"):
            raise InputError(f"line {row.line}: there is no {name}; is the file truncated?")
    values: dict[str, Any] = {
        one.name: (row.count if one.type is int else row.text)(one.name) for one in fields(Setup)
    }
    setup = Setup(**values)
    if setup.experiment != row.text("experiment"):
        raise row.error("experiment", "which is not the hash of this row; was the row edited?")
    # The two largest sums outgrow the 11 digits that a spreadsheet keeps.
    counts = Counts(
        *(
            0
            if one.name in OPTIONAL and SOURCE in setup.settings and not row.text(one.name)
            else row.count(column_key(one.name), exact=one.name not in OPTIONAL)
            for one in fields(Counts)
        )
    )
    if not counts.ml_errors <= counts.undetected_errors <= counts.frame_errors <= counts.frames:
        raise row.error("frameerrors", "which contradicts the row's other counts")
    extra = {row.headings[key] or key: as_text(cell) for key, cell in _own_cells(row).items()}
    texts = row.text("code"), row.text("stopped"), row.number("seconds"), row.text("command")
    return Point(setup, row.number("ebn0db"), counts, *texts, extra)


def _find_results(text: str) -> Table | None:
    return find_table(text, lambda keys: {"format", "experiment"} <= set(keys), mark=FORMAT)


def parse_results(text: str) -> list[Point] | None:
    """None if the text is not in our format."""
    table = _find_results(text)
    return None if table is None else merge(map(_parse_point, table.rows))


def _read_table(path: PathLike) -> tuple[Table, list[Point]]:
    with naming(path):
        text = decode_verbatim(read_bytes(path))
        table = _find_results(text) if text.strip() else Table({}, [], [], {})
        if table is None:
            raise InputError("not a results file: no header names 'format' and 'experiment'")
        return table, list(map(_parse_point, table.rows))


def read_results(path: PathLike) -> list[Point]:
    return merge(_read_table(path)[1])


def merge(points: Iterable[Point]) -> list[Point]:
    """One point for each key. Runs of one experiment see the same frames: the longest has all."""
    merged: dict[tuple[str, float], Point] = {}
    for point in points:
        old = merged.get(point.key, point)
        longest = point if point.counts.frames >= old.counts.frames else old
        merged[point.key] = replace(longest, extra=old.extra | point.extra)
    return list(merged.values())


@contextlib.contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Let one process at a time update this folder's files. The lock dies with its process."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(Path(os.path.realpath(path)).parent, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # some network file systems have no locks
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def pending_path(path: PathLike) -> Path:
    """Where counts wait while another program holds the results file open."""
    return Path(path).with_suffix(".pending.csv")


def stored_points(path: PathLike | None) -> list[Point]:
    files = [] if path is None else [path, pending_path(path)]
    points = []
    for file in filter(os.path.isfile, files):
        with contextlib.suppress(FileInUse):  # at worst, the same frames are decoded again
            points += read_results(file)
    return merge(points)


def _updated(table: Table, old: list[Point], points: Iterable[Point]) -> str:
    """The file with these points merged in. What its user wrote stays, in its place."""
    merged = {point.key: point.row() for point in merge([*old, *points])}
    columns, lines = dict(table.headings), dict(table.comments)
    for name in (*COLUMNS, *(name for row in merged.values() for name in row)):
        if name not in columns and name not in columns.values():
            columns.setdefault(column_key(name) or name, stays_text(name))

    def line(row: dict[str, Any], own: dict[str, str]) -> str:
        cells = {column_key(name) or name: stays_text(value) for name, value in row.items()}
        return csv_line(
            (cells | own).get(key, cells.get(name, "")) for key, name in columns.items()
        )[:-1]

    written: dict[tuple[str, float], dict[str, str]] = {}
    for row, point in zip(table.rows, old, strict=True):
        own = _own_cells(row)
        first = written.setdefault(point.key, own)
        # A row that repeats a point goes, unless its user has written something else in it.
        if first is own or any(first.get(key, cell) != cell for key, cell in own.items()):
            lines[row.line] = line(merged[point.key], own)
    above = [one for one in table.above if not one.startswith("sep=")]
    body = [
        *(lines[number] for number in sorted(lines)),
        *(line(row, {}) for key, row in merged.items() if key not in written),
    ]
    return "".join(f"{one}\n" for one in [*above, csv_line(columns.values())[:-1], *body])


def _store(path: PathLike, points: list[Point]) -> None:
    table, old = _read_table(path) if os.path.isfile(path) else (Table({}, [], [], {}), [])
    write_atomically(path, _updated(table, old, points), results=True)


def store_results(path: PathLike, points: Iterable[Point]) -> bool:
    """Merge `points` into the file, atomically. False if it is in use, so that they are pending."""
    pending = pending_path(path)
    with locked(path):
        points = [*(read_results(pending) if pending.is_file() else ()), *points]
        try:
            _store(path, points)
        except FileInUse:
            _store(pending, points)
            return False
        pending.unlink(missing_ok=True)
        return True
