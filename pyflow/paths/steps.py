"""What a function does to an object, under whichever name, attribute or item holds it."""

import ast
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.ir.blocks import EXHAUSTED, FALSE, ITEM, TRUE
from pyflow.ir.events import CAPTURE, PEEK, READ, Binder, Site
from pyflow.lazy import lazy
from pyflow.models.behaviour import Effect, Effects
from pyflow.models.resources import BORROWERS, FILE, HANDLES, TRANSFERS, Resource
from pyflow.models.summary import ONLY_READ, Takes
from pyflow.paths.calls import arguments_of
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import Formula
from pyflow.paths.trace import ENTERED, Arrival, Use, Value, Visit
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.syntax.statements import is_none

_SAYS_IT_IS_OPEN = re.compile(r"locked|active|in_transaction|is_?open|owned|held")


class Act(Enum):
    USE = auto()
    """It is read or written."""
    TAKE = auto()
    """Some of its items are asked for."""
    DRAIN = auto()
    """All its items have been taken."""
    YIELD = auto()
    """A loop gets an item from it."""
    CLOSE = auto()
    REOPEN = auto()
    ENTER = auto()
    """A `with` takes it on."""
    KEEP = auto()
    """Other code may hold it from now on."""
    RETURN = auto()
    FOUND_OPEN = auto()
    FOUND_CLOSED = auto()
    """A test shows that there is nothing to close."""


class Step(NamedTuple):
    act: Act
    site: Site
    value: Value | None
    """The step counts where this value is the object. With None, it always does."""
    gate: Visit | Arrival
    time: int

    def happens(self, conditions: Conditions) -> Formula:
        return conditions.taken(self.gate) if isinstance(self.gate, Arrival) else conditions.reached(self.gate)

    @property
    def text(self) -> str:
        """The expression by which it names the object."""
        return ast.unparse(self.site) if isinstance(self.site, ast.expr) else ""

    @property
    def visit(self) -> Visit:
        return self.gate.source if isinstance(self.gate, Arrival) else self.gate


