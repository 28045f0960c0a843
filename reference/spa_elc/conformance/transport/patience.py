"""How long we wait for an answer, and what we say to an implementation that is only slow."""

from spa_elc.basics import Record
from spa_elc.conformance.protocol import as_question, effort_of

EFFORT_A_TIMEOUT = 500_000
ONLY_SLOW = "if it is only slow, raise --timeout, or leave out the long runs with --quick"


def seconds_for(question: Record, timeout: float) -> float:
    """A long run gets a whole multiple of the timeout, in step with its effort."""
    return timeout * (1 + effort_of(as_question(question)) // EFFORT_A_TIMEOUT)
