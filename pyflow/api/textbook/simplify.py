"""Simplifying a control-flow graph for display, by dropping empty blocks and merging straight-line ones."""

from __future__ import annotations

from operator import attrgetter

from pyflow.graph.digraph import Digraph
from pyflow.ir.blocks import NEXT, Block, Edge, View


def simplified(view: View) -> View:
    """A copy with fewer, numbered blocks, which shares the original's events. Exit blocks are never merged."""

    def past_empty(block: Block) -> Block:
        seen = set()
        while not block.events and len(view.outgoing[block]) == 1 and block not in seen:
            seen.add(block)
            block = view.outgoing[block][0].target
        return block

    direct = Digraph(
        view.entry, lambda block: [Edge(block, past_empty(e.target), e.flow, e.site) for e in view.outgoing[block]]
    )

    def follows_on(block: Block) -> bool:
        ways_in = direct.incoming[block]
        return len(ways_in) == len(direct.outgoing[ways_in[0].source]) == 1 if ways_in and block.edges else False

    new = {block: Block(block.label) for block in direct.order if not follows_on(block)}
    for first, merged in new.items():
        merged.events += first.events
        edges = direct.outgoing[first]
        while len(edges) == 1 and edges[0].target not in new:
            merged.events += edges[0].target.events
            edges = direct.outgoing[edges[0].target]
        is_choice = len(edges) > 1
        merged.edges = [Edge(merged, new[e.target], e.flow if is_choice else NEXT, e.site) for e in edges]
    result: View = Digraph(new[view.entry], attrgetter("edges"))
    for number, block in enumerate(block for block in result.order if not block.label):
        block.label = f"B{number}"
    return result
