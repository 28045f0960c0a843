"""Other people's error-rate tables: CSV, AFF3CT, Sionna and Kaiserslautern. And our results."""

import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise, takewhile

from spa_elc.basics import InputError, log
from spa_elc.formats.files import decode_text, decode_verbatim, naming, read_unzipped
from spa_elc.formats.numbers import plain
from spa_elc.formats.results import Point, parse_results
from spa_elc.formats.tables import Row, column_key, parse_table
from spa_elc.formats.writing import PathLike

# Column keys, which are headings in lower case without spaces and punctuation.
EBN0 = ("ebn0db", "ebn0", "ebnodb", "ebno")
ESN0 = ("esn0db", "esn0", "esnodb", "esno")
SNR = ("snrdb", "snr")
FRAMES = (
    *("frames", "totalframes", "numframes", "nframes", "fra", "numblocks", "blocks", "trials"),
    *("totalcw", "codewords", "totalcodewords", "words", "totalwords", "totalblocks"),
)
ERRORS = (
    *("frameerrors", "errorframes", "fe", "blockerrors", "worderrors", "cwerrors"),
    *("codeworderrors", "errors", "failures"),
)
FER = ("fer", "bler", "wer")
MEASURES = (*FRAMES, *ERRORS, *FER)
LABELS = ("decoder", "code", "algorithm", "method", "channel")
NO_NAMES = re.compile(r"\b(bits?|symbols?|frame|block|word|low|high)\b", re.I)
"""Beside a measure in a heading, these words name no curve."""
OF_ANOTHER_CHANNEL = re.compile(r"ep|p|pe|eps(ilon)?|.*(erasure|crossover|flipprob).*")


class SeveralCurves(InputError):
    """A table that could be read, once one of its curves is picked."""


@dataclass(frozen=True)
class Measurement:
    snr_db: float
    errors: int
    frames: int

    @property
    def fer(self) -> float:
        return self.errors / self.frames


@dataclass(frozen=True)
class Curve:
    measurements: list[Measurement]
    is_esn0: bool = False
    rate: float | None = None
    channel: str = "AWGN"
    names_channel: bool = field(default=False, compare=False)
    ber: dict[float, float] = field(default_factory=dict, compare=False)
    """By SNR, where someone else's table gives it."""


