"""What a fix must not leave behind, since no maintainer would merge it."""

import ast
from collections import Counter

STATEMENTS = (ast.Call, ast.Await, ast.Yield, ast.YieldFrom, ast.Constant)
ONLY_COMPUTE = {"abs", "bool", "float", "int", "len", "list", "max", "min", "repr", "set", "sorted", "str", "sum"}


def new_junk(before, after):
    return [f"it left `{text}`" for text in _junk(after) - _junk(before)]


def _junk(source):
    found = Counter()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Expr(value=ast.Call(func=ast.Name(id=name))) if name in ONLY_COMPUTE:
                found[f"{name}(…)"] += 1
            case ast.Expr(value=value) if not isinstance(value, STATEMENTS):
                found[f"a bare {type(value).__name__}"] += 1
            case ast.If(body=[ast.Pass()]) if ast.Call not in map(type, ast.walk(node.test)):
                found["if …: pass"] += 1
    return found
