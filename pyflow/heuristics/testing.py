"""Test code, which does on purpose some things that would be slips elsewhere."""

import ast
import os

from pyflow.analysis.file import File
from pyflow.heuristics.layout import is_in_test_folder
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.syntax.statements import last_name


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
