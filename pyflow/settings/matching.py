"""Whether a finding is one that an entry recorded, after the edits that code goes through."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from operator import eq
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pyflow.rules import RULES
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.settings.baseline import MAX_TEXT, Entry

if TYPE_CHECKING:
    from pyflow.engine.findings import Reported

_TOKEN = r"""(?s)'(?:\\.|[^'\\])*'?|"(?:\\.|[^"\\])*"?|[][(){},]|[^][(){},'"]+"""
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_LINE_NUMBER = r"\bline \d+"

IsRenamed: TypeAlias = Callable[[str, str], bool]
"""Whether a function with the first dotted name may have become the one with the second."""


class _Shape(NamedTuple):
    outline: str
    """A statement with its brackets emptied, as in `rows=fetch().json()`."""
    arguments: frozenset[str]
    """What stands between its commas and brackets."""


def accepted(
    findings: Sequence[Reported], entries: Iterable[Entry], source: str | bytes, earlier_source: bytes = b""
) -> dict[int, Entry]:
    """Match a file's findings with its own entries. A function may have a new name, if the old one is gone."""
    names_in = cache(_defined_in)

    def is_renamed(old: str, new: str) -> bool:
        old, new = old.removesuffix(".<lambda>"), new.removesuffix(".<lambda>")
        return old not in names_in(source) and new not in names_in(earlier_source)

    return matched(findings, entries, is_renamed)


def matched(findings: Sequence[Reported], entries: Iterable[Entry], is_renamed: IsRenamed) -> dict[int, Entry]:
    """The entry that hides each finding, by the finding's index. An entry hides one, and the closest match wins."""
    pairs: dict[int, Entry] = {}
    unused: dict[tuple[str, str, str, str | None], list[Entry]] = defaultdict(list)
    for entry in entries:
        unused[entry.code, entry.function, _squeezed(entry.text), entry.subject].append(entry)
    for index, finding in enumerate(findings if unused else ()):
        key = finding.code, finding.function, _squeezed(finding.text)
        if same := unused.get((*key, None)) or unused.get((*key, finding.subject)):
            pairs[index] = same.pop()
    alike: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in (entry for same in unused.values() for entry in same):
        alike[entry.code, _head(entry)].append(entry)
    # An edited statement in a renamed function has too little left to go by.
    tests = [(_is_unchanged, eq), (_is_unchanged, is_renamed), (_is_edited, eq)] if alike else []
    for is_its_statement, is_its_function in tests:
        for index, finding in enumerate(findings):
            for code in () if index in pairs else codes_of(finding):
                group = alike[code, _head(finding)]
                fitting = (e for e in group if _may_be_about(e, finding) and is_its_statement(e, finding))
                if found := next((e for e in fitting if is_its_function(e.function, finding.function)), None):
                    group.remove(pairs.setdefault(index, found))
                    break
    return pairs


def unmatched(entries: Iterable[Entry], pairs: dict[int, Entry]) -> list[Entry]:
    return list((Counter(entries) - Counter(pairs.values())).elements())


def codes_of(finding: Reported) -> tuple[str, ...]:
    """Its code, and any that it had in an earlier release."""
    return finding.code, *RULES[finding.code].formerly


def short_name(function: str) -> str:
    return function.rpartition(".")[2]


def _may_be_about(entry: Entry, finding: Reported) -> bool:
    return entry.subject in (None, finding.subject) or finding.code in UNCHECKED


def _is_unchanged(entry: Entry, finding: Reported) -> bool:
    if finding.code in UNCHECKED and (numbered := re.match(rf"{_LINE_NUMBER}: ", entry.text)):
        # Early releases recorded a failure by its line number and its cause.
        return re.sub(_LINE_NUMBER, "line", entry.text[numbered.end() :]) == re.sub(
            _LINE_NUMBER, "line", finding.subject
        )
    return _squeezed(entry.text) == _squeezed(finding.text)


def _is_edited(entry: Entry, finding: Reported) -> bool:
    """True if the statements differ only inside brackets, and share an argument and what the finding is about."""
    old, new = _shape(entry.text), _shape(finding.text)
    if finding.code in UNCHECKED:
        return False
    if len(entry.text) >= MAX_TEXT:
        return new.outline.startswith(old.outline) or old.outline.startswith(new.outline)
    has_outline = old.outline.startswith(new.outline) if len(finding.text) >= MAX_TEXT else old.outline == new.outline
    has_subject = re.search(rf"(?<![\w.]){re.escape(finding.subject)}(?!\w)", entry.text) or not finding.subject
    return bool(has_outline and has_subject and old.arguments & new.arguments)


@lru_cache(maxsize=1024)
def _shape(text: str) -> _Shape:
    outline, arguments, depth = "", [""], 0
    for token in re.findall(_TOKEN, text):
        depth -= token in _CLOSING
        if depth <= 0:
            outline += token
        if token in (*_OPENING, *_CLOSING, ","):
            arguments.append("")
        elif depth > 0:
            arguments[-1] += token
        depth += token in _OPENING
    return _Shape(_squeezed(outline), frozenset(filter(None, map(_squeezed, arguments))))


def _head(recorded: Entry | Reported) -> str:
    """What two statements must share to be compared at all."""
    return "" if recorded.code in UNCHECKED else re.split(r"[(\[{]", _squeezed(recorded.text), maxsplit=1)[0]


def _defined_in(source: str | bytes) -> set[str]:
    """The dotted names of the functions and classes, going by indentation."""
    text = source if isinstance(source, str) else source.decode(errors="replace")
    names: set[str] = set()
    around: dict[int, str] = {}
    for indent, name in re.findall(r"(?:^\ufeff?|[\r\n])([ \t]*)(?:async[ \t]+)?(?:def|class)[ \t]+(\w+)", text):
        around = {depth: outer for depth, outer in around.items() if depth < len(indent)} | {len(indent): name}
        names.add(".".join(around.values()))
    return names


def _squeezed(text: str) -> str:
    """Versions of Python differ a little in how they spell a statement."""
    return "".join(text.split()).replace("'", '"').replace('u"', '"')
