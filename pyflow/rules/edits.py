"""The changes that a rule can ask for, as plain data. `rewrite` makes them."""

import ast
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class DeleteStatement:
    statement: ast.stmt


@dataclass(frozen=True)
class DropTarget:
    """Keep the evaluation, but not the store: `x = f()` becomes `f()`, and `x = y = 0` becomes `y = 0`."""

    assignment: ast.Assign | ast.AnnAssign | ast.AugAssign | ast.NamedExpr
    target: ast.Name


Edit: TypeAlias = DeleteStatement | DropTarget
