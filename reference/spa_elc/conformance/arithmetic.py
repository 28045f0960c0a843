"""An implementation's arithmetic, and how near its values must therefore be to ours."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_elc.basics import Array, InputError, check_number
from spa_elc.conformance.protocol import Record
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
FLAGS = ("check_rule", "resolution", "saturation", "app_saturation")
"""The fields of a `Tolerance` that a folder of questions or vectors remembers."""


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

    @property
    def clip(self) -> float:
        """The tightest limit at which an implementation may clip its messages."""
        described = self.resolution or self.saturation != Tolerance.saturation
        return min(self.saturation, CHANNEL_LIMIT) if described else TIGHTEST_CLIP

    @property
    def app_clip(self) -> float:
        """And the sums at its bits, which floating point clips only if it says so."""
        usual = self.clip if self.resolution else CHANNEL_LIMIT
        return min(self.app_saturation or usual, CHANNEL_LIMIT)

    @property
    def is_exact(self) -> bool:
        """Does a right implementation follow our own run, but for floating-point rounding?"""
        return not self.resolution and self.check_rule != ANY_RULE

    def posed(self, question: Record) -> Record:
        """The question as we answer it: under the implementation's check rule."""
        if self.check_rule in (SUM_PRODUCT, ANY_RULE):
            return question
        return {**question, "check_rule": self.check_rule}

    def outside(self, variable: str, low: Any, high: Any, got: Any) -> Array:
        """The flat places at which `got` lies outside the bounds."""
        limit = self.limit_of(variable)
        low, high, got = (np.ravel(one).clip(-limit, limit) for one in (low, high, got))
        above_low = got >= low - self.error * (1 + abs(low))
        return np.flatnonzero(~(above_low & (got <= high + self.error * (1 + abs(high)))))

    def mismatches(self, variable: str, expected: Any, got: Any) -> Array:
        """The flat places at which two arrays of one size disagree."""
        a, b = np.ravel(expected), np.ravel(got)
        if variable not in REALS:
            return np.flatnonzero(a != b)
        limit = self.limit_of(variable)
        with np.errstate(invalid="ignore"):
            a, b = (np.minimum(np.maximum(one, -limit), limit) for one in (a, b))
            return np.flatnonzero(~(abs(a - b) <= self.error * (1 + abs(a))))

    def agree(self, variable: str, expected: Any, got: Any) -> bool:
        return (
            np.size(expected) == np.size(got) and not self.mismatches(variable, expected, got).size
        )

    def flags(self) -> Record:
        """Those that are not as usual, for a file. A function is named there, but never loaded."""
        given = {name: getattr(self, name) for name in FLAGS}
        if callable(self.check_rule):
            rule = UserFunction.of(self.check_rule)
            given["check_rule"] = {"name": rule.name, "source": _source(rule)}
        return {name: one for name, one in given.items() if one != getattr(Tolerance, name)}

    @classmethod
    def remembering(cls, stored: Record, given: Record) -> "Tolerance":
        """From what `flags` stored, under what is `given` now for `of`."""
        chosen = {name: stored[name] for name in FLAGS if name in stored} | given
        if isinstance(rule := chosen.get("check_rule"), dict):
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


def on_grid(question: Record, tolerance: Tolerance) -> Record:
    """The question with its LLRs rounded to a fixed-point design's steps, and saturated."""
    if not (step := tolerance.resolution):
        return question

    def rounded(name: str) -> Any:
        limit = tolerance.limit_of("L" if name == "llr" else name)
        top = np.floor(min(limit, 1e6) / step + 1e-9)
        return (np.round(np.divide(question[name], step)).clip(-top, top) * step + 0.0).tolist()

    return question | {name: rounded(name) for name in question.keys() & {"llr", "L", "x", "mu"}}
