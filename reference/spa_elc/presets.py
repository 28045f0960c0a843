"""Decoders by name, each set up for a code with the matrix and the parameters that suit it."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc import extensions, paper
from spa_elc.arguments import SUM_PRODUCT, check_rule_name
from spa_elc.basics import DATA, Array, InputError, LimitError, Seed, check_integer, log
from spa_elc.catalog import Code
from spa_elc.codes.matrix import SparseMatrix, as_sparse
from spa_elc.decoders.ml import can_enumerate, decode_ml
from spa_elc.decoders.osd import decode_osd
from spa_elc.decoders.selective import decode_selective_elc, decode_sparse_elc, lightest_step
from spa_elc.decoders.selective_list import decode_selective_elc_list
from spa_elc.decoders.spa import decode_spa
from spa_elc.decoders.spa_elc import decode_spa_elc, decode_spa_elc_undamped
from spa_elc.decoders.spa_pd import decode_spa_pd
from spa_elc.decoders.streams import Streams
from spa_elc.decoders.supply import Ended, Supply
from spa_elc.frames import Result
from spa_elc.graphs.metrics import weight
from spa_elc.graphs.standard_form import is_standard_form, standard_form

Parameters = dict[str, Any]
TUNED = DATA / "defaults.json"
FIRST_DEFAULTS = DATA / "defaults-0.1.0.json"
MAX_SEARCHED_LENGTH = 128
MAX_ML_LENGTH = 128


@dataclass(frozen=True)
class Kind:
    """A decoder's function, what its line 11 chooses, and its parameters before any tuning."""

    function: Callable[..., Result]
    choices: str | None
    parameters: Parameters
    definition: Callable[..., Result] | None = None
    """The same decoder through `spa_elc.paper`. The baselines have none."""

    @property
    def takes_a_supply(self) -> bool:
        """Our iterative decoders do; any other gets an array at a time."""
        return self.definition is not None


_LOOPS = {"I1": 1, "I2": 30, "I3": 20, "alpha0": 0.08, "schedule": "linear", "early_stop": True}
_ELC = {"p": 1, **_LOOPS, "new_edges": "damped"}
_SELECTIVE = {**_ELC, "p": 4, "alpha0": 0.3, "K": 8, "beta": 0.2, "weight_penalty": 0.0}
_UNDAMPED = {"p": 2, "I1": 1, "T": 600, "early_stop": True, "new_edges": "damped"}
_LIST = {**_SELECTIVE, "repeats": 16, "risk": 1e-3, "distance": 1}
DECODERS = {
    "spa": Kind(decode_spa, None, {"iterations": 600, "early_stop": True}, paper.decode_spa),
    "spa-pd": Kind(decode_spa_pd, "permutations", _LOOPS, paper.decode_spa_pd),
    "spa-elc": Kind(decode_spa_elc, "edges", _ELC, paper.decode_spa_elc),
    "spa-elc-undamped": Kind(
        decode_spa_elc_undamped, "edges", _UNDAMPED, paper.decode_spa_elc_undamped
    ),
    "ml": Kind(decode_ml, None, {}),
    "osd": Kind(decode_osd, None, {"order": 4}),
    "selective-elc": Kind(
        decode_selective_elc, "edges", _SELECTIVE, extensions.decode_selective_elc
    ),
    "selective-elc-list": Kind(
        decode_selective_elc_list, "edges", _LIST, extensions.decode_selective_elc_list
    ),
    "sparse-elc": Kind(
        decode_sparse_elc, "edges", {**_ELC, "max_weight": 0}, extensions.decode_sparse_elc
    ),
}


@dataclass(frozen=True, eq=False)
class Decoder:
    """Everything that decoding needs but the frames and the random choices."""

    name: str
    H: SparseMatrix = field(repr=False)
    parameters: Parameters
    generators: Array | None = field(default=None, repr=False)
    code_label: str = "code"

    def __call__(self, llr: Any, rng: Seed = None, **options: Any) -> Result:
        return self._through(kind_of(self.name).function, llr, rng, options)

    def take_from(self, supply: Supply, rng: Streams) -> None:
        """Decode all that `supply` gives, into its `output`."""
        if kind_of(self.name).takes_a_supply:
            self(supply, rng)
            return
        for first, llr in supply.pieces():
            own = replace(rng, first=rng.first + first)
            out, rows = self(llr, own), first + np.arange(len(llr))
            supply.output(
                Ended(rows, out.app, out.converged, out.iterations, out.messages, llr.view)
            )

    def by_definition(self, llr: Any, rng: Seed = None, **options: Any) -> Result:
        """The same through `spa_elc.paper`: slower, and with other draws from the same seed."""
        kind = kind_of(self.name)
        return self._through(kind.definition or kind.function, llr, rng, options)

    def _through(
        self, function: Callable[..., Result], llr: Any, rng: Seed, options: Parameters
    ) -> Result:
        choices = kind_of(self.name).choices
        if choices:
            options["rng"] = rng
        if choices == "permutations":
            options["automorphisms"] = () if self.generators is None else self.generators
        return function(llr, self.H, **self.parameters, **options)


def kind_of(name: str) -> Kind:
    if name not in DECODERS:
        raise InputError(f"unknown decoder {name!r}; choose from {', '.join(DECODERS)}")
    return DECODERS[name]


