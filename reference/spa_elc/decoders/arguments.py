"""The checks on a decoder's arguments, which the plain and the fast forms share."""

import math
import numbers
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, check_integer, check_number, signature_of
from spa_elc.codes.matrix import MatrixLike
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.paper.check_rules import CheckRule, min_sum, sum_product
from spa_elc.paper.spa_elc import SelectEdge

SUM_PRODUCT = "sum-product"
CHECK_RULES = "sum-product, min-sum, normalized:FACTOR or offset:BETA"
EdgeRule = Callable[..., ArrayLike]
"""A user's line 11: rule(H, systematic, x, L), perhaps with `rng`."""


class ChoiceError(InputError):
    """A listed choice that line 11 cannot make, or a list that ends too soon."""


class ChoicesRanOut(ChoiceError):
    """The list ends too soon."""


def check_parameters(I1: int, I2: int, I3: int, alpha0: float, schedule: str) -> None:
    for name, value in (("I1", I1), ("I2", I2), ("I3", I3)):
        check_integer(name, value)
    if not isinstance(alpha0, numbers.Real) or not 0 < float(alpha0) <= 1:
        raise InputError(f"alpha0 must satisfy 0 < alpha0 <= 1, not {alpha0!r}")
    if schedule not in ("linear", "printed"):
        raise InputError(f"schedule must be 'linear' or 'printed', not {schedule!r}")


def check_elc_parameters(p: int, new_edges: str) -> None:
    check_integer("p", p, least=0)
    if new_edges not in ("damped", "neutral"):
        raise InputError(f"new_edges must be 'damped' or 'neutral', not {new_edges!r}")


def steps_on(H: Array, p: int) -> int:
    """No ELC steps, if G has no edge to select."""
    return 0 if H.sum() == len(H) else p


class Loops(TypedDict):
    I1: int
    I2: int
    I3: int
    alpha0: float


