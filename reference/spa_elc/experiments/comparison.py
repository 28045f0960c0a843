"""Is someone's error-rate curve the same as ours, point by point?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from spa_elc.basics import InputError
from spa_elc.experiments.channel import esn0_db
from spa_elc.experiments.statistics import p_value
from spa_elc.formats.curves import Curve, Measurement

ENOUGH_ERRORS = 20
"""With fewer on either side, even a factor of 2 would often pass the test."""
ENOUGH_TO_SUSPECT = 5
SAME_POINT_DB = 0.015
TOO_FEW = "too few errors to tell"
Reference = Callable[[float], Measurement | None]
"""Our counts at an Eb/N0, if there are any."""


@dataclass(frozen=True)
class Pair:
    ebn0_db: float
    theirs: Measurement
    ours: Measurement | None
    p: float
    """Fisher's exact test, with Holm's correction for the number of points."""
    verdict: str


@dataclass(frozen=True)
class Comparison:
    pairs: list[Pair]
    verdict: str
    shift: str | None = None


def holm(p_values: list[float]) -> list[float]:
    """Adjusted so that the chance of any false alarm stays below the level.

    >>> holm([0.01, 0.04])
    [0.02, 0.04]
    """
    adjusted, floor = list(p_values), 0.0
    for place, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = floor = max(floor, min(1.0, (len(p_values) - place) * p_values[index]))
    return adjusted


def table_reference(curve: Curve, *, interpolate: bool = False) -> Reference:
    """A table's own points; between them, if asked, a straight line in log FER."""
    points = sorted(curve.measurements, key=lambda one: one.snr_db)

    def at(ebn0_db: float) -> Measurement | None:
        for one in points:
            if abs(one.snr_db - ebn0_db) < SAME_POINT_DB:
                return one
        if not interpolate:
            return None
        for a, b in pairwise(points):
            errors = min(a.errors, b.errors, 100)
            if a.snr_db < ebn0_db < b.snr_db and errors:
                fer = a.fer * math.pow(b.fer / a.fer, (ebn0_db - a.snr_db) / (b.snr_db - a.snr_db))
                return Measurement(ebn0_db, errors, round(errors / fer))
        return None

    return at


def _test(theirs: Curve, reference: Reference, offset_db: float, level: float) -> Comparison:
    rising = sorted(one.snr_db for one in theirs.measurements)
    ours = {snr_db: reference(round(snr_db + offset_db, 6)) for snr_db in rising}
    both = [(one, ours[one.snr_db]) for one in theirs.measurements]
    adjusted = iter(holm([p_value(a.errors, a.frames, b.errors, b.frames) for a, b in both if b]))
    pairs = []
    for a, b in both:
        p = next(adjusted) if b else 1.0
        if b is None:
            verdict = "no reference"
        elif p < level:
            verdict = "differs"
        else:
            verdict = "agrees" if min(a.errors, b.errors) >= ENOUGH_ERRORS else TOO_FEW
        pairs.append(Pair(a.snr_db + offset_db, a, b, p, verdict))
    verdicts = [pair.verdict for pair in pairs]
    return Comparison(pairs, next((v for v in ("differs", "agrees") if v in verdicts), TOO_FEW))


def compare(
    theirs: Curve,
    reference: Reference,
    rate: float | None,
    level: float = 0.01,
    shifted_reference: Reference | None = None,
) -> Comparison:
    """Test each point. If the curves differ, test whether mixing up Es/N0 and Eb/N0 explains it."""
    if theirs.is_esn0 and rate is None:
        raise InputError("the table gives Es/N0: name the CODE, so that its rate is known")
    gap_db = -esn0_db(0, rate) if rate else 0.0
    offset_db = gap_db if theirs.is_esn0 else 0.0
    result = _test(theirs, reference, offset_db, level)
    if not any(pair.ours for pair in result.pairs):
        raise InputError("the two tables have no Eb/N0 in common")
    if result.verdict != "differs" or not gap_db:
        return result
    too_good = all(
        p.theirs.fer <= p.ours.fer for p in result.pairs if p.ours and p.verdict == "differs"
    )
    shift_db = gap_db if too_good else -gap_db
    moved = _test(theirs, shifted_reference or reference, offset_db + shift_db, level)
    # Moved to where errors are rare, a curve has few of them; it need only fit where it did not.
    mended = [
        min(after.theirs.errors, after.ours.errors)
        for before, after in zip(result.pairs, moved.pairs, strict=True)
        if before.verdict == "differs" and after.ours
    ]
    if moved.verdict == "differs" or not mended:
        return result
    cause = "the noise leaves out the rate" if too_good else "the rate enters the noise twice"
    finding = "agrees: Es/N0 and Eb/N0 look"
    if max(mended) < ENOUGH_TO_SUSPECT:
        finding = "no longer differs, on few errors: Es/N0 and Eb/N0 may be"
    return replace(
        result, shift=f"moved by {shift_db:+.2f} dB the curve {finding} mixed up ({cause})"
    )
