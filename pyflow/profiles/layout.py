"""Finding a file's functions in a profile, although the file may have been edited since."""

from __future__ import annotations

import ast
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pyflow.analysis.file import File
from pyflow.lazy import cached
from pyflow.profiles.timings import MODULE, Timing, Timings
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import DEFINITIONS

_ANONYMOUS: dict[type, str] = {
    ast.Lambda: "<lambda>",
    ast.GeneratorExp: "<genexpr>",
    ast.ListComp: "<listcomp>",
    ast.SetComp: "<setcomp>",
    ast.DictComp: "<dictcomp>",
}


class Label(NamedTuple):
    """All that a profile says to tell the functions of one file apart."""

    name: str
    line: int


class _Anchor(NamedTuple):
    """The first line of one function, when it ran and today."""

    then: int
    now: int


def label_of(node: object) -> Label | None:
    """None if the node has no code of its own."""
    if isinstance(node, ast.Module):
        return Label(MODULE, 0)
    if isinstance(node, DEFINITIONS):
        return Label(node.name, min(part.lineno for part in (node, *node.decorator_list)))
    if isinstance(node, ast.expr) and type(node) in _ANONYMOUS:
        return Label(_ANONYMOUS[type(node)], node.lineno)
    return None


class Layout:
    def __init__(self, tree: ast.Module, timings: Timings) -> None:
        nodes = walk(tree)
        self._counts = Counter(filter(None, map(label_of, nodes)))
        recorded = {Label(timing.name, timing.line): timing for timing in timings.functions}
        self.current = _relocated(recorded, self._counts)
        """Today's label for each of the profile's that can be placed."""
        self.timings: dict[Label, Timing] = {now: recorded[then] for then, now in self.current.items()}
        self.classes = {
            label: node.name
            for node in nodes
            if isinstance(node, ast.ClassDef)
            for label in filter(None, map(label_of, node.body))
        }
        """The class of each method."""

    def is_ambiguous(self, label: Label) -> bool:
        """Whether several lambdas or comprehensions start on the line. cProfile keeps the times of only one."""
        return self._counts[label] > 1


@cached
def layout_of(file: File) -> Layout:
    tree = file.text.parse() if file.program.is_a_cell else file.program.module.site
    assert isinstance(tree, ast.Module) and file.timings is not None
    return Layout(tree, file.timings)


def _relocated(recorded: Iterable[Label], present: Iterable[Label]) -> dict[Label, Label]:
    """A name that occurs once on each side is an anchor. Other functions are placed by the anchors around them."""
    then, now = _lines_by_name(recorded), _lines_by_name(present)
    unique = [name for name in then if len(then[name]) == len(now[name]) == 1]
    found = {Label(name, then[name][0]): Label(name, now[name][0]) for name in unique}
    anchors = sorted(_Anchor(old.line, new.line) for old, new in found.items() if old.name.isidentifier())
    for name in then.keys() - unique:
        gaps: dict[int, list[int]] = defaultdict(list)
        for line in then[name]:
            gaps[bisect_left(anchors, _Anchor(line + 1, 0))].append(line)
        for index, lines in gaps.items():
            before = anchors[index - 1] if index else _Anchor(0, 0)
            after = anchors[index] if index < len(anchors) else None
            for old, new in _paired(lines, now[name], before, after).items():
                found[Label(name, old)] = Label(name, new)
    return found


def _paired(lines: list[int], candidates: list[int], before: _Anchor, after: _Anchor | None) -> dict[int, int]:
    """Pair the old lines of some namesakes between two anchors with today's, or none of them if that is in doubt."""
    between = [line for line in candidates if before.now <= line and (after is None or line < after.now)]
    if len(between) == len(lines):
        return dict(zip(lines, between, strict=True))
    for anchor in filter(None, (before, after)):
        shifted = {line: line + anchor.now - anchor.then for line in lines}
        if set(shifted.values()).issubset(candidates):
            return shifted
    return {}


def _lines_by_name(labels: Iterable[Label]) -> dict[str, list[int]]:
    lines: dict[str, list[int]] = defaultdict(list)
    for name, line in sorted(labels):
        lines[name].append(line)
    return lines
