"""Which checked file each path in a profile stands for. The profile may come from another folder or machine."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.profiles.reading import ProfileError, parts_of, read_profile
from pyflow.profiles.timings import Edge, Timing, Timings
from pyflow.system import files

_MOST = 0.5
"""A file must define more than this fraction of the functions that were profiled in it."""
_DEFINITION = re.compile(r"\b(?:def|class)\s+(\w+)")
_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:")
_OF_WINDOWS = re.compile(r"\\|^[A-Za-z]:")


class Matched(NamedTuple):
    timings: dict[str, Timings]
    """By the absolute path of the checked file."""
    doubts: list[str]
    """A warning for each path that fits several checked files equally well, and so is given to none."""


class _Fit(NamedTuple):
    """How well a path in the profile fits a checked file. The greater is the better."""

    common: int
    """How many names the two paths end in."""
    defined: float
    """The fraction of the profiled functions that the checked file defines."""
    nearness: int
    """Minus the depth of the checked file. `/ci/util.py` is more likely `util.py` than `tools/util.py`."""


def match_profile(profile: str, checked: Sequence[str], source_of: Callable[[str], bytes]) -> Matched:
    """Raises `ProfileError` if the profile cannot be read, or matches none of the checked files."""
    namesakes: dict[str, dict[str, str]] = defaultdict(dict)
    for path in checked:
        namesakes[os.path.basename(path).lower()][os.path.abspath(path)] = path
    recorded = read_profile(profile, set(namesakes))

    claims: dict[str, dict[str, _Fit]] = defaultdict(dict)
    doubts = []
    for ran, timings in recorded.items():
        candidates = namesakes[parts_of(ran)[-1].lower()]
        fits = {path: fit for path, shown in candidates.items() if (fit := _fit(ran, timings, shown, source_of))}
        closest = max(fits.values(), default=None)
        best = [path for path, fit in fits.items() if fit == closest]
        if len(best) == 1:
            claims[best[0]][ran] = fits[best[0]]
        elif best:
            doubts.append(f"its {ran} could be {' or '.join(sorted(candidates[path] for path in best))}")
    if not claims:
        raise ProfileError("; ".join(doubts) or "it matches none of the checked files")
    merged = {path: _merged([recorded[ran] for ran in _same_file(path, fits)]) for path, fits in claims.items()}
    return Matched(merged, doubts)


def timings_like(source: bytes, candidates: Iterable[Timings]) -> Timings | None:
    """Of the timings of other files, those that best fit a source, such as a file's before it was renamed."""
    fractions = {timings: _fraction_defined(timings, source) for timings in candidates}
    fitting = (timings for timings, fraction in fractions.items() if fraction > _MOST)
    return max(fitting, key=lambda timings: (fractions[timings], len(timings.functions)), default=None)


def _fit(ran: str, timings: Timings, path: str, source_of: Callable[[str], bytes]) -> _Fit | None:
    """None if the two are different files that only share a name, as a library's `utils.py` and the project's do."""
    theirs, ours = parts_of(ran), parts_of(os.path.abspath(path))
    if _OF_WINDOWS.search(ran):
        theirs, ours = [part.lower() for part in theirs], [part.lower() for part in ours]
    pairs = zip(reversed(theirs), reversed(ours), strict=False)
    common = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    if theirs == ours:
        return _Fit(common, 1.0, -len(ours))
    if common < min(len(theirs), _length_in_package(path), _length_in_project(path)):
        return None
    defined = _fraction_defined(timings, source_of(path))
    return _Fit(common, defined, -len(ours)) if defined > _MOST else None


def _length_in_package(path: str) -> int:
    """How many names at the end of a path are the same wherever its package is installed."""
    length, folder = 1, os.path.dirname(os.path.abspath(path))
    while os.path.isfile(os.path.join(folder, "__init__.py")) and folder != os.path.dirname(folder):
        length, folder = length + 1, os.path.dirname(folder)
    return length


def _length_in_project(path: str) -> int:
    """How many names a path has below the working directory, which may be called anything elsewhere."""
    return len(parts_of(files.relative(path)))


def _fraction_defined(timings: Timings, source: bytes) -> float:
    names = {timing.name for timing in timings.functions if timing.name.isidentifier()}
    try:
        defined = _DEFINITION.findall(Text.of(source).content)
    except (UnreadableError, OverLimitError):
        return 0.0
    return len(names.intersection(defined)) / len(names) if names else 1.0


def _same_file(path: str, fits: dict[str, _Fit]) -> list[str]:
    """Of the paths that fit one file, the best and those that are as good.

    A script that is also imported has two paths, and so has any file in a profile that was merged from two machines.
    """
    best = max(fits.values())
    enough = min(best.common, _length_in_project(path))
    return [
        ran
        for ran, fit in fits.items()
        if fit.defined >= best.defined
        and (fit.common >= enough or (fit.common == len(parts_of(ran)) and not _ABSOLUTE.match(ran)))
    ]


def _merged(copies: list[Timings]) -> Timings:
    functions: dict[tuple[str, int], list[Timing]] = defaultdict(list)
    for copy in copies:
        for timing in copy.functions:
            functions[timing.name, timing.line].append(timing)
    sums = (
        same[0]._replace(
            calls=sum(timing.calls for timing in same),
            own=sum(timing.own for timing in same),
            total=sum(timing.total for timing in same),
            edges=_merged_edges(edge for timing in same for edge in timing.edges),
        )
        for same in functions.values()
    )
    return copies[0]._replace(functions=tuple(sums))


def _merged_edges(edges: Iterable[Edge]) -> tuple[Edge, ...]:
    """One edge for all those that the source cannot tell apart."""
    merged: dict[object, Edge] = {}
    for edge in edges:
        callee = edge.name, edge.is_native, edge.line, edge.owner, edge.wraps
        other = merged.get(callee, edge._replace(share=0.0, calls=0))
        is_exact = edge.is_exact and other.is_exact
        merged[callee] = edge._replace(
            share=edge.share + other.share, calls=edge.calls + other.calls, is_exact=is_exact
        )
    return tuple(merged.values())
