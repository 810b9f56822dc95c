"""Which objects a stretch of code may change, by convention: a call changes only what it is given."""

import ast
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from pyflow.analysis.declared import Declared
from pyflow.analysis.names import Defined, Imported, Names, Result
from pyflow.analysis.operations import is_read_only_method, only_reads_arguments
from pyflow.conventions.aliases import ITEM, Aliases, Path
from pyflow.ir.events import CALL, EVALUATE, WRITE, Event, Variable
from pyflow.ir.function import Body, Function
from pyflow.known import stdlib as library

_DEFAULT_DICT = Result(Imported("collections.defaultdict"))
_CALLEE_REACH = 2
"""`self.m()` may well change what was put in `self.cache[key]`, but hardly a label in `graph.nodes[n][key]`."""


class How(Enum):
    MUTATED = auto()
    """A visible mutation of just this object."""
    CALLED = auto()
    """It receives an unknown method, which can reach all that is in it."""
    HANDED = auto()
    """It is an argument of an unknown call."""


class Change(NamedTuple):
    path: Path
    how: How

    def affects(self, read: Path) -> bool:
        """Whether what is read through a path may differ afterwards."""
        if self.path.is_prefix_of(read):
            return True
        # A call on one item leaves the collection as it was.
        return read.is_prefix_of(self.path) and (self.how is How.MUTATED or self.path.steps[len(read.steps)] != ITEM)

    def affects_held(self, place: Path) -> bool:
        """Whether an object that was put at `place` may be changed. Refilling the place does not change it."""
        is_within_reach = self.path.is_prefix_of(place) and len(place.steps) - len(self.path.steps) <= _CALLEE_REACH
        return place.is_prefix_of(self.path) or (is_within_reach and self.how is not How.MUTATED)


