import ast
import dis
import inspect
import sys
import sysconfig
import warnings
from pathlib import Path
from textwrap import dedent, indent

import pytest

from pyflow.frontend.source.builder import _HANDLERS
from pyflow.frontend.text import Span
from pyflow.ir.blocks import Edge, Flow
from pyflow.ir.events import DELETE, PEEK, READ, STORE, Event, Kind
from pyflow.ir.function import Body
from pyflow.ir.verify import InvalidGraphError, verify
from support import facts_of, lower_verified


def since(minor, *values):
    return pytest.param(*values, marks=pytest.mark.skipif(sys.version_info < (3, minor), reason=f"needs 3.{minor}"))


def test_every_statement_and_expression_of_this_python_has_a_handler():
    classes = {*ast.stmt.__subclasses__(), *ast.expr.__subclasses__()}
    assert classes - set(_HANDLERS) == {ast.Name, ast.Constant}


@pytest.mark.parametrize(
    "body",
    [
        "a[b] = c.d = e, g = h",
        "a[b:c:d] += e",
        "a.b: c = d",
        "a(b, *c, d=e, **g)",
        "a(b=c, *d)",
        "return {a: b, **c, d: e}, [*g, h], {i, j}",
        "return f'{a:{b}} {c!r}'",
        "raise a from b",
        "del a[b], c.d",
        "x = (y := a) + b @ -c; del x, (y,)",
        "x, (y, *z), a.b = c",
        "return a < b, await c",
        "x = yield a",
        "@a\n@b\ndef x(p=c, *, q=d): pass",
        "@a\nclass x(b, c, metaclass=d): pass",
        "return lambda p=a, *, q=b: 0",
        "import x.m, n as y; from m import z",
        since(14, "return t'{a:{b}} {c!r}'"),
    ],
)
def test_names_are_read_and_stored_in_the_order_of_the_bytecode(body):
    source = f"async def f(a, b, c, d, e, g, h, i, j):\n{indent(body, '    ')}"
    (code,) = filter(inspect.iscode, compile(source, "", "exec").co_consts)
    expected = []
    for instruction in dis.get_instructions(code):
        verbs = [word for word in instruction.opname.split("_") if word in ("LOAD", "STORE", "DELETE")]
        if "FAST" in instruction.opname:
            expected += zip(verbs, instruction.argval if len(verbs) == 2 else [instruction.argval], strict=True)
    facts = facts_of(source)
    verb = {READ: "LOAD", STORE: "STORE", DELETE: "DELETE"}
    events = [event for block in facts.view.order for event in block.events][len(facts.function.parameters) :]
    assert [(verb[event.kind], event.variable.name) for event in events if event.kind in verb] == expected


def traces(source):
    """The sequences of one-letter names that can be read on a way through `f`, with `!` for an explicit raise."""
    facts = facts_of("def f():\n" + indent(dedent(source).strip("\n"), "    "))
    found = set()
    pending = [(facts.function.entry, "", ())]
    while pending:
        block, trace, seen = pending.pop()
        trace += "".join(e.variable.name for e in block.events if e.kind in (READ, PEEK) and len(e.variable.name) == 1)
        if not block.edges:
            found.add(trace + "!" * (block is facts.function.raised))
        elif seen.count(block) < 2:
            pending += [(edge.target, trace, (*seen, block)) for edge in facts.view.outgoing[block]]
    return found


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("a and b or c", "ab abc ac"),
        ("if not (a or b): c\nelse: d", "ad abd abc"),
        ("a if b else c", "ba bc"),
        ("if (a if b else c): d", "ba bad bc bcd"),
        ("a < b < c", "ab abc"),
        ("if a < b < c: d", "ab abc abcd"),
        ("assert a, b", "a ab!"),
        ("assert False, a\nb", "a!"),
        ("while a:\n  b\nelse:\n  c\nd", "acd abacd"),
        ("while True:\n  if a: break\nb", "ab aab"),
        ("for _ in a:\n  b\n  break\nelse:\n  c\nd", "abd acd"),
        ("[b for _ in a if c]", "a ac acb"),
        ("{b: c for _ in a}", "a abc"),
        ("try: return a\nfinally: b\nc", "ab b!"),
        ("try: xx = 1\nfinally: b\nc", "bc"),
        ("try: a\nfinally: return b", "ab b"),
        ("for _ in a:\n  try: break\n  finally: b\n  c\nd", "ad abd"),
        ("try: a\nexcept b: c\nelse: d", "ad bc b!"),
        ("try: a\nexcept: c", "a c"),
        ("try: a\nexcept* aa: b\nexcept* bb: c", "a ! b b! c c! bc bc!"),
        ("with open(aa): return a\nb", "a !"),
        ("with aa: return a\nb", "a b !"),
        ("match a:\n  case 1 if b: c\n  case _: d\ne", "abce abde ade"),
        ("match a:\n  case [_] | {}: b", "a ab"),
        ("match a:\n  case (1 | _) as xx: b", "ab"),
        ("import sys\na or sys.exit(b)\nc", "ac"),
    ],
)
def test_paths(source, expected):
    assert traces(source) == set(expected.split())


