"""`spa_elc.simulate`, `ebn0_at_fer` and `plot`: a result from Python, in one call each."""

from __future__ import annotations

import contextlib
import inspect
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from spa_elc.basics import InputError, check_integer, check_number, log, takes_whole_floats
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike
from spa_elc.experiments.at_fer import check_fer, run_at_fer
from spa_elc.experiments.channel import CHANNELS, checked_ebn0
from spa_elc.experiments.curve_choice import chosen_curves
from spa_elc.experiments.curves import Row, begin_curve, note_unequal_sides, points_of, rows_of
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.plotting import figure_of, save_figure
from spa_elc.experiments.simulation import Limits, simulating
from spa_elc.formats.results import AWGN, Point
from spa_elc.formats.writing import PathLike
from spa_elc.registry.catalog import Code, as_code
from spa_elc.registry.decoder import Decoder, DecoderLike, decoder_with, make_decoder
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.user_code.supervision import DEFAULT_TIMEOUT

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _as_decoder(code: Code, decoder: Decoder | DecoderLike, parameters: Parameters) -> Decoder:
    if not isinstance(decoder, Decoder):
        if isinstance(decoder, str) and parameters.keys().isdisjoint({"code", "name"}):
            return make_decoder(code, decoder, **parameters)  # which also takes `defaults`
        return decoder_with(code, decoder, parameters)
    if parameters:
        raise InputError(f"a Decoder has its parameters; give {min(parameters)} to make_decoder")
    is_other = decoder.H is not code.checks and decoder.H.fits_dense and code.checks.fits_dense
    if is_other and not gf2.same_row_space(decoder.H, code.checks):
        raise InputError(f"the decoder was made for {decoder.code_label}, not for this code")
    return decoder


def _as_ebn0(ebn0_db: float | Iterable[float]) -> list[float]:
    if isinstance(ebn0_db, Iterable) and not isinstance(ebn0_db, str | np.ndarray):
        return checked_ebn0(list(ebn0_db))
    return checked_ebn0(np.ravel(ebn0_db).tolist())


def _limits(errors: int, max_frames: int, max_seconds: float) -> Limits:
    check_integer("max_frames", max_frames)
    check_number("max_seconds", max_seconds, 0, math.inf)
    return Limits(errors, max_frames, max_seconds)


class _NotGiven(str):
    """A default that can be told from the same word in a call."""


DEFAULT_CHANNEL = _NotGiven(AWGN)


def _can_take_a_channel(decoder: Decoder | DecoderLike) -> bool:
    if isinstance(decoder, Decoder | str):
        return False
    if not callable(decoder):
        return True  # a program gets any parameter
    try:
        inspect.signature(decoder).bind_partial(channel=None)
    except (TypeError, ValueError):
        return False
    return True


@contextlib.contextmanager
def _experiments(
    code: Code,
    decoder: Decoder | DecoderLike,
    parameters: Parameters,
    versus: Decoder | DecoderLike | None,
    channel: str,
    **options: Any,
) -> Iterator[list[Experiment]]:
    """Of the decoder, and of the one `versus` if there is one. Their programs end afterwards."""
    if channel is not DEFAULT_CHANNEL and _can_take_a_channel(decoder):
        if isinstance(channel, str) and channel != AWGN and channel in CHANNELS:
            log.warning(
                "channel=%r goes to your decoder, which can take it, and the frames are those of "
                "AWGN; to simulate that channel, give a Decoder from make_decoder",
                channel,
            )
        parameters, channel = {**parameters, "channel": channel}, AWGN
    options["channel"] = AWGN if channel is DEFAULT_CHANNEL else channel
    decoders = [_as_decoder(code, decoder, parameters)]
    if versus is not None:
        decoders.append(_as_decoder(code, versus, {}))
        if not isinstance(versus, Decoder):  # whoever made one has chosen its T and its matrix
            note_unequal_sides(decoders[0], decoders[1], {})
    try:
        yield [Experiment.of(code, one, **options) for one in decoders]
    finally:
        for one in decoders:
            one.release()


