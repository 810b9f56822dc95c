import ast
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.classes import LIST, STR
from pyflow.heuristics.sizes import collection_of, has_fixed_size, is_named_for_settings, is_named_like_a_constant
from pyflow.heuristics.summaries import class_of
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import Block
from pyflow.ir.events import CALL, EVALUATE, Binder, Site, Store, contains
from pyflow.models import packages
from pyflow.profiles.measures import measure_of
from pyflow.profiles.shares import NOTABLE_SHARE
from pyflow.rules.base import Report
from pyflow.rules.waste.loops import how_often, loops_around, reads_any
from pyflow.rules.waste.sequences import goes_over, is_grown_by, is_long, is_over_data
from pyflow.syntax.statements import dotted_name, exits_of, last_name, quoted

_BYTES, _TUPLE = "builtins.bytes", "builtins.tuple"
_CURES = {"index": "a dict of positions", "count": "a `Counter`", "remove": "a set or a dict"}


class _Step(NamedTuple):
    """An operation that is linear in a sequence."""

    sequence: ast.expr
    verb: str
    cure: str
    is_surely_a_list: bool


def quadratic_loop(facts: Facts) -> Iterator[Report]:
    """Each iteration searches, shifts or copies a sequence that is as long as the data.

        def unique(addresses):
            seen = []
            for address in addresses:
                if address not in seen:  # expect: FLW406
                    seen.append(address)
            return seen

    It is always a `warning`, and reports two things:

    - `in`, `index`, `count`, `remove`, `pop(0)` and `insert(0, …)` on a list or a tuple that the function itself builds
      from data or grows in a loop, or that the loop goes over.
    - Growing a value by copying it: `xs = xs + […]`, `+=` on a tuple or on `bytes`, prepending, and `concat` or
      `numpy.append` onto the running result.

    It stays silent where nothing shows that the sequence can be long, as on a parameter that is only searched:

        def allowed(addresses, blocked: list[str]):
            return [address for address in addresses if address not in blocked]

    It also stays silent on a search in a text, in test files, and where the work is most likely small:

    - The source fixes the length of the sequence, or of the loop, or either is named for a part of the program and
      not for data, as `kwargs` and `field_types` are.
    - The sequence holds the parts that `split` gives for a separator, or the few items that another loop picks out, or
      is collected afresh for each item of an outer loop, or is a buffer that the loop also cuts short.
    - The step is under a branch, in a loop that neither grows the sequence nor goes over it.
    - The loop is a `while` that neither grows the sequence nor drains it to the end.

    A loop gets one report for each kind of step on a sequence. With a profile, a step on any known list or tuple is
    reported if it may have taken 1% of the run.

    Where the sequence does not change in the loop, an unsafe fix builds a set before it. There is none if the loop
    first tests the sequence, or if the file shows that it may be `None`, has unhashable items, or grows in a helper.
    """
    if is_test(facts.file):
        return
    reported: set[object] = set()
    for block, around in loops_around(facts).items():
        for event in block.events:
            if type(event) is Store:
                if event.name not in reported and (report := _copy(event, block, around, facts)):
                    reported.add(event.name)
                    yield report
            elif (event.kind is CALL or event.kind is EVALUATE) and (step := _step_at(event.site)):
                key = dotted_name(step.sequence), step.cure, around[-1]
                if key not in reported and (report := _search(event.site, step, block, facts)):
                    reported.add(key)
                    yield report


def _search(site: Site, step: _Step, block: Block, facts: Facts) -> Report | None:
    sequence, around = step.sequence, loops_around(facts)[block]
    if dotted_name(sequence)[:1] in ("", ".") or not around[0].goes_on_after(block):
        return None
    outlived = list(takewhile(lambda iteration: _outlives(sequence, iteration, facts), around))
    loop = next((iteration for iteration in outlived if _repeats_often(iteration, site, sequence, facts)), None)
    if loop is None:
        return None
    if not _is_measured_in_a_list(site, sequence, facts):
        if _is_named_for_few(sequence, loop, facts) or _is_rare(site, sequence, loop, facts):
            return None
        if len(outlived) < len(around) and is_grown_by(outlived[-1], sequence, facts) and not step.is_surely_a_list:
            return None  # A list that is collected afresh for each item of an outer loop is short.
        if not is_long(sequence, outlived, facts, is_surely_a_list=step.is_surely_a_list):
            return None
    from pyflow.fixes.unsafe.hoists import set_for

    fixes = set_for(site, around[0], facts) if isinstance(site, ast.Compare) else []
    message = f"This {step.verb} all of {quoted(sequence)} {how_often(loop, facts)}: use {step.cure}"
    return Report(site, message, (), fixes, work=site)


def _is_measured_in_a_list(site: Site, sequence: ast.expr, facts: Facts) -> bool:
    """True if a profile allows that the step took a notable share of the run, which then stands in for the length."""
    measure = measure_of(site, facts)
    if measure is None or measure.share < NOTABLE_SHARE or has_fixed_size(sequence, facts):
        return False
    return class_of(sequence, facts, infers=True) in (LIST, _TUPLE)


def _is_named_for_few(sequence: ast.expr, loop: Iteration, facts: Facts) -> bool:
    iterable = loop.loop.iterable
    if isinstance(iterable, ast.expr) and is_named_for_settings(collection_of(iterable, facts)):
        return True
    return is_named_for_settings(sequence) or is_named_like_a_constant(sequence)


def _repeats_often(iteration: Iteration, site: Site, sequence: ast.expr, facts: Facts) -> bool:
    """A `while` counts if it fills the sequence or drains it. One that prepends collects digits or a short path."""
    loop = iteration.node
    if not isinstance(loop, ast.While):
        return is_over_data(iteration, facts)
    if contains(loop.test, site) or last_name(getattr(site, "func", loop)) == "insert":
        return False
    if is_grown_by(iteration, sequence, facts):
        return True
    stops_early = isinstance(loop.test, ast.BoolOp) or any(isinstance(exit, ast.Break) for exit in exits_of(loop))
    return goes_over(iteration, sequence, facts) and not stops_early


