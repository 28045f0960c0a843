"""This folder keeps tracing and other hooks out of the listings.

A `watchable` listing runs just as it is written, also after you edit it. It takes these keywords
too. The numbers in its margin say where they act, so keep those if you edit.

    trace      is called after each numbered line, with the number and what the line set
    stop       takes the place of line 9's `stop`, and is called as stop(out, H, c, x)
    send_new   (Algorithm 2) takes the place of line 13's `send`
    go_on      (Algorithm 2) may change x and mu before line 10, as go_on(H, L, x, mu)
"""

import inspect
from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import TypeVar

from spa_elc.paper.harness.watching import with_hooks

Output = TypeVar("Output")


def watchable(listing: Callable[..., Output]) -> Callable[..., Output]:
    hooks = ["trace", "send_new", "go_on"] if listing.__name__ == "spa_elc" else ["trace"]

    @wraps(listing)
    def run(
        *arguments: object, stop: Callable[..., Output] | None = None, **keywords: object
    ) -> Output:
        for name in hooks:
            if keywords.get(name) is None:
                keywords.pop(name, None)
        given = tuple(name for name in hooks if name in keywords)
        form = with_hooks(listing, given) if given else listing
        if stop is not None:
            form = _with_stop(form, stop)
        return form(*arguments, **keywords)

    written = inspect.signature(listing)
    added = [
        inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None)
        for keyword in ("trace", "stop", *hooks[1:])
    ]
    vars(run)["__signature__"] = written.replace(parameters=[*written.parameters.values(), *added])
    return run


def _with_stop(
    listing: Callable[..., Output], stop: Callable[..., Output]
) -> Callable[..., Output]:
    """The very same code, in which the name `stop` means another function."""
    names = listing.__globals__ | {"stop": lambda out, H, c, x, I1, T: stop(out, H, c, x)}
    function = FunctionType(listing.__code__, names)
    function.__kwdefaults__ = listing.__kwdefaults__
    return function
