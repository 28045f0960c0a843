"""The questions and answers of docs/specification.md: as JSON, and with their types."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Required, Self, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, Record
from spa_elc.codes.matrix import as_dense
from spa_elc.decoders.arguments import SUM_PRODUCT, as_check_rule
from spa_elc.decoders.frames import finite
from spa_elc.paper.check_rules import CheckRule, sum_product
from spa_elc.paper.spa import SCHEDULES, linear
from spa_elc.registry.kinds import PLAIN_SPA, SPA_ELC, SPA_PD, Listing
from spa_elc.registry.parameters import Settings
from spa_elc.registry.presets import DECODERS


class QuestionJson(TypedDict, total=False):
    """A question as it is sent and stored. Each kind has only some of these inputs."""

    id: str
    kind: str
    # The graph
    H: list[list[int]]
    systematic: list[int]
    # The channel
    n: int
    k: int
    ebn0_db: float
    y: list[float]
    llr: list[float]
    # The variables of the listings
    L: list[float]
    x: list[float]
    mu: list[float]
    alpha: float
    Theta: list[int]
    # The choices of line 11
    pi: list[int]
    edge: list[int]
    permutations: list[list[int]]
    edges: list[list[int]]
    candidates: list[list[int]]
    # The parameters, which `registry.parameters` describes
    p: int
    I1: int
    I2: int
    I3: int
    iterations: int
    alpha0: float
    K: int
    beta: float
    weight_penalty: float
    distance: int
    repeats: int
    risk: float
    max_weight: int
    schedule: str
    new_edges: str
    early_stop: bool
    check_rule: str | CheckRule


class RunJson(TypedDict, total=False):
    """The answer to a whole run, as it is sent and stored."""

    steps: list[Record]
    iterations: int
    converged: int
    app: list[float]
    bits: list[int]
    messages: int
    error: str
    """Why the run could not be finished. It then has no outputs."""


class Case(TypedDict, total=False):
    """One of the vectors, as data/vectors/schema.json describes it."""

    id: str
    comment: str
    flags: list[str]
    """The known mistakes that it catches."""
    question: Required[QuestionJson]
    expected: Record


def as_question(inputs: Mapping[str, object]) -> QuestionJson:
    """For inputs whose names are known only at run time, such as those of a file."""
    return cast(QuestionJson, inputs)


@dataclass(frozen=True)
class Unit:
    """A kind of question that is about one operation."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    line: int | None = None
    optional_outputs: tuple[str, ...] = ()
    listing: Listing = SPA_ELC


UNITS = {
    "weight": Unit(("H",), ("weight", "four_cycles")),
    "elc": Unit(("H", "systematic", "edge"), ("H",), line=12, optional_outputs=("systematic",)),
    "channel": Unit(("n", "k", "ebn0_db", "y"), ("L",), line=5, optional_outputs=("sigma",)),
    "check-rule": Unit(("mu",), ("out",), line=8),
    "flood": Unit(("H", "L", "mu"), ("x",), line=8, optional_outputs=("mu",)),
    "decision": Unit(("x",), ("c",), line=9),
    "schedule": Unit(("alpha0", "I3"), ("alphas",), line=16),
    "line-13": Unit(("H", "systematic", "edge", "alpha", "L", "x", "mu"), ("mu",), line=13),
    "permute": Unit(("pi", "L", "Theta"), ("L", "Theta"), line=12, listing=SPA_PD),
    "select-edge": Unit(
        ("H", "systematic", "L", "x", "beta", "weight_penalty", "candidates"),
        ("e",),
        line=11,
    ),
    "sparse-edges": Unit(("H", "systematic", "max_weight"), ("allowed",), line=11),
}
_SPA_ELC_INPUTS = ("H", "systematic", "llr", "p", "I1", "I2", "I3", "alpha0")
_SELECTIVE_INPUTS = (*_SPA_ELC_INPUTS, "K", "beta", "weight_penalty", "candidates")
RUN_INPUTS = {
    "spa": ("H", "llr", "iterations"),
    "spa-pd": ("H", "llr", "I1", "I2", "I3", "alpha0", "permutations"),
    "spa-elc": (*_SPA_ELC_INPUTS, "edges"),
    "selective-elc": _SELECTIVE_INPUTS,
    "selective-elc-list": (*_SELECTIVE_INPUTS, "repeats", "risk", "distance"),
}
RUN_KINDS = tuple(RUN_INPUTS)
"""The other kinds of question. Each is a whole run of the decoder of that name."""
EXTENSIONS = ("select-edge", "sparse-edges", "selective-elc", "selective-elc-list")
"""The kinds that the paper does not have."""
OUTPUT_LINES = {"iterations": 9, "converged": 9, "app": 2, "bits": 2, "messages": 8}
"""The outputs of a run, each with the line that is blamed if it is wrong."""
STEP_VARIABLES = {"alpha", "L", "Theta", "mu", "x", "c", "pi", "e", "H", "systematic"}
_UNIT_OUTPUTS = STEP_VARIABLES.union(*(u.outputs + u.optional_outputs for u in UNITS.values()))
_NEUTRAL_PARAMETERS = asdict(Settings())


