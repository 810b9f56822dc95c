"""The one reader of annotations."""

import ast
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

_MAX_QUOTED_LENGTH = 200
NONE_TYPE = "None"


class Alternative(NamedTuple):
    """One member of a union, such as `builtins.list` with the argument `int`."""

    name: str
    """Qualified. It is empty for anything that is not imported or built in."""
    arguments: list[ast.expr]
    node: ast.expr | None


def alternatives(annotation: ast.expr | None, qualify: Callable[[ast.expr], str]) -> Iterator[Alternative]:
    """Look through quotes, `|`, `Union`, `Optional`, `Annotated` and `Final`."""
    parts: list[ast.expr | None] = []
    match annotation:
        case None:
            yield Alternative("", [], None)
        case ast.Constant(value=None):
            yield Alternative(NONE_TYPE, [], annotation)
        case ast.Constant(value=str(text)):
            parts = [_unquoted(text)]
        case ast.BinOp(op=ast.BitOr()):
            parts = [annotation.left, annotation.right]
        case ast.Subscript(value=generic, slice=index):
            arguments = index.elts if isinstance(index, ast.Tuple) else [index]
            match _typing(qualify(generic)), arguments:
                case "typing.Optional", [_]:
                    parts = [*arguments, ast.Constant(None)]
                case "typing.Union", [_, *_]:
                    parts = [*arguments]
                case "typing.Annotated" | "typing.Final", [first, *_]:
                    parts = [first]
                case name, _:
                    yield Alternative(name, arguments, annotation)
        case _:
            yield Alternative(_typing(qualify(annotation)), [], annotation)
    for part in parts:
        yield from alternatives(part, qualify)


def _typing(name: str) -> str:
    return name.replace("typing_extensions.", "typing.")


def _unquoted(text: str) -> ast.expr | None:
    if len(text) > _MAX_QUOTED_LENGTH:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        return None
