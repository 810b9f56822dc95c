"""Following a dotted name to its definition, and asking the module that holds it for a field of its summary."""

from __future__ import annotations

import ast
import os
import re
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from string import punctuation
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from pyflow.analysis.calls.driver import Driver
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Binding
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.events import Binder
from pyflow.lazy import cached, lazy
from pyflow.models.rows import function_row, has_row
from pyflow.models.summary import FROM_THE_PASS, OF_THE_PROJECT, UNKNOWN_CALLEE, Agreed
from pyflow.project.disk import Disk, Evidence, Overlay
from pyflow.project.recent import Recent
from pyflow.project.ruling_out import rules_out
from pyflow.project.tables import Tables

if TYPE_CHECKING:
    from pyflow.project.finder import Finder, Module
    from pyflow.project.inferring import Inferrer
    from pyflow.project.table import Table

_MAX_OPEN_MODULES = 120
_MAX_OPEN_CHARACTERS = 4_000_000  # An open module takes about a dozen bytes for each.
_MAX_CHARACTERS = 10_000_000
_MAX_ANSWERS = 20_000
_STAR = re.compile(r"import[\s\\]*\*")
_ONLY_WORDS = dict.fromkeys(map(ord, punctuation.replace("_", "")), " ")
_MAX_HOPS = 25
_MAX_STARRED = 2_000

Home: TypeAlias = tuple[str, list[str]] | str | None
"""Where a name is defined: a file and the attributes within it, or the name of a built-in model."""
Found: TypeAlias = tuple[object, Evidence]
"""One field of a summary as JSON would hold it, or None, and the files that it rests on."""


class Archive(Protocol):
    """Keeps answers between runs, and shares them between the workers of one."""

    def recall(self, key: str) -> Found | None: ...
    def remember(self, key: str, answer: object, evidence: Evidence) -> None: ...


