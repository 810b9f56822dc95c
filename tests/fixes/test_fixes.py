import re
import sys

import pytest

from pyflow.rules import RULES
from support import ALL, DEAD_STORE, WITHOUT_DEAD_STORE, cases, comments, fix, fixed, run


@pytest.mark.parametrize("case", cases("rewrites"), ids=lambda path: path.stem)
def test_a_fixed_program_does_the_same(case, write, tmp_path):
    def output(source):
        done = run(sys.executable, "-S", write("program.py", source), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    original = case.read_text("utf-8")
    versions = {fixed(original)}
    assert all(fixed(version) == version and comments(version) == comments(original) for version in versions)
    for code in set(re.findall(r"# must-fix: (\w+)", original)) & {code for code, rule in RULES.items() if rule.fixing}:
        versions.add(alone := fixed(original, {code}))
        assert alone != original
    for code in re.findall(r"# must-offer: (\w+)", original):
        versions.add(offered := fix(original, "example.py", {code}, is_unsafe=True).source)
        assert offered != original
    if "# unsafe-too" in original:
        versions.add(fix(original, "example.py", ALL, is_unsafe=True).source)
    if "# must-keep" in original:
        assert fixed(original) == original
    for version in versions - {original}:
        assert output(version) == output(original)


def function(body):
    return "def f(g, n: int, s: str):\n" + "".join(f"    {line}".rstrip() + "\n" for line in body.split("\n"))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x = 1\ng()", "g()"),
        ("with g():\n    x = 1", "with g():\n    pass"),
        ("x = 1\ny = x\nz = y + 1\ng()", "g()"),
        ("x = 1  # why\ng()", "# why\ng()"),
        ("with g():\n    x = 1  # why", "with g():\n    pass  # why"),
        ("x = (  # one\n    1  # two\n)  # three\ng()", "# one\n# two\n# three\ng()"),
        ("x = '#'\ng()", "g()"),
        ("g(); x = 1; g()", "g(); g()"),
        ("g(); x = 1  # why", "g()  # why"),
        ("x = 1; y = 2; g()", "g()"),
        ("x = 1; y = 2\ng()", "g()"),
        ("x = 1;\ng()", "g()"),
        ("x = (1,  # why\n     2); g()", "g()\n# why"),
        ("with g(): x = 1; y = 2", "with g(): pass"),
        ("with g(): \\\n    x = 1\ng()", "with g(): \\\n    pass\ng()"),
        ("while g():\n    g()\nelse:\n    x = 1\ng()", "while g():\n    g()\ng()"),
        ("while g():\n    g()\nelse:\n    x = 1\n    y = 2\ng()", "while g():\n    g()\ng()"),
        ("while g():\n    g()\nelse:  # why\n    x = 1", "while g():\n    g()\nelse:  # why\n    pass"),
        ("g()\n\nx = 1\n\ng()", "g()\n\ng()"),
        ("g()\n\nx = 1\ny = 2\n\ng()", "g()\n\ng()"),
        ("x = 1\n\ng()", "g()"),
        ("g()\n\nx = 1", "g()"),
        ("x = 1\ny = 2\n'text'\ng()", "pass\n'text'\ng()"),
        ("'doc'\nx = 1\n'text'\ng()", "'doc'\n'text'\ng()"),
        ("while g():\n    g()\n\nelse: x = 1\n\ng()", "while g():\n    g()\n\ng()"),
        ("g()  # C:\\\nx = 1\ng()", "g()  # C:\\\ng()"),
        ("; ".join(f"x{n} = 1" for n in range(150)) + "; g()", "g()"),
        ("x: list[int] = []\nx = g()\ng(x)", "x: list[int]\nx = g()\ng(x)"),
        ("x = dict(a=1, b=str())\ny = len(x)\ng()", "g()"),
        ("(x := 'text')", "pass"),
        ("if (x := len(s)) > 2:\n    g()", "if len(s) > 2:\n    g()"),
        ("g(x := len(s))", "g(len(s))"),
        ("x = y = g.z = 1\ng(y)", "y = g.z = 1\ng(y)"),
        ("x = y = 1\ng()", "g()"),
        ("x = y = z = 'text'\ng()", "g()"),
        ("".join(f"x{n} = " for n in range(110)) + "g.z = 1", "g.z = 1"),
        ("k = len(s)\ng(k)\nk += 1\ng()", "k = len(s)\ng(k)\ng()"),
        ("if x := len(s) + 1:\n    g()", "if len(s) + 1:\n    g()"),
        ("if (x := len(s) + 1) > 2:\n    g()", "if (len(s) + 1) > 2:\n    g()"),
    ],
)
def test_layout(before, after):
    assert fixed(function(before)) == function(after)


