import ast
import copy
import itertools
import math
import re
import warnings
from collections import defaultdict

import pytest

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.expressions.reuse import proved_expressions
from pyflow.analysis.expressions.table import tabulate
from pyflow.analysis.types.values import types_in
from pyflow.dataflow.bits import indices
from pyflow.heuristics.summaries import likely
from pyflow.ir.blocks import Flow
from pyflow.models.lattice import Effect
from pyflow.models.summary import Answer
from support import facts_of, node_of

# For each annotation, values that are true to it and as awkward as can be.
SAMPLES = {
    "int": [0, -3, True, 10**5000],
    "bool": [False, True],
    "float": [0.0, -1.5, math.nan, math.inf, 2, 10**400],
    "str": ["", "a b", "%s{}"],
    "bytes": [b"", b"\xff"],
    "int | None": [None, 1],
    "list[int]": [[], [2, 10**400]],
    "list[str]": [[], ["b", "a"]],
    "list[list[int]]": [[[1], []]],
    "list[float | str]": [[1.5, "a"]],
    "tuple[int, str]": [(1, "a")],
    "set[str]": [set(), {"a"}],
    "dict[str, int]": [{}, {"a": 1}, defaultdict(int)],
}
UNARY = """
    -a; +a; ~a; not a; a[0]; a[-1]; a[2]; a[1:]
    a[::0]; a[::-1]; a['k']; a + 1; a * 2; a * 0.5; a / 2; a // 2; a % 2
    a // 0; a ** 2; a ** -1; a << 2; a >> -1; 0.5 + a; 1.5 / a; 2.5 * 1.5 + a; '%s' % a; f'{a}'; f'{a!r}'
    f'{a:d}'; {a}
    {a: 1}; [*a]; {**a}; (a, a)[1]; len(a); abs(a); bool(a); int(a); float(a); str(a)
    repr(a); round(a); hash(a); ord(a)
    list(a); tuple(a); set(a); frozenset(a); dict(a); sorted(a); sorted(a, reverse=True); sum(a); min(a); max(a); any(a)
    all(a); range(a); len(range(a)); list(zip(a, a)); list(enumerate(a)); list(reversed(a)); ','.join(a); a.lower()
    a.strip(); a.split(); a.split(','); a.split(''); a.partition(':'); a.format(); a.isdigit(); a.encode(); a.decode()
    a.copy(); list(a.items()); sum(a.values()); a.get('a'); a.get('z', 1.5); a.count(1); a.index(1); a.real; a.pop()
    a.__name__; a.__str__(); dict(k=a); dict(a, k=1.5); {'k': 1.5, **a}; [*range(a)]; list(reversed(range(a)))
    [x for x in a]; [x + 1 for x in a if x]; {x for x in a}; [x for x, y in a]; sum(x * 2 for x in a); math.sqrt(a)
    math.floor(a); re.compile(a); re.compile('a+', re.I | re.M); re.compile('('); re.compile('[[a]]')
    max(a, default='')
"""
BINARY = """
    a + b; a - b; a * b; a / b; a // b; a % b; a & b; a | b; a ^ b; a >> b; a == b; a < b; a in b; a is b; a[b]; a[:b]
    a or b; a if b else 0; max(a, b); a.strip(b); a.split(b); a.join(b); a.startswith(b); a.replace(b, b); a.get(b)
    a.union(b); a.issubset(b); 0 < a < b
"""


def conforms(value, claimed):
    if not claimed.is_known:
        return True
    if not isinstance(value, tuple(claimed.kinds)):
        return False
    if isinstance(value, dict):
        return all(conforms(k, claimed.item) and conforms(v, claimed.values) for k, v in value.items())
    return not isinstance(value, list | tuple | set | frozenset) or all(conforms(v, claimed.item) for v in value)


