"""Compute the conformance vectors, and write them with their schema."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import InputError
from spa_elc.cli.judging import (
    add_arithmetic,
    add_hex,
    add_own_code,
    own_decoder_from,
    tolerance_from,
)
from spa_elc.cli.options import given_flags, make_folder
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.questions.own_cases import own_questions
from spa_elc.conformance.questions.vectors import read_cases, write_own_vectors, write_vectors
from spa_elc.conformance.transport.offline import write_questions


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--flat", action="store_true", help="also as flat text, in DIR/flat")
    add_hex(parser)
    add_arithmetic(parser)
    add_own_code(parser)


def run(arguments: Namespace) -> None:
    tolerance = tolerance_from(arguments)
    if tolerance.check_rule == ANY_RULE:
        raise InputError("expected answers need a check rule; `any` is for check and replay")
    decoder, folder = own_decoder_from(arguments), make_folder(arguments.folder)
    if decoder is None and "--seed" in given_flags(arguments):
        raise InputError("--seed needs --code")
    if decoder is not None:
        questions = own_questions(decoder, tolerance, arguments.frames, arguments.seed)
        paths = write_own_vectors(
            folder, questions, tolerance, arguments.command_line, arguments.seed
        )
    elif tolerance == Tolerance():
        paths = write_vectors(folder)
    else:
        paths = write_vectors(folder, tolerance, arguments.command_line)
    if arguments.flat or arguments.hex:
        paths.append(make_folder(folder / "flat"))
        write_questions(
            read_cases(folder), paths[-1], expected=True, tolerance=tolerance, as_hex=arguments.hex
        )
    print(*paths, sep="\n")
