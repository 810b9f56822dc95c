"""The other names that an object may go by. It ignores the order of statements, and so errs towards aliasing.

A *path* is a variable and steps from it: `self.rows[i]` is `self`, "rows", `ITEM`. After `row = self.rows[i]`, the
expression `row.cells` has two paths, one from `row` and one from `self`.
"""

import ast
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from pyflow.analysis.names import Names, receiver_of
from pyflow.ir.events import Binder, Site, Store, Variable
from pyflow.ir.function import Body, Function
from pyflow.known import stdlib as library

ITEM = "[]"
Steps: TypeAlias = tuple[str, ...]
_Source: TypeAlias = tuple[ast.expr, Steps]
"""An expression, and the steps from its value to the object meant."""

_MAX_PATHS_PER_VARIABLE = 4


class Path(NamedTuple):
    owner: Function
    root: Variable
    steps: Steps

    def is_prefix_of(self, other: "Path") -> bool:
        return self.root is other.root and other.steps[: len(self.steps)] == self.steps


class Aliases:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._holders: dict[Function, dict[Variable, list[_Source]]] = {}
        self._sources: dict[Variable, list[_Source]] = {}
        self._undefined: dict[str, Variable] = {}

    def paths(self, function: Function, node: ast.expr, steps: Steps = ()) -> set[Path]:
        """Where the object that lies `steps` from the value of `node` may have come from."""
        found: set[Path] = set()
        visits: Counter[Variable] = Counter()
        pending = deque([(function, node, steps)])
        while pending:
            function, node, steps = pending.popleft()
            if not isinstance(node, ast.Name):
                pending += [(function, *source) for source in self._parts(function, node, steps)]
                continue
            owner, root = self._root(function, node)
            # `node = node.next` makes paths without end. After a few, the variable as a whole stands for the rest.
            path = Path(owner, root, steps if visits[root] < _MAX_PATHS_PER_VARIABLE else ())
            if path not in found:
                found.add(path)
                visits[root] += 1
                if path.steps and (cls := _class_of_receiver(owner, root)) is not None:
                    pending.append((owner, ast.Name(cls.name), path.steps))
                if owner.body is Body.FUNCTION:
                    pending += [(owner, value, lead + path.steps) for value, lead in self._sources_of(root)]
        return found

    def holders(self, path: Path, last_line: int) -> set[Path]:
        """The places that the variable at the root of `path` is put into, up to a line."""
        if path.owner.body is not Body.FUNCTION:
            return set()
        if path.owner not in self._holders:
            table = self._holders[path.owner] = defaultdict(list)
            for held, place in _placements(path.owner):
                for name in _names_within(held):
                    table[self._root(path.owner, name)[1]].append(place)
        places = (place for place in self._holders[path.owner].get(path.root, ()) if place[0].lineno <= last_line)
        return {held for node, lead in places for held in self.paths(path.owner, node, lead + path.steps)}

    def _sources_of(self, variable: Variable) -> list[_Source]:
        if variable not in self._sources:
            self._sources[variable] = [source for store in variable.stores for source in sources(store)]
        return self._sources[variable]

    def _root(self, function: Function, node: ast.Name) -> tuple[Function, Variable]:
        binding = self._names.binding(function, node)
        return binding or (self._names.program.module, self._undefined.setdefault(node.id, Variable(node.id)))

    def _parts(self, function: Function, node: ast.expr, steps: Steps) -> list[_Source]:
        is_item = steps[:1] == (ITEM,)
        match node:
            case ast.Attribute():
                return [(node.value, steps if node.attr == "__class__" else (node.attr, *steps))]
            case ast.Subscript():  # The slice of an array is a view of it.
                return [(node.value, steps if isinstance(node.slice, ast.Slice) else (ITEM, *steps))]
            case ast.IfExp():
                return [(node.body, steps), (node.orelse, steps)]
            case ast.BoolOp():
                return [(value, steps) for value in node.values]
            case ast.NamedExpr():
                return [(node.target, steps)]
            case ast.Starred():
                return [(node.value, (ITEM, *steps))]
            case ast.Await():
                return [(node.value, steps)]
            case ast.Call():
                return self._call_parts(function, node, steps)
            case ast.List() | ast.Tuple() | ast.Set() if is_item:
                return [(element, steps[1:]) for element in node.elts]
            case ast.Dict() if is_item:
                return [(value, steps[1:]) for value in node.values]
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() if is_item:
                return [(node.elt, steps[1:])]
            case ast.DictComp(value=ast.expr() as value) if is_item:
                return [(value, steps[1:])]
            case ast.BinOp() if is_item:
                return [(node.left, steps), (node.right, steps)]
        return []

    def _call_parts(self, function: Function, call: ast.Call, steps: Steps) -> list[_Source]:
        callee = self._names.qualified(function, call.func)
        is_item = steps[:1] == (ITEM,)
        if callee in ("builtins.enumerate", "builtins.zip"):
            return [(argument, steps[1:]) for argument in call.args if steps[:2] == (ITEM, ITEM)]
        method = getattr(call.func, "attr", callee.rpartition(".")[2])
        if callee in library.COPIES or callee in library.LAZY_BUILTINS or method in ("deque", "sample", "choices"):
            iterables = call.args[1:] if callee in ("builtins.map", "builtins.filter") else call.args
            return [(iterable, steps) for iterable in iterables if is_item]
        if (callee in ("builtins.next", "builtins.min", "builtins.max") or method == "choice") and call.args:
            return [(call.args[0], (ITEM, *steps))]
        if callee == "builtins.getattr" and call.args:
            return [(call.args[0], ("getattr", *steps))]
        if callee in ("typing.cast", "builtins.memoryview", "builtins.type", "builtins.super") and call.args:
            return [(call.args[-1], steps)]
        if callee == "builtins.super" and function.parameters:
            return [(ast.Name(function.parameters[0].variable.name), steps)]
        if not isinstance(call.func, ast.Attribute) or method in library.STRING_METHODS:
            return []
        receiver = call.func.value
        if method in library.VIEW_METHODS:
            return [(receiver, steps[1:] if method == "items" and steps[:2] == (ITEM, ITEM) else steps)]
        if method == "copy" or method in library.SET_QUERIES:
            return [(receiver, steps)] if is_item else []
        if method in ("get", "pop", "popleft", "setdefault"):
            return [(receiver, (ITEM, *steps)), *((default, steps) for default in call.args[1:])]
        # What an unknown method gives may be a part of its receiver, unless that is a module.
        return [] if callee else [(receiver, (method, *steps))]


