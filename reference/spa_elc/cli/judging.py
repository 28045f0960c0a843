"""The arguments and the report that `check`, `vectors` and `replay` share."""

import contextlib
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Container, Iterator

from spa_elc.basics import InputError, log
from spa_elc.cli.options import (
    FILE_OPTIONS,
    OWN,
    add_code,
    add_decoder,
    add_json,
    code_from,
    flag_of,
    given_flags,
    loaded,
    parameters_from,
    seed,
)
from spa_elc.cli.printing import print_json
from spa_elc.conformance.arithmetic import FLAGS, StoredFlags, Tolerance
from spa_elc.conformance.explaining.report import Report, describe_failure
from spa_elc.conformance.judging.verdicts import Verdict
from spa_elc.conformance.questions.plan import KINDS_OF_A_READING
from spa_elc.decoders.arguments import CHECK_RULES
from spa_elc.experiments.progress import progress_bar
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder, make_decoder
from spa_elc.registry.parameters import Parameters, without_the_usual
from spa_elc.registry.user_code.functions import names_a_function


def add_arithmetic(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the implementation's arithmetic")
    group.add_argument(
        "--check-rule",
        metavar="RULE",
        help=f"what line 8 computes: {CHECK_RULES}; {OWN}; or any, which judges only its signs",
    )
    group.add_argument("--resolution", type=float, metavar="STEP", help="of fixed-point LLRs")
    group.add_argument(
        "--saturation",
        type=float,
        metavar="LIMIT",
        help="the largest LLR; beyond it, LLRs of one sign count as equal; "
        f"default: {Tolerance.saturation}",
    )
    group.add_argument(
        "--app-saturation", type=float, metavar="LIMIT", help="the largest APP, if that is larger"
    )


def add_hex(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--hex", action="store_true", help="flat files also for Verilog's $readmemh"
    )


def add_tolerance(parser: ArgumentParser) -> None:
    add_arithmetic(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="X",
        help=f"allow an error of X (1 + |expected|); default: {Tolerance.error}, or STEP / 100",
    )
    parser.add_argument("--fail-fast", action="store_true", help="end at the first failure")
    add_json(parser)


def tolerance_from(arguments: Namespace, stored: StoredFlags | None = None) -> Tolerance:
    """From the flags, and else from what a folder has `stored`."""
    flags = {name: getattr(arguments, name) for name in FLAGS}
    given = {name: value for name, value in flags.items() if value is not None}
    if "check_rule" in given:
        given["check_rule"] = loaded(given["check_rule"])
    stored = stored or {}
    error = getattr(arguments, "tolerance", None)
    tolerance = Tolerance.remembering(stored, given | {"error": error})
    for name, value in stored.items():
        flag = flag_of(name)
        if name not in given:
            log.info("the folder was made with %s %s, so that holds", flag, value)
        elif tolerance.flags().get(name) != value:
            log.info("the folder was made with another %s", flag)
    if getattr(arguments, "hex", False) and not tolerance.resolution:
        raise InputError("--hex needs --resolution, which is the worth of the integer 1")
    return tolerance


def add_code_and_decoder(parser: ArgumentParser) -> None:
    add_code(parser, flag=True)
    add_decoder(parser, default=None, arithmetic=False, own=False)
    parser.add_argument(
        "--frames", type=int, default=8, metavar="N", help="runs on CODE; default: 8"
    )
    parser.add_argument("--seed", type=seed, default=0, help="of the questions; default: 0")


def _parameters(arguments: Namespace) -> Parameters:
    return parameters_from(Namespace(**vars(arguments) | {"check_rule": None}))


def given_readings(arguments: Namespace) -> Parameters:
    """The switches for another reading of the paper. With --code, its decoder holds them."""
    if arguments.code is not None:
        return {}
    given = {
        name: one for name, one in _parameters(arguments).items() if name in KINDS_OF_A_READING
    }
    make_decoder(Code.from_matrix([[1, 1]]), "spa-elc", defaults=None, **given)  # It checks them.
    return without_the_usual(given)


def refuse_own_decoder(arguments: Namespace) -> None:
    if arguments.decoder and names_a_function(arguments.decoder):
        raise InputError(
            "here --decoder names one of ours; to check your own function, name it for its kind, "
            "such as spa_elc, and run `spa-elc check --python FILE.py`"
        )


def given_decoder(arguments: Namespace, needing_no_code: Container[str] = ()) -> Decoder | None:
    """The decoder on --code. Without that flag it is None, and its other flags are refused."""
    refuse_own_decoder(arguments)
    parameters = _parameters(arguments)
    if arguments.code is None:
        named = [
            name
            for name in (*FILE_OPTIONS, "automorphisms", "decoder")
            if getattr(arguments, name) is not None
        ]
        needing_a_code = [name for name in (*parameters, *named) if name not in needing_no_code]
        if "--frames" in given_flags(arguments):
            needing_a_code.append("frames")
        if needing_a_code:
            raise InputError(f"{flag_of(needing_a_code[0])} needs --code")
        return None
    if arguments.decoder is None:
        raise InputError("--code needs --decoder")
    return make_decoder(code_from(arguments), arguments.decoder, **parameters)


@contextlib.contextmanager
def showing_progress() -> Iterator[Callable[[Verdict], None]]:
    """On standard error: a count of the answers, and the first failure as soon as it is found."""
    has_failed = False
    with progress_bar(0, "checking", " answers") as bar:

        def watch(verdict: Verdict) -> None:
            nonlocal has_failed
            bar.set_description_str(verdict.kind, refresh=False)
            bar.update(1)
            if verdict.status == "failed" and not has_failed:
                has_failed = True
                bar.clear()
                lines = ["first failure:", *describe_failure(verdict)]
                print("\n".join(lines), file=sys.stderr, flush=True)

        yield watch


def print_report(report: Report, arguments: Namespace) -> int:
    if arguments.json:
        print_json(report.as_json())
    else:
        print(report)
    return 0 if report.passed else 1
