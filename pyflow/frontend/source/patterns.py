"""`match`. As in CPython, a pattern binds its names only once the whole of it has matched, and before the guard."""

import ast

from pyflow.frontend.source.builder import Builder, lowers
from pyflow.frontend.source.conditions import branch
from pyflow.ir.blocks import MATCH, NO_MATCH
from pyflow.ir.events import CALL, Binder


@lowers("Match")
def _match(b: Builder, node: ast.Match) -> None:
    b.visit(node.subject)
    end = b.new_block()
    for case in node.cases:
        captures: dict[str, ast.pattern] = {}
        _read_pattern(b, case.pattern, captures)
        matched, next_case = b.new_block(), b.new_block()
        if not isinstance(case.pattern, ast.MatchSingleton) and not _is_bare(case.pattern):
            b.operation(CALL, case.pattern)
        if _is_irrefutable(case.pattern):
            b.link(matched)
        else:
            b.link(matched, MATCH, case.pattern)
            b.link(next_case, NO_MATCH, case.pattern)
        b.block = matched
        for name, pattern in captures.items():
            b.store(pattern, name, Binder.PATTERN, node)
        if case.guard is not None:
            body = b.new_block()
            branch(b, case.guard, body, next_case)
            b.block = body
        b.suite(case.body)
        b.leave(end, then=next_case)
    b.move_to(end)


def _read_pattern(b: Builder, pattern: ast.pattern, captures: dict[str, ast.pattern]) -> None:
    """Evaluate the values and classes that a pattern names, and collect what it captures."""
    for child in ast.iter_child_nodes(pattern):
        if isinstance(child, ast.pattern):
            _read_pattern(b, child, captures)
        elif isinstance(child, ast.expr):
            b.visit(child)
    if isinstance(pattern, ast.MatchAs | ast.MatchStar) and pattern.name:
        captures.setdefault(pattern.name, pattern)
    elif isinstance(pattern, ast.MatchMapping) and pattern.rest:
        captures.setdefault(pattern.rest, pattern)


def _is_bare(pattern: ast.pattern) -> bool:
    return isinstance(pattern, ast.MatchAs) and pattern.pattern is None


def _is_irrefutable(pattern: ast.pattern) -> bool:
    if isinstance(pattern, ast.MatchAs):
        return pattern.pattern is None or _is_irrefutable(pattern.pattern)
    return isinstance(pattern, ast.MatchOr) and any(map(_is_irrefutable, pattern.patterns))
