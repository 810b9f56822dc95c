"""What is kept of a file's last check, and the next check from that."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from pyflow.analysis.file import File
from pyflow.engine.cell_markers import may_have_cells
from pyflow.engine.check import Checker
from pyflow.engine.findings import Reported
from pyflow.engine.incremental.interface import EVERYTHING, THE_FRAME, Interface, interface_of, origins_in
from pyflow.engine.incremental.parts import Key, Outline, find
from pyflow.engine.placing import lines_named_by, shifted
from pyflow.engine.rules import reports_in
from pyflow.frontend.limits import room
from pyflow.frontend.source import lower
from pyflow.frontend.source.deferred import lower_on_demand
from pyflow.frontend.text import Text
from pyflow.heuristics.testing import is_test
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import lazy
from pyflow.models.stdlib import FRAME_INSPECTORS
from pyflow.rules import BUILT_IN
from pyflow.rules.calls.callbacks import mentions_in
from pyflow.rules.files.unchecked import UNCHECKED

_FRAME: Key = ("", 0)
_DEFINED = re.compile(r"def[\s\\]+(\w+)")


@dataclass
class _Version:
    text: Text
    outline: Outline
    context: object
    findings: dict[Key, list[Reported]]
    interfaces: dict[Key, Interface]
    """The interfaces of the parts, as far as they have been needed."""
    answers: dict[tuple[Any, ...], object]
    """All that the findings have asked of other modules."""
    patched: set[str]
    unsettled: set[Key]
    """The parts that must be checked again after any edit."""


class Memory:
    """Remembers the last check of one file, so that the next analyses only what an edit can affect."""

    def __init__(self) -> None:
        self._last: _Version | None = None
        self.checked: list[str] = []
        """The names of the parts that the last check analysed. The frame's is empty."""

    def check(self, checker: Checker, source: str) -> list[Reported]:
        """Give what `checker.check` would.

        Nothing is kept with inference, declared resources or other packages' rules, which may look anywhere.
        """
        options = checker.options
        looks_anywhere = options.infers or options.declarations.resources or not options.codes <= BUILT_IN.keys()
        if looks_anywhere or options.has_edits or checker.path.endswith((".ipynb", ".pyi")) or may_have_cells(source):
            return checker.check(source)
        try:
            with room():
                edit = _Edit(checker, Text.of(source), self._last)
                version = edit.next_version()
        except Exception:  # It does not parse, as is usual while typing. The last good version stays.
            return checker.check(source)
        found = [finding for findings in version.findings.values() for finding in findings]
        if not UNCHECKED.isdisjoint(finding.code for finding in found):
            return checker.check(source)
        self._last, self.checked = version, sorted(name for name, _ in edit.stale)
        return checker.visible(checker.completed(found, version.text), version.text)


