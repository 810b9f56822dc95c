"""What the standard library has, in any version of Python 3 and on any platform, by typeshed's stubs.

    has_member("os.path", "exist")               False
    is_coroutine("asyncio.StreamWriter.drain")   True
    result_of("subprocess.run")                  "subprocess.CompletedProcess"

A name may be given by any path that leads to it. A class in an answer is named by where its stub defines it, as in
`asyncio.streams.StreamReader`. Nothing is imported to find an answer, and a stub is parsed at most once.
"""

import ast
import builtins
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TypeAlias

from pyflow.models.typeshed import stubs
from pyflow.models.typeshed.stubs import Definition, definitions_of, holders_of, named_by, scope_of

Result: TypeAlias = str | tuple[str, ...] | None
"""A class, or the classes in a tuple of a fixed length, with an empty string for any that is unknown."""

_PLAIN_DECORATORS = {"abstractmethod", "classmethod", "deprecated", "final", "overload", "staticmethod"}
_COROUTINE_CLASSES = {"typing.Coroutine", "types.CoroutineType"}
_PLAIN_METACLASSES = {"ABCMeta", "abc.ABCMeta"}
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


@cache
def has_member(owner: str, name: str) -> bool | None:
    """Whether a module, or a class or its instances, or a variable such as `os.environ`, can have a member.

    None if that is unknown: there is no stub, or a `__getattr__`, or the member may be one that stubs leave out.
    """
    if _plainly_has(owner, name):
        return True
    owners = definitions_of(owner)
    holders = [holder for each in owners for holder in holders_of(each)]
    known = [holder for holder in holders if holder is not None]
    if any(name in scope_of(holder).exported for holder in known):
        return True
    if any(holder.node for holder in known) and name in vars(object):
        return True
    if not holders or None in holders or any(_is_open(holder, name) for holder in known):
        return None
    from pyflow.models.typeshed.unlisted import may_be_unlisted, starred_by

    starred = (module for holder in known if holder.node is None for module in starred_by(holder.module))
    if any(has_member(module, name) is not False for module in starred):
        return None
    return None if any(may_be_unlisted(holder, name) for holder in known) else False


def members(owner: str) -> frozenset[str]:
    """The public members that the stubs give a module or a class."""
    holders = [holder for each in definitions_of(owner) for holder in holders_of(each) if holder is not None]
    names = {name for holder in holders for name in scope_of(holder).exported}
    if stubs.is_module(owner):
        names |= stubs.submodules(owner)
    return frozenset(name for name in names if not name.startswith("_"))


@cache
def is_coroutine(name: str) -> bool:
    """True if every call of a function or a method gives a coroutine, which does nothing until it is awaited."""
    found = definitions_of(name)
    return bool(found) and all(map(_gives_a_coroutine, found))


@cache
def result_of(name: str) -> Result:
    """What a call gives, `None` aside, if all overloads agree. For a coroutine it is what awaiting that gives."""
    return _agreed(_result(callee, name.rpartition(".")[0]) for callee in definitions_of(name))


@cache
def class_named(name: str) -> str | None:
    """The name that answers use for a class, such as `_io.StringIO` for `io.StringIO`. None if it is no class."""
    found = definitions_of(name)
    return found[0].name if found and all(isinstance(each.node, ast.ClassDef) for each in found) else None


@cache
def is_concrete(name: str) -> bool:
    """False for an interface or a proxy, and a variable that is declared with one. The real object does more."""
    owners = [holders_of(each)[0] for each in definitions_of(name)]
    return bool(owners) and not any(owner is None or _is_interface(owner) for owner in owners)


def some_subclass_has(cls: str, name: str) -> bool:
    """True if a subclass in the same stub has the member. A function that is declared to give `cls` may give that."""
    bases = definitions_of(cls)
    neighbours = (
        each for base in bases for other in members(base.module) for each in definitions_of(f"{base.module}.{other}")
    )
    subclasses = (
        each for each in neighbours if isinstance(each.node, ast.ClassDef) and set(bases) & set(holders_of(each))
    )
    return any(scope_of(subclass).binds(name) for subclass in subclasses)


