"""The unsafe fixes of FLW402 and FLW403, on code with no annotations."""

from textwrap import indent

import libcst
import pytest
from libcst.codemod import CodemodContext

from pyflow_codemods import EliminateCommonSubexpressions, HoistFromBranches
from support import fix

CODES = {"FLW402", "FLW403"}
TEXTBOOK = "if a > b:\n    x = b - a\n    y = 0\nelse:\n    y = b - a\n    x = 0\nreturn x, y"
TEXTBOOK_FIXED = "b_minus_a = b - a\n" + TEXTBOOK.replace("b - a", "b_minus_a")


def function(body, rest=""):
    return "def f(a, b, xs, g):\n" + indent(body, "    ") + "\n" + rest


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (TEXTBOOK, TEXTBOOK_FIXED),
        (
            "if g:\n    gap = b - a  # in metres\n    g(gap)\nelse:\n    gap = b - a\n    print(gap)",
            "gap = b - a  # in metres\nif g:\n    g(gap)\nelse:\n    print(gap)",
        ),
        ("x = a + b\ny = (a + b) * 2\nreturn x, y", "x = a + b\ny = x * 2\nreturn x, y"),
        ("g(max(xs))\ng(1 / max(xs))", "max_xs = max(xs)\ng(max_xs)\ng(1 / max_xs)"),
        (
            "x = sum(xs)\nxs.pop()\ny = sum(xs)\nreturn x, y, sum(xs)",
            "x = sum(xs)\nxs.pop()\ny = sum(xs)\nreturn x, y, y",
        ),
    ],
)
def test_the_fix_is_unsafe(before, after):
    assert fix(function(before), "example.py", CODES).source == function(before)
    assert fix(function(before), "example.py", CODES, is_unsafe=True).source == function(after)


@pytest.mark.parametrize(
    ("body", "rest"),
    [
        ("x = a / b\nwith g():\n    y = a / b\nreturn x, y", ""),
        ("if xs:\n    g(1 + a / b)\n    with g():\n        g(2 + a / b)\nelse:\n    g(a / b)", ""),
        ("x = a + b\ny = a + b\nreturn x, y", ""),
        ("return g(xs.pop(), sum(xs), sum(xs))", ""),
        ("return g and max(xs) + max(xs)", ""),
        ("x = sum(xs)\nreturn x, sum(xs)", "f(1, 2, iter([1]), print)\n"),
        ("x = sum(xs)\na.append(1)\nreturn x, sum(xs)", "same = []\nf(same, 2, same, print)\n"),
        (TEXTBOOK, "class Loud:\n    def __sub__(self, other):\n        print(other)\n"),
    ],
)
def test_a_report_has_no_fix_where_an_assumption_is_in_doubt(body, rest):
    result = fix(function(body, rest), "example.py", CODES, is_unsafe=True)
    assert result.source == function(body, rest)
    assert len(result.remaining) == 1


def test_the_command_prints_what_the_fixes_assume(pyflow, write):
    write("a.py", function(TEXTBOOK))
    write("b.py", function("x = sum(xs)\nreturn x, sum(xs)"))
    printed = pyflow("fix", "--unsafe-fixes", "--select=FLW402,FLW403").stderr
    assert "`b - a` has no effects, can be shared, and does not raise, since it moves above the test" in printed
    assert "`sum(xs)` has no effects and can be shared, and that nothing changes or uses up `xs` in between" in printed


@pytest.mark.parametrize(
    ("codemod", "before", "after"),
    [
        (HoistFromBranches, TEXTBOOK, TEXTBOOK_FIXED),
        (EliminateCommonSubexpressions, "x = a * b\nreturn x, a * b", "x = a * b\nreturn x, x"),
    ],
)
@pytest.mark.parametrize("is_unsafe", [False, True])
def test_a_codemod_makes_the_fix_on_request(codemod, before, after, is_unsafe):
    context = CodemodContext()
    result = codemod(context, unsafe_fixes=is_unsafe).transform_module(libcst.parse_module(function(before)))
    assert result.code == function(after if is_unsafe else before)
    assert ["has no effects" in warning for warning in context.warnings] == [True]
