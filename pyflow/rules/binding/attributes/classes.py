"""Whether an object of the project's own class can have an attribute."""

import re
from abc import ABCMeta
from collections.abc import Iterator, Sequence

from pyflow.analysis.file import File
from pyflow.definitions.index import index_of
from pyflow.definitions.inferred import inferred_lineage, may_be_inferred
from pyflow.definitions.things import Ancestor, Class, External, Object
from pyflow.definitions.usage import usage_in
from pyflow.lazy import cached
from pyflow.models import stdlib, typeshed

_NAMED_AS_A_PART = re.compile(r"(?i:mix_?in)|Abstract|Base(?![a-z])|Protocol$|Interface$")
_ENUMS = stdlib.members("enum", "Enum Flag IntEnum IntFlag StrEnum")
_OPEN_BASES = stdlib.typing_names("Protocol TypedDict") | {"builtins.type", "abc.ABCMeta"}


@cached
def members_in(file: File) -> "Members":
    return Members(file)


class Members:
    def __init__(self, file: File) -> None:
        self._file, self._index, self._usage = file, index_of(file), usage_in(file)
        self._hidden: dict[tuple[Class, str], bool] = {}
        self._providers: dict[tuple[Ancestor, bool, str], list[Class]] = {}

    def providers(self, receiver: Object, name: str) -> list[Class]:
        """The classes, among those that the object is of, that bind or assign the name."""
        key = receiver.cls, receiver.is_super, name
        if key not in self._providers:
            classes = _classes_among(self._index.ancestors_of(receiver))
            self._providers[key] = [cls for cls in classes if cls.binds(name) or cls.setters_of(name)]
        return self._providers[key]

    def may_be_hidden(self, receiver: Object, name: str) -> bool:
        """True if the object's own classes show that it may have attributes which they do not list."""
        cls = receiver.cls
        assert isinstance(cls, Class)
        key = cls, name
        if key not in self._hidden:
            lineage = self._index.lineage(cls)
            is_unknown = None in lineage and not may_be_inferred(cls, self._file)
            self._hidden[key] = is_unknown or self._may_hide([each for each in lineage if each], name)
        return self._hidden[key] or self._is_a_part(receiver) or (hasattr(ABCMeta, name) and not receiver.is_instance)

    def may_come_from_the_project(self, receiver: Object, name: str) -> bool:
        """True if a subclass, a store from outside or a base that astroid finds may give the object the attribute."""
        cls = receiver.cls
        assert isinstance(cls, Class)
        lineage, usage = self._index.lineage(cls), self._usage
        subclasses = [] if receiver.is_exact else usage.subclasses(cls)
        if subclasses is None or any(self._may_have(self._added_by(each, cls), name) for each in subclasses):
            return True
        if self._is_assigned_from_outside(lineage, name) or usage.may_be_replaced(receiver, cls.module):
            return True
        if any(usage.is_given_to_setattr(each.entry.name, each.module) for each in _classes_among(lineage)):
            return True
        if None not in lineage:
            return False
        others = [each for each in inferred_lineage(cls, self._file) if each is None or each not in lineage]
        return self._may_have(others, name) or self._is_assigned_from_outside(others, name)

    def is_in_doubt(self, receiver: Object) -> bool:
        """True if there is a weak sign of attributes that no table shows. A near spelling outweighs that."""
        index = self._index
        classes = list(_classes_among(index.ancestors_of(receiver)))
        tables = map(index.table_of, {index.here, *(cls.module for cls in classes)})
        return (
            receiver.is_declared  # An annotation often names just one of the classes that are passed.
            or any(table.sets_by_name for table in tables if table)
            or any(not index.decorators_of(cls) <= stdlib.PLAIN_DECORATORS for cls in classes)
            or self._may_be_an_unnamed_mixin(receiver)
        )

    def skipped_constructor(self, receiver: Object, name: str) -> tuple[Class, Class] | None:
        """A class whose `__init__` calls no other, and the ancestor whose `__init__` alone sets the attribute."""
        providers = self.providers(receiver, name)
        if receiver.cls in providers:
            return None
        if any(cls.binds(name) or set(cls.setters_of(name)) != {"__init__"} for cls in providers):
            return None
        constructing = next(iter(self.providers(receiver, "__init__")), None)
        if constructing is None or constructing in providers or constructing.entry.calls_an_init:
            return None
        return (constructing, providers[0]) if "__init__" in constructing.entry.members.functions else None

    def names_of(self, receiver: Object) -> set[str]:
        """All the attributes that the object is known to have, as they are written."""
        names: set[str] = set()
        for cls in _classes_among(self._index.ancestors_of(receiver)):
            names.update(cls.entry.attributes, *cls.entry.members)
        return names

    def _may_hide(self, ancestors: Sequence[Ancestor], name: str) -> bool:
        """True if one of the classes may have the attribute, though no table shows it."""
        for ancestor in ancestors:
            if ancestor is None:
                return True
            if isinstance(ancestor, External):
                if _may_be_standard(name, ancestor.name):
                    return True
            elif ancestor.entry.is_dynamic or not self._index.has_plain_metaclass(ancestor):
                return True
        return False

    def _is_a_part(self, receiver: Object) -> bool:
        """True for a mixin or an abstract class, whose host or subclass may be in another project."""
        cls = receiver.cls
        assert isinstance(cls, Class)
        if receiver.is_super and len(self._index.lineage(cls)) == 1:
            return True
        return not receiver.is_exact and (cls.entry.is_abstract or _NAMED_AS_A_PART.search(cls.entry.name) is not None)

    def _may_be_an_unnamed_mixin(self, receiver: Object) -> bool:
        """True for a class that the project never calls, if it has no base and no `__init__`.

        So it is too if its topmost ancestor is named as a mixin, or calls on to an `__init__` that only a host has.
        """
        cls = receiver.cls
        assert isinstance(cls, Class)
        top = self._index.lineage(cls)[-1]
        if receiver.is_exact or not isinstance(top, Class) or cls.entry.decorators:
            return False
        is_bare = top is cls and not cls.binds("__init__")
        rests_on_a_mixin = top.entry.calls_an_init or "mixin" in top.entry.name.lower()
        return (is_bare or rests_on_a_mixin) and not self._usage.is_instantiated(cls)

    def _added_by(self, subclass: Class, cls: Class) -> list[Ancestor]:
        """The ancestors of a subclass that `cls` lacks."""
        shared, whole = self._index.lineage(cls), self._index.lineage(subclass)
        added = [each for each in whole if each not in shared]
        return [*added, None] if whole.count(None) > shared.count(None) else added

    def _may_have(self, ancestors: Sequence[Ancestor], name: str) -> bool:
        is_shown = any(cls.binds(name) or cls.setters_of(name) for cls in _classes_among(ancestors))
        return is_shown or self._may_hide(ancestors, name)

    def _is_assigned_from_outside(self, ancestors: Sequence[Ancestor], name: str) -> bool:
        """An installed package may do so too, to the instances of its own classes."""
        modules = dict.fromkeys(cls.module for cls in _classes_among(ancestors))
        spellings = {name, *(cls.spelling_of(name) for cls in _classes_among(ancestors))}
        return any(self._usage.is_assigned_from_outside(each, module) for module in modules for each in spellings)


def _may_be_standard(name: str, cls: str) -> bool:
    """True if a class of the standard library may have the attribute. Its stub leaves private ones out."""
    if name.startswith("_") or cls in _OPEN_BASES:
        return True
    if cls in _ENUMS:  # Their `__getattr__` gives only the members.
        return name in typeshed.members(cls)
    return typeshed.has_member(cls, name) is not False


def _classes_among(ancestors: Sequence[Ancestor]) -> Iterator[Class]:
    return (ancestor for ancestor in ancestors if isinstance(ancestor, Class))
