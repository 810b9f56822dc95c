"""What an event or an expression may do. Errs towards impure."""

import ast
import builtins
from collections.abc import Iterator

from pyflow.analysis.effects.containers import is_fresh
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.values import fits, types_in
from pyflow.facts import Facts
from pyflow.ir.blocks import Edge
from pyflow.ir.events import Binder, Event, Kind, Store, Variable, start_of
from pyflow.ir.function import Body
from pyflow.lazy import cached
from pyflow.models.lattice import Effect
from pyflow.models.operators import truth
from pyflow.syntax.nodes import walk


class Effects:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._values = facts, types_in(facts)
        self._private: dict[Variable, bool] = {}

    def of(self, expression: ast.AST) -> Effect:
        """The effect of evaluating a whole expression, but not of what is then done with its value."""
        return max(map(self.of_event, self.events_in(expression)), default=Effect.TOTAL)

    def events_in(self, expression: ast.AST) -> Iterator[Event]:
        for node in walk(expression):
            for event in self._facts.events_at.get(node, ()):
                is_applied_to_it = node is expression and event.kind in (Kind.TEST, Kind.ADVANCE)
                if not is_applied_to_it or isinstance(node, ast.Compare):
                    yield event

    def of_event(self, event: Event) -> Effect:
        site = event.site
        match event.kind:
            case Kind.READ | Kind.PEEK:
                return Effect.TOTAL if self._is_bound(event) else Effect.PURE
            case Kind.CAPTURE | Kind.LINE:
                return Effect.TOTAL
            case Kind.STORE if event.variable.is_inner:
                return Effect.TOTAL
            case Kind.CALL | Kind.EVALUATE if isinstance(site, ast.expr | ast.AugAssign):
                return self._values.outcome(site).effect
            case Kind.TEST if isinstance(site, ast.expr):
                return (
                    self._values.outcome(site).effect if isinstance(site, ast.Compare) else truth(self._values.of(site))
                )
            case Kind.ADVANCE if isinstance(site, ast.expr) and (iterable := self._values.of(site)).is_iterable:
                parent = self._facts.tree.parent(site)
                is_no_mapping = isinstance(parent, ast.Dict) and not iterable.is_a(dict)
                may_overflow = isinstance(parent, ast.Starred) and iterable.may_be(range)
                return Effect.PURE if is_no_mapping or may_overflow else Effect.TOTAL
            case Kind.UNPACK if isinstance(site, ast.Tuple | ast.List):
                value = self._values.assigned(site)
                return Effect.TOTAL if fits(value, site) else Effect.PURE if value.is_iterable else Effect.IMPURE
            case Kind.WRITE if isinstance(site, ast.Subscript) and isinstance(site.slice, ast.expr):
                owner = self._values.of(site.value)
                is_plain = self._values.of(site.slice).is_frozen and (owner.is_a(list) or owner.item.is_frozen)
                return Effect.MUTATES if owner.is_a(list, dict) and is_plain else Effect.IMPURE
        return Effect.IMPURE

    def disturbs(self, event: Event, variable: Variable) -> bool:
        """Whether the event may change a mutable value that `variable` holds, short of rebinding it."""
        if event.variable.name or (effect := self.of_event(event)) <= Effect.PURE:
            return False
        receiver = self._receiver(event)
        if receiver is variable:
            return True
        if self.is_private(variable):
            return False
        return effect is Effect.IMPURE or receiver is None or not self.is_private(receiver)

    def is_private(self, variable: Variable) -> bool:
        """Whether the variable only ever holds new, flat containers that nothing else refers to."""
        if variable not in self._private:
            self._private[variable] = (
                bool(variable.bit)
                and all(is_fresh(store, self._facts) and self._is_flat(store) for store in variable.stores)
                and not any(map(self._values.exposes, variable.reads))
            )
        return self._private[variable]

    def _is_flat(self, store: Store) -> bool:
        """True if the stored container's items are immutable, or unknown, so that no pure operation reads them."""
        held = self._values.of_store(store)
        return all(part is None or part.is_frozen or not part.is_known for part in (held.elements, held.values))

    def _receiver(self, event: Event) -> Variable | None:
        receiver = operations_in(self._facts).of(event).receiver
        return (
            self._facts.events_at[receiver.node][0].variable if receiver and type(receiver.node) is ast.Name else None
        )

    def _is_bound(self, read: Event) -> bool:
        variable = read.variable
        if variable.bit:
            return not (self._facts.chains.may_be_unbound(read) or variable.is_rebound_elsewhere)
        if not isinstance(read.site, ast.Name) or not self._facts.qualified(read.site):
            return False
        binding = self._facts.binding(read.site)
        if binding is None:
            return True
        # An import at the top level of the module, which has run by the time that this function exists.
        stores, reads = binding.variable.stores, binding.variable.reads
        is_plain_import = all(
            store.binder is Binder.IMPORT
            and store.statement in self._facts.file.top_level
            and start_of(store.site) < start_of(read.site)
            for store in stores
        )
        return is_plain_import and not any(other.kind is Kind.DELETE for other in reads)


def raising_event(edge: Edge) -> Event | None:
    """The event that an exception edge stands for. There is none for a signal or an annotation."""
    return next((event for event in edge.source.edges[0].target.events[:1] if event.site is edge.site), None)


def cannot_raise(event: Event, facts: Facts) -> bool:
    """True if the event cannot raise. For reports only: it takes any global that the file binds to be bound."""
    variable = event.variable
    if variable.bit:
        return not facts.chains.may_be_unbound(event) and not variable.is_rebound_elsewhere
    if variable.name and isinstance(event.site, ast.Name):
        return facts.binding(event.site) is not None or hasattr(builtins, event.site.id)
    return facts.function.body is Body.FUNCTION and effects_in(facts).of_event(event) is Effect.TOTAL


@cached
def effects_in(facts: Facts) -> Effects:
    return Effects(facts)
