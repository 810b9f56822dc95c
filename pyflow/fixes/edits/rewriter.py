"""Applying a set of non-conflicting fixes to one file."""

import ast
import warnings
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import AnyStr, Generic, NamedTuple

from pyflow.fixes.edits import kinds as edits
from pyflow.fixes.edits import placing
from pyflow.fixes.edits.alignment import realignments
from pyflow.fixes.edits.deletion import Run, Suite, deletion, suites_in, trailing_comments
from pyflow.fixes.edits.kinds import DeleteStatement, Edit, Fix
from pyflow.fixes.edits.splices import RewriteError, Splice, spliced
from pyflow.frontend.text import Text, UnreadableError


class Rewritten(NamedTuple, Generic[AnyStr]):
    """The result of `rewrite`. A fix in neither `made` nor `refused` is left for the next iteration."""

    source: AnyStr
    made: list[Fix]
    refused: dict[Fix, str]


def rewrite(original: AnyStr, text: Text, tree: ast.Module, fixes: Sequence[Fix]) -> Rewritten[AnyStr]:
    plan: _Plan = _Plan(text, suites_in(tree))
    made, refused = [], {}
    for fix in fixes:
        try:
            if plan.add(fix):
                made.append(fix)
        except RewriteError as error:
            refused[fix] = str(error)
    if not made:
        return Rewritten(original, made, refused)
    try:
        result = spliced(original, text, plan.finished())
        _check(Text.of(result), text, plan.dropped_comments)
    except RewriteError as error:
        if len(made) == 1 or not _compiles(text):
            return Rewritten(original, [], refused | dict.fromkeys(made, str(error)))
        # Bisect, so that one bad fix does not block the others.
        for half in (made[: len(made) // 2], made[len(made) // 2 :]):
            source, made_of_half, refused_of_half = rewrite(original, text, tree, half)
            refused |= refused_of_half
            if made_of_half:
                return Rewritten(source, made_of_half, refused)
        return Rewritten(original, [], refused)
    return Rewritten(result, made, refused)


def previews(text: Text, tree: ast.Module, groups: Iterable[Sequence[Fix]]) -> Iterator[list[Splice]]:
    """What each group of fixes would change, if it alone were made."""
    suites = suites_in(tree)
    for fixes in groups:
        plan = _Plan(text, suites)
        for fix in fixes:
            with suppress(RewriteError):
                plan.add(fix)
        yield plan.finished()


class _Plan:
    def __init__(self, text: Text, suites: dict[ast.AST, tuple[Suite, int]]) -> None:
        self.splices: list[Splice] = []
        self.dropped_comments: set[str] = set()
        """An unsafe fix deletes a statement together with the comment that trails it."""
        self._text = text
        self._suites = suites
        self._changed: set[ast.AST] = set()
        self._relied_on: set[ast.AST] = set()
        self._claims: dict[Hashable, object] = {}

    def add(self, fix: Fix) -> bool:
        """Add the fix to the plan. Return False if it conflicts with one already added."""
        changed = {edit.target if isinstance(edit, edits.DropTarget) else edit.node for edit in fix.edits}
        relied_on = {node for edit in fix.edits for node in self._must_stay_for(edit)}
        claims: dict[Hashable, object] = dict(fix.terms) | dict.fromkeys(fix.claims, fix)
        is_claimed = any(self._claims.get(claim, terms) != terms for claim, terms in claims.items())
        if is_claimed or self._changed & relied_on or self._relied_on & changed:
            return False
        dropped = {run: trailing_comments(run) if fix.assumption else [] for run in self._deleted_runs(fix)}
        splices = [splice for run, comments in dropped.items() for splice in deletion(run, dropped=comments)]
        splices += (splice for edit in fix.edits for splice in self._splices_for(edit))
        if any(left.end > right.start for left, right in pairwise(sorted(splices))):
            raise RewriteError("its edits overlap")
        if any(map(self._overlaps, splices)):
            return False
        for splice in splices:
            insort(self.splices, splice)
        self.dropped_comments.update(comment for comments in dropped.values() for comment in comments)
        self._changed |= changed
        self._relied_on |= relied_on
        self._claims |= claims
        return True

    def finished(self) -> list[Splice]:
        return sorted([*self.splices, *realignments(self._text, self.splices)])

    def _must_stay_for(self, edit: Edit) -> Sequence[ast.AST]:
        match edit:
            case DeleteStatement() | edits.MoveStatement():  # Neighbours decide `;`, blank lines and `pass`.
                suite, index = self._suites[edit.node]
                return [*suite.statements[max(index - 1, 0) : index + 2], getattr(edit, "before", edit.node)]
            case edits.Extract():
                return [edit.node, edit.before]
            case edits.DropTarget(ast.Assign(targets=targets), target):  # So that one target is left.
                return targets if target is targets[-1] else targets[-1:]
        return [edit.node]

    def _deleted_runs(self, fix: Fix) -> Iterator[Run]:
        places = (self._suites[edit.node] for edit in fix.edits if isinstance(edit, DeleteStatement))
        for _, same_suite in groupby(sorted(places, key=lambda p: (id(p[0]), p[1])), key=lambda place: id(place[0])):
            for _, adjacent in groupby(enumerate(same_suite), key=lambda pair: pair[1][1] - pair[0]):
                (suite, first), *others = (place for _, place in adjacent)
                yield Run(self._text, suite, first, first + len(others))

    def _run_of(self, statement: ast.stmt) -> Run:
        suite, index = self._suites[statement]
        return Run(self._text, suite, index, index)

    def _splices_for(self, edit: Edit) -> list[Splice]:
        text = self._text
        match edit:
            case edits.Replace():
                return [placing.replacement(text, edit.node, edit.text)]
            case edits.Extract():
                anchor = self._run_of(edit.before)
                assignment = placing.moved_text(text, edit.node, anchor.indent, f"{edit.name} = ")
                if edit.keyword and isinstance(edit.node, ast.Call):
                    assignment = f"{edit.name} = {placing.with_keyword(text, edit.node, edit.keyword)}"
                if edit.converter:
                    assignment = f"{edit.name} = {edit.converter}({assignment.partition(' = ')[2]})"
                return [placing.insertion(anchor, assignment), placing.replacement(text, edit.node, edit.name)]
            case edits.MoveStatement():
                return placing.move(self._run_of(edit.node), self._run_of(edit.before))
            case edits.DropAlias():
                if (splice := placing.without_alias(text, edit.node)) is None:
                    raise RewriteError("a comment stands inside the target")
                return [splice]
            case edits.DropValue() | edits.DropTarget():
                return self._within_statement(edit)
        return []

    def _within_statement(self, edit: edits.DropValue | edits.DropTarget) -> list[Splice]:

        from pyflow.fixes.edits import within_statement  # libcst takes long to import.

        text, node = self._text, edit.node
        start, end = text.start(node), text.end(node)
        if isinstance(edit, edits.DropValue):
            inner = within_statement.without_value(text.content[start:end], edit.node)
        else:
            inner = within_statement.without_target(text.content[start:end], edit.node, edit.target)
        splice = Splice(start + inner.start, start + inner.end, inner.new)
        if isinstance(node, ast.NamedExpr):
            is_atom = isinstance(node.value, ast.Call | ast.Name | ast.Attribute | ast.Subscript)
            kept = text.content[start : splice.start] + splice.new + text.content[splice.end : end]
            return [placing.replacement(text, node, kept) if is_atom and node.lineno == node.end_lineno else splice]
        return [splice]

    def _overlaps(self, splice: Splice) -> bool:
        index = bisect_left(self.splices, splice)
        neighbours = self.splices[max(index - 1, 0) : index + 1]
        return any(other.start < splice.end and splice.start < other.end for other in neighbours)


def _check(result: Text, original: Text, dropped: set[str]) -> None:
    """Raise `RewriteError` if the result does not compile, or if it has lost a comment that was not `dropped`."""
    if error := _compile_error(result):
        raise RewriteError(f"the result would not compile ({error})")
    before, after = Counter(original.comments.values()), Counter(result.comments.values())
    if after - before or not dropped.issuperset(before - after):
        raise RewriteError("a comment would be lost")


def _compiles(text: Text) -> bool:
    return not _compile_error(text)


def _compile_error(text: Text) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(text.parse(), "<pyflow>", "exec", dont_inherit=True)
    except (UnreadableError, SyntaxError, ValueError, RecursionError, MemoryError) as error:
        return str(getattr(error, "msg", error)) or type(error).__name__
    return ""
