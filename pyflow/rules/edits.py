"""The changes that a rule can ask for, as plain data. `rewrite` makes them."""

import ast
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class DeleteStatement:
    node: ast.stmt


@dataclass(frozen=True)
class DropTarget:
    """Keep the evaluation, but not the store: `x = f()` becomes `f()`, and `x = y = 0` becomes `y = 0`."""

    node: ast.Assign | ast.AnnAssign | ast.AugAssign | ast.NamedExpr
    target: ast.Name


@dataclass(frozen=True)
class DropValue:
    """Keep the declaration: `x: int = 0` becomes `x: int`."""

    node: ast.AnnAssign


Edit: TypeAlias = DeleteStatement | DropTarget | DropValue