class Steps:
    """`effects_at` tells what a helper does with its arguments."""

    def __init__(self, facts: Facts, effects_at: Callable[[Value, Facts], Effects | None]) -> None:
        self._facts, self._effects_at = facts, effects_at
        self._trace, self._values = trace_of(facts), values_of(facts)

    def of(self, leaf: Value, resource: Resource, part: str = "") -> Iterator[Step]:
        """`part` is the attribute of the leaf that holds the resource, as `stdout` does for a process."""
        for mention in self._mentions.get(leaf, ()):
            yield from self._of_mention(mention, resource, part)
        for step in self._unmentioned.get(leaf, ()):
            if step.act is not Act.CLOSE or resource.is_closed_by_with:
                yield step

    def origins(self, value: Value) -> Iterator[Value]:
        """The leaves that a value may be. A `with` is taken to give its own manager."""
        for leaf in self._values.leaves(value):
            yield from self.origins(leaf.operands[0]) if leaf.form is ENTERED else [leaf]

    def of_test(self, asked: ast.Attribute, value: Value | None, time: int) -> Iterator[Step]:
        """The branches of a test that asks an object whether it is open, as `f.closed` and `lock.locked()` do."""
        if asked.attr == "closed" or _SAYS_IT_IS_OPEN.search(asked.attr):
            test = self._facts.tree.parent(asked) if self._facts.tree.is_called(asked) else asked
            for arrival in self._branches(test, time):
                is_closed = (arrival.edge.flow is TRUE) is (asked.attr == "closed")
                yield Step(Act.FOUND_CLOSED if is_closed else Act.FOUND_OPEN, asked, value, arrival, arrival.source.end)

    @lazy
    def copies(self) -> dict[Site, list[Use]]:
        """Each evaluation of an expression that may give an object again: a local, an attribute, an item or a `:=`."""
        trace = self._trace
        mentions = list(trace.reads)
        for slot in trace.slots:
            if isinstance(slot.node.ctx, ast.Load) and self._values.arms(slot):
                mentions.append(Use(self._facts.events_at[slot.node][0], slot.node, slot, slot.visit, slot.time))
        for store in trace.stores:
            if store.event.binder is Binder.WALRUS:  # type: ignore[attr-defined]
                walrus = store.event.statement  # type: ignore[attr-defined]
                mentions.append(Use(store.event, walrus, store.value, store.visit, store.time))
        found: dict[Site, list[Use]] = {}
        for mention in mentions:
            found.setdefault(mention.site, []).append(mention)
        return found

    @lazy
    def _mentions(self) -> dict[Value, list[Use]]:
        found: dict[Value, list[Use]] = {}
        for mentions in self.copies.values():
            for mention in mentions:
                for leaf in self.origins(mention.value):
                    found.setdefault(leaf, []).append(mention)
        return found

    @lazy
    def _unmentioned(self) -> dict[Value, list[Step]]:
        """The ends of `with` statements, and the assignments to places that other code can read."""
        trace = self._trace
        shared = {
            variable
            for variable in self._facts.function.names.values()
            if not variable.is_local or variable.is_rebound_elsewhere or any(r.kind is CAPTURE for r in variable.reads)
        }
        steps = [Step(Act.CLOSE, end.event.site, end.value, end.visit, end.time) for end in trace.manager_exits]
        steps += (Step(Act.KEEP, slot.node, stored, slot.visit, slot.time) for slot, stored in trace.writes)
        steps += (Step(Act.KEEP, s.site, s.value, s.visit, s.time) for s in trace.stores if s.event.variable in shared)
        found: dict[Value, list[Step]] = {}
        for step in steps:
            assert step.value is not None
            for leaf in self.origins(step.value):
                found.setdefault(leaf, []).append(step)
        return found

    def _of_mention(self, mention: Use, resource: Resource, part: str) -> Iterator[Step]:
        tree, operations = self._facts.tree, operations_in(self._facts)
        node, event = mention.site, mention.event
        if event.variable.is_rebound_elsewhere:
            return
        is_nested_scope = event.kind is CAPTURE or (event.kind is PEEK and not isinstance(node, ast.Name))
        if is_nested_scope or (event.kind is PEEK and operations.runs_later(node)):
            if not operations.is_spent_at_once(node):
                yield _step(Act.KEEP, mention)
            return
        if not isinstance(node, ast.expr) or (isinstance(node, ast.Name) and event.kind not in (READ, PEEK)):
            return
        parent = tree.parent(node)
        if part and isinstance(parent, ast.Attribute) and parent.attr not in resource.closers:
            if parent.attr != part:
                return
            node, parent = parent, tree.parent(parent)
        if isinstance(parent, ast.Attribute):
            yield from self._of_attribute(mention, parent, resource)
        elif resource is FILE and isinstance(parent, ast.Subscript) and parent.value is node:  # As a shelf is used.
            yield _step(Act.USE, mention)
        elif isinstance(parent, ast.withitem):
            yield _step(Act.ENTER if node is mention.site else Act.KEEP, mention)
        elif isinstance(parent, ast.Compare) and isinstance(parent.ops[0], ast.Is | ast.IsNot):
            # With `if stream is not source: stream.close()`, what is left open is the caller's.
            for arrival in self._branches(parent, mention.time):
                is_same = (arrival.edge.flow is TRUE) is isinstance(parent.ops[0], ast.Is)
                if is_same and not is_none(parent.comparators[0]):
                    yield _step(Act.FOUND_CLOSED, mention, arrival)
        elif node is not mention.site or not self._is_copied(node):
            yield from self._of_operand(mention, node, resource)

    def _of_attribute(self, mention: Use, attribute: ast.Attribute, resource: Resource) -> Iterator[Step]:
        name, is_called = attribute.attr, self._facts.tree.is_called(attribute)
        if name in resource.closers:
            yield _step(Act.CLOSE if is_called else Act.KEEP, mention)
        elif name in HANDLES or (name in TRANSFERS and not is_called) or self._is_duplicated(attribute):
            yield _step(Act.KEEP, mention)
        elif name in TRANSFERS or (resource.is_declared and is_called and not _only_asks(name)):
            yield _step(Act.USE, mention)
        else:
            yield from self.of_test(attribute, mention.value, mention.time)

    def _of_operand(self, mention: Use, node: ast.expr, resource: Resource) -> Iterator[Step]:
        operations = operations_in(self._facts)
        outer, takes = operations.taker(node)
        if takes is not Takes.NONE:
            yield _step(Act.TAKE, mention)
            yield from self._of_iteration(mention, outer, takes)
        if call := self._call_after(operations.user(node), mention.time):
            name = operations.at(call.node).name
            if name == "os.close" or name in BORROWERS:
                yield _step(Act.CLOSE if name == "os.close" else Act.USE, mention)
                return
            effects = self._effects_on(node, call)
            if Effect.DRAINS in effects:
                yield from (_step(Act.TAKE, mention), _step(Act.DRAIN, mention, call))
            if Effect.READS_OR_WRITES in effects:
                yield _step(Act.USE, mention)
            closes = Effect.CLOSES in effects or (Effect.ENTERS in effects and resource.is_closed_by_with)
            if closes:
                yield _step(Act.CLOSE, mention, call)
            if closes or Effect.ONLY_USES in effects:
                return
        if isinstance(self._facts.tree.parent(outer), ast.Return):
            yield _step(Act.RETURN, mention)
        elif operations.role(node) not in ONLY_READ or (outer is not node and takes is Takes.NONE):
            yield _step(Act.KEEP, mention)

    def _of_iteration(self, mention: Use, outer: ast.expr, takes: Takes) -> Iterator[Step]:
        """A loop drains it only by running out, and a call only after its other arguments are evaluated."""
        later = [other.time for other in self.copies[mention.site] if other.time > mention.time]
        arrivals = [a for a in self._arrivals.get(outer, ()) if a.edge.flow in (ITEM, EXHAUSTED)]
        for arrival in arrivals:
            if mention.time < arrival.source.end < min(later, default=float("inf")):
                if arrival.edge.flow is ITEM:
                    yield _step(Act.YIELD, mention, arrival)
                elif takes is Takes.ALL:
                    yield _step(Act.DRAIN, mention, arrival)
        if takes is Takes.ALL and not arrivals:
            yield _step(Act.DRAIN, mention, self._call_after(operations_in(self._facts).user(outer), mention.time))

    def _effects_on(self, argument: ast.expr, call: Value) -> list[str]:
        effects = self._effects_at(call, self._facts)
        if effects is None:
            return []
        written = [*call.node.args, *(keyword.value for keyword in call.node.keywords)]
        given = call.operands[1 + written.index(argument)]
        names = [name for name, value in arguments_of(call, effects.signature).items() if value is given and name]
        return [effect for name, effect in effects.on_parameters if [name] == names]

    def _is_copied(self, node: ast.AST) -> bool:
        """True if it only goes to variables, whose own reads are then followed."""
        parent = self._facts.tree.parent(node)
        match parent:
            case ast.IfExp(test=test) if test is not node:
                return self._is_copied(parent)
            case ast.BoolOp():
                return self._is_copied(parent)
            case ast.Assign(targets=targets):
                return all(isinstance(target, ast.Name) for target in targets)
            case ast.AnnAssign(target=ast.Name()) | ast.NamedExpr():
                return True
            case ast.Tuple():
                match self._facts.tree.parent(parent):
                    case ast.Assign(targets=[ast.Tuple(elts=targets)]):
                        return all(isinstance(target, ast.Name) for target in targets)
        return False

    def _is_duplicated(self, attribute: ast.Attribute) -> bool:
        """True in `os.dup2(file.fileno(), 1)`, after which the file is meant to stay open as that stream."""
        if attribute.attr != "fileno":
            return False
        descriptor = self._facts.tree.parent(attribute)
        match self._facts.tree.parent(descriptor):
            case ast.Call(callee, [source, *_]):
                return source is descriptor and self._facts.qualified(callee) == "os.dup2"
        return False

    def _call_after(self, node: ast.AST, time: int) -> Value | None:
        calls = self._calls.get(node, [])
        index = bisect_left(calls, time, key=lambda call: call.time)
        return calls[index] if index < len(calls) else None

    def _branches(self, test: object, time: int) -> list[Arrival]:
        """The ways on from the first evaluation of a test after a time."""
        later = [a for a in self._arrivals.get(test, ()) if a.source.end > time and a.edge.flow in (TRUE, FALSE)]
        return [arrival for arrival in later if arrival.source is later[0].source]

    @lazy
    def _calls(self) -> dict[object, list[Value]]:
        found: dict[object, list[Value]] = {}
        for call in self._trace.calls:
            found.setdefault(call.node, []).append(call)
        return found

    @lazy
    def _arrivals(self) -> dict[object, list[Arrival]]:
        """By the site of their edge, in the order of time."""
        found: dict[object, list[Arrival]] = {}
        for ways in self._trace.departures.values():
            for arrival, _ in ways:
                found.setdefault(arrival.edge.site, []).append(arrival)
        return found


def _step(act: Act, mention: Use, when: Arrival | Value | None = None) -> Step:
    if isinstance(when, Arrival):
        return Step(act, mention.site, mention.value, when, when.source.end)
    moment = when or mention
    return Step(act, mention.site, mention.value, moment.visit, moment.time)


def _only_asks(method: str) -> bool:
    return method == "close" or method.startswith("is") or _SAYS_IT_IS_OPEN.search(method) is not None