@pytest.mark.parametrize("expression", re.split(r"\s*[;\n]\s*", (UNARY + BINARY).strip().replace("\n\n", "\n")))
def test_what_is_claimed_of_an_operation_holds_in_the_interpreter(expression):
    names = "ab" if re.search(r"\bb\b", expression) else "a"
    code = compile(expression, "", "eval")
    for annotations in itertools.product(SAMPLES, repeat=len(names)):
        parameters = ", ".join(map(": ".join, zip(names, annotations, strict=True)))
        facts = facts_of(f"import math, re\ndef f({parameters}):\n  return {expression}")
        node = facts.function.site.body[0].value
        effect, claimed = effects_in(facts).of(node), types_in(facts).of(node)
        for values in itertools.product(*(SAMPLES[annotation] for annotation in annotations)):
            arguments = dict(zip(names, copy.deepcopy(values), strict=True))
            try:
                with warnings.catch_warnings(action="error"):
                    result = eval(code, {"math": math, "re": re, **arguments})
            except Exception:
                assert effect is not Effect.TOTAL, annotations
            else:
                assert conforms(result, claimed), annotations
            if effect <= Effect.PURE:
                assert all(a is b or a == b for a, b in zip(arguments.values(), values, strict=True)), annotations


@pytest.mark.parametrize(
    ("parameters", "expression", "effect"),
    [
        ("a: int, b: int", "a * b - 1", Effect.TOTAL),
        ("a: int, b: int", "a // b", Effect.PURE),
        ("a: int = None", "a + 1", Effect.PURE),
        ("a: 'Optional[str]'", "a.strip()", Effect.PURE),
        ("a: str", "a.strip().lower().replace(' ', '_')", Effect.TOTAL),
        ("a: tuple[int, ...]", "sum(a)", Effect.TOTAL),
        ("a: tuple[int, ...]", "max(a)", Effect.PURE),
        ("*a: str", "len(set(a))", Effect.TOTAL),
        ("a: dict[str, int]", "[v + 1 for k, v in a.items()]", Effect.TOTAL),
        ("", "re.compile('a+', flags=re.I)", Effect.TOTAL),
        ("", "re.compile('a+', re.DEBUG)", Effect.IMPURE),
        ("", "undefined", Effect.PURE),
        ("a: list[int]", "a.append(1)", Effect.MUTATES),
        ("a: list", "sum(a)", Effect.IMPURE),
        ("a: Iterator[int]", "list(a)", Effect.IMPURE),
        ("a: str, len", "len(a)", Effect.IMPURE),
        ("a", "a + 1", Effect.IMPURE),
        ("a", "[a, (a, 1)]", Effect.TOTAL),
        ("a", "1 if a else 2", Effect.IMPURE),
        ("", "(x := 1)", Effect.IMPURE),
    ],
)
def test_effects(parameters, expression, effect):
    facts = facts_of(f"import re\nfrom typing import Iterator, Optional\ndef f({parameters}):\n  return {expression}")
    assert effects_in(facts).of(facts.function.site.body[0].value) is effect


@pytest.mark.parametrize(
    ("body", "is_inert"),
    [
        ("x = 0\nwhile g():\n  x += 1", True),
        ("x = 0\nwhile g():\n  x += g()", False),
        ("x = 1\nwhile g():\n  x = [x]", False),
        ("for i, x in enumerate('ab'): pass", True),
        ("y, x = g, 1", True),
        ("x: int = g()", True),
        ("x = [1]\nx.append(2)\nx += [3]\nprint(x, len(x))", True),
        ("x = []\nx.append(g())", False),
        ("x = []\ng(x)", False),
        ("x = []\ng + x", False),
        ("x = []\nadd = x.append", False),
        ("x = y = []\ny.append(g)", False),
        ("x = [[]]\nx[0].append(g)", False),
        ("x = {}\nx[1] = g", False),
        ("h = lambda: x.append(g)\nx = []", False),
        ("def h():\n  nonlocal x\n  x = g\nx = 1\nh()", False),
    ],
)
def test_what_a_variable_may_hold(body, is_inert):
    facts = facts_of("def f(g):\n  " + body.replace("\n", "\n  ") + "\n  return x")
    assert types_in(facts).of(facts.function.site.body[-1].value).is_inert is is_inert


@pytest.mark.parametrize(
    "patch",
    ["from other import *", "import builtins", "globals()['x'] = 1", "math.sqrt = print", "setattr(math, 'sqrt', 1)"],
)
def test_a_file_that_may_patch_the_library_makes_its_calls_impure(patch):
    facts = facts_of(f"import math\n{patch}\ndef f(a: int):\n  return math.sqrt(a)")
    assert effects_in(facts.cautious).of(node_of(facts, "math.sqrt(a)")) is Effect.IMPURE


