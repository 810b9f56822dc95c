"""Whether a loop does the same work again, where that work is not known to be pure.

A report may take for granted that a callee with no visible effect only computes, and that a file or a table which the
loop does not write stays as it is. No fix may: those ask `invariants`.
"""

import ast
import re
from collections import defaultdict

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.scopes.places import Place
from pyflow.definitions.expressions import thing_at
from pyflow.definitions.things import Routine
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.heuristics.callees import Callee, callee_at
from pyflow.heuristics.changes import Change, How, changes_in
from pyflow.heuristics.files import leaves_files_alone, reads_a_stream
from pyflow.heuristics.invariants import Invariants, invariants_of
from pyflow.heuristics.purity import Input, Inputs, Purity
from pyflow.heuristics.walks import input_by, model_of
from pyflow.heuristics.work import is_named_for_an_effect
from pyflow.ir.events import CALL, SUSPEND, Variable
from pyflow.lazy import cached, lazy
from pyflow.models.work import INPUT, Effort
from pyflow.profiles.measures import measure_of
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, exits_of, last_name
from pyflow.syntax.targets import ITEM

_WRITES_A_TABLE = re.compile(r"save|create|delete|update|commit|flush|execute|merge|insert|^(add|add_all|set|remove)$")


def is_hot(node: ast.expr, facts: Facts) -> bool:
    """True if a profile shows that what the expression calls takes a notable share of the run."""
    measure = measure_of(node, facts)
    return measure is not None and measure.is_hot


