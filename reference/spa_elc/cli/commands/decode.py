"""Decode frames of LLRs or channel values, and print the bits."""

import json
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from spa_elc.basics import Array, InputError, log
from spa_elc.cli.frame_doubts import undecided_bits
from spa_elc.cli.frame_input import add_received, llr_from
from spa_elc.cli.message_map import MessageMap, add_use_generator, message_map
from spa_elc.cli.options import (
    add_code,
    add_decoder,
    add_seed,
    add_timeout,
    code_from,
    decoder_from,
    note_unused,
)
from spa_elc.decoders.frames import Result
from spa_elc.decoders.streams import Streams
from spa_elc.experiments.pacing import Pace
from spa_elc.experiments.progress import progress_bar
from spa_elc.formats.arrays import ARRAYS
from spa_elc.formats.frames import RAW, format_frames, write_frames
from spa_elc.formats.tables import csv_line
from spa_elc.formats.writing import writing
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.user_code.supervision import time_limit

MAX_BATCH_LLRS = 2**17
EXTRAS = ("app", "converged", "iterations", "messages")


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_received(parser)
    add_decoder(parser)
    add_seed(parser)
    add_timeout(parser)
    parser.add_argument("--information", action="store_true", help="only the k information bits")
    add_use_generator(parser)
    more = parser.add_mutually_exclusive_group()
    more.add_argument("--show", nargs="+", choices=EXTRAS, default=[], help="these too, as CSV")
    more.add_argument("--json", action="store_true", help="everything, as JSON")
    parser.add_argument("-o", "--out", metavar="FILE", help="bits also as .npy, .npz or .mat")


def _results(arguments: Namespace, decoder: Decoder, llr: Array) -> Iterator[Result]:
    """For a few frames at a time."""
    streams, pace = Streams.of(arguments.seed), Pace(max(1, MAX_BATCH_LLRS // llr.shape[1]))
    done, start = 0, time.perf_counter()
    while done < len(llr):
        began = time.perf_counter()
        batch = llr[done : done + len(decoder.call_with(done) or range(pace.size))]
        usual = (began - start) / done if done else 0
        time_limit.set(arguments.timeout + 10 * usual * len(batch))
        yield decoder(batch, replace(streams, first=done))
        pace.note(len(batch), time.perf_counter() - began)
        done += len(batch)


def _of_the_messages(outputs: dict[str, Array], information: MessageMap) -> dict[str, Array | None]:
    """A message has APPs only if its bits are among those of the word."""
    has_apps = outputs["app"] is not None and information.unscramble is None
    app = outputs["app"][:, information.positions] if has_apps else None
    return {"bits": information.messages(outputs["bits"]), "app": app}


def _decoded(arguments: Namespace, code: Code, shown: Sequence[str]) -> Iterator[dict[str, Array]]:
    """The wanted outputs."""
    llr, decoder = llr_from(arguments, code), decoder_from(arguments, code)
    information = message_map(arguments, code) if arguments.information else None
    if information is None:
        note_unused(arguments, "without --information", "use_generator")
    elif information.unscramble is not None and "app" in arguments.show:
        raise InputError("your G is not systematic, so the bits of a message have no APPs to show")
    failed = done = 0
    undecided = np.zeros(len(llr), int)
    with progress_bar(len(llr), "decoding", "frame") as bar:
        for result in _results(arguments, decoder, llr):
            bar.update(len(result.bits))
            failed += int((~result.converged).sum())
            batch = slice(done, done + len(result.bits))
            done = batch.stop
            undecided[batch] = undecided_bits(result, llr[batch], code.checks)
            outputs = dict(vars(result))
            if result.app is not None and arguments.flip_sign:
                outputs["app"] = -result.app
            if information:
                outputs |= _of_the_messages(outputs, information)
            unreported = [name for name in shown if outputs[name] is None]
            if unreported and not arguments.json:
                raise InputError(
                    f"{decoder.name} reports no {unreported[0]}; a Result can hold them"
                )
            outputs |= dict.fromkeys(unreported, np.full(len(result.bits), None))
            yield {name: outputs[name] for name in ("bits", *shown)}
    if failed:
        log.info("%d of %d frames did not reach a codeword", failed, len(llr))
    if undecided.any():
        log.info(
            "%d bits in %d of %d frames were undecided, as 0 and 1 are equally likely; such a "
            "frame may count as converged (the first is frame %d, from 0)",
            *(undecided.sum(), np.count_nonzero(undecided), len(llr), undecided.nonzero()[0][0]),
        )


def _as_json(batches: Iterator[dict[str, Array]]) -> Iterator[str]:
    start = "["
    for batch in batches:
        for frame in zip(*batch.values(), strict=True):
            yield start + json.dumps(
                {name: np.asarray(one).tolist() for name, one in zip(batch, frame, strict=True)}
            )
            start = ",\n "
    yield "]\n"


def _as_csv(batches: Iterator[dict[str, Array]]) -> Iterator[str]:
    """One column for each number."""
    for index, batch in enumerate(batches):
        if not index:
            names = (
                [f"{name}{i}" for i in range(one.shape[1])] if one.ndim > 1 else [name]
                for name, one in batch.items()
            )
            yield csv_line(chain(*names))
        tables = [(one + 0).reshape(len(one), -1) for one in batch.values()]
        for frame in zip(*tables, strict=True):
            yield ",".join(map(str, chain(*(part.tolist() for part in frame)))) + "\n"


def run(arguments: Namespace) -> None:
    shown = EXTRAS if arguments.json else arguments.show
    suffix = Path(arguments.out or "").suffix.lower()
    batches = _decoded(arguments, code_from(arguments), shown)
    if suffix in (*ARRAYS, *RAW):
        if shown:
            raise InputError(f"{arguments.out}: --show and --json write text, not arrays")
        write_frames(arguments.out, np.concatenate([one["bits"] for one in batches]), "bits")
        return
    if arguments.json:
        texts = _as_json(batches)
    elif shown:
        texts = _as_csv(batches)
    else:
        texts = (format_frames(one["bits"], "," if suffix == ".csv" else " ") for one in batches)
    if arguments.out:
        with writing(arguments.out) as file:
            file.writelines(text.encode() for text in texts)
    else:
        for text in texts:
            print(text, end="")
