"""Tests on locals that hold constants."""

import ast
from collections.abc import Callable, Iterator

from pyflow.analysis.constants import ConstantPropagation
from pyflow.conventions.decided import Decision, branches
from pyflow.conventions.switches import is_named_like_a_switch
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.ir.events import Site, Store, Variable, end_of, start_of
from pyflow.known.lattice import Value, constant
from pyflow.syntax.nodes import children, walk
from pyflow.syntax.statements import names_in
from pyflow.syntax.targets import is_given_a_literal, written_value

_TESTS = (ast.Name, ast.Compare, ast.BinOp)
_OPERATIONS = (ast.Compare, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Tuple, ast.List, ast.Set)
_FOLDABLE = (*_TESTS, ast.Constant, ast.UnaryOp, ast.BoolOp, ast.IfExp)


def by_constants(facts: Facts, is_exempt: Callable[[ast.expr], bool]) -> Iterator[Decision]:
    """One for each set of variables. A variable with just one store, of a literal, is taken for a setting."""
    candidates = {v for v in facts.function.locals if v.reads and is_given_a_literal(v) and _is_followed(v)}
    every = branches(facts).items() if candidates else ()
    tests = {test: edges for test, edges in every if isinstance(test, _TESTS) and _is_plain(test, facts)}
    if not tests:
        return
    settings = {variable for variable in candidates if len({store.site for store in variable.stores}) == 1}
    analysis = ConstantPropagation(facts, {v for v in facts.function.locals if _is_followed(v)} - settings)
    states = (
        solve(facts.view, analysis).after
        if candidates - settings
        else dict.fromkeys(facts.view.order, analysis.boundary)
    )

    reported: set[frozenset[Variable]] = set()
    for test, edges in sorted(tests.items(), key=lambda pair: start_of(pair[0])):
        variables = frozenset(facts.events_at[node][0].variable for node in walk(test) if isinstance(node, ast.Name))
        forgotten = _never_set(variables & settings, test, facts)
        outcomes = {
            analysis.outcome(e, state | forgotten) for e in edges if (state := states.get(e.source)) is not None
        }
        if outcomes in ({True}, {False}) and variables not in reported and not is_exempt(test):
            reported.add(variables)
            stores = {store.site for name in names_in(test) for store in _definitions(name, facts)}
            evidence = [(site, "assigned here") for site in sorted(stores, key=start_of)]
            yield Decision(test, True in outcomes, evidence, covers=[r.site for v in variables for r in v.reads])


def _is_followed(variable: Variable) -> bool:
    return not variable.is_rebound_elsewhere and not is_named_like_a_switch(variable.name)


def _is_plain(node: ast.AST, facts: Facts) -> bool:
    if type(node) is ast.Name:
        function = facts.function
        return node.id in function.inner_names or _may_hold_a_constant(function.names[node.id])
    if isinstance(node, _OPERATIONS):
        return all(_is_plain(child, facts) for child in children(node) if isinstance(child, ast.expr))
    return type(node) is ast.Constant


def _may_hold_a_constant(variable: Variable) -> bool:
    return bool(variable.bit) and any(isinstance(written_value(store), _FOLDABLE) for store in variable.stores)


def _definitions(name: ast.Name, facts: Facts) -> Iterator[Store]:
    return (store for read in facts.events_at[name] for store in facts.chains.definitions(read))


def _never_set(settings: frozenset[Variable], test: Site, facts: Facts) -> dict[Variable, Value]:
    """The ones that look like a flag or a count which a loop was meant to update."""
    forgotten = {}
    for variable in settings:
        store = variable.stores[0]
        value = written_value(store)
        is_blank = isinstance(value, ast.Constant) and repr(value.value) in ("True", "False", "None", "0")
        loops = (loop.site for loop in facts.function.loops if isinstance(loop.site, ast.stmt))
        between = (start_of(store.site) < start_of(loop) and end_of(loop) <= start_of(test) for loop in loops)
        if is_blank and isinstance(value, ast.Constant) and any(between):
            forgotten[variable] = constant(value.value)
    return forgotten