def with_iterations(parameters: Parameters, T: int, fixed: Parameters) -> Parameters:
    """The same parameters with at most T iterations: I2 follows, and I3 too if it must."""
    check_integer("iterations", T)
    if "I3" not in parameters:
        return {**parameters, "T" if "T" in parameters else "iterations": T}
    I1, I2, I3 = (parameters[name] for name in ("I1", "I2", "I3"))
    for name in fixed.keys() & {"I1", "I2", "I3"}:
        check_integer(name, parameters[name])
    if "I3" not in fixed:
        most = T // (I1 * I2) if "I2" in fixed else I3
        I3 = next((i for i in range(most, 1, -1) if T % (I1 * i) == 0), 1)
    if "I2" not in fixed:
        I2 = T // (I1 * I3)
    if I1 * I2 * I3 != T:
        raise InputError(f"I1 I2 I3 must equal the {T} iterations, but is {I1} x {I2} x {I3}")
    return {**parameters, "I2": I2, "I3": I3}


def nearest_paper_code(n: int) -> str:
    return "golay24" if n <= 34 else "eqr48" if n <= 76 else "eqr104"


def default_parameters(code: Code, name: str, defaults: Path | None = None) -> Parameters:
    """The winners of `spa-elc tune` for the paper's code that is nearest in length."""
    tuned = json.loads((defaults or TUNED).read_text())["parameters"][nearest_paper_code(code.n)]
    parameters = {**kind_of(name).parameters, **tuned.get(name, {})}
    if name == "spa" and not code.in_paper:
        parameters["iterations"] = DECODERS["spa"].parameters["iterations"]
    if name == "sparse-elc":
        parameters |= tuned.get("spa-elc", {})
        parameters["max_weight"] = max(lightest_step(code.H), weight(code.H) * 9 // 8)
    if name == "selective-elc-list":
        parameters["distance"] = (
            code.minimum_distance or (not defaults and code.distance_bound) or 1
        )
    if name == "osd" and code.n > MAX_ML_LENGTH:
        parameters["order"] = 2
    return parameters


def suitable_matrix(code: Code, *, needs_standard_form: bool) -> Code:
    """Our best matrix for a named code without a suffix; else its own, converted if need be."""
    if code.matrix is None and code.is_named and code.n <= MAX_SEARCHED_LENGTH:
        return code.with_matrix("reduced-ip" if needs_standard_form else "reduced")
    if needs_standard_form and not is_standard_form(code.checks):
        H = as_sparse(standard_form(code.checks))
        log.info(
            "converted %s to standard form by row reduction (weight %d -> %d); "
            "`spa-elc reduce --standard-form` searches for a lighter one",
            *(code.label, weight(code.checks), weight(H)),
        )
        return replace(code, checks=H)
    return code


def _ml_method(code: Code) -> str:
    if code.checks.fits_dense and can_enumerate(code.n, code.k):
        return "ml"
    if code.n > MAX_ML_LENGTH:
        raise LimitError(
            f"{code.name} is too large for maximum-likelihood decoding (n = {code.n} is past "
            f"{MAX_ML_LENGTH}, and k is too large to enumerate); try --decoder osd"
        )
    log.info("k = %d is too large to enumerate, so ml uses ordered-statistics decoding", code.k)
    return "osd"


def make_decoder(
    code: Code, name: str, *, defaults: Path | None = None, **parameters: Any
) -> Decoder:
    """The decoder `name` for `code`. `parameters` override the defaults; `iterations` sets T.

    The iterative decoders also take `check_rule`. `defaults` is another file like `TUNED`.

    >>> from spa_elc import load_code
    >>> decoder = make_decoder(load_code("golay24"), "spa-elc", p=2)
    >>> decoder.code_label, decoder.parameters["p"]
    ('golay24:reduced-ip', 2)
    """
    name = _ml_method(code) if name == "ml" else name
    kind = kind_of(name)
    T = parameters.pop("iterations", None) if "I1" in kind.parameters else None
    rule = parameters.pop("check_rule", SUM_PRODUCT) if kind.definition else SUM_PRODUCT
    for unknown in parameters.keys() - kind.parameters.keys():
        known = ", ".join(kind.parameters) or "none"
        raise InputError(f"{name} has no parameter {unknown}; its parameters are: {known}")
    if name not in ("ml", "osd"):
        code = suitable_matrix(code, needs_standard_form=kind.choices == "edges")
    chosen = default_parameters(code, name, defaults) | parameters
    if rule != SUM_PRODUCT:  # the default is left out, so that it is in no experiment's hash
        chosen["check_rule"] = rule if callable(rule) else check_rule_name(rule)
    if T is not None:
        check_integer("iterations", T)
        if "I3" in chosen and not parameters.keys() & {"I1", "I2", "I3"}:
            chosen["I3"] = min(chosen["I3"], T // chosen["I2"])  # fewer restarts, not shorter ones
        chosen = with_iterations(chosen, T, parameters)
    generators = code.automorphisms if kind.choices == "permutations" else None
    if generators is not None and not len(generators):
        log.info("the automorphism group of %s is trivial: SPA-PD can only damp", code.name)
    decoder = Decoder(name, code.checks, chosen, generators, code.label)
    decoder(np.empty((0, code.n)))  # no frames: only checks the parameters
    return decoder