class Lookups:
    """All the look-ups of one run in one process."""

    def __init__(self, archive: Archive | None = None, overlay: Overlay | None = None) -> None:
        self.disk, self.driver = Disk(overlay or {}, self._recalled), Driver()
        self._archive, self._identity = archive, object()
        self.tables = Tables(archive)
        self._texts: Recent[tuple[Text, Evidence]] = Recent(_MAX_CHARACTERS)
        self._answers: dict[str, Found] = {}
        self._siblings: dict[tuple[str, ...], Lookups] = {}
        self._start_under(())

    def under(self, src: tuple[str, ...]) -> Lookups:
        """The look-ups of a project whose absolute imports also start in the folders of `src`."""
        if src not in self._siblings:
            copy(self)._start_under(src)
        return self._siblings[src]

    def _start_under(self, src: tuple[str, ...]) -> None:
        """Set up what depends on where imports start. The rest is shared."""
        self._siblings[src], self._src = self, src
        self._homes: dict[tuple[str, tuple[str, ...], bool], tuple[Home, Evidence]] = {}
        self._starred: dict[str, tuple[list[str], Evidence]] = {}
        self._roots_of: dict[str, tuple[list[str], Evidence]] = {}
        self._modules: OrderedDict[str, tuple[File | None, Evidence]] = OrderedDict()
        self._open_characters = 0
        vars(self).pop("_finder", None)

    def resolver_for(self, path: str) -> FileResolver:
        return FileResolver(self, os.path.dirname(os.path.abspath(path)), {}, {})

    def inferring_resolver_for(self, path: str, source: str, tree: object = None) -> FileResolver:
        """A resolver that also asks astroid. `tree` is astroid's module, if the host has one."""
        from pyflow.project.inferring import Inferrer

        resolver = self.resolver_for(path)
        roots = self._finder.roots(resolver.folder)
        return resolver._replace(inferrer=Inferrer(source, os.path.abspath(path), roots, self._identity, tree))

    def ask(self, field: str, name: str, folder: str) -> Found:
        roots = self._roots(name, folder)
        key = "\0".join([field, name, *roots, "", *self._src])

        def work_out() -> Found:
            with self.disk.recording() as evidence:
                return self._work_out(field, name, folder), evidence

        if self.driver.is_idle:
            self._make_room()
        unknown: Found = None, {}
        found = self._answers.get(key) or self._recalled(key)
        if found is None:
            found = self.driver.solve(self._answers, key, work_out, unknown)
            self._remember(key)
        self.disk.rely_on(found[1])
        return found

    def paths_in(self, evidence: Evidence) -> list[str]:
        """The files and folders that the evidence is about."""
        bundles = (self._answers[key][1] for key in evidence if key in self._answers)
        return [key.removeprefix("?") for part in (evidence, *bundles) for key in part if not key.startswith("+")]

    @lazy
    def _finder(self) -> Finder:
        from pyflow.project.finder import Finder

        return Finder(self.disk, self._src)

    def _make_room(self) -> None:
        while len(self._modules) > _MAX_OPEN_MODULES or self._open_characters > _MAX_OPEN_CHARACTERS:
            if file := self._modules.popitem(last=False)[1][0]:
                self._open_characters -= len(file.text.content)
                file.dismantle()
        if len(self._answers) > _MAX_ANSWERS:
            self._homes.clear()
            for key in [key for key in self._answers if not key.startswith("+")]:  # `paths_in` needs the bundles.
                del self._answers[key]

    def _remember(self, key: str) -> None:
        if self._archive is not None and key in self._answers:
            self._archive.remember(key, *self._answers[key])

    def _recalled(self, key: str) -> Found | None:
        known = self._archive.recall(key) if self._archive is not None else None
        if known is None or not self.disk.still_holds(known[1]):
            return None
        self._answers[key] = known
        return known

    def _work_out(self, field: str, name: str, folder: str) -> object:
        is_local = field in OF_THE_PROJECT
        try:
            if (key := (name, tuple(self._roots(name, folder)), is_local)) not in self._homes:
                with self.disk.recording() as evidence:
                    self._homes[key] = self._home(name, folder, is_local, set()), evidence
            home, evidence = self._homes[key]
            self.disk.rely_on(evidence)
            if home is None or isinstance(home, str):
                return home and vars(function_row(home)).get(field)
            path, attributes = home
            table = self._table_of(path)
            if table is None or rules_out(table, attributes, field):
                return None
            file, evidence = self._open(path)
            answer = file and _answer_of(file, field, attributes)
        except Exception:  # Whatever is wrong with another module, it is not the checked file's fault.
            return None
        self.disk.rely_on(evidence)
        return answer

    def _home(self, name: str, folder: str, is_local: bool, seen: set[object]) -> Home:
        """Follow a name through re-exports and star imports."""
        if seen and has_row(name):
            return name
        module, attributes = self._locate(name, self._roots(name, folder), is_local=is_local)
        if not (module and module.file and attributes) or (module.file, *attributes) in seen or len(seen) > _MAX_HOPS:
            return None
        seen.add((module.file, *attributes))
        for path in self._searched(module.file):
            if (source := self._source_of(attributes[0], path, is_evidence=path == module.file)) == "":
                return path, attributes
            if source is not None:
                return self._home(".".join([source, *attributes[1:]]), os.path.dirname(path), is_local, seen)
        return None

    def _searched(self, path: str) -> Iterator[str]:
        """A module, and then those that its star imports reach, the last first. They are one bundle of evidence."""
        yield path
        if path not in self._starred:
            with self.disk.recording(is_private=True) as evidence:
                found: dict[str, None] = {}
                pending = [path]
                while pending and len(found) < _MAX_STARRED:
                    if (current := pending.pop()) not in found:
                        found[current] = None
                        pending += filter(None, (self._file_of(star, current) for star in self._stars_in(current)))
            bundle = self.disk.bundled(evidence) if len(found) > 1 else evidence
            if len(found) > 1:
                self._answers[key := next(iter(bundle))] = None, evidence
                self._remember(key)
            self._starred[path] = list(found)[1:], bundle
        self.disk.rely_on(self._starred[path][1])
        yield from self._starred[path][0]

    def _file_of(self, module: str, importer: str) -> str | None:
        name = f"{module}*" if module.endswith(".") else f"{module}.*"
        found, rest = self._locate(name, self._roots(name, os.path.dirname(importer)), is_local=False)
        return found.file if found and rest == ["*"] else None

    def _roots(self, name: str, folder: str) -> list[str]:
        if folder not in self._roots_of:
            with self.disk.recording() as evidence:
                self._roots_of[folder] = self._finder.roots(folder), evidence
        if name.startswith("."):
            return [folder]
        self.disk.rely_on(self._roots_of[folder][1])
        return self._roots_of[folder][0]

    def _locate(self, name: str, roots: list[str], *, is_local: bool) -> tuple[Module | None, list[str]]:
        """The last module on a dotted name's way, and the rest of the name, which has at least its last part."""
        parts = name.lstrip(".").split(".")
        if level := len(name) - len(name.lstrip(".")):
            module: Module | None = self._finder.package(
                os.path.normpath(os.path.join(roots[0], *[os.pardir] * (level - 1)))
            )
        else:
            module = self._finder.top_level(parts.pop(0), roots, is_local=is_local)
        while module and module.folder and len(parts) > 1 and (inner := self._finder.within(module.folder, parts[0])):
            module, parts = inner, parts[1:]
        return module, parts

    def _source_of(self, name: str, path: str, *, is_evidence: bool) -> str | None:
        """The dotted name that a module imports `name` from. Empty if it defines `name`, and None if it lacks it."""
        text, evidence = self._text_of(path)
        self.disk.rely_on(evidence if is_evidence else {})
        if not is_evidence and name not in _words_in(text):
            return None
        table = self.tables.of(path, text)
        if table is not None and name not in table.variables:
            return table.imports.get(name, "") if table.binds(name) else None
        file = self._open(path)[0]
        variable = file and file.program.module.names.get(name)
        if not (file and variable and variable.is_local):
            return None
        if any(store.binder is Binder.DEFINITION for store in variable.stores):
            return ""
        meanings = set(file.names.definitions(Binding(file.program.module, variable)))
        return getattr(meanings.pop(), "name", "") if len(meanings) == 1 and table is not None else ""

    def _stars_in(self, path: str) -> list[str]:
        text, evidence = self._text_of(path)
        self.disk.rely_on(evidence)
        file = self._open(path)[0] if _STAR.search(text.content) else None
        return file.program.star_imports if file and self.tables.of(path, text) is not None else []

    def _table_of(self, path: str) -> Table | None:
        """A module's table, or None if the module does not parse. Such a module gives no answers."""
        text, evidence = self._text_of(path)
        self.disk.rely_on(evidence)
        return self.tables.of(path, text)

    def _text_of(self, path: str) -> tuple[Text, Evidence]:
        if known := self._texts.get(path):
            return known
        with self.disk.recording(is_private=True) as evidence:
            source = self.disk.read(path)
        try:
            text = Text.of(source or "")
        except (UnreadableError, OverLimitError):
            text = Text("")
        self._texts.add(path, (text, evidence), len(text.content))
        return text, evidence

    def _open(self, path: str) -> tuple[File | None, Evidence]:
        """Lower a module, and give it with the files that its answers rest on.

        That evidence grows with each look-up that the module makes, since its summaries keep their answers.
        """
        if path not in self._modules:
            from pyflow.frontend.source.deferred import lower_on_demand

            resolver, (text, evidence), file = self.resolver_for(path), self._text_of(path), None
            resolver.evidence.update(evidence)
            with suppress(UnreadableError, OverLimitError):
                file = File(lower_on_demand(text), text, resolver)
                self._open_characters += len(text.content)
            self._modules[path] = file, resolver.evidence
        self._modules.move_to_end(path)
        return self._modules[path]


