"""Which objects a stretch of code may change, by convention: a call changes only what it is given."""

import ast
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Imported, Result
from pyflow.analysis.scopes.places import Place
from pyflow.facts import Facts
from pyflow.heuristics.aliases import Holders, origins_in
from pyflow.heuristics.arrays import arrays_in, written_by
from pyflow.heuristics.methods import is_a_namesake
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import CALL, EVALUATE, Event, Variable
from pyflow.ir.function import Body, Function
from pyflow.lazy import cached
from pyflow.models import packages
from pyflow.models.rows import method_row
from pyflow.models.summary import Role
from pyflow.syntax.targets import ITEM

_DEFAULT_DICT = Result(Imported("collections.defaultdict"))
_CALLEE_REACH = 2
"""How many steps into its operand an unknown call is taken to reach.

`self.m()` may well change what was put in `self.cache[key]`, but hardly a label in `graph.nodes[n][key]`.
"""


class How(Enum):
    MUTATED = auto()
    """A visible mutation of just this object."""
    CALLED = auto()
    """An unknown method is called on the object, and can reach all that is in it."""
    HANDED = auto()
    """The object is an argument of an unknown call."""


class Change(NamedTuple):
    place: Place
    how: How

    def affects(self, read: Place) -> bool:
        """Whether what is read through a place may differ afterwards."""
        if self.place.is_prefix_of(read):
            return True
        # A call on one item leaves the collection as it was.
        return read.is_prefix_of(self.place) and (self.how is How.MUTATED or self.place.steps[len(read.steps)] != ITEM)

    def affects_held(self, holder: Place) -> bool:
        """Whether an object that was put at `holder` may be changed. Refilling the place does not change it."""
        is_within_reach = self.place.is_prefix_of(holder) and len(holder.steps) - len(self.place.steps) <= _CALLEE_REACH
        return holder.is_prefix_of(self.place) or (is_within_reach and self.how is not How.MUTATED)


