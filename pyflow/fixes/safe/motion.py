"""What moving an expression must respect: where a statement can be put, what it would pass, who sees the value."""

import ast
import sys
from collections.abc import Iterable

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.expressions.speculation import can_speculate
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.ir.blocks import Block
from pyflow.ir.events import DELETE, MAY_STORE, PEEK, READ, STORE, UNBIND, Event, start_of
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.lattice import Effect
from pyflow.models.summary import Role
from pyflow.syntax.nodes import children, walk
from pyflow.syntax.statements import DEFINITIONS, is_same_code

_SELECTING = stdlib.COPIES | stdlib.TAKE_A_KEY


def node_of(event: Event) -> ast.expr:
    assert isinstance(event.site, ast.expr)
    return event.site


def anchor_of(node: ast.AST, facts: Facts) -> ast.stmt | None:
    """The statement that evaluates a node once, as it begins, and before which another can be put."""
    child = node
    for parent in facts.tree.ancestors(node):
        if isinstance(parent, ast.match_case | ast.ExceptHandler) or (
            isinstance(parent, ast.For) and child is parent.target
        ):
            return None
        if isinstance(parent, ast.stmt):
            is_refused = isinstance(parent, (*DEFINITIONS, ast.While, ast.Assert, ast.AsyncFor))
            return None if is_refused or facts.file.text.is_elif(parent) or facts.tree.is_in_finally(parent) else parent
        child = parent
    return None


def header_events(statement: ast.stmt, facts: Facts) -> list[Event]:
    """The reachable events of a statement, without those of the statements in it, in the order of the graph."""
    known = _header_events(facts)
    if statement not in known:
        parts = [c for c in children(statement) if not isinstance(c, ast.stmt | ast.match_case | ast.ExceptHandler)]
        nodes: list[object] = [statement, *(node for part in parts for node in walk(part))]
        events = (event for node in nodes for event in facts.events_at.get(node, ()))
        known[statement] = sorted((event for event in events if event in facts.block_of), key=facts.rank.__getitem__)
    return known[statement]


@cached
def _header_events(facts: Facts) -> dict[ast.stmt, list[Event]]:
    return {}


def events_before(first: Event, statement: ast.stmt, facts: Facts) -> list[Event]:
    """What a statement may do before it gets to one of its events."""
    around: set[object] = set(facts.tree.ancestors(first.site))
    return [
        event
        for event in header_events(statement, facts)
        if facts.rank[event] < facts.rank[first]
        or (start_of(event.site) < start_of(first.site) and event.site not in around and event.variable.is_inner)
    ]


def is_unconditional(node: ast.expr, statement: ast.stmt, facts: Facts) -> bool:
    child: ast.AST = node
    for parent in facts.tree.ancestors(node):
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


def can_go_before(node: ast.expr, statement: ast.stmt, facts: Facts) -> bool:
    """Whether a pure expression can be evaluated just before its statement."""
    own = sorted(effects_in(facts).events_in(node), key=facts.rank.__getitem__)
    passed = events_before(own[0], statement, facts)
    if not is_unconditional(node, statement, facts) or not are_stable(operand_reads(node, facts), passed, facts):
        return False
    return can_speculate(node, facts, own[0]) or all(effects_in(facts).of_event(e) is Effect.TOTAL for e in passed)


def operand_reads(node: ast.expr, facts: Facts) -> list[Event]:
    """Leaving out those of its own comprehensions' targets."""
    events = list(effects_in(facts).events_in(node))
    own = {event.variable for event in events if event.kind is STORE}
    return [event for event in events if event.kind in (READ, PEEK) and event.variable not in own]


def are_bound_at(node: ast.expr, block: Block, facts: Facts) -> bool:
    """Whether the locals that an expression reads all have values where a block begins."""
    variables = (read.variable for read in operand_reads(node, facts) if read.variable.bit)
    return all(facts.chains.is_bound_on_entry(variable, block) for variable in variables)


