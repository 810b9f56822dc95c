"""The members of an enum, read from its class statement."""

import ast
from typing import TypeAlias

from pyflow.syntax.folding import VARIES, literal
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name

Members: TypeAlias = list[list[str]]
"""For each member, its name and then those of its aliases."""


def enum_members(cls: ast.ClassDef) -> Members:
    members: dict[object, list[str]] = {}
    key_of: dict[str, object] = {}
    ignored: list[str] = []
    for statement in cls.body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
            continue
        value = statement.value
        callee = last_name(value.func) if isinstance(value, ast.Call) else ""
        if isinstance(value, ast.Lambda) or callee in ("nonmember", "property", "classmethod", "staticmethod"):
            continue
        key: object = value
        if isinstance(value, ast.Constant | ast.Tuple | ast.UnaryOp | ast.BinOp):
            key = _value_of(value)
        elif isinstance(value, ast.Name):
            key = key_of.get(value.id, value)
        for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
            if last_name(target) == "_ignore_":
                texts = (str(part.value) for part in walk(value) if isinstance(part, ast.Constant))
                ignored = " ".join(texts).replace(",", " ").split()
            if isinstance(target, ast.Name) and not _is_reserved(target.id) and target.id not in ignored:
                key_of[target.id] = key
                members.setdefault(key, []).append(target.id)
    return list(members.values())


def _is_reserved(name: str) -> bool:
    return name.startswith("__") or (name.startswith("_") and name.endswith("_"))


def _value_of(node: ast.expr) -> object:
    """Equal for two members only if their values are. The node stands for a value that is not written out."""
    if isinstance(node, ast.Tuple):
        return tuple(map(_value_of, node.elts))
    value = node.value if isinstance(node, ast.Constant) else literal(node)
    return node if value is VARIES else value
