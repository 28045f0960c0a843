"""Check an implementation against the vectors, and report its first divergence."""

from argparse import ArgumentParser, Namespace
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from spa_elc.basics import InputError, log
from spa_elc.cli.judging import (
    add_own_code,
    add_tolerance,
    own_questions_from,
    print_report,
    tolerance_from,
)
from spa_elc.cli.options import make_folder, note_unused
from spa_elc.conformance.checker import ask
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.judge import left_out
from spa_elc.conformance.offline import (
    check_stored,
    questions_beside,
    read_answers,
    write_questions,
)
from spa_elc.conformance.own_cases import on_grid
from spa_elc.conformance.process import Process
from spa_elc.conformance.report import Report
from spa_elc.conformance.vectors import basic_ids, chosen, default_questions


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] (-- COMMAND | --write-questions DIR | --answers PATH)"
    parser.add_argument("--write-questions", metavar="DIR", help="as JSON lines and as flat text")
    parser.add_argument("--answers", metavar="PATH", help="a file of JSON lines, or that DIR")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these kinds or case ids")
    parser.add_argument("--vectors", metavar="DIR", help="default: those of this release")
    parser.add_argument("--timeout", type=float, default=30, help="seconds an answer; default: 30")
    add_tolerance(parser)
    add_own_code(parser)


def run(arguments: Namespace) -> int:
    if sum(map(bool, (arguments.program, arguments.write_questions, arguments.answers))) != 1:
        raise InputError("give one of: -- COMMAND, --write-questions DIR, --answers PATH")
    if arguments.code and arguments.vectors:
        raise InputError("give --code or --vectors, not both")
    limits = tolerance_from(arguments)
    if not arguments.program:
        note_unused(arguments, "without a COMMAND", "timeout")
    if arguments.write_questions:
        note_unused(arguments, "on questions", "tolerance", "json")
    if arguments.answers:
        return print_report(_check_answers(arguments, limits), arguments)
    questions = own_questions_from(arguments, limits) or default_questions(
        limits, arguments.vectors
    )
    questions = [on_grid(one, limits) for one in chosen(questions, arguments.only)]
    if arguments.write_questions:
        cases = [{"question": one} for one in questions if not left_out(one, limits)]
        write_questions(cases, make_folder(arguments.write_questions))
        print(f"wrote {len(cases)} questions to {arguments.write_questions}")
        return 0
    # The process ends first, so that the thread never waits for it.
    with ThreadPoolExecutor(1) as thread, Process(arguments.program, arguments.timeout) as program:
        report = ask(program, questions, limits, thread.map)
    return print_report(report, arguments)


def _check_answers(arguments: Namespace, limits: Tolerance) -> Report:
    path = Path(arguments.answers)
    answers, own = read_answers(path), own_questions_from(arguments, limits)
    questions = own if arguments.vectors else questions_beside(path, answers) or own
    if questions is None:
        questions = default_questions(limits, arguments.vectors)
        if answers and not arguments.vectors and answers.keys() <= (basic := basic_ids()):
            log.info("these answer only questions of release 0.1.0, so no later ones are asked")
            questions = [one for one in questions if one["id"] in basic]
    for name in sorted(answers.keys() - {one["id"] for one in questions})[:1]:
        log.info("%s answers no question here; repeat the flags of --write-questions", name)
    return check_stored(answers, chosen(questions, arguments.only), limits)
