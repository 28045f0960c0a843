"""Other people's error-rate tables: CSV, AFF3CT, Sionna and Kaiserslautern. And our own."""

import re
from dataclasses import dataclass

from spa_elc.basics import InputError, log
from spa_elc.formats.files import PathLike, naming, read_text
from spa_elc.formats.results import parse_results
from spa_elc.formats.tables import Row, parse_table

# Column keys, which are headings in lower case without spaces and punctuation.
EBN0 = ("ebn0db", "ebn0", "ebnodb", "ebno")
ESN0 = ("esn0db", "esn0", "esnodb", "esno")
SNR = ("snrdb", "snr")
FRAMES = ("frames", "totalframes", "numframes", "nframes", "fra", "numblocks", "blocks", "trials")
ERRORS = ("frameerrors", "errorframes", "fe", "blockerrors", "worderrors", "errors", "failures")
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
            f"line {row.line}: a test needs counts: two of the columns frames, frame_errors and fer"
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
        text = read_text(path)
        if curve := _our_curve(text):
            return curve
        rows = parse_table(
            _as_plain_table(text),
            lambda keys: bool(
                {*EBN0, *ESN0, *SNR} & {*keys} and {*FRAMES, *ERRORS, *FER} & {*keys}
            ),
        )
        if not rows:
            raise InputError("found no table with the columns ebn0_db, frames and frame_errors")
        snr = _column(rows[0], EBN0 + ESN0 + SNR) or ""
        if snr in SNR:
            log.info("%s: assumed that %s is Eb/N0 in dB", path, rows[0].headings[snr])
        measurements = [_measurement(row, snr) for row in rows]
        for index, one in enumerate(measurements):
            if one.snr_db in [earlier.snr_db for earlier in measurements[:index]]:
                raise rows[index].error(snr, "as in an earlier row; a comparison takes one curve")
        return Curve(measurements, is_esn0=snr in ESN0)
