"""Questions about a user's matrix, parameters and fixed-point grid."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from spa_elc.basics import Array, InputError, LimitError, check_integer
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.operations import edges_to_draw
from spa_elc.conformance.protocol import RUN_KINDS, QuestionJson, as_question, loops_of
from spa_elc.conformance.questions.cases import MAX_DRAWS, Cases, is_well_conditioned
from spa_elc.conformance.questions.generated import WIDTH
from spa_elc.conformance.questions.shapes import Graph
from spa_elc.conformance.questions.widths import at_full_scale
from spa_elc.conformance.reference import decode_frames, run
from spa_elc.decoders.arguments import steps_on, undamped
from spa_elc.experiments.channel import awgn
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.paper.spa import SCHEDULES
from spa_elc.paper.spa_elc import random_edge
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.kinds import UNDAMPED
from spa_elc.registry.parameters import Parameters, without_the_usual
from spa_elc.walkthrough.tracing import MAX_TRACED_ENTRIES, fits_definition

MAX_FRAMES = 1000
MAX_CHOICES = 10**6
SELECTIVE_PASSES = 12
MARK = "-own-"
"""It is in the id of each of these questions."""
ZERO = "zero"
"""It follows in the ids of those with LLRs of 0, which come last."""
Inputs = tuple[str, QuestionJson]
"""The kind of a question, and its inputs."""


def is_about_a_given_code(question_id: str) -> bool:
    return MARK in question_id


def is_about_zeros(question_id: str) -> bool:
    return MARK + ZERO in question_id


def _parameters_of(decoder: Decoder) -> Parameters:
    """As a question gives them: without the usual switches, and with 0 and 1 for truth values."""
    parameters = {
        name: int(value) if isinstance(value, bool) else value
        for name, value in without_the_usual(decoder.parameters).items()
        if name != "check_rule"
    }
    if decoder.kind.listing is UNDAMPED:
        parameters |= undamped(parameters["I1"], parameters.pop("T"))
    return parameters


def _spread_out(iterations: Array, count: int) -> list[int]:
    """So many frames, whose iterations rise from the fewest to the most by even factors."""
    logs = np.log(iterations)
    rows = []
    for target in np.linspace(logs.max(), logs.min(), count):
        rows.append(int(abs(logs - target).argmin()))
        logs[rows[-1]] = np.inf
    return rows[::-1]


class GivenCodeCases(Cases):
    def __init__(self, decoder: Decoder, tolerance: Tolerance, seed: int) -> None:
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.decoder, self.tolerance = decoder, tolerance
        self.code = Code(decoder.code_label, decoder.H)
        # A variant that only draws its edges otherwise is asked as Algorithm 2, with them listed.
        self.kind = decoder.name if decoder.name in RUN_KINDS else "spa-elc"
        parameters = _parameters_of(decoder)
        self.max_weight = parameters.pop("max_weight", None)
        self.parameters = as_question(parameters)
        count = np.prod([parameters.get(name, 1) for name in ("p", "I2", "I3")], dtype=float)
        if count > MAX_CHOICES:
            raise LimitError(f"a question lists at most {MAX_CHOICES:,} choices, not {count:,.0f}")

    def pick(self, *names: str) -> QuestionJson:
        given = dict(self.parameters)
        return as_question({name: given[name] for name in names if name in given})

    def unit_inputs(self) -> Iterator[Inputs]:
        code, H = self.code, self.code.H
        yield "weight", {"H": H.tolist()}
        if code.k:
            y = [value / 2 for value in self.values(code.n, 0)]
            yield "channel", {"n": code.n, "k": code.k, "ebn0_db": 3.0, "y": y}
        degrees = np.unique(H.sum(axis=1))
        for degree in degrees[degrees > 1].tolist():
            for mean in (1, 2 + np.log(degree)):
                yield "check-rule", {"mu": self.signed_values(degree, mean)}
        for mean in (1, 3, 5):
            mu = self.signed_values(int(H.sum()), mean)
            yield "flood", {"H": H.tolist(), "L": self.values(code.n), "mu": mu}
        yield "decision", {"x": self.values(code.n, 0)}
        choices = self.decoder.kind.choices
        if choices:
            yield "schedule", self.pick("alpha0", "I3", "schedule")
        if choices == "permutations":
            for _ in range(3):
                yield "permute", self.permute_inputs(code.n) | {"pi": self.permutations(1)[0]}
        if choices == "edges":
            yield from self.graph_inputs()

    def signed_values(self, count: int, mean: float) -> list[float]:
        return list((self.rng.choice([-1, 1], count) * self.values(count, mean)).tolist())

    def graph_inputs(self) -> Iterator[Inputs]:
        """The first, the middle and the last edge, each with the alpha of such a restart."""
        graph = self.graph(self.code)
        edges = list_edges_of_G(self.code.H, systematic_bits(self.code.H))
        alpha0, I3 = self.parameters["alpha0"], self.parameters["I3"]
        schedule = SCHEDULES[self.parameters.get("schedule", "linear")]
        chosen = edges[[0, len(edges) // 2, -1]].tolist() if len(edges) else []
        for edge, restart in zip(chosen, (0, I3 // 2, I3 - 1), strict=False):
            with_edge = graph | {"edge": edge}
            yield "elc", with_edge
            inputs = self.line_13_inputs(with_edge, schedule(alpha0, restart, I3))
            yield "line-13", inputs | self.pick("new_edges")
            if self.decoder.kind.picks_among_candidates:
                state = graph | {"x": inputs["x"], "L": inputs["L"]}
                state |= self.pick("beta", "weight_penalty")
                candidates = self.rng.choice(edges, self.parameters["K"]).tolist()
                yield "select-edge", state | {"candidates": candidates}
        if self.max_weight is not None:
            yield "sparse-edges", graph | {"max_weight": self.max_weight}

    def permutations(self, count: int) -> list[list[int]]:
        generators = self.decoder.generators
        generators = np.empty((0, self.code.n), int) if generators is None else generators
        return list(ProductReplacement(generators, self.rng, chains=16).draw(count).tolist())

    def _edge(self, graph: Graph) -> list[int]:
        """As the decoder draws it."""
        edges = edges_to_draw(graph[0][None], graph[1][None], self.max_weight, with_idle=False)
        return list(random_edge(edges, self.rng)[0].tolist())

    def frames(self, count: int) -> Array:
        """From clean to hopeless, whatever the code."""
        sent = self.code.encoder.encode(self.rng.integers(2, size=(count, self.code.k)))
        rate = max(1, self.code.k) / self.code.n
        points = zip(sent, np.linspace(8, 0, count), strict=True)
        llr = np.array([awgn(c, ebn0_db, rate, self.rng) for c, ebn0_db in points])
        llr[-1 - count // 16 :] /= 4  # too weak to reach even a wrong codeword
        return self.tolerance.quantized("llr", llr.round(3))

    def all_but_the_frame(self) -> tuple[QuestionJson, QuestionJson]:
        """The inputs of a run, and the choices that it lists."""
        q: QuestionJson = {"kind": self.kind, "H": self.code.H.tolist(), **self.parameters}
        loops = loops_of(q)
        if self.decoder.kind.choices == "permutations":
            return q, {"permutations": self.permutations(loops.passes)}
        if self.decoder.kind.choices == "edges":
            edges = self._walk(self.code, steps_on(self.code.H, loops.p) * loops.passes)
            return q | self.graph(self.code), {"edges": edges}
        return q, {}

    def run_inputs(self, count: int) -> list[QuestionJson]:
        """Frames whose numbers of iterations are spread from the fewest to the most."""
        if self.decoder.kind.picks_among_candidates:
            q: QuestionJson = {"kind": self.kind, "H": self.code.H.tolist(), **self.parameters}
            return [self.selective_run(q) for _ in range(count)]
        q, listed = self.all_but_the_frame()
        llr = self.frames(max(64, 2 * count))
        rows = _spread_out(decode_frames(self.tolerance.posed(q | listed), llr).iterations, count)
        return [q | {"llr": llr[row].tolist()} | listed for row in rows]

    def punctured(self, llr: Array) -> Array:
        """With an LLR of 0 at a few bits of each frame."""
        counts = self.rng.integers(1, 3 + self.code.n // 20, size=(len(llr), 1))
        return np.where(self.rng.random(llr.shape).argsort(axis=1) < counts, 0.0, llr)

    def zero_inputs(self, count: int) -> Iterator[Inputs]:
        """The runs are the shortest of those whose bits depend on what the punctured ones get."""
        H = self.code.H
        (L,) = self.punctured(self.frames(16)[8:9])
        yield "check-rule", {"mu": [0.0, *self.signed_values(int(H.sum(axis=1).max()) - 1, 3)]}
        yield "flood", {"H": H.tolist(), "L": L.tolist(), "mu": L[H.nonzero()[1]].tolist()}
        if self.decoder.kind.picks_among_candidates:
            return
        q, listed = self.all_but_the_frame()
        llr = self.punctured(self.frames(max(128, 2 * count)))
        nudged = np.where(llr == 0, self.rng.choice([-0.25, 0.25], llr.shape), llr)
        ours, other = (
            decode_frames(self.tolerance.posed(q | listed), one) for one in (llr, nudged)
        )
        is_unmoved = (ours.bits == other.bits).all(axis=1)
        for row in np.lexsort([ours.iterations, is_unmoved])[:count]:
            yield self.kind, q | {"llr": llr[row].tolist()} | listed

    def selective_run(self, q: QuestionJson) -> QuestionJson:
        """The candidates follow the winners, so a listed run is short and well conditioned."""
        I2 = min(q["I2"], SELECTIVE_PASSES)
        I3 = min(q["I3"], SELECTIVE_PASSES // I2)
        for draw in range(MAX_DRAWS):
            settles_for_less = draw > 50  # Then the frames are cleaner, and one pass is enough.
            llr = self.frames(32)[self.rng.integers(16 if settles_for_less else 30)].tolist()
            asked = self.tolerance.posed(q | {"llr": llr})
            choices = self.choices(self.code, asked | {"I2": I2, "I3": I3})
            out = run(asked | choices, steps=False)
            if (
                "error" not in out
                and (out["iterations"] > q["I1"] or settles_for_less)
                and is_well_conditioned(asked | choices)
            ):
                return {**q, "llr": llr, **choices}
        raise InputError(
            f"found no frame that {self.kind} ends within {SELECTIVE_PASSES} passes; use replay"
        )


def questions_about(
    decoder: Decoder, tolerance: Tolerance, frames: int = 8, seed: int = 0
) -> list[QuestionJson]:
    """Unit questions, `frames` runs, and as many with punctured bits, all about this decoder."""
    check_integer("frames", frames)
    if frames > MAX_FRAMES:
        raise LimitError(f"at most {MAX_FRAMES} frames are asked, not {frames}")
    decoder.listing_for("to check; use `spa-elc compare`")
    if "select_edge" in decoder.parameters:
        raise InputError("the questions list their own edges, so select_edge does not apply")
    if not fits_definition(decoder):
        raise LimitError(
            f"a question's H has at most {MAX_TRACED_ENTRIES:,} entries; use `spa-elc replay`"
        )
    source = GivenCodeCases(decoder, tolerance, seed)
    units = list(source.unit_inputs())
    runs = [(source.kind, inputs) for inputs in source.run_inputs(frames)]
    questions = _numbered(units + runs, "", tolerance)
    if tolerance.resolution:
        questions += _numbered(_past_the_widths(units + runs, tolerance), WIDTH, tolerance)
    return questions + _numbered(source.zero_inputs(frames), ZERO, tolerance)


def _numbered(
    inputs_by_kind: Iterable[Inputs], part: str, tolerance: Tolerance
) -> list[QuestionJson]:
    questions = []
    counts = Counter[str]()
    for kind, inputs in inputs_by_kind:
        name = f"{kind}{MARK}{part}{counts[kind]}"
        questions.append(on_grid({"id": name, "kind": kind, **inputs}, tolerance))
        counts[kind] += 1
    return questions


def _past_the_widths(asked: list[Inputs], tolerance: Tolerance) -> Iterator[Inputs]:
    """The last question of each kind has the largest degree or alpha, so it is taken."""
    for kind, last in dict(asked).items():
        for inputs in at_full_scale({"kind": kind, **last}, tolerance):
            yield kind, inputs