@pytest.mark.parametrize(
    "body",
    [
        "x = g()",
        "x: int = g()",
        "x = n + 1",
        "n += 1",
        "x = g",
        "x = [g]",
        "x = g()\ng(x)\nx = 1",
        "x = []\ng(x)\nx = 1",
        "x, y = 1, 2",
        "g(x)\nx = 1\nx = 2",
        "x = 1  # noqa: FLW102",
        "x = 1\nassert (x := g())\ng(x)",
        "x = 1\nexit()\ng(x)",
        "x = 1\nwith open(s):\n    x = g()\ng(x)",
        "x: (yield) = 1",
        "x = []  # type: list[int]",
        "x = 1\nd = dict(key=lambda: x)\nx = 2\nreturn d['key']()",
        "x = 1\ng(x, min([1], key=lambda v: g(lambda: x)))\nx = 2\ng()",
        "x = 1\nlate = (min(v, key=lambda w: x) for v in g)\nx = 2\ng(late)",
        "x = g.items = []\ng.items.append(g())\ng.items = None",
        "g(x := [])",
        "a = [0]\na[0] += 0.5\nx = sum(a) & 1",
        "a = [0]\nfor v in a:\n    x = v + 1\n    a += [1]\n    a.append(g)",
        "m: int | None = g()\nm += 1",
        "return g is (x := 1)",
        "if x := not (g or g()):\n    g()",
        "g(f'{(x := 1)=}')",
        "with open(s) as x:\n    g()",
    ],
)
def test_a_store_stays_when_removing_it_might_show(body):
    source = function(f"{body}\ng()")  # If a store were all that the function did, it would stay as a slip.
    assert fix(source, "example.py", ALL).source == source


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: "\ufeff" + text,
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(":\n", ":\r\n").encode(),
        lambda text: text.replace("    ", "\t").rstrip().encode(),
        lambda text: b"# coding: latin-1\n" + text.encode("latin-1"),
        lambda text: ("\f\n'\u2028'\n" + text).encode(),
        lambda text: b"# coding: cp932\n# \x87\x90\n" + text.replace("é", "e").encode(),
        lambda text: ("try: pass\nexcept E : pass\n\\\n(x): int = 1\n" + text).encode(),
    ],
)
def test_no_other_byte_changes(save):
    assert fixed(save("'é'\n" + DEAD_STORE.replace("area", "é"))) == save(
        "'é'\n" + WITHOUT_DEAD_STORE.replace("area", "é")
    )


def test_a_fix_is_dropped_if_the_result_would_not_compile():
    result = fix(DEAD_STORE + "return\n", "example.py", ALL)
    assert (result.source, len(result.made), len(result.remaining)) == (DEAD_STORE + "return\n", 0, 1)
    assert "would not compile" in result.warnings[0]


def test_a_statement_too_large_for_libcst_is_refused_and_the_rest_is_fixed():
    large = "x = g.z = " + " or ".join(["int(s)"] * 8000)
    result = fix(function(f"{large}\ny = 1"), "example.py", {"FLW102"})
    assert result.source == function(large)
    assert "too large" in result.warnings[0]
