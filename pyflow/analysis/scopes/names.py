"""What a name or a dotted expression refers to, as far as this file shows.

A variable has a meaning only if all its stores agree on one. Anything else is `None`: unknown.
"""

from __future__ import annotations

import ast
import builtins
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple, TypeAlias

from pyflow.ir.events import Binder, Site, Store, Variable, contains
from pyflow.ir.function import CLASS, Function, Program
from pyflow.lazy import cached
from pyflow.models.stdlib import OVERLOADS, PLAIN_BASES
from pyflow.syntax.annotations import Alternative, alternatives

ANYTHING = "*"


class Imported(NamedTuple):
    """Something from another module, such as `builtins.len` or `.sibling.helper`."""

    name: str


class Defined(NamedTuple):
    """A function or class of this file."""

    function: Function
    is_overridable: bool = False


class Result(NamedTuple):
    """What a call gives. For a class that is an instance, and of a subclass too unless it `is_exact`."""

    of: Imported | Defined
    is_exact: bool = True


Meaning: TypeAlias = Imported | Defined | Result | None

SENTINEL = Result(Imported("builtins.object"))
_BUILTINS = {name: Imported(f"builtins.{name}") for name in (*vars(builtins), "exit", "quit") if name != "_"}
_SUPER = Result(_BUILTINS["super"])
_MAX_CHAIN = 50
_MAX_ALTERNATIVES = 20


class Binding(NamedTuple):
    owner: Function
    variable: Variable


class _Family(NamedTuple):
    """Classes that descend from one root by single inheritance. A member that none of them has is the root's."""

    root: Function
    names: set[str]
    """All that the classes below the root may define or assign, of those classes that have been looked into."""


