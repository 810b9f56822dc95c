"""The places that an object has been put into, by assignment, by a container's method or by a constructor."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from pyflow.analysis.file import File
from pyflow.analysis.places import Place
from pyflow.ir.events import Variable, start_of
from pyflow.ir.function import Body, Function
from pyflow.known.rows import method_row
from pyflow.known.summary import Takes
from pyflow.syntax.nodes import walk
from pyflow.syntax.targets import ITEM, Source


class Holders:
    def __init__(self, file: File) -> None:
        self._file = file
        self._placements: dict[Function, dict[Variable, list[Source]]] = {}

    def of(self, function: Function, place: Place, until: tuple[int, int]) -> set[Place]:
        """Where the variable at the root of `place` is put, before a position in the source."""
        owner, file = place.owner, self._file
        if owner.body is not Body.FUNCTION and owner is not function:
            return set()
        if owner not in self._placements:
            table = self._placements[owner] = defaultdict(list)
            for held, holder in _placements(owner):
                for name in _names_within(held):
                    table[file.names.root(owner, name).variable].append(holder)
        holders = (holder for holder in self._placements[owner].get(place.root, ()) if start_of(holder[0]) < until)
        return {found for node, lead in holders for found in file.origins.of(owner, node, lead + place.steps)}


def _placements(function: Function) -> Iterator[tuple[ast.expr, Source]]:
    """Each value that is put into another object, and where."""
    assert isinstance(function.site, ast.AST)
    for node in walk(function.site):
        match node:
            case ast.Assign(value=value) | ast.AnnAssign(value=ast.expr() as value):
                for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                    if isinstance(target, ast.Name):
                        yield from ((part, (target, (ITEM,))) for part in _contents(value))
                    elif isinstance(target, ast.Attribute | ast.Subscript):
                        yield value, (target, ())
            case ast.Call(func=ast.Attribute(value=receiver, attr=method), args=[*_, kept]):
                if method_row(method).adds and method_row(method).takes is Takes.NONE:
                    yield kept, (receiver, (ITEM,))


def _contents(node: ast.expr) -> list[ast.expr]:
    """What a display or a constructor is given to hold."""
    match node:
        case ast.List() | ast.Tuple() | ast.Set():
            return node.elts
        case ast.Dict():
            return node.values
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            is_constructor = name.lstrip("_")[:1].isupper() or name == "partial"
            return [*node.args, *(keyword.value for keyword in node.keywords)] if is_constructor else []
    return []


def _names_within(node: ast.expr) -> Iterator[ast.Name]:
    if isinstance(node, ast.Name):
        yield node
    for part in _contents(node):
        yield from _names_within(part)
