"""Dead stores that have the shape of a slip. Such a store may be the only sign of a bug, so no safe fix deletes it."""

import ast
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined, receiver_of
from pyflow.analysis.variables.dead_stores import dead_sites_in
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, prefixed
from pyflow.fixes.edits.splices import Splice
from pyflow.graph.digraph import reach
from pyflow.heuristics.lookups_by_name import names_in_templates
from pyflow.heuristics.testing import is_test
from pyflow.ir.events import (
    ASSIGNING,
    ASSIGNMENT,
    AUGMENTED,
    PARAMETER,
    Binder,
    Site,
    Store,
    Variable,
    contains,
    end_of,
    start_of,
)
from pyflow.ir.function import CLASS, Function
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.rules.stores.purposes import is_blank, overwriters
from pyflow.rules.stores.spelling import Spellings, is_typo
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import COMPREHENSIONS, last_name, names_in, quoted, statements_in

_CHECKED_IN_TESTS = re.compile(r"(?i)expect|actual|result")


class Slip(NamedTuple):
    reason: str
    """What looks wrong, as a clause."""
    repair: Repair | None = None
    evidence: Sequence[tuple[Site, str]] = ()
    is_likely: bool = True
    """False where most stores of this shape are leftovers, so that the shape only makes a deletion unsafe."""
    can_be_deleted: bool = True

    @property
    def level(self) -> Level:
        if self.repair:
            return Level.ERROR
        return Level.WARNING if self.is_likely else Level.NOTE


def slip_in(stores: Iterable[Store], facts: Facts) -> Slip | None:
    """The most telling slip that any of the dead stores looks like. None for mere leftovers."""
    slips = filter(None, (shape(store, facts) for store in stores for shape in _SHAPES))
    return max(slips, key=lambda slip: slip.level.rank, default=None)


def with_slip(report: Report, slip: Slip | None) -> Report:
    """The report, naming the slip, at the slip's level. Its fixes become unsafe, or give way to the slip's repair."""
    if slip is None:
        return report._replace(level=Level.NOTE)
    fixes = [fix.assuming(f"this is no slip, though {slip.reason}") for fix in report.fixes]
    return report._replace(
        message=f"{report.message}: {slip.reason}" if slip.is_likely else report.message,
        related=[*report.related, *slip.evidence],
        fixes=fixes if slip.can_be_deleted and not slip.repair else [],
        repair=slip.repair,
        level=slip.level,
    )


def is_meant_for_another_scope(store: Store, facts: Facts) -> bool:
    """True if the store plainly lacks `self.`, `global` or `nonlocal`."""
    return any(slip and slip.repair for slip in (_missing_self(store, facts), _missing_declaration(store, facts)))


def unused_container(store: Store) -> Slip:
    return Slip(f"`{store.name}` is built and never used", is_likely=False)


def _missing_self(store: Store, facts: Facts) -> Slip | None:
    receiver, name = receiver_of(facts.function), store.name
    is_self_assignment = isinstance(store.value, ast.Name) and store.value.id == name
    if receiver is None or facts.function.parent is None or store.variable is receiver:
        return Slip(f"`{name}` is assigned to itself") if is_self_assignment else None
    attribute = next((a for a in (name, f"_{name}") if _has_attribute(facts.function.parent, a, facts)), "")
    if is_self_assignment:
        attribute = attribute or name
    elif not attribute or _reads_attribute(store.value, attribute):
        return None
    meant = f"{receiver.name}.{attribute}"
    reason = f"`{meant}` may be meant"
    is_the_only_use = not store.variable.reads and all(s.binder is not PARAMETER for s in store.variable.stores)
    is_set_here = attribute in _stored_attributes(facts)
    if not _is_a_plain_assignment(store) or not (is_self_assignment or (is_the_only_use and not is_set_here)):
        return Slip(reason, is_likely=False)
    assert isinstance(store.site, ast.Name)
    return Slip(reason, prefixed(f"Assign to `{meant}`", store.site, meant.removesuffix(name), facts.file.text))


