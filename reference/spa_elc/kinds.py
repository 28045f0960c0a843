"""The one description of a decoder, which every command asks. `presets.DECODERS` has ours."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from spa_elc.catalog import Code
from spa_elc.frames import Result
from spa_elc.paper.harness.watching import ALGORITHM_1, ALGORITHM_2
from spa_elc.paper.spa import spa
from spa_elc.paper.spa_elc import spa_elc
from spa_elc.paper.spa_pd import spa_pd

Parameters = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Listing:
    """One of the listings in `spa_elc.paper`."""

    function: Callable[..., Any]
    algorithm: int
    """Whose line numbers it has."""
    variables: dict[int, str]
    """What each of its lines sets."""


PLAIN_SPA = Listing(spa, 2, {line: ALGORITHM_2[line] for line in (5, 6, 8, 9)})
SPA_PD = Listing(spa_pd, 1, ALGORITHM_1)
SPA_ELC = Listing(spa_elc, 2, ALGORITHM_2)


@dataclass(frozen=True)
class Style:
    """How its curve is drawn."""

    title: str
    colour: str | None = None
    marker: str = "o"
    is_extension: bool = False
    """A variant of ours, which the paper does not have."""


@dataclass(frozen=True)
class Kind:
    """A decoder: what it needs, what it draws, its parameters, and its listing if it has one."""

    function: Callable[..., Result]
    """Called as function(llr, H, **parameters)."""
    choices: str | None
    """What its line 11 chooses: "edges" or "permutations", which are also the replaying keyword."""
    parameters: Parameters
    """With their values before any tuning."""
    definition: Callable[..., Result] | None = None
    """The same decoder through `spa_elc.paper`."""
    _: KW_ONLY
    listing: Listing | None = None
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
    """For a user's decoder, the hash of its code."""
    takes_any_parameter: bool = False
    llrs_a_call: int | None = None
    """If its output may depend on how frames are grouped: the most LLRs that it gets at once."""
    clock: Literal["processor", "wall", "none"] = "processor"
    """By which it is timed."""

    @property
    def takes_a_supply(self) -> bool:
        """Our iterative decoders do; any other gets an array at a time."""
        return self.definition is not None

    @property
    def needs_automorphisms(self) -> bool:
        return self.choices == "permutations" or "automorphisms" in self.needs

    @property
    def needs_standard_form(self) -> bool:
        return self.choices == "edges" or self.matrix == "standard form"

    @property
    def picks_among_candidates(self) -> bool:
        """Its line 11 is no uniform draw, but the best of K."""
        return self.choices == "edges" and "K" in self.parameters
