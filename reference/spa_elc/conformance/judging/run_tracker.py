"""Go through a listing beside an implementation's report of one run, until the two part."""

import math
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.judging.bounds import Bounds
from spa_elc.conformance.judging.steps import ReportedSteps, Visit
from spa_elc.conformance.judging.tracker import RIGHT, Model, Tracker
from spa_elc.conformance.operations import Variables, gain_of, is_codeword
from spa_elc.conformance.protocol import Answer, Record, Values
from spa_elc.decoders.arguments import ChoiceError, Replay
from spa_elc.decoders.plain_extensions import list_verdict

PAST_T = "the last pass goes on after line 9, as printed; that changes no output"
BLIND = "some runs report too little to be judged in this arithmetic: add x and mu at line 8"


class Undecided(Exception):
    """From here on, a right implementation could report anything."""


class Found(NamedTuple):
    """A codeword in the list decoder's list."""

    x: Array
    bounds: Bounds
    signs: Array


class RunTracker(Tracker):
    def __init__(
        self, question: Record, answer: Answer, tolerance: Tolerance, model: Model = RIGHT
    ) -> None:
        s = Variables.of(tolerance.posed(question))
        super().__init__(s, tolerance, model)
        self.answer, self.outputs = answer, answer.outputs
        self.T, self.alpha_line = s.I1 * s.I2 * s.I3, 14 if s.permutes else 16
        # SPA has no alpha and no ELC, but may be run as Algorithm 2; and line 2 is the output.
        unjudged = dict.fromkeys([2, 3, 16] if s.is_plain_spa else [2], "")
        self.steps = ReportedSteps(answer.steps, s.listing.variables | unjudged)
        self.done, self.last_place, self.iteration = 0, -1, 0
        self.found: list[Found] = []
        self.selects = "candidates" in question
        name = "permutations" if s.permutes else "candidates" if self.selects else "edges"
        self.choices = Replay(name, np.array(question.get(name, ())), "the run")
        s.first_H = s.H
        if not s.permutes and not s.is_plain_spa:
            s.first_systematic = s.systematic = systematic_bits(s.H, question.get("systematic"))
            s.p *= bool(s.H.sum() > len(s.H))

    def run(self) -> None:
        s = self.s
        if "checks-first" in self.model.habits and is_codeword(s.H, s.llr < 0):
            s.x, self.bounds["x"] = s.llr, self.bounds["llr"]
            s.Theta, self.decided = np.arange(len(s.llr)), self.signs("x")
            return self.output()
        for restart in range(s.I3):
            self.set_alpha(restart)
            self.visit(5, "restart")
            if not s.permutes:
                self.visit(6, "send")
            for _ in range(s.I2):
                if s.permutes:
                    self.visit(7, "send")
                self.line_8()
                if self.line_9():
                    self.output()
                    return self.after_the_stop()
                self.change_graph()
        return None

    def take(self, line: int) -> Values:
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
        self.s.restart, line = restart, self.alpha_line if restart else 3
        other = self.steps.take(self.done, 3 if restart else self.alpha_line)
        own = self.take(line)
        for values in [own, other.values] if other else [own]:
            self.do("next-alpha", line, values)

    @property
    def claimed(self) -> float | None:
        """The iterations that the answer gives."""
        return float(self.outputs["iterations"].sum()) if "iterations" in self.outputs else None

    def has_ended(self) -> bool | None:
        """Does the implementation say that it did no more iterations? None if it does not say."""
        if self.steps.go_on_after(self.done):
            return False
        if self.claimed is not None:
            return self.claimed <= self.done
        return True if self.steps.reports(8) or self.steps.reports(9) else None

    def wrong_stop(self, expected: object) -> Exception:
        got = "more" if self.claimed is None else self.claimed
        return self.part(9, "iterations", "", expected, got, drifted=self.drifted)

    def check_going_on(self, iterations: int) -> None:
        """An implementation whose steps and count both end too soon has stopped at line 9."""
        if not self.steps.queues or self.claimed is None or self.answer.error is not None:
            return
        if self.claimed < iterations and not self.steps.go_on_after(iterations - 1):
            raise self.wrong_stop(f"at least {iterations}")

    def line_8(self) -> None:
        I1 = self.s.I1
        self.check_going_on(self.done + I1)
        if visit := self.steps.left(up_to=self.done):
            raise self.extra(visit)
        one_by_one = self.steps.next_at(8) == self.done + 1
        for floods in [1] * I1 if one_by_one else [I1]:
            self.iteration = self.done = self.done + floods
            self.s.floods, self.s.iterations_done = floods, self.done
            self.s.messages += floods * int(self.s.H.sum())
            self.visit(8, "flood")
        if visit := self.steps.left(up_to=self.done - 1):
            raise self.extra(visit)

    def line_9(self) -> bool:
        s, reported = self.s, self.take(9)
        self.order += 1
        self.decided = self.decisions()
        if "c" in reported:
            self.decided = 1.0 - 2 * self.hold_decisions("c", 9, reported["c"], s.x, self.decided)
        c, is_open = np.where(self.decided, self.decided < 0, s.x < 0), self.decided == 0
        violated = (s.H & c).sum(axis=1) % 2 == 1
        is_either = (s.H & is_open).any() and (s.H & is_open).any(axis=1)[violated].all()
        stops, ended = not violated.any(), self.has_ended()
        if s.keeps_a_list:
            self.in_doubt |= bool(is_either or (stops and is_open.any()))
            stops = self.enter_in_list(c, s.repeats) if stops else False
        elif is_either and s.early_stop and self.done < self.T:
            if ended is None and not self.tolerance.is_exact:
                raise Undecided(BLIND)
            self.in_doubt |= ended is None
            stops = stops if ended is None else ended
        stops = (stops and s.early_stop) or self.done == self.T
        if not stops:
            self.check_going_on(self.done + 1)
        return bool(stops)

    def enter_in_list(self, c: Array, repeats: int) -> bool:
        """The list decoder's line 9, on a codeword. It goes back to the channel unless it stops."""
        s = self.s
        self.found.append(Found(s.x, self.bounds["x"], 1.0 - 2 * c))
        signs = [one.signs for one in self.found]
        best, safe = list_verdict(signs, s.llr, len(s.H), repeats, s.risk, s.distance)
        self.best = next(one for one in self.found if one.signs is best)
        s.x, self.bounds["x"] = s.L, self.bounds["L"]
        self.do("back-to-channel", 9, {})
        return safe

    def change_graph(self) -> None:
        """Lines 10 to 12 of Algorithm 1, or 10 to 13 of Algorithm 2."""
        if self.s.permutes:
            self.visit(10, "damp")
            self.s.pi = self.choices.take()[0]
            self.visit(11, "draw")
            return self.visit(12, "permute")
        for _ in range(self.s.p):
            if self.selects:
                self.select()
            else:
                self.s.edge = self.next_edge()
                self.visit(11, "draw")
            self.s.old_H, self.s.old_systematic = self.s.H, self.s.systematic
            self.visit(12, "elc")
            self.visit(13, "line-13")
        return None

    def next_edge(self) -> Array:
        return np.asarray(self.choices.edge(self.s.H[None], self.s.systematic[None])[0])

    def select(self) -> None:
        s = self.s
        s.candidates = np.array([self.next_edge() for _ in range(s.K)])
        gain = np.unique(gain_of(s)[tuple(s.candidates.T)])
        close = len(gain) > 1 and gain[-1] - gain[-2] < self.tolerance.error * (1 + abs(gain[-1]))
        self.in_doubt |= bool(close or not self.tolerance.is_exact)
        s.edge = self.operations["select-edge"](s)["e"]
        self.visit(11, "draw")

    def output(self) -> None:
        s, outputs, claimed = self.s, self.outputs, self.claimed
        goes_on = 0 < self.done < self.T and self.steps.next_at(8) == self.done + s.I1
        if goes_on and (claimed is None or claimed > self.done):
            raise self.wrong_stop(str(self.done))
        if self.found:
            s.x, self.bounds["x"], self.decided = self.best
        if claimed is not None and (claimed != self.done or outputs["iterations"].size != 1):
            raise self.wrong_stop(self.done)
        signs = self.operations["output"](s.but(x=self.decided))["app"]
        self.hold_converged(self.decided)
        self.do("output", 2, {name: outputs[name] for name in outputs.keys() & {"app"}})
        if "bits" in outputs:
            signs = np.where(signs, signs, self.signs("app"))
            bits = self.hold_decisions("bits", 2, outputs["bits"], self.values["app"], signs)
            if not self.decided.all():  # the bits settle what the APPs left open
                self.hold_converged(1.0 - 2 * bits)
                if self.done < self.T and not is_codeword(s.H, bits):
                    raise self.part(9, "bits", "after an early stop", "a codeword", "none")
        self.do("count", 8, outputs)
        if not self.tolerance.is_exact and not self.steps.reports(8):
            mostly_open = 2 * (self.decided == 0).sum() > len(signs)
            if mostly_open or self.tolerance.check_rule == ANY_RULE:
                raise Undecided(BLIND)

    def hold_converged(self, signs: Array) -> None:
        if "converged" in self.outputs and signs.all():
            expected, got = is_codeword(self.s.H, signs < 0), self.outputs["converged"]
            if not self.tolerance.agree("converged", expected, got):
                raise self.part(
                    9, "converged", "", int(expected), got.sum().item(), drifted=self.drifted
                )

    def after_the_stop(self) -> None:
        """Nothing more may be reported, but for the rest of a last pass that found no codeword."""
        visit, c = self.steps.left(), self.decided < 0
        is_unfinished = not self.found and not (self.decided.all() and is_codeword(self.s.H, c))
        if visit and is_unfinished and visit.iteration == self.T == self.done and visit.line >= 10:
            if visit.line != self.alpha_line:
                try:
                    self.change_graph()
                except ChoiceError:
                    raise self.extra(visit) from None
            self.steps.take(self.T, self.alpha_line)  # no restart follows, so any value will do
            self.notes.append(PAST_T)
        if visit := self.steps.left():
            raise self.extra(visit)
