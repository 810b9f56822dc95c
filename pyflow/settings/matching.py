"""Whether a finding is one that an entry recorded, after the edits that code goes through."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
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


def accepted(findings: Sequence[Reported], entries: Iterable[Entry], source: str | bytes) -> dict[int, Entry]:
    """Match a file's findings with its own entries. A function may have a new name, if the old one is gone."""

    def is_renamed(old: str, new: str) -> bool:
        return short_name(old) == short_name(new) or not _defines(source, short_name(old))

    return matched(findings, entries, is_renamed)


def matched(findings: Sequence[Reported], entries: Iterable[Entry], is_renamed: IsRenamed) -> dict[int, Entry]:
    """The entry that hides each finding, by the finding's index. An entry hides one, and the closest match wins."""
    pairs: dict[int, Entry] = {}
    unused: dict[tuple[str, str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        unused[entry.code, entry.function, _squeezed(entry.text)].append(entry)
    for index, finding in enumerate(findings if unused else ()):
        if same := unused.get((finding.code, finding.function, _squeezed(finding.text))):
            pairs[index] = same.pop()
    alike: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in (entry for same in unused.values() for entry in same):
        alike[entry.code, _head(entry)].append(entry)
    for is_its_statement in (_is_unchanged, _is_edited) if alike else ():
        for is_its_function in (str.__eq__, is_renamed):
            for index, finding in enumerate(findings):
                for code in () if index in pairs else codes_of(finding):
                    group = alike[code, _head(finding)]
                    fitting = (e for e in group if is_its_statement(e, finding))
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
    return bool(has_outline and has_subject and (not old.arguments or old.arguments & new.arguments))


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


def _defines(source: str | bytes, name: str) -> bool:
    text = source if isinstance(source, str) else source.decode(errors="replace")
    return re.search(rf"(?:def|class)\s+{re.escape(name)}\b", text) is not None


def _squeezed(text: str) -> str:
    """Versions of Python differ a little in how they spell a statement."""
    return "".join(text.split()).replace("'", '"').replace('u"', '"')
