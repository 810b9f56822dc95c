"""What real runs under cProfile say of an expression. The clock counts only what `spend` adds, so shares are exact."""

import ast
import cProfile
import marshal
import sys
import textwrap

import pytest

from pyflow.analysis.file import File
from pyflow.facts import Facts
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text
from pyflow.profiles.matching import match_profile
from pyflow.profiles.measures import measure_of
from pyflow.system.memory import collector_paused
from support import facts_of, node_of

HELPERS = """
def slow(*_):
    spend(10)

def wrapping(function):
    def wrapper(*arguments):
        return function(*arguments)
    return wrapper
"""


@pytest.fixture
def profiled(tmp_path):
    """Run a program, and give a function from a spelling in it to `(percent, calls, is_upper_bound)`."""

    def run(source, *, edit=lambda source: source, builtins=True):
        source = HELPERS + textwrap.dedent(source)
        path, spent = str(tmp_path / "app.py"), []
        profiler = cProfile.Profile(lambda: float(sum(spent)), builtins=builtins)
        clock = {"spent": spent}
        exec("def spend(ticks): spent.append(ticks)", clock)
        code = compile(source, path, "exec")
        with collector_paused():  # A collection would run other tests' finalisers inside the profile.
            profiler.runctx(code, scope := {"spend": clock["spend"], "spent": spent}, scope)
        profiler.dump_stats(tmp_path / "run.prof")
        text = Text.of(edit(source))
        timings = match_profile(str(tmp_path / "run.prof"), [path], lambda _: b"").timings[path]
        file = File(lower(text.parse()), text, path=path, timings=timings)

        def measure(spelling):
            for function in sorted(file.program.functions.values(), key=lambda function: function.name != "<lambda>"):
                facts = Facts(function, file)
                for node in ast.walk(function.site):
                    is_own = function.site in facts.tree.ancestors(node)
                    if is_own and isinstance(node, ast.expr) and ast.unparse(node) == spelling:
                        return measure_of(node, facts)
            raise LookupError(spelling)

        def figures(spelling):
            found = measure(spelling)
            return found and (round(found.share * 100), found.calls, found.is_upper_bound)

        figures.measure = measure
        return figures

    return run


def test_a_call_gets_its_own_edge_and_not_the_callees_whole_time(profiled):
    of = profiled("""
        def f():
            for _ in range(3):
                slow(1)
        def g():
            slow(2)
        def never():
            slow(3)
        f(); g(); slow(4)
    """)
    assert [of(f"slow({n})") for n in (1, 2, 3, 4)] == [(60, 3, False), (20, 1, False), None, (20, 1, False)]


def test_builtins_methods_and_aliased_imports(profiled):
    of = profiled("""
        from functools import reduce as fold
        class Odd:
            def __eq__(self, other):
                spend(20)
                return True
            def max(self):
                spend(30)
        def f(xs, odd):
            max(xs, key=slow)
            xs.index(odd)
            odd.max()
            fold(slow, [1, 2, 3, 4, 5])
        f([0], Odd())
    """)
    assert of("max(xs, key=slow)") == (10, 1, False)
    assert of("xs.index(odd)") == (20, 1, False)
    assert of("odd.max()") == (30, 1, False)
    assert of("fold(slow, [1, 2, 3, 4, 5])") == (40, 1, False)


def test_constructors_and_properties(profiled, monkeypatch):
    monkeypatch.delitem(sys.modules, "fractions", raising=False)  # A profile names the class only if it ran its body.
    of = profiled("""
        import fractions
        class Cheap:
            def __init__(self):
                spend(10)
        class Base:
            def __init__(self):
                spend(60)
            @property
            def items(self):
                spend(30)
        class Heir(Base):
            pass
        def f(table):
            Cheap()
            heir = Heir()
            fractions.Fraction(1, 2)
            table.keys()
            table.keys
            return heir.items
        f({})
    """)
    assert of("Cheap()") == (10, 1, False)
    assert of("Heir()") == (60, 1, False)
    assert of("table.keys()") == (0, 1, False)
    assert of("heir.items") == (30, 1, False)
    assert of("fractions.Fraction(1, 2)") == (0, 1, False)


def test_calls_of_one_callee_share_an_edge(profiled):
    of = profiled("def f():\n    return [slow(1), slow(2)]\nf()")
    assert of("slow(1)") == (100, 2, True)
    assert of.measure("slow(1)").is_hot
    assert of("[slow(1), slow(2)]") == (100, 2, False)


