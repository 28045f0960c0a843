"""Put every mechanical mutant of the oracle to the check. It takes some minutes.

python spec_tests/scripts/mutation/oracle_mutants.py

It fails unless each mutant is caught, or is listed with its reason in equivalent.txt.
"""

import sys
from pathlib import Path

from mutate import mutants

from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.one_answer import verdict_on
from spa_elc.conformance.questions.generated import KINDS, Round
from spa_elc.conformance.questions.vectors import default_questions

HERE = Path(__file__).parent


def is_caught(source, questions):
    module = {}
    exec(source, module)
    implementation = module["Oracle"]()
    for question in questions:
        try:
            answer = implementation(question)
        except Exception:  # a crash is a failure too
            return True
        if answer is None or verdict_on(question, answer, Tolerance()).status == "failed":
            return True
    return False


if __name__ == "__main__":
    lines = (HERE / "equivalent.txt").read_text().splitlines()
    explained = {line.strip() for line in lines if line.startswith(" ")}
    generated = [q for kind in KINDS for q in Round().part(kind, Tolerance())]
    questions = default_questions(Tolerance()) + generated
    survivors = set()
    every = list(mutants((HERE.parents[1] / "oracle.py").read_text()))
    for name, line, source in every:
        if name in explained or not is_caught(source, questions):
            survivors.add(name)
            if name not in explained:
                print(f"line {line}: {name}", flush=True)
    print(
        f"{len(every)} mutants, {len(survivors)} survive, {len(survivors - explained)} unexplained"
    )
    sys.exit(bool(survivors - explained))