def _has_attribute(cls: Function, name: str, facts: Facts) -> bool:
    """True if the class, or a base in this file, assigns it in its body or to `self`, or has a setter for it."""
    names = facts.file.names

    def bases(derived: Function) -> list[Function]:
        assert derived.parent is not None
        meanings = (names.meaning(derived.parent, base) for base in getattr(derived.site, "bases", ()))
        return [m.function for m in meanings if isinstance(m, Defined) and m.function.body is CLASS]

    return any(name in _class_attributes(owner) or names.assigned_to(owner, name) for owner in reach([cls], bases))


@cached
def _class_attributes(cls: Function) -> set[str]:
    """What a class body assigns or annotates, and its properties that have a setter."""
    found: set[str] = set()
    for statement in statements_in(getattr(cls.site, "body", [])):
        match statement:
            case ast.Assign():
                found.update(name.id for target in statement.targets for name in names_in(target))
            case ast.AnnAssign():
                found.add(last_name(statement.target))
            case ast.FunctionDef() if "setter" in map(last_name, statement.decorator_list):
                found.add(statement.name)
    return found


@cached
def _stored_attributes(facts: Facts) -> set[str]:
    return {getattr(target, "attr", "") for target, _ in facts.function.attribute_stores}


def _reads_attribute(value: Site | None, attribute: str) -> bool:
    """True for `size = self.size`, which is a local copy."""
    return isinstance(value, ast.Attribute) and value.attr.lstrip("_") == attribute.lstrip("_")


def _is_a_plain_assignment(store: Store) -> bool:
    return store.binder in (ASSIGNMENT, AUGMENTED) and isinstance(store.site, ast.Name) and store.site.id == store.name


def _missing_declaration(store: Store, facts: Facts) -> Slip | None:
    function, name = facts.function, store.name
    if function.parent is None or store.variable.stores[0].binder is PARAMETER:
        return None
    scope = function.parent
    while scope.body is CLASS and scope.parent is not None:
        scope = scope.parent
    outer = facts.file.names.binding(scope, ast.Name(name))
    if outer is None or outer.variable.is_inner:
        return None
    keyword = "global" if outer.owner.parent is None else "nonlocal"
    reason = f"`{keyword} {name}` may be missing"
    evidence = [(other.site, "the outer variable") for other in outer.variable.stores[:1]]
    if not _is_a_plain_assignment(store) or overwriters(store, facts) or not _holds_state(*outer, store, facts):
        return Slip(reason, is_likely=False)
    return Slip(reason, _declaration(f"{keyword} {name}", store.variable, facts), evidence)


def _holds_state(owner: Function, outer: Variable, store: Store, facts: Facts) -> bool:
    """False for an outer variable that just has the same name, such as an import or one of a script's main block."""
    if outer.is_rebound_elsewhere:
        return True
    statements = facts.file.top_level if owner.parent is None else None
    assigned = [s for s in outer.stores if s.binder is ASSIGNMENT and (statements is None or s.statement in statements)]
    if any(isinstance(s.value, ast.Constant) or is_blank(s.value, facts) for s in assigned):
        return True
    return bool(assigned) and owner.parent is None and not store.variable.reads


def _declaration(declaration: str, variable: Variable, facts: Facts) -> Repair | None:
    """Put the declaration before the function's first statement, after any docstring."""
    site, text = facts.function.site, facts.file.text
    if not isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef):
        return None
    if any(isinstance(store.statement, ast.AnnAssign) for store in variable.stores):
        return None  # An annotated name cannot be declared.
    first = site.body[1] if ast.get_docstring(site) is not None else site.body[0]
    start = text.line_starts[first.lineno - 1]
    indent = text.content[start : text.start(first)]
    if indent.strip() or getattr(first, "decorator_list", None):
        return None
    line_end = "\r\n" if "\r\n" in text.lines[site.lineno - 1] else "\n"
    return Repair(f"Add `{declaration}`", [Splice(start, start, f"{indent}{declaration}{line_end}")])


def _misspelt(store: Store, facts: Facts) -> Slip | None:
    near = _spellings(facts).near(store.name)
    if not near:
        return None
    meant = next((name for name in near if is_typo(store.name, name)), None)
    if meant is None or store.variable.reads or not _is_a_plain_assignment(store):
        is_plural = f"{store.name}s" in near or store.name.removesuffix("s") in near
        return Slip(
            f"`{meant or near[0]}` may be meant", is_likely=bool(meant or is_plural) and not store.variable.reads
        )
    text = facts.file.text
    repair = Repair(f"Assign to `{meant}`", [Splice(text.start(store.site), text.end(store.site), meant)])
    return Slip(f"`{meant}` may be meant", repair)


