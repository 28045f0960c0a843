"""What a user's decoder is known by, so that counts are continued only if we can vouch for them.

That is its parameters, its code, and its outputs on some fixed, hard frames. The outputs show what
no text does: a data file, the environment, a compiled object. Where we still cannot tell, the
decoder gets a name that no other run has. Every process that decodes shows that identity first.
"""

import sys
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.decoders.frames import Result
from spa_elc.decoders.streams import Streams
from spa_elc.experiments.channel import awgn
from spa_elc.formats.results import OUTPUTS, SOURCE, Setup, digest
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.user_code.children import living_children
from spa_elc.registry.user_code.decoders import UserDecoder
from spa_elc.registry.user_code.fingerprints import Opaque, as_word, module_states
from spa_elc.registry.user_code.functions import UserFunction
from spa_elc.registry.user_code.loading import hash_of_data
from spa_elc.registry.user_code.notes import gathering_notes, note
from spa_elc.registry.user_code.supervision import supervised

if TYPE_CHECKING:
    from spa_elc.experiments.experiment import Experiment

HARD_LLRS, FEWEST_FRAMES, MOST_FRAMES = 4096, 4, 56
SHORT_LENGTH = 16
"""Up to it, frames are cheap and tell little, so there is no limit on their number."""
HARD_EBN0_DB = (0.0, 5.0)
CLEAN_FRAMES = 8
WRONG_SIGN = "has the sign the wrong way round: a positive LLR means 0, and a negative one 1"
WRONG_ORDER = "is it for another code, or another bit order?"


class Identity(NamedTuple):
    words: Parameters
    """The decoder's parameters, as a results file has them."""
    notes: tuple[str, ...] = ()
    doubt: str = ""
    """Why no counts are continued, if we cannot tell."""
    stays_here: bool = False
    """In a worker it would be another decoder."""
    outputs: str | None = None
    files: tuple[tuple[str, str], ...] = ()
    """Each with its hash."""
    run: str = ""
    """Tells this identification from all others, if a user's code was run for it."""


_shown: dict[str, object] = {}
"""For each run whose identity this process has shown: its children at that time."""


class Outputs(NamedTuple):
    hash: str | None
    """None if the decoder failed on these frames."""
    notes: list[str]
    modules: dict[str, str | None] | None = None
    """The state of the user's modules, if a worker has imported them anew."""


