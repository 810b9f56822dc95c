"""The search from an expression, or from the sinks that a function reaches, back to a rule's sources."""

from __future__ import annotations

import ast
import os
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import NamedTuple, TypeAlias

from pyflow.analysis.scopes import names
from pyflow.api.calls import Call, described
from pyflow.api.trails.bodies import Body
from pyflow.api.trails.callees import Invocation, invocation_of
from pyflow.api.trails.goals import (
    Goal,
    Imported,
    Inside,
    Lead,
    Read,
    Returned,
    Step,
    Stored,
    is_receiver,
    leads_of,
    leads_of_argument,
    leads_of_receiver,
    passed_through,
)
from pyflow.api.trails.parts import WHOLE
from pyflow.api.trails.records import Origin, OriginTest, SinkOperands, Trail
from pyflow.ir.events import PARAMETER
from pyflow.lazy import cached
from pyflow.syntax.statements import dotted_name

_MAX_GOALS = 20_000
"""For one question of a rule. Past it, the function counts as having too many paths to follow."""
_MAX_NESTING = 50

Steps: TypeAlias = tuple[Step, ...]
"""In the order in which the value passes them."""
_Sources: TypeAlias = dict[ast.AST, tuple[Origin, Steps]]


class _Ends(NamedTuple):
    """Where a search ends, each with the steps on from there."""

    sources: _Sources
    parameters: dict[Stored, Steps]


class Search:
    """One question of a rule about one function. A helper is searched once, whatever the number of its calls."""

    def __init__(self, body: Body, source: OriginTest, sanitiser: OriginTest | None) -> None:
        if not callable(source) or not (sanitiser is None or callable(sanitiser)):
            raise TypeError("a source or a sanitiser must be a function that takes a `pyflow.Origin`")
        self._body, self._source, self._sanitiser = body, source, sanitiser
        self._known: dict[Goal, _Ends] = {}
        self._open: set[Goal] = set()
        self._goals_left = _MAX_GOALS

    def trails_to(self, node: ast.expr) -> list[Trail]:
        sources = self._sources_at(self._ends_of(Read(self._body, node, WHOLE)), {})
        return [self._trail(origin, None, node, steps) for origin, steps in sources.values()]

    def trails(self, sink: SinkOperands) -> list[Trail]:
        sinks, callers = self._sinks_and_callers(sink)
        trails: dict[object, Trail] = {}
        for call, operand in sinks:
            for place, origin, steps in self._reaching(call, operand, callers):
                trails.setdefault((place, origin.node, call.node), self._trail(origin, call, place, steps))
        return list(trails.values())

    def _sinks_and_callers(self, sink: SinkOperands) -> tuple[list[tuple[Call, Read]], dict[Body, list[Invocation]]]:
        """The operands of the sinks in the function and all its helpers, and the calls of each helper."""
        sinks: list[tuple[Call, Read]] = []
        callers: dict[Body, list[Invocation]] = defaultdict(list)
        bodies = [self._body]
        for body in bodies:
            for call in body.calls:
                operands = _operands(sink, call)
                sinks += [(call, Read(body, operand, WHOLE)) for operand in operands]
                if operands or not _may_pass_something(call, body) or self._is_clean(_origin_of_call(call)):
                    continue
                if helper := invocation_of(call.node, body):
                    if helper.callee not in callers and helper.callee is not self._body:
                        bodies.append(helper.callee)
                    callers[helper.callee].append(helper)
        return sinks, callers

    def _reaching(
        self, sink: Call, operand: Read, callers: dict[Body, list[Invocation]]
    ) -> Iterator[tuple[ast.expr, Origin, Steps]]:
        """Go out from a sink through the callers. What a helper finds without its caller is not the caller's trail."""
        label = f"reaches `{sink.name or ast.unparse(sink.node.func)}`"
        last = () if operand.body is self._body else (Step(operand.body, operand.node, label),)
        pending: deque[tuple[Read, Steps, dict[Stored, Steps]]] = deque([(operand, last, {})])
        seen: set[Goal] = {operand}
        while pending:
            read, later, of_helpers = pending.popleft()
            ends = self._ends_of(read)
            if read.body is self._body:
                for origin, steps in self._sources_at(ends, of_helpers).values():
                    yield read.node, origin, (*steps, *later)
            for parameter, steps in ends.parameters.items():
                for helper in callers.get(parameter.body, ()):
                    for goal, step in leads_of_argument(helper, parameter):
                        if isinstance(goal, Read) and step is not None and goal not in seen:
                            seen.add(goal)
                            pending.append((goal, (step, *steps, *later), of_helpers | {parameter: steps}))

    def _sources_at(self, ends: _Ends, of_helpers: dict[Stored, Steps]) -> _Sources:
        """With those in the attributes of `self`, unless a helper on the way to the sink finds them in its own."""
        asked = {(parameter.body.function.parent, parameter.part) for parameter in of_helpers if is_receiver(parameter)}
        own = {
            end: steps for end, steps in ends.parameters.items() if (end.body.function.parent, end.part) not in asked
        }
        found = self._in_attributes(own)
        taken = self._in_attributes(of_helpers) if found else {}
        return {node: source for node, source in found.items() if node not in taken} | ends.sources

    def _in_attributes(self, parameters: dict[Stored, Steps]) -> _Sources:
        """The sources that any method puts in the attributes of `self` at which a search has ended."""
        sources: _Sources = {}
        pending, seen = list(parameters.items()), set(parameters)
        for parameter, later in pending:
            for goal, _ in leads_of_receiver(parameter):
                inner = self._ends_of(goal)
                for node, (origin, steps) in inner.sources.items():
                    sources.setdefault(node, (origin, (*steps, *later)))
                pending += [(other, (*steps, *later)) for other, steps in inner.parameters.items() if other not in seen]
                seen.update(inner.parameters)
        return sources

    def _ends_of(self, start: Goal) -> _Ends:
        if start not in self._known:
            self._open.add(start)
            self._known[start] = self._search(start)
            self._open.remove(start)
        return self._known[start]

    def _search(self, start: Goal) -> _Ends:
        """Breadth first, so that each end gets its shortest trail."""
        ends = _Ends({}, {})
        pending: deque[tuple[Goal, Steps]] = deque([(start, ())])
        seen = {start}
        while pending and self._has_room():
            goal, later = pending.popleft()
            for lead, steps in self._next(goal, later, ends):
                if lead not in seen:
                    seen.add(lead)
                    pending.append((lead, steps))
        return ends

    def _next(self, goal: Goal, later: Steps, ends: _Ends) -> Iterable[tuple[Goal, Steps]]:
        """The goals that one goal leads to. If the search ends at it, it is added to `ends`."""
        if isinstance(goal, Inside):
            return self._through(goal, later, ends)
        origin = _origin_of(goal)
        if origin is not None and self._is_clean(origin):
            return ()
        if origin is not None and self._source(origin):
            ends.sources.setdefault(origin.node, (origin, (Step(goal.body, origin.node, "read here"), *later)))
            return ()
        if isinstance(goal, Stored) and goal.store.binder is PARAMETER:
            ends.parameters.setdefault(goal, later)
            return ()
        return () if isinstance(goal, Imported) else _followed_by(leads_of(goal), later)

    def _through(self, inside: Inside, later: Steps, ends: _Ends) -> Iterator[tuple[Goal, Steps]]:
        """Take over a helper's sources, and go on from its parameters to the arguments of this one call."""
        helper, goal = inside.invocation, inside.goal
        if goal in self._open or len(self._open) > _MAX_NESTING:
            if isinstance(goal, Returned):
                yield from _followed_by(passed_through(helper, goal.part), later)
            return
        inner = self._ends_of(goal)
        for node, (origin, steps) in inner.sources.items():
            ends.sources.setdefault(node, (origin, (*steps, *later)))
        for parameter, steps in inner.parameters.items():
            if parameter.body is helper.callee:
                yield from _followed_by(leads_of_argument(helper, parameter), (*steps, *later))
            else:  # It is a parameter of the function around a closure.
                yield parameter, (*steps, *later)

    def _is_clean(self, origin: Origin) -> bool:
        return self._sanitiser is not None and bool(self._sanitiser(origin))

    def _has_room(self) -> bool:
        self._goals_left -= 1
        if self._goals_left < 0:
            self._body.project.checked.over_budget.add(self._body.function.site)
        return self._goals_left >= 0

    def _trail(self, source: Origin, sink: Call | None, place: ast.expr, steps: Steps) -> Trail:
        """A step in another file is shown at the next step in this one, or after the last of those at `place`."""
        file, shown = self._body.file, []
        anchor: ast.AST = place
        for body, node, label in reversed(steps):
            if body.file is file:
                anchor = node
            else:
                path = PurePath(os.path.relpath(body.file.path, os.path.dirname(os.path.abspath(file.path))))
                label = f"{label.removesuffix(' here')} at {path.as_posix()}:{vars(node)['lineno']}"
            shown.append((anchor, label))
        line = next((vars(step.node)["lineno"] for step in steps if step.body is self._body), place.lineno)
        return Trail(source=source, sink=sink, place=place, steps=tuple(dict.fromkeys(reversed(shown))), line=line)


