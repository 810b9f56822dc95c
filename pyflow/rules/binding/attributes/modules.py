"""Whether a module of the project surely lacks a name."""

import builtins
import os
import re

from pyflow.analysis.file import File
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Absent, Module
from pyflow.definitions.usage import usage_in

_UP_TO_A_BUILD = re.compile(r"tests?|_\w*|\w*version\w*|\w+_(pb2\w*|rc|ui|ext)|ui_\w+|\w*(lextab|parsetab|yacctab)")


def is_surely_absent(absent: Absent, file: File) -> bool:
    module, name = absent
    resolver, table = file.resolver, index_of(file).table_of(module)
    if resolver is None or table is None or not module.is_of_project or name.endswith("__"):
        return False
    if table.stars and hasattr(builtins, name):
        return False
    if "sys.path" in file.text.content:  # The file may get another module of that name.
        return False
    if is_a_package(module):
        # A compiled or generated module has no source, or has it under another suffix. A build may leave tests out.
        if _UP_TO_A_BUILD.fullmatch(name) or resolver.has_entry_named(name, os.path.dirname(module.path)):
            return False
    elif any(source.partition(".")[0] == name_of(module) for source in table.names.imports.values()):
        return False  # It wraps a package of its own name, which is then the one that others import too.
    if not resolver.is_closed(module.path) or (is_a_package(module) and _may_be_redirected(module, file)):
        return False
    usage = usage_in(file)
    return not (usage.is_assigned_from_outside(name, module) or usage.is_given_to_setattr(name_of(module), module))


def _may_be_redirected(package: Module, file: File) -> bool:
    """True if a package above uses `sys.modules`, by which it may keep an old path of one of its modules working."""
    resolver, folder = file.resolver, os.path.dirname(os.path.dirname(package.path))
    assert resolver is not None
    redirecting = resolver.files_with(r"sys\.modules\[", package.path) or ()
    above = (os.path.dirname(path) for path in redirecting if is_a_package(Module(path)))
    return any(os.path.commonpath([each, folder]) == each for each in above)


def is_a_placeholder(module: Module, file: File) -> bool:
    """True if a module defines nothing, so that whatever is read from it must have been put there."""
    table = index_of(file).table_of(module)
    return table is not None and not any(table.names) and not table.stars


def is_a_package(module: Module) -> bool:
    return os.path.basename(module.path) == "__init__.py"


def name_of(module: Module) -> str:
    """The last part of its dotted name."""
    path = os.path.dirname(module.path) if is_a_package(module) else module.path.removesuffix(".py")
    return os.path.basename(path)


def names_in(module: Module, file: File) -> set[str]:
    table = index_of(file).table_of(module)
    return set().union(*table.names) if table else set()
