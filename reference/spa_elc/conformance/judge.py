"""Hold one answer against the expected one, and find the first place where they part."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.causes import CAUSES, predictions
from spa_elc.conformance.checkpoints import (
    OUTPUT_LINES,
    Checkpoint,
    Tolerance,
    checkpoints,
)
from spa_elc.conformance.reference import UNITS, Record
from spa_elc.graphs.elc import elc

OPTIONAL_OUTPUT = {"elc": "systematic", "channel": "sigma", "flood": "mu"}
NOT_FINITE = "a value is NaN or infinite: divide no 0 out of a product, and clip before atanh"


class MalformedAnswer(Exception):
    """An answer that cannot be compared."""


@dataclass(frozen=True)
class Divergence:
    algorithm: int | None
    iteration: int | None
    line: int | None
    variable: str
    place: str
    expected: Any
    got: Any
    flag: str | None = None
    cause: str | None = None
    order: int = 0
    """The number of checkpoints before this one."""


@dataclass(frozen=True)
class Verdict:
    case: str
    kind: str
    status: str
    """passed, failed, skipped, inconclusive or not run"""
    divergence: Divergence | None = None
    problem: str | None = None
    """A hang, a crash, or an answer that is malformed."""
    notes: list[str] = field(default_factory=list)
    """Which answer was taken where the paper allows several."""


def _numbers(variable: str, value: Any) -> Array:
    try:
        array = np.array(value, float)  # JSON's null, which MATLAB writes for NaN, becomes NaN
    except (TypeError, ValueError, OverflowError):
        raise MalformedAnswer(f'"{variable}" is not a number or an array of numbers') from None
    return array


def _steps_by_line(answer: Record) -> dict[tuple[int, int], list[Record]]:
    steps, grouped = answer.get("steps") or [], defaultdict(list)
    for step in steps if isinstance(steps, list) else [steps]:
        key = (step.get("iteration"), step.get("line")) if isinstance(step, dict) else (None,)
        if not all(isinstance(part, int | float) for part in key):
            raise MalformedAnswer('each of "steps" is an object with an "iteration" and a "line"')
        grouped[step["iteration"], step["line"]].append(step)
    return grouped


def _place(checkpoint: Checkpoint, variable: str, index: int) -> str:
    expected, s = checkpoint.expected[variable], checkpoint.before
    if variable == "mu":
        H = s["H"]
        if s["kind"] == "line-13":
            H, _ = elc(H, s["edge"][0], s["edge"][1], s["systematic"])
        return "edge (check {}, bit {})".format(*np.argwhere(H)[index])
    if np.ndim(expected) == 2:
        return "edge (check {}, bit {})".format(*divmod(index, len(expected[0])))
    return f"position {index}" if np.ndim(expected) else ""


def _allowed_otherwise(checkpoint: Checkpoint, got: Record, tolerance: Tolerance) -> str | None:
    """The paper leaves open the order of the rows after ELC, and the decision on a tie."""
    expected = checkpoint.expected
    if checkpoint.before["kind"] == "elc" and np.size(got.get("H", [])) == np.size(expected["H"]):
        rows, right = got["H"].reshape(np.shape(expected["H"])).tolist(), expected["H"]
        if sorted(rows) == sorted(right):
            systematic = [expected["systematic"][right.index(row)] for row in rows]
            if tolerance.agree("systematic", systematic, got.get("systematic", systematic)):
                return "ELC returns the rows in another order (runs keep row u in its place)"
    differing = [name for name in got if not tolerance.agree(name, expected[name], got[name])]
    if differing in (["c"], ["bits"]):
        bits = got[differing[0]]
        x = np.array(expected.get("app") or checkpoint.before["x"])
        if bits.size == x.size and np.isin(bits, (0, 1)).all():
            doubt = abs(x[bits.ravel() != (x < 0)]).max()
            if doubt == 0:
                return "an APP of exactly 0 decides 1 (ours decides 0)"
            if doubt <= tolerance.error and checkpoint.before["kind"] != "decision":
                return "an APP within the tolerance of 0 is decided the other way"
    return None


def _likely_cause(checkpoint: Checkpoint, got: Record, tolerance: Tolerance) -> tuple[Any, Any]:
    for flag, predicted in predictions(checkpoint):
        values = {**checkpoint.expected, **predicted}
        if all(tolerance.agree(name, values[name], value) for name, value in got.items()):
            return flag, CAUSES[flag]
    if not all(np.isfinite(value).all() for value in got.values()):
        return "not-finite", NOT_FINITE
    return None, None


def _divergence(
    point: Checkpoint, got: Record, tolerance: Tolerance, order: int
) -> Divergence | None:
    for variable, value in got.items():
        expected = np.ravel(point.expected[variable])
        if value.size != expected.size:
            found: tuple[str, Any, Any] = "number of values", expected.size, value.size
        elif (places := tolerance.mismatches(variable, expected, value)).size:
            index = int(places[0])
            number = float(value.flat[index])
            shown = number if np.isfinite(number) else str(number)
            found = _place(point, variable, index), expected[index].item(), shown
        else:
            continue
        line = OUTPUT_LINES[variable] if point.operation == "output" else point.line
        algorithm = None if line is None else 1 if point.before["kind"] == "spa-pd" else 2
        cause = _likely_cause(point, got, tolerance)
        return Divergence(algorithm, point.iteration, line, variable, *found, *cause, order)
    return None


def _saturation_note(checkpoint: Checkpoint, got: Record) -> list[str]:
    if checkpoint.operation != "check-rule" or min(map(abs, checkpoint.before["mu"])) < 1e3:
        return []
    return [f"a check's answer saturates at {abs(got['out']).max():.1f}"]


def _compare(question: Record, expected: Record, answer: Record, tolerance: Tolerance) -> Verdict:
    name, kind, notes = question["id"], question["kind"], list[str]()
    steps, compared = _steps_by_line(answer), 0
    for order, point in enumerate(checkpoints(question, expected)):
        source = answer
        if point.iteration is not None and point.line is not None:
            visits = steps[point.iteration, point.line]
            source = visits[point.visit] if point.visit < len(visits) else {}
            compared += bool(source.keys() & point.expected.keys())
        got = {key: _numbers(key, source[key]) for key in point.expected if key in source}
        if divergence := _divergence(point, got, tolerance, order):
            if not (note := _allowed_otherwise(point, got, tolerance)):
                return Verdict(name, kind, "failed", divergence)
            notes.append(note)
            if source is not answer:  # from here on the two runs may rightly part
                return Verdict(name, kind, "inconclusive", notes=notes)
        notes += _saturation_note(point, got) if got else []
    if "error" in answer:
        return Verdict(name, kind, "failed", problem=f"it reports: {str(answer['error'])[:300]}")
    if "error" in expected:
        return Verdict(name, kind, "failed", problem=f"at line 11, {expected['error']}")
    required = expected.keys() - {"id", OPTIONAL_OUTPUT.get(kind)}
    for missing in sorted((required if kind in UNITS else {"bits"}) - answer.keys()):
        raise MalformedAnswer(f'"{missing}" is missing')
    if answer.get("steps") and expected.get("steps") and not compared:
        raise MalformedAnswer('none of "steps" has an iteration, line and variable of the run')
    return Verdict(name, kind, "passed", notes=notes)


def judge(question: Record, expected: Record, answer: Any, tolerance: Tolerance) -> Verdict:
    name, kind = question["id"], question["kind"]
    try:
        if answer is None or (isinstance(answer, dict) and answer.get("skip")):
            return Verdict(name, kind, "skipped")
        if not isinstance(answer, dict):
            raise MalformedAnswer("an answer is a JSON object")
        if answer.get("id", name) != name:
            raise MalformedAnswer(f"it has the id {str(answer['id'])[:60]!r}")
        return _compare(question, expected, answer, tolerance)
    except MalformedAnswer as error:
        return Verdict(name, kind, "failed", problem=f"malformed answer: {error}")
