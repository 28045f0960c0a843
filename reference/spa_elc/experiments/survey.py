"""Which codes suit SPA-ELC? The named families' weights, and the Eb/N0 of a FER of 1e-2."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from spa_elc.basics import DATA, InputError
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.gaps import LogOdds, Polyline
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.formats.files import document_in
from spa_elc.formats.results import read_results
from spa_elc.formats.writing import write_atomically
from spa_elc.graphs.metrics import weight
from spa_elc.graphs.orbits import mean_walk_weight
from spa_elc.registry.catalog import load_code
from spa_elc.registry.decoder import make_decoder
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.presets import kind_of

FORMAT, VERSION = "spa-elc-family-weights", 1
STORED = DATA / "results"
CODES = (
    *("ehamming32", "ebch32-21", "rm2-5", "eqr32"),
    *("ehamming64", "bch63-45", "ebch64-36", "rm3-6", "eqr72"),
    *("ehamming128", "ebch128-99", "bch127-64", "rm3-7", "eqr128"),
)
SURVEYED_DECODERS = ("osd", "selective-elc", "spa-pd", "spa-elc", "spa")
TARGET_FER, T, STEP_DB = 1e-2, 600, 0.5
EFFORTS = {"quick": Limits(errors=10, frames=1500), "full": Limits(errors=100, frames=15_000)}


@dataclass(frozen=True)
class Weights:
    code: str
    n: int
    k: int
    bound: int | None
    least: int
    """Of the standard-form matrix that a short search finds, and the ELC decoders start from."""
    walk: float


def _last_above_target(
    simulator: Simulator, experiment: Experiment, limits: Limits, ebn0_db: float
) -> float:
    """Step along the grid from `ebn0_db` until the FER has passed the target."""

    def is_above(level: float) -> bool:
        return simulator.run(experiment, level, limits).counts.fer > TARGET_FER

    started_above = is_above(ebn0_db)
    step = STEP_DB if started_above else -STEP_DB
    while is_above(ebn0_db + step) == started_above:
        ebn0_db += step
    return min(ebn0_db, ebn0_db + step)


def survey_code(simulator: Simulator, name: str, limits: Limits, seed: int = 0) -> Weights:
    """Simulate each decoder at the two Eb/N0 of the grid between which it passes the target."""
    code = load_code(name)
    if not code.is_named or code.matrix or name != code.name:
        raise InputError(
            f"the survey takes codes by their plain names, as in {CODES[1]}, not {name}"
        )
    reduced, standard = code.with_matrix("reduced"), code.with_matrix("reduced-ip")
    ebn0_db = 2.0
    for decoder in SURVEYED_DECODERS:  # from the best to the worst, each from where the last ended
        kind = kind_of(decoder)
        matrix = standard if kind.needs_standard_form else reduced
        iterations: Parameters = {"iterations": T} if kind.listing else {}
        experiment = Experiment.of(
            code, make_decoder(matrix, decoder, **iterations), seed, float32=True
        )
        ebn0_db = _last_above_target(simulator, experiment, limits, ebn0_db)
    bound = code.weight_bound
    walk = round(mean_walk_weight(standard.H, seed), 1)
    return Weights(name, code.n, code.k, bound, weight(standard.H), walk)


def read_weights(folder: Path) -> dict[str, Weights]:
    if not (path := folder / "families.json").exists():
        return {}
    with document_in(path, FORMAT, VERSION) as document:
        return {one["code"]: Weights(**one) for one in document["codes"]}


def store_weights(folder: Path, weights: Weights, command: str) -> None:
    codes = [asdict(one) for one in (read_weights(folder) | {weights.code: weights}).values()]
    document = {"format": FORMAT, "version": VERSION, "command": command, "codes": codes}
    write_atomically(folder / "families.json", json.dumps(document, indent=1) + "\n")


def read_survey(folder: Path = STORED) -> list[tuple[Weights, dict[str, float]]]:
    """Each code's weights, and the Eb/N0 that each decoder needs."""
    points, rows = read_results(folder / "families.csv"), []
    for weights in read_weights(folder).values():
        of_code = [point for point in points if point.code.partition(":")[0] == weights.code]
        needs = {}
        for name in SURVEYED_DECODERS:
            curve = Polyline.of(point for point in of_code if point.setup.decoder == name)
            needed = curve.ebn0_at(LogOdds.exact(TARGET_FER))
            needs[name] = math.nan if needed is None else needed
        rows.append((weights, needs))
    return sorted(rows, key=lambda row: (round(math.log2(row[0].n)), -row[0].k / row[0].n))
