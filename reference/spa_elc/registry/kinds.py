"""The one description of a decoder, which every command asks. `presets.DECODERS` has ours."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal

from spa_elc.basics import InputError, check_integer, formerly
from spa_elc.decoders.frames import Result
from spa_elc.paper.harness.lines import LINES, Line, variables_of
from spa_elc.paper.spa import Output, spa
from spa_elc.paper.spa_elc import spa_elc
from spa_elc.paper.spa_pd import spa_pd
from spa_elc.registry.catalog import Code
from spa_elc.registry.parameters import Parameters

Decode = Callable[..., Result]
"""Is called as decode(llr, H, **parameters)."""
LOOPS = ("I1", "I2", "I3")


@dataclass(frozen=True, eq=False)
class Listing:
    """One of the listings in `spa_elc.paper`."""

    function: Callable[..., Output]
    algorithm: int
    """Whose line numbers it has."""
    budget: tuple[str, ...]
    """The parameters whose product is T, the most iterations that a frame gets."""

    @property
    def lines(self) -> dict[int, Line]:
        return LINES[self.function.__name__]

    @cached_property
    def variables(self) -> dict[int, str]:
        """What each of its lines sets."""
        return variables_of(self.function.__name__)

    @property
    def restarts(self) -> bool:
        return self.budget == LOOPS

    def iterations(self, parameters: Parameters) -> int:
        """T."""
        return int(math.prod(parameters[name] for name in self.budget))

    def with_iterations(self, parameters: Parameters, T: int, fixed: Parameters) -> Parameters:
        """The same parameters with T iterations. I2 follows, and I3 too if it must.

        >>> SPA_PD.with_iterations({"I1": 1, "I2": 30, "I3": 20}, 50, fixed={})
        {'I1': 1, 'I2': 5, 'I3': 10}
        """
        check_integer("iterations", T)
        if not self.restarts:
            return parameters | {self.budget[0]: T}
        for name in fixed.keys() & LOOPS:
            check_integer(name, parameters[name])
        I1, I2, I3 = (parameters[name] for name in LOOPS)
        if "I3" not in fixed:
            most = T // (I1 * I2) if "I2" in fixed else I3
            I3 = next((i for i in range(most, 1, -1) if T % (I1 * i) == 0), 1)
        if "I2" not in fixed:
            I2 = T // (I1 * I3)
        if I1 * I2 * I3 != T:
            raise InputError(f"I1 I2 I3 must equal the {T} iterations, but is {I1} x {I2} x {I3}")
        return parameters | {"I2": I2, "I3": I3}


PLAIN_SPA = Listing(spa, 2, ("iterations",))
SPA_PD = Listing(spa_pd, 1, LOOPS)
SPA_ELC = Listing(spa_elc, 2, LOOPS)
UNDAMPED = Listing(spa_elc, 2, ("T",))


@dataclass(frozen=True)
class Style:
    """How its curve is drawn."""

    title: str
    colour: str | None = None
    marker: str = "o"
    is_extension: bool = False
    """A variant of ours, which the paper does not have."""


@formerly(plain_form="definition")
@dataclass(frozen=True)
class Kind:
    """A decoder: what it needs, what it draws, its parameters, and its listing if it has one."""

    function: Decode
    choices: str | None
    """What its line 11 chooses: "edges" or "permutations", which are also the replaying keyword."""
    parameters: Parameters
    """With their values before any tuning."""
    plain_form: Decode | None = None
    """The same decoder through `spa_elc.paper`. With one, `function` must take a `Supply` too."""
    _: KW_ONLY
    listing: Listing | None = None
    picks_among_candidates: bool = False
    """Its line 11 is no uniform draw, but the best of K."""
    keeps_a_list: bool = False
    """Its line 9 goes on after a codeword, and puts out the likeliest of all that it found."""
    rules: tuple[str, ...] = ()
    """The parts that a function may replace: "check_rule" and "select_edge"."""
    needs: tuple[str, ...] = ()
    """Beyond what `choices` implies: "rng" (as a Generator) and "automorphisms"."""
    matrix: Literal["any", "light", "standard form"] = "light"
    """What suits it. With "any", all matrices of a code give the same output."""
    fit: Callable[[Code, dict[str, Parameters], bool], Parameters] | None = None
    """Defaults that depend on the code, given the tuned ones and whether those are the latest."""
    stand_in: Callable[[Code], str | None] | None = None
    """The name of the decoder that takes its place on a code too large for it."""
    aims_at_ml: bool = False
    """It is a baseline with no iterations, shown beside the ML lower bound."""
    style: Style | None = None
    source: str | None = None
    """For one that gives stored bits, their hash."""
    takes_any_parameter: bool = False
    llrs_a_call: int | None = None
    """If its output may depend on how frames are grouped: the most LLRs that it gets at once."""
    clock: Literal["processor", "wall", "none"] = "processor"
    """By which it is timed."""

    @property
    def takes_a_supply(self) -> bool:
        """Our iterative decoders do; any other gets an array at a time."""
        return self.plain_form is not None

    @property
    def needs_automorphisms(self) -> bool:
        return self.choices == "permutations" or "automorphisms" in self.needs

    @property
    def needs_standard_form(self) -> bool:
        return self.choices == "edges" or self.matrix == "standard form"