def _fixed_frames(experiment: "Experiment") -> tuple[Array, Array]:
    """The codewords and their LLRs: the hard ones, and then some with no wrong bit.

    They depend on the code alone.
    """
    rng, n, k = np.random.default_rng(0), experiment.n, experiment.k
    count = max(HARD_LLRS // n, FEWEST_FRAMES)
    levels = np.linspace(*HARD_EBN0_DB, count if n <= SHORT_LENGTH else min(count, MOST_FRAMES))
    sent = np.zeros((len(levels) + CLEAN_FRAMES, n), np.uint8)
    if experiment.encoder:
        sent = experiment.encoder.encode(rng.integers(2, size=(len(sent), k)))
    llr = rng.uniform(8, 12, sent.shape) * np.where(sent, -1, 1)
    for frame, ebn0_db in enumerate(levels):
        llr[frame] = awgn(sent[frame], ebn0_db, k / n, rng)
    return sent, llr.astype(np.float32) if experiment.float32 else llr


def _note_conventions(name: str, wrong: Array) -> None:
    """`wrong` marks the bits of the clean frames that the decoder changed."""
    if wrong.mean() > 3 / 4:
        note(f"{name} inverts clean codewords, so it {WRONG_SIGN}")
    elif wrong.any(axis=1).mean() >= 1 / 2:
        note(f"{name} changes clean codewords: {WRONG_ORDER}")


def outputs_here(experiment: "Experiment") -> Outputs:
    decoder = experiment.decoder
    sent, llr = _fixed_frames(experiment)
    with gathering_notes() as notes:
        try:
            result = supervised(partial(decoder, llr, Streams(0)), experiment.timeout)
        except InputError as error:  # the frames that are asked for may be easier
            note(f"{decoder.name} fails on our fixed, hard frames: {error}")
            return Outputs(None, notes)
        _note_conventions(decoder.name, (result.bits != sent)[-CLEAN_FRAMES:])
    return Outputs(_hash(result), notes)


def outputs_in_a_worker(experiment: "Experiment") -> Outputs:
    before = module_states(sys.modules)
    outputs = outputs_here(experiment)
    return outputs._replace(modules=module_states(sys.modules.keys() - before.keys()) | before)


def show_identity(experiment: "Experiment") -> None:
    """Stop the run unless this process, and any child that is new, has the run's decoder."""
    identity = experiment.identity
    if not (identity and identity.run) or _shown.get(identity.run) == living_children():
        return
    outputs = outputs_here(experiment).hash if identity.outputs else None
    changed = [path for path, old in identity.files if hash_of_data(path) not in (old, None)]
    if changed:
        cause = f"{changed[0]} has changed since the run began"
    # Outputs that vary from call to call, by random numbers of its own, say nothing.
    elif outputs != identity.outputs and outputs == outputs_here(experiment).hash:
        cause = "it gives other outputs there on our fixed frames, as after a change to its data"
    else:
        _shown[identity.run] = living_children()
        return
    raise InputError(f"{experiment.decoder.name} is another decoder in a new process: {cause}")


def _hash(result: Result) -> str:
    reported = (result.bits, result.app, result.iterations, result.messages)
    with np.errstate(over="ignore"):
        return digest(b"".join(one.astype("<f4").tobytes() for one in reported if one is not None))


def _word(value: object) -> object:
    if not callable(value):
        return as_word(value)
    function = UserFunction.of(value)
    return f"{as_word(function.name)}:{function.fingerprint()}"


def _written(decoder: Decoder) -> Identity:
    """The parameters and the code."""
    words, opaque = {}, None
    described: dict[str, Callable[[], object]] = {
        name: partial(_word, value) for name, value in decoder.parameters.items()
    }
    if decoder.user_kind and isinstance(decoder.kind.function, UserDecoder):
        described[SOURCE] = decoder.kind.function.fingerprint
    for name, describe in described.items():
        try:
            words[name] = describe()
        except Opaque as what:
            words[name], opaque = "unknown", what
    doubt = f"it uses {opaque}, which we cannot look into" if opaque else ""
    return Identity(words, doubt=doubt)


def _changed_modules(outputs: Outputs) -> list[str]:
    """Those that may have other values here than their files give a worker."""
    there = outputs.modules or {}
    return [
        name for name, state in module_states(there).items() if not state or state != there[name]
    ]


def identify(experiment: "Experiment", probe: Callable[["Experiment"], Outputs]) -> Identity:
    """`probe` gives the outputs on the fixed frames, and may have a worker decode them."""
    decoder = experiment.decoder
    if not decoder.runs_user_code:
        return _written(decoder)
    if decoder.kind.source:
        return Identity({SOURCE: decoder.kind.source})
    decoder.release()
    stays_here = False
    if decoder.has_given_functions:  # as they are now, before a call changes what they hold
        written = _written(decoder)
        outputs = probe(experiment)
        if outputs.hash and (changed := _changed_modules(outputs)):
            here = outputs_here(experiment)
            if stays_here := here.hash != outputs.hash:
                why = (
                    f"{decoder.name} runs in this process alone, since it gives other outputs in a "
                    f"worker. A worker imports {', '.join(changed)} anew, and so does not see "
                    "values that were set after the import"
                )
                outputs = here._replace(notes=[*here.notes, why])
    else:  # afterwards, since a call may load further files
        outputs = outputs_here(experiment)
        written = _written(decoder)
    doubt = written.doubt if outputs.hash else "it fails on the frames that would tell"
    name = f"unknown:{uuid.uuid4().hex[:12]}" if doubt else outputs.hash
    hashes = {path: hash_of_data(path) for path in decoder.user_files}
    files = tuple((path, one) for path, one in hashes.items() if one)
    words, notes = written.words | {OUTPUTS: name}, tuple(outputs.notes)
    identity = Identity(words, notes, doubt, stays_here, outputs.hash, files, uuid.uuid4().hex)
    if outputs.modules is None:  # The probe ran here.
        _shown[identity.run] = living_children()
    return identity


def why_apart(setup: Setup, others: set[Setup]) -> str:
    """Why stored counts of the same code and the same decoder's name are not those of `setup`."""

    def without(one: Setup, *keys: str) -> Setup:
        words = [word for word in one.parameters.split() if not word.startswith(keys)]
        return replace(one, parameters=" ".join(words))

    if OUTPUTS in setup.settings:
        current = [one for one in others if OUTPUTS in one.settings]
        if without(setup, OUTPUTS) in {without(one, OUTPUTS) for one in current}:
            return (
                "with the same source but other outputs on our fixed frames, as after a change to "
                "its surroundings, or with random numbers that are not from `rng`"
            )
        if without(setup, OUTPUTS, SOURCE) in {without(one, OUTPUTS, SOURCE) for one in current}:
            return (
                "from before a change to its source, or to a file or a value that it uses (or from "
                "release 0.4.0, which saw fewer of those)"
            )
        if any(one.settings.keys() == setup.settings.keys() - {OUTPUTS} for one in others):
            return "from release 0.3.0 or before, which noted too little to vouch for them"
    return "with another matrix, seed, channel or setting"
