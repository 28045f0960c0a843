"""A curve of one decoder, alone or paired with another, as rows for JSON, pandas or a plot."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

from spa_elc.basics import log
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.identity import why_apart
from spa_elc.experiments.simulation import Limits, Simulator, summary
from spa_elc.experiments.statistics import paired_p_value, ratio_interval
from spa_elc.formats.pairs import Pair
from spa_elc.formats.results import Counts, Point, Setup, stored_points

Row = dict[str, Any]


def _paired(pair: Pair) -> Row:
    """The second decoder's own row, and how the first compares with it."""
    this, versus = pair.this.counts.frame_errors, pair.versus.counts.frame_errors
    only_this, only_versus = this - pair.both, versus - pair.both
    low, high = ratio_interval(pair.both, only_this, only_versus)
    return summary(pair.versus) | {
        "only_this": only_this,
        "only_versus": only_versus,
        "both": pair.both,
        "p_value": paired_p_value(only_this, only_versus),
        "ratio": this / versus if versus else None,
        "ratio_low": low,
        "ratio_high": high if versus else None,
        "gap_db": None,
        "gap_is_extrapolated": False,
    }


def gap_db(
    ebn0_db: float, fer: float, curve: list[tuple[float, float]]
) -> tuple[float | None, bool]:
    """How much sooner `curve` has this FER, on straight lines in log FER; and is that past its end?

    >>> gap_db(3.0, 1e-2, [(2.0, 1e-1), (3.0, 1e-3)]), gap_db(3.0, 1e-4, [(2.0, 1e-1), (3.0, 1e-3)])
    ((0.5, False), (-0.5, True))
    """
    points = sorted((x, math.log10(rate)) for x, rate in curve if rate)
    falling = [(a, b) for a, b in pairwise(points) if a[1] > b[1]]
    if not fer or not falling:
        return None, False
    y = math.log10(fer)

    def distance(line: tuple[tuple[float, float], ...]) -> tuple[float, float]:
        (x0, high), (x1, low) = line
        return max(y - high, low - y, 0), abs((x0 + x1) / 2 - ebn0_db)

    line = (x0, high), (x1, low) = min(falling, key=distance)
    gap = ebn0_db - (x0 + (x1 - x0) * (high - y) / (high - low))
    return round(gap, 6) + 0.0, distance(line)[0] > 0


def rows_of(results: Sequence[Point | Pair]) -> list[Row]:
    rows: list[Row] = [
        summary(one) if isinstance(one, Point) else summary(one.this) | {"versus": _paired(one)}
        for one in results
    ]
    paired = [row for row in rows if "versus" in row]
    curve = [(row["ebn0_db"], row["versus"]["fer"]) for row in paired]
    for row in paired:
        gap, is_extrapolated = gap_db(row["ebn0_db"], row["fer"], curve)
        row["versus"] |= {"gap_db": gap, "gap_is_extrapolated": is_extrapolated}
    return rows


def points_of(rows: Sequence[Row]) -> Iterator[Point]:
    """The points again, the second decoder's included."""
    for row in rows:
        setup = Setup(*(row[one.name] for one in fields(Setup)))
        counts = Counts(*(row[one.name] or 0 for one in fields(Counts)))
        yield Point(setup, row["ebn0_db"], counts, row["code"], row["stopped"])
        if "versus" in row:
            yield from points_of([row["versus"]])


def _note_other_counts(simulator: Simulator, experiment: Experiment) -> None:
    """Someone who expects a run to go on should hear why it does not."""
    setup, label = experiment.setup, experiment.decoder.code_label
    stored = stored_points(simulator.out)
    alike = {p.setup for p in stored if (p.code, p.setup.decoder) == (label, setup.decoder)}
    has_said_why = experiment.identity and experiment.identity.doubt
    if alike and setup not in alike and not has_said_why:
        reason = why_apart(setup, alike)
        log.info(
            "%s has counts of %s %s; this run has its own", simulator.out, setup.decoder, reason
        )


def run_curve(
    simulator: Simulator,
    experiment: Experiment,
    versus: Experiment | None,
    ebn0_values: Sequence[float],
    limits: Limits,
    results: list[Point | Pair],
) -> Iterator[None]:
    """Add each point to `results` and yield. One that an error cuts short is added too."""
    experiment = simulator.begin(experiment)
    versus = versus and simulator.begin(versus)
    _note_other_counts(simulator, experiment)
    for ebn0_db in ebn0_values:
        try:
            if versus is None:
                results.append(simulator.run(experiment, ebn0_db, limits))
            else:
                results.append(simulator.run_pair(experiment, versus, ebn0_db, limits))
        except BaseException:
            latest = simulator.latest
            if latest and (latest.this if isinstance(latest, Pair) else latest).counts.frames:
                results.append(latest)
            raise
        yield
