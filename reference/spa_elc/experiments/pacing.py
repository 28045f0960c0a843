"""How many frames to decode at once: enough to be fast, and few enough to be heard from often."""

import math
import time
from dataclasses import dataclass, field

SHORTEST, FIRST, LONGEST = 0.7, 4.0, 15.0
"""The seconds of a batch. Each ends with its slowest frame running alone, so long ones pay off."""


@dataclass
class Pace:
    """Batches start at one frame, since that may take seconds. They grow with the time spent.

    >>> pace = Pace(most=1000)
    >>> pace.note(frames=1, seconds=0.001)
    >>> pace.size
    64
    """

    most: int
    deadline: float = math.inf
    size: int = 1
    began: float = field(default_factory=time.monotonic)

    def note(self, frames: int, seconds: float) -> None:
        now = time.monotonic()
        aim = max(SHORTEST, min(FIRST + 2 * (now - self.began), LONGEST, (self.deadline - now) / 3))
        fitting = frames * aim / max(seconds, 1e-6)
        # A few easy frames say little about the next, which matters if time is short.
        growth = 64 if self.deadline - now > LONGEST else 4
        # One slow frame costs a small batch as much as a large one, so shrink only when over time.
        wanted = fitting if seconds > aim else max(min(fitting, growth * frames), self.size)
        self.size = max(1, min(self.most, int(wanted)))
