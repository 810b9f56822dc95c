"""A loop that reads on at the end of its input, where each read gives an empty string."""

import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import EXCEPTION
from pyflow.ir.events import CALL, READ, SUSPEND, Kind, Store, contains
from pyflow.models import stdlib
from pyflow.models.rows import method_row
from pyflow.paths import trace as forms
from pyflow.paths.formulas import Formula
from pyflow.paths.iteration import rounds_of
from pyflow.paths.samples import TRUTHY, Sample, Test
from pyflow.paths.tests import Tests
from pyflow.paths.trace import Value
from pyflow.paths.witness import on_every_path
from pyflow.syntax.statements import last_name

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
            return method in _READS and not operations_in(facts).is_on_own_class(callee)
    return False


def _stays_inside(store: Store, iteration: Iteration, facts: Facts) -> bool:
    """Whether a round that finds the variable empty, and reads nothing, can only lead to another such round.

    Any other use of the value may well raise for an empty one, and a call such as `sleep` waits for more.
    """
    conditions = on_every_path(facts)
    formulas, trace = conditions.formulas, conditions.trace
    rounds = rounds_of(iteration.loop.header, trace)
    if not rounds:
        return False
    start, end = rounds[-1]
    visits = set(trace.visits[start.number : end.number])
    uses = [use for use in (*trace.reads, *trace.stores) if use.visit in visits]
    texts = {use.value for use in uses if use.event.variable is store.variable}
    tests = [trace.tests[visit] for visit in trace.visits[start.number : end.number] if visit in trace.tests]
    parts = reach(tests, lambda value: value.operands if value.visit in visits and value not in texts else ())
    known = [
        fact for part in sorted(parts, key=lambda part: part.time) for fact in _at_the_end(part, texts, conditions)
    ]
    at_the_end = formulas.all_of(known)

    passed = {start}
    for visit in trace.visits[start.number : end.number]:
        if visit not in passed:
            continue
        for arrival, target in trace.departures[visit]:
            if arrival.edge.flow is EXCEPTION:
                continue
            if formulas.is_possible(formulas.both(at_the_end, conditions.leads_to(arrival))):
                if target.block not in iteration.blocks:
                    return False
                passed.add(target)
    blocks = {visit.block for visit in passed}
    if not known or facts.block_of[store] not in blocks:
        return False
    events = [event for block in blocks for event in block.events]
    reads = (use for use in uses if use.event.kind is READ and use.visit in passed and _is_empty(use.value, texts))
    calls = (event.site for event in events if event.kind is CALL and not contains(store.statement, event.site))
    return (
        not any(event.kind in (SUSPEND, Kind.UNPACK) for event in events)
        and all(_is_harmless(operations_in(facts).user(read.site)) for read in reads)
        and all(map(_is_harmless, calls))
        and not any(_may_test_for_the_end(part, texts) for part in parts)
    )


def _at_the_end(user: Value, texts: set[Value], tests: Tests) -> Iterator[Formula]:
    """What holds of a value's operands once the texts are empty. They may be strings or bytes."""
    negation = tests.formulas.negation
    for operand in user.operands:
        if _is_empty(operand, texts):
            yield tests.compare(operand, ast.Eq, user.derived(forms.CONSTANT, (), ""), user)
            yield tests.compare(operand, ast.Eq, user.derived(forms.CONSTANT, (), b""), user)
            yield tests.passes(operand, Test("==", Sample(0), is_of_length=True), user)
        match operand.node, operand.operands:
            case ast.Call(ast.Attribute(attr=method), [] | [ast.Constant()]), [callee, *_] if method in _FALSE_OF_EMPTY:
                if operand.form is forms.CALL and _is_empty(callee.operands[0], texts):
                    yield negation(tests.passes(operand, TRUTHY, user))
    if user.form is forms.COMPARISON and user.detail in (ast.In, ast.NotIn):
        part, whole = user.operands
        is_in = tests.compare(part, ast.In, whole, user)
        if whole.form is forms.CONSTANT and _is_empty(part, texts):
            yield is_in
        elif part.form is forms.CONSTANT and _is_empty(whole, texts):
            yield negation(is_in) if part.detail else is_in


def _is_empty(value: Value, texts: set[Value]) -> bool:
    """True for one of the texts, and for what is empty when it is."""
    if value in texts:
        return True
    if value.form is forms.CALL and (callee := value.operands[0]).form is forms.ATTRIBUTE:
        return callee.detail in _KEEP_EMPTY and _is_empty(callee.operands[0], texts)
    return value.form is forms.ITEM and value.operands[1].detail is ast.Slice and _is_empty(value.operands[0], texts)


def _may_test_for_the_end(test: Value, texts: set[Value]) -> bool:
    """True for a comparison of the text with a named constant, which may be empty too."""
    if test.form is not forms.COMPARISON or not any(_is_empty(side, texts) for side in test.operands):
        return False
    others = (item for side in test.operands for item in (side.operands if side.form is forms.NEW else [side]))
    return any(other.form in (forms.OUTER, forms.ATTRIBUTE) for other in others)


def _is_harmless(node: object) -> bool:
    if isinstance(node, ast.Call):
        method = last_name(node.func)
        return method_row(method).adds or method in _KEEP_EMPTY | _FALSE_OF_EMPTY | {"len", "print", "write"}
    if isinstance(node, ast.Subscript):
        return isinstance(node.slice, ast.Slice)
    return isinstance(node, ast.AugAssign | ast.BinOp | ast.Assign | ast.Compare | ast.If | ast.While | ast.UnaryOp)
