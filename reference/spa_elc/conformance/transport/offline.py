"""Questions and answers as files: JSON lines, or flat numeric text with one file a variable."""

import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import InputError
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import Record
from spa_elc.conformance.transport.hexadecimal import format_hex, parse_hex
from spa_elc.formats.files import check_version, naming, parse_json, read_text
from spa_elc.formats.frames import format_frames
from spa_elc.formats.numbers import Line, parse_lines
from spa_elc.formats.writing import write_atomically
from spa_elc.registry.user_code.process import parse_answer

QUESTIONS = "questions.jsonl"
FLAGS_FILE, FLAGS_FORMAT = "flags.json", "spa-elc-question-flags"
UNANSWERED = (
    'it has no answer, unlike others of its kind; to skip it, answer "skip" or write skip.txt'
)


def _by_id(records: list[Record]) -> dict[str, Record]:
    return {record["id"]: record for record in records}


def _check_folder(folder: Path, questions: list[Record]) -> None:
    """We write only over what we wrote, and leave no answer beside another question."""
    names = [QUESTIONS, "cases.txt", "version.txt", FLAGS_FILE, *(q["id"] for q in questions)]
    if not (folder / QUESTIONS).exists():
        for name in (name for name in names if (folder / name).exists()):
            raise InputError(f"{folder / name} is not ours, and would be lost; use a new folder")
        return
    old = _json_lines(folder / QUESTIONS)
    listing = "".join(f"{q['id']} {q.get('kind')}\n" for q in old.values())
    for name, ours in (("version.txt", "1\n"), ("cases.txt", listing)):
        if (folder / name).exists() and read_text(folder / name) != ours:
            raise InputError(f"{folder / name} is not as we wrote it; use a new folder")
    stored_flags(folder)
    if old != _by_id(questions):
        for answer in [*folder.glob("*/answer_*.*"), *folder.glob("answers.jsonl")][:1]:
            raise InputError(
                f"{folder}: {answer.name} there answers other questions; use a new folder"
            )


def write_questions(
    cases: list[Record],
    folder: Path,
    *,
    expected: bool = False,
    tolerance: Tolerance | None = None,
    as_hex: bool = False,
) -> None:
    """questions.jsonl; and cases.txt, with a folder of NAME.txt or .hex files for each case."""
    questions, tolerance = [case["question"] for case in cases], tolerance or Tolerance()
    _check_folder(folder, questions)
    lines = "".join(json.dumps(question, separators=(",", ":")) + "\n" for question in questions)
    write_atomically(folder / QUESTIONS, lines)
    write_atomically(folder / "cases.txt", "".join(f"{q['id']} {q['kind']}\n" for q in questions))
    write_atomically(folder / "version.txt", "1\n")
    flags = {"format": FLAGS_FORMAT, "version": 1, "arithmetic": tolerance.flags()}
    write_atomically(folder / FLAGS_FILE, json.dumps(flags) + "\n")
    for case, question in zip(cases, questions, strict=True):
        (own := folder / question["id"]).mkdir(exist_ok=True)
        inputs = {name: one for name, one in question.items() if name not in ("id", "kind")}
        outputs = (
            {name: one for name, one in case["expected"].items() if name != "steps"}
            if expected
            else {}
        )
        for prefix, variables in (("", inputs), ("expected_", outputs)):
            for name in filter(str.isidentifier, variables):
                # These are thousands, and the same command writes them again: no need to be atomic.
                values = np.atleast_2d(variables[name])
                (own / f"{prefix}{name}.txt").write_text(format_frames(values), newline="\n")
                if as_hex and values.dtype.kind != "U":
                    (own / f"{prefix}{name}.hex").write_text(format_hex(name, values, tolerance))


def stored_flags(path: Path) -> Record:
    """The arithmetic of the questions in this folder, or beside this file."""
    if not (file := (path if path.is_dir() else path.parent) / FLAGS_FILE).is_file():
        return {}
    with naming(file):
        document = parse_json(read_text(file))
        check_version(document, FLAGS_FORMAT, 1)
        if not isinstance(flags := document.get("arithmetic"), dict):
            raise InputError('it has no "arithmetic"')
        return flags


