"""Who vouches for the path to an unbound read, and what else may be wrong with the read."""

import ast

from pyflow.analysis.types.nullness import is_tested
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, FALSE, SWALLOWS, TRUE, Edge
from pyflow.ir.events import Event, contains, end_of, start_of
from pyflow.paths.callers import call_that_leads_to
from pyflow.paths.formulas import Formula
from pyflow.paths.witness import within_budget
from pyflow.rules.witnesses import Voucher, Witness, handler_witness
from pyflow.syntax.statements import names_in, statements_in


def witness_of(read: Event, cause: Edge | Event | None, condition: Formula, facts: Facts) -> Witness:
    """`cause` is the last step that leaves the variable unbound."""
    flow = cause.flow if isinstance(cause, Edge) else None
    raises = flow is EXCEPTION
    step = cause.site if cause is not None and flow is not SWALLOWS else None
    if step is not None and (witness := handler_witness(step, read.site, facts.tree, raises=raises)):
        return witness
    if not raises and is_tested(read.site, facts.tree):  # In a handler or a `finally`, a test vouches for nothing.
        return Witness(Voucher.TEST, ", and so the test for a missing value fails itself")
    with within_budget(facts):
        if flow in (TRUE, FALSE) and (call := call_that_leads_to(condition, facts)):
            return Witness(Voucher.CALL, f", as it is for the call on line {call.lineno}", [(call, "called here")])
    return Witness(Voucher.BRANCH)


def name_kept_for(read: Event, facts: Facts) -> tuple[ast.stmt, ast.Name] | None:
    """For a read after a loop that binds it: the loop, and a similar name under which the loop keeps the value."""
    stores = facts.chains.definitions(read)
    beside = {name.id for name in names_in(facts.tree.statement_of(read.site) or ast.Pass())}
    around = list(facts.tree.ancestors(next(iter(stores)).site)) if stores else []
    for loop in reversed(around):
        if not isinstance(loop, ast.For | ast.AsyncFor) or start_of(read.site) < end_of(loop):
            continue
        if all(contains(loop, store.site) for store in stores):
            for statement in statements_in(loop.body):
                keeper = _keeper_of(read.name, statement)
                if keeper is not None and keeper.id not in beside and _is_similar(keeper.id, read.name):
                    return loop, keeper
    return None


def _keeper_of(name: str, statement: ast.stmt) -> ast.Name | None:
    """The `kept` of `kept = name`, `kept += name` or `kept.append(name)`."""
    match statement:
        case (
            ast.Assign([ast.Name() as keeper], ast.Name(kept))
            | ast.AugAssign(ast.Name() as keeper, _, ast.Name(kept))
            | ast.Expr(ast.Call(ast.Attribute(ast.Name() as keeper, "append" | "add" | "extend"), [ast.Name(kept)]))
        ) if kept == name:
            return keeper
    return None


def _is_similar(keeper: str, name: str) -> bool:
    """As `best_score` and `scores` are to `score`."""
    return keeper != name and any(f"_{form}_" in f"_{keeper}_" for form in (name, f"{name}s"))
