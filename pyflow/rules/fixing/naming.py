"""A name for a new variable: one that a person might choose, and that neither the file nor the builtins use."""

import ast
import builtins
import keyword
from collections.abc import Iterator
from itertools import count

from pyflow.facts import Facts

_MAX_LENGTH = 32
_FOR_CALLS = {
    "sum": ("total_{}", "{}_sum"),
    "min": ("min_{}", "lowest_{}"),
    "max": ("max_{}", "highest_{}"),
    "len": ("{}_count", "{}_length"),
    "sorted": ("sorted_{}", "{}_in_order"),
    "set": ("{}_set", "unique_{}"),
    "frozenset": ("{}_set", "unique_{}"),
    "list": ("{}_list",),
    "tuple": ("{}_tuple",),
    "dict": ("{}_dict",),
    "any": ("any_{}",),
    "all": ("all_{}",),
    "int": ("{}_number",),
    "float": ("{}_number",),
    "str": ("{}_text",),
    "compile": ("pattern", "{}_pattern", "regex", "matcher"),
    "match": ("{}_match",),
    "fullmatch": ("{}_match",),
    "search": ("{}_match",),
    "findall": ("{}_matches",),
    "join": ("joined_{}", "{}_text"),
    "split": ("{}_parts",),
    "splitlines": ("{}_lines",),
    "index": ("{}_index", "{}_position"),
    "count": ("{}_count",),
    "lower": ("lower_{}",),
    "casefold": ("folded_{}",),
    "upper": ("upper_{}",),
    "title": ("titled_{}",),
    "strip": ("stripped_{}",),
    "replace": ("clean_{}",),
    "sub": ("clean_{}",),
}
_FOR_OPERATORS: dict[type, tuple[str, str]] = {
    ast.Add: ("plus", "total"),
    ast.Sub: ("minus", "difference"),
    ast.Mult: ("times", "product"),
    ast.Div: ("over", "ratio"),
    ast.FloorDiv: ("over", "quotient"),
    ast.Mod: ("mod", "remainder"),
    ast.Pow: ("to_the", "power"),
}
_NAMED_BY_ARGUMENT = ("join", "index", "count", "match", "fullmatch", "search", "findall", "sub")


def new_name(node: ast.expr, facts: Facts) -> str:
    def is_free(name: str) -> bool:
        is_reserved = hasattr(builtins, name) or keyword.iskeyword(name) or keyword.issoftkeyword(name)
        return name.isidentifier() and not is_reserved and name not in facts.file.identifiers

    ideas = [idea for idea in _ideas(node) if len(idea) <= _MAX_LENGTH and idea[:1].isalpha()] or ["value"]
    return next(filter(is_free, ideas), None) or next(filter(is_free, (f"{ideas[0]}_{n}" for n in count(2))))


def _ideas(node: ast.expr) -> Iterator[str]:
    topic = _topic(node)
    match node:
        case ast.Call(func=ast.Name(id=callee) | ast.Attribute(attr=callee)):
            for form in _FOR_CALLS.get(callee, (f"{{}}_{callee}",)):
                yield form.format(topic).strip("_") if topic or "{}" not in form else ""
            yield f"{callee}_result"
        case ast.BinOp():
            word, noun = _FOR_OPERATORS.get(type(node.op), ("and", "combined"))
            if all(isinstance(side, ast.Name | ast.Attribute | ast.Constant) for side in (node.left, node.right)):
                left, right = (_topic(side) or ast.unparse(side) for side in (node.left, node.right))
                yield f"{left}_{word}_{right}" if f"{left}_{right}".isidentifier() else ""
            calls = (part for part in (node.left, node.right) if isinstance(part, ast.Call))
            yield from (f"{idea}_{noun}" for call in calls for idea in _ideas(call) if idea and noun not in idea)
            yield from (f"{topic}_{noun}", noun)
        case ast.ListComp() | ast.SetComp() | ast.DictComp():
            element = _topic(node.value if isinstance(node, ast.DictComp) else node.elt)
            kind = {ast.ListComp: "list", ast.SetComp: "set", ast.DictComp: "table"}[type(node)]
            yield from ([f"{element}s", f"{element}_{kind}"] if len(element) > 2 else [])
            yield f"{topic}_{kind}"
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not()):
            yield from (f"{topic}_test", "condition")
        case ast.Subscript():
            yield f"{topic}_{'part' if isinstance(node.slice, ast.Slice) else 'item'}"
    yield f"{topic}_value"


def _topic(node: ast.AST) -> str:
    """The word that the expression is most about."""
    match node:
        case ast.Name(id=word) | ast.Attribute(attr=word):
            return word.strip("_").lower()
        case ast.Call(func=ast.Attribute(value=receiver, attr=method)):
            is_module = isinstance(receiver, ast.Name) and receiver.id in ("re", "math")
            by_argument = is_module or method in _NAMED_BY_ARGUMENT
            parts = [*node.args[:1] * (method == "compile"), *node.args[::-1] * (method != "compile")]
            return _first_topic(parts if is_module else [*node.args, receiver] if by_argument else [receiver])
        case ast.Call():
            return _first_topic(node.args[::-1])
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            return _topic(node.generators[0].iter)
    return _first_topic([child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)])


def _first_topic(nodes: list[ast.expr]) -> str:
    return next(filter(None, map(_topic, nodes)), "")
