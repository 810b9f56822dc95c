"""Tests that an author fixes on purpose: literals, `TYPE_CHECKING`, `__debug__`, and the version or platform."""

import ast
import re

from pyflow.syntax.tree import Tree

_SWITCH_NAME = re.compile(r"TYPE_CHECKING|MYPY|__debug__|version_info|PY[23]\w*|(IS_)?PYPY")
_SWITCH_ATTRIBUTE = re.compile(
    r"os\.name|platform\.(system|machine|architecture|python_\w+)"
    r"|sys\.(platform|version|hexversion|implementation|byteorder)"
)
_DEBUGGING_NAME = re.compile(r"(?i:debug|verbos|trac(?:e|ing))(?!back|[dr](?![a-z]))")


def is_switch(test: ast.expr) -> bool:
    return isinstance(test, ast.Constant) or any(map(_names_a_switch, ast.walk(test)))


def is_switched_off(node: ast.AST, tree: Tree) -> bool:
    """Whether it is under `if False:`, or the like: code that is only kept for later."""
    for child, outer in tree.steps_up(node):
        match outer:
            case ast.If(test=ast.Constant(value=is_on)) if child in (outer.orelse if is_on else outer.body):
                return True
    return False


def _names_a_switch(node: ast.AST) -> bool:
    match node:
        case ast.Name(id=name) | ast.Attribute(attr=name) if _SWITCH_NAME.fullmatch(name):
            return True
        case ast.Attribute(value=ast.Name(id=module), attr=name):
            return _SWITCH_ATTRIBUTE.fullmatch(f"{module}.{name}") is not None
    return False


def is_named_like_a_switch(name: str) -> bool:
    return name.isupper() or _DEBUGGING_NAME.search(name) is not None
