"""How an expression, a target or a container gets its value from other expressions, as far as the syntax tells."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import NamedTuple

from pyflow.api.trails.parts import (
    ANY_ENTRY,
    ANY_ITEM,
    CONTENTS,
    MEMBER,
    WHOLE,
    Part,
    Path,
    attribute,
    entry,
    item,
    key_of,
)
from pyflow.models.rows import method_row
from pyflow.models.stdlib import members, words
from pyflow.models.summary import Takes
from pyflow.syntax.nodes import children
from pyflow.syntax.tree import Tree

_ONLY_ASK = members("builtins", "all any bool callable hasattr id isinstance issubclass len type")
_COLLECT = members("builtins", "frozenset iter list reversed set sorted tuple") | {"collections.deque"}
_COPY = members("copy", "copy deepcopy")
_WRITE = words("put put_nowait write writelines")


class Move(NamedTuple):
    """What `node` holds at the path `taken` ends up in the new value at the path `put`."""

    node: ast.expr
    put: Path = ()
    taken: Path = ()
    is_mixed: bool = False
    """Any part of what is put may come from any part of what is taken."""
    is_reordered: bool = False
    replaced: tuple[Path, ...] = ()
    """The paths in the new value that a later move overwrites."""

    def source_of(self, part: Part) -> Part | None:
        """The part of `node` that gives a part of the new value. None if `node` adds nothing to that part."""
        left = part.without(self.replaced)
        inner = None if left is None else left.within(self.put)
        if inner is None:
            return None
        if self.is_mixed:
            return WHOLE.under(self.taken)
        return (inner.in_any_order() if self.is_reordered else inner).under(self.taken)


def moves_in(node: ast.expr) -> list[Move]:
    """For any expression but a name or a call. A test, and the key of a subscript, only choose a value."""
    match node:
        case ast.Attribute():
            return [Move(node.value, taken=(attribute(node.attr),))]
        case ast.Subscript(slice=ast.Slice()):
            return [Move(node.value, is_reordered=True)]
        case ast.Subscript():
            return [Move(node.value, taken=(item(key_of(node.slice)),))]
        case ast.Await(value) | ast.NamedExpr(value=value) | ast.Starred(value):
            return [Move(value)]
        case ast.IfExp():
            return [Move(node.body), Move(node.orelse)]
        case ast.BoolOp(ast.And(), values):  # An earlier operand is the result only when it is empty.
            return [Move(values[-1])]
        case ast.BoolOp(values=values):
            return [Move(value) for value in values]
        case ast.BinOp():
            return _operation(node.left, node.op, node.right)
        case ast.Tuple(elements) | ast.List(elements) | ast.Set(elements):
            return list(in_sequence(elements))
        case ast.Dict():
            return _in_mapping(list(zip(node.keys, node.values, strict=True)))
        case ast.ListComp(element) | ast.SetComp(element) | ast.GeneratorExp(element):
            return [Move(element, (ANY_ITEM,))]
        case ast.DictComp():
            return _in_mapping([(node.key, node.value)])
        case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Lambda() | ast.Yield() | ast.YieldFrom():
            return []
    return [Move(child, is_mixed=True) for child in children(node) if isinstance(child, ast.expr)]


def in_sequence(elements: list[ast.expr]) -> Iterator[Move]:
    is_counted = True
    for index, element in enumerate(elements):
        if isinstance(element, ast.Starred):
            is_counted = False
            yield Move(element.value, (ANY_ITEM,), (MEMBER,))
        elif not isinstance(element, ast.Constant):
            yield Move(element, (item(index) if is_counted else ANY_ITEM,))


def moves_through(call: ast.Call, name: str) -> list[Move]:
    """For a call whose body is not at hand. `name` is the qualified name of the callee."""
    match call.args:
        case _ if name in _ONLY_ASK:
            return []
        case [iterable] if name in _COLLECT:
            return [Move(iterable, (ANY_ITEM,), (MEMBER,))]
        case [original] if name in _COPY:
            return [Move(original)]
        case [_, value] if name == "typing.cast":
            return [Move(value)]
        case [iterator, *default] if name == "builtins.next":
            return [Move(iterator, taken=(MEMBER,)), *map(Move, default)]
        case [owner, ast.Constant(str(field)), *default] if name == "builtins.getattr":
            return [Move(owner, taken=(attribute(field),)), *map(Move, default)]
        case [iterable, *_] if name == "builtins.enumerate":
            return [Move(iterable, (ANY_ITEM, item(1)), (MEMBER,))]
        case iterables if name == "builtins.zip" and ast.Starred not in map(type, iterables):
            return [Move(iterable, (ANY_ITEM, item(index)), (MEMBER,)) for index, iterable in enumerate(iterables)]
        case _ if name == "builtins.dict":
            return _updates(call)
    operands = [*call.args, *(keyword.value for keyword in call.keywords)]
    if not isinstance(call.func, ast.Attribute):
        return [Move(operand, is_mixed=True) for operand in (call.func, *operands)]
    receiver = call.func.value
    return _through_method(call, receiver, call.func.attr) or [Move(o, is_mixed=True) for o in (receiver, *operands)]


def _through_method(call: ast.Call, receiver: ast.expr, method: str) -> list[Move]:
    """For the methods of the builtin containers. It is empty for any other."""
    match method, call.args:
        case "get" | "pop" | "setdefault", [key, *default] if len(default) < 2:
            defaults = [*default, *(keyword.value for keyword in call.keywords if keyword.arg == "default")]
            return [Move(receiver, taken=(item(key_of(key)),)), *map(Move, defaults)]
        case "pop" | "popleft", []:
            return [Move(receiver, taken=(ANY_ITEM,))]
        case "copy", []:
            return [Move(receiver)]
        case "keys", []:
            return [Move(receiver, (ANY_ITEM,), (MEMBER,))]
        case "values", []:
            return [Move(receiver, (ANY_ITEM,), (ANY_ITEM,))]
        case "items", []:
            return [Move(receiver, (ANY_ITEM, item(0)), (MEMBER,)), Move(receiver, (ANY_ITEM, item(1)), (ANY_ITEM,))]
        case "join", [iterable]:
            return [Move(receiver, is_mixed=True), Move(iterable, taken=(MEMBER,), is_mixed=True)]
    return []


def moves_into_receiver(call: ast.Call, method: str) -> list[Move]:
    """What a method such as `append` adds to its container, its queue or its buffer."""
    row = method_row(method)
    match call.args:
        case _ if method == "update":
            return _updates(call)
        case [key, value] if method == "setdefault":
            return _in_mapping([(key, value)])
        case [iterable] if row.adds and row.takes is Takes.ALL:
            return [Move(iterable, (ANY_ITEM,), (MEMBER,))]
        case [*_, value] if row.adds:
            return [Move(value, (ANY_ITEM,))]
        case [value, *_] if method in _WRITE:
            return [Move(value, is_mixed=True)]
    return []


def replaced_in_receiver(call: ast.Call, method: str) -> list[Path]:
    """The paths that a method surely overwrites or removes."""
    match method, call.args:
        case "clear", []:
            return [(CONTENTS,)]
        case "pop", [ast.Constant(str(key)), *_]:
            return [(entry(key),)]
        case "update", arguments:
            keys = [key_of(key) for given in arguments if isinstance(given, ast.Dict) for key in given.keys if key]
            return [(entry(key),) for key in (*keys, *(keyword.arg for keyword in call.keywords))]
    return []


def moves_into(target: ast.AST, tree: Tree) -> tuple[list[Move], ast.AST]:
    """What a name, an attribute or an item is assigned, and the statement or clause that assigns it."""
    put: Path = ()
    taken: Path = ()
    owner = tree.parent(target)
    while isinstance(owner, ast.Tuple | ast.List | ast.Starred):
        if isinstance(owner, ast.Starred):
            put = (ANY_ITEM,)
        else:
            assert isinstance(target, ast.expr)
            index = owner.elts.index(target)
            is_counted = ast.Starred not in map(type, owner.elts[: index + 1])
            taken = (item(index) if is_counted else ANY_ITEM, *taken)
        target, owner = owner, tree.parent(owner)
    match owner:
        case ast.AugAssign():
            return _operation(owner.target, owner.op, owner.value), owner
        case ast.Assign(value=value) | ast.AnnAssign(value=ast.expr() as value) | ast.NamedExpr(value=value):
            return [Move(value, put, taken)], owner
        case ast.For() | ast.AsyncFor() | ast.comprehension():
            return [Move(owner.iter, put, (MEMBER, *taken))], owner
        case ast.withitem():
            return [Move(owner.context_expr, put, taken)], owner
        case ast.pattern() | ast.match_case():
            statement = next(outer for outer in tree.ancestors(owner) if isinstance(outer, ast.Match))
            return [Move(statement.subject, is_mixed=True)], statement
    return [], owner


def _operation(left: ast.expr, operator: ast.operator, right: ast.expr) -> list[Move]:
    """`+` and `|` also join containers, whose items stay what they are."""
    joins = isinstance(operator, ast.Add | ast.BitOr)
    return [Move(operand, is_mixed=not joins, is_reordered=True) for operand in (left, right)]


def _in_mapping(pairs: list[tuple[ast.expr | None, ast.expr]]) -> list[Move]:
    """The key of a `**` is None."""
    moves: list[Move] = []
    later: list[Path] = []
    for key, value in reversed(pairs):
        if key is None:
            moves.append(Move(value, replaced=tuple(later)))
        else:
            moves += (Move(value, (entry(key_of(key)),)), Move(key, (MEMBER,)))
            later.append((entry(key_of(key)),))
    return moves[::-1]


def _updates(call: ast.Call) -> list[Move]:
    """For `dict(…)` and `update(…)`, which take a mapping or pairs, and keywords."""
    keywords = [(None if each.arg is None else ast.Constant(each.arg), each.value) for each in call.keywords]
    moves = _in_mapping([*((None, argument) for argument in call.args), *keywords])
    return moves + [Move(argument, (ANY_ENTRY,), (MEMBER, item(1))) for argument in call.args]
