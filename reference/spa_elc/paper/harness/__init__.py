"""This folder keeps watching and variants out of the listings.

A `watchable` listing runs just as it is written. It also takes these keywords:

    trace      is called after each numbered line, with the number and what the line set
    stop       replaces line 9's `stop`, and is called as stop(out, H, c, x)
    send_new   (Algorithm 2) replaces line 13's `send`
    go_on      (Algorithm 2) may change x and mu after line 9, as go_on(H, L, x, mu)

`watching` serves the first. With any of the others, the listing's form in `general` runs.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, TypeVar

from spa_elc.paper.harness.watching import Trace, watched

HOOKS = {"spa": ["stop"], "spa_pd": ["stop"], "spa_elc": ["stop", "send_new", "go_on"]}
Output = TypeVar("Output")


def watchable(listing: Callable[..., Output]) -> Callable[..., Output]:
    name = listing.__name__
    hook_names = HOOKS.get(name, [])

    @wraps(listing)
    def run(*arguments: Any, trace: Trace | None = None, **keywords: Any) -> Output:
        form = listing
        hooks = {hook: keywords.pop(hook, None) for hook in hook_names}
        if given := {hook: one for hook, one in hooks.items() if one is not None}:
            form = getattr(import_module(f"{__name__}.general"), name)  # it imports the listings
        if trace is None:
            return form(*arguments, **keywords, **given)
        form = watched(form)
        return form(*arguments, **keywords, **given, trace=trace)

    own = inspect.signature(listing)
    more = [
        inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None)
        for keyword in ("trace", *hook_names)
    ]
    vars(run)["__signature__"] = own.replace(parameters=[*own.parameters.values(), *more])
    return run


def former_names(name: str) -> Any:
    """`as_check_rule` raises the package's own errors, so check_rules.py only lends the name."""
    if name != "as_check_rule":
        raise AttributeError(f"module 'spa_elc.paper.check_rules' has no attribute {name!r}")
    return import_module("spa_elc.arguments").as_check_rule
