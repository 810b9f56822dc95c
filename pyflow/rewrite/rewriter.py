"""One pass of edits over one file."""

import ast
import warnings
from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from typing import AnyStr

from pyflow.frontend.text import Text, UnreadableError
from pyflow.rewrite.layout import deletion, spare_parentheses, suites_in
from pyflow.rewrite.splices import RewriteError, Splice, spliced
from pyflow.rules.edits import DeleteStatement, DropTarget, DropValue, Edit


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
        self._edited: set[ast.AST] = set()

    def add(self, edit: Edit) -> bool:
        """Take the edit on, unless it clashes with one that came before."""
        if not self._edited.isdisjoint(self._relied_on(edit)):
            return False
        splices = self._splices_for(edit)
        if any(map(self._overlaps, splices)):
            return False
        for splice in splices:
            insort(self.splices, splice)
        self._edited.add(edit.target if isinstance(edit, DropTarget) else edit.node)
        return True

    def _relied_on(self, edit: Edit) -> Sequence[ast.AST]:
        """What an edit counts on to stay as it is."""
        match edit:
            case DeleteStatement(statement):  # For its semicolons, its blank lines and its `pass`.
                suite, index = self._suites[statement]
                return suite.statements[max(index - 1, 0) : index + 2]
            case DropTarget(ast.Assign(targets=targets), target):  # So that one target is left.
                return targets if target is targets[-1] else targets[-1:]
        return [edit.node]

    def _splices_for(self, edit: Edit) -> list[Splice]:
        from pyflow.rewrite import concrete  # libcst takes long to import.

        start, end = self._text.start(edit.node), self._text.end(edit.node)
        source = self._text.content[start:end]
        match edit:
            case DeleteStatement(statement):
                return deletion(self._text, *self._suites[statement], concrete.comments_in(source, statement))
            case DropValue(assignment):
                inner = concrete.without_value(source, assignment)
            case DropTarget(assignment, target):
                inner = concrete.without_target(source, assignment, target)
        splices = [Splice(start + inner.start, start + inner.end, inner.new)]
        if isinstance(edit.node, ast.NamedExpr):
            splices += spare_parentheses(self._text, edit.node)
        return splices

    def _overlaps(self, splice: Splice) -> bool:
        index = bisect_left(self.splices, splice)
        neighbours = self.splices[max(index - 1, 0) : index + 1]
        return any(other.start < splice.end and splice.start < other.end for other in neighbours)


def _check_compiles(source: str | bytes) -> None:
    try:
        tree = Text.of(source).parse()
        with warnings.catch_warnings(action="ignore"):
            compile(tree, "<pyflow>", "exec", dont_inherit=True)
    except (UnreadableError, SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise RewriteError(f"the result would not compile ({getattr(error, 'msg', error)})") from None
