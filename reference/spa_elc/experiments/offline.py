"""A decoder that we cannot call: its frames go out as files, and its bits come back as files."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np

from spa_elc.basics import EBN0_RANGE, Array, InputError, Progress, check_integer, check_number, log
from spa_elc.codes import gf2
from spa_elc.codes.matrix import SparseMatrix, as_dense
from spa_elc.decoders.frames import Result
from spa_elc.experiments.alignment import Rows, first_slip
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.identity import WRONG_ORDER, WRONG_SIGN
from spa_elc.formats.files import document_in, read_text
from spa_elc.formats.frames import format_frames, read_frames
from spa_elc.formats.matrices import write_matrix
from spa_elc.formats.results import AWGN, digest
from spa_elc.formats.writing import protect, write_atomically, writing
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.kinds import Kind

FORMAT, VERSION = "spa-elc-frames", 1
INDEX = "frames.json"
FRAMES = 10_000
MAX_DENSE_ENTRIES_WRITTEN = 2**22
CHECKED_FRAMES = 8
SAMPLE_BITS = 10_000


class WrittenPoint(TypedDict):
    ebn0_db: float
    frames: int
    signs: str


class Index(TypedDict):
    """What frames.json holds."""

    format: str
    version: int
    code: str
    name: str | None
    seed: int
    all_zero: bool
    float32: bool
    points: list[WrittenPoint]
    n: int
    checks: list[list[int]]
    channel: NotRequired[str]


def _stem(ebn0_db: float) -> str:
    return f"{ebn0_db:.10g}dB"


def _signs(experiment: Experiment, ebn0_db: float) -> str:
    """Of the first frames: it shows if a seed no longer gives them."""
    return digest((experiment.frames_in(ebn0_db, range(CHECKED_FRAMES))[1] < 0).tobytes())


def _index(experiment: Experiment, code: Code, ebn0_values: list[float], frames: int) -> Index:
    index: Index = {
        "format": FORMAT,
        "version": VERSION,
        "code": experiment.decoder.code_label,
        "name": code.label if code.is_named else None,
        "seed": experiment.seed,
        "all_zero": experiment.all_zero,
        "float32": experiment.float32,
        "points": [
            {"ebn0_db": one, "frames": frames, "signs": _signs(experiment, one)}
            for one in ebn0_values
        ],
        "n": experiment.n,
        "checks": [bits.tolist() for bits in experiment.decoder.H.row_lists()],
    }
    if experiment.channel != AWGN:
        index["channel"] = experiment.channel
    return index


def write_frames_out(
    folder: Path,
    experiment: Experiment,
    code: Code,
    ebn0_values: list[float],
    frames: int,
    progress: Progress,
) -> list[Path]:
    """The index, H, and a file of LLRs for each point, with all the digits of a live run."""
    index, H = _index(experiment, code, ebn0_values, frames), experiment.decoder.H
    is_small = H.shape[0] * H.shape[1] <= MAX_DENSE_ENTRIES_WRITTEN
    paths = [folder / INDEX, folder / ("H.txt" if is_small else "H.alist")]
    paths += [folder / f"llr_{_stem(one)}.txt" for one in ebn0_values]
    text = json.dumps(index) + "\n"
    if not (paths[0].is_file() and read_text(paths[0]) == text):
        others = [*filter(Path.exists, paths), *folder.glob("bits_*dB.*")]
        if others:
            raise InputError(f"{others[0]} is not of this experiment; use a new folder")
    write_atomically(paths[0], text)
    if is_small:
        write_atomically(paths[1], format_frames(as_dense(H)))
    else:
        write_matrix(paths[1], H)
    for ebn0_db, path in zip(ebn0_values, paths[2:], strict=True):
        with writing(path) as file:
            for _, llr in experiment.parts(ebn0_db, range(frames)):
                file.write(format_frames(llr).encode())
                progress(len(llr))
    return paths


@dataclass(frozen=True, eq=False)
class StoredBits(Decoder):
    """Gives each frame of one point the row of `bits` that has its number."""

    bits: Array | None = None

    def __call__(self, llr: Any, rng: Any = None, **options: object) -> Result:
        assert self.bits is not None
        # Beside a decoder that takes whole calls, it is asked for frames past the last counted.
        bits = self.bits.take(rng.first + np.arange(len(llr)), axis=0, mode="clip")
        return Result(bits, converged=gf2.is_codeword(self.H, bits))


def _cannot_decode(*arguments: object) -> Result:
    raise InputError("stored bits answer only the frames that were written for them")


def _read_bits(folder: Path, point: WrittenPoint, n: int) -> Array | None:
    name = f"bits_{_stem(point['ebn0_db'])}"
    paths = sorted(folder.glob(f"{name}.*"))
    if len(paths) > 1:
        raise InputError(f"{paths[0]} and {paths[1].name} are both for one point; keep one")
    if not paths:
        log.info("there is no %s.txt, so that point is left out", folder / name)
        return None
    bits = read_frames(paths[0], n, bits=True)
    if len(bits) > point["frames"]:
        raise InputError(f"{paths[0]} has {len(bits)} frames, but {point['frames']} were written")
    if len(bits) < point["frames"]:
        log.info("%s has %d of %d frames; taken as the first", paths[0], len(bits), point["frames"])
    return bits


def _check_rows(name: str, experiment: Experiment, point: WrittenPoint, bits: Array) -> None:
    """Refuse rows that have left their frames, and note bits that no decoder would give."""
    ebn0_db, n = point["ebn0_db"], experiment.n
    words = [gf2.pack(part) for part, _ in experiment.parts(ebn0_db, range(point["frames"]))]
    sent, packed = np.concatenate(words), gf2.pack(bits.astype(np.uint8))
    some_sent, llr = experiment.frames_in(ebn0_db, range(1 + SAMPLE_BITS // n))
    channel_errors = float(((llr < 0) != some_sent).mean())
    if slip := first_slip(Rows(packed, sent, n, experiment.k, channel_errors)):
        rows = f"{abs(slip.shift)} too {'few' if slip.shift > 0 else 'many'} rows"
        raise InputError(
            f"the bits at {ebn0_db:g} dB belong to other frames from about row {slip.row + 1} on: "
            f"there are {rows} before it"
        )
    wrong = gf2.packed_weight(packed ^ sent[: len(bits)]).mean() / n
    if wrong > 0.6:
        log.warning("most bits at %g dB are inverted, so %s %s", ebn0_db, name, WRONG_SIGN)
    elif wrong > 0.4 and channel_errors < 0.3:
        log.warning("the bits at %g dB are no better than chance: %s", ebn0_db, WRONG_ORDER)


@dataclass(frozen=True)
class Returned:
    """A folder with bits in it."""

    code: Code
    name: str | None
    """Of the code, if it is one of ours."""
    points: dict[float, tuple[Experiment, int]]
    """By Eb/N0: the experiment, and how many frames it has bits for."""


def read_bits_back(folder: Path, decoder_name: str, wanted: list[float] | None) -> Returned:
    """The counts are filed under a hash of all the bits, so other bits never continue them."""
    if not (folder / INDEX).is_file():
        raise InputError(f"{folder} has no {INDEX}; it should be the folder of --write-frames")
    protect([folder / INDEX, *folder.glob("H.*"), *folder.glob("*_*dB.*")])
    with document_in(folder / INDEX, FORMAT, VERSION) as index:
        code = Code(str(index["code"]), SparseMatrix.from_row_lists(index["checks"], index["n"]))
        name, seed = index["name"], index["seed"]
        options = {key: bool(index[key]) for key in ("all_zero", "float32")}
        points = {point["ebn0_db"]: point for point in index["points"]}
        signs = {ebn0_db: point["signs"] for ebn0_db, point in points.items()}
        for ebn0_db, point in points.items():
            check_integer("frames", point["frames"])
            check_number("ebn0_db", ebn0_db, *EBN0_RANGE)
    if unwritten := set(wanted or ()) - points.keys():
        raise InputError(f"{folder} has no frames at {min(unwritten):g} dB")
    found = {one: _read_bits(folder, points[one], code.n) for one in wanted or points}
    bits = {ebn0_db: one for ebn0_db, one in found.items() if one is not None}
    if not bits:
        raise InputError(f"{folder} has no bits: for each llr_XdB.txt, write bits_XdB.txt")
    source = digest(
        repr([(at, digest(one.tobytes())) for at, one in sorted(bits.items())]).encode()
    )
    kind = Kind(_cannot_decode, None, {}, source=source, clock="none")
    decoder = StoredBits(decoder_name, code.checks, {}, None, code.name, kind)
    experiment = Experiment.of(code, decoder, seed, channel=index.get("channel", AWGN), **options)
    returned = Returned(code, name, {})
    for ebn0_db, one in bits.items():
        if _signs(experiment, ebn0_db) != signs[ebn0_db]:
            raise InputError(f"{folder / INDEX} was edited, or this NumPy draws other frames")
        _check_rows(decoder_name, experiment, points[ebn0_db], one)
        with_bits = replace(experiment, decoder=replace(decoder, bits=one))
        returned.points[ebn0_db] = with_bits, len(one)
    return returned
