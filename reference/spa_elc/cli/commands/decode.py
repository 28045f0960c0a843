"""Decode frames of LLRs or channel values, and print the bits."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import InputError, log
from spa_elc.cli.frame_input import add_received, llr_from
from spa_elc.cli.options import add_code, add_decoder, add_seed, code_from, decoder_from
from spa_elc.formats.files import check_writable, write_atomically
from spa_elc.formats.frames import format_frames, write_frames
from spa_elc.formats.tables import format_csv

EXTRAS = ("app", "converged", "iterations", "messages")


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_received(parser)
    add_decoder(parser)
    add_seed(parser)
    parser.add_argument("--information", action="store_true", help="only the k information bits")
    more = parser.add_mutually_exclusive_group()
    more.add_argument("--show", nargs="+", choices=EXTRAS, default=[], help="these too, as CSV")
    more.add_argument("--json", action="store_true", help="everything, as JSON")
    parser.add_argument("-o", "--out", metavar="FILE", help="bits also as .npy, .npz or .mat")


def _spread(frame: dict[str, Any]) -> dict[str, Any]:
    """One CSV column for each number."""
    cells: dict[str, Any] = {}
    for name, value in frame.items():
        listed = isinstance(value, list)
        cells |= {f"{name}{i}": v for i, v in enumerate(value)} if listed else {name: int(value)}
    return cells


def run(arguments: Namespace) -> None:
    shown = EXTRAS if arguments.json else arguments.show
    if arguments.out:
        check_writable(arguments.out)
        if shown and Path(arguments.out).suffix.lower() in (".npy", ".npz", ".mat"):
            raise InputError(f"{arguments.out}: --show and --json write text, not arrays")
    code = code_from(arguments)
    llr = llr_from(arguments, code)
    result = decoder_from(arguments, code)(llr, arguments.seed)
    if failed := np.count_nonzero(~result.converged):
        log.info("%d of %d frames did not reach a codeword", failed, len(llr))
    kept = code.encoder.information_positions if arguments.information else slice(None)
    columns = {name: getattr(result, name) for name in ("bits", *shown)}
    columns["bits"] = result.bits[:, kept]
    if "app" in columns:
        columns["app"] = result.app[:, kept] * (-1 if arguments.flip_sign else 1)
    if not shown and arguments.out:
        return write_frames(arguments.out, columns["bits"], "bits")
    frames = ({name: one[i].tolist() for name, one in columns.items()} for i in range(len(llr)))
    if arguments.json:
        text = "[" + ",\n ".join(map(json.dumps, frames)) + "]\n"
    elif shown:
        rows = list(map(_spread, frames))
        text = format_csv(rows[0], rows)
    else:
        text = format_frames(columns["bits"])
    return write_atomically(arguments.out, text) if arguments.out else print(text, end="")
