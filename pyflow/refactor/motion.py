"""What moving an expression must respect: where a statement can be put, what it would pass, who sees the value."""

import ast
import sys
from collections.abc import Iterable
from itertools import pairwise

from pyflow.analysis.expressions.speculation import can_speculate
from pyflow.analysis.file import Context
from pyflow.analysis.operations import Use
from pyflow.conventions.sharing import store_of
from pyflow.ir.blocks import Block
from pyflow.ir.events import DELETE, MAY_STORE, PEEK, READ, STORE, UNBIND, Event, Site, start_of
from pyflow.known import stdlib as library
from pyflow.known.lattice import Effect
from pyflow.syntax.statements import DEFINITIONS, is_same_code

_SELECTING = library.COPIES | library.TAKE_A_KEY


def node_of(event: Event) -> ast.expr:
    assert isinstance(event.site, ast.expr)
    return event.site


def is_copied(site: Site, context: Context) -> bool:
    """Whether it is in a `finally`, where what holds for one copy need not hold for the others."""
    path = [site, *context.uses.ancestors(site)] if context.function.has_copies else []
    return any(inner in getattr(outer, "finalbody", ()) for inner, outer in pairwise(path))


def anchor_of(node: ast.AST, context: Context) -> ast.stmt | None:
    """The statement that evaluates a node once, as it begins, and before which another can be put."""
    child = node
    for parent in context.uses.ancestors(node):
        if isinstance(parent, ast.match_case | ast.ExceptHandler) or (
            isinstance(parent, ast.For) and child is parent.target
        ):
            return None
        if isinstance(parent, ast.stmt):
            is_refused = isinstance(parent, (*DEFINITIONS, ast.While, ast.Assert, ast.AsyncFor))
            return None if is_refused or context.file.text.is_elif(parent) or is_copied(parent, context) else parent
        child = parent
    return None


def header_events(statement: ast.stmt, context: Context) -> list[Event]:
    """The reachable events of a statement, without those of the statements in it, in the order of the graph."""
    parts = [
        c for c in ast.iter_child_nodes(statement) if not isinstance(c, ast.stmt | ast.match_case | ast.ExceptHandler)
    ]
    nodes: list[object] = [statement, *(node for part in parts for node in ast.walk(part))]
    events = (event for node in nodes for event in context.events_at.get(node, ()))  # type: ignore[call-overload]
    return sorted((event for event in events if event in context.block_of), key=context.rank.__getitem__)


def events_before(first: Event, statement: ast.stmt, context: Context) -> list[Event]:
    """What a statement may do before it gets to one of its events."""
    around: set[object] = set(context.uses.ancestors(first.site))
    return [
        event
        for event in header_events(statement, context)
        if context.rank[event] < context.rank[first]
        or (start_of(event.site) < start_of(first.site) and event.site not in around and event.variable.is_inner)
    ]


def is_unconditional(node: ast.expr, statement: ast.stmt, context: Context) -> bool:
    child: ast.AST = node
    for parent in context.uses.ancestors(node):
        match parent:
            case ast.BoolOp(values=[first, *_]) | ast.IfExp(test=first) if child is not first:
                return False
            case ast.Compare() if child in parent.comparators[1:]:
                return False
            case ast.comprehension() if child is not parent.iter:
                return False
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp() if (
                child is not parent.generators[0]
            ):
                return False
        if parent is statement:
            break
        child = parent
    return True


def can_go_before(node: ast.expr, statement: ast.stmt, context: Context) -> bool:
    """Whether a pure expression can be evaluated just before its statement."""
    own = sorted(context.effects.events_in(node), key=context.rank.__getitem__)
    passed = events_before(own[0], statement, context)
    if not is_unconditional(node, statement, context) or not are_stable(operand_reads(node, context), passed, context):
        return False
    return can_speculate(node, context) or all(context.effects.of_event(e) is Effect.TOTAL for e in passed)


def operand_reads(node: ast.expr, context: Context) -> list[Event]:
    """Leaving out those of its own comprehensions' targets."""
    events = list(context.effects.events_in(node))
    own = {event.variable for event in events if event.kind is STORE}
    return [event for event in events if event.kind in (READ, PEEK) and event.variable not in own]


