"""Compute generators of the code's whole automorphism group, and its order."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import LimitError, log
from spa_elc.cli.options import add_code, add_json, code_from
from spa_elc.cli.printing import print_json
from spa_elc.codes.groups import group_order
from spa_elc.formats.permutations import format_permutations, write_permutations
from spa_elc.graphs.automorphisms import Group, automorphism_group


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("-o", "--out", metavar="FILE", help="write them, for --automorphisms")
    add_json(parser)


def run(arguments: Namespace) -> None:
    code, is_whole = code_from(arguments), True
    try:
        group = automorphism_group(code.checks)
    except LimitError:
        if not code.is_named:
            raise
        log.info("Aut(C) is too costly to compute; this is the subgroup that comes with the code")
        group, is_whole = Group(code.automorphisms, group_order(code.automorphisms)), False
    if arguments.out:
        write_permutations(arguments.out, group.generators)
    if arguments.json:
        print_json(
            {"order": group.order, "whole": is_whole, "generators": group.generators.tolist()}
        )
        return
    if not arguments.out:
        print(format_permutations(group.generators), end="")
    print("# order 1: the group is trivial" if group.order == 1 else f"# order {group.order}")
