"""Code that most likely never runs. A sure crash in it is true, but maintainers leave it."""

import os
import re

from pyflow.analysis.file import File
from pyflow.definitions.expressions import things_in
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.heuristics.layout import is_beside_the_product
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.lazy import cached
from pyflow.models import stdlib

_ONLY_IN_PYTHON_2 = frozenset(
    f"__{name}__" for name in stdlib.words("cmp coerce div getslice hex idiv long nonzero oct rdiv setslice unicode")
)
_FINDS_BY_NAME = ("getattr(", "globals(", "locals(", "dir(")
_MIN_MODULES = 20
"""In a smaller project, a function that nothing calls may just be new."""
_COMMENT_LINE = re.compile(r"(?m)^[ \t]*#.*")


def is_disused(facts: Facts) -> bool:
    """True in a package's vendored or testing code, in a method for Python 2, and in a function that nothing names.

    It searches the project, so ask it last.
    """
    if is_beside_the_product(facts.file.path):
        return True
    function = _outermost(facts.function)
    if function is None:
        return False
    if function.name.endswith("__"):
        return function.name in _ONLY_IN_PYTHON_2
    return not _may_be_called_unnamed(function, facts.file) and not _is_named(function, facts.file)


@cached
def is_large(file: File) -> bool:
    """True if the file is in a package, and its project is large enough to have parts that nobody runs."""
    modules = usage_in(file).other_files_with("import ")
    if modules is None:
        return True
    folder = os.path.dirname(index_of(file).here.path)
    is_in_a_package = file.resolver is not None and file.resolver.has_entry_named("__init__", folder)
    return is_in_a_package and len(modules) + 1 >= _MIN_MODULES


def _outermost(function: Function | None) -> Function | None:
    found = None
    while function is not None:
        if function.body is FUNCTION:
            found = function
        function = function.parent
    return found if found and found.name.isidentifier() else None


def _may_be_called_unnamed(function: Function, file: File) -> bool:
    """True if a decorator may register it, a base class outside the project may call it, or the file looks names up."""
    if not file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS | {"builtins.property"}:
        return True
    if any(word in file.text.content for word in _FINDS_BY_NAME):
        return True
    if function.parent is None or function.parent.body is not CLASS:
        return False
    cls = things_in(file).class_at(function.parent.site.lineno)
    lineage = index_of(file).lineage(cls) if cls else [None]
    return not all(isinstance(ancestor, Class) and ancestor.module.is_of_project for ancestor in lineage)


def _is_named(function: Function, file: File) -> bool:
    """True if any text of the project has its name, apart from its own code and its file's comments.

    In a small project, every function counts as named.
    """
    site, lines, name = function.site, file.text.searchable.split("\n"), re.escape(function.name)
    pattern = rf"{name}(?<!\w{name})\b"
    rest = "\n".join([*lines[: site.lineno - 1], *lines[site.end_lineno :]])
    if file.resolver is None or re.search(pattern, _COMMENT_LINE.sub("", rest)):
        return True
    return usage_in(file).may_be_elsewhere(pattern) or not is_large(file)
