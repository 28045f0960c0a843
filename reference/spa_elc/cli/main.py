"""The entry point. Exit status: 0 success, 1 a check that failed, 2 bad input."""

import argparse
import contextvars
import importlib
import io
import logging
import math
import re
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import NoReturn, TextIO, cast

from spa_elc import __version__
from spa_elc.cli.counts import count
from spa_elc.cli.printing import Outlet
from spa_elc.cli.signals import Terminated, ending_tidily

# Each command is a module with `configure` and `run`, imported only when it is the one asked for.
USES = {
    "read the paper, and watch it work": {
        "trace": "one frame line by line, as text or as a page to step through",
        "draw": "draw one ELC step",
        "orbit": "list the structures that ELC reaches",
        "automorphisms": "compute generators of Aut(C)",
        "info": "describe a code and its matrix",
        "encode": "encode messages",
        "decode": "decode frames",
    },
    "regenerate its results, and make your own": {
        "table1": "regenerate Table I",
        "figures": "draw or simulate Figs. 3-5, or which codes suit SPA-ELC",
        "reduce": "search for a matrix with low weight and few 4-cycles",
        "simulate": "measure error rates and messages",
        "tune": "sweep a decoder's parameters",
        "plot": "draw results files, and other tables of error rates",
        "show": "print results files as one table",
        "merge": "merge results files",
    },
    "validate your own implementation": {
        "check": "question your decoder, and name the line that differs",
        "replay": "replay a log of frames and random choices",
        "compare": "test an error-rate table against ours",
        "vectors": "write the conformance vectors",
        "answer": "answer the questions of `check`",
        "export": "write a code's matrix to a file",
    },
}
COMMANDS = {name: purpose for group in USES.values() for name, purpose in group.items()}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _overview() -> str:
    lines = []
    for use, commands in USES.items():
        lines += [f"{use}:", *(f"  {name:15}{purpose}" for name, purpose in commands.items()), ""]
    return "\n".join(lines)


def build_parser(command: str | None) -> Parser:
    parser = Parser(
        prog="spa-elc",
        description="Iterative decoding with random edge local complementation (arXiv:0905.4164).",
        epilog=_overview(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"spa-elc {__version__}")
    commands = parser.add_subparsers(
        metavar="COMMAND", required=True, help="one of those below; each has its own --help"
    )
    for name in COMMANDS:
        # No abbreviations: a later flag would make a script's abbreviation ambiguous.
        subparser = commands.add_parser(name, allow_abbrev=False)
        if name == command:
            subparser.register("type", int, count)  # so every flag of type int takes 1e4
            module = importlib.import_module(f"spa_elc.cli.commands.{name}")
            module.configure(subparser)
            subparser.description = module.__doc__
            subparser.set_defaults(run=module.run)
    return parser


def _start_of_program(argv: list[str]) -> int:
    """The place of the `--` before a program. After `simulate --ebn0 3 --` comes the CODE."""
    if "--" not in argv or argv[0] not in ("check", "simulate"):
        return len(argv)
    split = argv.index("--")
    if argv[0] == "simulate" and len(argv) == split + 2:
        with suppress(SystemExit), redirect_stderr(io.StringIO()):
            if build_parser(argv[0]).parse_args(_spaced(argv[:split])).code is None:
                return len(argv)
    return split


def _spaced(words: list[str]) -> list[str]:
    """argparse takes a range such as -2:0.5:1 for a flag, unless it begins with a space."""
    return [f" {word}" if re.fullmatch(r"-\.?\d[-+\d.:,e]*", word) else word for word in words]


def parse(argv: list[str]) -> argparse.Namespace:
    split = _start_of_program(argv)
    arguments = build_parser(argv[0] if argv else None).parse_args(_spaced(argv[:split]))
    arguments.words = argv[:split]
    arguments.program = argv[split + 1 :]
    arguments.command_line = shlex.join(["spa-elc", *argv])
    return arguments


def _with_flag(message: str, words: list[str]) -> str:
    """A function's complaint about its argument, under the flag that the user gave it by.

    >>> _with_flag("frames must be at least 1", ["--max-frames=0"])
    '--max-frames must be at least 1'
    """
    name, must, rest = message.partition(" must ")
    given = {word.partition("=")[0] for word in words}
    for flag in (f"--{name.replace('_', '-')}", f"--max-{name}"):
        if must and flag in given:
            return flag + must + rest
    return message


def _run(argv: list[str]) -> int:
    arguments = parse(argv)
    from spa_elc.basics import (  # brings NumPy, which --help does without
        InputError,
        check_number,
        log,
    )
    from spa_elc.cli.overwriting import guarding
    from spa_elc.registry.user_code.children import end_children
    from spa_elc.registry.user_code.supervision import DEFAULT_TIMEOUT, time_limit

    notes = logging.StreamHandler(sys.stderr)
    notes.setFormatter(logging.Formatter("note: %(message)s"))
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        timeout = getattr(arguments, "timeout", DEFAULT_TIMEOUT)
        check_number("--timeout", timeout, 0.001, math.inf)
        time_limit.set(timeout)
        with guarding(argv[0], arguments):
            status = int(arguments.run(arguments) or 0)
        sys.stdout.flush()
        return status
    except (InputError, OSError, MemoryError) as error:
        message = _with_flag(str(error), arguments.words) or "out of memory"
        print(f"spa-elc: error: {message}", file=sys.stderr)
        return 2
    finally:
        end_children()
        log.removeHandler(notes)


def main(argv: list[str] | None = None) -> int:
    out = cast(TextIO, Outlet(sys.stdout))
    err = cast(TextIO, Outlet(sys.stderr))
    with redirect_stdout(out), redirect_stderr(err), ending_tidily():
        try:
            return contextvars.copy_context().run(_run, sys.argv[1:] if argv is None else argv)
        except KeyboardInterrupt as stop:
            with suppress(OSError):  # after SIGHUP there may be no terminal
                print("spa-elc: interrupted", file=sys.stderr)
            return 128 + stop.number if isinstance(stop, Terminated) else 130
        finally:
            with suppress(OSError):
                out.flush()
