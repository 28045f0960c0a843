"""An implementation's arithmetic, and how near its values must therefore be to ours."""

from dataclasses import dataclass, replace
from typing import Final, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, Record, check_number
from spa_elc.conformance.protocol import QuestionJson
from spa_elc.decoders.arguments import SUM_PRODUCT, as_check_rule
from spa_elc.decoders.frames import CHANNEL_LIMIT
from spa_elc.paper.check_rules import CheckRule
from spa_elc.registry.user_code.fingerprints import Opaque
from spa_elc.registry.user_code.functions import UserFunction

APPS = {"x", "app"}
LLRS = {"L", "mu", "out", *APPS}
REALS = LLRS | {"sigma", "alpha", "alphas"}
ANY_RULE = "any"
TIGHTEST_CLIP = 14.0
LLR_INPUTS: Final = ("llr", "L", "x", "mu")
FLAGS = ("check_rule", "resolution", "saturation", "app_saturation")
"""The fields of a `Tolerance` that a folder of questions or vectors remembers."""


class NamedRule(TypedDict):
    """A user's check rule in a file: its name, and the hash of its code."""

    name: str
    source: str


class StoredFlags(TypedDict, total=False):
    """The `FLAGS` in a file. Those that have their default are left out."""

    check_rule: str | NamedRule
    resolution: float
    saturation: float
    app_saturation: float


@dataclass(frozen=True)
class Tolerance:
    """Reals agree within error * (1 + |expected|). LLRs also agree if both pass `saturation`."""

    error: float = 2e-3
    saturation: float = 12.0
    resolution: float = 0.0
    """The step of a fixed-point design; 0 for floating point."""
    check_rule: str | CheckRule = SUM_PRODUCT
    """What line 8 should compute. "any" judges only its signs."""
    app_saturation: float | None = None
    """The largest APP, if those are wider than the messages."""

    def __post_init__(self) -> None:
        check_number("tolerance", self.error, 0, 10)
        check_number("saturation", self.saturation, 1, np.inf)
        check_number("resolution", self.resolution, 0, min(self.saturation, 100))
        if self.app_saturation is not None:
            check_number("the APPs' saturation", self.app_saturation, self.saturation, np.inf)
        if self.check_rule != ANY_RULE:
            as_check_rule(self.check_rule)

    @classmethod
    def of(
        cls,
        error: float | None = None,
        saturation: float = saturation,
        resolution: float = 0.0,
        check_rule: str | CheckRule = SUM_PRODUCT,
        app_saturation: float | None = None,
    ) -> "Tolerance":
        """Without an `error`, the usual one; or for fixed point, one far below a step."""
        usual = cls(cls.error, saturation, resolution, check_rule, app_saturation)
        if error is None:
            error = min(cls.error, resolution / 100) if resolution else cls.error
        return replace(usual, error=error)

    def limit_of(self, variable: str) -> float:
        """Beyond this, values of one sign count as equal."""
        if variable in APPS and self.app_saturation:
            return self.app_saturation
        return self.saturation if variable in LLRS else np.inf

    def most_steps(self, variable: str) -> int:
        """In fixed point, the number of steps at which this LLR saturates."""
        limit = self.limit_of("L" if variable == "llr" else variable)
        return int(min(limit, 1e6) / self.resolution + 1e-9)

    def quantized(self, variable: str, values: ArrayLike) -> Array:
        """LLRs rounded to the steps of a fixed-point design, and saturated."""
        if not self.resolution:
            return np.array(values)
        most = float(self.most_steps(variable))
        steps = np.round(np.divide(values, self.resolution)).clip(-most, most)
        return np.asarray(steps * self.resolution + 0.0)  # Adding 0.0 turns -0.0 into 0.0.

    @property
    def clip(self) -> float:
        """The tightest limit at which an implementation may clip its messages."""
        is_stated = self.resolution or self.saturation != Tolerance.saturation
        return min(self.saturation, CHANNEL_LIMIT) if is_stated else TIGHTEST_CLIP

    @property
    def app_clip(self) -> float:
        """The same for the sums at its bits. In floating point, only a stated limit applies."""
        usual = self.clip if self.resolution else CHANNEL_LIMIT
        return min(self.app_saturation or usual, CHANNEL_LIMIT)

    @property
    def is_exact(self) -> bool:
        """Does a right implementation follow our own run, but for floating-point rounding?"""
        return not self.resolution and self.check_rule != ANY_RULE

    @property
    def our_rule(self) -> str | CheckRule:
        """The check rule under which we answer."""
        return SUM_PRODUCT if self.check_rule == ANY_RULE else self.check_rule

    def unjudged(self) -> list[str]:
        """What cannot be judged in this arithmetic, in the words of the report."""
        return ["line 8 beyond its signs"] if self.check_rule == ANY_RULE else []

    def posed(self, question: QuestionJson) -> QuestionJson:
        """The question as we answer it: under the implementation's check rule."""
        if self.our_rule == SUM_PRODUCT:
            return question
        return {**question, "check_rule": self.check_rule}

    def outside(self, variable: str, low: Array, high: Array, got: Array) -> Array:
        """The flat places at which `got` lies outside the bounds. Only a real gets a margin."""
        if variable in REALS:
            limit = self.limit_of(variable)
            # On short arrays this beats `clip`.
            low, high, got = (np.minimum(np.maximum(a, -limit), limit) for a in (low, high, got))
            with np.errstate(invalid="ignore"):
                low, high = low - self.error * (1 + abs(low)), high + self.error * (1 + abs(high))
        is_inside = (got.ravel() >= low.ravel()) & (got.ravel() <= high.ravel())
        return np.flatnonzero(~is_inside)

    def mismatches(self, variable: str, expected: ArrayLike, got: ArrayLike) -> Array:
        """The flat places at which two arrays of one size disagree."""
        return self.outside(variable, np.asarray(expected), np.asarray(expected), np.asarray(got))

    def agree(self, variable: str, expected: ArrayLike, got: ArrayLike) -> bool:
        a, b = np.asarray(expected), np.asarray(got)
        return a.size == b.size and not self.mismatches(variable, a, b).size

    def stated(self) -> Record:
        """Those of the `FLAGS` that do not have their default."""
        values = {name: getattr(self, name) for name in FLAGS}
        return {name: value for name, value in values.items() if value != getattr(Tolerance, name)}

    def flags(self) -> StoredFlags:
        """Its flags for a file. A function is named there, but never loaded from there."""
        flags = cast(StoredFlags, self.stated())
        if callable(self.check_rule):
            rule = UserFunction.of(self.check_rule)
            flags["check_rule"] = {"name": rule.name, "source": _source(rule)}
        return flags

    @classmethod
    def remembering(cls, stored: StoredFlags, given: Record) -> "Tolerance":
        """From the stored flags, and the arguments of `of` that are `given` to override them."""
        chosen: Record = {name: value for name, value in stored.items() if name in FLAGS} | given
        rule = chosen.get("check_rule")
        if isinstance(rule, dict):
            raise InputError(
                f"it was made with --check-rule {rule.get('name')}; give that flag again, since "
                "no file can have code run"
            )
        return cls.of(**chosen)


def _source(rule: UserFunction) -> str:
    try:
        return rule.fingerprint()
    except Opaque:
        return "unknown"


def on_grid(question: QuestionJson, tolerance: Tolerance) -> QuestionJson:
    """The question with its LLRs rounded to a fixed-point design's steps, and saturated."""
    if not tolerance.resolution:
        return question
    rounded = question.copy()
    for name in LLR_INPUTS:
        if name in question:
            rounded[name] = tolerance.quantized(name, question[name]).tolist()
    return rounded