@takes_whole_floats
def simulate(
    code: PathLike | Code | MatrixLike,
    decoder: Decoder | DecoderLike,
    ebn0_db: float | Iterable[float],
    *,
    errors: int = 100,
    max_frames: int = 10**8,
    max_seconds: float = math.inf,
    versus: Decoder | DecoderLike | None = None,
    seed: int = 0,
    all_zero: bool = False,
    float32: bool = False,
    out: PathLike | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    channel: str = DEFAULT_CHANNEL,
    **parameters: object,
) -> list[Row]:
    """Measure a decoder's error rate, by default for BPSK over Gaussian noise.

    Args:
        code: A code's name, the path of a matrix file, a `Code`, or H of shape (m, n).
        decoder: The name of one of ours, a `Decoder` from `make_decoder`, a program's command as
            a list of words, or a function decode(llr, H, ...). That gets LLRs, log P(0)/P(1), of
            shape (n,), or (frames, n) if it begins with `assert llr.ndim == 2`. It returns bits of
            that shape or a `Result`. It also gets `rng` and `automorphisms`, if it has parameters
            of those names.
        ebn0_db: One Eb/N0 in dB, or several.
        errors: A point stops at this many frame errors,
        max_frames: or at this many frames,
        max_seconds: or after this much time.
        versus: A second decoder, for the very same frames. Each row then has the key "versus".
        seed: Fixes the frames, which are the same for every decoder, and all random choices.
        all_zero: Send only the all-zero codeword.
        float32: Give the decoder its LLRs in single precision.
        out: A results file (CSV), which keeps the counts. A later call goes on from them.
        workers: The number of processes; 1 is this one, and None is one per core.
        scheduler: The address of a Dask scheduler, in place of `workers`.
        progress: Show a progress bar on standard error.
        timeout: A call of your code that takes this many seconds more than ten times its usual
            time counts as hung. With `math.inf` it runs in the calling thread, as for a debugger.
        channel: "awgn", "rayleigh" or "bsc". If your own decoder can take this keyword, it goes
            there instead; a `Decoder` from `make_decoder` never takes it.
        **parameters: The decoder's, as for `make_decoder`.

    Returns:
        A dict for each Eb/N0, with the keys of `spa-elc simulate --json`, such as "ebn0_db",
        "frames", "frame_errors", "fer", "fer_low" and "fer_high". "messages" and "iterations" are
        totals over all frames; the printed table shows "mean_messages" and "mean_iterations".
        `plot` and `pandas.DataFrame` take the list. The counts do not depend on `workers`, nor on
        interruptions.

    Raises:
        InputError: For a bad argument, or a fault of your decoder, with its file and line. After
            a fault, the error's `rows` has the counts so far.

    Examples:
        No decoding at all, beside SPA:

        >>> (row,) = simulate("golay24", lambda llr, H: llr < 0, 4, errors=50, versus="spa")
        >>> row["frame_errors"], row["mean_iterations"], row["versus"]["only_versus"]
        (50, None, 0)
    """
    code, values = as_code(code), _as_ebn0(ebn0_db)
    limits = _limits(errors, max_frames, max_seconds)
    options = {"seed": seed, "all_zero": all_zero, "float32": float32, "timeout": timeout}
    with (
        _experiments(code, decoder, parameters, versus, channel, **options) as experiments,
        simulating(workers, scheduler, out, "spa_elc.simulate", progress) as simulator,
    ):
        try:
            begun = begin_curve(simulator, experiments)
            return rows_of([simulator.run_together(begun, value, limits) for value in values])
        except InputError as error:
            vars(error)["rows"] = rows_of(simulator.runs)
            raise


