"""Decode one frame, and print what each line of the listing sets, or write a page that shows it."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import InputError, log
from spa_elc.cli.frame_input import add_received, llr_from
from spa_elc.cli.options import add_code, add_decoder, add_seed, code_from, decoder_from
from spa_elc.decoders.recording import Step
from spa_elc.decoders.streams import Streams
from spa_elc.experiments.progress import progress_bar
from spa_elc.formats.writing import write_atomically
from spa_elc.walkthrough.page import render_page
from spa_elc.walkthrough.tracing import choices_of_seed, trace_frame


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_received(parser)
    add_decoder(parser, default="spa-elc")
    add_seed(parser)
    parser.add_argument("--frame", type=int, default=0, help="which frame of FILE, from 0")
    parser.add_argument("-o", "--out", metavar="PAGE.html", help="write a page to step through")


def _show(value: ArrayLike) -> str:
    array = np.asarray(value)
    if array.ndim == 2:
        return " ".join(row.tobytes().decode() for row in array.astype(np.uint8) + ord("0"))
    return " ".join(f"{v:.2f}" if isinstance(v, float) else str(v) for v in array.ravel().tolist())


def _print(step: Step) -> None:
    where = f"{step.pop('iteration'):9}  {step.pop('line'):4}"
    for name, value in step.items():
        print(f"{where}  {name} = {_show(value)}", flush=True)


def run(arguments: Namespace) -> None:
    if arguments.out and Path(arguments.out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{arguments.out}: the extension must be .html")
    code = code_from(arguments)
    llr, decoder = llr_from(arguments, code), decoder_from(arguments, code)
    decoder.listing_for("to trace")
    if not 0 <= arguments.frame < len(llr):
        raise InputError(f"--frame must be from 0 to {len(llr) - 1}, not {arguments.frame}")
    frame = llr[arguments.frame]
    streams = replace(Streams.of(arguments.seed), first=arguments.frame)
    if arguments.out:
        source = "standard input" if arguments.file == "-" else Path(arguments.file).name
        title = f"{decoder.code_label}, frame {arguments.frame} of {source}"
        notes: list[str] = []
        with progress_bar(0, "tracing", " iterations") as bar:
            page = render_page(
                decoder, frame, streams, title, lambda i: bar.update(i - bar.n), notes.append
            )
        write_atomically(arguments.out, page)
        for note in notes:  # only now, so that none runs into the progress bar
            log.info("%s", note)
        return
    print("iteration  line", flush=True)
    result = trace_frame(decoder, frame, _print, **choices_of_seed(decoder, frame, streams))
    ending = "a codeword" if result.converged else "no codeword"
    print(f"output {_show(result.bits)}: {ending}, after {result.messages} messages")
