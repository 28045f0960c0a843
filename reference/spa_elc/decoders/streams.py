"""Random numbers that depend on a frame's number alone, and not on the frames beside it."""

from dataclasses import dataclass

import numpy as np

from spa_elc.basics import Array, Seed, generator_from

GOLDEN = 0x9E3779B97F4A7C15
DRAW_BITS = 28


@dataclass(frozen=True)
class Streams:
    """SplitMix64 (Steele, Lea and Flood, 2014), in which each frame has a stretch of its own.

    As a decoder's `rng`, it numbers the frames of `llr` from `first`.

    >>> both = Streams(7).fractions(np.array([3, 4]), start=0, count=2)
    >>> np.array_equal(both[:, 1:], Streams(7, first=4).fractions(np.array([0]), 0, 2))
    True
    """

    seed: int
    first: int = 0

    @classmethod
    def of(cls, rng: Seed) -> "Streams":
        return rng if isinstance(rng, Streams) else cls(int(generator_from(rng).integers(2**63)))

    @staticmethod
    def generator(rng: Seed) -> "np.random.Generator":
        """For a user's function. Of `Streams`, it follows from the number of the first frame."""
        return generator_from([rng.seed, rng.first] if isinstance(rng, Streams) else rng)

    def fractions(self, frames: Array, start: int, count: int) -> Array:
        """The draws start .. start + count - 1 of each frame, in [0, 1), one frame a column."""
        origin = (self.seed + ((self.first << DRAW_BITS) + start) * GOLDEN) % 2**64
        z = frames.astype(np.uint64) * np.uint64((GOLDEN << DRAW_BITS) % 2**64) + np.uint64(origin)
        z = z + np.arange(count, dtype=np.uint64)[:, None] * np.uint64(GOLDEN)
        z ^= z >> np.uint64(30)
        z *= np.uint64(0xBF58476D1CE4E5B9)
        z ^= z >> np.uint64(27)
        z *= np.uint64(0x94D049BB133111EB)
        # SplitMix64's last step changes only bits that are too low to matter here.
        return np.asarray((z >> np.uint64(11)).view(np.int64) * 2.0**-53)