class _Edit:
    def __init__(self, checker: Checker, text: Text, last: _Version | None) -> None:
        self._checker, self._text, self._last = checker, text, last
        self._outline = Outline(text.with_plain_breaks)
        self._resolver = checker.resolver_for(text)
        self._interfaces: dict[Key, Interface] = {}
        self._unsettled: set[Key] = set()
        self.stale = {_FRAME, *self._outline.parts}
        """What must be checked again."""

    def next_version(self) -> _Version:
        last, parts = self._last, self._outline.parts
        stale = self._stale_since(last) if last else None
        findings = {}
        if last is not None and stale is not None:
            self.stale = stale
            self._interfaces = {key: last.interfaces[key] for key in last.interfaces.keys() & parts} | self._interfaces
            findings = {key: self._moved(last, key) for key in {_FRAME, *parts} - stale}
        context, file = self._context, self._whole_file() if _FRAME in self.stale else self._file
        if last is not None and stale is not None:
            file.patched = last.patched
        else:
            self._interfaces = {}
        patched = file.patched
        findings |= self._findings_in(file)
        for unused in ("_file", "_old_file"):
            if vars(self).get(unused, file) is not file:
                vars(self)[unused].dismantle()
        answers = self._resolver.answers if self._resolver else {}
        return _Version(
            self._text, self._outline, context, findings, self._interfaces, answers, patched, self._unsettled
        )

    def _stale_since(self, last: _Version) -> set[Key] | None:
        """The parts that must be checked again, or None if the whole file must."""
        old, new = last.outline, self._outline
        if not new.has_shape_of(old) or last.context != self._context or not self._has_same_answers(last):
            return None
        self._file.patched = last.patched
        same = {key for key, part in new.parts.items() if part.is_same(old.parts.get(key))}
        changed = {*old.parts, *new.parts} - same
        stale, pending = set(changed), sorted(changed)
        for key in pending:
            names = self._names_affected_by(key, last)
            if EVERYTHING in names or new.frame_mentions_any(names) or any(name.endswith("__") for name in names):
                return None
            users = {other for other, part in new.parts.items() if names and part.mentions_any(names)} - stale
            pending += sorted(users)
            stale |= users | ({_FRAME} if THE_FRAME in names else set())
        stale |= self._mentioned_otherwise(old, changed) | last.unsettled
        if old.comments != new.comments:
            stale.add(_FRAME)
        return (stale | set(self._cannot_move(last, changed))) & {_FRAME, *new.parts}

    def _mentioned_otherwise(self, old: Outline, changed: Collection[Key]) -> set[Key]:
        """The parts that define a function which an edit has begun or ceased to call, or to pass as a value."""
        names = set()
        for key in changed:
            before, after = (
                mentions_in(o.parts[key].source) if key in o.parts else set() for o in (old, self._outline)
            )
            names |= {mention.strip(".(") for mention in before ^ after}
        parts = self._outline.parts.items()
        return {
            key
            for key, part in parts
            if part.mentions_any(names) and not names.isdisjoint(_DEFINED.findall(part.source))
        }

    def _has_same_answers(self, last: _Version) -> bool:
        resolver = self._resolver
        return resolver is None or resolver.gives_again(last.answers)

    def _names_affected_by(self, key: Key, last: _Version) -> set[str]:
        """The names under which a part's interface has changed. An absent part has an empty interface."""
        before = last.interfaces.get(key) or (self._interface(key, self._old_file) if key in last.outline.parts else {})
        after = self._interfaces[key] = self._interface(key, self._file) if key in self._outline.parts else {}
        names = {name for name in {*before, *after} if before.get(name) != after.get(name)}
        places = {outline.parts[key].place for outline in (last.outline, self._outline) if key in outline.parts}
        return names | {EVERYTHING} if len(places) > 1 else names

    def _cannot_move(self, last: _Version, changed: Collection[Key]) -> Iterator[Key]:
        """The parts whose old findings would not be right after a mere shift of their lines."""
        for key, findings in last.findings.items():
            part = last.outline.parts.get(key)
            lines = {line for finding in findings for line in lines_named_by(finding)}
            # The name that a fix would bring in depends on which are taken.
            names_something = any(finding.code.startswith("FLW4") for finding in findings)
            is_own = part is not None and lines <= set(part.lines)
            if (findings and not is_own) or (names_something and changed and last.outline.words != self._outline.words):
                yield key

    def _moved(self, last: _Version, key: Key) -> list[Reported]:
        if not last.findings[key]:
            return []
        distance = self._outline.parts[key].line - last.outline.parts[key].line
        return [shifted(finding, distance) for finding in last.findings[key]]

    def _findings_in(self, file: File) -> dict[Key, list[Reported]]:
        """Check the stale parts. The frame has the module's and the classes' own code, and the lambdas there."""
        module = file.program.module
        owners: dict[Function, Key] = {}
        for key in self._outline.parts if _FRAME in self.stale else self.stale:
            function = self._function(key, file)
            owners |= dict.fromkeys((function, *function.descendants()), key)
        bodies = file.program.functions.values() if _FRAME in self.stale else owners
        chosen = [body for body in bodies if owners.get(body, _FRAME) in self.stale]
        found: dict[Key, list[Reported]] = {key: [] for key in self.stale}
        codes, unsettled = self._checker.options.codes, file.judged_by_the_whole_text
        for code, report, body in reports_in(file, codes, has_top_level=module in chosen, only=chosen):
            found[owners.get(body, _FRAME)].append(self._checker.placed(code, report, body, self._text).detached())
        self._unsettled = {owners.get(body, _FRAME) for body in chosen if body in unsettled}
        return found

    @lazy
    def _context(self) -> object:
        """What any function's findings may rest on: the settings, and what is looked for in the whole text."""
        content = self._text.content
        inspectors = {word for word in FRAME_INSPECTORS if word in content and self._file.mentions(word)}
        for_queries = "duckdb" in content, set(re.findall(r"@(\w+)", content))
        origins = origins_in(self._file)
        return self._checker.path, self._checker.options, is_test(self._file), inspectors, for_queries, origins

    @lazy
    def _file(self) -> File:
        return self._checker.file_of(lower_on_demand(self._text), self._text, self._resolver)

    @lazy
    def _old_file(self) -> File:
        assert self._last is not None
        file = self._checker.file_of(lower_on_demand(self._last.text), self._last.text, self._resolver)
        file.patched = self._last.patched
        return file

    def _whole_file(self) -> File:
        return self._checker.file_of(lower(self._text.parse()), self._text, self._resolver)

    def _interface(self, key: Key, file: File) -> Interface:
        return interface_of(self._function(key, file), file)

    @staticmethod
    def _function(key: Key, file: File) -> Function:
        function = find(key, file.program.module)
        if function is None or function.body is not FUNCTION:
            raise LookupError(f"the text has a function `{key[0]}` that the parser does not find")
        return function
