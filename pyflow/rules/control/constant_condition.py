import ast
from collections.abc import Iterator

from pyflow.analysis.constants import ConstantPropagation
from pyflow.conventions.switches import is_named_like_a_switch, is_switched_off
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.ir.blocks import TRUE, Edge
from pyflow.ir.events import Site, Store, Variable, end_of, start_of
from pyflow.known.lattice import Value, constant
from pyflow.rules.base import Report
from pyflow.syntax.statements import quoted
from pyflow.syntax.targets import is_given_a_literal, written_value

_TESTS = (ast.Name, ast.Compare, ast.BinOp)
_OPERATIONS = (ast.Compare, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Tuple, ast.List, ast.Set)
_FOLDABLE = (*_TESTS, ast.Constant, ast.UnaryOp, ast.BoolOp, ast.IfExp)


def constant_condition(facts: Facts) -> Iterator[Report]:
    """A test on local variables has the same outcome on every path.

    Most often, the code that should change the variable is missing or misplaced:

        def sync(files, index):
            changed = False
            for file in files:
                if file.is_newer():
                    index.update(file)
            if changed:  # expect: FLW202
                index.save()

    An assignment in a branch that can never be taken does not count. What the test cuts off gets no FLW201.

    It stays silent on `assert`; on literal tests; on `found = found or …`; on names in capitals or like `debug`,
    `verbose` and `trace`; and on a variable with just one store, of a literal, which is a setting. The exception is the
    case above: `True`, `False`, `None` or `0`, with a whole loop between the store and the test.
    """
    candidates = {v for v in facts.function.locals if v.reads and is_given_a_literal(v) and _is_followed(v)}
    if not candidates or not (tests := _tests_on_locals(facts)):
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
        variables = frozenset(
            facts.events_at[node][0].variable for node in ast.walk(test) if isinstance(node, ast.Name)
        )
        forgotten = _never_set(variables & settings, test, facts)
        outcomes = {
            analysis.outcome(e, state | forgotten) for e in edges if (state := states.get(e.source)) is not None
        }
        if outcomes in ({True}, {False}) and variables not in reported and not _is_exempt(test, facts):
            reported.add(variables)
            stores = {
                s.site for name in ast.walk(test) if isinstance(name, ast.Name) for s in _definitions(name, facts)
            }
            covered = [read.site for variable in variables for read in variable.reads]
            related = [(site, "assigned here") for site in sorted(stores, key=start_of)]
            yield Report(
                test,
                f"{quoted(test)} is always {'true' if True in outcomes else 'false'} here",
                related,
                covers=covered,
            )


def _is_followed(variable: Variable) -> bool:
    return not variable.is_rebound_elsewhere and not is_named_like_a_switch(variable.name)


def _tests_on_locals(facts: Facts) -> dict[ast.expr, list[Edge]]:
    """The tests that are made of locals, literals and operators alone, each with the true edges of its copies."""
    tests: dict[ast.expr, list[Edge]] = {}
    for block in facts.function.blocks:
        edge = block.edges[0] if block.edges else None
        if edge and edge.flow is TRUE and isinstance(test := edge.site, _TESTS) and _is_plain(test, facts):
            tests.setdefault(test, []).append(edge)
    return tests


def _is_plain(node: ast.AST, facts: Facts) -> bool:
    if type(node) is ast.Name:
        function = facts.function
        return node.id in function.inner_names or _may_hold_a_constant(function.names[node.id])
    if isinstance(node, _OPERATIONS):
        return all(_is_plain(child, facts) for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr))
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


def _starts_a_tally(test: ast.expr, facts: Facts) -> bool:
    """The first `found = found or …` after `found = False` is written like the rest on purpose."""
    match test, facts.tree.parent(facts.tree.parent(test)):
        case ast.Name(id=name), ast.Assign(targets=[ast.Name(id=target)], value=ast.BoolOp(values=[first, *_])):
            return first is test and name == target
    return False


def _is_exempt(test: ast.expr, facts: Facts) -> bool:
    """A generator expression may run when the variable holds something else."""
    if is_switched_off(test, facts.tree) or _starts_a_tally(test, facts) or facts.operations.runs_later(test):
        return True
    statement = facts.tree.statement_of(test)
    if isinstance(statement, ast.While):
        return not any(iteration.node is statement for iteration in facts.iterations.values())
    return isinstance(statement, ast.Assert)
