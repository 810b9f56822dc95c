"""A loop that reads on at the end of its input, where each read gives an empty string."""

import ast
from collections.abc import Iterator

from pyflow.analysis.loops import Iteration
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import EXCEPTION, FALSE, TRUE, Block
from pyflow.ir.events import CALL, READ, SUSPEND, Kind, Store, contains
from pyflow.known import stdlib
from pyflow.known.rows import method_row
from pyflow.syntax.statements import last_name, names_in

_READS = stdlib.words("read read1 readline recv")
_KEEP_EMPTY = stdlib.words("decode lower lstrip rstrip strip upper")
_FALSE_OF_EMPTY = stdlib.words("endswith isalnum isalpha isdigit isspace startswith")


def endless_read(iteration: Iteration, facts: Facts) -> Store | None:
    """The store of a read after which, if it gave nothing, no path leaves the loop."""
    reads = [event for event in iteration.events if isinstance(event, Store) and _is_a_read(event.value, facts)]
    for store in reads:
        is_only_read = all(other in reads for other in store.variable.stores if other in iteration.members)
        if is_only_read and _stays_inside(store, iteration, facts):
            return store
    return None


def _is_a_read(value: object, facts: Facts) -> bool:
    match value:
        case ast.Call(ast.Attribute(inner, method)) if method in _KEEP_EMPTY:
            return _is_a_read(inner, facts)
        case ast.Call(ast.Attribute(attr=method) as callee, size) if size or method != "recv":  # That is a pipe's.
            return method in _READS and not facts.operations.is_on_own_class(callee)
    return False


def _stays_inside(store: Store, iteration: Iteration, facts: Facts) -> bool:
    """Any other use of the value may well raise for an empty one, and a call such as `sleep` waits for more."""
    tested: set[object] = set()

    def onward(block: Block) -> Iterator[Block]:
        for edge in facts.view.outgoing[block] if block in iteration.blocks else ():
            outcome = None
            if edge.flow in (TRUE, FALSE) and isinstance(edge.site, ast.expr):
                outcome = _when_empty(edge.site, store.name)
                tested.update(names_in(edge.site) if outcome is not None else ())
            if edge.flow is not EXCEPTION and outcome is not (edge.flow is FALSE):
                yield edge.target

    blocks = reach([facts.block_of[store]], onward)
    events = [event for block in blocks for event in block.events]
    uses = (e.site for e in events if e.kind is READ and e.variable is store.variable and e.site not in tested)
    calls = (event.site for event in events if event.kind is CALL and not contains(store.statement, event.site))
    return (
        blocks <= iteration.blocks
        and bool(tested)
        and not any(event.kind in (SUSPEND, Kind.UNPACK) for event in events)
        and all(_is_harmless(facts.operations.user(use), facts) for use in uses)
        and all(_is_harmless(call, facts) for call in calls)
    )


def _is_harmless(node: object, facts: Facts) -> bool:
    if isinstance(node, ast.Call):
        method = last_name(node.func)
        return method_row(method).adds or method in _KEEP_EMPTY | _FALSE_OF_EMPTY | {"len", "print", "write"}
    return isinstance(node, ast.AugAssign | ast.BinOp | ast.Assign | ast.Compare)


def _when_empty(test: ast.expr, name: str) -> bool | None:
    match test:
        case ast.Constant(value):
            return bool(value)
        case ast.Call(ast.Attribute(text, method), [] | [ast.Constant()]) if method in _FALSE_OF_EMPTY:
            return False if _is_the_text(text, name) else None
        case ast.Compare(text, [ast.Is() | ast.IsNot() as op], [ast.Constant(None)]) if _is_the_text(text, name):
            return isinstance(op, ast.IsNot)
        case ast.Compare(left, [ast.Eq() | ast.NotEq() | ast.In() | ast.NotIn() as op], [right]):
            for text, other in ((left, right), (right, left)):
                literals = getattr(other, "elts", [other])
                if _is_the_text(text, name) and all(isinstance(node, ast.Constant) for node in literals):
                    is_a_substring = isinstance(op, ast.In | ast.NotIn) and literals == [right]
                    holds = is_a_substring or any(
                        isinstance(node.value, str | bytes) and not node.value for node in literals
                    )
                    return holds is isinstance(op, ast.Eq | ast.In)
    return False if _is_the_text(test, name) else None


def _is_the_text(node: ast.expr, name: str) -> bool:
    """The variable, or something that is empty when it is."""
    match node:
        case ast.Call(ast.Attribute(inner, method)):
            return method in _KEEP_EMPTY and _is_the_text(inner, name)
        case ast.Subscript(inner, ast.Slice()) | ast.NamedExpr(target=inner):
            return _is_the_text(inner, name)
    return isinstance(node, ast.Name) and node.id == name
