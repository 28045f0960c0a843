"""Answer the questions of `spa-elc check`: one JSON object per line, in and out."""

import json
import sys
from argparse import ArgumentParser, Namespace

from spa_elc.basics import InputError
from spa_elc.conformance.reference import answer
from spa_elc.decoders.arguments import CHECK_RULES, SUM_PRODUCT, check_rule_name
from spa_elc.formats.files import decode_text, naming, parse_json, standard_input


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--check-rule", default=SUM_PRODUCT, metavar="RULE", help=CHECK_RULES)


def run(arguments: Namespace) -> None:
    rule = check_rule_name(arguments.check_rule)
    with naming("-"):
        questions = standard_input()
    for number, line in enumerate(questions, start=1):
        with naming(f"standard input: line {number}"):
            text = decode_text(line)
            if text.strip():
                question = parse_json(text)
                if isinstance(question, dict):
                    question.setdefault("check_rule", rule)
                print(json.dumps(answer(question), separators=(",", ":")), flush=True)
        if getattr(sys.stdout, "is_cut", False):
            raise InputError("standard output was closed before the last answer")
