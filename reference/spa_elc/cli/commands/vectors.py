"""Compute the conformance vectors, and write them with their schema."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import InputError
from spa_elc.cli.judging import (
    add_arithmetic,
    add_code_and_decoder,
    add_hex,
    given_decoder,
    tolerance_from,
)
from spa_elc.cli.options import given_flags, make_folder
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.questions.given_code import questions_about
from spa_elc.conformance.questions.vectors import read_cases, write_vectors, write_vectors_of
from spa_elc.conformance.transport.offline import write_questions


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--flat", action="store_true", help="also as flat text, in DIR/flat")
    add_hex(parser)
    add_arithmetic(parser)
    add_code_and_decoder(parser)


def run(arguments: Namespace) -> None:
    tolerance = tolerance_from(arguments)
    if tolerance.check_rule == ANY_RULE:
        raise InputError("expected answers need a check rule; `any` is for check and replay")
    decoder = given_decoder(arguments)
    folder = make_folder(arguments.folder)
    if decoder is None and "--seed" in given_flags(arguments):
        raise InputError("--seed needs --code")
    if decoder is not None:
        questions = questions_about(decoder, tolerance, arguments.frames, arguments.seed)
        paths = write_vectors_of(
            folder, questions, tolerance, arguments.command_line, arguments.seed
        )
    elif tolerance == Tolerance():
        paths = write_vectors(folder)
    else:
        paths = write_vectors(folder, tolerance, arguments.command_line)
    if arguments.flat or arguments.hex:
        flat = make_folder(folder / "flat")
        cases = read_cases(folder)
        write_questions(cases, flat, expected=True, tolerance=tolerance, as_hex=arguments.hex)
        paths.append(flat)
    print(*paths, sep="\n")
