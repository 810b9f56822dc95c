import ast
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import prefixed
from pyflow.graph.digraph import reach
from pyflow.heuristics.bodies import is_stub
from pyflow.heuristics.guards import guards_of
from pyflow.heuristics.summaries import callee_of, likely
from pyflow.ir.blocks import EXHAUSTED, FALSE, RETURNS, SWALLOWS, Block, Edge
from pyflow.ir.events import Site, contains
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.models.summary import Answer
from pyflow.paths import formulas as formula
from pyflow.paths.demands import Author
from pyflow.paths.formulas import Formula
from pyflow.paths.likelihood import Likelihood, is_named_for_ending
from pyflow.paths.route import Route
from pyflow.paths.trace import (
    CARRIED,
    CHOICE,
    COMPARISON,
    COUNT,
    OPERATION,
    SELECTED,
    TRUTH,
    Arrival,
    Moment,
    Value,
    Visit,
)
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import Witness, find_witness, on_some_path, within_budget
from pyflow.rules.base import Report
from pyflow.rules.wording import headline
from pyflow.syntax.annotations import NONE_TYPE
from pyflow.syntax.statements import exits_of, is_none, last_name, quoted

_ADMIT_NONE = {NONE_TYPE, "builtins.object"} | stdlib.members(
    "typing", "Any Hashable NoReturn Never Generator Iterator"
)
_MUST_RETURN = stdlib.words(
    "__getattr__ __getattribute__ __getitem__ __iter__ __len__ __new__ __repr__ __str__ __hash__"
)
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)


def missing_return(facts: Facts) -> Iterator[Report]:
    """A path ends with no value, although it was meant to have one.

    Either the annotation excludes `None`, or the path ends by dropping the result of a call that other paths return:

        def find(node, key):
            if key == node.key:
                return node.value
            if key < node.key:
                return find(node.left, key)
            find(node.right, key)  # expect: FLW207

    A dropped call also counts if it is of a resolved plain function that returns a value,
    where other paths return values too.

    A dropped result is an `error`. The annotation alone gives a `warning`, since it is often what is wrong.

    It stays silent on `Any` and `object`; on a last call that may not return; on a dispatch that is full, or whose
    values are unknown; on a retry loop whose last attempt raises; on a function that ends in an unknown call, and
    returns nothing but the same call, to leave early; on a `with` that is not known to swallow; and on stubs, abstract
    methods and generators. A path that an earlier test rules out does not count, even if a helper makes that test.

    The repair returns the dropped call.
    """
    function = facts.function
    if (
        function.is_generator
        or is_stub(function)
        or not isinstance(function.site, ast.FunctionDef | ast.AsyncFunctionDef)
    ):
        return
    values = {s: s.value for s in function.returns if isinstance(s, ast.Return) and s.value and not is_none(s.value)}
    bare = {block: s for s, block in function.returns.items() if isinstance(s, ast.Return) and s.value is None}
    ends = [block for block in (*bare, function.end) if block in facts.view]
    if not ends:
        return
    dropped = {
        edge: edge.site
        for edge in _last_edges(facts)
        if edge.flow is RETURNS and _was_meant_as_result(edge.site, list(values.values()), facts)
    }
    is_promised = bool(values or dropped) and _excludes_none(function.site.returns, facts)
    if not dropped and not is_promised:
        return
    author = _Author(Likelihood(list(values), facts), dropped, facts)
    with within_budget(facts):
        for edge, call in dropped.items():
            if isinstance(call, ast.expr) and (witness := _path_that_ends_after(edge, author, facts)):
                yield _dropped_result(call, list(values), witness, facts)
                return
        if is_promised and (annotation := function.site.returns) and (found := _last_statement(ends, author, facts)):
            last, witness = found
            message = f"This path returns `None`, but the function is declared to return {quoted(annotation)}"
            related = [(annotation, "declared here")]
            yield Report(headline(last, facts), message, related, route=witness.route, level=Level.WARNING)


