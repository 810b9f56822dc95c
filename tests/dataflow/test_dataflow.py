"""The four classic analyses on graphs that are built by hand, with no parser."""

import random
import re

import pytest

from pyflow.analysis.expressions.available import AvailableExpressions
from pyflow.analysis.expressions.table import ExpressionTable
from pyflow.analysis.expressions.very_busy import VeryBusyExpressions
from pyflow.analysis.variables.chains import Chains
from pyflow.analysis.variables.liveness import Liveness
from pyflow.analysis.variables.reaching import ReachingDefinitions
from pyflow.dataflow.analysis import FORWARD, Analysis
from pyflow.dataflow.bits import indices
from pyflow.dataflow.solver import solve
from pyflow.frontend.text import Span
from pyflow.ir.blocks import Block, Edge
from pyflow.ir.events import EVALUATE, READ, STORE, Binder, Event, Store, Variable
from pyflow.ir.function import Body, Function


class Flowchart:
    """Numbered blocks of statements such as `x=a+b`, `x=1` and `a+b`. The first is the entry."""

    def __init__(self, statements, successors):
        self.statements = {label: text.split() for label, text in statements.items()}
        self.successors = successors
        self.function = Function("f", Body.FUNCTION, Span(0, 0, 0, 0), None)
        self.blocks = {label: Block() for label in statements}
        self.expressions = sorted(set(re.findall(r"\w[-+*]\w", " ".join(statements.values()))))
        self.table = ExpressionTable(events=[[] for _ in self.expressions])
        self.function.entry = next(iter(self.blocks.values()))
        for label, block in self.blocks.items():
            block.edges = [Edge(block, self.blocks[target]) for target in successors.get(label, ())]
            for index, statement in enumerate(self.statements[label]):
                self._add(block, statement, Span(label, index, label, index))
        self.view = self.function.view()
        self.labels = [label for label, block in self.blocks.items() if block in self.view]

    def _variable(self, name):
        if name not in self.function.names:
            self.function.names[name] = variable = Variable(name)
            variable.bit = 1 << len(self.function.locals)
            self.function.locals.append(variable)
        return self.function.names[name]

    def _add(self, block, statement, site):
        target, _, value = statement.rpartition("=")
        for name in filter(str.isalpha, value):
            block.events.append(read := Event(READ, site, self._variable(name)))
            read.variable.reads.append(read)
        if value in self.expressions:
            block.events.append(event := Event(EVALUATE, site))
            self.table.computed[event] = 1 << self.expressions.index(value)
        if target:
            block.events.append(store := Store(STORE, site, self._variable(target), Binder.ASSIGNMENT, site))
            store.variable.stores.append(store)
            self.table.spoiled[store] = sum(1 << i for i, text in enumerate(self.expressions) if target in text)

    def _solved(self, analysis, names):
        solution = solve(self.view, analysis)
        return {label: {names[i] for i in indices(solution.before[self.blocks[label]])} for label in self.labels}

    def live(self):
        return self._solved(Liveness(), list(self.function.names))

    def reaching(self):
        analysis = ReachingDefinitions(self.function.locals)
        stores = [f"{s.variable.name}{s.site.lineno}" + "'" * s.site.col_offset for s in analysis.stores]
        return self._solved(analysis, [f"{name}?" for name in self.function.names] + stores)

    def available(self):
        return self._solved(AvailableExpressions(self.table), self.expressions)

    def very_busy(self):
        return self._solved(VeryBusyExpressions(self.table), self.expressions)


def sets(*texts):
    return {label: set(text.split()) for label, text in enumerate(texts, 1)}


# The four textbook programs are those of Nielson, Nielson and Hankin, Principles of Program Analysis, section 2.1.


def test_textbook_available_expressions():
    chart = Flowchart(
        {1: "x=a+b", 2: "y=a*b", 3: "y a+b", 4: "a=a+1", 5: "x=a+b", 6: ""}, {1: [2], 2: [3], 3: [4, 6], 4: [5], 5: [3]}
    )
    assert chart.available() == sets("", "a+b", "a+b", "a+b", "", "a+b")


def test_textbook_reaching_definitions():
    chart = Flowchart(
        {1: "x=5", 2: "y=1", 3: "x", 4: "y=x*y", 5: "x=x-1", 6: ""}, {1: [2], 2: [3], 3: [4, 6], 4: [5], 5: [3]}
    )
    assert chart.reaching() == sets("x? y?", "x1 y?", "x1 x5 y2 y4", "x1 x5 y2 y4", "x1 x5 y4", "x1 x5 y2 y4")


def test_textbook_very_busy_expressions():
    chart = Flowchart(
        {1: "a b", 2: "x=b-a", 3: "y=a-b", 4: "y=b-a", 5: "x=a-b", 6: ""}, {1: [2, 4], 2: [3], 3: [6], 4: [5], 5: [6]}
    )
    assert chart.very_busy() == sets("a-b b-a", "a-b b-a", "a-b", "a-b b-a", "a-b", "")


