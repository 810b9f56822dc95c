"""The reads that deserve a look at their paths."""

import ast
import builtins

from pyflow.ir.events import DELETE, PEEK, Binder, Event, Variable
from pyflow.ir.function import Body
from pyflow.semantics.context import Context
from pyflow.variables.unbound import doubtful_reads

_WRITERS = ("globals", "locals", "vars", "exec")


def unbound_candidates(context: Context) -> dict[Variable, list[Event]]:
    function = context.function
    if not any(variable.bit and variable.reads and _may_lack_value(variable) for variable in function.locals):
        return {}
    candidates = {}
    for variable, reads in doubtful_reads(function, context.view).items():
        if function.body is Body.FUNCTION or variable.is_inner or not _may_come_from_outside(variable, context):
            candidates[variable] = [read for read in reads if read.kind is not PEEK or _happens_at_once(read, context)]
    return {variable: reads for variable, reads in candidates.items() if reads}


def _may_lack_value(variable: Variable) -> bool:
    """A parameter has a value until something deletes it."""
    stores = variable.stores
    if not stores or stores[0].binder is not Binder.PARAMETER:
        return True
    return any(read.kind is DELETE for read in variable.reads) or any(s.binder is Binder.EXCEPT for s in stores)


def _may_come_from_outside(variable: Variable, context: Context) -> bool:
    """A module or class body looks further for a name that it has not bound."""
    program, name = context.file.program, variable.name
    if not variable.stores or variable.is_rebound_elsewhere or program.star_imports:
        return True
    if hasattr(builtins, name) or (name.startswith("__") and name.endswith("__")):
        return True
    if context.function is not program.module and (outer := program.module.names.get(name)) and outer.is_local:
        return True
    writers = (function for function in program.functions.values() if not function.names.keys().isdisjoint(_WRITERS))
    return any(function is context.function or "globals" in function.names for function in writers)


def _happens_at_once(peek: Event, context: Context) -> bool:
    """For a read in a generator expression."""
    if not isinstance(peek.site, ast.Name):
        return False
    around = context.uses.ancestors(peek.site)
    return all(context.uses.is_spent_at_once(node) for node in around if isinstance(node, ast.GeneratorExp))