def _is_interface(owner: Definition) -> bool:
    node = owner.node
    if not isinstance(node, ast.ClassDef):
        return False
    if owner.module in ("typing", "_typeshed") or owner.name in ("builtins.object", "builtins.type"):
        return True
    if scope_of(owner).binds("__getattr__"):
        return True
    marks = [*node.bases, *node.keywords]
    is_marked = any(word in ast.unparse(mark) for mark in marks for word in ("Protocol", "ABC", "TypedDict"))
    return is_marked or "Base" in node.name or "Abstract" in node.name


def _plainly_has(owner: str, name: str) -> bool:
    """The tests that need no parse."""
    if stubs.is_module(owner):
        return name in stubs.plainly_defined(owner) or name in stubs.submodules(owner)
    cls = vars(builtins).get(owner.removeprefix("builtins.")) if owner.startswith("builtins.") else None
    return isinstance(cls, type) and any(name in vars(ancestor) for ancestor in cls.__mro__)


def _is_open(holder: Definition, name: str) -> bool:
    """True if the holder or its metaclass may make members, or its stub imports the name without exporting it."""
    scope = scope_of(holder)
    has_hook = scope.binds("__getattr__") or (scope.binds("__getattribute__") and holder.module != "builtins")
    if any(ast.unparse(keyword.value) not in _PLAIN_METACLASSES for keyword in getattr(holder.node, "keywords", ())):
        return True
    return has_hook or scope.binds(name) or (holder.node is None and name in stubs.submodules(holder.name))


def _is_plain_function(node: ast.FunctionDef | ast.AsyncFunctionDef) -> bool:
    decorators = (each.func if isinstance(each, ast.Call) else each for each in node.decorator_list)
    return all(getattr(each, "id", getattr(each, "attr", "")) in _PLAIN_DECORATORS for each in decorators)


def _gives_a_coroutine(callee: Definition) -> bool:
    node = callee.node
    if not isinstance(node, _FUNCTIONS) or not _is_plain_function(node):
        return False
    return isinstance(node, ast.AsyncFunctionDef) or _declared(node.returns, callee.module) in _COROUTINE_CLASSES


def _result(callee: Definition, owner: str) -> Result:
    node = callee.node
    if isinstance(node, ast.ClassDef):
        return callee.name
    if not isinstance(node, _FUNCTIONS) or not _is_plain_function(node):
        return None
    match node.returns:
        case ast.Name("Self"):
            return class_named(owner)
        case ast.Subscript(slice=ast.Tuple(elts=[_, _, awaited])) if (
            _declared(node.returns, callee.module) in _COROUTINE_CLASSES
        ):
            return _declared(awaited, callee.module)
    return _declared(node.returns, callee.module)


def _declared(annotation: ast.expr | None, module: str) -> Result:
    match annotation:
        case None:
            return None
        case ast.BinOp(left=left, right=ast.Constant(value=None)):
            return _declared(left, module)
        case ast.Name("LiteralString"):
            return "builtins.str"
        case ast.Name("str" | "bytes" | "int" | "float" | "bool" as name) if name not in stubs.plainly_defined(module):
            return f"builtins.{name}"
        case ast.Subscript(value=ast.Name("tuple"), slice=ast.Tuple(elts=items)) if _is_fixed(items):
            fields = (_declared(item, module) for item in items)
            return tuple(field if isinstance(field, str) else "" for field in fields)
    return _agreed(each.name if isinstance(each.node, ast.ClassDef) else None for each in named_by(annotation, module))


def _is_fixed(items: Sequence[ast.expr]) -> bool:
    """False for the items of `tuple[int, ...]` and of `tuple[int, Unpack[Ts]]`."""
    is_open = any(isinstance(item, ast.Constant) and item.value is ... for item in items)
    return not is_open and not any("Unpack[" in ast.unparse(item) or isinstance(item, ast.Starred) for item in items)


def _agreed(results: Iterable[Result]) -> Result:
    """The one result. Tuples of one length agree on that, and on the classes that they share."""
    distinct = set(results)
    tuples = [result for result in distinct if isinstance(result, tuple)]
    if len(tuples) == len(distinct) and len(set(map(len, tuples))) == 1:
        return tuple(fields[0] if len(set(fields)) == 1 else "" for fields in zip(*tuples, strict=True))
    return distinct.pop() if len(distinct) == 1 else None
