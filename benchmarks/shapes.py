"""Functions of any length, for timing. In the later ones, every part is a finding or needs a path check."""

from collections.abc import Callable


def _shape(*part: str, before: str = "v = 0", after: str = "return v") -> Callable[[int], str]:
    def source(count: int) -> str:
        lines = [before, *(line.format(number) for number in range(count) for line in part), after]
        return "def f(g, a, xs: list[int], n: int):\n" + "".join(f"    {line}\n" for line in lines)

    return source


SHAPES = {
    "statements": _shape("v = g(v, {})"),
    "variables": _shape("v{0} = g({0})", "v += v{0}"),
    "branches": _shape("if g({0}):", "    v = {0}", after="if v: return v"),
    "loops": _shape("for x in a:", "    v += g(x)"),
    "dead stores": _shape("v = n + {}"),
    "loop invariants": _shape("for x in a:", "    v += x * sum(xs)"),
    "guarded variables": _shape("if a.k{0}:", "    v{0} = g({0})", "if a.k{0}:", "    g(v{0})"),
    "unbound variables": _shape("try:", "    v{0} = g({0})", "except OSError:", "    pass", "g(v{0})"),
    "tests of one subject": _shape("if a == {0}:", "    v = g({0})", before="pass"),
}
