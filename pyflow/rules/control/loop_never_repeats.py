import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.heuristics.iterators import is_iterator
from pyflow.heuristics.switches import is_switch, is_switched_off
from pyflow.ir.blocks import RETURNS
from pyflow.ir.events import start_of
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.models.rows import method_row
from pyflow.rules.base import Report
from pyflow.rules.wording import headline
from pyflow.syntax.folding import literal
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import LOOPS, exits_of, names_in, statements_in


def loop_never_repeats(facts: Facts) -> Iterator[Report]:
    """Every path leaves a loop in its first iteration.

        def has_admin(members):
            for member in members:  # expect: FLW203
                if member.is_admin:
                    return True
                else:
                    return False

    It reports a `while` with a real test; a `for` over `range`; a `for` that adds to a result and returns it; and a
    `for` with an exit under a condition and another exit, unless it visibly iterates an iterator.

    It is an `error` where a `for` returns the result that it adds to, or answers a search from its first item. A
    `while` that assigns nothing which it tests is only an `if`, and a `note`. Any other is a `warning`.

    It stays silent on `while True` used as a block, and on a `for` that takes the first item: each of its results
    is computed from the item, and none is a constant.
    """
    view = facts.view
    repeats: dict[ast.For | ast.AsyncFor | ast.While, bool] = {}
    for loop in facts.function.loops:
        if isinstance(loop.site, LOOPS) and loop.header in view:
            comes_back = len(view.incoming[loop.header]) > 1
            repeats[loop.site] = repeats.get(loop.site, False) or comes_back
    for node, does_repeat in repeats.items():
        if not does_repeat and _is_meant_to_repeat(node, facts) and not is_switched_off(node, facts.tree):
            related = [(headline(way_out, facts), "leaves the loop here") for way_out in _ways_out(node, facts)]
            level, reason = _grade(node, facts)
            yield Report(headline(node, facts), f"This loop never repeats: {reason}", related, level=level)


def _grade(loop: ast.For | ast.AsyncFor | ast.While, facts: Facts) -> tuple[Level, str]:
    """The level, and the reason that the message gives."""
    exits = _ways_out(loop, facts)
    if isinstance(loop, ast.While):
        assigned = {name.id for name in names_in(loop) if isinstance(name.ctx, ast.Store)}
        if assigned.isdisjoint(name.id for name in names_in(loop.test)):
            return Level.NOTE, "every path leaves it, so it works as an `if`"
    elif _returns_what_it_adds_to(loop, exits, facts):
        return Level.ERROR, "it returns its result after adding only the first item"
    elif sum(isinstance(way_out, ast.Return) for way_out in exits) > 1:
        return Level.ERROR, "it gives its answer from the first item, and never looks at the others"
    return Level.WARNING, "every path leaves it in the first iteration"


def _is_meant_to_repeat(loop: ast.For | ast.AsyncFor | ast.While, facts: Facts) -> bool:
    if isinstance(loop, ast.While):
        return not is_switch(loop.test)
    if isinstance(loop.iter, ast.Call) and facts.qualified(loop.iter.func) == "builtins.range":
        return list(map(literal, loop.iter.args)) != [1]
    exits = _ways_out(loop, facts)
    if _returns_what_it_adds_to(loop, exits, facts):
        return True
    if _takes_the_first_item(loop, exits):
        return False
    is_conditional = any(_is_under_condition(way_out, loop, facts) for way_out in exits)
    return len(exits) > 1 and is_conditional and not is_iterator(facts.function, loop.iter, facts)


def _ways_out(loop: ast.For | ast.AsyncFor | ast.While, facts: Facts) -> list[ast.stmt]:
    """The statements that leave a loop, with the calls that never return among them."""
    fatal = _fatal_calls(facts)
    return [*exits_of(loop), *(s for s in statements_in(loop.body) if isinstance(s, ast.Expr) and s.value in fatal)]


@cached
def _fatal_calls(facts: Facts) -> set[object]:
    questions = (edge for edge in facts.function.questions if edge.flow is RETURNS and edge.source in facts.view)
    return {edge.site for edge in questions if not facts.view.outgoing[edge.source]}


def _returns_what_it_adds_to(loop: ast.For | ast.AsyncFor, exits: list[ast.stmt], facts: Facts) -> bool:
    results, term = set(), facts.places.term
    for statement in statements_in(loop.body):
        match statement:
            case ast.AugAssign(target=ast.Subscript(value=result) | result) | ast.Assign([ast.Subscript(value=result)]):
                results.add(term(result))
            case ast.Expr(value=ast.Call(func=ast.Attribute(value=result, attr=method))) if method_row(method).adds:
                results.add(term(result))
            case ast.Assign([result], ast.BinOp(left=left, right=right) | ast.Call(args=[left, right])):
                results.update({term(result)} & {term(left), term(right)})
    returned = (node for way_out in exits if isinstance(way_out, ast.Return) for node in walk(way_out))
    return any(isinstance(node, ast.Name | ast.Attribute) and term(node) in results for node in returned)


def _takes_the_first_item(loop: ast.For | ast.AsyncFor, exits: list[ast.stmt]) -> bool:
    """True if each result is computed from the item. A `raise` is a result too, unless it only checks the item."""
    bound = {name.id for name in names_in(loop) if isinstance(name.ctx, ast.Store)}
    last = max(map(start_of, (way_out for way_out in exits if isinstance(way_out, ast.Return))), default=(0, 0))
    checks = [way_out for way_out in exits if isinstance(way_out, ast.Raise) and start_of(way_out) < last]
    results = [way_out for way_out in exits if not isinstance(way_out, ast.Break) and way_out not in checks]
    return bool(results) and all(
        isinstance(result, ast.Return) and any(name.id in bound for name in names_in(result)) for result in results
    )


def _is_under_condition(way_out: ast.stmt, loop: ast.stmt, facts: Facts) -> bool:
    around = list(facts.tree.ancestors(way_out))
    return any(isinstance(node, ast.If | ast.Match | ast.ExceptHandler) for node in around[: around.index(loop)])
