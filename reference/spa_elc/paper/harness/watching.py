"""Watch a listing from outside, with the numbers in its margin as the places to look."""

import ast
import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from spa_elc.paper.harness.lines import variables_of

Output = TypeVar("Output")
Trace = Callable[..., object]
"""Is told a line's number, and by name what the line set."""

MARGIN = re.compile(r"(?<=\S) +# (\d+)\b.*$", re.MULTILINE)


@cache
def watched(listing: Callable[..., Output]) -> Callable[..., Output]:
    """The listing's own source, compiled once more with a call of `trace` after each line.

    `sys.settrace` could do the same, but would put out a debugger or a coverage tool.
    """
    variables = variables_of(listing.__name__)

    def report(margin: re.Match[str]) -> str:
        number = int(margin[1])
        values = ", ".join(f"{name}={name}" for name in variables.get(number, "").split())
        return f"; trace({number}, {values})" if values else ""

    lines, first = inspect.getsourcelines(listing)
    module = ast.parse(MARGIN.sub(report, "".join(lines)))
    ast.increment_lineno(module, first - 1)  # for tracebacks
    (function,) = module.body
    assert isinstance(function, ast.FunctionDef)
    function.decorator_list = []
    function.args.kwonlyargs.append(ast.copy_location(ast.arg("trace"), function))
    function.args.kw_defaults.append(None)
    made: dict[str, Callable[..., Output]] = {}
    exec(compile(module, listing.__code__.co_filename, "exec"), listing.__globals__, made)
    return made[listing.__name__]
