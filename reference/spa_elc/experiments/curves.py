"""A curve of one decoder, alone or paired with another, as rows for JSON, pandas or a plot."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from spa_elc.basics import log
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.gaps import fields_of, gap_at
from spa_elc.experiments.identity import why_apart
from spa_elc.experiments.simulation import Simulator, summary, variance_of_messages
from spa_elc.experiments.statistics import (
    paired_p_value,
    ratio_interval,
    relative_covariance,
    scaled_interval,
)
from spa_elc.formats.pairs import Run
from spa_elc.formats.results import AWGN, Counts, Point, Setup
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.parameters import Parameters

Row = dict[str, Any]


def _messages_ratio(pair: Run) -> Row:
    """The first decoder's over the second's. Frames that are hard for both narrow the interval."""
    a, b = (point.counts for point in pair.points)
    ratio = a.messages / b.messages if a.messages and b.messages else None
    of_a, of_b = variance_of_messages(a), variance_of_messages(b)
    low = high = None
    if ratio and of_a is not None and of_b is not None:
        shared = relative_covariance(pair.message_products, a.messages, b.messages, a.frames)
        low, high = scaled_interval(ratio, max(0, of_a + of_b - 2 * shared))
    return {"messages_ratio": ratio, "messages_ratio_low": low, "messages_ratio_high": high}


def _paired(pair: Run, second_curve: list[Point]) -> Row:
    """The second decoder's own row, and how the first compares with it."""
    this, versus = (point.counts.frame_errors for point in pair.points)
    only_this, only_versus = this - pair.both, versus - pair.both
    low, high = ratio_interval(pair.both, only_this, only_versus)
    return summary(pair.points[1]) | {
        "only_this": only_this,
        "only_versus": only_versus,
        "both": pair.both,
        "p_value": paired_p_value(only_this, only_versus),
        "ratio": this / versus if versus else None,
        "ratio_low": low,
        "ratio_high": high if versus else None,
        **_messages_ratio(pair),
        **fields_of("gap", gap_at(pair.points[0], second_curve)),
        "gap_is_extrapolated": False,  # no such gap is given, but programs read this key
    }


def rows_of(results: Sequence[Run]) -> list[Row]:
    second_curve = [run.points[1] for run in results if run.is_pair]
    rows = [summary(run.points[0]) for run in results]
    for row, run in zip(rows, results, strict=True):
        if run.is_pair:
            row["versus"] = _paired(run, second_curve)
    return rows


def points_of(rows: Sequence[Row]) -> Iterator[Point]:
    """The points again, the second decoder's included."""
    for row in rows:
        row = {"channel": AWGN, "squared_messages": 0, **row}  # earlier releases have neither
        setup = Setup(*(row[one.name] for one in fields(Setup)))
        counts = Counts(*(row[one.name] or 0 for one in fields(Counts)))
        yield Point(setup, row["ebn0_db"], counts, row["code"], row["stopped"])
        if "versus" in row:
            yield from points_of([row["versus"]])


def begin_curve(simulator: Simulator, experiments: list[Experiment]) -> list[Experiment]:
    """One experiment or a pair, as `Simulator.run_together` takes them."""
    experiments = [simulator.begin(one) for one in experiments]
    note_other_counts(simulator, experiments[0])
    return experiments


def note_other_counts(simulator: Simulator, experiment: Experiment) -> None:
    """Someone who expects a run to go on should hear why it does not."""
    setup, label = experiment.setup, experiment.decoder.code_label
    stored = simulator.store.found if simulator.store else []
    alike = {p.setup for p in stored if (p.code, p.setup.decoder) == (label, setup.decoder)}
    has_said_why = experiment.identity and experiment.identity.doubt
    if alike and setup not in alike and not has_said_why:
        reason = why_apart(setup, alike)
        say = log.warning if experiment.decoder.runs_user_code else log.info
        say(
            "%s has counts of %s %s; this run starts new rows", simulator.out, setup.decoder, reason
        )


def note_unequal_sides(first: Decoder, second: Decoder, given: Parameters) -> None:
    """Say what else sets two decoders apart, unless the parameters `given` to the second ask it."""
    names = f"{first.name} and {second.name}"
    this, other = first.kind.listing, second.kind.listing
    if this and other and given.keys().isdisjoint({"iterations", *other.budget}):
        T = this.iterations(first.parameters), other.iterations(second.parameters)
        if T[0] != T[1]:
            log.warning(
                "%s differ in T, with at most %d and %d iterations: the second decoder keeps its "
                "own defaults. To set its T, give --versus-set iterations=T, or in Python a "
                "Decoder from make_decoder",
                names,
                *T,
            )
    if bool(this) != bool(other):  # as for a copy of a listing, beside our tuned decoder
        shared = sorted(first.parameters.keys() & second.parameters.keys() - given.keys())
        unequal = [
            f"{name} ({first.parameters[name]} and {second.parameters[name]})"
            for name in shared
            if str(first.parameters[name]) != str(second.parameters[name])
        ]
        if unequal:
            log.warning("%s differ in %s: each has its own defaults", names, ", ".join(unequal))
    depends_on_matrix = "any" not in (first.kind.matrix, second.kind.matrix)
    A, B = first.H, second.H
    is_same = np.array_equal(A.rows, B.rows) and np.array_equal(A.columns, B.columns)
    if depends_on_matrix and not is_same:
        labels = first.code_label, second.code_label
        if labels[0] != labels[1]:
            how = "{} and {}. A suffix in standard form, such as :reduced-ip, gives both the same"
        else:
            how = "{} as it is, and its standard form. A file in standard form gives both the same"
        log.warning("%s run on different matrices: %s", names, how.format(*labels))
