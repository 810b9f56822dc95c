"""Holding a program after all the safe fixes against the same program before."""

import contextlib
import re
import warnings
from collections.abc import Iterator

from differential.junk import new_junk
from differential.typed_programs import typed_program
from pyflow.models.stdlib import words
from pyflow.rules import RULES
from support import believing_annotations, fix

NAN = float("nan")
ADDRESS = re.compile(r"(?i)0x[0-9a-f]+")
HUGE = 10**12
INPUTS = [
    (2, 3, "4", 1.5, [3, 1, 2], [5], (1, 2, 0)),
    (1, 1, " x y ", NAN, [1, 1], None, (2, 1)),
    (3, -1, "12", -0.0, [0, 2, 7, 1], None, (1,)),
    (0, 2, "7 ", 2, [], [1, 2], ()),
    (2, 0, "", 0.5, [2, 0], [], (0, 3)),
    (True, 1, "1", NAN, [4, 1, 1], [1, 0, 3], (1, 1, 2)),
]


class Lookalike:
    """Stands for a value as a proxy or a lazy string does. Each use of it is logged."""

    def __init__(self, value, log):
        self.value, self.log = value, log

    def __getattr__(self, name):
        self.log.append(name)
        return getattr(self.value, name)

    def __repr__(self):
        return f"like {self.value!r}"


for _name in words("add radd sub rsub mul rmul and floordiv mod truediv neg abs lt gt bool len iter getitem index"):
    setattr(Lookalike, f"__{_name}__", lambda self, *rest, name=f"__{_name}__": self.__getattr__(name)(*rest))

WRONG = (
    lambda value, log: None,
    lambda value, log: iter(value) if isinstance(value, list | tuple) else value,
    Lookalike,
)
"""The ordinary ways in which an argument fails to be what its annotation says."""
_PATH = "<program>"
"""In no folder, so that the rules which skip tests run whatever the working directory."""


def judge_fixes_on_annotations(seed):
    """As `judge_fixes`, for the fixes that assume only that the annotations hold, with arguments for which they do."""
    with believing_annotations():
        return judge_fixes(seed, has_wrong_arguments=False)


def judge_fixes(seed, has_wrong_arguments=True):
    """The codes whose fixes were made, and each way in which the result differs."""
    source = typed_program(seed)
    result = fix(source, _PATH, RULES)
    faults = result.warnings + [finding.message for finding in result.remaining if finding.code.startswith("FLW0")]
    if result.made:
        if fix(result.source, _PATH, RULES).made:
            faults.append("a second run changed it again")
        faults += new_junk(source, result.source)
        pairs = zip(traces(source, has_wrong_arguments), traces(result.source, has_wrong_arguments), strict=True)
        faults += [f"{before} became {after}" for before, after in pairs if before != after][:1]
    return {finding.code for finding in result.made}, [f"seed {seed}: {fault}" for fault in faults]


def traces(source, has_wrong_arguments):
    calls = [(arguments, None, None) for arguments in INPUTS]
    if has_wrong_arguments:
        calls += [(INPUTS[index % 2 * 3], index, wrong) for index in range(7) for wrong in WRONG]
    with warnings.catch_warnings(action="ignore"):
        code = compile(source, "<program>", "exec")
        return [_trace(code, *call) for call in calls]


class Endless(BaseException):
    """Stands for a run through a range that is too long to wait for."""


def _watched_range(*bounds):
    if HUGE in bounds:
        raise Endless
    return range(*bounds)


def _refuse(number):
    if number == HUGE:
        raise ValueError("too large")
    return number


def _trace(code, arguments, wrong_index, wrong):
    """All that can be seen of one call, in order. Where `ys` is None, it is the same list as `xs`."""
    a, b, s, r, xs, ys, t = arguments
    log, xs = [], list(xs)
    kept = [xs, xs if ys is None else list(ys)]

    class Tracked:
        is_weighted, weights = False, None

        def __add__(self, other):
            log.append(("add", shown(other)))
            return Tracked()

        def __del__(self):
            log.append("freed")

    def shown(value):
        if isinstance(value, list):
            return [index for index, other in enumerate(kept) if other is value], list(map(shown, value))
        is_opaque = callable(value) or isinstance(value, Tracked | Iterator)
        return type(value).__name__ if is_opaque else ADDRESS.sub("", repr(value))

    def emit(*values):
        log.append(list(map(shown, values)))

    def disturb():
        for value in kept:
            emit(value() if callable(value) else value)
            if isinstance(value, list) and value:
                value[-1] += 1

    def noisy(value):
        emit(value)
        return value

    world = {"Tracked": Tracked, "emit": emit, "disturb": disturb, "noisy": noisy, "keep": kept.append}
    exec(code, world := world | {"suppress": contextlib.suppress, "range": _watched_range, "refuse": _refuse})
    other = Tracked()
    given = [a, b, s, r, kept[0], kept[1], t]
    if wrong:
        given[wrong_index] = wrong(given[wrong_index], log)
    try:
        outcome = world["f"](*given, other, 3 if a == 1 else HUGE)
        outcome = list(map(shown, outcome)) if isinstance(outcome, tuple) else shown(outcome)
    except NameError:
        outcome = "NameError"
    except (Exception, Endless) as error:
        outcome = ADDRESS.sub("", repr(error))
    while log[-1:] == ["freed"]:  # A frame may let go of its values in any order.
        log.pop()
    return list(log), outcome, list(map(shown, kept))
