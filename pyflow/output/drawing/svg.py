"""A picture as SVG, which needs nothing else to be shown."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from pyflow.output.drawing.layout import Layout, Spot
from pyflow.output.drawing.picture import Arrow, Box, Picture, Row
from pyflow.output.escaping import printable
from pyflow.output.excerpts import width_of

_CHARACTER, _LINE, _PADDING, _TURN = 7.3, 16, 8, 22
_STYLE = """
text { font: 12px ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; white-space: pre; fill: #1f2328 }
.block rect { fill: #f6f8fa; stroke: #59636e }
.block .label { font-weight: bold }
.block .events { fill: #59636e }
.block .facts { fill: #0550ae }
.edge path { fill: none; stroke: #59636e; marker-end: url(#head) }
.edge text { font-size: 11px; fill: #59636e; paint-order: stroke; stroke: #fff; stroke-width: 4px }
.edge.exception path { stroke: #cf222e; stroke-dasharray: 4 3 }
"""
_HEAD = (
    '<marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" orient="auto">'
    '<path d="M0 0L8 4L0 8z" fill="#59636e"/></marker>'
)


def as_svg(picture: Picture) -> str:
    picture = picture.compacted()
    rows = [[Row("label", box.title), *box.rows()] for box in picture.boxes]
    sizes = [(max(width_of(row.text) for row in own) * _CHARACTER, len(own) * _LINE) for own in rows]
    index = {box.label: number for number, box in enumerate(picture.boxes)}
    ends = [(index[arrow.source], index[arrow.target]) for arrow in picture.arrows]
    layout = Layout([(width + 2 * _PADDING, height + _PADDING) for width, height in sizes], ends)
    width, height = round(layout.width), round(layout.height)
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size}>',
            f"<title>{escape(printable(picture.title))}</title><style>{_STYLE}</style><defs>{_HEAD}</defs>",
            '<rect width="100%" height="100%" fill="#fff"/>',
            *map(_box, picture.boxes, rows, layout.boxes),
            *(_arrow(arrow, number, ends, layout) for number, arrow in enumerate(picture.arrows)),
            "</svg>",
        ]
    )


def _box(box: Box, rows: list[Row], spot: Spot) -> str:
    texts = (
        f'<text class="{row.kind}" x="{_PADDING}" y="{number * _LINE}">{escape(row.text)}</text>'
        for number, row in enumerate(rows, 1)
    )
    frame = f'<rect width="{spot.width:.0f}" height="{spot.height:.0f}" rx="4"/>'
    labels = " ".join([box.label, *box.merged])
    place = f"translate({spot.x - spot.width / 2:.0f} {spot.y:.0f})"
    return f'<g class="block" data-blocks="{labels}" transform="{place}">{frame}{"".join(texts)}</g>'


def _arrow(arrow: Arrow, number: int, ends: list[tuple[int, int]], layout: Layout) -> str:
    source, target = (layout.boxes[end] for end in ends[number])
    start = _port(number, 0, ends, layout), source.y + source.height
    end = _port(number, 1, ends, layout), target.y
    path = " ".join(_path(start, end, source, target, layout.waypoints[number], layout))
    is_left = start[0] < source.x
    place = f'x="{start[0] + (-4 if is_left else 4):.0f}" y="{start[1] + 13:.0f}"'
    label = f'<text {place} text-anchor="{"end" if is_left else "start"}">{arrow.flow}</text>' if arrow.flow else ""
    return f'<g class="edge {arrow.flow.replace(" ", "-")}"><path d="{path}"/>{label}</g>'


def _port(number: int, side: int, ends: list[tuple[int, int]], layout: Layout) -> float:
    """Where an arrow meets its source (0) or its target (1). Those that share a side keep their order."""

    def heading(other: int) -> float:
        source, target = ends[other]
        way = layout.waypoints[other] if source < target else layout.waypoints[other][::-1]
        return way[-side].x if way else layout.boxes[ends[other][1 - side]].x

    sharing = sorted({heading(other) for other, pair in enumerate(ends) if pair[side] == ends[number][side]})
    box = layout.boxes[ends[number][side]]
    return box.x + box.width * ((sharing.index(heading(number)) + 1) / (len(sharing) + 1) - 0.5)


def _path(
    start: tuple[float, float], end: tuple[float, float], source: Spot, target: Spot, way: list[Spot], layout: Layout
) -> Iterator[str]:
    """Straight through each layer, and curved between two."""
    is_down = source.layer < target.layer
    passes = [(spot.x, spot.y, layout.bottom_of(spot)) for spot in way]
    passes = passes if is_down else [(x, bottom, top) for x, top, bottom in reversed(passes)]
    x, y, heading = start[0], layout.bottom_of(source), 1
    yield f"M{x:.0f} {start[1]:.0f}V{y:.0f}"
    for count, (next_x, enters, leaves) in enumerate([*passes, (*end, end[1])], 1):
        next_heading = 1 if is_down or count > len(passes) else -1
        bends = y + heading * _TURN, enters - next_heading * _TURN
        yield f"C{x:.0f} {bends[0]:.0f} {next_x:.0f} {bends[1]:.0f} {next_x:.0f} {enters:.0f}"
        if leaves != enters:
            yield f"V{leaves:.0f}"
        x, y, heading = next_x, leaves, next_heading
