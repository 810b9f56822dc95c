"""Whether a body can get at its module's globals by names that it has as text. It errs towards yes."""

import ast

from pyflow.analysis.scopes.names import Names
from pyflow.ir.events import EVALUATE, Site, Store, Variable
from pyflow.ir.function import Function
from pyflow.syntax.statements import last_name

_BUILTINS = frozenset({"eval", "exec", "globals"})
_MODULES = frozenset({"__main__", "cProfile", "ipdb", "pdb", "profile", "timeit"})
_RUNNERS = frozenset({"run", "runctx", "runeval", "set_trace", "Pdb", "Profile", "Timer", "repeat", "timeit"})
"""The members of `_MODULES` that run text, or give a prompt."""
_IF_UNDEFINED = _BUILTINS | (_MODULES - {"profile"})
"""The names that count even where the file does not define them, since an earlier cell may have imported them.

An undefined `profile` is the decorator of a line profiler.
"""


def looks_globals_up(function: Function, names: Names) -> bool:
    variables = function.names
    imports = [store for variable in variables.values() for store in variable.stores if type(store.site) is ast.alias]
    if any(map(_imports_a_runner, imports)):
        return True
    if any(_may_be_predefined(variables[name], function, names) for name in _IF_UNDEFINED & variables.keys()):
        return True
    if function.parent is not None and assigning_magics(function):
        return True
    if "__name__" not in variables:
        return False
    sites = (event.site for event in function.events() if event.kind is EVALUATE)
    return any(isinstance(site, ast.Subscript) and last_name(site.slice) == "__name__" for site in sites)


def assigning_magics(function: Function) -> list[Site]:
    """The calls of IPython's magics that may assign any global."""
    if "get_ipython" not in function.names:
        return []
    from pyflow.frontend.source.ipython import may_assign_globals

    return [call for call in function.calls if may_assign_globals(call)]


def _imports_a_runner(store: Store) -> bool:
    """True if the store imports, under any alias, something that can reach the globals by name, such as `exec`."""
    assert isinstance(store.site, ast.alias)
    imported = store.site.name
    match store.statement:
        case ast.ImportFrom(module="builtins", level=0):
            return imported in _BUILTINS
        case ast.ImportFrom(module=module, level=0):
            return module == "__main__" or (module in _MODULES and imported in _RUNNERS)
        case ast.Import():
            return imported in _MODULES
    return False


def _may_be_predefined(variable: Variable, function: Function, names: Names) -> bool:
    """Whether a read of the name may get something that this file does not bind, such as the builtin."""
    for read in variable.reads:
        if isinstance(read.site, ast.Name):
            binding = names.binding(function, read.site)
            if binding is None:
                return True
            if binding.owner.parent is None and variable.name in _BUILTINS and not _hides_builtin(*binding):
                return True
    return False


def _hides_builtin(module: Function, variable: Variable) -> bool:
    """Whether the module defines the name on every path, and reads it only after that."""
    body = getattr(module.site, "body", [])
    first = next((store.statement for store in variable.stores if store.statement in body), None)
    if first is None:
        return False
    reads = (read.site for read in variable.reads if isinstance(read.site, ast.Name))
    return all(read.lineno > (first.end_lineno or first.lineno) for read in reads)
