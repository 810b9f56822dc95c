"""Following names and members through the tables of modules."""

import builtins
import os
from collections.abc import Callable, Sequence

from pyflow.analysis.file import File, Location
from pyflow.definitions.things import Absent, Ancestor, Class, External, Module, Object, Routine, Thing
from pyflow.lazy import cached
from pyflow.models import coroutines, packages, stdlib
from pyflow.syntax.tables import ClassEntry, Origin, Relation, Table

_PROPERTIES = stdlib.words("builtins.property functools.cached_property")
_PLAIN_METACLASSES = stdlib.words("abc.ABCMeta builtins.type")
_EMPTY_BASES = stdlib.PLAIN_BASES - stdlib.typing_names("Protocol")
_KEEP_A_COROUTINE = stdlib.TRANSPARENT_DECORATORS | {"abc.abstractmethod"}
_MAX_ANCESTORS = 50
_MAX_DEPTH = 40


@cached
def index_of(file: File) -> "Index":
    return Index(file)


class Index:
    """The definitions that one file can reach. Without look-ups, those are its own."""

    def __init__(self, file: File) -> None:
        self._file, self._resolver = file, file.resolver
        self.here = Module(os.path.abspath(file.path))
        self._tables: dict[str, Table | None] = {}
        self._classes: dict[tuple[str, int], Class] = {}
        self._things: dict[object, Thing] = {}
        self._provisional: dict[object, Thing] = {}
        """The answers that are being worked out, and those that rest on one of them."""
        self._provisional_uses = 0
        self._bases: dict[Class, list[Ancestor]] = {}
        self._lineages: dict[Class, Sequence[Ancestor]] = {}
        self._depth = 0

    def table_of(self, module: Module) -> Table | None:
        if module.path == self.here.path:
            return self._file.table
        if module.path not in self._tables:
            self._tables[module.path] = self._resolver.table_of(module.path) if self._resolver else None
        return self._tables[module.path]

    def class_of(self, entry: ClassEntry, module: Module) -> Class:
        key = module.path, entry.line
        if key not in self._classes:
            self._classes[key] = Class(module, entry)
        return self._classes[key]

    # Names

    def imported(self, name: str, importer: Module) -> Thing:
        """What a qualified name stands for. A relative one starts at `importer`."""
        return self._once(("import", name, importer.path), lambda: self._follow(name, importer))

    def named(self, dotted: str, module: Module) -> Thing:
        """What a dotted name means in a module's own text."""
        first, *others = dotted.split(".")
        table = self.table_of(module)
        if table is None or not first:
            return None
        if table.names.binds(first) or not hasattr(builtins, first):
            thing = self.member(module, first)
        else:
            thing = External(f"builtins.{first}")
        for name in others:
            thing = self.member(thing, name)
        return None if isinstance(thing, Absent) else thing

    def value_of(self, origin: Origin | None, module: Module, receiver: Object | None = None) -> Thing:
        """The value that has an origin in a module's text. `receiver` is what `self` or `cls` stands for there."""
        if origin is None:
            return None
        if origin.is_on_receiver:
            source: Thing = receiver and receiver._replace(is_super=False)
            for name in filter(None, origin.name.split(".")):
                source = self.member(source, name)
        else:
            source = self.named(origin.name, module)
        match origin.relation:
            case Relation.ALIAS:
                return source
            case Relation.CALL:
                return self.result_of(source, origin.position)
            case Relation.AWAITED_CALL:
                return self.awaited_result_of(source, origin.position)
        return self._declared(source, origin, module)

    def _declared(self, cls: Thing, annotation: Origin, module: Module) -> Thing:
        if isinstance(cls, Object) and (annotation.is_on_receiver or not cls.is_instance):
            return Object(cls.cls, is_instance=True, is_exact=False, is_declared=True)
        if not isinstance(cls, External):
            return None
        item = self.value_of(Origin(annotation.item, Relation.ANNOTATION), module) if annotation.item else None
        if isinstance(item, Object):
            return Object(cls, is_instance=True, is_exact=False, is_declared=True, item=item)
        if cls.name.startswith(("typing.", "builtins.object")):
            return None
        return Object(cls, is_instance=True, is_exact=False, is_declared=True)

    def result_of(self, callee: Thing, position: int | None = None) -> Thing:
        """What a call gives, or the item at a position of that."""
        match callee:
            case External(name) if (given := coroutines.class_given_by(name, position)) and given != name:
                return None if coroutines.is_coroutine(name) else _instance_of(given)
            case _ if position is not None:
                return None
            case External():
                return Object(callee, is_instance=True)
            case Object(cls=Class() as cls, is_instance=False, is_super=False) if self.makes_its_own_kind(cls):
                return callee._replace(is_instance=True)
            case Routine() if not callee.entry.is_async and self.is_undecorated(callee):
                return self.returned_by(callee)
        return None

    def awaited_result_of(self, callee: Thing, position: int | None = None) -> Thing:
        """What awaiting a call gives, or the item at a position of that."""
        if isinstance(callee, Routine) and position is None and self.is_coroutine(callee):
            return self.returned_by(callee)
        if isinstance(callee, External) and coroutines.is_coroutine(callee.name):
            return _instance_of(coroutines.class_given_by(callee.name, position))
        return None

    def entered(self, manager: Thing, *, is_async: bool) -> Thing:
        """What `with` binds."""
        if not isinstance(manager, Object):
            return None
        if isinstance(manager.cls, External):
            return _instance_of(packages.ENTERED.get(manager.cls.name, ""))
        if is_async:
            return self.awaited_result_of(self.member(manager, "__aenter__"))
        return self.result_of(self.member(manager, "__enter__"))

    def is_coroutine(self, routine: Routine) -> bool:
        entry = routine.entry
        return entry.is_async and not entry.is_generator and self.decorators_of(routine) <= _KEEP_A_COROUTINE

    def returned_by(self, routine: Routine) -> Thing:
        """What the body returns, `None` aside. An override may return a subclass of that."""
        if routine.entry.is_generator:
            return None
        result = self._result_from(routine.entry.result, routine)
        if result is None or (isinstance(result, Object) and isinstance(result.cls, External)):
            declared = self._result_from(routine.entry.declared, routine)
            if isinstance(declared, Object) and (result is None or declared.item or isinstance(declared.cls, Class)):
                result = declared
        if isinstance(result, Object) and routine.receiver and not routine.receiver.is_exact:
            return result._replace(is_exact=False, held_in=(*result.held_in, routine.name))
        return result

    def _result_from(self, origin: Origin | None, routine: Routine) -> Thing:
        if origin is None:
            return None
        receiver = self._first_argument_of(routine) if origin.is_on_receiver else None
        key = "result", routine.module.path, origin, receiver
        return self._once(key, lambda: self.value_of(origin, routine.module, receiver))

    def _first_argument_of(self, method: Routine) -> Object | None:
        receiver = method.receiver
        if receiver and "builtins.classmethod" in self.decorators_of(method):
            return receiver._replace(is_instance=False)
        return receiver if receiver and receiver.is_instance else None

    def decorators_of(self, decorated: Routine | Class) -> set[str]:
        """Their qualified names, with an empty one for any that is the project's own or unknown."""
        things = (self.named(name, decorated.module) for name in decorated.entry.decorators)
        return {thing.name if isinstance(thing, External) else "" for thing in things}

    def is_undecorated(self, routine: Routine) -> bool:
        """True if it has no decorator but those, such as `staticmethod`, that leave what a call does."""
        return self.decorators_of(routine) <= stdlib.TRANSPARENT_DECORATORS

    def names_leading_to(self, routine: Routine) -> tuple[str, ...]:
        """The way to a routine from the top of its module. It is empty unless that has it or its class."""
        table, owner = self.table_of(routine.module), routine.owner
        if table is None:
            return ()
        if owner is None:
            return (routine.name,) if table.names.functions.get(routine.name) is routine.entry else ()
        return (owner.entry.name, routine.name) if table.names.classes.get(owner.entry.name) is owner.entry else ()

    # Members

    def member(self, owner: Thing, name: str) -> Thing:
        """What reading an attribute gives. A private name must be mangled."""
        match owner:
            case Module():
                return self._once((owner.path, name), lambda: self._global(owner, name))
            case External():
                return External(f"{owner.name}.{name}")
            case Object(cls=Class()):
                return self._once((owner, name), lambda: self._attribute(owner, name))
            case Object(cls=External(cls), is_instance=True):
                return External(f"{cls}.{name}")
        return None

    def lineage(self, cls: Class) -> Sequence[Ancestor]:
        """A class and its ancestors, in the order in which a member is sought. Installed packages are read too."""
        if cls not in self._lineages:
            self._lineages[cls] = [cls, None]  # This stands if it derives from itself, or from too many.
            found: list[Ancestor] = [cls]
            for base in self.bases_of(cls):
                if isinstance(base, Class):
                    found += self.lineage(base)
                elif base is None or base.name not in _EMPTY_BASES:
                    found.append(base)
            # A shared ancestor comes after all that derive from it.
            last = {ancestor: position for position, ancestor in enumerate(found)}
            ordered = [each for position, each in enumerate(found) if each is None or last[each] == position]
            if len(ordered) <= _MAX_ANCESTORS:
                self._lineages[cls] = ordered
        return self._lineages[cls]

    def bases_of(self, cls: Class) -> list[Ancestor]:
        if cls not in self._bases:
            self._bases[cls] = [self._base(written, cls) for written in cls.entry.bases]
        return self._bases[cls]

    def ancestors_of(self, receiver: Object) -> Sequence[Ancestor]:
        """The classes in which a member of the object is sought."""
        if not isinstance(receiver.cls, Class):
            return [receiver.cls]
        return self.lineage(receiver.cls)[1:] if receiver.is_super else self.lineage(receiver.cls)

    def has_plain_metaclass(self, cls: Class) -> bool:
        if cls.entry.metaclass is None:
            return True
        metaclass = self.named(cls.entry.metaclass, cls.module)
        return isinstance(metaclass, External) and metaclass.name in _PLAIN_METACLASSES

    def makes_its_own_kind(self, cls: Class) -> bool:
        """False if a decorator, a `__new__` or a metaclass may have a call of the class give something else."""
        ancestors = (ancestor for ancestor in self.lineage(cls) if isinstance(ancestor, Class))
        return self.decorators_of(cls) <= stdlib.PLAIN_DECORATORS and all(
            self.has_plain_metaclass(ancestor) and not ancestor.binds("__new__") for ancestor in ancestors
        )

    def _once(self, key: object, work_out: Callable[[], Thing]) -> Thing:
        """A definition that rests on itself is unknown, and so is one at the end of too long a chain.

        What follows from that depends on which question came first, so it is kept only until that one is answered.
        """
        if key in self._things:
            return self._things[key]
        if key in self._provisional or self._depth >= _MAX_DEPTH:
            self._provisional_uses += 1
            return self._provisional.get(key)
        uses, self._provisional[key] = self._provisional_uses, None
        self._depth += 1
        try:
            thing = self._provisional[key] = work_out()
        finally:
            self._depth -= 1
            if self._depth == 0:
                self._provisional.clear()
        if uses == self._provisional_uses:
            self._things[key] = thing
        return thing

    def _follow(self, name: str, importer: Module) -> Thing:
        if stdlib.is_standard(name):
            return External(name)
        if self._resolver is None:
            return None if name.startswith(".") else External(name)
        location = self._resolver.locate(name, importer.path, importer.is_of_project)
        if not isinstance(location, Location):
            return External(location) if location else None
        module = Module(location.path, importer.is_of_project)
        if location.is_absent and module.path != self.here.path:
            return Absent(module, location.names[0])
        thing: Thing = module
        for member in location.names:
            thing = self.member(thing, member)
        return thing

    def _global(self, module: Module, name: str) -> Thing:
        table = self.table_of(module)
        stem = os.path.basename(module.path).removesuffix(".py")
        if table is None or not table.names.binds(name):
            if stem == "__init__":
                return self.imported(f".{name}", module)
            return table and (self.imported(f".{stem}.{name}", module) if table.stars else Absent(module, name))
        names = table.names
        if name in names.imports:
            return self.imported(names.imports[name], module)
        if name in names.functions:
            return Routine(name, names.functions[name], module)
        if name in names.classes:
            return Object(self.class_of(names.classes[name], module), is_instance=False)
        value = self.value_of(table.origins.get(name), module)
        if isinstance(value, Object) and value.is_instance:
            return value._replace(held_in=(*value.held_in, name))
        return value

    def _base(self, written: str, cls: Class) -> Ancestor:
        base = None if written.endswith("()") else self.named(written, cls.module)
        if isinstance(base, External) and not stdlib.is_standard(base.name):
            base = self._follow(base.name, cls.module._replace(is_of_project=False))
        match base:
            case External(name) if stdlib.is_standard(name):
                return base
            case Object(cls=Class() as resolved, is_instance=False):
                return resolved
        return None

    def _attribute(self, receiver: Object, name: str) -> Thing:
        ancestors = self.ancestors_of(receiver)
        classes = (ancestor for ancestor in ancestors if isinstance(ancestor, Class))
        holders = [cls for cls in classes if cls.setters_of(name) or cls.spelling_of(name) in cls.entry.origins]
        if holders and not self._is_a_property(name, ancestors):
            return self._held(receiver, name, holders) if receiver.is_instance else None
        for position, ancestor in enumerate(ancestors):
            if not isinstance(ancestor, Class):
                is_last = position == len(ancestors) - 1
                return External(f"{ancestor.name}.{name}") if ancestor and is_last else None
            if ancestor.binds(name):
                return self._defined_in(ancestor, ancestor.spelling_of(name), receiver)
        return None

    def _is_a_property(self, name: str, ancestors: Sequence[Ancestor]) -> bool:
        """A store to a property runs its setter, and so says nothing of what a read gives."""
        for cls in ancestors:
            if isinstance(cls, Class) and cls.binds(name):
                getter = cls.entry.members.functions.get(cls.spelling_of(name))
                return getter is not None and "property" in getter.decorators
        return False

    def _defined_in(self, cls: Class, name: str, receiver: Object) -> Thing:
        members = cls.entry.members
        if name in members.classes and receiver.is_exact:
            return Object(self.class_of(members.classes[name], cls.module), is_instance=False)
        if name not in members.functions:
            return None
        routine = Routine(name, members.functions[name], cls.module, cls, receiver)
        if self.decorators_of(routine).isdisjoint(_PROPERTIES):
            return routine
        return self.returned_by(routine) if receiver.is_instance and not routine.entry.is_async else None

    def _held(self, receiver: Object, name: str, holders: Sequence[Class]) -> Thing:
        """The instance in an attribute, if every class that stores or annotates it names the same class."""
        values = [self.value_of(cls.entry.origins.get(cls.spelling_of(name)), cls.module, receiver) for cls in holders]
        first = values[0]
        if not isinstance(first, Object) or not all(isinstance(v, Object) and v.cls == first.cls for v in values):
            return None
        is_exact = all(isinstance(value, Object) and value.is_exact for value in values)
        return first._replace(is_exact=is_exact, held_in=(*receiver.held_in, *first.held_in, name))


def _instance_of(external: str) -> Object | None:
    return Object(External(external), is_instance=True) if external else None
