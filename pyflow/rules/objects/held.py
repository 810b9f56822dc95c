"""Resources that named calls open and close: locks, and those that a project's settings declare.

A method's resource is its receiver, as in `self.db.begin()`. A function's is its result, as in `job = claim()`. So is a
method's, if that is what gets closed, as in `link = pool.get()` with `pool.put(link)`.
"""

import ast
from collections.abc import Iterator

from pyflow.analysis.calls.declared import DeclaredResource, matcher_for
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import Defined, Imported, receiver_of
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import CAPTURE, Site, Store, contains, start_of
from pyflow.ir.function import CLASS, Function
from pyflow.models.resources import LOCK, TRANSFERS, Resource
from pyflow.models.stdlib import words
from pyflow.models.summary import ONLY_READ
from pyflow.paths.steps import Act, Step
from pyflow.paths.trace import ATTRIBUTE, AWAITED, Use, Value
from pyflow.paths.typestate import Tracked, steps_in
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, last_name

_SETTING_UP = ("__init__", "__enter__", "__aenter__")
_ENDING = words("cleanup close complete end finish finalize")
_SHOWING = words("print debug info warning error exception critical")


def locks_in(facts: Facts) -> Iterator[Tracked]:
    """A lock is the receiver of `acquire()`. It counts if the function goes on to release it."""
    methods = {call: getattr(call.func, "attr", "") for call in facts.function.discards if type(call) is ast.Call}
    acquires = {call for call, name in methods.items() if name == "acquire" and not (call.args or call.keywords)}
    if not acquires or facts.function.is_generator:
        return
    by_lock: dict[int | None, list[Value]] = {}
    for call in trace_of(facts).calls:
        if call.node in acquires or methods.get(call.node) in LOCK.closers:
            by_lock.setdefault(_receiver(call, facts), []).append(call)
    for calls in by_lock.values():
        steps = [_at(Act.CLOSE, call) for call in calls if call.node not in acquires]
        is_held_on_entry = min((call.node for call in calls), key=start_of) not in acquires
        if steps and not is_held_on_entry:
            for call in calls:
                if call.node in acquires:
                    history = sorted([*steps, *_tests_of_receiver(call, facts)], key=lambda step: step.time)
                    yield Tracked(LOCK, call, call.node, ast.unparse(call.node.func.value), None, history)


def declared_in(facts: Facts) -> Iterator[Tracked]:
    for declared in facts.file.declarations.resources:
        if any(_is_among(call, declared.openers, facts.function, facts) for call in facts.function.calls):
            yield from _Declared(declared, facts).tracked()


def _is_among(call: object, names: tuple[str, ...], function: Function, facts: Facts) -> bool:
    if not isinstance(call, ast.Call):
        return False
    return matcher_for(call.func, facts.file.names.meaning(function, call.func), facts.file.path)(names)


def _at(act: Act, call: Value) -> Step:
    return Step(act, call.node, None, call.visit, call.time)


def _receiver(call: Value, facts: Facts) -> int | None:
    """The number of a method's receiver."""
    callee = call.operands[0]
    return values_of(facts).number(callee.operands[0]) if callee.form is ATTRIBUTE else None


def _tests_of_receiver(opener: Value, facts: Facts) -> Iterator[Step]:
    receiver = _receiver(opener, facts)
    for slot in trace_of(facts).slots:
        if slot.form is ATTRIBUTE and values_of(facts).number(slot.operands[0]) == receiver:
            yield from steps_in(facts).of_test(slot.node, None, slot.time)


