"""The cases in `cases/findings`, and the examples on the rules' pages."""

import re
from textwrap import dedent

import pytest

from pyflow import check_source
from pyflow.rules import RULES
from support import RULES_OF_ONE_FILE, cases, comments, fixed

EXAMPLES = {
    f"{code}-{number}": dedent(example)
    for code, rule in RULES.items()
    for number, example in enumerate(re.findall(r"(?m)^    (?:def|class|import|from) .*(?:\n+    .*)*", rule.page))
}
SOURCES = {path.stem: path.read_text("utf-8") for path in cases("findings")} | EXAMPLES


@pytest.mark.parametrize("name", SOURCES)
def test_just_the_marked_lines_are_reported(name):
    lines = list(enumerate(SOURCES[name].split("\n"), 1))
    marked = [(n, code) for n, line in lines for code in re.findall(r"FLW\d+", line.partition("# expect:")[2])]
    expected = sorted((n, code) for n, code in marked if code in RULES)
    free = {n for n, line in lines if line.endswith("# either")}
    is_for_one_rule = re.match(r"FLW\d+_", name)
    findings = check_source(SOURCES[name], select=[name[:6]] if is_for_one_rule else ["FLW", *(c for _, c in expected)])
    assert sorted((f.line, f.code) for f in findings if f.line not in free) == expected
    levels = {(n, *pair) for n, line in lines for pair in re.findall(r"(FLW\d+) (error|warning|note)", line)}
    assert levels <= {(f.line, f.code, f.level) for f in findings}


@pytest.mark.parametrize("name", SOURCES)
def test_fixes_keep_comments_and_settle(name):
    once = fixed(SOURCES[name])
    assert comments(once) == comments(SOURCES[name])
    assert fixed(once) == once


@pytest.mark.parametrize("code", RULES_OF_ONE_FILE)
def test_each_page_shows_its_rule_firing(code):
    assert f"# expect: {code}" in EXAMPLES[f"{code}-0"]


def described(source, code):
    (finding,) = check_source(dedent(source), select=code)
    lines = dedent(source).split("\n")

    def text(place):
        return lines[place.line - 1][place.column - 1 : place.end_column - 1]

    return text(finding), finding.message, [(r.line, text(r), r.message) for r in finding.related]


def test_a_dead_store_names_what_overwrites_it():
    source = "def f(g):\n  é = 'é'; é = g()\n  if g: é = 1\n  else: é = 2\n  return é".replace("é = 'é'", "g('é')")
    assert described(source, "FLW101") == (
        "é",
        "Value assigned to `é` is overwritten on line 3 before it is read",
        [(3, "é", "overwritten here"), (4, "é", "overwritten here")],
    )


def test_an_exception_is_reported_at_its_name():
    source = "def f(g):\n  try: g()\n  except (KeyError,  # as error\n    OSError) as error: pass"
    assert described(source, "FLW102") == ("error", "The exception that is caught as `error` is never used", [])
    assert check_source(source)[0].line == 4


def test_an_unpacking_gets_one_report():
    _, message, _ = described("def f(g):\n  a, b, _ = g()\n  g()", "FLW")
    assert message == "Local variables `a` and `b` are assigned but never read"


def test_an_overwritten_argument_points_back_at_its_parameter():
    assert described("def f(size):\n  size = 3\n  return size", "FLW104")[2] == [(1, "size", "passed in here")]


def test_an_invariant_is_reported_whole_with_its_loop():
    text, message, related = described("def f(xs, ys):\n  for x in xs:\n    print(x, 2 * len(set(ys)))", "FLW401")
    assert text == "2 * len(set(ys))"
    assert message.startswith("`2 * len(set(ys))` is the same in every iteration")
    assert related == [(2, "for x in xs", "repeated by this loop")]


@pytest.mark.parametrize(
    ("path", "is_reported"),
    [
        ("pkg/stats.py", True),
        ("pkg/testing/latest.py", True),
        ("/test/project/stats.py", True),
        ("test_stats.py", False),
        ("pkg/stats_test.py", False),
        ("pkg/tests/unit/helpers.py", False),
        ("conftest.py", False),
    ],
)
def test_invariants_are_not_reported_in_test_files(path, is_reported):
    assert bool(check_source("def test(xs): return [x / sum(xs) for x in xs]", path)) is is_reported


@pytest.mark.parametrize(
    ("code", "body"),
    [
        ("FLW101", "x = a + 1; x = a - 1; x = a * 2; del x"),
        ("FLW201", "try: raise a\n    except OSError: pass\n    else: a.fail()"),
        ("FLW302", "try: a()\n    except OSError: x = a\n    return x"),
    ],
)
def test_what_a_test_does_on_purpose_is_reported_only_elsewhere(code, body):
    source = f"def f(a):\n    {body}\n"
    assert {finding.code for finding in check_source(source, "shop.py")} == {code}
    assert check_source(source, "test_shop.py") == []


