"""Logs of frames with the random choices that were made: writing them, and replaying them."""

import json
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from spa_elc.basics import InputError
from spa_elc.codes.matrix import SparseMatrix, as_dense, as_sparse
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.explaining.examination import SURE_FAILURES, Examination
from spa_elc.conformance.explaining.report import Report
from spa_elc.conformance.judging.conditioning import fast_run
from spa_elc.conformance.judging.one_answer import ILL_CONDITIONED, judged
from spa_elc.conformance.judging.randomness import (
    Finding,
    edge_finding,
    frame_finding,
    permutation_finding,
)
from spa_elc.conformance.judging.verdicts import Answered, Divergence, Trouble, Verdict
from spa_elc.conformance.protocol import OUTPUT_LINES, Answer, MalformedAnswer, Record, as_numbers
from spa_elc.conformance.reference import run
from spa_elc.decoders.arguments import (
    SUM_PRODUCT,
    ChoiceError,
    check_listed_permutations,
    choice_lists,
)
from spa_elc.decoders.frames import as_frames
from spa_elc.formats.files import check_version, naming, parse_json, read_text
from spa_elc.formats.writing import PathLike, write_atomically
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.parameters import PARAMETERS
from spa_elc.registry.presets import kind_of

FORMAT, VERSION = "spa-elc-log", 1
MAX_DIAGNOSED_ENTRIES = 2**20
WHAT_A_LOG_IS = (
    'A log is one JSON object, like {"format": "spa-elc-log", "version": 1, "decoder": "spa", '
    '"parameters": {"iterations": 5}, "H": [[1, 1]], '
    '"frames": [{"llr": [2, -1], "bits": [0, 0]}]}. '
    "`simulate --save-failures` writes one, and docs/conformance.md has the details"
)
REQUIRED = {name for name, parameter in PARAMETERS.items() if parameter.must_be_logged}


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


def _agrees_with_fast(question: Record, frame: Record, dtype: Any, tolerance: Tolerance) -> bool:
    """A long run magnifies rounding, so a log of our own may agree only with the fast decoder."""
    fast = fast_run(tolerance.posed(question), steps=False, dtype=dtype)
    return "error" not in fast and not _hold_outputs(frame, fast, tolerance)


def _outputs_alone(question: Record, frame: Record, dtype: Any, tolerance: Tolerance) -> Verdict:
    """For a decoder with no listing, or a code too long to follow through one."""
    name, kind, posed = question["id"], question["kind"], tolerance.posed(question)
    if "bits" not in frame:
        raise MalformedAnswer('"bits" is missing')
    if _agrees_with_fast(question, frame, dtype, tolerance):
        return Verdict(name, kind, "passed")
    ours = run(posed, steps=False)
    if "error" in ours:
        return Verdict.troubled(question, Trouble.BAD_CHOICE, f"at line 11, {ours['error']}")
    divergence = _hold_outputs(frame, ours, tolerance)
    if divergence and not (
        tolerance.is_exact and _agrees_with_fast(question, ours, dtype, tolerance)
    ):
        return Verdict(name, kind, "inconclusive", notes=[ILL_CONDITIONED])
    return Verdict(name, kind, "failed" if divergence else "passed", divergence)


def _has_steps_to_follow(inputs: Record) -> bool:
    return isinstance(inputs["H"], np.ndarray) and kind_of(inputs["kind"]).listing is not None


def _replay_frame(question: Record, frame: Record, dtype: Any, so_far: Examination) -> Answered:
    tolerance, sure = so_far.tolerance, so_far.failures < SURE_FAILURES
    try:
        if not _has_steps_to_follow(question):
            return Answered(question, Answer(), _outputs_alone(question, frame, dtype, tolerance))
        one = judged(question, frame, tolerance, sure=sure)
        is_bare = "bits" in frame and not frame.get("steps") and tolerance.is_exact
        may_be_ours = one.verdict.status != "passed" and is_bare and sure
        if may_be_ours and _agrees_with_fast(question, frame, dtype, tolerance):
            return one._replace(verdict=Verdict(question["id"], question["kind"], "passed"))
        return one
    except MalformedAnswer as error:
        return Answered(
            question, Answer(), Verdict.troubled(question, Trouble.MALFORMED, str(error))
        )


