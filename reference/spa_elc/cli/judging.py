"""The arguments and the report that `check`, `vectors` and `replay` share."""

from argparse import ArgumentParser, Namespace

from spa_elc.arguments import CHECK_RULES, SUM_PRODUCT
from spa_elc.basics import InputError
from spa_elc.cli.options import (
    FILE_OPTIONS,
    add_code,
    add_decoder,
    add_json,
    code_from,
    parameters_from,
    seed,
)
from spa_elc.cli.printing import print_json
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.operations import Record
from spa_elc.conformance.own_cases import own_questions
from spa_elc.conformance.report import Report
from spa_elc.own.functions import names_a_function
from spa_elc.presets import make_decoder


def add_arithmetic(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the implementation's arithmetic")
    group.add_argument(
        "--check-rule",
        default=SUM_PRODUCT,
        metavar="RULE",
        help=f"what line 8 computes: {CHECK_RULES}; any takes it as given",
    )
    group.add_argument(
        "--resolution", type=float, default=0.0, metavar="STEP", help="of fixed-point LLRs"
    )
    group.add_argument(
        "--saturation",
        type=float,
        default=Tolerance.saturation,
        metavar="LIMIT",
        help="the largest LLR; beyond it, LLRs of one sign count as equal; default: %(default)s",
    )


def add_tolerance(parser: ArgumentParser) -> None:
    add_arithmetic(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="X",
        help=f"allow an error of X (1 + |expected|); default: {Tolerance.error}, or STEP / 100",
    )
    add_json(parser)


def tolerance_from(arguments: Namespace) -> Tolerance:
    error = getattr(arguments, "tolerance", None)
    return Tolerance.of(error, arguments.saturation, arguments.resolution, arguments.check_rule)


def add_own_code(parser: ArgumentParser) -> None:
    add_code(parser, flag=True)
    add_decoder(parser, default=None, arithmetic=False)
    parser.add_argument("--frames", type=int, metavar="N", help="runs on CODE; default: 8")
    parser.add_argument("--seed", type=seed, help="of the questions on CODE; default: 0")


def own_questions_from(arguments: Namespace, tolerance: Tolerance) -> list[Record] | None:
    """None without --code, which the flags of the code and the decoder then lack."""
    parameters = parameters_from(Namespace(**vars(arguments) | {"check_rule": None}))
    if arguments.code is None:
        for name in (*parameters, *FILE_OPTIONS, "automorphisms", "decoder", "frames", "seed"):
            if name in parameters or getattr(arguments, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} needs --code")
        return None
    if arguments.decoder is None:
        raise InputError("--code needs --decoder")
    if names_a_function(arguments.decoder):
        raise InputError("here --decoder names one of ours, whose listing yours is held to")
    decoder = make_decoder(code_from(arguments), arguments.decoder, **parameters)
    frames = 8 if arguments.frames is None else arguments.frames
    return own_questions(decoder, tolerance, frames, arguments.seed or 0)


def print_report(report: Report, arguments: Namespace) -> int:
    if arguments.json:
        print_json(report.as_json())
    else:
        print(report)
    return 0 if report.passed else 1
