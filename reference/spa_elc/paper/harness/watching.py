"""Add hooks to a listing's own source, with the numbers in its margin as the places for them."""

import ast
import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from spa_elc.paper.harness.lines import variables_of

Output = TypeVar("Output")
Block = list[ast.stmt]
Trace = Callable[..., object]
"""Is told a line's number, and by name what the line set."""

MARGIN = re.compile(r"(?<=\S) +# (\d+)\b.*$")


def _statement_at(row: int, block: Block) -> tuple[ast.stmt, Block] | None:
    """The innermost statement that takes up this row, and the block in which it stands."""
    for statement in block:
        if statement.lineno <= row <= (statement.end_lineno or 0):
            body, orelse = (getattr(statement, name, []) for name in ("body", "orelse"))
            return _statement_at(row, body) or _statement_at(row, orelse) or (statement, block)
    return None


def _numbered(source: list[str], function: ast.FunctionDef) -> list[tuple[int, ast.stmt, Block]]:
    """Each number in the margin, with its statement and that statement's block."""
    found = []
    for row, text in enumerate(source, 1):
        margin, place = MARGIN.search(text), _statement_at(row, function.body)
        if margin and place:
            found.append((int(margin[1]), *place))
    return found


def _parsed(text: str, beside: ast.stmt) -> ast.stmt:
    """A new statement, which a traceback shows at the line of another."""
    (statement,) = ast.parse(text).body
    for node in ast.walk(statement):
        ast.copy_location(node, beside)
    return statement


def _rename(statement: ast.stmt, old: str, new: str) -> bool:
    names = [one for one in ast.walk(statement) if isinstance(one, ast.Name) and one.id == old]
    for name in names:
        name.id = new
    return bool(names)


@cache
def with_hooks(listing: Callable[..., Output], hooks: tuple[str, ...]) -> Callable[..., Output]:
    """The listing, compiled once more so that it takes these keywords.

    `sys.settrace` could do the tracing, but would put out a debugger or a coverage tool.
    """
    source, first_row = inspect.getsourcelines(listing)
    module = ast.parse("".join(source))
    (function,) = module.body
    assert isinstance(function, ast.FunctionDef)
    variables = variables_of(listing.__name__)
    placed = {"trace"}
    for number, statement, block in _numbered(source, function):
        if "trace" in hooks and number in variables:
            values = ", ".join(f"{name}={name}" for name in variables[number].split())
            report = _parsed(f"trace({number}, {values})", statement)
            block.insert(block.index(statement) + 1, report)
        if "go_on" in hooks and number == 10:
            block.insert(block.index(statement), _parsed("x, mu = go_on(H, L, x, mu)", statement))
            placed.add("go_on")
        if "send_new" in hooks and number == 13 and _rename(statement, "send", "send_new"):
            placed.add("send_new")
    if missing := set(hooks) - placed:
        raise ValueError(f"{listing.__name__} was edited, and has no place for {missing.pop()}=")
    function.decorator_list = []
    for hook in hooks:
        function.args.kwonlyargs.append(ast.copy_location(ast.arg(hook), function))
        function.args.kw_defaults.append(None)
    ast.increment_lineno(module, first_row - 1)  # for tracebacks
    made: dict[str, Callable[..., Output]] = {}
    exec(compile(module, listing.__code__.co_filename, "exec"), listing.__globals__, made)
    return made[listing.__name__]
