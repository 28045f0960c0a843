"""Describe a code and its matrix."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.options import add_code, add_json, code_from
from spa_elc.cli.printing import print_json
from spa_elc.experiments.description import describe


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    facts = describe(code_from(arguments))
    if arguments.json:
        print_json(facts)
        return
    reasons = facts.pop("not_computed")
    for name, value in facts.items():
        if isinstance(value, dict):
            value = ", ".join(f"{count} of degree {degree}" for degree, count in value.items())
        elif isinstance(value, bool):
            value = "yes" if value else "no"
        elif value is None:
            value = f"not computed: {reasons[name]}" if name in reasons else "-"
        print(f"{name:21}{value}")