def are_stable(reads: Iterable[Event], events: list[Event], facts: Facts) -> bool:
    """Whether none of the events can change what the reads see."""
    rebound = {event.variable for event in events if event.kind in (STORE, MAY_STORE, DELETE, UNBIND)}
    for read in reads:
        variable = read.variable
        if not variable.bit:
            if not facts.qualified(read.site):
                return False
        elif (
            variable.is_inner
            or variable.is_rebound_elsewhere
            or variable in rebound
            or (
                not types_in(facts).before(read).is_frozen
                and any(effects_in(facts).disturbs(e, variable) for e in events)
            )
        ):
            return False
    return True


def can_stand_in(node: ast.expr, facts: Facts) -> bool:
    """Whether nobody could tell this result from an equal one that is shared, and that lives longer."""
    result = types_in(facts).of(node)
    is_flat = all(part is None or part.is_frozen for part in (result.elements, result.values))
    if not (result.is_inert and is_flat):
        return False
    makes_float = any(_makes_float(part, facts) for part in walk(node) if isinstance(part, ast.expr))
    if result.is_frozen and not (makes_float and result.holds(float, complex)):
        return True
    store = facts.store_of(node)
    if store is not None and (not store.variable.bit or any(read.kind is not READ for read in store.variable.reads)):
        return False
    places = [node] if store is None else [node_of(use) for use in facts.chains.uses(store)]
    if makes_float and result.holds(float, complex):  # A container tells one NaN from another.
        return result.is_a(int, bool, float, complex) and all(_is_only_a_number_there(place, facts) for place in places)
    return all(_is_only_read_there(place, facts) for place in places)


def is_replaceable(node: ast.expr, facts: Facts, *, keeps_text: bool = True) -> bool:
    """Whether its text can be taken out. Unless the text is kept elsewhere, a comment in it would be lost."""
    text = facts.file.text
    if facts.tree.shows_text_of(node) or (not keeps_text and text.comments_within(text.start(node), text.end(node))):
        return False
    strings = [outer for outer in facts.tree.ancestors(node) if isinstance(outer, ast.JoinedStr)]
    if not strings or sys.version_info >= (3, 12):
        return True
    # Before Python 3.12, the positions inside an f-string are right only in the simpler cases.
    if len(strings) > 1 or strings[0].lineno != strings[0].end_lineno:
        return False
    try:
        return is_same_code(ast.parse(text.content[text.start(node) : text.end(node)], mode="eval").body, node)
    except SyntaxError:
        return False


def _makes_float(node: ast.expr, facts: Facts) -> bool:
    is_operation = isinstance(node, ast.BinOp | ast.UnaryOp) or (
        isinstance(node, ast.Call) and facts.qualified(node.func) not in _SELECTING
    )
    return is_operation and types_in(facts).of(node).may_be(float, complex)


def _is_only_a_number_there(place: ast.expr, facts: Facts) -> bool:
    parent = facts.tree.parent(place)
    is_compared = isinstance(parent, ast.Compare) and not any(isinstance(op, ast.Is | ast.IsNot) for op in parent.ops)
    is_arithmetic = isinstance(parent, ast.BinOp | ast.AugAssign | ast.FormattedValue) or is_compared
    return is_arithmetic and types_in(facts).outcome(parent).effect <= Effect.PURE


def _is_only_read_there(place: ast.expr, facts: Facts) -> bool:
    role, parent = operations_in(facts).role(place), facts.tree.parent(place)
    if role is not Role.LENT:
        return role is Role.READ
    is_identity = isinstance(parent, ast.Compare) and any(isinstance(op, ast.Is | ast.IsNot) for op in parent.ops)
    is_operation = isinstance(parent, ast.BinOp | ast.Compare | ast.Call) and not is_identity
    return is_operation and types_in(facts).outcome(parent).effect <= Effect.PURE