def _is_rare(site: Site, sequence: ast.expr, loop: Iteration, facts: Facts) -> bool:
    """True in a failure, and under a branch unless the loop grows the sequence or takes its own items out of it."""
    is_under_a_branch = False
    for child, ancestor in facts.tree.steps_up(site):
        if isinstance(ancestor, ast.Raise | ast.Assert | ast.ExceptHandler):
            return True
        if ancestor is loop.node:
            break
        if isinstance(ancestor, ast.If) and child is not ancestor.test:
            is_under_a_branch = True
    if not is_under_a_branch:
        return False
    if isinstance(loop.node, ast.While):
        return not isinstance(site, ast.Compare) or not is_grown_by(loop, sequence, facts)
    return not (is_grown_by(loop, sequence, facts) or goes_over(loop, sequence, facts))


def _step_at(site: Site) -> _Step | None:
    if type(site) is ast.Compare and isinstance(site.ops[0], ast.In | ast.NotIn):
        return _Step(site.comparators[0], "searches", "a set", is_surely_a_list=False)
    if type(site) is not ast.Call or type(site.func) is not ast.Attribute:
        return None
    sequence = site.func.value
    match site.func.attr, site.args:
        case ("pop", [ast.Constant(0)]) | ("insert", [ast.Constant(0), _]):
            return _Step(sequence, "shifts", "a `deque`", is_surely_a_list=True)
        case "index" | "count" | "remove" as method, [_]:
            return _Step(sequence, "searches", _CURES[method], is_surely_a_list=method == "index")
    return None


def _outlives(sequence: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True if each iteration finds the same sequence, or one that has only been extended."""
    if not reads_any(sequence, iteration.rebound_names):
        return True
    if not isinstance(sequence, ast.Name):
        return False
    stores = (event for event in iteration.events if type(event) is Store and event.name == sequence.id)
    return all(store.binder is Binder.AUGMENTED or _extension(store, facts) for store in stores)


def _copy(store: Store, block: Block, around: Sequence[Iteration], facts: Facts) -> Report | None:
    cure = _extension(store, facts)
    if not cure or not around[0].goes_on_after(block):
        return None
    if any(isinstance(other.value, ast.Subscript) and other in around[-1].members for other in store.variable.stores):
        return None  # It is a buffer, which the loop also cuts short.
    for iteration in around:
        if _is_started_afresh(store, iteration):
            return None
        if is_over_data(iteration, facts):
            site = store.value or store.statement
            return Report(site, f"This copies all of `{store.name}` {how_often(iteration, facts)}: {cure}", work=site)
    return None


def _is_started_afresh(store: Store, iteration: Iteration) -> bool:
    """True if the loop also gives the variable a value that is not made from the old one."""
    others = (other for other in store.variable.stores if other in iteration.members)
    values = (other.value for other in others if other.binder is not Binder.AUGMENTED)
    return not all(isinstance(value, ast.expr) and reads_any(value, {store.name}) for value in values)


def _extension(store: Store, facts: Facts) -> str:
    """The cure, if the store's value is a copy of the variable with a little more."""
    if store.binder is Binder.AUGMENTED:
        is_addition = isinstance(store.statement, ast.AugAssign) and isinstance(store.statement.op, ast.Add)
        return _cure_for_appending(_first_class(store, facts)) if is_addition else ""
    match store.value:
        case ast.BinOp(ast.Name(store.name), ast.Add(), ast.List() | ast.Tuple() | ast.ListComp()):
            return "append to a list"
        case ast.BinOp(ast.Name(store.name), ast.Add()):
            cls = _first_class(store, facts)
            return "extend the list in place" if cls == LIST else _cure_for_appending(cls)
        case ast.BinOp(left, ast.Add(), ast.Name(store.name)):
            if isinstance(left, ast.List | ast.Tuple) or _first_class(store, facts):
                return "collect the parts, and reverse them at the end"
        case ast.List(items) | ast.Tuple(items) if len(items) > 1:
            if any(isinstance(item, ast.Starred) and dotted_name(item.value) == store.name for item in items):
                return "append to a list"
        case ast.Call(callee, [first, *_]) if facts.qualified(callee) in packages.GROW_BY_COPYING:
            if any(dotted_name(part) == store.name for part in getattr(first, "elts", [first])):
                return "collect the parts, and join them once"
    return ""


def _cure_for_appending(cls: str) -> str:
    """CPython extends a `str` in place, but neither of these."""
    return {_BYTES: "use a `bytearray`, or join the parts once", _TUPLE: "append to a list"}.get(cls, "")


def _first_class(store: Store, facts: Facts) -> str:
    """The class of sequence that a variable starts as, or an empty string."""
    first = store.variable.stores[0]
    match first.value:
        case ast.Constant(bytes()) | ast.Call(ast.Name("bytes")):
            return _BYTES
        case ast.Constant(str()):
            return STR
        case ast.Tuple() | ast.Call(ast.Name("tuple")):
            return _TUPLE
        case ast.List() | ast.ListComp() | ast.Call(ast.Name("list")):
            return LIST
        case ast.Call(callee, [ast.Constant("" | b"")]) if last_name(callee) != "bytearray":  # As `to_bytes("")`.
            return STR
    annotation = getattr(first.site, "annotation", None)
    declared = facts.qualified(annotation.value if isinstance(annotation, ast.Subscript) else annotation)
    return declared if declared in (_BYTES, _TUPLE, STR, LIST) else ""