class _Author(NamedTuple):
    """Expects no unlikely edge, unless a call whose result is dropped returns by it."""

    likelihood: Likelihood
    dropped: Container[Edge]
    facts: Facts

    def expects(self, arrival: Arrival) -> Formula:
        is_unlikely = arrival.edge not in self.dropped and _is_unlikely(arrival.edge, self.likelihood, self.facts)
        return formula.FALSE if is_unlikely else formula.TRUE

    def may_doubt(self, route: Route) -> list[Arrival]:
        return route.edges


def _dropped_result(call: ast.expr, returns: list[ast.Return], witness: Witness, facts: Facts) -> Report:
    repair = prefixed("Return it", facts.tree.statement_of(call) or call, "return ", facts.file.text)
    related = [(other, "another path returns this") for other in returns[:1]]
    message = f"This path drops the result of {quoted(call)}, and returns `None`"
    return Report(call, message, related, repair=repair, route=witness.route, level=Level.ERROR)


def _path_that_ends_after(edge: Edge, author: Author, facts: Facts) -> Witness | None:
    conditions = on_some_path(facts)
    visits_of = conditions.trace.visits_of
    arrivals = (arrival for visit in visits_of.get(edge.target, ()) for arrival in visit.arrivals)
    is_taken = conditions.formulas.any_of([conditions.taken(arrival) for arrival in arrivals if arrival.edge is edge])
    ends = visits_of.get(facts.function.end, ())
    return next(filter(None, (find_witness(Moment(end, end.end), is_taken, facts, author) for end in ends)), None)


def _last_statement(ends: list[Block], author: Author, facts: Facts) -> tuple[ast.stmt, Witness] | None:
    """The last statement of a path that can be taken to one of the ends, and that path."""
    conditions = on_some_path(facts)
    for block in ends:
        for end in conditions.trace.visits_of.get(block, ()):
            moment = Moment(end, end.end)
            witness = find_witness(moment, formula.TRUE, facts, author)
            if witness is None:
                continue
            if bare := next((site for site, other in facts.function.returns.items() if other is block), None):
                statement = facts.tree.statement_of(bare)
                return (statement, witness) if statement else None
            for site, is_passed in _last_sites(end, facts):
                if witness := find_witness(moment, is_passed, facts, author):
                    statement = facts.tree.statement_of(site)
                    return (statement, witness) if statement else None
    return None


def _last_sites(visit: Visit, facts: Facts) -> Iterator[tuple[Site, Formula]]:
    """What may be the last thing to run before a visit ends, the latest first, each with when it runs."""
    conditions = on_some_path(facts)
    if visit.block.events:
        yield visit.block.events[-1].site, conditions.reached(visit)
        return
    for arrival in reversed(visit.arrivals):
        if arrival.edge.site:
            yield arrival.edge.site, conditions.taken(arrival)
        else:
            yield from _last_sites(arrival.source, facts)


@cached
def _last_edges(facts: Facts) -> list[Edge]:
    """The calls and branches that only the function's end follows."""
    view, end = facts.view, facts.function.end
    if end not in view or end.events:
        return []
    idle = reach([end], lambda block: (e.source for e in view.incoming[block] if not e.site and not e.source.events))
    edges = (edge for block in idle for edge in view.incoming[block] if edge.site)
    return sorted(edges, key=lambda edge: view.position[edge.source])


def _was_meant_as_result(site: Site | None, values: list[ast.expr], facts: Facts) -> bool:
    call = site.value if isinstance(site, ast.Await) else site
    assert isinstance(call, ast.Call)
    returned = (value.value if isinstance(value, ast.Await) else value for value in values)
    callees = [facts.places.term(value.func) for value in returned if isinstance(value, ast.Call)]
    if facts.function.name in _MUST_RETURN and last_name(call.func) == facts.function.name:
        return True
    if not values:
        return False
    if any(getattr(statement, "value", None) is None for statement in facts.function.returns):
        return False  # Beside a bare `return`, `return log(…)` is only a short way to leave.
    callee = callee_of(call, facts)
    if facts.places.term(call.func) in callees:
        if callees.count(facts.places.term(call.func)) == len(values) and _is_the_main_work(call, facts):
            return False  # Each `return` is only a short way to make the call and leave.
        return not callee.returns_nothing and not is_named_for_ending(call)
    return isinstance(call.func, ast.Name) and callee.returns_a_value


