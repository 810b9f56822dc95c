"""What the exception that a handler has caught may be able to do."""

import ast

from pyflow.definitions.expressions import thing_at
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class, External, Object
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.models import stdlib

_GIVE_BYTES = ("__bytes__", "__buffer__", "__getitem__", "__index__", "__iter__")


def may_convert_to_bytes(error: ast.expr, facts: Facts) -> bool:
    """True if a class that is caught may suit `bytes`, or the project has a `__bytes__`, which a subclass may get."""
    handlers = (outer for outer in facts.tree.ancestors(error) if isinstance(outer, ast.ExceptHandler))
    caught = next((each.type for each in handlers if each.name == getattr(error, "id", "")), None)
    if caught is None or any(_may_convert(cls, facts) for cls in getattr(caught, "elts", [caught])):
        return True
    file = facts.file
    if any(entry.members.binds("__bytes__") for entry in file.table.all_classes()):
        return True
    return usage_in(file).may_be_elsewhere(r"__bytes__\s*[(=]")


def _may_convert(caught: ast.expr, facts: Facts) -> bool:
    match thing_at(caught, facts):
        case External(name):  # Without look-ups, it may be the project's own.
            return facts.file.resolver is None and not stdlib.is_standard(name)
        case Object(cls=Class() as cls, is_instance=False):
            lineage = index_of(facts.file).lineage(cls)
            classes = (ancestor for ancestor in lineage if isinstance(ancestor, Class))
            return None in lineage or any(ancestor.binds(name) for ancestor in classes for name in _GIVE_BYTES)
    return True
