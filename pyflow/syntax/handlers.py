"""Which exceptions the statements around a node name, by the last part of each class's name."""

import ast
from collections.abc import Iterator

from pyflow.ir.events import Site
from pyflow.syntax.statements import last_name
from pyflow.syntax.tree import Tree

_PROTECTING = (ast.Try, ast.TryStar, ast.With, ast.AsyncWith)


def is_protected(node: Site | ast.AST, tree: Tree) -> bool:
    """True inside any part of a `try` or a `with`, which may be there to catch what an operation raises."""
    return any(isinstance(outer, _PROTECTING) for outer in tree.ancestors(node))


def protections(node: Site | ast.AST, tree: Tree) -> Iterator[ast.Try | ast.TryStar | ast.With | ast.AsyncWith]:
    """The statements whose body holds the node, the nearest first."""
    return (outer for child, outer in tree.steps_up(node) if isinstance(outer, _PROTECTING) and child in outer.body)


def is_handled(node: Site | ast.AST, tree: Tree) -> bool:
    """True in the body of a statement that names some exception to catch."""
    return any(map(caught_by, protections(node, tree)))


def caught_by(statement: ast.AST | None) -> set[str]:
    """What a handler or all those of a `try` name, or the arguments of managers such as `suppress(KeyError)`."""
    parts: list[ast.expr] = []
    match statement:
        case ast.ExceptHandler():
            parts = [statement.type or ast.Name("BaseException")]
        case ast.Try() | ast.TryStar():
            return set().union(*map(caught_by, statement.handlers))
        case ast.With():
            parts = [argument for item in statement.items for argument in _arguments(item.context_expr)]
    return {last_name(node) for part in parts for node in getattr(part, "elts", [part])}


def _arguments(manager: ast.expr) -> list[ast.expr]:
    return manager.args if isinstance(manager, ast.Call) else []
