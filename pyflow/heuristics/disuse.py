"""Code that most likely never runs. A sure crash in it is true, but maintainers leave it."""

import os
import re
from pathlib import Path

from pyflow.analysis.file import File
from pyflow.definitions.expressions import things_in
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class
from pyflow.facts import Facts
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.models import stdlib

_ONLY_IN_PYTHON_2 = frozenset(
    f"__{name}__" for name in stdlib.words("cmp coerce div getslice hex idiv long nonzero oct rdiv setslice unicode")
)
_NOT_THE_PRODUCT = stdlib.words("_vendor _vendored extern external testing third_party thirdparty vendor vendored")
_FINDS_BY_NAME = ("getattr(", "globals(", "locals(", "dir(")
_MIN_MODULES = 20
"""In a smaller project, a function that nothing calls may just be new."""
_COMMENT_LINE = re.compile(r"(?m)^[ \t]*#.*")


def is_disused(facts: Facts) -> bool:
    """True in a package's vendored or testing code, in a method for Python 2, and in a function that nothing names.

    It searches the project, so ask it last.
    """
    if _is_beside_the_product(facts.file.path):
        return True
    function = _outermost(facts.function)
    if function is None:
        return False
    if function.name.endswith("__"):
        return function.name in _ONLY_IN_PYTHON_2
    return not _may_be_called_unnamed(function, facts.file) and not _is_named(function, facts.file)


def _is_beside_the_product(path: str) -> bool:
    folders = Path(os.path.abspath(path)).parents
    return any(folder.name in _NOT_THE_PRODUCT and (folder.parent / "__init__.py").exists() for folder in folders)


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
    """True if any text of the project, the function's own and comments apart, has its name. So it is in a small one."""
    site, lines, name = function.site, file.text.lines, re.escape(function.name)
    pattern = rf"{name}(?<!\w{name})\b"
    rest = "".join([*lines[: site.lineno - 1], *lines[site.end_lineno :]])
    if file.resolver is None or re.search(pattern, _COMMENT_LINE.sub("", rest)):
        return True
    here = index_of(file).here.path
    naming, modules = (file.resolver.files_with(each, here) for each in (pattern, "import "))
    return naming is None or modules is None or len(modules) < _MIN_MODULES or any(path != here for path in naming)
