import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.switches import is_switched_off
from pyflow.ir.blocks import FALSE, TRUE
from pyflow.levels import Level
from pyflow.paths.witness import within_budget
from pyflow.rules.base import Report
from pyflow.rules.control.stuck.end_of_input import endless_read
from pyflow.rules.control.stuck.fixed_test import local_reads, round_with_a_fixed_test
from pyflow.rules.control.stuck.idle_round import idle_round
from pyflow.rules.wording import branch_clause, headline, listed
from pyflow.syntax.handlers import is_handled
from pyflow.syntax.nodes import walk


def loop_never_ends(facts: Facts) -> Iterator[Report]:
    """A `while` loop can go on for ever.

    Its test may be one that cannot change, where it has no other way out:

        def page_offsets(total: int, size: int):
            offsets = []
            offset = 0
            while offset < total:  # expect: FLW204
                offsets.append(offset)
            return offsets

    One way round it may change nothing that any of its tests reads:

        def show(items):
            index = 0
            while index < len(items):  # expect: FLW204
                if items[index] is None:
                    continue
                print(items[index])
                index += 1

    Or it may go on reading at the end of its input:

        def skip_header(stream):
            line = stream.readline()
            while not line.startswith("DATA"):  # expect: FLW204
                line = stream.readline()

    The first and the last are each an `error`. One idle way round is a `warning`, since no run may take it.

    `break`, `return`, `raise`, `assert`, `yield` and calls that never return are ways out. An exception that something
    in the loop might raise is not, unless a handler around the loop is there for it.

    It stays silent on a `while True` that only a flag ends, or nothing; on a variable that a closure sets, or that
    a thread's function uses; on an attribute, which another thread may set; and, where the loop makes calls, on a
    variable that may be mutable.
    """
    reported = set()
    for iteration in facts.iterations.values():
        node = iteration.node
        if not isinstance(node, ast.While) or node in reported or is_switched_off(node, facts.tree):
            continue
        with within_budget(facts):
            if not is_handled(node, facts.tree) and (report := _judge(iteration, facts)):
                reported.add(node)
                yield report


def _judge(iteration: Iteration, facts: Facts) -> Report | None:
    node = iteration.node
    assert isinstance(node, ast.While)
    site, covers = headline(node, facts), set[object](walk(node.test))
    if witness := round_with_a_fixed_test(iteration, facts):
        names = list(dict.fromkeys(read.name for read in local_reads(node.test, facts)))
        message = f"This loop never ends once it starts: nothing in it changes {listed(names, 'or')}"
        return Report(site, message, covers=covers, route=witness.route, level=Level.ERROR)
    if read := endless_read(iteration, facts):
        message = f"This loop never ends at the end of its input, where `{read.name}` stays empty"
        return Report(site, message, [(read.value or read.site, "gives nothing at the end")], level=Level.ERROR)
    if edges := idle_round(iteration, facts):
        turns = [edge for edge in edges if edge.flow in (TRUE, FALSE) and edge.site not in covers]
        when, evidence = (branch_clause(turns[-1], facts) if turns else None) or ("once it starts", None)
        message = f"This loop never ends {when}: nothing that it tests changes on that way round"
        related, blocks = [evidence] if evidence else [], [edges[0].source, *(edge.target for edge in edges)]
        return Report(site, message, related, covers=covers, route=lambda: blocks, level=Level.WARNING)
    return None
