"""Following a dotted name to its definition, and asking the module that holds it for a field of its summary."""

from __future__ import annotations

import ast
import os
from collections import OrderedDict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from pyflow.analysis.driver import Driver
from pyflow.analysis.file import File
from pyflow.analysis.names import Binding, Imported
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text
from pyflow.known.summary import OF_THE_PROJECT, UNKNOWN_CALLEE, Agreed, Summary
from pyflow.lazy import lazy
from pyflow.project.disk import Disk, Evidence, add_evidence

if TYPE_CHECKING:
    from pyflow.project.excerpts import Excerpts
    from pyflow.project.finder import Finder, Module
    from pyflow.project.inferring import Inferrer

_MAX_OPEN_MODULES = 24

Found: TypeAlias = tuple[object, Evidence]
"""One field of a summary as JSON would hold it, or None, and the files that it rests on."""


class Archive(Protocol):
    """Keeps answers between runs, and shares them between the workers of one."""

    def recall(self, key: str) -> Found | None: ...
    def remember(self, key: str, answer: object, evidence: Evidence) -> None: ...


class Lookups:
    """All the look-ups of one run in one process."""

    def __init__(self, archive: Archive | None = None, unsaved: Mapping[str, str] | None = None) -> None:
        self.disk, self.driver = Disk(unsaved or {}), Driver()
        self._archive = archive
        self._outlines: dict[str, tuple[Excerpts, Evidence]] = {}
        self._answers: dict[str, Found] = {}
        self._modules: OrderedDict[str, tuple[File | None, Evidence]] = OrderedDict()

    def resolver_for(self, path: str) -> FileResolver:
        return FileResolver(self, os.path.dirname(os.path.abspath(path)), {})

    def inferring_resolver_for(self, path: str, source: str, tree: object = None) -> FileResolver:
        """One that also asks astroid. `tree` is astroid's, if the host has one."""
        from pyflow.project.inferring import Inferrer

        resolver = self.resolver_for(path)
        roots = self._finder.roots(resolver.folder)
        return resolver._replace(inferrer=Inferrer(source, os.path.abspath(path), roots, tree))

    def ask(self, field: str, name: str, folder: str) -> Found:
        roots = [folder] if name.startswith(".") else self._finder.roots(folder)
        key = "\0".join([field, name, *roots])

        def work_out() -> Found:
            with self.disk.recording() as evidence:
                return self._work_out(field, name, roots), evidence

        unknown: Found = None, {}
        found = self._answers.get(key) or self._recalled(key)
        if found is None:
            found = self.driver.solve(self._answers, key, work_out, unknown)
            if self._archive is not None and key in self._answers:
                self._archive.remember(key, *found)
        self.disk.rely_on(found[1])
        return found

    @lazy
    def _finder(self) -> Finder:
        from pyflow.project.finder import Finder

        return Finder(self.disk)

    def _recalled(self, key: str) -> Found | None:
        known = self._archive.recall(key) if self._archive is not None else None
        if known is None or not self.disk.still_holds(known[1]):
            return None
        self._answers[key] = known
        return known

    def _work_out(self, field: str, name: str, roots: list[str]) -> object:
        try:
            module, attributes = self._locate(name, roots, is_local=field in OF_THE_PROJECT)
            if (
                field in OF_THE_PROJECT
                and module
                and module.file
                and self._excerpts(module.file).rules_out(field, attributes)
            ):
                return None
            file, evidence = self._open(module.file) if module and module.file and attributes else (None, {})
            answer = file and _answer_of(file, field, attributes)
        except Exception:  # Whatever is wrong with another module, it is not the checked file's fault.
            return None
        self.disk.rely_on(evidence)
        return answer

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

    def _excerpts(self, path: str) -> Excerpts:
        from pyflow.project.excerpts import Excerpts

        if path not in self._outlines:
            with self.disk.recording() as evidence:
                source = self.disk.read(path)
            self._outlines[path] = Excerpts(Text.of(source or "").content), evidence
        self.disk.rely_on(self._outlines[path][1])
        return self._outlines[path][0]

    def _open(self, path: str) -> tuple[File | None, Evidence]:
        """The evidence grows with each look-up that the module makes, since its summaries keep their answers."""
        if path not in self._modules:
            resolver = self.resolver_for(path)
            with self.disk.recording() as evidence:
                source = self.disk.read(path)
            resolver.evidence.update(evidence)
            self._modules[path] = None, resolver.evidence  # In case it does not parse.
            if source is not None:
                text = Text.of(source)
                self._modules[path] = File(lower(text.parse()), text, resolver), resolver.evidence
            if len(self._modules) > _MAX_OPEN_MODULES:
                self._modules.popitem(last=False)
        self._modules.move_to_end(path)
        return self._modules[path]


class FileResolver(NamedTuple):
    """The look-ups as one file sees them, with all that their answers have rested on."""

    lookups: Lookups
    folder: str
    evidence: Evidence
    inferrer: Inferrer | None = None

    def class_of(self, node: ast.expr) -> str:
        return self.inferrer.class_of(node) if self.inferrer else ""

    @property
    def driver(self) -> Driver:
        return self.lookups.driver

    def ask(self, field: str, name: str) -> object:
        answer, evidence = self.lookups.ask(field, name, self.folder)
        add_evidence(self.evidence, evidence)
        return answer


def _answer_of(file: File, field: str, attributes: list[str]) -> object:
    """If the module does not bind a name itself, each of its star imports may, the last first."""
    from pyflow.conventions.summaries import likely

    (first, *rest), dotted, unknown = attributes, ".".join(attributes), getattr(UNKNOWN_CALLEE, field)
    variable = file.program.module.names.get(first)
    if variable is None or not variable.is_local:
        packages = (name if name.endswith(".") else f"{name}." for name in reversed(file.program.star_imports))
        summaries: Iterable[Summary] = (likely(file).of(Imported(package + dotted)) for package in packages)
    else:
        meanings = file.names.definitions(Binding(file.program.module, variable))
        for attribute in rest:
            meanings = [file.names.attribute(meaning, attribute) for meaning in meanings]
        summaries = [Agreed([likely(file).of(meaning) for meaning in meanings])]
    return next((answer for summary in summaries if (answer := getattr(summary, field)) != unknown), None)
