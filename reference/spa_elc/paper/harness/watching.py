"""Watch a listing from outside, with the numbers in its margin as the places to look."""

import ast
import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import Any

Trace = Callable[..., object]
"""Is told a line's number, and by name what the line set."""

# What each line of each listing sets.
ALGORITHM_1 = {3: "alpha", 5: "L Theta", 7: "mu", 8: "x", 9: "c", 10: "L", 11: "pi"}
ALGORITHM_1 |= {12: "L Theta", 14: "alpha"}
ALGORITHM_2 = {3: "alpha", 5: "L", 6: "mu", 8: "x mu", 9: "c", 11: "e", 12: "H systematic"}
ALGORITHM_2 |= {13: "mu", 16: "alpha"}

MARGIN = re.compile(r"(?<=\S) +# (\d+)\b.*$", re.MULTILINE)


@cache
def watched(listing: Callable[..., Any]) -> Callable[..., Any]:
    """The listing's own source, compiled once more with a call of `trace` after each line.

    `sys.settrace` could do the same, but would put out a debugger or a coverage tool.
    """
    variables = ALGORITHM_1 if "Theta" in listing.__code__.co_varnames else ALGORITHM_2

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
    made: dict[str, Callable[..., Any]] = {}
    exec(compile(module, listing.__code__.co_filename, "exec"), listing.__globals__, made)
    return made[listing.__name__]
