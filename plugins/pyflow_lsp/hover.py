"""What is known of a local variable at one place: where its value comes from, and what may read it afterwards."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from typing import TypeAlias

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.file import File
from pyflow.api.variables import Variables
from pyflow.facts import Facts
from pyflow.frontend.limits import OverLimitError, room_to_recurse
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.events import CAPTURE, MAY_STORE, PEEK, STORE, Event, Store
from pyflow.ir.function import Body, Function
from pyflow.output.escaping import printable
from pyflow.rules.wording import name_site

_MAX_LISTED = 12
_MAX_WIDTH = 100
_KEYWORDS = re.compile(r"(?:(?:async|def|class)[\s\\]+)*")

_Paragraph: TypeAlias = str | list[str]
"""A sentence, with its names in backticks, or the lines of a listing."""


def description(source: str, line: int, column: int, *, is_markdown: bool = True) -> str | None:
    """As Markdown, or as plain text."""
    with room_to_recurse():
        try:
            text = Text.of(source)
            file = File(lower(text.parse()), text)
        except (UnreadableError, OverLimitError):
            return None
        for function in file.program.functions.values():
            facts = Facts(function, file)
            if events := [event for event in function.events() if event.name and _is_at(event, line, column, facts)]:
                if not events[0].variable.is_local:
                    function, events = _in_owner(events[0], function, file)
                if events and function.body is Body.FUNCTION:
                    return "\n\n".join(_shown(part, is_markdown) for part in _paragraphs(events, Facts(function, file)))
    return None


def _is_at(event: Event, line: int, column: int, facts: Facts) -> bool:
    site, text = event.site, facts.file.text
    if not site.lineno <= line <= (site.end_lineno or 0):
        return False
    match site:
        case ast.Name(id=name) | ast.arg(arg=name):
            start = text.start(site)
        case ast.ExceptHandler(name=str(name)) if isinstance(event, Store):
            start = text.start(name_site(event, facts))
        case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) | ast.ClassDef(name=name) if (
            event.kind is STORE
        ):
            start = next(_KEYWORDS.finditer(text.content, text.start(site))).end()
        case ast.alias(asname=None):
            name, start = site.name.partition(".")[0], text.start(site)
        case (
            ast.alias(asname=str(name))
            | ast.MatchAs(name=str(name))
            | ast.MatchStar(name=str(name))
            | ast.MatchMapping(rest=str(name))
        ):
            start = text.content.rfind(name, text.start(site), text.end(site))
        case _:
            return False
    return 0 <= text.line_starts[line - 1] + column - 1 - start < len(name)


def _in_owner(event: Event, function: Function, file: File) -> tuple[Function, list[Event]]:
    """For a read of an outer variable: the function that owns it, and the events by which that hands it on."""
    binding = file.names.binding(function, event.site) if isinstance(event.site, ast.Name) else None
    if binding is None or isinstance(event, Store):
        return function, []
    while function.parent is not None and function.parent is not binding.owner:
        function = function.parent
    return binding.owner, [read for read in binding.variable.reads if read.site is function.site]


def _paragraphs(events: list[Event], facts: Facts) -> Iterator[_Paragraph]:
    """The events are the copies of a `finally`, and both halves of `x += 1`."""
    events = [event for event in events if facts.chains.is_reachable(event)]
    variables = Variables(facts.function, facts.view, facts)
    if not events:
        yield "This code can never run."
    elif not any(_may_run_later(event, facts) for event in events):
        yield from _now(events, facts)
        if readers := variables.readers_of(event for event in events if isinstance(event, Store)):
            yield "This value may be read by:"
            yield _listing(readers, facts)
    elif events[0].kind is MAY_STORE:
        yield f"This may rebind `{events[0].name}` later, whenever the generator runs."
    elif stores := {store.line for event in events for store in variables.stores_for(event, is_later=True)}:
        yield f"This may run later. `{events[0].name}` can get its value from:"
        yield _listing(stores, facts)
    else:
        yield f"Nothing gives `{events[0].name}` a value for this to read."


def _now(events: list[Event], facts: Facts) -> Iterator[_Paragraph]:
    variable, chains = events[0].variable, facts.chains
    reads = [event for event in events if not isinstance(event, Store)]
    if definitions := {store.line for read in reads for store in chains.definitions(read)}:
        yield f"`{variable.name}` gets its value from:"
        yield _listing(definitions, facts)
    if any(map(chains.may_be_unbound, reads)):
        yield f"{'Some path of the graph' if definitions else 'Every path'} gets here with `{variable.name}` unbound."
    last = [event for event in events if isinstance(event, Store)] or reads
    states = (pair for event in last for pair in facts.liveness.replay(facts.block_of[event]))
    if any(event in last and live & variable.bit for event, live in states):
        yield f"`{variable.name}` is live afterwards."
    elif facts.reads_own_frame or any(read.kind is CAPTURE for read in variable.reads):
        yield f"`{variable.name}` is not read by name afterwards, but a closure or the frame may still see it."
    else:
        yield f"`{variable.name}` is not live afterwards."


def _may_run_later(event: Event, facts: Facts) -> bool:
    """A closure may, and so may a generator expression that is not used up on the spot."""
    if event.kind not in (PEEK, MAY_STORE) or event.variable.is_inner:
        return event.kind is CAPTURE
    generators = (node for node in facts.tree.ancestors(event.site) if isinstance(node, ast.GeneratorExp))
    return not all(map(operations_in(facts).is_spent_at_once, generators))


def _listing(lines: set[int], facts: Facts) -> list[str]:
    shown = [f"{line}: {printable(facts.file.text.lines[line - 1].strip())[:_MAX_WIDTH]}" for line in sorted(lines)]
    return [*shown[:_MAX_LISTED], "..."] if len(shown) > _MAX_LISTED else shown


def _shown(paragraph: _Paragraph, is_markdown: bool) -> str:
    if isinstance(paragraph, str):
        return paragraph if is_markdown else paragraph.replace("`", "")
    return "\n".join(["```python", *paragraph, "```"] if is_markdown else paragraph)