class _Declared:
    """One row of the settings, in one function."""

    def __init__(self, declared: DeclaredResource, facts: Facts) -> None:
        self._declared, self._facts = declared, facts
        self._trace, self._steps, self._number = trace_of(facts), steps_in(facts), values_of(facts).number
        closers = frozenset(name.rpartition(".")[2] for name in declared.closers)
        self._row = Resource("resource", closers, is_closed_on_error=declared.is_closed_on_error, is_declared=True)
        self._openers, self._closers = (
            [call for call in self._trace.calls if _is_among(call.node, names, facts.function, facts)]
            for names in (declared.openers, declared.closers)
        )

    def tracked(self) -> Iterator[Tracked]:
        """A result is not followed if it is tested or handed on, or a `with` takes it and gives it no name."""
        facts = self._facts
        awaited = {pause.operands[0]: pause for pause in self._trace.suspensions if pause.form is AWAITED}
        for call in self._openers:
            made, receiver = awaited.get(call, call), getattr(call.node.func, "value", None)
            store = next((s.event for s in self._trace.stores if made in self._steps.origins(s.value)), None)
            if isinstance(store, Store):
                is_closed_itself = any(self._closings_of_result(made))
                if receiver is None or is_closed_itself or isinstance(facts.meaning(receiver), Imported):
                    yield self._tracked(call, made, store.name, store, list(self._of_result(call, made)))
                    continue
            is_dropped = isinstance(facts.tree.parent(made.node), ast.Expr)
            is_named = isinstance(store, Store) and not isinstance(store.statement, ast.With | ast.AsyncWith)
            if (is_dropped or is_named) and not isinstance(receiver, ast.Call) and not self._is_meant_to_stay(call):
                name = ast.unparse(receiver) if receiver else f"{dotted_name(call.node.func)}()"
                yield self._tracked(call, made, name, None, list(self._of_receiver(call, made)))

    def _tracked(self, call: Value, made: Value, name: str, store: Store | None, steps: list[Step]) -> Tracked:
        later = sorted((step for step in steps if step.time > made.time), key=lambda step: step.time)
        return Tracked(self._row, made, call.node, name, store, later)

    def _operands(self, call: Value) -> list[Value]:
        """A call's receiver and arguments, and the `job` of an argument `job.id`."""
        return [*call.operands[1:], *(value.operands[0] for value in call.operands if value.form is ATTRIBUTE)]

    def _closings_of_result(self, made: Value) -> Iterator[Step]:
        for closer in self._closers:
            for operand in self._operands(closer):
                if made in self._steps.origins(operand):
                    yield _at(Act.CLOSE, closer)._replace(value=operand)

    def _closers_of_receiver(self, opener: Value) -> list[Value]:
        """Where nothing stands for the resource, any closing function will do."""
        receiver = _receiver(opener, self._facts)
        return [c for c in self._closers if receiver is None or receiver in map(self._number, self._operands(c))]

    def _of_result(self, opener: Value, made: Value) -> Iterator[Step]:
        closings = list(self._closings_of_result(made))
        yield from closings
        for step in self._steps.of(made, self._row):
            if step.act is Act.KEEP and self._is_shown(step):
                continue
            if not any(contains(closing.site, step.site) for closing in closings):
                yield step
        shared = set(map(self._number, self._operands(opener)))
        for closer in self._closers:  # As `db.rollback()` does, after `transaction = db.begin()`.
            if len(closer.operands) == 1 and _receiver(closer, self._facts) in shared:
                yield _at(Act.CLOSE, closer)

    def _of_receiver(self, opener: Value, made: Value) -> Iterator[Step]:
        """A receiver outlives what was opened on it, so only reading or writing through it is a use."""
        facts, receiver = self._facts, _receiver(opener, self._facts)
        closers = self._closers_of_receiver(opener)
        yield from _tests_of_receiver(opener, facts)
        # A method's result may say whether it succeeded.
        yield from (_kept(read) for read in values_of(facts).reads_of(made))
        for call in self._trace.calls:
            is_on_it = receiver is not None and _receiver(call, facts) == receiver
            if call in closers:
                yield _at(Act.CLOSE, call)
            elif is_on_it and call in self._openers:
                yield _at(Act.REOPEN, call)
            elif is_on_it and call.operands[0].detail in TRANSFERS:
                yield Step(Act.USE, call.node.func, None, call.visit, call.time)
            elif not is_on_it and call not in self._closers and self._is_a_closing_helper(call.node):
                yield _at(Act.KEEP, call)
        for read in self._trace.reads:
            may_close_it_later = read.event.kind is CAPTURE and self._mentions_a_closer(read.site)
            is_it = isinstance(read.site, ast.Name) and self._number(read.value) == receiver
            if may_close_it_later or (is_it and self._hands_on(read.site)):
                yield _kept(read)
        for slot in self._trace.slots:
            if self._number(slot) == receiver and self._hands_on(slot.node):
                yield _at(Act.KEEP, slot)

    def _hands_on(self, node: Site) -> bool:
        facts = self._facts
        parent = facts.tree.parent(node)
        if isinstance(parent, ast.Attribute):
            return parent.attr in self._row.closers and not facts.tree.is_called(parent)
        if isinstance(call := operations_in(facts).user(node), ast.Call) and not self._may_close(call):
            return False
        return isinstance(parent, ast.withitem) or operations_in(facts).role(node) not in ONLY_READ

    def _is_shown(self, step: Step) -> bool:
        call = operations_in(self._facts).user(step.site)
        return isinstance(call, ast.Call) and last_name(call.func) in _SHOWING

    def _is_a_closing_helper(self, call: ast.Call) -> bool:
        """True for a function of this file that may close it, or an inherited method that is named as if it did."""
        if isinstance(self._facts.meaning(call.func), Defined):
            return self._may_close(call)
        owner, _, method = dotted_name(call.func).rpartition(".")
        return owner in ("self", "cls") and not (_ENDING | self._row.closers).isdisjoint(method.split("_"))

    def _may_close(self, call: ast.Call) -> bool:
        """False only for printing, or a function of this file that names no closer, nor do the ones that it calls."""
        names, meaning = self._facts.file.names, self._facts.meaning(call.func)
        if not isinstance(meaning, Defined):
            return last_name(call.func) not in _SHOWING

        def callees(function: Function) -> Iterator[Function]:
            found = (names.meaning(function, site.func) for site in function.calls if isinstance(site, ast.Call))
            return (callee.function for callee in found if isinstance(callee, Defined))

        reached = reach([meaning.function], callees)
        return meaning.function.body is CLASS or any(self._mentions_a_closer(function.site) for function in reached)

    def _is_meant_to_stay(self, opener: Value) -> bool:
        """True if it was open on entry, or the function is there to open it: by its name, or as another closes it."""
        facts, function, declared = self._facts, self._facts.function, self._declared
        if closers := self._closers_of_receiver(opener):
            openers = (call for call in self._openers if _receiver(call, facts) == _receiver(opener, facts))
            return max(start_of(call.node) for call in closers) < min(start_of(call.node) for call in openers)
        if function.name in (*_SETTING_UP, *(name.rpartition(".")[2] for name in declared.openers)):
            return True
        receiver = dotted_name(opener.node.func).rpartition(".")[0]
        variable = function.names.get(receiver)
        if function.parent is None or (variable and variable.is_local and variable is not receiver_of(function)):
            return False

        def calls_one(other: Function, names: tuple[str, ...]) -> bool:
            calls = (call for call in other.calls if isinstance(call, ast.Call))
            on_it = (call for call in calls if dotted_name(call.func).rpartition(".")[0] == receiver)
            return any(_is_among(call, names, other, facts) for call in on_it)

        siblings = function.parent.children
        return any(calls_one(other, declared.closers) and not calls_one(other, declared.openers) for other in siblings)

    def _mentions_a_closer(self, node: object) -> bool:
        return isinstance(node, ast.AST) and not self._row.closers.isdisjoint(map(last_name, walk(node)))


def _kept(read: Use) -> Step:
    return Step(Act.KEEP, read.site, None, read.visit, read.time)
