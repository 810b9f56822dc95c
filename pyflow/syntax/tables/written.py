"""What one statement or expression contributes to a table."""

import ast
from collections.abc import Iterator
from typing import Any

from pyflow.syntax.annotations import NONE_TYPE, alternatives
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_none, last_name
from pyflow.syntax.tables import Origin, Relation, Signature

_BINDING_FIELDS = ("targets", "target", "optional_vars", "pattern", "name")
_LOOKED_THROUGH = ("Annotated", "Final", "Optional", "Union")
_COLLECTIONS = frozenset(
    {"list", "set", "frozenset", "deque", "List", "Set", "FrozenSet", "Deque"}
    | {"Collection", "Iterable", "Iterator", "MutableSequence", "Sequence"}
)


def dotted(node: ast.expr) -> str:
    """`a.b.c`, or an empty string for any other expression."""
    if type(node) is ast.Attribute:
        owner = dotted(node.value)
        return owner and f"{owner}.{node.attr}"
    return node.id if type(node) is ast.Name else ""


def base_name(base: ast.expr) -> str:
    if type(base) is ast.Call:
        return dotted(base.func) and f"{dotted(base.func)}()"
    return dotted(base.value if type(base) is ast.Subscript else base)


def decorators_of(definition: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) -> list[str]:
    return [dotted(node.func if type(node) is ast.Call else node) for node in definition.decorator_list]


def signature_of(arguments: ast.arguments) -> Signature:
    positional = [parameter.arg for parameter in (*arguments.posonlyargs, *arguments.args)]
    keywords = [parameter.arg for parameter in arguments.kwonlyargs]
    values = [*arguments.defaults, *arguments.kw_defaults]
    defaults = zip(reversed([*positional, *keywords]), reversed(values), strict=False)
    return Signature(
        positional,
        len(arguments.posonlyargs),
        len(positional) - len(arguments.defaults),
        keywords,
        [name for name, default in zip(keywords, arguments.kw_defaults, strict=True) if default is None],
        arguments.vararg is not None,
        arguments.kwarg is not None,
        [name for name, default in defaults if default is not None and is_none(default)],
    )


def origin_of_call(value: ast.expr | None) -> Origin | None:
    relation = Relation.CALL
    if type(value) is ast.Await:
        value, relation = value.value, Relation.AWAITED_CALL
    name = dotted(value.func) if type(value) is ast.Call else ""
    return Origin(name, relation) if name else None


def origin_of_annotation(annotation: ast.expr | None) -> Origin | None:
    """For an annotation that names one class, with or without `None`."""
    if annotation is None:
        return None
    members = [each for each in alternatives(annotation, _as_written) if each.name != NONE_TYPE]
    if len(members) != 1 or not members[0].name:
        return None
    name, arguments, _ = members[0]
    is_a_collection = len(arguments) == 1 and name.rpartition(".")[2] in _COLLECTIONS
    item = origin_of_annotation(arguments[0]) if is_a_collection else None
    return Origin(name, Relation.ANNOTATION, item=item.name if item else "")


def position_in(statement: object, target: object) -> int | None:
    """The place of a target in `first, second = value`. None in any other statement, and beside a `*rest`."""
    match statement:
        case ast.Assign([ast.Tuple(targets) | ast.List(targets)]) if ast.Starred not in map(type, targets):
            return next((position for position, each in enumerate(targets) if each is target), None)
    return None


def is_secondary(function: ast.FunctionDef | ast.AsyncFunctionDef) -> bool:
    """True for an overload, and for a property's setter or deleter. Another `def` says what the name gives."""
    accessors = f"{function.name}.setter", f"{function.name}.deleter"
    return any(name in accessors or name.rpartition(".")[2] == "overload" for name in decorators_of(function))


def _as_written(node: ast.expr) -> str:
    """A table knows no imports yet, so it takes `Optional` and the like for those of `typing`."""
    return f"typing.{last_name(node)}" if last_name(node) in _LOOKED_THROUGH else dotted(node)


def imported_by(statement: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, str]]:
    """Each name that is bound, with the dotted name that it stands for. A star import binds `*`."""
    for alias in statement.names:
        if isinstance(statement, ast.Import):
            package = alias.name.partition(".")[0]
            yield (alias.asname, alias.name) if alias.asname else (package, package)
        else:
            module = f"{statement.module}." if statement.module else ""
            yield alias.asname or alias.name, "." * statement.level + module + alias.name


def names_bound_by(node: ast.AST) -> Iterator[str]:
    """The names in the targets of a statement, a handler or a case."""
    for item in getattr(node, "items", ()):
        yield from names_bound_by(item)
    for field in _BINDING_FIELDS:
        value = getattr(node, field, None)
        if isinstance(value, str):
            yield value
        elif value is not None:
            for target in value if isinstance(value, list) else [value]:
                yield from filter(None, map(_name_stored_at, walk(target)))


def _name_stored_at(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.MatchAs | ast.MatchStar):
        return node.name
    return node.rest if isinstance(node, ast.MatchMapping) else None


def targets_of(statement: Any) -> list[Any]:
    """What a statement assigns afresh, which `+=` does not. An item of a `with` may have None."""
    kind = type(statement)
    if kind is ast.Assign:
        return statement.targets  # type: ignore[no-any-return]
    if kind is ast.AnnAssign or kind is ast.For or kind is ast.AsyncFor:
        return [statement.target]
    return [item.optional_vars for item in statement.items] if kind is ast.With or kind is ast.AsyncWith else []


def attributes_in(pattern: ast.Tuple | ast.List) -> Iterator[ast.Attribute]:
    """The attributes that an unpacking assigns."""
    return (node for node in walk(pattern) if type(node) is ast.Attribute and type(node.ctx) is ast.Store)
