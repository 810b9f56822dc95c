"""Which reads only feed a store or fill a container, and the pre-check that spares most functions the sweep."""

import ast
from collections.abc import Iterator, Mapping, Sequence

from pyflow.analysis.effects.containers import is_plainly_new
from pyflow.dataflow.analysis import BACKWARD
from pyflow.dataflow.bits import MayAnalysis
from pyflow.facts import Facts
from pyflow.ir.events import ASSIGNMENT, MAY_STORE, READ, STORE, UNBIND, UNPACKING, Binder, Event, Site, Store, Variable
from pyflow.lazy import cached
from pyflow.models.rows import function_row, method_row
from pyflow.syntax.nodes import children, walk
from pyflow.syntax.statements import names_in, statements_in
from pyflow.syntax.targets import written_value

_CARRIERS = {ast.Name, ast.BinOp, ast.UnaryOp, ast.JoinedStr, ast.Call}
_ACTING = {ast.Await, ast.Lambda, ast.NamedExpr, ast.Yield, ast.YieldFrom}


@cached
def feeds(facts: Facts) -> dict[Site, Site]:
    """For each name whose value goes through operators alone into a target, that target: a variable or an item."""
    function = facts.function
    pairs = [
        (store.site, value) for variable in function.locals for store in variable.stores for value in _inputs(store)
    ]
    return _tests_for_own_update(facts) | {
        name: target
        for target, value in (*pairs, *function.item_stores)
        if type(value) in _CARRIERS
        for name in _carried(value)
    }


@cached
def _tests_for_own_update(facts: Facts) -> dict[Site, Site]:
    """In `if size > most: most = size`, map the read of `most` to its store, if the `if` does nothing else."""
    found: dict[Site, Site] = {}
    if not facts.function.loops:
        return found
    updated = (v for v in facts.function.locals if len(v.stores) > 1 and _is_read_before_a_store(v))
    stores = {store.statement: store for variable in updated for store in variable.stores if store.binder is ASSIGNMENT}
    if not stores:
        return found
    for guard in statements_in(getattr(facts.function.site, "body", [])):
        match guard:
            case ast.If(body=[ast.Assign(targets=[_]) as update], orelse=[]) if update in stores:
                names = [name for name in names_in(guard.test) if name.id == stores[update].name]
                if names and _only_computes(guard, facts):
                    found |= dict.fromkeys(names, stores[update].site)
    return found


def _is_read_before_a_store(variable: Variable) -> bool:
    """True if some read stands above the end of a statement that stores the variable."""
    statements = [store.statement for store in variable.stores if store.binder is not Binder.ELSEWHERE]
    last_line = max([statement.end_lineno or 0 for statement in statements], default=0)
    return any(read.kind is READ and read.site.lineno <= last_line for read in variable.reads)


def _only_computes(node: ast.AST, facts: Facts) -> bool:
    return all(
        function_row(facts.qualified(part.func)).is_pure if isinstance(part, ast.Call) else type(part) not in _ACTING
        for part in walk(node)
    )


def may_have_useless_stores(facts: Facts) -> bool:
    """False only if the sweep would find nothing: each store that is updated or filled has a real use."""
    function = facts.function
    if len(function.locals) == len(function.parameters) and all(len(v.stores) == 1 for v in function.locals):
        return False
    calls = (edge.site for edge in function.questions if type(edge.site) is ast.Call and _adds(edge.site))
    filled = {_root(site) for site in (*calls, *(target for target, _ in function.item_stores))}
    suspects = {
        variable
        for variable in function.locals
        if (len(variable.stores) > 1 and _is_updated(variable, facts))
        or (filled and _is_filled(variable, filled, facts) and not _is_plainly_used(variable, filled, facts))
    }
    if not suspects:
        return False
    from pyflow.dataflow.solver import solve

    analysis = _StrongLiveness(function.locals, feeds(facts), filled)
    needed = 0
    for state in solve(facts.view, analysis).before.values():
        needed |= state
    return any(not needed & analysis.marks[store.site] for variable in suspects for store in variable.stores)