def listing_of_kind(kind: str) -> Listing:
    """The listing whose line numbers this kind of question has."""
    if kind in UNITS:
        return UNITS[kind].listing
    return DECODERS[kind].listing or SPA_ELC


def keeps_a_list(kind: str) -> bool:
    return kind in DECODERS and DECODERS[kind].keeps_a_list


def lists_candidates(question: QuestionJson) -> bool:
    """Is this a selective run with its candidates? A logged one lists only the winning edges."""
    decoder = DECODERS.get(question["kind"])
    return decoder is not None and decoder.picks_among_candidates and "candidates" in question


class Loops(NamedTuple):
    """The counts of the loops in Algorithm 2."""

    p: int
    I1: int
    I2: int
    I3: int

    @property
    def passes(self) -> int:
        return self.I2 * self.I3

    @property
    def T(self) -> int:
        return self.I1 * self.passes


def loops_of(question: QuestionJson) -> Loops:
    """A decoder that never restarts gives its iterations in place of I2.

    >>> loops_of({"kind": "spa", "iterations": 5})
    Loops(p=0, I1=1, I2=5, I3=1)
    """
    I1, I2 = question.get("I1", 1), question.get("I2", 1)
    decoder = DECODERS.get(question["kind"])
    if decoder and decoder.listing and not decoder.listing.restarts:
        I2 = decoder.listing.iterations({**_NEUTRAL_PARAMETERS, **question}) // I1
    return Loops(question.get("p", 0), I1, I2, question.get("I3", 1))


def effort_of(question: QuestionJson) -> int:
    """The most entries of H that plain loops visit: all of them, in each iteration and each ELC."""
    loops = loops_of(question)
    entries = len(question["H"]) * len(question["H"][0]) if "H" in question else 0
    return entries * (loops.T + loops.p * loops.passes)


def on_edges(H: ArrayLike, mu: ArrayLike) -> Array:
    """A list of messages as a matrix with the shape of H."""
    matrix = np.zeros(np.shape(H))
    matrix[np.asarray(H).nonzero()] = mu
    return matrix


def unset() -> Array:
    """The default of an array that only some kinds have."""
    return field(default_factory=lambda: np.empty(0))


