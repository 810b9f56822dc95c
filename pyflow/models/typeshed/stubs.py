"""Reading typeshed's stubs, and following names through them.

Every branch of a test of the version or the platform counts. The API of `typeshed_client` takes only one, and is slow
to import, so only its files are used.
"""

from __future__ import annotations

import ast
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple, TypeAlias

_PLAIN_DEFINITION = re.compile(r"^(?:def |async def |class |(?=\w+: ))(\w+)", re.MULTILINE)
_TOP_LEVEL_BLOCK = re.compile(
    r"^((?:@.*\n(?:[ )#].*\n)*)*(?:def|async def|class) (\w+).*\n(?:[ )\]#].*\n|\n)*)", re.MULTILINE
)
"""A function or a class with its decorators. It relies on the formatter that typeshed runs on every stub."""
_LONG_STRING = re.compile(r'""".*?"""', re.DOTALL)
_MARKER_BASES = ("Generic", "Protocol")


class Definition(NamedTuple):
    """A module, or what one statement of a stub defines."""

    name: str
    """Qualified by the place where it is defined, such as `asyncio.streams.StreamReader`."""
    module: str
    node: ast.stmt | None = None
    """None for a module."""


_Trail: TypeAlias = tuple[tuple[Definition, str], ...]
"""The imports that are being followed. Two stubs may import a name from each other, each in other versions."""


class Scope:
    """The statements that bind each name in a stub or in a class body."""

    def __init__(self, body: Sequence[ast.stmt], unparsed: Iterable[tuple[str, str]] = ()) -> None:
        """`unparsed` has the text and the name of more definitions, each of which is parsed on first use."""
        self._unparsed: dict[str, list[str]] = {}
        self._bindings: dict[str, list[tuple[ast.stmt, ast.alias | None]]] = {}
        self.stars: list[ast.ImportFrom] = []
        self.exported: set[str] = set()
        """Its names, but for those that it imports only for its own annotations."""
        self._read(body)
        for text, name in unparsed:
            self._unparsed.setdefault(name, []).append(text)
            self.exported.add(name)

    def binds(self, name: str) -> bool:
        return name in self._bindings or name in self._unparsed

    def bindings_of(self, name: str) -> list[tuple[ast.stmt, ast.alias | None]]:
        if name in self._unparsed:
            self._read(ast.parse("".join(self._unparsed.pop(name))).body)
        return self._bindings[name]

    def _read(self, body: Sequence[ast.stmt]) -> None:
        for statement in body:
            match statement:
                case ast.If():
                    self._read(statement.body + statement.orelse)
                case ast.ImportFrom(names=[ast.alias(name="*")]):
                    self.stars.append(statement)
                case ast.Import() | ast.ImportFrom():
                    for alias in statement.names:
                        name = alias.asname or alias.name.partition(".")[0]
                        self._bindings.setdefault(name, []).append((statement, alias))
                        if alias.asname == alias.name:
                            self.exported.add(name)
                case ast.Assign(targets=[ast.Name("__all__")]) | ast.AugAssign(target=ast.Name("__all__")):
                    self.exported.update(item.value for item in getattr(statement.value, "elts", ()))
                case (
                    ast.FunctionDef(name=name)
                    | ast.AsyncFunctionDef(name=name)
                    | ast.ClassDef(name=name)
                    | ast.Assign(targets=[ast.Name(name)])
                    | ast.AnnAssign(target=ast.Name(name))
                ):
                    self._bindings.setdefault(name, []).append((statement, None))
                    self.exported.add(name)


# Files


@cache
def distribution_file() -> str:
    """The file that states the version of the distribution with the stubs."""
    spec = find_spec("typeshed_client")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'typeshed_client'")
    return spec.origin


def _root() -> str:
    return os.path.join(os.path.dirname(distribution_file()), "typeshed")


@cache
def submodules(package: str) -> frozenset[str]:
    """The names of a package's modules. The empty name stands for the whole library."""
    folder = os.path.join(_root(), *package.split("."))
    entries = os.listdir(folder) if os.path.isdir(folder) else []
    return frozenset(entry.removesuffix(".pyi") for entry in entries) - {"__init__", "__main__", "VERSIONS"}


@cache
def is_module(name: str) -> bool:
    package, _, last = name.rpartition(".")
    return (not package or is_module(package)) and last in submodules(package)


@cache
def text_of(module: str) -> str:
    stem = os.path.join(_root(), *module.split("."))
    with open(os.path.join(stem, "__init__.pyi") if os.path.isdir(stem) else f"{stem}.pyi", encoding="utf-8") as stub:
        return stub.read()


@cache
def plainly_defined(module: str) -> frozenset[str]:
    """The names that a stub defines at the start of a line. Finding them takes no parse."""
    return frozenset(_PLAIN_DEFINITION.findall(text_of(module)))


