"""Whether an expression gives the same value in every pass of a loop.

It goes by the conventions in `semantics.changes`, so it serves reports and never fixes. It errs towards varying.
"""

import ast
import sys
from collections.abc import Iterator, Sequence

from pyflow.analysis.file import Context
from pyflow.analysis.loops import Iteration
from pyflow.analysis.names import Defined, Imported
from pyflow.conventions.aliases import ITEM, Path
from pyflow.conventions.changes import Change, How
from pyflow.conventions.iterators import is_iterator, makes_iterator
from pyflow.conventions.purity import Operand, Operands
from pyflow.ir.events import CALL, MAY_STORE, STORE, SUSPEND, Event, Site, Variable
from pyflow.known import stdlib as library
from pyflow.known.lattice import MUTABLE_KINDS
from pyflow.lazy import lazy
from pyflow.syntax.annotations import declared_type


class Invariants:
    def __init__(self, context: Context, iteration: Iteration, passed: Sequence[Event] = ()) -> None:
        """`passed` is what runs between the loop and the place where the value would be computed instead."""
        self._passed = passed
        self._context = context
        self._function = context.function
        self._names = context.file.names
        self._iteration = iteration

    def holds_for(self, node: ast.expr) -> bool:
        operands = Operands(self._context.file)
        return (
            operands.collect(self._function, node)
            and not any(self._is_rebound(operand, operands.comprehensions) for operand in operands.variables)
            and not any(self._is_iterator(operand) or self._may_change(operand, node) for operand in operands.objects)
        )

    def _is_rebound(self, operand: Operand, own_loops: set[Site]) -> bool:
        assert isinstance(operand.node, ast.Name)
        binding = self._names.binding(operand.function, operand.node)
        if binding is None:
            return False
        variable = binding.variable
        if variable.is_inner and variable.stores[0].statement in own_loops:
            return False
        return variable.is_rebound_elsewhere or variable in self._iteration.rebound or variable in self._rebound_outside

    def changes_in_place(self, variable: Variable) -> bool:
        """Whether the loop mutates a variable's value or a part of it, or calls an unknown method on either."""
        return any(change.path.root is variable and change.how is not How.HANDED for change in self._changes)

    def _is_iterator(self, operand: Operand) -> bool:
        if operand.steps:
            return False
        return (
            is_iterator(operand.function, operand.node, self._context)
            or ast.dump(operand.node) in self._context.advanced
        )

    def _may_change(self, operand: Operand, whole: ast.expr) -> bool:
        file = self._context.file
        is_ours = operand.function is self._function
        if is_ours and isinstance(operand.node, ast.Name):
            value = self._context.types.of(operand.node)
            if (value.item if operand.steps else value).is_frozen:
                return False
        if self._polls:
            return True
        paths = file.aliases.paths(operand.function, operand.node, operand.steps)
        if self._lets_others_run(whole) and any(map(self._is_shared, paths)):
            return True
        changes = self._changes.union(*(file.changes.made_elsewhere(self._function, path) for path in paths))
        places = {place for path in paths for place in file.aliases.holders(path, self._last_line_before_repeat(path))}
        return any(
            any(change.affects(path) or self._may_be_same_argument(change, path) for path in paths)
            or any(map(change.affects_held, places))
            for change in changes
            if not (operand.is_glanced_at and change.how is How.HANDED)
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
        if change.path.steps and change.how is not How.MUTATED:
            return False
        if change.path.root is read.root or change.path.owner is not read.owner or read.owner.parent is None:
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

    @lazy
    def _changes(self) -> set[Change]:
        changes = self._context.file.changes
        made = changes.made_by(self._function, [*self._iteration.events, *self._later_events, *self._passed])
        iterable = self._iteration.loop.iterable
        if isinstance(iterable, ast.Name | ast.Attribute) and is_iterator(self._function, iterable, self._context):
            made.update(changes.to(self._function, iterable, How.CALLED))
        for call in self._lazy_calls(iterable):
            made.update(changes.of_call(self._function, call))
        return made

    def _lazy_calls(self, iterable: object) -> Iterator[ast.Call]:
        """The calls that made the loop's iterable. A generator among them goes on running between passes."""
        if isinstance(iterable, ast.Name) and (reads := self._context.events_at.get(iterable)):
            for value in (store.value for store in self._context.chains.definitions(reads[0])):
                if isinstance(value, ast.Call) and makes_iterator(self._names, self._function, value):
                    yield value
                elif isinstance(value, ast.GeneratorExp):
                    yield from self._lazy_calls(value)
        elif isinstance(iterable, ast.GeneratorExp):
            yield from (node for node in ast.walk(iterable) if isinstance(node, ast.Call))
        elif isinstance(iterable, ast.Call):
            callee = self._names.meaning(self._function, iterable.func)
            if isinstance(callee, Imported) and callee.name in library.LAZY_BUILTINS:
                yield iterable
                for argument in iterable.args:
                    yield from self._lazy_calls(argument)
            elif not isinstance(callee, Defined) or callee.function.is_generator or callee.is_overridable:
                yield iterable

    @lazy
    def _is_lazy(self) -> bool:
        site = self._iteration.loop.site
        return isinstance(site, ast.GeneratorExp) and not self._context.uses.is_spent_at_once(site)

    @lazy
    def _later_events(self) -> list[Event]:
        """What may run between two passes of a generator expression."""
        if not self._is_lazy:
            return []
        last_line = self._iteration.loop.site.end_lineno or 0
        return [event for event in self._function.events() if event.site.lineno > last_line]

    @lazy
    def _rebound_outside(self) -> set[Variable]:
        return {event.variable for event in (*self._later_events, *self._passed) if event.kind in (STORE, MAY_STORE)}

    @lazy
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


def _contains(outer: Site, inner: Site) -> bool:
    return outer.lineno <= inner.lineno <= (outer.end_lineno or outer.lineno)
