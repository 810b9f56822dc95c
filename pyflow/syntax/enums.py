"""The members of an enum, read from its class statement."""

import ast
from typing import TypeAlias

from pyflow.syntax.statements import last_name

Members: TypeAlias = list[list[str]]
"""For each member, its name and then those of its aliases."""


def enum_members(cls: ast.ClassDef) -> Members:
    members: dict[object, list[str]] = {}
    key_of: dict[str, object] = {}
    for statement in cls.body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
            continue
        value = statement.value
        callee = last_name(value.func) if isinstance(value, ast.Call) else ""
        if isinstance(value, ast.Lambda) or callee in ("nonmember", "property", "classmethod", "staticmethod"):
            continue
        key: object = value
        if isinstance(value, ast.Constant):
            key = (value.value,)
        elif isinstance(value, ast.Name):
            key = key_of.get(value.id, value)
        for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
            if isinstance(target, ast.Name) and not _is_reserved(target.id):
                key_of[target.id] = key
                members.setdefault(key, []).append(target.id)
    return list(members.values())


def _is_reserved(name: str) -> bool:
    return name.startswith("__") or (name.startswith("_") and name.endswith("_"))
