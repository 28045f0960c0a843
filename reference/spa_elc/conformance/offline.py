"""Questions and answers as files: JSON lines, or flat numeric text with one file a variable."""

import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import InputError
from spa_elc.conformance.process import parse_answer
from spa_elc.conformance.reference import Record
from spa_elc.formats.files import naming, read_text, write_atomically
from spa_elc.formats.frames import format_frames
from spa_elc.formats.numbers import Line, parse_lines


def write_questions(cases: list[Record], folder: Path) -> None:
    """questions.jsonl; and cases.txt, with a folder of NAME.txt files for each case."""
    questions = [case["question"] for case in cases]
    lines = "".join(json.dumps(question, separators=(",", ":")) + "\n" for question in questions)
    write_atomically(folder / "questions.jsonl", lines)
    write_atomically(folder / "cases.txt", "".join(f"{q['id']} {q['kind']}\n" for q in questions))
    write_atomically(folder / "version.txt", "1\n")
    for question in questions:
        (folder / question["id"]).mkdir(exist_ok=True)
        for name in question.keys() - {"id", "kind"}:
            if name.isidentifier():
                values = np.atleast_2d(question[name])
                write_atomically(folder / question["id"] / f"{name}.txt", format_frames(values))


def _read_lines(path: Path) -> list[Line]:
    with naming(path):
        return parse_lines(read_text(path))[0]


def _flat_answer(folder: Path) -> Record | None:
    """answer_NAME.txt holds an output. steps_NAME.txt has rows of iteration, line and values."""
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
    return {**answer, "steps": list(steps.values())} if answer or steps else None


def _json_answers(path: Path) -> dict[str, Record]:
    answers = {}
    with naming(path):
        for number, line in enumerate(read_text(path).split("\n"), start=1):
            with Line(number, np.empty(0)).blamed():
                if line.strip():
                    answer = parse_answer(line)
                    if answer["id"] in answers:
                        raise InputError(f"a second answer to {answer['id']}")
                    answers[answer["id"]] = answer
    return answers


def stored_answers(path: Path) -> Callable[[Record], Any]:
    """Answers from a file of JSON lines, or from the folder that `write_questions` filled."""
    if path.is_dir() and not (path / "answers.jsonl").exists():
        found: dict[str, Any] = {f.name: _flat_answer(f) for f in path.iterdir() if f.is_dir()}
    else:
        found = _json_answers(path / "answers.jsonl" if path.is_dir() else path)
    return lambda question: found.get(question["id"])