class Changes:
    """Works out what the events of one file's functions may change."""

    def __init__(self, file: File) -> None:
        self._file = file
        self.holders = Holders(file)
        self._of_function: dict[Function, set[Change]] = {}
        self._arrays: dict[Function, set[Variable]] = {}
        self._saved: dict[Function, set[Change]] = {}
        self._changers: dict[Variable, list[Function]] = {}

    def made_by(self, events: Iterable[Event], facts: Facts) -> set[Change]:
        changes: set[Change] = set()
        for event in events:
            match event.site:
                case ast.Call() as call if event.kind is CALL:
                    changes.update(self.of_call(call, facts))
                case ast.Subscript(value=owner) if facts.meaning(owner) == _DEFAULT_DICT:
                    changes.update(self.to(facts.function, owner, How.MUTATED))
                case ast.AugAssign(target=target) as update:
                    is_certain = type(target) is not ast.Name or isinstance(update.value, ast.List | ast.Set | ast.Dict)
                    if event.kind is EVALUATE and (arrays := self._arrays_under(facts.function, target)):
                        changes.update(Change(array, How.MUTATED) for array in arrays)
                    if event.kind is EVALUATE and _may_be_in_place(update):
                        changes.update(self.to(facts.function, target, How.MUTATED if is_certain else How.HANDED))
                case _ if mutated := operations_in(facts).mutated_by(event):
                    changes.update(self.to(facts.function, mutated, How.MUTATED))
        return changes

    def of_call(self, call: ast.Call, facts: Facts) -> Iterator[Change]:
        function, operation = facts.function, operations_in(facts).at(call)
        for written in written_by(call, function, self._file.names):
            yield from self.to(function, written, How.MUTATED)
        # A pure method is no use as a statement, so that of `sets.union(a, b)` is another of the same name.
        receiver = operation.receiver if operation.method.is_pure and not operation.callee.roles else None
        if receiver and (call in function.discards or is_a_namesake(call, function, facts)):
            yield from self.to(function, receiver.node, How.CALLED)
        if not operation.callee.roles and facts.meaning(call.func) and callee_of(call, facts).is_costly:
            return  # It only computes.
        if operation.callee.roles:
            for callback in operations_in(facts).callbacks(call):
                yield from self.by_calling(function, callback, is_builtin=True)
        elif operation.receiver is None or operation.receiver.role in (Role.MUTATED, Role.ESCAPED):
            yield from self.by_calling(
                function, call.func, is_builtin=not operations_in(facts).is_on_own_class(call.func)
            )
        if operation.name in packages.OUT_POSITIONS or not (operation.callee.roles or operation.method.roles):
            for spread in (keyword.value for keyword in call.keywords if keyword.arg is None):
                places = origins_in(self._file).of(function, spread, (ITEM,))
                yield from (Change(place, How.HANDED) for place in places)
        for node, role, _ in operation.arguments:
            if role is Role.MUTATED:
                yield from self.to(function, node, How.MUTATED)
            elif role is Role.ESCAPED:
                yield from self._handed_out(function, node)

    def of_function(self, function: Function) -> set[Change]:
        if function not in self._of_function:
            facts = Facts(function, self._file)
            self._of_function[function] = self.made_by(function.events(), facts)
            facts.dismantle()
        return self._of_function[function]

    def made_elsewhere(self, function: Function, place: Place) -> Iterator[Change]:
        """What may happen to a variable at any time: through a closure, or a bound method that was saved."""
        is_global = place.owner.body is not Body.FUNCTION
        if place.root not in self._changers:
            self._changers[place.root] = _users_of(place.root, place.owner)
        remaining = []
        for other in self._changers[place.root]:
            if other is function:
                remaining.append(other)
            elif changes := [c for c in self.of_function(other) if c.how is How.MUTATED or not is_global]:
                remaining.append(other)
                yield from changes
        self._changers[place.root] = remaining  # Those that change nothing need no second look.
        yield from self._through_saved_methods(function)
        if not is_global:
            yield from self._through_saved_methods(place.owner)

    def to(self, function: Function, node: ast.expr, how: How) -> Iterator[Change]:
        """A change to the value of `node`, under each of its names."""
        return (Change(place, how) for place in origins_in(self._file).of(function, node))

    def by_calling(self, function: Function, callee: ast.expr, *, is_builtin: bool) -> Iterator[Change]:
        """The changes that a call makes to its receiver.

        The callee may be a method that was saved in a variable, so the receiver is one step up from each of the
        callee's origins.
        """
        if isinstance(callee, ast.Name) and isinstance(self._file.names.meaning(function, callee), Defined):
            return
        for place in origins_in(self._file).of(function, callee):
            name = str(place.steps[-1]) if place.steps and is_builtin else ""
            if not method_row(name).is_pure and not (name == "get" and not isinstance(callee, ast.Attribute)):
                how = How.MUTATED if method_row(name).receiver is Role.MUTATED else How.CALLED
                # A place that was cut short already stands for all that is in it, the receiver too.
                is_cut_short = isinstance(callee, ast.Attribute) and place.steps[-1:] != (callee.attr,)
                yield Change(place if is_cut_short else place._replace(steps=place.steps[:-1]), how)

    def _arrays_under(self, function: Function, target: ast.expr) -> list[Place]:
        """The arrays that a variable may be, or be a row or a view of, so that even `row += 1` changes them."""
        if function not in self._arrays:
            self._arrays[function] = arrays_in(function, self._file.names)
        arrays = self._arrays[function]
        if not arrays or not isinstance(target, ast.Name):
            return []
        places = origins_in(self._file).of(function, target)
        return [place for place in places if place.root in arrays and set(place.steps) <= {ITEM}]

    def _through_saved_methods(self, function: Function) -> set[Change]:
        if function not in self._saved:
            sites = [event.site for event in function.events() if event.kind is CALL or event.kind is EVALUATE]
            called = {site.func for site in sites if isinstance(site, ast.Call)}
            self._saved[function] = {
                change
                for site in sites
                if isinstance(site, ast.Attribute)
                and method_row(site.attr).receiver is Role.MUTATED
                and site not in called
                for change in self.to(function, site.value, How.MUTATED)
            }
        return self._saved[function]

    def _is_a_method(self, function: Function, node: ast.Attribute) -> bool:
        names = self._file.names
        meaning = names.meaning(function, node)
        return isinstance(meaning, Defined) and "builtins.property" not in names.decorators(meaning.function)

    def _handed_out(self, function: Function, node: ast.expr) -> Iterator[Change]:
        if isinstance(node, ast.List | ast.Tuple | ast.Set | ast.Dict):
            for part in node.values if isinstance(node, ast.Dict) else node.elts:
                yield from self._handed_out(function, part)
        elif isinstance(node, ast.Attribute) and self._is_a_method(function, node):
            yield from self.by_calling(function, node, is_builtin=False)
        else:
            yield from self.to(function, node, How.HANDED)


@cached
def changes_in(file: File) -> Changes:
    return Changes(file)


def _users_of(variable: Variable, owner: Function) -> list[Function]:
    """The functions inside its owner that take a variable of this name from outside. A class has no users."""
    if any(isinstance(store.site, ast.ClassDef) for store in variable.stores):
        return []
    name = variable.name
    by_name, deferred = _inner_functions(owner)
    users = list(by_name.get(name, ()))
    for function in deferred:
        if function.may_mention(name):
            candidates = (function, *function.descendants_that_may_mention(name))
            users += (inner for inner in candidates if name in inner.names and not inner.names[name].is_local)
    return users


@cached
def _inner_functions(owner: Function) -> tuple[dict[str, list[Function]], list[Function]]:
    """The functions inside `owner`: those lowered, by each outer name that they use, and the outermost deferred."""
    by_name: dict[str, list[Function]] = {}
    deferred: list[Function] = []
    pending = list(owner.children)
    for function in pending:
        if function.is_deferred:
            deferred.append(function)
            continue
        pending += function.children
        for name, variable in function.names.items():
            if not variable.is_local:
                by_name.setdefault(name, []).append(function)
    return by_name, deferred


def _may_be_in_place(statement: ast.AugAssign) -> bool:
    """False for adding or subtracting a literal, which is taken for arithmetic on an immutable value."""
    return not (isinstance(statement.op, ast.Add | ast.Sub) and isinstance(statement.value, ast.Constant))