@takes_whole_floats
def ebn0_at_fer(
    code: PathLike | Code | MatrixLike,
    decoder: Decoder | DecoderLike,
    fer: float,
    *,
    versus: Decoder | DecoderLike | None = None,
    errors: int = 100,
    max_frames: int = 10**8,
    max_seconds: float = math.inf,
    seed: int = 0,
    all_zero: bool = False,
    float32: bool = False,
    out: PathLike | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    channel: str = DEFAULT_CHANNEL,
    **parameters: object,
) -> Row:
    """Find the Eb/N0 at which a decoder reaches a FER, and the gap in dB to a second decoder.

    Args:
        code: As for `simulate`.
        decoder: As for `simulate`.
        fer: The frame error rate, such as 1e-3.
        versus: A second decoder. Each of the two is simulated at points of its own.
        errors: The frame errors at each of the five points about the crossing, and at least 10.
            Four times as many make the intervals half as wide.
        max_frames: It is an error if a point needs more frames than this,
        max_seconds: or more time.
        seed: As for `simulate`.
        all_zero: As for `simulate`.
        float32: As for `simulate`.
        out: A results file (CSV), which keeps all points. A later call goes on from them.
        workers: As for `simulate`.
        scheduler: As for `simulate`.
        progress: As for `simulate`.
        timeout: As for `simulate`.
        channel: As for `simulate`.
        **parameters: The first decoder's, as for `make_decoder`.

    Returns:
        The dict that `spa-elc simulate --at-fer --json` prints. "ebn0_db" is the crossing, with the
        95% interval "ebn0_low" to "ebn0_high", and "points" has the rows of the points about it.
        "versus" has the same for the second decoder. "gap_db" is the Eb/N0 that the first needs
        beyond the second, with the 95% interval "gap_low" to "gap_high".

    Raises:
        InputError: As `simulate` does, and if a decoder does not reach `fer` within the limits.

    Examples:
        >>> result = ebn0_at_fer("golay24", "spa", 0.05, versus="ml", iterations=30)
        >>> 1.9 < result["gap_low"] < result["gap_db"] < result["gap_high"] < 3
        True
    """
    check_fer("fer", fer)
    limits = _limits(errors, max_frames, max_seconds)
    options = {"seed": seed, "all_zero": all_zero, "float32": float32, "timeout": timeout}
    with (
        _experiments(as_code(code), decoder, parameters, versus, channel, **options) as experiments,
        simulating(workers, scheduler, out, "spa_elc.simulate", progress) as simulator,
    ):
        return run_at_fer(simulator, experiments, float(fer), limits)


def plot(
    rows: PathLike | Iterable[Row | PathLike],
    path: PathLike | None = None,
    title: str = "",
    *,
    labels: Sequence[str] | None = None,
    column: bool = False,
    fer_only: bool = False,
    curves: Mapping[str, str] | None = None,
    ber: bool = False,
    min_errors: int = 0,
) -> Figure:
    """Draw the frame error rate against Eb/N0, and the mean messages where they are known.

    Args:
        rows: What `simulate` returned. Add several such lists for several curves. In place of rows,
            or among them, give the paths of results files or of tables that `compare` reads.
        path: A .png, .pdf or .svg file to write.
        title: By default, the names of the codes; in a column there is none.
        labels: One for each curve, in the order of the rows. By default a curve has the name of
            its decoder, and the parameters in which it differs from others of that name.
        column: Draw it 3.5 inches wide, for one column of a journal, with no table of parameters.
        fer_only: Leave out the messages.
        curves: Draw only these, in this order, as {name: label}. A name is what the legend shows.
        ber: Draw the bit error rate in place of the frame error rate.
        min_errors: Leave out the points with fewer frame errors.

    Returns:
        The matplotlib `Figure`, which a notebook shows. Its `savefig` embeds TrueType fonts.

    Raises:
        InputError: If there are no rows, or matplotlib (the extra `plot`) is not installed.

    Examples:
        >>> rows = simulate("golay24", "spa", [1, 2], errors=20, versus="ml")
        >>> plot(rows).axes[0].get_ylabel()
        'frame error rate'
    """
    sources: list[PathLike | Point] = []
    try:
        if isinstance(rows, Mapping):  # its keys would be taken for paths
            raise TypeError
        for one in [rows] if isinstance(rows, str | os.PathLike) else rows:
            sources += [one] if isinstance(one, str | os.PathLike) else points_of([one])
    except (KeyError, TypeError):
        raise InputError("plot takes a list of the rows that simulate returns, or paths") from None
    if curves is not None and not isinstance(curves, Mapping):
        raise InputError(f"curves must be a dict from names to labels, not {curves!r:.60}")
    chosen = chosen_curves(sources, labels, list((curves or {}).items()), min_errors)
    figure = figure_of(chosen, title, column=column, fer_only=fer_only, ber=ber)
    if path is not None:
        save_figure(figure, path)
    return figure
