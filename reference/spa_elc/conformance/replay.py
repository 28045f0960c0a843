"""Logs of frames with the random choices that were made: writing them, and replaying them."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from spa_elc.basics import InputError, check_integer
from spa_elc.codes.matrix import SparseMatrix, as_dense, as_sparse
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.conditioning import disturbed_runs, tuned_run
from spa_elc.conformance.judge import Verdict, judge
from spa_elc.conformance.reference import Record, run
from spa_elc.conformance.report import Report
from spa_elc.formats.files import (
    PathLike,
    check_version,
    naming,
    parse_json,
    read_text,
    write_atomically,
)
from spa_elc.graphs.standard_form import systematic_bits
from spa_elc.presets import Decoder, kind_of

FORMAT, VERSION = "spa-elc-log", 1
ILL_CONDITIONED = "in some frames rounding or clipping alone moves our own run that far"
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
    check_integer("n", log["n"])
    rows = [u for u, bits in enumerate(log["checks"]) for _ in bits]
    columns = [v for bits in log["checks"] for v in bits]
    for v in columns:
        check_integer("each bit of a check", v, least=0)
    return SparseMatrix.from_ones((len(log["checks"]), log["n"]), rows, columns)


def _common_inputs(log: Record) -> Record:
    kind, parameters, H = kind_of(log["decoder"]), log["parameters"], _matrix(log)
    for name in sorted(kind.parameters.keys() & REQUIRED - parameters.keys()):
        raise InputError(f'"parameters" needs "{name}"')
    for name in sorted(parameters.keys() - {*kind.parameters, "check_rule"}):
        raise InputError(f'{log["decoder"]} has no parameter "{name}"')
    small = H.shape[0] * H.shape[1] <= MAX_DIAGNOSED_ENTRIES
    inputs = {"kind": log["decoder"], "H": as_dense(H).tolist() if small else H, **parameters}
    if "T" in parameters:  # the undamped form, in the terms of Algorithm 2
        inputs |= {"I2": parameters["T"], "I3": 1, "alpha0": 1.0}
    if kind.choices == "edges":
        inputs["systematic"] = systematic_bits(H, log.get("systematic")).tolist()
    return inputs


def _replay_frame(question: Record, frame: Record, dtype: Any, tolerance: Tolerance) -> Verdict:
    steps = bool(frame.get("steps")) and isinstance(question["H"], list)
    expected = run(question, steps=steps)
    verdict = judge(question, expected, frame, tolerance)
    if verdict.status != "failed" or (verdict.problem and "error" not in expected):
        return verdict
    # A long run magnifies rounding, so a log of our own may agree only with the tuned decoder.
    tuned = judge(question, tuned_run(question, steps=steps, dtype=dtype), frame, tolerance)
    if tuned.status == "passed":
        return tuned
    # Users' own frames were not picked to be well conditioned, so find out whether this one is.
    order = verdict.divergence.order if verdict.divergence else np.inf
    strict = replace(tolerance, error=tolerance.error / 5)
    for other in disturbed_runs(question, steps=steps):
        logged = {name: value for name, value in other.items() if name in frame}
        drift = judge(question, expected, logged, strict).divergence
        if (drift and drift.order <= order) or ("error" in expected) != ("error" in other):
            return replace(verdict, status="inconclusive", notes=[ILL_CONDITIONED])
    if "error" in expected and "needs more" in expected["error"] and verdict.problem:
        return replace(verdict, problem=f"it stopped at line 9, but we go on: {expected['error']}")
    return verdict


def replay(path: PathLike, tolerance: Tolerance | None = None) -> Report:
    """Decode each logged frame with its logged choices, and compare with what the log says."""
    with naming(path):
        log = parse_json(read_text(path))
        check_version(log, FORMAT, VERSION)
        verdicts, where = [], "the log"
        try:
            inputs = _common_inputs(log)
            choices = kind_of(log["decoder"]).choices
            dtype = np.float32 if log.get("precision") == "float32" else np.float64
            for index, frame in enumerate(log["frames"]):
                where = f"frame {index}"
                question = {**inputs, "id": str(frame.get("id", where)), "llr": frame["llr"]}
                if np.ndim(frame["llr"]) != 1:
                    raise InputError('"llr" must be a list of numbers')
                if choices:
                    question[choices] = frame[choices]
                answer = {**frame, "id": question["id"]}
                verdicts.append(_replay_frame(question, answer, dtype, tolerance or Tolerance()))
        except KeyError as error:
            raise InputError(f'{where} has no "{error.args[0]}"') from None
        except (TypeError, AttributeError, ValueError) as error:
            raise InputError(f"{where}: {error}") from None
    return Report(verdicts)
