"""Simulation results: counts in a versioned CSV, one row for each experiment and Eb/N0."""

import contextlib
import hashlib
import itertools
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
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
OUTPUTS = "outputs.hash"
"""And wherever a user's code runs: the hash of the outputs on some fixed frames."""
OPTIONAL = ("iterations", "messages")
"""The counts that such a decoder need not report."""
AWGN = "awgn"
LATER = ("channel", "squared_messages")
"""The fields that a file need not have. They are written only where they have a value."""


def digest(content: bytes) -> str:
    """A short hash. The letter in front keeps a spreadsheet from reading it as a number."""
    return "x" + hashlib.sha256(content).hexdigest()[:12]


def format_parameters(parameters: Mapping[str, object]) -> str:
    """One spelling for each set of values, since it goes into the experiment's hash."""
    words = []
    for name, value in sorted(parameters.items()):
        if value in (0, 1):  # False and 0.0 are spelled as 0
            value = 1 if value else 0
        words.append(f"{name}={value}")
    return " ".join(words)


def _without_defaults(record: "Setup | Counts") -> dict[str, object]:
    """The fields of the first release, and those of `LATER` that differ from their defaults."""
    values = asdict(record)
    for one in fields(record):
        if one.name in LATER and values[one.name] == one.default:
            del values[one.name]
    return values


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
    channel: str = AWGN

    @property
    def experiment(self) -> str:
        """A field that has its default is left out, so a new one changes no stored hash."""
        return digest(json.dumps(list(_without_defaults(self).values())).encode())

    @property
    def settings(self) -> dict[str, str]:
        words = (word.partition("=") for word in self.parameters.split())
        return {name: value for name, _, value in words}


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
    squared_messages: int = field(default=0, compare=False)
    """For the spread of the messages; 0 unless it is known for every frame."""

    def __add__(self, other: "Counts") -> "Counts":
        total = Counts(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))
        return total if self.has_spread and other.has_spread else replace(total, squared_messages=0)

    @property
    def has_spread(self) -> bool:
        return bool(self.squared_messages or not self.messages)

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
        """The counts that a user's decoder did not report."""
        if SOURCE not in self.setup.settings:
            return []
        return [name for name in OPTIONAL if not getattr(self.counts, name)]

    def row(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "experiment": self.setup.experiment,
            "code": self.code,
            "ebn0_db": self.ebn0_db,
            "fer": float(f"{self.counts.fer:.4g}"),
            **(_without_defaults(self.counts) | dict.fromkeys(self.unreported, "")),
            "stopped": self.stopped,
            "seconds": round(self.seconds, 3),
            **_without_defaults(self.setup),
            "command": self.command,
            **self.extra,
        }


COLUMNS = list(Point(Setup("", "", "", "", 0, "", "", 0, 0), 0).row())
_KEYS = set(map(column_key, [*COLUMNS, "squared_messages"]))


def _added_cells(row: Row, setup: Setup) -> dict[str, str]:
    """The cells in the columns that the user added. A channel is ours only if the hash has it."""
    ours = _KEYS | set(map(column_key, _without_defaults(setup)))
    return {key: cell for key, cell in row.typed.items() if cell and key not in ours}


def _parse_setup(row: Row) -> Setup:
    first = [one for one in fields(Setup) if one.name not in LATER]
    values: list[Any] = [(row.count if one.type is int else row.text)(one.name) for one in first]
    setup = Setup(*values)
    if setup.experiment != row.text("experiment"):
        setup = replace(setup, channel=row.text("channel"))
    if setup.experiment != row.text("experiment"):
        raise row.error("experiment", "which is not the hash of this row; was the row edited?")
    return setup


