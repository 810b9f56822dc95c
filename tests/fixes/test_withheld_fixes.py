"""Fixes that would change behaviour are withheld even if the annotations hold, and their harmless twins are made."""

import sys
from textwrap import indent

import pytest

from pyflow import check_source
from support import believing_annotations, fix

PARAMETERS = "g, u, n: int, s: str, b: bytes, xs: list[int], rows: list[list[int]], d: dict[str, int]"


@pytest.fixture(autouse=True)
def _with_right_annotations():
    with believing_annotations():
        yield


def function(body, prelude="", parameters=PARAMETERS):
    return f"{prelude}\ndef f({parameters}):\n{indent(body, '    ')}\n"


def is_fixed(source, code, *, is_unsafe=False):
    result = fix(source, "example.py", {code}, is_unsafe=is_unsafe)
    assert [finding.message for finding in result.remaining if finding.code.startswith("FLW0")] == []
    return result.source != source


@pytest.mark.parametrize("is_unsafe", [False, True])
@pytest.mark.parametrize(
    ("work", "is_hoisted"),
    [
        ("sum(i * i for i in range(n))", False),
        ("len([i for i in range(-n, 0)])", False),
        ("len(list(enumerate(range(n))))", False),
        ("sum(1 for _ in span)", False),
        ("sum(i for i in range(10**12))", False),
        ("sum(i for i in range(max(xs)))", False),
        ("math.factorial(n)", False),
        ("sum(i * i for i in range(len(s) - 1))", True),
        ("sum(i * i for i in range(size))", True),
        ("sum(i * i for i in range(100))", True),
    ],
)
def test_no_hoist_adds_unbounded_work_to_a_loop_that_may_not_run(work, is_hoisted, is_unsafe):
    source = function(f"span = range(n)\nsize = len(s)\nfor x in u:\n    print(x, {work})", "import math")
    assert is_fixed(source, "FLW401", is_unsafe=is_unsafe) is is_hoisted


def test_unbounded_work_is_hoisted_from_a_loop_that_surely_starts_with_it():
    assert is_fixed(function("for x in range(9):\n    print(x, sum(i for i in range(n)))"), "FLW401")


@pytest.mark.parametrize(("test", "is_hoisted"), [("g(n)", False), ("n > 3", True)])
def test_unbounded_work_does_not_pass_a_test_that_can_raise(test, is_hoisted):
    work = "sum(i for i in range(n))"
    assert is_fixed(function(f"if {test}:\n    return {work}\nelse:\n    return -{work}"), "FLW403") is is_hoisted


@pytest.mark.parametrize(
    ("test", "is_hoisted"),
    [
        *((test, False) for test in ("xs is not None", "None != xs", "xs", "has_items", "same is not None")),
        *((test, False) for test in ("isinstance(xs, list)", "type(xs) is list", "xs is not MISSING", "xs != UNSET")),
        *((test, False) for test in ("None not in xs", "all(v is not None for v in xs)", "xs not in (None, 0)")),
        *((test, True) for test in ("u is not None", "n", "len(xs) > 1")),
    ],
)
def test_a_test_outranks_an_annotation(test, is_hoisted):
    body = f"same = xs\nhas_items = bool(xs)\nreturn [sum(xs) if {test} else 0 for x in s]"
    assert is_fixed(function(body, "UNSET = None\nMISSING = object()"), "FLW401") is is_hoisted


@pytest.mark.parametrize(
    ("prelude", "is_hoisted"),
    [
        ("DEFAULT = None", False),
        ("NOTHING = None\nDEFAULT = NOTHING", False),
        ("from settings import DEFAULT", False),
        ("DEFAULT = (1,)\nif FLAG:\n    DEFAULT = None", False),
        ("DEFAULT = (None,)", False),
        ("DEFAULT = (1, -2)", True),
    ],
)
def test_a_default_outranks_an_annotation(prelude, is_hoisted):
    source = function("for x in u:\n    print(x, sum(t))", prelude, "u, t: tuple[int, ...] = DEFAULT")
    assert is_fixed(source, "FLW401") is is_hoisted


@pytest.mark.parametrize(
    ("expression", "is_reused"),
    [
        *((e, False) for e in ("format(n, 'n')", "format(n, s)", "'{:n}'.format(n)", "s.format(n)", "f'{n:>9n}' + s")),
        *((e, False) for e in ("f'{n:{s}}' + s", "'{:{}}'.format(n, s)", "'{0[0]}'.format(rows)", "b % d")),
        *((e, False) for e in ("s.encode(s)", "s.encode('ascii', errors='log')", "b.decode('mine')", "str(b, s, s)")),
        *((e, True) for e in ("format(n, 'd')", "'{:>4} {}'.format(n, s)", "f'{n:{s}d}' + s", "s % n")),
        *((e, True) for e in ("s.encode()", "s.encode('UTF-8', errors='replace')", "b.decode('ascii')")),
    ],
)
def test_a_text_that_is_interpreted_must_be_plain(expression, is_reused):
    assert is_fixed(function(f"return {expression}, {expression}"), "FLW402") is is_reused


