"""Cheap tests that are false only if a rule has nothing to report. Until its gate is true, it is not even imported."""

from __future__ import annotations

import ast

from pyflow.analysis.scopes.names import Defined, receiver_of
from pyflow.analysis.types.nullness import none_test
from pyflow.analysis.variables.dead_stores import dead_stores_in
from pyflow.analysis.variables.liveness import are_all_read
from pyflow.facts import Facts
from pyflow.heuristics.ignored import is_ignored, may_be_private
from pyflow.ir.events import ASSIGNING, ASSIGNMENT, EVALUATE, Event, Site, Store, end_of, start_of
from pyflow.ir.function import CLASS, FUNCTION
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.syntax.statements import has_identical_arms, last_name
from pyflow.syntax.targets import is_given_a_literal

_MAX_SEARCHES = 20
"""For more stores than this, solving liveness costs less than a search from each."""


def always(facts: Facts) -> bool:
    return True


@cached
def has_dead_assignment(facts: Facts) -> bool:
    stores = [store for variable in facts.function.locals for store in variable.stores if store.binder in ASSIGNING]
    found = {store.variable for store in stores if store not in facts.prechecks.read}
    if not found:
        return False
    declarations = facts.file.declarations
    suspects = {v for v in found if not is_ignored(v.name, declarations) or may_be_private(v.name, declarations)}
    if not all(variable.reads for variable in suspects):
        return True
    doubted = {store for variable in suspects for store in variable.stores if store not in facts.prechecks.read}
    if not doubted or (len(doubted) <= _MAX_SEARCHES and are_all_read(doubted, facts.view)):
        return False
    return any(store.variable in suspects for store in dead_stores_in(facts))


def may_have_dead_code(facts: Facts) -> bool:
    return not facts.prechecks.enters_all or bool(facts.function.tries)


def has_constants(facts: Facts) -> bool:
    return any(map(is_given_a_literal, facts.function.locals))


def may_leave_a_loop_at_once(facts: Facts) -> bool:
    return any(loop.end not in facts.prechecks.entered for loop in facts.function.loops)


def has_branches(facts: Facts) -> bool:
    return any(len(block.edges) > 1 for block in facts.function.blocks)


def has_while(facts: Facts) -> bool:
    return any(type(loop.site) is ast.While for loop in facts.function.loops)


def has_twin_branches(facts: Facts) -> bool:
    return any(isinstance(fork, ast.If) and has_identical_arms(fork) for fork in facts.function.forks)


@cached
def has_unbound_reads(facts: Facts) -> bool:
    function = facts.function
    if (not function.children or function.body is CLASS) and all(
        variable in function.prechecks.bound for variable in function.locals
    ):
        return False
    from pyflow.rules.binding.candidates import unbound_candidates
    from pyflow.rules.binding.outer_reads import early_runs

    return bool(unbound_candidates(facts) or early_runs(facts))


def has_loops(facts: Facts) -> bool:
    return bool(facts.function.loops)


def has_calls(facts: Facts) -> bool:
    return bool(facts.function.calls)


def has_discards(facts: Facts) -> bool:
    return bool(facts.function.discards)


def has_results(facts: Facts) -> bool:
    return bool(facts.function.discards or facts.function.returns)


def writes_twice(facts: Facts) -> bool:
    function = facts.function
    attributes = [getattr(target, "attr", "") for target, _ in function.attribute_stores]
    items = [_outline_of(target) for target, _ in function.item_stores]
    return len(set(attributes)) < len(attributes) or len(set(items)) < len(items)


def _outline_of(item: Site) -> tuple[str, object]:
    """What two spellings of one item have in common: the container's last name, and the key if that is a literal."""
    assert isinstance(item, ast.Subscript)
    return last_name(item.value), item.slice.value if isinstance(item.slice, ast.Constant) else type(item.slice)


