"""The questions and answers of docs/specification.md: as JSON, and with their types."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.matrix import as_dense
from spa_elc.decoders.arguments import SUM_PRODUCT, as_check_rule
from spa_elc.decoders.frames import finite
from spa_elc.paper.check_rules import CheckRule, sum_product
from spa_elc.registry.kinds import PLAIN_SPA, SPA_ELC, SPA_PD, Listing
from spa_elc.registry.parameters import Settings
from spa_elc.registry.presets import DECODERS

Record = dict[str, Any]
"""A JSON object, as it is sent or stored. `Question` and `Answer` are what is judged."""

UNIT_INPUTS = {
    "weight": "H",
    "elc": "H systematic edge",
    "channel": "n k ebn0_db y",
    "check-rule": "mu",
    "flood": "H L mu",
    "decision": "x",
    "schedule": "alpha0 I3",
    "line-13": "H systematic edge alpha L x mu",
    "permute": "pi L Theta",
    "select-edge": "H systematic L x beta weight_penalty candidates",
    "sparse-edges": "H systematic max_weight",
}
UNIT_KINDS = tuple(UNIT_INPUTS)
"""Each is one operation. The other kinds are whole runs of a decoder."""
RUN_KINDS = ("spa", "spa-pd", "spa-elc", "selective-elc", "selective-elc-list")
UNIT_LINES = {"elc": 12, "permute": 12, "channel": 5, "check-rule": 8, "flood": 8, "decision": 9}
UNIT_LINES |= {"schedule": 16, "line-13": 13, "select-edge": 11, "sparse-edges": 11}
OUTPUT_LINES = {"iterations": 9, "converged": 9, "app": 2, "bits": 2, "messages": 8}
STEP_VARIABLES = {"alpha", "L", "Theta", "mu", "x", "c", "pi", "e", "H", "systematic"}
_UNIT_OUTPUTS = {"weight", "four_cycles", "sigma", "out", "alphas", "allowed", *STEP_VARIABLES}


def listing_of_kind(kind: str) -> Listing:
    """Whose lines a kind of question has."""
    if kind in UNIT_KINDS:
        return SPA_PD if "pi" in UNIT_INPUTS[kind].split() else SPA_ELC
    return DECODERS[kind].listing or SPA_ELC


def loops_of(q: Record) -> tuple[int, int, int, int]:
    """p, I1, I2 and I3, whichever way the decoder's parameters give them."""
    I1 = q.get("I1", 1)
    I2 = q["I2"] if "I2" in q else q["T"] // I1 if "T" in q else q.get("iterations", 1)
    return q.get("p", 0), I1, I2, q.get("I3", 1)


def on_edges(H: Any, mu: Any) -> Array:
    """A list of messages as a matrix with the shape of H."""
    matrix = np.zeros(np.shape(H))
    matrix[np.nonzero(H)] = mu
    return matrix


def unset() -> Array:
    """The default of an array that only some kinds have."""
    return field(default_factory=lambda: _NOTHING)


_NOTHING = np.empty(0)


@dataclass
class Question(Settings):
    """The inputs of any kind. Here H is boolean, and mu a matrix of its shape."""

    kind: str
    id: str = ""
    rule: CheckRule = sum_product
    H: Array = unset()
    systematic: Array = unset()
    llr: Array = unset()
    y: Array = unset()
    L: Array = unset()
    x: Array = unset()
    mu: Array = unset()
    Theta: Array = unset()
    pi: Array = unset()
    edge: Array = unset()
    edges: Array = unset()
    permutations: Array = unset()
    candidates: Array = unset()
    alpha: float = 1.0
    n: int = 0
    k: int = 0
    ebn0_db: float = 0.0

    @classmethod
    def of(cls, record: Record) -> Self:
        for name in UNIT_INPUTS.get(record["kind"], "").split():
            if name not in record:
                raise KeyError(name)
        given = {one.name: record[one.name] for one in fields(cls) if one.name in record}
        given["rule"] = as_check_rule(record.get("check_rule", SUM_PRODUCT))
        given |= dict(zip(("p", "I1", "I2", "I3"), loops_of(record), strict=True))
        for name, value in given.items():
            if name in ("H", "old_H", "first_H"):
                given[name] = as_dense(value) == 1
            elif name in ("llr", "L", "x", "y", "mu"):
                given[name] = finite(np.array(value, float))
            elif isinstance(value, list | tuple):
                given[name] = np.array(value)
        if "mu" in given and "H" in given:
            given["mu"] = on_edges(given.get("old_H", given["H"]), given["mu"])
        return cls(**given)

    @property
    def listing(self) -> Listing:
        return listing_of_kind(self.kind)

    @property
    def permutes(self) -> bool:
        return self.listing is SPA_PD

    @property
    def keeps_a_list(self) -> bool:
        return self.kind in DECODERS and DECODERS[self.kind].keeps_a_list

    @property
    def is_plain_spa(self) -> bool:
        return self.listing is PLAIN_SPA


class MalformedAnswer(Exception):
    """An answer that cannot be compared."""


def as_numbers(variable: str, value: Any) -> Array:
    try:
        return np.array(value, float)  # JSON's null, which MATLAB writes for NaN, becomes NaN
    except (TypeError, ValueError, OverflowError):
        raise MalformedAnswer(f'"{variable}" is not a number or an array of numbers') from None


Values = dict[str, Array]
"""Variables by name."""


@dataclass(frozen=True)
class Step:
    """One reported visit of a line."""

    iteration: float
    line: float
    values: Values

    @classmethod
    def of(cls, record: Any) -> "Step":
        key = [record.get("iteration"), record.get("line")] if isinstance(record, dict) else [None]
        if not all(isinstance(part, int | float) for part in key):
            raise MalformedAnswer('each of "steps" is an object with an "iteration" and a "line"')
        values = {name: as_numbers(name, record[name]) for name in record.keys() & STEP_VARIABLES}
        if "H" in values and ((small := values["H"] == 1) == values["H"]).all():
            values["H"] = small  # a long run reports millions of these
        return cls(record["iteration"], record["line"], values)


@dataclass(frozen=True)
class Answer:
    outputs: Values = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    error: str | None = None
    """Why the implementation gave up."""

    @classmethod
    def of(cls, record: Any, question: Record) -> "Answer | None":
        """None for a question that was skipped."""
        if record is None or (isinstance(record, dict) and np.any(record.get("skip"))):
            return None
        if not isinstance(record, dict):
            raise MalformedAnswer("an answer is a JSON object")
        if record.get("id", question.get("id")) != question.get("id", record.get("id")):
            raise MalformedAnswer(f"it has the id {str(record['id'])[:60]!r}")
        is_unit = question["kind"] in UNIT_KINDS
        names = record.keys() & (_UNIT_OUTPUTS if is_unit else OUTPUT_LINES)
        steps = [] if is_unit else record.get("steps") or []
        return cls(
            {name: as_numbers(name, record[name]) for name in names},
            list(map(Step.of, steps if isinstance(steps, list) else [steps])),
            str(record["error"])[:300] if "error" in record else None,
        )

    @property
    def shows_llrs(self) -> bool:
        shown = {*self.outputs, *(name for step in self.steps for name in step.values)}
        return bool(shown & {"L", "x", "mu", "out", "app"})
