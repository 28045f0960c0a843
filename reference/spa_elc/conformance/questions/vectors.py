"""The vector files: reading them, and writing their questions with new expected answers.

The questions are stored in data/vectors. spec_tests/scripts/make_vectors.py searched for them.
"""

import json
import re
from pathlib import Path
from typing import Any, cast

import numpy as np

from spa_elc.basics import DATA, InputError, Record
from spa_elc.conformance.arithmetic import StoredFlags, Tolerance, on_grid
from spa_elc.conformance.explaining.causes import predictions
from spa_elc.conformance.explaining.checkpoints import checkpoints
from spa_elc.conformance.protocol import EXTENSIONS, UNITS, Case, QuestionJson, lists_candidates
from spa_elc.conformance.reference import answer, run
from spa_elc.decoders.arguments import SUM_PRODUCT
from spa_elc.formats.files import document_in, read_text
from spa_elc.formats.writing import PathLike, write_atomically

FORMAT, VERSION, SEED = "spa-elc-vectors", 1, 0
STORED = DATA / "vectors"
FILES = "[0-9]*.json"
BASIC_FILES = 15
"""The first files hold the questions of release 0.1.0."""
MAX_STEP_ENTRIES = 2**16
LONG = "long"
"""The name of the file whose runs come without their steps."""
ORDER = (
    *(kind for kind in UNITS if kind not in EXTENSIONS),
    *("spa", "spa-pd", "spa-elc"),
    *(kind for kind in UNITS if kind in EXTENSIONS),
)
"""The kinds are asked in this order, and then the selective runs."""
USUAL = Tolerance()
CLEARLY = Tolerance(2 * Tolerance().error)
Groups = dict[str, list[Case]]
"""The cases of each file, by its name without the number."""


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 6) + 0.0 if isinstance(value, float) else value


def flags(question: QuestionJson, expected: Record) -> list[str]:
    """The known mistakes that this case catches, in every form of them that we know."""
    caught: set[str] = set()
    for point in checkpoints(question, expected):
        right = {name: np.array(value) for name, value in point.expected.items()}
        tried, hidden = set(), set()
        for flag, values in predictions(point, without=caught):
            tried.add(flag)
            if all(
                CLEARLY.agree(name, right[name], values[name]) for name in values.keys() & right
            ):
                hidden.add(flag)
        caught |= tried - hidden
    return sorted(caught)


def _case(question: QuestionJson, comment: str, tolerance: Tolerance, *, steps: bool) -> Case:
    question = on_grid(question, tolerance)
    posed = tolerance.posed(question)
    if steps or question["kind"] in UNITS:
        expected = answer(posed)
        del expected["id"]
    else:
        expected = dict(run(posed, steps=False))
        del expected["steps"]
    return {
        "id": question["id"],
        "comment": comment,
        "flags": flags(question, expected) if steps and tolerance == USUAL else [],
        "question": question,
        "expected": _rounded(expected),
    }


def fits_arithmetic(question: QuestionJson, tolerance: Tolerance) -> bool:
    """The candidates of a stored selective run are edges only under the sum-product's winners."""
    if lists_candidates(question):
        return tolerance.check_rule == SUM_PRODUCT and not tolerance.resolution
    return True


def _answered(cases: list[Case], tolerance: Tolerance, *, steps: bool = True) -> list[Case]:
    """The cases that fit this arithmetic, with the answers and the flags computed anew."""
    return [
        _case(case["question"], case["comment"], tolerance, steps=steps)
        for case in cases
        if fits_arithmetic(case["question"], tolerance)
    ]


def stored_groups() -> Groups:
    paths = sorted(STORED.glob(FILES))
    return {path.stem.partition("-")[2]: _read_file(path) for path in paths}


def _basic_cases() -> list[Case]:
    paths = sorted(STORED.glob(FILES))[:BASIC_FILES]
    return [case for path in paths for case in _read_file(path)]


def basic_ids() -> set[str]:
    return {case["id"] for case in _basic_cases()}


def make_cases(tolerance: Tolerance = USUAL) -> list[Case]:
    """The basic cases, with their expected answers in this arithmetic."""
    return _answered(_basic_cases(), tolerance)


def _check_folder(folder: Path, names: list[str]) -> None:
    """We write only over vectors of the same set."""
    others = {path.name for path in folder.glob(FILES)}.difference(names)
    if others:
        raise InputError(
            f"{folder}: it holds {min(others)} of another set of vectors; use a new folder"
        )
    schema = folder / "schema.json"
    if schema.exists() and "spa-elc conformance vectors" not in read_text(schema):
        raise InputError(f"{schema} is not ours, and would be overwritten; use a new folder")
    for name in names:
        if (folder / name).exists():
            _read_file(folder / name)  # This raises an error unless the file holds vectors.


def _write(
    folder: Path, groups: Groups, command: str, seed: int, tolerance: Tolerance
) -> list[Path]:
    about = {"format": FORMAT, "version": VERSION, "command": command, "seed": seed}
    if tolerance.flags():
        about["arithmetic"] = tolerance.flags()
    head = json.dumps(about).removesuffix("}")
    files = {}
    for number, (name, cases) in enumerate(groups.items(), start=1):
        lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
        files[f"{number:02}-{name}.json"] = f'{head}, "cases": [\n{lines}\n]}}\n'
    _check_folder(folder, list(files))
    files = {"schema.json": read_text(STORED / "schema.json"), **files}
    for name, content in files.items():
        write_atomically(folder / name, content)
    return [folder / name for name in files]


