"""The reads that may be unbound, and so deserve a look at their paths."""

import ast
import builtins

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.file import File
from pyflow.analysis.variables.unbound import doubtful_reads
from pyflow.facts import Facts
from pyflow.heuristics.switches import is_switched_off
from pyflow.ir.events import PEEK, READ, Event, Variable
from pyflow.ir.function import Body, Function
from pyflow.lazy import cached
from pyflow.models.summary import ONLY_READ

_WRITERS = ("locals", "vars", "exec")
_NAMESPACES = ("globals", "locals", "vars", "dir")


@cached
def unbound_candidates(facts: Facts) -> dict[Variable, list[Event]]:
    function = facts.function
    doubted = [variable for variable in function.locals if variable not in function.prechecks.bound and variable.bit]
    if function.body is not Body.FUNCTION:
        doubted = [variable for variable in doubted if variable.is_inner or not may_come_from_outside(variable, facts)]
    if not doubted:
        return {}
    candidates, doubted_set = {}, set(doubted)
    for variable, reads in doubtful_reads(function, facts.view).items():
        if variable in doubted_set:
            candidates[variable] = [read for read in reads if _happens_at_once(read, facts)]
    return {
        variable: reads for variable, reads in candidates.items() if reads and variable.name not in _asked_for(facts)
    }


def may_come_from_outside(variable: Variable, facts: Facts) -> bool:
    """A module or class body looks further for a name that it has not bound."""
    program, name = facts.file.program, variable.name
    if not variable.stores or variable.is_rebound_elsewhere or program.star_imports:
        return True
    if hasattr(builtins, name) or (name.startswith("__") and name.endswith("__")):
        return True
    if facts.function is not program.module and (outer := program.module.names.get(name)) and outer.is_local:
        return True
    if not facts.function.names.keys().isdisjoint(_WRITERS):
        return True
    return _has_a_writer_of_globals(facts.file)


@cached
def _has_a_writer_of_globals(file: File) -> bool:
    module = Facts(file.program.module, file)
    return any(writes_globals(function, module) for function in file.program.functions.values())


def writes_globals(function: Function, facts: Facts) -> bool:
    if (variable := function.names.get("globals")) is None:
        return False
    other = Facts(function, facts.file)
    calls = (other.tree.parent(read.site) for read in variable.reads if read.kind is READ)
    return any(not isinstance(call, ast.Call) or operations_in(other).role(call) not in ONLY_READ for call in calls)


def _asked_for(facts: Facts) -> set[object]:
    """The names in tests such as `"total" in locals()`."""
    if facts.function.names.keys().isdisjoint(_NAMESPACES):
        return set()
    asked: set[object] = set()
    for event in facts.function.events():
        match event.site:
            case ast.Compare(left=ast.Constant(value=name), comparators=[ast.Call(func=ast.Name(id=namespace))]):
                if namespace in _NAMESPACES:
                    asked.add(name)
    return asked


def _happens_at_once(read: Event, facts: Facts) -> bool:
    """A read in a generator expression may come later, and one under `if False:` never does."""
    if not isinstance(read.site, ast.Name) or is_switched_off(read.site, facts.tree):
        return False
    return read.kind is not PEEK or not operations_in(facts).runs_later(read.site)
