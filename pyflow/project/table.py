"""A module's table: what it imports and defines, as far as its syntax tells. It is small, and holds no tree."""

from __future__ import annotations

import ast
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyflow.syntax.nodes import FIELDS_WITH_NODES, children, walk
from pyflow.syntax.statements import DEFINITIONS, is_none

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_BINDING_FIELDS = ("targets", "target", "optional_vars", "pattern", "name")
_SUITES = ("body", "handlers", "orelse", "finalbody", "cases")
_NESTING_FIELDS = {
    kind: tuple(field for field in fields if field in _SUITES and kind not in DEFINITIONS)
    for kind, fields in FIELDS_WITH_NODES.items()
}


class FunctionEntry(NamedTuple):
    decorators: Sequence[str]
    """Dotted names as they are written. Any other expression is an empty string."""
    is_async: bool
    is_generator: bool
    has_return_of_none: bool
    """It has a bare `return` or a `return None`."""
    has_return_of_value: bool
    has_raise: bool


class ClassEntry(NamedTuple):
    bases: Sequence[str]
    """Dotted names as they are written, with an empty string for any other expression."""
    members: Table


class Table(NamedTuple):
    """The names of a module or a class body. Each is in one of the four fields.

    The first three hold the names that are bound just once, so that the entry is all there is to know.
    """

    imports: dict[str, str]
    """The dotted name that each imported name stands for, with its leading dots."""
    functions: dict[str, FunctionEntry]
    classes: dict[str, ClassEntry]
    variables: dict[str, int]
    """The other names, each with the number of places that bind, delete or declare it."""

    @classmethod
    def of(cls, tree: ast.Module, source: str) -> Table:
        return _Reader(source).table_of(tree)

    @classmethod
    def from_json(cls, fields: Any) -> Table:
        imports, functions, classes, variables = fields
        return cls(
            imports,
            {name: FunctionEntry(*entry) for name, entry in functions.items()},
            {name: ClassEntry(bases, cls.from_json(members)) for name, (bases, members) in classes.items()},
            variables,
        )

    def binds(self, name: str) -> bool:
        return any(name in names for names in self)


class _Reader:
    """Builds a table from a module's statements. It searches expressions only where the text has `yield` or `:=`."""

    def __init__(self, source: str) -> None:
        self._has_walrus = ":=" in source
        self._lines = source.split("\n") if self._has_walrus or "yield" in source else []
        self._rebound: list[str] = []
        """The names in `global` statements."""

    def table_of(self, scope: ast.Module | ast.ClassDef) -> Table:
        table = Table({}, {}, {}, {})
        others: list[str] = []
        defined: list[str] = []
        for node in _statements_in(scope):
            if isinstance(node, _FUNCTIONS):
                table.functions[node.name] = self._function(node)
                defined.append(node.name)
            elif isinstance(node, ast.ClassDef):
                table.classes[node.name] = ClassEntry(tuple(map(_dotted, node.bases)), self.table_of(node))
                defined.append(node.name)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                for name, source in _imported_by(node):
                    table.imports[name] = source
                    defined.append(name)
            elif isinstance(node, ast.Global | ast.Nonlocal):
                self._rebound += node.names
                others += node.names
            else:
                others += _bound_by(node)
        if self._has_walrus:
            for statement in scope.body:
                if self._mentions(":=", statement):
                    others += (node.target.id for node in _own_nodes([statement]) if type(node) is ast.NamedExpr)
        if isinstance(scope, ast.Module):
            others += self._rebound
        table.variables.update(Counter(others))
        for name, count in Counter(defined).items():
            if count > 1 or name in table.variables:
                table.variables[name] = table.variables.get(name, 0) + count
                for entries in (table.imports, table.functions, table.classes):
                    entries.pop(name, None)
        return table

    def _function(self, function: ast.FunctionDef | ast.AsyncFunctionDef) -> FunctionEntry:
        gives_none = gives_value = has_raise = False
        for node in _statements_in(function):
            if type(node) is ast.Return:
                if is_none(node.value):
                    gives_none = True
                else:
                    gives_value = True
            elif type(node) is ast.Raise:
                has_raise = True
            elif type(node) is ast.Global:
                self._rebound += node.names
            elif type(node) is ast.ClassDef:
                self.table_of(node)  # For its `global` statements.
            elif isinstance(node, _FUNCTIONS):
                self._function(node)
        is_generator = self._mentions("yield", function) and any(
            isinstance(node, ast.Yield | ast.YieldFrom) for node in _own_nodes(function.body)
        )
        return FunctionEntry(
            tuple(map(_dotted, function.decorator_list)),
            isinstance(function, ast.AsyncFunctionDef),
            is_generator,
            gives_none,
            gives_value,
            has_raise,
        )

    def _mentions(self, word: str, statement: ast.stmt) -> bool:
        decorators = getattr(statement, "decorator_list", None)
        first_line = decorators[0].lineno if decorators else statement.lineno
        return word in "\n".join(self._lines[first_line - 1 : statement.end_lineno])


def _statements_in(scope: Any) -> list[Any]:
    """The statements, handlers and cases at any depth, but not those inside other definitions."""
    found = list(scope.body)
    for node in found:
        for field in _NESTING_FIELDS[type(node)]:
            found += getattr(node, field)
    return found


def _own_nodes(statements: Sequence[ast.stmt]) -> list[ast.AST]:
    """All the nodes that run in the statements' own scope, such as the defaults of a function but not its body."""
    found: list[ast.AST] = list(statements)
    for node in found:
        if isinstance(node, ast.Lambda):
            found.append(node.args)
        elif isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            found += (child for child in children(node) if not isinstance(child, ast.stmt))
        else:
            found += children(node)
    return found


def _imported_by(statement: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, str]]:
    for alias in statement.names:
        if isinstance(statement, ast.Import):
            package = alias.name.partition(".")[0]
            yield (alias.asname, alias.name) if alias.asname else (package, package)
        elif alias.name != "*":
            module = f"{statement.module}." if statement.module else ""
            yield alias.asname or alias.name, "." * statement.level + module + alias.name


def _bound_by(node: ast.AST) -> Iterator[str]:
    """The names in the targets of a statement, a handler or a case."""
    for item in getattr(node, "items", ()):
        yield from _bound_by(item)
    for field in _BINDING_FIELDS:
        value = getattr(node, field, None)
        if isinstance(value, str):
            yield value
        elif value is not None:
            for target in value if isinstance(value, list) else [value]:
                yield from filter(None, map(_name_stored_at, walk(target)))


def _name_stored_at(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.MatchAs | ast.MatchStar):
        return node.name
    return node.rest if isinstance(node, ast.MatchMapping) else None


def _dotted(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        owner = _dotted(node.value)
        return owner and f"{owner}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ""
