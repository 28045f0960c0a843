"""Go through a listing beside an implementation's report of one run, until the two part."""

import math
from typing import Any

import numpy as np

from spa_elc.arguments import ChoiceError, Replay, check_listed_permutations
from spa_elc.basics import Array
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.operations import Record, gain_of, state_of
from spa_elc.conformance.steps import Steps, Visit, as_numbers
from spa_elc.conformance.tracker import RIGHT, Model, Tracker
from spa_elc.decoders.recording import listing_of
from spa_elc.extensions import list_verdict

PAST_T = "the last pass goes on after line 9, as printed; that changes no output"
BLIND = "some runs report too little to be judged in this arithmetic: add x and mu at line 8"


class Undecided(Exception):
    """From here on, a right implementation could report anything."""


def loops_of(q: Record) -> tuple[int, int, int, int]:
    """p, I1, I2 and I3, whichever way the decoder's parameters give them."""
    I1 = q.get("I1", 1)
    I2 = q["iterations"] if q["kind"] == "spa" else q["T"] // I1 if "T" in q else q["I2"]
    return q.get("p", 0), I1, I2, q.get("I3", 1)


class Walk(Tracker):
    def __init__(
        self, question: Record, answer: Record, tolerance: Tolerance, model: Model = RIGHT
    ) -> None:
        super().__init__(state_of(tolerance.posed(question)), tolerance, model)
        s, self.answer = self.s, answer
        self.p, self.I1, self.I2, self.I3 = loops_of(question)
        self.is_pd, self.T = s["kind"] == "spa-pd", self.I1 * self.I2 * self.I3
        self.alpha_line = 14 if self.is_pd else 16
        # SPA has no alpha, but may be run as Algorithm 2; and line 2 is the output.
        unjudged = {2: "", 3: "", 16: ""} if s["kind"] == "spa" else {2: ""}
        self.steps = Steps(answer, listing_of(s["kind"]) | unjudged)
        self.done, self.last_place, self.iteration = 0, -1, 0
        self.found: list[tuple[Array, Any, Array]] = []
        """For the list: the x of each codeword, its bounds, and its signs."""
        self.in_doubt = False
        """Line 9 could go either way, and the implementation does not say which."""
        s |= {"first_H": s["H"], "messages": 0, "I3": self.I3, "alpha0": s.get("alpha0", 1.0)}
        name = "permutations" if self.is_pd else "candidates" if "candidates" in s else "edges"
        self.choices = Replay(name, np.array(s.get(name, ())), "the run")
        if self.is_pd:
            check_listed_permutations([self.choices.choices], s["H"])
        elif s["kind"] != "spa":
            s["first_systematic"] = s["systematic"] = systematic_bits(s["H"], s.get("systematic"))
            self.p *= bool(s["H"].sum() > len(s["H"]))

    def run(self) -> None:
        if "checks-first" in self.model.habits and self.is_codeword(self.s["llr"] < 0):
            self.s["x"], self.bounds["x"] = self.s["llr"], self.bounds["llr"]
            self.decided = self.signs("x")
            return self.output()
        for restart in range(self.I3):
            self.set_alpha(restart)
            self.visit(5, "restart")
            if not self.is_pd:
                self.visit(6, "send")
            for _ in range(self.I2):
                if self.is_pd:
                    self.visit(7, "send")
                self.line_8()
                if self.line_9():
                    self.output()
                    return self.after_the_stop()
                self.change_graph()
        return None

    def take(self, line: int) -> Record:
        """What was reported for this visit of a line."""
        if not self.steps.reports(line):
            return {}
        if (visit := self.steps.take(self.done, line)) is None:
            raise self.part(line, "steps", "a missing visit", "a visit", "none")
        if self.steps.in_time_order and visit.place < self.last_place:
            raise self.part(line, "steps", "a visit out of order", "later", "earlier")
        self.last_place = visit.place
        return visit.values

    def extra(self, visit: Visit) -> Exception:
        self.iteration = int(visit.iteration) if math.isfinite(visit.iteration) else self.done
        return self.part(visit.line, "steps", "an extra visit", "none", "a visit")

    def visit(self, line: int, operation: str) -> None:
        self.do(operation, line, self.take(line))

    def set_alpha(self, restart: int) -> None:
        """Lines 3 and 14 or 16 both give a restart its alpha, so either may be reported."""
        self.s["restart"], line = restart, self.alpha_line if restart else 3
        other = self.steps.take(self.done, 3 if restart else self.alpha_line)
        own = self.take(line)
        for values in [own, other.values] if other else [own]:
            self.do("next-alpha", line, values)

    def has_ended(self) -> bool | None:
        """Does the implementation say that it did no more iterations? None if it does not say."""
        if self.steps.go_on_after(self.done):
            return False
        if "iterations" in self.answer:
            return bool((as_numbers("iterations", self.answer["iterations"]) <= self.done).all())
        return True if self.steps.reports(8) or self.steps.reports(9) else None

    def wrong_stop(self, expected: str) -> Exception:
        got = self.answer.get("iterations")
        got = "more" if got is None else as_numbers("iterations", got).flat[0].item()
        return self.part(9, "iterations", "", expected, got, drifted=self.drifted)

    def check_going_on(self, iterations: int) -> None:
        """An implementation whose steps and count both end too soon has stopped at line 9."""
        if self.steps.queues and "iterations" in self.answer and "error" not in self.answer:
            claimed = as_numbers("iterations", self.answer["iterations"])
            if (claimed < iterations).any() and not self.steps.go_on_after(iterations - 1):
                raise self.wrong_stop(f"at least {iterations}")

    def line_8(self) -> None:
        self.check_going_on(self.done + self.I1)
        if visit := self.steps.left(up_to=self.done):
            raise self.extra(visit)
        one_by_one = self.steps.next_at(8) == self.done + 1
        for floods in [1] * self.I1 if one_by_one else [self.I1]:
            self.iteration = self.done = self.done + floods
            self.s["floods"], self.s["iterations"] = floods, self.done
            self.s["messages"] += floods * int(self.s["H"].sum())
            self.visit(8, "flood")
        if visit := self.steps.left(up_to=self.done - 1):
            raise self.extra(visit)

    def is_codeword(self, c: Array) -> bool:
        return not ((self.s["H"] & c).sum(axis=1) % 2).any()

    def line_9(self) -> bool:
        s, reported = self.s, self.take(9)
        self.order += 1
        self.decided = self.signs("x") * (-1 if "flips-decisions" in self.model.habits else 1)
        if "c" in reported:
            c = self.hold_decisions("c", 9, reported["c"], s["x"], self.decided)
            self.decided = 1.0 - 2 * c
        c, is_open = np.where(self.decided, self.decided < 0, s["x"] < 0), self.decided == 0
        violated = (s["H"] & c).sum(axis=1) % 2 == 1
        may_stop = (s["H"] & is_open).any(axis=1)[violated].all()
        stops, ended = not violated.any(), self.has_ended()
        if "repeats" in s:
            self.in_doubt |= bool(may_stop and is_open.any())
            stops = self.enter_in_list(c) if stops else False
        elif may_stop and is_open.any() and s.get("early_stop", True):
            if ended is None and not self.tolerance.is_exact:
                raise Undecided(BLIND)
            self.in_doubt |= ended is None
            stops = stops if ended is None else ended
        stops = (stops and s.get("early_stop", True)) or self.done == self.T
        if not stops:
            self.check_going_on(self.done + 1)
        return bool(stops)

    def enter_in_list(self, c: Array) -> bool:
        """The list decoder's line 9, on a codeword. It goes back to the channel unless it stops."""
        s = self.s
        self.found.append((s["x"], self.bounds["x"], 1.0 - 2 * c))
        signs = [one[2] for one in self.found]
        limits = s["repeats"], s["risk"], s.get("distance", 1)
        best, safe = list_verdict(signs, s["llr"], len(s["H"]), *limits)
        self.best = next(one for one in self.found if one[2] is best)
        s["x"], self.bounds["x"] = s["L"], self.bounds["L"]
        self.do("back-to-channel", 9, {})
        return safe

    def change_graph(self) -> None:
        """Lines 10 to 12 of Algorithm 1, or 10 to 13 of Algorithm 2."""
        s = self.s
        if self.is_pd:
            self.visit(10, "damp")
            s["pi"] = self.draw("pi", self.choices.take()[0])
            return self.visit(12, "permute")
        for _ in range(self.p):
            if "candidates" in s:
                s["edge"] = self.select()
            else:
                s["edge"] = self.draw("e", self.next_edge())
            s["old_H"], s["old_systematic"] = s["H"], s["systematic"]
            self.visit(12, "elc")
            self.visit(13, "line-13")
        return None

    def next_edge(self) -> Array:
        return np.asarray(self.choices.edge(self.s["H"][None], self.s["systematic"][None])[0])

    def draw(self, name: str, choice: Array) -> Array:
        self.operations["draw"] = lambda s: {name: choice}
        self.visit(11, "draw")
        return choice

    def select(self) -> Array:
        s = self.s
        s["candidates"] = np.array([self.next_edge() for _ in range(s["K"])])
        gain = np.unique(gain_of(s)[tuple(s["candidates"].T)])
        close = len(gain) > 1 and gain[-1] - gain[-2] < self.tolerance.error * (1 + abs(gain[-1]))
        self.in_doubt |= bool(close or not self.tolerance.is_exact)
        self.visit(11, "select-edge")
        return np.asarray(s["e"])

    def output(self) -> None:
        s, answer = self.s, self.answer
        if self.done and self.done < self.T and self.steps.go_on_after(self.done):
            claimed = as_numbers("iterations", answer.get("iterations", np.inf))
            if (claimed > self.done).any() and self.steps.next_at(8) == self.done + self.I1:
                raise self.wrong_stop(str(self.done))
        if self.found:
            s["x"], self.bounds["x"], self.decided = self.best
        if "iterations" in answer and not self.tolerance.agree(
            "iterations", self.done, as_numbers("iterations", answer["iterations"])
        ):
            got = as_numbers("iterations", answer["iterations"]).sum().item()
            raise self.part(9, "iterations", "", self.done, got, drifted=self.drifted)
        signs = self.operations["output"](s | {"x": self.decided})["app"]
        self.hold_converged(self.decided)
        self.do("output", 2, {name: answer[name] for name in answer.keys() & {"app"}})
        if "bits" in answer:
            signs = np.where(signs, signs, self.signs("app"))
            bits = self.hold_decisions("bits", 2, answer["bits"], s["app"], signs)
            if not self.decided.all():  # the bits settle what the APPs left open
                self.hold_converged(1.0 - 2 * bits)
                if self.done < self.T and not self.is_codeword(bits):
                    raise self.part(9, "bits", "after an early stop", "a codeword", "none")
        if "messages" in answer:
            self.operations["count"] = lambda s: {"messages": s["messages"]}
            self.do("count", 8, {"messages": answer["messages"]})
        mostly_open = 2 * (self.decided == 0).sum() > len(signs)
        if mostly_open and not self.tolerance.is_exact and not self.steps.reports(8):
            raise Undecided(BLIND)

    def hold_converged(self, signs: Array) -> None:
        if "converged" in self.answer and signs.all():
            expected = self.is_codeword(signs < 0)
            got = as_numbers("converged", self.answer["converged"])
            if not self.tolerance.agree("converged", expected, got):
                raise self.part(
                    9, "converged", "", int(expected), got.sum().item(), drifted=self.drifted
                )

    def after_the_stop(self) -> None:
        """Nothing more may be reported, but for the rest of a last pass that found no codeword."""
        visit = self.steps.left()
        unfinished = (
            self.done == self.T and not self.found and not self.is_codeword(self.s["x"] < 0)
        )
        if visit and unfinished and visit.iteration == self.T and visit.line >= 10:
            if visit.line != self.alpha_line:
                try:
                    self.change_graph()
                except ChoiceError:
                    raise self.extra(visit) from None
            self.steps.take(self.T, self.alpha_line)  # no restart follows, so any value will do
            self.notes.append(PAST_T)
        if visit := self.steps.left():
            raise self.extra(visit)
