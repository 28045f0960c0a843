"""Logs of frames with the random choices that were made: writing them, and replaying them."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from spa_elc.arguments import SUM_PRODUCT, choice_lists
from spa_elc.basics import InputError
from spa_elc.codes.matrix import SparseMatrix, as_dense, as_sparse
from spa_elc.conformance.checker import diagnosed
from spa_elc.conformance.checkpoints import OUTPUT_LINES, Tolerance
from spa_elc.conformance.conditioning import tuned_run
from spa_elc.conformance.judge import ILL_CONDITIONED as ILL_CONDITIONED
from spa_elc.conformance.judge import Divergence, Verdict, verdict_on
from spa_elc.conformance.randomness import Finding, edge_finding, frame_finding, permutation_finding
from spa_elc.conformance.reference import Record, run
from spa_elc.conformance.report import Report
from spa_elc.conformance.steps import MalformedAnswer, as_numbers
from spa_elc.formats.files import (
    PathLike,
    check_version,
    naming,
    parse_json,
    read_text,
    write_atomically,
)
from spa_elc.frames import as_frames
from spa_elc.graphs.standard_form import systematic_bits
from spa_elc.presets import Decoder, kind_of

FORMAT, VERSION = "spa-elc-log", 1
MAX_DIAGNOSED_ENTRIES = 2**20
# Without these a run is not defined; the other parameters have one usual value.
REQUIRED = {"iterations", "p", "I1", "I2", "I3", "T", "alpha0", "repeats", "risk", "order"}


def write_log(path: PathLike, decoder: Decoder, precision: str, frames: list[Record]) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "decoder": decoder.name,
        "parameters": decoder.parameters,
        "precision": precision,
        "n": decoder.H.shape[1],
        "checks": [bits.tolist() for bits in decoder.H.row_lists()],
        "frames": frames,
    }
    write_atomically(path, json.dumps(document, separators=(",", ":")) + "\n")


def _matrix(log: Record) -> SparseMatrix:
    if "H" in log:
        return as_sparse(log["H"])
    return SparseMatrix.from_row_lists(log["checks"], log["n"])


def _common_inputs(log: Record) -> Record:
    kind, parameters, H = kind_of(log["decoder"]), log["parameters"], _matrix(log)
    for name in sorted(kind.parameters.keys() & REQUIRED - parameters.keys()):
        raise InputError(f'"parameters" needs "{name}"')
    for name in sorted(parameters.keys() - {*kind.parameters, "check_rule"}):
        raise InputError(f'{log["decoder"]} has no parameter "{name}"')
    small = H.shape[0] * H.shape[1] <= MAX_DIAGNOSED_ENTRIES
    inputs = {"kind": log["decoder"], "H": as_dense(H) if small else H, **parameters}
    Decoder(log["decoder"], H, parameters)(np.empty((0, H.shape[1])))  # checks the parameters
    if kind.choices == "edges":
        inputs["systematic"] = systematic_bits(H, log.get("systematic")).tolist()
    return inputs


def _hold_outputs(frame: Record, ours: Record, tolerance: Tolerance) -> Divergence | None:
    for name, line in OUTPUT_LINES.items():
        got = as_numbers(name, frame.get(name, ours[name])).ravel()
        if got.size != np.size(ours[name]):
            return Divergence(
                2, None, line, name, "number of values", np.size(ours[name]), got.size
            )
        for at in tolerance.mismatches(name, ours[name], got)[:1]:
            values = np.ravel(ours[name])[at].item(), got[at].item()
            return Divergence(2, None, line, name, f"position {at}" * (got.size > 1), *values)
    return None


def _replay_frame(question: Record, frame: Record, dtype: Any, tolerance: Tolerance) -> Verdict:
    name, kind, posed = question["id"], question["kind"], tolerance.posed(question)
    walkable = isinstance(question["H"], np.ndarray) and kind_of(kind).definition is not None
    if walkable:
        verdict = verdict_on(question, frame, tolerance)
        if verdict.status == "passed" or frame.get("steps") or not tolerance.is_exact:
            return verdict
    if "bits" not in frame:
        return Verdict(name, kind, "failed", problem='malformed answer: "bits" is missing')
    try:
        # A long run magnifies rounding, so a log of our own may agree only with the tuned decoder.
        tuned = tuned_run(posed, steps=False, dtype=dtype)
        if "error" not in tuned and not _hold_outputs(frame, tuned, tolerance):
            return Verdict(name, kind, "passed")
        if walkable:
            return verdict
        ours = run(posed, steps=False)
        if "error" in ours:
            return Verdict(name, kind, "failed", problem=f"at line 11, {ours['error']}")
        divergence = _hold_outputs(frame, ours, tolerance)
    except MalformedAnswer as error:
        return Verdict(name, kind, "failed", problem=f"malformed answer: {error}")
    if divergence and (
        not tolerance.is_exact or "error" in tuned or _hold_outputs(tuned, ours, tolerance)
    ):
        return Verdict(name, kind, "inconclusive", notes=[ILL_CONDITIONED])
    return Verdict(name, kind, "failed" if divergence else "passed", divergence)


def _random_part(inputs: Record, questions: list[Record]) -> list[Finding]:
    if not questions:
        return []
    kind, H = inputs["kind"], inputs["H"]
    findings = [frame_finding(np.array([q["llr"] for q in questions], float))]
    if kind_of(kind).choices and (kind.startswith("selective") or not isinstance(H, np.ndarray)):
        reason = "the rule picks them" if kind.startswith("selective") else "the code is too long"
        findings.append(Finding("random choices", "not tested", reason))
    elif kind == "spa-pd":
        findings.append(permutation_finding(H, [q["permutations"] for q in questions]))
    elif kind_of(kind).choices:
        graph, lists = (H == 1, np.array(inputs["systematic"])), [q["edges"] for q in questions]
        findings.append(edge_finding(*graph, lists, inputs.get("max_weight")))
    return findings


def _failure(finding: Finding, kind: str) -> Verdict:
    if finding.subject == "frames":
        return Verdict("frames", "randomness", "failed", problem=finding.detail)
    algorithm, variable = (1, "pi") if kind == "spa-pd" else (2, "e")
    divergence = Divergence(
        algorithm, None, 11, variable, "", "uniform, independent draws", finding.detail
    )
    return Verdict(finding.subject, "randomness", "failed", divergence)


def _question(inputs: Record, frame: Record, name: str) -> Record:
    n, choices = inputs["H"].shape[1], kind_of(inputs["kind"]).choices
    if np.ndim(frame["llr"]) != 1:
        raise InputError('"llr" must be a list of numbers')
    try:
        question = {**inputs, "id": name, "llr": as_frames(frame["llr"], n)[0]}
    except InputError as error:  # it would call this frame "frame 0"
        raise InputError(str(error).replace("frame 0, ", "")) from None
    if choices:
        width = 2 if choices == "edges" else n
        question[choices] = choice_lists(choices, frame[choices], frame["llr"], width)[0]
    return question


def replay(path: PathLike, tolerance: Tolerance | None = None) -> Report:
    """Judge each logged frame under its logged choices, and test whether those look random."""
    tolerance = tolerance or Tolerance()
    with naming(path):
        log = parse_json(read_text(path))
        check_version(log, FORMAT, VERSION)
        answered, where = [], "the log"
        try:
            inputs = _common_inputs(log)
            logged_rule = inputs.pop("check_rule", SUM_PRODUCT)
            if tolerance.check_rule == SUM_PRODUCT:
                tolerance = replace(tolerance, check_rule=logged_rule)
            dtype = np.float32 if log.get("precision") == "float32" else np.float64
            for index, frame in enumerate(log["frames"]):
                where = f"frame {index}"
                question = _question(inputs, frame, str(frame.get("id", where)))
                answer = {**frame, "id": question["id"]}
                answered.append(
                    (question, answer, _replay_frame(question, answer, dtype, tolerance))
                )
        except KeyError as error:
            raise InputError(f'{where} has no "{error.args[0]}"') from None
        except (TypeError, AttributeError, ValueError) as error:
            raise InputError(f"{where}: {error}") from None
    walkable = isinstance(inputs["H"], np.ndarray) and kind_of(inputs["kind"]).definition
    report = diagnosed(answered, tolerance) if walkable else Report([one[2] for one in answered])
    findings = _random_part(inputs, [one[0] for one in answered])
    failures = [_failure(one, inputs["kind"]) for one in findings if one.status == "failed"]
    return Report(report.verdicts + failures, report.advice, findings)
