"""MAT-files: their arrays, and those in their structs."""

import io
from collections.abc import Iterator
from typing import NamedTuple

from spa_elc.basics import Array, InputError, import_extra
from spa_elc.codes.matrix import ScipySparse, check_size
from spa_elc.formats.picking import Picker, check_entries

NOT_NUMBERS = ("char", "cell", "struct", "object", "function", "opaque")


class Variable(NamedTuple):
    shape: tuple[int, ...]
    kind: str
    """MATLAB's class, such as "double" or "struct"."""


def variables_of(content: bytes) -> dict[str, Variable]:
    """The file's variables by name, from the headers alone."""
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MAT-files of version 7.3 are not read; save it with -v7")
    matlab, variables = import_extra("scipy.io.matlab", "formats"), {}
    for name, file in matlab.varmats_from_mat(io.BytesIO(content)):
        if name not in ("None", None, ""):  # whosmat fails on a string or an object, which has none
            ((_, shape, kind),) = matlab.whosmat(file)
            variables[name] = Variable(shape, kind)
    return variables


def _load(content: bytes, name: str) -> Array:
    """A variable's value. For a sparse one, SciPy gives its own stand-in for an array."""
    matlab = import_extra("scipy.io", "formats")
    value: Array = matlab.loadmat(io.BytesIO(content), variable_names=[name])[name]
    return value


def _fields(name: str, value: Array) -> Iterator[tuple[str, Array]]:
    """What a struct holds, under names such as code.H and codes(2).H."""
    if not hasattr(value, "dtype"):  # a piece of one of MATLAB's own objects
        return
    if not value.dtype.names:
        yield name, value
        return
    for index, element in enumerate(value.ravel(order="F"), start=1):
        owner = name if value.size == 1 else f"{name}({index})"
        for field in value.dtype.names:
            yield from _fields(f"{owner}.{field}", element[field])


def _struct_fields(content: bytes, variables: dict[str, Variable]) -> dict[str, Array]:
    fields: dict[str, Array] = {}
    for name, variable in variables.items():
        if variable.kind == "struct":
            fields.update(_fields(name, _load(content, name)))
    return fields


def _load_within_limits(content: bytes, name: str, variable: Variable) -> Array:
    if variable.kind in ("sparse", "logical"):  # a logical array may be sparse too
        check_size(*variable.shape[:2])
    else:
        check_entries(variable.shape)
    return _load(content, name)


def read_mat(content: bytes, picker: Picker) -> tuple[Array | ScipySparse, str]:
    """The array that the picker chooses, and its name."""
    variables = variables_of(content)
    shapes = {name: one.shape for name, one in variables.items() if one.kind not in NOT_NUMBERS}
    cells = [name for name, one in variables.items() if one.kind == "cell"]
    arrays = [name for name, shape in shapes.items() if shape != (1, 1)]
    if picker.variable:
        is_outside_structs = picker.variable in shapes
    else:
        is_outside_structs = any(map(picker.preferred, arrays))
    fields = {} if is_outside_structs else _struct_fields(content, variables)
    for name, value in fields.items():
        # Beside an array, a struct is likely to hold only its settings.
        is_candidate = picker.variable or picker.preferred(name) or not arrays
        if value.dtype.kind == "O":
            cells.append(name)
        elif value.dtype.kind in "biuf" and is_candidate:
            shapes[name] = value.shape
    names = [name for name, shape in shapes.items() if shape != (1, 1) and all(shape)]  # not n or k
    if cells and (picker.variable in cells or not names):
        raise InputError(
            f"cell arrays ({', '.join(cells)}) are not read; save the numbers as a matrix, "
            "or as text with one cell per line"
        )
    name = picker.pick(names or list(shapes))
    if name in fields:
        return fields[name], name
    return _load_within_limits(content, name, variables[name]), name
