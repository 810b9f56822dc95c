"""Who says that a default of `None`, or a callee's `None`, will arrive."""

import ast

from pyflow.analysis.scopes.names import Defined, Imported
from pyflow.analysis.types.nullness import is_tested
from pyflow.facts import Facts
from pyflow.heuristics.callers import call_with_tested_result
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.function import FUNCTION, Function
from pyflow.paths.callers import call_that_leads_to
from pyflow.paths.formulas import Formula
from pyflow.paths.trace import Value
from pyflow.rules.none.docstrings import calls_it_optional
from pyflow.rules.witnesses import Voucher, Witness


def witness_of_default(parameter: Value, condition: Formula, facts: Facts) -> Witness | None:
    """`condition` is when the default gets to the use."""
    function, variable = facts.function, parameter.detail.variable
    if call := call_that_leads_to(condition, facts):
        return Witness(Voucher.CALL, f", and the call on line {call.lineno} gives it no value", [(call, "called here")])
    if _is_private(function):  # All its callers are in sight.
        return None
    if test := next((read.site for read in variable.reads if is_tested(read.site, facts.tree)), None):
        return Witness(Voucher.HINT, f", which the test on line {test.lineno} allows for", [(test, "tested here")])
    site = function.site
    if isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef) and calls_it_optional(site, variable.name):
        return Witness(Voucher.HINT, ", which the docstring allows")
    return None


def witness_of_result(call: ast.Call, facts: Facts) -> Witness | None:
    if facts.qualified(call.func).startswith("re."):  # That one match is tested says nothing of another pattern.
        return None
    summary, meaning = callee_of(call, facts), facts.meaning(call.func)
    if summary.fails_with_none:
        return Witness(Voucher.HINT, ", which is how it reports a failure")
    callee = meaning.function if isinstance(meaning, Defined) else meaning
    if isinstance(callee, Function | Imported) and (other := call_with_tested_result(callee, facts.file)):
        return Witness(Voucher.HINT, f", which the caller on line {other.lineno} tests for", [(other, "tested result")])
    if summary.has_tested_result:
        return Witness(Voucher.HINT, ", which a caller in its own module tests for")
    return None


def _is_private(function: Function) -> bool:
    is_nested = function.parent is not None and function.parent.body is FUNCTION
    return is_nested or (function.name.startswith("_") and not function.name.endswith("__"))