class Names:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._meanings: dict[Variable | tuple[Function, str, bool], Meaning] = {}
        self._settled: dict[Variable | None, Meaning] = {}
        """The final meaning of each variable that a function mentions, in whichever scope it is bound."""
        self._inner: dict[Function, dict[Site, Variable]] = {}
        self._assigned: dict[tuple[Function, str], list[tuple[Function, Site | None]]] = {}
        self._undefined: dict[str, Variable] = {}
        self._bindings: dict[Variable, Binding | None] = {}
        self._members: dict[tuple[str, str], Imported] = {}
        self._families: dict[Function, _Family] = {}
        self._chain = 0

    def binding(self, function: Function, node: ast.Name) -> Binding | None:
        """The variable that a name stands for, in the scope that binds it. None for a builtin or an undefined name."""
        name = node.id
        if name in function.inner_names:
            if inner := self._inner_variables(function).get(node) or _type_parameter(function, node):
                return Binding(function, inner)
            return self._look_up(function, function.names[name].name if name in function.names else name, name)
        if (mentioned := function.names.get(name)) is None:
            return self._look_up(function, name, name)
        if mentioned not in self._bindings:
            self._bindings[mentioned] = self._look_up(function, mentioned.name, name)
        return self._bindings[mentioned]

    def _look_up(self, function: Function, name: str, spelling: str) -> Binding | None:
        """Find the binding of a name in the scopes around. `name` is `spelling`, mangled if that is private."""
        scope: Function | None = function
        while scope is not None:
            if scope is not function and name in scope.inner_names:
                return Binding(scope, next(v for v in scope.locals if v.is_inner and v.name in (name, spelling)))
            if scope is function or scope.body is not CLASS:
                variable = scope.names.get(name)
                if variable is not None and variable.is_local:
                    return Binding(scope, variable)
                if name in scope.declared_global and scope.parent is not None:
                    scope = self.program.module
                    continue
            scope = scope.parent
        return None

    def root(self, function: Function, node: ast.Name) -> Binding:
        """As `binding`, but a builtin or an undefined name gets a variable of the module."""
        binding = self.binding(function, node)
        return binding or Binding(self.program.module, self._undefined.setdefault(node.id, Variable(node.id)))

    def meaning(self, function: Function, node: Site | None) -> Meaning:
        if type(node) is ast.Name:
            mentioned = None if node.id in function.inner_names else function.names.get(node.id)
            if mentioned in self._settled:
                return self._settled[mentioned]
            binding = self.binding(function, node)
            meaning = _BUILTINS.get(node.id) if binding is None else self._variable(*binding)
            if mentioned is not None and not self._chain:
                self._settled[mentioned] = meaning
            return meaning
        if type(node) is ast.Attribute:
            if (owner := self.meaning(function, node.value)) is None:
                return None
            if type(owner) is Result and owner == _SUPER and function.parent and function.parent.body is CLASS:
                inherited = _agreed(self._inherited(function.parent, node.attr, of_instance=False))
                return inherited._replace(is_overridable=True) if isinstance(inherited, Defined) else inherited
            return self.attribute(owner, node.attr)
        if type(node) is ast.Call:
            callee = self.meaning(function, node.func)
            return None if callee is None or isinstance(callee, Result) else Result(callee)
        return None

    def qualified(self, function: Function, node: Site | None) -> str:
        """The dotted name of something imported or built in, or else an empty string."""
        meaning = self.meaning(function, node)
        return meaning.name if type(meaning) is Imported else ""

    def definitions(self, binding: Binding) -> list[Meaning]:
        """What each store makes of a variable, as when a function is defined under both `if` and `else`."""
        owner, variable = binding
        if variable.is_rebound_elsewhere or len(variable.stores) > _MAX_ALTERNATIVES:
            return [None]
        meanings = [self._stored(owner, store) for store in variable.stores]
        return meanings if len(meanings) == 1 else [meaning for meaning in meanings if not self._is_overload(meaning)]

    def settle_globals(self) -> None:
        """Work out what each global means now, so that stores which are added for display change nothing."""
        for variable in self.program.module.locals:
            self._variable(self.program.module, variable)

    def attribute(self, owner: Meaning, name: str) -> Meaning:
        if owner is None:
            return None
        source, is_exact = (owner.of, owner.is_exact) if isinstance(owner, Result) else (owner, True)
        if isinstance(source, Imported):
            if (key := (source.name, name)) not in self._members:
                self._members[key] = Imported(f"{source.name}.{name}")
            return self._members[key]
        if source.function.body is not CLASS:
            return None
        member = self._member(source.function, name, of_instance=isinstance(owner, Result))
        return member._replace(is_overridable=True) if isinstance(member, Defined) and not is_exact else member

    def assigned_to(self, cls: Function, name: str) -> list[tuple[Function, Site | None]]:
        """The method and the value of each `self.name = value` in a class."""
        if (cls, name) not in self._assigned:
            methods = _methods_by_attribute(cls).get(name, ())
            self._assigned[cls, name] = [(m, value) for m in methods for value in _own_attributes(m).get(name, ())]
        return self._assigned[cls, name]

    def decorators(self, function: Function) -> set[str]:
        """The qualified names of a function's decorators, with an empty one for any that is unknown."""
        assert function.parent is not None
        return {self.qualified(function.parent, node) for node in getattr(function.site, "decorator_list", ())}

    def annotation(self, scope: Function, annotation: ast.expr | None) -> list[Alternative]:
        """The members of an annotation's union. `scope` is where its names are looked up."""
        return list(alternatives(annotation, partial(self.qualified, scope)))

    def _inner_variables(self, function: Function) -> dict[Site, Variable]:
        if function not in self._inner:
            inner = (variable for variable in function.locals if variable.is_inner)
            self._inner[function] = {event.site: v for v in inner for event in (*v.reads, *v.stores)}
        return self._inner[function]

    def _variable(self, owner: Function, variable: Variable) -> Meaning:
        if variable not in self._meanings:
            self._meanings[variable] = None  # Until it is known, in case it is defined by itself.
            if self._chain < _MAX_CHAIN:
                self._chain += 1
                self._meanings[variable] = _agreed(self.definitions(Binding(owner, variable)))
                self._chain -= 1
        return self._meanings[variable]

    def _is_overload(self, meaning: Meaning) -> bool:
        return isinstance(meaning, Defined) and not self.decorators(meaning.function).isdisjoint(OVERLOADS)

    def _stored(self, owner: Function, store: Store) -> Meaning:
        site, statement = store.site, store.statement
        if isinstance(site, ast.alias):
            if isinstance(statement, ast.ImportFrom):
                package = "." * statement.level + (f"{statement.module}." if statement.module else "")
                return Imported(package + site.name)
            return Imported(site.name if site.asname else site.name.partition(".")[0])
        if store.binder is Binder.DEFINITION:
            function = self.program.functions.get(site)
            return None if function is None else Defined(function)
        if isinstance(site, ast.arg):
            assert owner.parent is not None
            if store.variable is receiver_of(owner):
                is_static = "builtins.staticmethod" in self.decorators(owner)
                return None if is_static else Result(Defined(owner.parent), is_exact=False)
            declared = self.meaning(owner.parent, site.annotation)
            return Result(declared, is_exact=False) if isinstance(declared, Imported | Defined) else None
        return self.meaning(owner, store.value)

    def _member(self, cls: Function, name: str, *, of_instance: bool) -> Meaning:
        key = cls, name, of_instance
        if key not in self._meanings:
            self._meanings[key] = None
            assigned = self.assigned_to(cls, name) if of_instance else ()
            candidates = [self.meaning(method, value) for method, value in assigned]
            if (variable := cls.names.get(name)) and variable.stores:
                candidates.append(self._variable(cls, variable))
            self._meanings[key] = _agreed(candidates or self._inherited(cls, name, of_instance))
        return self._meanings[key]

    def _inherited(self, cls: Function, name: str, of_instance: bool) -> list[Meaning]:
        family = self._family(cls)
        if cls is not family.root and name not in family.names:
            return [self._member(family.root, name, of_instance=of_instance)]
        return [
            self.attribute(Result(base) if of_instance and isinstance(base, Defined) else base, name)
            for base in self._bases(cls)
        ]

    def _bases(self, cls: Function) -> list[Meaning]:
        assert isinstance(cls.site, ast.ClassDef) and cls.parent is not None
        bases = (self.meaning(cls.parent, b.value if isinstance(b, ast.Subscript) else b) for b in cls.site.bases)
        return [base for base in bases if not (isinstance(base, Imported) and base.name in PLAIN_BASES)]

    def _family(self, cls: Function) -> _Family:
        if cls not in self._families:
            self._families[cls] = _Family(cls, set())
            match self._bases(cls):
                case [Defined(function=base)] if base.body is CLASS:
                    family = self._families[cls] = self._family(base)
                    family.names.update(cls.names, _methods_by_attribute(cls))
        return self._families[cls]


