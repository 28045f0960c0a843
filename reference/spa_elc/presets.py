"""Our decoders by name, and `make_decoder`, which sets one up for a code with what suits it."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spa_elc import extensions, paper
from spa_elc.arguments import SUM_PRODUCT, check_rule_name
from spa_elc.basics import DATA, Array, InputError, LimitError, Seed, check_integer, log
from spa_elc.catalog import Code, as_code
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_sparse
from spa_elc.decoders.ml import can_enumerate, decode_ml
from spa_elc.decoders.osd import decode_osd
from spa_elc.decoders.selective import decode_selective_elc, decode_sparse_elc, lightest_step
from spa_elc.decoders.selective_list import decode_selective_elc_list
from spa_elc.decoders.spa import decode_spa
from spa_elc.decoders.spa_elc import decode_spa_elc, decode_spa_elc_undamped
from spa_elc.decoders.spa_pd import decode_spa_pd
from spa_elc.decoders.streams import Streams
from spa_elc.decoders.supply import Ended, Supply
from spa_elc.formats.results import SOURCE, Setup
from spa_elc.frames import Result
from spa_elc.graphs.metrics import weight
from spa_elc.graphs.standard_form import is_standard_form, standard_form
from spa_elc.kinds import PLAIN_SPA, SPA_ELC, SPA_PD, Listing, Style
from spa_elc.kinds import Kind as Kind
from spa_elc.kinds import Parameters as Parameters
from spa_elc.own.decoders import kind_of_function, shown_defaults
from spa_elc.own.functions import UserFunction
from spa_elc.own.programs import kind_of_program, name_of_program

TUNED = DATA / "defaults.json"
FIRST_DEFAULTS = DATA / "defaults-0.1.0.json"
MAX_SEARCHED_LENGTH = 128
MAX_ML_LENGTH = 128
LLRS_WITH_ONE_RNG = 2**20
"""Our decoders with a rule that draws get many frames a call, so that the slow ones can meet."""
GROWTH_OF_CALLS = 32


def _fit_spa(code: Code, tuned: dict[str, Parameters], latest: bool) -> Parameters:
    return {} if code.in_paper else {"iterations": 600}


def _fit_osd(code: Code, tuned: dict[str, Parameters], latest: bool) -> Parameters:
    return {"order": 2} if code.n > MAX_ML_LENGTH else {}


def _fit_list(code: Code, tuned: dict[str, Parameters], latest: bool) -> Parameters:
    return {"distance": code.minimum_distance or (latest and code.distance_bound) or 1}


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
_iterative = partial(Kind, rules=("check_rule",))
_random_elc = partial(Kind, listing=SPA_ELC, rules=("check_rule", "select_edge"))
_baseline = partial(Kind, matrix="any", aims_at_ml=True)
DECODERS = {
    "spa": _iterative(
        decode_spa,
        None,
        {"iterations": 600, "early_stop": True},
        paper.decode_spa,
        listing=PLAIN_SPA,
        fit=_fit_spa,
        style=Style("SPA", "#777777", "s"),
    ),
    "spa-pd": _iterative(
        decode_spa_pd,
        "permutations",
        _LOOPS,
        paper.decode_spa_pd,
        listing=SPA_PD,
        style=Style("SPA-PD", "#0072B2", "^"),
    ),
    "spa-elc": _random_elc(
        decode_spa_elc, "edges", _ELC, paper.decode_spa_elc, style=Style("SPA-ELC", "#D55E00", "o")
    ),
    "spa-elc-undamped": _random_elc(
        decode_spa_elc_undamped,
        "edges",
        {"p": 2, "I1": 1, "T": 600, "early_stop": True, "new_edges": "damped"},
        paper.decode_spa_elc_undamped,
        style=Style("SPA-ELC undamped", "#E69F00", "v"),
    ),
    "ml": _baseline(
        decode_ml, None, {}, stand_in=_osd_if_too_large, style=Style("ML", "black", "*")
    ),
    "osd": _baseline(
        decode_osd, None, {"order": 4}, fit=_fit_osd, style=Style("OSD", "black", "*")
    ),
    "selective-elc": _iterative(
        decode_selective_elc,
        "edges",
        _SELECTIVE,
        extensions.decode_selective_elc,
        listing=SPA_ELC,
        style=Style("selective ELC", "#009E73", "D", is_extension=True),
    ),
    "selective-elc-list": _iterative(
        decode_selective_elc_list,
        "edges",
        {**_SELECTIVE, "repeats": 16, "risk": 1e-3, "distance": 1},
        extensions.decode_selective_elc_list,
        listing=SPA_ELC,
        fit=_fit_list,
        style=Style("selective ELC, list", "#CC79A7", "p", is_extension=True),
    ),
    "sparse-elc": _iterative(
        decode_sparse_elc,
        "edges",
        {**_ELC, "max_weight": 0},
        extensions.decode_sparse_elc,
        listing=SPA_ELC,
        fit=_fit_sparse,
        style=Style("sparse walk", "#56B4E9", "h", is_extension=True),
    ),
}


@dataclass(frozen=True, eq=False)
class Decoder:
    """A decoder with its matrix and parameters, from `make_decoder`.

    decoder(llr, rng=0) takes LLRs of shape (n,) or (frames, n) and gives a `Result`. `H` is a
    `SparseMatrix`, `parameters` a dict, and `code_label` names the matrix.
    """

    name: str
    H: SparseMatrix = field(repr=False)
    parameters: Parameters
    generators: Array | None = field(default=None, repr=False)
    code_label: str = "code"
    own_kind: Kind | None = field(default=None, repr=False)
    """For a user's decoder, which `name` only labels."""

    @property
    def kind(self) -> Kind:
        return self.own_kind or kind_of(self.name)

    @property
    def own_rules(self) -> dict[str, UserFunction]:
        return {key: one for key, one in self.parameters.items() if isinstance(one, UserFunction)}

    @property
    def runs_own_code(self) -> bool:
        return bool(self.own_kind or self.own_rules)

    @property
    def own_places(self) -> list[str]:
        """The first lines of the user's functions."""
        functions = [getattr(self.kind.function, "user", None), *self.own_rules.values()]
        return [one.where for one in functions if one]

    def listing_for(self, purpose: str) -> Listing:
        if self.kind.listing is None:
            raise InputError(f"{self.name} has no listing {purpose}")
        return self.kind.listing

    def __call__(self, llr: ArrayLike | Supply, rng: Seed = None, **options: Any) -> Result:
        return self._through(self.kind.function, llr, rng, options)

    def by_definition(self, llr: Any, rng: Seed = None, **options: Any) -> Result:
        """The same through `spa_elc.paper`: slower, and with other draws from the same seed."""
        return self._through(self.kind.definition or self.kind.function, llr, rng, options)

    def _through(
        self, function: Callable[..., Result], llr: Any, rng: Seed, options: Parameters
    ) -> Result:
        kind, parameters = self.kind, self.parameters_for(rng)
        if kind.choices:
            options["rng"] = rng
        if kind.choices == "permutations":
            options["automorphisms"] = () if self.generators is None else self.generators
        return function(llr, self.H, **(parameters | options | self._given(kind.needs, rng)))

    def _given(self, needs: tuple[str, ...], rng: Seed) -> Parameters:
        generators = () if self.generators is None else self.generators
        return {
            name: Streams.generator(rng) if name == "rng" else np.array(generators)
            for name in needs
        }

    def parameters_for(self, rng: Seed) -> Parameters:
        """With the user's rules bound to the `rng` and the `automorphisms` that they ask for."""
        rules = self.own_rules.items()
        bound = {name: partial(rule, **self._given(rule.needs, rng)) for name, rule in rules}
        return self.parameters | bound

    def call_with(self, frame: int) -> range | None:
        """The frames that are always decoded in one call with this one; None if any may be.

        What a user's code gives a frame can depend on the frames beside it, if only through `rng`.
        The sizes are powers of two that grow with the frame's number, so the calls of two decoders
        nest. Stored counts depend on them.
        """
        draws = any("rng" in rule.needs for rule in self.own_rules.values())
        if not (llrs := self.kind.llrs_a_call or draws * LLRS_WITH_ONE_RNG):
            return None
        most = max(1, llrs // self.H.shape[1])
        wanted = min(most, max(16, most // GROWTH_OF_CALLS, frame // 2))
        size = 1 << wanted.bit_length() - 1
        return range(frame - frame % size, frame - frame % size + size)

    def whole_calls(self, span: range) -> range:
        """`span`, widened to where calls begin and end."""
        first, last = self.call_with(span.start), self.call_with(span.stop - 1)
        return range(first.start, last.stop) if first and last else span

    def calls(self, span: range) -> Iterator[range]:
        """`span`, cut where one call ends and the next begins."""
        start = span.start
        while start < span.stop:
            stop = min((self.call_with(start) or span).stop, span.stop)
            yield range(start, stop)
            start = stop

    def take_from(self, supply: Supply, rng: Streams) -> None:
        """Decode all that `supply` gives, into its `output`."""
        if self.kind.takes_a_supply and self.call_with(0) is None:
            self(supply, rng)
            return
        for first, llr in supply.pieces():
            out = self(llr, replace(rng, first=rng.first + first))
            signs, rows = -out.bits.astype(np.int8), first + np.arange(len(llr))
            counts = [0 if one is None else one for one in (out.iterations, out.messages)]
            supply.output(Ended(rows, signs, out.converged, counts[0], counts[1], llr.view))


def kind_of(name: str) -> Kind:
    if name not in DECODERS:
        own = "; in Python, import your function and pass it itself" * (":" in str(name))
        raise InputError(f"unknown decoder {name!r}; choose from {', '.join(DECODERS)}{own}")
    return DECODERS[name]


def built_in_kind(setup: Setup) -> Kind | None:
    """Of stored counts. None for a user's decoder, whatever it is called."""
    return None if SOURCE in setup.settings else DECODERS.get(setup.decoder)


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
    kind = kind_of(name)
    fitted = kind.fit(code, tuned, defaults is None) if kind.fit else {}
    return {**kind.parameters, **tuned.get(name, {}), **fitted}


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


def _rules(kind: Kind, parameters: Parameters) -> Parameters:
    """Take the rules out of `parameters`. The default is left out, so that it is in no hash."""
    rules = {key: parameters.pop(key) for key in kind.rules if key in parameters}
    for key, rule in list(rules.items()):
        if callable(rule):
            rules[key] = UserFunction.of(rule)
        elif rule is None or (key, rule) == ("check_rule", SUM_PRODUCT):
            del rules[key]
        elif key == "check_rule":
            rules[key] = check_rule_name(rule)
        else:
            raise InputError(f"{key} must be a function, not {rule!r}")
    return rules


def _with_budget(chosen: Parameters, T: int, given: Parameters) -> Parameters:
    check_integer("iterations", T)
    if "I3" in chosen and not given.keys() & {"I1", "I2", "I3"}:
        chosen["I3"] = min(chosen["I3"], T // chosen["I2"])  # fewer restarts, not shorter ones
    return with_iterations(chosen, T, given)


def make_decoder(
    code: Code | str | os.PathLike[str] | MatrixLike,
    name: str | Callable[..., ArrayLike | Result] | Sequence[str],
    *,
    defaults: str | os.PathLike[str] | None = None,
    **parameters: object,
) -> Decoder:
    """A decoder for a code, with the matrix and the tuned parameters that the command line uses.

    Args:
        code: A `Code`, a name such as "golay24", the path of a matrix file, or H.
        name: One of ours, such as "spa", "spa-pd", "spa-elc", "selective-elc" or "ml"; or a
            function decode(llr, H, ...); or the words of a program's command.
        defaults: Another file of defaults, such as `presets.FIRST_DEFAULTS`.
        **parameters: These override the defaults. For our iterative decoders `iterations` sets T
            and `check_rule` the rule, and SPA-ELC takes `select_edge`.

    Returns:
        A `Decoder`, with its `H` and `parameters`. Calling it as decoder(llr, rng=0) gives a
        `Result`.

    Raises:
        InputError: For an unknown name or parameter, or a value out of range.
        LimitError: If the code is too large for that decoder.

    Examples:
        >>> from spa_elc import load_code
        >>> decoder = make_decoder(load_code("golay24"), "spa-elc", p=2)
        >>> decoder.code_label, decoder.parameters["p"]
        ('golay24:reduced-ip', 2)
    """
    code, own_kind = as_code(code), None
    if callable(name):
        user = UserFunction.of(name)
        name, own_kind = user.name, kind_of_function(user)
    elif isinstance(name, list | tuple):
        command = list(map(str, name))
        name, own_kind = name_of_program(command), kind_of_program(command, code.checks, parameters)
    elif not isinstance(name, str):
        raise InputError(f"a decoder is a name, a function or a command, not {name!r:.60}")
    elif (stand_in := kind_of(name).stand_in) and (other := stand_in(code)):
        log.info("k = %d is too large to enumerate, so %s uses %s", code.k, name, other)
        name = other
    kind = own_kind or kind_of(name)
    has_loops = kind.listing is not None and "I1" in kind.parameters
    T: Any = parameters.pop("iterations", None) if has_loops else None
    rules = _rules(kind, parameters)
    for unknown in () if kind.takes_any_parameter else parameters.keys() - kind.parameters.keys():
        known = ", ".join([*kind.parameters, *kind.rules]) or "none"
        raise InputError(f"{name} has no parameter {unknown}; its parameters are: {known}")
    if kind.matrix != "any":
        code = suitable_matrix(code, needs_standard_form=kind.needs_standard_form)
    if own_kind:
        chosen = shown_defaults(kind, parameters, name) | parameters
    else:
        chosen = (
            default_parameters(code, name, Path(defaults) if defaults else None)
            | parameters
            | rules
        )
    if T is not None:
        chosen = _with_budget(chosen, T, parameters)
    decoder = Decoder(name, code.checks, chosen, None, code.label, own_kind)
    rules_need = [need for rule in decoder.own_rules.values() for need in rule.needs]
    if kind.needs_automorphisms or "automorphisms" in rules_need:
        decoder = replace(decoder, generators=code.automorphisms)
        if not len(code.automorphisms):
            log.info("the automorphism group of %s is trivial: %s has none to use", code.name, name)
    decoder(np.empty((0, code.n)))  # no frames: only checks the parameters
    return decoder