class _StrongLiveness(MayAnalysis[Event]):
    """Liveness, in which a read that feeds a store counts only if that store is needed. Errs towards not needed.

    Above the variables' bits, each store has a mark, which is set where its value is found to be needed.
    """

    direction = BACKWARD

    def __init__(self, variables: Sequence[Variable], feeds: Mapping[Site, Site], filled: set[object]) -> None:
        sites = dict.fromkeys(store.site for variable in variables for store in variable.stores)
        self.marks = {site: 1 << index for index, site in enumerate(sites, len(variables))}
        self._gates = {name: self.marks.get(target, 0) for name, target in feeds.items()} | dict.fromkeys(filled, 0)

    def transfer(self, events: Sequence[Event], live: int) -> int:
        for event in reversed(events):
            if bit := event.variable.bit:
                if event.kind is STORE:
                    live = live & ~bit | self.marks[event.site] if live & bit else live
                elif event.kind is UNBIND:
                    live &= ~bit
                elif event.kind is not MAY_STORE and (event.site not in self._gates or live & self._gates[event.site]):
                    live |= bit
        return live


def _is_updated(variable: Variable, facts: Facts) -> bool:
    """False only if no value of the variable can go into a later one."""
    if not facts.function.loops and not _is_read_before_a_store(variable):
        return False
    values = (value for store in variable.stores for value in _inputs(store) if type(value) in _CARRIERS)
    if any(any(_carried(value)) for value in values):
        return any(read.site in feeds(facts) for read in variable.reads)
    own_tests = _tests_for_own_update(facts)
    return bool(own_tests) and any(read.site in own_tests for read in variable.reads)


def _is_filled(variable: Variable, filled: set[object], facts: Facts) -> bool:
    is_filled = any(read.site in filled for read in variable.reads)
    return is_filled and any(is_plainly_new(written_value(store), facts) for store in variable.stores)


def _is_plainly_used(variable: Variable, filled: set[object], facts: Facts) -> bool:
    """True if the variable's only store reaches a read that neither fills it nor feeds another store."""
    if len(variable.stores) > 1 or not facts.prechecks.enters_all or variable not in facts.prechecks.bound:
        return False
    return any(
        read.kind is READ and read.site not in filled and read.site not in feeds(facts) for read in variable.reads
    )


def _inputs(store: Store) -> Sequence[Site | None]:
    statement = store.statement
    if type(statement) is ast.AugAssign:
        return statement.target, statement.value
    is_plain = (store.binder is ASSIGNMENT or store.binder is UNPACKING) and len(getattr(statement, "targets", ())) < 2
    return [written_value(store)] if is_plain else ()


def _carried(value: object) -> Iterator[ast.Name]:
    """The names whose value can matter only through where this one goes, as in `n + 1` and `counts.get(key, 0)`."""
    pending = [value]
    for node in pending:
        if type(node) is ast.Name:
            yield node
        elif type(node) is ast.BinOp:
            pending += (node.left, node.right)
        elif type(node) is ast.Call:
            if type(node.func) is ast.Attribute and node.func.attr == "get":
                pending.append(node.func.value)
        elif isinstance(node, ast.JoinedStr | ast.FormattedValue):
            pending += children(node)
        elif type(node) is ast.UnaryOp and type(node.op) is not ast.Not:
            pending.append(node.operand)


def _adds(call: ast.Call) -> bool:
    return type(call.func) is ast.Attribute and method_row(call.func.attr).adds


def _root(node: object) -> object:
    """The name at the root of `xs[i] = …` or `xs[i].append(…)`."""
    while isinstance(node, ast.Subscript | ast.Call):
        if isinstance(node, ast.Call) and not _adds(node):
            break
        node = getattr(node.func, "value", None) if isinstance(node, ast.Call) else node.value
    return node
