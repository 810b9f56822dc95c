"""What one run asks of other modules: where a name is defined, a module's table, or a field of a summary."""

from __future__ import annotations

import ast
import os
from collections import OrderedDict
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, TypeVar

from pyflow.analysis.calls.driver import Driver
from pyflow.analysis.file import File, Location
from pyflow.analysis.scopes.names import Binding
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.lazy import lazy
from pyflow.models.rows import function_row
from pyflow.models.summary import FROM_THE_PASS, OF_THE_PROJECT, UNKNOWN_CALLEE, Agreed
from pyflow.project.disk import Disk, Evidence, Overlay, place_of
from pyflow.project.ruling_out import rules_out
from pyflow.project.sources import Sources
from pyflow.project.tables import Tables, digest_of

if TYPE_CHECKING:
    from pyflow.project.finder import Finder
    from pyflow.project.inferring import Inferrer
    from pyflow.project.locating import Locator
    from pyflow.syntax.tables import Table

_MAX_OPEN_MODULES = 120
_MAX_OPEN_CHARACTERS = 1_500_000  # An open module takes about a dozen bytes for each.
_MAX_ANSWERS = 20_000

T = TypeVar("T")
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
        self.sources = Sources(self.disk, self.tables)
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
        self._modules: OrderedDict[str, tuple[File | None, Evidence]] = OrderedDict()
        self._open_characters = 0
        vars(self).pop("finder", None)
        vars(self).pop("locator", None)

    def resolver_for(self, path: str) -> FileResolver:
        return FileResolver(self, os.path.abspath(path), {}, {})

    def inferring_resolver_for(self, path: str, source: str, tree: object = None) -> FileResolver:
        """A resolver that also asks astroid. `tree` is astroid's module, if the host has one."""
        from pyflow.project.inferring import Inferrer

        resolver = self.resolver_for(path)
        roots = self.finder.roots(resolver.folder)
        return resolver._replace(inferrer=Inferrer(source, os.path.abspath(path), roots, self._identity, tree))

    def ask(self, field: str, name: str | Location, folder: str) -> Found:
        subject = [name, *self.locator.roots(name, folder)] if isinstance(name, str) else [name.path, *name.names]
        key = "\0".join([field, *subject, "", *self._src])
        return self._answer(key, lambda: self._work_out(field, name, folder))

    def infer_bases(self, path: str, line: int, text: Text, tree: object) -> Found:
        """What astroid makes of the bases of the class on a line. `tree` is one that the host has built, if any."""
        from pyflow.project.inferring import Inferrer

        def work_out() -> object:
            roots = self.finder.roots(os.path.dirname(path))
            bases, files = Inferrer(text.content, path, roots, self._identity, tree).bases_of(line)
            for file in files:
                self.disk.read(file)
            return bases

        return self._answer("\0".join(["bases", path, str(line), digest_of(text), *self._src]), work_out)

    def _answer(self, key: str, work_out: Callable[[], object]) -> Found:
        def with_evidence() -> Found:
            with self.disk.recording() as evidence:
                return work_out(), evidence

        if self.driver.is_idle:
            self._make_room()
        unknown: Found = None, {}
        found = self._answers.get(key) or self._recalled(key)
        if found is None:
            found = self.driver.solve(self._answers, key, with_evidence, unknown)
            self._remember(key)
        self.disk.rely_on(found[1])
        return found

    def paths_in(self, evidence: Evidence) -> list[str]:
        """The files and folders that the evidence is about."""
        bundles = (self._answers[key][1] for key in evidence if key in self._answers)
        return [place_of(key) for part in (evidence, *bundles) for key in part if not key.startswith("+")]

    @lazy
    def finder(self) -> Finder:
        from pyflow.project.finder import Finder

        return Finder(self.disk, self._src)

    @lazy
    def locator(self) -> Locator:
        from pyflow.project.locating import Locator

        return Locator(self.sources, self.finder, lambda path: self._open(path)[0], self._bundled)

    def _make_room(self) -> None:
        while len(self._modules) > _MAX_OPEN_MODULES or self._open_characters > _MAX_OPEN_CHARACTERS:
            if file := self._modules.popitem(last=False)[1][0]:
                self._open_characters -= len(file.text.content)
                file.dismantle()
        if len(self._answers) > _MAX_ANSWERS:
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

    def _work_out(self, field: str, name: str | Location, folder: str) -> object:
        try:
            is_local = field in OF_THE_PROJECT
            location = self.locator.locate(name, folder, is_local=is_local) if isinstance(name, str) else name
            if location is None or isinstance(location, str):
                return location and vars(function_row(location)).get(field)
            if location.is_absent or not location.names:
                return None
            table = self.sources.table_of(location.path)
            if table is None or rules_out(table.names, location.names, field):
                return None
            file, evidence = self._open(location.path)
            answer = file and _answer_of(file, field, location.names)
        except Exception:  # Whatever is wrong with another module, it is not the checked file's fault.
            return None
        self.disk.rely_on(evidence)
        return answer

    def _bundled(self, evidence: Evidence) -> Evidence:
        bundle = self.disk.bundled(evidence)
        (key,) = bundle
        self._answers[key] = None, evidence
        self._remember(key)
        return bundle

    def _open(self, path: str) -> tuple[File | None, Evidence]:
        """Lower a module, and give it with the files that its answers rest on.

        That evidence grows with each look-up that the module makes, since its summaries keep their answers.
        """
        if path not in self._modules:
            from pyflow.frontend.source.deferred import lower_on_demand

            resolver, (text, evidence), file = self.resolver_for(path), self.sources.peek(path), None
            resolver.evidence.update(evidence)
            with suppress(UnreadableError, OverLimitError):
                file = File(lower_on_demand(text), text, resolver, path=path)
                self._open_characters += len(text.content)
            self._modules[path] = file, resolver.evidence
        self._modules.move_to_end(path)
        return self._modules[path]


