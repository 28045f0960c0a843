"""The results file during a run. It is read once, and written every few seconds and at the end."""

import time
from collections import Counter
from functools import cached_property

from spa_elc.basics import log
from spa_elc.formats.pairs import Key, Run, StoredPair, read_pairs, resumed, store_pairs
from spa_elc.formats.results import (
    OUTPUTS,
    SOURCE,
    merge,
    pending_path,
    store_results,
    stored_points,
)
from spa_elc.formats.writing import PathLike, check_writable

SECONDS_BETWEEN_SAVES = 2.0


class Store:
    def __init__(self, path: PathLike) -> None:
        check_writable(path)
        self.path = path
        self.found = stored_points(path)
        self.points = {point.key: point for point in self.found}
        self.unused = set(self.points)
        """The stored points that this run has not come to."""
        self.taken = Counter[str]()
        """For each decoder with a user's code, the frames that came from the file."""
        self.unsaved: list[Run] = []
        self.saved_at, self.is_stored = time.monotonic(), True

    @cached_property
    def pairs(self) -> dict[Key, StoredPair]:
        return read_pairs(self.path)

    def resume(self, run: Run) -> Run:
        """The same run with its stored counts, if it has any."""
        if run.is_pair:
            run = resumed(run, self.pairs, self.points)
        else:
            run = Run([self.points.get(point.key, point) for point in run.points])
        for point in run.points:
            is_the_users = not point.setup.settings.keys().isdisjoint((SOURCE, OUTPUTS))
            if point.key in self.unused and is_the_users and point.counts.frames:
                self.taken[point.setup.decoder] += point.counts.frames
            self.unused.discard(point.key)
        return run

    def keep(self, run: Run) -> None:
        for point in run.points:
            (self.points[point.key],) = merge([self.points.get(point.key, point), point])
        self.unsaved.append(run)
        if time.monotonic() > self.saved_at + SECONDS_BETWEEN_SAVES:
            self._save()

    def _save(self) -> None:
        stored = store_results(self.path, [point for run in self.unsaved for point in run.points])
        if self.is_stored and not stored:
            log.info("%s is in use; the counts wait in %s", self.path, pending_path(self.path))
        if pairs := [run for run in self.unsaved if run.is_pair]:
            store_pairs(self.path, pairs)
        self.unsaved, self.saved_at, self.is_stored = [], time.monotonic(), stored

    def close(self) -> None:
        """No fingerprint sees every change to a user's code, so we say what was reused."""
        if self.taken:
            frames = " and ".join(f"{count} frames of {name}" for name, count in self.taken.items())
            log.warning("took %s from %s; another file starts afresh", frames, self.path)
        if self.unsaved or pending_path(self.path).is_file():
            self._save()