def are_bound_at(node: ast.expr, block: Block, context: Context) -> bool:
    """Whether the locals that an expression reads all have values where a block begins."""
    variables = (read.variable for read in operand_reads(node, context) if read.variable.bit)
    return all(context.chains.is_bound_on_entry(variable, block) for variable in variables)


def are_stable(reads: Iterable[Event], events: list[Event], context: Context) -> bool:
    """Whether none of the events can change what the reads see."""
    rebound = {event.variable for event in events if event.kind in (STORE, MAY_STORE, DELETE, UNBIND)}
    for read in reads:
        variable = read.variable
        if not variable.bit:
            if not context.qualified(read.site):
                return False
        elif (
            variable.is_inner
            or variable.is_rebound_elsewhere
            or variable in rebound
            or (not context.types.before(read).is_frozen and any(context.effects.disturbs(e, variable) for e in events))
        ):
            return False
    return True


def can_stand_in(node: ast.expr, context: Context) -> bool:
    """Whether nobody could tell this result from an equal one that is shared, and that lives longer."""
    result = context.types.of(node)
    is_flat = all(part is None or part.is_frozen for part in (result.elements, result.values))
    if not (result.is_inert and is_flat):
        return False
    makes_float = any(_makes_float(part, context) for part in ast.walk(node) if isinstance(part, ast.expr))
    if result.is_frozen and not (makes_float and result.holds(float, complex)):
        return True
    store = store_of(node, context)
    if store is not None and (not store.variable.bit or any(read.kind is not READ for read in store.variable.reads)):
        return False
    places = [node] if store is None else [node_of(use) for use in context.chains.uses(store)]
    if makes_float and result.holds(float, complex):  # A container tells one NaN from another.
        return result.is_a(int, bool, float, complex) and all(
            _is_only_a_number_there(place, context) for place in places
        )
    return all(_is_only_read_there(place, context) for place in places)


def is_replaceable(node: ast.expr, context: Context, *, keeps_text: bool = True) -> bool:
    """Whether its text can be taken out. Unless the text is kept elsewhere, a comment in it would be lost."""
    text = context.file.text
    if context.is_in_self_documenting_field(node) or (
        not keeps_text and text.comments_within(text.start(node), text.end(node))
    ):
        return False
    strings = [outer for outer in context.uses.ancestors(node) if isinstance(outer, ast.JoinedStr)]
    if not strings or sys.version_info >= (3, 12):
        return True
    # Before Python 3.12, the positions inside an f-string are right only in the simpler cases.
    if len(strings) > 1 or strings[0].lineno != strings[0].end_lineno:
        return False
    try:
        return is_same_code(ast.parse(text.content[text.start(node) : text.end(node)], mode="eval").body, node)
    except SyntaxError:
        return False


def _makes_float(node: ast.expr, context: Context) -> bool:
    is_operation = isinstance(node, ast.BinOp | ast.UnaryOp) or (
        isinstance(node, ast.Call) and context.qualified(node.func) not in _SELECTING
    )
    return is_operation and context.types.of(node).may_be(float, complex)


def _is_only_a_number_there(place: ast.expr, context: Context) -> bool:
    parent = context.uses.parent(place)
    is_compared = isinstance(parent, ast.Compare) and not any(isinstance(op, ast.Is | ast.IsNot) for op in parent.ops)
    is_arithmetic = isinstance(parent, ast.BinOp | ast.AugAssign | ast.FormattedValue) or is_compared
    return is_arithmetic and context.types.outcome(parent).effect <= Effect.PURE


def _is_only_read_there(place: ast.expr, context: Context) -> bool:
    use, parent = context.uses.of(place), context.uses.parent(place)
    if use is not Use.LENT:
        return use is Use.READ
    is_identity = isinstance(parent, ast.Compare) and any(isinstance(op, ast.Is | ast.IsNot) for op in parent.ops)
    is_operation = isinstance(parent, ast.BinOp | ast.Compare | ast.Call) and not is_identity
    return is_operation and context.types.outcome(parent).effect <= Effect.PURE
