"""The small changes that a slip of the hand could make to a function."""

import ast
from copy import deepcopy
from dataclasses import dataclass
from types import CodeType

SWAPS = {
    ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq, ast.In: ast.NotIn, ast.NotIn: ast.In, ast.Add: ast.Sub, ast.Sub: ast.Add,
    ast.And: ast.Or, ast.Or: ast.And, ast.Not: None, ast.USub: ast.UAdd,
}  # fmt: skip
NAMES = {"min": "max", "max": "min", "any": "all", "all": "any"}


@dataclass(frozen=True)
class Mutant:
    file: str
    line: int  # of the statement that holds the change
    change: str
    code: CodeType

    def __str__(self):
        return f"{'/'.join(self.file.split('/')[-2:])}:{self.line} {self.change}"


def functions_of(path):
    """Each with its qualified name, and the top-level statement that it is compiled with."""
    for holder in ast.parse(path.read_text()).body:
        members = holder.body if isinstance(holder, ast.ClassDef) else [holder]
        for function in (each for each in members if isinstance(each, ast.FunctionDef)):
            name = function.name if holder is function else f"{holder.name}.{function.name}"
            yield holder, function, name


def mutants_of(path):
    for holder, function, name in functions_of(path):
        for line, node in (each for statement in function.body for each in nodes_of(statement)):
            for changed in changes_of(node):
                change = f"{ast.unparse(node)[:90]} -> {ast.unparse(changed)[:90]}"
                code = compiled(holder, node, changed, str(path), name)
                yield Mutant(str(path), line, change, code)


def nodes_of(node, line=None):
    line = node.lineno if isinstance(node, ast.stmt) else line
    yield line, node
    for child in ast.iter_child_nodes(node):
        yield from nodes_of(child, line)


class Probes(ast.NodeTransformer):
    """Puts a call to `_reached` before each statement. Tracing would be several times slower."""

    def visit(self, node):
        self.generic_visit(node)
        if not isinstance(node, ast.stmt):
            return node
        return [*ast.parse(f"_reached(__file__, {node.lineno})").body, node]


def probed_functions(path):
    for holder, function, name in functions_of(path):
        probed = Probes().generic_visit(deepcopy(function))
        yield compiled(holder, function, probed, str(path), name)


def changes_of(node):
    changed = deepcopy(node) if isinstance(node, ast.expr | ast.AugAssign) else None
    if isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        changed.ops[0] = SWAPS[type(node.ops[0])]()
        yield changed
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        yield changed.operand
    elif type(getattr(node, "op", None)) in SWAPS:
        changed.op = SWAPS[type(node.op)]()
        yield changed
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        yield ast.Pass()
    elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in NAMES:
        changed.func.id = NAMES[node.func.id]
        yield changed
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("filter", "exclude"):
        yield changed.func.value


def compiled(holder, node, changed, file, name):
    tree = deepcopy(holder, {id(node): ast.copy_location(changed, node)})
    module = ast.fix_missing_locations(ast.Module([tree], []))
    return find(compile(module, file, "exec"), name)


def find(code, name):
    for each in code.co_consts:
        if isinstance(each, CodeType) and (
            found := each if each.co_qualname == name else find(each, name)
        ):
            return found
    return None
