"""Go through a listing beside an implementation's report of one run, until the two part."""

import math
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.judging.bounds import Bounds
from spa_elc.conformance.judging.steps import ReportedSteps
from spa_elc.conformance.judging.tracker import Model, Tracker
from spa_elc.conformance.operations import gain_of
from spa_elc.conformance.protocol import (
    Answer,
    QuestionJson,
    Step,
    Values,
    Variables,
    lists_candidates,
)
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
        self, question: QuestionJson, answer: Answer, tolerance: Tolerance, model: Model
    ) -> None:
        s = Variables.of(tolerance.posed(question))
        super().__init__(s, answer, tolerance, model)
        self.outputs = answer.outputs
        self.T = s.I1 * s.I2 * s.I3
        self.lines = s.listing.lines
        self.alpha_line = 14 if s.permutes else 16
        # SPA has no alpha and no ELC, but may be run as Algorithm 2; and line 2 is the output.
        unjudged = dict.fromkeys([2, 3, 16] if s.is_plain_spa else [2], "")
        self.steps = ReportedSteps(answer.steps, s.listing.variables | unjudged)
        self.iteration = 0
        self.last_place = -1
        """The place in the report of the last visit that was taken."""
        self.found: list[Found] = []
        self.selects = lists_candidates(question)
        name = "candidates" if self.selects else "edges"
        if s.permutes:
            name = "permutations"
        self.choices = Replay(name, np.array(question.get(name, ())), "the run")
        s.first_H = s.H
        if not s.permutes and not s.is_plain_spa:
            s.first_systematic = s.systematic = systematic_bits(s.H, question.get("systematic"))
            # If G has no edge, every ELC changes nothing, and so they may be left out.
            if s.H.sum() <= len(s.H) and not any(map(self.steps.reports, (11, 12, 13))):
                s.p = 0

    def run(self) -> None:
        s = self.s
        if "checks-first" in self.model.habits and gf2.is_codeword(s.H, s.llr < 0):
            self.output_the_channel()
            return
        for restart in range(s.I3):
            self.set_alpha(restart)
            self.visit(5)
            if not s.permutes:
                self.visit(6)
            for _ in range(s.I2):
                if s.permutes:
                    self.visit(7)
                self.line_8()
                if self.line_9():
                    self.output()
                    self.after_the_stop()
                    return
                self.change_graph()

    def output_the_channel(self) -> None:
        """Stop before the first iteration, as one of the known mistakes does."""
        self.s.x, self.bounds["x"] = self.s.llr, self.bounds["llr"]
        self.s.Theta = np.arange(len(self.s.llr))
        self.decided = self.signs("x")
        self.output()

    def take(self, line: int) -> Values:
        """What was reported for this visit of a line."""
        if not self.steps.reports(line):
            return {}
        visit = self.steps.take(self.s.done, line)
        if visit is None:
            raise self.diverged(line, "steps", "a missing visit", "a visit", "none")
        if self.steps.in_time_order and visit.place < self.last_place:
            raise self.diverged(line, "steps", "a visit out of order", "later", "earlier")
        self.last_place = visit.place
        return visit.values

    def extra_visit(self, visit: Step) -> Exception:
        self.iteration = int(visit.iteration) if math.isfinite(visit.iteration) else self.s.done
        return self.diverged(visit.line, "steps", "an extra visit", "none", "a visit")

    def visit(self, line: int) -> None:
        reported = self.take(line)
        self.carry_out(self.lines[line].operation, line, reported)
        if reported.keys() != set(self.lines[line].sets.split()):
            self.unreported.add(line)

    def set_alpha(self, restart: int) -> None:
        """Lines 3 and 14 or 16 both give a restart its alpha, so either may be reported."""
        self.s.restart = restart
        line, other_line = (self.alpha_line, 3) if restart else (3, self.alpha_line)
        other_visit = self.steps.take(self.s.done, other_line)
        reported = self.take(line)
        self.carry_out("next-alpha", line, reported)
        if other_visit:
            self.carry_out("next-alpha", line, other_visit.values)
        elif not reported and not self.s.is_plain_spa:
            self.unreported.add(line)

    @property
    def claimed(self) -> float | None:
        """The iterations that the answer gives."""
        return float(self.outputs["iterations"].sum()) if "iterations" in self.outputs else None

    def has_ended(self) -> bool | None:
        """Does the implementation say that it did no more iterations? None if it does not say."""
        if self.steps.go_on_after(self.s.done):
            return False
        if self.claimed is not None:
            return self.claimed <= self.s.done
        return True if self.steps.reports(8) or self.steps.reports(9) else None

    def wrong_stop(self, expected: float | str) -> Exception:
        got = "more" if self.claimed is None else self.claimed
        return self.diverged(9, "iterations", "", expected, got, drifted=self.drifted)

    def check_going_on(self, iterations: int) -> None:
        """An implementation whose steps and count both end too soon has stopped at line 9."""
        if not self.steps.queues or self.claimed is None or self.answer.error is not None:
            return
        if self.claimed < iterations and not self.steps.go_on_after(iterations - 1):
            raise self.wrong_stop(f"at least {iterations}")

    def line_8(self) -> None:
        I1 = self.s.I1
        self.check_going_on(self.s.done + I1)
        if visit := self.steps.left(up_to=self.s.done):
            raise self.extra_visit(visit)
        one_by_one = self.steps.next_at(8) == self.s.done + 1
        for floods in [1] * I1 if one_by_one else [I1]:
            self.iteration = self.s.done = self.s.done + floods
            self.s.floods = floods
            self.s.messages += floods * int(self.s.H.sum())
            self.visit(8)
        if visit := self.steps.left(up_to=self.s.done - 1):
            raise self.extra_visit(visit)

    def line_9(self) -> bool:
        """Whether the run stops here."""
        s, reported = self.s, self.take(9)
        self.order += 1
        self.decided = self.decisions()
        if "c" in reported:
            bits = self.compare_decisions("c", 9, reported["c"], s.x, self.decided)
            self.decided = 1.0 - 2 * bits
        is_open = self.decided == 0
        c = np.where(is_open, s.x < 0, self.decided < 0)
        violated = gf2.syndrome(s.H, c) == 1
        stops = not violated.any()
        # The syndrome is open too, if each violated check has a bit whose decision is open.
        has_an_open_bit = (s.H & is_open).any(axis=1)
        could_go_either_way = has_an_open_bit.any() and has_an_open_bit[violated].all()
        if s.keeps_a_list:
            self.in_doubt |= bool(could_go_either_way or (stops and is_open.any()))
            if stops:
                stops = self.enter_in_list(c)
        elif could_go_either_way and s.early_stop and self.s.done < self.T:
            stops = self.stops_as_reported(otherwise=stops)
        stops = (stops and s.early_stop) or self.s.done == self.T
        if not stops:
            self.check_going_on(self.s.done + 1)
        return bool(stops)

    def stops_as_reported(self, otherwise: bool) -> bool:
        """Where stopping and going on are both right, we follow the implementation if we can."""
        ended = self.has_ended()
        if ended is not None:
            return ended
        if not self.tolerance.is_exact:
            raise Undecided(BLIND)
        self.in_doubt = True
        return otherwise

    def enter_in_list(self, c: Array) -> bool:
        """The list decoder's line 9, on a codeword. It goes back to the channel unless it stops."""
        s = self.s
        self.found.append(Found(s.x, self.bounds["x"], 1.0 - 2 * c))
        signs = [one.signs for one in self.found]
        best, safe = list_verdict(signs, s.llr, len(s.H), s.repeats, s.risk, s.distance)
        self.best = next(one for one in self.found if one.signs is best)
        s.x, self.bounds["x"] = s.L, self.bounds["L"]
        self.carry_out("back-to-channel", 9, {})
        return safe

    def change_graph(self) -> None:
        """Lines 10 to 12 of Algorithm 1, or 10 to 13 of Algorithm 2."""
        if self.s.permutes:
            self.visit(10)
            self.s.pi = self.choices.take()[0]
            self.visit(11)
            self.visit(12)
            return
        for _ in range(self.s.p):
            if not any(map(self.steps.reports, (11, 12, 13))):  # So nothing counts its rounds.
                self.unreported.add(10)
            if self.selects:
                self.select()
            else:
                self.s.edge = self.next_edge()
                self.visit(11)
            self.s.old_H, self.s.old_systematic = self.s.H, self.s.systematic
            self.visit(12)
            self.visit(13)

    def next_edge(self) -> Array:
        if "takes-any-edge" in self.model.habits:
            return np.asarray(self.choices.take()[0])
        return np.asarray(self.choices.edge(self.s.H[None], self.s.systematic[None])[0])

    def select(self) -> None:
        """Line 11 of selective ELC. If the two best gains are close, either could win."""
        s = self.s
        s.candidates = np.array([self.next_edge() for _ in range(s.K)])
        gain = np.unique(gain_of(s)[tuple(s.candidates.T)])
        close = len(gain) > 1 and gain[-1] - gain[-2] < self.tolerance.error * (1 + abs(gain[-1]))
        self.in_doubt |= bool(close or not self.tolerance.is_exact)
        s.edge = self.operations["select-edge"](s)["e"]
        self.visit(11)

    def output(self) -> None:
        """Compare the outputs of the run."""
        s, outputs = self.s, self.outputs
        if not self.steps.reports(9):  # It sets nothing that another line reads.
            self.unreported.add(9)
        self.compare_iterations()
        if self.found:
            s.x, self.bounds["x"], self.decided = self.best
        signs = self.operations["output"](s.but(x=self.decided))["app"]
        self.compare_converged(self.decided)
        reported = {"app": outputs["app"]} if "app" in outputs else {}
        app = self.carry_out("output", 2, reported)["app"]
        if "bits" in outputs:
            self.compare_bits(app, np.where(signs, signs, self.signs("app")))
        self.carry_out("count", 8, outputs)
        if not self.tolerance.is_exact and not self.steps.reports(8):
            mostly_open = 2 * (self.decided == 0).sum() > len(signs)
            if mostly_open or self.tolerance.check_rule == ANY_RULE:
                raise Undecided(BLIND)

    def compare_iterations(self) -> None:
        claimed, done = self.claimed, self.s.done
        steps_go_on = 0 < done < self.T and self.steps.next_at(8) == done + self.s.I1
        if steps_go_on and (claimed is None or claimed > done):
            raise self.wrong_stop(str(done))
        if claimed is not None and (claimed != done or self.outputs["iterations"].size != 1):
            raise self.wrong_stop(done)

    def compare_bits(self, app: Array, signs: Array) -> None:
        bits = self.compare_decisions("bits", 2, self.outputs["bits"], app, signs)
        if not self.decided.all():  # The bits settle what the APPs left open.
            self.compare_converged(1.0 - 2 * bits)
            if self.s.done < self.T and not gf2.is_codeword(self.s.H, bits):
                raise self.diverged(9, "bits", "after an early stop", "a codeword", "none")

    def compare_converged(self, signs: Array) -> None:
        if "converged" in self.outputs and signs.all():
            expected, got = gf2.is_codeword(self.s.H, signs < 0), self.outputs["converged"]
            if not self.tolerance.agree("converged", expected, got):
                raise self.diverged(
                    9, "converged", "", int(expected), got.sum().item(), drifted=self.drifted
                )

    def after_the_stop(self) -> None:
        """Nothing more may be reported, but for the rest of a last pass that found no codeword."""
        is_converged = self.decided.all() and gf2.is_codeword(self.s.H, self.decided < 0)
        is_unfinished = self.s.done == self.T and not self.found and not is_converged
        visit = self.steps.left()
        if is_unfinished and visit and visit.iteration == self.T and visit.line >= 10:
            if visit.line != self.alpha_line:
                try:
                    self.change_graph()
                except ChoiceError:
                    raise self.extra_visit(visit) from None
            self.steps.take(self.T, self.alpha_line)  # No restart follows, so any value will do.
            self.notes.append(PAST_T)
        if visit := self.steps.left():
            raise self.extra_visit(visit)
