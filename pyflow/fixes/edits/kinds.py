"""The changes that a rule can ask for, as plain data. `rewrite` makes them.

The classes have no methods but those in use, since each that `dataclass` writes adds to the start-up time.
"""

import ast
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TypeAlias


@dataclass(eq=False, repr=False)
class DeleteStatement:
    node: ast.stmt


@dataclass(eq=False, repr=False)
class DropTarget:
    """Keep the evaluation, but not the store: `x = f()` becomes `f()`, and `x = y = 0` becomes `y = 0`."""

    node: ast.Assign | ast.AnnAssign | ast.NamedExpr
    target: ast.Name


@dataclass(eq=False, repr=False)
class DropValue:
    """Keep the declaration: `x: int = 0` becomes `x: int`."""

    node: ast.AnnAssign


@dataclass(eq=False, repr=False)
class DropAlias:
    """Remove the `as name` after the expression of a `with` item or an `except` clause."""

    node: ast.expr


@dataclass(eq=False, repr=False)
class Replace:
    """`text` is a name, a literal, or in parentheses."""

    node: ast.expr
    text: str


@dataclass(eq=False, repr=False)
class Extract:
    """Put `name = node` before a statement, and `name` in the node's place."""

    node: ast.expr
    name: str
    before: ast.stmt
    converter: str = ""
    """A function to call on the node's value."""
    keyword: str = ""
    """A keyword argument to add to the node, which is then a call on one line."""


@dataclass(eq=False, repr=False)
class MoveStatement:
    node: ast.stmt
    before: ast.stmt


Edit: TypeAlias = DeleteStatement | DropTarget | DropValue | DropAlias | Replace | Extract | MoveStatement


@dataclass(eq=False, repr=False)
class Fix:
    """Edits that are made all together or not at all."""

    edits: tuple[Edit, ...]
    assumption: str = ""
    """What an unsafe fix takes for granted. It completes "This assumes that …", and a safe fix has none."""
    claims: frozenset[Hashable] = frozenset()
    """What it counts on to stay as it is. Of two fixes that share a claim, one waits for the next pass."""
    terms: frozenset[tuple[Hashable, str]] = frozenset()
    """Claims that it can share, each with the terms on which: only with a fix that names the same."""

    def assuming(self, assumption: str) -> "Fix":
        """The same edits, as a fix that also takes this for granted, if it is not empty."""
        return replace(self, assumption=", and that ".join(filter(None, (assumption, self.assumption))))

    @property
    def title(self) -> str:
        match self.edits:
            case DeleteStatement(), Replace(text=name), *_:
                return f"Use `{name}` in place of the copy"
            case DeleteStatement(), *others:
                return "Remove these statements" if others else "Remove the statement"
            case DropTarget(target=target), *_:
                return f"Keep the right side, but drop `{target.id}`"
            case DropValue(), *_:
                return "Keep only the annotation"
            case DropAlias(), *_:
                return "Remove the `as` and its name"
            case Replace(text=text), *_:
                return f"Replace it with `{text}`"
            case Extract(name=name), *_:
                return f"Compute it once, as `{name}`"
        return "Move the assignment up"
