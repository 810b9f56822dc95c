"""Where a value that can be `None` is used as if it could not, with evidence for that in sight."""

import ast
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from pyflow.analysis.conditions.paths import Route
from pyflow.analysis.conditions.properties import Moves, Property
from pyflow.analysis.conditions.search import may_reach
from pyflow.analysis.nullness import dereferences, shown_on
from pyflow.conventions.guards import guards_of, is_expected
from pyflow.conventions.none_results import Chance, chance_of_none
from pyflow.conventions.paths.verdicts import Budget, Verdicts
from pyflow.conventions.summaries import callee_of, likely, parameter_for
from pyflow.conventions.switches import is_switched_off
from pyflow.conventions.testing import is_test
from pyflow.facts import Facts
from pyflow.ir.blocks import FALSE, RETURNS, TRUE, Edge
from pyflow.ir.events import CALL, PEEK, READ, Event, Site, Store, Variable, contains, start_of
from pyflow.ir.function import FUNCTION
from pyflow.known import stdlib
from pyflow.known.summary import Answer
from pyflow.lazy import cached
from pyflow.syntax.statements import is_none, last_name, names_in
from pyflow.syntax.targets import written_value

_OPEN, _NONE, _NOT_NONE = range(3)
_FORGET: Moves = [[_OPEN]] * 3
_STORED: dict[Chance, Moves] = {
    Chance.NO_EVIDENCE: _FORGET,
    Chance.MAY: [[_OPEN, _NONE]] * 3,
    Chance.ALWAYS: [[_NONE]] * 3,
}
_SHOWN: dict[bool, Moves] = {True: [[_NONE], [_NONE], []], False: [[_NOT_NONE], [], [_NOT_NONE]]}
_CHECKS = re.compile(r"(?i)assert|check|ensure|expect|requir|valid|verif")


class NoneUse(NamedTuple):
    site: ast.expr
    is_certain: bool
    origin: Site
    """Where it becomes `None`, or is shown to be: a store, a parameter, a call or a test."""
    branch: Edge | None = None
    """The branch that keeps it so."""
    route: Route | None = None


@cached
def none_uses(facts: Facts) -> list[NoneUse]:
    """The first for each origin."""
    found = [*_of_calls(facts), *_of_variables(facts)]
    firsts: dict[Site, NoneUse] = {}
    for use in sorted(found, key=lambda use: start_of(use.site)):
        if not is_expected(use.site, facts, AttributeError, TypeError) and not is_switched_off(use.site, facts.tree):
            firsts.setdefault(use.origin, use)
    # An author who passes over one callee's `None` again and again knows when it cannot come.
    callees = Counter(_callee(use, facts) for use in firsts.values())
    is_habit = {use: (callee := _callee(use, facts)) is not None and callees[callee] > 1 for use in firsts.values()}
    return [use for use in firsts.values() if use.is_certain or not (is_habit[use] or is_test(facts.file))]


def call_behind(use: NoneUse, facts: Facts) -> ast.Call | None:
    """The call that gives the `None`, if one does."""
    stores = (event for event in facts.events_at.get(use.origin, ()) if isinstance(event, Store))
    value = next(map(written_value, stores), use.origin)
    value = value.value if isinstance(value, ast.Await) else value
    return value if isinstance(value, ast.Call) else None


def _callee(use: NoneUse, facts: Facts) -> object:
    call = call_behind(use, facts)
    return facts.places.term(call.func) if call and not facts.qualified(call.func).startswith("re.") else None


def is_used(read: Event, facts: Facts) -> bool:
    """True if `None` would fail there, or at once in a resolved callee."""
    if read.site in dereferences(facts):
        return read.kind is READ or not facts.operations.runs_later(read.site)
    call = facts.operations.user(read.site) if read.kind is READ else None
    if not isinstance(call, ast.Call) or facts.meaning(call.func) is None:
        return False
    return parameter_for(read.site, call, facts) in callee_of(call, facts).needs


def _of_calls(facts: Facts) -> Iterator[NoneUse]:
    for node in dereferences(facts):
        chance = chance_of_none(node, facts) if type(node) is ast.Call else Chance.NO_EVIDENCE
        if chance and isinstance(node, ast.Call) and any(event in facts.block_of for event in facts.events_at[node]):
            yield NoneUse(node, chance is Chance.ALWAYS, node)


