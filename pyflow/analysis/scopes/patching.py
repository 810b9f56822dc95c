"""Whether a file may itself replace a builtin or a library function. It errs towards yes."""

import ast
from collections.abc import Iterator

from pyflow.analysis.scopes.names import ANYTHING, Names
from pyflow.ir.events import CALL, EVALUATE, PEEK, READ
from pyflow.ir.function import Function
from pyflow.models import stdlib

_NAMESPACE_NAMES = stdlib.words("globals builtins __builtins__ __import__ mock mocker monkeypatch")
_NAMESPACE_ATTRIBUTES = stdlib.words("__globals__ __builtins__ f_globals f_builtins")
_NAMESPACE_ACCESS = ("builtins.globals", "sys.modules", "unittest.mock", "mock.")
_RUN_CODE = stdlib.members("builtins", "exec eval")
_OWN_NAMESPACE = stdlib.members("builtins", "locals vars")


def patched_by(names: Names) -> set[str]:
    """The last names of all that the file may replace. `ANYTHING` among them stands for every name."""
    program = names.program
    functions = (program.module, *program.module.descendants())
    patched = {name for function in functions for name in patched_in(function, names)}
    return patched | {ANYTHING} if program.star_imports or program.skipped else patched


def patched_in(function: Function, names: Names) -> Iterator[str]:
    """The modules and members that the function may change, by their last names."""
    if not _NAMESPACE_NAMES.isdisjoint(function.names):
        yield ANYTHING
    events = list(function.events())
    calls = [event.site for event in events if event.kind is CALL and isinstance(event.site, ast.Call)]
    attributes = [e.site for e in events if e.kind is EVALUATE and isinstance(e.site, ast.Attribute)]
    looked_into = {node.value for node in attributes if not node.attr.startswith("__")}
    called: dict[object, ast.Call] = {call.func: call for call in calls}
    for node in (*attributes, *(event.site for event in events if event.kind in (READ, PEEK))):
        name = names.qualified(function, node)
        if getattr(node, "attr", "") in _NAMESPACE_ATTRIBUTES or name.startswith(_NAMESPACE_ACCESS):
            yield ANYTHING
        elif name in _RUN_CODE:  # Unless it is given a namespace, the code can bind the module's names.
            if node not in called or len(called[node].args) < 2:
                yield ANYTHING
        elif name in _OWN_NAMESPACE and function.parent is None:
            yield ANYTHING
        elif name in stdlib.MODULES and node not in looked_into:  # The module itself is handed on.
            yield name.rpartition(".")[2]
    for target, _ in function.attribute_stores:
        if isinstance(target, ast.Attribute) and names.qualified(function, target):
            yield target.attr
    for call in calls:
        match call.args:  # As in `patch("math.sqrt")` and `import_module("math")`.
            case [ast.Constant(value=str(dotted)), *_] if dotted.partition(".")[0] in stdlib.MODULES:
                yield dotted.rpartition(".")[2]
