"""List the s-orbit: the Tanner graphs that ELC reaches, up to isomorphism."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from typing import NamedTuple

from spa_elc.basics import LimitError
from spa_elc.cli.options import add_code, add_json, code_from, note_unused
from spa_elc.cli.printing import print_json, print_table
from spa_elc.experiments.progress import progress_bar
from spa_elc.graphs.automorphisms import automorphism_group
from spa_elc.graphs.orbits import default_steps, elc_orbit, mean_walk_weight, s_orbit
from spa_elc.graphs.search import figures
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import MAX_SEARCHED_LENGTH

ROWS_SHOWN = 20


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("--steps", type=int, metavar="N", help="the most ELC operations to try")
    parser.add_argument("--labelled", action="store_true", help="one graph per information set")
    add_json(parser)


def _print_labelled(code: Code, as_json: bool) -> None:
    graphs = sorted(elc_orbit(code.checks).items())
    columns = ["information_set", "weight", "four_cycles"]
    rows = [(list(bits), *figures(H)) for bits, H in graphs]
    if as_json:
        records = [dict(zip(columns, row, strict=True)) for row in rows]
        records = [{**one, "H": H.tolist()} for one, (_, H) in zip(records, graphs, strict=True)]
        print_json({"complete": True, "graphs": records})
    else:
        print_table(columns, rows, labels=1)
        print(f"\n{len(rows)} labelled graphs")


class Row(NamedTuple):
    weight: int
    four_cycles: int
    graph_automorphisms: int
    iso_orbit_size: int | None


def _group_order(code: Code) -> int | None:
    try:
        return automorphism_group(code.checks).order
    except LimitError:
        return None


def _print_rows(rows: list[Row], complete: bool) -> None:
    shown = [["?" if cell is None else cell for cell in row] for row in rows[:ROWS_SHOWN]]
    print_table(Row._fields, shown)
    if len(rows) > ROWS_SHOWN:
        by_weight = Counter(row.weight for row in rows)
        counts = ", ".join(f"{count} of {W}" for W, count in by_weight.items())
        print(f"... (--json lists all). By weight: {counts}")
    sample = "a SAMPLE that leans to light structures; --steps explores further"
    print(f"\nstructures: {len(rows)} ({'complete' if complete else sample})")


def _print_structures(code: Code, steps: int | None, as_json: bool) -> None:
    with progress_bar(steps or default_steps(code.checks), "exploring") as bar:
        orbit = s_orbit(code.checks, steps, bar.update)
    order = _group_order(code)
    rows = [
        Row(one.weight, one.four_cycles, one.symmetries, order // one.symmetries if order else None)
        for one in orbit.structures
    ]
    total = sum(row.iso_orbit_size or 0 for row in rows) if orbit.complete and order else None
    bound, least = code.weight_bound, rows[0].weight
    walk = round(mean_walk_weight(code.checks), 1)
    if as_json:
        print_json(
            {
                "complete": orbit.complete,
                "group_order": order,
                "information_sets": total,
                "weight_bound": bound,
                "least_weight": least,
                "mean_walk_weight": walk,
                "structures": [row._asdict() for row in rows],
            }
        )
        return
    _print_rows(rows, orbit.complete)
    print(
        f"weight: bound {bound or 'not known'}, least found {least}, mean of a random walk {walk}"
    )
    print(f"|Aut(C)|: {order or 'not computed, so neither are the iso-orbit sizes'}")
    print(f"information sets: {total or 'not known'}")


def run(arguments: Namespace) -> None:
    code = code_from(arguments)
    if arguments.labelled:
        note_unused(arguments, "with --labelled", "steps")
        _print_labelled(code, arguments.json)
        return
    has_light_form = code.in_paper or (code.construction and code.n <= MAX_SEARCHED_LENGTH)
    if code.matrix is None and has_light_form:
        code = code.with_matrix("reduced-ip")
    _print_structures(code, arguments.steps, arguments.json)
