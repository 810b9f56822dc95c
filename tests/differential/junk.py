"""What a fix must not leave behind, since no maintainer would merge it."""

import ast
from collections import Counter

STATEMENTS = (ast.Call, ast.Await, ast.Yield, ast.YieldFrom, ast.Constant)
ONLY_COMPUTE = {"abs", "bool", "float", "int", "len", "list", "max", "min", "repr", "set", "sorted", "str", "sum"}


def new_junk(before, after):
    new = _junk(after) - _junk(before)
    if not new.pop("any if …: pass", 0):  # The test of an old one may have lost its call.
        del new["if …: pass"]
    return [f"it left `{text}`" for text in new]


def _junk(source):
    found = Counter()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Expr(value=ast.Call(func=ast.Name(id=name))) if name in ONLY_COMPUTE:
                found[f"{name}(…)"] += 1
            case ast.Expr(value=value) if not isinstance(value, STATEMENTS):
                found[f"a bare {type(value).__name__}"] += 1
            case ast.If(body=[ast.Pass()]):
                found["any if …: pass"] += 1
                found["if …: pass"] += ast.Call not in map(type, ast.walk(node.test))
    return found
