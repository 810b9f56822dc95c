"""What each event of a block does to the variables, and what the trace records of it."""

import ast

from pyflow.facts import Facts
from pyflow.ir.events import (
    ADVANCE,
    CALL,
    DELETE,
    EVALUATE,
    MAY_STORE,
    PEEK,
    READ,
    STORE,
    SUSPEND,
    UNBIND,
    WRITE,
    Binder,
    Event,
    Kind,
    Store,
    Variable,
)
from pyflow.ir.function import FUNCTION
from pyflow.lazy import lazy
from pyflow.paths.expressions import WITH_EVENT, Evaluator
from pyflow.paths.trace import (
    CONSTANT,
    COUNT,
    ENTERED,
    OUTER,
    PARAMETER,
    PART,
    SHARED,
    UNBOUND,
    UNKNOWN,
    Trace,
    Use,
    Value,
)
from pyflow.syntax.targets import written_value


class Interpreter(Evaluator):
    def __init__(self, facts: Facts, trace: Trace) -> None:
        super().__init__(trace)
        self.facts, self.function = facts, facts.function
        self.variables: dict[Variable, Value] = {}
        """The locals that have a value. Arrivals share the dictionary, so it is copied before its first change."""
        self.owns_variables = False
        self.unbound = trace.unbound
        self._fixed: dict[Variable, Value] = {}
        """The variables that only ever have one value, which no join needs to look at."""
        self._targets: dict[object, Value] = {}
        """The values that an unpacking, a loop or a `with` is about to store."""
        self._unpacked: dict[object, Value] = {}
        self.counts: dict[object, Value] = {}
        """The latest count of each counting loop, by its iterable."""
        self._round_start = 0
        """The number of the first visit of the latest round of any loop."""

    def run(self, events: list[Event]) -> None:
        latest = self.latest
        for event in events:
            kind, site = event.kind, event.site
            if kind is READ:
                latest[site] = self._read(event)
            elif kind is EVALUATE or kind is CALL or kind is SUSPEND:
                if (evaluate := WITH_EVENT.get(type(site))) is not None and not self._is_async_step(event):
                    latest[site] = evaluate(self, event, site)
                elif kind is not EVALUATE:
                    self._run_other_code(event)
            elif kind is STORE:
                assert isinstance(event, Store)
                self._store(event)
            elif kind is not Kind.TEST and kind is not Kind.LINE:
                self._rare(event)

    def assign(self, variable: Variable, value: Value) -> None:
        if not self.owns_variables:
            self.variables, self.owns_variables = dict(self.variables), True
        self.variables[variable] = value

    def _is_async_step(self, event: Event) -> bool:
        """True for the wait of an `async for`, whose site is the iterable."""
        return event.kind is SUSPEND and event.site in self._iterables

    @lazy
    def _iterables(self) -> set[object]:
        return {loop.iterable for loop in self.function.loops if not isinstance(loop.iterable, ast.Await)}

    def _read(self, event: Event) -> Value:
        variable = event.variable
        value = self._fixed.get(variable) or self.variables.get(variable)
        if not variable.is_local:
            return self._outer(event, value)
        if value is None:
            value = self.unbound
        self.time += 1
        if value.time < 0:  # A parameter counts as made where it is first read, beside the tests that go with it.
            value.time = self.time
        self.trace.reads.append(Use(event, event.site, value, self.visit, self.time))
        return self.new(SHARED, event.site, (value,), variable) if variable.is_rebound_elsewhere else value

    def _outer(self, event: Event, known: Value | None) -> Value:
        if known is not None and known.form is OUTER:
            return known
        variable = event.variable
        binding = self.facts.binding(event.site) if type(event.site) is ast.Name else None
        is_shared = bool(variable.stores) or (
            binding is not None
            and (
                binding.variable.is_rebound_elsewhere
                or (binding.owner.body is FUNCTION and len(binding.variable.stores) > 1)
            )
        )
        if is_shared:
            return self.new(SHARED, event.site, (known or self.unbound,), variable)
        value = self._fixed[variable] = self.new(OUTER, event.site, (), variable)
        return value

    def _store(self, store: Store) -> None:
        variable, site = store.variable, store.site
        if store.binder is Binder.PARAMETER:
            value = self.trace.parameters[variable.name] = Value(PARAMETER, site, (), store, self.visit, -1, 0)
        elif store.value is not None:
            value = self._assigned(store.statement, store.value)
        elif store.binder is Binder.AUGMENTED:
            value = self.value_of(store.statement)
        elif store.binder is Binder.UNPACKING and (node := written_value(store)) is not None:
            value = self.value_of(node)
        else:
            value = self._target(site, store.statement, store) or self.new(UNKNOWN, site, (), store)
        if type(store.statement) is ast.AnnAssign and value.form is not CONSTANT:
            self.trace.annotated[value] = store
        self.latest[site] = value
        self.time += 1
        self.trace.stores.append(Use(store, site, value, self.visit, self.time))
        if store.binder is Binder.PARAMETER and len(variable.stores) == 1 and variable in self.function.prechecks.bound:
            self._fixed[variable] = value
        else:
            self.assign(variable, value)

    def _assigned(self, statement: object, node: object) -> Value:
        """All the targets of `a = b = []` get one object."""
        targets = getattr(statement, "targets", ())
        if len(targets) < 2:
            return self.value_of(node)
        known = self._unpacked.get(statement)
        if known is None or known.visit.number < self._round_start:
            known = self._unpacked[statement] = self.new(UNKNOWN, statement, (self.value_of(node),))
        return known.operands[0]

    def begin_round(self) -> None:
        self._round_start = len(self.trace.visits)

    def _target(self, target: object, statement: object, event: Event) -> Value | None:
        """The value for a target that no one expression is assigned to."""
        if target not in self._targets:
            match statement:
                case ast.Assign():
                    whole = self._assigned(statement, statement.value)
                    for pattern in statement.targets:
                        if isinstance(pattern, ast.Tuple | ast.List):
                            self.trace.dereferences.append(Use(event, statement.value, whole, self.visit, self.time))
                            self._spread(pattern, whole)
                case ast.With() | ast.AsyncWith():
                    for item in statement.items:
                        if item.optional_vars is target:
                            return self.new(ENTERED, item.context_expr, (self.value_of(item.context_expr),))
                case ast.For(target=pattern, iter=ast.Call() as iterable):
                    return self._count(target, pattern, iterable)
        return self._targets.pop(target, None)

    def _spread(self, pattern: ast.expr, whole: Value) -> None:
        if not isinstance(pattern, ast.Tuple | ast.List):
            self._targets[pattern] = whole
        elif ast.Starred not in map(type, pattern.elts):
            for index, element in enumerate(pattern.elts):
                self._spread(element, self.new(PART, element, (whole,), (index, len(pattern.elts))))

    def _count(self, target: object, pattern: ast.expr, iterable: ast.Call) -> Value | None:
        callee = self.facts.qualified(iterable.func)
        if callee == "builtins.enumerate" and isinstance(pattern, ast.Tuple) and pattern.elts:
            pattern = pattern.elts[0]
        elif callee not in ("builtins.range", "itertools.count"):
            return None
        if target is not pattern:
            return None
        count = self.counts[iterable] = self.new(COUNT, target, (self.value_of(iterable),), self.visit.round)
        return count

    def _run_other_code(self, event: Event) -> None:
        """An import, a definition, a pattern, a step of `async for`, or either end of a `with`."""
        site = event.site
        if isinstance(site, ast.With | ast.AsyncWith):
            manager = self.function.manager_exits.get(event)
            if isinstance(manager, ast.expr):
                self.time += 1
                self.trace.manager_exits.append(Use(event, manager, self.value_of(manager), self.visit, self.time))
            else:
                self.dereference(event, self._next_manager(site))
        if event.kind is SUSPEND:
            self.trace.suspensions.append(self.new(UNKNOWN, site))
        if not isinstance(site, ast.pattern):
            self.disturb()

    def _next_manager(self, statement: ast.With | ast.AsyncWith) -> ast.expr:
        """The events that enter a statement's managers have one site, and come in the order of the managers."""
        index = self._entered.get(statement, 0)
        self._entered[statement] = (index + 1) % len(statement.items)
        return statement.items[index].context_expr

    @lazy
    def _entered(self) -> dict[object, int]:
        return {}

    def _rare(self, event: Event) -> None:
        kind, site, variable = event.kind, event.site, event.variable
        if kind is WRITE:
            self._write(event)
        elif kind is ADVANCE or kind is Kind.UNPACK:
            if kind is ADVANCE and isinstance(site, ast.expr):
                self.dereference(event, site)
            self.disturb()
        elif kind is MAY_STORE:
            self.assign(variable, self.new(UNKNOWN, site, (self.variables.get(variable, self.unbound),), event))
        elif kind is not UNBIND:
            value = self._read(event)
            if kind is PEEK and type(site) is ast.Name:
                self.latest[site] = value
        if kind is DELETE or kind is UNBIND:
            self.assign(variable, self.new(UNBOUND, site, (), event))

    def _write(self, event: Event) -> None:
        target = event.site
        assert isinstance(target, ast.Attribute | ast.Subscript)
        slot = WITH_EVENT[type(target)](self, event, target)
        if (node := self._written.get(target)) is not None:
            value = self.value_of(node)
        else:
            statement = self.facts.tree.statement_of(target) if self._is_unpacked(target) else None
            value = self._target(target, statement, event) or self.new(UNKNOWN, target)
        self.trace.writes.append((slot, value))
        self.disturb()

    def _is_unpacked(self, target: ast.expr) -> bool:
        """False for the target of `+=`, which has been read, and for that of `del`."""
        return target in self._written and target not in self.latest

    @lazy
    def _written(self) -> dict[object, object]:
        return dict([*self.function.attribute_stores, *self.function.item_stores])
