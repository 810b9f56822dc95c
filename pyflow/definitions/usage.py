"""What the rest of the project does with a class: derive from it, and assign its attributes from outside.

Each answer takes a search of the project, so ask only for a report that is about to be made.
"""

import re
from collections.abc import Iterator

from pyflow.analysis.file import File
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Ancestor, Class, External, Module, Object, Routine
from pyflow.lazy import cached, lazy
from pyflow.syntax.tables import Table

# These pick the files whose tables are read. Each starts with the name, since a literal is the quickest to search for.
_AS_A_TARGET = r"\.{name}\b[\s\\)\]]*+(?:=(?!=)|[:,]|in\b)"
_GIVEN_TO_SETATTR = r"setattr\(\s*(?:\w+\.)*({name})\s*,"
_AS_A_CALLEE = r"{name}(?<!\w{name})(?<!class {name})\("
_IN_A_LIST = r"(?:[^()#:]|#.*+|\((?:[^()]|\([^()]*+\))*+\))"
_ENDS_A_BASE = rf"(?=\s*[,)\[#]){_IN_A_LIST}{{0,1000}}+(?:\)\s*:|[^():])"
"""The rest of a list of bases. Any list that goes on past the limit counts, or each item would cost a long scan."""
_AS_AN_ALIAS = r"\s+as\s|(?:(?<=[=.]{name})|(?<==\s{name}))[ \t]*(?:#|$)"


class _UnsearchableError(Exception):
    """The project is too large to search, or a module that may hold the answer does not parse."""


@cached
def usage_in(file: File) -> "Usage":
    return Usage(file)


