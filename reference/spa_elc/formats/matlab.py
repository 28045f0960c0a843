"""MAT-files: their arrays, and those in their structs."""

import io
from collections.abc import Iterator
from typing import Any

from spa_elc.basics import InputError, import_extra
from spa_elc.codes.matrix import check_size
from spa_elc.formats.picking import Picker, check_entries

NOT_NUMBERS = ("char", "cell", "struct", "object", "function", "opaque")


def variables_of(content: bytes) -> dict[str, tuple[tuple[int, ...], str]]:
    """The shape and the class of each, from the headers alone."""
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MAT-files of version 7.3 are not read; save it with -v7")
    found = import_extra("scipy.io", "formats").whosmat(io.BytesIO(content))
    return {name: (shape, kind) for name, shape, kind in found}


def _load(content: bytes, name: str) -> Any:
    matlab = import_extra("scipy.io", "formats")
    return matlab.loadmat(io.BytesIO(content), variable_names=[name])[name]


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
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


def read_mat(content: bytes, picker: Picker) -> tuple[Any, str]:
    variables = variables_of(content)
    shapes = {name: shape for name, (shape, kind) in variables.items() if kind not in NOT_NUMBERS}
    cells = [name for name, (_, kind) in variables.items() if kind == "cell"]
    outside = [picker.preferred(name) for name, shape in shapes.items() if shape != (1, 1)]
    fields: dict[str, Any] = {}
    if picker.variable not in shapes and (picker.variable or not any(outside)):
        for struct in (name for name, (_, kind) in variables.items() if kind == "struct"):
            fields |= dict(_fields(struct, _load(content, struct)))
    for name, value in fields.items():
        # Beside an array, a struct is likely to hold only its settings.
        is_candidate = picker.variable or picker.preferred(name) or not outside
        if value.dtype.kind == "O":
            cells.append(name)
        elif value.dtype.kind in "biuf" and is_candidate:
            shapes[name] = value.shape
    names = [name for name, shape in shapes.items() if shape != (1, 1) and all(shape)]  # not n or k
    if cells and (picker.variable in cells or not names):
        raise InputError(
            f"cell arrays ({', '.join(cells)}) are not read; save the numbers as a matrix, "
            "or as text with one cell a line"
        )
    name = picker.pick(names or list(shapes))
    if name in fields:
        return fields[name], name
    if variables[name][1] in ("sparse", "logical"):  # a logical array may be sparse too
        check_size(*shapes[name][:2])
    else:
        check_entries(shapes[name])
    return _load(content, name), name
