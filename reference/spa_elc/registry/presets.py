"""Our decoders by name, and their default parameters."""

from __future__ import annotations

import json
from pathlib import Path

from spa_elc.basics import DATA, InputError, LimitError
from spa_elc.decoders import plain, plain_extensions
from spa_elc.decoders.ml import can_enumerate, decode_ml
from spa_elc.decoders.osd import decode_osd
from spa_elc.decoders.selective import decode_selective_elc, decode_sparse_elc
from spa_elc.decoders.selective_list import decode_selective_elc_list
from spa_elc.decoders.spa import decode_spa
from spa_elc.decoders.spa_elc import decode_spa_elc, decode_spa_elc_undamped
from spa_elc.decoders.spa_pd import decode_spa_pd
from spa_elc.formats.results import SOURCE, Setup
from spa_elc.graphs.elc import lightest_step
from spa_elc.graphs.metrics import weight
from spa_elc.registry.catalog import Code
from spa_elc.registry.kinds import (
    PLAIN_SPA,
    SPA_ELC,
    SPA_PD,
    UNDAMPED,
    Kind,
    Style,
)
from spa_elc.registry.parameters import Parameters

TUNED = DATA / "defaults.json"
FIRST_DEFAULTS = DATA / "defaults-0.1.0.json"
MAX_ML_LENGTH = 128


def _fit_spa(code: Code, tuned: dict[str, Parameters], latest: bool) -> Parameters:
    return {} if code.in_paper else {"iterations": 600}


def _fit_osd(code: Code, tuned: dict[str, Parameters], latest: bool) -> Parameters:
    return {"order": 2} if code.n > MAX_ML_LENGTH else {}


def _fit_list(code: Code, tuned: dict[str, Parameters], latest: bool) -> Parameters:
    bound = code.distance_bound if latest else None
    return {"distance": code.minimum_distance or bound or 1}


def _fit_sparse(code: Code, tuned: dict[str, Parameters], latest: bool) -> Parameters:
    bound = max(lightest_step(code.H), weight(code.H) * 9 // 8)
    return tuned.get("spa-elc", {}) | {"max_weight": bound}


def _osd_if_too_large(code: Code) -> str | None:
    if code.checks.fits_dense and can_enumerate(code.n, code.k):
        return None
    if code.n > MAX_ML_LENGTH:
        raise LimitError(
            f"{code.name} is too large for maximum-likelihood decoding (n = {code.n} is past "
            f"{MAX_ML_LENGTH}, and k is too large to enumerate); try --decoder osd"
        )
    return "osd"


_LOOPS = {"I1": 1, "I2": 30, "I3": 20, "alpha0": 0.08, "schedule": "linear", "early_stop": True}
_ELC = {"p": 1, **_LOOPS, "new_edges": "damped"}
_SELECTIVE = {**_ELC, "p": 4, "alpha0": 0.3, "K": 8, "beta": 0.2, "weight_penalty": 0.0}
DECODERS = {
    "spa": Kind(
        decode_spa,
        choices=None,
        parameters={"iterations": 600, "early_stop": True},
        plain_form=plain.decode_spa,
        listing=PLAIN_SPA,
        rules=("check_rule",),
        fit=_fit_spa,
        style=Style("SPA", "#777777", "s"),
    ),
    "spa-pd": Kind(
        decode_spa_pd,
        choices="permutations",
        parameters=_LOOPS,
        plain_form=plain.decode_spa_pd,
        listing=SPA_PD,
        rules=("check_rule",),
        style=Style("SPA-PD", "#0072B2", "^"),
    ),
    "spa-elc": Kind(
        decode_spa_elc,
        choices="edges",
        parameters=_ELC,
        plain_form=plain.decode_spa_elc,
        listing=SPA_ELC,
        rules=("check_rule", "select_edge"),
        style=Style("SPA-ELC", "#D55E00", "o"),
    ),
    "spa-elc-undamped": Kind(
        decode_spa_elc_undamped,
        choices="edges",
        parameters={"p": 2, "I1": 1, "T": 600, "early_stop": True, "new_edges": "damped"},
        plain_form=plain.decode_spa_elc_undamped,
        listing=UNDAMPED,
        rules=("check_rule", "select_edge"),
        style=Style("SPA-ELC undamped", "#E69F00", "v"),
    ),
    "ml": Kind(
        decode_ml,
        choices=None,
        parameters={},
        matrix="any",
        aims_at_ml=True,
        stand_in=_osd_if_too_large,
        style=Style("ML", "black", "*"),
    ),
    "osd": Kind(
        decode_osd,
        choices=None,
        parameters={"order": 4},
        matrix="any",
        aims_at_ml=True,
        fit=_fit_osd,
        style=Style("OSD", "black", "*"),
    ),
    "selective-elc": Kind(
        decode_selective_elc,
        choices="edges",
        parameters=_SELECTIVE,
        plain_form=plain_extensions.decode_selective_elc,
        listing=SPA_ELC,
        picks_among_candidates=True,
        rules=("check_rule",),
        style=Style("selective ELC", "#009E73", "D", is_extension=True),
    ),
    "selective-elc-list": Kind(
        decode_selective_elc_list,
        choices="edges",
        parameters={**_SELECTIVE, "repeats": 16, "risk": 1e-3, "distance": 1},
        plain_form=plain_extensions.decode_selective_elc_list,
        listing=SPA_ELC,
        picks_among_candidates=True,
        keeps_a_list=True,
        rules=("check_rule",),
        fit=_fit_list,
        style=Style("selective ELC, list", "#CC79A7", "p", is_extension=True),
    ),
    "sparse-elc": Kind(
        decode_sparse_elc,
        choices="edges",
        parameters={**_ELC, "max_weight": 0},
        plain_form=plain_extensions.decode_sparse_elc,
        listing=SPA_ELC,
        rules=("check_rule",),
        fit=_fit_sparse,
        style=Style("sparse walk", "#56B4E9", "h", is_extension=True),
    ),
}


def kind_of(name: str) -> Kind:
    if name in DECODERS:
        return DECODERS[name]
    message = f"unknown decoder {name!r}; choose from {', '.join(DECODERS)}"
    if ":" in str(name):
        message += "; in Python, import your function and pass it itself"
    raise InputError(message)


def built_in_kind(setup: Setup) -> Kind | None:
    """Of stored counts. None for a user's decoder, whatever it is called."""
    return None if SOURCE in setup.settings else DECODERS.get(setup.decoder)


def nearest_paper_code(n: int) -> str:
    return "golay24" if n <= 34 else "eqr48" if n <= 76 else "eqr104"


def default_parameters(code: Code, name: str, defaults: Path | None = None) -> Parameters:
    """The winners of `spa-elc tune` for the paper's code that is nearest in length."""
    tuned = json.loads((defaults or TUNED).read_text())["parameters"][nearest_paper_code(code.n)]
    kind = kind_of(name)
    fitted = kind.fit(code, tuned, defaults is None) if kind.fit else {}
    return {**kind.parameters, **tuned.get(name, {}), **fitted}