def test_a_format_spec_is_not_an_invariant_of_its_own():
    (finding,) = check_source("def f(xs): return [f'{x:>{max(xs) + 1}}' for x in xs]")
    assert finding.message.startswith(("`max(xs)` is the same", "`max(xs) + 1` is the same"))


def test_a_read_after_a_handler_that_binds_names_the_handler():
    (finding,) = check_source("def f(a):\n    try: a()\n    except OSError: x = a\n    return x\n")
    assert finding.message == "`x` is unbound when the handler on line 3 does not run"


def test_a_suffix_alone_makes_no_test_file():
    assert check_source("def shares(xs): return [x / sum(xs) for x in xs]", "t_test.py")


@pytest.mark.parametrize(
    ("body", "reason", "evidence"),
    [
        ("if g:\n    x = 1\n  if g():\n    g()", "when the test on line 2 is false", "g"),
        ("if g:\n    print()\n  else:\n    x = 1", "when the test on line 2 is true", "g"),
        ("try:\n    x = g.load()\n  except E:\n    pass", "when line 3 raises", "g.load()"),
        ("with suppress(E):\n    x = g()", "when line 3 raises", "g()"),
        ("x = 1\n  if g:\n    del x", "once line 4 has deleted it", "x"),
        (
            "if g.a:\n    x = 1\n  for i in g:\n    if i:\n      x = g(x)\n  return",
            "when the test on line 2 is false",
            "g.a",
        ),
        ("if g:\n    try: x = g()\n    except E: pass\n  if not g: return", "when line 3 raises", "g()"),
        ("match g:\n    case [x]: pass", "when line 3 does not match", "[x]"),
    ],
)
def test_a_possibly_unbound_read_says_which_path(body, reason, evidence):
    text, message, related = described(f"def f(g):\n  {body}\n  return x\nfrom contextlib import suppress", "FLW302")
    assert (text, message.partition(":")[0], related[0][1]) == ("x", f"`x` is unbound {reason}", evidence)
    assert related[-1][2] == "assigned here"


def test_unrelated_tests_do_not_hide_a_path():
    flags = [f"p{number}" for number in range(20)]
    guards = "".join(f"  if {flag}: g()\n  if {flag} and g(): return\n" for flag in flags)
    source = f"def f(g, {', '.join(flags)}):\n  if g(0): x = 1\n{guards}  return x"
    assert [finding.code for finding in check_source(source, select="FLW3")] == ["FLW302"]


def test_a_parameter_that_is_deleted_on_one_path_is_possibly_unbound():
    assert [finding.code for finding in check_source("def f(a, b):\n  if b:\n    del a\n  return a")] == ["FLW302"]


def test_an_integer_longer_than_python_prints_is_no_failure():
    huge = f"a * 0x{'f' * 5_000}"
    findings = check_source(f"def f(a: int):\n  print({huge}, {huge})", select="ALL")
    assert [finding.code for finding in findings] == ["FLW402"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("x = 1\n  for i in g:\n    g(x)\n    del x", ["`x` is unbound once line 5 has deleted it"]),
        ("if a:\n    x += 1\n  return x", ["`x` is unbound when the test on line 2 is false"]),
        ("x = 1\n  while g():\n    if a:\n      return x\n    del x\n    break", []),
        ("x = 1\n  for i in g:\n    if a:\n      return x\n    x = 2\n    del x", []),
        (
            "x = 1\n  for a in g:\n    if a:\n      return x\n    x = 2\n    del x",
            ["`x` is unbound once line 7 has deleted it"],
        ),
        ("with (lambda: 1):\n    x = g()\n  return x", []),
        (
            "for i in range(3):\n    def h(b):\n      if b: g()\n    try:\n      x = g(h)\n      break\n"
            "    except OSError: pass\n  return x",
            ["`x` is unbound when line 6 raises: the `try` on line 5 catches that and goes on"],
        ),
    ],
)
def test_a_path_that_goes_round_a_loop_or_past_a_nested_body(body, expected):
    assert [finding.message for finding in check_source(f"def f(g, a):\n  {body}", select="FLW302")] == expected


def test_an_integer_too_long_to_spell_is_over_a_limit():
    findings = check_source(f"def f(a):\n  b = a + 0x{'f' * 90_000}\n  b = 1\n  return b")
    assert [finding.code for finding in findings] == ["FLW002"]
