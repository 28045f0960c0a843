"""An implementation as a child process, whose answers may hold every step of a run."""

from spa_elc.conformance.protocol import Record, as_question, loops_of
from spa_elc.registry.user_code import process
from spa_elc.registry.user_code.process import MAX_ANSWER_BYTES


class Process(process.Process):
    def longest_answer(self, question: Record) -> int:
        """Room for every step, with a number of 25 characters in each entry of H."""
        if "llr" not in question:
            return MAX_ANSWER_BYTES
        p, I1, I2, I3 = loops_of(as_question(question))
        entries = (len(question["H"]) + 4) * len(question["llr"])
        return max(MAX_ANSWER_BYTES, min(2**31, 25 * entries * (I1 + p + 1) * I2 * I3))
