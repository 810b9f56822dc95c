"""All that the rest of a file can learn of one part. Any analysis that looks into another function belongs here."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

from pyflow.analysis.file import File
from pyflow.analysis.scopes.globals_by_name import looks_globals_up
from pyflow.analysis.scopes.names import Defined, Imported, Meaning, Result, receiver_of
from pyflow.analysis.scopes.patching import patched_in
from pyflow.analysis.scopes.top_level import named_by
from pyflow.definitions.index import index_of
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.heuristics.bodies import guards_its_varargs
from pyflow.heuristics.callers import arguments_of, callees_of, is_result_tested
from pyflow.heuristics.changes import How, changes_in
from pyflow.heuristics.summaries import likely
from pyflow.heuristics.switches import is_switched_off
from pyflow.ir.events import READ, Event
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.models.summary import Field, Summary
from pyflow.paths.members import members_read_by, sure_assignments
from pyflow.paths.parts import PARTS
from pyflow.paths.predicates import predicate_of
from pyflow.paths.raising import expects_name_error
from pyflow.rules.binding.candidates import writes_globals
from pyflow.rules.binding.outer_reads import is_unguarded
from pyflow.rules.calls.types.excuses import names_passed_as_text
from pyflow.rules.calls.types.rough import rough_result
from pyflow.rules.calls.types.sure import sure_result
from pyflow.rules.control.recursion import endless_cycle
from pyflow.syntax.statements import dotted_name, last_name
from pyflow.syntax.tables.reading import entry_of

EVERYTHING, THE_FRAME = "*", "<module>"
"""In place of a name: what concerns every part, and what concerns the code at the top level."""
Interface: TypeAlias = dict[str, list[object]]

_FIELDS = [name for name, value in vars(Summary).items() if isinstance(value, Field)]


def interface_of(function: Function, file: File) -> Interface:
    interface: Interface = defaultdict(list)
    for name, fact in _of_the_whole(function, file):
        interface[name].append(fact)
    for body in (function, *function.descendants()):
        facts = Facts(body, file)
        for name, fact in (*_of_its_effects(facts), *_of_its_calls(facts), *_of_its_reads(facts)):
            interface[name].append(fact)
        facts.dismantle()
    return interface


def origins_in(file: File) -> object:
    """What a file says of its objects. Code can depend on that without mentioning the part that it comes from."""
    table, index, usage = file.table, index_of(file), usage_in(file)
    classes = list(table.all_classes())
    scopes = [table.names, *(cls.members for cls in classes)]
    entries = [(name, entry) for scope in scopes for name, entry in scope.functions.items()]
    written = [(name, origin) for name, entry in entries for origin in (entry.result, entry.declared) if origin]
    results = [(name, each) for name, each in written if each.is_on_receiver or index.value_of(each, index.here)]
    traits = [
        (cls.origins, cls.is_dynamic, cls.is_abstract, cls.calls_an_init, usage.is_called_here(cls.name))
        for cls in classes
    ]
    idle = [(name, entry.signature, entry.idle_options) for name, entry in entries if entry.idle_options]
    hidden = [cls._replace(line=0) for cls in table.other_classes]
    of_the_module = table.foreign_stores, table.is_dynamic, table.sets_by_name, "sys.path" in file.text.content
    return results, traits, idle, hidden, of_the_module, usage.given_to_setattr_here


def _of_the_whole(function: Function, file: File) -> Iterator[tuple[str, object]]:
    site = function.site
    assert isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef)
    cycle = endless_cycle(function, file)
    yield function.name, (_described(Defined(function), file), cycle and [other.name for other in cycle[1]])
    yield function.name, ([part.of(Defined(function), file) for part in PARTS.values()], _of_its_assignments(function))
    yield function.name, (rough_result(function, file), sure_result(function, file))
    yield from ((name, "passed as text") for name in sorted(names_passed_as_text(site)))
    yield function.name, guards_its_varargs(function)
    if function.name == "__init__":  # A call runs it without naming it.
        yield EVERYTHING, likely(file).of(Defined(function)).work
    yield function.name, entry_of(site, file.text.lines).idle_options
    # These make the summary of their class, and the expression of a property or a predicate is read in its place.
    is_read_in_place = "builtins.property" in file.names.decorators(function) or predicate_of(function) is not None
    if function.name in ("__exit__", "__aexit__") or is_read_in_place:
        yield function.name, ast.dump(site)
        for member in members_read_by(function):
            assert isinstance(member.site, ast.AST)
            yield function.name, ast.dump(member.site)
    yield THE_FRAME, _signature(function)
    yield THE_FRAME, named_by(function) & file.program.module.names.keys()
    for target, value in function.attribute_stores:
        assert isinstance(target, ast.Attribute)
        stored = type(value), _described(file.names.meaning(function, value), file)
        yield target.attr, (dotted_name(target), getattr(receiver_of(function), "name", ""), stored)


def _of_its_assignments(method: Function) -> object:
    return {
        name: isinstance(value, ast.Constant) and ast.dump(value) for name, value in sure_assignments(method).items()
    }


def _of_its_effects(facts: Facts) -> Iterator[tuple[str, object]]:
    function, file = facts.function, facts.file
    yield from ((EVERYTHING, name) for name in sorted(set(patched_in(function, file.names))))
    for name in sorted(function.declared_global):
        yield EVERYTHING, (name, len(function.names[name].stores), {read.kind for read in function.names[name].reads})
    if writes_globals(function, facts):
        yield THE_FRAME, "writes globals"
    if looks_globals_up(function, file.names):
        yield THE_FRAME, "looks globals up"
    changes = changes_in(file).made_by(function.events(), facts)
    shared = [place for place, how in changes if how is How.MUTATED and place.owner.body is not FUNCTION]
    yield from sorted({(place.root.name, repr(place.steps)) for place in shared})


def _of_its_calls(facts: Facts) -> Iterator[tuple[str, object]]:
    """The constants that a function passes, and the results that it tests. Either may back a report elsewhere."""
    function, file = facts.function, facts.file
    for call in (call for call in function.calls if isinstance(call, ast.Call)):
        meaning = facts.meaning(call.func)
        if isinstance(meaning, Defined):
            for callee in callees_of(call, function, file):
                arguments = arguments_of(call, function, callee, file)
                given = ((parameter.name, value.node) for parameter, value in arguments.items())
                constants = sorted((name, ast.dump(node)) for name, node in given if isinstance(node, ast.Constant))
                if constants:
                    yield meaning.function.name, (callee.qualified_name, constants)
        if meaning is not None and likely(file).of(meaning).may_return_none and is_result_tested(call, function, file):
            yield last_name(call.func), ("tested", dotted_name(call.func))


def _of_its_reads(facts: Facts) -> Iterator[tuple[str, object]]:
    """How surely a function needs each global, which may be unbound when the function runs."""
    module = facts.file.program.module
    for name, variable in sorted(facts.function.names.items()):
        if not variable.is_local and name in module.names and module.names[name].is_local:
            reads = (read for read in variable.reads if read.kind is READ and read in facts.block_of)
            yield THE_FRAME, (name, {_way_of(read, facts) for read in reads})


def _way_of(read: Event, facts: Facts) -> object:
    site, tree = read.site, facts.tree
    return is_unguarded(read, facts), tree.is_called(site), is_switched_off(site, tree), expects_name_error(site, facts)


def _signature(function: Function) -> object:
    return [ast.dump(part) for field in ("args", "returns") if (part := getattr(function.site, field, None))]


def _described(meaning: Meaning, file: File) -> object:
    """A meaning as plain data, which can be compared between two versions of the file."""
    if isinstance(meaning, Result):
        return "result of", _described(meaning.of, file), meaning.is_exact
    if meaning is None or isinstance(meaning, Imported):
        return meaning
    function = meaning.function
    if function.body is CLASS and function.parent is not None and function.parent.body is FUNCTION:
        return object()  # Its members are in no frame and no interface, so it never counts as the same.
    summaries = file.summaries.of(meaning), likely(file).of(meaning)
    fields = [getattr(summary, field) for summary in summaries for field in _FIELDS]
    kind = function.is_generator, function.is_async, file.names.decorators(function)
    return function.qualified_name, _signature(function), kind, fields
