"""Where a value that can be `None` is used as if it could not, with evidence for that in sight."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from pyflow.analysis.conditions.paths import Paths, Route
from pyflow.analysis.conditions.properties import Moves, Property
from pyflow.analysis.nullness import MaybeNone, dereferences, none_test, shown_by
from pyflow.conventions.decided import branches
from pyflow.conventions.guards import guards_of, is_expected
from pyflow.conventions.none_results import Chance, chance_of_none
from pyflow.conventions.paths.verdicts import Budget, Verdicts
from pyflow.conventions.summaries import callee_of, likely, parameter_for
from pyflow.conventions.switches import is_switched_off
from pyflow.conventions.testing import is_test
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.ir.blocks import FALSE, RETURNS, TRUE, Block, Edge
from pyflow.ir.events import PEEK, READ, Event, Site, Store, Variable, contains, start_of
from pyflow.known import stdlib
from pyflow.known.summary import Answer
from pyflow.lazy import cached
from pyflow.syntax.statements import is_none, last_name, names_in
from pyflow.syntax.targets import written_value
from pyflow.syntax.tree import defaults_of

_OPEN, _NONE, _NOT_NONE = range(3)
_FORGET: Moves = [[_OPEN]] * 3
_STORED: dict[Chance, Moves] = {
    Chance.NO_EVIDENCE: _FORGET,
    Chance.MAY: [[_OPEN, _NONE]] * 3,
    Chance.ALWAYS: [[_NONE]] * 3,
}
_SHOWN: dict[bool, Moves] = {True: [[_NONE], [_NONE], []], False: [[_NOT_NONE], [], [_NOT_NONE]]}
_Shown: TypeAlias = dict[Edge, tuple[Variable, bool]]


class NoneUse(NamedTuple):
    site: ast.expr
    is_certain: bool
    origin: Site
    """Where it becomes `None`, or is shown to be: a store, a parameter, a call or a test."""
    branch: Edge | None = None
    """The branch that keeps it so."""
    route: Route | None = None
    failed_test: Site | None = None
    """A test of the value's truth that the path fails before it goes on to the use."""


@cached
def none_uses(facts: Facts) -> list[NoneUse]:
    """The first for each origin."""
    found = [*_of_calls(facts), *_of_variables(facts)]
    firsts: dict[Site, NoneUse] = {}
    for use in sorted(found, key=lambda use: start_of(use.site)):
        if not is_expected(use.site, facts, AttributeError, TypeError) and not is_switched_off(use.site, facts.tree):
            firsts.setdefault(use.origin, use)
    return [use for use in firsts.values() if use.is_certain or not is_test(facts.file)]


def call_behind(use: NoneUse, facts: Facts) -> ast.Call | None:
    """The call that gives the `None`, if one does."""
    stores = (event for event in facts.events_at.get(use.origin, ()) if isinstance(event, Store))
    value = next(map(written_value, stores), use.origin)
    value = value.value if isinstance(value, ast.Await) else value
    return value if isinstance(value, ast.Call) else None


def is_used(read: Event, facts: Facts) -> bool:
    """True if `None` would fail there, or at once in a resolved callee."""
    if read.site in dereferences(facts):
        return read.kind is READ or not facts.operations.runs_later(read.site)
    call = facts.operations.user(read.site) if read.kind is READ else None
    if not isinstance(call, ast.Call) or facts.meaning(call.func) is None:
        return False
    needs = callee_of(call, facts).needs
    return bool(needs) and parameter_for(read.site, call, facts) in needs


def _of_calls(facts: Facts) -> Iterator[NoneUse]:
    function = facts.function
    unused = {*function.discards, *(getattr(statement, "value", None) for statement in function.returns)}
    for node in (call for call in dict.fromkeys(function.calls) if call not in unused and call in dereferences(facts)):
        chance = chance_of_none(node, facts) if type(node) is ast.Call else Chance.NO_EVIDENCE
        if chance and isinstance(node, ast.Call) and any(event in facts.block_of for event in facts.events_at[node]):
            yield NoneUse(node, chance is Chance.ALWAYS, node)


