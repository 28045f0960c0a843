"""An experiment is an endless, numbered sequence of frames at each Eb/N0, cut into chunks.

A chunk's frames follow from the seed, Eb/N0 and its first frame's number, and a frame's random
choices from its own number. So the counts do not depend on who decodes a frame, when, or beside
which others; nor the frames on the decoder.
"""

import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np
from threadpoolctl import ThreadpoolController

from spa_elc.basics import Array, InputError, LimitError, check_integer, check_number, log
from spa_elc.codes.encoder import Encoder
from spa_elc.decoders.recording import Recorder
from spa_elc.decoders.streams import Streams
from spa_elc.experiments.channel import CHANNELS
from spa_elc.experiments.identity import Identity, Outputs, identify, outputs_here
from spa_elc.experiments.statistics import sum_of_products
from spa_elc.experiments.tally import COUNTED, Tally
from spa_elc.formats.results import AWGN, Counts, Setup, digest, format_parameters
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder, DecoderLike, make_decoder
from spa_elc.registry.user_code.interpreter import seconds_in_children
from spa_elc.registry.user_code.supervision import DEFAULT_TIMEOUT, supervised

MAX_SEED = 2**32 - 1  # survives a spreadsheet
CLOCKS: dict[str, Callable[[], float]] = {
    "processor": lambda: time.process_time() + seconds_in_children[0],
    "wall": time.perf_counter,
    "none": float,
}


class Failure(TypedDict):
    """A frame that was decoded wrongly, as a log holds it."""

    ebn0_db: float
    frame: int
    sent: list[int]
    llr: list[float]
    edges: NotRequired[list[list[int]]]
    permutations: NotRequired[list[list[int]]]
    bits: list[int]
    iterations: int


class Outcome(NamedTuple):
    """What came of some consecutive frames."""

    per_frame: Array
    """One row for each of `tally.COUNTED`, and one column for each frame."""
    seconds: float
    failures: list[Failure]
    fault: InputError | None = None
    """Of a user's code. `per_frame` then ends where it came."""

    @property
    def failed(self) -> Array:
        """1 for each frame error, and else 0."""
        return np.asarray(self.per_frame[1])

    @property
    def messages(self) -> Array:
        return np.asarray(self.per_frame[COUNTED.index("messages")])

    def counts_of_first(self, frames: int) -> Counts:
        sums = dict(zip(COUNTED, self.per_frame[:, :frames].sum(axis=1).tolist(), strict=True))
        messages = self.messages[:frames]
        return Counts(**sums, squared_messages=sum_of_products(messages, messages))


def chunks(n: int) -> Iterator[range]:
    """The frames that are drawn together."""
    return chunks_of(n, range(sys.maxsize))