LIBRARY = """
import argparse, contextlib, os as system, sys, threading, typing, unittest
from sys import exit as leave
LOCK = threading.Lock()
def die(): sys.exit(1)
def die_too(): return die()
def declared(shell) -> "typing.NoReturn": shell.replace()
def sometimes(x):
    if x: raise ValueError
def recursive(): recursive()
def generator():
    raise ValueError
    yield
async def later(): raise ValueError
@unknown
def wrapped(): raise ValueError
@contextlib.contextmanager
def catches():
    try: yield
    except OSError: pass
@contextlib.contextmanager
def reraises():
    try: yield
    except OSError: raise
    finally: print()
class Quiet:
    def __exit__(self, *details): return details[0] is KeyError
class Loud:
    def __exit__(self, *details): return False
    def refuse(self): raise ValueError
class Louder(Loud): pass
class Case(unittest.TestCase):
    def __init__(self): self.lock = threading.RLock()
    def refuse(self): raise ValueError
    async def f(self, parser: argparse.ArgumentParser, other):
        {}
"""


@pytest.mark.parametrize(
    ("statement", "answer"),
    [
        *((call, Answer.NO) for call in ("sys.exit()", "leave()", "system._exit(1)", "die_too()", "declared(1)")),
        *((call, Answer.NO) for call in ("parser.error('')", "self.fail()", "await later()", "Louder().refuse()")),
        *((call, Answer.YES) for call in ("sometimes(1)", "recursive()", "generator()", "later()")),
        *((call, Answer.UNKNOWN) for call in ("wrapped()", "self.refuse()", "other.error()", "other.exit()")),
        *((f"with {m}: other()", Answer.NO) for m in ("open(other)", "LOCK", "self.lock", "reraises()", "Louder()")),
        *((f"with {m}: other()", Answer.YES) for m in ("contextlib.suppress(E)", "catches()", "Quiet()")),
        ("with other.assertRaisesRegex(E, ''): other()", Answer.YES),
        *((f"with {m}: other()", Answer.UNKNOWN) for m in ("other", "other.open()", "contextlib.ExitStack()")),
    ],
)
def test_whether_a_call_returns_or_a_manager_swallows(statement, answer):
    facts = facts_of(LIBRARY.format(statement))
    if statement.startswith("with"):
        (question,) = (edge for edge in facts.function.questions if edge.flow is Flow.SWALLOWS)
        assert likely(facts.file).swallows(facts.function, question.site) is answer
    else:
        assert bool(facts.file.summaries.stops(facts.function)) is (answer is Answer.NO)


def spelt(facts, mask):
    return {ast.unparse(tabulate(facts).events[index][0].site) for index in indices(mask)}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("s.lower(); sum(xs)", {"s.lower()", "sum(xs)"}),
        ("s.lower(); sum(xs); g()", {"s.lower()"}),
        ("s.lower(); sum(xs); s = ''", {"sum(xs)"}),
        ("ys = [1]; sum(xs); len(ys); ys.append(2)", {"sum(xs)"}),
        ("ys = [1]; len(ys); g()", {"len(ys)"}),
        ("n and s.lower()", set()),
        ("if n: n * 1; n + 1\n  else: n * 1.0; n + 1", {"n + 1"}),
        ("try: int(s)\n  except ValueError: pass", set()),
        ("g.x + 1", set()),
    ],
)
def test_available_expressions_of_source(body, expected):
    facts = facts_of(f"def f(s: str, n: int, xs: list[int], g):\n  {body}")
    assert spelt(facts, proved_expressions(facts).available.before[facts.function.returned]) == expected


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("if n: return max(xs) + 1\n  return max(xs) + 1", {"max(xs)", "max(xs) + 1"}),
        ("if n: return s.lower()", set()),
        ("print(); return s.lower(), int(s)", {"s.lower()"}),
        ("s = ''; return s.lower()", set()),
    ],
)
def test_very_busy_expressions_of_source(body, expected):
    facts = facts_of(f"def f(s: str, n: int, xs: list[int]):\n  s = s\n  {body}")
    solution, entry = proved_expressions(facts).movable, facts.function.entry
    after_prelude = solution.analysis.transfer(entry.events[5:], solution.after[entry])
    assert spelt(facts, after_prelude) == expected
