"""Encode messages of k bits, and send them over the channel if asked."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import Array, generator_from
from spa_elc.cli.frame_input import add_frames
from spa_elc.cli.message_map import add_use_generator, message_map
from spa_elc.cli.options import add_channel, add_code, add_seed, code_from, note_unused
from spa_elc.experiments.channel import CHANNELS
from spa_elc.formats.frames import format_frames, read_frames, write_frames


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_frames(parser, "messages")
    parser.add_argument("--ebn0", type=float, metavar="DB", help="add noise, and give the LLRs")
    add_channel(parser)
    add_seed(parser)
    add_use_generator(parser)
    parser.add_argument("-o", "--out", metavar="FILE", help=".txt, .csv, .npy, .npz or .mat")


def run(arguments: Namespace) -> None:
    code = code_from(arguments)
    encoder = message_map(arguments, code)
    messages = read_frames(arguments.file, code.k, bits=True, variable=arguments.frames_variable)
    frames: Array = encoder.encode(messages)
    name = "bits"
    if arguments.ebn0 is not None:
        channel, rng = CHANNELS[arguments.channel], generator_from(arguments.seed)
        frames, name = channel(frames, arguments.ebn0, code.k / code.n, rng), "llr"
    else:
        note_unused(arguments, "without --ebn0", "seed", "channel")
    if arguments.out:
        write_frames(arguments.out, frames, name)
    else:
        print(format_frames(frames), end="")