def test_textbook_liveness():
    chart = Flowchart(
        {1: "x=2", 2: "y=4", 3: "x=1", 4: "y x", 5: "z=y", 6: "z=y*y", 7: "x=z"},
        {1: [2], 2: [3], 3: [4], 4: [5, 6], 5: [7], 6: [7]},
    )
    assert chart.live() == sets("", "", "y", "x y", "y", "y", "z")


def test_chains_run_both_ways():
    chart = Flowchart({1: "x=0", 2: "x=3", 3: "x", 4: "x=x+1", 5: "y=x"}, {1: [2], 2: [3], 3: [4, 5], 4: [3]})
    chains = Chains(chart.function, chart.view)
    x = chart.function.names["x"]
    assert [[read.site.lineno for read in chains.uses(store)] for store in x.stores] == [[], [3, 4, 5], [3, 4, 5]]
    assert [[store.site.lineno for store in chains.definitions(read)] for read in x.reads] == [[2, 4]] * 3
    assert [chains.may_be_unbound(store) for store in x.stores] == [True, False, False]


def test_an_endless_loop_does_not_make_everything_very_busy():
    chart = Flowchart({1: "", 2: "", 3: "x=a+b"}, {1: [2, 3], 2: [2]})
    assert chart.very_busy()[1] == set()


def test_a_gen_kill_problem_exposes_its_masks():
    chart = Flowchart({1: "a=b b=c"}, {})
    gen, kill = Liveness().masks(chart.blocks[1].events)
    bit = {name: variable.bit for name, variable in chart.function.names.items()}
    assert (gen, kill) == (bit["b"] | bit["c"], bit["a"])


def test_any_lattice_will_do_and_an_analysis_can_cut_an_edge():
    chart = Flowchart({1: "a=1", 2: "a=1 a=1 a=1", 3: "a=1", 4: ""}, {1: [2, 3], 2: [4], 3: [4]})

    class MostStores(Analysis):
        direction, bottom, boundary = FORWARD, float("-inf"), 0
        join = staticmethod(max)

        def __init__(self, closed=None):
            self.closed = closed

        def transfer(self, events, count):
            return count + len(events)

        def along(self, edge, count):
            return self.bottom if edge.target is self.closed else count

    assert solve(chart.view, MostStores()).before[chart.blocks[4]] == 4
    assert solve(chart.view, MostStores(closed=chart.blocks[2])).before[chart.blocks[4]] == 2


def random_flowchart(seed):
    """It has any cycles, irreducible ones too, and each block can reach the last."""
    chance = random.Random(seed)
    last = chance.randint(2, 9)

    def statement():
        return chance.choice(["", "a=", "b=", "c=", "c="]) + chance.choice(["a+b", "b*c", "a-1", "a+b", "c", "1"])

    statements = {n: " ".join(statement() for _ in range(chance.randint(0, 3))) for n in range(1, last + 1)}
    extra = {n: chance.choices(range(2, last + 1), k=chance.randint(0, 2)) for n in range(1, last)}
    return Flowchart(statements, {n: [chance.randint(n + 1, last), *extra[n]] for n in extra})


def over_all_paths(start, state, neighbours, step):
    """Every state with which some path leaves each block. No two states are ever joined."""
    entering, leaving = {}, {}
    pending = [(start, frozenset(state))]
    while pending:
        label, state = pending.pop()
        if state not in entering.setdefault(label, set()):
            entering[label].add(state)
            state = frozenset(step(label, set(state)))
            leaving.setdefault(label, set()).add(state)
            pending += [(neighbour, state) for neighbour in neighbours(label)]
    return entering, leaving


@pytest.mark.parametrize("seed", range(150))
def test_the_fixed_points_equal_the_meet_over_all_paths(seed):
    chart = random_flowchart(seed)

    def parts(label):
        return [(index, *text.rpartition("=")[::2]) for index, text in enumerate(chart.statements[label])]

    def live(label, state):
        for _, target, value in reversed(parts(label)):
            state = state - {target} | set(filter(str.isalpha, value))
        return state

    def reaching(label, state):
        for index, target, _ in parts(label):
            if target:
                state = {d for d in state if d[0] != target} | {f"{target}{label}" + "'" * index}
        return state

    def available(label, state):
        for _, target, value in parts(label):
            state = {e for e in state | ({value} & set(chart.expressions)) if not target or target not in e}
        return state

    def very_busy(label, state):
        for _, target, value in reversed(parts(label)):
            state = {e for e in state if not target or target not in e} | ({value} & set(chart.expressions))
        return state

    def forward(step, state, meet):
        entering, _ = over_all_paths(1, state, lambda label: chart.successors.get(label, ()), step)
        return {label: meet(*states) for label, states in entering.items()}

    def backward(step, meet):
        def predecessors(label):
            return [other for other in chart.labels if label in chart.successors.get(other, ())]

        _, leaving = over_all_paths(max(chart.labels), (), predecessors, step)
        return {label: meet(*states) for label, states in leaving.items()}

    assert chart.live() == backward(live, frozenset.union)
    assert chart.very_busy() == backward(very_busy, frozenset.intersection)
    assert chart.reaching() == forward(reaching, {f"{name}?" for name in chart.function.names}, frozenset.union)
    assert chart.available() == forward(available, (), frozenset.intersection)
