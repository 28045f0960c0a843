"""Recorded steps, put into one page with its style and script."""

import html
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

import numpy as np

from spa_elc.basics import Array, LimitError, Seed, log
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_dense
from spa_elc.codes.systematic import systematic_bits
from spa_elc.decoders.arguments import SUM_PRODUCT, as_check_rule
from spa_elc.decoders.frames import finite
from spa_elc.decoders.recording import Step
from spa_elc.formats.results import format_parameters
from spa_elc.paper.check_rules import CheckRule
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.parameters import without_the_usual
from spa_elc.walkthrough.listings import listing_rows
from spa_elc.walkthrough.tracing import choices_of_seed, trace_frame

MAX_ITERATIONS = 100
MAX_NUMBERS = 400_000
MAX_ENTRIES = 2**18
FOLDER = Path(__file__).parent


def _rows(H: Array) -> list[list[int]]:
    return [np.flatnonzero(row).tolist() for row in H]


def _rounded(value: float | list[float]) -> object:
    """To four decimals, but a small message keeps four significant digits, and so its sign.

    >>> _rounded([12.345678, -0.000012345678, 1])
    [12.3457, -1.235e-05, 1]
    """
    if isinstance(value, list):
        return [_rounded(one) for one in value]
    return float(f"{value:.4g}") if 0 < abs(value) < 0.1 else round(value, 4)


@dataclass
class Shown:
    """Takes the steps of a run, and keeps them as the script wants them, up to the limits."""

    H: Array
    I1: int
    rule: CheckRule
    progress: Callable[[int], object]
    """Is told the iterations done so far."""
    steps: list[Step] = field(default_factory=list)
    numbers: int = 0
    is_cut: bool = False

    def check_rule(self, mu: Array) -> Array:
        """The listing does not name r, so we note it as it leaves the checks."""
        self.r = self.rule(mu)
        return self.r

    def __call__(self, step: Step) -> None:
        self.progress(step["iteration"])
        is_late = step["iteration"] > MAX_ITERATIONS or self.numbers > MAX_NUMBERS
        self.is_cut |= is_late and step["iteration"] > self.I1  # the first pass is always shown
        if self.is_cut:
            return
        if step["line"] == 8:
            r = finite(self.r[0][self.H == 1]).tolist()
            self._keep({"iteration": step["iteration"], "line": 8, "r": r})
        self._keep(step)

    def _keep(self, step: Step) -> None:
        one: Step = {key: _rounded(value) for key, value in step.items() if key != "H"}
        if "H" in step:
            self.H = np.array(step["H"])
            one["rows"] = _rows(self.H)
        if "c" in step:
            one["violated"] = gf2.syndrome(self.H, np.array(step["c"])).tolist()
        self.numbers += int(self.H.sum()) if step.keys() & {"H", "mu", "r"} else self.H.shape[1]
        self.steps.append(one)


def render_page(
    decoder: Decoder,
    llr: Array,
    seed: Seed,
    title: str,
    progress: Callable[[int], object] = lambda done: None,
    note: Callable[[str], object] = log.info,
) -> str:
    m, n = decoder.H.shape
    if m * n > MAX_ENTRIES:
        raise LimitError(f"a page shows H with up to {MAX_ENTRIES:,} entries, not {m} x {n}")
    H, I1 = as_dense(decoder.H), decoder.parameters.get("I1", 1)
    rule = as_check_rule(decoder.parameters_for(seed).get("check_rule", SUM_PRODUCT))
    shown = Shown(H, I1, rule, progress)
    choices = choices_of_seed(decoder, llr, seed)
    last = MAX_ITERATIONS + I1
    result = trace_frame(decoder, llr, shown, last, check_rule=shown.check_rule, **choices)
    run = {
        "decoder": decoder.name,
        "n": n,
        "rows": _rows(H),
        "systematic": systematic_bits(H).tolist() if decoder.kind.choices == "edges" else [],
        "steps": shown.steps,
        "is_cut": shown.is_cut,
        "I1": I1,
        "neutral": decoder.parameters.get("new_edges") == "neutral",
        "K": decoder.parameters.get("K"),
        "max_weight": decoder.parameters.get("max_weight"),
        "bits": result.bits.tolist(),
        "converged": bool(result.converged),
        "iterations": int(result.iterations),
        "messages": int(result.messages),
    }
    if shown.is_cut:
        ending = "a codeword" if result.converged else "no codeword"
        note(
            f"the page is cut after iteration {shown.steps[-1]['iteration']}; the run goes on, and "
            f"ends with {ending} after {result.iterations} iterations (without -o, all are printed)"
        )
    parameters = format_parameters(without_the_usual(decoder.parameters))
    return Template((FOLDER / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        decoder=html.escape(decoder.kind.style.title if decoder.kind.style else decoder.name),
        parameters=html.escape(parameters),
        listing=listing_rows(decoder.listing_for("to show"), decoder.parameters),
        style=(FOLDER / "style.css").read_text("utf-8"),
        script="".join((FOLDER / name).read_text("utf-8") for name in ("draw.js", "play.js")),
        run=json.dumps(run, separators=(",", ":")).replace("<", "\\u003c"),
    )
