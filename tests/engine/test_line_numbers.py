"""When a finding moves, the lines that it names move with it, and the code that it quotes stays as it is."""

import json

import pytest

from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from pyflow.settings.options import Options

CHECKER = Checker("module.py", Options())
KEYS = ['"line 3"', '"line " "3"', r'"line\x203"', '"a ` and line 3"', f'''"line 3 is {"long " * 20}"''']


def overwriting(key):
    return f"def fill(a, b):\n    rows = {{}}\n    rows[{key}] = a\n    rows[{key}] = b\n    return rows\n"


def after_moving_down(source):
    memory = Memory()
    memory.check(CHECKER, source)
    found = memory.check(CHECKER, "\n\n" + source)
    assert found == CHECKER.check("\n\n" + source)
    assert "fill" not in memory.checked
    return found


@pytest.mark.parametrize("key", KEYS)
def test_an_edit_above_leaves_quoted_code_alone(key):
    [finding] = after_moving_down(overwriting(key))
    assert "line 3" in finding.message
    assert "overwritten on line 6" in finding.message


@pytest.mark.parametrize("key", KEYS)
def test_a_later_cell_leaves_quoted_code_alone(key):
    cells = [{"cell_type": "code", "source": source} for source in ("print(1)\nprint(2)", overwriting(key))]
    [in_cell] = Checker("n.ipynb", Options()).check(json.dumps({"cells": cells, "nbformat": 4}))
    [in_module] = CHECKER.check(overwriting(key))
    assert in_cell.message == in_module.message


def test_the_assumption_of_a_fix_moves_too():
    [finding] = after_moving_down("def fill(rows):\n    for row in rows:\n        print(row)\n        row = rows.pop\n")
    assert "loop on line 4" in finding.fix_assumption
