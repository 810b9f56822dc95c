"""Reading a helper that only tests its arguments in place of its call."""

import ast

from pyflow.analysis.scopes.names import Defined, receiver_of
from pyflow.facts import Facts
from pyflow.heuristics.bodies import parameters
from pyflow.ir.function import FUNCTION, Function
from pyflow.paths.inlining import inlined, result_of
from pyflow.paths.members import is_overridden
from pyflow.paths.trace import ATTRIBUTE, OUTER, Value
from pyflow.syntax.statements import names_in


def predicate_at(call: Value, facts: Facts) -> Value | None:
    """For `is_text(value)`, a call with no keywords: the helper's `isinstance(value, str)` on that argument."""
    callee = facts.meaning(call.node.func)
    if not isinstance(callee, Defined) or (test := predicate_of(callee.function)) is None:
        return None
    helper = callee.function
    is_given_its_receiver = isinstance(facts.meaning(getattr(call.node.func, "value", None)), Defined)
    if is_given_its_receiver or is_overridden(helper, facts.file):
        return None
    if ast.Starred in map(type, call.node.args):
        return None
    names = dict(zip((variable.name for variable in parameters(helper)), call.operands[1:], strict=False))
    if (receiver := receiver_of(helper)) is not None and call.operands[0].form is ATTRIBUTE:
        names[receiver.name] = call.operands[0].operands[0]
    # A class or a constant can only be related to the caller's tests if the caller names it too.
    for name in names_in(test):
        variable = facts.function.names.get(name.id)
        if variable is not None and not variable.is_local and not helper.names[name.id].is_local:
            names[name.id] = Value(OUTER, name, (), variable, call.visit, call.time, call.epoch)
    return inlined(test, names, call)


def predicate_of(helper: Function) -> ast.expr | None:
    """The result of a plain function that only returns a comparison or an `isinstance`."""
    if helper.body is not FUNCTION or getattr(helper.site, "decorator_list", None):
        return None
    match result := result_of(helper):
        case ast.Compare() | ast.Call(ast.Name("isinstance")):
            return result
    return None
