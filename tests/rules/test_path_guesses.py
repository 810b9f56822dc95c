"""What the rules on `None` say of its origin, and the guesses about paths that a file of cases cannot show."""

import pytest

from pyflow import check_source

HELPERS = "\nimport re\ndef name_of(row): return row.name\ndef show(row): print(row)\n"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("x = None\n  x.a", "`x` is always `None` here: line 2 has set it so"),
        ("if g is None:\n    g.a", "`g` is always `None` here: line 2 has shown it to be so"),
        ("x = show(g)\n  x.a", "`x` is always `None` here: `show` returns nothing"),
        ("name_of(None)", "`None` is passed, and `name_of` cannot take that"),
        ("x = None\n  name_of(x)", "`x` is always `None` here: line 2 has set it so, and `name_of` cannot take that"),
        ("x = g.b if g.c else None\n  x.a", "`x` is `None` when the test on line 2 is false"),
        ("if g is None: print()\n  g.a", "`g` is `None` when the test on line 2 finds it so, and the code goes on"),
        ("option.a", "`option` is `None` when the caller leaves it out"),
        ("x = re.match('a', g)\n  x.a", "`x` is `None` when the match on line 2 finds nothing"),
    ],
)
def test_a_report_names_the_origin(body, message):
    source = f"def f(g, option=None):\n  {body}{HELPERS}"
    assert [finding.message for finding in check_source(source, select=["FLW501", "FLW502", "FLW504"])] == [message]


def test_a_loop_in_a_test_is_taken_to_run():
    source = "def f(rows):\n  for row in rows:\n    print(row)\n  return row\n"
    assert [finding.code for finding in check_source(source, "shop.py")] == ["FLW302"]
    assert check_source(source, "test_shop.py") == []


def test_a_call_in_a_test_is_taken_to_raise_what_is_caught():
    source = "def f(shop):\n  try:\n    shop.pay()\n  except OSError as error:\n    caught = error\n  return caught\n"
    assert [finding.code for finding in check_source(source, "shop.py")] == ["FLW302"]
    assert check_source(source, "test_shop.py") == []


@pytest.mark.parametrize("call", ["rows.copy()", "unknown.sort()"])
def test_only_a_known_container_has_methods_that_return_nothing(call):
    assert check_source(f"def f(rows: list, unknown):\n  return {call}[0]\n", select="FLW5") == []
