"""Two decoders on the same frames: their counts, and the file beside the results that keeps them.

A results file has a row for each of the two, but cannot say which frames both lost.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

from spa_elc.basics import EBN0_RANGE, check_integer, check_number
from spa_elc.formats.files import document_in
from spa_elc.formats.results import Counts, Point, locked, stored_points
from spa_elc.formats.writing import PathLike, write_atomically

FORMAT, VERSION = "spa-elc-pairs", 1
Key = tuple[str, str, float]


class Run(NamedTuple):
    """One point, or a pair of points with the same frames. The first decides when to stop."""

    points: list[Point]
    both: int = 0
    """The frames that both of a pair lose."""
    message_products: int = 0
    """The sum over the frames of one's messages times the other's, if both have their spread."""

    @property
    def counts(self) -> Counts:
        return self.points[0].counts

    @property
    def is_pair(self) -> bool:
        return len(self.points) == 2

    @property
    def key(self) -> Key:
        this, versus = self.points
        return this.setup.experiment, versus.setup.experiment, this.ebn0_db


class StoredPair(TypedDict):
    """A pair as the JSON file has it."""

    experiments: tuple[str, str]
    ebn0_db: float
    both: int
    this: dict[str, int]
    versus: dict[str, int]
    seconds: list[float]
    message_products: NotRequired[int]


def pairs_path(results: PathLike) -> Path:
    return Path(results).with_suffix(".pairs.json")


def _check_stored(pair: StoredPair) -> None:
    check_number("ebn0_db", pair["ebn0_db"], *EBN0_RANGE)
    for value in (pair["both"], *pair["this"].values(), *pair["versus"].values()):
        check_integer("a count", value, least=0)
    check_integer("message_products", pair.get("message_products", 0), least=0)
    # Each of these raises a TypeError if a count is unknown, or a time is no number.
    Counts(**pair["this"])
    Counts(**pair["versus"])
    sum(pair["seconds"])


def read_pairs(results: PathLike) -> dict[Key, StoredPair]:
    path = pairs_path(results)
    if not path.exists():
        return {}
    with document_in(path, FORMAT, VERSION) as document:
        for one in document["pairs"]:
            _check_stored(one)
        return {(*one["experiments"], one["ebn0_db"]): one for one in document["pairs"]}


def resumed(
    pair: Run, pairs: Mapping[Key, StoredPair], points: Mapping[tuple[str, float], Point]
) -> Run:
    """The stored counts of this pair, if there are any, and the results file still has them."""
    stored = pairs.get(pair.key)
    kept = min(points.get(one.key, one).counts.frames for one in pair.points)
    if stored is None or stored["this"]["frames"] > kept:
        return pair
    this, versus = pair.points
    this = replace(this, counts=Counts(**stored["this"]), seconds=stored["seconds"][0])
    versus = replace(versus, counts=Counts(**stored["versus"]), seconds=stored["seconds"][-1])
    return Run([this, versus], stored["both"], stored.get("message_products", 0))


def _as_stored(pair: Run) -> StoredPair:
    this, versus = pair.points
    return {
        "experiments": pair.key[:2],
        "ebn0_db": this.ebn0_db,
        "both": pair.both,
        "this": asdict(this.counts),
        "versus": asdict(versus.counts),
        "seconds": [round(point.seconds, 3) for point in pair.points],
        "message_products": pair.message_products,
    }


def store_pairs(results: PathLike, new: Iterable[Run]) -> None:
    with locked(results):
        pairs = read_pairs(results)
        points = {point.key: point for point in stored_points(results)}
        for pair in new:
            if resumed(pair, pairs, points).counts.frames <= pair.counts.frames:
                pairs[pair.key] = _as_stored(pair)
        document = {"format": FORMAT, "version": VERSION, "pairs": list(pairs.values())}
        write_atomically(pairs_path(results), json.dumps(document, indent=1) + "\n", results=True)
