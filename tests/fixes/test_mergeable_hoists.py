"""The unsafe fixes of FLW401 and FLW406 read as a maintainer would write them, or are not made."""

from textwrap import indent

import libcst
import pytest
from libcst.codemod import CodemodContext

from pyflow_codemods import HoistLoopInvariants
from support import fix

PRELUDE = """\
import numpy as np

def get_top_weight(crates):
    top = 0
    for crate in crates:
        top = max(top, crate.weight)
    return top

def scored(crates):
    return [crate.score() for crate in crates]

class Hold:
    @property
    def total(self):
        amount = 0
        for weight in self.weights:
            amount += weight
        return amount

    def f(self, xs, a, b):
"""


def method(body):
    return PRELUDE + indent(body, " " * 8) + "\n"


def fixed(body, code="FLW401"):
    result = fix(method(body), "example.py", {code}, is_unsafe=True)
    assert result.warnings == []
    return result


@pytest.mark.parametrize(
    ("work", "name"),
    [
        ("np.linalg.pinv(a)", "a_pinv"),
        ("np.linalg.inv(a.T)", "a_inv"),
        ("a @ b", "a_dot_b"),
        ("set(a) - set(b)", "a_minus_b"),
        ("a.keys() & b.keys()", "a_and_b"),
        ("a.union(b)", "a_or_b"),
        ("a.mean() + a.std()", "mean_plus_std"),
        ("sum(rowSizes)", "total_row_sizes"),
        ("[row['code'] for row in a]", "codes"),
        ("[word.lower() for word in a]", "lower_a"),
        ("get_top_weight(a)", "top_weight"),
        ("self.total", "total"),
    ],
)
@pytest.mark.parametrize("loop", ["for x in xs:\n    print(x == ({}))  # why", "return [x == ({}) for x in xs]"])
def test_a_hoisted_value_has_a_telling_name(work, name, loop):
    assert fixed(loop.format(work)).source == method(f"{name} = {work}\n" + loop.replace("({})", name))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "for x in xs:\n    print((x - b).T.dot(np.linalg.pinv(a)))",
            "a_pinv = np.linalg.pinv(a)\nfor x in xs:\n    print((x - b).T.dot(a_pinv))",
        ),
        (
            "for row in xs:\n    for x in row:\n        print(x @ (a @ b), x / sum(row))",
            "a_dot_b = a @ b\nfor row in xs:\n    total_row = sum(row)\n"
            "    for x in row:\n        print(x @ a_dot_b, x / total_row)",
        ),
        (
            "total = a\nreturn [x / self.total for x in xs], total",
            "total = a\nself_total = self.total\nreturn [x / self_total for x in xs], total",
        ),
        (
            "xs = [x / sum(xs) for x in xs]\nreturn xs",
            "total_xs = sum(xs)\nxs = [x / total_xs for x in xs]\nreturn xs",
        ),
        (
            "for x in a['marks']:\n    print(x in set(a['names']))",
            "names_set = set(a['names'])\nfor x in a['marks']:\n    print(x in names_set)",
        ),
        (
            "return [x == np.array(a.names)[b] for x in a.bads]",
            "names_array = np.array(a.names)\nreturn [x == names_array[b] for x in a.bads]",
        ),
    ],
)
def test_a_hoist(before, after):
    assert fixed(before).source == method(after)


@pytest.mark.parametrize(
    ("body", "first_line"),
    [
        ("return [x / max(xs) for x in xs]", "max_xs = max(xs, default=None)"),
        ("return [x / max(xs, key=abs,) for x in xs]", "max_xs = max(xs, key=abs, default=None)"),
        ("return [x / max(abs(y) for y in xs) for x in xs]", "max_xs = max((abs(y) for y in xs), default=None)"),
        ("return [(x - min(xs)) / (max(xs) - min(xs)) for x in xs]", "min_xs = min(xs, default=None)"),
    ],
)
@pytest.mark.parametrize("xs", [[], [1, -4, 2]])
def test_an_extreme_of_the_loops_own_collection_gets_a_default(body, first_line, xs):
    result = fixed(body)
    assert result.remaining == []
    assert result.source.removeprefix(PRELUDE).split("\n")[0].strip() == first_line
    outcomes = []
    for source in (method(body), result.source):
        exec(source.removeprefix("import numpy as np"), world := {})
        outcomes.append(world["Hold"]().f(xs, 0, 0))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(
    "body",
    [
        "return [x in scored(a) for x in xs]",
        "return [x / max(y for y in xs if y) for x in xs]",
        "for x in xs:\n    top = max(xs)\n    print(x / top)",
        "for x in a:\n    print(x in set(a['names']))",
        "for x in xs:\n    try:\n        print(x / get_top_weight(a))\n    except TypeError:\n        pass",
        "for x in xs:\n    if a is None:\n        continue\n    print(x / get_top_weight(a))",
        "for x in xs:\n    x.inverse = np.linalg.pinv(a)",
        "for x in xs:\n    rest = set(a) - set(b)\n    rest.discard(x)\n    print(rest)\n    a.add(x)\n    b.add(x)",
        "for x in xs:\n    self.weights.append(x / self.total)",
    ],
)
def test_there_is_no_hoist(body):
    assert fixed(body).source == method(body)


def test_a_hoist_names_the_guard_that_it_passes():
    (made,) = fixed("for x in xs:\n    if x < 0:\n        continue\n    print(x / sum(a))").made
    assert "since it moves above the test `x < 0`" in made.fix_assumption


def test_the_codemod_hoists_a_property():
    module = libcst.parse_module(method("return [x / self.total for x in xs]"))
    result = HoistLoopInvariants(CodemodContext(), unsafe_fixes=True).transform_module(module)
    assert result.code == method("total = self.total\nreturn [x / total for x in xs]")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "return [x for x in xs if x in names]",
            "names_set = set(names)\nreturn [x for x in xs if x in names_set]",
        ),
        (
            "for row in xs:\n    for x in row:\n        print(x in names)",
            "names_set = set(names)\nfor row in xs:\n    for x in row:\n        print(x in names_set)",
        ),
        (
            "for row in xs:\n    names.append(row.name)\n    for x in row:\n        print(x in names)",
            "for row in xs:\n    names.append(row.name)\n    names_set = set(names)\n"
            "    for x in row:\n        print(x in names_set)",
        ),
        ("for row in xs:\n    names.append(row.name)\n    for x in row:\n        print(x > b and x in names)", None),
        ("for x in xs:\n    if x not in names:\n        names.append(x)", None),
        ("return [x for x in [[y] for y in xs] if x in names]", None),
        ("return [x for x in xs if x in names == b]", None),
        ("return [names.index(x) for x in xs]", None),
    ],
)
def test_a_set_for_a_list_that_the_function_builds(before, after):
    start = "names = [item.name for item in a]\n"
    assert fixed(start + before, "FLW406").source == method(start + (after or before))
