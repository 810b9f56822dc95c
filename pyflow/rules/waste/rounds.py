"""How many rounds a loop may have, and what else each round does. FLW401 and FLW406 weigh repeated work by both."""

import ast
import re
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.sizes import collection_of, is_named_for_settings
from pyflow.heuristics.walks import input_by, is_named_for_a_stream, model_of
from pyflow.ir.events import CALL, Binder, Site
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import Role
from pyflow.rules.waste.sequences import splits_into_fields
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name

_MAX_STATEMENTS = 14
"""A function that is no longer than this, with its docstring, does one job."""
_MAX_DEPTH = 4
_GIVES_MANY = re.compile(
    r"_*(all|fetch|fetchall|find|get_all|r?glob|iter|iterrows|itertuples|listdir|query|readlines|walk)(_|$)"
)
_ONLY_ASKS = re.compile(r"_*(get|is|has)_")
_IS_SLOW = re.compile(
    r"(?i)_*(read|recv|write|send|open|execute|query|parse|load|dump|(un)?pack|(en|de)crypt|sleep|select|plot)"
    r"|(debug|info|warn|warning|log)$"
)


def statements_in(facts: Facts) -> int:
    """The length of the function."""
    site = facts.function.site
    assert isinstance(site, ast.AST)
    return sum(isinstance(node, ast.stmt) for node in walk(site)) - 1


def is_over_settings(loop: Iteration, facts: Facts) -> bool:
    iterable = loop.loop.iterable
    return isinstance(iterable, ast.expr) and is_named_for_settings(collection_of(iterable, facts))


def is_over_input(loop: Iteration, facts: Facts) -> bool:
    """True if a `for` goes over a stream, the result of a search, or the parameter that a short function is for."""
    iterable = loop.loop.iterable
    return isinstance(iterable, ast.expr) and is_input(iterable, facts)


def is_input(node: ast.expr, facts: Facts, depth: int = _MAX_DEPTH) -> bool:
    """True if a collection is as long as the function's data. A part of one object is not."""
    node = collection_of(node, facts)
    if is_named_for_settings(node):
        return False
    match node:
        case ast.Name() if is_named_for_a_stream(node):
            return True
        case ast.Name() if depth and (binding := facts.binding(node)) and binding.owner is facts.function:
            first = binding.variable.stores[0]
            if isinstance(first.value, ast.expr):
                return is_input(first.value, facts, depth - 1)
            if first.binder is Binder.PARAMETER:
                return statements_in(facts) <= _MAX_STATEMENTS
            return first.binder is Binder.WITH
        case ast.GeneratorExp() | ast.ListComp() | ast.SetComp():
            return is_input(node.generators[0].iter, facts, depth)
        case ast.Subscript(whole, ast.Slice()) | ast.BinOp(whole, ast.Add() | ast.Sub(), ast.Constant()):
            return is_input(whole, facts, depth)
        case ast.Call(ast.Attribute(whole, "split" | "splitlines" | "copy")):
            return not splits_into_fields(node) and is_input(whole, facts, depth)
        case ast.Call(callee, bounds) if facts.qualified(callee) == "builtins.range":
            return any(is_input(bound, facts, depth) for bound in bounds[:2])
        case ast.Call(ast.Attribute(query)) if model_of(query):
            return True
        case ast.Call(ast.Attribute(ast.Name("self")), []):
            return False
        case ast.Call(callee):
            return input_by(node, facts) is not None or _GIVES_MANY.match(last_name(callee)) is not None
    return False


def calls_beside(work: Site, loop: Iteration, facts: Facts, *, only_certain: bool = False) -> set[ast.Call]:
    """The loop's other calls that may take long. `only_certain` leaves out those that some rounds skip."""
    own = {work, *walk(work)} if isinstance(work, ast.Call) else {work}
    return {call for call in _calls_in(loop, only_certain) if call not in own and not _is_quick(call, facts)}


def is_slow(call: ast.Call, facts: Facts) -> bool:
    """True for I/O, logging, parsing and packing."""
    return input_by(call, facts) is not None or _IS_SLOW.match(last_name(call.func)) is not None


def _calls_in(loop: Iteration, only_certain: bool) -> Iterator[ast.Call]:
    for block in loop.blocks:
        if not only_certain or loop.always_runs(block):
            yield from (e.site for e in block.events if e.kind is CALL and isinstance(e.site, ast.Call))


def _is_quick(call: ast.Call, facts: Facts) -> bool:
    """True for a builtin, a method of a container or a text, and an accessor."""
    if is_slow(call, facts):
        return False
    if name := facts.qualified(call.func):
        return function_row(name).is_pure or (name.startswith("builtins.") and name != "builtins.print")
    if not isinstance(call.func, ast.Attribute):
        return False
    row = method_row(call.func.attr)
    return row.is_pure or row.receiver is Role.MUTATED or (not call.args and bool(_ONLY_ASKS.match(call.func.attr)))
