"""Whether an expression gives the same value in every pass of a loop.

It goes by the conventions in `semantics.changes`, so it serves reports and never fixes. It errs towards varying.
"""

import ast
import sys
from collections.abc import Iterator
from functools import cached_property

from pyflow.expressions.iterations import Iteration
from pyflow.expressions.operands import Operand, Operands
from pyflow.ir.events import CALL, MAY_STORE, STORE, SUSPEND, Binder, Event, Site, Store, Variable
from pyflow.ir.function import Function
from pyflow.semantics import library
from pyflow.semantics.aliases import ITEM, Path
from pyflow.semantics.annotations import declared_type
from pyflow.semantics.changes import Change
from pyflow.semantics.context import Context
from pyflow.semantics.names import Defined, Imported, Result
from pyflow.semantics.values import ITERATOR, MUTABLE_KINDS


class Invariants:
    def __init__(self, context: Context, iteration: Iteration) -> None:
        self._context = context
        self._function = context.function
        self._names = context.file.names
        self._iteration = iteration

    def holds_for(self, node: ast.expr) -> bool:
        operands = Operands(self._names)
        return (
            operands.collect(self._function, node)
            and not any(self._is_rebound(operand, operands.comprehensions) for operand in operands.variables)
            and not any(self._is_iterator(operand) or self._may_change(operand, node) for operand in operands.objects)
        )

    def _is_rebound(self, operand: Operand, own_loops: set[ast.expr]) -> bool:
        assert isinstance(operand.node, ast.Name)
        binding = self._names.binding(operand.function, operand.node)
        if binding is None:
            return False
        variable = binding.variable
        if variable.is_inner and variable.stores[0].statement in own_loops:
            return False
        return variable.is_rebound_elsewhere or variable in self._iteration.rebound or variable in self._rebound_later

    def _is_iterator(self, operand: Operand) -> bool:
        """Whether it is visibly something that reading uses up."""
        function, node, _ = operand
        if self._makes_iterator(function, node) or self._names.qualified(function, node) == "sys.stdin":
            return True
        if ast.dump(node) in self._advanced:
            return True
        binding = self._names.binding(function, node) if isinstance(node, ast.Name) else None
        if binding is None:
            return False
        reads = self._context.events_at.get(node) if binding.owner is self._function else None
        stores = self._context.chains.definitions(reads[0]) if reads else binding.variable.stores
        return any(self._stores_iterator(binding.owner, store) for store in stores)

    def _stores_iterator(self, owner: Function, store: Store) -> bool:
        if isinstance(store.site, ast.arg) and owner.parent is not None:
            return declared_type(self._names, owner.parent, store.site.annotation).may_be(*ITERATOR.kinds)
        if store.binder is Binder.WITH:  # A file, a cursor or a response, more often than not.
            return True
        value = store.value
        arms = [value.body, value.orelse] if isinstance(value, ast.IfExp) else [value]
        return any(isinstance(arm, ast.expr) and self._makes_iterator(owner, arm) for arm in arms)

    def _makes_iterator(self, function: Function, node: ast.expr) -> bool:
        match self._names.meaning(function, node):
            case Result(of=Imported(name=name)):
                return name in library.ITERATOR_MAKERS or name.startswith("itertools.")
            case Result(of=Defined(function=callee)):
                return callee.is_generator
        return isinstance(node, ast.GeneratorExp)

    def _may_change(self, operand: Operand, whole: ast.expr) -> bool:
        file = self._context.file
        is_ours = operand.function is self._function
        if is_ours and self._context.types.of(operand.node).is_frozen and isinstance(operand.node, ast.Name):
            return False
        if self._polls:
            return True
        paths = file.aliases.paths(*operand)
        if self._lets_others_run(whole) and any(map(self._is_shared, paths)):
            return True
        changes = self._changes.union(*(file.changes.made_elsewhere(self._function, path) for path in paths))
        places = {place for path in paths for place in file.aliases.holders(path, self._last_line_before_repeat(path))}
        return any(
            any(change.affects(path) or self._may_be_same_argument(change, path) for path in paths)
            or any(map(change.affects_held, places))
            for change in changes
        )

    def _last_line_before_repeat(self, path: Path) -> int:
        """How far down the code can run, with the path's variable unchanged, and still come back to this loop."""
        if path.owner is not self._function or self._is_lazy:
            return sys.maxsize
        loop = self._iteration.loop
        while loop.outer is not None and not any(_contains(loop.outer.site, store.site) for store in path.root.stores):
            loop = loop.outer
        return loop.site.end_lineno or sys.maxsize

    def _is_shared(self, path: Path) -> bool:
        if path.owner is self._function or path.owner.parent is self._function:
            return any(step != ITEM for step in path.steps) and not path.root.is_inner
        return True

    def _may_be_same_argument(self, change: Change, read: Path) -> bool:
        """A caller may pass one list for two parameters."""
        if change.path.owner is not read.owner or read.owner.parent is None:
            return False
        first, second = (self._annotation(root) for root in (change.path.root, read.root))
        if first is None or second is None:
            return False
        changed, operand = (declared_type(self._names, read.owner.parent, a).without_none() for a in (first, second))
        return changed.kinds == operand.kinds <= MUTABLE_KINDS and (
            changed == operand or not (changed.item.is_known and operand.item.is_known)
        )

    @staticmethod
    def _annotation(variable: Variable) -> ast.expr | None:
        site = variable.stores[0].site if variable.stores else None
        return site.annotation if isinstance(site, ast.arg) else None

    def _lets_others_run(self, node: ast.expr) -> bool:
        if self._is_lazy or self._waits or any(event.kind is SUSPEND for event in self._iteration.events):
            return True
        for ancestor in self._context.uses.ancestors(node):
            if ancestor is self._iteration.node:
                break
            # `with lock:` in a loop says that other threads get their turn.
            if isinstance(ancestor, ast.With) and not all(isinstance(i.context_expr, ast.Call) for i in ancestor.items):
                return True
        return False

    @cached_property
    def _changes(self) -> set[Change]:
        changes = self._context.file.changes
        made = changes.made_by(self._function, [*self._iteration.events, *self._later_events])
        for call in self._lazy_calls(self._iteration.loop.iterable):
            made.update(changes.of_call(self._function, call))
        return made

    def _lazy_calls(self, iterable: object) -> Iterator[ast.Call]:
        """The calls that made the loop's iterable. A generator among them goes on running between passes."""
        if isinstance(iterable, ast.Name) and (reads := self._context.events_at.get(iterable)):
            for value in (store.value for store in self._context.chains.definitions(reads[0])):
                if isinstance(value, ast.Call) and self._makes_iterator(self._function, value):
                    yield value
        elif isinstance(iterable, ast.Call):
            callee = self._names.meaning(self._function, iterable.func)
            if isinstance(callee, Imported) and callee.name in library.LAZY_BUILTINS:
                for argument in iterable.args:
                    yield from self._lazy_calls(argument)
            elif not isinstance(callee, Defined) or callee.function.is_generator or callee.is_overridable:
                yield iterable

    @cached_property
    def _is_lazy(self) -> bool:
        site = self._iteration.loop.site
        return isinstance(site, ast.GeneratorExp) and not self._context.uses.is_spent_at_once(site)

    @cached_property
    def _later_events(self) -> list[Event]:
        """What may run between two passes of a generator expression."""
        if not self._is_lazy:
            return []
        last_line = self._iteration.loop.site.end_lineno or 0
        return [event for event in self._function.events() if event.site.lineno > last_line]

    @cached_property
    def _rebound_later(self) -> set[Variable]:
        return {event.variable for event in self._later_events if event.kind in (STORE, MAY_STORE)}

    @cached_property
    def _waits(self) -> bool:
        calls = (e.site for e in self._iteration.events if e.kind is CALL and isinstance(e.site, ast.Call))
        return any(
            getattr(call.func, "attr", "") in ("sleep", "wait")
            or self._names.qualified(self._function, call.func) in library.WAITS
            for call in calls
        )

    @property
    def _polls(self) -> bool:
        """A `while` that sleeps is waiting for something else to change what it looks at."""
        return isinstance(self._iteration.loop.site, ast.While) and self._waits

    @cached_property
    def _advanced(self) -> set[str]:
        """Whatever the function gives to `next`."""
        calls = (e.site for e in self._function.events() if e.kind is CALL and isinstance(e.site, ast.Call))
        return {ast.dump(c.args[0]) for c in calls if c.args and getattr(c.func, "id", "") in ("next", "anext")}


def _contains(outer: Site, inner: Site) -> bool:
    return outer.lineno <= inner.lineno <= (outer.end_lineno or outer.lineno)
