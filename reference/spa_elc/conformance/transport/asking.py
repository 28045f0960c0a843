"""Put questions to a function or a process, and take whatever comes of it."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.one_answer import left_out
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import Record
from spa_elc.registry.user_code.process import ConversationEnded, Process

Implementation = Callable[[Record], Any]


@dataclass
class Conversation:
    implementation: Implementation
    tolerance: Tolerance
    has_ended: bool = False

    def reply(self, question: Record) -> Any:
        """The answer, or the verdict if there is none to judge."""
        name, kind = question["id"], question["kind"]
        if self.has_ended:
            return Verdict(name, kind, "not run")
        if reason := left_out(question, self.tolerance):
            return Verdict(name, kind, "skipped", notes=[reason])
        is_process = isinstance(self.implementation, Process)
        try:  # a function gets a copy
            return self.implementation(question if is_process else json.loads(json.dumps(question)))
        except ConversationEnded as error:
            self.has_ended = True
            return Verdict.troubled(question, Trouble.ENDED, str(error))
        except NotImplementedError:
            return None
        except Exception as error:  # the user's code: whatever it raises is a finding
            return Verdict.troubled(question, Trouble.RAISED, f"it raised {error!r}")

    def replies(self, questions: Iterable[Record]) -> Iterator[tuple[Record, Any]]:
        """A process works on the next question while its last answer is judged."""
        if not isinstance(self.implementation, Process):
            yield from ((question, self.reply(question)) for question in questions)
            return
        thread, waiting = ThreadPoolExecutor(1), deque[tuple[Record, Future[Any]]]()
        try:
            for question in questions:
                if waiting:
                    waiting[0][1].result()
                waiting.append((question, thread.submit(self.reply, question)))
                if len(waiting) > 1:
                    yield waiting[0][0], waiting.popleft()[1].result()
            if waiting:
                yield waiting[0][0], waiting.popleft()[1].result()
        finally:
            thread.shutdown(wait=False)