def _of_variables(facts: Facts) -> Iterator[NoneUse]:
    variables = [v for v in facts.function.locals if v.bit and v.reads and not v.is_rebound_elsewhere]
    chances = _chances(variables, facts)
    if not chances and not any(none_test(test) for test in branches(facts)):
        return
    shown, understood = _tests_of(variables, facts)
    suspects, budget = _suspects(chances, shown, facts), Budget(facts)
    for variable in (variable for variable in variables if any(is_used(r, facts) for r in suspects.get(variable, ()))):
        moves: dict[Event | Edge, Moves] = {s: _STORED[chances.get(s, Chance.NO_EVIDENCE)] for s in variable.stores}
        tests = (edge for event in (*variable.reads, *variable.stores) for edge in understood.get(event.site, ()))
        moves |= {edge: _SHOWN[shown[edge][1]] for edge in tests if edge in shown}
        reads = [read for read in variable.reads if read.kind in (READ, PEEK) and read in facts.block_of]
        uses = {read: _SHOWN[False] for read in reads if isinstance(read.site, ast.Name) and is_used(read, facts)}
        moves |= {r: _FORGET for r in reads if r not in uses and r.site not in understood and _may_be_checked(r, facts)}
        cures = [s.site for s in variable.stores if chances.get(s) is not Chance.ALWAYS and type(s.site) is not ast.arg]
        moves.update(uses.items())
        if verdicts := budget.verdicts(Property(3, [_NONE], uses, moves), cures):
            yield from _judge(variable, verdicts, cures, facts)


def _chances(variables: list[Variable], facts: Facts) -> dict[Event, Chance]:
    """The stores that may store `None`.

    That one callee may give `None` and another needs a value is too little. So a call's result counts only if its
    variable is dereferenced here.
    """
    defaults = defaults_of(facts.function.site)
    chances: dict[Event, Chance] = {}
    for variable in variables:
        calls: dict[Store, ast.expr] = {}
        for store in variable.stores:
            if store.site in defaults:
                chances[store] = Chance.MAY if is_none(defaults[store.site]) else Chance.NO_EVIDENCE
            elif isinstance(value := written_value(store), (ast.Call, ast.Await)):
                calls[store] = value
            elif value is not None and is_none(value):
                chances[store] = chance_of_none(value, facts)
        if calls and _is_dereferenced(variable, facts):
            chances |= {store: chance_of_none(call, facts) for store, call in calls.items()}
    return {store: chance for store, chance in chances.items() if chance}


def _is_dereferenced(variable: Variable, facts: Facts) -> bool:
    operands = dereferences(facts)
    return any(read.site in operands for read in variable.reads)


def _tests_of(variables: list[Variable], facts: Facts) -> tuple[_Shown, dict[Site, list[Edge]]]:
    """The edges that show whether a variable is `None`, and each name in a test that we can read, with its edges."""
    owners = {event.site: variable for variable in variables for event in (*variable.reads, *variable.stores)}
    shown: _Shown = {}
    understood: dict[Site, list[Edge]] = {}
    for test, copies in branches(facts).items():
        if (found := shown_by(test)) and found[0] in owners:
            understood[found[0]] = [edge for copy in copies for edge in copy.source.edges]
            for edge in understood[found[0]]:
                if (is_none := found[1] if edge.flow is TRUE else found[2]) is not None:
                    shown[edge] = owners[found[0]], is_none
    return shown, understood


def _suspects(chances: dict[Event, Chance], shown: _Shown, facts: Facts) -> dict[Variable, list[Event]]:
    """The reads that some path of the graph brings a `None` to, unless that is a default which is never taken."""
    has_defaults = any(type(store.site) is ast.arg for store in chances) and not _is_called_in_full(facts)
    analysis = MaybeNone({store for store in chances if has_defaults or type(store.site) is not ast.arg}, shown)
    suspects: dict[Variable, list[Event]] = defaultdict(list)
    for block, state in solve(facts.view, analysis).before.items():
        assert isinstance(block, Block)
        for event in block.events if state or not chances.keys().isdisjoint(block.events) else ():
            if type(event) is Store:
                state = analysis.transfer((event,), state)
            elif state & event.variable.bit and event.kind in (READ, PEEK) and type(event.site) is ast.Name:
                suspects[event.variable].append(event)
    return suspects


