"""One pass of edits over one file."""

import ast
import warnings
from bisect import bisect_left, insort
from collections.abc import Iterable
from typing import AnyStr

from pyflow.frontend.text import Text, UnreadableError
from pyflow.rewrite.layout import deletion, suites_in
from pyflow.rewrite.splices import RewriteError, Splice, spliced
from pyflow.rules.edits import DeleteStatement, DropTarget, Edit


def rewrite(
    original: AnyStr, text: Text, tree: ast.Module, edits: Iterable[Edit]
) -> tuple[AnyStr, list[Edit], dict[Edit, str]]:
    """The new source, the edits that were made, and why each refused one was. Any other waits for the next pass.

    Raises `RewriteError` if the result as a whole is no good.
    """
    plan = _Plan(text, tree)
    made, refused = [], {}
    for edit in edits:
        try:
            if plan.add(edit):
                made.append(edit)
        except RewriteError as error:
            refused[edit] = str(error)
    if not made:
        return original, made, refused
    result = spliced(original, text, plan.splices)
    _check_compiles(result)
    return result, made, refused


class _Plan:
    def __init__(self, text: Text, tree: ast.Module) -> None:
        self.splices: list[Splice] = []
        self._text = text
        self._suites = suites_in(tree)
        self._gone: set[ast.stmt] = set()
        self._edited: set[ast.AST] = set()

    def add(self, edit: Edit) -> bool:
        """Take the edit on, unless it overlaps one that came before."""
        node = edit.statement if isinstance(edit, DeleteStatement) else edit.assignment
        if node in self._edited:
            return False
        splices = self._delete(edit.statement) if isinstance(edit, DeleteStatement) else [self._drop_target(edit)]
        if any(map(self._overlaps, splices)) or self._shares_line_with_edit(node):
            return False
        for splice in splices:
            insort(self.splices, splice)
        self._edited.add(node)
        if isinstance(edit, DeleteStatement):
            self._gone.add(edit.statement)
        return True

    def _delete(self, statement: ast.stmt) -> list[Splice]:
        from pyflow.rewrite.concrete import comments_in  # libcst takes long to import.

        comments = comments_in(self._source(statement), statement)
        return deletion(self._text, *self._suites[statement], comments, self._gone)

    def _drop_target(self, edit: DropTarget) -> Splice:
        from pyflow.rewrite.concrete import without_target

        start = self._text.start(edit.assignment)
        inner = without_target(self._source(edit.assignment), edit.assignment, edit.target)
        return Splice(start + inner.start, start + inner.end, inner.new)

    def _source(self, node: ast.stmt | ast.expr) -> str:
        return self._text.content[self._text.start(node) : self._text.end(node)]

    def _overlaps(self, splice: Splice) -> bool:
        index = bisect_left(self.splices, splice)
        neighbours = self.splices[max(index - 1, 0) : index + 1]
        return any(other.start < splice.end and splice.start < other.end for other in neighbours)

    def _shares_line_with_edit(self, node: ast.stmt | ast.expr) -> bool:
        """Each of two statements on one line would count on the other to stay."""
        starts = self._text.line_starts
        return self._overlaps(Splice(starts[node.lineno - 1], starts[node.end_lineno or node.lineno]))


def _check_compiles(source: str | bytes) -> None:
    try:
        tree = Text.of(source).parse()
        with warnings.catch_warnings(action="ignore"):
            compile(tree, "<pyflow>", "exec", dont_inherit=True)
    except (UnreadableError, SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise RewriteError(f"the result would not compile ({getattr(error, 'msg', error)})") from None
