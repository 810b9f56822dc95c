"""Tests that an author fixes on purpose: literals, `TYPE_CHECKING`, `__debug__`, and the version or platform."""

import ast
import re

_SWITCH_NAME = re.compile(r"TYPE_CHECKING|MYPY|__debug__|version_info|PY[23]\w*|(IS_)?PYPY")
_SWITCH_ATTRIBUTE = re.compile(r"os\.name|platform\.\w+|sys\.(platform|version|hexversion|implementation|byteorder)")
_DEBUGGING_NAME = re.compile(r"(?i)debug|verbose|trace")


def is_switch(test: ast.expr) -> bool:
    return isinstance(test, ast.Constant) or any(map(_names_a_switch, ast.walk(test)))


def _names_a_switch(node: ast.AST) -> bool:
    match node:
        case ast.Name(id=name) | ast.Attribute(attr=name) if _SWITCH_NAME.fullmatch(name):
            return True
        case ast.Attribute(value=ast.Name(id=module), attr=name):
            return _SWITCH_ATTRIBUTE.fullmatch(f"{module}.{name}") is not None
    return False


def is_named_like_a_switch(name: str) -> bool:
    return name.isupper() or _DEBUGGING_NAME.search(name) is not None