def undamped(I1: int, T: int) -> Loops:
    """The parameters with which Algorithm 2 is SPA-ELC(p, I1, T)."""
    check_integer("I1", I1)
    check_integer("T", T)
    if T % I1:
        raise InputError(f"T must be a multiple of I1, but T = {T} and I1 = {I1}")
    return {"I1": I1, "I2": T // I1, "I3": 1, "alpha0": 1.0}


def check_selective_parameters(K: int, beta: float, weight_penalty: float) -> None:
    check_integer("K", K)
    check_number("K", K, 1, 1024)
    check_number("beta", beta, 0, 1)
    check_number("weight_penalty", weight_penalty, 0, 1e6)


def check_list_parameters(repeats: int, risk: float, distance: int) -> None:
    check_integer("repeats", repeats)
    check_integer("distance", distance)
    check_number("risk", risk, 0, 1)


def min_sum_options(rule: str) -> dict[str, float]:
    """The arguments of `min_sum` that the name of a check rule stands for."""
    if rule == "min-sum":
        return {}
    name, _, text = str(rule).partition(":")
    if name not in ("normalized", "offset"):
        raise InputError(f"unknown check rule {rule!r}; choose {CHECK_RULES}")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if name == "normalized":
        if not 0 < value <= 1:
            raise InputError(
                f"the FACTOR of normalized:FACTOR is above 0 and at most 1, not {text!r}"
            )
        return {"factor": value}
    if not 0 <= value < math.inf:
        raise InputError(f"the BETA of offset:BETA is a number of at least 0, not {text!r}")
    return {"beta": value + 0.0}  # never -0.0


def check_rule_name(rule: str) -> str:
    """One spelling for each rule, since it goes into an experiment's hash.

    >>> check_rule_name("normalized:.750"), check_rule_name("offset:0")
    ('normalized:0.75', 'min-sum')
    """
    if rule == SUM_PRODUCT:
        return rule
    options = min_sum_options(rule)
    if options.get("factor", 1) != 1:
        return f"normalized:{options['factor']}"
    return f"offset:{options['beta']}" if options.get("beta") else "min-sum"


def origin(rule: object) -> str:
    """The file and line of a user's rule, to stand before a message."""
    while isinstance(rule, partial):
        rule = rule.func
    if code := getattr(rule, "__code__", None):
        return f"{code.co_filename}, line {code.co_firstlineno}, in {code.co_name}"
    return str(getattr(rule, "where", type(rule).__name__))


def verified_rule(rule: Callable[[Array], ArrayLike]) -> Callable[[Array], Array]:
    """A user's check rule, held to giving one LLR for each message."""

    def verified(mu: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):  # atanh(1) is a known bit
            answer = rule(mu.copy(order="K"))
        try:
            r = np.asarray(answer, mu.dtype)
        except (TypeError, ValueError):
            raise _fault(rule, f"the check rule gave {answer!r:.60}, not numbers") from None
        if r.shape != mu.shape:
            raise _fault(rule, f"the check rule gave shape {r.shape} for messages of {mu.shape}")
        if np.isnan(r[np.isfinite(mu)]).any():
            cause = "the check rule gave NaN; it must take 0, and inf for a missing edge"
            raise _fault(rule, cause)
        return r

    return verified


def as_check_rule(rule: str | CheckRule) -> CheckRule:
    """A function of your own, or sum-product, min-sum, normalized:FACTOR or offset:BETA.

    >>> as_check_rule("offset:1.5")(np.array([1.0, 2.0, 3.0]))
    array([0.5, 0. , 0. ])
    """
    if callable(rule):
        return verified_rule(rule)
    if rule == SUM_PRODUCT:
        return sum_product
    options = min_sum_options(rule)
    return partial(min_sum, factor=options.get("factor", 1.0), beta=options.get("beta", 0.0))


def choice_lists(name: str, choices: ArrayLike, llr: ArrayLike, width: int) -> list[Array]:
    """A list of line 11's choices for each frame. A single frame needs no outer list."""
    try:
        by_frame = [choices] if np.ndim(llr) == 1 else cast(Iterable[ArrayLike], choices)
        lists = [np.asarray(one) for one in by_frame]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be lists of {width} integers each") from None
    frames = len(np.atleast_2d(llr))
    if len(lists) != frames:
        raise InputError(f"{name} has lists for {len(lists)} frames, not for {frames}")
    for one in lists:
        if one.size and (one.ndim != 2 or one.shape[1] != width or one.dtype.kind not in "iu"):
            raise InputError(f"{name} must be lists of {width} integers each")
    return lists


def check_listed_permutations(lists: list[Array], H: MatrixLike) -> None:
    for one in {id(one): one for one in lists}.values():  # Frames may share a list.
        try:
            as_automorphisms(one, H)
        except InputError as error:
            raise ChoiceError(str(error)) from None


def not_an_edge(u: int, v: int) -> str:
    return f"({u}, {v}) is not an edge of the current graph"


def _fault(rule: object, cause: str) -> InputError:
    return InputError(f"{origin(rule)}: {cause}")


def with_rng(rule: EdgeRule, rng: "np.random.Generator") -> EdgeRule:
    """The rule with this `rng`, if it has such a parameter and no value for it."""
    parameter = signature_of(rule).parameters.get("rng")
    is_open = parameter is not None and not isinstance(parameter.default, np.random.Generator)
    return partial(rule, rng=rng) if is_open else rule


def as_edges(rule: object, answer: ArrayLike, frames: int) -> Array:
    """What a rule for line 11 returned, as one (u, v) a frame. A tuple of two arrays will do."""
    try:
        match answer:
            case tuple([np.ndarray() as u, np.ndarray() as v]):
                e = np.stack([u, v], axis=-1)
            case _:
                e = np.asarray(answer)
    except ValueError:
        raise _fault(rule, "the edges are no array of shape (frames, 2)") from None
    if e.shape != (frames, 2) or e.dtype.kind not in "iu":
        wanted = f"one (u, v) per frame: integers of shape ({frames}, 2)"
        raise _fault(rule, f"line 11 must give {wanted}, not {e.dtype} of shape {e.shape}")
    return e.astype(np.intp)


def verified_edges(rule: EdgeRule) -> SelectEdge:
    """A user's line 11, on the arrays of `spa_elc.paper`. It gets copies, and must return edges."""

    def verified(H: Array, systematic: Array, x: Array, L: Array) -> Array:
        frames, m, n = H.shape
        e = as_edges(rule, rule(H.copy(), systematic.copy(), x.copy(), L.copy()), frames)
        u, v = e.clip(0, [m - 1, n - 1]).T
        is_edge = (e == np.c_[u, v]).all(axis=1) & H[np.arange(frames), u, v]
        if not is_edge.all():
            raise _fault(rule, not_an_edge(*e[is_edge.argmin()]))
        return e

    return verified


class Replay:
    """Line 11 of `spa_elc.paper` for one frame: the next of its listed choices, verified."""

    def __init__(self, name: str, choices: Array, owner: str) -> None:
        self.name, self.choices, self.owner, self.made = name, choices, owner, 0

    def take(self, *_: object) -> Array:
        if self.made == len(self.choices):
            raise ChoicesRanOut(f"{self.owner} needs more than its {self.made} {self.name}")
        self.made += 1
        return self.choices[None, self.made - 1].astype(np.intp)

    def edge(self, H: Array, *_: object) -> Array:
        e = self.take()
        m, n = H.shape[1:]
        u, v = e[0]
        if not (0 <= u < m and 0 <= v < n and H[0, u, v]):
            raise ChoiceError(f"{self.owner}, choice {self.made - 1}: {not_an_edge(u, v)}")
        return e


def replays(
    name: str, choices: ArrayLike | EdgeRule | None, llr: ArrayLike, H: Array
) -> list[Replay]:
    """One for each frame; none if no choices are listed."""
    if choices is None or callable(choices):
        return []
    lists = choice_lists(name, choices, llr, H.shape[1] if name == "permutations" else 2)
    if name == "permutations":
        check_listed_permutations(lists, H)
    owners = ["the frame"] if np.ndim(llr) == 1 else [f"frame {i}" for i in range(len(lists))]
    return [Replay(name, one, owner) for one, owner in zip(lists, owners, strict=True)]
