"""Mechanical mutants of a Python file: operators, constants, bounds and dropped statements."""

import ast
import copy

SWAPS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.BitXor: [ast.BitOr],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.Lt],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
}
NAMES = {"min": "max", "max": "min", "all": "any", "any": "all", "abs": "float"}


def changed(node, **fields):
    other = copy.copy(node)
    vars(other).update(fields)
    return other


def replacements(node):
    match node:
        case ast.BinOp() | ast.BoolOp() | ast.AugAssign():
            yield from (changed(node, op=op()) for op in SWAPS.get(type(node.op), ()))
        case ast.Compare():
            for op in SWAPS.get(type(node.ops[0]), ()):
                yield changed(node, ops=[op(), *node.ops[1:]])
        case ast.UnaryOp():
            yield node.operand
        case ast.Constant(value=bool()):
            yield ast.Constant(not node.value)
        case ast.Constant(value=int() | float()):
            yield from (ast.Constant(node.value + step) for step in (1, -1))
        case ast.Call(func=ast.Name(id="range"), args=[bound]):
            yield changed(node, args=[ast.Constant(1), bound])
            for op in (ast.Add, ast.Sub):
                yield changed(node, args=[ast.BinOp(bound, op(), ast.Constant(1))])
        case ast.Call(func=ast.Name(id=name)) if name in NAMES:
            yield changed(node, func=ast.Name(NAMES[name], ast.Load()))
    if isinstance(node, ast.Assign | ast.AugAssign | ast.Break | ast.Return | ast.Raise):
        yield ast.Pass()
    if isinstance(node, ast.Expr) and not isinstance(node.value, ast.Constant):
        yield ast.Pass()


def spliced(source, node, new):
    """The rest of the text stays, since a listing needs the numbers in its margin."""
    lines = source.encode().splitlines(keepends=True)
    before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
    after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(lines[node.end_lineno :])
    text = f"({ast.unparse(new)})" if isinstance(node, ast.expr) else ast.unparse(new)
    return before.decode() + text + after.decode()


def mutants(source):
    """(a name that outlives edits elsewhere, the line, the mutated source) for each mutant."""
    tree, names = ast.parse(source), []
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        for node in (inner for statement in function.body for inner in ast.walk(statement)):
            for new in replacements(node):
                names.append(f"{function.name}: {ast.unparse(node)} -> {ast.unparse(new)}")
                name = f"{names[-1]} #{names.count(names[-1])}"
                yield name, node.lineno, spliced(source, node, new)
