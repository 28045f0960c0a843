"""Questions and answers as files: JSON lines, or flat numeric text with one file a variable."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import cast

import numpy as np

from spa_elc.basics import Array, InputError, Record
from spa_elc.conformance.arithmetic import StoredFlags, Tolerance
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import Case, QuestionJson, as_question
from spa_elc.conformance.transport.asking import Implementation
from spa_elc.conformance.transport.hexadecimal import format_hex, values_of, words_in_order
from spa_elc.formats.files import document_in, naming, read_text
from spa_elc.formats.frames import format_frames
from spa_elc.formats.numbers import Line, parse_lines
from spa_elc.formats.writing import write_atomically
from spa_elc.registry.user_code.process import parse_answer

QUESTIONS = "questions.jsonl"
FLAGS_FILE, FLAGS_FORMAT = "flags.json", "spa-elc-question-flags"
UNANSWERED = (
    'it has no answer, unlike others of its kind; to skip it, answer "skip" or write skip.txt'
)


def _check_folder(folder: Path, questions: list[QuestionJson]) -> None:
    """We write only over what we wrote, and leave no answer beside another question."""
    if not (folder / QUESTIONS).exists():
        for name in ["cases.txt", "version.txt", FLAGS_FILE, *(q["id"] for q in questions)]:
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is not ours, and would be lost; use a new folder"
                )
        return
    old = _json_lines(folder / QUESTIONS)
    listing = "".join(f"{q['id']} {q.get('kind')}\n" for q in old.values())
    for name, ours in (("version.txt", "1\n"), ("cases.txt", listing)):
        if (folder / name).exists() and read_text(folder / name) != ours:
            raise InputError(f"{folder / name} is not as we wrote it; use a new folder")
    stored_flags(folder)  # This raises an error if the file of flags is not ours.
    if old != {question["id"]: dict(question) for question in questions}:
        answers = [*folder.glob("*/answer_*.*"), *folder.glob("answers.jsonl")]
        if answers:
            raise InputError(
                f"{folder}: {answers[0].name} there answers other questions; use a new folder"
            )


def _write_variables(
    folder: Path, prefix: str, variables: Mapping[str, object], tolerance: Tolerance, as_hex: bool
) -> None:
    # The files are thousands, and the same command writes them again, so they need not be atomic.
    for name in filter(str.isidentifier, variables):
        values = np.atleast_2d(np.asarray(variables[name]))
        (folder / f"{prefix}{name}.txt").write_text(format_frames(values), newline="\n")
        is_text = values.dtype.kind == "U"
        if as_hex and not is_text:
            (folder / f"{prefix}{name}.hex").write_text(format_hex(name, values, tolerance))


def write_questions(
    cases: Sequence[Case],
    folder: Path,
    *,
    expected: bool = False,
    tolerance: Tolerance | None = None,
    as_hex: bool = False,
    quick: bool = False,
) -> None:
    """questions.jsonl; and cases.txt, with a folder of NAME.txt or .hex files for each case."""
    tolerance = tolerance or Tolerance()
    questions = [case["question"] for case in cases]
    _check_folder(folder, questions)
    lines = "".join(json.dumps(question, separators=(",", ":")) + "\n" for question in questions)
    write_atomically(folder / QUESTIONS, lines)
    write_atomically(folder / "cases.txt", "".join(f"{q['id']} {q['kind']}\n" for q in questions))
    write_atomically(folder / "version.txt", "1\n")
    flags = {"format": FLAGS_FORMAT, "version": 1, "arithmetic": tolerance.flags()}
    if quick:
        flags["quick"] = True
    write_atomically(folder / FLAGS_FILE, json.dumps(flags) + "\n")
    for case, question in zip(cases, questions, strict=True):
        case_folder = folder / question["id"]
        case_folder.mkdir(exist_ok=True)
        inputs = {name: one for name, one in question.items() if name not in ("id", "kind")}
        _write_variables(case_folder, "", inputs, tolerance, as_hex)
        if expected:
            outputs = {name: one for name, one in case["expected"].items() if name != "steps"}
            _write_variables(case_folder, "expected_", outputs, tolerance, as_hex)


def _beside(path: Path, name: str) -> Path:
    """The file of this name in a folder, or beside another file."""
    return path / name if path.is_dir() else path.parent / name


def stored_flags(path: Path) -> tuple[StoredFlags, bool]:
    """Of the questions in this folder or beside this file: their arithmetic, and `quick`."""
    file = _beside(path, FLAGS_FILE)
    if not file.is_file():
        return {}, False
    with document_in(file, FLAGS_FORMAT, 1) as document:  # `Tolerance` checks the values.
        return cast(StoredFlags, {**document["arithmetic"]}), document.get("quick") is True


def _read_lines(path: Path) -> list[Line]:
    with naming(path):
        return parse_lines(read_text(path))[0]


def _flat_steps(folder: Path) -> list[Record]:
    """Sorted by their lines. Each steps_NAME.txt has rows of an iteration, a line and values."""
    steps: dict[tuple[float, float, int], Record] = {}
    for path in sorted(folder.glob("steps_*.txt")):
        name = path.stem.removeprefix("steps_")
        visits = Counter[tuple[float, float]]()
        for row in _read_lines(path):
            if len(row.values) < 3:
                raise InputError(f"{path}: line {row.number}: expected iteration, line and values")
            iteration, line = row.values[:2].tolist()
            step = steps.setdefault((iteration, line, visits[iteration, line]), {})
            step |= {"iteration": iteration, "line": line, name: row.values[2:]}
            visits[iteration, line] += 1
    return sorted(steps.values(), key=lambda step: (step["line"], step["iteration"]))


def _hex_answers(folder: Path, tolerance: Tolerance) -> dict[Path, Array]:
    """Of all cases. One register wrote all files of a name, so they are read together."""
    words = defaultdict[str, dict[Path, list[str]]](dict)
    for path in sorted(folder.glob("*/answer_*.hex")):
        with naming(path):
            words[path.name][path] = words_in_order(read_text(path))
    answers = {}
    for file, of_each in words.items():
        name = Path(file).stem.removeprefix("answer_")
        with naming(folder / "*" / file):
            values = values_of(name, list(chain(*of_each.values())), tolerance)
        for path, its_words in of_each.items():
            answers[path] = np.array([values[word] for word in its_words], float)
    return answers


def _flat_answer(folder: Path, from_hex: dict[Path, Array]) -> Record | None:
    """Each answer_NAME.txt or .hex holds an output. Any file skip.txt marks a skipped case."""
    answer: dict[str, Array] = {}
    for path in sorted(folder.glob("answer_*.txt")):
        rows = [line.values for line in _read_lines(path)]
        answer[path.stem.removeprefix("answer_")] = np.concatenate(rows)
    for path in sorted(folder.glob("answer_*.hex")):
        name, values = path.stem.removeprefix("answer_"), from_hex[path]
        text = answer.setdefault(name, values)
        if text.shape != values.shape or not np.allclose(text, values, 0, 1 / 256, equal_nan=True):
            raise InputError(f"{path} differs from the .txt file beside it; remove the stale one")
        answer[name] = values
    for path in folder.glob("steps_*.hex"):  # Steps are read only as text. The report names these.
        answer[path.name] = np.empty(0)
    steps = _flat_steps(folder)
    if (folder / "skip.txt").exists():
        return {"skip": True}
    return {**answer, "steps": steps} if answer or steps else None


def _json_lines(path: Path) -> dict[str, Record]:
    answers = {}
    with naming(path):
        for number, line in enumerate(read_text(path).split("\n"), start=1):
            with naming(f"line {number}"):
                if line.strip():
                    answer = parse_answer(line)
                    if answer["id"] in answers:
                        raise InputError(f"{answer['id']} comes a second time")
                    answers[answer["id"]] = answer
    return answers


def read_answers(path: Path, tolerance: Tolerance | None = None) -> dict[str, Record]:
    """By id, from a file of JSON lines, or from the folder that `write_questions` filled."""
    if path.is_dir() and not (path / "answers.jsonl").exists():
        from_hex = _hex_answers(path, tolerance or Tolerance())
        found = {
            folder.name: _flat_answer(folder, from_hex)
            for folder in path.iterdir()
            if folder.is_dir()
        }
        return {name: answer for name, answer in found.items() if answer is not None}
    return _json_lines(path / "answers.jsonl" if path.is_dir() else path)


def stored_answers(path: Path) -> Implementation:
    """The answers of `read_answers`, as an implementation."""
    found = read_answers(path)
    return lambda question: found.get(question["id"])


def questions_beside(path: Path, answers: dict[str, Record]) -> list[QuestionJson] | None:
    """The questions that were written where the answers are, if the answers are to those."""
    file = _beside(path, QUESTIONS)
    if not file.is_file():
        return None
    questions = _json_lines(file)
    if not answers.keys() <= questions.keys():
        return None
    for question in questions.values():
        if not isinstance(question.get("kind"), str):
            raise InputError(f'{file}: {question["id"]} has no "kind"')
    return [as_question(question) for question in questions.values()]


def stored_replies(answers: dict[str, Record], questions: list[QuestionJson]) -> Implementation:
    """A case without an answer fails if others of its kind have one: the decoder gave up on it."""
    answered = {name for name, answer in answers.items() if not np.any(answer.get("skip"))}
    kinds = {question["kind"] for question in questions if question["id"] in answered}

    def reply(question: Record) -> object:
        if question["kind"] in kinds and question["id"] not in answers:
            return Verdict.troubled(as_question(question), Trouble.UNANSWERED, UNANSWERED)
        return answers.get(question["id"])

    return reply
