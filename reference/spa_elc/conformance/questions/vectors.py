"""The vector files: making them from the cases, and reading them."""

import itertools
import json
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import DATA, InputError
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.explaining.causes import predictions
from spa_elc.conformance.explaining.checkpoints import checkpoints
from spa_elc.conformance.protocol import UNIT_KINDS, Record
from spa_elc.conformance.questions.cases import Cases, Made
from spa_elc.conformance.questions.hard_cases import HardCases
from spa_elc.conformance.reference import answer, run
from spa_elc.decoders.arguments import SUM_PRODUCT
from spa_elc.formats.files import check_version, naming, parse_json, read_text
from spa_elc.formats.writing import PathLike, write_atomically

FORMAT, VERSION, SEED = "spa-elc-vectors", 1, 0
STORED = DATA / "vectors"
FILES = "[0-9]*.json"
BASIC_FILES = 15
"""The first files hold the questions of release 0.1.0."""
MAX_STEP_ENTRIES = 2**16
ORDER = (*UNIT_KINDS[:-2], "spa", "spa-pd", "spa-elc", *UNIT_KINDS[-2:])
USUAL = Tolerance()
CLEARLY = Tolerance(2 * Tolerance().error)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 6) + 0.0 if isinstance(value, float) else value


def flags(question: Record, expected: Record) -> list[str]:
    """The known mistakes that this case catches, in every form of them that we know."""
    caught = set()
    for point in checkpoints(question, expected):
        shows = defaultdict(list)
        for flag, values in predictions(point):
            agrees = all(
                CLEARLY.agree(key, point.expected[key], values[key])
                for key in values
                if key in point.expected
            )
            shows[flag].append(not agrees)
        caught |= {flag for flag, forms in shows.items() if all(forms)}
    return sorted(caught)


def _case(question: Record, comment: str, tolerance: Tolerance, *, steps: bool) -> Record:
    question = on_grid(question, tolerance)
    posed = tolerance.posed(question)
    expected = answer(posed) if steps or question["kind"] in UNIT_KINDS else run(posed, steps=False)
    expected = {
        name: value
        for name, value in expected.items()
        if name != "id" and (steps or name != "steps")
    }
    usual = tolerance == Tolerance() and steps
    case = {
        "id": question["id"],
        "comment": comment,
        "flags": flags(question, expected) if usual else [],
    }
    return {**case, "question": question, "expected": _rounded(expected)}


def _cases(
    source: Iterable[tuple[str, Made]], tolerance: Tolerance, *, steps: bool = True
) -> list[Record]:
    questions = (
        ({"id": "", "kind": kind, **inputs} | {"id": f"{kind}-{name}"}, comment)
        for kind, (name, comment, inputs) in source
    )
    return [
        _case(q, comment, tolerance, steps=steps)
        for q, comment in questions
        if fits_arithmetic(q, tolerance)
    ]


def fits_arithmetic(question: Record, tolerance: Tolerance) -> bool:
    """The candidates of a stored selective run are edges only under the sum-product's winners."""
    selective_run = "candidates" in question and question["kind"] not in UNIT_KINDS
    return not selective_run or (tolerance.check_rule == SUM_PRODUCT and not tolerance.resolution)


def make_cases(tolerance: Tolerance = USUAL) -> list[Record]:
    """The basic cases."""
    source = Cases(SEED)
    return _cases(itertools.chain(source.units(), source.runs()), tolerance)


def _write(
    folder: Path,
    groups: list[tuple[str, list[Record]]],
    command: str,
    seed: int,
    tolerance: Tolerance,
) -> list[Path]:
    about = {"format": FORMAT, "version": VERSION, "command": command, "seed": seed}
    head = json.dumps(about | ({"arithmetic": tolerance.flags()} if tolerance.flags() else {}))
    files = {"schema.json": read_text(STORED / "schema.json")}
    for number, (name, cases) in enumerate(groups, start=1):
        lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
        files[f"{number:02}-{name}.json"] = f'{head[:-1]}, "cases": [\n{lines}\n]}}\n'
    for other in sorted({path.name for path in folder.glob(FILES)} - files.keys()):
        raise InputError(f"{folder}: it holds {other} of another set of vectors; use a new folder")
    schema = folder / "schema.json"
    if schema.exists() and "spa-elc conformance vectors" not in read_text(schema):
        raise InputError(f"{schema} is not ours, and would be overwritten; use a new folder")
    for name in (name for name in files if name != schema.name and (folder / name).exists()):
        _read_file(folder / name)  # only vectors are written over
    for name, content in files.items():
        write_atomically(folder / name, content)
    return [folder / name for name in files]


