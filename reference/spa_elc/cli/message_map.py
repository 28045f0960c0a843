"""Which codeword a message is: by our systematic encoder, or by the user's generator matrix."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array, InputError, log
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_dense
from spa_elc.codes.systematic import is_standard_form, systematic_bits
from spa_elc.registry.catalog import Code


class MessageMap(NamedTuple):
    encode: Callable[[Array], Array]
    positions: Array
    """The k bits of a word from which its message is read."""
    unscramble: Array | None = None
    """What to multiply those bits by, unless they are the message itself."""

    def messages(self, words: Array) -> Array:
        bits = words[:, self.positions]
        return bits if self.unscramble is None else gf2.multiply(bits, self.unscramble)


def add_use_generator(parser: ArgumentParser) -> None:
    meaning = "a message u is the word u G, for the generator matrix that CODE holds"
    parser.add_argument("--use-generator", action="store_true", help=meaning)


def _by_generator(code: Code) -> MessageMap:
    if code.given_G is None:
        raise InputError("--use-generator needs a CODE that is a file of G, read with --generator")
    G = as_dense(code.given_G)
    if len(G) != code.k:
        raise InputError(
            f"--use-generator needs independent rows: G has {len(G)}, of rank {code.k}"
        )

    def encode(u: Array) -> Array:
        return gf2.multiply(u, G)

    if is_standard_form(G):
        return MessageMap(encode, systematic_bits(G))
    reduced = gf2.row_reduce(np.hstack([G, np.eye(code.k, dtype=G.dtype)]))
    return MessageMap(encode, reduced.argmax(axis=1), unscramble=reduced[:, code.n :])


def _as_ranges(positions: list[int]) -> str:
    present = set(positions)
    firsts, lasts = ([i for i in positions if i + side not in present] for side in (-1, 1))
    return ", ".join(f"{a}-{b}" if b > a else str(a) for a, b in zip(firsts, lasts, strict=True))


def message_map(arguments: Namespace, code: Code) -> MessageMap:
    if arguments.use_generator:
        return _by_generator(code)
    ours = MessageMap(code.encoder.encode, code.encoder.information_positions)
    note = f"information positions: {_as_ranges(ours.positions.tolist())}"
    if code.given_G is not None and not np.array_equal(as_dense(code.given_G), code.encoder.G):
        note += ". This does not follow your G; with --use-generator, a message u is the word u G"
    log.info("%s", note)
    return ours