def _read_lines(path: Path) -> list[Line]:
    with naming(path):
        return parse_lines(read_text(path))[0]


def _flat_answer(folder: Path, tolerance: Tolerance) -> Record | None:
    """answer_NAME.txt holds an output. steps_NAME.txt has rows of iteration, line and values.

    A file skip.txt, whatever it holds, marks the case as skipped.
    """
    answer: Record = {}
    for path in sorted(folder.glob("answer_*.txt")):
        values = [line.values for line in _read_lines(path)]
        answer[path.stem.removeprefix("answer_")] = np.concatenate(values)
    for path in sorted(folder.glob("answer_*.hex")):
        with naming(path):
            name = path.stem.removeprefix("answer_")
            answer[name] = parse_hex(name, read_text(path), tolerance)
    steps: dict[tuple[float, float, int], Record] = {}
    for path in sorted(folder.glob("steps_*.txt")):
        visits = Counter[tuple[float, float]]()
        for row in _read_lines(path):
            if len(row.values) < 3:
                raise InputError(f"{path}: line {row.number}: expected iteration, line and values")
            iteration, line = key = tuple(row.values[:2].tolist())
            step = steps.setdefault((iteration, line, visits[key]), {})
            step |= {"iteration": iteration, "line": line}
            step[path.stem.removeprefix("steps_")] = row.values[2:]
            visits[key] += 1
    if (folder / "skip.txt").exists():
        return {"skip": True}
    by_line = sorted(steps.values(), key=lambda step: (step["line"], step["iteration"]))
    return {**answer, "steps": by_line} if answer or steps else None


def _json_lines(path: Path) -> dict[str, Record]:
    answers = {}
    with naming(path):
        for number, line in enumerate(read_text(path).split("\n"), start=1):
            with Line(number, np.empty(0)).blamed():
                if line.strip():
                    answer = parse_answer(line)
                    if answer["id"] in answers:
                        raise InputError(f"{answer['id']} comes a second time")
                    answers[answer["id"]] = answer
    return answers


def read_answers(path: Path, tolerance: Tolerance | None = None) -> dict[str, Record]:
    """By id, from a file of JSON lines, or from the folder that `write_questions` filled."""
    if path.is_dir() and not (path / "answers.jsonl").exists():
        found = {
            folder.name: _flat_answer(folder, tolerance or Tolerance())
            for folder in path.iterdir()
            if folder.is_dir()
        }
        return {name: answer for name, answer in found.items() if answer is not None}
    return _json_lines(path / "answers.jsonl" if path.is_dir() else path)


def stored_answers(path: Path) -> Callable[[Record], Any]:
    """The answers of `read_answers`, as an implementation."""
    found = read_answers(path)
    return lambda question: found.get(question["id"])


def questions_beside(path: Path, answers: dict[str, Record]) -> list[Record] | None:
    """The questions that were written where the answers are, if the answers are to those."""
    file = (path if path.is_dir() else path.parent) / QUESTIONS
    if not file.is_file() or not answers.keys() <= (questions := _json_lines(file)).keys():
        return None
    for question in questions.values():
        if not isinstance(question.get("kind"), str):
            raise InputError(f'{file}: {question["id"]} has no "kind"')
    return list(questions.values())


def stored_replies(answers: dict[str, Record], questions: list[Record]) -> Callable[[Record], Any]:
    """A case without an answer fails if others of its kind have one: the decoder gave up on it."""
    real = {name for name, answer in answers.items() if not np.any(answer.get("skip"))}
    kinds = {question["kind"] for question in questions if question["id"] in real}

    def reply(question: Record) -> Any:
        if question["kind"] in kinds and question["id"] not in answers:
            return Verdict.troubled(question, Trouble.UNANSWERED, UNANSWERED)
        return answers.get(question["id"])

    return reply
