"""Where an object may have come from."""

import ast
from collections import Counter, deque

from pyflow.analysis.scopes.names import Names, receiver_of
from pyflow.analysis.scopes.places import Place, Steps
from pyflow.ir.events import Variable
from pyflow.ir.function import Body, Function
from pyflow.models import packages, stdlib
from pyflow.syntax.targets import ITEM, Source, sources

_MAX_PLACES_PER_VARIABLE = 4
_SAME_DATA = packages.VIEW_ATTRIBUTES | {"__class__"}


class Origins:
    """The places that a value may have come from. It ignores the order of statements, and so errs towards more.

    After `row = self.rows[i]`, the expression `row.cells` has two origins, one from `row` and one from `self`.
    """

    def __init__(self, names: Names) -> None:
        self.names = names
        self._sources: dict[Variable, list[Source]] = {}

    def of(self, function: Function, node: ast.expr, steps: Steps = ()) -> set[Place]:
        """The places that the object `steps` from the value of `node` may have come from."""
        found: set[Place] = set()
        visits: Counter[Variable] = Counter()
        pending = deque([(function, node, steps)])
        while pending:
            function, node, steps = pending.popleft()
            if not isinstance(node, ast.Name):
                pending += [(function, *source) for source in self._parts(function, node, steps)]
                continue
            owner, root = self.names.root(function, node)
            # `node = node.next` makes places without end. After a few, the variable as a whole stands for the rest.
            is_endless = visits[root] >= _MAX_PLACES_PER_VARIABLE and bool(self._sources_of(root))
            place = Place(owner, root, () if is_endless else steps)
            if place not in found:
                found.add(place)
                visits[root] += 1
                if place.steps and owner.parent and root is receiver_of(owner):  # It may be the class's attribute.
                    pending.append((owner, ast.Name(owner.parent.name), place.steps))
                if owner.body is Body.FUNCTION or owner is function:
                    pending += [(owner, value, lead + place.steps) for value, lead in self._sources_of(root)]
        return found

    def _sources_of(self, variable: Variable) -> list[Source]:
        if variable not in self._sources:
            self._sources[variable] = [source for store in variable.stores for source in sources(store)]
        return self._sources[variable]

    def _parts(self, function: Function, node: ast.expr, steps: Steps) -> list[Source]:
        is_item = steps[:1] == (ITEM,)
        match node:
            case ast.Attribute():
                return [(node.value, steps if node.attr in _SAME_DATA else (node.attr, *steps))]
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

    def _call_parts(self, function: Function, call: ast.Call, steps: Steps) -> list[Source]:
        callee = self.names.qualified(function, call.func)
        is_item = steps[:1] == (ITEM,)
        if callee in ("builtins.enumerate", "builtins.zip"):
            return [(argument, steps[1:]) for argument in call.args if steps[:2] == (ITEM, ITEM)]
        method = getattr(call.func, "attr", callee.rpartition(".")[2])
        if callee in stdlib.COPIES or callee in stdlib.LAZY_BUILTINS or method in ("deque", "sample", "choices"):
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
        if not isinstance(call.func, ast.Attribute) or method in stdlib.STRING_METHODS:
            return []
        receiver = call.func.value
        if method in stdlib.VIEW_METHODS:
            return [(receiver, steps[1:] if method == "items" and steps[:2] == (ITEM, ITEM) else steps)]
        if method == "copy" or method in stdlib.SET_QUERIES:
            return [(receiver, steps)] if is_item else []
        if method in ("get", "pop", "popleft", "setdefault"):
            return [(receiver, (ITEM, *steps)), *((default, steps) for default in call.args[1:])]
        # What an unknown method gives may be a part of its receiver, unless that is a module.
        return [] if callee else [(receiver, (method, *steps))]