def _followed_by(leads: Iterable[Lead], later: Steps) -> Iterator[tuple[Goal, Steps]]:
    return ((goal, later if step is None else (step, *later)) for goal, step in leads)


def _operands(sink: SinkOperands, call: Call) -> list[ast.expr]:
    given = sink(call) or ()
    operands = [operand for operand in given if operand is not None] if isinstance(given, Iterable) else [given]
    if not all(isinstance(operand, ast.expr) for operand in operands):
        raise TypeError("a sink must give the operands to follow, such as `call.arguments[:1]`")
    return operands


def _may_pass_something(call: Call, body: Body) -> bool:
    """False if the callee gets only constants, and is no closure that could read the body's variables."""
    if call.receiver is not None or body.function.children:
        return True
    return not all(isinstance(operand, ast.Constant) for operand in (*call.arguments, *call.keywords.values()))


def _origin_of_call(call: Call) -> Origin:
    return Origin(name=call.name, node=call.node, call=call)


def _origin_of(goal: Goal) -> Origin | None:
    """What a rule is asked about. A variable is not among that, since its stores say what it holds."""
    match goal:
        case Imported():
            return Origin(name=goal.name, node=goal.node)
        case Stored(store=store) if isinstance(store.site, ast.arg):
            return Origin(name=store.name, node=store.site)
        case Read(body, node):
            known = _origins_in(body)
            if node not in known:
                known[node] = _origin_at(node, body)
            return known[node]
    return None


def _origin_at(node: ast.expr, body: Body) -> Origin | None:
    if isinstance(node, ast.Call):
        return _origin_of_call(described(node, body.facts))
    root = node
    while isinstance(root, ast.Attribute):
        root = root.value
    if isinstance(body.facts.meaning(root), names.Imported):
        return Origin(name=body.facts.qualified(node), node=node)
    if isinstance(node, ast.Attribute):
        return Origin(name=dotted_name(node) if isinstance(root, ast.Name) else body.facts.qualified(node), node=node)
    return None


@cached
def _origins_in(body: Body) -> dict[ast.expr, Origin | None]:
    return {}
