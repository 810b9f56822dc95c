"""The repair that puts an iterable's items in a list."""

import ast

from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, wrapped


def as_list(title: str, iterable: ast.expr, facts: Facts) -> Repair | None:
    """`list(items)`, or `[*items]` where the name `list` may mean something else."""
    is_builtin = facts.qualified(ast.Name("list", ast.Load())) == "builtins.list"
    text, tree = facts.file.text, facts.tree
    if is_builtin and "list" not in facts.function.inner_names and not facts.file.program.star_imports:
        return wrapped(title, iterable, "list(", ")", text, tree)
    return wrapped(title, iterable, "[*", "]", text, tree)
