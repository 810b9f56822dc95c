"""What FLW501, FLW502 and FLW504 share: saying why a value is `None`, and who vouches for that."""

import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.heuristics.failures import is_optional_import
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED
from pyflow.ir.events import Site, contains
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.paths.callers import call_that_leads_to, depends_on_arguments
from pyflow.paths.calls import call_behind
from pyflow.paths.witness import on_some_path, within_budget
from pyflow.rules.base import Report
from pyflow.rules.none.suspects import Evidence
from pyflow.rules.none.tested import Tested, tests_in
from pyflow.rules.none.uses import NoneUse, none_uses
from pyflow.rules.none.witness import witness_of_default, witness_of_result
from pyflow.rules.witnesses import Voucher, Witness, handler_witness
from pyflow.rules.wording import branch_clause
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name, quoted


def certain_reports(facts: Facts) -> Iterator[Report]:
    for use in none_uses(facts):
        if use.is_certain:
            yield _report(use, facts)


def possible_reports(facts: Facts, *, is_witnessed: bool) -> Iterator[Report]:
    for use, witness in _possible_uses(facts).values():
        if witness is None and not is_witnessed:
            yield _report(use, facts)
        elif witness is not None and is_witnessed:
            report = _report(use, facts)
            related = [*report.related, *(place for place in witness.related if place not in report.related)]
            yield report._replace(message=report.message + witness.clause, related=related, level=witness.level)


def witness_at(site: Site, facts: Facts) -> Witness | None:
    """Who vouches for a `None` at this use, if anything does."""
    return _possible_uses(facts)[site][1] if site in _possible_uses(facts) else None


@cached
def _possible_uses(facts: Facts) -> dict[Site, tuple[NoneUse, Witness | None]]:
    found: dict[Site, tuple[NoneUse, Witness | None]] = {}
    with within_budget(facts):
        for use in (use for use in none_uses(facts) if not use.is_certain):
            witness = _witness_of(use, facts)
            is_vouched_for = witness is not None and witness.voucher is not Voucher.HINT
            if use.evidence is Evidence.DEFAULT and use.test is None and _may_be_filled_in(use.leaf.detail.name, facts):
                continue
            if is_vouched_for or use.evidence is not Evidence.DEFAULT or _may_be_left_out(use, facts):
                found[use.site] = use, witness
    return found


def _may_be_filled_in(parameter: str, facts: Facts) -> bool:
    """True under a decorator that names the parameter or is given a position, as `with_session` and `seeded(2)` are."""
    parts = (part for decorator in getattr(facts.function.site, "decorator_list", ()) for part in walk(decorator))
    return any(parameter in last_name(part) or type(getattr(part, "value", None)) in (int, str) for part in parts)


def _may_be_left_out(use: NoneUse, facts: Facts) -> bool:
    """False if other arguments say when it is needed, a decorator may fill it in, or the signature is a parent's."""
    function = facts.function
    has_bases = function.parent is not None and bool(getattr(function.parent.site, "bases", None))
    is_an_override = has_bases and function.name != "__init__"
    if is_an_override or not facts.file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS:
        return False
    return not depends_on_arguments(use.condition, facts, given=on_some_path(facts).is_none(use.leaf))


def _witness_of(use: NoneUse, facts: Facts) -> Witness | None:
    branch, test = use.branch, use.test
    if test is not None and use.evidence is Evidence.TEST:
        return Witness(_voucher_for(test, use, facts))
    if test is not None and _is_a_plain_test(use, facts):
        clause = f": line {test.node.lineno} tests it, and the code goes on"
        return Witness(_voucher_for(test, use, facts), clause, [(test.node, "tested here")])
    if use.evidence is Evidence.DEFAULT:
        return witness_of_default(use.leaf, use.condition, facts)
    if call := call_behind(use.leaf):
        return witness_of_result(call.node, facts)
    step = branch.site if branch and branch.site else use.leaf.node
    flow = branch.flow if branch else None
    if flow is EXHAUSTED or is_optional_import(step, facts.tree):
        return None
    if witness := handler_witness(step, use.site, facts.tree, raises=flow is EXCEPTION):
        return witness
    if caller := call_that_leads_to(use.condition, facts):
        return Witness(Voucher.CALL, f", as it is for the call on line {caller.lineno}", [(caller, "called here")])
    return Witness(Voucher.BRANCH)


def _voucher_for(test: Tested, use: NoneUse, facts: Facts) -> Voucher:
    """A use under a later `if` is less sure: that test may well go together with this one."""
    for outer in facts.tree.ancestors(use.site):
        if isinstance(outer, ast.stmt | ast.expr) and contains(outer, test.node):
            break
        if isinstance(outer, ast.If | ast.IfExp | ast.While) and not contains(outer.test, use.site):
            return Voucher.BRANCH
    return Voucher.TEST


def _is_a_plain_test(use: NoneUse, facts: Facts) -> bool:
    """False for `x is None and quiet`, after which the other operand most likely rules the rest out."""
    assert use.test is not None
    return not (use.test.is_for_none and tests_in(facts).is_partial(use.test)) or use.evidence is Evidence.RESULT


def _report(use: NoneUse, facts: Facts) -> Report:
    origin, condition, label = _origin(use, facts)
    related = [] if origin is use.site else [(origin, label)]
    if use.branch and not use.is_certain and (branch := branch_clause(use.branch, facts)):
        clause, (site, site_label) = branch
        if site is not origin:
            condition = condition or clause
            related.append((site, site_label))
    if not use.is_certain:
        state = f"is `None` {condition or f'on the path from line {origin.lineno}'}"
    elif use.call is not None and origin is use.site:
        state = "is passed"
    else:
        state = f"is always `None` here: {_cause(use, origin)}"
    if use.call is not None:
        state += f", and `{last_name(use.call.node.func)}` cannot take that"
    return Report(use.site, f"{quoted(use.site)} {state}", related, route=use.witness.route)


def _origin(use: NoneUse, facts: Facts) -> tuple[Site, str, str]:
    """Where the value becomes `None` or is shown to be, a clause on when (or none), and a label."""
    leaf, test = use.leaf, use.test
    is_shown = use.evidence is Evidence.TEST or (use.is_certain and use.evidence is not Evidence.LITERAL)
    if test is not None and test.is_for_none and is_shown:
        return test.node, f"when the test on line {test.node.lineno} finds it so, and the code goes on", "tested here"
    if use.evidence is Evidence.DEFAULT:
        return leaf.node, "when the caller leaves it out", "the default is `None`"
    call = call_behind(leaf)
    if call is None or leaf.is_none:
        return leaf.node, "", "set to `None` here"
    name = last_name(call.node.func)
    where = "" if leaf.node is use.site else f" on line {leaf.node.lineno}"
    if facts.qualified(call.node.func).startswith("re."):
        return leaf.node, f"when the {name.removeprefix('full')}{where} finds nothing", "this can give `None`"
    return leaf.node, f"when `{name}`{where} has no result", "this can give `None`"


def _cause(use: NoneUse, origin: Site) -> str:
    if use.test is not None and origin is use.test.node:
        return f"line {origin.lineno} has shown it to be so"
    if call := call_behind(use.leaf):
        return f"`{last_name(call.node.func)}` returns nothing"
    return f"line {origin.lineno} has set it so"
