"""Making a module's own code fit for the analyses of functions, by adding what other code does to its variables."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from pyflow.analysis.scopes.globals_by_name import assigning_magics, looks_globals_up
from pyflow.analysis.scopes.names import Names
from pyflow.ir.blocks import Block
from pyflow.ir.events import (
    ASSIGNING,
    CAPTURE,
    MAY_STORE,
    PEEK,
    STORE,
    Binder,
    Event,
    Kind,
    Site,
    Store,
    Variable,
)
from pyflow.ir.function import CLASS, Function, Program
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import statements_in
from pyflow.syntax.tree import Tree


def open_to_others(program: Program, names: Names) -> None:
    """A function captures the globals that it names, and whoever imports the module may read any at its end.

    After this, the module's graph is no longer what its source alone says.
    """
    module = program.module
    tree = Tree(module.site)
    variables = {variable.name: variable for variable in module.locals if not variable.is_inner}
    added: dict[object, list[Event]] = defaultdict(list)
    for child in module.children:
        for name in sorted(named_by(child) & variables.keys()):
            added[tree.statement_of(child.site)] += _shared(variables[name], child.site)
    annotated = (s for s in statements_in(getattr(module.site, "body", [])) if isinstance(s, ast.AnnAssign))
    for statement in annotated:
        added[statement] += (_use(PEEK, statement, variables[n]) for n in _words([statement]) if n in variables)
    assigned = [v for v in variables.values() if any(store.binder in ASSIGNING for store in v.stores)]
    for magic in assigning_magics(module):
        for variable in assigned:
            added[tree.statement_of(magic)] += (_use(PEEK, magic, variable), _store(STORE, magic, variable))
    if added:
        for block in module.blocks:
            _insert(added, block, tree)
    is_open = bool(program.star_imports) or any(looks_globals_up(body, names) for body in program.functions.values())
    for variable in assigned:
        if is_open or variable.name in program.elsewhere:
            variable.is_rebound_elsewhere |= is_open or program.elsewhere[variable.name]
            module.entry.events[:0] = _shared(variable, module.site)
    for variable in variables.values():
        for end in (module.returned, module.raised):
            end.events.append(_use(PEEK, module.site, variable))
        if program.is_a_cell and variable not in module.prechecks.bound:
            module.entry.events.insert(0, _store(STORE, module.site, variable))
    module.prechecks = module.prechecks._replace(read=())


def globals_in_functions(program: Program) -> dict[str, bool]:
    """The globals that the module's functions name, each with whether a function rebinds it."""
    rebound = {name for function in program.module.descendants() for name in function.declared_global}
    return {name: name in rebound for child in program.module.children for name in named_by(child)}


def _insert(added: Mapping[object, list[Event]], block: Block, tree: Tree) -> None:
    """Put the events that were added for each statement into the block, before that statement's first event."""
    events: list[Event] = []
    seen = set()
    for event in block.events:
        if (statement := tree.statement_of(event.site)) not in seen:
            seen.add(statement)
            events += added.get(statement, ())
        events.append(event)
    block.events = events


def named_by(definition: Function) -> set[str]:
    """The names that a definition, or anything in it, may take from the module."""
    functions = [definition, *definition.descendants()]
    names = {name for f in functions for name, v in f.names.items() if not v.is_local or f.body is CLASS}
    signatures = [getattr(f.site, part, None) for f in functions for part in ("args", "returns")]
    fields = [s for f in functions if f.body is CLASS for s in getattr(f.site, "body", ())]
    return names | _words([*signatures, *(s for s in fields if isinstance(s, ast.AnnAssign))])


def _words(annotated: Iterable[ast.AST | None]) -> set[str]:
    """The names in the annotations of these nodes, quoted or not."""
    roots = (getattr(node, "annotation", node) for node in annotated if node is not None)
    parts = (part for root in roots for part in walk(root))
    words: set[str] = set()
    for part in parts:
        if type(part) is ast.Name:
            words.add(part.id)
        elif type(part) is ast.Constant and isinstance(part.value, str):
            words.update(re.findall(r"\w+", part.value))
    return words


def _shared(variable: Variable, site: Site) -> list[Event]:
    capture = _use(CAPTURE, site, variable)
    return [capture, _store(MAY_STORE, site, variable)] if variable.is_rebound_elsewhere else [capture]


def _use(kind: Kind, site: Site, variable: Variable) -> Event:
    variable.reads.append(event := Event(kind, site, variable))
    return event


def _store(kind: Kind, site: Site, variable: Variable) -> Store:
    variable.stores.append(store := Store(kind, site, variable, Binder.ELSEWHERE, site))
    return store