class FileResolver(NamedTuple):
    """The look-ups as one file sees them, with all that their answers have rested on."""

    lookups: Lookups
    folder: str
    evidence: Evidence
    answers: dict[tuple[str, str], object]
    """The answers so far, by the field and the name that were asked for."""
    inferrer: Inferrer | None = None

    def class_of(self, node: ast.expr) -> str:
        return self.inferrer.class_of(node) if self.inferrer else ""

    @property
    def driver(self) -> Driver:
        return self.lookups.driver

    def ask(self, field: str, name: str) -> object:
        answer, evidence = self.lookups.ask(field, name, self.folder)
        self.evidence.update(evidence)
        self.answers[field, name] = answer
        return answer


@cached
def _words_in(text: Text) -> set[str]:
    return set(text.content.translate(_ONLY_WORDS).split())


def _answer_of(file: File, field: str, attributes: list[str]) -> object:
    from pyflow.heuristics.summaries import likely

    meanings = file.names.definitions(Binding(file.program.module, file.program.module.names[attributes[0]]))
    for attribute in attributes[1:]:
        meanings = [file.names.attribute(meaning, attribute) for meaning in meanings]
    if field in FROM_THE_PASS:
        from pyflow.paths.parts import PARTS

        return PARTS[field].of(meanings[0], file) if len(meanings) == 1 else None
    answer = getattr(Agreed([likely(file).of(meaning) for meaning in meanings]), field)
    unknown = getattr(UNKNOWN_CALLEE, field)
    return None if answer == unknown or (answer == [] and unknown == ()) else answer
