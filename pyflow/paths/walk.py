"""The pass: go over the graph in reverse postorder, with each loop unrolled, and record the trace."""

import ast
import builtins
from collections.abc import Sequence

from pyflow.facts import Facts
from pyflow.graph.loops import structured_loops
from pyflow.ir.blocks import EXCEPTION, ITEM, MATCH, TRUE, Block, Edge
from pyflow.ir.events import EVALUATE, READ, Store, Variable
from pyflow.lazy import cached, lazy
from pyflow.paths.events import Interpreter
from pyflow.paths.trace import CARRIED, CHOICE, CONSTANT, Arrival, Round, Trace, Value, Visit


@cached
def trace_of(facts: Facts) -> Trace:
    return _Walk(facts).trace


class _Walk:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._function, self._view = facts, facts.function, facts.view
        self.trace = Trace(Visit(self._view.entry, [], 0, Round.FIRST))
        self._interpreter = Interpreter(facts, self.trace)
        self._waiting: dict[Block, list[Arrival]] = {self._view.entry: []}
        self._results = {block: site for site, block in self._function.returns.items()}
        headers = [loop.header for loop in self._function.loops]
        self._loops = structured_loops(self._view, headers) if headers else {}
        self._at_entry: dict[Block, dict[Variable, Value]] = {}
        self._changed: dict[Block, dict[Variable, list[Store]]] = {}
        self._walk(self._view.order, Round.FIRST)

    def _walk(self, blocks: Sequence[Block], round: Round, header: Block | None = None) -> None:
        """Visit the blocks that some arrival waits at. `header` is that of the loop whose blocks they are."""
        waiting = self._waiting
        for block in blocks:
            if block not in waiting:
                continue
            if block in self._loops and block is not header:
                self._unroll(block, round)
            elif round is Round.LEAVING and block.first_statement is not None:  # The body begins.
                del waiting[block]
            else:
                self._visit(block, waiting.pop(block), round, is_header=block is header)

    def _unroll(self, header: Block, outer_round: Round) -> None:
        """In a later round of an outer loop, a loop gets one round. Otherwise each level would double the trace."""
        blocks = sorted(self._loops[header].body, key=self._view.position.__getitem__)
        rounds = (Round.FIRST, Round.LATER) if outer_round is Round.FIRST else (Round.ANY,)
        for round in (*rounds, Round.LEAVING):
            self._interpreter.begin_round()
            self._walk(blocks, round, header)
        self._waiting.pop(header, None)

    def _visit(self, block: Block, arrivals: list[Arrival], round: Round, *, is_header: bool) -> None:
        interpreter, trace = self._interpreter, self.trace
        visit = interpreter.visit = Visit(block, arrivals, len(trace.visits), round)
        trace.visits.append(visit)
        interpreter.owns_variables = False
        if len(arrivals) == 1:
            interpreter.variables, interpreter.epoch = arrivals[0].variables, arrivals[0].epoch
        elif arrivals:
            self._join(arrivals)
        if is_header:
            self._begin_round(block, round)
        trace.variables.append(interpreter.variables)
        interpreter.owns_variables = False
        if block.events:
            interpreter.run(block.events)
        edges = self._view.outgoing[block]
        if len(edges) > 1:
            edges = self._branch(visit, edges)
            if len(edges) > 1:
                trace.forks.add(visit)
        if block in self._results or block is self._function.end:
            self._record_result(visit)
        visit.end = interpreter.time = interpreter.time + 1
        for edge in edges:
            # An operation may run any code before it raises.
            epoch = visit.end if edge.flow is EXCEPTION else interpreter.epoch
            self._waiting.setdefault(edge.target, []).append(Arrival(visit, edge, interpreter.variables, epoch))

    def _join(self, arrivals: list[Arrival]) -> None:
        interpreter = self._interpreter
        previous = interpreter.variables = arrivals[0].variables
        interpreter.epoch = max([arrival.epoch for arrival in arrivals])
        differing: set[Variable] = set()
        for arrival in arrivals:
            if arrival.variables is not previous:
                differing.update([variable for variable, _ in previous.items() ^ arrival.variables.items()])
                previous = arrival.variables
        for variable in sorted(differing, key=_order_of):
            interpreter.assign(variable, interpreter.new(CHOICE, None, (), variable))

    def _begin_round(self, header: Block, round: Round) -> None:
        """Mark what an earlier round may have changed."""
        interpreter = self._interpreter
        if round is Round.FIRST or round is Round.ANY:
            self._at_entry[header] = interpreter.variables
            interpreter.owns_variables = False
        if round is Round.LATER or round is Round.ANY:
            interpreter.disturb()
            for variable, stores in self._changed_in(header).items():
                left = interpreter.variables.get(variable, interpreter.unbound)
                found = self._at_entry[header].get(variable, interpreter.unbound)
                interpreter.assign(variable, interpreter.new(CARRIED, None, (left, found), _direction_of(stores)))

    def _changed_in(self, header: Block) -> dict[Variable, list[Store]]:
        """The variables that a loop assigns, each with its stores there."""
        if header not in self._changed:
            changed = self._changed[header] = {}
            for block in sorted(self._loops[header].body, key=self._view.position.__getitem__):
                for event in block.events:
                    if type(event) is Store:
                        changed.setdefault(event.variable, []).append(event)
        return self._changed[header]

    def _branch(self, visit: Visit, edges: Sequence[Edge]) -> Sequence[Edge]:
        """Record what decides between the edges, and give those that can be taken."""
        interpreter, first, second = self._interpreter, edges[0], edges[1]
        if first.flow is TRUE:
            self.trace.tests[visit] = interpreter.test_at(first.site)
        elif first.flow is ITEM:
            self.trace.tests[visit] = interpreter.truth(first.site)  # type: ignore[arg-type]
            if visit.round is Round.LEAVING:
                if first.site in interpreter.counts:
                    self.trace.counts[visit] = interpreter.counts[first.site]
                return [second]
        elif first.flow is MATCH and isinstance(first.site, ast.pattern):
            statement = self._facts.tree.parent(self._facts.tree.parent(first.site))
            assert isinstance(statement, ast.Match)
            self.trace.tests[visit] = interpreter.matches(first.site, interpreter.value_of(statement.subject))
        elif second.flow is EXCEPTION and self._adds_no_path(first.target, second):
            return [first]
        return edges

    def _adds_no_path(self, block: Block, edge: Edge) -> bool:
        """True if an exception edge stands for a read that cannot fail, or for finding a method that is then called."""
        if not block.events or (event := block.events[0]).site is not edge.site:
            return False
        if event.kind is EVALUATE:
            return event.site in self._callees
        if event.kind is not READ or not isinstance(event.site, ast.Name):
            return False
        if event.variable.is_local:
            return event.variable in self._function.prechecks.bound
        is_defined = self._facts.binding(event.site) is not None or hasattr(builtins, event.site.id)
        return is_defined and "NameError" not in self._function.names

    @lazy
    def _callees(self) -> set[object]:
        return {getattr(call, "func", None) for call in self._function.calls}

    def _record_result(self, visit: Visit) -> None:
        interpreter, site = self._interpreter, self._function.site
        statement = self._results.get(visit.block)
        node = site.body if isinstance(site, ast.Lambda) else getattr(statement, "value", None)
        value = interpreter.value_of(node) if node else interpreter.new(CONSTANT, statement or site)
        self.trace.results.append((visit, statement, value))


def _order_of(variable: Variable) -> tuple[int, str]:
    return variable.bit, variable.name


def _direction_of(stores: list[Store]) -> int | None:
    """For a counter: 1 if the stores only count it up, -1 if down, and otherwise 0. None for any other variable."""
    steps = [_step_of(store) for store in stores]
    if not any(steps):
        return None
    return steps[0] if len(set(steps)) == 1 else 0


def _step_of(store: Store) -> int:
    """1 for `n += 2` or `n = n + 2`, -1 for `n -= 2`, and 0 for any other store."""
    match store.statement:
        case ast.AugAssign(op=op, value=ast.Constant(int(step))):
            pass
        case ast.Assign(value=ast.BinOp(ast.Name(store.name), op, ast.Constant(int(step)))):
            pass
        case _:
            return 0
    return {ast.Add: 1, ast.Sub: -1}.get(type(op), 0) if step else 0
