"""Which code is behind each edge of a function. A profile names the callee, so the two are paired by name."""

from __future__ import annotations

import ast
from collections import Counter, defaultdict
from collections.abc import Iterable

from pyflow.facts import Facts
from pyflow.lazy import cached
from pyflow.profiles.layout import Label, Layout, label_of, layout_of
from pyflow.profiles.timings import CONSTRUCTORS, Edge, Timing
from pyflow.syntax.nodes import children
from pyflow.syntax.statements import COMPREHENSIONS, DEFINITIONS, last_name

_IMPLICIT_CALLEES: dict[type, tuple[str, ...]] = {
    ast.Subscript: ("__getitem__", "__setitem__", "__delitem__"),
    ast.With: ("__enter__", "__exit__"),
    ast.AsyncWith: ("__aenter__", "__aexit__"),
    ast.Import: ("_find_and_load",),
    ast.ImportFrom: ("_find_and_load", "_handle_fromlist"),
    ast.ClassDef: ("builtins.__build_class__",),
}


class Frame:
    """The code that a profile times as one function. A comprehension may have a frame of its own."""

    def __init__(self, timing: Timing, nodes: list[ast.AST], facts: Facts) -> None:
        self.timing = timing
        layout = layout_of(facts.file)
        self.edges_of: dict[ast.AST, list[Edge]] = defaultdict(list)
        by_name: dict[str, list[ast.AST]] = defaultdict(list)
        for node in nodes:
            for name in _callee_names(node, facts):
                by_name[name].append(node)
        self.unexplained: list[Edge] = []
        """The edges that no code names, such as those of operators, aliases and generators."""
        for edge in timing.edges:
            self._assign(edge, _named_callers(edge, by_name, layout))

        left, self.unexplained = self.unexplained, []
        unpaired = {name: [node for node in same if node not in self.edges_of] for name, same in by_name.items()}
        for edge in left:
            self._assign(edge, _likely_callers(edge, unpaired))
        self.sharers = Counter(edge for edges in self.edges_of.values() for edge in edges)
        """How many nodes each edge may come from."""

    def _assign(self, edge: Edge, nodes: list[ast.AST]) -> None:
        for node in nodes:
            self.edges_of[node].append(edge)
        if not nodes:
            self.unexplained.append(edge)


@cached
def frames_in(facts: Facts) -> dict[object, Frame]:
    """The frame of each node in a body, but for those whose frame never ran."""
    layout, site = layout_of(facts.file), facts.function.site
    own_label = label_of(site)
    if own_label is None or layout.is_ambiguous(own_label):
        return {}
    body = getattr(site, "body", [])
    pending = [(node, own_label) for node in (body if isinstance(body, list) else [body])]
    members: dict[Label, list[ast.AST]] = defaultdict(list)
    for node, label in pending:
        members[label].append(node)
        pending += _parts(node, label, facts)

    frames: dict[object, Frame] = {}
    for label, nodes in members.items():
        timing = layout.timings.get(label)
        if timing and layout.is_ambiguous(label):
            # Its own time may be its neighbour's, so only the whole function's is a bound.
            outer = layout.timings.get(own_label)
            timing = outer and timing._replace(name=outer.name, calls=outer.calls, own=outer.total, total=outer.total)
        if timing:
            frames.update(dict.fromkeys(nodes, Frame(timing, nodes, facts)))
    return frames


def has_own_frame(node: ast.AST, facts: Facts) -> bool:
    """Whether it is a comprehension that the profiled Python ran as a function."""
    assert facts.file.timings is not None
    if isinstance(node, COMPREHENSIONS):
        return not facts.file.timings.inlines_comprehensions
    return isinstance(node, ast.GeneratorExp)


def _parts(node: ast.AST, label: Label, facts: Facts) -> Iterable[tuple[ast.AST, Label]]:
    """A node's children, each with the label of the frame that evaluates it. Nested bodies are left out."""
    if isinstance(node, (*DEFINITIONS, ast.Lambda)):
        body = set(node.body) if isinstance(node.body, list) else {node.body}
        return [(child, label) for child in children(node) if child not in body]
    if isinstance(node, (*COMPREHENSIONS, ast.GeneratorExp)) and has_own_frame(node, facts):
        first, inner = node.generators[0], label_of(node) or label
        inside = [child for child in children(node) if child is not first] + [first.target, *first.ifs]
        return [(first.iter, label), *((child, inner) for child in inside)]
    return [(child, label) for child in children(node)]


def _callee_names(node: ast.AST, facts: Facts) -> Iterable[str]:
    """The names under which a profile would list what the node itself calls."""
    if isinstance(node, ast.Call):
        qualified = facts.qualified(node.func)
        module, _, name = qualified.rpartition(".")
        return [qualified if module == "builtins" else name or last_name(node.func)]
    if isinstance(node, ast.Attribute):
        return [] if facts.tree.is_called(node) else [node.attr]
    if has_own_frame(node, facts) and (label := label_of(node)):
        return [label.name]
    return _IMPLICIT_CALLEES.get(type(node), ())


def _named_callers(edge: Edge, by_name: dict[str, list[ast.AST]], layout: Layout) -> list[ast.AST]:
    """The nodes that name the edge's callee, or the class that it constructs."""
    callee = None if edge.line is None else layout.current.get(Label(edge.name, edge.line))
    nodes = by_name.get(edge.name, [])
    if edge.name.startswith("<"):
        return [node for node in nodes if label_of(node) == callee]
    if edge.name in CONSTRUCTORS and (owner := (callee and layout.classes.get(callee)) or edge.owner):
        return [node for node in by_name.get(owner, ()) if isinstance(node, ast.Call)] or nodes
    if edge.is_native:  # It is no property.
        return [node for node in nodes if not isinstance(node, ast.Attribute)]
    return nodes


def _likely_callers(edge: Edge, unpaired: dict[str, list[ast.AST]]) -> list[ast.AST]:
    """Of the nodes with no edge, those that an inherited constructor or a decorator's wrapper may stand for."""
    if edge.name in CONSTRUCTORS:
        classes = (name for name in unpaired if name.lstrip("_")[:1].isupper())
        return [node for name in classes for node in unpaired[name] if isinstance(node, ast.Call)]
    if edge.name.startswith("<"):
        return []
    return [node for name in edge.wraps for node in unpaired.get(name, ())]
