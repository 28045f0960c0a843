"""Random LLRs and parameters: fine and coarse, weak and strong, with zeros and known bits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.questions.cases import KNOWN_BIT
from spa_elc.conformance.questions.shapes import Shapes

FINE = 0.001
LARGE = (40, 100, 200, 40_000)
"""Past what tanh resolves, and where 8 and 16 bits wrap to the other sign."""
LONG_COUNTS = (15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129, 255, 256, 257)


@dataclass
class Draws(Shapes):
    tolerance: Tolerance = Tolerance()  # noqa: RUF009 (it is frozen)

    def rounded(self, values: ArrayLike, step: float) -> Array:
        """On a grid of this step, and on that of the implementation."""
        on_steps = (np.round(np.divide(values, step)) * step).round(6) + 0.0
        return self.tolerance.quantized("llr", on_steps)

    def values(self, count: int, *, exact: bool = False) -> list[float]:
        """With `exact` they are binary fractions, whose sums are the same in any precision."""
        finest = 1 / 64 if exact else FINE
        step = self.one_of(finest, finest, 1 / 8, 0.5, 1, 1)
        mean, spread = self.one_of((0, 1), (0, 3), (1, 2), (-1, 2), (4, 2), (0, 8), (0, 0.2))
        values = self.rng.normal(mean, max(spread, step), count)
        if self.sometimes(0.2):
            values[self.rng.random(count) < self.one_of(0.1, 0.5)] = 0
        if self.sometimes(0.1):
            values = np.sign(values) * self.one_of(0.5, 2, 6)
        return list(self.rounded(values, step).tolist())

    def messages(self, count: int, degree: float) -> list[float]:
        """Often so large that a check of this degree still has something to say."""
        if self.sometimes(0.5):
            return self.values(count)
        size = abs(self.rng.normal(np.log(degree + 1) + self.one_of(0.5, 2, 5), 1.5, count))
        if self.sometimes(0.3):  # the least, or a known bit, in any place
            size[self.rng.integers(count)] = self.one_of(0, 0.25, 0.25, 50, KNOWN_BIT)
        signs = np.where(self.rng.random(count) < self.one_of(0.5, 0.5, 0.1, 1), -1, 1)
        return list(self.rounded(signs * size, self.one_of(FINE, FINE, 0.5, 1)).tolist())

    def strong(self, count: int, least: float = 5, most: float = 7) -> Array:
        """LLRs of either sign at which even a check of the largest degree matters."""
        signs = self.rng.choice([-1, 1], count)
        return self.rounded(signs * self.rng.uniform(least, most, count), FINE)

    def codewords(self, H: Array, count: int) -> Array:
        reduced = gf2.row_reduce(H, packed=True)
        words = self.rng.integers(2, size=(count, H.shape[1]), dtype=np.uint8)
        words[:, reduced.argmax(axis=1)] = 0
        words[:, reduced.argmax(axis=1)] = gf2.multiply(words, reduced.T)
        return words

    def frames(self, H: Array, count: int, *, tame: bool = False) -> Array:
        """From clean to hopeless. `tame` ones are small binary fractions, and none is 0."""
        usual_mean = np.log(H.sum(axis=1).max() + 1)
        return np.array([self._frame(c, usual_mean, tame) for c in self.codewords(H, count)])

    def _frame(self, c: Array, usual_mean: float, tame: bool) -> Array:
        """The LLRs of one codeword. Where a size is negative, the channel is wrong."""
        n = len(c)
        clean = usual_mean if tame else usual_mean + 4
        mean = self.one_of(0.4, 1, 2, usual_mean, usual_mean + 1, usual_mean + 2, clean)
        size = self.rng.normal(mean, np.sqrt(2 * mean), n)
        if self.sometimes(0.35):  # It is clean but for a few bits, which may be sure of themselves.
            size = self.rng.uniform(0.7, 1.3, n) * mean
            wrong = [self.one_of(0, n - 1, *self.rng.integers(n, size=3)) for _ in range(3)]
            count = self.one_of(0, 1, 1, 1, 2, 3)
            size[wrong[:count]] *= -self.one_of(0.3, 1, 1, 2)
        if tame:
            step = self.one_of(1 / 8, 1 / 2, 1 / 2, 1)
            size = np.copysign(abs(size).clip(step, 4), size)
        else:
            step = self.one_of(FINE, FINE, FINE, FINE, 0.25, 1, 1)
            if self.sometimes(0.12):
                size[self.rng.random(n) < self.one_of(0.1, 0.3, 0.3, 1)] = 0
            if self.sometimes(0.1):
                size[self.rng.random(n) < 0.25] = self.one_of(KNOWN_BIT, KNOWN_BIT, *LARGE)
            size *= self.one_of(*[1] * 20, 0.02, 4)
        return self.rounded((1 - 2.0 * c) * size, step)

    def failing_only(self, H: Array, *checks: int) -> Array | None:
        """A frame whose signs violate these alone, too evenly for an iteration to mend that."""
        syndrome = np.isin(np.arange(len(H)), checks)
        reduced = gf2.row_reduce(np.column_stack([H, syndrome]), packed=True)
        pivots, n = reduced.argmax(axis=1), H.shape[1]
        if n in pivots:  # no word has this syndrome
            return None
        word = self.codewords(H, 1)[0]
        word[pivots] ^= reduced[:, n]
        return self.rounded((1 - 2.0 * word) * self.rng.uniform(2, 2.3, n), FINE)

    def alpha(self) -> float:
        any_value = max(0.001, round(self.rng.random(), 3))
        return float(self.one_of(1.0, 0.5, 0.25, 0.08, 0.01, 0.9, any_value, any_value))

    def loops(self, names: list[str], long: str | None = None) -> dict[str, int]:
        """Counts for these of p, I1, I2, I3 and iterations. One may be `long`."""
        usual = {
            "p": (1, 1, 1, 2, 2, 3, 5, 0),
            "I1": (1, 1, 1, 1, 2, 3),
            "I2": (1, 2, 2, 3, 3, 4, 5),
            "I3": (1, 2, 2, 3, 3, 4),
            "iterations": (1, 1, 2, 2, 3, 4, 5, 7, 10),
        }
        counts = {name: self.one_of(*usual[name]) for name in names}
        if long is None:
            return counts
        counts = {name: 2 if name == "I2" or self.sometimes(0.3) else 1 for name in names}
        return counts | {long: self.one_of(*LONG_COUNTS)}
