"""The objects that use a file or an iterator later, as `csv.reader(sheet)` and `map(parse, lines)` do."""

import ast

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.ir.events import Site
from pyflow.models.resources import ITERATOR, LAZY_WRAPPERS
from pyflow.paths.steps import Act, Step
from pyflow.paths.trace import Value
from pyflow.paths.typestate import Tracked, steps_in
from pyflow.paths.walk import trace_of


def outermost_wrapper(node: ast.expr, facts: Facts) -> ast.expr:
    """The last of the lazy wrappers that are written around an expression, or else the expression itself."""
    while _wraps(user := operations_in(facts).user(node), node, facts):
        assert isinstance(user, ast.expr)
        node = user
    return node


def _wraps(user: ast.AST, operand: ast.expr, facts: Facts) -> bool:
    if isinstance(user, ast.GeneratorExp):
        return any(clause.iter is operand for clause in user.generators)
    return isinstance(user, ast.Call) and facts.qualified(user.func) in LAZY_WRAPPERS


def steps_through_wrappers(file: Tracked, facts: Facts) -> list[Step]:
    """Where the function uses or returns a wrapper of a file. These steps have no value: they always count."""
    steps = steps_in(facts)
    holders = {file.value}
    found: list[Step] = []

    def is_about_the_file(step: Step) -> bool:
        return step.value is not None and holders.issuperset(steps.origins(step.value))

    pending = list(file.steps)
    for step in pending:
        if not isinstance(step.site, ast.expr) or step.act is Act.DRAIN or not is_about_the_file(step):
            continue
        wrapper = outermost_wrapper(step.site, facts)
        if wrapper is step.site:
            continue
        if isinstance(facts.tree.parent(wrapper), ast.Return):
            found.append(step._replace(act=Act.RETURN))
        elif (value := _assigned_after(wrapper, step.time, facts)) and value not in holders:
            holders.add(value)
            own = _until_drained(sorted(steps.of(value, ITERATOR), key=lambda later: later.time))
            pending += own
            found += (later for later in own if later.act in (Act.TAKE, Act.USE, Act.RETURN))
    return [step._replace(value=None) for step in found if is_about_the_file(step)]


def _assigned_after(wrapper: Site, time: int, facts: Facts) -> Value | None:
    """The value of the wrapper's next evaluation, if a variable gets it."""
    stores = trace_of(facts).stores
    return next((store.value for store in stores if store.time > time and store.value.node is wrapper), None)


def _until_drained(steps: list[Step]) -> list[Step]:
    """A wrapper that has run out may never touch its file again."""
    drains = [step.time for step in steps if step.act is Act.DRAIN]
    return [step for step in steps if not drains or step.time <= drains[0]]
