"""A picture as plain text, as JSON, and in Graphviz's DOT language."""

from __future__ import annotations

from dataclasses import asdict

from pyflow.output.drawing.picture import Picture
from pyflow.output.escaping import printable
from pyflow.output.plain_json import dumped


def as_text(picture: Picture) -> str:
    picture = picture.compacted()
    lines, ways = [printable(picture.title)], picture.ways_out()
    for box in picture.boxes:
        lines += ("", f"{box.title}:", *(f"  {row.text}" for row in box.rows()))
        if box.label in ways:
            lines.append(f"  {ways[box.label]}")
    return "\n".join(lines)


def as_json(picture: Picture) -> str:
    blocks = [{key: value for key, value in asdict(box).items() if key != "merged"} for box in picture.boxes]
    edges = [arrow._asdict() for arrow in picture.arrows]
    return dumped({"function": picture.title, "blocks": blocks, "edges": edges})


def as_dot(picture: Picture) -> str:
    picture = picture.compacted()
    lines = [f'digraph "{_escaped(picture.title)}" {{', '  node [shape=box, fontname="monospace"];']
    for box in picture.boxes:
        label = "".join(rf"{_escaped(text)}\l" for text in (box.title, *(row.text for row in box.rows())))
        lines.append(f'  "{box.label}" [label="{label}"];')
    for source, target, flow in picture.arrows:
        style = ", style=dashed" if flow == "exception" else ""
        lines.append(f'  "{source}" -> "{target}" [label="{flow}"{style}];')
    return "\n".join([*lines, "}"])


def _escaped(text: str) -> str:
    """Graphviz reads entities even in a plain label."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
