"""Whole files of any length, for timing: many definitions, long chains of them, and one long expression."""

from collections.abc import Callable


def _file(part: str, *, before: str = "", after: str = "") -> Callable[[int], str]:
    """In a part, `{i}` is its number and `{next}` the following one. In `after`, `{last}` follows the last part."""

    def source(count: int) -> str:
        parts = [part.format(i=number, next=number + 1) for number in range(count)]
        return "\n".join([before, *parts, after.format(last=count)]) + "\n"

    return source


def _operands(statement: str, operator: str, operand: str) -> Callable[[int], str]:
    """One statement, in which `{}` stands for all the operands."""

    def source(count: int) -> str:
        expression = f" {operator} ".join(operand.format(i=number) for number in range(count))
        return f"def f(g, a, xs):\n    {statement.format(expression)}\n"

    return source


def _methods(part: str, *, start: str = "self.v = 0", last: str = "return 1") -> Callable[[int], str]:
    before = f"class C:\n    def __init__(self):\n        {start}"
    return _file(part, before=before, after=f"    def m{{last}}(self, x=0):\n        {last}")


FILE_SHAPES = {
    "functions": _file("def f{i}(x):\n    y = x + {i}\n    return y"),
    "call chain": _file("def f{i}(x):\n    return f{next}(x)", after="def f{last}(x):\n    return x"),
    "call chain backwards": _file("def f{next}(x):\n    return f{i}(x)", before="def f0(x):\n    return x"),
    "call chain with results": _file(
        "def f{i}(x):\n    y = f{next}(x)\n    return y.k", after="def f{last}(x):\n    return x"
    ),
    "call chain that raises": _file("def f{i}(x):\n    f{next}(x)", after="def f{last}(x):\n    raise x"),
    "call cycle": _file("def f{i}(x):\n    return f{next}(x)", after="def f{last}(x):\n    return f0(x)"),
    "call cycle with exits": _file(
        "def f{i}(x):\n    if x:\n        return f{next}(x - 1)\n    return 0",
        after="def f{last}(x):\n    return f0(x)",
    ),
    "callers of one function": _file("def f{i}(x):\n    log(x)\n    return x", before="def log(x):\n    print(x)"),
    "caller of many functions": _file("    def h{i}():\n        print(x)\n    h{i}()", before="def main(x):"),
    "private functions with defaults": _file("def _f{i}(x=None):\n    return x.k\ndef f{i}():\n    _f{i}(1)"),
    "functions that may give None": _file(
        "def f{i}(x):\n    if x:\n        return None\n    return x\ndef h{i}(x):\n    return f{i}(x).k"
    ),
    "functions with findings": _file("def f{i}(x, xs):\n    y = 1\n    for z in x:\n        print(z in set(xs))"),
    "loops over globals": _file("V{i} = [1]\ndef f{i}(xs):\n    for x in xs:\n        print(x in set(V{i}))"),
    "loops over one global": _file("def f{i}(xs):\n    for x in xs:\n        print(x in set(V))", before="V = [1]"),
    "waits on globals": _file("v{i} = []\ndef f{i}(g):\n    while not v{i}:\n        pass"),
    "methods that test attributes": _methods(
        "    def m{i}(self, x):\n        if self.v{i}:\n            y = x\n        if self.v{i}:\n            return y"
    ),
    "methods that call one method": _methods(
        "    def m{next}(self, x):\n        self.v{i} = self.m0(x)\n        self.v.run()"
    ),
    "methods that open files": _methods("    def m{i}(self, x):\n        f = open(x)\n        self.m{next}(f)"),
    "coroutines": _methods("    async def m{i}(self, x):\n        await self.m{next}(x)"),
    "class hierarchy with own methods": _file(
        "class C{next}(C{i}):\n    def m{i}(self):\n        self.v{i}.run()", before="class C0:\n    pass"
    ),
    "enum members": _file(
        "    A{i} = {i}",
        before="import enum\nclass E(enum.Enum):",
        after="def f(e: E):\n    if e is E.A0:\n        return 1",
    ),
    "constants": _file("A{next} = A{i} + 1", before="A0 = 0"),
    "script with a call chain": _file("def f{next}():\n    f{i}()\nf{next}()", before="def f0():\n    print(v)\nv = 1"),
    "script with branches": _file("def f{i}():\n    return v{i}\nif input():\n    v{i} = 1\nf{i}()"),
    "script with loops": _file("V{i} = input()\nfor x in V{i}:\n    print(x, len(V{i}))"),
    "methods": _methods("    def m{i}(self, x):\n        return x + {i}"),
    "methods in a chain": _methods("    def m{i}(self, x):\n        return self.m{next}(x)"),
    "methods that store and call": _methods(
        "    def m{i}(self, x):\n        self.v{i} = x\n        self.m{next}(self.v{i}.k())"
    ),
    "methods that store and test": _methods(
        "    def m{i}(self, x):\n        if self.v{i} is None:\n            self.v{i} = x()\n        self.v{i}.run()"
    ),
    "methods that store in loops": _methods(
        "    def m{i}(self, x):\n        self.v{i} = []\n        for y in x:\n            self.m{next}(self.v{i}, y)"
    ),
    "methods that fill one attribute": _methods(
        "    def m{i}(self, x):\n        self.v = []\n        for y in x:\n            x.run(y in self.v, len(self.v))"
    ),
    "methods in a cycle": _methods("    def m{i}(self, x):\n        self.m{next}(x)", last="self.m0(x)"),
    "methods with own attributes": _methods(
        "    def m{i}(self, x):\n        self.v{i} = x\n        return self.v{i}.k"
    ),
    "methods with one attribute": _methods("    def m{i}(self, x):\n        self.v = x\n        return self.v.k"),
    "methods with one list": _methods(
        "    def m{i}(self, x):\n        for y in self.v:\n            self.w.append(y in self.v)\n        self.v = []",
        start="self.v = []",
    ),
    "methods with one lazy attribute": _methods(
        "    def m{i}(self, x):\n        if self.v is None:\n            self.v = x()\n        self.v.run()",
        start="self.v = None",
    ),
    "properties": _methods(
        "    @property\n    def p{i}(self):\n        return self._p{i}\n"
        "    @p{i}.setter\n    def p{i}(self, x):\n        self._p{i} = x"
    ),
    "classes": _file(
        "class C{i}:\n    def __init__(self):\n        self.v = []\n    def m(self):\n        self.v.pop()"
    ),
    "class hierarchy": _file(
        "class C{next}(C{i}):\n    def m(self):\n        self.base()\n        return super().m()",
        before="class C0:\n    def base(self):\n        pass",
    ),
    "subclasses": _file(
        "class C{i}(Base):\n    def m(self):\n        self.v = self.base()\n        return self.v.k",
        before="class Base:\n    def base(self):\n        return self.m()",
    ),
    "class attributes": _file("    A{i} = {i}", before="class C:"),
    "globals": _file("V{i} = []\ndef f{i}(x):\n    V{i}.append(x)"),
    "rebound globals": _file("v{i} = None\ndef f{i}(x):\n    global v{i}\n    v{i} = x\nf{i}(1)\nv{i}.run()"),
    "one rebound global": _file("def f{i}(x):\n    global v\n    v = x\n    v.run()", before="v = None"),
    "imports": _file("from package{i} import name{i}\ndef f{i}(x):\n    return name{i}(x)"),
    "optional imports": _file(
        "try:\n    import m{i}\nexcept ImportError:\n    m{i} = None\ndef f{i}():\n    m{i}.run()"
    ),
    "script": _file("def f{i}(x):\n    return x\nv{i} = f{i}({i})\nprint(v{i})"),
    "registered functions": _file("@app.route('/{i}')\ndef _(x):\n    return x", before="import app"),
    "closures": _file("    def h{i}():\n        return a + {i}\n    g(h{i})", before="def f(g, a):"),
    "table of lambdas": _file("    {i}: lambda x: x + {i},", before="TABLE = {", after="}}"),
    "or in return": _operands("return {}", "or", "a.k{i}"),
    "or of one name": _operands("return {}", "or", "a"),
    "or of calls": _operands("v = {}\n    return v", "or", "g({i})"),
    "or of equalities": _operands("if {}:\n        g()", "or", "a == {i}"),
    "or of memberships": _operands("if {}:\n        g()", "or", "'{i}' in a"),
    "or of None tests": _operands("if {}:\n        return\n    a.k0.run()", "or", "a.k{i} is None"),
    "or of ranges": _operands("return {}", "or", "{i} < a < {i}.5"),
    "or of pairs": _operands("if {}:\n        g()", "or", "(a == {i} and xs != {i})"),
    "or in a flag": _operands("v = {}\n    if v:\n        w = g()\n    if v:\n        g(w)", "or", "a == {i}"),
    "or before a use": _operands("if {}:\n        v = g()\n    g(v)", "or", "a == {i}"),
    "or of type tests": _operands("if {}:\n        return a\n    g(a)", "or", "isinstance(a, g.C{i})"),
    "or in a comprehension": _operands("return [x for x in xs if {}]", "or", "x.startswith('{i}')"),
    "and in assert": _operands("assert {}", "and", "a[{i}] is not None"),
    "and in if": _operands("if {}:\n        g()", "and", "a.k{i}"),
    "and of inequalities": _operands("if {}:\n        g()", "and", "a != {i}"),
    "and in while": _operands("while {}:\n        a = g(a)", "and", "a > {i}"),
    "and in a loop": _operands("for x in xs:\n        if {}:\n            g(x)", "and", "x not in a.k{i}"),
}
