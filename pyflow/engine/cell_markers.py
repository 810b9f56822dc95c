"""The comments, such as `# %%`, with which Jupytext, VS Code and Spyder divide a script into cells."""

from __future__ import annotations

import ast
import re
from bisect import bisect_right

from pyflow.frontend.text import Text

_MARKER = re.compile(r"#[ \t]*(?:%{2,4}(?!%)|<codecell>|In\[[\d ]*\])")
"""Spyder nests cells with `%%%`. A longer run of `%` is a banner."""


def may_have_cells(source: str) -> bool:
    return _MARKER.search(source) is not None


def cell_starts(tree: ast.Module, text: Text) -> list[int]:
    """The lines of the markers. One inside a statement, such as a function or a string, starts no cell."""
    if not may_have_cells(text.content):
        return []
    first_lines = [statement.lineno for statement in tree.body]

    def is_between_statements(line: int) -> bool:
        before = bisect_right(first_lines, line)
        return before == 0 or (tree.body[before - 1].end_lineno or 0) < line

    marked = (number for number, line in enumerate(text.lines, 1) if _MARKER.match(line))
    return list(filter(is_between_statements, marked))
