"""One variable's slice of a function, as text or as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from pyflow.api.page.content import Subject
from pyflow.api.variables import Reading, Slice, Variables
from pyflow.frontend.text import Text
from pyflow.output.escaping import printable
from pyflow.output.plain_json import dumped

_WIDTH = 100


def draw_slice(subject: Subject, name: str, format: str) -> str:
    """A comprehension's target is a variable of its own, so one name may give several slices."""
    variables = Variables(subject.function, subject.view, subject.facts)
    chosen = [variable for variable in subject.function.locals if variable.name == name]
    slices = [(v.is_inner, variables.slice_of(v), variables.live_lines(v)) for v in chosen]
    if format == "json":
        entries = [
            {
                "name": name,
                "stores": [store._asdict() for store in stores],
                "reads": [read._asdict() for read in reads],
                "live": [line for line in live if live[line]],
            }
            for _, (_, stores, reads), live in slices
        ]
        return dumped({"function": subject.name, "variables": entries})
    parts = []
    for is_inner, found, live in slices:
        ending = "It exists only there." if is_inner else f"Live at the statements on {_stretches(live)}."
        title = f"{name} in a comprehension in {subject.name}" if is_inner else f"{name} in {subject.name}"
        parts.append("\n".join(map(printable, [title, "", *_rows(found, subject.text), "", ending])))
    return "\n\n".join(parts)


def _rows(found: Slice, text: Text | None) -> Iterator[str]:
    notes = [(read.line, _of_read(read)) for read in found.reads]
    notes += [(line, f"stored, and read on {_lines(readers)}") for line, readers in found.stores]
    margin = len(str(max((line for line, _ in notes), default=0)))
    for line, own in groupby(sorted(notes), key=lambda note: note[0]):
        yield f"{line:{margin}}  {''.join(text.lines[line - 1 : line] if text else ()).strip()[:_WIDTH]}".rstrip()
        yield from (f"{'':{margin}}    {note}" for _, note in own)


def _of_read(read: Reading) -> str:
    if read.sources:
        origin = f"the value from {_lines(read.sources)}"
        if read.may_be_unbound:
            origin += ", or no value on some path of the graph"
    else:
        origin = "no value"
    verb = "read later by a closure" if read.is_later else "read"
    return f"{verb}, and gets {origin}"


def _lines(numbers: Sequence[int]) -> str:
    noun = "lines" if len(numbers) > 1 else "line"
    return f"{noun} {', '.join(map(str, numbers))}" if numbers else "no line"


def _stretches(live: dict[int, bool]) -> str:
    """Such as `lines 3-8, 12`."""
    runs = [list(run) for is_live, run in groupby(live, key=live.__getitem__) if is_live]
    stretches = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    noun = "lines" if sum(live.values()) > 1 else "line"
    return f"{noun} {stretches}" if runs else "no line"
