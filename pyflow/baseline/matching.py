"""Whether a finding is one that an entry recorded, after the edits that code goes through.

An entry hides one finding, and the closest match wins. It hides one in another function only if its code has moved
there: the code has left its old place, and the two sketches resemble each other.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from pyflow.baseline.format import MAX_TEXT, Entry, Sketch
from pyflow.baseline.sketches import Scopes, may_differ, resembles
from pyflow.rules.files.unchecked import UNCHECKED

if TYPE_CHECKING:
    from pyflow.engine.findings import Reported

_TOKEN = r"""(?s)'(?:\\.|[^'\\])*'?|"(?:\\.|[^"\\])*"?|[][(){},]|[^][(){},'"]+"""
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_LINE_NUMBER = r"\bline \d+"
_FAMILIES = (("FLW301", "FLW302", "FLW303"), ("FLW305", "FLW306"), ("FLW501", "FLW502", "FLW503", "FLW504"))
"""Rules that report one fault, from the surest to the least sure. An entry for any of them hides the others too."""


class Spare(NamedTuple):
    """An entry that has no finding in its old place."""

    origin: str
    """The path of the entry's file."""
    entry: Entry


class Claim(NamedTuple):
    """A finding that has no entry in its own place."""

    finding: Reported
    sketch: Sketch


class _Step(NamedTuple):
    """What a finding and an entry must have in common, in one round of `followed`."""

    same_name: bool
    same_statement: bool
    same_sketch: bool = False


_UNTOUCHED = _Step(same_name=True, same_statement=True, same_sketch=True)
_MOVED = _Step(same_name=True, same_statement=True)
_RENAMED = _Step(same_name=False, same_statement=True)
_EDITED = _Step(same_name=True, same_statement=False)
# There is no step for an edited statement in a renamed function, which has too little left to go by.
_STEPS = (_UNTOUCHED, _MOVED, _RENAMED, _EDITED)


class _Shape(NamedTuple):
    outline: str
    """A statement with its brackets emptied, as in `rows=fetch().json()`."""
    arguments: frozenset[str]
    """What stands between its commas and brackets."""


def accepted(
    findings: Sequence[Reported], entries: Iterable[Entry], source: str | bytes, earlier_source: bytes = b""
) -> dict[int, Entry]:
    """Match a file's findings with its own entries: the entry that hides each, by the finding's index.

    A function that the `earlier_source` already had is not another one's new name.
    """
    entries = list(entries)
    if not findings or not entries:
        return {}
    pairs = _in_place(findings, entries, {}, same_statement=True)
    left = unmatched(entries, pairs)
    if left and len(pairs) < len(findings):
        now, earlier = Scopes(findings[0].path, source), Scopes(findings[0].path, earlier_source)
        wanted = {key for index, f in enumerate(findings) if index not in pairs for key in topics_of(f)}
        spares = [Spare("", entry) for entry in left if topic(entry.code, entry.text) in wanted]
        indices = [i for i, f in enumerate(findings) if spares and i not in pairs and not earlier.has(f.function)]
        claims = [Claim(findings[index], now.sketch_of(findings[index])) for index in indices]
        moved = followed(claims, spares, lambda spare, finding: has_left(spare.entry, now, finding.function))
        pairs |= {indices[claim]: spares[spare].entry for claim, spare in moved.items()}
        pairs |= _in_place(findings, unmatched(entries, pairs), pairs, same_statement=False)
    return pairs


def followed(
    claims: Sequence[Claim], spares: Sequence[Spare], may_follow: Callable[[Spare, Reported], bool]
) -> dict[int, int]:
    """Pair findings with the entries of other functions that are recognisably the same, both by their indices."""
    pairs: dict[int, int] = {}
    for step in _STEPS:
        if len(pairs) == min(len(claims), len(spares)):
            break
        taken = set(pairs.values())
        pool = _Pool(step, {index: spare for index, spare in enumerate(spares) if index not in taken})
        for index, claim in enumerate(claims):
            if index not in pairs and (found := pool.take(claim, may_follow)) is not None:
                pairs[index] = found
    return pairs


def has_left(entry: Entry, scopes: Scopes, destination: str) -> bool:
    """Whether an entry's function is gone from its file, has been replaced, or now only calls the `destination`."""
    if not scopes.has(entry.function) or short_name(destination) in scopes.forwards_to(entry.function):
        return True
    return entry.sketch is not None and not resembles(entry.sketch, scopes.sketch(entry.function, entry.text))


def unmatched(entries: Iterable[Entry], pairs: dict[int, Entry]) -> list[Entry]:
    return list((Counter(entries) - Counter(pairs.values())).elements())


def topic(code: str, statement: str) -> tuple[str, ...]:
    """A code and the first names of a statement. No entry matches a finding on another topic."""
    if code in UNCHECKED:
        return (code,)
    return code, *re.findall(r"\b[^\W\d]\w*", re.split(r"""\w*['"]|[(\[{]""", statement, maxsplit=1)[0])


def topics_of(finding: Reported) -> list[tuple[str, ...]]:
    return [topic(code, finding.text) for code in _codes_of(finding)]


def family_of(code: str) -> tuple[str, ...]:
    return next((family for family in _FAMILIES if code in family), (code,))


def is_surer(finding: Reported, entry: Entry) -> bool:
    """Whether a finding has a surer rule than the entry that it matches."""
    family = family_of(finding.code)
    return family.index(finding.code) < family.index(entry.code)


def short_name(function: str) -> str:
    return function.rpartition(".")[2]