class FileResolver(NamedTuple):
    """The look-ups as one file sees them, with all that their answers have rested on."""

    lookups: Lookups
    path: str
    evidence: Evidence
    answers: dict[tuple[Any, ...], object]
    """The answers so far, each by the name of the method that gave it and its arguments."""
    inferrer: Inferrer | None = None

    @property
    def folder(self) -> str:
        return os.path.dirname(self.path)

    @property
    def driver(self) -> Driver:
        return self.lookups.driver

    def class_of(self, node: ast.expr) -> str:
        return self.inferrer.class_of(node) if self.inferrer else ""

    def ask(self, field: str, name: str | Location) -> object:
        answer, evidence = self.lookups.ask(field, name, self.folder)
        self.evidence.update(evidence)
        self.answers["ask", field, name] = answer
        return answer

    def locate(self, name: str, importer: str, is_local: bool) -> Location | str | None:
        locator, folder = self.lookups.locator, os.path.dirname(importer)
        return self._noted(lambda: locator.locate(name, folder, is_local=is_local), "locate", name, importer, is_local)

    def table_of(self, path: str) -> Table | None:
        return self._noted(lambda: self.lookups.sources.table_of(path), "table_of", path)

    def text_of(self, path: str) -> Text:
        return self._noted(lambda: self.lookups.sources.text_of(path), "text_of", path)

    def seen_from(self, path: str) -> FileResolver:
        return FileResolver(self.lookups, path, self.evidence, {})

    def table_at_hand(self, text: Text) -> Table | None:
        return self.lookups.tables.at_hand(text)

    def is_closed(self, path: str) -> bool:
        return self._noted(lambda: self.lookups.locator.is_closed(path), "is_closed", path)

    def files_with(self, pattern: str, around: str) -> list[str] | None:
        return self._noted(lambda: self.lookups.disk.search(pattern, around), "files_with", pattern, around)

    def has_entry_named(self, stem: str, folder: str) -> bool:
        return self._noted(lambda: self.lookups.disk.has_stem(stem, folder), "has_entry_named", stem, folder)

    def inferred_bases(self, path: str, line: int, own: Text) -> Any:
        def work_out() -> object:
            host_tree = self.inferrer and self.inferrer.tree
            text = own if path == self.path else self.lookups.sources.text_of(path)
            return self.lookups.infer_bases(path, line, text, host_tree)[0]

        return self._noted(work_out, "inferred_bases", path, line)

    def gives_again(self, answers: dict[tuple[Any, ...], object]) -> bool:
        """True if the answers that an earlier resolver of this file gave still hold.

        astroid's never count as holding, since they were given for an earlier text of the file.
        """
        if any(method == "inferred_bases" for method, *_ in answers):
            return False
        return all(getattr(self, method)(*arguments) == answer for (method, *arguments), answer in answers.items())

    def _noted(self, work_out: Callable[[], T], *question: object) -> T:
        with self.lookups.disk.recording() as evidence:
            answer = self.answers[question] = work_out()
        self.evidence.update(evidence)
        return answer


def _answer_of(file: File, field: str, attributes: Sequence[str]) -> object:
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
