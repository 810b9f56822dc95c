"""What FLW501 and FLW502 share: saying why a value is `None`."""

import ast
from collections.abc import Iterator

from pyflow.analysis.nullness import none_test
from pyflow.conventions.none import NoneUse, call_behind, none_uses
from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.wording import branch_clause
from pyflow.syntax.statements import last_name, quoted


def reports(facts: Facts, *, is_certain: bool) -> Iterator[Report]:
    for use in none_uses(facts):
        if use.is_certain is is_certain:
            condition, label = _origin(use, facts)
            related = [] if use.origin is use.site else [(use.origin, label)]
            if use.branch and (branch := branch_clause(use.branch, facts)):
                condition, related = condition or branch[0], [*related, branch[1]]
            state = (
                f"is always `None` here: {_cause(use, facts)}"
                if is_certain
                else f"is `None` {condition or _on_some_path(use)}"
            )
            yield Report(use.site, f"{quoted(use.site)} {state}", related, route=use.route)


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
