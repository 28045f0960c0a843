"""A plain decoder takes the arguments of its fast form, so it shares their descriptions."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])
ENTRY = re.compile(r"^    \**(\w+): .*\n(?:        .*\n)*", re.MULTILINE)
"""An argument or an exception, with the lines of its description."""


def _entries(docstring: str) -> dict[str, str]:
    return {entry[1]: entry[0] for entry in ENTRY.finditer(docstring)}


def documented_as(fast: Callable[..., object]) -> Callable[[Function], Function]:
    """Fill in each argument and exception that a function's own docstring leaves out."""

    def document(plain: Function) -> Function:
        own, shared = inspect.getdoc(plain), inspect.getdoc(fast)
        if own and shared:  # python -OO drops them
            entries = _entries(shared) | _entries(own)
            arguments = "".join(entries[name] for name in inspect.signature(plain).parameters)
            returns = shared[shared.index("Returns:") : shared.index("Raises:")]
            raises = entries["InputError"] + entries["LimitError"]
            summary, examples = own[: own.index("Args:")], own[own.index("Examples:") :]
            plain.__doc__ = f"{summary}Args:\n{arguments}\n{returns}Raises:\n{raises}\n{examples}"
        return plain

    return document
