"""The reads and imports of what nothing sets, which FLW305 and FLW306 share between them."""

import ast
from collections.abc import Callable, Iterator
from typing import TypeAlias

from pyflow.definitions.expressions import mangled, thing_at, things_in
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Absent, Class, Module, Object, Routine
from pyflow.facts import Facts
from pyflow.heuristics.disuse import is_large
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.switches import is_switched_off
from pyflow.ir.events import EVALUATE, Binder, Event
from pyflow.rules.base import Report
from pyflow.rules.binding.attributes import modules
from pyflow.rules.binding.attributes.classes import members_in
from pyflow.rules.binding.attributes.constructors import is_read_too_early
from pyflow.rules.respelling import respelled
from pyflow.syntax.statements import is_same_code, last_name

_ASKS_FOR_A_NAME = ("hasattr", "getattr")
_ASKS_FOR_A_CLASS = ("isinstance", "issubclass", "type", "dir", "vars")
_IsWanted: TypeAlias = Callable[[str], bool]
"""Given a message's suggestion of a spelling, if any: whether the report is one of those that were asked for."""


def unset_in(facts: Facts, *, are_doubtful: bool) -> Iterator[Report]:
    """A report is doubtful if it is in a large project, and the object has no near spelling of the name."""

    def is_wanted(hint: str) -> bool:
        return (bool(hint) or not is_large(facts.file)) is not are_doubtful

    yield from _in_imports(is_wanted, facts)
    reported = set()
    for event in facts.function.events():
        site = event.site
        if event.kind is EVALUATE and type(site) is ast.Attribute and site.attr not in reported:
            report = _in_a_read(event, site, is_wanted, facts)
            if report is not None and event in facts.block_of:
                reported.add(site.attr)
                yield report


def _in_a_read(read: Event, site: ast.Attribute, is_wanted: _IsWanted, facts: Facts) -> Report | None:
    owner = things_in(facts.file).at(site.value, facts.function)
    if owner is None or site.attr.endswith("__"):
        return None
    name = mangled(site.attr, facts.function)
    if isinstance(owner, Module):
        return _on_a_module(site, name, owner, is_wanted, facts)
    if isinstance(owner, Object) and isinstance(owner.cls, Class) and owner.cls.module.is_of_project:
        return _on_an_object(read, site, name, owner, is_wanted, facts)
    return None


def _on_a_module(site: ast.Attribute, name: str, owner: Module, is_wanted: _IsWanted, facts: Facts) -> Report | None:
    absent = index_of(facts.file).member(owner, name)
    if not isinstance(absent, Absent) or modules.is_a_placeholder(owner, facts.file) or _is_guarded(site, facts):
        return None
    hint, repair = respelled(site, site.attr, modules.names_in(owner, facts.file), facts)
    if not is_wanted(hint) or not modules.is_surely_absent(absent, facts.file):
        return None
    return Report(site, f"The module `{modules.name_of(owner)}` has no `{site.attr}`{hint}", repair=repair)


def _on_an_object(
    read: Event, site: ast.Attribute, name: str, owner: Object, is_wanted: _IsWanted, facts: Facts
) -> Report | None:
    members = members_in(facts.file)
    providers = members.providers(owner, name)
    message = _why_not_set_yet(read, name, owner, facts) if providers else ""
    if (providers and not message) or members.may_be_hidden(owner, name) or _is_guarded(site, facts):
        return None
    hint, repair = "", None
    if not providers:
        facts.file.judged_by_the_whole_text.add(facts.function)  # Any method may come to set a near spelling.
        assert isinstance(owner.cls, Class)
        hint, repair = respelled(site, site.attr, members.names_of(owner), facts)
        subject = f"the bases of `{owner.cls.entry.name}`" if owner.is_super else f"`{owner.cls.entry.name}`"
        message = f"Nothing sets the attribute `{site.attr}` of {subject}{hint}"
    if not is_wanted(hint) or (not hint and members.is_in_doubt(owner)) or _is_filled_in(site.value, facts):
        return None
    return None if members.may_come_from_the_project(owner, name) else Report(site, message, repair=repair)


def _why_not_set_yet(read: Event, name: str, owner: Object, facts: Facts) -> str:
    """For an attribute that the object's classes do set. It is empty if they may have done so by now."""
    if not owner.is_instance or owner.is_super:
        return ""
    written = getattr(read.site, "attr", name)
    if skipped := members_in(facts.file).skipped_constructor(owner, name):
        child, parent = (cls.entry.name for cls in skipped)
        return f"Only `{parent}.__init__` sets `{written}`, and `{child}.__init__` never calls it"
    if facts.function.name == "__init__" and is_read_too_early(read, name, owner, facts):
        return f"`__init__` reads the attribute `{written}` before anything has set it"
    return ""


def _is_guarded(site: ast.Attribute, facts: Facts) -> bool:
    """True if the author has allowed for the attribute's absence, or for an object of another class."""
    if is_expected(site, facts, AttributeError) or is_switched_off(site, facts.tree):
        return True
    for call in facts.function.calls:
        assert isinstance(call, ast.Call)
        match last_name(call.func), call.args:
            case asking, [_, ast.Constant(name), *_] if asking in _ASKS_FOR_A_NAME:
                if name == site.attr:
                    return True
            case asking, [subject, *_] if asking in (*_ASKS_FOR_A_NAME, *_ASKS_FOR_A_CLASS):
                if is_same_code(subject, site.value):
                    return True
    return False


def _is_filled_in(receiver: ast.expr, facts: Facts) -> bool:
    """True if the function gives the object to a function whose module sets attributes by name."""
    index = index_of(facts.file)
    for call in facts.function.calls:
        assert isinstance(call, ast.Call)
        if any(is_same_code(argument, receiver) for argument in call.args):
            callee = thing_at(call.func, facts)
            table = index.table_of(callee.module) if isinstance(callee, Routine) else None
            if table and table.sets_by_name:
                return True
    return False


def _in_imports(is_wanted: _IsWanted, facts: Facts) -> Iterator[Report]:
    index, reported = index_of(facts.file), set()
    for variable in facts.function.names.values():
        for store in variable.stores:
            alias, statement = store.site, store.statement
            if store.binder is not Binder.IMPORT or not isinstance(alias, ast.alias):
                continue
            package = ""
            if isinstance(statement, ast.ImportFrom):
                package = "." * statement.level + (f"{statement.module}." if statement.module else "")
            absent = index.imported(package + alias.name, index.here)
            if not isinstance(absent, Absent) or (statement, absent) in reported or store not in facts.block_of:
                continue
            if is_expected(alias, facts, ModuleNotFoundError) or is_switched_off(alias, facts.tree):
                continue
            if is_wanted("") and modules.is_surely_absent(absent, facts.file):
                reported.add((statement, absent))
                yield _of_an_import(alias, absent, facts)


def _of_an_import(alias: ast.alias, absent: Absent, facts: Facts) -> Report:
    hint, repair = "", None
    if absent.name == alias.name:
        hint, repair = respelled(alias, alias.name, modules.names_in(absent.module, facts.file), facts)
    kind = "package" if modules.is_a_package(absent.module) else "module"
    message = f"The import fails, since the {kind} `{modules.name_of(absent.module)}` has no `{absent.name}`{hint}"
    return Report(alias, message, repair=repair if alias.asname else None)
