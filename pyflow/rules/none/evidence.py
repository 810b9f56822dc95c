"""What FLW501, FLW502 and FLW504 share: saying why a value is `None`, and who vouches for that."""

import ast
from collections.abc import Iterator

from pyflow.analysis.nullness import none_test
from pyflow.conventions.failures import is_optional_import
from pyflow.conventions.none import NoneUse, call_behind, none_uses
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED
from pyflow.ir.events import Site
from pyflow.lazy import cached
from pyflow.rules.base import Report
from pyflow.rules.none.witness import witness_of_default, witness_of_result
from pyflow.rules.witnesses import Voucher, Witness, handler_witness
from pyflow.rules.wording import branch_clause
from pyflow.syntax.statements import last_name, quoted


def certain_reports(facts: Facts) -> Iterator[Report]:
    for use in none_uses(facts):
        if use.is_certain:
            yield _report(use, facts)


def possible_reports(facts: Facts, *, is_witnessed: bool) -> Iterator[Report]:
    for use in (use for use in none_uses(facts) if not use.is_certain):
        witness = _witness_of(use, facts)
        if witness is None and not is_witnessed:
            yield _report(use, facts)
        elif witness is not None and is_witnessed:
            report = _report(use, facts)
            related = [*report.related, *(place for place in witness.related if place not in report.related)]
            yield report._replace(message=report.message + witness.clause, related=related, level=witness.level)


def witness_at(site: Site, facts: Facts) -> Witness | None:
    """Who vouches for a `None` at this use, if anything does."""
    use = _possible_uses(facts).get(site)
    return _witness_of(use, facts) if use else None


@cached
def _possible_uses(facts: Facts) -> dict[Site, NoneUse]:
    return {use.site: use for use in none_uses(facts) if not use.is_certain}


def _witness_of(use: NoneUse, facts: Facts) -> Witness | None:
    origin, branch = use.origin, use.branch
    if none_test(origin):
        return Witness(Voucher.TEST)
    if test := use.failed_test:
        return Witness(Voucher.TEST, f": line {test.lineno} tests it, and the code goes on", [(test, "tested here")])
    if isinstance(origin, ast.arg):
        return witness_of_default(origin, facts)
    if call := call_behind(use, facts):
        return witness_of_result(call, facts)
    step = branch.site if branch and branch.site else origin
    flow = branch.flow if branch else None
    if flow is EXHAUSTED or is_optional_import(step, facts.tree):
        return None
    return handler_witness(step, use.site, facts.tree, raises=flow is EXCEPTION) or Witness(Voucher.BRANCH)


def _report(use: NoneUse, facts: Facts) -> Report:
    condition, label = _origin(use, facts)
    related = [] if use.origin is use.site else [(use.origin, label)]
    if use.branch and (branch := branch_clause(use.branch, facts)):
        condition, related = condition or branch[0], [*related, branch[1]]
    if use.is_certain:
        state = f"is always `None` here: {_cause(use, facts)}"
    else:
        state = f"is `None` {condition or _on_some_path(use)}"
    return Report(use.site, f"{quoted(use.site)} {state}", related, route=use.route)


def _origin(use: NoneUse, facts: Facts) -> tuple[str, str]:
    """When it is `None`, if the origin alone says so, and a label for the origin."""
    if isinstance(use.origin, ast.arg):
        return "when the caller leaves it out", "the default is `None`"
    if none_test(use.origin):
        return f"when the test on line {use.origin.lineno} finds it so, and the code goes on", "tested here"
    call = call_behind(use, facts)
    if call is None:
        return "", "set to `None` here"
    where = "" if call is use.site else f" on line {call.lineno}"
    if facts.qualified(call.func).startswith("re."):
        return f"when the {last_name(call.func).removeprefix('full')}{where} finds nothing", "this can give `None`"
    return f"when `{last_name(call.func)}`{where} has no result", "this can give `None`"


def _cause(use: NoneUse, facts: Facts) -> str:
    if call := call_behind(use, facts):
        return f"`{last_name(call.func)}` returns nothing"
    return f"line {use.origin.lineno} has {'shown it to be' if none_test(use.origin) else 'set it'} so"


def _on_some_path(use: NoneUse) -> str:
    return f"on the path from line {use.origin.lineno}"