@cache
def scope_of(owner: Definition) -> Scope:
    """The scope of a module or a class."""
    if isinstance(owner.node, ast.ClassDef):
        return Scope(owner.node.body)
    pieces = _TOP_LEVEL_BLOCK.split(_LONG_STRING.sub('""', text_of(owner.module)))
    others, blocks, names = pieces[::3], pieces[1::3], pieces[2::3]
    return Scope(ast.parse("".join(others)).body, zip(blocks, names, strict=True))


# Names


@cache
def definitions_of(qualified: str) -> Sequence[Definition]:
    """All that a dotted name may stand for: each overload, in each version and on each platform."""
    owner, _, name = qualified.rpartition(".")
    if not owner:
        return [Definition(name, name)] if is_module(name) else []
    return [found for each in definitions_of(owner) for found in member_of(each, name)]


@cache
def member_of(owner: Definition, name: str) -> Sequence[Definition]:
    """A member of a module, of a class, or of the class that a variable is declared with."""
    found: list[Definition] = []
    for holder in holders_of(owner):
        if holder is not None and scope_of(holder).binds(name):
            found += _bound_in(holder, name)
            if holder.node is not None:
                break
    if owner.node is None and is_module(submodule := f"{owner.name}.{name}"):
        found.append(Definition(submodule, submodule))
    return list(dict.fromkeys(found))


@cache
def holders_of(owner: Definition) -> Sequence[Definition | None]:
    """Where a member is sought: a module and its star imports, or a class and its ancestors. None is unknown."""
    found: list[Definition | None] = [owner]
    match owner.node:
        case None:
            for star in scope_of(owner).stars:
                source = _source_of(star, owner.module)
                found += holders_of(Definition(source, source)) if is_module(source) else [None]
        case ast.ClassDef():
            for base in _bases_of(owner):
                found += holders_of(base) if base and isinstance(base.node, ast.ClassDef) else [None]
        case ast.AnnAssign(annotation=annotation):
            classes = [each for each in named_by(annotation, owner.module) if isinstance(each.node, ast.ClassDef)]
            return [holder for cls in classes for holder in holders_of(cls)] or [None]
        case _:
            return [None]
    # A shared ancestor comes after all that derive from it.
    return [holder for position, holder in enumerate(found) if holder not in found[position + 1 :]]


def named_by(node: ast.expr, module: str) -> Sequence[Definition]:
    """What a name or a dotted name means in a stub. `list[str]` means `list`. `Any` means nothing."""
    match node:
        case ast.Subscript(value=ast.Name("Final" | "ClassVar")):
            return named_by(node.slice, module)
        case ast.Subscript():
            return named_by(node.value, module)
        case ast.Attribute():
            return [found for owner in named_by(node.value, module) for found in member_of(owner, node.attr)]
        case ast.Name(id=name) if name != "Any":
            return member_of(Definition(module, module), name) or definitions_of(f"builtins.{name}")
    return []


def _bases_of(cls: Definition) -> Iterator[Definition | None]:
    assert isinstance(cls.node, ast.ClassDef)
    for base in cls.node.bases:
        if getattr(base.value if isinstance(base, ast.Subscript) else base, "id", "") not in _MARKER_BASES:
            found = [each for each in named_by(base, cls.module) if each != cls]
            yield from found
            if not found:
                yield None


def _bound_in(holder: Definition, name: str, trail: _Trail = ()) -> Iterator[Definition]:
    """What a scope's own statements make of a name, with imports and aliases followed."""
    if (holder, name) in trail:
        return
    scope = scope_of(holder)
    for statement, alias in scope.bindings_of(name):
        itself = [Definition(f"{holder.name}.{name}", holder.module, statement)]
        match statement:
            case ast.Import() if alias:
                module = alias.name if alias.asname else name
                yield from [Definition(module, module)] if is_module(module) else itself
            case ast.ImportFrom() if alias:
                source = _source_of(statement, holder.module)
                yield from _imported(source, alias.name, (*trail, (holder, name))) or itself
            case ast.Assign(value=ast.Name(id=other)) if holder.node and other != name and scope.binds(other):
                yield from _bound_in(holder, other)
            case (
                ast.Assign(value=ast.expr() as value)
                | ast.AnnAssign(annotation=ast.Name("TypeAlias"), value=ast.expr() as value)
            ):
                yield from named_by(value, holder.module) or itself
            case _:
                yield from itself


def _imported(source: str, name: str, trail: _Trail) -> Sequence[Definition]:
    if is_module(submodule := f"{source}.{name}"):
        return [Definition(submodule, submodule)]
    holders = holders_of(Definition(source, source)) if is_module(source) else []
    binders = (holder for holder in holders if holder and scope_of(holder).binds(name))
    return [found for holder in binders for found in _bound_in(holder, name, trail)]


def _source_of(statement: ast.ImportFrom, importer: str) -> str:
    if not statement.level:
        return statement.module or ""
    parts = importer.split(".") + (["__init__"] if submodules(importer) else [])
    return ".".join([*parts[: -statement.level], *filter(None, [statement.module])])
