"""Small questions about the shape of statements."""

import ast
from collections.abc import Iterator, Sequence

from pyflow.syntax.nodes import walk

_MAX_QUOTE = 60
_STRING = r"'(?:\\.|[^'\\])*'" + "|" + r'"(?:\\.|[^"\\])*"'
QUOTATION = rf"""`.{{{_MAX_QUOTE - 3}}}\.\.\.`|`(?:{_STRING}|[^`'"])*`|`[^`]*`"""
"""A pattern for the code in a message, as `quoted` writes it. It may be cut short, or hold a backtick in a string."""
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_COMMON_SIMPLE_STATEMENTS = frozenset({ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Expr, ast.Return, ast.Raise})
LOOPS = (ast.For, ast.AsyncFor, ast.While)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp)
# Python 3.14 added template strings. Their fields keep the value and its source text, and format nothing.
INTERPOLATED: tuple[type[ast.expr], ...] = (ast.JoinedStr, getattr(ast, "TemplateStr", ast.JoinedStr))
FIELDS: tuple[type[ast.expr], ...] = (ast.FormattedValue, getattr(ast, "Interpolation", ast.FormattedValue))


def suites_of(node: object, *, enters_definitions: bool = True) -> Iterator[list[ast.stmt]]:
    """The lists of statements directly under a node, with those of its handlers and cases."""
    if enters_definitions or not isinstance(node, DEFINITIONS):
        for owner in (node, *getattr(node, "handlers", ()), *getattr(node, "cases", ())):
            for field in ("body", "orelse", "finalbody"):
                if isinstance(suite := getattr(owner, field, None), list) and suite:
                    yield suite


def statements_in(suite: Sequence[ast.stmt]) -> Iterator[ast.stmt]:
    """At any depth, but not in a nested function or class."""
    for statement in suite:
        yield statement
        if type(statement) not in _COMMON_SIMPLE_STATEMENTS:
            for inner in suites_of(statement, enters_definitions=False):
                yield from statements_in(inner)


def exits_of(loop: ast.For | ast.AsyncFor | ast.While) -> list[ast.stmt]:
    """The `return` and `raise` statements in a loop's body, and the `break`s that are its own."""
    inside = list(statements_in(loop.body))
    of_inner_loops = {s for inner in inside if isinstance(inner, LOOPS) for s in statements_in(inner.body)}
    return [
        s for s in inside if isinstance(s, ast.Return | ast.Raise) or (type(s) is ast.Break and s not in of_inner_loops)
    ]


def has_identical_arms(node: ast.If) -> bool:
    return is_same_code(node.body, node.orelse)


def is_same_code(left: object, right: object) -> bool:
    """True if the code is the same, whatever its layout. Unlike `ast.dump`, it stops at the first difference."""
    if type(left) is not type(right):
        return False
    if isinstance(left, list) and isinstance(right, list):
        return len(left) == len(right) and all(map(is_same_code, left, right))
    if isinstance(left, ast.Constant) and isinstance(right, ast.Constant):  # Whatever their prefixes.
        return is_same_code(left.value, right.value)
    if isinstance(left, ast.AST):
        return all(is_same_code(getattr(left, field, None), getattr(right, field, None)) for field in left._fields)
    return left == right


def is_none(value: object) -> bool:
    """True for the literal, and for the missing value of a bare `return`."""
    return value is None or (type(value) is ast.Constant and value.value is None)


def last_name(node: ast.AST) -> str:
    """The `c` of `a.b.c`, or of `c` alone."""
    return getattr(node, "id", None) or getattr(node, "attr", "")


def dotted_name(node: ast.AST) -> str:
    """`a.b.c`, or `.c` for `f().c`. Anything else has an empty name."""
    return f"{dotted_name(node.value)}.{node.attr}" if isinstance(node, ast.Attribute) else last_name(node)


def names_in(node: ast.AST) -> list[ast.Name]:
    return [part for part in walk(node) if isinstance(part, ast.Name)]


def quoted(node: ast.AST) -> str:
    """An expression as a message shows it."""
    text = ast.unparse(node)
    return f"`{text}`" if len(text) <= _MAX_QUOTE else f"`{text[: _MAX_QUOTE - 3]}...`"


def is_unimplemented(statement: ast.AST) -> bool:
    """True for `raise NotImplementedError`."""
    raised = statement.exc if isinstance(statement, ast.Raise) else None
    return raised is not None and last_name(getattr(raised, "func", raised)) == "NotImplementedError"
