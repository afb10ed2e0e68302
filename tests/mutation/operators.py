"""Mechanical changes to a program: every operator, comparison, constant and statement in turn."""

import ast
import copy

OPERATORS = {
    ast.Add: [ast.Sub, ast.Mult],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add, ast.Div],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Mult, ast.Mod],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
}
NAMES = {"sum": "max", "min": "max", "low": "high", "high": "low", "nan": "inf", "inf": "nan"}


def replacements(node):
    def changed(**fields):
        twin = copy.copy(node)
        vars(twin).update(fields)
        return twin

    if isinstance(node, ast.BinOp | ast.AugAssign):
        yield from (changed(op=op()) for op in OPERATORS.get(type(node.op), ()))
    if isinstance(node, ast.BinOp):
        yield from (node.left, node.right)
    if isinstance(node, ast.Compare):
        for i, old in enumerate(node.ops):
            for op in OPERATORS.get(type(old), ()):
                yield changed(ops=[*node.ops[:i], op(), *node.ops[i + 1 :]])
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        nudged = node.value * (1 + 1e-6) + 1e-9 if type(node.value) is float else node.value - 1
        yield from (changed(value=v) for v in (node.value + 1, nudged))
    if isinstance(node, ast.Name) and node.id in NAMES and isinstance(node.ctx, ast.Load):
        yield changed(id=NAMES[node.id])
    if isinstance(node, ast.Attribute) and node.attr in NAMES:
        yield changed(attr=NAMES[node.attr])
    if isinstance(node, ast.If | ast.While | ast.AugAssign | ast.Break):
        yield ast.Pass()


def changes(tree, is_skipped=lambda node: False):
    """Each node with a replacement. While a pair is held, the tree has that replacement in it."""
    for field, value in ast.iter_fields(tree):
        is_list = isinstance(value, list)
        for i, node in enumerate(value if is_list else [value]):
            if isinstance(node, ast.AST) and not is_skipped(node):
                for new in replacements(node):
                    setattr(tree, field, [*value[:i], new, *value[i + 1 :]] if is_list else new)
                    yield node, new
                    setattr(tree, field, value)
                yield from changes(node, is_skipped)


def first_line(node):
    return ast.unparse(node).splitlines()[0]