@pytest.mark.parametrize(
    ("patch", "is_removed"),
    [
        *((patch, False) for patch in ("exec(code)", "run = exec", "vars()['len'] = 1", "replace(math, 'isqrt')")),
        *((patch, False) for patch in ("replace('math.isqrt')", "math.__dict__['isqrt'] = 1", "f.__globals__.clear()")),
        *(
            (patch, False)
            for patch in ("import sys\nsys.modules[__name__].len = 1", "import __main__\n__main__.len = 1")
        ),
        *(
            (patch, False)
            for patch in ("from unittest.mock import patch\npatch(target)", "for m in [math]: m.isqrt = 1")
        ),
        *((patch, True) for patch in ("exec(code, {})", "print(math.pi)", "table.agg('len')", "other.isqrt = 1")),
    ],
)
def test_a_file_that_may_patch_a_function_keeps_its_calls(patch, is_removed):
    source = function("return math.isqrt(len(s)), math.isqrt(len(s))", f"import math\n{patch}")
    assert fix(source, "example.py", {"FLW402"}).source.count("math.isqrt(") == 2 - is_removed


@pytest.mark.parametrize(
    ("prelude", "call", "outcome"),
    [
        ("TEXT = 'weight > @limit'", "u.query(TEXT)", "silent"),
        ("TEXT = 'weight > @limit'", "u.eval(expr=f'{TEXT} and {s}')", "silent"),
        ("def caller(*rest): f(*rest, s='weight > @limit')", "u.query(s)", "silent"),
        ("import patsy", "patsy.dmatrix('I(weight > limit)', u)", "silent"),
        ("import statsmodels.formula.api as smf\nF = 'y ~ I(x > limit)'", "smf.ols(formula=F, data=u)", "silent"),
        ("", "u.from_formula('y ~ limit')", "silent"),
        ("import duckdb", "duckdb.connect().execute('select * from t, limit')", "silent"),
        ("", "u.sql('select * from t join limit')", "silent"),
        ("", "u.query(s)", "unsafe"),
        ("", "u.query(f'weight > {s}')", "unsafe"),
        ("from texts import TEXT", "u.query(TEXT)", "unsafe"),
        ("from patsy import dmatrices", "dmatrices(s, u)", "unsafe"),
        ("import duckdb", "u.execute(*xs)", "unsafe"),
        ("def show(error): return error.__traceback__.tb_frame.f_locals", "g()", "unsafe"),
        ("", "u.query('weight > 2')", "safe"),
        ("", "u.execute(s)", "safe"),
        ("", "u.execute('select * from t')", "safe"),
        ("class User: pass", "u.query(User), u.eval()", "safe"),
    ],
)
def test_a_local_that_a_text_may_name(prelude, call, outcome):
    findings = check_source(function(f"limit = 10\nreturn {call}", prelude))
    assert [["unsafe", "safe"][finding.is_fixable] for finding in findings] == [outcome] * (outcome != "silent")


@pytest.mark.parametrize(
    ("code", "body"),
    [
        ("FLW101", "limit = 10\nu.query(s)\nlimit = 20\nreturn limit"),
        ("FLW103", "limit = 0\nfor _ in s:\n    limit += 1\nu.query(s)"),
        ("FLW404", "limit = n\nreturn u.query(s), limit"),
    ],
)
def test_no_rule_safely_removes_a_local_from_under_an_unknown_query(code, body):
    assert not is_fixed(function(body), code)
    assert is_fixed(function(body), code, is_unsafe=True)


@pytest.mark.skipif(sys.version_info < (3, 14), reason="needs template strings")
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('for x in u:\n    g(t"{x} {s.lower().strip()} ")', None),
        ('for x in u:\n    g(t"{x:>{len(s.lower().strip())}}")', None),
        ('x = s\ng(t"{x}", t"{n + 1}", t"{n + 1}")', None),
        ('for x in u:\n    g(x, t"""{s.lower().strip() +\n           s}""")', None),
    ],
)
def test_the_fields_of_a_template_string_keep_their_text(before, after):
    result = fix(function(before), "example.py", {"FLW401", "FLW402", "FLW404"}, is_unsafe=True)
    assert result.source == function(after or before)


@pytest.mark.parametrize(
    ("use", "is_reported"), [("group.cancel()", False), ("g(group)", False), ("group.create_task(g())", True)]
)
def test_a_task_group_that_may_be_cancelled_lets_the_code_after_it_run(use, is_reported):
    body = f"async with asyncio.TaskGroup() as group:\n        {use}\n        return await g()\n    g()"
    assert bool(check_source(f"import asyncio\nasync def f(g):\n    {body}\n", select="FLW201")) is is_reported


@pytest.mark.parametrize("body", ["size = len(s)\nprint(s)", "(size := len(s))\nprint(s)"])
def test_deleting_the_call_of_a_builtin_that_may_be_replaced_says_so(body):
    (finding,) = (f for f in check_source(function(body, "from os import *\n")) if f.code == "FLW102")
    assert finding.fix_assumption.startswith("`len(s)` has no effects")
