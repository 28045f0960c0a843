"""Encode messages of k bits, and send them over the channel if asked."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import Array, log
from spa_elc.cli.frame_input import add_frames
from spa_elc.cli.options import add_code, add_seed, code_from, note_unused
from spa_elc.experiments.channel import channel_llr, noise_sigma, transmit
from spa_elc.formats.frames import format_frames, read_frames, write_frames


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_frames(parser, "messages")
    parser.add_argument("--ebn0", type=float, metavar="DB", help="add noise, and give the LLRs")
    add_seed(parser)
    parser.add_argument("-o", "--out", metavar="FILE", help=".txt, .csv, .npy, .npz or .mat")


def run(arguments: Namespace) -> None:
    code = code_from(arguments)
    messages = read_frames(arguments.file, code.k, bits=True, variable=arguments.frames_variable)
    frames: Array = code.encoder.encode(messages)
    name = "bits"
    if arguments.ebn0 is not None:
        sigma = noise_sigma(arguments.ebn0, code.k / code.n)
        frames, name = channel_llr(transmit(frames, sigma, arguments.seed), sigma), "llr"
    else:
        note_unused(arguments, "without --ebn0", "seed")
    log.info("information positions: %s", _as_ranges(code.encoder.information_positions.tolist()))
    if arguments.out:
        write_frames(arguments.out, frames, name)
    else:
        print(format_frames(frames), end="")


def _as_ranges(positions: list[int]) -> str:
    present = set(positions)
    firsts, lasts = ([i for i in positions if i + side not in present] for side in (-1, 1))
    return ", ".join(f"{a}-{b}" if b > a else str(a) for a, b in zip(firsts, lasts, strict=True))
