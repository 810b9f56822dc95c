"""The values of a function's expressions, from literals, annotations, known calls and tests. Errs towards unknown.

Values flow along use-def chains. Each store starts with no value at all, and they rise together until nothing changes,
so `i = 0` with `i += 1` in a loop stays an `int`. Only the stores that a question depends on take part. A store keeps
the type and not the constant, which `constants` follows along the edges that can be taken.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator

from pyflow.analysis.calls.inference import Inferred
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined
from pyflow.analysis.types.annotated import declared_value, written_type
from pyflow.analysis.types.contradicted import doubted_types
from pyflow.analysis.types.evaluation import Evaluator
from pyflow.analysis.types.narrowing import Bound, Narrowing, State, bounds_on_edges, within
from pyflow.dataflow.solver import Solution, solve
from pyflow.facts import Facts
from pyflow.ir.blocks import Edge
from pyflow.ir.events import AUGMENTED, MAY_STORE, PEEK, READ, Binder, Event, Site, Store, Variable, start_of
from pyflow.ir.function import Function
from pyflow.lazy import cached, lazy
from pyflow.models.lattice import (
    ITERATOR,
    NONE,
    NOTHING,
    STR,
    UNKNOWN,
    Effect,
    Outcome,
    Stream,
    Value,
    container,
    join_all,
    pure,
)
from pyflow.models.summary import LEAKED, Role, Takes


class Types:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._function, self._names = facts, facts.function, facts.file.names
        self._chains, self._tree, self._operations = facts.chains, facts.tree, operations_in(facts)
        self._outcomes: dict[Site | ast.AST, Outcome] = {}
        self._stored: dict[Store, Value] = {}
        self._holders = {NOTHING: 0}
        """For each value, the mask of the stores that hold it. There are far fewer types than stores."""
        self._entered: set[Variable] = set()
        self._pending: set[Store] = set()
        self._current: Store | None = None
        """The store whose value is being worked out."""
        self._dependants: dict[Variable, set[Store]] = defaultdict(set)

    def of(self, node: ast.AST) -> Value:
        return self.outcome(node).value

    def of_store(self, store: Store) -> Value:
        """The value that a store makes, as it may be at any time while the variable holds it."""
        self._enter(store.variable)
        return self._stored.get(store, UNKNOWN)

    def before(self, event: Event, variable: Variable | None = None) -> Value:
        """What a variable holds, if anything, just before an event. By default it is the event's own."""
        variable = variable or event.variable
        if not variable.bit:
            return UNKNOWN
        self._enter(variable)
        if variable is event.variable:
            value = self._joined(self._chains.mask(event))
            if not self._can_narrow(variable, value) or not self._chains.is_reachable(event):
                return value
        narrowing = self._narrowing.analysis
        assert isinstance(narrowing, Narrowing)
        masks = narrowing.masks(variable, self._facts.state_before(self._narrowing, event))
        return join_all(within(self._joined(mask), bound) for bound, mask in masks.items())

    def rests_on_a_test(self, read: Event, since: Event | None = None) -> bool:
        """True if a test has narrowed the value that is read: any test, or one that comes after `since`."""
        if read.variable not in self._tested:
            return False
        value = self.before(read)
        earlier = self.before(since, read.variable) if since else self._joined(self._chains.mask(read))
        return value.join(earlier) != value

    def outcome(self, node: Site | ast.AST) -> Outcome:
        """The value and the effect of an expression or an augmented assignment."""
        if node not in self._outcomes:
            outcome = (
                pure(self._variable(node), is_total=True)
                if type(node) is ast.Name
                else Evaluator(self._facts, self).outcome(node)
            )
            self._outcomes[node] = outcome
        return self._outcomes[node]

    def assigned(self, target: Site | ast.AST) -> Value:
        """What is assigned to a target, at that moment."""
        parent = self._tree.parent(target)
        match parent:
            case ast.Assign() | ast.NamedExpr():
                return self.of(parent.value)
            case ast.AnnAssign(value=ast.expr() as value):
                actual = self.of(value)
                return actual if actual.is_known else self.declared(self._function, parent.annotation)
            case ast.AugAssign():
                return self.of(parent)
            case ast.For() | ast.comprehension(is_async=0):
                return self.of(parent.iter).item
            case ast.Starred():
                return container(list, self.assigned(self._tree.parent(parent)).item)
            case ast.Tuple() | ast.List():
                whole = self.assigned(parent)
                if whole.fields is not None and fits(whole, parent):
                    return next(f for f, element in zip(whole.fields, parent.elts, strict=True) if element is target)
                return whole.item
        return UNKNOWN

    def returned_by(self, callee: Defined) -> Value:
        """The value that a plain function of this file gives, from its `return` statements."""
        file = self._facts.file
        if callee.is_overridable:
            return UNKNOWN
        return file.summaries.driver.solve(_results(file), callee.function, lambda: _result_of(callee, file), UNKNOWN)

    def declared(self, scope: Function, annotation: ast.expr | None) -> Value:
        """The value that an annotation in `scope` promises, if these facts trust annotations."""
        return declared_value(self._names, scope, annotation) if self._facts.trusts_annotations else UNKNOWN

    def exposes(self, read: Event) -> bool:
        """True if a read may let other code at the value. Lending it to an operation of builtin types does not."""
        role = self._operations.role_at(read)
        if role is not Role.LENT and role is not Role.MUTATED:
            return role in LEAKED
        user = self._operations.user(read.site)
        operation = self._operations.at(user)
        if role is Role.MUTATED:  # Later, in a generator expression, or as one of several, as in `(a or b).pop()`.
            return read.kind is PEEK or operation.receiver is None or operation.receiver.node is not read.site
        return operation.name != "builtins.print" and self.outcome(user).effect is Effect.IMPURE

    def _variable(self, node: ast.Name) -> Value:
        reads = [event for event in self._facts.events_at.get(node, ()) if event.kind in (READ, PEEK)]
        if not reads:
            return UNKNOWN
        variable = reads[0].variable
        if reads[0].kind is PEEK and variable.bit and not variable.is_inner:  # It may run after any of the stores.
            return join_all(map(self.of_store, variable.stores))
        return join_all(map(self.before, reads))

    def _joined(self, definitions: int) -> Value:
        return join_all(held for held, holders in self._holders.items() if holders & definitions)

    def _can_narrow(self, variable: Variable, value: Value) -> bool:
        """True if a test may narrow the value.

        Only `isinstance` narrows an unknown one, since knowing that it is or is not `None` helps no operation.
        """
        bounds = self._tested.get(variable, set())
        return bool(bounds if value.is_known else bounds - {None, NONE})

    @lazy
    def _bounds(self) -> dict[Edge, tuple[Variable, Bound]]:
        return bounds_on_edges(self._facts)

    @lazy
    def _tested(self) -> dict[Variable, set[Bound]]:
        tested: dict[Variable, set[Bound]] = {}
        for variable, bound in self._bounds.values():
            tested.setdefault(variable, set()).add(bound)
        return tested

    @lazy
    def _narrowing(self) -> Solution[Event, State]:
        return solve(self._facts.view, Narrowing(self._function.locals, self._bounds))

    def _enter(self, variable: Variable) -> None:
        """Work out the values of a variable's stores. If a solve is under way, the stores join it."""
        if self._current is not None:
            self._dependants[variable].add(self._current)
        if variable in self._entered or not variable.bit:
            return
        self._entered.add(variable)
        stores = list(filter(self._chains.is_reachable, variable.stores))
        self._stored.update(dict.fromkeys(stores, NOTHING))
        self._holders[NOTHING] |= sum(map(self._chains.bit, stores))
        self._pending.update(stores)
        if self._current is None:
            settled = self._outcomes
            self._solve()
            self._outcomes = settled

    def _solve(self) -> None:
        """Find all the stores that take part, and then raise each until what it depends on stands still."""
        found: set[Store] = set()
        while new := self._pending - found:
            found |= new
            for store in new:
                self._evaluate(store)
        while self._pending:
            for store in sorted(
                self._pending, key=lambda s: (start_of(s.statement), not s.variable.is_inner, self._chains.bit(s))
            ):
                self._pending.discard(store)
                old, bit = self._stored[store], self._chains.bit(store)
                if (grown := old.join(self._evaluate(store))) != old:
                    self._stored[store] = grown
                    self._holders[old] &= ~bit
                    self._holders[grown] = self._holders.get(grown, 0) | bit
                    self._pending |= self._dependants.pop(store.variable, set())

    def _evaluate(self, store: Store) -> Value:
        self._current, self._outcomes = store, {}
        try:
            return self._admitted(store).varying()
        finally:
            self._current = None

    def _admitted(self, store: Store) -> Value:
        """The stored type, and whatever else the function's own tests show that the variable may hold."""
        held = self._held(store)
        if (
            isinstance(store.value, ast.expr)
            and not isinstance(store.value, ast.Call)
            and not isinstance(store.statement, ast.AnnAssign)
        ):
            return held  # It rests on no annotation of its own.
        for depth, other in self._doubts.get(store.variable, ()):
            held = held.admitting(other, depth)
        return held

    @lazy
    def _doubts(self) -> dict[Variable, set[tuple[int, Value]]]:
        return doubted_types(self._facts)

    def _held(self, store: Store) -> Value:
        if store.kind is MAY_STORE:
            return UNKNOWN
        if isinstance(store.site, ast.arg):
            return self._parameter(store.site)
        if not isinstance(store.site, ast.Name) or store.binder is Binder.DEFINITION:
            return UNKNOWN
        value = self.assigned(store.site)
        if value.may_be(Stream, Iterator):
            return ITERATOR if value.is_a(Stream, Iterator) else UNKNOWN
        if value.is_frozen or not value.is_known:
            return value
        if isinstance(store.statement, ast.AnnAssign):
            declared = self.declared(self._function, store.statement.annotation)
            if declared.is_known and value.kinds <= declared.kinds:
                return declared.join(value)
        return self._after_uses(store, value)

    def _after_uses(self, store: Store, value: Value) -> Value:
        """Widen a stored container by its uses. It keeps its items' type only while we see all that is put in."""
        reads = store.variable.reads if self._outlives_its_chain(store) else self._chains.uses(store)
        is_shared = isinstance(store.statement, ast.Assign) and len(store.statement.targets) > 1
        if is_shared or store.binder is Binder.WALRUS:
            return value.loosened()
        for read in reads:
            role = self._operations.role_at(read)
            if role is Role.MUTATED and (added := self._added(read.site, value)) is not None:
                value = value.join(Value(value.kinds, added).truncated(3))
            elif role is Role.MUTATED or self.exposes(read):
                return value.loosened()
        return value.loosened(keep_top=True) if reads else value

    def _outlives_its_chain(self, store: Store) -> bool:
        """True if the stored object may be used beyond the store's def-use chain.

        A closure reads the variable whenever it runs, and `+=` makes a new store of the same object.
        """
        variable = store.variable
        is_read_late = any(read.kind is not READ and type(read.site) is not ast.Name for read in variable.reads)
        return is_read_late or any(other.binder is AUGMENTED for other in variable.stores)

    def _added(self, receiver: Site, value: Value) -> Value | None:
        """What a mutation puts into a list or set, if we can tell."""
        user = self._operations.user(receiver)
        operation = self._operations.at(user)
        if not value.is_a(list, set) or operation.receiver is None or operation.receiver.node is not receiver:
            return None
        match user:
            case ast.AugAssign():
                return self.of(user.value).item
            case ast.Call(args=[*others, last]) if operation.method.adds:
                is_bulk = operation.method.takes is Takes.ALL
                return self.of(last).varying() if not is_bulk else None if others else self.of(last).item
            case ast.Call(func=ast.Attribute(attr="pop" | "remove" | "discard" | "clear" | "sort" | "reverse")):
                return NOTHING
        return None

    def _parameter(self, parameter: ast.arg) -> Value:
        assert self._function.parent is not None
        arguments = self._tree.parent(parameter)
        assert isinstance(arguments, ast.arguments)
        declared = self.declared(self._function.parent, parameter.annotation)
        if parameter is arguments.vararg:
            return container(tuple, declared)
        if parameter is arguments.kwarg:
            return container(dict, STR, declared)
        # A default is a value that the parameter does take, whatever the annotation says.
        default = self._tree.default_of(parameter)
        return declared.join(written_type(self._names, self._function.parent, default)) if default else declared


def fits(value: Value, target: ast.Tuple | ast.List) -> bool:
    """True if unpacking the value into the target cannot fail."""
    is_plain = ast.Starred not in map(type, target.elts)
    return is_plain and value.is_a(tuple) and value.fields is not None and len(value.fields) == len(target.elts)


@cached
def types_in(facts: Facts) -> Types:
    return Types(facts)


@cached
def _results(file: File) -> dict[Function, Value]:
    return {}


def _result_of(callee: Defined, file: File) -> Value:
    facts = Facts(callee.function, file, is_cautious=True, trusts_annotations=False)
    result = NOTHING
    for value, block in Inferred(file.summaries, callee).results:
        if block in facts.view and result.is_known:
            result = result.join(types_in(facts).of(value).varying().loosened() if value else NONE)
    facts.dismantle()
    return result if result.kinds and not result.may_be(Stream) else UNKNOWN
