"""The facts that `spa-elc info` reports about a code and its matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.codes.systematic import is_standard_form
from spa_elc.codes.words import minimum_distance
from spa_elc.graphs.metrics import four_cycles, girth, weight
from spa_elc.registry.catalog import Code


def _histogram(degrees: Array) -> dict[int, int]:
    values, counts = np.unique(degrees, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def describe(code: Code) -> dict[str, Any]:
    """A figure that is past a limit is None, and "not_computed" gives the reason."""
    H, reasons = code.checks, {}

    def attempt(name: str, compute: Callable[[], int | None]) -> int | None:
        try:
            return compute()
        except LimitError as error:
            reasons[name] = str(error)
            return None

    rank = attempt("rank", lambda: code.rank)
    dual_distance = code.dual_distance
    if code.in_paper or dual_distance is None:  # enumerated, or else the reason why not
        dual_distance = attempt("dual_distance", lambda: minimum_distance(H))
    if (distance := code.minimum_distance) is None and rank != code.n:
        reasons["minimum_distance"] = "too many words to enumerate"
    if code.dual_distance is None and "dual_distance" in reasons:
        for name in ("weight_bound", "four_cycle_bound", "four_cycle_bound_ip"):
            reasons[name] = "it needs the dual distance"
    return {
        "code": code.label,
        "n": code.n,
        "m": code.m,
        "k": None if rank is None else code.k,
        "rank": rank,
        "redundant_rows": None if rank is None else code.m - rank,
        "weight": weight(H),
        "weight_bound": code.weight_bound,
        "four_cycles": attempt("four_cycles", lambda: four_cycles(H)),
        "four_cycle_bound": code.four_cycle_bound(),
        "four_cycle_bound_ip": code.four_cycle_bound(standard_form=True),
        "girth": attempt("girth", lambda: girth(H)),
        "standard_form": is_standard_form(H),
        "row_degrees": _histogram(H.row_weights()),
        "column_degrees": _histogram(H.column_weights()),
        "minimum_distance": distance,
        "distance_bound": distance or code.distance_bound,
        "dual_distance": dual_distance,
        "not_computed": reasons,
    }
