"""Put questions to a function or a process, and take whatever comes of it."""

import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from spa_elc.basics import Record
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.one_answer import reason_to_skip
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import QuestionJson
from spa_elc.conformance.transport.python_file import PythonFile
from spa_elc.conformance.transport.python_functions import Survey, changed_inputs
from spa_elc.registry.user_code.children import Child
from spa_elc.registry.user_code.process import ConversationEnded, Process

Implementation = Callable[[Record], object]
"""Takes a question, and gives its answer or None."""


@dataclass
class Conversation:
    implementation: Implementation
    tolerance: Tolerance
    has_ended: bool = False
    changed: dict[str, str] = field(default_factory=dict)
    """The inputs that a run changed in place, each with the first case in which it did."""

    def reply(self, question: QuestionJson) -> object:
        """The answer, or the verdict if there is none to judge."""
        name, kind = question["id"], question["kind"]
        if self.has_ended:
            return Verdict(name, kind, "not run")
        if reason := reason_to_skip(question, self.tolerance):
            return Verdict(name, kind, "skipped", notes=[reason])
        try:
            return self._answer(question)
        except ConversationEnded as error:
            self.has_ended = True
            return Verdict.troubled(question, Trouble.ENDED, str(error))
        except NotImplementedError:
            return None
        except Exception as error:  # Whatever the user's code raises is a finding.
            return Verdict.troubled(question, Trouble.RAISED, f"it raised {error!r}")

    def _answer(self, question: QuestionJson) -> object:
        if isinstance(self.implementation, Process):
            return self.implementation(dict(question))
        if isinstance(self.implementation, PythonFile):
            answer = self.implementation(dict(question))
            changed = self.implementation.changed
        else:
            its_copy = json.loads(json.dumps(question))
            answer = self.implementation(dict(its_copy))
            changed = changed_inputs(dict(question), its_copy)
        for name in changed:
            self.changed.setdefault(name, question["id"])
        return answer

    def warnings(self) -> list[str]:
        return [
            f"it changes its caller's {name} in place, and should work on a copy (see {case})"
            for name, case in self.changed.items()
        ]

    @property
    def survey(self) -> Survey:
        """What is known of its functions. That is nothing, unless it is a Python file."""
        if isinstance(self.implementation, PythonFile):
            return self.implementation.survey
        return Survey()

    def _with_reply(self, question: QuestionJson) -> tuple[QuestionJson, object]:
        return question, self.reply(question)

    def replies(self, questions: Iterable[QuestionJson]) -> Iterator[tuple[QuestionJson, object]]:
        """A process works on the next question while its last answer is judged."""
        if not isinstance(self.implementation, Child):
            yield from map(self._with_reply, questions)
            return
        thread = ThreadPoolExecutor(1)
        asked = None
        try:
            for question in questions:
                answered = asked.result() if asked else None
                asked = thread.submit(self._with_reply, question)
                if answered:
                    yield answered
            if asked:
                yield asked.result()
        finally:
            thread.shutdown(wait=False)
