"""Following a dotted name to its definition, and putting a question to the module that holds it."""

from __future__ import annotations

import os
from collections import OrderedDict
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol

from pyflow.analysis.file import FileContext
from pyflow.analysis.names import Binding, Imported
from pyflow.analysis.summaries import Answer
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text
from pyflow.lazy import lazy
from pyflow.project.disk import Disk, Evidence

if TYPE_CHECKING:
    from pyflow.conventions.summaries import Question, Reply
    from pyflow.project.finder import Finder, Module

_MAX_OPEN_MODULES = 24
_MAX_HOPS = 25


class Archive(Protocol):
    """Keeps answers between runs, and shares them between the workers of one."""

    def recall(self, key: str) -> tuple[Reply, Evidence] | None: ...
    def remember(self, key: str, reply: Reply, evidence: Evidence) -> None: ...


class Lookups:
    """All the look-ups of one run in one process."""

    def __init__(self, archive: Archive | None = None, unsaved: Mapping[str, str] | None = None) -> None:
        self.disk = Disk(unsaved or {})
        self._archive = archive
        self._answers: dict[str, tuple[Reply, Evidence]] = {}
        self._modules: OrderedDict[str, tuple[FileContext | None, Evidence]] = OrderedDict()
        self._in_progress: list[str] = []
        self._was_cut_short = False

    def resolver_for(self, path: str) -> FileResolver:
        return FileResolver(self, os.path.dirname(os.path.abspath(path)))

    def ask(self, question: Question, name: str, folder: str) -> Reply:
        roots = [folder] if name.startswith(".") else self._finder.roots(folder)
        key = "\0".join([question, name, *roots])
        if key in self._in_progress or len(self._in_progress) >= _MAX_HOPS:
            self._was_cut_short = True
            return Answer.UNKNOWN
        known = self._answers.get(key) or self._recalled(key)
        if known is not None:
            self.disk.rely_on(known[1])
            return known[0]

        self._was_cut_short &= bool(self._in_progress)
        self._in_progress.append(key)
        try:
            with self.disk.recording() as evidence:
                reply = self._work_out(question, name, roots)
        finally:
            self._in_progress.pop()
        # An answer from inside a cycle depends on where the cycle was entered, so only the outermost is kept.
        if not (self._was_cut_short and self._in_progress):
            self._answers[key] = reply, evidence
            if self._archive is not None:
                self._archive.remember(key, reply, evidence)
        return reply

    @lazy
    def _finder(self) -> Finder:
        from pyflow.project.finder import Finder

        return Finder(self.disk)

    def _recalled(self, key: str) -> tuple[Reply, Evidence] | None:
        known = self._archive.recall(key) if self._archive is not None else None
        if known is None or not self.disk.still_holds(known[1]):
            return None
        self._answers[key] = known
        return known

    def _work_out(self, question: Question, name: str, roots: list[str]) -> Reply:
        try:
            module, attributes = self._locate(name, roots)
            file = self._open(module.file) if module and module.file and attributes else None
            return Answer.UNKNOWN if file is None else _reply_of(file, question, attributes)
        except Exception:  # Whatever is wrong with another module, it is not the checked file's fault.
            return Answer.UNKNOWN

    def _locate(self, name: str, roots: list[str]) -> tuple[Module | None, list[str]]:
        """The last module on a dotted name's way, and the rest of the name, which has at least its last part."""
        parts = name.lstrip(".").split(".")
        if level := len(name) - len(name.lstrip(".")):
            module: Module | None = self._finder.package(
                os.path.normpath(os.path.join(roots[0], *[os.pardir] * (level - 1)))
            )
        else:
            module = self._finder.top_level(parts.pop(0), roots)
        while module and module.folder and len(parts) > 1 and (inner := self._finder.within(module.folder, parts[0])):
            module, parts = inner, parts[1:]
        return module, parts

    def _open(self, path: str) -> FileContext | None:
        if path not in self._modules:
            with self.disk.recording() as evidence:
                source = self.disk.read(path)
            self._modules[path] = None, evidence  # In case it does not parse.
            if source is not None:
                text = Text.of(source)
                self._modules[path] = FileContext(lower(text.parse()), text, self.resolver_for(path)), evidence
            if len(self._modules) > _MAX_OPEN_MODULES:
                self._modules.popitem(last=False)
        self._modules.move_to_end(path)
        file, evidence = self._modules[path]
        self.disk.rely_on(evidence)
        return file


class FileResolver(NamedTuple):
    """The look-ups as one file sees them."""

    lookups: Lookups
    folder: str

    def ask(self, question: Question, name: str) -> Reply:
        return self.lookups.ask(question, name, self.folder)


def _reply_of(file: FileContext, question: Question, attributes: list[str]) -> Reply:
    """If the module does not bind a name itself, each of its star imports may, the last first."""
    (first, *rest), dotted = attributes, ".".join(attributes)
    variable = file.program.module.names.get(first)
    if variable is None or not variable.is_local:
        packages = (name if name.endswith(".") else f"{name}." for name in reversed(file.program.star_imports))
        replies = (file.callees.reply(question, Imported(package + dotted)) for package in packages)
        return next((reply for reply in replies if reply is not Answer.UNKNOWN), Answer.UNKNOWN)
    meanings = file.names.alternatives(Binding(file.program.module, variable))
    for attribute in rest:
        meanings = [file.names.attribute(meaning, attribute) for meaning in meanings]
    return file.callees.agreed(question, meanings)