def _parse_counts(row: Row, setup: Setup) -> Counts:
    values = {}
    for name in (one.name for one in fields(Counts)):
        key = column_key(name)
        may_be_empty = name in LATER or (name in OPTIONAL and SOURCE in setup.settings)
        if row.text(key) or not may_be_empty:
            # The later sums outgrow the 11 digits that a spreadsheet keeps.
            values[name] = row.count(key, exact=name not in (*OPTIONAL, *LATER))
    counts = Counts(**values)
    if not counts.ml_errors <= counts.undetected_errors <= counts.frame_errors <= counts.frames:
        raise row.error("frameerrors", "which contradicts the row's other counts")
    return counts


def _parse_point(row: Row) -> Point:
    if row.text("format") != FORMAT:
        raise row.error("format", f"but this release reads {FORMAT}")
    for name in COLUMNS:
        if column_key(name) not in row.cells and name not in ("fer", "command"):
            raise InputError(f"line {row.line}: there is no {name}; is the file truncated?")
    setup = _parse_setup(row)
    counts = _parse_counts(row, setup)
    added = _added_cells(row, setup)
    return Point(
        setup,
        counts=counts,
        code=row.text("code"),
        stopped=row.text("stopped"),
        seconds=row.number("seconds"),
        command=row.text("command"),
        ebn0_db=row.number("ebn0db"),
        extra={row.headings[key] or key: as_text(cell) for key, cell in added.items()},
    )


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
        longest = max(point, old, key=lambda one: (one.counts.frames, one.counts.has_spread))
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
    if path is None:
        return []
    points = []
    for file in filter(os.path.isfile, (path, pending_path(path))):
        with contextlib.suppress(FileInUse):  # at worst, the same frames are decoded again
            points += read_results(file)
    return merge(points)


def _all_headings(table: Table, rows: Iterable[Mapping[str, object]]) -> dict[str, str]:
    """The table's headings by their column keys, and then those that it lacks."""
    headings = dict(table.headings)
    for name in itertools.chain(COLUMNS, *rows):
        if name not in headings and name not in headings.values():
            headings.setdefault(column_key(name) or name, stays_text(name))
    return headings


def _format_row(row: Mapping[str, object], added: dict[str, str], headings: dict[str, str]) -> str:
    """One line of the file. The cells that the user `added` stay as they were typed."""
    ours = {column_key(name) or name: stays_text(value) for name, value in row.items()}
    cells = ours | added
    return csv_line(cells.get(key, ours.get(name, "")) for key, name in headings.items())


def _updated(table: Table, old: list[Point], points: Iterable[Point]) -> str:
    """The file with these points merged in. What its user wrote stays, in its place."""
    merged = {point.key: point.row() for point in merge([*old, *points])}
    headings = _all_headings(table, merged.values())
    lines = {number: f"{comment}\n" for number, comment in table.comments.items()}
    written: dict[tuple[str, float], dict[str, str]] = {}
    for row, point in zip(table.rows, old, strict=True):
        added = _added_cells(row, point.setup)
        first = written.setdefault(point.key, added)
        # A row that repeats a point goes, unless its user has written something else in it.
        if first is added or any(first.get(key, cell) != cell for key, cell in added.items()):
            lines[row.line] = _format_row(merged[point.key], added, headings)

    above = [f"{line}\n" for line in table.above if not line.startswith("sep=")]
    kept = [lines[number] for number in sorted(lines)]
    new = [_format_row(row, {}, headings) for key, row in merged.items() if key not in written]
    return "".join([*above, csv_line(headings.values()), *kept, *new])


def _store(path: PathLike, points: list[Point]) -> None:
    table, old = _read_table(path) if os.path.isfile(path) else (Table({}, [], [], {}), [])
    write_atomically(path, _updated(table, old, points), results=True)


def store_results(path: PathLike, points: Iterable[Point]) -> bool:
    """Merge `points` into the file, atomically. False if it is in use, so that they are pending."""
    pending = pending_path(path)
    with locked(path):
        waiting = read_results(pending) if pending.is_file() else []
        points = [*waiting, *points]
        try:
            _store(path, points)
        except FileInUse:
            _store(pending, points)
            return False
        pending.unlink(missing_ok=True)
        return True
