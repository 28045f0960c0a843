"""Logs of frames with the random choices that were made: writing them, and replaying them."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from spa_elc.basics import InputError, Record
from spa_elc.codes.matrix import SparseMatrix, as_dense, as_sparse
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.explaining.examination import Examination
from spa_elc.conformance.explaining.report import Report
from spa_elc.conformance.judging.conditioning import fast_run
from spa_elc.conformance.judging.one_answer import ILL_CONDITIONED, judged
from spa_elc.conformance.judging.randomness import (
    Finding,
    edge_finding,
    frame_finding,
    permutation_finding,
)
from spa_elc.conformance.judging.verdicts import Answered, Divergence, Verdict
from spa_elc.conformance.protocol import (
    OUTPUT_LINES,
    Answer,
    MalformedAnswer,
    QuestionJson,
    as_numbers,
    as_question,
    unread_names,
)
from spa_elc.conformance.reference import run
from spa_elc.decoders.arguments import (
    SUM_PRODUCT,
    ChoiceError,
    check_listed_permutations,
    choice_lists,
)
from spa_elc.decoders.frames import as_frames
from spa_elc.formats.files import blaming, check_version, naming, parse_json, read_text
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
ABOUT_A_FRAME = ("ebn0_db", "frame", "sent")
"""What our own logs add to a frame, for their reader."""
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


def _common_inputs(log: Record) -> QuestionJson:
    """What the questions of all frames share. Here H is an array, or sparse if it is large."""
    name = log["decoder"]
    kind = kind_of(name)
    parameters = log["parameters"]
    H = _matrix(log)
    missing = sorted((kind.parameters.keys() & REQUIRED) - parameters.keys())
    if missing:
        raise InputError(f'"parameters" needs "{missing[0]}"')
    unknown = sorted(parameters.keys() - {*kind.parameters, "check_rule"})
    if unknown:
        raise InputError(f'{name} has no parameter "{unknown[0]}"')
    m, n = H.shape
    inputs = {"kind": name, "H": as_dense(H) if m * n <= MAX_DIAGNOSED_ENTRIES else H, **parameters}
    Decoder(name, H, parameters)(np.empty((0, n)))  # Decoding no frame checks the parameters.
    if kind.choices == "edges":
        inputs["systematic"] = systematic_bits(H, log.get("systematic")).tolist()
    return as_question(inputs)


def _first_difference(
    frame: Mapping[str, object], ours: Mapping[str, object], tolerance: Tolerance
) -> Divergence | None:
    """Between the outputs of two runs."""
    for name, line in OUTPUT_LINES.items():
        expected = np.asarray(ours[name]).ravel()
        got = as_numbers(name, frame.get(name, expected)).ravel()
        if got.size != expected.size:
            return Divergence(None, None, line, name, "number of values", expected.size, got.size)
        wrong = tolerance.mismatches(name, expected, got)
        if wrong.size:
            index = wrong[0]
            place = f"position {index}" if got.size > 1 else ""
            values = expected[index].item(), got[index].item()
            return Divergence(None, None, line, name, place, *values)
    return None


def _agrees_with_fast(
    question: QuestionJson, frame: Mapping[str, object], dtype: type, tolerance: Tolerance
) -> bool:
    """A long run magnifies rounding, so a log of our own may agree only with the fast decoder."""
    fast = fast_run(tolerance.posed(question), steps=False, dtype=dtype)
    return "error" not in fast and not _first_difference(frame, fast, tolerance)


def _outputs_alone(
    question: QuestionJson, frame: Record, dtype: type, tolerance: Tolerance
) -> Verdict:
    """For a decoder with no listing, or a code too long to follow through one."""
    name, kind = question["id"], question["kind"]
    if "bits" not in frame:
        raise MalformedAnswer('"bits" is missing')
    if _agrees_with_fast(question, frame, dtype, tolerance):
        return Verdict(name, kind, "passed")
    ours = run(tolerance.posed(question), steps=False)
    if "error" in ours:
        raise ChoiceError(ours["error"])
    divergence = _first_difference(frame, ours, tolerance)
    if divergence is None:
        return Verdict(name, kind, "passed")
    if listing := kind_of(kind).listing:
        divergence = replace(divergence, algorithm=listing.algorithm)
    else:
        divergence = replace(divergence, line=None)
    if tolerance.is_exact and _agrees_with_fast(question, ours, dtype, tolerance):
        return Verdict(name, kind, "failed", divergence)
    return Verdict(name, kind, "inconclusive", notes=[ILL_CONDITIONED])


def _is_dense(H: object) -> bool:
    return isinstance(H, np.ndarray)


def _has_steps_to_follow(inputs: QuestionJson) -> bool:
    return _is_dense(inputs["H"]) and kind_of(inputs["kind"]).listing is not None


def _replay_frame(
    question: QuestionJson, frame: Record, dtype: type, so_far: Examination
) -> Answered:
    tolerance, is_lenient = so_far.tolerance, so_far.allows_for_rounding
    try:
        if "permutations" in question:
            check_listed_permutations([np.asarray(question["permutations"])], question["H"])
        if not _has_steps_to_follow(question):
            return Answered(question, Answer(), _outputs_alone(question, frame, dtype, tolerance))
        one = judged(question, frame, tolerance, allow_for_rounding=is_lenient)
        is_bare = "bits" in frame and not frame.get("steps") and tolerance.is_exact
        may_be_ours = one.verdict.status != "passed" and is_bare and is_lenient
        if may_be_ours and _agrees_with_fast(question, frame, dtype, tolerance):
            return one._replace(verdict=Verdict(question["id"], question["kind"], "passed"))
        return one
    except (MalformedAnswer, ChoiceError) as error:
        return Answered(question, Answer(), Verdict.of_error(question, error))


def _choice_finding(questions: list[QuestionJson]) -> Finding:
    first = questions[0]
    kind = kind_of(first["kind"])
    if kind.picks_among_candidates:
        return Finding("random choices", "not tested", "the rule picks them")
    if not _is_dense(first["H"]):
        return Finding("random choices", "not tested", "the code is too long")
    H = np.asarray(first["H"])
    if kind.choices == "permutations":
        return permutation_finding(H, [np.asarray(q["permutations"]) for q in questions])
    lists = [np.asarray(q["edges"]) for q in questions]
    return edge_finding(H == 1, np.array(first["systematic"]), lists, first.get("max_weight"))


def _randomness_findings(questions: list[QuestionJson]) -> list[Finding]:
    if not questions:
        return []
    findings = [frame_finding(np.array([q["llr"] for q in questions], float))]
    if kind_of(questions[0]["kind"]).choices:
        findings.append(_choice_finding(questions))
    return findings


def _failure(finding: Finding, kind: str) -> Verdict:
    listing = kind_of(kind).listing
    if finding.subject == "frames" or listing is None:
        return Verdict("frames", "randomness", "failed", problem=finding.detail)
    wanted = "uniform, independent draws"
    divergence = Divergence(
        listing.algorithm, None, 11, listing.variables[11], "", wanted, finding.detail
    )
    return Verdict(finding.subject, "randomness", "failed", divergence)


def _question(inputs: QuestionJson, frame: Record, name: str) -> QuestionJson:
    n = np.shape(inputs["H"])[1]
    choices = kind_of(inputs["kind"]).choices
    if np.ndim(frame["llr"]) != 1:
        raise InputError('"llr" must be a list of numbers')
    try:
        question = {**inputs, "id": name, "llr": as_frames(frame["llr"], n)[0]}
    except InputError as error:  # It would call this frame "frame 0".
        raise InputError(str(error).replace("frame 0, ", "")) from None
    if choices:
        width = 2 if choices == "edges" else n
        question[choices] = choice_lists(choices, frame[choices], frame["llr"], width)[0]
    return as_question(question)


def _read_log(path: PathLike) -> Record:
    try:
        log = parse_json(read_text(path))
        if not isinstance(log, dict) or log.get("format") != FORMAT:
            raise InputError(f'it has no "format": "{FORMAT}"')
    except InputError as error:
        raise InputError(f"{error}. {WHAT_A_LOG_IS}" if os.path.isfile(path) else error) from None
    check_version(log, FORMAT, VERSION)
    return log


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
        log = _read_log(path)
        with blaming("the log"):
            inputs = _common_inputs(log)
            logged_rule = inputs.pop("check_rule", SUM_PRODUCT)
            if tolerance.check_rule == SUM_PRODUCT:
                tolerance = replace(tolerance, check_rule=logged_rule)
            frames = list(log["frames"])
        questions = []
        for index, frame in enumerate(frames):
            where = f"frame {index}"
            with blaming(where):
                questions.append(_question(inputs, frame, str(frame.get("id", where))))

    dtype = np.float32 if log.get("precision") == "float32" else np.float64
    examination = Examination(tolerance)
    for question, frame in zip(questions, frames, strict=True):
        answer = {**frame, "id": question["id"]}
        examination.unread |= set(unread_names(answer, question)) - set(ABOUT_A_FRAME)
        watch(examination.add(_replay_frame(question, answer, dtype, examination)))
        if fail_fast and examination.failures:
            break

    report = examination.report(find_cause=_has_steps_to_follow(inputs))
    findings = _randomness_findings(questions)
    failures = [_failure(one, inputs["kind"]) for one in findings if one.status == "failed"]
    left_out = tolerance.unjudged() + examination.left_unread()
    for one in findings:
        if one.subject != "frames" and one.status not in ("passed", "failed"):
            left_out.append(f"your random draws ({one.status})")
    if len(report.verdicts) < len(questions):
        left_out.append("the frames after the failure")
    return replace(
        report, verdicts=report.verdicts + failures, randomness=findings, left_out=left_out
    )