def reads_after_a_loop(facts: Facts) -> bool:
    """True if a variable is assigned directly in the body of a `for`, and is read further down than that loop."""
    function = facts.function
    loops = [loop.site for loop in function.loops if isinstance(loop.site, ast.For | ast.AsyncFor)]
    if not loops:
        return False
    ends: dict[Site, tuple[int, int]] = {statement: end_of(loop) for loop in loops for statement in loop.body}
    for variable in function.locals:
        if found := [ends[s.statement] for s in variable.stores if s.binder is ASSIGNMENT and s.statement in ends]:
            first_end = min(found)
            if any(first_end <= start_of(read.site) for read in variable.reads):
                return True
    return False


def may_start_a_cycle(facts: Facts) -> bool:
    """A cycle of calls is reported in its first function, which calls itself or a function further down."""
    function = facts.function
    if receiver_of(function) is not None:
        is_special = function.name.endswith("__") and function.name != "__init__"
        return is_special or function.name in facts.methods or bool(getattr(function.site, "decorator_list", None))
    if function.body is not FUNCTION:
        return False
    meanings = (facts.meaning(c.func) for c in function.calls if type(c) is ast.Call and type(c.func) is ast.Name)
    callees = [meaning.function for meaning in meanings if type(meaning) is Defined]
    return any(callee.body is FUNCTION and start_of(callee.site) >= start_of(function.site) for callee in callees)


def may_end_with_no_value(facts: Facts) -> bool:
    function = facts.function
    if not isinstance(function.site, ast.FunctionDef | ast.AsyncFunctionDef):
        return False
    if not function.returns and not function.name.startswith("__"):
        return False
    has_bare_return = any(getattr(statement, "value", None) is None for statement in function.returns)
    return has_bare_return or not isinstance(function.site.body[-1], ast.Return | ast.Raise)


def tests_for_none(facts: Facts) -> bool:
    return any(map(none_test, facts.function.identity_tests))


def has_closure_and_loop(facts: Facts) -> bool:
    loops = facts.function.loops
    if loops and facts.function.children:
        return True
    return any(type(loop.site) is ast.GeneratorExp and loop.outer is not None for loop in loops)


def may_reuse_an_iterator(facts: Facts) -> bool:
    function = facts.function
    if not (function.calls or function.loops or function.spreads):
        return False
    from pyflow.rules.objects import candidates

    return candidates.may_reuse_an_iterator(facts)


@cached
def may_misuse_a_resource(facts: Facts) -> bool:
    if not facts.function.calls:
        return False
    from pyflow.rules.objects import candidates

    return candidates.may_misuse_a_resource(facts)


def may_call_the_project(facts: Facts) -> bool:
    """True if some call starts from a name that is neither built in nor of the standard library."""
    for call in facts.function.calls:
        root = getattr(call, "func", None)
        while type(root) is ast.Attribute:
            root = root.value
        if type(root) is ast.Call or type(root) is ast.Await:
            return True
        if type(root) is ast.Name and not stdlib.is_standard(facts.qualified(root)):
            return True
    return False


def unread_parameters(facts: Facts) -> list[Store]:
    """Those that take one argument and are never mentioned, apart from a receiver and names with a leading `_`."""
    function = facts.function
    if not isinstance(function.site, ast.FunctionDef | ast.AsyncFunctionDef):
        return []
    packed = function.site.args.vararg, function.site.args.kwarg
    return [
        parameter
        for parameter in function.parameters
        if not parameter.variable.reads
        and len(parameter.variable.stores) == 1
        and parameter.variable is not receiver_of(function)
        and parameter.site not in packed
        and not parameter.name.startswith("_")
    ]


def may_ignore_an_argument(facts: Facts) -> bool:
    return bool(facts.function.calls and unread_parameters(facts)) and may_call_the_project(facts)


def may_have_a_wrong_type(facts: Facts) -> bool:
    if not _has_an_operation(facts):
        return False
    from pyflow.rules.calls.types.candidates import candidates_in

    return bool(candidates_in(facts))


def _has_an_operation(facts: Facts) -> bool:
    """False if the body only defines, copies and returns, and imports whole modules."""
    function = facts.function
    if function.calls or function.raises or function.loops or function.spreads or function.item_stores:
        return True
    return any(event.kind is EVALUATE or _is_a_from_import(event) for event in function.events())


def _is_a_from_import(event: Event) -> bool:
    return isinstance(event, Store) and isinstance(event.statement, ast.ImportFrom)
