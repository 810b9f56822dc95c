"""The way from a node up to its function."""

import ast
import re
from collections.abc import Iterator

from pyflow.ir.events import Site
from pyflow.syntax.nodes import FIELDS_WITH_NODES
from pyflow.syntax.statements import DEFINITIONS, names_in, suites_of

_EQUALS_SIGN = r"=\s*$"
_FIELDS_OUTSIDE_BODIES = FIELDS_WITH_NODES | {
    kind: tuple(field for field in FIELDS_WITH_NODES[kind] if field != "body") for kind in DEFINITIONS
}


class Tree:
    """The parents of the nodes in one body. The bodies of nested functions and classes are left out."""

    def __init__(self, root: Site) -> None:
        assert isinstance(root, ast.AST)
        parents: dict[object, ast.AST] = {}
        self._parents = parents
        pending: list[ast.AST] = [root]
        for node in pending:
            for field in (FIELDS_WITH_NODES if node is root else _FIELDS_OUTSIDE_BODIES)[type(node)]:
                value = getattr(node, field, None)
                if type(value) is list:
                    for child in value:
                        if isinstance(child, ast.AST):
                            parents[child] = node
                            pending.append(child)
                elif type(value) is ast.Name or type(value) is ast.Constant:
                    parents[value] = node
                elif isinstance(value, ast.AST):
                    parents[value] = node
                    pending.append(value)

    def parent(self, node: Site | ast.AST) -> ast.AST:
        return self._parents[node]

    def ancestors(self, node: Site | ast.AST) -> Iterator[ast.AST]:
        """The nodes around a node, from its parent up to the function's own node."""
        while (parent := self._parents.get(node)) is not None:
            yield parent
            node = parent

    def steps_up(self, node: Site | ast.AST) -> Iterator[tuple[object, ast.AST]]:
        """Each ancestor, after the child through which it holds the node."""
        while (parent := self._parents.get(node)) is not None:
            yield node, parent
            node = parent

    def statement_of(self, node: Site | ast.AST) -> ast.stmt | None:
        """The innermost statement that is the node or holds it. A lambda has none."""
        outer: object = node
        while outer is not None and not isinstance(outer, ast.stmt):
            outer = self._parents.get(outer)
        return outer

    def suite_of(self, statement: ast.stmt) -> list[ast.stmt]:
        return next(suite for suite in suites_of(self.parent(statement)) if statement in suite)

    def is_called(self, node: Site | ast.AST) -> bool:
        """True for the `f` of `f(x)`."""
        return isinstance(node, ast.expr) and getattr(self.parent(node), "func", None) is node

    def is_in_finally(self, node: Site | ast.AST) -> bool:
        """There, what holds for one copy in the graph need not hold for the others."""
        return any(child in getattr(outer, "finalbody", ()) for child, outer in self.steps_up(node))

    def default_of(self, parameter: ast.arg) -> ast.expr | None:
        return defaults_of(self.parent(self.parent(parameter))).get(parameter)

    def shows_text_of(self, node: ast.AST) -> bool:
        """True if the node's source text is printed, as in `f"{x=}"`. The tree has that as text that ends in `=`."""
        for field, ancestor in self.steps_up(node):
            if type(ancestor).__name__ == "Interpolation":  # A template keeps the text of every field.
                return True
            if isinstance(ancestor, ast.JoinedStr) and isinstance(field, ast.FormattedValue):
                before = ancestor.values[: ancestor.values.index(field)][-1:]
                shown = "".join(str(part.value) for part in before if isinstance(part, ast.Constant))
                names = (name.id for name in names_in(field.value))
                if re.search(_EQUALS_SIGN, shown) and (not shown.isascii() or all(name in shown for name in names)):
                    return True
        return False


def defaults_of(function: object) -> dict[object, ast.expr]:
    """The default of each parameter that has one."""
    arguments = getattr(function, "args", None)
    if not isinstance(arguments, ast.arguments) or not (arguments.defaults or arguments.kw_defaults):
        return {}
    positional = zip([*arguments.posonlyargs, *arguments.args][::-1], arguments.defaults[::-1], strict=False)
    named = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    return {parameter: default for parameter, default in (*positional, *named) if default is not None}