def test_a_call_raises_before_its_result_is_stored():
    facts = facts_of("def f():\n  try:\n    x = g()\n  except E:\n    return x")
    (read,) = facts.function.names["x"].reads
    assert facts.chains.definitions(read) == []


def test_the_name_of_an_exception_is_unbound_after_its_handler():
    facts = facts_of("def f(g):\n  try:\n    return g()\n  except E as e:\n    pass\n  return e")
    (read,) = facts.function.names["e"].reads
    assert facts.chains.definitions(read) == []
    assert facts.chains.may_be_unbound(read)


def test_deeply_nested_finally_stays_small():
    source = "def f(g):\n" + "".join(
        f"{' ' * n}try:\n{' ' * n} if g(): return\n{' ' * n}finally:\n" for n in range(1, 30)
    )
    assert len(facts_of(source + " " * 30 + "g()").function.blocks) < 20_000


@pytest.mark.parametrize("body", ["break", "continue", "nonlocal x", "await x", "x = [(yield) for _ in x]"])
def test_what_parses_but_does_not_compile_is_still_lowered(body):
    program = lower_verified(ast.parse(f"{body}\nreturn\ndef f(a, a):\n  {body}\n  class C:\n    {body}"))
    assert (len(program.functions), program.skipped) == (3, {})


SCOPES = """
def outer(a, __p):
    b = c = d = e = 1
    class C:
        b = b
        f = [c for g in d if (lambda: g + e)]
        def method(self, __q):
            __r = __q
            return b, lambda: __r
    def inner():
        nonlocal a
        global c
        a = c = h = 2
        del i
        j: int
        (k): int
        return lambda: c
    [(m := n) for n in a]
    try: pass
    except E as o: pass
    match a:
        case {1: [q, *r], **s}: pass
"""


@pytest.mark.parametrize("name", [None, "argparse.py", "asyncio/base_events.py", "dataclasses.py", "traceback.py"])
def test_locals_and_captures_agree_with_the_compiler(name):
    source = SCOPES if name is None else Path(sysconfig.get_path("stdlib"), name).read_text("utf-8")
    with warnings.catch_warnings(action="ignore"):
        pending = [compile(source, "", "exec")]
    codes = {}
    while pending:
        code = pending.pop()
        pending += filter(inspect.iscode, code.co_consts)
        codes[code.co_name, code.co_firstlineno] = code
    functions = lower_verified(ast.parse(source)).functions.values()
    compared = 0
    for function in functions:
        first = min(node.lineno for node in (function.site, *getattr(function.site, "decorator_list", ())))
        if function.body is not Body.FUNCTION or (function.name, first) not in codes or function.name == "<lambda>":
            continue
        code = codes[function.name, first]
        own = [variable for variable in function.locals if variable.reads or variable.stores]
        inner = {variable.name for variable in own if variable.is_inner}
        assert {v.name for v in own} - inner == {*code.co_varnames, *code.co_cellvars} - inner
        shared = {v.name for v in own if any(read.kind in (Kind.CAPTURE, PEEK) for read in v.reads)}
        if sys.version_info >= (3, 12):  # Before that, a list comprehension is a closure too.
            assert set(code.co_cellvars) - inner <= shared
        compared += 1
    assert compared >= 3


@pytest.mark.parametrize(
    "damage",
    [
        lambda f: f.entry.edges.clear(),
        lambda f: f.entry.edges.append(Edge(f.entry, f.returned, Flow.TRUE)),
        lambda f: f.blocks.remove(f.loops[0].header),
        lambda f: f.returned.events.append(Event(Kind.CALL, Span(1, 0, 1, 0))),
        lambda f: f.entry.events.append(Event(READ, Span(1, 0, 1, 0))),
        lambda f: f.entry.events.append(f.entry.events[0]),
        lambda f: f.locals.reverse(),
        lambda f: f.locals[0].reads.clear(),
        lambda f: f.questions.clear(),
        lambda f: f.loops.clear(),
    ],
)
def test_the_verifier_notices_damage(damage):
    function = facts_of("def f(xs):\n  for x in xs:\n    print(x)").function
    damage(function)
    with pytest.raises(InvalidGraphError):
        verify(function)