def _of_variables(facts: Facts) -> Iterator[NoneUse]:
    tests: dict[str, list[tuple[Edge, ast.expr, bool | None]]] = defaultdict(list)
    for edge in (
        edge for block in facts.function.blocks for edge in block.edges if edge.flow is TRUE or edge.flow is FALSE
    ):
        for tested, is_shown in shown_on(edge):
            tests[getattr(tested, "id", "")].append((edge, tested, is_shown))
    budget = Budget(facts)
    for variable in facts.function.locals:
        if variable.is_rebound_elsewhere or not variable.bit or not variable.reads:
            continue
        is_dereferenced = any(read.site in dereferences(facts) for read in variable.reads)
        chances = {store: _chance_at(store, is_dereferenced, facts) for store in variable.stores}
        if not any(chances.values()) and not any(is_shown for *_, is_shown in tests[variable.name]):
            continue
        own = {event.site for event in (*variable.reads, *variable.stores)}
        moves: dict[Event | Edge, Moves] = {store: _STORED[chance] for store, chance in chances.items()}
        moves |= {
            edge: _SHOWN[shown] for edge, node, shown in tests[variable.name] if shown is not None and node in own
        }
        reads = [read for read in variable.reads if read.kind in (READ, PEEK) and read in facts.block_of]
        if not may_reach(Property(3, [_NONE], set(reads), moves), facts):
            continue
        uses = {read: _SHOWN[False] for read in reads if isinstance(read.site, ast.Name) and is_used(read, facts)}
        understood = {node for _, node, _ in tests[variable.name]}
        moves |= {r: _FORGET for r in reads if r not in uses and r.site not in understood and _may_be_checked(r, facts)}
        cures = [
            store.site
            for store, chance in chances.items()
            if chance is not Chance.ALWAYS and not isinstance(store.site, ast.arg)
        ]
        moves.update(uses.items())
        if verdicts := budget.verdicts(Property(3, [_NONE], uses, moves), cures):
            yield from _judge(variable, verdicts, cures, facts)


def _chance_at(store: Store, trusts_callees: bool, facts: Facts) -> Chance:
    """That one callee may give `None` and another needs a value is too little, so the caller says if results count."""
    if isinstance(store.site, ast.arg):
        arguments = getattr(facts.function.site, "args", None)
        has_defaults = isinstance(arguments, ast.arguments) and any(
            map(is_none, filter(None, (*arguments.defaults, *arguments.kw_defaults)))
        )
        default = facts.tree.default_of(store.site) if has_defaults else None
        return Chance.MAY if default is not None and is_none(default) else Chance.NO_EVIDENCE
    value = written_value(store)
    return chance_of_none(value, facts) if value and (trusts_callees or is_none(value)) else Chance.NO_EVIDENCE


def _may_be_checked(read: Event, facts: Facts) -> bool:
    """True if it goes into a test that we cannot read, a flag, or a call that is named like a check."""
    for child, outer in facts.tree.steps_up(read.site):
        if isinstance(outer, ast.Compare | ast.BoolOp | ast.UnaryOp) or child is getattr(outer, "test", None):
            return True
        if isinstance(outer, ast.Call) and (
            _CHECKS.search(name := last_name(outer.func)) or name in ("bool", "all", "any")
        ):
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
            yield NoneUse(read.site, False, origin.site, branch, partial(paths.route_to, read))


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
    return is_guarded or not _may_be_left_out(origin.site, facts)


def _may_be_left_out(parameter: ast.arg, facts: Facts) -> bool:
    """Any caller may leave it out of a public function. A private one must have a caller in this file that does."""
    function = facts.function
    if not facts.file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS:
        return False  # A decorator may fill it in.
    if function.name != "__init__" and function.parent and getattr(function.parent.site, "bases", None):
        return False  # Its signature is most likely that of the method which it overrides.
    if not function.name.startswith("_") and (function.parent is None or function.parent.body is not FUNCTION):
        return True
    callers = (Facts(other, facts.file) for other in facts.file.program.functions.values())
    for caller in callers:
        for call in (e.site for e in caller.function.events() if e.kind is CALL and isinstance(e.site, ast.Call)):
            if (
                last_name(call.func) == function.name
                and getattr(caller.meaning(call.func), "function", None) is function
            ):
                given = {
                    parameter_for(value, call, caller) for value in (*call.args, *(k.value for k in call.keywords))
                }
                if given.isdisjoint(["", parameter.arg]):
                    return True
    return False