def _by_kind(cases: list[Record]) -> list[tuple[str, list[Record]]]:
    groups = defaultdict(list)
    for case in cases:
        groups[case["question"]["kind"]].append(case)
    return list(groups.items())


def write_vectors(
    folder: Path, tolerance: Tolerance = USUAL, command: str = "spa-elc vectors DIR"
) -> list[Path]:
    """A file for each kind of basic case, one of hard cases, one of long runs, and the schema."""
    source, groups = HardCases(SEED), _by_kind(make_cases(tolerance))
    hard = itertools.chain(source.corners(), source.ladder())
    groups.append(("hard", _cases(hard, tolerance)))
    groups.append(("long", _cases(source.full_size(), tolerance, steps=False)))
    return _write(folder, groups, command, SEED, tolerance)


def write_own_vectors(
    folder: Path, questions: list[Record], tolerance: Tolerance, command: str, seed: int
) -> list[Path]:
    """Vectors for questions from `own_questions`. Only short runs come with their steps."""
    cases = []
    for question in questions:
        case = _case(question, "Made for one matrix and its parameters.", tolerance, steps=False)
        if (
            0
            < case["expected"].get("iterations", 0) * np.size(question.get("H", ()))
            <= MAX_STEP_ENTRIES
        ):
            steps = answer(tolerance.posed(question))["steps"]
            case["expected"]["steps"] = _rounded(steps)
        cases.append(case)
    return _write(folder, _by_kind(cases), command, seed, tolerance)


def _is_case(case: Any) -> bool:
    return (
        isinstance(case, dict)
        and isinstance(case.get("expected"), dict)
        and isinstance(question := case.get("question"), dict)
        and all(isinstance(question.get(key), str) for key in ("id", "kind"))
        and question["id"].replace("-", "").isalnum()  # it becomes the name of a folder
    )


def _read_file(path: Path) -> list[Record]:
    with naming(path):
        document = parse_json(read_text(path))
        check_version(document, FORMAT, VERSION)
        if not isinstance(cases := document.get("cases"), list) or not all(map(_is_case, cases)):
            raise InputError("its cases do not follow schema.json")
    return cases


def _place(case: Record) -> tuple[bool, int]:
    """Long runs come last, so that a fault is shown in the smallest case that has it."""
    kind = case["question"]["kind"]
    is_long = kind not in UNIT_KINDS and "steps" not in case["expected"]
    return is_long, ORDER.index(kind) if kind in ORDER else len(ORDER)


def read_cases(folder: PathLike | None = None, only: list[str] | None = None) -> list[Record]:
    """The cases in order: all, or `only` those of some kinds or ids."""
    paths = sorted(Path(folder or STORED).glob(FILES))
    cases = sorted((case for path in paths for case in _read_file(path)), key=_place)
    if not cases:
        raise InputError(f"{folder or STORED}: there are no vector files here")
    wanted = {question["id"] for question in chosen([case["question"] for case in cases], only)}
    return [case for case in cases if case["question"]["id"] in wanted]


def stored_flags(folder: PathLike) -> Record:
    """The arithmetic that these vectors were made for. Older ones have it only in their command."""
    for path in sorted(Path(folder).glob(FILES))[:1]:
        with naming(path):
            document = parse_json(read_text(path))
            check_version(document, FORMAT, VERSION)
            if isinstance(flags := document.get("arithmetic"), dict):
                return flags
            command = str(document.get("command"))
            found = re.findall(r"--(resolution|saturation)[ =](\d*\.?\d+)(?!\S)", command)
            rules = re.findall(r"--check-rule[ =](min-sum|(?:normalized|offset):[\d.]+)", command)
            numbers: Record = {name: float(value) for name, value in found}
            return numbers | ({"check_rule": rules[-1]} if rules else {})
    return {}


def basic_ids() -> set[str]:
    paths = sorted(STORED.glob(FILES))[:BASIC_FILES]
    return {case["id"] for path in paths for case in _read_file(path)}


def chosen(questions: list[Record], only: list[str] | None) -> list[Record]:
    """All of the questions, or `only` those of some kinds or ids."""
    names = [{question["id"], question["kind"]} for question in questions]
    for unknown in set(only or ()).difference(*names):
        kinds = ", ".join(dict.fromkeys(question["kind"] for question in questions))
        raise InputError(f"no case has the kind or id {unknown!r}; the kinds are {kinds}")
    return [one for one, own in zip(questions, names, strict=True) if not only or own & set(only)]


def default_questions(tolerance: Tolerance, folder: PathLike | None = None) -> list[Record]:
    """The questions of the vectors, as far as they can be put in this arithmetic."""
    questions = [case["question"] for case in read_cases(folder)]
    return [
        q for q in questions if folder or not tolerance.is_exact or fits_arithmetic(q, tolerance)
    ]