def _as_plain_table(text: str) -> str:
    """AFF3CT keeps its header in a comment; Kaiserslautern spaces it, and adds a footer."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if re.match(r"\s*#.*Eb/N0.*\|\s*FRA\s*\|", line):
            header = line.lstrip("# ")
        elif re.match(r"\s*Eb/N0 \(dB\) +FER +error frames +total frames", line):
            header = "ebn0,fer,frame errors,frames"
        else:
            continue
        rows = [row if re.match(r"\s*[-+.\d]", row) else "" for row in lines[index + 1 :]]
        # Empty lines stand for those that are dropped, so that an error names the right line.
        return "\n" * index + "\n".join([header, *rows]).replace("||", "|")
    return text


def _is_header(keys: list[str]) -> bool:
    return bool({*EBN0, *ESN0, *SNR} & {*keys} and {*MEASURES} & {*keys})


def _spaces_as_tabs(text: str, is_header: Callable[[list[str]], bool]) -> str:
    """Columns that are aligned with two spaces or more, as ours are, or else split by any."""
    lines = [re.sub(r" +([(\[]dB[)\]])", r"\1", line.strip()) for line in text.split("\n")]
    for start, line in enumerate(lines[:200]):
        for gap in (r"\s{2,}", r"\s+"):
            header, *rows = (
                re.split(gap, one) for one in (line.lstrip("#% "), *lines[start + 1 :])
            )
            first = next((row for row in rows if re.match(r"[-+.]*\d", row[0])), header)
            if is_header(list(map(column_key, header))) and len(first) == len(header):
                return "\n" * start + "\n".join(map("\t".join, [header, *rows]))
    return text


def _headings_found(text: str) -> list[str]:
    """The words above the first line of numbers, if they can head a table of those."""
    lines = text.split("\n")[:200]
    above = list(takewhile(lambda line: not re.match(r"[-+.|\s]*\d", line), lines))
    header = next((line for line in reversed(above) if re.search(r"[^\W\d]", line)), "")
    if re.search("[{=]", header) or len(above) == len(lines):
        return []
    return _headings(f"{header}\n{lines[len(above)]}", lambda keys: len(keys) > 1)


def _unknown_form(sign: str) -> InputError:
    return InputError(
        f"found no table in a form that we read ({sign}); JSON, source code, binary files and a "
        "simulator's progress lines are not read. Write a CSV with the columns ebn0_db, frames "
        "and frame_errors, and a row for each point"
    )


def _no_table(text: str) -> InputError:
    if headings := _headings_found(text):
        return InputError(
            "found no table with the columns ebn0_db, frames and frame_errors (--curve NAME "
            f"takes those such as fer_NAME); the headings are: {', '.join(headings)[:300]}"
        )
    return _unknown_form("no line of headings stands above rows of numbers")


def _is_closing_line(row: Row, snr: str) -> bool:
    first_column = next(iter(row.cells))
    begins_with_a_word = re.match(r"[^\W\d]{2,}\b", row.text(first_column))
    return bool(begins_with_a_word) and not re.match(r"[-+.]*\d", plain(row.text(snr)))


def _data_rows(rows: list[Row], snr: str) -> list[Row]:
    """Without Sionna's progress lines, and without a closing line of words."""
    while rows and _is_closing_line(rows[-1], snr):
        rows = rows[:-1]
    return [row for row in rows if not row.text("status").startswith("iter:")]


def _column(row: Row, names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in row.headings), None)


def _snr_column(row: Row) -> str:
    return _column(row, EBN0 + ESN0 + SNR) or ""


def _errors_and_frames(row: Row) -> tuple[int, int]:
    """The counts, from any two of the frames, the errors and the error rate."""
    frames, errors, fer = (_column(row, names) for names in (FRAMES, ERRORS, FER))
    if frames and errors:
        return row.count(errors), row.count(frames, exact=False)
    if frames and fer:
        total = row.count(frames, exact=False)
        zeros = re.fullmatch(r"0[.,](00+)", row.text(fer))
        if zeros and total > 2 * 10 ** len(zeros[1]):
            raise row.error(fer, "which may be rounded; give more digits, or the frame errors")
        return round(row.number(fer) * total), total
    if errors and fer and row.number(fer) > 0:
        return row.count(errors), round(row.count(errors) / row.number(fer))
    raise InputError(
        f"line {row.line}: a test needs counts: two of the columns frames, frame_errors and "
        f"fer; the headings are: {', '.join(row.headings.values())}"
    )


def _measurement(row: Row, snr: str) -> Measurement:
    errors, frames = _errors_and_frames(row)
    if not 0 <= errors <= frames or not frames:
        raise InputError(f"line {row.line}: {errors} frame errors in {frames} frames")
    fer = _column(row, FER)
    if fer and row.text(fer) and row.number(fer):
        ratio = errors / frames / row.number(fer)
        if not 0.5 < ratio < 2:
            raise row.error(fer, f"but the counts give {errors} / {frames}")
    return Measurement(row.number(snr), errors, frames)


def _assumptions(rows: list[Row], text: str) -> list[str]:
    """What is assumed in taking the rows as one curve of frame errors."""
    notes = []
    lines = text.split("\n")
    only_ber = "ber" in rows[0].headings and not _column(rows[0], FER)
    if only_ber and _column(rows[0], ERRORS) == "errors":
        _check_not_bit_errors(rows)
        notes.append(f"that {rows[0].headings['errors']} counts frames, and not bits")
    for above, row in pairwise(rows):
        between = lines[above.line : row.line - 1]
        if any(re.match(r"\s*[#%]\W*[^\W\d]", line) for line in between):
            return [*notes, f"that the same curve goes on in line {row.line}, under a new title"]
    return notes


