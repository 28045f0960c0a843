"""Other people's error-rate tables: CSV, AFF3CT, Sionna and Kaiserslautern. And our own."""

import re
from dataclasses import dataclass
from itertools import takewhile

from spa_elc.basics import InputError, log
from spa_elc.formats.files import PathLike, decode_text, naming, read_unzipped
from spa_elc.formats.numbers import plain
from spa_elc.formats.results import parse_results
from spa_elc.formats.tables import Row, column_key, parse_table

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
        return "\n".join([*[""] * index, header, *rows]).replace("||", "|")
    return text


def _is_header(keys: list[str]) -> bool:
    return bool({*EBN0, *ESN0, *SNR} & {*keys} and {*FRAMES, *ERRORS, *FER} & {*keys})


def _spaces_as_tabs(text: str) -> str:
    """Columns that are aligned with two spaces or more, as ours are, or else split by any."""
    lines = [re.sub(r" +([(\[]dB[)\]])", r"\1", line.strip()) for line in text.split("\n")]
    for start, line in enumerate(lines[:200]):
        for gap in (r"\s{2,}", r"\s+"):
            header, *rows = (
                re.split(gap, one) for one in (line.lstrip("#% "), *lines[start + 1 :])
            )
            first = next((row for row in rows if re.match(r"[-+.]*\d", row[0])), header)
            if _is_header(list(map(column_key, header))) and len(first) == len(header):
                return "\n" * start + "\n".join(map("\t".join, [header, *rows]))
    return text


def _headings_found(text: str) -> str:
    """The last line of words above the first line of numbers."""
    lines = [line.strip() for line in text.split("\n")[:200]]
    above = list(takewhile(lambda line: not re.match(r"[-+.|\s]*\d", line), lines))
    header = next((line for line in reversed(above) if re.search(r"[^\W\d]", line)), "")
    cells = re.split(r"\s*[,;|\t]\s*" if re.search(r"[,;|\t]", header) else r"\s+", header)
    return ", ".join(filter(None, cells))[:300] or "none"


def _data_rows(rows: list[Row], snr: str) -> list[Row]:
    """Without Sionna's progress lines, and without a closing line of words."""
    while (
        rows
        and re.match(r"[^\W\d]{2,}\b", rows[-1].text(next(iter(rows[-1].cells))))
        and not re.match(r"[-+.]*\d", plain(rows[-1].text(snr)))
    ):
        rows = rows[:-1]
    return [row for row in rows if not row.text("status").startswith("iter:")]


def _column(row: Row, names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in row.headings), None)


def _measurement(row: Row, snr: str) -> Measurement:
    frames, errors, fer = (_column(row, names) for names in (FRAMES, ERRORS, FER))
    if frames and errors:
        counts = row.count(errors), row.count(frames, exact=False)
    elif frames and fer:
        total = row.count(frames, exact=False)
        counts = round(row.number(fer) * total), total
    elif errors and fer and row.number(fer) > 0:
        counts = row.count(errors), round(row.count(errors) / row.number(fer))
    else:
        raise InputError(
            f"line {row.line}: a test needs counts: two of the columns frames, frame_errors and "
            f"fer; the headings are: {', '.join(row.headings.values())}"
        )
    if not 0 <= counts[0] <= counts[1] or not counts[1]:
        raise InputError(f"line {row.line}: {counts[0]} frame errors in {counts[1]} frames")
    if fer and row.text(fer) and row.number(fer):
        ratio = counts[0] / counts[1] / row.number(fer)
        if not 0.5 < ratio < 2:
            raise row.error(fer, f"but the counts give {counts[0]} / {counts[1]}")
    return Measurement(row.number(snr), *counts)


def _our_curve(text: str) -> Curve | None:
    if "spa-elc-results" not in text or not (points := parse_results(text)):
        return None
    if (experiments := len({point.setup for point in points})) > 1:
        raise InputError(f"it holds {experiments} experiments; a comparison takes one")
    measurements = [Measurement(p.ebn0_db, p.counts.frame_errors, p.counts.frames) for p in points]
    return Curve(measurements, rate=points[0].setup.k / points[0].setup.n)


def read_curve(path: PathLike) -> Curve:
    with naming(path):
        text = decode_text(read_unzipped(path)[0])
        if curve := _our_curve(text):
            return curve
        rows = parse_table(_as_plain_table(text), _is_header)
        rows = rows or parse_table(_spaces_as_tabs(text), _is_header) or []
        snr = (_column(rows[0], EBN0 + ESN0 + SNR) or "") if rows else ""
        if not (rows := _data_rows(rows, snr)):
            raise InputError(
                "found no table with the columns ebn0_db, frames and frame_errors; "
                f"the headings are: {_headings_found(text)}"
            )
        if snr in SNR:
            log.info("%s: assumed that %s is Eb/N0 in dB", path, rows[0].headings[snr])
        measurements = [_measurement(row, snr) for row in rows]
        for index, one in enumerate(measurements):
            if one.snr_db in [earlier.snr_db for earlier in measurements[:index]]:
                raise rows[index].error(snr, "as in an earlier row; a comparison takes one curve")
        return Curve(measurements, is_esn0=snr in ESN0)
