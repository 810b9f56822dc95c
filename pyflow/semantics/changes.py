"""Which objects a stretch of code may change, by convention: a call changes only what it is given."""

import ast
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyflow.ir.events import CALL, EVALUATE, WRITE, Event, Variable
from pyflow.ir.function import Body, Function
from pyflow.semantics import library
from pyflow.semantics.aliases import ITEM, Aliases, Path
from pyflow.semantics.names import Names
from pyflow.semantics.uses import is_read_only_method, only_reads_arguments

_CALLEE_REACH = 2
"""`self.m()` may well change what was put in `self.cache[key]`, but hardly a label in `graph.nodes[n][key]`."""


class Change(NamedTuple):
    path: Path
    is_certain: bool
    """A visible mutation of just this object, as opposed to an unknown call that can reach all that is in it."""

    def affects(self, read: Path) -> bool:
        """Whether what is read through a path may differ afterwards."""
        if self.path.is_prefix_of(read):
            return True
        # Handing out one item leaves the collection as it was.
        return read.is_prefix_of(self.path) and (self.is_certain or self.path.steps[len(read.steps)] != ITEM)

    def affects_held(self, place: Path) -> bool:
        """Whether an object that was put at `place` may be changed. Refilling the place does not change it."""
        is_within_reach = self.path.is_prefix_of(place) and len(place.steps) - len(self.path.steps) <= _CALLEE_REACH
        return place.is_prefix_of(self.path) or (is_within_reach and not self.is_certain)


class Changes:
    def __init__(self, names: Names, aliases: Aliases) -> None:
        self._names = names
        self._aliases = aliases
        self._of_function: dict[Function, set[Change]] = {}
        self._saved: dict[Function, set[Change]] = {}

    def made_by(self, function: Function, events: Iterable[Event]) -> set[Change]:
        changes: set[Change] = set()
        for event in events:
            site = event.site
            if event.kind is CALL and isinstance(site, ast.Call):
                changes.update(self.of_call(function, site))
            elif event.kind is WRITE and isinstance(site, ast.Attribute | ast.Subscript):
                changes.update(self._at(function, site.value, is_certain=True))
            elif event.kind is EVALUATE and isinstance(site, ast.AugAssign) and _may_be_in_place(site):
                changes.update(self._at(function, site.target, is_certain=not isinstance(site.target, ast.Name)))
        return changes

    def of_call(self, function: Function, call: ast.Call) -> Iterator[Change]:
        callee = self._names.qualified(function, call.func)
        if callee in library.READS_ARGUMENTS:
            return
        method = call.func.attr if isinstance(call.func, ast.Attribute) else ""
        if not is_read_only_method(call):
            for path in self._aliases.paths(function, call.func):
                # The callee may be a method that was saved in a variable. Its receiver is one step up.
                name = path.steps[-1] if path.steps else ""
                if name not in library.PURE_METHODS and not (name == ITEM and method):
                    yield Change(path._replace(steps=path.steps[:-1]), is_certain=name in library.MUTATORS)
        if method in library.MUTATORS or method == "get" or only_reads_arguments(call, callee):
            return
        for argument in (*call.args, *(keyword.value for keyword in call.keywords if keyword.arg)):
            yield from self._handed_out(function, argument)

    def made_elsewhere(self, function: Function, path: Path) -> Iterator[Change]:
        """What may happen to a variable at any time: through a closure, or a bound method that was saved."""
        is_global = path.owner.body is not Body.FUNCTION
        for other in path.owner.descendants():
            if other is not function and _is_mentioned(other, path.root):
                if other not in self._of_function:
                    self._of_function[other] = self.made_by(other, other.events())
                yield from (change for change in self._of_function[other] if change.is_certain or not is_global)
        yield from self._through_saved_methods(function)
        if not is_global:
            yield from self._through_saved_methods(path.owner)

    def _through_saved_methods(self, function: Function) -> set[Change]:
        if function not in self._saved:
            sites = [event.site for event in function.events() if event.kind is CALL or event.kind is EVALUATE]
            called = {site.func for site in sites if isinstance(site, ast.Call)}
            self._saved[function] = {
                change
                for site in sites
                if isinstance(site, ast.Attribute) and site.attr in library.MUTATORS and site not in called
                for change in self._at(function, site.value, is_certain=True)
            }
        return self._saved[function]

    def _handed_out(self, function: Function, node: ast.expr) -> Iterator[Change]:
        if isinstance(node, ast.List | ast.Tuple | ast.Set | ast.Dict):
            for part in node.values if isinstance(node, ast.Dict) else node.elts:
                yield from self._handed_out(function, part)
        else:
            yield from self._at(function, node, is_certain=False)

    def _at(self, function: Function, node: ast.expr, *, is_certain: bool) -> Iterator[Change]:
        return (Change(path, is_certain) for path in self._aliases.paths(function, node))


def _is_mentioned(function: Function, variable: Variable) -> bool:
    mentioned = function.names.get(variable.name)
    return mentioned is not None and not mentioned.is_local


def _may_be_in_place(statement: ast.AugAssign) -> bool:
    """Adding a literal number or text is taken for arithmetic on an immutable value."""
    return not (isinstance(statement.op, ast.Add | ast.Sub) and isinstance(statement.value, ast.Constant))
