"""The reads that deserve a look at their paths."""

import ast
import builtins

from pyflow.analysis.file import Context
from pyflow.analysis.operations import Use, Uses
from pyflow.analysis.unbound import doubtful_reads
from pyflow.conventions.switches import is_switched_off
from pyflow.ir.events import PEEK, READ, Event, Variable
from pyflow.ir.function import Body, Function

_WRITERS = ("locals", "vars", "exec")
_NAMESPACES = ("globals", "locals", "vars", "dir")


def unbound_candidates(context: Context) -> dict[Variable, list[Event]]:
    function = context.function
    doubted = [variable for variable in function.locals if variable.is_in_doubt and variable.bit]
    if function.body is not Body.FUNCTION:
        doubted = [
            variable for variable in doubted if variable.is_inner or not _may_come_from_outside(variable, context)
        ]
    if not doubted:
        return {}
    candidates, doubted_set = {}, set(doubted)
    for variable, reads in doubtful_reads(function, context.view).items():
        if variable in doubted_set:
            candidates[variable] = [read for read in reads if _happens_at_once(read, context)]
    return {
        variable: reads for variable, reads in candidates.items() if reads and variable.name not in _asked_for(context)
    }


def _may_come_from_outside(variable: Variable, context: Context) -> bool:
    """A module or class body looks further for a name that it has not bound."""
    program, name = context.file.program, variable.name
    if not variable.stores or variable.is_rebound_elsewhere or program.star_imports:
        return True
    if hasattr(builtins, name) or (name.startswith("__") and name.endswith("__")):
        return True
    if context.function is not program.module and (outer := program.module.names.get(name)) and outer.is_local:
        return True
    if not context.function.names.keys().isdisjoint(_WRITERS):
        return True
    return any(_writes_globals(function, context) for function in program.functions.values())


def _writes_globals(function: Function, context: Context) -> bool:
    if (variable := function.names.get("globals")) is None:
        return False
    uses = Uses(function, context.file.names)
    calls = (uses.parent(read.site) for read in variable.reads if read.kind is READ)
    return any(not isinstance(call, ast.Call) or uses.of(call) not in (Use.READ, Use.LENT) for call in calls)


def _asked_for(context: Context) -> set[object]:
    """The names in tests such as `"total" in locals()`."""
    if context.function.names.keys().isdisjoint(_NAMESPACES):
        return set()
    asked: set[object] = set()
    for event in context.function.events():
        match event.site:
            case ast.Compare(left=ast.Constant(value=name), comparators=[ast.Call(func=ast.Name(id=namespace))]):
                asked.update([name] if namespace in _NAMESPACES else [])
    return asked


def _happens_at_once(read: Event, context: Context) -> bool:
    """A read in a generator expression may come later, and one under `if False:` never does."""
    if not isinstance(read.site, ast.Name) or is_switched_off(read.site, context.uses):
        return False
    around = context.uses.ancestors(read.site) if read.kind is PEEK else ()
    return all(context.uses.is_spent_at_once(node) for node in around if isinstance(node, ast.GeneratorExp))
