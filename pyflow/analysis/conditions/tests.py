"""Tests and patterns, read as predicates on subjects, so that differently written ones can be related."""

import ast
from collections.abc import Callable, Sized
from typing import NamedTuple, cast

from pyflow.analysis.conditions.properties import Assumptions
from pyflow.analysis.conditions.samples import FALSY, TRUTHY, Predicate, Sample, equal_to
from pyflow.analysis.places import Term
from pyflow.facts import Facts
from pyflow.ir.blocks import FALSE, MATCH, NO_MATCH, TRUE, Edge
from pyflow.ir.events import start_of
from pyflow.syntax.folding import COMPARISONS
from pyflow.syntax.statements import is_none

_MIRRORED: dict[type, type] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
_NEGATIONS: dict[type, type] = {ast.NotEq: ast.Eq, ast.IsNot: ast.Is, ast.NotIn: ast.In}
_MAX_LENGTH = 10_000


class Atom(NamedTuple):
    subject: ast.expr
    predicate: Predicate


class Condition(NamedTuple):
    """It holds if any of the atoms does, or, when negated, if none does."""

    atoms: list[Atom]
    is_negated: bool = False
    is_exclusive: bool = False
    """Whether just one of its two atoms must hold, as in `(a is None) != (b is None)`."""


class Conditions:
    def __init__(self, facts: Facts, assumptions: Assumptions) -> None:
        self._facts, self.assumptions = facts, assumptions
        self._order: dict[Term, int] = {}
        self._of_site: dict[object, Condition | None] = {}
        self._as_written: dict[object, Condition | None] = {}

    def of_edge(self, edge: Edge) -> Condition | None:
        """What holds on the edge's `TRUE` or `MATCH` side."""
        site = edge.site
        if edge.flow not in (TRUE, FALSE, MATCH, NO_MATCH):
            return None
        if isinstance(site, ast.expr):
            return self.of_test(site)
        if site not in self._of_site:
            self._of_site[site] = self._of_link(site) if isinstance(site, ast.Expr) else self._of_case(site)
        return self._of_site[site]

    def of_test(self, test: ast.expr) -> Condition | None:
        """For a test with no `and`, `or` or `not` on top. Of a chain of comparisons, it is the last link's."""
        if test not in self._of_site:
            self._of_site[test] = self._if_repeatable(self.as_written(test))
        return self._of_site[test]

    def as_written(self, test: ast.expr) -> Condition | None:
        """The same, whether or not the test would give the same answer again."""
        if test not in self._as_written:
            self._as_written[test] = self._read(test)
        return self._as_written[test]

    def _if_repeatable(self, condition: Condition | None) -> Condition | None:
        atoms = condition.atoms if condition else ()
        return condition if all(self.assumptions.is_repeatable(atom.subject) for atom in atoms) else None

    def _number(self, node: ast.expr) -> int:
        """Any fixed order of terms will do, to write `a < b` and `b > a` in one way."""
        return self._order.setdefault(self._facts.places.term(node), len(self._order))

    def _read(self, test: ast.expr) -> Condition | None:
        if type(test) is ast.Name or type(test) is ast.Attribute:
            return Condition([Atom(test, TRUTHY)])
        match test:
            case ast.Constant():
                return None
            case ast.Compare(left, [ast.Eq() | ast.NotEq() | ast.Is() | ast.IsNot() as op], [right]) | ast.BinOp(
                left, ast.BitXor() as op, right
            ) if _is_boolean(left) and _is_boolean(right):
                return self._exclusive(left, right, is_negated=isinstance(op, ast.Eq | ast.Is))
            case ast.Compare():
                left = (test.left, *test.comparators)[-2]
                return self._comparison(_plain(left), type(test.ops[-1]), _plain(test.comparators[-1]))
            case ast.Call(func=ast.Name(id="isinstance"), args=[subject, classes]):
                return Condition([_is_instance(_plain(subject), cls) for cls in _alternatives(classes)])
            case ast.Call(
                func=ast.Attribute(value=ast.Name() as text, attr="startswith" | "endswith"), args=[ast.Constant(affix)]
            ) if affix:
                return Condition([Atom(test, FALSY), Atom(text, FALSY)], is_negated=True)
            case (
                ast.Call(ast.Name("list" | "tuple" | "set" | "sorted"), [ast.Name() as source])
                | ast.ListComp(generators=[ast.comprehension(iter=ast.Name() as source)])
            ):  # What is made from an empty container is empty.
                return Condition([Atom(test, FALSY), Atom(source, FALSY)], is_negated=True)
            case ast.Call(ast.Name("any" | "all" as quantifier), [ast.List(parts) | ast.Tuple(parts)]):
                if parts and all(isinstance(part, ast.Name | ast.Attribute) for part in parts):
                    is_all = quantifier == "all"
                    return Condition([Atom(part, FALSY if is_all else TRUTHY) for part in parts], is_negated=is_all)
            case ast.Call(func=ast.Name(id="bool" | "len"), args=[subject]):
                test = subject
        return Condition([Atom(_plain(test), TRUTHY)])

    def _exclusive(self, left: ast.expr, right: ast.expr, *, is_negated: bool) -> Condition | None:
        atoms = []
        for side in (left, right):
            condition = self.of_test(side.operand if isinstance(side, ast.UnaryOp) else side)
            if condition is None or len(condition.atoms) > 1:
                return None
            atoms += condition.atoms
            is_negated ^= condition.is_negated ^ isinstance(side, ast.UnaryOp)
        return Condition(atoms, is_negated, is_exclusive=True)

    def _of_link(self, link: ast.Expr) -> Condition | None:
        chain = link.value
        assert isinstance(chain, ast.Compare)
        operands = [chain.left, *chain.comparators]
        index = list(map(start_of, operands)).index(start_of(link))
        left, right = _plain(operands[index - 1]), _plain(operands[index])
        return self._if_repeatable(self._comparison(left, type(chain.ops[index - 1]), right))

    def _of_case(self, pattern: object) -> Condition | None:
        if not isinstance(pattern, ast.pattern):
            return None
        statement = self._facts.tree.parent(self._facts.tree.parent(pattern))
        assert isinstance(statement, ast.Match)
        atoms = self._pattern_atoms(pattern, _plain(statement.subject))
        return None if atoms is None else self._if_repeatable(Condition(atoms))

    def _pattern_atoms(self, pattern: ast.pattern, subject: ast.expr) -> list[Atom] | None:
        match pattern:
            case ast.MatchValue():
                return self._comparison(subject, ast.Eq, pattern.value).atoms
            case ast.MatchSingleton():
                return self._comparison(subject, ast.Is, ast.Constant(pattern.value)).atoms
            case ast.MatchClass(patterns=[], kwd_patterns=[]):
                return [_is_instance(subject, pattern.cls)]
            case ast.MatchAs(pattern=ast.pattern() as inner):
                return self._pattern_atoms(inner, subject)
            case ast.MatchOr():
                parts = [self._pattern_atoms(part, subject) for part in pattern.patterns]
                return None if None in parts else [atom for part in parts for atom in part or ()]
        return None

    def _comparison(self, left: ast.expr, op: type, right: ast.expr) -> Condition:
        if op in _NEGATIONS:
            return Condition(self._comparison(left, _NEGATIONS[op], right).atoms, is_negated=True)
        if op is ast.In:
            items = right.elts if isinstance(right, ast.Tuple | ast.List | ast.Set) else [right]
            if items != [right] and (is_none(left) or all(map(self.assumptions.constant, items))):
                return Condition([atom for item in items for atom in self._comparison(left, ast.Eq, item).atoms])
            return Condition([Atom(ast.Compare(left, [ast.In()], [right]), TRUTHY)])
        for subject, other, way in ((left, right, op), (right, left, _MIRRORED.get(op, op))):
            if (constant := self.assumptions.constant(other)) is not None and (
                atom := _against(subject, way, constant)
            ):
                return Condition([atom])
        if self._number(left) > self._number(right):
            left, op, right = right, _MIRRORED.get(op, op), left
        if op is ast.Is:
            return Condition([Atom(ast.Compare(left, [ast.Is()], [right]), TRUTHY)])
        # Two unknowns are less, equal or greater, as their difference is against zero.
        difference = ast.BinOp(left, ast.Sub(), right)
        return Condition([Atom(difference, Predicate(_comparing(op, 0), [Sample(0)]))])