def chunks_of(n: int, span: range) -> Iterator[range]:
    """The chunks that hold the frames of `span`. Stored counts depend on these very sizes."""
    largest, start = max(8, 2**18 // n), 0
    while start < span.stop:
        size = min(largest, max(128, start // 2))
        if size == largest:  # all further ones are this long, so we can skip ahead
            start += max(0, span.start - start) // size * size
        if start + size > span.start:
            yield range(start, start + size)
        start += size


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@dataclass(frozen=True, eq=False)
class Experiment:
    decoder: Decoder
    k: int
    encoder: Encoder | None
    seed: int = 0
    all_zero: bool = False
    float32: bool = False
    timeout: float = DEFAULT_TIMEOUT
    """The seconds that one call of a user's code may take, and ten times what is usual for it."""
    channel: str = AWGN
    identity: Identity | None = field(default=None, init=False)
    """Taken when a run begins. `replace` drops it, since the copy may have another decoder."""

    @classmethod
    def of(
        cls,
        code: Code,
        decoder: Decoder | DecoderLike,
        seed: int = 0,
        *,
        all_zero: bool = False,
        float32: bool = False,
        timeout: float = DEFAULT_TIMEOUT,
        channel: str = AWGN,
    ) -> "Experiment":
        """`decoder` is from `make_decoder`, or else what that takes: a name or a function."""
        decoder = decoder if isinstance(decoder, Decoder) else make_decoder(code, decoder)
        if decoder.H.shape[1] != code.n:
            raise InputError(f"the decoder has n = {decoder.H.shape[1]}, but the code {code.n}")
        check_number("timeout", timeout, 0.001, math.inf)
        check_integer("seed", seed, least=0)
        if seed > MAX_SEED:
            raise InputError(f"seed must be at most {MAX_SEED}, not {seed}")
        if not isinstance(channel, str) or channel not in CHANNELS:
            raise InputError(f"channel must be one of {', '.join(CHANNELS)}, not {channel!r}")
        if all_zero and channel == "bsc":
            log.warning(
                "bsc makes ties common, and a tie gives bit 0: with only the all-zero codeword, "
                "the error rates can be far too low"
            )
        try:
            encoder, k = code.encoder, len(code.encoder.information_positions)
        except LimitError as error:
            if not all_zero:
                raise LimitError(f"cannot encode: {error}; simulate with --all-zero") from None
            encoder, k = None, code.n - code.m
            log.info("the code is too large to encode; assumed k = n - m = %d", k)
        return cls(decoder, k, encoder, seed, all_zero, float32, timeout, channel)

    @property
    def n(self) -> int:
        return self.decoder.H.shape[1]

    def identified(self, probe: Callable[["Experiment"], Outputs] = outputs_here) -> "Experiment":
        """A copy that has the decoder's identity as it is now."""
        copy = replace(self)
        object.__setattr__(copy, "identity", identify(self, probe))
        return copy

    @cached_property
    def setup(self) -> Setup:
        if self.identity is None:
            return self.identified().setup
        H, generators = self.decoder.H, self.decoder.generators
        return Setup(
            matrix=digest(np.concatenate([H.shape, H.rows, H.columns]).astype("<i8").tobytes()),
            generators="none" if generators is None else digest(generators.astype("<i8").tobytes()),
            decoder=self.decoder.name,
            parameters=format_parameters(self.identity.words),
            seed=int(self.seed),
            codewords="zero" if self.all_zero else "random",
            precision="float32" if self.float32 else "float64",
            n=self.n,
            k=self.k,
            channel=self.channel,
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
        llr = CHANNELS[self.channel](sent, ebn0_db, self.k / self.n, self._rng(ebn0_db, chunk, 1))
        return sent, llr.astype(np.float32) if self.float32 else llr

    def parts(self, ebn0_db: float, span: range) -> Iterator[tuple[Array, Array]]:
        """`frames_in`, a chunk at a time."""
        for chunk in chunks_of(self.n, span):
            sent, llr = self.frames(ebn0_db, chunk)
            wanted = slice(max(0, span.start - chunk.start), span.stop - chunk.start)
            yield sent[wanted], llr[wanted]

    def frames_in(self, ebn0_db: float, span: range) -> tuple[Array, Array]:
        """`frames`, for any consecutive ones of the endless sequence."""
        sent, llr = zip(*self.parts(ebn0_db, span), strict=True)
        return np.concatenate(sent), np.concatenate(llr)

    def _choices(self, ebn0_db: float, first: int) -> Streams:
        return replace(Streams.of(self._rng(ebn0_db, range(0), 2)), first=first)

    def _calls(self, ebn0_db: float, span: range) -> Iterator[tuple[Array, Array]]:
        """`parts`, cut as the decoder's calls are."""
        parts = self.parts(ebn0_db, span)
        sent, llr = next(parts)
        for size in map(len, self.decoder.calls(span)):
            while len(llr) < size:
                more_sent, more_llr = next(parts)
                sent, llr = np.concatenate([sent, more_sent]), np.concatenate([llr, more_llr])
            yield sent[:size], llr[:size]
            sent, llr = sent[size:], llr[size:]

    def run(self, ebn0_db: float, chunk: range, failures: int = 0, usual: float = 0.0) -> Outcome:
        """Decode any consecutive frames on one core, and record the first `failures` that fail.

        `usual` is the seconds that a frame has taken so far.
        """
        decoder, span = self.decoder, self.decoder.whole_calls(chunk)
        last_call = decoder.call_with(span.stop - 1)
        if failures:
            decoder.check_replayable()
        is_information = np.zeros(self.n, bool)
        if self.encoder:
            is_information[self.encoder.information_positions] = True
        clock, fault = CLOCKS[decoder.kind.clock], None
        parts = (self._calls if last_call else self.parts)(ebn0_db, span)
        tally = Tally(parts, len(span), is_information, clock)

        def decode() -> None:
            with _thread_pools().limit(limits=1):
                decoder.take_from(tally, self._choices(ebn0_db, span.start))

        began = clock()
        if not decoder.runs_user_code:
            decode()
        else:
            try:
                supervised(decode, self.timeout + 10 * usual * len(last_call or [0]))
            except InputError as error:
                fault = error
        ended = tally.last_output_at if fault else clock()
        seconds = max(0, ended - began - tally.seconds_drawing)
        done = tally.frames_done() if fault else len(span)
        per_frame = tally.per_frame[:, :done][:, chunk.start - span.start : chunk.stop - span.start]
        failed = chunk.start + np.flatnonzero(per_frame[1])[:failures]
        records = list(self._records(ebn0_db, chunk, failed.tolist()))
        return Outcome(per_frame, seconds * per_frame.shape[1] / max(1, done), records, fault)

    def _records(self, ebn0_db: float, span: range, frames: list[int]) -> Iterator[Failure]:
        """The tally keeps no LLRs, so each chunk that holds some of `frames` is drawn once more."""
        for chunk in chunks_of(self.n, span):
            if inside := [frame for frame in frames if frame in chunk]:
                sent, llr = self.frames_in(ebn0_db, chunk)
                for frame in inside:
                    row = frame - chunk.start
                    yield self._record(ebn0_db, frame, sent[row], llr[row])

    def _record(self, ebn0_db: float, frame: int, sent: Array, llr: Array) -> Failure:
        """Decode a frame again, now writing down its random choices."""
        kind = self.decoder.kind
        recorder = Recorder({11: "e" if kind.choices == "edges" else "pi"}, [0])
        options = {"observer": recorder} if kind.choices else {}
        result = self.decoder(llr, self._choices(ebn0_db, frame), **options)
        choices = {kind.choices: recorder.choices(0)} if kind.choices else {}
        return {
            "ebn0_db": ebn0_db,
            "frame": frame,
            "sent": sent.tolist(),
            "llr": llr.tolist(),
            **choices,  # type: ignore[typeddict-item]
            "bits": result.bits.tolist(),
            "iterations": int(result.iterations),
        }
