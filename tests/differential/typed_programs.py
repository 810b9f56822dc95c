"""Random functions that compute: typed arithmetic, strings, lists with aliases, and operations that raise."""

import random

from differential.flow_programs import indented

HEADER = """UNSET = None
def f(
    a: int, b: int, s: str, r: float, xs: list[int], ys: list[int], t: tuple[int, ...], o,
    huge: int, weights: tuple[int, ...] = UNSET,
):
"""
NAMES = {"int": ("i", "j", "k"), "str": ("u", "v"), "list": ("p", "q"), "float": ("g",), "object": ("m", "n")}
FIRST_VALUES = {"int": "a b 0 2", "str": "s ''", "list": "xs ys [1]", "float": "r 0.5", "object": "o None Tracked()"}
CONVERSIONS = ("a = int(a)", "b = int(b)", "s = str(s)", "r = float(r)", "t = tuple([int(c) for c in t])")
"""They prove a type, which an annotation does not."""
KINDS = ("int",) * 6 + ("str", "str", "list", "list", "float", "object")
# Each `{kind}` is filled in turn. A repeated operation never doubles a size, so no value grows out of hand.
ATOMS = {
    "int": ("a", "a", "b", "b", "i", "j", "k", "0", "1", "2", "7", "True"),
    "str": ("s", "s", "u", "v", "''", "'x y'"),
    "list": ("xs", "xs", "ys", "p", "q"),
    "float": ("r", "g", "0.5", "-0.0"),
    "object": ("o", "m", "n", "None"),
}
OPERATIONS = {
    "int": (
        *("({int} + {int})", "({int} - {int})", "({int} * b)", "(a * b)", "(-{int})", "({int} & {int})"),
        *("({int} // {int})", "({int} % {int})", "({int} // 2)", "({int} < {int})", "(not {int})", "abs({int})"),
        *("len({list})", "len({str})", "sum({list})", "sum(t)", "max({list})", "min(t)", "{list}[{int}]", "t[0]"),
        *("int({str})", "{list}.count({int})", "t.index({int})", "({int} in {list})", "({int} in set(t))"),
        *("({int} if {int} else {int})", "({int} or {int})", "sum(c * b for c in {list})", "({list} is {list})"),
        *("({float} in [{float}])", "({float} < {float})", "noisy({int})", "(k := {int})", "({object} is None)"),
    ),
    "str": (
        *("({str} + s)", "{str}.strip()", "{str}.strip().upper()", "str({int})", "{str}[{int}]", "{str}[1:]"),
        *("'-'.join({str}.split())", "repr({list})", "f'{{a + b}}:{{sum(t)}}'", "s.lower().title()"),
    ),
    "list": (
        *("[]", "[{int}, {int}]", "sorted({list})", "list(t)", "list({list})", "({list} + [1])", "{list}[:]"),
        *("[c + {int} for c in {list}]", "[c for c in t if c < max(t)]", "[sum(t) - c for c in xs]", "({list} or ys)"),
    ),
    "float": ("({float} * 2)", "({float} - {float})", "({int} / {int})", "(r + {int})", "float({str})"),
    "object": ("Tracked()", "Tracked()", "(o + {int})", "[{object}]", "(lambda: {int})"),
}
CHANGES = ("keep({list})", "disturb()", "{list}.pop()", "{list}.reverse()", "{list}[0] = {int}", "{list}.clear()")
EFFECTS = (
    *("emit({int})", "emit({int}, {int})", "emit({str})", "emit({list})", "emit({float})", "emit({object})"),
    *CHANGES,
    *("i += {int}", "j += 1", "k -= {int}", "u += s", "a -= 1", "b = 2", "keep(lambda: i)", "del j"),
    *("i, j = j, i", "i = j = {int}", "p = q = {list}", "assert {int}", "j = 3", "k = None"),
)
GROWING = ("{list}.append({int})", "p += [{int}]", "q.extend(t)")
IDIOMS = (
    ("count = 0", "for e in t:", "    count += {int}"),
    ("seen = []", "for e in xs:", "    seen.append({int})"),
    ("size = 4", "emit(size * 2 + 1, size - 9, (size - 9) ** 2)"),
    ("p = {list}", "emit(sum(xs), len(ys))", "p.append(1) if len(p) < 9 else p.pop()", "emit(sum(xs), len(ys))"),
    ("for e in t:", "    emit(sum({list}) + e)", "    {change}"),
    ("emit(len(xs), sum(q))", "{change}", "emit(len(xs), sum(q))"),
    ("copy = {list}", "emit(copy, len(copy))"),
    ("for e in t:", "    scale = {int} * 3 + a", "    emit(e + scale)"),
    # Guards around costly work.
    ("for e in t:", "    if huge < 100:", "        emit(sum(c * c for c in range(huge)))"),
    ("for e in xs:", "    emit(len([c for c in range(huge)]) + e)"),
    ("if refuse(huge):", "    emit(sum(c for c in range(huge)))", "else:", "    emit(a, sum(c for c in range(huge)))"),
    # Values that are `None` although their annotation says otherwise.
    ("for e in t:", "    if o.is_weighted:", "        emit(sum(weights))"),
    ("z: tuple[int, ...] = o.weights", "emit([c + sum(z) if z is not None else c for c in t])"),
    ("y: tuple[int, ...] = o.weights", "for e in t:", "    emit(sum(y) if y else e)"),
    # Aliases by unpacking.
    ("left, right = [[]] * 2", "left.append({str})", "unread = sum(right)"),
    ("for left, right in [[[]] * 2]:", "    left.extend({str})", "    unread = sum(right)"),
)