def test_operators_and_types_are_bounded_by_own_time_and_special_methods(profiled):
    of = profiled("""
        class Key:
            def __contains__(self, _):
                spend(20)
        def f(xs, key, alias):
            spent.__iadd__([30])
            slow()
            alias()
            return 1 in key, len(set(xs))
        def other():
            spend(40)
        f([], Key(), other)
    """)
    assert of("1 in key") == (50, 1, True)
    assert of("set(xs)") == of("len(set(xs))") == of("alias()") == (90, 1, True)
    assert not of.measure("len(set(xs))").is_hot
    assert of("xs") is None


def test_a_branch_that_never_ran_has_no_measure(profiled):
    of = profiled("""
        import json
        def f(xs):
            spent.__iadd__([30])
            if len(xs):
                return sorted(xs), xs.count(1), slow(len(xs)), json.loads(xs), xs.load(), 1 + sum(xs)
        f([])
    """)
    for spelling in ("sorted(xs)", "xs.count(1)", "slow(len(xs))", "json.loads(xs)", "xs.load()", "1 + sum(xs)"):
        assert of(spelling) is None, spelling


def test_a_profile_without_builtins_bounds_them(profiled):
    of = profiled("def f(xs):\n    spent.append(5)\n    return sorted(xs)\nf([])", builtins=False)
    assert of("sorted(xs)") == (100, 1, True)


def test_comprehensions_generators_and_lambdas(profiled):
    of = profiled("""
        def f(xs):
            return [slow(1) for _ in xs]
        def g(xs):
            return any(slow(2) for _ in xs)
        def h(xs):
            return [[slow(3) for _ in xs] for _ in xs]
        call = lambda: slow(4)
        f([1, 2, 3]); g([1, 2]); h([1, 2]); call()
    """)
    assert [of(f"slow({n})") for n in (1, 2, 3, 4)] == [(30, 3, False), (20, 2, False), (40, 4, False), (10, 1, False)]
    assert of("[slow(1) for _ in xs]")[0] == 30
    assert of("any((slow(2) for _ in xs))") == (20, 1, False)
    assert of("[slow(3) for _ in xs]")[::2] == (40, True)


def test_a_comprehension_that_was_inlined_is_part_of_its_function(tmp_path):
    path = str(tmp_path / "app.py")
    callers = {(path, 1, "f"): (50, 50, 6.0, 6.0)}
    stats = {
        (path, 1, "f"): (1, 1, 4.0, 10.0, {}),
        ("~", 0, "<built-in method builtins.sum>"): (50, 50, 6.0, 6.0, callers),
    }
    (tmp_path / "run.prof").write_bytes(marshal.dumps(stats))
    facts = facts_of("def f(xs):\n    return [x / sum(xs) for x in xs]\n")
    facts.file.timings = match_profile(str(tmp_path / "run.prof"), [path], lambda _: b"").timings[path]
    assert measure_of(node_of(facts, "sum(xs)"), facts)[:3] == (0.6, 50, False)
    assert measure_of(node_of(facts, "[x / sum(xs) for x in xs]"), facts)[:3] == (1.0, 50, True)


def test_decorated_callers_and_callees(profiled):
    of = profiled("""
        def tracing(function):
            def inner(*arguments):
                return function(*arguments)
            return inner
        @tracing
        @wrapping
        def load():
            spend(90)
        class A:
            @staticmethod
            def run():
                load()
        class B:
            @staticmethod
            def run():
                slow()
        A.run(); B.run()
    """)
    assert (of("load()"), of("slow()")) == ((90, 1, False), (10, 1, False))


def test_recursion_is_counted_once(profiled):
    of = profiled("""
        def f(depth):
            slow()
            if depth:
                return f(depth - 1), g(depth)
        def g(depth):
            return f(0)
        f(2)
    """)
    assert of("slow()") == (100, 5, False)
    assert of("(f(depth - 1), g(depth))")[0] <= 100


NAMESAKES = """
class A:
    def run(self):
        slow(1)
class B:
    def run(self):
        slow(2)
class C:
    def run(self):
        slow(3)
A().run()
for _ in range(3):
    B().run()
"""


@pytest.mark.parametrize(
    "edit",
    [
        lambda source: "\n" * 3 + source,
        lambda source: source.replace("class B:\n", "class B:\n    size = 1\n\n\n"),
        lambda source: source.replace("class A:", "class New:\n    def run(self):\n        pass\nclass A:"),
        lambda source: source.replace("\n", "\r\n"),
    ],
    ids=["onto-each-others-lines", "within-a-class", "new-namesake", "crlf"],
)
def test_functions_are_found_after_an_edit(profiled, edit):
    of = profiled(NAMESAKES, edit=edit)
    assert [of(f"slow({n})") for n in (1, 2, 3)] == [(25, 1, False), (75, 3, False), None]