@cached
def _spellings(facts: Facts) -> Spellings:
    """Of the variables that are read and that the function binds, or that nothing binds."""
    function, names = facts.function, facts.file.names
    return Spellings(
        name
        for name, variable in function.names.items()
        if variable.reads and (variable.is_local or names.meaning(function, ast.Name(name)) is None)
        if variable.is_local or names.binding(function, ast.Name(name)) is None
    )


def _sibling_is_used(store: Store, facts: Facts) -> Slip | None:
    """`self.rows` is read after `rows` was worked out."""
    if _reads_attribute(store.value, store.name) or is_blank(store.value, facts) or overwriters(store, facts):
        return None
    later = (node for node in _own_reads(facts).get(store.name, ()) if start_of(node) > end_of(store.statement))
    sibling = next((node for node in later if not facts.qualified(node)), None)
    if sibling is None:
        return None
    return Slip(
        f"line {sibling.lineno} reads {quoted(sibling)} in its place", evidence=[(sibling, "read in its place")]
    )


@cached
def _own_reads(facts: Facts) -> dict[str, list[ast.Attribute]]:
    """The reads of each attribute of a variable, by the attribute's name with no leading `_`."""
    found: dict[str, list[ast.Attribute]] = {}
    for site in facts.events_at:
        match site:
            case ast.Attribute(ast.Name(), name, ast.Load()) if not (
                facts.qualified(site) or facts.tree.is_called(site)
            ):
                found.setdefault(name.lstrip("_"), []).append(site)
    return found


def _named_in_a_string(store: Store, facts: Facts) -> Slip | None:
    string = names_in_templates(facts).get(store.name)
    if string is None:
        return None
    lacks_an_f = "{" + store.name in str(string.value) and not _is_formatted(string, facts)
    reason = f"the string on line {string.lineno} " + ("may lack an `f`" if lacks_an_f else "names it")
    return Slip(reason, evidence=[(string, "named here")], is_likely=not store.variable.reads)


def _is_formatted(string: ast.Constant, facts: Facts) -> bool:
    """True for the receiver of `.format`. The string may be a global's, which has no parent here."""
    return isinstance(next(facts.tree.ancestors(string), None), ast.Attribute)


def _all_that_is_done(store: Store, facts: Facts) -> Slip | None:
    """The arm or the function does nothing but assign variables that no code outside it gets to read."""
    if not isinstance(store.statement, ast.stmt) or store.binder not in (ASSIGNMENT, AUGMENTED, Binder.UNPACKING):
        return None
    owner = facts.tree.parent(store.statement)
    is_function = isinstance(owner, ast.FunctionDef | ast.AsyncFunctionDef)
    if not (is_function or isinstance(owner, ast.If | ast.match_case | ast.ExceptHandler)):
        return None
    suite = facts.tree.suite_of(store.statement) if isinstance(owner, ast.If) else getattr(owner, "body", [])
    if suite[0] not in (idle := _idle_suites(facts)):
        idle[suite[0]] = all(_only_assigns(statement, suite, facts) for statement in suite)
    if not idle[suite[0]]:
        return None
    if is_function:
        return Slip("the function does nothing else")
    # In `if size is None: size = 10`, the bug is that the argument is ignored, and no deletion mends that.
    is_tested = isinstance(owner, ast.If) and store.name in (name.id for name in names_in(owner.test))
    if is_tested and store.variable.stores[0].binder is PARAMETER and not overwriters(store, facts):
        return Slip(f"the argument `{store.name}` is ignored", can_be_deleted=False)
    return Slip("its branch does nothing else")


@cached
def _idle_suites(facts: Facts) -> dict[ast.stmt, bool]:
    """For the first statement of each suite that was asked about, whether the suite only assigns."""
    return {}


