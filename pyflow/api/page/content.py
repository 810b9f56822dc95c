"""The page's data, as its script reads it. Things refer to each other by their indices in these lists."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pyflow.api.analyses import Available, Reaching, VeryBusy
from pyflow.api.page.assumed import with_arithmetic
from pyflow.api.page.listing import Listing
from pyflow.api.page.nodes import Nodes
from pyflow.api.page.steps import States, replay_of
from pyflow.api.page.trails import Trail, shortest_trail, trail_along
from pyflow.api.page.units import Arc, Unit, Units
from pyflow.api.variables import Variables
from pyflow.dataflow.analysis import Analysis
from pyflow.dataflow.solver import solve
from pyflow.engine.findings import Related, Reported
from pyflow.facts import Facts
from pyflow.frontend.text import Text
from pyflow.ir.blocks import Block, View
from pyflow.ir.events import Event, Kind, Variable, start_of
from pyflow.ir.function import Function
from pyflow.output.drawing.lanes import lanes
from pyflow.output.escaping import printable
from pyflow.rules.wording import listed

_MAX_QUOTE = 24


class Subject(NamedTuple):
    """What is drawn. `view` is the simplified graph, whose blocks have labels."""

    name: str
    function: Function
    view: View
    facts: Facts | None
    text: Text | None


class Content:
    """The page's *blocks* are straight runs of units. Its *nodes* are what the solver visits."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        _, function, view, facts, text = subject
        self._listing = Listing(function, text)
        self._units = Units(function, facts.view if facts else function.view(), self._listing, facts)
        self._variables = Variables(function, view, facts)
        self._groups = self._units.straight_runs()
        self._group_of = {unit: index for index, group in enumerate(self._groups) for unit in group}
        self._nodes = Nodes(view, self._units, self._group_of)
        self._arcs: dict[tuple[int, int, bool], int] = {}

    def written(
        self, findings: Sequence[Reported], shown: Mapping[str, Analysis[Event, Any]], notes: Mapping[str, list[str]]
    ) -> dict[str, object]:
        """`shown` has analyses to offer besides the classic four. `notes` has more to say of a node, by its label."""
        listing, nodes = self._listing, self._nodes
        return {
            "first": listing.first,
            "lines": listing.pieces(),
            "nested": [[line.first, line.last] for line in listing.logical if line.is_nested],
            "blocks": [{"first": g[0].first, "last": g[-1].last, "exit": g[0].exit} for g in self._groups],
            "nodes": [self._node(node, notes.get(nodes.origin[node].label, [])) for node in nodes.view.order],
            "arcs": list(self._drawn_arcs()),
            "findings": [
                self._finding(finding) for finding in findings if listing.first <= finding.line <= listing.last
            ],
            "variables": list(map(self._variable, self._subject.function.locals)),
            "readsItsFrame": bool(self._subject.facts and self._subject.facts.reads_own_frame),
            "analyses": self._analyses(shown),
            **self._units_with_states(),
        }

    def _node(self, node: Block, notes: list[str]) -> dict[str, object]:
        """Under a handler, a node ends with the start of the next statement, which is none of its work."""
        nodes, units = self._nodes, self._units
        ends_early = len(node.events) > 1 and node.events[-1].kind is Kind.LINE and len(node.edges) > 1
        events = node.events[:-1] if ends_early else node.events
        own = [*filter(None, map(units.of, events))] or [u for e in events if (u := units.at(e.line)) and u.runs]
        if node is nodes.view.entry or (not own and node in nodes.box_of):
            own.insert(0, self._groups[nodes.box_of[node]][0])
        return {
            "label": node.label,
            "lines": [[unit.first, unit.last] for unit in dict.fromkeys(own)],
            "home": nodes.home_of(node),
            "isCleanup": node not in nodes.box_of,
            "ends": [nodes.is_way_in(node), nodes.is_way_out(node)],
            "notes": notes,
        }

    def _drawn_arcs(self) -> Iterator[dict[str, object]]:
        """Those between blocks. Arcs share a lane if they come to one target in the same way."""
        labels: dict[tuple[int, int, bool], str] = {}
        for arc, label in self._units.arcs.items():
            source, target, _ = key = self._key_of(arc)
            if source != target or arc.target.first <= arc.source.first:
                labels.setdefault(key, label)
        keys = sorted(labels, key=lambda key: (key[0], key[2], key[1]))
        self._arcs = {key: index for index, key in enumerate(keys)}
        for (source, target, is_exception), lane in zip(keys, lanes(keys), strict=True):
            label = labels[source, target, is_exception]
            yield {"source": source, "target": target, "isException": is_exception, "label": label, "lane": lane}

    def _key_of(self, arc: Arc) -> tuple[int, int, bool]:
        return self._group_of[arc.source], self._group_of[arc.target], arc.is_exception

    def _finding(self, finding: Reported) -> dict[str, object]:
        trail = self._trail_to(finding)
        drawn = ((move, self._arcs.get(self._key_of(move.arc))) for move in trail.moves)
        return {
            "code": finding.code,
            "message": printable(finding.message),
            "line": finding.line,
            "evidence": list(map(self._evidence, finding.related)),
            "isWitness": finding.route is not None,
            "pathIsIn": printable(finding.function or "<module>") if self._has_path_elsewhere(finding) else None,
            "lines": [[unit.first, unit.last] for unit in dict.fromkeys(trail.units)],
            "moves": [{"arc": arc, "line": move.line, "label": move.label} for move, arc in drawn if arc is not None],
        }

    def _evidence(self, place: Related) -> dict[str, object]:
        """`code` is what the message's "this" stands for. `source` is the line, which the listing may not have."""
        text = self._subject.text
        line = "".join(text.lines[place.line - 1 : place.line]).rstrip() if text else ""
        is_one_line = place.end_line == place.line
        code = line[place.column - 1 : place.end_column - 1 if is_one_line else None]
        if len(code) > _MAX_QUOTE or not is_one_line:
            code = f"{code[: _MAX_QUOTE - 1]}…"
        return {
            "line": place.line,
            "message": printable(place.message),
            "code": printable(code),
            "source": printable(line.strip()),
        }

    def _has_path_elsewhere(self, finding: Reported) -> bool:
        """True for a finding of a nested function, and for a read here that an outer function's path leaves unbound."""
        _, function, _, facts, _ = self._subject
        if facts is None or finding.route is None:
            return False
        return (finding.function, finding.route.function_start) != (function.qualified_name, start_of(function.site))

    def _trail_to(self, finding: Reported) -> Trail:
        """The path that the rule found, or else the shortest between the finding and its first evidence."""
        _, function, _, facts, _ = self._subject
        if route := finding.route:
            if facts is None or self._has_path_elsewhere(finding):
                return Trail()
            return trail_along([function.blocks[index] for index in route.blocks], route.last_line, self._units)
        here = self._units.at(finding.line)
        there = self._units.at(finding.related[0].line) if finding.related else None
        if not (here and there) or (finding.function != function.qualified_name and not function.is_compiled):
            return Trail()
        start, end = sorted([here, there], key=lambda unit: unit.first)
        return shortest_trail(start, end, self._units)

    def _variable(self, variable: Variable) -> dict[str, object]:
        name, stores, reads = self._variables.slice_of(variable)
        return {"name": printable(name), "isInner": variable.is_inner, "stores": stores, "reads": reads}

    def _units_with_states(self) -> dict[str, object]:
        """Each unit, with what is live at its start and which definitions reach that."""
        view, function = self._subject.view, self._subject.function
        block_of = {event: block for block in view.order for event in block.events}
        reaching = Reaching(function.locals)
        solutions = [solve(view, analysis) for analysis in (self._variables.liveness, reaching)]
        states = States(reaching)

        def at_start(unit: Unit) -> list[int]:
            copies = [e for e in unit.events if e.site is unit.events[0].site and e.kind is unit.events[0].kind]
            masks = [0, 0]
            for event in copies:
                masks = [m | s.before_event(block_of[event], event) for m, s in zip(masks, solutions, strict=True)]
            return list(map(states.index, masks))

        return {
            "units": [[u.first, u.last, self._group_of.get(u), *at_start(u)] for u in self._units.all],
            "states": states.masks(),
            "definitions": [[variable.bit.bit_length() - 1, 0] for variable in function.locals]
            + [[store.variable.bit.bit_length() - 1, store.line] for store in reaching.stores],
        }

    def _analyses(self, shown: Mapping[str, Analysis[Event, Any]]) -> dict[str, object]:
        """An analysis that cannot be offered has only a note."""
        _, function, _, facts, _ = self._subject
        analyses: dict[str, Analysis[Event, Any] | None] = {
            "live": self._variables.liveness,
            "reaching": Reaching(function.locals),
        }
        note = "This needs expressions, which bytecode does not have. Draw the function from its source."
        if facts is None:
            analyses |= {"available": None, "very-busy": None}
        else:
            table, assumed = with_arithmetic(facts)
            analyses |= {"available": Available(table), "very-busy": VeryBusy(table)}
            note = "" if table.events else "This function computes no pure expression."
            if assumed:
                note = (
                    f"This assumes numbers in {listed(assumed)}, whose types are not known: their operators have no "
                    "effects, and only an assignment here changes them. pyflow's rules and fixes assume no such thing."
                )
        analyses |= {name: analysis for name, analysis in shown.items() if name not in analyses}
        notes = dict.fromkeys(("available", "very-busy"), printable(note))
        return {
            name: {"note": notes.get(name, "")} | (replay_of(analysis, self._nodes.view) if analysis else {})
            for name, analysis in analyses.items()
        }
