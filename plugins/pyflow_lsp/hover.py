"""What is known of a local variable at one place: where its value comes from, and whether it is needed afterwards."""

from __future__ import annotations

import ast
from collections.abc import Iterator

from pyflow.facts import Conventions, Facts
from pyflow.frontend.limits import OverLimitError, room_to_recurse
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.events import CAPTURE, STORE, Event
from pyflow.ir.function import Body
from pyflow.report.escaping import printable
from pyflow.semantics.context import FileContext

_MAX_DEFINITIONS = 12
_MAX_WIDTH = 100


def description(source: str, line: int, column: int) -> str | None:
    """As Markdown."""
    with room_to_recurse():
        try:
            text = Text.of(source)
            program = lower(text.parse())
        except (UnreadableError, OverLimitError):
            return None
        for function in (function for function in program.functions.values() if function.body is Body.FUNCTION):
            if events := [e for v in function.locals for e in (*v.reads, *v.stores) if _is_at(e, line, column, text)]:
                return "\n\n".join(_paragraphs(events, Facts(function, FileContext(program, text), Conventions())))
    return None


def _is_at(event: Event, line: int, column: int, text: Text) -> bool:
    site = event.site
    if site.lineno != line or not isinstance(site, ast.Name | ast.arg):
        return False
    return (
        0 <= column - 1 - text.column(line, site.col_offset) < len(site.id if isinstance(site, ast.Name) else site.arg)
    )


def _paragraphs(events: list[Event], facts: Facts) -> Iterator[str]:
    """The events are the copies of a `finally`, and both halves of `x += 1`."""
    variable, chains = events[0].variable, facts.chains
    events = [event for event in events if chains.is_reachable(event)]
    if not events:
        yield "This code can never run."
        return
    reads, stores = ([event for event in events if (event.kind is STORE) is is_store] for is_store in (False, True))
    if lines := sorted({store.line for read in reads for store in chains.definitions(read)}):
        shown = [f"{line}: {printable(facts.file.text.lines[line - 1].strip())[:_MAX_WIDTH]}" for line in lines]
        listing = "\n".join(shown[:_MAX_DEFINITIONS] + ["..."] * (len(shown) > _MAX_DEFINITIONS))
        yield f"`{variable.name}` gets its value from:\n\n```python\n{listing}\n```"
    if any(map(chains.may_be_unbound, reads)):
        yield f"{'Some path of the graph' if lines else 'Every path'} gets here with `{variable.name}` unbound."
    last = stores or reads
    states = (pair for event in last for pair in facts.liveness.replay(facts.block_of[event]))
    if any(event in last and live & variable.bit for event, live in states):
        yield f"`{variable.name}` is live afterwards."
    elif facts.reads_own_frame or any(read.kind is CAPTURE for read in variable.reads):
        yield f"`{variable.name}` is not read by name afterwards, but a closure or the frame may still see it."
    else:
        yield f"`{variable.name}` is not live afterwards."
