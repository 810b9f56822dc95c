import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.scopes.places import Place
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.fixes.unsafe.hoists import set_for
from pyflow.heuristics.classes import LIST, STR
from pyflow.heuristics.summaries import class_of
from pyflow.ir.events import CALL, EVALUATE, Site, Store
from pyflow.models import packages, stdlib
from pyflow.rules.base import Report
from pyflow.rules.waste.costs import has_few_items, is_a_constant_table
from pyflow.syntax.statements import last_name, names_in, quoted

_TEXTS = (STR, "builtins.bytes")
_REBUILDING = stdlib.members("builtins", "frozenset set sorted")
_SEQUENCES = (LIST, "builtins.tuple", *_TEXTS)


def quadratic_loop(facts: Facts) -> Iterator[Report]:
    """Each iteration does work that is linear in a sequence which outlives it.

    That only matters if the sequence is long, which the code seldom shows, so the rule is off by default. It is
    always a `warning`.

        def unique(addresses):
            seen = []
            for address in addresses:
                if address not in seen:  # expect: FLW406
                    seen.append(address)
            return seen

    It reports `in`, `index`, `count`, `remove`, `pop(0)` and `insert(0, …)` on a list, tuple, string or bytes that is
    neither written out nor a constant table; building a set from it, or sorting it, where FLW401 is silent; prepending;
    `xs = xs + […]`; and `concat` or `numpy.append` onto the running result.

    Where the sequence does not change in the loop, an unsafe fix builds a set before it. There is none if the loop
    first tests the sequence, or if the file shows that it may be `None`, has unhashable items, or grows in a helper.
    """
    innermost = {block: iteration for iteration in facts.iterations.values() for block in iteration.blocks}
    reported = set()
    for event, block in facts.block_of.items():
        iteration = innermost.get(block)
        if iteration is None or event.site in reported or has_few_items(iteration.loop.iterable, facts):
            continue
        if isinstance(event, Store):
            if cure := _copying(event, facts):
                reported.add(event.site)
                yield Report(event.value or event.site, f"Each iteration copies all of `{event.name}`: {cure}")
        elif (
            event.kind in (CALL, EVALUATE)
            and (found := _searching(event.site, facts))
            and _outlives(found[0], iteration, facts)
        ):
            reported.add(event.site)
            fixes = set_for(event.site, iteration, facts) if isinstance(event.site, ast.Compare) else []
            yield Report(event.site, f"Each iteration {found[1].format(quoted(found[0]))}", (), fixes)


def _searching(site: Site, facts: Facts) -> tuple[ast.expr, str] | None:
    """The sequence, and what is done to it."""
    match site:
        case ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[sequence]) if _is_long(sequence, facts):
            return sequence, "searches through {}: use a set"
        case ast.Call(ast.Attribute(sequence, "pop"), [ast.Constant(value=0)]) | ast.Call(
            ast.Attribute(sequence, "insert"), [ast.Constant(value=0), _]
        ):
            return (
                (sequence, "moves all the items of {}: use a `deque`")
                if class_of(sequence, facts) in ("", LIST)
                else None
            )
        case ast.Call(callee, [sequence]) if facts.qualified(callee) in _REBUILDING:
            return sequence, "that gets here goes through all of {}: keep the result, or keep it up to date"
        case ast.Call(ast.Attribute(sequence, "index" | "count" | "remove" as method), [_]):
            is_linear = _is_long(sequence, facts) or (method == "index" and not class_of(sequence, facts))
            cure = {"index": "a dict of positions", "count": "a `Counter`", "remove": "a set or a dict"}[method]
            return (sequence, f"searches through {{}}: use {cure}") if is_linear else None
    return None


def _is_long(sequence: ast.expr, facts: Facts) -> bool:
    value = sole_value(sequence, facts) if isinstance(sequence, ast.Name) else sequence
    is_written_out = isinstance(value, ast.Constant | ast.Tuple) or (isinstance(value, ast.List) and bool(value.elts))
    return not is_written_out and class_of(sequence, facts, infers=True) in _SEQUENCES


def _outlives(sequence: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    is_place = isinstance(facts.places.term(sequence), Place)
    return (
        is_place
        and not is_a_constant_table(sequence, facts)
        and not facts.qualified(sequence)
        and not any(name.id in iteration.rebound_names for name in names_in(sequence))
    )


def _copying(store: Store, facts: Facts) -> str:
    """The cure, if the store's value is a copy of the variable with a little more."""
    match store.value:
        case ast.BinOp(left, ast.Add(), ast.Name() as old) if old.id == store.name and last_name(left) != old.id:
            return "collect the parts, and reverse them at the end" if _starts_as_a_sequence(old, facts) else ""
        case ast.BinOp(ast.Name(id=store.name), ast.Add(), ast.List() | ast.Tuple()):
            return "append to a list"
        case ast.Call(callee, [first, *_]) if facts.qualified(callee) in packages.GROW_BY_COPYING:
            is_running = any(last_name(part) == store.name for part in getattr(first, "elts", [first]))
            return (
                "collect the parts, and join them once"
                if is_running and store in facts.chains.definitions(store)
                else ""
            )
    return ""


def _starts_as_a_sequence(name: ast.Name, facts: Facts) -> bool:
    """True if a variable's class, or a first value made from a text such as `to_bytes("")`, shows a sequence."""
    first = facts.events_at[name][0].variable.stores[0].value
    literals = [first, *getattr(first, "args", ())]
    return class_of(name, facts) in _SEQUENCES or any(
        isinstance(node, ast.List) or isinstance(getattr(node, "value", None), str | bytes) for node in literals
    )