def _random_part(inputs: Record, questions: list[Record]) -> list[Finding]:
    if not questions:
        return []
    kind, H = kind_of(inputs["kind"]), inputs["H"]
    findings = [frame_finding(np.array([q["llr"] for q in questions], float))]
    if kind.choices and (kind.picks_among_candidates or not isinstance(H, np.ndarray)):
        reason = "the rule picks them" if kind.picks_among_candidates else "the code is too long"
        findings.append(Finding("random choices", "not tested", reason))
    elif kind.choices == "permutations":
        findings.append(permutation_finding(H, [q["permutations"] for q in questions]))
    elif kind.choices:
        graph, lists = (H == 1, np.array(inputs["systematic"])), [q["edges"] for q in questions]
        findings.append(edge_finding(*graph, lists, inputs.get("max_weight")))
    return findings


def _failure(finding: Finding, kind: str) -> Verdict:
    if finding.subject == "frames" or (listing := kind_of(kind).listing) is None:
        return Verdict("frames", "randomness", "failed", problem=finding.detail)
    wanted = "uniform, independent draws"
    divergence = Divergence(
        listing.algorithm, None, 11, listing.variables[11], "", wanted, finding.detail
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


def _read_log(path: PathLike) -> Any:
    try:
        log = parse_json(read_text(path))
        if not isinstance(log, dict) or log.get("format") != FORMAT:
            raise InputError(f'it has no "format": "{FORMAT}"')
    except InputError as error:
        raise InputError(f"{error}. {WHAT_A_LOG_IS}" if os.path.isfile(path) else error) from None
    check_version(log, FORMAT, VERSION)
    return log


def _wrong_permutation(question: Record) -> Verdict | None:
    """The failure, if a frame's listed permutations are no automorphisms."""
    try:
        check_listed_permutations([question["permutations"]], question["H"])
    except ChoiceError as error:
        return Verdict.troubled(question, Trouble.BAD_CHOICE, f"at line 11, {error}")
    return None


def replay(
    path: PathLike,
    tolerance: Tolerance | None = None,
    *,
    fail_fast: bool = False,
    watch: Callable[[Verdict], object] = lambda verdict: None,
) -> Report:
    """Judge each logged frame under its logged choices, and test whether those look random."""
    tolerance = tolerance or Tolerance()
    with naming(path):
        log, where, questions = _read_log(path), "the log", []
        try:
            inputs = _common_inputs(log)
            logged_rule = inputs.pop("check_rule", SUM_PRODUCT)
            if tolerance.check_rule == SUM_PRODUCT:
                tolerance = replace(tolerance, check_rule=logged_rule)
            for index, frame in enumerate(log["frames"]):
                where = f"frame {index}"
                questions.append(_question(inputs, frame, str(frame.get("id", where))))
        except KeyError as error:
            raise InputError(f'{where} has no "{error.args[0]}"') from None
        except (TypeError, AttributeError, ValueError) as error:
            raise InputError(f"{where}: {error}") from None
    dtype = np.float32 if log.get("precision") == "float32" else np.float64
    examination = Examination(tolerance)
    for question, frame in zip(questions, log["frames"], strict=True):
        if "permutations" in question and (failure := _wrong_permutation(question)):
            watch(examination.judge(question, failure))
        else:
            answer = {**frame, "id": question["id"]}
            watch(examination.add(_replay_frame(question, answer, dtype, examination)))
        if fail_fast and examination.failures:
            break
    report, findings = (
        examination.report(_has_steps_to_follow(inputs)),
        _random_part(inputs, questions),
    )
    failures = [_failure(one, inputs["kind"]) for one in findings if one.status == "failed"]
    left_out = ["line 8 beyond its signs"] * (tolerance.check_rule == ANY_RULE)
    left_out += ["the frames after the failure"] * (len(report.verdicts) < len(questions))
    return replace(
        report, verdicts=report.verdicts + failures, randomness=findings, left_out=left_out
    )
