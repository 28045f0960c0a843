"""Search for a matrix of the same code with low weight, and then few 4-cycles."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import log
from spa_elc.cli.options import add_code, add_seed, code_from
from spa_elc.codes.systematic import is_standard_form
from spa_elc.experiments.progress import progress_bar
from spa_elc.formats.matrices import EXTENSIONS, check_matrix_path, write_matrix
from spa_elc.graphs import reduce, reduce_standard
from spa_elc.graphs.metrics import four_cycles, weight
from spa_elc.registry.catalog import SEARCHES


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=", ".join(EXTENSIONS))
    parser.add_argument("--standard-form", action="store_true", help='as in "Reduced IP"')
    parser.add_argument("--steps", type=int, metavar="N", help="the search's budget")
    parser.add_argument("--target", type=int, nargs=2, metavar=("W", "C"), help="aim at these")
    add_seed(parser)


def run(arguments: Namespace) -> None:
    check_matrix_path(arguments.out)
    code = code_from(arguments)
    target = tuple(arguments.target) if arguments.target else None
    search = SEARCHES["reduced-ip" if arguments.standard_form else "reduced"]
    default = (
        reduce_standard.default_steps(target) if arguments.standard_form else reduce.DEFAULT_STEPS
    )
    steps = default if arguments.steps is None else arguments.steps
    with progress_bar(steps, "searching") as bar:
        H = search(
            code.checks,
            code.known_automorphisms,
            steps=steps,
            target=target,
            rng=arguments.seed,
            progress=bar.update,
        )
    write_matrix(arguments.out, H)
    if arguments.standard_form and not is_standard_form(code.checks):
        log.info("%s is not in standard form, and may be lighter than any that is", code.label)
    print(f"weight {weight(code.checks)} -> {weight(H)}")
    print(f"four_cycles {four_cycles(code.checks)} -> {four_cycles(H)}")
    if code.dual_distance is not None:
        W = code.weight_bound
        C = code.four_cycle_bound(standard_form=arguments.standard_form)
        bounds = f"lower bounds: weight {W}, four_cycles {C}"
        if (weight(H), four_cycles(H)) == (W, C):
            bounds += ": both are met, so the matrix is optimal"
        print(bounds)
    if target and (weight(H), four_cycles(H)) != target:
        log.info("the target was not met; this is the nearest matrix found")
