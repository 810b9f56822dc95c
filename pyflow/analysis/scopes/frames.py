"""Whether a function can read its own variables without naming them."""

import ast

from pyflow.analysis.scopes.names import Names
from pyflow.ir.events import CALL, READ
from pyflow.ir.function import Function
from pyflow.models.stdlib import FRAME_READERS, FRAME_READERS_WHEN_BARE


def reads_own_frame(function: Function, names: Names) -> bool:
    arguments = getattr(function.site, "args", None)
    if isinstance(arguments, ast.arguments) and function.parent is not None:
        defaults = {names.qualified(function.parent, node) for node in (*arguments.defaults, *arguments.kw_defaults)}
        if defaults & (FRAME_READERS | FRAME_READERS_WHEN_BARE):  # As in `def f(text, eval=eval)`.
            return True
    for event in function.events():
        site = event.site
        if event.kind is CALL and type(site) is ast.Call:
            callee = names.qualified(function, site.func)
            is_bare = all(type(argument) is ast.Starred for argument in site.args)
            if callee in FRAME_READERS or (callee in FRAME_READERS_WHEN_BARE and is_bare):
                return True
            if type(site.func) is ast.Name and site.func.id in ("locals", "eval", "exec") and not callee:
                # A file that rebinds one of these may do so on some paths only.
                binding = names.binding(function, site.func)
                if binding is not None and binding.owner.parent is None:
                    return True
        elif type(site) is ast.Attribute and site.attr == "f_locals":
            return True
        elif event.kind is READ and not event.variable.bit and names.qualified(function, site) in FRAME_READERS:
            return True  # As in `map(eval, texts)`.
    return False
