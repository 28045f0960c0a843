"""Questions and answers as files: JSON lines, or flat numeric text with one file a variable."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import InputError
from spa_elc.conformance.checker import ask
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.process import parse_answer
from spa_elc.conformance.reference import Record
from spa_elc.conformance.report import Report
from spa_elc.formats.files import naming, read_text, write_atomically
from spa_elc.formats.frames import format_frames
from spa_elc.formats.numbers import Line, parse_lines

QUESTIONS = "questions.jsonl"
UNANSWERED = (
    'it has no answer, unlike others of its kind; to skip it, answer "skip" or write skip.txt'
)


def _by_id(records: list[Record]) -> dict[str, Record]:
    return {record["id"]: record for record in records}


def write_questions(cases: list[Record], folder: Path, *, expected: bool = False) -> None:
    """questions.jsonl; and cases.txt, with a folder of NAME.txt files for each case."""
    questions = [case["question"] for case in cases]
    if (folder / QUESTIONS).exists() and _json_lines(folder / QUESTIONS) != _by_id(questions):
        for old in [*folder.glob("*/answer_*.txt"), *folder.glob("answers.jsonl")][:1]:
            raise InputError(
                f"{folder}: {old.name} there answers other questions; use a new folder"
            )
    lines = "".join(json.dumps(question, separators=(",", ":")) + "\n" for question in questions)
    write_atomically(folder / QUESTIONS, lines)
    write_atomically(folder / "cases.txt", "".join(f"{q['id']} {q['kind']}\n" for q in questions))
    write_atomically(folder / "version.txt", "1\n")
    for question in questions:
        (folder / question["id"]).mkdir(exist_ok=True)
        for name in question.keys() - {"id", "kind"}:
            if name.isidentifier():
                values = np.atleast_2d(question[name])
                write_atomically(folder / question["id"] / f"{name}.txt", format_frames(values))
    for case in cases if expected else ():
        for name, value in case["expected"].items():
            if name.isidentifier() and name != "steps":
                path = folder / case["question"]["id"] / f"expected_{name}.txt"
                write_atomically(path, format_frames(np.atleast_2d(value)))


def _read_lines(path: Path) -> list[Line]:
    with naming(path):
        return parse_lines(read_text(path))[0]


def _flat_answer(folder: Path) -> Record | None:
    """answer_NAME.txt holds an output. steps_NAME.txt has rows of iteration, line and values.

    A file skip.txt, whatever it holds, marks the case as skipped.
    """
    answer: Record = {}
    for path in sorted(folder.glob("answer_*.txt")):
        values = [line.values for line in _read_lines(path)]
        answer[path.stem.removeprefix("answer_")] = np.concatenate(values)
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


def read_answers(path: Path) -> dict[str, Record]:
    """By id, from a file of JSON lines, or from the folder that `write_questions` filled."""
    if path.is_dir() and not (path / "answers.jsonl").exists():
        found = {folder.name: _flat_answer(folder) for folder in path.iterdir() if folder.is_dir()}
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


def check_stored(answers: dict[str, Record], questions: list[Record], limits: Tolerance) -> Report:
    """A case without an answer fails if others of its kind have one: the decoder gave up on it."""
    real = {name for name, answer in answers.items() if not np.any(answer.get("skip"))}
    kinds = {question["kind"] for question in questions if question["id"] in real}
    report = ask(lambda question: answers.get(question["id"]), questions, limits)
    verdicts = [
        replace(one, status="failed", problem=UNANSWERED)
        if one.kind in kinds and one.case not in answers and not one.notes
        else one
        for one in report.verdicts
    ]
    return replace(report, verdicts=verdicts)
