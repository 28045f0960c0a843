"""Check an implementation against the vectors, and report its first divergence."""

import contextlib
from argparse import ArgumentParser, Namespace
from pathlib import Path

from spa_elc.basics import InputError
from spa_elc.cli.judging import add_tolerance, print_report
from spa_elc.cli.options import make_folder
from spa_elc.conformance.checker import check
from spa_elc.conformance.offline import stored_answers, write_questions
from spa_elc.conformance.process import Process
from spa_elc.conformance.vectors import read_cases


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] (-- COMMAND | --write-questions DIR | --answers PATH)"
    parser.add_argument("--write-questions", metavar="DIR", help="as JSON lines and as flat text")
    parser.add_argument("--answers", metavar="PATH", help="a file of JSON lines, or that DIR")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these kinds or case ids")
    parser.add_argument("--vectors", metavar="DIR", help="default: those of this release")
    parser.add_argument("--timeout", type=float, default=30, help="seconds an answer; default: 30")
    add_tolerance(parser)


def run(arguments: Namespace) -> int:
    if sum(map(bool, (arguments.program, arguments.write_questions, arguments.answers))) != 1:
        raise InputError("give one of: -- COMMAND, --write-questions DIR, --answers PATH")
    if arguments.write_questions:
        cases = read_cases(arguments.vectors, arguments.only)
        write_questions(cases, make_folder(arguments.write_questions))
        print(f"wrote {len(cases)} questions to {arguments.write_questions}")
        return 0
    with (
        contextlib.nullcontext(stored_answers(Path(arguments.answers)))
        if arguments.answers
        else Process(arguments.program, arguments.timeout)
    ) as implementation:
        options = ("only", "tolerance", "saturation", "vectors")
        report = check(implementation, **{name: getattr(arguments, name) for name in options})
    return print_report(report, arguments)
