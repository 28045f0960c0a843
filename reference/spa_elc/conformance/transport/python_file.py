"""A user's Python file as an implementation. Its functions run in a fresh process of their own."""

from functools import partial

from threadpoolctl import threadpool_limits

from spa_elc.basics import Record
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import MalformedAnswer, as_question
from spa_elc.conformance.transport.patience import ONLY_SLOW, seconds_for
from spa_elc.conformance.transport.python_functions import Survey, answer_of, functions_in
from spa_elc.registry.user_code.functions import GivenFunction
from spa_elc.registry.user_code.interpreter import Interpreter
from spa_elc.registry.user_code.loading import SCRIPT, Sources, Text, import_anew
from spa_elc.registry.user_code.named import SECONDS_TO_IMPORT
from spa_elc.registry.user_code.process import ConversationEnded
from spa_elc.registry.user_code.supervision import SLOWER, UserCodeError

SLOW_TO_IMPORT = 'put what it does as a script under `if __name__ == "__main__":`'


class PythonFile(Interpreter):
    """Call it with a question. A file that does not load, or has nothing to check, is refused."""

    def __init__(self, script: Text, timeout: float, wanted: list[str]) -> None:
        self.path, self.timeout = script.path, timeout
        self.changed: list[str] = []
        """The inputs that the last run changed in place."""
        super().__init__()
        try:
            seconds = timeout + SECONDS_TO_IMPORT
            self.survey = self.do(partial(_load, script, wanted), seconds, self.path)
        except BaseException as error:
            self.close()
            if isinstance(error, UserCodeError):
                raise UserCodeError(str(error).replace(SLOWER, SLOW_TO_IMPORT)) from None
            raise

    def __call__(self, question: Record) -> object:
        if question["kind"] not in self.survey.kinds:
            return None
        seconds = seconds_for(question, self.timeout)
        try:
            answer, self.changed = self.do(partial(_reply, question), seconds, self.path)
        except UserCodeError as error:
            raise ConversationEnded(str(error).replace(SLOWER, ONLY_SLOW)) from None
        return answer


# The rest runs in the file's own process. What it sends back holds no object of the user's.

_functions: dict[str, GivenFunction] = {}


def _load(script: Text, wanted: list[str]) -> Survey:
    functions, survey = functions_in(import_anew(SCRIPT, Sources({SCRIPT: script})), wanted)
    _functions.update(functions)
    threadpool_limits(1)
    return survey


def _reply(question: Record) -> tuple[object, list[str]]:
    """As `answer_of`, but with a verdict in place of the answer if there is none to judge."""
    try:
        return answer_of(_functions[question["kind"]], question)
    except MalformedAnswer as error:
        return Verdict.of_error(as_question(question), error), []
    except UserCodeError as error:
        if isinstance(error.__cause__, NotImplementedError):
            return None, []
        return Verdict.troubled(as_question(question), Trouble.RAISED, str(error)), []
