"""This folder keeps watching and variants out of the listings.

A `watchable` listing runs just as it is written. It also takes these keywords:

    trace      is called after each numbered line, with the number and what the line set
    stop       takes the place of line 9's `stop`, and is called as stop(out, H, c, x)
    send_new   (Algorithm 2) takes the place of line 13's `send`
    go_on      (Algorithm 2) may change x and mu after line 9, as go_on(H, L, x, mu)

The listing has no place for the last two, so with either of them its copy in `variants` runs.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import TypeVar

from spa_elc.paper.harness.watching import Trace, watched

Output = TypeVar("Output")


def watchable(listing: Callable[..., Output]) -> Callable[..., Output]:
    variant_keywords = ["send_new", "go_on"] if listing.__name__ == "spa_elc" else []

    @wraps(listing)
    def run(
        *arguments: object,
        trace: Trace | None = None,
        stop: Callable[..., Output] | None = None,
        **keywords: object,
    ) -> Output:
        form = listing
        for name in variant_keywords:
            if keywords.get(name) is None:
                keywords.pop(name, None)
            else:
                from spa_elc.paper.harness import variants  # not before: it imports the listings

                form = getattr(variants, listing.__name__)
        if trace is not None:
            form = watched(form)
            keywords["trace"] = trace
        if stop is not None:
            form = _with_stop(form, stop)
        return form(*arguments, **keywords)

    written = inspect.signature(listing)
    added = [
        inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None)
        for keyword in ("trace", "stop", *variant_keywords)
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
