"""Calls whose name says that they run what they are given later, or in another thread."""

import ast
import re
from typing import cast

from pyflow.facts import Facts
from pyflow.ir.events import CAPTURE, Site, Store, Variable
from pyflow.lazy import cached
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name

_DEFERS = re.compile(
    r"submit|Thread|Timer|Process|apply_async|run_in_executor|call_(later|soon|at)|connect|bind|after|schedule|on_commit"
    r"|register\w*|add_?(Both|\w*([Cc]allback|[Ee]rrback|[Hh]andler|[Ll]istener|[Cc]leanup)s?)"
)


def defers(call: object) -> bool:
    return isinstance(call, ast.Call) and _DEFERS.fullmatch(last_name(call.func)) is not None


@cached
def given_to_callbacks(facts: Facts) -> set[Variable]:
    """The variables whose value a thread or callback was given or closes over, and so may change at any time."""
    parts = (part for call in facts.function.calls if defers(call) for part in walk(cast(ast.AST, call)))
    events = (event for part in parts for event in facts.events_at.get(cast(Site, part), ()))
    given = {event.variable for event in events if event.name and not isinstance(event, Store)}
    closures = (
        store.site for variable in given for store in variable.stores if isinstance(store.site, ast.FunctionDef)
    )
    captures = (event for closure in closures for event in facts.events_at.get(closure, ()) if event.kind is CAPTURE)
    return given | {capture.variable for capture in captures}