class Changes:
    def __init__(self, names: Names, aliases: Aliases, declared: Declared) -> None:
        self._declared = declared
        self._names = names
        self._aliases = aliases
        self._of_function: dict[Function, set[Change]] = {}
        self._saved: dict[Function, set[Change]] = {}

    def made_by(self, function: Function, events: Iterable[Event]) -> set[Change]:
        changes: set[Change] = set()
        for event in events:
            match event.site:
                case ast.Call() as call if event.kind is CALL:
                    changes.update(self.of_call(function, call))
                case ast.Attribute(value=owner) | ast.Subscript(value=owner) if event.kind is WRITE:
                    changes.update(self.to(function, owner, How.MUTATED))
                case ast.Subscript(value=owner) if self._names.meaning(function, owner) == _DEFAULT_DICT:
                    changes.update(self.to(function, owner, How.MUTATED))
                case ast.AugAssign(target=target) as update if event.kind is EVALUATE and _may_be_in_place(update):
                    is_certain = type(target) is not ast.Name or isinstance(update.value, ast.List | ast.Set | ast.Dict)
                    changes.update(self.to(function, target, How.MUTATED if is_certain else How.HANDED))
        return changes

    def of_call(self, function: Function, call: ast.Call) -> Iterator[Change]:
        callee = self._names.qualified(function, call.func)
        arguments = [*call.args, *(k.value for k in call.keywords if k.arg or isinstance(k.value, ast.Dict))]
        if callee in library.READS_ARGUMENTS or self._declared.is_pure(function, call):
            callbacks = [keyword.value for keyword in call.keywords if keyword.arg == "key"]
            takes_callback = callee in library.CALL_FIRST_ARGUMENT and len(call.args) > 1
            for callback in callbacks + call.args[:takes_callback]:
                yield from self._by_calling(function, callback, is_builtin=True)
            return
        method = getattr(call.func, "attr", "")
        is_builtin = not self._is_method_of_own_class(function, call.func)
        if not (is_builtin and is_read_only_method(call)):
            yield from self._by_calling(function, call.func, is_builtin=is_builtin)
        is_keeping = is_builtin and not callee and len(call.args) <= 1 + (method in ("insert", "setdefault", "pop"))
        if call.args and (callee in library.MUTATES_FIRST_ARGUMENT or method == "shuffle"):
            yield from self.to(function, call.args[0], How.MUTATED)
        elif not (is_keeping and method in library.MUTATORS) and not (is_builtin and method == "get"):
            for argument in () if is_builtin and only_reads_arguments(call, callee) else arguments:
                yield from self._handed_out(function, argument)

    def made_elsewhere(self, function: Function, path: Path) -> Iterator[Change]:
        """What may happen to a variable at any time: through a closure, or a bound method that was saved."""
        is_global = path.owner.body is not Body.FUNCTION
        is_class = any(isinstance(store.site, ast.ClassDef) for store in path.root.stores)
        for other in () if is_class else path.owner.descendants():
            if other is not function and _is_mentioned(other, path.root):
                if other not in self._of_function:
                    self._of_function[other] = self.made_by(other, other.events())
                yield from (c for c in self._of_function[other] if c.how is How.MUTATED or not is_global)
        yield from self._through_saved_methods(function)
        if not is_global:
            yield from self._through_saved_methods(path.owner)

    def to(self, function: Function, node: ast.expr, how: How) -> Iterator[Change]:
        """A change to the value of `node`, under each of its names."""
        return (Change(path, how) for path in self._aliases.paths(function, node))

    def _by_calling(self, function: Function, callee: ast.expr, *, is_builtin: bool) -> Iterator[Change]:
        """The callee may be a method that was saved in a variable, so its receiver is one step up each path."""
        if isinstance(callee, ast.Name) and isinstance(self._names.meaning(function, callee), Defined):
            return
        for path in self._aliases.paths(function, callee):
            name = path.steps[-1] if path.steps else ""
            is_read_only = name in library.PURE_METHODS or (name == "get" and not isinstance(callee, ast.Attribute))
            if not (is_builtin and is_read_only):
                how = How.MUTATED if is_builtin and name in library.MUTATORS else How.CALLED
                yield Change(path._replace(steps=path.steps[:-1]), how)

    def _is_method_of_own_class(self, function: Function, callee: ast.expr) -> bool:
        """Its name then says nothing: `self.split()` or `self.append(x)` may do anything."""
        if not isinstance(callee, ast.Attribute):
            return False
        match self._names.meaning(function, callee.value):
            case Result(of=Defined(function=cls)):
                return cls.body is Body.CLASS
            case Result(of=Imported(name="builtins.super")):
                return True
        return False

    def _through_saved_methods(self, function: Function) -> set[Change]:
        if function not in self._saved:
            sites = [event.site for event in function.events() if event.kind is CALL or event.kind is EVALUATE]
            called = {site.func for site in sites if isinstance(site, ast.Call)}
            self._saved[function] = {
                change
                for site in sites
                if isinstance(site, ast.Attribute) and site.attr in library.MUTATORS and site not in called
                for change in self.to(function, site.value, How.MUTATED)
            }
        return self._saved[function]

    def _handed_out(self, function: Function, node: ast.expr) -> Iterator[Change]:
        if isinstance(node, ast.List | ast.Tuple | ast.Set | ast.Dict):
            for part in node.values if isinstance(node, ast.Dict) else node.elts:
                yield from self._handed_out(function, part)
        elif isinstance(node, ast.Attribute) and isinstance(self._names.meaning(function, node), Defined):
            yield from self._by_calling(function, node, is_builtin=False)
        else:
            yield from self.to(function, node, How.HANDED)


def _is_mentioned(function: Function, variable: Variable) -> bool:
    mentioned = function.names.get(variable.name)
    return mentioned is not None and not mentioned.is_local


def _may_be_in_place(statement: ast.AugAssign) -> bool:
    """Adding a literal number or text is taken for arithmetic on an immutable value."""
    return not (isinstance(statement.op, ast.Add | ast.Sub) and isinstance(statement.value, ast.Constant))
