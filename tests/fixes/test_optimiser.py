"""What the optimising fixes write, what they leave alone, and what the unsafe ones assume."""

from textwrap import dedent, indent

import pytest

from pyflow.fixes.safe.proofs import ANNOTATIONS_HOLD
from support import ALL, believing_annotations, fix

HEADER = "def f(g, u, a: int, b: int, s: str, t: tuple[int, ...], xs: list[int]):\n"


def function(body):
    return HEADER + indent(dedent(body).strip("\n") + "\n", "    ")


def outcome(body, code, *, is_unsafe=False):
    result = fix(function(body), "example.py", ALL if code == "ALL" else {code}, is_unsafe=is_unsafe)
    assert result.warnings == []
    return result


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("FLW401", "for x in u:\n    g(x, sum(t))", "total_t = sum(t)\nfor x in u:\n    g(x, total_t)"),
        (
            "FLW401",
            "for x in u:\n    for y in x:\n        k = a * b  # why\n        m = k + 1\n        g(y, m)",
            "k = a * b  # why\nm = k + 1\nfor x in u:\n    for y in x:\n        g(y, m)",
        ),
        (
            "FLW401",
            "# each\nfor x in u:\n    # area\n    k = a * b\n\n    g(x, k)",
            "# area\nk = a * b\n# each\nfor x in u:\n    g(x, k)",
        ),
        (
            "FLW401",
            "for x in u:\n    g(sum(t))\n    g(x, sum(t))",
            "total_t = sum(t)\nfor x in u:\n    g(total_t)\n    g(x, total_t)",
        ),
        (
            "FLW401",
            "for x in u:\n    k = sum(t)\n    g(k)\n    del k",
            "total_t = sum(t)\nfor x in u:\n    k = total_t\n    g(k)\n    del k",
        ),
        ("FLW401", "return [x * sum(t) for x in t]", "total_t = sum(t)\nreturn [x * total_t for x in t]"),
        ("FLW402", "n = len(s)\ng(n, len(s))", "n = len(s)\ng(n, n)"),
        ("FLW402", "_ = len(s)\ng(len(s))", "s_length = len(s)\n_ = s_length\ng(s_length)"),
        ("FLW402", "n = len(s)\ng(n)\nn = len(s)\ng(n)", "n = len(s)\ng(n)\ng(n)"),
        ("FLW402", "n = sum(x * x for x in t)\ng(n, sum(x * x for x in t))", "n = sum(x * x for x in t)\ng(n, n)"),
        ("FLW402", "n = a * 2\ng(n, f'twice={a * 2}')", "n = a * 2\ng(n, f'twice={n}')"),
        (
            "FLW402",
            "g(a * b + max(a,\n              b), a * b)",
            "a_times_b = a * b\ng(a_times_b + max(a,\n                  b), a_times_b)",
        ),
        (
            "FLW403",
            "if u is None:\n    area = a * b\n    g(area)\nelse:\n    area = a * b\n    g(1, area)",
            "area = a * b\nif u is None:\n    g(area)\nelse:\n    g(1, area)",
        ),
        (
            "FLW403",
            "if u:\n    g(a - b)\nelse:\n    g(1, a - b)\ntry:\n    g()\nfinally:\n    g(a - b)",
            "a_minus_b = a - b\nif u:\n    g(a_minus_b)\nelse:\n    g(1, a_minus_b)\n"
            "try:\n    g()\nfinally:\n    g(a - b)",
        ),
    ],
)
def test_a_fix_on_the_word_of_annotations_is_unsafe(code, before, after):
    assert outcome(before, code).source == function(before)
    result = outcome(before, code, is_unsafe=True)
    assert result.source == function(after)
    assert {finding.fix_assumption for finding in result.made} == {ANNOTATIONS_HOLD}


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        (
            "FLW401",
            "n = len(u)\nfor x in u:\n    k = n * 2\n    g(x, k)",
            "n = len(u)\nk = n * 2\nfor x in u:\n    g(x, k)",
        ),
        ("FLW402", "n = len(u)\nk = n * 2\ng(k, n * 2)", "n = len(u)\nk = n * 2\ng(k, k)"),
        ("FLW404", "x = b\n(g  # call it with:\n (x))", "(g  # call it with:\n (b))"),
        ("FLW405", "n = 2\ng((n - 5) ** a, (n + 1).real)", "n = 2\ng((-3) ** a, (3).real)"),
        ("FLW103", "n = 0\nfor x in u:\n    n += 1\n    g(x)", "for x in u:\n    g(x)"),
        ("FLW201", "return g\nreturn  # why", "return g\n# why"),
        ("ALL", "page = 4\nsize = page * 2\ncopy = size\nreturn copy", "size = 8\nreturn size"),
    ],
)
def test_a_safe_fix(code, before, after):
    assert outcome(before, code).source == function(after)