def by_kind(cases: list[Case]) -> Groups:
    groups: Groups = {}
    for case in cases:
        groups.setdefault(case["question"]["kind"], []).append(case)
    return groups


def write_vectors(
    folder: Path,
    tolerance: Tolerance = USUAL,
    command: str = "spa-elc vectors DIR",
    groups: Groups | None = None,
) -> list[Path]:
    """A file for each kind of basic case, one of hard cases, one of long runs, and the schema.

    The questions and the comments are those of `groups`, and by default the stored ones.
    """
    answered = {}
    for name, cases in (groups or stored_groups()).items():
        if fitting := _answered(cases, tolerance, steps=name != LONG):
            answered[name] = fitting
    return _write(folder, answered, command, SEED, tolerance)


def write_vectors_of(
    folder: Path, questions: list[QuestionJson], tolerance: Tolerance, command: str, seed: int
) -> list[Path]:
    """Vectors for the questions about a user's code. Only short runs come with their steps."""
    cases = []
    for question in questions:
        case = _case(question, "Made for one matrix and its parameters.", tolerance, steps=False)
        step_entries = case["expected"].get("iterations", 0) * np.size(question.get("H", []))
        if 0 < step_entries <= MAX_STEP_ENTRIES:
            case["expected"]["steps"] = _rounded(answer(tolerance.posed(question))["steps"])
        cases.append(case)
    return _write(folder, by_kind(cases), command, seed, tolerance)


def _is_case(case: object) -> bool:
    if not isinstance(case, dict) or not isinstance(case.get("expected"), dict):
        return False
    question = case.get("question")
    if not isinstance(question, dict) or not isinstance(question.get("kind"), str):
        return False
    name = question.get("id")
    return isinstance(name, str) and name.replace("-", "").isalnum()  # It will name a folder.


def _read_file(path: Path) -> list[Case]:
    with document_in(path, FORMAT, VERSION) as document:
        cases = document.get("cases")
        if not isinstance(cases, list) or not all(map(_is_case, cases)):
            raise InputError("its cases do not follow schema.json")
    return cases


def _place(case: Case) -> tuple[bool, int]:
    """Long runs come last, so that a fault is shown in the smallest case that has it."""
    kind = case["question"]["kind"]
    is_long = kind not in UNITS and "steps" not in case["expected"]
    return is_long, ORDER.index(kind) if kind in ORDER else len(ORDER)


def read_cases(folder: PathLike | None = None, only: list[str] | None = None) -> list[Case]:
    """The cases in order: all, or `only` those of some kinds or ids."""
    paths = sorted(Path(folder or STORED).glob(FILES))
    cases = sorted((case for path in paths for case in _read_file(path)), key=_place)
    if not cases:
        raise InputError(f"{folder or STORED}: there are no vector files here")
    wanted = {question["id"] for question in chosen([case["question"] for case in cases], only)}
    return [case for case in cases if case["question"]["id"] in wanted]


def _flags_in(command: str) -> StoredFlags:
    numbers = re.findall(r"--(resolution|saturation)[ =](\d*\.?\d+)(?!\S)", command)
    flags: Record = {name: float(value) for name, value in numbers}
    for rule in re.findall(r"--check-rule[ =](min-sum|(?:normalized|offset):[\d.]+)", command):
        flags["check_rule"] = rule
    return cast(StoredFlags, flags)


def stored_flags(folder: PathLike) -> StoredFlags:
    """The arithmetic that these vectors were made for. Older ones have it only in their command."""
    path = min(Path(folder).glob(FILES), default=None)
    if path is None:
        return {}
    with document_in(path, FORMAT, VERSION) as document:
        if isinstance(document.get("arithmetic"), dict):
            return cast(StoredFlags, document["arithmetic"])  # `Tolerance` checks their values.
        return _flags_in(str(document.get("command")))


def chosen(questions: list[QuestionJson], only: list[str] | None) -> list[QuestionJson]:
    """All of the questions, or `only` those of some kinds or ids."""
    if not only:
        return list(questions)
    kinds = dict.fromkeys(question["kind"] for question in questions)
    known = {*kinds, *(question["id"] for question in questions)}
    unknown = [name for name in only if name not in known]
    if unknown:
        raise InputError(
            f"no case has the kind or id {unknown[0]!r}; the kinds are {', '.join(kinds)}"
        )
    return [
        question for question in questions if question["id"] in only or question["kind"] in only
    ]


def default_questions(tolerance: Tolerance, folder: PathLike | None = None) -> list[QuestionJson]:
    """The questions of the vectors, as far as they can be put in this arithmetic."""
    questions = [case["question"] for case in read_cases(folder)]
    if folder or not tolerance.is_exact:  # Then the report says which ones were left out.
        return questions
    return [question for question in questions if fits_arithmetic(question, tolerance)]
