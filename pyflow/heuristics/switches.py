"""Tests that an author fixes on purpose: literals, `TYPE_CHECKING`, `__debug__`, and the version or platform."""

import ast
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pyflow.ir.events import Site
from pyflow.syntax.folding import COMPARISONS, VARIES, literal
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name
from pyflow.syntax.tree import Tree

_SWITCH_NAME = re.compile(r"TYPE_CHECKING|MYPY|__debug__|__name__|version_info|PY[23]\w*|(IS_)?PYPY")
_SWITCH_ATTRIBUTE = re.compile(
    r"os\.name|platform\.(system|machine|architecture|python_\w+)"
    r"|sys\.(platform|version|hexversion|implementation|byteorder)"
)
_FIXED = {"TYPE_CHECKING": False, "PY2": False, "PY3": True}
_DEBUGGING_NAME = re.compile(r"(?i:debug|verbos|trac(?:e|ing))(?!back|[dr](?![a-z]))")


def is_switch(test: ast.expr) -> bool:
    return isinstance(test, ast.Constant) or any(map(_names_a_switch, walk(test)))


def is_switched_off(node: Site | ast.AST, tree: Tree) -> bool:
    """True under `if False:` or `if TYPE_CHECKING:`, and in the Python 2 arm of a version test."""
    return any(_switches_around(node, tree))


def is_for_type_checkers(node: Site | ast.AST, tree: Tree) -> bool:
    return any("TYPE_CHECKING" in map(last_name, walk(test)) for test in _switches_around(node, tree))


def outcome_of(test: object) -> bool | None:
    """How a switch turns out in every run on Python 3."""
    match test:
        case ast.Constant(value):
            return bool(value)
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return _FIXED.get(name)
        case ast.UnaryOp(ast.Not(), operand):
            return None if (outcome := outcome_of(operand)) is None else not outcome
        case ast.Compare(left, [op], [right]) if (versions := _versions(left)) and type(op) in COMPARISONS:
            bound = tuple(map(literal, right.elts)) if isinstance(right, ast.Tuple) else literal(right)
            with suppress(TypeError):
                oldest, newest = (COMPARISONS[type(op)](version, bound) for version in versions)
                is_major = not isinstance(op, ast.Eq | ast.NotEq | ast.In | ast.NotIn) or versions[0] == versions[1]
                return bool(oldest) if oldest == newest and is_major and bound is not VARIES else None
    return None


def _switches_around(node: Site | ast.AST, tree: Tree) -> Iterator[ast.expr]:
    """The switches that keep a node from running."""
    for child, outer in tree.steps_up(node):
        if isinstance(outer, ast.BoolOp) and child is not outer.values[0]:
            if outcome_of(outer.values[0]) is isinstance(outer.op, ast.Or):
                yield outer.values[0]
        elif isinstance(outer, ast.If | ast.IfExp) and (is_on := outcome_of(outer.test)) is not None:
            skipped = outer.orelse if is_on else outer.body
            if child is skipped or (isinstance(skipped, list) and child in skipped):
                yield outer.test


def _versions(node: ast.expr) -> Sequence[object]:
    """What `sys.version_info`, or its first part, is in the first and the last Python 3."""
    match node:
        case ast.Subscript(whole, ast.Constant(0)) | ast.Attribute(whole, "major") if (
            last_name(whole) == "version_info"
        ):
            return 3, 3
        case ast.Subscript(whole, ast.Slice(None, ast.Constant(2 | 3))) if last_name(whole) == "version_info":
            return (3, 0), (3, 999)
    return [(3, 0, 0), (3, 999, 0)] if last_name(node) == "version_info" else []


def _names_a_switch(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(attr="__name__"):
            return False
        case ast.Name(id=name) | ast.Attribute(attr=name) if _SWITCH_NAME.fullmatch(name):
            return True
        case ast.Attribute(value=ast.Name(id=module), attr=name):
            return _SWITCH_ATTRIBUTE.fullmatch(f"{module}.{name}") is not None
    return False


def is_named_like_a_switch(name: str) -> bool:
    return name.isupper() or _DEBUGGING_NAME.search(name) is not None
