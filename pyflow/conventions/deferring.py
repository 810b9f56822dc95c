"""Calls whose name says that they run what they are given later, or in another thread."""

import ast
import re

from pyflow.ir.events import Variable
from pyflow.syntax.statements import last_name
from pyflow.syntax.tree import Tree

_DEFERS = re.compile(
    r"submit|Thread|Timer|Process|apply_async|run_in_executor|call_(later|soon|at)|connect|bind|after|schedule|on_commit"
    r"|register\w*|add_?(Both|\w*([Cc]allback|[Ee]rrback|[Hh]andler|[Ll]istener|[Cc]leanup)s?)"
)


def defers(call: object) -> bool:
    return isinstance(call, ast.Call) and _DEFERS.fullmatch(last_name(call.func)) is not None


def is_given_to_a_callback(variable: Variable, tree: Tree) -> bool:
    """True if a thread or callback was given the variable's value, and so may change it at any time."""
    return any(defers(outer) for read in variable.reads for outer in tree.ancestors(read.site))
