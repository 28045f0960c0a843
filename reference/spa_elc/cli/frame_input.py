"""The arguments that turn a file of received values into LLRs."""

from argparse import ArgumentParser, Namespace

import numpy as np

from spa_elc.basics import Array
from spa_elc.cli.frame_doubts import note_doubts
from spa_elc.experiments.channel import channel_llr, noise_sigma
from spa_elc.formats.frames import read_frames
from spa_elc.registry.catalog import Code


def add_frames(parser: ArgumentParser, what: str) -> None:
    parser.add_argument(
        "file", metavar="FILE", help=f"{what}, one frame per row; - is standard input"
    )
    parser.add_argument("--frames-variable", metavar="NAME", help="which of the arrays in FILE")


def add_received(parser: ArgumentParser) -> None:
    add_frames(parser, "LLRs")
    noise = parser.add_mutually_exclusive_group()
    noise.add_argument("--sigma", type=float, help="FILE holds channel values with this noise")
    noise.add_argument("--ebn0", type=float, metavar="DB", help="likewise, given as Eb/N0")
    parser.add_argument(
        "--flip-sign", action="store_true", help="positive means 1, as in Sionna; for APPs too"
    )


def llr_from(arguments: Namespace, code: Code) -> Array:
    values = read_frames(arguments.file, code.n, variable=arguments.frames_variable)
    values = values if values.dtype.kind == "f" else values.astype(float)
    source = "standard input" if arguments.file == "-" else arguments.file
    note_doubts(source, values, code.checks, flip_sign=arguments.flip_sign)
    if arguments.ebn0 is not None:
        values = channel_llr(values, noise_sigma(arguments.ebn0, code.rate))
    elif arguments.sigma is not None:
        values = channel_llr(values, arguments.sigma)
    with np.errstate(over="ignore"):  # an infinite LLR is a known bit
        values = values.astype(np.float32) if arguments.float32 else values
    return -values if arguments.flip_sign else values
