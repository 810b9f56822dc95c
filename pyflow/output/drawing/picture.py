"""What there is to draw."""

from __future__ import annotations

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from typing import NamedTuple

from pyflow.output.escaping import printable

_WIDTH = 64


class Row(NamedTuple):
    kind: str
    """`source`, `events` or `facts`."""
    text: str


@dataclass
class Statement:
    """The events of a block that belong to one line. Its `source` is empty if it began in an earlier block."""

    line: int
    source: str
    events: list[str] = field(default_factory=list)


@dataclass
class Box:
    label: str
    statements: list[Statement]
    before: dict[str, list[str]] = field(default_factory=dict)
    """The facts of each analysis."""
    after: dict[str, list[str]] = field(default_factory=dict)

    merged: list[str] = field(default_factory=list)
    """The labels of the later blocks that are drawn as part of it."""

    @property
    def title(self) -> str:
        return "-".join([self.label, *self.merged[-1:]])

    def rows(self) -> list[Row]:
        rows = _facts(self.before, "in", self.after)
        for statement in self.statements:
            if statement.source:
                text = printable(statement.source)
                rows.append(Row("source", text if len(text) <= _WIDTH else f"{text[: _WIDTH - 3]}..."))
            rows += _wrapped("events", "  ", statement.events)
        return rows + (_facts(self.after, "out", self.before) if self.statements else [])


class Arrow(NamedTuple):
    source: str
    target: str
    flow: str
    """Empty for the only way on."""


@dataclass
class Picture:
    title: str
    boxes: list[Box]
    """In reverse postorder."""
    arrows: list[Arrow]

    def ways_out(self) -> dict[str, str]:
        """For each box with arrows, a line such as `-> B2 (true), B3 (false)`."""
        ways: dict[str, list[str]] = {}
        for source, target, flow in self.arrows:
            ways.setdefault(source, []).append(f"{target} ({flow})" if flow else target)
        return {source: f"-> {', '.join(targets)}" for source, targets in ways.items()}

    def compacted(self) -> Picture:
        """Under a handler, each operation is a block. Here a run of them is one box, with one arrow to the handler."""
        ways_in = Counter(arrow.target for arrow in self.arrows)
        handler = {source: target for source, target, flow in self.arrows if flow == "exception"}
        follows = {
            target: source
            for source, target, flow in self.arrows
            if not flow and source in handler and handler.get(target) in (None, handler[source])
        }
        box_of: dict[str, Box] = {}
        for box in self.boxes:
            if box.label not in follows or ways_in[box.label] > 1 or not box.statements:
                box_of[box.label] = deepcopy(box)
                continue
            box_of[box.label] = run = box_of[follows[box.label]]
            first, *rest = deepcopy(box.statements)
            if run.statements and not first.source:
                run.statements[-1].events += first.events
            else:
                run.statements.append(first)
            run.statements += rest
            run.merged.append(box.label)
            run.after = box.after
        inner = {label for label, box in box_of.items() if box.label != label}
        arrows = (
            arrow._replace(source=box_of[arrow.source].label) for arrow in self.arrows if arrow.target not in inner
        )
        return Picture(
            self.title, [box for label, box in box_of.items() if label not in inner], list(dict.fromkeys(arrows))
        )


def _facts(facts: dict[str, list[str]], side: str, other_side: dict[str, list[str]]) -> list[Row]:
    headed = ((f"{name} {side}" if name in other_side else name, listed) for name, listed in facts.items())
    return [row for head, listed in headed for row in _wrapped("facts", f"{head}: ", listed or ["-"])]


def _wrapped(kind: str, lead: str, items: list[str]) -> list[Row]:
    """A line breaks only between two items."""
    lines = [lead + item for item in items[:1]]
    for item in items[1:]:
        fits = len(lines[-1]) + len(item) + 2 <= _WIDTH
        lines[-1:] = [f"{lines[-1]}, {item}"] if fits else [f"{lines[-1]},", f"    {item}"]
    return [Row(kind, printable(line)) for line in lines]
