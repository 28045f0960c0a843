"""One array out of the several that a file may hold."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from spa_elc.basics import InputError, LimitError
from spa_elc.codes.matrix import MAX_DENSE_ENTRIES


def check_entries(shape: Sequence[int]) -> None:
    """Refuse an array by its header, before it is loaded."""
    if math.prod(shape) > MAX_DENSE_ENTRIES:
        raise LimitError(f"shape {tuple(shape)} is past the limit of {MAX_DENSE_ENTRIES:,} entries")


def member_name(name: str) -> str:
    """H, for code.H or Code::H."""
    return re.split(r"\.|::", name)[-1]


@dataclass
class Picker:
    """Chooses an array by its name, and keeps notes on what it assumed."""

    variable: str | None
    """The name that the user gave."""
    preferred: Callable[[str], int]
    """Ranks a name, for when the user gave none. The highest is chosen."""
    flag: str = ""
    """The flag that gives a name, if there is one."""
    notes: list[str] = field(default_factory=list)

    def pick(self, names: list[str]) -> str:
        """The `variable`, or else the only name, or the one that is most `preferred`."""
        matches = self._most_preferred(names) if self.variable is None else self._named(names)
        if len(matches) > 1 and len(set(matches)) == 1:
            raise InputError(f"{len(matches)} arrays have the name {matches[0]}; keep one of them")
        if len(matches) > 1:
            way = f"choose an array with {self.flag}" if self.flag else "keep only one array"
            raise InputError(f"{way}; there are: {', '.join(filter(None, names))}")
        if not matches:
            raise InputError("it holds no array of numbers")
        if len(names) > 1 and self.variable is None:
            another = f" ({self.flag} picks another)" if self.flag else ""
            self.notes.append(f"the variable {matches[0]}{another}")
        return matches[0]

    def _most_preferred(self, names: list[str]) -> list[str]:
        most = max(map(self.preferred, names), default=0)
        return [name for name in names if self.preferred(name) == most]

    def _named(self, names: list[str]) -> list[str]:
        missing = f"there is no array {self.variable!r}"
        if not any(names):
            raise InputError(f"{missing}: the file has no names for {self.flag} to pick")
        exact = [name for name in names if name == self.variable]
        members = [name for name in names if member_name(name) == self.variable]
        if not exact and not members:
            raise InputError(f"{missing}, only: {', '.join(names)}")
        return exact or members
