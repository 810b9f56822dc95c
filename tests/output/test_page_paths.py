"""The path that the page draws for a finding agrees with the finding's message, over all the rules' cases."""

import ast
import itertools
import re

import pytest

from pyflow import FlowGraph
from pyflow.api.page.content import Content, Subject
from pyflow.engine.check import Checker
from pyflow.ir.events import start_of
from pyflow.settings.options import Options
from support import cases

ALWAYS_WITH_A_PATH = {"FLW207", "FLW302", "FLW501", "FLW502", "FLW504"}
CODES = frozenset({*ALWAYS_WITH_A_PATH, "FLW204", "FLW301", "FLW303", "FLW601", "FLW602", "FLW603", "FLW604"})
BRANCHES = {
    r"(?:when|if) line (\d+) raises": {"exception", "swallowed"},
    r"the test on line (\d+) is true": {"true"},
    r"the test on line (\d+) is false": {"false"},
    r"the loop on line (\d+) runs": {"item"},
    r"the loop on line (\d+) ends": {"exhausted"},
    r"when line (\d+) matches": {"match"},
    r"when line (\d+) does not match": {"no match"},
}
PASSED = re.compile(
    r"line (\d+) (?:raises|returns|replaces|matches|does not match|tests it"
    r"|has (?:closed|used|deleted|set|shown|no result))"
    r"|(?:the test|the loop|during the call|the path from|the `with`|the `except`)(?: on)? line (\d+)"
    r"(?!\d| allows| keeps)"
)


def drawn_findings(source, checker):
    """Each finding that has a path, with the graph that the path is in and what the page has of both."""
    findings = checker._replace(has_routes=True).check(source)
    assert [f.message for f in findings if f.code in ALWAYS_WITH_A_PATH and not f.route] == []
    for graph in FlowGraph.all_from_source(source):
        identity = graph._function.qualified_name, start_of(graph.node)
        own = [f for f in findings if f.route and (f.function, f.route.function_start) == identity]
        if own:
            content = Content(Subject(graph.name, graph._function, graph._view, graph._facts, graph._text))
            data = content.written(own, {}, {})
            yield from ((finding, graph, data) for finding in data["findings"])


def lines_with_inner_branches(graph):
    """A branch inside one statement is no arc."""
    inner = (ast.IfExp, ast.BoolOp, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
    nodes = (node for node in ast.walk(graph.node) if isinstance(node, inner))
    return {line for node in nodes for line in range(node.lineno, node.end_lineno + 1)}


def disagreements(finding, graph, data):
    message, moves = finding["message"], finding["moves"]
    lit = {line for first, last in finding["lines"] for line in range(first, last + 1)}
    for first, second in itertools.pairwise(data["arcs"][move["arc"]] for move in moves):
        if first["target"] != second["source"]:
            yield "the path has a gap"
    if finding["line"] not in lit and not re.search("during the call|by the time", message):
        yield "the path misses the finding"
    for named in PASSED.finditer(message):
        if int(named[1] or named[2]) not in lit:
            yield f"the path misses {named[0]}"
    for pattern, labels in BRANCHES.items():
        for line in map(int, re.findall(pattern, message)):
            is_taken = any(move["line"] == line and move["label"] in labels for move in moves)
            is_an_arc = "exception" in labels or line not in lines_with_inner_branches(graph)
            is_the_end = "exception" in labels and finding["lines"][-1][0] <= line <= finding["lines"][-1][1]
            if is_an_arc and not is_taken and not is_the_end:
                yield f"line {line} does not go that way"


@pytest.mark.parametrize("code", sorted(CODES))
def test_the_path_agrees_with_the_message(code):
    faults, count = [], 0
    for path in (path for path in cases("findings") if path.parent.name == code):
        for finding, graph, data in drawn_findings(path.read_bytes(), Checker("example.py", Options(CODES))):
            count += 1
            place = f"{path.name}:{finding['line']} {finding['message']}"
            faults += (f"{place}: {fault}" for fault in disagreements(finding, graph, data))
    assert faults == []
    assert count > 0