def _may_be_checked(read: Event, facts: Facts) -> bool:
    """True if it goes into a test that we cannot read, or a flag."""
    for child, outer in facts.tree.steps_up(read.site):
        if isinstance(outer, ast.Compare | ast.BoolOp | ast.UnaryOp) or child is getattr(outer, "test", None):
            return True
        if isinstance(outer, ast.Call) and last_name(outer.func) in ("bool", "all", "any"):
            return True
        if isinstance(outer, ast.stmt):
            return isinstance(outer, ast.Match)
    return False


def _judge(variable: Variable, verdicts: Verdicts, cures: list[Site], facts: Facts) -> Iterator[NoneUse]:
    for read in verdicts.possible.reached:
        assert isinstance(read, Event) and isinstance(read.site, ast.Name)
        copies = [other for other in facts.events_at[read.site] if other in verdicts.check.tracked.targets]
        if all(map(verdicts.is_certain, copies)):
            paths = verdicts.possible
        elif verdicts.is_likely(read):
            paths = verdicts.likely.without(lambda edge: _may_end_the_path(edge, variable, facts))
        else:
            continue
        origin = paths.cause(read, blames_branches=False) if read in paths.reached else None
        if origin is None or origin.site is None:
            continue
        if paths is verdicts.possible:
            yield NoneUse(read.site, True, origin.site, None, partial(paths.route_to, read))
        elif not _is_settled_elsewhere(read, origin, cures, facts):
            cause = paths.cause(read)
            branch = cause if isinstance(cause, Edge) and cause is not origin else None
            failed_test = _failed_test(read, origin.site, paths, facts)
            yield NoneUse(read.site, False, origin.site, branch, partial(paths.route_to, read), failed_test)


def _failed_test(read: Event, origin: Site, paths: Paths, facts: Facts) -> Site | None:
    tests = (edge.site for edge in paths.edges if edge.flow is FALSE and isinstance(edge.site, ast.Name))
    for test in (test for test in tests if test.id == read.name and start_of(test) > start_of(origin)):
        if any(event in facts.block_of and facts.always_precedes(event, read) for event in facts.events_at[test]):
            return test
    return None


def _may_end_the_path(edge: Edge, variable: Variable, facts: Facts) -> bool:
    """True for an unresolved call that is the last thing under a test of the variable, as `parser.error(…)` is."""
    if edge.flow is not RETURNS or edge.site is None or (statement := facts.tree.statement_of(edge.site)) is None:
        return False
    guard = facts.tree.parent(statement)
    if not isinstance(guard, ast.If) or facts.tree.suite_of(statement)[-1] is not statement:
        return False
    is_tested = any(name.id == variable.name for name in names_in(guard.test))
    return is_tested and likely(facts.file).returns(facts.function, edge.site) is not Answer.YES


def _is_settled_elsewhere(read: Event, origin: Event | Edge, cures: list[Site], facts: Facts) -> bool:
    """True where an author knows more than the paths show: the state of a loop, or which arguments go together."""
    assert origin.site is not None
    loops = (loop.site for loop in facts.function.loops if contains(loop.site, read.site))
    if any(not contains(loop, origin.site) and any(contains(loop, cure) for cure in cures) for loop in loops):
        return True
    if isinstance(origin, Edge):  # In `if x is None and quiet:`, the other operand most likely rules the rest out.
        return isinstance(outer := facts.tree.parent(origin.site), ast.BoolOp) and isinstance(outer.op, ast.And)
    if not isinstance(origin.site, ast.arg):
        return False
    others = {store.name for store in facts.function.parameters} - {read.name}
    is_guarded = any(name.id in others for test in guards_of(facts.block_of[read], facts) for name in names_in(test))
    return is_guarded or _is_called_in_full(facts)


def _is_called_in_full(facts: Facts) -> bool:
    """True if a decorator may fill its arguments in, or its signature is most likely that of a method it overrides."""
    function = facts.function
    is_an_override = function.name != "__init__" and function.parent and getattr(function.parent.site, "bases", None)
    return bool(is_an_override) or not facts.file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS
