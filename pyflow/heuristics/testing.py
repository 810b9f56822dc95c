"""Test code, which does on purpose some things that would be slips elsewhere."""

import ast
import os

from pyflow.analysis.file import File
from pyflow.heuristics.layout import is_in_test_folder
from pyflow.heuristics.switches import outcome_of
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.syntax.statements import last_name

_MARKS_OF_DISUSE = ("skip", "xfail", "expectedfailure")


@cached
def is_test(file: File) -> bool:
    """True if the file's name or its folders show that it holds tests."""
    name, program = os.path.basename(file.path), file.program
    # The suffix alone is not enough: `t_test.py` and `ab_test.py` are statistics.
    if name.endswith("_test.py") and any(function.name.startswith("test") for function in program.module.descendants()):
        return True
    return name.startswith("test_") or name in ("conftest.py", "tests.py") or is_in_test_folder(file.path)


def is_benchmark(function: Function) -> bool:
    """True if a function is named for being timed, and so computes things only to drop them."""
    return function.name.startswith(("time_", "timeit_", "bench_", "benchmark_", "peakmem_"))


def expects_an_error(manager: ast.expr) -> bool:
    """`pytest.raises(…)`, `self.assertRaises(…)` and the like."""
    return isinstance(manager, ast.Call) and "raises" in last_name(manager.func).lower()


def is_disabled_test(function: Function) -> bool:
    """True in a test that is always skipped or is expected to fail, by its own mark or its class's or module's."""
    scope: Function | None = function
    while scope is not None:
        body = getattr(scope.site, "body", None)
        if any(map(_is_disabling_mark, getattr(scope.site, "decorator_list", ()))):
            return True
        if isinstance(body, list) and any(map(_disables_its_scope, body)):
            return True
        scope = scope.parent
    return False


def _is_disabling_mark(mark: ast.expr) -> bool:
    name = last_name(mark.func if isinstance(mark, ast.Call) else mark).lower()
    if isinstance(mark, ast.Call) and mark.args and name in ("skipif", "skipunless"):
        if name == "skipif" and isinstance(getattr(mark.args[0], "value", None), str):  # pytest evaluates the text.
            return False
        return outcome_of(mark.args[0]) is (name == "skipif")
    return name in _MARKS_OF_DISUSE


def _disables_its_scope(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assign([ast.Name("pytestmark")], ast.List(marks) | ast.Tuple(marks)):
            return any(map(_is_disabling_mark, marks))
        case ast.Assign([ast.Name("pytestmark")], mark):
            return _is_disabling_mark(mark)
        case ast.Expr(ast.Call(ast.Attribute(ast.Name("pytest"), "skip" | "xfail") | ast.Attribute(_, "skipTest"))):
            return True
        case ast.Raise(ast.Call(raised) | (ast.Name() | ast.Attribute() as raised)):
            return last_name(raised) == "SkipTest"
    return False
