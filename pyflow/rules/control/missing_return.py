import ast
from collections.abc import Iterator

from pyflow.analysis.conditions.properties import Property
from pyflow.conventions.bodies import is_stub
from pyflow.conventions.guards import guards_of
from pyflow.conventions.paths.likelihood import is_named_for_ending
from pyflow.conventions.paths.verdicts import Budget, Verdicts
from pyflow.conventions.summaries import callee_of, likely
from pyflow.edits.repairs import prefixed
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import EXHAUSTED, FALSE, RETURNS, SWALLOWS, Block, Edge
from pyflow.ir.events import Site, contains
from pyflow.known import stdlib
from pyflow.known.summary import Answer
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.rules.wording import headline
from pyflow.syntax.annotations import NONE_TYPE
from pyflow.syntax.statements import exits_of, is_none, last_name, names_in, quoted, statements_in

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
    methods and generators.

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
    verdicts = Budget(facts).verdicts(_running(ends, facts), list(values)) if dropped or is_promised else None
    if verdicts is None or not verdicts.check.is_complete:
        return
    paths = verdicts.check.paths(is_likely=True).without(
        lambda edge: edge not in dropped and _is_unlikely(edge, verdicts, facts)
    )
    if calls := [call for edge, call in dropped.items() if edge in paths.edges and isinstance(call, ast.expr)]:
        statement = facts.tree.statement_of(calls[0]) or calls[0]
        repair = prefixed("Return it", statement, "return ", facts.file.text)
        related = [(other, "another path returns this") for other in values][:1]
        yield Report(
            calls[0],
            f"This path drops the result of {quoted(calls[0])}, and returns `None`",
            related,
            repair=repair,
            level=Level.ERROR,
        )
    elif (
        is_promised
        and function.site.returns
        and (end := next((block for block in ends if block in paths.reached), None))
    ):
        last = bare.get(end) or _last_statement(end, paths.edges, facts) or function.site
        message = f"This path returns `None`, but the function is declared to return {quoted(function.site.returns)}"
        yield Report(headline(last, facts), message, [(function.site.returns, "declared here")], level=Level.WARNING)


def _running(ends: list[Block], facts: Facts) -> Property:
    """A property with one state, which holds from the entry on."""
    return Property(1, [0], ends, dict.fromkeys(facts.function.entry.edges, ((0,),)))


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


def _is_unlikely(edge: Edge, verdicts: Verdicts, facts: Facts) -> bool:
    summaries, function = likely(facts.file), facts.function
    if _runs_out_of_attempts(edge, facts):
        return True
    if edge.flow is SWALLOWS:
        return summaries.swallows(function, edge.site) is not Answer.YES
    if edge.flow is RETURNS and edge in _last_edges(facts):
        return summaries.returns(function, edge.site) is not Answer.YES
    is_range = isinstance(edge.site, ast.Compare) and isinstance(edge.site.ops[0], _ORDERINGS)
    return verdicts.is_impossible(edge) or (
        not is_range and edge in _last_edges(facts) and verdicts.likelihood.falls_through_dispatch(edge)
    )


def _runs_out_of_attempts(edge: Edge, facts: Facts) -> bool:
    """True for the end of a counting loop that raises under a test of its count, and so never gets there."""
    if edge.site is None or edge.flow not in (EXHAUSTED, FALSE):
        return False
    match loop := facts.tree.statement_of(edge.site):
        case ast.For(ast.Name(id=name), ast.Call(func=callee)) if facts.qualified(callee) == "builtins.range":
            counts = {name}
        case ast.While(test=ast.Compare() | ast.Name() as test):
            steps = (statement for statement in statements_in(loop.body) if isinstance(statement, ast.AugAssign))
            counts = {last_name(step.target) for step in steps} & {name.id for name in names_in(test)}
        case _:
            return False
    for statement in statements_in(loop.body):
        if isinstance(statement, ast.Assign) and _is_computed_from(statement.value, counts):
            counts.update(map(last_name, statement.targets))  # As in `left = limit - attempt`.
    raises = (facts.function.raises.get(way_out) for way_out in exits_of(loop))
    guards = (guard for block in raises if block is not None for guard in guards_of(block, facts))
    in_body = (guard for guard in guards if contains(loop, guard) and facts.tree.statement_of(guard) is not loop)
    return any(_is_computed_from(guard, counts) for guard in in_body)


def _is_computed_from(value: ast.expr, counts: set[str]) -> bool:
    """Whether the value is computed from one of the counts. An index or an argument does not make it so."""
    match value:
        case ast.Name(id=name):
            return name in counts
        case ast.BinOp() | ast.Compare() | ast.BoolOp() | ast.UnaryOp():
            return any(
                isinstance(part, ast.expr) and _is_computed_from(part, counts) for part in ast.iter_child_nodes(value)
            )
    return False


def _last_statement(block: Block, edges: list[Edge], facts: Facts) -> ast.stmt | None:
    seen = set()
    while block not in seen:
        seen.add(block)
        edge = next((edge for edge in reversed(edges) if edge.target is block), None)
        if site := block.events[-1].site if block.events else edge and edge.site:
            return facts.tree.statement_of(site)
        block = edge.source if edge else block
    return None
