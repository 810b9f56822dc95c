"""Functions that have the same parameters, so that a caller can use any of them."""

import ast
import re
from collections.abc import Iterator

from pyflow.definitions.index import index_of
from pyflow.definitions.things import Module
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.syntax.tables import FunctionEntry, Signature, Table
from pyflow.syntax.tables.written import signature_of


def is_there_to_match_others(option: str, facts: Facts) -> bool:
    """True if a function with the same parameters ignores the option too, or has the same name."""
    site, name = facts.function.site, facts.function.name
    assert isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef)
    signature = signature_of(site.args)
    alike = list(_functions_with(signature, facts.file.table))
    if sum(option in entry.idle_options for _, entry in alike) > 1:
        return True
    if name in ("__init__", "__new__"):
        return False
    return sum(other == name for other, _ in alike) > 1 or _has_a_namesake_elsewhere(name, signature, facts)


def _has_a_namesake_elsewhere(name: str, signature: Signature, facts: Facts) -> bool:
    paths = usage_in(facts.file).other_files_with(rf"def\s+{re.escape(name)}\b")
    if paths is None:
        return True
    for path in paths:
        table = index_of(facts.file).table_of(Module(path))
        if table is None or any(other == name for other, _ in _functions_with(signature, table)):
            return True
    return False


def _functions_with(signature: Signature, table: Table) -> Iterator[tuple[str, FunctionEntry]]:
    for scope in [table.names, *(cls.members for cls in table.all_classes())]:
        yield from ((name, entry) for name, entry in scope.functions.items() if entry.signature == signature)
