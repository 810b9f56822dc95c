import ast
from collections.abc import Iterator, Sequence
from itertools import takewhile

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.classes import LIST
from pyflow.heuristics.sizes import has_fixed_size
from pyflow.heuristics.summaries import class_of
from pyflow.ir.blocks import Block
from pyflow.ir.events import CALL, EVALUATE, Binder, Store
from pyflow.profiles.measures import measure_of
from pyflow.profiles.shares import NOTABLE_SHARE
from pyflow.rules.base import Report
from pyflow.rules.waste.linear_steps import SEARCHES, SHIFTS, TUPLE, Kind, Step, step_at, step_of
from pyflow.rules.waste.loops import how_often, loops_around, reads_any
from pyflow.rules.waste.sequences import is_long, is_over_data
from pyflow.rules.waste.small_loops import is_likely_small
from pyflow.syntax.statements import dotted_name, quoted


def quadratic_loop(facts: Facts) -> Iterator[Report]:
    """Each iteration searches, shifts or copies a sequence that is as long as the data.

        def unique(addresses):
            seen = []
            for address in addresses:
                if address not in seen:  # expect: FLW406
                    seen.append(address)
            return seen

    Source seldom shows how long a list gets, and in a blind reading nearly all of these were short. So the rule is off
    by default, and `--profile` turns it on for the files that the profile ran.

    It is a `warning`, once in a loop for each kind of step on a sequence. The steps are:

    - `in`, `index`, `count`, `remove`, `pop(0)` and `insert(0, …)` on a list or a tuple that the function itself builds
      from data or grows in a loop, or that the loop goes over.
    - Growing a value by copying it: `xs = xs + […]`, `+=` on a tuple or on `bytes`, prepending, and `concat` or
      `numpy.append` onto the running result.

    It stays silent where nothing shows that the sequence can be long, as on a parameter that is only searched:

        def allowed(addresses, blocked: list[str]):
            return [address for address in addresses if address not in blocked]

    It also stays silent on a search in a text, in code that handles an error, and in test files. Most lists in a
    program are short, so it asks for three things:

    - **The loop can be long.** A `for` goes over the function's data: a stream, the result of a search or a query, or a
      parameter of a short function. So does one over the sequence, if that is not grown. A part of one object, such
      as `family.children`, is not data, and nor is what is written out or named for a part of the program, as `kwargs`
      is. A `while` works through a queue, collects arrays, or reads a stream in fixed pieces with no bound on the size.
    - **The sequence can be long.** It does not hold the fields that `split` gives or the few items that another loop
      picks out. It is not made afresh for each item of an outer loop, and is no buffer that the loop also cuts short.
    - **The step can dominate a round.** The loop makes at most one other call that may take long, and does not always
      do I/O, logging, parsing or packing. A `concat`, and bytes that are read a few at a time, outgrow more than that.
      A search under a branch counts only if the loop grows the sequence, or removes its own items from it.

    A profile overrules those guesses: a step on any known list or tuple is reported if it may have taken 1% of the run.

    Where the sequence does not change in the loop, an unsafe fix builds a set before it. There is none if the loop
    first tests the sequence, or if the file shows that it may be `None`, has unhashable items, or grows in a helper.
    """
    reported = set()
    for block, around in loops_around(facts).items():
        for step in _steps_in(block, facts):
            key = step.kind, dotted_name(step.sequence), around[-1]
            if key in reported or not around[0].goes_on_after(block):
                continue
            if loop := _quadratic_in(step, around, facts):
                reported.add(key)
                yield _report(step, loop, around[0], facts)


def _steps_in(block: Block, facts: Facts) -> Iterator[Step]:
    for event in block.events:
        if type(event) is Store:
            if step := step_of(event, facts):
                yield step
        elif (event.kind is CALL or event.kind is EVALUATE) and (step := step_at(event.site)):
            yield step


def _report(step: Step, loop: Iteration, innermost: Iteration, facts: Facts) -> Report:
    from pyflow.fixes.unsafe.contradictions import may_be_unhashable
    from pyflow.fixes.unsafe.sets import set_for

    fixes = set_for(step.site, innermost, facts) if isinstance(step.site, ast.Compare) else []
    message = f"This {step.verb} all of {quoted(step.sequence)} {how_often(loop, facts)}"
    if not (isinstance(step.site, ast.Compare) and may_be_unhashable(step.sequence, step.site.left, facts)):
        message += f": {step.kind}"
    return Report(step.site, message, (), fixes, work=step.site)


def _quadratic_in(step: Step, around: Sequence[Iteration], facts: Facts) -> Iteration | None:
    """The innermost loop that repeats the step often enough to matter, if the sequence is long."""
    outlived = list(takewhile(lambda iteration: _outlives(step.sequence, iteration, facts), around))
    loops = [iteration for iteration in outlived if is_over_data(iteration, facts)]
    if not loops:
        return None
    is_in_place = step.kind in SEARCHES or step.kind in SHIFTS
    if _may_be_hot(step, facts) and (not is_in_place or _is_a_known_sequence(step.sequence, facts)):
        return loops[0]
    if not is_in_place and _is_cut_short(step.sequence, around[-1]):
        return None
    is_per_item = len(outlived) < len(around)
    loop = next((loop for loop in loops if not is_likely_small(step, loop, facts, is_per_item=is_per_item)), None)
    if loop is None or not is_in_place:
        return loop
    is_surely_a_list = step.kind is Kind.INDEX or step.kind in SHIFTS
    return loop if is_long(step.sequence, outlived, facts, is_surely_a_list=is_surely_a_list) else None


def _may_be_hot(step: Step, facts: Facts) -> bool:
    measure = measure_of(step.site, facts)
    return measure is not None and measure.share >= NOTABLE_SHARE


def _is_a_known_sequence(sequence: ast.expr, facts: Facts) -> bool:
    return not has_fixed_size(sequence, facts) and class_of(sequence, facts, infers=True) in (LIST, TUPLE)


def _outlives(sequence: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True if each iteration finds the same sequence, or one that has only been extended."""
    if not reads_any(sequence, iteration.rebound_names):
        return True
    if not isinstance(sequence, ast.Name):
        return False
    return all(store.binder is Binder.AUGMENTED or step_of(store, facts) for store in _stores_in(iteration, sequence))


def _is_cut_short(variable: ast.expr, iteration: Iteration) -> bool:
    return any(isinstance(store.value, ast.Subscript) for store in _stores_in(iteration, variable))


def _stores_in(iteration: Iteration, variable: ast.expr) -> list[Store]:
    name = dotted_name(variable)
    return [event for event in iteration.events if type(event) is Store and event.name == name]
