"""The other places that hold an object: where it may have come from, and where it has been put."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from pyflow.analysis.file import File
from pyflow.analysis.scopes.origins import Origins
from pyflow.analysis.scopes.places import Place, Steps
from pyflow.heuristics.arrays import viewed_by
from pyflow.ir.events import Variable, start_of
from pyflow.ir.function import Body, Function
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.rows import method_row
from pyflow.models.summary import Takes
from pyflow.syntax.nodes import walk
from pyflow.syntax.targets import ITEM, Source

_SHALLOW_COPIES = stdlib.words("builtins.dict copy.copy collections.ChainMap collections.OrderedDict")
_ITS_ITEMS = ("*",)
"""In place of the steps to a holder: the value's items are put there, as by `extend`, and not the value itself."""


class LikelyOrigins(Origins):
    """Origins that also follow an array's views, and the items of a container that is spread or copied."""

    def _parts(self, function: Function, node: ast.expr, steps: Steps) -> list[Source]:
        is_item = steps[:1] == (ITEM,)
        match node:
            case ast.Call() if viewed := viewed_by(node, function, self.names):
                return [(array, steps) for array in viewed]
            case ast.Call() if self.names.qualified(function, node.func) in _SHALLOW_COPIES:
                spread = [*node.args, *(keyword.value for keyword in node.keywords if keyword.arg is None)]
                named = [keyword.value for keyword in node.keywords if keyword.arg is not None]
                held = [(value, steps[1:]) for value in named if is_item]
                return [*((whole, steps) for whole in spread if steps), *held]
            case ast.Call(ast.Attribute(ast.Name() as container, "pop" | "popleft"), [] | [_]):
                # The item has left this container, but is still wherever the container got it from.
                variable = self.names.root(function, container).variable
                return [(value, (*lead, ITEM, *steps)) for value, lead in self._sources_of(variable)]
            case ast.Dict() if is_item:
                pairs = zip(node.keys, node.values, strict=True)
                return [(value, steps if key is None else steps[1:]) for key, value in pairs]
        return super()._parts(function, node, steps)


@cached
def origins_in(file: File) -> Origins:
    return LikelyOrigins(file.names)


class Holders:
    """The places that an object has been put into, by assignment, by a container's method or by a constructor."""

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
        return {
            found
            for node, lead in holders
            if place.steps or lead != _ITS_ITEMS
            for found in origins_in(file).of(owner, node, (() if lead == _ITS_ITEMS else lead) + place.steps)
        }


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
                if method_row(method).adds:
                    yield kept, (receiver, (ITEM,) if method_row(method).takes is Takes.NONE else _ITS_ITEMS)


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
