"""The runtime's definitions, and which of them a piece of code needs."""

import ast
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib.resources import files

_PORTABLE = (
    "driver",
    "arithmetic",
    "points",
    "ties",
    "elementary",
    "long_functions",
    "integrals",
    "quadrature",
    "special_functions",
    "marcum",
    "stable",
    "sequences",
)


def _definitions(module: str) -> dict[str, ast.stmt]:
    source = files("numeric.export.runtime").joinpath(f"{module}.py").read_text(encoding="utf-8")
    found: dict[str, ast.stmt] = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.FunctionDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
                found[name] = _WithoutTypes().visit(statement)
    return found


class _WithoutTypes(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        assert node.value is not None
        return ast.copy_location(ast.Assign([node.target], node.value), node)


@cache
def portable_definitions() -> Mapping[str, ast.stmt]:
    return {name: statement for module in _PORTABLE for name, statement in _definitions(module).items()}


@cache
def python_primitives() -> Mapping[str, ast.stmt]:
    return _definitions("primitives")


def local_names(definition: ast.AST) -> set[str]:
    parts = list(ast.walk(definition))
    assigned = {part.id for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)}
    return assigned | {part.arg for part in parts if isinstance(part, ast.arg)}


def global_names(definition: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(definition) if isinstance(part, ast.Name)} - local_names(definition)


def reachable(roots: Iterable[str], known: Iterable[str], uses: Callable[[str], Iterable[str]]) -> list[str]:
    """The known names that the roots lead to, in the order in which they are known."""
    order = list(known)
    found, waiting = set(), list(roots)
    while waiting:
        if (name := waiting.pop()) not in found and name in order:
            found.add(name)
            waiting.extend(uses(name))
    return [name for name in order if name in found]
