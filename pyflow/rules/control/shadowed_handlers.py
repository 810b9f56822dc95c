"""Handlers that an earlier one always takes the exception from."""

import ast
from collections.abc import Collection, Iterator

from pyflow.analysis.scopes.names import Defined, Imported
from pyflow.facts import Facts
from pyflow.ir.function import Function
from pyflow.models.exceptions import lineage

_ANY = "builtins.Exception"


def shadowed_handlers(statement: ast.Try | ast.TryStar, facts: Facts) -> Iterator[tuple[ast.ExceptHandler, ast.expr]]:
    """The handlers that earlier ones shadow, each with one of the classes that shadow it."""
    caught: dict[object, ast.expr] = {}
    for handler in statement.handlers:
        classes = getattr(handler.type, "elts", [handler.type or ast.Name("BaseException")])
        lineages = [_lineage(node, facts.function, facts) for node in classes]
        takers = [next((caught[base] for base in bases if base in caught), None) for bases in lineages]
        if takers and all(takers) and takers[0]:
            yield handler, takers[0]
        caught = {bases[0]: node for bases, node in zip(lineages, classes, strict=True) if bases} | caught


def _lineage(node: ast.expr, scope: Function, facts: Facts, seen: Collection[Function] = ()) -> list[object]:
    """The class, and then its bases. One of another module that is named as an error is taken for an `Exception`."""
    match facts.file.names.meaning(scope, node):
        case Imported(name=name):
            bases = lineage(name)
            is_an_error = name.endswith("Error") and "Cancel" not in name
            if is_an_error and "builtins.BaseException" not in bases:
                return [*bases, _ANY]
            return [*bases]
        case Defined(function=cls) if isinstance(cls.site, ast.ClassDef) and cls.parent and cls not in seen:
            return [cls, *(base for b in cls.site.bases for base in _lineage(b, cls.parent, facts, [*seen, cls]))]
    return [facts.places.term(node)] if scope is facts.function and isinstance(node, ast.Name | ast.Attribute) else []
