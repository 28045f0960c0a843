"""Recorded steps, put into one page with its style and script."""

import html
import json
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from spa_elc.basics import Array, LimitError, Seed
from spa_elc.codes.matrix import as_dense
from spa_elc.decoders.recording import Step
from spa_elc.formats.files import PathLike, write_atomically
from spa_elc.formats.results import format_parameters
from spa_elc.graphs.standard_form import systematic_bits
from spa_elc.presets import Decoder
from spa_elc.tracing import trace_with_seed
from spa_elc.walkthrough.listings import listing_rows

MAX_ITERATIONS = 100
MAX_NUMBERS = 400_000
MAX_ENTRIES = 2**18
FOLDER = Path(__file__).parent


def _rows(H: Any) -> list[list[int]]:
    return [np.flatnonzero(row).tolist() for row in H]


def _shown(steps: list[Step], H: Array, I1: int) -> list[Step]:
    """The steps as the script takes them, up to the limits."""
    shown: list[Step] = []
    numbers = 0
    for step in steps:
        is_late = step["iteration"] > MAX_ITERATIONS or numbers > MAX_NUMBERS
        if is_late and step["iteration"] > I1:  # the first pass is always shown
            break
        one: Step = {key: np.round(value, 4).tolist() for key, value in step.items() if key != "H"}
        if "H" in step:
            H = np.array(step["H"])
            one["rows"] = _rows(H)
        if "c" in step:
            one["violated"] = (H @ np.array(step["c"]) % 2).tolist()
        numbers += int(H.sum()) if "H" in step or "mu" in step else H.shape[1]
        shown.append(one)
    return shown


def render_page(decoder: Decoder, llr: Array, seed: Seed, title: str) -> str:
    m, n = decoder.H.shape
    if m * n > MAX_ENTRIES:
        raise LimitError(f"a page shows H with up to {MAX_ENTRIES:,} entries, not {m} x {n}")
    H, I1 = as_dense(decoder.H), decoder.parameters.get("I1", 1)
    steps, result = trace_with_seed(decoder, llr, seed, last_iteration=MAX_ITERATIONS + I1)
    shown = _shown(steps, H, I1)
    run = {
        "decoder": decoder.name,
        "n": n,
        "rows": _rows(H),
        "systematic": systematic_bits(H).tolist() if decoder.kind.choices == "edges" else [],
        "steps": shown,
        "bits": result.bits.tolist(),
        "converged": bool(result.converged),
        "iterations": int(result.iterations),
        "messages": int(result.messages),
    }
    usual = decoder.kind.parameters
    hidden = {
        name
        for name in ("early_stop", "schedule", "new_edges")
        if decoder.parameters.get(name) == usual.get(name)
    }
    parameters = format_parameters({k: v for k, v in decoder.parameters.items() if k not in hidden})
    return Template((FOLDER / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        decoder=html.escape(decoder.kind.style.title if decoder.kind.style else decoder.name),
        parameters=html.escape(parameters),
        listing=listing_rows(decoder.listing_for("to show").function),
        style=(FOLDER / "style.css").read_text("utf-8"),
        script="".join((FOLDER / name).read_text("utf-8") for name in ("draw.js", "play.js")),
        run=json.dumps(run, separators=(",", ":")).replace("<", "\\u003c"),
    )


def write_page(path: PathLike, decoder: Decoder, llr: Array, seed: Seed, title: str) -> None:
    write_atomically(path, render_page(decoder, llr, seed, title))