def _is_the_main_work(call: ast.Call, facts: Facts) -> bool:
    """True for an unknown call that is the function's last statement, where no annotation asks for a result."""
    site = facts.function.site
    assert isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef)
    is_last = facts.tree.statement_of(call) is site.body[-1]
    return is_last and not callee_of(call, facts).returns_a_value and not _excludes_none(site.returns, facts)


def _excludes_none(annotation: ast.expr | None, facts: Facts) -> bool:
    """A name that is no class may be an alias that admits it."""
    names, scope = facts.file.names, facts.function.parent
    if annotation is None or scope is None or "abc.abstractmethod" in names.decorators(facts.function):
        return False
    return all(
        name not in _ADMIT_NONE
        and (
            name.startswith(("builtins.", "typing.", "collections."))
            or likely(facts.file).of(names.meaning(scope, node)).is_class
        )
        and not (name == "typing.Literal" and any(map(is_none, arguments)))
        for name, arguments, node in names.annotation(scope, annotation)
    )


def _is_unlikely(edge: Edge, likelihood: Likelihood, facts: Facts) -> bool:
    summaries, function = likely(facts.file), facts.function
    if _runs_out_of_attempts(edge, facts):
        return True
    if edge.flow is SWALLOWS:
        return summaries.swallows(function, edge.site) is not Answer.YES
    if edge.flow is RETURNS and edge in _last_edges(facts):
        return summaries.returns(function, edge.site) is not Answer.YES
    if edge.flow is RETURNS:
        return summaries.returns(function, edge.site) is Answer.NO
    is_range = isinstance(edge.site, ast.Compare) and isinstance(edge.site.ops[0], _ORDERINGS)
    return not is_range and edge in _last_edges(facts) and likelihood.falls_through_dispatch(edge)


def _runs_out_of_attempts(edge: Edge, facts: Facts) -> bool:
    """True for the end of a counting loop that raises under a test of its count, and so never gets there."""
    if edge.site is None or edge.flow not in (EXHAUSTED, FALSE):
        return False
    trace = trace_of(facts)
    match loop := facts.tree.statement_of(edge.site):
        case ast.For(target, ast.Call(func=callee)) if facts.qualified(callee) == "builtins.range":
            counts = {store.value for store in trace.stores if store.site is target and store.value.form is COUNT}
        case ast.While(test=ast.Compare() | ast.Name() as test):
            tested = {read.event.variable for read in trace.reads if contains(test, read.site)}
            stores = (store for store in trace.stores if store.event.variable in tested and contains(loop, store.site))
            counts = {store.value for store in stores if isinstance(store.value.node, ast.AugAssign)}
        case _:
            return False
    raises = (facts.function.raises.get(way_out) for way_out in exits_of(loop))
    guards = (guard for block in raises if block is not None for guard in guards_of(block, facts))
    in_body = {guard for guard in guards if contains(loop, guard) and facts.tree.statement_of(guard) is not loop}
    tests = [test for test in trace.tests.values() if test.node in in_body]
    return not counts.isdisjoint(reach(tests, lambda value: _computed_from(value, facts)))


def _computed_from(value: Value, facts: Facts) -> Sequence[Value]:
    """The values that arithmetic, a comparison or a choice makes this one from. An index or an argument is none."""
    if value.form is CHOICE:
        return [arm for _, arm in values_of(facts).arms(value)]
    return value.operands if value.form in (CARRIED, COMPARISON, OPERATION, SELECTED, TRUTH) else ()