def _only_assigns(statement: ast.stmt, suite: Sequence[ast.stmt], facts: Facts) -> bool:
    match statement:
        case ast.Pass() | ast.Expr(value=ast.Constant()):
            return True
        case ast.Assign(targets=targets):
            pass
        case ast.AnnAssign(target=target) | ast.AugAssign(target=target):
            targets = [target]
        case _:
            return False
    for leaf in (node for target in targets for node in walk(target) if not isinstance(node, ast.Tuple | ast.List)):
        store = next((event for event in facts.events_at.get(leaf, ()) if isinstance(event, Store)), None)
        if store is None or not store.variable.bit:
            return False
        reads = () if store.site in dead_sites_in(facts) else facts.chains.uses(store)
        if not all(start_of(suite[0]) <= start_of(read.site) < end_of(suite[-1]) for read in reads):
            return False
    return True


def _assigns_a_loop_target(store: Store, facts: Facts) -> Slip | None:
    if store.binder not in (ASSIGNMENT, AUGMENTED):
        return None
    loops = (other for other in store.variable.stores if other.binder is Binder.FOR)
    target = next((other for other in loops if contains(other.statement, store.site)), None)
    if target is None or any(other.binder is not Binder.FOR for other in overwriters(store, facts)):
        return None
    reason = f"assigning to the target of the loop on line {target.line} does not change what the loop goes over"
    return Slip(reason, evidence=[(target.site, "the loop's target")])


def _if_for_elif(store: Store, facts: Facts) -> Slip | None:
    """An `if` starts a new chain right after the store's own, and a later `else` overwrites the value."""
    tree = facts.tree
    first = tree.parent(store.statement) if isinstance(store.statement, ast.stmt) else None
    if not isinstance(first, ast.If) or _final_else(first):
        return None
    while isinstance(outer := tree.parent(first), ast.If) and outer.orelse == [first]:
        first = outer
    suite = tree.suite_of(first)
    following = list(takewhile(lambda statement: isinstance(statement, ast.If), suite[suite.index(first) + 1 :]))
    fallbacks = [statement for chain in following if isinstance(chain, ast.If) for statement in _final_else(chain)]
    if not any(other.statement in fallbacks for other in overwriters(store, facts)):
        return None
    second = following[0]
    reason = f"the `if` on line {second.lineno} looks meant for an `elif`"
    if _bound_for_later(second, facts) - _bound_for_later(first, facts) - {store.variable}:
        return Slip(reason)  # With `elif`, the first chain would leave those variables unbound.
    return Slip(reason, prefixed(f"Make the `if` on line {second.lineno} an `elif`", second, "el", facts.file.text))


def _bound_for_later(chain: ast.stmt, facts: Facts) -> set[Variable]:
    """The variables that a statement binds, and that code after it reads."""
    events = (event for node in walk(chain) for event in facts.events_at.get(node, ()))
    variables = {event.variable for event in events if isinstance(event, Store)}
    return {variable for variable in variables if any(start_of(read.site) > end_of(chain) for read in variable.reads)}


def _final_else(statement: ast.If) -> list[ast.stmt]:
    match statement.orelse:
        case [ast.If() as link]:
            return _final_else(link)
    return statement.orelse


def _not_asserted(store: Store, facts: Facts) -> Slip | None:
    is_computed = store.binder in ASSIGNING and store.binder not in (Binder.WITH, Binder.EXCEPT)
    if not (is_computed and facts.function.name.startswith("test") and is_test(facts.file)):
        return None
    is_for_checking = _CHECKED_IN_TESTS.search(store.name) or (store.variable.reads and not overwriters(store, facts))
    return Slip("the test asserts nothing of it", is_likely=bool(is_for_checking))


def _dropped_container(store: Store, facts: Facts) -> Slip | None:
    is_filled = isinstance(store.value, ast.List | ast.Set | ast.Dict) and not is_blank(store.value, facts)
    is_built = is_filled or isinstance(store.value, COMPREHENSIONS)
    return unused_container(store) if is_built and not overwriters(store, facts) else None


_SHAPES: Sequence[Callable[[Store, Facts], Slip | None]] = (
    _if_for_elif,
    _missing_self,
    _missing_declaration,
    _misspelt,
    _assigns_a_loop_target,
    _sibling_is_used,
    _named_in_a_string,
    _all_that_is_done,
    _not_asserted,
    _dropped_container,
)
"""Of two slips that tell as much, the earlier one is given."""