def _class_of_receiver(method: Function, variable: Variable) -> Function | None:
    """`self.rows` may be an attribute of the class, which others reach by the class's name."""
    return method.parent if variable is receiver_of(method) else None


def _placements(function: Function) -> Iterator[tuple[ast.expr, _Source]]:
    """Each value that is put into another object, and where."""
    assert isinstance(function.site, ast.AST)
    for node in ast.walk(function.site):
        match node:
            case ast.Assign(value=value) | ast.AnnAssign(value=ast.expr() as value):
                for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                    if isinstance(target, ast.Name):
                        yield from ((part, (target, (ITEM,))) for part in _contents(value))
                    elif isinstance(target, ast.Attribute | ast.Subscript):
                        yield value, (target, ())
            case ast.Call(func=ast.Attribute(value=receiver, attr=method), args=[*_, kept]):
                if method in library.KEEPING_MUTATORS:
                    yield kept, (receiver, (ITEM,))


def sources(store: Store) -> Iterator[_Source]:
    """Where a store's value comes from, and the other targets that get it too."""
    statement = store.statement
    if isinstance(statement, ast.Assign) and store.binder is Binder.ASSIGNMENT:
        yield from ((target, ()) for target in statement.targets if target is not store.site)
    if isinstance(store.value, ast.expr):
        yield store.value, ()
    elif isinstance(statement, ast.Assign):
        for target in statement.targets:
            yield from _unpacked(store.site, target, statement.value, ())
    elif isinstance(statement, ast.With | ast.AsyncWith):
        yield from ((item.context_expr, ()) for item in statement.items if item.optional_vars is store.site)
    elif isinstance(statement, ast.Match):
        yield from ((statement.subject, steps) for steps in ((), (ITEM,)))
    elif store.binder is Binder.FOR:
        for clause in getattr(statement, "generators", [statement]):
            yield from _unpacked(store.site, clause.target, clause.iter, (ITEM,))


def _unpacked(wanted: Site, target: ast.expr, value: ast.expr, steps: Steps) -> Iterator[_Source]:
    if target is wanted:
        yield value, steps
    elif isinstance(target, ast.Starred):
        yield from _unpacked(wanted, target.value, value, steps[:-1])
    elif isinstance(target, ast.Tuple | ast.List):
        is_paired = not steps and isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts)
        for index, element in enumerate(target.elts):
            if is_paired and isinstance(value, ast.Tuple):
                yield from _unpacked(wanted, element, value.elts[index], ())
            else:
                yield from _unpacked(wanted, element, value, (*steps, ITEM))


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
