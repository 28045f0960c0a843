"""Compute the conformance vectors, and write them with their schema."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import InputError
from spa_elc.cli.judging import add_arithmetic, add_own_code, own_questions_from, tolerance_from
from spa_elc.cli.options import make_folder
from spa_elc.conformance.checkpoints import ANY_RULE, Tolerance
from spa_elc.conformance.offline import write_questions
from spa_elc.conformance.vectors import read_cases, write_own_vectors, write_vectors


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--flat", action="store_true", help="also as flat text, in DIR/flat")
    add_arithmetic(parser)
    add_own_code(parser)


def run(arguments: Namespace) -> None:
    tolerance = tolerance_from(arguments)
    if tolerance.check_rule == ANY_RULE:
        raise InputError("expected answers need a check rule; `any` is for check and replay")
    questions, folder = own_questions_from(arguments, tolerance), make_folder(arguments.folder)
    if questions is not None:
        paths = write_own_vectors(
            folder, questions, tolerance, arguments.command_line, arguments.seed or 0
        )
    elif tolerance == Tolerance():
        paths = write_vectors(folder)
    else:
        paths = write_vectors(folder, tolerance, arguments.command_line)
    if arguments.flat:
        paths.append(make_folder(folder / "flat"))
        write_questions(read_cases(folder), paths[-1], expected=True)
    print(*paths, sep="\n")
