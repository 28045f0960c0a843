"""The vector files: making them from the cases, and reading them."""

import itertools
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from spa_elc.basics import DATA, InputError
from spa_elc.conformance.cases import Cases
from spa_elc.conformance.causes import predictions
from spa_elc.conformance.checkpoints import Tolerance, checkpoints
from spa_elc.conformance.reference import Record, answer
from spa_elc.formats.files import (
    PathLike,
    check_version,
    naming,
    parse_json,
    read_text,
    write_atomically,
)

FORMAT, VERSION, SEED = "spa-elc-vectors", 1, 0
STORED = DATA / "vectors"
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


def make_cases() -> list[Record]:
    cases, source = [], Cases(SEED)
    for kind, (name, comment, inputs) in itertools.chain(source.units(), source.runs()):
        question = {"id": "", "kind": kind, **inputs} | {"id": f"{kind}-{name}"}
        expected = answer(question)
        del expected["id"]
        case = {"id": question["id"], "comment": comment, "flags": flags(question, expected)}
        cases.append({**case, "question": question, "expected": _rounded(expected)})
    return cases


def write_vectors(folder: Path) -> list[Path]:
    """One file for each kind, one case a line, and the schema."""
    head = {"format": FORMAT, "version": VERSION, "command": "spa-elc vectors DIR", "seed": SEED}
    files = {"schema.json": read_text(STORED / "schema.json")}
    by_kind = itertools.groupby(make_cases(), lambda case: case["question"]["kind"])
    for number, (kind, cases) in enumerate(by_kind, start=1):
        lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
        files[f"{number:02}-{kind}.json"] = f'{json.dumps(head)[:-1]}, "cases": [\n{lines}\n]}}\n'
    for name, content in files.items():
        write_atomically(folder / name, content)
    return [folder / name for name in files]


def _is_case(case: Any) -> bool:
    return (
        isinstance(case, dict)
        and isinstance(case.get("expected"), dict)
        and isinstance(question := case.get("question"), dict)
        and all(isinstance(question.get(key), str) for key in ("id", "kind"))
        and question["id"].replace("-", "").isalnum()  # it becomes the name of a folder
    )


def read_cases(folder: PathLike | None = None, only: list[str] | None = None) -> list[Record]:
    """The cases in order: all, or `only` those of some kinds or ids."""
    cases = []
    for path in sorted(Path(folder or STORED).glob("[0-9]*.json")):
        with naming(path):
            document = parse_json(read_text(path))
            check_version(document, FORMAT, VERSION)
            if not isinstance(found := document.get("cases"), list) or not all(
                map(_is_case, found)
            ):
                raise InputError("its cases do not follow schema.json")
            cases += found
    if not cases:
        raise InputError(f"{folder or STORED}: there are no vector files here")
    names = [{case["question"]["id"], case["question"]["kind"]} for case in cases]
    for unknown in set(only or ()).difference(*names):
        kinds = ", ".join(dict.fromkeys(case["question"]["kind"] for case in cases))
        raise InputError(f"no case has the kind or id {unknown!r}; the kinds are {kinds}")
    return [case for case, own in zip(cases, names, strict=True) if not only or own & set(only)]
