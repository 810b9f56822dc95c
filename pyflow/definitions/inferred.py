"""astroid's opinion on the bases that no table resolves, such as one that a factory makes or a test chooses."""

from pyflow.analysis.file import File, Location
from pyflow.definitions.index import Index, index_of
from pyflow.definitions.things import Ancestor, Class, External, Module
from pyflow.models import stdlib

_MAX_ANCESTORS = 100


def inferred_lineage(cls: Class, file: File) -> list[Ancestor]:
    """All that a class may derive from, in no order, with None if some base is still unknown.

    astroid is slow to start, so ask this last.
    """
    index = index_of(file)
    found: list[Ancestor] = [cls]
    for ancestor in found:
        if ancestor is None or len(found) > _MAX_ANCESTORS:
            return [None]
        if isinstance(ancestor, Class):
            bases = index.bases_of(ancestor)
            found += [each for each in (_inferred(ancestor, file) if None in bases else bases) if each not in found]
    return found


def may_be_inferred(cls: Class, file: File) -> bool:
    """True if some ancestor has an unresolved base, and none is so because its module is missing or compiled."""
    index = index_of(file)
    unresolved = [
        (written, ancestor.module)
        for ancestor in index.lineage(cls)
        if isinstance(ancestor, Class)
        for written, base in zip(ancestor.entry.bases, index.bases_of(ancestor), strict=True)
        if base is None
    ]
    return bool(unresolved) and all(_has_source(written, module, file) for written, module in unresolved)


def _has_source(written: str, module: Module, file: File) -> bool:
    table = index_of(file).table_of(module)
    if file.resolver is None or table is None:
        return False
    first, dot, rest = written.removesuffix("()").partition(".")
    if first not in table.names.imports:
        return table.names.binds(first)
    if stdlib.is_standard(table.names.imports[first]):  # What `namedtuple` makes is in no file.
        return False
    location = file.resolver.locate(table.names.imports[first] + dot + rest, module.path, False)
    return isinstance(location, Location) and not location.is_absent


def _inferred(cls: Class, file: File) -> list[Ancestor]:
    bases = file.resolver.inferred_bases(cls.module.path, cls.entry.line, file.text) if file.resolver else None
    if bases is None or any(list(base) == [cls.module.path, cls.entry.line] for base in bases):
        return [None]
    return [External(base) if isinstance(base, str) else _class_at(*base, index_of(file)) for base in bases]


def _class_at(path: str, line: int, index: Index) -> Class | None:
    module = index.here if path == index.here.path else Module(path, is_of_project=False)
    table = index.table_of(module)
    entries = [entry for entry in table.all_classes() if entry.line == line] if table else []
    return index.class_of(entries[0], module) if entries else None
