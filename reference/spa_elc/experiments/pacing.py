"""How many frames to decode at once: enough to be fast, and few enough to be heard from often."""

from dataclasses import dataclass

SECONDS_A_BATCH = 0.7
GROWTH = 4


@dataclass
class Pace:
    """Batches start at one frame, since that may take seconds, and grow while they are quick.

    >>> pace = Pace(most=1000)
    >>> pace.note(frames=1, seconds=0.001)
    >>> pace.size
    4
    """

    most: int
    size: int = 1

    def note(self, frames: int, seconds: float) -> None:
        fitting = frames * SECONDS_A_BATCH / max(seconds, 1e-6)
        # One slow frame costs a small batch as much as a large one, so shrink only when over time.
        wanted = (
            fitting if seconds > SECONDS_A_BATCH else max(min(fitting, GROWTH * frames), self.size)
        )
        self.size = max(1, min(self.most, int(wanted)))
