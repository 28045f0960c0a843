"""An implementation as a child process, whose answers may hold every step of a run."""

import threading

from spa_elc.basics import Record
from spa_elc.conformance.protocol import as_question, loops_of
from spa_elc.conformance.transport.patience import ONLY_SLOW, seconds_for
from spa_elc.registry.user_code import process
from spa_elc.registry.user_code.process import MAX_ANSWER_BYTES


class Process(process.Process):
    def __init__(self, command: list[str], timeout: float = 30.0) -> None:
        super().__init__(command, timeout)
        self.usual_timeout = timeout

    def __call__(self, question: Record) -> object:
        self.timeout = min(seconds_for(question, self.usual_timeout), threading.TIMEOUT_MAX)
        answer = super().__call__(question)
        self.hint = ONLY_SLOW  # It has answered, so it does flush its output.
        return answer

    def longest_answer(self, question: Record) -> int:
        """Room for every step, with a number of 25 characters in each entry of H."""
        if "llr" not in question:
            return MAX_ANSWER_BYTES
        p, I1, I2, I3 = loops_of(as_question(question))
        entries = (len(question["H"]) + 4) * len(question["llr"])
        return max(MAX_ANSWER_BYTES, min(2**31, 25 * entries * (I1 + p + 1) * I2 * I3))