def _check_not_bit_errors(rows: list[Row]) -> None:
    """Bit errors are the BER times the frames, times one whole number of bits."""
    frames = _column(rows[0], FRAMES) or ""
    expected = [(row, row.number("ber") * row.number(frames)) for row in rows if row.text("ber")]
    bits = [row.number("errors") / each for row, each in expected if each]
    if len(bits) > 1 and all(abs(one / max(4, round(bits[0])) - 1) < 0.01 for one in bits):
        raise rows[0].error("errors", "and by the BER counts bits; give the column frame_errors")


def _with_merged_cells(rows: list[Row]) -> list[Row]:
    """A spreadsheet writes a label that spans several rows only in the first."""
    filled = rows[:1]
    for row in rows[1:]:
        above = {key: filled[-1].cells[key] for key in LABELS if key in filled[-1].cells}
        spanning = {key: cell for key, cell in above.items() if not row.text(key)}
        filled.append(replace(row, cells=row.cells | spanning))
    return filled


def _differing_columns(rows: list[dict[str, str]]) -> str:
    """The columns in which the rows differ, with their values."""
    columns = {name: list(dict.fromkeys(row.get(name, "") for row in rows)) for name in rows[0]}
    differing = [(name, values) for name, values in columns.items() if len(values) > 1]
    differing.sort(key=lambda column: len(column[1]))
    return "; ".join(f"{name} is {', '.join(values[:8])}" for name, values in differing[:3])


def _several_curves(cause: str, rows: list[dict[str, str]], flag: str) -> SeveralCurves:
    choices = _differing_columns(rows)
    way = f": pick it with {flag} ({choices})" if choices else ""
    return SeveralCurves(f"{cause}; a comparison takes one curve{way}")


def _folded(text: str) -> str:
    return plain(text).strip().lower()


def _is_picked(cells: dict[str, str], wanted: Sequence[str]) -> bool:
    """Is each of the `wanted` a cell's text, or COLUMN=VALUE?"""
    texts = set(map(_folded, cells.values()))
    pairs = {(column_key(name), _folded(cell)) for name, cell in cells.items()}
    for one in wanted:
        column, _, value = one.partition("=")
        if _folded(one) not in texts and (column_key(column), _folded(value)) not in pairs:
            return False
    return True


def _picked(labels: list[dict[str, str]], wanted: Sequence[str]) -> list[int]:
    places = [index for index, cells in enumerate(labels) if _is_picked(cells, wanted)]
    if not places:
        raise InputError(
            f"no row has {' and '.join(wanted)}; {_differing_columns(labels)}".strip("; ")
        )
    if wanted:
        log.info("%d of %d rows have %s", len(places), len(labels), " and ".join(wanted))
    return places


def _our_labels(point: Point) -> dict[str, str]:
    setup = {name: str(value) for name, value in asdict(point.setup).items()}
    del setup["parameters"], setup["matrix"], setup["generators"]
    names = {"code": point.code, **setup, "experiment": point.setup.experiment}
    return names | point.setup.settings | point.extra


def _our_curve(points: list[Point], wanted: Sequence[str], flag: str) -> Curve:
    points = [points[index] for index in _picked(list(map(_our_labels, points)), wanted)]
    experiments = len({point.setup for point in points})
    if experiments > 1:
        raise _several_curves(
            f"it holds {experiments} experiments", list(map(_our_labels, points)), flag
        )
    measurements = [Measurement(p.ebn0_db, p.counts.frame_errors, p.counts.frames) for p in points]
    setup = points[0].setup
    return Curve(measurements, False, setup.k / setup.n, setup.channel.upper(), names_channel=True)


def _table_in(text: str, is_header: Callable[[list[str]], bool]) -> list[Row]:
    rows = parse_table(_as_plain_table(text), is_header)
    return rows or parse_table(_spaces_as_tabs(text, is_header), is_header) or []


