"""Random functions that are all control flow: branches, loops, handlers, managers, patterns and closures."""

import random

PRELUDE = """\
import sys
from contextlib import nullcontext, suppress
def die():
    raise KeyError
def f(a, b, items):
"""
HELPERS = """\
class Box:
    def __init__(self):
        self.p, self.q = 0, None
    def reset(self):
        self.p = self.q = None
    def step(self):
        self.p = risky(0)
        self.q = risky(0)
def same(value):
    return value
def is_set(value):
    return value is not None
def require(value):
    if not value:
        raise ValueError
"""
LOCALS = ("x", "y", "z")
EXCEPTIONS = ("KeyError", "ValueError", "Exception", "(KeyError, TypeError)", "NameError", "ZeroDivisionError")


def flow_program(seed):
    return PRELUDE + "".join(f"    {line}\n" for line in _Writer(seed).body())


def program_with_objects(seed):
    """It also copies values, keeps them in an object that may have two names, and passes them to helpers."""
    return HELPERS + PRELUDE + "".join(f"    {line}\n" for line in _ObjectWriter(seed).body())


def indented(lines):
    return [f"    {line}" for line in lines]


class _Writer:
    """The program asks its world through `flip`, `risky`, `use` and `manager`. No two calls are spelt alike."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.pick = self.chance.choice
        self.count = 0

    def body(self):
        start = [
            f"{name} = {self.pick(['0', '1', 'None', 'False', 'a'])}" for name in LOCALS if self.chance.random() < 0.6
        ]
        end = [f"return {self.pick(LOCALS)}, {self.pick(LOCALS)}"] * self.pick([0, 1, 1])
        return [*start, *self.suite(3, in_loop=False, length=self.chance.randint(2, 4)), *end]

    def number(self):
        self.count += 1
        return self.count

    def name(self):
        return self.pick([*LOCALS, *LOCALS, "a", "b"])

    def value(self):
        return self.pick(
            [
                lambda: self.pick(["0", "1", "2", "True", "False", "None", "'s'", "[]"]),
                lambda: self.pick(["0", "1", "2", "True", "False", "None"]),
                self.name,
                lambda: f"{self.name()} {self.pick(['+ 1', '- 1', '// b', '* 2'])}",
                lambda: f"risky({self.number()})",
                lambda: f"risky({self.number()})",
                lambda: f"({self.test(1)})",
                lambda: f"({self.name()} if {self.test(0)} else ({self.pick(LOCALS)} := 2))",
                lambda: f"[{self.name()} for k in items if ({self.pick(LOCALS)} := k)]",
                lambda: f"sum(1 for k in items if {self.name()})",
            ]
        )()

    def test(self, depth=2):
        simple = [
            self.name,
            lambda: self.pick(["a", "b", "items"]),
            lambda: f"{self.name()} {self.pick(['== 1', '!= 0', '> 0', '<= 1', 'is None', 'in (0, 2)', 'is True'])}",
            lambda: f"a {self.pick(['<', '==', '>='])} b",
            lambda: f"0 {self.pick(['<', '<='])} {self.name()} < 2",
            lambda: f"len(items) {self.pick(['> 1', '== 0', '!= 1'])}",
            lambda: f"flip({self.number()})",
            lambda: f"flip({self.number()})",
            lambda: f"({self.pick(LOCALS)} := risky({self.number()}))",
        ]
        compound = [
            lambda: f"not {self.test(depth - 1)}",
            lambda: f"({self.test(depth - 1)} {self.pick(['and', 'or'])} {self.test(depth - 1)})",
        ]
        return self.pick(simple + compound * (depth > 0))()

    def suite(self, depth, in_loop, length=None):
        lines = []
        for _ in range(length or self.chance.randint(1, 2)):
            is_compound = depth > 0 and self.chance.random() < 0.25 * depth
            lines += self.compound(depth - 1, in_loop) if is_compound else self.simple()
        if self.chance.random() < 0.2:
            jumps = [f"return {self.name()}", "return", "raise ValueError", "die()", "sys.exit()"]
            lines.append(self.pick(jumps + ["break", "continue"] * 3 * in_loop))
            lines += self.simple() * (self.chance.random() < 0.1)
        return lines

    def simple(self):
        target, other = self.chance.sample([*LOCALS, *self.pick([[], [], ["a"]])], 2)
        return self.pick(
            [
                *[lambda: [f"{target} = {self.value()}"]] * 9,
                *[lambda: [f"use({self.name()})"]] * 4,
                lambda: [f"risky({self.number()})"],
                lambda: [f"{target} {self.pick(['+=', '-='])} 1"],
                lambda: [f"{target}, {other} = {self.value()}, {self.value()}"],
                lambda: [f"{target} = {other} = {self.value()}"],
                lambda: [f"del {target}"],
                lambda: [f"assert {self.test()}"],
                lambda: [f"later(lambda: {target})"],
                lambda: [f"later({target} for k in (1,))"],
                lambda: self.pick(
                    [["def g():", "    nonlocal w", "    w = 1", "later(g)", "use(w)", "w = 2"], ["pass"]]
                ),
            ]
        )()

    def compound(self, depth, in_loop):
        def clause(header, loop=in_loop):
            return [f"{header}:", *indented(self.suite(depth, loop))]

        def maybe(header, loop=in_loop):
            return clause(header, loop) if self.chance.random() < 0.4 else []

        def handler(keyword="except"):
            return f"{keyword} {self.pick(EXCEPTIONS)}{self.pick(['', '', ' as e', ' as z'])}"

        def try_except():
            return [*clause("try"), *clause(handler()), *maybe(self.pick([handler(), "except"])), *maybe("else")]

        def try_star():
            bodies = ([f"{handler('except*')}:", *indented(self.simple())] for _ in range(2))
            return [*clause("try"), *(line for body in bodies for line in body)]

        def for_loop():
            iterable = self.pick(["items", "items", "range(a)", "range(2)", "range(1, 3)", "range(b, 3)", "(0, 1)"])
            header = self.pick([f"for {self.pick(['i', 'x'])} in {iterable}"] * 3 + ["for y, i in enumerate(items)"])
            return [*clause(header, loop=True), *maybe("else")]

        def with_block():
            manager = self.pick(["suppress(KeyError)", "nullcontext()", f"manager({self.number()})"])
            return clause(f"with {manager}{self.pick(['', ' as y'])}")

        def match():
            patterns = self.chance.sample(["0", "1 | 2", "None", "[z]", "[]", f"2 if {self.test(0)}"], 2)
            cases = [line for pattern in patterns for line in clause(f"case {pattern}")]
            return [
                f"match {self.pick(['a', 'items', 'x'])}:",
                *indented([*cases, *maybe(self.pick(["case _", "case y"]))]),
            ]

        return self.pick(
            [
                *[lambda: [*clause(f"if {self.test()}"), *maybe(f"elif {self.test()}"), *maybe("else")]] * 6,
                *[for_loop, try_except, with_block] * 2,
                lambda: [*clause(f"while {self.pick([self.test(), self.test(), 'True'])}", loop=True), *maybe("else")],
                lambda: [*self.pick([try_except, lambda: clause("try")])(), *clause("finally")],
                lambda: [*clause("try"), *clause("finally")],
                try_star,
                match,
            ]
        )()


class _ObjectWriter(_Writer):
    def body(self):
        return ["o = Box()", "twin = o if flip(0) else Box()", *super().body()]

    def attribute(self):
        return self.pick(["o.p", "o.p", "o.q", "twin.p"])

    def value(self):
        if self.chance.random() < 0.6:
            return super().value()
        return self.pick([self.name(), self.attribute(), "items", f"same({self.name()})"])

    def test(self, depth=2):
        if self.chance.random() < 0.6:
            return super().test(depth)
        subject = self.pick([self.attribute(), self.attribute(), self.name()])
        return self.pick(["{}", "{} == 1", "{} > 0", "{} is None", "{} is not None", "is_set({})"]).format(subject)

    def simple(self):
        if self.chance.random() < 0.7:
            return super().simple()
        calls = ["o.reset()", "o.step()", "twin.step()", "items.append(1)", "items.clear()", f"require({self.name()})"]
        return [self.pick([self.pick(calls), f"{self.attribute()} = {self.value()}"])]
