"""`make_decoder` sets a decoder up for a code, with the matrix and the parameters that suit it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, Seed, check_integer, log
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_sparse
from spa_elc.codes.systematic import is_standard_form
from spa_elc.decoders.arguments import SUM_PRODUCT, check_rule_name
from spa_elc.decoders.changing_graph import check_slots
from spa_elc.decoders.frames import Result
from spa_elc.decoders.streams import Streams
from spa_elc.decoders.supply import Ended, Supply
from spa_elc.graphs.metrics import weight
from spa_elc.graphs.standard_form import standard_form
from spa_elc.registry.catalog import Code, as_code
from spa_elc.registry.kinds import (
    LOOPS,
    Decode,
    Kind,
    Listing,
)
from spa_elc.registry.parameters import Parameters, with_whole_counts
from spa_elc.registry.presets import default_parameters, kind_of
from spa_elc.registry.user_code.decoders import (
    FunctionDecoder,
    UserDecoder,
    kind_of_function,
    shown_defaults,
)
from spa_elc.registry.user_code.functions import GivenFunction, UserFunction
from spa_elc.registry.user_code.programs import Program, kind_of_program, name_of_program

DecoderLike = str | Callable[..., ArrayLike | Result] | Sequence[str]
"""The name of one of ours, a function, or the words of a program's command."""
MAX_SEARCHED_LENGTH = 128
LLRS_WITH_ONE_RNG = 2**20
"""Our decoders with a rule that draws get many frames a call, so that the slow ones can meet."""
GROWTH_OF_CALLS = 32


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
    user_kind: Kind | None = field(default=None, repr=False)
    """For a user's decoder, which `name` only labels."""

    @property
    def kind(self) -> Kind:
        return self.user_kind or kind_of(self.name)

    @property
    def user_rules(self) -> dict[str, UserFunction]:
        return {key: one for key, one in self.parameters.items() if isinstance(one, UserFunction)}

    @property
    def runs_user_code(self) -> bool:
        return bool(self.user_kind or self.user_rules)

    @property
    def user_functions(self) -> list[UserFunction]:
        whole = self.kind.function
        functions = [whole.function] if isinstance(whole, FunctionDecoder) else []
        return functions + list(self.user_rules.values())

    @property
    def user_files(self) -> list[str]:
        """Those that each of its processes reads for itself, as far as we know."""
        whole = self.kind.function
        words = whole.command if isinstance(whole, Program) else []
        return words + [file for function in self.user_functions for file in function.files()]

    @property
    def has_given_functions(self) -> bool:
        """Those run in the calling process. A program and a named function have their own."""
        return any(isinstance(one, GivenFunction) for one in self.user_functions)

    def release(self) -> None:
        """Before and after a run: forget what was found out about a user's decoder."""
        if isinstance(self.kind.function, UserDecoder):
            self.kind.function.release()

    def check_replayable(self) -> None:
        """A log holds the frames and line 11's choices, and must be enough to decode them again."""
        if self.runs_user_code:
            raise InputError(f"the failures of {self.name} cannot be replayed: it is your code")
        if self.kind.needs:
            lacking = " or ".join(self.kind.needs)
            raise InputError(
                f"the failures of {self.name} cannot be replayed: a log holds no {lacking}"
            )

    def listing_for(self, purpose: str) -> Listing:
        if self.kind.listing is None:
            raise InputError(f"{self.name} has no listing {purpose}")
        return self.kind.listing

    def __call__(self, llr: ArrayLike | Supply, rng: Seed = None, **options: object) -> Result:
        return self._through(self.kind.function, llr, rng, options)

    def by_definition(self, llr: ArrayLike, rng: Seed = None, **options: object) -> Result:
        """The same through `spa_elc.paper`: slower, and with other draws from the same seed."""
        return self._through(self.kind.plain_form or self.kind.function, llr, rng, options)

    def _through(
        self, function: Decode, llr: ArrayLike | Supply, rng: Seed, options: Parameters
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
        rules = self.user_rules.items()
        bound = {name: partial(rule, **self._given(rule.needs, rng)) for name, rule in rules}
        return self.parameters | bound

    def call_with(self, frame: int) -> range | None:
        """The frames that are always decoded in one call with this one; None if any may be.

        What a user's code gives a frame can depend on the frames beside it, if only through `rng`.
        The sizes are powers of two that grow with the frame's number, so the calls of two decoders
        nest. Stored counts depend on them.
        """
        llrs = self.kind.llrs_a_call
        if not llrs and any("rng" in rule.needs for rule in self.user_rules.values()):
            llrs = LLRS_WITH_ONE_RNG
        if not llrs:
            return None
        most = max(1, llrs // self.H.shape[1])
        wanted = min(most, max(16, most // GROWTH_OF_CALLS, frame // 2))
        size = 2 ** (wanted.bit_length() - 1)
        first = frame - frame % size
        return range(first, first + size)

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
            rows = first + np.arange(len(llr))
            signs = -out.bits.astype(np.int8)
            iterations = 0 if out.iterations is None else out.iterations
            messages = 0 if out.messages is None else out.messages
            supply.output(Ended(rows, signs, out.converged, iterations, messages, llr.view))


def suitable_matrix(code: Code, *, needs_standard_form: bool) -> Code:
    """Our best matrix for a named code without a suffix; else its own, converted if need be."""
    if code.matrix is None and code.is_named and code.n <= MAX_SEARCHED_LENGTH:
        return code.with_matrix("reduced-ip" if needs_standard_form else "reduced")
    if needs_standard_form and not is_standard_form(code.checks):
        H = as_sparse(standard_form(code.checks))
        log.info(
            "converted %s to standard form by row reduction (weight %d -> %d); "
            "`spa-elc reduce --standard-form` searches for a lighter one",
            code.label,
            weight(code.checks),
            weight(H),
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


def _with_budget(listing: Listing, chosen: Parameters, T: int, given: Parameters) -> Parameters:
    check_integer("iterations", T)
    if listing.restarts and not given.keys() & LOOPS:
        chosen["I3"] = min(chosen["I3"], T // chosen["I2"])  # fewer restarts, not shorter ones
    return listing.with_iterations(chosen, T, given)


def _name_and_kind(code: Code, decoder: DecoderLike, given: Parameters) -> tuple[str, Kind | None]:
    """The `Kind` is None for one of ours, which its name gives."""
    if callable(decoder):
        user = UserFunction.of(decoder)
        return user.name, kind_of_function(user)
    if isinstance(decoder, list | tuple):
        command = list(map(str, decoder))
        return name_of_program(command), kind_of_program(command, code.checks, given)
    if not isinstance(decoder, str):
        raise InputError(f"a decoder is a name, a function or a command, not {decoder!r:.60}")
    stand_in = kind_of(decoder).stand_in
    if stand_in and (other := stand_in(code)):
        log.info("k = %d is too large to enumerate, so %s uses %s", code.k, decoder, other)
        return other, None
    return decoder, None


def _check_names(name: str, kind: Kind, given: Parameters) -> None:
    unknown = given.keys() - kind.parameters.keys()
    if unknown and not kind.takes_any_parameter:
        known = ", ".join([*kind.parameters, *kind.rules]) or "none"
        raise InputError(f"{name} has no parameter {min(unknown)}; its parameters are: {known}")


def make_decoder(
    code: Code | str | os.PathLike[str] | MatrixLike,
    name: DecoderLike,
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
    if defaults is not None and not isinstance(name, str):  # then it is a parameter of the user's
        return decoder_with(as_code(code), name, parameters | {"defaults": defaults})
    return decoder_with(as_code(code), name, parameters, Path(defaults) if defaults else None)


def decoder_with(
    code: Code, decoder: DecoderLike, parameters: Parameters, defaults: Path | None = None
) -> Decoder:
    """`make_decoder`, for parameters that may have any names."""
    given = dict(parameters)
    name, user_kind = _name_and_kind(code, decoder, given)
    kind = user_kind or kind_of(name)
    if not user_kind:
        given = with_whole_counts(given)
    T = given.pop("iterations", None) if kind.listing else None
    rules = _rules(kind, given)
    _check_names(name, kind, given)
    if kind.choices == "edges":
        check_slots(code.checks.shape)
    if kind.matrix != "any":
        code = suitable_matrix(code, needs_standard_form=kind.needs_standard_form)
    if user_kind:
        chosen = shown_defaults(kind, given, name) | given
    else:
        chosen = default_parameters(code, name, defaults) | given | rules
    if kind.listing and T is not None:
        chosen = _with_budget(kind.listing, chosen, T, given)
    made = Decoder(name, code.checks, chosen, None, code.label, user_kind)
    rules_need = [need for rule in made.user_rules.values() for need in rule.needs]
    if kind.needs_automorphisms or "automorphisms" in rules_need:
        made = replace(made, generators=code.automorphisms)
        if not len(code.automorphisms):
            log.info("the automorphism group of %s is trivial: %s has none to use", code.name, name)
    made(np.empty((0, code.n)))  # no frames: only checks the parameters
    return made