@cached
def _methods_by_attribute(cls: Function) -> dict[str, list[Function]]:
    """The methods that may assign each attribute."""
    table: dict[str, list[Function]] = {}
    for method in cls.children:
        for name in method.attributes_it_may_store():
            table.setdefault(name, []).append(method)
    return table


@cached
def _own_attributes(method: Function) -> dict[str, list[Site | None]]:
    """The values of each `self.name = value` in a method."""
    table: dict[str, list[Site | None]] = {}
    for target, value in method.attribute_stores:
        assert isinstance(target, ast.Attribute)
        if type(target.value) is ast.Name and target.value.id == getattr(receiver_of(method), "name", None):
            table.setdefault(target.attr, []).append(value)
    return table


def own_name(meaning: Meaning) -> str:
    """What a class or function is called where it is defined, whatever alias it goes by here."""
    if isinstance(meaning, Imported):
        return meaning.name.rpartition(".")[2]
    return meaning.function.name if isinstance(meaning, Defined) else ""


def receiver_of(function: Function) -> Variable | None:
    """A method's `self`. Under an unusual name, a decorator or a metaclass has most likely made it something else."""
    if function.parameters and function.parent is not None and function.parent.body is CLASS:
        first = function.parameters[0].variable
        return first if first.name.strip("_") in ("self", "cls", "mcs", "mcls", "klass", "this") else None
    return None


def _type_parameter(function: Function, node: ast.Name) -> Variable | None:
    """The type parameter that a name stands for, if any. A name in an annotation may have no event to go by."""
    stores = (variable.stores[0] for variable in function.locals if variable.is_inner and variable.name == node.id)
    around = (
        s for s in stores if s.binder is Binder.DEFINITION and hasattr(node, "lineno") and contains(s.statement, node)
    )
    return next((store.variable for store in around), None)


def _agreed(meanings: Iterable[Meaning]) -> Meaning:
    remaining = iter(meanings)
    first = next(remaining, None)
    return first if first is not None and all(other == first for other in remaining) else None


def is_pattern(names: Names, function: Function, node: ast.expr) -> bool:
    meaning = names.meaning(function, node)
    return isinstance(meaning, Result) and getattr(meaning.of, "name", "") in ("re.compile", "re.Pattern")
