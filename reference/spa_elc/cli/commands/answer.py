"""Answer the questions of `spa-elc check`: one JSON object a line, in and out."""

import json
import sys
from argparse import ArgumentParser, Namespace

from spa_elc.conformance.reference import answer
from spa_elc.formats.files import decode_text, naming, parse_json


def configure(parser: ArgumentParser) -> None:
    """There are no options."""


def run(arguments: Namespace) -> None:
    for number, line in enumerate(sys.stdin.buffer, start=1):
        with naming(f"standard input: line {number}"):
            if (text := decode_text(line)).strip():
                print(json.dumps(answer(parse_json(text)), separators=(",", ":")), flush=True)
