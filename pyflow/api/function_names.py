"""Finding a function by name, in a program built from source or from bytecode."""

from __future__ import annotations

from collections.abc import Iterator

from pyflow.frontend.bytecode.operations import Operation
from pyflow.ir.events import start_of
from pyflow.ir.function import Body, Function, Program
from pyflow.settings.selection import suggestion

_MAX_CHOICES = 20


def dotted_name(function: Function) -> str:
    """The qualified name, without the module or the scopes that only bytecode has, such as `<listcomp>`."""
    around = [outer.name for outer in _outwards(function) if outer.name == "<lambda>" or outer.name[:1] != "<"]
    return ".".join([*reversed(around), function.name])


def find(program: Program, name: str | None) -> Function:
    """Find a function by its dotted name or a suffix of it. `:LINE` or `:LINE:COLUMN` picks among duplicates."""
    wanted, _, place = (name or "").replace(".<locals>", "").partition(":")
    for site, error in program.skipped.items():
        if getattr(site, "name", "") == wanted.rpartition(".")[2] or not name:
            raise ValueError(f"`{getattr(site, 'name', 'lambda')}` {error}")
    names = {f: dotted_name(f) for f in sorted(program.functions.values(), key=lambda f: start_of(f.site))}
    if not name:
        found = [f for f in names if _is_def(f) and not any(map(_is_def, _outwards(f)))]
        found = found or [program.module]
    else:
        placed = [f for f in names if not place or place in _places(f)]
        found = [f for f in placed if names[f] == wanted] or [f for f in placed if names[f].endswith(f".{wanted}")]
    if not found:
        raise ValueError(f"there is no function `{name}`{suggestion(wanted, list(names.values()))}")
    if len(found) > 1:
        choices = [f"{names[f]}:{f.site.lineno}" for f in found[:_MAX_CHOICES]]
        if len(set(choices)) < len(choices):
            choices = [f"{names[f]}:{f.site.lineno}:{f.site.col_offset + 1}" for f in found[:_MAX_CHOICES]]
        raise ValueError(f"say which function: {', '.join(choices)}")
    return found[0]


def _outwards(function: Function) -> Iterator[Function]:
    while function.parent is not None:
        yield (function := function.parent)


def _is_def(function: Function) -> bool:
    return function.body is Body.FUNCTION and not function.name.startswith("<")


def _places(function: Function) -> list[str]:
    """The locations that select a function: each line from its first decorator to `def`, and its `LINE:COLUMN`."""
    site = function.site
    if isinstance(site, Operation):
        first = site.argument.co_firstlineno
    else:
        first = min(node.lineno for node in (site, *getattr(site, "decorator_list", ())))
    return [*map(str, range(first, site.lineno + 1)), f"{site.lineno}:{site.col_offset + 1}"]