@pytest.mark.parametrize(
    ("code", "body"),
    [
        ("FLW402", "p = []\nq = []\nn = len(p)\n(p if a else q).append(1)\nreturn n, len(p)"),
        ("FLW402", "p = [1]\nn = len(p)\nmin(p, xs).pop()\nreturn n, len(p)"),
        ("FLW402", "p = set()\nlate = (p.add(x) for x in t)\nn = len(p)\ng(late)\nreturn n, len(p)"),
        ("FLW402", "n = a * 2\ng(n, f'{a * 2=}')"),
        ("FLW404", "x = a  # type: int\ng(x)"),
        ("FLW405", "n = 0\nreturn 1 + ((yield) if n else 0)"),
        ("FLW201", "g([x for x in t])\nreturn x\nx = 1"),
        ("FLW201", "return eval('x')\nx = 1"),
        ("FLW103", "m, n = [0] * 3\nfor _ in t:\n    m, n = n, m + n"),
        ("FLW103", "n: (yield) = 0\nfor _ in t:\n    n += 1"),
        ("FLW103", "n = 0  # type: int\nfor _ in t:\n    n += 1"),
    ],
)
@believing_annotations()
def test_no_fix_is_proved(code, body):
    assert outcome(body, code).source == function(body)


def test_a_private_name_is_not_captured_by_a_comprehension():
    source = "class C:\n    def f(self, __a: int):\n        x = __a\n        return [x for __a in range(2)]\n"
    assert fix(source, "example.py", {"FLW404"}).source == source


@pytest.mark.parametrize(
    ("code", "before", "after", "assumption"),
    [
        ("FLW102", "x = u.send()", "u.send()", "keep an object alive"),
        ("FLW102", "x = u.size\ng()", "g()", "`u.size` has no effects"),
        ("FLW102", "with g() as x:\n    g()", "with g():\n    g()", "keep an object alive"),
        ("FLW103", "p = []\nfor x in u:\n    p.append(x)\n    g()", "for x in u:\n    g()", "keep nothing alive"),
        ("FLW201", "return g\ng()\nyield\ng()", "return g\nyield", "the code does something"),
        ("FLW201", "exit()\ng()", "exit()", "no call or context manager"),
        ("FLW401", "for x in g:\n    k = u * a\n    yield x + k", "k = u * a\nfor x in g:\n    yield x + k", "`u * a`"),
        (
            "FLW401",
            "return [x for x in g if x in set(u)]",
            "u_set = set(u)\nreturn [x for x in g if x in u_set]",
            "raise",
        ),
    ],
)
def test_an_unsafe_fix_needs_asking_for_and_says_what_it_assumes(code, before, after, assumption):
    (offer,) = outcome(before, code).remaining
    result = outcome(before, code, is_unsafe=True)
    assert result.source == function(after)
    assert assumption in offer.fix_assumption == result.made[0].fix_assumption


@pytest.mark.parametrize(
    "body",
    [
        "for x in u:\n    print(x / max(u[1:]))",
        "for x in u or []:\n    g(x / sum(u))",
        "for x in g:\n    if not u:\n        continue\n    print(x, max(u))",
        "ok = bool(u)\nfor x in g:\n    if not ok:\n        continue\n    print(x, max(u))",
        "for i in range(u.pop()):\n    print(sum(u) + i)",
        "for x in (ys := g()):\n    print(x / sum(ys))",
        "return u.pop(), [x + sum(u) for x in g]",
        "if u:\n    w = g()\nfor x in u:\n    print(x, sum(w))",
        "w = []\nfor x in u:\n    w.append(len(x))\nfor x in u:\n    print(x, max(w))",
        "n = 0\nfor x in u:\n    n += 1\nfor x in u:\n    mean = g / n\n    print(x, mean)",
        "for x in t:\n    command = g + u\n    yield x, command",
    ],
)
def test_no_hoist_is_offered_that_is_plainly_wrong(body):
    assert outcome(body, "FLW401", is_unsafe=True).source == function(body)


@pytest.mark.parametrize(
    ("expression", "name"),
    [
        ("len(xs) - 1", "last_index"),
        ("2 * a", "a_times_2"),
        ("s + '/'", "s_text"),
        ("max(a, b)", "larger"),
        ("a < b", "a_below_b"),
        ("s.strip()", "stripped_s"),
        ("t[0]", "first_t"),
    ],
)
def test_a_new_variable_has_a_telling_name(expression, name):
    result = outcome(f"return {expression}, {expression}", "FLW402", is_unsafe=True)
    assert result.source == function(f"{name} = {expression}\nreturn {name}, {name}")


def test_a_new_name_is_one_that_the_file_does_not_use():
    assert "larger" not in outcome("return max(a, b), max(a, b), u.larger", "FLW402", is_unsafe=True).source.split()


def test_new_lines_have_the_files_own_indentation_and_line_ends():
    before, after = "for x in u:\n    g(x, sum(t))", "total_t = sum(t)\nfor x in u:\n    g(x, total_t)"
    before, after = (function(body).replace("    ", "\t").replace("\n", "\r\n") for body in (before, after))
    assert fix(before, "example.py", ALL, is_unsafe=True).source == after


def test_noqa_binds_a_fix():
    body = "for x in u:\n    g(x, sum(t))  # noqa: FLW401"
    assert outcome(body, "ALL", is_unsafe=True).source == function(body)
