"""Binding a call's arguments to a signature, as the interpreter does."""

import ast
from collections.abc import Sequence
from typing import NamedTuple

from pyflow.syntax.tables import Signature


class Fit(NamedTuple):
    by_position: dict[str, ast.expr]
    """The parameters that the call's positional arguments go to."""
    surplus: int
    """How many positional arguments no parameter takes."""
    repeated: Sequence[str]
    """The keywords of parameters that are given by position too."""
    unknown: Sequence[ast.keyword]
    swallowed: Sequence[ast.keyword]
    """Those that go to a `**` parameter."""
    missing: Sequence[str]
    left_out: Sequence[str]
    """The parameters that get no argument, and that a keyword could give one."""

    @property
    def binds(self) -> bool:
        return not (self.surplus or self.repeated or self.unknown or self.missing)


def is_unpacking(call: ast.Call) -> bool:
    return any(type(node) is ast.Starred for node in call.args) or any(each.arg is None for each in call.keywords)


def fit_of(call: ast.Call, signature: Signature, *, is_bound: bool) -> Fit:
    """For a call with no `*` or `**`. If it `is_bound`, an instance or a class goes before its own arguments."""
    positional = signature.positional
    count = len(call.args) + is_bound
    filled = positional[:count]
    nameable = [*positional[signature.only_positional :], *signature.only_keywords]
    named = [keyword.arg for keyword in call.keywords if keyword.arg and keyword.arg in nameable]
    others = [keyword for keyword in call.keywords if keyword.arg not in nameable]
    given = {*filled, *named}
    required = [*positional[: signature.required], *signature.required_keywords]
    return Fit(
        by_position=dict(zip(filled[is_bound:], call.args, strict=False)),
        surplus=0 if signature.has_star else count - len(filled),
        repeated=[name for name in named if name in filled],
        unknown=[] if signature.has_double_star else others,
        swallowed=others if signature.has_double_star else [],
        missing=[name for name in required if name not in given],
        left_out=[name for name in nameable if name not in given],
    )


def spelt_out(signature: Signature) -> str:
    """Such as `path, /, mode=…, *, strict=…`."""
    parts = [name if at < signature.required else f"{name}=…" for at, name in enumerate(signature.positional)]
    if signature.only_positional:
        parts.insert(signature.only_positional, "/")
    if signature.has_star:
        parts.append("*args")
    elif signature.only_keywords:
        parts.append("*")
    parts += (name if name in signature.required_keywords else f"{name}=…" for name in signature.only_keywords)
    if signature.has_double_star:
        parts.append("**kwargs")
    return ", ".join(parts)