class _Pool:
    """Spare entries, indexed for one step, so that a finding is compared only with those that it may resemble."""

    def __init__(self, step: _Step, spares: dict[int, Spare]) -> None:
        self._step, self._spares = step, spares
        self._index: dict[Hashable, dict[int, None]] = defaultdict(dict)
        for number, spare in spares.items():
            for key in self._keys_of(spare):
                self._index[key][number] = None

    def take(self, claim: Claim, may_follow: Callable[[Spare, Reported], bool]) -> int | None:
        """Remove the first entry that fits, and give its number."""
        for number in self._candidates(claim):
            spare = self._spares[number]
            if spare.entry.sketch is not None and not resembles(spare.entry.sketch, claim.sketch):
                continue
            if _fits(spare.entry, claim.finding, self._step.same_statement) and may_follow(spare, claim.finding):
                for key in self._keys_of(spare):
                    del self._index[key][number]
                return number
        return None

    def _keys_of(self, spare: Spare) -> list[Hashable]:
        entry = spare.entry
        place = _entry_key(entry, self._step.same_statement), self._name(entry.function)
        return [(place, clue) for clue in self._clues(entry.sketch)]

    def _candidates(self, claim: Claim) -> Iterator[int]:
        """The entries that may match a finding.

        Those that share its rarest words come first, and those with no sketch come last.
        """
        for key in _finding_keys(claim.finding, self._step.same_statement):
            place = key, self._name(claim.finding.function)
            groups = sorted((self._index.get((place, clue), {}) for clue in self._clues(claim.sketch)), key=len)
            if not self._step.same_sketch:
                groups = groups[: len(groups) - may_differ(claim.sketch)]
            for group in (*groups, self._index.get((place, None), {})):
                yield from group

    def _name(self, function: str) -> str:
        return short_name(function) if self._step.same_name else ""

    def _clues(self, sketch: Sketch | None) -> Sequence[Hashable]:
        return [sketch] if self._step.same_sketch or not sketch else sorted(sketch)


def _in_place(
    findings: Sequence[Reported], entries: Iterable[Entry], hidden: dict[int, Entry], *, same_statement: bool
) -> dict[int, Entry]:
    """Match the findings that are not yet `hidden` with the entries of their own functions."""
    groups: dict[tuple[Hashable, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[_entry_key(entry, same_statement), entry.function].append(entry)
    pairs: dict[int, Entry] = {}
    wanted = [
        (index, finding, key)
        for index, finding in enumerate(findings)
        if index not in hidden
        for key in _finding_keys(finding, same_statement)
    ]
    # Related codes come last, so that a finding does not take the entry of one that still has the entry's own code.
    for index, finding, key in sorted(wanted, key=lambda claim: claim[2][0] != claim[1].code):
        group = () if index in pairs else groups[key, finding.function]
        if found := next((entry for entry in group if _fits(entry, finding, same_statement)), None):
            groups[key, finding.function].remove(found)
            pairs[index] = found
    return pairs


def _codes_of(finding: Reported) -> tuple[str, ...]:
    """A finding's code, and then the other codes of its family."""
    return finding.code, *(code for code in family_of(finding.code) if code != finding.code)


def _entry_key(entry: Entry, same_statement: bool) -> tuple[str, str]:
    if entry.code in UNCHECKED and (numbered := re.match(rf"{_LINE_NUMBER}: ", entry.text)):
        # Early releases recorded a failure by its line number and its cause.
        return entry.code, _cause(entry.text[numbered.end() :])
    return entry.code, _squeezed(entry.text) if same_statement else _head(entry.text)


def _finding_keys(finding: Reported, same_statement: bool) -> list[tuple[str, str]]:
    """Each key that an entry for the finding may have."""
    if finding.code in UNCHECKED:
        spellings = [_squeezed(finding.text), _cause(finding.subject)] if same_statement else []
    else:
        spellings = [_squeezed(finding.text) if same_statement else _head(finding.text)]
    return [(code, spelling) for code in _codes_of(finding) for spelling in spellings]


def _fits(entry: Entry, finding: Reported, same_statement: bool) -> bool:
    """Whether an entry with the finding's key is about the same thing."""
    if entry.subject not in (None, finding.subject) and finding.code not in UNCHECKED:
        return False
    return same_statement or _is_edited(entry, finding)


def _is_edited(entry: Entry, finding: Reported) -> bool:
    """True if the statements differ only inside brackets, and share an argument and what the finding is about."""
    old, new = _shape(entry.text), _shape(finding.text)
    if len(entry.text) >= MAX_TEXT:
        return new.outline.startswith(old.outline) or old.outline.startswith(new.outline)
    has_outline = old.outline.startswith(new.outline) if len(finding.text) >= MAX_TEXT else old.outline == new.outline
    has_subject = re.search(rf"(?<![\w.]){re.escape(finding.subject)}(?!\w)", entry.text) or not finding.subject
    return bool(has_outline and has_subject and old.arguments & new.arguments)


@lru_cache(maxsize=1024)
def _shape(text: str) -> _Shape:
    outline, arguments, depth = "", [""], 0
    for token in re.findall(_TOKEN, text):
        if token in _CLOSING:
            depth -= 1
        if depth <= 0:
            outline += token
        if token in (*_OPENING, *_CLOSING, ","):
            arguments.append("")
        elif depth > 0:
            arguments[-1] += token
        if token in _OPENING:
            depth += 1
    return _Shape(_squeezed(outline), frozenset(filter(None, map(_squeezed, arguments))))


def _head(statement: str) -> str:
    """What two statements must share to be compared at all."""
    return re.split(r"[(\[{]", _squeezed(statement), maxsplit=1)[0]


def _cause(message: str) -> str:
    return re.sub(_LINE_NUMBER, "line", message)


def _squeezed(text: str) -> str:
    """Versions of Python differ a little in how they spell a statement."""
    return "".join(text.split()).replace("'", '"').replace('u"', '"')