def _against(subject: ast.expr, op: type, constant: Sample) -> Atom | None:
    if constant.symbols:
        return Atom(subject, equal_to(constant)) if op in (ast.Eq, ast.Is) else None
    value = constant.value
    match subject:
        case ast.Call(func=ast.Name(id="len"), args=[sized]) if type(value) is int and abs(value) < _MAX_LENGTH:
            compare = COMPARISONS[op]
            return Atom(sized, Predicate(lambda s: compare(len(cast(Sized, s.value)), value), [Sample(range(value))]))
    is_by_identity = op is ast.Is and (value is None or isinstance(value, bool))
    return Atom(
        subject, Predicate(_comparing(ast.Eq if op is ast.Is and not is_by_identity else op, value), [constant])
    )


def _comparing(op: type, value: object) -> Callable[[Sample], object]:
    return lambda sample: COMPARISONS[op](sample.value, value)


def _is_instance(subject: ast.expr, cls: ast.expr) -> Atom:
    return Atom(ast.Call(ast.Name("isinstance"), [subject, cls], []), TRUTHY)


def _alternatives(classes: ast.expr) -> list[ast.expr]:
    match classes:
        case ast.Tuple(elts=parts):
            return [cls for part in parts for cls in _alternatives(part)]
        case ast.BinOp(op=ast.BitOr()):
            return _alternatives(classes.left) + _alternatives(classes.right)
    return [classes]


def _plain(node: ast.expr) -> ast.expr:
    """By the time that a test is decided, the name of its walrus holds the value."""
    return node.target if isinstance(node, ast.NamedExpr) else node


def _is_boolean(node: ast.expr) -> bool:
    match node:
        case ast.Compare(ops=[_]) | ast.UnaryOp(ast.Not(), ast.Name() | ast.Attribute()) | ast.Call(ast.Name("bool")):
            return True
    return False
