"""List the s-orbit: the Tanner graphs that ELC reaches, up to isomorphism."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from typing import Any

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
    parser.add_argument("--labelled", action="store_true", help="one graph an information set")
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


def run(arguments: Namespace) -> None:
    code = code_from(arguments)
    if arguments.labelled:
        note_unused(arguments, "with --labelled", "steps")
        return _print_labelled(code, arguments.json)
    if code.matrix is None and (
        code.in_paper or (code.construction and code.n <= MAX_SEARCHED_LENGTH)
    ):
        code = code.with_matrix("reduced-ip")
    with progress_bar(arguments.steps or default_steps(code.checks), "exploring") as bar:
        orbit = s_orbit(code.checks, arguments.steps, bar.update)
    try:
        order = automorphism_group(code.checks).order
    except LimitError:
        order = None
    columns = ["weight", "four_cycles", "graph_automorphisms", "iso_orbit_size"]
    rows = [
        (one.weight, one.four_cycles, one.symmetries, order and order // one.symmetries)
        for one in orbit.structures
    ]
    total = sum(row[3] or 0 for row in rows) if orbit.complete and order else None
    least, walk = orbit.structures[0].weight, round(mean_walk_weight(code.checks), 1)
    bound = code.weight_bound
    if arguments.json:
        structures = [dict(zip(columns, row, strict=True)) for row in rows]
        totals: dict[str, Any] = {
            "complete": orbit.complete,
            "group_order": order,
            "information_sets": total,
        }
        totals |= {"weight_bound": bound, "least_weight": least, "mean_walk_weight": walk}
        return print_json({**totals, "structures": structures})
    print_table(columns, [["?" if c is None else c for c in row] for row in rows[:ROWS_SHOWN]])
    if len(rows) > ROWS_SHOWN:
        weights = ", ".join(f"{n} of {W}" for W, n in Counter(row[0] for row in rows).items())
        print(f"... (--json lists all). By weight: {weights}")
    sample = "a SAMPLE that leans to light structures; --steps explores further"
    print(f"\nstructures: {len(rows)} ({'complete' if orbit.complete else sample})")
    print(
        f"weight: bound {bound or 'not known'}, least found {least}, mean of a random walk {walk}"
    )
    print(f"|Aut(C)|: {order or 'not computed, so neither are the iso-orbit sizes'}")
    return print(f"information sets: {total or 'not known'}")
