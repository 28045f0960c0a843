"""Two decoders on the same frames: their counts, and the file beside the results that keeps them.

A results file has a row for each of the two, but cannot say which frames both lost.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import NotRequired, TypedDict

from spa_elc.basics import EBN0_RANGE, InputError, check_integer, check_number
from spa_elc.formats.files import check_version, naming, parse_json, read_text
from spa_elc.formats.results import Counts, Point, locked, stored_points
from spa_elc.formats.writing import PathLike, write_atomically

FORMAT, VERSION = "spa-elc-pairs", 1
Key = tuple[str, str, float]


@dataclass(frozen=True)
class Pair:
    """Two points with the same frames."""

    this: Point
    versus: Point
    both: int = 0
    """The frames that both lose."""
    message_products: int = 0
    """The sum over the frames of one's messages times the other's, if both have their spread."""

    @property
    def key(self) -> Key:
        return self.this.setup.experiment, self.versus.setup.experiment, self.this.ebn0_db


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
    with naming(path):
        document = parse_json(read_text(path))
        check_version(document, FORMAT, VERSION)
        try:
            for one in document["pairs"]:
                _check_stored(one)
            return {(*one["experiments"], one["ebn0_db"]): one for one in document["pairs"]}
        except (KeyError, TypeError, AttributeError):
            raise InputError("its pairs lack some of their fields") from None


def resumed(
    pair: Pair, pairs: Mapping[Key, StoredPair], points: Mapping[tuple[str, float], Point]
) -> Pair:
    """The stored counts of this pair, if there are any, and the results file still has them."""
    stored = pairs.get(pair.key)
    kept = min(points.get(one.key, one).counts.frames for one in (pair.this, pair.versus))
    if stored is None or stored["this"]["frames"] > kept:
        return pair
    this = replace(pair.this, counts=Counts(**stored["this"]), seconds=stored["seconds"][0])
    versus = replace(pair.versus, counts=Counts(**stored["versus"]), seconds=stored["seconds"][-1])
    return Pair(this, versus, stored["both"], stored.get("message_products", 0))


def as_stored(pair: Pair) -> StoredPair:
    return {
        "experiments": pair.key[:2],
        "ebn0_db": pair.this.ebn0_db,
        "both": pair.both,
        "this": asdict(pair.this.counts),
        "versus": asdict(pair.versus.counts),
        "seconds": [round(point.seconds, 3) for point in (pair.this, pair.versus)],
        "message_products": pair.message_products,
    }


def store_pairs(results: PathLike, new: Iterable[Pair]) -> None:
    with locked(results):
        pairs = read_pairs(results)
        points = {point.key: point for point in stored_points(results)}
        for pair in new:
            if resumed(pair, pairs, points).this.counts.frames <= pair.this.counts.frames:
                pairs[pair.key] = as_stored(pair)
        document = {"format": FORMAT, "version": VERSION, "pairs": list(pairs.values())}
        write_atomically(pairs_path(results), json.dumps(document, indent=1) + "\n", results=True)