@dataclass
class Variables(Settings):
    """The inputs of any kind, and what a run has set so far. H is boolean, and mu of its shape."""

    kind: str
    id: str = ""
    rule: CheckRule = sum_product
    alpha_at: Callable[[float, int, int], float] = linear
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
    first_H: Array = unset()
    first_systematic: Array = unset()
    old_H: Array = unset()
    """Before line 12."""
    old_systematic: Array = unset()
    restart: int = 0
    floods: int = 1
    """The iterations of the next visit of line 8."""
    done: int = 0
    """The number of iterations so far."""
    messages: int = 0

    @classmethod
    def of(cls, question: QuestionJson) -> Self:
        """Raises a KeyError if a unit question lacks one of its inputs."""
        if question["kind"] in UNITS:
            missing = [name for name in UNITS[question["kind"]].inputs if name not in question]
            if missing:
                raise KeyError(missing[0])
        rule = as_check_rule(question.get("check_rule", SUM_PRODUCT))
        inputs: Record = {**question, "rule": rule, **loops_of(question)._asdict()}
        inputs["alpha_at"] = SCHEDULES[question.get("schedule", "linear")]
        names = [name for name in cls.__dataclass_fields__ if name in inputs]
        given = {name: _converted(name, inputs[name]) for name in names}
        if "mu" in given and "H" in given:
            given["mu"] = on_edges(given.get("old_H", given["H"]), given["mu"])
        return cls(**given)

    def but(self, **changes: object) -> Self:
        """A copy with these values. Of an operation's results it keeps those that are variables."""
        changed = object.__new__(type(self))  # This is called too often for `copy.copy`.
        variables = vars(self).copy()
        for name, value in changes.items():
            if name in variables:
                variables[name] = value
        changed.__dict__ = variables
        return changed

    @property
    def listing(self) -> Listing:
        return listing_of_kind(self.kind)

    @property
    def permutes(self) -> bool:
        return self.listing is SPA_PD

    @property
    def keeps_a_list(self) -> bool:
        return keeps_a_list(self.kind)

    @property
    def is_plain_spa(self) -> bool:
        return self.listing is PLAIN_SPA


def _converted(name: str, value: Any) -> Any:
    """An input in the type that `Variables` has for it."""
    if name in ("H", "old_H", "first_H"):
        return as_dense(value) == 1
    if name in ("llr", "L", "x", "y", "mu"):
        return finite(np.array(value, float))
    if isinstance(value, list | tuple):
        return np.array(value)
    return value


def unread_names(record: object, question: QuestionJson) -> list[str]:
    """Those in an answer that are neither outputs nor inputs, as when an output is misspelt."""
    if not isinstance(record, dict):
        return []
    outputs = _UNIT_OUTPUTS if question["kind"] in UNITS else OUTPUT_LINES
    known = {*outputs, *question, "id", "steps", "skip", "error"}
    return [str(name) for name in record if name not in known]


class MalformedAnswer(Exception):
    """An answer that cannot be compared."""


def as_numbers(variable: str, value: object) -> Array:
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
    line: int
    """0 in place of a number that is not whole."""
    values: Values
    place: int
    """Its index among all the steps that were reported."""

    @classmethod
    def of(cls, record: object, place: int) -> "Step":
        if not isinstance(record, dict) or not all(
            isinstance(record.get(name), int | float) for name in ("iteration", "line")
        ):
            raise MalformedAnswer('each of "steps" is an object with an "iteration" and a "line"')
        values = {name: as_numbers(name, record[name]) for name in record.keys() & STEP_VARIABLES}
        if "H" in values:  # A long run reports millions of entries, and booleans take less room.
            as_booleans = values["H"] == 1
            if (as_booleans == values["H"]).all():
                values["H"] = as_booleans
        line = int(record["line"]) if record["line"] % 1 == 0 else 0
        return cls(record["iteration"], line, values, place)


@dataclass(frozen=True)
class Answer:
    outputs: Values = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    error: str | None = None
    """Why the implementation gave up."""

    @classmethod
    def of(cls, record: object, question: QuestionJson) -> "Answer | None":
        """None for a question that was skipped."""
        if record is None:
            return None
        if not isinstance(record, dict):
            raise MalformedAnswer("an answer is a JSON object")
        if np.any(record.get("skip", False)):
            return None
        if "id" in record and "id" in question and record["id"] != question["id"]:
            raise MalformedAnswer(f"it has the id {str(record['id'])[:60]!r}")
        is_unit = question["kind"] in UNITS
        names = record.keys() & (_UNIT_OUTPUTS if is_unit else OUTPUT_LINES)
        steps = [] if is_unit else record.get("steps") or []
        if not isinstance(steps, list):  # MATLAB writes a list of one step as that step.
            steps = [steps]
        return cls(
            outputs={name: as_numbers(name, record[name]) for name in names},
            steps=[Step.of(step, place) for place, step in enumerate(steps)],
            error=str(record["error"])[:300] if "error" in record else None,
        )

    @property
    def shows_llrs(self) -> bool:
        shown = set(self.outputs).union(*(step.values for step in self.steps))
        return bool(shown & {"L", "x", "mu", "out", "app"})
