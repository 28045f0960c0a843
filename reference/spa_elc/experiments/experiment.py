"""An experiment is an endless, numbered sequence of frames at each Eb/N0, cut into chunks.

A chunk's frames follow from the seed, Eb/N0 and its first frame's number, and a frame's random
choices from its own number. So the counts do not depend on who decodes a frame, when, or beside
which others; nor the frames on the decoder.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from spa_elc.arguments import as_check_rule
from spa_elc.basics import Array, InputError, LimitError, check_integer, log
from spa_elc.catalog import Code
from spa_elc.codes.encoder import Encoder
from spa_elc.decoders.recording import Recorder
from spa_elc.decoders.streams import Streams
from spa_elc.experiments.channel import channel_llr, noise_sigma, transmit
from spa_elc.experiments.tally import Tally
from spa_elc.formats.results import Setup, digest, format_parameters
from spa_elc.presets import Decoder, kind_of

MAX_SEED = 2**32 - 1  # survives a spreadsheet


class Outcome(NamedTuple):
    """What came of some consecutive frames."""

    per_frame: Array
    """One row for each field of `Counts`, one column a frame."""
    seconds: float
    failures: list[dict[str, Any]]


def chunks(n: int) -> Iterator[range]:
    """The frames that are drawn together. Stored counts depend on these very sizes."""
    largest, start = max(8, 2**18 // n), 0
    while True:
        size = min(largest, max(128, start // 2))
        yield range(start, start + size)
        start += size


def chunks_of(n: int, span: range) -> Iterator[range]:
    """The chunks that hold the frames of `span`."""
    for chunk in chunks(n):
        if len(chunk) == max(8, 2**18 // n):  # all further ones are this long
            first = (
                span.start - (span.start - chunk.start) % len(chunk)
                if span.start > chunk.start
                else chunk.start
            )
            yield from (range(i, i + len(chunk)) for i in range(first, span.stop, len(chunk)))
            return
        if chunk.stop > span.start and chunk.start < span.stop:
            yield chunk


def _named(parameters: dict[str, Any]) -> dict[str, Any]:
    """A check rule that is a function is named by its answers, so two rules never share counts."""
    if not callable(rule := parameters.get("check_rule")):
        return parameters
    mu = np.random.default_rng(0).normal(size=(64, 5)) * np.logspace(-2, 2, 64)[:, None]
    answers = as_check_rule(rule)(mu).astype("<f4")
    return {**parameters, "check_rule": f"function:{digest(answers.tobytes())}"}


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


@dataclass(frozen=True, eq=False)
class Experiment:
    decoder: Decoder
    k: int
    encoder: Encoder | None
    seed: int = 0
    all_zero: bool = False
    float32: bool = False

    @classmethod
    def of(
        cls,
        code: Code,
        decoder: Decoder,
        seed: int = 0,
        *,
        all_zero: bool = False,
        float32: bool = False,
    ) -> "Experiment":
        check_integer("seed", seed, least=0)
        if seed > MAX_SEED:
            raise InputError(f"seed must be at most {MAX_SEED}, not {seed}")
        try:
            encoder = code.encoder
        except LimitError as error:
            if not all_zero:
                raise LimitError(f"cannot encode: {error}; simulate with --all-zero") from None
            log.info("the code is too large to encode; assumed k = n - m = %d", code.n - code.m)
            return cls(decoder, code.n - code.m, None, seed, all_zero, float32)
        return cls(decoder, len(encoder.information_positions), encoder, seed, all_zero, float32)

    @property
    def n(self) -> int:
        return self.decoder.H.shape[1]

    @property
    def setup(self) -> Setup:
        H, generators = self.decoder.H, self.decoder.generators
        return Setup(
            matrix=digest(np.concatenate([H.shape, H.rows, H.columns]).astype("<i8").tobytes()),
            generators="none" if generators is None else digest(generators.astype("<i8").tobytes()),
            decoder=self.decoder.name,
            parameters=format_parameters(_named(self.decoder.parameters)),
            seed=int(self.seed),
            codewords="zero" if self.all_zero else "random",
            precision="float32" if self.float32 else "float64",
            n=self.n,
            k=self.k,
        )

    def _rng(self, ebn0_db: float, chunk: range, stream: int) -> "np.random.Generator":
        key = round((ebn0_db + 1000) * 1e6), chunk.start, stream
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def frames(self, ebn0_db: float, chunk: range) -> tuple[Array, Array]:
        """The codewords sent, and the LLRs received."""
        sent = np.zeros((len(chunk), self.n), np.uint8)
        if self.encoder is not None and not self.all_zero:
            rng = self._rng(ebn0_db, chunk, 0)
            sent = self.encoder.encode(rng.integers(2, size=(len(chunk), self.k), dtype=np.uint8))
        sigma = noise_sigma(ebn0_db, self.k / self.n)
        llr = channel_llr(transmit(sent, sigma, self._rng(ebn0_db, chunk, 1)), sigma)
        return sent, llr.astype(np.float32) if self.float32 else llr

    def _parts(self, ebn0_db: float, span: range) -> Iterator[tuple[Array, Array]]:
        for chunk in chunks_of(self.n, span):
            sent, llr = self.frames(ebn0_db, chunk)
            wanted = slice(max(0, span.start - chunk.start), span.stop - chunk.start)
            yield sent[wanted], llr[wanted]

    def frames_in(self, ebn0_db: float, span: range) -> tuple[Array, Array]:
        """`frames`, for any consecutive ones of the endless sequence."""
        sent, llr = zip(*self._parts(ebn0_db, span), strict=True)
        return np.concatenate(sent), np.concatenate(llr)

    def _choices(self, ebn0_db: float, first: int) -> Streams:
        return replace(Streams.of(self._rng(ebn0_db, range(0), 2)), first=first)

    def run(self, ebn0_db: float, chunk: range, failures: int = 0) -> Outcome:
        """Decode any consecutive frames on one core, and record the first `failures` that fail."""
        is_information = np.zeros(self.n, bool)
        is_information[self.encoder.information_positions if self.encoder else slice(0)] = True
        tally = Tally(self._parts(ebn0_db, chunk), len(chunk), is_information)
        with _thread_pools().limit(limits=1):
            began = time.process_time()
            self.decoder.take_from(tally, self._choices(ebn0_db, chunk.start))
            seconds = time.process_time() - began - tally.seconds_drawing
            failed = chunk.start + np.flatnonzero(tally.counts["frame_errors"])[:failures]
            records = list(self._records(ebn0_db, chunk, failed.tolist()))
        return Outcome(tally.per_frame, seconds, records)

    def _records(self, ebn0_db: float, span: range, frames: list[int]) -> Iterator[dict[str, Any]]:
        """The tally keeps no LLRs, so each chunk that holds some of `frames` is drawn once more."""
        for chunk in chunks_of(self.n, span):
            if inside := [frame for frame in frames if frame in chunk]:
                sent, llr = self.frames_in(ebn0_db, chunk)
                for frame in inside:
                    row = frame - chunk.start
                    yield self._record(ebn0_db, frame, sent[row], llr[row])

    def _record(self, ebn0_db: float, frame: int, sent: Array, llr: Array) -> dict[str, Any]:
        """Decode a frame again, now writing down its random choices."""
        choices = kind_of(self.decoder.name).choices
        recorder = Recorder({11: "e" if choices == "edges" else "pi"}, [0])
        options = {"observer": recorder} if choices else {}
        result = self.decoder(llr, self._choices(ebn0_db, frame), **options)
        return {
            "ebn0_db": ebn0_db,
            "frame": frame,
            "sent": sent.tolist(),
            "llr": llr.tolist(),
            **({choices: recorder.choices(0)} if choices else {}),
            "bits": result.bits.tolist(),
            "iterations": int(result.iterations),
        }