def is_repeated(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    known = _by_loop(facts)
    if iteration not in known:
        known[iteration] = _RepeatedWork(facts, iteration)
    return known[iteration].holds_for(node)


@cached
def _by_loop(facts: Facts) -> dict[Iteration, "_RepeatedWork"]:
    return {}


class _RepeatedWork(Invariants):
    """Invariants that overlook the calls which only compute."""

    def holds_for(self, node: ast.expr) -> bool:
        operands = Inputs(node, self._facts, self._is_repeatable)
        if operands.purity > Purity.PURE:
            return False
        if any(self._is_rebound(operand, operands.comprehensions) for operand in operands.variables):
            return False
        callees = self._callees_in(node)
        if not all(map(self._gives_the_same, callees.values())):
            return False

        walked = list(operands.objects)
        consulted: list[Input] = []
        for site, callee in callees.items():
            given = {site, *callee.invocation.arguments.values()}
            walked = [operand for operand in walked if operand.node not in given]
            for operand, is_walked in self._inputs_of(callee):
                (walked if is_walked else consulted).append(operand)
        if any(self._is_iterator(operand) or self._is_polled(operand.node) for operand in (*walked, *consulted)):
            return False
        return not any(self._may_change(operand, node) for operand in walked) and not any(
            self._plain_changes.may_change(operand, node) for operand in consulted
        )

    def _callees_in(self, node: ast.expr) -> dict[ast.expr, Callee]:
        parts = (part for part in walk(node) if isinstance(part, ast.Call | ast.Attribute))
        return {part: callee for part in parts if (callee := callee_at(part, self._facts))}

    def _gives_the_same(self, callee: Callee) -> bool:
        if not callee.only_computes:
            return False
        if callee.cost is None or callee.cost.effort not in INPUT:
            return True
        return self._leaves_tables_alone("") if callee.cost.effort is Effort.QUERIES else self._leaves_input_alone

    def _inputs_of(self, callee: Callee) -> list[tuple[Input, bool]]:
        """What a callee reads, each with whether it goes over that. Only a plain change counts for the rest."""
        invocation, reads = callee.invocation, callee.work.reads
        subject = callee.cost.subject if callee.cost else ""
        inputs = []
        for parameter, argument in invocation.arguments.items():
            if not isinstance(argument, ast.Name | ast.Attribute | ast.Subscript):
                continue
            is_receiver = parameter == invocation.receiver
            if subject:
                is_walked = is_receiver or f"{subject}.".startswith(f"{dotted_name(argument)}.")
            else:
                is_walked = is_receiver or invocation.receiver not in invocation.arguments
            parts = [(name,) for name in reads] if is_receiver and reads is not None else [()]
            for steps in parts:
                inputs.append((Input(self._function, argument, steps), is_walked))
                inputs.append((Input(self._function, argument, (*steps, ITEM)), False))
        return inputs

    def _is_repeatable(self, call: ast.Call) -> bool:
        facts = self._facts
        effort = input_by(call, facts)
        if effort is Effort.READS:
            return not reads_a_stream(call, facts) and self._leaves_input_alone
        if effort is Effort.QUERIES:
            assert isinstance(call.func, ast.Attribute)
            return self._leaves_tables_alone(model_of(call.func.value))
        if model_of(call) or callee_at(call, facts):  # `_gives_the_same` judges the callee.
            return True
        return (is_hot(call, facts) and not is_named_for_an_effect(call, facts)) or super()._is_repeatable(call)

    def _is_polled(self, node: ast.expr) -> bool:
        """True for `device.state`, in a loop over what an outer `while` has just fetched with `device.events()`."""
        loop, facts = self._iteration.loop, self._facts
        if not isinstance(node, ast.Attribute) or not isinstance(getattr(loop.outer, "site", None), ast.While):
            return False
        values = [loop.iterable]
        if isinstance(loop.iterable, ast.Name):
            values = [store.value for store in facts.file.names.root(self._function, loop.iterable).variable.stores]
        sources = (value.func for value in values if isinstance(value, ast.Call))
        polled = {dotted_name(source.value) for source in sources if isinstance(source, ast.Attribute)}
        return dotted_name(node.value) in polled - {"self"}

    # Changes

    @lazy
    def _changes(self) -> dict[Variable, list[Change]]:
        return invariants_of(self._iteration, self._facts)._changes

    def _changes_near(self, places: list[Place]) -> list[Change]:
        return [change for change in super()._changes_near(places) if not self._is_excused(change)]

    def _is_excused(self, change: Change) -> bool:
        calls = self._calls_by_change.get(change) if change.how is not How.MUTATED else None
        return calls is not None and all(map(self._is_harmless, calls))

    def _is_harmless(self, call: ast.Call) -> bool:
        if callee := callee_at(call, self._facts):
            return callee.only_computes and not self._is_overridden(call)
        if input_by(call, self._facts) or model_of(call):
            return True
        return self._is_for_its_result(call) and is_hot(call, self._facts)

    def _is_overridden(self, call: ast.Call) -> bool:
        method = thing_at(call.func, self._facts)
        return isinstance(method, Routine) and bool(list(usage_in(self._facts.file).overrides(method)))

    def _is_for_its_result(self, call: ast.Call) -> bool:
        return call not in self._function.discards and not is_named_for_an_effect(call, self._facts)

    @lazy
    def _calls(self) -> list[ast.Call]:
        return [e.site for e in self._iteration.events if e.kind is CALL and isinstance(e.site, ast.Call)]

    @lazy
    def _calls_by_change(self) -> dict[Change, list[ast.Call]]:
        calls = defaultdict(list)
        for call in self._calls:
            for change in changes_in(self._facts.file).of_call(call, self._facts):
                calls[change].append(call)
        return calls

    @lazy
    def _plain_changes(self) -> "_PlainChanges":
        return _PlainChanges(self._facts, self._iteration)

    # Files and tables

    @lazy
    def _leaves_input_alone(self) -> bool:
        return not self._tries_again and leaves_files_alone(self._iteration, self._facts, self._is_harmless)

    def _leaves_tables_alone(self, model: str) -> bool:
        """`model` is the one that is queried, or empty if that is unknown."""
        if self._tries_again or any(event.kind is SUSPEND for event in self._iteration.events):
            return False
        return not any(self._may_write_table(call, model) for call in self._calls)

    def _may_write_table(self, call: ast.Call, model: str) -> bool:
        if callee := callee_at(call, self._facts):
            return not callee.only_computes
        if isinstance(call.func, ast.Attribute) and (written := model_of(call.func.value)) and model:
            return written == model and _WRITES_A_TABLE.search(call.func.attr) is not None
        if isinstance(call.func, ast.Name) and call in self._function.discards:
            return not self._facts.qualified(call.func).startswith("builtins.")
        return _WRITES_A_TABLE.search(last_name(call.func)) is not None

    @lazy
    def _tries_again(self) -> bool:
        """True for a `while`, a loop that waits, and a count of attempts: each reads again in hope of a change."""
        loop = self._iteration.node
        if isinstance(loop, ast.While) or self._waits:
            return True
        is_a_count = self._facts.qualified(getattr(self._iteration.loop.iterable, "func", None)) == "builtins.range"
        return is_a_count and isinstance(loop, ast.For) and bool(exits_of(loop))


class _PlainChanges(_RepeatedWork):
    """Also takes an unknown call to change nothing, if its result is used and its name is not that of an effect."""

    def may_change(self, operand: Input, whole: ast.expr) -> bool:
        return self._may_change(operand, whole)

    def _is_harmless(self, call: ast.Call) -> bool:
        if callee := callee_at(call, self._facts):
            return callee.only_computes and not self._is_overridden(call)
        return self._is_for_its_result(call)
