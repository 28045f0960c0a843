"""The curves of some files, and those of them that a figure or a table shows, with their labels."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from spa_elc.basics import InputError, check_integer, log
from spa_elc.experiments.channel import esn0_db
from spa_elc.experiments.curve_names import Curve, decoder_name, distinct_names
from spa_elc.formats.curves import Curve as Table
from spa_elc.formats.curves import read_curves
from spa_elc.formats.results import Counts, Point, Setup, merge
from spa_elc.formats.writing import PathLike

Labelled = list[tuple[Curve, str]]


def _as_points(table: Table, name: str, path: PathLike) -> Iterator[Point]:
    """Of someone else's table, which tells nothing of the setup but the channel."""
    setup = Setup(os.path.realpath(path), "", name, "", 0, "", "", 0, 0, table.channel.lower())
    for one in table.measurements:
        ber = {"ber": str(table.ber[one.snr_db])} if one.snr_db in table.ber else {}
        yield Point(setup, one.snr_db, Counts(one.frames, one.errors), extra=ber)


def _over_ebn0(points: list[Point], others: list[Point], path: PathLike) -> list[Point]:
    rates = {point.setup.k / point.setup.n for point in others if point.setup.n}
    if len(rates) != 1:
        raise InputError(
            f"{path} gives Es/N0: put it beside results of one code, whose rate then gives Eb/N0"
        )
    (rate,) = rates
    log.info("%s gives Es/N0; assumed the rate of the other curves, %.4g", path, rate)
    return [replace(one, ebn0_db=round(one.ebn0_db - esn0_db(0, rate), 2)) for one in points]


def _points_in(sources: Sequence[PathLike | Point]) -> list[Point]:
    """A path is that of a results file, or of any table that `compare` reads."""
    found = [[one] if isinstance(one, Point) else read_curves(one) for one in sources]
    ours = [point for one in found if isinstance(one, list) for point in one]
    names = [Path(one).name for one in sources if not isinstance(one, Point)]
    points: list[Point] = []
    for source, content in zip(sources, found, strict=True):
        if isinstance(content, list):
            points += content
            continue
        assert not isinstance(source, Point)
        file = Path(source).name if names.count(Path(source).name) == 1 else os.fspath(source)
        for label, table in content.items():
            theirs = list(_as_points(table, f"{file}, {label}" if label else file, source))
            points += _over_ebn0(theirs, ours, source) if table.is_esn0 else theirs
    return merge(points)


def _curves(points: Iterable[Point]) -> list[Curve]:
    by_setup: dict[Setup, Curve] = defaultdict(list)
    for point in points:
        if point.counts.frames:
            by_setup[point.setup].append(point)
    if not by_setup:
        raise InputError("there are no results to plot")
    return [sorted(curve, key=lambda point: point.ebn0_db) for curve in by_setup.values()]


def _named(name: str, curves: list[Curve], names: list[str]) -> Curve:
    """By its name in the legend, or by that of its decoder if no other curve has it."""
    if name in names:
        return curves[names.index(name)]
    found = []
    for curve, own in zip(curves, names, strict=True):
        setup = curve[0].setup
        aliases = own, f"{own}, {setup.channel}", decoder_name(curve), setup.decoder
        if name.lower() in map(str.lower, aliases):
            found.append(curve)
    if len(found) != 1:
        cause = "several curves are" if found else "no curve is"
        raise InputError(f"{cause} named {name!r}; the curves are: {'; '.join(names)}")
    return found[0]


def _labelled(
    curves: list[Curve], labels: Sequence[str] | None, picks: Sequence[Sequence[str]] | None
) -> Labelled:
    names = distinct_names(curves)
    if picks:
        if labels is not None:
            raise InputError("give labels for all curves, or pick curves by name, but not both")
        return [(_named(str(name), curves, names), str(label)) for name, label in picks]
    if labels is None:
        labels = names
    labels = [labels] if isinstance(labels, str) else [str(label) for label in labels]
    if len(labels) != len(curves):
        raise InputError(
            f"there are {len(curves)} curves, but labels for {len(labels)}; "
            f"in order, the curves are: {'; '.join(names)}"
        )
    return list(zip(curves, labels, strict=True))


def chosen_curves(
    sources: Sequence[PathLike | Point],
    labels: Sequence[str] | None = None,
    picks: Sequence[Sequence[str]] | None = None,
    min_errors: int = 0,
) -> Labelled:
    """All, in the order in which they first occur; or the `picks`, each a name and a label."""
    check_integer("the least number of errors", min_errors, least=0)
    chosen = []
    for curve, label in _labelled(_curves(_points_in(sources)), labels, picks):
        if kept := [point for point in curve if point.counts.frame_errors >= min_errors]:
            chosen.append((kept, label))
        else:
            log.warning("%s has no point with %d errors, and is left out", label, min_errors)
    if not chosen:
        raise InputError(f"no point has {min_errors} frame errors")
    return chosen