def typed_program(seed):
    return HEADER + "".join(f"    {line}\n" for line in _Writer(seed).body())


class _Writer:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.pick = self.chance.choice
        self.written = {kind: [] for kind in NAMES}
        self.counters = 0

    def body(self):
        start = [
            f"{name} = {self.pick(FIRST_VALUES[kind].split())}"
            for kind, names in NAMES.items()
            for name in names
            if self.chance.random() < 0.99
        ]
        end = f"return {', '.join(self.pick(ATOMS[self.pick(KINDS)]) for _ in range(3))}"
        converted = [line for line in CONVERSIONS if self.chance.random() < 0.9] * (self.chance.random() < 0.5)
        return [*converted, *start, *self.suite(2, (), self.chance.randint(3, 5)), end]

    def filled(self, form, depth=2):
        writer = self

        class Kinds(dict):
            def __missing__(self, kind):
                return writer.filled(writer.pick(CHANGES), 0) if kind == "change" else writer.value(kind, depth)

        return form.format_map(Kinds())

    def value(self, kind, depth):
        """Often one that was written before, which gives the optimiser something to share."""
        if depth == 0 or self.chance.random() < 0.55 - 0.15 * depth:
            return self.pick(ATOMS[kind])
        if self.written[kind] and self.chance.random() < 0.4:
            return self.pick(self.written[kind][-4:])
        text = self.filled(self.pick(OPERATIONS[kind]), self.pick([0, 0, depth - 1]))
        if ":=" in text and " for " in text:  # Python refuses some of these.
            return self.pick(ATOMS[kind])
        self.written[kind].append(text)
        return text

    def suite(self, depth, loops, length=None):
        lines = []
        for _ in range(length or self.chance.randint(1, 3)):
            is_compound = depth > 0 and self.chance.random() < 0.22 * depth
            lines += self.compound(depth - 1, loops) if is_compound else self.simple(loops)
        if length is None and self.chance.random() < 0.12:
            lines.append(
                self.filled(self.pick(["return {int}", "raise KeyError", *["break", "continue"] * len(loops)]))
            )
            lines += self.pick([[], [], self.simple(loops), ["return"]])
        return lines

    def simple(self, loops):
        kind, draw = self.pick(KINDS), self.chance.random()
        if draw < 0.12:
            return [self.filled(line, 1) for line in self.pick(IDIOMS)]
        if draw < 0.5:
            return [f"{self.pick(NAMES[kind])} = {self.value(kind, 2)}{self.pick(['', '', '', '  # why'])}"]
        return [self.filled(self.pick(EFFECTS[:6] * 3 + EFFECTS + GROWING * ("list" not in loops)))]

    def compound(self, depth, loops):
        def clause(header, *loop, first=()):
            return [f"{self.filled(header, 1)}:", *indented([*first, *self.suite(depth, (*loops, *loop))])]

        def maybe(header):
            return clause(header) if self.chance.random() < 0.4 else []

        def alike():
            work = self.filled(self.pick(OPERATIONS["int"]), 0)
            return [*clause("if {int}", first=[f"i = {work}"]), *clause("else", first=[f"emit({work})"])]

        def while_loop():
            self.counters += 1
            counter, limit = f"w{self.counters}", self.pick(["a", "2", "sum(t)", "min(t) + 1"])
            return [f"{counter} = 0", *clause(f"while {counter} < {limit}", "while", first=[f"{counter} += 1"])]

        def for_loop():
            iterable = self.pick(["xs", "ys", "p", "t", "t", "range(a)", "range(5)", "(1, 2)", "s.encode()"])
            loop = "list" if iterable in ATOMS["list"] else "other"
            return [*clause(f"for {self.pick('eeei')} in {iterable}", loop), *maybe("else")]

        errors = self.pick(["ArithmeticError", "LookupError", "ValueError", "Exception", "Exception"])
        return self.pick(
            [
                *[lambda: [*clause("if {int}"), *maybe("elif {int}"), *maybe("else")], for_loop] * 3,
                alike,
                while_loop,
                lambda: [*clause("try"), *clause(f"except {errors}"), *maybe("finally")],
                lambda: [*clause("try"), *clause("finally")],
                lambda: clause(f"with suppress({errors})"),
            ]
        )()