def _side_by_side(text: str, name: str) -> list[Row]:
    """The rows of a table in which one curve has headings such as fer_NAME or NAME errors."""
    label = column_key(name)
    measure_of = {key: one for one in MEASURES for key in (one + label, label + one)}

    def is_header(keys: list[str]) -> bool:
        return bool(measure_of.keys() & {*keys}) and _is_header(
            [measure_of.get(key, key) for key in keys]
        )

    def renamed(cells: dict[str, str]) -> dict[str, str]:
        return cells | {measure_of[key]: cell for key, cell in cells.items() if key in measure_of}

    filled = (row for row in _table_in(text, is_header) if any(map(row.text, measure_of)))
    return [Row(row.line, renamed(row.cells), renamed(row.headings)) for row in filled]


def _labels(row: Row) -> dict[str, str]:
    numbers = (*EBN0, *ESN0, *SNR, *MEASURES, "ber")
    return {row.headings[key] or key: row.text(key) for key in row.cells if key not in numbers}


def _stated_channel(text: str) -> str:
    """As in the head of an AFF3CT table, or in a line such as "Channel: AWGN"."""
    of_aff3ct = r"^#\s*\* Channel.*\n#\s*\*\* Type\s*= *"
    match = re.search(rf"(?:{of_aff3ct}|^[#% ]*channel *: *)(\w.*)", text, re.M | re.I)
    return match[1].strip(" ,;\t\r").upper() if match else ""


def _headings(text: str, is_header: Callable[[list[str]], bool]) -> list[str]:
    """Those of the first table that passes, if it can be read."""
    try:
        return list(_table_in(text, is_header)[0].headings.values())
    except (InputError, IndexError):
        return []


def _is_over_another_channel(keys: list[str]) -> bool:
    has_probability = any(map(OF_ANOTHER_CHANNEL.fullmatch, keys))
    return has_probability and not _is_header(keys) and bool({*MEASURES} & {*keys})


def _rows_of(text: str, wanted: Sequence[str]) -> list[Row]:
    try:
        rows = _side_by_side(text, wanted[0]) if wanted else []
        if rows:
            wanted = wanted[1:]
        else:
            rows = _table_in(text, _is_header)
    except InputError as error:
        raise _unknown_form(str(error)) from None
    snr = _snr_column(rows[0]) if rows else ""
    rows = _data_rows(rows, snr)
    if not rows:
        raise _no_table(text)
    if not any(re.match(r"[-+.,]*\d", plain(row.text(snr))) for row in rows):
        raise _unknown_form(f"no number stands under {rows[0].headings[snr]}")
    if not re.search(r"\d", "".join(rows[0].cells.values())):
        raise InputError(f"line {rows[0].line} has no number; if it is a line of units, delete it")
    rows = _with_merged_cells(rows)
    return [rows[index] for index in _picked(list(map(_labels, rows)), wanted)]


def _start_of_another_curve(rows: list[Row], snr: str) -> InputError | None:
    """The first cell that repeats an SNR or changes a label, as an error."""
    seen = set()
    for row in rows:
        if row.number(snr) in seen:
            return row.error(snr, "as in an earlier row")
        seen.add(row.number(snr))
        for key in LABELS:
            if _folded(row.text(key)) != _folded(rows[0].text(key)):
                return row.error(key, "unlike in the first row")
    return None


def _their_rows(text: str, wanted: Sequence[str]) -> list[Row]:
    try:
        return _rows_of(text, wanted)
    except InputError:
        if _headings(text, _is_over_another_channel):
            raise InputError(
                "this seems to be a curve over an erasure or crossover probability; only curves "
                "over Eb/N0 or Es/N0 are read"
            ) from None
        raise