class Usage:
    """Where the project cannot be searched, each question gets the answer that silences a report."""

    def __init__(self, file: File) -> None:
        self._text, self._resolver, self._index = file.text.searchable, file.resolver, index_of(file)
        self._over_budget = file.over_budget
        self._children: dict[Class, list[Class]] = {}
        self._subclasses: dict[Class, list[Class] | None] = {}

    def other_files_with(self, pattern: str, around: Module | None = None) -> list[str] | None:
        """The files, apart from this one, that match a pattern and may use a module, which by default is this one.

        None if the project is too large to search. Without look-ups, this file is the project.
        """
        here = self._index.here
        paths = self._resolver.files_with(pattern, (around or here).path) if self._resolver else []
        if paths is None:
            self._over_budget.add(here)
            return None
        return [path for path in paths if path != here.path]

    def may_be_elsewhere(self, pattern: str, around: Module | None = None) -> bool:
        return self.other_files_with(pattern, around) != []

    def subclasses(self, cls: Class) -> list[Class] | None:
        """At any depth. None if they are unknown."""
        if cls not in self._subclasses:
            found, seen = [cls], {cls}
            try:
                for base in found:
                    if base not in self._children:
                        self._children[base] = list(dict.fromkeys(self._derived_from(base)))
                    found += [each for each in self._children[base] if each not in seen]
                    seen.update(self._children[base])
                self._subclasses[cls] = found[1:]
            except _UnsearchableError:
                self._subclasses[cls] = None
        return self._subclasses[cls]

    def is_assigned_from_outside(self, name: str, module: Module) -> bool:
        """True if the project assigns an attribute of this name on anything but a method's receiver."""
        try:
            tables = self._tables_with(_AS_A_TARGET.format(name=re.escape(name)), module)
            return any(name in table.foreign_stores for _, table in tables)
        except _UnsearchableError:
            return True

    def is_given_to_setattr(self, name: str, module: Module) -> bool:
        """True if the project seems to call `setattr` on the class or the module that has this name."""
        pattern = _GIVEN_TO_SETATTR.format(name=re.escape(name))
        return name in self.given_to_setattr_here or self.may_be_elsewhere(pattern, module)

    @lazy
    def given_to_setattr_here(self) -> set[str]:
        return set(re.findall(_GIVEN_TO_SETATTR.format(name=r"\w+"), self._text))

    def is_instantiated(self, cls: Class) -> bool:
        """True if the project seems to call the class by its name."""
        pattern = _AS_A_CALLEE.format(name=re.escape(cls.entry.name))
        return self.is_called_here(cls.entry.name) or bool(self.other_files_with(pattern, cls.module))

    def is_called_here(self, name: str) -> bool:
        return re.search(_AS_A_CALLEE.format(name=re.escape(name)), self._text) is not None

    def overrides(self, method: Routine) -> list[Routine | None]:
        """What else a call of the method may run, since its receiver may be of a subclass. None is anything."""
        receiver = method.receiver
        if receiver is None or receiver.is_exact or not isinstance(receiver.cls, Class):
            return []
        subclasses = self.subclasses(receiver.cls)
        if subclasses is None:
            return [None]
        if receiver.is_super:  # Another base of a subclass may come next.
            return [None for subclass in subclasses if len(subclass.entry.bases) > 1]
        members = (self._index.member(Object(each, receiver.is_instance), method.name) for each in subclasses)
        found = (member if isinstance(member, Routine) else None for member in members)
        return [member for member in found if member is None or member.owner is not method.owner]

    def may_be_replaced(self, held: Object, module: Module) -> bool:
        """True if other code may put something else in an attribute or a global that the object was read from."""
        return any(
            self.is_assigned_from_outside(name, module) or self._is_changed_by_a_subclass(name, module)
            for name in held.held_in
        )

    def _is_changed_by_a_subclass(self, name: str, module: Module) -> bool:
        """True if some class inherits an attribute of this name, and puts an object of another class in it."""
        index = self._index
        try:
            tables = list(self._tables_with(rf"{re.escape(name)}\b", module))
        except _UnsearchableError:
            return True
        for place, table in tables:
            for entry in table.all_classes():
                if entry.bases and (name in entry.attributes or entry.members.binds(name)):
                    own, *inherited = (self._class_in(name, cls) for cls in index.lineage(index.class_of(entry, place)))
                    if any(other is not None and other != own for other in inherited):
                        return True
        return False

    def _class_in(self, attribute: str, cls: Ancestor) -> Class | External | None:
        """The class of what an instance holds in an attribute, or gets from a method of that name."""
        value = self._index.member(Object(cls, is_instance=True), attribute) if isinstance(cls, Class) else None
        if isinstance(value, Routine):
            value = self._index.returned_by(value)
        return value.cls if isinstance(value, Object) else None

    def _derived_from(self, base: Class) -> Iterator[Class]:
        """A class counts too if it has a base of that name, and some base that cannot be resolved."""
        names = [base.entry.name]
        for name in names:  # It grows, since a module may hand the class on under an alias.
            for module, table in self._tables_with(_as_a_base(re.escape(name)), base.module):
                aliases = {alias for alias, source in table.names.imports.items() if source.endswith(f".{name}")}
                aliases |= {alias for alias, origin in table.origins.items() if origin.name.rpartition(".")[2] == name}
                names += (alias for alias in sorted(aliases) if alias not in names and self._is(base, alias, module))
                for entry in table.all_classes():
                    if any(written.rpartition(".")[2] in (name, *aliases) for written in entry.bases):
                        cls = self._index.class_of(entry, module)
                        if base in self._index.lineage(cls)[1:] or None in self._index.lineage(cls):
                            yield cls

    def _is(self, cls: Class, name: str, module: Module) -> bool:
        return self._index.named(name, module) == Object(cls, is_instance=False)

    def _tables_with(self, pattern: str, around: Module) -> Iterator[tuple[Module, Table]]:
        """This file, and those of the project that match a pattern and may use the module."""
        here = self._index.here
        paths = [here.path]
        for start in dict.fromkeys([here, around]):
            found = self.other_files_with(pattern, start)
            if found is None:
                raise _UnsearchableError
            paths += found
        for module in map(Module, dict.fromkeys(paths)):
            table = self._index.table_of(module)
            if table is None:
                raise _UnsearchableError
            yield module, table


def _as_a_base(name: str) -> str:
    return rf"{name}(?<!\w{name})\b(?:{_ENDS_A_BASE}|{_AS_AN_ALIAS.format(name=name)})"
