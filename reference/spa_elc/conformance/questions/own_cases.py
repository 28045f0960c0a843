"""Questions for a user's own matrix, parameters and fixed-point grid."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spa_elc.basics import Array, InputError, LimitError, check_integer
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.protocol import RUN_KINDS, Record
from spa_elc.conformance.questions.cases import MAX_DRAWS, is_well_conditioned
from spa_elc.conformance.questions.hard_cases import HardCases
from spa_elc.conformance.reference import run
from spa_elc.decoders.arguments import SUM_PRODUCT, undamped
from spa_elc.decoders.plain_extensions import light_edges
from spa_elc.experiments.channel import channel_llr, noise_sigma, transmit
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.paper.elc import edges_of_G, elc
from spa_elc.paper.spa import SCHEDULES
from spa_elc.paper.spa_elc import random_edge
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder
from spa_elc.walkthrough.tracing import MAX_TRACED_ENTRIES, fits_definition

USUAL = {"early_stop": True, "schedule": "linear", "new_edges": "damped"}
"""A question names these only where they differ."""
MAX_FRAMES = 1000
MAX_CHOICES = 10**6
SELECTIVE_PASSES = 12


class OwnCases(HardCases):
    def __init__(self, decoder: Decoder, tolerance: Tolerance, seed: int) -> None:
        self.seed, self.rng, self.tolerance = seed, np.random.default_rng(seed), tolerance
        self.decoder, self.choice = decoder, decoder.kind.choices
        self.code = Code(decoder.code_label, decoder.H)
        given = {name: value for name, value in decoder.parameters.items() if name != "check_rule"}
        self.parameters: Record = {
            n: v + 0 if isinstance(v, bool) else v for n, v in given.items() if USUAL.get(n) != v
        }
        if "T" in given:
            self.parameters |= undamped(given["I1"], self.parameters.pop("T"))
        # A variant that only draws its edges otherwise is asked as Algorithm 2, with them listed.
        self.kind = decoder.name if decoder.name in RUN_KINDS else "spa-elc"
        self.max_weight = self.parameters.pop("max_weight", None)
        if "I3" in self.parameters:
            count = np.prod(
                [self.parameters.get(name, 1) for name in ("p", "I2", "I3")], dtype=float
            )
            if count > MAX_CHOICES:
                raise LimitError(
                    f"a question lists at most {MAX_CHOICES:,} choices, not {count:,.0f}"
                )

    def pick(self, *names: str) -> Record:
        return {name: self.parameters[name] for name in names if name in self.parameters}

    def own_units(self) -> Iterator[tuple[str, Record]]:
        code, H = self.code, self.code.H
        yield "weight", {"H": H.tolist()}
        if code.k:
            y = [value / 2 for value in self.values(code.n, 0)]
            yield "channel", {"n": code.n, "k": code.k, "ebn0_db": 3.0, "y": y}
        degrees = np.unique(H.sum(axis=1)).tolist()
        for degree in [d for d in degrees if d > 1]:
            for mean in (1, 2 + np.log(degree)):
                yield (
                    "check-rule",
                    {"mu": self.signed_values(degree, mean)},
                )
        for mean in (1, 3, 5):
            mu = self.signed_values(int(H.sum()), mean)
            yield "flood", {"H": H.tolist(), "L": self.values(code.n), "mu": mu}
        yield "decision", {"x": self.values(code.n, 0)}
        if self.choice:
            yield "schedule", self.pick("alpha0", "I3", "schedule")
        for _ in range(3 if self.choice == "permutations" else 0):
            yield "permute", self.permute_unit(code.n) | {"pi": self.permutations(1)[0]}
        if self.choice == "edges":
            yield from self.graph_units()

    def signed_values(self, count: int, mean: float) -> list[float]:
        return list((self.rng.choice([-1, 1], count) * self.values(count, mean)).tolist())

    def graph_units(self) -> Iterator[tuple[str, Record]]:
        graph, edges = (
            self.graph(self.code),
            list_edges_of_G(self.code.H, systematic_bits(self.code.H)),
        )
        alpha0, I3 = self.parameters["alpha0"], self.parameters["I3"]
        schedule = SCHEDULES[self.parameters.get("schedule", "linear")]
        chosen = edges[[0, len(edges) // 2, -1]].tolist() if len(edges) else []
        for edge, restart in zip(chosen, (0, I3 // 2, I3 - 1), strict=False):
            yield "elc", {**graph, "edge": edge}
            inputs = self.line_13_unit(graph, edge, schedule(alpha0, restart, I3))
            yield "line-13", inputs | self.pick("new_edges")
            if "K" in self.parameters:
                values = {"x": inputs["x"], "L": inputs["L"], **self.pick("beta", "weight_penalty")}
                candidates = self.rng.choice(edges, self.parameters["K"]).tolist()
                yield "select-edge", {**graph, **values, "candidates": candidates}
        if self.max_weight is not None:
            yield "sparse-edges", {**graph, "max_weight": self.max_weight}

    def permutations(self, count: int) -> list[list[int]]:
        generators = self.decoder.generators
        generators = np.empty((0, self.code.n), int) if generators is None else generators
        return list(ProductReplacement(generators, self.rng, chains=16).draw(count).tolist())

    def walk(self, steps: int) -> list[list[int]]:
        H, systematic, edges = self.code.H[None], systematic_bits(self.code.H)[None], []
        for _ in range(steps if H.sum() > H.shape[1] else 0):
            if self.max_weight is None:
                e = random_edge(edges_of_G(H, systematic), self.rng)
            else:
                e = random_edge(light_edges(H, systematic, self.max_weight), self.rng)
            H, systematic, _ = elc(H, systematic, e)
            edges.append(e[0].tolist())
        return edges

    def frames(self, count: int) -> Array:
        """From clean to hopeless, whatever the code."""
        sent = self.code.encoder.encode(self.rng.integers(2, size=(count, self.code.k)))
        rate = max(1, self.code.k) / self.code.n
        sigmas = [noise_sigma(ebn0_db, rate) for ebn0_db in np.linspace(8, 0, count)]
        llr = np.array(
            [channel_llr(transmit(c, s, self.rng), s) for c, s in zip(sent, sigmas, strict=True)]
        )
        llr[-1 - count // 16 :] /= 4  # too weak to reach even a wrong codeword
        return np.array(on_grid({"llr": llr.round(3)}, self.tolerance)["llr"])

    def own_runs(self, count: int) -> list[Record]:
        """Frames whose numbers of iterations are spread from the fewest to the most."""
        q, listed = {"H": self.code.H.tolist(), **self.parameters}, {}
        if "K" in q:
            return [self.selective_run(q) for _ in range(count)]
        if self.choice == "permutations":
            listed = {"permutations": self.permutations(q["I2"] * q["I3"])}
        elif self.choice:
            q, listed = q | self.graph(self.code), {"edges": self.walk(q["p"] * q["I2"] * q["I3"])}
        llr = self.frames(max(64, 2 * count))
        rule = self.tolerance.posed({}).get("check_rule", SUM_PRODUCT)
        decoder = replace(self.decoder, parameters=self.decoder.parameters | {"check_rule": rule})
        arrays: Record = {name: [np.array(one)] * len(llr) for name, one in listed.items()}
        logs, rows = np.log(decoder(llr, **arrays).iterations), []
        for target in np.linspace(logs.max(), logs.min(), count):
            rows.append(int(abs(logs - target).argmin()))
            logs[rows[-1]] = np.inf
        return [{**q, "llr": llr[row].tolist(), **listed} for row in reversed(rows)]

    def selective_run(self, q: Record) -> Record:
        """The candidates follow the winners, so a listed run is short and well conditioned."""
        short = {
            "I2": min(q["I2"], SELECTIVE_PASSES),
            "I3": 1 if q["I2"] >= SELECTIVE_PASSES else min(q["I3"], SELECTIVE_PASSES // q["I2"]),
        }
        for draw in range(MAX_DRAWS):
            llr = self.frames(32)[self.rng.integers(16 if draw > 50 else 30)].tolist()
            asked = self.tolerance.posed({**q, "kind": self.kind, "llr": llr})
            choices = self.choices(self.code, asked | short)
            out = run(asked | choices, steps=False)
            if (
                "error" not in out
                and (out["iterations"] > q["I1"] or draw > 50)
                and is_well_conditioned(asked | choices)
            ):
                return {**q, "llr": llr, **choices}
        raise InputError(
            f"found no frame that {self.kind} ends within {SELECTIVE_PASSES} passes; use replay"
        )


def own_questions(
    decoder: Decoder, tolerance: Tolerance, frames: int = 8, seed: int = 0
) -> list[Record]:
    """Unit questions and `frames` runs, all on the decoder's matrix and with its parameters."""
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
    source = OwnCases(decoder, tolerance, seed)
    inputs = [*source.own_units(), *((source.kind, one) for one in source.own_runs(frames))]
    kinds = [kind for kind, _ in inputs]
    return [
        on_grid({"id": f"{kind}-own-{kinds[:i].count(kind)}", "kind": kind, **one}, tolerance)
        for i, (kind, one) in enumerate(inputs)
    ]
