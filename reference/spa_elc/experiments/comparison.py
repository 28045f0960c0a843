"""Is someone's error-rate curve the same as ours, point by point?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from spa_elc.basics import InputError
from spa_elc.experiments.channel import esn0_db
from spa_elc.experiments.gaps import Polyline
from spa_elc.experiments.statistics import p_value
from spa_elc.formats.curves import Curve, Measurement
from spa_elc.formats.results import Counts

ENOUGH_ERRORS = 20
"""With fewer on either side, even a factor of 2 would often pass the test."""
ENOUGH_TO_SUSPECT = 5
CLEARLY_WORSE = 2 * math.log(20)
"""A misfit that is larger by this much is 20 times less likely."""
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


class Fit(NamedTuple):
    """Of a moved curve. The least is the best."""

    has_few_errors: bool
    misfit: float
    shift_db: float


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
    """A table's own points; and if asked, its curve between them."""
    points = sorted(curve.measurements, key=lambda one: one.snr_db)
    line = Polyline({one.snr_db: Counts(one.frames, one.errors) for one in points})

    def at(ebn0_db: float) -> Measurement | None:
        for one in points:
            if abs(one.snr_db - ebn0_db) < SAME_POINT_DB:
                return one
        if not interpolate:
            return None
        for a, b in pairwise(points):
            errors = min(a.errors, b.errors, 100)
            if a.snr_db < ebn0_db < b.snr_db and errors:
                return Measurement(ebn0_db, errors, round(errors / line.odds_at(ebn0_db).fer))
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


def _misfit(pair: Pair) -> float:
    """The square of the difference in log FER, in standard deviations."""
    assert pair.ours
    a, b = (one.errors + 0.5 for one in (pair.theirs, pair.ours))
    return math.log(a / pair.theirs.frames / (b / pair.ours.frames)) ** 2 / (1 / a + 1 / b)


def _fit(before: Comparison, reference: Reference, offset_db: float, level: float) -> Fit | None:
    """How the curve fits when `offset_db` is added to its SNR; None if it still differs."""
    theirs = [pair.theirs for pair in before.pairs]
    differing = [pair.theirs for pair in before.pairs if pair.verdict == "differs"]
    cheapest = min(differing, key=lambda one: one.snr_db)
    if _test(Curve([cheapest]), reference, offset_db, level / len(theirs)).verdict == "differs":
        return None
    moved = _test(Curve(theirs), reference, offset_db, level)
    # Moved to where errors are rare, a curve has few of them; it need only fit where it did not.
    mended = [pair for pair in moved.pairs if pair.theirs in differing and pair.ours]
    if moved.verdict == "differs" or not mended:
        return None
    errors = max(min(pair.theirs.errors, pair.ours.errors) for pair in mended if pair.ours)
    misfit = fmean(map(_misfit, mended)) * len(differing)
    return Fit(errors < ENOUGH_TO_SUSPECT, misfit, moved.pairs[0].ebn0_db - before.pairs[0].ebn0_db)


def _offsets_of_conventions(rate: float, design_rate: float | None) -> dict[str, float]:
    """What to add to a table's SNR to get Eb/N0, for each way in which the two get confused."""
    rate_db, two_db = esn0_db(0, rate), 10 * math.log10(2)
    offsets = {
        "Es/N0 and Eb/N0 look mixed up (the noise leaves out the rate)": -rate_db,
        "Es/N0 and Eb/N0 look mixed up (the rate enters the noise twice)": rate_db,
        "Es/N0 and Eb/N0 look mixed up (the column holds Eb/N0)": 0.0,
        "its SNR looks like 1 / sigma^2, which is 2 R Eb/N0": -rate_db - two_db,
        "its noise variance looks like N0, and not N0 / 2": -two_db,
        "its noise variance looks like N0 / 4, and not N0 / 2": two_db,
    }
    if design_rate and 0 < design_rate < rate:
        cause = "its noise looks like that of the design rate (n - m) / n, but H has redundant rows"
        offsets[cause] = esn0_db(0, design_rate) - rate_db
    return offsets


def _explain(
    result: Comparison,
    reference: Reference,
    offsets: dict[str, float],
    offset_db: float,
    level: float,
) -> str | None:
    """The convention that fits best, and any other that the counts cannot tell from it."""
    differing = [pair for pair in result.pairs if pair.verdict == "differs"]
    too_good = all(pair.theirs.fer <= pair.ours.fer for pair in differing if pair.ours)
    fits = {}
    for cause, offset in offsets.items():
        shift_db = offset - offset_db
        goes_the_right_way = abs(shift_db) > SAME_POINT_DB and (shift_db > 0) == too_good
        if goes_the_right_way and (fit := _fit(result, reference, offset, level)):
            fits[cause] = fit
    if not fits:
        return None
    cause, *others = sorted(fits, key=fits.__getitem__)
    best = fits[cause]
    finding = "no longer differs, on too few errors to be sure" if best.has_few_errors else "agrees"
    lines = [f"moved by {best.shift_db:+.2f} dB the curve {finding}: {cause}"]
    for other in others:
        fit = fits[other]
        if fit.has_few_errors == best.has_few_errors and fit.misfit < best.misfit + CLEARLY_WORSE:
            lines.append(f"or, since {fit.shift_db:+.2f} dB fits too: {other}")
    return "\n".join(lines)


def compare(
    theirs: Curve,
    reference: Reference,
    rate: float | None,
    level: float = 0.01,
    shifted_reference: Reference | None = None,
    design_rate: float | None = None,
) -> Comparison:
    """Test each point. If the curves differ, test whether another meaning of SNR explains it."""
    if theirs.is_esn0 and rate is None:
        raise InputError("the table gives Es/N0: name the CODE, so that its rate is known")
    offset_db = -esn0_db(0, rate) if rate and theirs.is_esn0 else 0.0
    result = _test(theirs, reference, offset_db, level)
    if not any(pair.ours for pair in result.pairs):
        raise InputError("the two tables have no Eb/N0 in common")
    if result.verdict != "differs" or not rate:
        return result
    offsets = _offsets_of_conventions(rate, design_rate)
    shift = _explain(result, shifted_reference or reference, offsets, offset_db, level)
    return replace(result, shift=shift)
