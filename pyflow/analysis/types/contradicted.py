"""Tests that outrank an annotation: a function that asks whether `weights` is `None` expects that it can be."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from pyflow.analysis.scopes.names import Names
from pyflow.analysis.types.annotated import written_type
from pyflow.facts import Facts
from pyflow.ir.events import PEEK, READ, Site, Variable
from pyflow.ir.function import Function
from pyflow.models import stdlib
from pyflow.models.lattice import NONE, UNKNOWN, Value
from pyflow.syntax.nodes import walk
from pyflow.syntax.tree import Tree

_TYPE_TESTS = stdlib.members("builtins", "isinstance type hasattr callable")


def doubted_types(facts: Facts) -> dict[Variable, set[tuple[int, Value]]]:
    """For each variable, what else the tests expect, and how many levels of items down."""
    doubts: dict[Variable, set[tuple[int, Value]]] = defaultdict(set)
    function, names = facts.function, facts.file.names
    reads = (event.site for event in function.events() if event.variable.bit and event.kind in (READ, PEEK))
    for test in {outer for site in reads for outer in _tests_around(site, facts.tree)}:
        for subject, depth, expected in _expectations(test, function, names):
            for place in facts.file.origins.of(function, subject):
                doubts[place.root].add((depth + len(place.steps), expected))
    return doubts


def _tests_around(site: Site, tree: Tree) -> Iterator[ast.AST]:
    for outer in tree.ancestors(site):
        if isinstance(outer, ast.Compare | ast.Call | ast.Match):
            yield outer
        if isinstance(outer, ast.stmt):
            return


def _expectations(test: ast.AST, function: Function, names: Names) -> Iterator[tuple[ast.expr, int, Value]]:
    def is_none(node: ast.expr) -> bool:
        return written_type(names, function, node) == NONE

    match test:
        case ast.Call(args=[subject, *_]) if names.qualified(function, test.func) in _TYPE_TESTS:
            yield subject, 0, UNKNOWN
        case ast.Match(subject=subject):
            patterns = [part for case in test.cases for part in walk(case.pattern)]
            if any(isinstance(part, ast.MatchClass) or getattr(part, "value", 0) is None for part in patterns):
                yield from ((part, 0, UNKNOWN) for part in getattr(subject, "elts", [subject]))
        case ast.Compare():
            operands = [test.left, *test.comparators]
            for left, op, right in zip(operands, test.ops, operands[1:], strict=False):
                if isinstance(op, ast.In | ast.NotIn):
                    if is_none(left):
                        yield right, 1, NONE
                    if any(map(is_none, getattr(right, "elts", ()))):
                        yield left, 0, NONE
                    continue
                for subject, other in ((left, right), (right, left)):
                    if is_none(other):
                        yield subject, 0, NONE
                    elif isinstance(op, ast.Is | ast.IsNot) and not _is_local(other, function):
                        yield subject, 0, written_type(names, function, other)


def _is_local(node: ast.expr, function: Function) -> bool:
    """True for a local's name. Anything else that a value is compared with by identity may be a sentinel."""
    return isinstance(node, ast.Name) and node.id in function.names and function.names[node.id].is_local
