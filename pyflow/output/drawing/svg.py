"""A picture as SVG: the boxes in source order, with jumps as arcs in a gutter. It needs nothing else to be shown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from html import escape
from itertools import accumulate

from pyflow.output.drawing.lanes import lanes
from pyflow.output.drawing.picture import Box, Picture, Row
from pyflow.output.escaping import printable
from pyflow.output.excerpts import width_of

_CHARACTER, _LINE, _PADDING, _GAP, _LANE, _PORT = 7.3, 16, 8, 18, 12, 5
_STYLE = """
text { font: 12px ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; white-space: pre; fill: #1f2328 }
.block rect { fill: #f6f8fa; stroke: #59636e }
.block .label { font-weight: bold }
.block .events, .block .ways { fill: #59636e }
.block .facts { fill: #0550ae }
.edge path { fill: none; stroke: #59636e; marker-end: url(#head) }
.edge.exception path { stroke: #cf222e; stroke-dasharray: 4 3 }
"""
_HEAD = (
    '<marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" orient="auto">'
    '<path d="M0 0L8 4L0 8z" fill="#59636e"/></marker>'
)


def as_svg(picture: Picture) -> str:
    picture = picture.compacted()
    entry, *others = picture.boxes
    boxes = [entry, *sorted(others, key=lambda box: (not box.statements, [s.line for s in box.statements[-1:]]))]
    ways = picture.ways_out()
    rows = [[Row("label", box.title), *box.rows()] for box in boxes]
    for box, own in zip(boxes, rows, strict=True):
        if box.label in ways:
            own.append(Row("ways", ways[box.label]))
    tops = list(accumulate((len(own) * _LINE + _PADDING + _GAP for own in rows), initial=_GAP))
    index = {box.label: number for number, box in enumerate(boxes)}
    arrows = [(index[source], index[target], flow == "exception") for source, target, flow in picture.arrows]
    placed = lanes(arrows)
    left = (max(placed, default=0) + 2) * _LANE
    width = round(max(width_of(row.text) for own in rows for row in own) * _CHARACTER) + 2 * _PADDING
    size = f'width="{left + width + _GAP}" height="{tops[-1]}" viewBox="0 0 {left + width + _GAP} {tops[-1]}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size}>',
            f"<title>{escape(printable(picture.title))}</title><style>{_STYLE}</style><defs>{_HEAD}</defs>",
            '<rect width="100%" height="100%" fill="#fff"/>',
            *(_box(box, own, left, top, width) for box, own, top in zip(boxes, rows, tops, strict=False)),
            *_arrows(arrows, placed, left, tops),
            "</svg>",
        ]
    )


def _box(box: Box, rows: list[Row], left: int, top: int, width: int) -> str:
    texts = (
        f'<text class="{row.kind}" x="{_PADDING}" y="{number * _LINE}">{escape(row.text)}</text>'
        for number, row in enumerate(rows, 1)
    )
    frame = f'<rect width="{width}" height="{len(rows) * _LINE + _PADDING}" rx="4"/>'
    labels = " ".join([box.label, *box.merged])
    return f'<g class="block" data-blocks="{labels}" transform="translate({left} {top})">{frame}{"".join(texts)}</g>'


def _arrows(arrows: list[tuple[int, int, bool]], placed: list[int], left: int, tops: list[int]) -> Iterator[str]:
    """Each lane meets a box at a height of its own: arrivals from the top, and departures from the bottom."""
    arrivals: dict[int, dict[int, int]] = defaultdict(dict)
    departures: dict[int, dict[int, int]] = defaultdict(dict)
    for (source, target, is_exception), lane in sorted(zip(arrows, placed, strict=True), key=lambda pair: pair[1]):
        bottom = tops[source + 1] - _GAP
        if lane:
            start = bottom - _PORT * departures[source].setdefault(lane, len(departures[source]) + 1)
            end = tops[target] + _PORT * arrivals[target].setdefault(lane, len(arrivals[target]) + 1)
            path = f"M{left} {start}H{left - (lane + 1) * _LANE}V{end}H{left}"
        else:
            path = f"M{left + _GAP} {bottom}V{tops[target]}"
        classes = "edge exception" if is_exception else "edge"
        yield f'<g class="{classes}"><path d="{path}"/></g>'
