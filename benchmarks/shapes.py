"""Functions of any length, for timing. Each part of most of them is a finding, or needs a path check."""

from collections.abc import Callable


def _shape(*part: str, before: str = "v = 0", after: str = "return v") -> Callable[[int], str]:
    def source(count: int) -> str:
        lines = [before, *(line.format(number) for number in range(count) for line in part), after]
        return "def f(g, a, xs: tuple[int, ...], n: int):\n" + "".join(f"    {line}\n" for line in lines)

    return source


SHAPES = {
    "statements": _shape("v = g(v, {})"),
    "variables": _shape("v{0} = g({0})", "v += v{0}"),
    "branches": _shape("if g({0}):", "    v = {0}", after="if v: return v"),
    "loops": _shape("for x in a:", "    v += g(x)"),
    "guarded variables": _shape("if a.k{0}:", "    v{0} = g({0})", "if a.k{0}:", "    g(v{0})"),
    "tests of one subject": _shape("if a == {0}:", "    v = g({0})", before="pass"),
    "FLW101": _shape("v = n + {}"),
    "FLW102": _shape("v{0} = n + {0}", "g()"),
    "FLW103": _shape("c{0} = 0", "for x in xs:", "    c{0} += 1", "    g(x)"),
    "FLW103 in one branch": _shape("    c += 1", before="c = 0\n    if a:", after="    g()"),
    "FLW106": _shape("sorted(xs)"),
    "FLW107": _shape("if g({0}):", "    ValueError({0})"),
    "FLW108": _shape("v[{0}] = g", "v[{0}] = a", before="v = dict()"),
    "FLW109": _shape("v{0} = 0", "for x, y in a.k{0}:", "    v{0} = x * y", "g(v{0})"),
    "FLW201": _shape("if a == {0}:", "    return 1", "    g()"),
    "FLW202": _shape("if a.k{0} is None:", "    return", "if a.k{0} is None:", "    g()"),
    "FLW203": _shape("for x in a:", "    g(x)", "    if n == {0}: break", "    else: break"),
    "FLW204": _shape("if g({0}):", "    while n > {0}:", "        g()"),
    "FLW205": _shape("if a.k{0}: g({0})", "else: g({0})"),
    "FLW206": _shape("f(g, a, xs, {0})"),
    "FLW207": _shape("if a == {0}:", "    return g({0})", after="g(-1)"),
    "FLW301": _shape("if a.p{0}:", "    g(v{0})", "v{0} = g()", "g(v{0})"),
    "FLW302 by tests": _shape("if a.p{0}:", "    v{0} = g()", "print(v{0})"),
    "FLW302 by handlers": _shape("try:", "    v{0} = g(a)", "except OSError:", "    log()", "h(v{0})"),
    "FLW302 on one subject": _shape("for x in a:", "    v{0} = x + {0}", "g(v{0})"),
    "FLW304": _shape("for x{0} in a.k{0}: g(x{0})", "for y{0} in a.m{0}: g(x{0})"),
    "FLW401 in one loop": _shape("    k{0} = x.m{0}(sum(a))", "    g(x, k{0})", before="for x in xs:", after="pass"),
    "FLW401 in comprehensions": _shape("v{0} = [x + {0} for x in a if x in set(a)]", "h(v{0})"),
    "FLW401 with safe fixes": _shape("for x in xs:", "    print(x / sum(xs), {0})"),
    "FLW406": _shape("s{0} = []", "for x in xs:", "    if x not in s{0}:", "        s{0}.append(x)"),
    "FLW501": _shape("if g({0}):", "    v{0} = None", "    v{0}.close()"),
    "FLW502": _shape("v{0} = None", "if a.p{0}:", "    v{0} = g()", "v{0}.close()"),
    "FLW503": _shape("v{0} = g({0})", "v{0}.run()", "if v{0} is None:", "    g()"),
    "FLW601": _shape("v{0} = map(g, a)", "g(list(v{0}), list(v{0}))"),
    "FLW602": _shape("with open(a) as v{0}:", "    g()", "if g({0}):", "    v{0}.read()"),
    "FLW603": _shape("v{0} = open(a)", "if g({0}):", "    return", "v{0}.close()"),
    "FLW604": _shape("for x in a.k{0}:", "    if g(x, {0}):", "        a.k{0}.remove(x)"),
    "FLW604 on one subject": _shape("for x in a:", "    if g(x, {0}):", "        a.remove(x)"),
    "FLW605": _shape("for x{0} in a:", "    g.append(lambda: x{0})"),
    "FLW606": _shape("asyncio.sleep({0})", before="import asyncio", after="pass"),
    "FLW702": _shape("v{0} = [a]", "if g({0}):", "    v{0}.add(n)"),
    "FLW305": _shape("if a.k{0}:", "    g(C().m{0})", before="class C: pass", after="pass"),
    "FLW701": _shape("if a.k{0}:", "    h({0})", before="def h(width, height): pass", after="pass"),
    "FLW701 by swaps": _shape("h(height, width)", before="def h(width, height): pass", after="pass"),
    "FLW703": _shape("if a.k{0}:", "    h({0})", before="def h(k, n=0): return k + n", after="pass"),
}
