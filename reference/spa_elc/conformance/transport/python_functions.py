"""Plain functions that are named for kinds: which of them fit, and how one answers a question."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import ModuleType

import numpy as np

from spa_elc.basics import InputError, Record
from spa_elc.conformance.arithmetic import LLR_INPUTS
from spa_elc.conformance.protocol import RUN_INPUTS, UNITS, MalformedAnswer
from spa_elc.registry.user_code.functions import STARRED, GivenFunction
from spa_elc.registry.user_code.loading import functions_of
from spa_elc.registry.user_code.supervision import is_library

INPUTS = {kind: unit.inputs for kind, unit in UNITS.items()} | RUN_INPUTS
CHOICES = ("edges", "permutations", "candidates")
OF_THE_CALLER = ("H", "systematic", "llr")
"""Whoever calls a decoder goes on using these."""
MAY_BE_HELPERS = (*UNITS, "spa")
"""A decoder may have a helper of such a name. The paper itself calls line 8 SPA."""


def name_of(kind: str) -> str:
    return kind.replace("-", "_")


def _taken(function: GivenFunction, names: tuple[str, ...]) -> list[str]:
    parameters = function.__signature__.parameters
    takes_any = any(one.kind == one.VAR_KEYWORD for one in parameters.values())
    return [name for name in names if takes_any or name in parameters]


def _misfit(kind: str, function: GivenFunction) -> str | None:
    """Why it cannot answer this kind. A run may fix its parameters, and a step may not."""
    inputs = INPUTS[kind]
    unknown = [
        name
        for name, one in function.__signature__.parameters.items()
        if name not in inputs and one.default is one.empty and one.kind not in STARRED
    ]
    if kind in UNITS:
        needed = [name for name in inputs if name != "systematic"]
    else:
        needed = [name for name in inputs if name in ("llr", *CHOICES)]
    missing = [name for name in needed if name not in _taken(function, inputs)]
    if unknown:
        fault = f"its parameter {unknown[0]!r} is no input"
    elif missing:
        fault = f"it has no parameter {missing[0]!r}"
    else:
        return None
    words = f"{function.where}: {fault}; the inputs of {kind} are {', '.join(inputs)}"
    if inputs_left := set(missing).intersection(CHOICES):
        words += f". Line 11 must take the next of `{inputs_left.pop()}`, and draw nothing"
    return words


@dataclass
class Survey:
    """What a file has. It holds no object of the user's, so it can be sent to another process."""

    kinds: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    """Functions that look like a kind, but were not called."""
    unused: dict[str, list[str]] = field(default_factory=dict)
    """For each kind, the inputs that its function does not take."""

    def about(self, kind: str) -> list[str]:
        unused = ", ".join(self.unused.get(kind, ()))
        note = f"{name_of(kind)} does not take {unused}, which the questions vary"
        return [note] if unused else []


def _nearly_named(module: ModuleType) -> list[str]:
    """Functions whose names differ from a missing kind's only in capitals and underscores."""
    own = functions_of(module)
    missing = {kind.replace("-", ""): name_of(kind) for kind in INPUTS if name_of(kind) not in own}
    bare = {name: name.lower().replace("_", "") for name in own}
    return [
        f"your function {name} (name it {missing[bare[name]]})"
        for name in own
        if bare[name] in missing and not name.startswith("_")
    ]


def functions_in(module: ModuleType, wanted: list[str]) -> tuple[dict[str, GivenFunction], Survey]:
    """By kind. One that does not fit is taken for a helper, unless its kind is `wanted`."""
    functions, misfits = {}, []
    survey = Survey(unchecked=_nearly_named(module))
    for kind, inputs in INPUTS.items():
        value = getattr(module, name_of(kind), None)
        if not callable(value) or inspect.isclass(value):
            continue
        function = GivenFunction(value)
        if is_library(function.file):
            continue
        if misfit := _misfit(kind, function):
            if kind in wanted or kind not in MAY_BE_HELPERS:
                raise InputError(misfit)
            misfits.append(misfit)
            survey.unchecked.append(f"your function {name_of(kind)} (taken for a helper)")
            continue
        functions[kind] = function
        survey.kinds.append(kind)
        taken = (*_taken(function, inputs), "systematic")
        survey.unused[kind] = [one for one in inputs if one not in taken]
        survey.notes += survey.about(kind)
    if not functions:
        raise InputError(misfits[-1] if misfits else _no_function(module))
    survey.notes += [f"taken for a helper, and not checked: {misfit}" for misfit in misfits]
    return functions, survey


def _no_function(module: ModuleType) -> str:
    own = ", ".join(functions_of(module)) or "none"
    known = ", ".join(map(name_of, (*RUN_INPUTS, *UNITS)))
    return f"{module.__file__} has no function to check (it has: {own}); name one of them {known}"


def _as_argument(name: str, value: object) -> object:
    if not isinstance(value, list):
        return value
    array = np.array(value, float if name in (*LLR_INPUTS, "y") else int)
    return array.reshape(-1, 2) if name in ("edges", "candidates") else array


def _plain(value: object) -> object:
    """As JSON would hold it. Anything else becomes the text that shows it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.dtype.kind in "biuf" else _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(name): _plain(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    return value if value is None or type(value) in (bool, int, float, str) else repr(value)


def _outputs_of_a_step(kind: str, returned: object) -> object:
    """A tuple lists the outputs in the order of the specification."""
    names = UNITS[kind].outputs + UNITS[kind].optional_outputs
    if isinstance(returned, tuple) and 1 < len(returned) <= len(names):
        return dict(zip(names, returned, strict=False))
    return None if returned is None else {names[0]: returned}


def _outputs_of_a_run(kind: str, returned: object) -> object:
    try:
        are_bits = bool(np.isin(np.array(returned, float), (0, 1)).all())
    except (TypeError, ValueError):
        are_bits = False
    if not are_bits:
        shown = " ".join(repr(returned).split())
        raise MalformedAnswer(
            f"{name_of(kind)} returned {shown:.60}; return the bits as 0 and 1, or a dict "
            'such as {"bits": c, "app": x}'
        )
    return {"bits": returned}


def _is_same(given: object, listed: object) -> bool:
    return bool((given.tolist() if isinstance(given, np.ndarray) else given) == listed)


def changed_inputs(question: Record, after: Record) -> list[str]:
    """Those of the caller's inputs that a run has changed. A single step may work in place."""
    names = [name for name in OF_THE_CALLER if name in after and question["kind"] in RUN_INPUTS]
    return [name for name in names if not _is_same(after[name], question[name])]


def answer_of(function: GivenFunction, question: Record) -> tuple[object, list[str]]:
    """The answer, and the `changed_inputs`."""
    kind = question["kind"]
    names = _taken(function, tuple(name for name in question if name not in ("id", "kind")))
    arguments = {name: _as_argument(name, question[name]) for name in names}
    returned = function(**arguments)
    if not isinstance(returned, Mapping):
        as_outputs = _outputs_of_a_step if kind in UNITS else _outputs_of_a_run
        returned = as_outputs(kind, returned)
    return _plain(returned), changed_inputs(question, arguments)
