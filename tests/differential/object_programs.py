"""Random functions that pass around values that may be `None`, files that may be closed, and iterators.

A line has at most one use, and it is marked: `<<operation>>` may raise, and `<[iterable]>` may yield.
"""

import random
import re

from differential.flow_programs import indented

PRELUDE = """\
import io
import os
from contextlib import nullcontext, suppress
def numbers():
    yield 1
    yield 2
def nothing():
    risky(0)
def opened():
    return open(os.devnull, 'r+')
def mapped(values):
    return map(abs, values)
def finish(thing):
    thing.close()
def finish_if(thing, wanted):
    if wanted:
        thing.close()
def total(values):
    return sum(values)
def total_if(values, wanted):
    return sum(values) if wanted else 0
def head(values):
    return next(iter(values), None)
class Box:
    def refill(self, thing):
        self.held = thing
def f(a, b, items):
    box = Box()
"""
NAMES = {"none": ("x", "y"), "file": ("log", "out"), "iterator": ("it", "rest")}
VALUES = {
    "none": ("None", "None", "None", "[1]", "[1, 2]", "maybe()", "nothing()", "[2, 1].sort()", "[1] if a else None"),
    "file": ("io.StringIO('a')", "open(os.devnull, 'r+')", "opened()"),
    "iterator": (
        *("iter(items)", "map(abs, items)", "(k for k in items)", "numbers()", "reversed(items)", "[1, 2]"),
        "mapped(items)",
    ),
}
USES = {
    "none": ("<<$.count(1)>>", "<<$[0]>>", "<<$ * 2>>", "<<len($)>>", "list(<[$]>)", "$ and <<$.copy()>>"),
    "file": ("<<$.read()>>", "<<$.write('a')>>", "<<$.readline()>>", "list(<[$]>)", "<<print(1, file=$)>>", "$.closed"),
    "iterator": (
        *("list(<[$]>)", "sum(<[$]>)", "sorted(<[$]>)", "[k for k in <[$]>]", "max(<[$]>, default=0)", "[*<[$]>]"),
        *("next(<[$]>)", "next(<[$]>, None)", "any(<[$]>)", "1 in <[$]>", "list(zip(<[$]>, [0]))", "a and set(<[$]>)"),
    ),
}
HELPERS = {
    "none": ("$ = $ or None", "box.refill([1])"),
    "file": ("finish($)", "finish($)", "finish_if($, a)", "box.refill(opened())"),
    "iterator": ("total($)", "total($)", "total_if($, a)", "head($)", "box.refill(iter(items))"),
}
TESTS = {
    "none": ("$ is None", "$ is not None", "$", "not $", "$ == None", "isinstance($, list)", "($ := maybe()) is None"),
    "file": ("$.closed", "not $.closed"),
    "iterator": ("next(<[$]>, None)",),
}


def object_program(seed):
    """Its source as pyflow sees it, and the same lines with each use watched."""
    lines = (PRELUDE + "\n".join(indented(_Writer(seed).body()))).split("\n")
    watched = (
        re.sub(r">>|\]>(?!>)", ")", line.replace("<<", f"done({number}, ").replace("<[", f"watched({number}, "))
        for number, line in enumerate(lines, 1)
    )
    return re.sub(r"<<|>>|<\[|\]>(?!>)", "", "\n".join(lines)), "\n".join(watched)


class _Writer:
    """The program asks its world through `flip`, `risky` and `maybe`. Each is about one kind of value."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.pick = self.chance.choice
        self.kind = list(NAMES)[seed % len(NAMES)]
        self.count = 0

    def body(self):
        start = [f"{name} = {self.pick(VALUES[self.kind])}" for name in NAMES[self.kind]]
        start.append(f"box.held = {self.pick([self.name(), self.pick(VALUES[self.kind])])}")
        middle = self.suite(2, in_loop=False, length=self.chance.randint(2, 4))
        return [*start, "flag = False", *middle, f"result = {self.use()}", "return result"]

    def call(self, function):
        self.count += 1
        return f"{function}({self.count})"

    def name(self):
        first, second = NAMES[self.kind]
        return self.pick([first, first, second])

    def holder(self):
        return "box.held" if self.chance.random() < 0.2 else self.name()

    def use(self):
        return self.pick(USES[self.kind]).replace("$", self.holder())

    def test(self):
        plain = self.pick(["a", "not a", "b", "flag", "not flag", self.call("flip"), self.call("flip")])
        own = self.pick(TESTS[self.kind]).replace("$", self.name())
        return self.pick([plain, plain, plain, own, own, f"{plain} and {own}", f"{own} or {plain}"])

    def suite(self, depth, in_loop, length=None):
        lines = []
        for _ in range(length or self.chance.randint(1, 2)):
            lines += self.compound(depth - 1, in_loop) if depth and self.chance.random() < 0.5 else self.simple()
        if length is None and self.chance.random() < 0.2:
            lines.append(self.pick(["return 0", "raise KeyError", *["break", "continue"] * 2 * in_loop]))
        return lines

    def simple(self):
        first, second = self.chance.sample(NAMES[self.kind], 2)
        fresh = self.pick(VALUES[self.kind])
        own = f"{self.holder()}.close()" if self.kind == "file" else f"result = {self.use()}"
        return self.pick(
            [
                *[[own]] * 4,
                *[[f"result = {self.use()}"]] * 2,
                [f"{self.name()} = {fresh}"],
                [f"{first} = {fresh}", f"flag = {self.pick([True, False])}"],
                [self.pick([f"{first} = {second}", f"{first}, {second} = {second}, {first}"])],
                [self.pick(["flag = True", "flag = not flag", f"flag = {self.test()}"])],
                [self.pick([f"{first} = {second} if a else {fresh}", f"{first} = box.held"])],
                [self.pick([f"box.held = {first}", f"box.held = {fresh}"])],
                [self.pick(HELPERS[self.kind]).replace("$", self.holder())],
                [self.call("risky")],
            ]
        )

    def compound(self, depth, in_loop):
        def clause(header, *, is_loop=False):
            return [f"{header}:", *indented(self.suite(depth, in_loop or is_loop))]

        def perhaps(header):
            return clause(header) if self.chance.random() < 0.4 else []

        managers = ["nullcontext()", "suppress(KeyError)", "suppress(Exception)"]
        if self.kind == "file":
            managers += [self.name(), f"{self.pick(VALUES['file'])} as {self.name()}"] * 2
        iterable = self.pick(["items", "range(2)", f"<[{self.name()}]>"])
        loop = self.pick([f"for k in {iterable}"] * 3 + [f"while {self.call('flip')}"])
        caught = self.pick(["KeyError", "KeyError", "Exception", "(AttributeError, TypeError, ValueError)"])
        return self.pick(
            [
                lambda: clause(f"if {self.test()}") + perhaps("else"),
                lambda: clause(f"if {self.test()}") + perhaps(f"elif {self.test()}") + perhaps("else"),
                lambda: clause(loop, is_loop=True) + perhaps("else"),
                lambda: clause("try") + clause(f"except {caught}") + perhaps("else") + perhaps("finally"),
                lambda: clause("try") + clause("finally"),
                lambda: clause(f"with {self.pick(managers)}"),
            ]
        )()