def _their_curve(path: PathLike, text: str, rows: list[Row], flag: str = "--curve") -> Curve:
    snr = _snr_column(rows[0])
    if snr in SNR:
        log.info("%s: assumed that %s is Eb/N0 in dB", path, rows[0].headings[snr])
    measurements = [_measurement(row, snr) for row in rows]
    for note in _assumptions(rows, text):
        log.info("%s: assumed %s", path, note)
    cause = _start_of_another_curve(rows, snr)
    if cause:
        raise _several_curves(str(cause), list(map(_labels, rows)), flag)
    stated = rows[0].text("channel").upper() or _stated_channel(text)
    channel = next(
        (name for name in ("RAYLEIGH", "BSC", "AWGN") if name in stated), stated or "AWGN"
    )
    ber = {}
    for row in rows:
        with contextlib.suppress(InputError):  # only a plot of the BER needs it
            ber[row.number(snr)] = row.number("ber")
    return Curve(measurements, snr in ESN0, None, channel, bool(stated), ber)


def _ours_or_text(path: PathLike) -> list[Point] | str:
    content = read_unzipped(path)[0]
    try:
        text = decode_verbatim(content)
    except InputError as error:
        raise _unknown_form(str(error)) from None
    points = parse_results(text) if "spa-elc-results" in text else None
    if points:
        return points
    if "\0" in text:
        raise _unknown_form("it is not text")
    return re.sub(r"(?m)^(> ?)+", "", decode_text(content))  # as a reply to an email quotes a table


def read_curve(path: PathLike, wanted: Sequence[str] = (), flag: str = "--curve") -> Curve:
    """Of several curves, the one whose rows or headings have the `wanted`, which `flag` gives."""
    with naming(path):
        found = _ours_or_text(path)
        if isinstance(found, list):
            return _our_curve(found, wanted, flag)
        return _their_curve(path, found, _their_rows(found, wanted), flag)


def _names_side_by_side(text: str) -> list[str]:
    """The NAME of each heading such as fer_NAME or NAME errors, if no heading is plainly such."""
    headings = _headings(text, lambda keys: len(keys) > 2 and bool({*EBN0, *ESN0, *SNR} & {*keys}))
    if {*FER, *ERRORS} & set(map(column_key, headings)):
        return []
    names: dict[str, str] = {}
    for heading in headings:
        words = re.split(r"[ _]", heading)
        for cut in range(1, len(words)):
            before, after = " ".join(words[:cut]), " ".join(words[cut:])
            for measure, name in ((before, after), (after, before)):
                if column_key(measure) in (*FER, *ERRORS) and not NO_NAMES.search(name):
                    names.setdefault(column_key(name), name)
    return list(names.values())


def _by_curve(rows: list[Row]) -> dict[str, list[Row]]:
    """Set apart by the first of their other columns that leave no SNR twice in one curve."""
    snr, cells = _snr_column(rows[0]), list(map(_labels, rows))
    values = {name: {_folded(one.get(name, "")) for one in cells} for name in cells[0]}
    differing = [name for name in values if len(values[name]) > 1]
    differing.sort(key=lambda name: (column_key(name) not in LABELS, len(values[name])))
    for count in range(len(differing) + 1):
        curves: dict[str, list[Row]] = {}
        for row, own in zip(rows, cells, strict=True):
            name = ", ".join(f"{column}={own.get(column, '')}" for column in differing[:count])
            curves.setdefault(name, []).append(row)
        if not any(_start_of_another_curve(curve, snr) for curve in curves.values()):
            return curves
    return {"": rows}


def read_curves(path: PathLike) -> list[Point] | dict[str, Curve]:
    """The points of a results file, or else every curve of a table, under what sets it apart."""
    with naming(path):
        found = _ours_or_text(path)
        if isinstance(found, list):
            return found
        curves = {}
        for side in _names_side_by_side(found) or [""]:
            for name, rows in _by_curve(_their_rows(found, [side] if side else [])).items():
                curves[", ".join(filter(None, (side, name)))] = _their_curve(path, found, rows)
        return curves
